"""Do the data have the distribution that a fit gives them? Do two samples have the same one?"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..arrays import Floats
from ..checks import whole
from ..errors import SpecificationError
from ..estimation.contract import Residuals
from ..estimation.fit import Fit, problem_of, solution_of
from ..estimation.refitting import replica_of
from ..sampling.progress import Reporter
from ..sampling.runner import replicate
from .result import TestResult, chi_squared, simulated
from .subject import subject_of

_NULL = "Each observation has the distribution that the model gives it."


def _probabilities(fit: Fit) -> Floats:
    if not isinstance(fit, Fit):
        raise SpecificationError("This test takes a fit, as from model.fit(data).", "fit")
    probabilities = problem_of(fit).need(Residuals).probabilities(solution_of(fit).theta)
    if np.isnan(probabilities).any():
        raise SpecificationError("The model gives its observations no probabilities.", "fit")
    return probabilities


def _about(fit: Fit, name: str) -> dict[str, Any]:
    subject = f"the model of {problem_of(fit).history().name}"
    return {"name": name, "null": _NULL, "subject": subject, "nobs": fit.nobs}


def _again(fit: Fit, statistic: Callable[[Floats], float], rng: np.random.Generator) -> float:
    return statistic(_probabilities(replica_of(fit, rng)))


def _by_simulation(
    fit: Fit, name: str, statistic: Callable[[Floats], float], count: int, **options: Any
) -> TestResult:
    observed = statistic(_probabilities(fit))
    run = replicate(partial(_again, fit, statistic), count, "Refitting", **options)
    return TestResult(**_about(fit, name), **simulated(observed, run))


def _distance(p: Floats) -> float:
    """D = max |F_n(p) - p|, where F_n is the empirical distribution function of `p`."""
    above = np.arange(1, len(p) + 1) / len(p) - np.sort(p)
    return float(max(above.max(), 1 / len(p) - above.min()))


def _pearson(bins: int, p: Floats) -> float:
    """Σ (O - E)² / E over the bins' counts O, which is Σ O² / E - n, with E = n / bins."""
    counts = np.bincount(np.minimum((p * bins).astype(int), bins - 1), minlength=bins)
    return float(counts @ counts * bins / len(p) - len(p))


def ks_fit(
    fit: Fit,
    replications: int = 199,
    *,
    seed: Any = None,
    executor: Any = None,
    progress: Reporter | None = None,
) -> TestResult:
    """The Kolmogorov-Smirnov distance from uniform of each observation's fitted probability.

    Kolmogorov's table takes the parameters as known, and would seldom reject. So the p-value
    comes from series simulated from the fit, each refitted.

    >>> fit = tsm.Equation("ret").fit(tsm.datasets.load("dem_gbp"))
    >>> tsm.stats.ks_fit(fit, 99, seed=1).pvalue
    0.01
    """
    options = {"seed": seed, "executor": executor, "progress": progress}
    return _by_simulation(fit, "Kolmogorov-Smirnov", _distance, replications, **options)


def chi_squared_fit(
    fit: Fit,
    replications: int | None = 199,
    *,
    bins: int | None = None,
    seed: Any = None,
    executor: Any = None,
    progress: Reporter | None = None,
) -> TestResult:
    """Pearson's test, on bins that the fit makes equally likely: by default 2 n^0.4 of them.

    The p-value is simulated, as in `ks_fit`. `replications=None` takes it from χ², less a degree
    of freedom for each parameter: the textbook's rule, which rejects too often (Chernoff and
    Lehmann 1954).

    >>> fit = tsm.Equation("ret").fit(tsm.datasets.load("dem_gbp"))
    >>> tsm.stats.chi_squared_fit(fit, None, bins=20).df
    17
    """
    p = _probabilities(fit)
    usual = max(min(round(2 * len(p) ** 0.4), len(p) // 5), 2)
    bins = usual if bins is None else whole(bins, "bins", 2, len(p))
    name = f"Chi-squared ({bins} bins)"
    statistic = partial(_pearson, bins)
    if replications is not None:
        options = {"seed": seed, "executor": executor, "progress": progress}
        return _by_simulation(fit, name, statistic, replications, **options)
    df = bins - 1 - len(solution_of(fit).constraints.free)
    if df < 1:
        raise SpecificationError(
            f"{bins} bins leave no degrees of freedom. Use more, or a simulated p-value.", "bins"
        )
    return chi_squared(statistic(p), df, **_about(fit, name))


def ks_two_sample(x: Any, y: Any) -> TestResult:
    """The Kolmogorov-Smirnov test that two samples have one distribution.

    Each is a series, or a fit for its standardised residuals. The p-value is for independent
    samples. For two models' residuals on the same data it is far too high.

    >>> flow = tsm.datasets.load("nile")["flow"]
    >>> tsm.stats.ks_two_sample(flow[:28], flow[28:]).pvalue < 0.001
    True
    """
    from scipy.stats import ks_2samp

    first = subject_of(x, ordered=False)
    second = subject_of(y, ordered=False)
    test = ks_2samp(first.values, second.values)
    doubts = []
    if len(first.values) == len(second.values) >= 10:
        correlation = np.corrcoef(first.values, second.values)[0, 1]
        if correlation * len(first.values) ** 0.5 > 3:
            doubts.append(
                f"The samples have a correlation of {correlation:.2f}. The test takes them as "
                "independent, so its p-value is too high."
            )
    return TestResult(
        name="Two-sample Kolmogorov-Smirnov",
        null="The two samples have the same distribution.",
        statistic=float(test.statistic),
        pvalue=float(test.pvalue),
        df=None,
        distribution=f"Smirnov({len(first.values)}, {len(second.values)})",
        subject=" and ".join(dict.fromkeys((first.name, second.name))),
        nobs=len(first.values) + len(second.values),
        warnings=tuple(doubts),
    )
