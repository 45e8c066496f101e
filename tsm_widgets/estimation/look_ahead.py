"""What a forecast takes as known from after its origin."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..checks import listing
from ..data.derived.recipes import recipes_in, sources_of
from ..data.derived.texts import columns_named
from ..data.terms import shift
from .contract import Problem

_LONGEST_LAG_SOUGHT = 60


def taken_as_known(problem: Problem, steps: int) -> list[str]:
    """The regressors whose values after the origin enter a forecast so many steps ahead."""
    needed = (term.column for term in problem.future_terms if term.lag < steps)
    return list(dict.fromkeys(needed))


def is_trend(column: Floats) -> bool:
    """Whether a column rises by equal steps, as a year does, so that its future is no secret."""
    steps = np.diff(column[~np.isnan(column)])
    return len(steps) > 1 and bool(np.allclose(steps, steps[0], rtol=1e-9, atol=0))


def _lag_that_copies(column: Floats, series: Floats) -> int | None:
    """The lag of the series that the column repeats, if there is one. A lead is negative."""
    longest = min(_LONGEST_LAG_SOUGHT, len(series) // 2)
    for lag in sorted(range(1 - longest, longest), key=abs):
        differences = column - shift(series, lag)
        differences = differences[~np.isnan(differences)]
        if len(differences) > len(series) // 2 and not differences.any():
            return lag
    return None


def copied_lags(problem: Problem) -> dict[str, tuple[str, int]]:
    """The regressors that are columns that repeat an explained series: its name and the lag."""
    columns = problem.columns() if problem.exogenous else {}
    copies = {}
    for name in problem.exogenous:
        for series in problem.explained():
            # Most columns share hardly a value with the series, which is quick to see.
            if not np.isin(columns[name][-5:], columns[series]).any():
                continue
            if (lag := _lag_that_copies(columns[name], columns[series])) is not None:
                copies[name] = series, lag
    return copies


def about_copied_lags(problem: Problem, steps: int) -> Iterator[str]:
    """Where such a column gives a forecast values of the very series that it is forecasting."""
    for name, (series, lag) in copied_lags(problem).items():
        least = min(term.lag for term in problem.future_terms if term.column == name)
        if least + lag <= 0:
            yield (
                f"{name!r} is {series!r} moved in time, so the regressor made from it holds the "
                "very value that is forecast, or a later one. These are not forecasts."
            )
        elif least + lag < steps and lag <= 0:
            yield (
                f"{name!r} holds values of {series!r}, and they were taken as known. So past step "
                f"{least + lag} the forecasts read the series' own future. Write the regressor as "
                f"'{series}(-{least + lag})', which is fed with the forecasts."
            )
        elif least + lag < steps:
            yield (
                f"{name!r} is {series!r} lagged by {lag}, and its later values were taken as "
                f"known. So past step {least + lag} the forecasts read the series' own future. "
                f"Write the regressor as '{series}(-{least + lag})', which is fed with the "
                "forecasts."
            )


def about_generated_columns(problem: Problem, data: object, steps: int) -> Iterator[str]:
    """Where a regressor and an explained series go back to one column, by way of `generate`."""
    if not isinstance(data, pd.DataFrame) or not recipes_in(data):
        return
    levels = set()
    for series in problem.explained():
        columns = columns_named(series, data.columns)
        sources = {source for column in columns for source in sources_of(data, column)}
        if len(sources) == 1:
            levels |= sources
    for name in problem.exogenous:
        least = min(term.lag for term in problem.future_terms if term.column == name)
        for level, lag in sources_of(data, name).items():
            if level in levels and 0 < least + lag < steps and name not in copied_lags(problem):
                yield (
                    f"{name!r} moves with the series that is forecast, since both go back to "
                    f"{level!r}. Its later values were taken as known, so past step {least + lag} "
                    "the forecasts read the series' own future. Write the series and the "
                    f"regressor as formulas of {level!r}, which are fed with the forecasts."
                )


def in_words(names: list[str]) -> str:
    return f"the values of {listing(names)} after the origin as known"
