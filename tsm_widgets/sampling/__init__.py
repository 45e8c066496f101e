"""Randomness and long-running work. Nothing here knows a model."""
