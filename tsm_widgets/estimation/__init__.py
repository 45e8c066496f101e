"""The model contract, and everything that is written once against it."""
