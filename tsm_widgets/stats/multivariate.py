"""Tests on the residuals of several series together, and of Granger causality.

Each residual test takes a DataFrame or a system's fit. Of a fit whose covariances change, it tests
the residuals times the inverse Cholesky factor of each date's.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from ..checks import listing, whole
from ..data import frames
from ..data.ordering import in_time_order, without_dates
from ..data.timeline import Timeline
from ..errors import DataError, SpecificationError
from ..estimation.collinearity import check_rank
from ..estimation.contract import Causality, Residuals
from ..estimation.fit import Fit, solution_of
from ..estimation.linalg import orthonormal
from ..estimation.measures import shape
from .restriction_tests import wald_test, with_unit_root_warning
from .result import TestResult, chi_squared
from .subject import MAX_LAGS, NO_RESIDUALS


class Columns(NamedTuple):
    values: Floats
    name: str
    period: int = 1
    #: The coefficients of lags that were estimated to get them.
    fitted: int = 0

    @classmethod
    def of(cls, x: Any, *, ordered: bool = True) -> "Columns":
        if isinstance(x, Fit):
            solution = solution_of(x)
            problem = solution.problem.need(Residuals, "fit")
            columns = cls(
                problem.tested_together(solution.theta, solution.paths, ordered),
                "the residuals",
                problem.timeline.seasons,
                solution.count_free(problem.arma_parameters),
            )
            if np.isnan(columns.values).all():
                raise DataError(NO_RESIDUALS)
            names = [f"residual {i + 1}" for i in range(columns.values.shape[1])]
        else:
            frame = frames.as_frame(x)
            timeline = Timeline(frame.index)
            if ordered:
                frame, timeline, _, _ = in_time_order(frame)
            names = without_dates(frame)
            values = (
                np.array([frames.column(frame, name) for name in names]).reshape(-1, len(frame)).T
            )
            rows = np.flatnonzero(~np.isnan(values).any(axis=1))
            gaps = np.diff(rows) > 1
            if ordered and gaps.any():
                raise DataError(f"A value is missing at {timeline.label(rows[gaps.argmax()] + 1)}.")
            if len(rows):
                timeline.warn_of_gaps(rows[0], rows[-1] + 1)
            columns = cls(values[rows], listing(names, quote=False), timeline.seasons)
        n, size = columns.values.shape
        if not size or n < max(size + 2, 8):
            raise DataError(f"{n} observations of {size} series are too few for this.")
        check_rank(np.vstack([np.ones(n), columns.values.T]), ["a constant", *names], "x")
        return columns

    @property
    def white(self) -> Floats:
        """Centred, with the identity for their covariance matrix."""
        centred = self.values - self.values.mean(axis=0)
        return orthonormal(centred.T).T * len(centred) ** 0.5

    def result(self, name: str, null: str, statistic: float, df: int) -> TestResult:
        about = {"subject": self.name, "nobs": len(self.values)}
        return chi_squared(statistic, df, name=name, null=null, **about)


def portmanteau(x: Any, lags: int | None = None) -> TestResult:
    """Hosking's test of auto- and cross-correlation: n² Σ tr(C_j' C_0⁻¹ C_j C_0⁻¹) / (n - j).

    On a fit, each estimated AR, MA or loading coefficient costs a degree of freedom.

    >>> data = tsm.datasets.load("west_germany")
    >>> tsm.stats.portmanteau(tsm.System(list(data), ar=2).fit(data), 12).df
    90
    """
    columns = Columns.of(x)
    z = columns.white
    n, size = columns.values.shape
    usual = max(min(max(10, 2 * columns.period), n // 5), columns.fitted // size**2 + 3)
    lags = min(usual, n - 1) if lags is None else whole(lags, "lags", 1, min(n - 1, MAX_LAGS))
    df = size**2 * lags - columns.fitted
    if df < 1:
        raise SpecificationError(
            f"lags must exceed the model's {columns.fitted // size**2}.", "lags"
        )
    statistic = sum(np.square(z[j:].T @ z[:-j]).sum() / (n - j) for j in range(1, lags + 1))
    null = f"no auto- or cross-correlation to lag {lags}"
    return columns.result("Portmanteau", null, statistic, df)


def multivariate_arch(x: Any, lags: int | None = None) -> TestResult:
    """The LM test of the squares and products on their lags (Lütkepohl 2005, §16.5).

    >>> tsm.stats.multivariate_arch(tsm.datasets.load("west_germany"), 1).df
    36
    """
    columns = Columns.of(x)
    u = columns.values / columns.values.std(axis=0)
    n, size = columns.values.shape
    i, j = np.triu_indices(size)
    most = min(n // (2 * len(i) + 1), 2000 // len(i))
    if most < 1:
        raise DataError(f"{n} observations are too few for the {len(i)} squares and products.")
    lags = max(min(most // 5, 5), 1) if lags is None else whole(lags, "lags", 1, most)
    # The statistic is n - lags times the sum of the squared canonical correlations between the
    # products and their lags.
    products = u[:, i] * u[:, j]
    sides = products[lags:], np.hstack([products[lags - k : -k] for k in range(1, lags + 1)])
    now, before = (orthonormal((each - each.mean(axis=0)).T) for each in sides)
    statistic = (n - lags) * np.square(now @ before.T).sum()
    null = f"no ARCH effects to lag {lags}"
    return columns.result("Multivariate ARCH-LM", null, statistic, lags * len(i) ** 2)


def _normal_scores(values: Floats) -> tuple[float, float]:
    """The skewness by D'Agostino's transformation, and the kurtosis by Wilson and Hilferty's.

    Each is close to standard normal under the null (Doornik and Hansen 2008). With S the skewness,
    K the kurtosis, and β, ω² (`square`), α and χ the functions of n, S and K below,

        z₁ = asinh(y) / √(log ω),    y = S √((ω² - 1)(n + 1)(n + 3) / (12 (n - 2))),
        z₂ = ((χ / (2α))^(1/3) - 1 + 1 / (9α)) √(9α).
    """
    n = float(len(values))
    skewness, kurtosis, _ = shape(values)
    beta = 3 * (n * n + 27 * n - 70) * (n + 1) * (n + 3) / ((n - 2) * (n + 5) * (n + 7) * (n + 9))
    square = math.sqrt(2 * (beta - 1)) - 1
    y = skewness * math.sqrt((square - 1) * (n + 1) * (n + 3) / (12 * (n - 2)))
    unit = (n + 5) * (n + 7) / (6 * (n - 3) * (n + 1) * (n * n + 15 * n - 4))
    alpha = unit * ((n - 2) * (n * n + 27 * n - 70) + skewness**2 * (n - 7) * (n * n + 2 * n - 5))
    chi = (kurtosis - 1 - skewness**2) * unit * (n**3 + 37 * n * n + 11 * n - 313)
    second = (math.cbrt(chi / (2 * alpha)) - 1 + 1 / (9 * alpha)) * math.sqrt(9 * alpha)
    return math.asinh(y) / math.sqrt(math.log(square) / 2), second


def doornik_hansen(x: Any) -> TestResult:
    """Doornik and Hansen's (2008) test of joint normality. It does not depend on the series' order.

    >>> tsm.stats.doornik_hansen(tsm.datasets.load("west_germany")).df
    6
    """
    columns = Columns.of(x, ordered=False)
    # The standardised series are multiplied by their correlation matrix to the power -1/2. The
    # statistic is the sum of z₁² + z₂² over the results.
    scaled = (columns.values - columns.values.mean(axis=0)) / columns.values.std(axis=0)
    left, _, right = np.linalg.svd(scaled, full_matrices=False)
    statistic = np.square([_normal_scores(each) for each in (left @ right).T]).sum()
    return columns.result("Doornik-Hansen", "joint normality", statistic, 2 * len(right))


def granger(fit: Fit, cause: Any, effect: Any = None) -> TestResult:
    """Wald's test that the past of `cause` does not help to predict `effect`, in a `System`.

    Each is a series or several; `effect` is by default all the others. The test has the fit's
    covariance, and covers AR and MA terms, and a cause's weight in the error correction.

    >>> data = tsm.datasets.load("west_germany")
    >>> tsm.stats.granger(tsm.System(list(data), ar=2).fit(data), "dinc", "dcons").pvalue < 0.01
    True
    """
    if not isinstance(fit, Fit):
        raise SpecificationError(Causality.absence, "fit")
    solution = solution_of(fit)
    theta = solution.theta
    rows, null = solution.problem.need(Causality, "fit").causal_restrictions(theta, cause, effect)
    test = wald_test(fit, rows, rows @ theta, name="Granger causality", null=null)
    if np.isnan(test.statistic):
        raise SpecificationError(
            "Some of the coefficients that this tests have no standard error: see the fit's "
            "summary. Simplify the model, or compare two fits with tsm.stats.likelihood_ratio.",
            "fit",
        )
    return with_unit_root_warning(test, fit)
