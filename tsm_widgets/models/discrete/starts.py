"""Starting values: the outcome's own distribution, and then the model without its extras."""

import contextlib
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from ...arrays import Floats
from ...errors import TsmError
from ...estimation.linalg import least_squares
from ...estimation.model import refit
from ...estimation.parameters import Constraints
from ...sampling.progress import stop_if_unwanted
from .links import LINKS

if TYPE_CHECKING:
    from .problem import DiscreteProblem

_MOST_CLIMBED = 3
_PLAIN: Mapping[str, Any] = {
    "latent": "normal",
    "zero_inflated": False,
    "zero_x": (),
    "zero_link": None,
    "scale_x": (),
    "scale": "exponential",
    "ar": 0,
    "error_correction": None,
}


def _marginal(problem: "DiscreteProblem") -> dict[str, float]:
    model = problem.model
    y = problem.y
    if model._is_count:
        mean = float(y.mean())
        excess = max(y.var() / y.mean() - 1, 0.2) / 2
        alpha = excess if model.kind == "negbin1" else excess / mean
        if model.mean == "linear" and not model.intercept:
            sizes = problem.z.x.mean(axis=1) * len(problem.z.x)
            names = problem.layout.regressors.names
            return dict(zip(names, mean / sizes, strict=True)) | {"alpha": alpha}
        return {"const": mean if model.mean == "linear" else math.log(mean), "alpha": alpha}
    shares = np.cumsum(np.bincount(y))[:-1] / len(y)
    cuts = LINKS[model.kind.removeprefix("ordered_")].quantile(shares)
    return {"const": -cuts[0]} | {f"cut{j}": cut for j, cut in enumerate(cuts, 1)}


def _without_extras(problem: "DiscreteProblem") -> dict[str, float]:
    model = problem.model
    guess = _marginal(problem)
    if all(getattr(model, name) == value for name, value in _PLAIN.items()):
        return guess
    names = problem.layout.regressors.names
    kept = {name: value for name, value in model.fixed.items() if name in names}
    plain = replace(model, **_PLAIN, fixed=kept, bounds={})
    with contextlib.suppress(TsmError):
        guess |= refit(plain, problem.again(plain, problem.variables), None).params.to_dict()
    return guess


def _about_fixed_cuts(values: Floats, names: list[str], fixed: Mapping[str, float]) -> Floats:
    """The free cuts, moved so that they stay in order with the fixed ones."""
    cuts = np.array([name.startswith("cut") for name in names], dtype=bool)
    if not (held := [i for i in np.flatnonzero(cuts) if names[i] in fixed]):
        return values
    shifts = np.interp(values, values[held], [fixed[names[i]] - values[i] for i in held])
    return values + cuts * shifts


def starts(problem: "DiscreteProblem") -> Iterator[Floats]:
    model = problem.model
    layout = problem.layout
    guess = _without_extras(problem)
    zeros = float((problem.y == 0).mean())
    adjustments = problem.z.correction.starts() if problem.z.correction else [{}]
    memories = (0.0, 0.5, 0.9) if model.ar else (0.0,)
    shares = (0.3, 0.8) if model._is_inflated else (0.0,)
    shapes = (300.0, 30.0) if model.latent == "chi_squared" else (0.0,)
    for adjustment, memory, share, nu in product(adjustments, memories, shares, shapes):
        own = {"ar1": memory, "nu": nu, "zero_const": layout.zero_link.quantile(share * zeros)}
        theta = np.array([(guess | own | adjustment).get(name, 0.0) for name in layout.names])
        theta[layout.shape] = _about_fixed_cuts(
            theta[layout.shape], layout.names[layout.shape], model.fixed
        )
        left = 1 - sum(model.fixed.get(n, own.get(n, 0.0)) for n in layout.names[layout.ar])
        theta[layout.slopes] = [guess.get(n, 0.0) * left for n in layout.regressors.names]
        yield theta


def _memories(order: int) -> Iterator[Floats]:
    """Stationary AR coefficients: one real root or a complex pair, and with a third lag, both."""
    real = [[1.0, -root] for root in (-0.97, -0.85, -0.5, 0.7, 0.97)]
    pairs = [
        [1.0, -2 * size * math.cos(math.pi * turn), size**2]
        for size in (0.75, 0.95)
        for turn in np.arange(0.03, 1, 0.06)
    ]
    both = [np.convolve(pair, [1.0, root]).tolist() for pair in pairs for root in (0.8, -0.8)]
    for polynomial in (*real, *pairs, *both):
        if len(polynomial) <= order + 1:
            yield -np.pad(polynomial, (0, order + 1 - len(polynomial)))[1:]


def with_other_memories(problem: "DiscreteProblem", theta: Floats) -> Iterator[Floats]:
    """The likeliest on a grid of AR terms, each after a scoring step on the slopes."""
    model = problem.model
    layout = problem.layout
    candidates = []
    if {*layout.names[layout.ar]} <= model.fixed.keys():
        return
    constraints = Constraints(problem.parameters, problem.inequalities, model.fixed, model.bounds)
    slopes = [i for i in constraints.free if i < layout.slopes.stop]
    level = problem.z.level(theta)
    for ar in _memories(model.ar):
        stop_if_unwanted()
        point = theta.copy()
        point[layout.slopes] = 0.0
        point[layout.ar] = ar
        point = constraints.clip(point)
        point[list(constraints.fixed)] = list(constraints.fixed.values())
        if "const" in layout.names and "const" not in model.fixed:
            drive = level * (1 - point[layout.ar].sum())
            point[layout.names.index("const")] += drive - problem.z.drive(point).mean()
        scores = problem.scores(point)[slopes]
        if np.isfinite(scores @ scores.T).all():
            # One step of Berndt, Hall, Hall and Hausman's method.
            point[slopes] += least_squares(np.ones(scores.shape[1]), scores).coefficients
            point = constraints.clip(point)
            height = problem.objective(point)[0]
            if math.isfinite(height):
                candidates.append((height, point))
    yield from (point for _, point in sorted(candidates, key=lambda each: -each[0])[:_MOST_CLIMBED])
