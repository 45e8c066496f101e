"""Experiments on any model, written against the contract."""
