"""The tabs that are only for systems of series."""
