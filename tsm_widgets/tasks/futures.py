"""Future values of a forecast's regressors, as a person gives them."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..errors import DataError
from ..estimation.fit import Fit, problem_of


def values_in(text: str, name: str, words: tuple[str, ...] | None) -> list[Any]:
    """Numbers, or levels of a factor that has `words`, as they were typed or pasted."""
    if words is not None:
        # A browser pastes a column with spaces between its cells, and a level may have spaces too.
        known = [re.escape(word) for word in sorted(filter(None, words), key=len, reverse=True)]
        level = "|".join([*(rf"{word}(?![^;,\s])" for word in known), r"[^;,\s]+"])
        return re.findall(level, text)
    try:
        # A comma counts as a separator only before a space, so 1,5 is refused, not split.
        return [float(word) for word in re.split(r",?\s+|;", text.replace("−", "-")) if word]
    except ValueError:
        raise DataError(
            f"The values of {name!r} must be numbers such as 1.5, separated by spaces.", "future"
        ) from None


def _as_given(fit: Fit, name: str, value: float) -> Any:
    words = problem_of(fit).derived.words.get(name)
    return float(value) if words is None else words[int(value)]


def _column(fit: Fit, name: str, unit: Any) -> tuple[np.ndarray, int]:
    """The regressor over time, and the row at which the forecast begins."""
    problem = problem_of(fit)
    column = problem.columns()[name]
    if unit is None:
        return column, problem.rows.stop
    is_own = problem.history().index.get_level_values(0) == unit
    last = np.intersect1d(problem.positions(), np.flatnonzero(is_own))[-1]
    return column[is_own], int(is_own[: last + 1].sum())


def _needed(fit: Fit, name: str, steps: int) -> int:
    """How many future values the forecast reads: fewer of a lag, and more of a lead."""
    lags = [term.lag for term in problem_of(fit).future_terms if term.column == name]
    return steps - min(lags, default=0)


def future_values(
    fit: Fit, steps: int, typed: Mapping[str, list[Any]], *, holds: bool, unit: Any = None
) -> tuple[dict[str, list[Any]] | None, dict[str, Any]]:
    """The argument `future`; and the regressors that were held, with their last values.

    One typed value stands for every step. Where nothing is typed, the data after the sample are
    used; and beyond both, with `holds`, the last value stays.
    """
    problem = problem_of(fit)
    future = {
        name: values * (max(steps, _needed(fit, name, steps)) if len(values) == 1 else 1)
        for name, values in typed.items()
    }
    held = {}
    for name in problem.exogenous if holds else ():
        needed = _needed(fit, name, steps)
        column, start = _column(fit, name, unit)
        known = column[: start + max(needed, 0)]
        known = known[: np.flatnonzero(~np.isnan(known))[-1] + 1]
        later = [None if np.isnan(each) else _as_given(fit, name, each) for each in known[start:]]
        path = future.get(name) or later
        if len(path) < needed:
            held[name] = path[-1] if path else _as_given(fit, name, known[-1])
            future[name] = path + [held[name]] * (needed - len(path))
    longest = max(map(len, future.values()), default=0)
    padded = {name: path + [None] * (longest - len(path)) for name, path in future.items()}
    return padded or None, held
