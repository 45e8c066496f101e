"""The first stage: a trend through the yields, by least squares or by smoothing."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats
from ...errors import DataError
from ...estimation.linalg import least_squares
from ...report.numbers import number
from .curves import Curves

MOST_SMOOTHED = 500


class Trend(NamedTuple):
    at: Callable[[Any], Any]
    #: Its number of coefficients; for a smoother, the trace of the matrix that gives its fit.
    size: float
    words: str
    #: The coefficients of any regressors, whose part `at` leaves out.
    slopes: Floats = np.zeros(0)


def _on_polynomial(curves: Curves, coefficients: Any, when: Any) -> Any:
    return coefficients @ curves.at(when)


def polynomial(years: Floats, y: Floats, degree: int, regressors: Mapping[str, Floats]) -> Trend:
    curves = Curves.over(years, degree)
    b = least_squares(y, np.vstack([curves.at(years), *regressors.values()])).coefficients
    names = [*("t", "t^2", "t^3")[:degree], *regressors]
    terms = (
        f" {'-' if value < 0 else '+'} {number(abs(value))} {name}"
        for name, value in zip(names, b[1:], strict=True)
    )
    words = number(b[0]) + "".join(terms)
    if degree > 0:
        words += f", with t in decades from {curves.origin:.0f}"
    of_time, of_regressors = np.split(b, [degree + 1])
    return Trend(partial(_on_polynomial, curves, of_time), len(b), words, of_regressors)


def _corrected_aic(errors: Floats, size: Any) -> Any:
    """Hurvich, Simonoff and Tsai (1998). Cross-validation would chase runs of bad years."""
    n = errors.shape[-1]
    value = np.log((errors**2).mean(-1)) + 2 * (size + 1) / np.maximum(n - size - 2, 1e-9)
    return np.where(np.isfinite(value), value, np.inf)


def check_length(years: Floats, what: str) -> None:
    if len(years) > MOST_SMOOTHED:
        raise DataError(f"{what} takes up to {MOST_SMOOTHED} years, not {len(years):,}.", "sample")


def _local_lines(years: Floats, at: Floats, bandwidth: float) -> tuple[Floats, Floats]:
    """The weights of the yields in the level, and in the slope, of the line fitted around `at`."""
    gaps = years - at[..., None]
    # The floor keeps a line defined within a long run of missing years.
    weights = np.exp(-0.5 * (gaps / bandwidth) ** 2) + 1e-12
    weights /= weights.sum(-1, keepdims=True)
    centre = (weights * gaps).sum(-1, keepdims=True)
    slopes = weights * (gaps - centre)
    slopes /= (slopes * (gaps - centre)).sum(-1, keepdims=True)
    return weights - centre * slopes, slopes


def _on_local_lines(years: Floats, y: Floats, bandwidth: float, when: Any) -> Any:
    inside = np.asarray(np.clip(when, years[0], years[-1]))
    levels, slopes = _local_lines(years, inside, bandwidth)
    return levels @ y + (when - inside) * (slopes @ y)


def kernel(years: Floats, y: Floats, bandwidth: float | None) -> Trend:
    """Local lines with Gaussian weights. Beyond the data, the line at the nearer end goes on."""
    check_length(years, "A kernel trend")

    def merit(width: float) -> float:
        smoother = _local_lines(years, years, width)[0]
        return float(_corrected_aic(y - smoother @ y, smoother.trace()))

    width = bandwidth or min(np.geomspace(1.5, years[-1] - years[0], 40).tolist(), key=merit)
    at = partial(_on_local_lines, years, y, width)
    size = float(_local_lines(years, years, width)[0].trace())
    words = f"local lines, Gaussian kernel, bandwidth {width:.3g} years"
    return Trend(at, size, f"{words}; worth {size:.1f} parameters")


def _on_spline(curve: Any, when: Any) -> Any:
    inside = np.clip(when, curve.x[0], curve.x[-1])
    return curve(inside) + (when - inside) * curve(inside, 1)


def spline(years: Floats, y: Floats, penalty: float | None) -> Trend:
    """Minimises Σ (y - f)² + penalty ∫ f''², with time in years. It is straight beyond the data."""
    from scipy.interpolate import CubicSpline

    check_length(years, "A smoothing spline")
    # The roughness of the natural spline through values f is f'QR⁻¹Q'f (Reinsch 1967).
    gaps = np.diff(years)
    q = np.diff(np.diff(np.eye(len(y)), axis=0) / gaps[:, None], axis=0)
    r = (
        np.diag((gaps[1:] + gaps[:-1]) / 3)
        + np.diag(gaps[1:-1] / 6, 1)
        + np.diag(gaps[1:-1] / 6, -1)
    )
    _, roots, shapes = np.linalg.svd(np.linalg.solve(np.linalg.cholesky(r), q), full_matrices=False)
    tried = np.array([penalty]) if penalty else np.geomspace(1, 100 / roots[-1] ** 2, 120)
    removed = 1 - 1 / (1 + tried[:, None] * roots**2)
    errors = (removed * (shapes @ y)) @ shapes
    sizes = len(y) - removed.sum(1)
    best = int(_corrected_aic(errors, sizes).argmin())
    curve = CubicSpline(years, y - errors[best], bc_type="natural")
    at = partial(_on_spline, curve)
    words = f"smoothing spline, penalty {tried[best]:.4g}; worth {sizes[best]:.1f} parameters"
    return Trend(at, float(sizes[best]), words)
