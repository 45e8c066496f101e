"""The algebra of vector lag polynomials, and forecasts made of it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ...arrays import Floats
from ...data.variables import Variables
from ...estimation.forecast import Forecast
from ...estimation.forecast_errors import JointErrors, LinearErrors
from ...estimation.joint import JointForecast, inverse_root
from ...estimation.tails import Tails

if TYPE_CHECKING:
    from .problem import JointProblem


def companion_roots(lags: Floats) -> np.ndarray:
    """The inverse roots of I - Σ lags[i] L^(i+1), the largest first."""
    if not len(lags):
        return np.zeros(0, dtype=complex)
    companion = np.eye(len(lags) * lags.shape[1], k=-lags.shape[1])
    companion[: lags.shape[1]] = np.hstack(list(lags))
    roots = np.linalg.eigvals(companion).astype(complex)
    return roots[np.argsort(-np.abs(roots), kind="stable")]


def whitened(rows: Floats, covariances: Floats) -> Floats:
    """Each row times the inverse Cholesky factor of its own covariance matrix, or of all's."""
    return (inverse_root(covariances) @ rows[:, :, None])[:, :, 0]


def error_variances(effects: Floats, covariances: Floats) -> Floats:
    """By step and series, of the forecast errors that shocks with these covariances add up to."""
    # At step k they are the diagonal of Σ Ψ(j) H(k-j) Ψ(j)', over the `effects` Ψ up to that step.
    if (covariances == covariances[0]).all():
        return np.cumsum((effects @ covariances[0] * effects).sum(axis=2), axis=0)
    products = (effects[:, :, :, None] * effects[:, :, None]).reshape(*effects.shape[:2], -1)
    variances = np.zeros(effects.shape[:2])
    flat = covariances.reshape(len(covariances), -1)
    for lag, each in enumerate(products):
        variances[lag:] += flat[: len(flat) - lag] @ each.T
    return variances


def linear_errors(effects: Floats, covariances: Floats) -> list[LinearErrors]:
    """Each series' own, from the arguments of `error_variances`."""
    if (covariances == covariances[0]).all():
        covariances = covariances[:1]
    return [LinearErrors(responses, covariances) for responses in effects.transpose(1, 2, 0)]


def joint_forecast(
    problem: "JointProblem",
    later: Variables,
    mean: Floats,
    mse: Floats,
    covariances: Floats,
    laws: Sequence[Any],
    notes: tuple[str, ...] = (),
    centre: str = "mean",
    tails: Tails | None = None,
    *,
    errors: Sequence[JointErrors],
) -> JointForecast:
    """The arrays have a row for each of the rows that `later` uses."""
    parts = {}
    stop = problem.rows.stop
    variables = problem.variables
    for j, name in enumerate(problem.series):
        history = variables.history(name)
        parts[name] = Forecast(
            later.index[later.used],
            mean[:, j],
            np.sqrt(mse[:, j]),
            covariances[:, j, j],
            laws[j],
            history.iloc[:stop],
            history.iloc[stop : stop + len(mean)],
            centre,
            notes,
            tails,
            _errors=errors[j],
        )
    return JointForecast(parts, covariances)
