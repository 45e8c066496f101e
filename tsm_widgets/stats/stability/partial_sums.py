"""Tests on partial sums of scores, or of squared residuals (TSM §12.5, §12.6, §12.9)."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ...arrays import Floats
from ...checks import listing
from ...errors import DataError, SpecificationError
from ...estimation.contract import Criterion, Diagnostics, Sandwich
from ...estimation.drifting import trending
from ...estimation.fit import Fit, problem_of, solution_of
from ...estimation.long_run import HAC, long_run_sum
from ..subject import subject_of
from ..subject_fit import (
    checked_fit,
    dependence,
    doubts_of,
    independent,
    need_scores,
    parameter_names,
    variance_score,
)
from . import limits
from .result import Candidates, StabilityTest

LEFT_OUT = "is fixed, on a limit, not identified or part of a long-run relation"


def steady_parameters(fit: Fit) -> list[str]:
    """Those whose constancy can be tested."""
    problem = problem_of(checked_fit(fit, "stability")).need(Diagnostics)
    problem.need_sequence("A test of stability", is_test=True)
    solution = solution_of(fit)
    pairs = zip(solution.names, solution.asymptotic.matrix.diagonal(), strict=True)
    steady = [name for name, size in pairs if size > 0 and name not in problem.superconsistent]
    if not steady:
        raise SpecificationError(f"Every parameter {LEFT_OUT}, so there is none to test.", "fit")
    return steady


def drift_doubts(fit: Fit) -> tuple[str, ...]:
    drifting = trending(problem_of(fit))
    doubts = doubts_of(fit)
    if drifting:
        doubts += (
            f"The p-value is for regressors that do not drift, and {drifting}. It is a rough "
            "guide.",
        )
    return doubts


def null_of(names: list[str]) -> str:
    return f"{listing(names, quote=False, most=6)} {'are' if len(names) > 1 else 'is'} constant"


class _Scores:
    def __init__(self, fit: Fit, parameters: Any) -> None:
        need_scores(checked_fit(fit, "stability"))
        usual = steady_parameters(fit)
        solution = solution_of(fit)
        names = solution.names
        sizes = np.linalg.norm(solution.directions.basis, axis=1, keepdims=True)
        scores = solution.problem.need(Criterion).scores(solution.theta) * sizes
        # A dummy for one date has no score at all.
        usual = [name for name in usual if np.linalg.norm(scores[names.index(name)]) > 1e-6]
        self.rows = {name: scores[names.index(name)] for name in usual}
        last = variance_score(fit)
        if last is not None:
            self.rows.setdefault("sigma2", last)
        given = usual if parameters is None else parameters
        self.chosen = parameter_names(fit, given, list(self.rows), LEFT_OUT)
        self.listed = list(self.rows) if parameters is None else self.chosen
        if fit.nobs < max(20, 4 * len(self.chosen)):
            raise DataError(
                f"{fit.nobs} observations are too few to test so many parameters for constancy.",
                "parameters",
            )
        kind = dependence(fit)
        self.fit = fit
        self.hac: HAC | None = None
        if isinstance(kind, HAC):
            self.hac = kind
        elif kind:
            self.hac = HAC()

    def distances(self, names: list[str]) -> tuple[Floats, int]:
        """s'V⁻¹s for the partial sums s at each date, and how many scores that counts."""
        rows = np.array([self.rows[name] for name in names])
        rows -= rows.mean(axis=1, keepdims=True)
        rows /= np.linalg.norm(rows, axis=1, keepdims=True)
        rows = independent(rows, 1e-9) @ rows
        if self.hac is not None:
            variance = long_run_sum(problem_of(self.fit).need(Sandwich).by_date(rows), self.hac)[0]
            values, vectors = np.linalg.eigh(variance)
            if not values[0] > 1e-10:
                raise DataError("The scores' HAC variance is singular. Use another kernel.", "cov")
            rows = (vectors / np.sqrt(values)).T @ rows
        return np.square(rows.cumsum(axis=1)).sum(axis=0), len(rows)

    def words(self, name: str) -> dict[str, Any]:
        variance = ("Variance", "HAC" if self.hac else "the scores' outer product")
        fields = {"name": name, "null": null_of(self.chosen), "details": (variance,)}
        return fields | {"warnings": drift_doubts(self.fit)} | solution_of(self.fit).test_fields


def nyblom_hansen(fit: Fit, parameters: Any = None) -> StabilityTest:
    """Are the parameters constant, or do they wander? By default all of them, jointly.

    `by_parameter` tests each alone. A regression's variance is there as `"sigma2"`, and joins the
    joint test if it is named.

    >>> fit = tsm.Regression("dcons", ["ddpi", "tbill"]).fit(tsm.datasets.load("us_growth"))
    >>> print(f"{tsm.stats.nyblom_hansen(fit).statistic:.4f}")
    0.4534
    """
    scores = _Scores(fit, parameters)
    # TSM (12.7) and (12.8): the mean over t of s_t' V⁻¹ s_t. Here s_t is the sum of the scores up
    # to t, and V is the variance of their sum over the whole sample.
    path, k = scores.distances(scores.chosen)
    each = [float(scores.distances([name])[0].mean()) for name in scores.listed]
    table = {"statistic": each, "pvalue": [limits.integral_tail(value, 1) for value in each]}
    return StabilityTest(
        statistic=float(path.mean()),
        pvalue=limits.integral_tail(path.mean(), k),
        df=k,
        distribution=f"Cramér-von Mises({k})",
        critical_values=dict(limits.critical_values(limits.integral_tail, k)),
        path=pd.Series(path, problem_of(fit).index.view(), name="Squared sum of scores"),
        by_parameter=pd.DataFrame(table, scores.listed),
        _timeline=problem_of(fit).timeline,
        **scores.words("Nyblom-Hansen"),
    )


def sup_lm(fit: Fit, parameters: Any = None, *, trim: float = 0.15) -> StabilityTest:
    """Andrews' LM test for one break at an unknown date, not within `trim` of either end.

    The result has the statistic's `path`, the `date` of its peak, and `by_parameter`.

    >>> fit = tsm.Equation("flow").fit(tsm.datasets.load("nile"))
    >>> print(tsm.stats.sup_lm(fit, "mean").date)
    1899
    """
    scores = _Scores(fit, parameters)
    dates = Candidates.within(fit.nobs, trim, 2)
    index = problem_of(fit).index[dates.sizes]
    shares = dates.sizes / fit.nobs

    # TSM (12.10): with a share π of the sample before the break, LM(π) = s' V⁻¹ s / (π (1 - π)).
    # Here s is the sum of the scores before it, and V is as in `nyblom_hansen`.
    def path(names: list[str]) -> tuple[pd.Series, int]:
        distances, k = scores.distances(names)
        return pd.Series(distances[dates.sizes - 1] / (shares * (1 - shares)), index, name="LM"), k

    joint, k = path(scores.chosen)
    each = (path([name])[0] for name in scores.listed)
    rows = [(p.max(), limits.sup_tail(p.max(), 1, *dates.grid), p.idxmax()) for p in each]
    return StabilityTest(
        path=joint,
        date=joint.idxmax(),
        **dates.fields(float(joint.max()), k),
        by_parameter=pd.DataFrame(rows, scores.listed, ["statistic", "pvalue", "date"]),
        _timeline=problem_of(fit).timeline,
        **scores.words("Sup-LM"),
    )


def cusum_of_squares(x: Any, *, long_run: HAC | None = None) -> StabilityTest:
    """Is the variance of a series, or of a fit's standardised residuals, the same throughout?

    It has Deng and Perron's (2008) correction, by the HAC `long_run`, which is by default
    Bartlett's kernel with Andrews' bandwidth. A series is squared as it is, not demeaned.

    >>> tsm.stats.cusum_of_squares(tsm.datasets.load("dem_gbp")["ret"]).pvalue < 0.01
    True
    """
    if not isinstance(long_run, HAC | None):
        raise SpecificationError("long_run is such as tsm.HAC('bartlett', 7).", "long_run")
    if isinstance(x, Fit):
        problem_of(x).need_sequence("A test of stability", is_test=True)
    subject = subject_of(x)
    hac = long_run or HAC("bartlett")
    squares = np.square(subject.values / np.abs(subject.values).max())
    if len(squares) < 20 or np.ptp(squares) < 1e-12:
        raise DataError("The test needs 20 or more observations, whose squares vary.")
    # TSM (12.20): the largest |Σ (u²_t - mean)|, up to any date, over √(n φ). Here φ is the
    # long-run variance of the squares.
    squares -= squares.mean()
    variance, bandwidth = long_run_sum(squares[None], hac)
    if not variance[0, 0] > 0:
        raise DataError("The HAC variance is not positive. Use another kernel.", "long_run")
    sums = np.abs(squares.cumsum()[:-1]) / math.sqrt(variance[0, 0])
    path = pd.Series(sums, subject.index[1:], name="CUSUM of squares")
    return StabilityTest(
        name="CUSUM of squares",
        null="the variance is the same throughout",
        statistic=float(sums.max()),
        pvalue=float(special.kolmogorov(sums.max())),
        df=None,
        distribution="Kolmogorov",
        subject=subject.name,
        nobs=len(squares),
        path=path,
        critical_values={size: float(special.kolmogi(size)) for size in limits.SIZES},
        date=path.idxmax(),
        _timeline=subject.timeline,
        details=(("Variance", f"HAC, {hac._words(bandwidth)}"),),
    )
