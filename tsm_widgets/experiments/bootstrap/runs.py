"""The calls that run a bootstrap or subsampling, and what they refuse."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ...arrays import Floats
from ...checks import flag, whole
from ...errors import Cancelled, DataError, EstimationError, SpecificationError
from ...estimation.contract import Diagnostics, Residuals
from ...estimation.drifting import trending
from ...estimation.fit import Fit, problem_of, solution_of
from ...estimation.refitting import refit_on_sample
from ...estimation.schemes import RESAMPLED, Shocks
from ...remedies import Remedy, advice
from ...sampling.progress import watched
from ...sampling.runner import replicate, run_each
from ...stats.subject_fit import checked_fit, dependence
from ..rolling import MOST_WINDOWS
from ..statistics import Statistics, checked, fingerprint, named
from .nulls import check_null, own_pvalues, unvaried
from .replicas import ReplicaSource, Replication, measured, results_of
from .result import Bootstrap, BootstrapPlan


def _observed(fit: Fit, statistics: Statistics, shocks: Shocks, static: bool) -> list[Any]:
    results = [checked(name, function(fit), fit) for name, function in statistics.items()]
    for name, test in zip(statistics, results, strict=True):
        check_null(name, test, shocks, static, fit)
    return results


def _doubts(fit: Fit, shocks: Shocks) -> Iterator[str]:
    problem = problem_of(fit)
    is_whole = shocks.kind == "observations"
    keeps_units = is_whole or (shocks.kind == "wild" and not shocks.block)
    is_by_unit = solution_of(fit).cov_name == "cluster" and keeps_units
    if dependence(fit) is not None and not (shocks._keeps_dependence or is_by_unit):
        yield advice(
            "These shocks ignore the dependence that the fit's own standard errors allow for. Try ",
            Remedy(
                "dependent_shocks",
                "'stationary' blocks, or in a panel 'wild' shocks or whole 'observations'",
            ),
            ".",
        )
    has_endogenous_regressors = (
        problem.offers(Diagnostics)
        and problem.need(Diagnostics).is_endogenous
        and problem.need(Residuals).has_fitted_values
        and len(problem.explained()) == 1
    )
    if has_endogenous_regressors and not is_whole:
        yield advice(
            "The endogenous regressors are held fixed, so the replications do not have the bias of "
            "instrumental variables. ",
            Remedy("whole_rows", "shocks='observations'"),
            " would.",
        )
    if shocks.kind in ("stable", "formula"):
        yield "The fit's scale is kept only if these shocks have variance 1."
    if not fit.converged:
        yield "The fit's own search did not converge."


def bootstrap(
    fit: Fit,
    replications: int = 999,
    *,
    shocks: str | Shocks = "model",
    tests: Any = None,
    static: bool = False,
    double: bool = False,
    seed: Any = None,
    executor: Any = None,
    progress: Any = None,
    checkpoint: Any = None,
) -> Bootstrap:
    """Simulate the fitted model again and again, and refit each series from the estimates.

    Parameters
    ----------
    shocks
        A `Shocks`, or its kind, such as `"wild"`.
    tests
        Restrictions for Wald tests, or functions from a fit to a test: one, a list, or a dict.
    static
        Add the resampled residuals to the fitted values, and keep the data's own lags.
    double
        Refit a second generation too, for the p-values of the fast double bootstrap.
    seed, executor
        A seed gives the same draws on any `concurrent.futures.Executor` or Dask `Client`. By
        default there is a thread for each core.
    progress
        True for a bar, False for none, or a function. By default a long run shows a bar.
    checkpoint
        A file that keeps what is finished. The same call resumes from it.

    The result has `draws`, `std_errors`, `bias`, `corrected`, `interval(level, kind)`, `pvalues`,
    `tests`, `forecast(steps)`, `failed` and `warnings`.

    >>> fit = tsm.Equation("level", ar=1).fit(tsm.datasets.load("lake_huron"))
    >>> tsm.bootstrap(fit, 99, seed=1).draws.shape
    (99, 3)
    """
    fit = checked_fit(fit)
    shocks = Shocks._of(shocks)
    statistics = named(tests, "tests")
    static = flag(static, "static")
    double = flag(double, "double")
    if not (solution_of(fit).names or statistics):
        raise SpecificationError("This model has no parameters to bootstrap. Add regressors.")
    if shocks.scale not in (None, 1):
        raise SpecificationError("A bootstrap keeps the fit's scale. Drop scale.", "shocks")
    if double and shocks.kind == "observations":
        raise SpecificationError("The double bootstrap takes shocks, not observations.", "double")
    resampling = ReplicaSource(fit, shocks, static)
    observed = _observed(fit, statistics, shocks, static)
    title = "Fast double bootstrap" if double else "Bootstrap"
    words = shocks._words(fit.nobs if problem_of(fit).index.nlevels == 1 else None) + (
        ", added to the fitted values" if static else ""
    )
    tested = dict(zip(statistics, observed, strict=True))
    plan = BootstrapPlan(
        title,
        ("Shocks", words),
        tested,
        double,
        unvaried(fit, shocks, static),
        tuple(_doubts(fit, shocks)),
        is_resampled=shocks.kind in RESAMPLED,
    )
    result = partial(Bootstrap, fit, plan)
    task = Replication(resampling, statistics, observed, double)
    options = {"seed": seed, "executor": executor, "progress": watched(progress), "interim": result}
    options |= {"checkpoint": checkpoint, "label": fingerprint(statistics)}
    return result(replicate(task, replications, "Refitting", **options))


def _window(
    fit: Fit, statistics: Statistics, observed: list[Any], spans: list[Any], number: int
) -> Floats:
    window_fit = refit_on_sample(fit, spans[number])
    if solution_of(window_fit).names != solution_of(fit).names:
        raise EstimationError("The window lacks a category or a group that the data have.")
    results = results_of(statistics, window_fit)
    own = measured(window_fit, fit, results, observed)
    return np.concatenate([solution_of(window_fit).theta, own, own_pvalues(results)])


def subsample(
    fit: Fit,
    length: int,
    *,
    step: int = 1,
    tests: Any = None,
    executor: Any = None,
    progress: Any = None,
) -> Bootstrap:
    """Inference from refits to every run of `length` periods, which needs no model of the shocks.

    The data must be stationary, and `length` small beside the sample. The estimates' deviations
    are scaled by √(length / (n − length)). `tests` are Wald tests. The result is `bootstrap`'s.

    >>> fit = tsm.Regression("dcons", "ddpi").fit(tsm.datasets.load("us_growth"))
    >>> len(tsm.subsample(fit, 30).draws)
    174
    """
    periods = problem_of(checked_fit(fit)).periods()
    statistics = named(tests, "tests")
    if problem_of(fit).moving_origin:
        raise SpecificationError(
            f"Subsampling does not apply. {problem_of(fit).moving_origin}", "fit"
        )
    length = whole(length, "length", 2, max(len(periods) // 2, 2))
    starts = range(0, len(periods) - length + 1, whole(step, "step", 1, len(periods)))
    if not 10 <= len(starts) <= MOST_WINDOWS:
        raise DataError(f"It takes 10 to {MOST_WINDOWS:,} windows, not {len(starts):,}.", "step")
    observed = _observed(fit, statistics, Shocks("observations"), False)
    drifting = trending(problem_of(fit))
    doubts: tuple[str, ...] = (
        (f"Subsampling needs regressors that do not drift, and {drifting}.",) if drifting else ()
    )
    if length > 0.15 * len(periods):
        doubts += (
            f"Each window is {length / len(periods):.0%} of the sample, so they overlap too much: "
            "the intervals are too narrow, and the p-values too small. Use shorter ones.",
        )
    tested = dict(zip(statistics, observed, strict=True))
    windows = ("Windows", f"of {length:,} periods")
    result = partial(
        Bootstrap,
        fit,
        BootstrapPlan("Subsampling", windows, tested, False, (), doubts, length / len(periods)),
    )
    spans = [(periods[start], periods[start + length - 1]) for start in starts]
    options = {"executor": executor, "progress": watched(progress), "interim": result}
    run = run_each(
        partial(_window, fit, statistics, observed, spans), len(spans), "Refitting", **options
    )
    if len(run.results) > 1:
        return result(run)
    if run.cancelled:
        raise Cancelled
    raise EstimationError(
        f"The windows could not be fitted. {next(iter(run.failures.values()))}", "length"
    )
