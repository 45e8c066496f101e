"""Tests between kinds of effects (TSM §3.4). All take the errors v to be independent and alike."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ...arrays import Floats
from ...estimation.linalg import basis, triangle
from ...stats import durbin_watson
from ...stats.integration.tables import normal
from ...stats.result import TestResult, chi_squared, f_ratio
from .levels import Left, Levels

if TYPE_CHECKING:
    from .problem import PanelProblem


def breusch_pagan(levels: Levels, **about: Any) -> TestResult:
    """On pooled residuals, in Baltagi and Li's (1990) form for unbalanced panels."""
    pooled = levels.left(levels.stack)
    sizes = levels.units.sizes.astype(float)
    # LM = n² / (2 Σ T (T - 1)) · (Σ (a unit's sum of u)² / Σ u² - 1)², for units of T periods.
    ratio = np.square(levels.units.sums(pooled.residuals)).sum() / pooled.rss
    statistic = sizes.sum() ** 2 / (2 * sizes @ (sizes - 1)) * (ratio - 1) ** 2
    words = {"name": "Breusch-Pagan", "null": "the units have no effects"}
    return chi_squared(statistic, 1, **words, **about)


def _within(problem: "PanelProblem") -> tuple[Left, int]:
    """The regression with fixed effects, and its degrees of freedom."""
    levels = problem.levels
    if problem.two_way is None:
        return levels.within, levels.within_df
    regression = levels.left(problem.two_way.within(levels.stack))
    return regression, len(problem.used) - problem.two_way.size - len(regression.span)


def effects_tests(problem: "PanelProblem", **about: Any) -> dict[str, TestResult]:
    levels = problem.levels
    full, left = _within(problem)
    n = len(problem.used)
    if problem.two_way is None:
        smaller = {"unit": (levels.left(levels.stack, centred=True), 1)}
    else:
        smaller = {
            "unit": (levels.left(levels.periods.within(levels.stack)), len(levels.periods)),
            "time": (levels.within, len(levels.units)),
        }
    results = {}
    for key, (other, absorbed) in smaller.items():
        if left > 0 and (df := n - absorbed - len(other.span) - left) > 0:
            ratio = (other.rss / full.rss - 1) * left / df
            of = "units" if key == "unit" else "periods"
            words = {"name": f"F of {key} effects", "null": f"the {of}' effects are all equal"}
            results[f"{key}_effects"] = f_ratio(ratio, df, left, **words, **about)
    return results


def bhargava(problem: "PanelProblem", **about: Any) -> TestResult:
    regression, df = _within(problem)
    spare = len(problem.used) - len(problem.levels.units)
    return durbin_watson.test(
        regression.residuals,
        problem.in_step,
        regression.span,
        max(df, 1),
        (df + len(regression.span)) / spare,
        name="Bhargava-Franzini-Narendranathan",
        **about,
    )


def autocorrelation(problem: "PanelProblem", residuals: Floats, **about: Any) -> TestResult:
    """Of differenced residuals, at lag 1: their products' sum over its robust standard error."""
    products = (residuals[1:] * residuals[:-1])[problem.follows]
    outcome = normal(products.sum() / np.sqrt(products @ products), two_sided=True)
    null = "the differenced errors are uncorrelated"
    return TestResult(name="Autocorrelation", null=null, **outcome, **about)


def _slopes(levels: Levels, stack: Floats, chosen: list[int]) -> tuple[Floats, Floats]:
    """The `chosen` slopes, and their covariance over s², with the other regressors swept out."""
    k = len(levels.names)
    left = levels.left(stack)
    y = stack[-1] - np.array([levels.model.fixed.get(n, 0.0) for n in levels.names]) @ stack[:k]
    x = stack[:k] / levels.sizes[:k, None].clip(1e-300)
    if levels.excluded:
        rows = [i for i in range(len(stack) - 1) if i not in levels.endogenous]
        z = basis(stack[rows], levels.sizes[rows])
        x = x @ z.T @ z
    others = [i for i in levels.free if i not in chosen]
    span = basis(x[others], np.ones(len(others)))
    r = triangle(np.vstack([span, x[chosen], y - left.residuals]))[len(span) :, len(span) :]
    inverse = np.linalg.inv(r[: len(chosen), :-1])
    return inverse @ r[: len(chosen), -1], inverse @ inverse.T


def hausman(problem: "PanelProblem", **about: Any) -> TestResult | None:
    """`problem` has random effects. The contrast is in the slopes that both estimators have."""
    levels = problem.levels
    components = problem.components
    assert components is not None
    first = len(levels.regressors.names) - len(levels.regressors.terms)
    units = levels.units
    by_period = levels.periods.within(levels.stack[: len(levels.regressors.names)])
    chosen = [
        i
        for i in levels.free
        if first <= i < len(by_period)
        and np.linalg.norm(by_period[i]) > 1e-10 * levels.sizes[i]
        and _is_identified_within(levels, i)
    ]
    if not chosen or not levels.within.is_identified:
        return None
    quasi = units.within(levels.stack, components.shares(units.sizes))
    (fixed, wide), (random, narrow) = (_slopes(levels, s, chosen) for s in (levels.demeaned, quasi))
    variance = levels.within.rss / levels.within_df
    # H = q' (V(fixed) - V(random))⁻¹ q, where q is the gap between the two estimates.
    gap = fixed - random
    own = components.within if problem.model.effects == "random_ml" else None
    own = own or levels.left(quasi).rss / problem.df
    statistic, df = _quadratic(gap, variance * wide - own * narrow, variance * wide)
    details: tuple[tuple[str, str], ...] = ()
    if not statistic > 0:
        statistic, df = _quadratic(gap, variance * (wide - narrow), variance * wide)
        details = (("Covariances", "both on the within variance, as the usual form is negative"),)
    null = "the effects are uncorrelated with the regressors"
    return (
        chi_squared(statistic, df, name="Hausman", null=null, details=details, **about)
        if df
        else None
    )


def _is_identified_within(levels: Levels, i: int) -> bool:
    r = levels.within_triangle
    others = [j for j in levels.free if j != i]
    span = basis(r[others], levels.sizes[others])
    return bool(np.linalg.norm(r[i] - span @ r[i] @ span) > 1e-9 * levels.sizes[i])


def _quadratic(gap: Floats, variance: Floats, scale: Floats) -> tuple[float, int]:
    """On the directions in which `variance` is not zero beside `scale`, and how many they are."""
    from scipy.linalg import eigh

    values, vectors = eigh(variance, scale)
    kept = np.abs(values) > 1e-10
    return float(np.square(gap @ vectors[:, kept]) @ (1 / values[kept])), int(kept.sum())
