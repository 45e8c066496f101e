"""A regression run forwards, with its own lags among the regressors."""

from collections.abc import Iterator

import numpy as np

from ...arrays import Floats, Ints
from ...data.variables import Variables
from ...errors import DataError
from ...estimation.fit_warnings import about_own_lags
from ...estimation.forecast import Forecast
from ...kernels.feedback import feed_back
from ...notices import Notice
from ..common.filters import filtered
from ..common.forecast_plan import check_path
from ..common.laws import Normal
from ..common.rows import Regressors


def polynomial(regressors: Regressors, b: Floats, name: str) -> Floats:
    """The coefficients of 1 - b₁L - ..., over the lags of the series."""
    own = regressors.own(name)
    coefficients = np.zeros(max(own.values(), default=0) + 1)
    coefficients[0], coefficients[list(own.values())] = 1.0, -b[list(own)]
    return coefficients


def check_origin(variables: Variables, lags: list[int], rows: Ints) -> None:
    """Refuse to run on from a gap in the series."""
    y = variables.columns[variables.name]
    for lag in lags:
        sources = np.setdiff1d(variables.source(lag, rows), rows)
        gaps = sources[np.isnan(y[sources])]
        if len(gaps):
            raise DataError(
                f"{variables.name!r} is missing at {variables.label(gaps[0])}, which its "
                "lags need. Fill it in, or end the sample earlier.",
                "steps",
            )


def generated(
    regressors: Regressors, b: Floats, variables: Variables, rows: Ints, errors: Floats
) -> Floats:
    own = regressors.own(variables.name)
    y = variables.columns[variables.name].copy()
    check_origin(variables, list(own.values()), rows)
    sources = np.array([variables.source(lag, rows) for lag in own.values()], np.int64)
    drive = regressors.exogenous_part(b, variables, rows) + errors
    feed_back(y, rows, drive, b[list(own)], sources.reshape(len(own), len(rows)))
    check_path(y[rows], "path")
    return y[rows]


def forecast(
    regressors: Regressors,
    b: Floats,
    known: Variables,
    later: Variables,
    expected: Floats,
    variance: float,
    *,
    persistence: Floats | None = None,
    lasting: float = 0.0,
    wander: float = 0.0,
    notes: tuple[str, ...] = (),
) -> Forecast:
    """`expected` are the errors to come, whose shocks have this `variance`.

    `persistence` is their AR polynomial, and `lasting` the variance of an error that they share,
    which takes steps of variance `wander`.
    """
    rows = later.used
    steps = len(later.used)
    mean = generated(regressors, b, later, rows, expected)
    below = polynomial(regressors, b, known.name)
    below = below if persistence is None else np.convolve(below, persistence)
    with np.errstate(all="ignore"):
        response = filtered([1.0], below, np.eye(1, steps)[0])
        summed = np.cumsum(response) ** 2
        se = np.sqrt(np.cumsum(variance * response**2 + wander * summed) + lasting * summed)
    check_path(se, "forecast")
    history = known.history(known.name)
    before = history.iloc[: rows[0]]
    after = history.iloc[rows[0] : rows[-1] + 1]
    spread = np.full(steps, variance + wander)
    return Forecast(later.index[rows], mean, se, spread, Normal(), before, after, "mean", notes)


def about_feedback(regressors: Regressors, b: Floats, name: str, n: int) -> Iterator[Notice]:
    own = polynomial(regressors, b, name)[1:]
    return about_own_lags(own, name, n)
