"""Working by hand: formulas, matrices and tail probabilities (TSM §14.5)."""
