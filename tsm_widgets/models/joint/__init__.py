"""What the fits of several series share: their tables, responses to shocks and charts."""
