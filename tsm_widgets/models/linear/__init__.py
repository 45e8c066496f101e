"""Linear estimators in closed form, which regressions and panels share."""
