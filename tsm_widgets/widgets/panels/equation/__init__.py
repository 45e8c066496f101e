"""The parts of tabs that are only for single equations."""
