"""A discrete model's parts on data with given columns, and where their parameters lie."""

from collections.abc import Container
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from ...arrays import Floats
from ...estimation.parameters import Inequality, Parameter
from ..common.rows import Regressors, distinct
from .correction import CorrectionPlan
from .links import LINKS, ChiSquared
from .outcomes import Count, Ordered, Outcome

if TYPE_CHECKING:
    from .spec import Discrete

#: With 2 or fewer the density has a jump or a pole; past 1,000 no sample tells it from the normal.
NU = Parameter("nu", 2.5, 1000.0, scale=20.0, testable=False)
ALPHA = Parameter("alpha", 0.0, testable=False)
#: s is (1 + w)^power, or exp(w) where that is 0.
SCALES = {"exponential": 0.0, "variance": 0.5, "sd": 1.0}


class DiscreteLayout:
    def __init__(self, model: "Discrete", columns: Container[str], categories: int = 2) -> None:
        self.model = model
        self.lists = model._terms(columns, "x", "scale_x", "zero_x")
        self.regressors = Regressors(
            model.intercept and not model._is_ordered, model.trend, self.lists["x"]
        )
        self.scalers = Regressors(False, False, self.lists["scale_x"])
        self.inflaters = Regressors(model._is_inflated, False, self.lists["zero_x"])
        self.plan = (
            CorrectionPlan(model.error_correction, columns) if model.error_correction else None
        )
        if self.plan:
            self.lists["relation"] = self.plan.terms
        cuts = [f"cut{j}" for j in range(1, categories)] if model._is_ordered else []
        shape = [Parameter(name, testable=False) for name in cuts]
        if model.kind.startswith("negbin"):
            shape.append(ALPHA)
        if model.latent == "chi_squared":
            shape.append(NU)
        groups = (
            [Parameter(name) for name in self.regressors.names],
            self.plan.parameters if self.plan else [],
            [Parameter(f"ar{j + 1}", scale=0.5) for j in range(model.ar)],
            [Parameter(f"scale_{name}") for name in self.scalers.names],
            [Parameter(f"zero_{name}") for name in self.inflaters.names],
            shape,
        )
        self.parameters = [parameter for group in groups for parameter in group]
        self.names = distinct([parameter.name for parameter in self.parameters])
        places = (slice(*ends) for ends in pairwise(accumulate(map(len, groups), initial=0)))
        self.slopes, self.correction, self.ar, self.scale, self.zero, self.shape = places
        self.inequalities = [
            Inequality({high: 1, low: -1}, 0.0, f"{high} ≥ {low}") for low, high in pairwise(cuts)
        ]
        self.zero_link = LINKS[model._zero_link]

    def outcome(self, theta: Floats, values: Floats) -> Outcome:
        model = self.model
        shape = theta[self.shape]
        if model._is_count:
            alpha = float(shape[0]) if len(shape) else None
            power = int(model.kind == "negbin1")
            return Count(alpha, power, linear=model.mean == "linear")
        link = LINKS[model.kind.removeprefix("ordered_")]
        link = ChiSquared(shape[-1]) if model.latent == "chi_squared" else link
        cuts = shape[: len(values) - 1] if model._is_ordered else np.zeros(1)
        return Ordered(link, cuts, values, free=model._is_ordered)

    def scaled(self, w: Any) -> tuple[Any, Any]:
        """The scale at the index w of its regressors, and the slope of its log."""
        if not (power := SCALES[self.model.scale]):
            return np.exp(w), 1.0
        return np.where(w > -1, 1 + w, np.nan) ** power, power / (1 + w)

    def chance_of_zero(self, w: Any) -> Any:
        return self.zero_link.cdf(w) if self.model._is_inflated else 0.0
