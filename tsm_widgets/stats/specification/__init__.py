"""Tests of whether a fitted model is well specified, written once against the contract."""
