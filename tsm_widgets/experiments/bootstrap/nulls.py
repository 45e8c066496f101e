"""A bootstrap p-value needs its null hypothesis to be true of the simulated data."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ...arrays import Floats
from ...checks import listing
from ...errors import SpecificationError
from ...estimation.contract import Diagnostics, Residuals
from ...estimation.fit import Fit, problem_of, solution_of
from ...estimation.schemes import Shocks
from ...stats.restriction_tests import WaldTest
from ...stats.result import TestResult

# Words by which a null hypothesis is known to be about these.
_NORMALITY = ("normal",)
_VARIANCE = ("variance", "ARCH", "squares")


def unvaried(fit: Fit, shocks: Shocks, static: bool) -> tuple[str, ...]:
    """The parameters whose sampling error these shocks do not reproduce."""
    problem = problem_of(fit).need(Residuals)
    names = solution_of(fit).names
    if shocks.kind not in ("wild", "fourier") and not (static and problem.heteroscedastic):
        return ()
    valid = set(problem.mean_parameters)
    if shocks.kind == "fourier":
        own_past = problem.derived.own_past
        own = (*(f"{y}(-" for y in (*problem.explained(), *own_past.levels)), *own_past.regressors)
        valid -= {*problem.arma_parameters}
        if problem.arma_parameters and problem.need(Diagnostics).is_simultaneous:
            valid.clear()  # the lags may be what identifies the rest
        valid -= {name for name in names if name.rpartition(":")[2].startswith(own)}
    return tuple(name for name in names if name not in valid and name not in fit.model.fixed)


def check_null(name: str, test: Any, shocks: Shocks, static: bool, fit: Fit) -> None:
    """Refuse what is known to fail. `false_nulls` finds the rest, from the replications."""
    if isinstance(test, WaldTest):
        if blank := [each for each in unvaried(fit, shocks, static) if each in test._involves]:
            raise SpecificationError(
                f"{name!r} cannot be bootstrapped so. These shocks keep too much of the residuals "
                f"to show the error in {listing(blank, most=4)}. Try 'simple' ones.",
                "tests",
            )
        return
    null = test.null.replace("least squares", "") if isinstance(test, TestResult) else ""
    kind = shocks.kind
    is_normal = kind == "normal" or (kind == "model" and solution_of(fit).law.name == "normal")
    keeps_variance = kind == "wild" or shocks._keeps_dependence or static
    for is_wrong, why in (
        (
            kind == "observations",
            "Resampled observations impose no null hypothesis, so only Wald "
            "tests of the fit's own parameters apply.",
        ),
        (
            any(w in null for w in _NORMALITY) and not is_normal,
            "Its null hypothesis needs normal shocks.",
        ),
        (
            "likelihood is right" in null and kind != "model",
            "Its null hypothesis needs the model's own shocks.",
        ),
        (
            any(w in null for w in _VARIANCE) and keeps_variance and kind != "fourier",
            "These shocks keep the residuals' changing variance, so its null hypothesis is not "
            "imposed.",
        ),
        (
            "correlation" in null and "squares" not in null and shocks._keeps_dependence,
            "These shocks keep the residuals' autocorrelation, so its null hypothesis is not "
            "imposed.",
        ),
    ):
        if is_wrong:
            raise SpecificationError(f"{name!r} cannot be bootstrapped so. {why}", "tests")


def own_pvalues(results: Iterable[Any]) -> list[float]:
    """Of the replica's tests that are not centred."""
    return [
        each.pvalue if isinstance(each, TestResult) and not isinstance(each, WaldTest) else np.nan
        for each in results
    ]


def false_nulls(names: Sequence[str], pvalues: Floats) -> list[str]:
    """A warning for each test that rejects far too often in the replications."""
    counts = (pvalues <= 0.05).sum(axis=0)
    known = np.isfinite(pvalues).sum(axis=0)
    return [
        f"{name!r} rejects at 5% in {count / total:.0%} of the bootstrap samples. Unless its usual "
        "distribution is that poor, its null hypothesis is false in them, and then its bootstrap "
        "p-value means nothing. Bootstrap a fit in which the null hypothesis holds."
        for name, count, total in zip(names, counts, known, strict=True)
        if count > max(0.2 * total, 4)
    ]
