"""Tests of whether a model's parameters stay the same through its sample."""
