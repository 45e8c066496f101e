"""What is doubtful about the estimates of simultaneous equations."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Floats
from ...checks import listing
from ...estimation.collinearity import about_leverage
from ...estimation.fit_warnings import about_instability
from ...estimation.linalg import basis
from ...notices import Notice, warning
from ...remedies import USE_THREE_STAGE, advice
from ..panel.problem import FEW_CLUSTERS

if TYPE_CHECKING:
    from .problem import SimultaneousProblem


def _weak(problem: "SimultaneousProblem") -> Iterator[str]:
    structure = problem.structure
    size = len(problem.structure.endogenous)
    for j, name in enumerate(problem.equations):
        own = structure.column[structure.row == j]
        inside = problem.values[own[own < size]]
        given = basis(problem.values[own[own >= size]])
        if len(inside) and (excluded := len(problem.z) - len(given)) >= len(inside):
            net = basis(inside - inside @ given.T @ given)
            square = min(np.linalg.svd(net @ problem.z.T, compute_uv=False).min() ** 2, 1 - 1e-15)
            if (ratio := (problem.left - len(problem.z)) / excluded * square / (1 - square)) < 10:
                yield f"{name} ({ratio:.1f})"


def fit_warnings(problem: "SimultaneousProblem", theta: Floats, cov: str) -> Iterator[Notice]:
    yield from problem.variables.warnings
    if cov == "cluster" and len(problem.units) < FEW_CLUSTERS:
        yield warning(
            "few_clusters",
            f"Clustered standard errors tend to be too small with only {len(problem.units)} units.",
        )
    if cov != "standard":
        used = np.unique(problem.structure.column)
        yield from about_leverage({problem.structure.variables[k]: problem.values[k] for k in used})
    structure = problem.structure
    sur = problem.model._method == "sur"
    inside = list(dict.fromkeys(t.name for t in structure.read if t in structure.endogenous))
    if sur and inside:
        yield warning(
            "endogenous_regressors",
            advice(
                f"SUR takes {listing(inside)} as exogenous, though the system explains it. Unless "
                "the errors are uncorrelated, ",
                USE_THREE_STAGE,
                ".",
            ),
        )
    if not sur and (weak := list(_weak(problem))):
        yield warning(
            "weak_instruments",
            f"The instruments are weak for {listing(weak, quote=False)}: Cragg and Donald's F "
            "is below 10, so estimates are biased and tests unreliable.",
        )
    if problem.model.effects in ("unit", "both") and problem.arma_parameters:
        yield warning(
            "nickell_bias",
            "With unit effects, the coefficients of the series' own lags are biased unless "
            "there are many periods.",
        )
    largest = float(np.abs(problem.inverse_roots(theta).get("Levels", 0.0)).max())
    if largest > 1 + 1e-7:
        yield about_instability(largest, len(problem.index))
