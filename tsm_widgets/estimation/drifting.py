"""Regressors that drift through the sample, for which several methods are not valid."""

import numpy as np

from ..checks import listing
from .contract import Diagnostics, Problem


def trending(problem: Problem) -> str:
    """In words, the variables that drift as a trend or a step does. Empty if there are none."""
    if not problem.offers(Diagnostics):
        return ""
    names = []
    for name, values in problem.need(Diagnostics).explanatory().items():
        known = values[~np.isnan(values)]
        if len(known) > 2 and np.square(np.diff(known)).sum() < 20 * known.var():
            names.append(name)
    if not names:
        return ""
    return f"{listing(names, most=4)} {'do' if len(names) > 1 else 'does'}"
