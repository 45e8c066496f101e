"""Is I(0) a good enough approximation, in a sample of this size? (Davidson 2009)"""

import math
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from ...arrays import Floats
from ...errors import SpecificationError
from ...estimation.contract import Simulation
from ...estimation.fit import Fit, problem_of, solution_of
from ...sampling.progress import Reporter
from ...sampling.resampling import Sieve
from ...sampling.runner import replicate
from ..result import TestResult
from . import series, tables


def _breitung(values: Floats, trend: str) -> float:
    """Breitung's (2002) variance ratio, of the partial sums of `values`.

    With w those sums less their mean, and S the partial sums of w, it is Σ S² / (n² Σ w²).
    """
    walk = np.cumsum(series.detrended(values, trend))
    walk -= walk.mean()
    sums = np.cumsum(walk)
    return float(sums @ sums / (walk @ walk) / len(walk) ** 2)


def _from_fit(fit: Fit, rng: np.random.Generator) -> tuple[Floats, Floats]:
    solution = solution_of(fit)
    problem = solution.problem.need(Simulation)
    theta = solution.theta
    shocks = problem.draw(theta, rng, problem.rows.stop - problem.rows.start)
    values = problem.simulate(theta, shocks).to_numpy()
    return values, shocks if shocks.shape == values.shape else solution.law.draw(rng, len(values))


def _both(draw: Any, trend: str, rng: np.random.Generator) -> list[float]:
    return [_breitung(each, trend) for each in draw(rng)]


def bootstrap_i0(
    x: Any,
    trend: str = "c",
    replications: int = 1000,
    *,
    seed: Any = None,
    executor: Any = None,
    progress: Reporter | None = None,
) -> TestResult:
    """Davidson's test: do a model's partial sums behave as those of independent shocks do?

    Series are simulated from a fit; or, given a series, from an autoregression chosen by AIC. The
    Kolmogorov-Smirnov test compares their Breitung statistics with those of their own shocks. It
    judges the model, not the data, and more `replications` find smaller departures.

    >>> tsm.stats.bootstrap_i0(tsm.datasets.load("www_usage")["users"], seed=1).pvalue < 0.01
    True
    """
    subject = series.checked(x, trend)
    name = subject.name
    n = len(subject.values)
    if isinstance(x, Fit):
        draw = partial(_from_fit, x)
        problem = problem_of(x)
        name = str(problem.history().name)
        model = problem.describe(solution_of(x).theta).title
    else:
        sieve = Sieve.of(series.detrended(subject.values, trend))
        draw = partial(sieve.draw_with_shocks, n)
        model = f"AR({len(sieve.weights)}), by AIC"
    options = {"seed": seed, "executor": executor, "progress": progress}
    run = replicate(partial(_both, draw, trend), replications, "Simulating", **options)
    size = len(run.results)
    if size < 50:
        raise SpecificationError("This test needs at least 50 replications.", "replications")
    # The statistic is √(B/2) max |F₁ - F₂|, for the two empirical distributions of B draws each.
    draws = np.sort(list(run.results.values()), axis=0).T
    below = [np.searchsorted(each, draws.ravel(), "right") for each in draws]
    statistic = float(np.abs(below[0] - below[1]).max() / math.sqrt(2 * size))
    return TestResult(
        name="Davidson's bootstrap I(0)",
        null=f"in {n:,} observations, the model is as good as I(0) about {series.ABOUT[trend]}",
        statistic=statistic,
        pvalue=float(special.kolmogorov(statistic)),
        df=None,
        distribution="Kolmogorov",
        subject=name,
        nobs=n,
        warnings=run.warnings,
        critical_values={size: float(special.kolmogi(size)) for size in tables.SIZES},
        details=(("Model", model), ("Replications", f"{size:,}")),
    )
