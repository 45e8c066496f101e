"""A regression run forwards, with its own lags among the regressors."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Floats, Ints
from ...data.variables import Variables
from ...errors import DataError
from ...estimation.fit_warnings import about_own_lags
from ...estimation.forecast import Forecast
from ...estimation.forecast_errors import LinearErrors, SimulatedErrors
from ...estimation.in_levels import Units
from ...estimation.tails import Tails
from ...kernels.feedback import feed_back
from ...notices import Notice
from ..common.filters import filtered
from ..common.forecast_plan import SimulatedQuantiles, check_path
from ..common.laws import Normal
from ..common.mixture import Mixture
from ..common.rows import Regressors
from .feeding import fed_paths, is_fed, lag_matrices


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
    if is_fed(regressors, variables):
        path = fed_paths(regressors, b, variables, rows, errors[None])[0]
        check_path(path, "path")
        return path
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
    with np.errstate(all="ignore"):
        response = filtered([1.0], [1.0] if persistence is None else persistence, _impulse(steps))
        own_errors = LinearErrors(
            np.array([response, np.cumsum(response)]),
            np.diag([variance, wander])[None],
            math.sqrt(lasting) * np.cumsum(response)[None],
        )
        errors = _through_the_past(own_errors, regressors, b, later, expected, mean)
        spread: Any = Normal()
        tails = None
        if isinstance(errors, LinearErrors):
            se = np.sqrt(errors.variances())
        else:
            paths = mean + errors.paths()
            check_path(paths.sum(axis=0), "forecast")
            mean = paths.mean(axis=0)
            se = paths.std(axis=0)
            se[0] = np.sqrt(own_errors.variances()[0])
            first = Mixture(np.ones((1, 1)), mean[None, :1], se[None, :1] ** 2, [Normal()])
            spread = SimulatedQuantiles(paths, mean, se, first)
            errors = SimulatedErrors(paths - mean)
            tails = Tails(1, 1, "a nonlinear mean can make them infinite")
            notes += (f"From {len(paths):,} simulated paths, with normal shocks.",)
    check_path(se, "forecast")
    history = known.history(known.name)
    return Forecast(
        later.index[rows],
        mean,
        se,
        np.full(steps, variance + wander),
        spread,
        history.iloc[: rows[0]],
        history.iloc[rows[0] : rows[-1] + 1],
        "mean",
        notes,
        tails,
        _errors=errors,
        _units=_units_of(known, int(rows[0])),
    )


def _impulse(steps: int) -> Floats:
    return np.eye(1, steps)[0]


def _through_the_past(
    errors: LinearErrors,
    regressors: Regressors,
    b: Floats,
    later: Variables,
    expected: Floats,
    calm: Floats,
) -> LinearErrors | SimulatedErrors:
    """The series' errors about its `calm` path, from the regression's own."""
    if not is_fed(regressors, later):
        below = polynomial(regressors, b, later.name)
        return errors.filtered(lambda rows: np.array([filtered([1.0], below, x) for x in rows]))

    def effects(rows: Floats) -> Floats:
        return fed_paths(regressors, b, later, later.used, expected + rows) - calm

    is_linear = later.derived.own_past.is_linear(term.column for term in regressors.terms)
    if is_linear or len(calm) == 1:
        # Pushes of the series' own size lose no digits when the calm path is taken away.
        size = 1 + float(np.abs(calm).max())
        return errors.filtered(lambda rows: effects(size * rows) / size)
    return SimulatedErrors(effects(errors.paths()))


def _units_of(variables: Variables, start: int) -> Units | None:
    """From the forecast's own variables, which in a panel are those of one unit."""
    if (transformation := variables.derived.transformations.get(variables.name)) is None:
        return None
    stages = pd.DataFrame({name: variables.history(name) for name in transformation.stages})
    return Units(transformation, stages, start)


def about_feedback(
    regressors: Regressors, b: Floats, variables: Variables, n: int
) -> Iterator[Notice]:
    if (lags := lag_matrices(regressors, b[None], variables)) is not None:
        yield from about_own_lags(-lags[:, 0, 0], variables.name, n)
