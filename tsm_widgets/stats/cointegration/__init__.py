"""Johansen's analysis of a cointegrated VAR (TSM §14.2)."""
