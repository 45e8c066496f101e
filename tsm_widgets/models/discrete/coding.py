"""From a column's values to the codes of an outcome, or to the reason that it has none."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...checks import listing
from ...data.variables import Variables
from ...errors import DataError

MOST_CATEGORIES = 50
LARGEST_COUNT = 1e9


def _refuse(variables: Variables, odd: Bools, what: str, way_out: str) -> None:
    if odd.any():
        row = variables.used[odd.argmax()]
        others = int(odd.sum()) - 1
        raise DataError(
            f"{variables.name!r} must {what}, but it is {variables.columns[variables.name][row]:g} "
            f"at {variables.label(row)}{f' (and at {others:,} more)' if others else ''}. "
            f"{way_out}",
            "y",
        )


def counts(variables: Variables) -> Ints:
    y = variables.columns[variables.name][variables.used]
    odd = (y < 0) | (y % 1 != 0) | (y > LARGEST_COUNT)
    advice = "Model a rate's numerator, or use a regression."
    _refuse(variables, odd, "hold counts, which are whole numbers from 0 to a billion", advice)
    return y.astype(np.int64)


def binary(variables: Variables) -> Ints:
    y = variables.columns[variables.name][variables.used]
    _refuse(variables, (y != 0) & (y != 1), "be 0 or 1", "Recode it, or use another kind of model.")
    return y.astype(np.int64)


def ordered(variables: Variables, listed: Sequence[float]) -> tuple[Ints, Floats]:
    """The codes and the categories. Unless `listed`, they are evenly spaced whole numbers."""
    y = variables.columns[variables.name][variables.used]
    name = variables.name
    seen = np.unique(y)
    if listed:
        values = np.array(listed)
        _refuse(variables, ~np.isin(y, values), "be one of the categories", "List them all.")
    else:
        advice = "If these are its categories, list them in categories."
        _refuse(variables, (y % 1 != 0) | (np.abs(y) > 1e15), "hold whole numbers", advice)
        step = np.gcd.reduce(np.diff(seen).astype(np.int64))
        if np.ptp(seen) / step >= MOST_CATEGORIES:
            raise DataError(
                f"{name!r} runs from {seen[0]:g} to {seen[-1]:g}, past the limit of "
                f"{MOST_CATEGORIES} categories. Group its values, or use a count model. {advice}",
                "y",
            )
        values = np.arange(seen[0], seen[-1] + 1, step)
    if empty := [f"{value:g}" for value in np.setdiff1d(values, seen)]:
        raise DataError(
            f"No observation of {name!r} is in the category {listing(empty, 'or', quote=False)}. "
            "An empty category has no cut to estimate: list those that occur, as in categories="
            f"[{', '.join(f'{value:g}' for value in seen)}].",
            "categories",
        )
    return np.searchsorted(values, y), values
