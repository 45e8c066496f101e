"""What is wrong with a system's data, and what is doubtful about its estimates."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Floats
from ...data.seasons import centred_seasons
from ...data.terms import Term
from ...errors import DataError, SpecificationError
from ...estimation.collinearity import about_leverage, check_rank
from ...estimation.fit_warnings import about_instability
from ...notices import Notice, headed, warning
from ...remedies import Remedy, advice
from ..variance.recursion import recursion_of
from . import identification
from .covariances import persistence
from .layout import OF_THE_MEAN
from .parts import BEKK
from .polynomials import vectors

if TYPE_CHECKING:
    from .problem import SystemProblem


def _check_deterministic(problem: "SystemProblem") -> None:
    model = problem.model
    part = problem.model.error_correction
    held = any(name.endswith(("const", "mean", "trend")) for name in model.fixed)
    if not part or part.adjustment != "linear" or problem.layout.is_fractional or held:
        return
    for name, is_free, way_out in (
        ("constant", model.intercept, "intercept=None"),
        ("trend", model.trend and (model.intercept == "constant" or part.rank), "trend=False"),
    ):
        if is_free and getattr(part, name):
            raise SpecificationError(
                f"A {name} in the relations cannot be told from one in every equation. For a "
                f"restricted {name}, give the system {way_out}.",
                name,
            )


def check_data(problem: "SystemProblem") -> None:
    model = problem.model
    layout = problem.layout
    variables = problem.variables
    rows = problem.used
    own = [
        sum(
            e.equation == y and e.group in OF_THE_MEAN and e.parameter.name not in model.fixed
            for e in layout.own
        )
        for y in model.y
    ]
    if problem.n < max(own) + problem.size + 2:
        raise DataError(
            f"{problem.n} observations are too few for {problem.size} equations with up to "
            f"{max(own)} coefficients each. Use fewer lags or series.",
            "sample",
        )
    _check_deterministic(problem)
    if layout.is_simultaneous:
        identification.check_solvable(problem)
    ones = np.ones(problem.n)
    time = variables.time(rows)
    known = {"the intercept": ones} if model.intercept else {}
    if model.trend:
        whole = all(isinstance(d, int) and d > 0 for d in model._ds)
        known["the trend"] = ones if whole and model.intercept != "constant" else time
    seasons = centred_seasons(variables.timeline, model.seasons, rows)
    known |= {f"season{i}": row for i, row in enumerate(seasons, 1)}
    terms = [term for each in layout.x.values() for term in each]
    known |= {term.name: variables.values(term, rows) for term in terms}
    known = {n: v for n, v in known.items() if not any(f"{y}:{n}" in model.fixed for y in model.y)}
    lagged = range(0 if model.fixed or layout.is_fractional else model.ar, -1, -1)
    for lag, (y, d) in (
        (lag, each) for lag in lagged for each in zip(model.y, model._ds, strict=True)
    ):
        d = d if isinstance(d, int) else 0
        values = variables.matrix([Term(y, lag + i) for i in range(d + 1)], rows)
        name = ("the change of " if d else "") + Term(y, lag).name
        known[name + (" " if name in known else "")] = np.diff(values, d, axis=0)[0]
    check_rank(np.array(list(known.values())), [name.strip() for name in known], "y")
    for term in layout.lists["variance"]:
        check_rank(np.array([variables.values(term, rows)]), [term.name], "variance")


def notes(problem: "SystemProblem", theta: Floats) -> Iterator[str]:
    if any(len(relation.terms) > 1 for relation in problem.layout.relations):
        yield (
            "The ec parameters are those of a relation solved for its first series, so their "
            "signs are opposite to those in β, which has every term on one side."
        )
    if problem.layout.is_simultaneous:
        yield (
            "The residuals, their s.d., correlations and R² are those of the reduced form. The "
            "parameters, and the shocks of impulse responses, are the equations' own."
        )
    if problem.layout.current["x_structural"] and problem.model.intercept == "mean":
        yield advice(
            "mean is net of the simultaneous terms, so it is not the series' mean. For the "
            "equations' usual constants, ",
            Remedy("constant_intercept", "use intercept='constant'"),
            ".",
        )
    if roots := {k: v for k, v in problem.inverse_roots(theta).items() if not k.startswith("MA")}:
        sizes = np.abs(np.concatenate(list(roots.values())))
        if units := int((at_one := np.abs(sizes - 1) < 1e-7).sum()) // len(roots):
            yield f"The levels have {units} unit root{'s' if units > 1 else ''}."
        if not at_one.all():
            yield (
                f"The largest {'other ' if units else ''}inverse root is "
                f"{sizes[~at_one].max():.4f} "
                "in size."
            )
    if problem.model.variance and not problem.model.regimes:
        largest = persistence(problem.layout, problem.regimes(theta)[0][0], problem.law(theta))
        yield f"The variances' largest persistence is {largest:.4f}."


def _about_roots(problem: "SystemProblem", theta: Floats) -> Iterator[Notice]:
    for name, roots in problem.inverse_roots(theta).items():
        sizes = np.abs(roots)
        largest = sizes[np.abs(sizes - 1) > 1e-7 if name == "Levels" else ...].max(initial=0.0)
        if name.startswith("MA") and largest > 0.995:
            yield warning(
                "not_invertible",
                "The MA part is at the edge of invertibility, so standard errors are unreliable. "
                "The series may be over-differenced.",
                modulus=float(largest),
            )
        elif name in ("AR", "Levels") and largest >= 1:
            yield about_instability(float(largest), problem.n)
        elif name == "AR" and largest > 1 - min(8 / problem.n, 0.1):
            yield warning(
                "near_unit_root",
                f"An inverse root, of size {largest:.4f}, is near 1. If the series have unit "
                "roots, "
                "Granger tests and intercepts are unreliable: test for cointegration, or "
                "difference.",
                modulus=float(largest),
            )


def fit_warnings(problem: "SystemProblem", theta: Floats, cov: str) -> Iterator[Notice]:
    model = problem.model
    layout = problem.layout
    yield from _about_roots(problem, theta)
    if layout.is_simultaneous:
        yield from identification.fit_warnings(problem, theta)
    if cov != "standard":
        terms = (term for each in layout.x.values() for term in each)
        yield from about_leverage(
            {t.name: problem.variables.values(t, problem.used) for t in terms}
        )
    if model.regimes:
        return
    own, shared = problem.regimes(theta)[0]
    law = problem.law(theta)
    spec = model.variance
    if model._margins:
        for y, p in zip(model.y, own, strict=True):
            for notice in recursion_of(model._margins).fit_warnings(p, law, problem.n):
                if not (notice.code == "no_arch" and getattr(spec, "spillover", None)):
                    yield headed(notice, f"For {y}", series=y)
    joined = isinstance(spec, BEKK) or (spec and spec.spillover)
    if joined and (largest := persistence(layout, own, law)) >= 1:
        yield warning(
            "nonstationary_variance",
            f"The covariances' persistence is {largest:.4f}, not below 1: they are not stationary.",
            persistence=float(largest),
        )
    if shared.get("dcc_alpha", 1.0) < 1e-9 and "dcc_beta" not in model.fixed:
        yield warning(
            "constant_correlations",
            advice(
                "The correlations do not move, so dcc_beta is not identified. ",
                Remedy("constant_correlations", "Use tsm.CCC()"),
                ".",
            ),
        )
    for vector in vectors(layout, shared):
        sizes = [
            abs(b) * problem.variables.values(t, problem.used - 1).std() for t, b in vector.items()
        ]
        if sizes and max(sizes) > 1e3 * sizes[0]:
            yield warning(
                "weak_normalisation",
                f"{next(iter(vector)).name} has almost no weight in its relation, so the others' "
                "are huge and their standard errors are not valid. Put another series first.",
            )
    for relation in layout.relations:
        if len(relation.terms) > 0 and shared.get(relation.name("d"), 1.0) < 0.05:
            yield warning(
                "no_cointegration",
                f"{relation.name('d')} is all but zero, so relation {relation.number} does not "
                "cointegrate and is not identified.",
            )
