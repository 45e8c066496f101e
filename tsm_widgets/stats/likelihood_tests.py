"""Tests between two models' likelihoods of the same observations."""

import math

import numpy as np
from scipy import special

from ..checks import listing, one_of
from ..data.calendar import label
from ..errors import DataError, SpecificationError
from ..estimation.contract import Joint, Likelihood
from ..estimation.fit import Fit, problem_of, solution_of
from .result import TestResult, chi_squared


def _check_pair(fit: object, other: object) -> tuple[str, ...]:
    """Refuse likelihoods that are not of the same data, and return the doubts about the rest."""
    refusal = "This test takes two fits that each have a likelihood."
    if not (isinstance(fit, Fit) and isinstance(other, Fit)):
        raise SpecificationError(refusal)
    problems = problem_of(fit), problem_of(other)
    if not all(problem.offers(Likelihood) for problem in problems):
        raise SpecificationError(refusal)
    if problems[0].is_discrete != problems[1].is_discrete:
        raise SpecificationError(
            "One likelihood is of probabilities and the other of densities, so they do not compare."
        )
    first = problems[0].index
    second = problems[1].index
    if not first.equals(second):
        spans = (f"{label(x[0])} to {label(x[-1])} ({len(x):,})" for x in (first, second))
        raise DataError(
            f"The fits explain different observations: {' and '.join(spans)}. Give both the same "
            "sample."
        )
    if not np.array_equal(solution_of(fit).paths.actual, solution_of(other).paths.actual):
        raise DataError("The fits are of different series, so their likelihoods do not compare.")
    doubts = [problem.need(Likelihood).incomparable for problem in problems]
    if not (fit.converged and other.converged):
        doubts.append("A search did not converge, so its likelihood may be too low.")
    return tuple(dict.fromkeys(filter(None, doubts)))


def _subject(fit: Fit) -> str:
    return f"two models of {listing(problem_of(fit).explained(), quote=False)}"


def _rank(fit: Fit) -> int:
    """The cointegrating rank that the model imposes, or 0."""
    problem = problem_of(fit)
    return problem.need(Joint).rank if problem.offers(Joint) else 0


def likelihood_ratio(fit: Fit, other: Fit) -> TestResult:
    """Twice the gain in log-likelihood from the smaller model to the larger, in either order.

    The smaller must be a special case of the larger, which is for you to know. Otherwise use
    `vuong`.

    >>> data = tsm.datasets.load("lake_huron")
    >>> fits = [tsm.Equation("level", ar=p, method="exact").fit(data) for p in (1, 2)]
    >>> print(f"{tsm.stats.likelihood_ratio(*fits).statistic:.2f}")
    5.93
    """
    doubts = _check_pair(fit, other)
    if _rank(fit) != _rank(other):
        raise SpecificationError(
            "Between cointegrating ranks the statistic is not χ². Use tsm.stats.johansen."
        )
    small, large = sorted(map(solution_of, (fit, other)), key=lambda each: each.size)
    df = large.size - small.size
    statistic = 2 * (large.loglik - small.loglik)
    if df < 1 or df % 1:
        raise SpecificationError(
            f"The models have {small.size:.3g} and {large.size:.3g} parameters, so neither is a "
            "restriction of the other. Use tsm.stats.vuong."
        )
    if statistic < -1e-3:
        raise SpecificationError(
            "The larger model has the lower likelihood. Either it does not nest the smaller, and "
            "tsm.stats.vuong applies; or it stopped short, and needs start=smaller.params."
        )
    if small.asymptotic.binding or large.asymptotic.binding:
        doubts += ("Some estimates lie on a limit, where χ² is only a rough guide.",)
    lost = [name for name in large.problem.nuisance if name not in small.names]
    edge = [name for name in large.problem.need(Likelihood).edges if name not in small.names]
    if large.count_free(lost):
        doubts += (
            f"The smaller model leaves {listing(lost, most=4)} unidentified, so the statistic is "
            "not χ², and this p-value is too small.",
        )
    elif large.count_free(edge):
        doubts += (
            f"The smaller model puts {listing(edge, most=4)} on a limit, so this p-value is too "
            "large: for one such parameter, halve it.",
        )
    return chi_squared(
        max(statistic, 0.0),
        int(df),
        name="Likelihood ratio",
        null="The smaller model's restrictions hold.",
        subject=_subject(fit),
        nobs=fit.nobs,
        warnings=doubts,
    )


def vuong(fit: Fit, other: Fit, *, penalty: str | None = None) -> TestResult:
    """Which of two models, neither nested in the other, is nearer the truth? Above 0, the first.

    The statistic is the sum of the differences in log-likelihood, over √n times their standard
    deviation. `penalty="aic"` or `"bic"` first charges each model for its parameters. The p-value
    is two-sided.

    >>> data = tsm.datasets.load("india_crops")
    >>> fits = [tsm.YieldModel("rice_yield", family=f).fit(data) for f in ("weibull", "normal")]
    >>> tsm.stats.vuong(*fits).distribution
    'N(0, 1)'
    """
    doubts = _check_pair(fit, other)
    n = fit.nobs
    costs = {None: 0.0, "aic": 1.0, "bic": math.log(n) / 2}
    cost_of_one = costs[one_of(penalty, "penalty", tuple(costs))]
    cost = cost_of_one * (solution_of(fit).size - solution_of(other).size)
    # TSM (12.19): V = √n mean / s.d., of the differences in the log-likelihoods' terms.
    gaps = (fit.loglik_terms - other.loglik_terms).to_numpy()
    if not gaps.std() > 1e-6:
        raise DataError("The two fits give every observation the same likelihood.")
    statistic = float((gaps.sum() - cost) / (math.sqrt(n) * gaps.std()))
    return TestResult(
        name="Vuong",
        null="The two models are equally near the truth. A statistic above 0 favours the first.",
        statistic=statistic,
        pvalue=float(2 * special.ndtr(-abs(statistic))),
        df=None,
        distribution="N(0, 1)",
        subject=_subject(fit),
        nobs=n,
        warnings=doubts,
    )
