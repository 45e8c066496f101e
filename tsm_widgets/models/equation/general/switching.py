"""What equations with regimes share, and those whose regimes a variable decides."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ....arrays import Floats
from ....checks import listing
from ....errors import DataError
from ....estimation.contract import Problem
from ....estimation.parameters import Constraints
from ....estimation.search import Optimum, Search
from ....notices import Notice, warning
from ....report.numbers import count
from ....sampling.progress import Reporter
from ...regimes.problem import Switching
from ...regimes.spec import SmoothTransition, Threshold
from ..base import EquationProblem
from ..design import Design
from ..layout import EquationLayout
from . import regime_starts, thresholds
from .problem import GraphProblem, Simpler

#: A regime's variance is at least this share of the variance with no regimes.
VARIANCE_FLOOR = 1e-6


class SwitchingProblem(GraphProblem, Switching):
    def __init__(
        self,
        design: Design,
        layout: EquationLayout,
        presample_variance: float | None,
        simpler: Simpler | None,
    ) -> None:
        super().__init__(design, layout, presample_variance, simpler)
        self.regime_count = len(layout.names)
        own = layout.model.regimes._parameters(layout.columns) if layout.model.regimes else []
        self.nuisance = [*self.nuisance, *(each.name for each in own)]
        self.floors = np.full(len(self.parameters), -math.inf)
        if "sigma2" in layout.switching:
            spread = np.median(np.abs(np.diff(self.actual))) or np.diff(self.actual).std()
            for name in set(layout.spread(["sigma2"])).difference(layout.model.fixed):
                self.floors[layout.position[name]] = floor = VARIANCE_FLOOR * spread**2
                self.limit(name, lower=floor, open_below=False)

    def limit(self, name: str, **limits: Any) -> None:
        """Limits that come from the data give way to the user's own values."""
        if name not in self.model.fixed and name not in self.model.bounds:
            own = self.parameters
            self.parameters = [
                each._replace(**limits) if each.name == name else each for each in own
            ]

    @cached_property
    def has_fixed_variances(self) -> bool:
        """If so, no variance can shrink onto a few observations."""
        names = [each.name for each, group in self.layout.own if group == "variance"]
        return set(self.layout.spread(names)) <= set(self.model.fixed)

    def switches(self, group: str) -> bool:
        return any(g == group and p.name in self.layout.switching for p, g in self.layout.own)

    @cached_property
    def single(self) -> tuple[EquationProblem, Floats]:
        """The model with one regime, and its estimates."""
        return self.simpler(replace(self.model, regimes=None))

    def gain(self, theta: Floats) -> float:
        problem, estimates = self.single
        return self.height(theta) - problem.objective(estimates)[0]

    def chances(self, theta: Floats, kind: str = "smoothed") -> Floats:
        """The probability, or the weight, of each regime at each date."""
        return self.read(self.tape.run(theta), self.model_graph.weights)

    def has_collapsed(self, theta: Floats) -> bool:
        is_floored = (theta <= self.floors * (1 + 1e-6)).any()
        return bool(is_floored) or super().has_collapsed(theta)

    def spare_starts(self) -> Iterator[Floats]:
        return iter(())

    def solve(
        self, constraints: Constraints, start: Mapping[int, float], progress: Reporter | None
    ) -> tuple[Problem, Optimum]:
        self.constraints = constraints
        self.progress = progress
        return self, Search(self, constraints, progress).run(start)

    def _about_a_regime(self, values: dict[str, float], law: Any) -> Iterator[Notice]:
        # One regime may be explosive in a process that is stationary as a whole.
        harmless = set()
        if self.switches("ar") or self.switches("x"):
            harmless |= {"explosive", "nonstationary", "near_unit_root"}
        if self.switches("variance"):
            harmless.add("nonstationary_variance")
        for notice in super()._about_a_regime(values, law):
            if notice.code not in harmless:
                yield notice

    def fit_warnings(self, theta: Floats, cov: str) -> Iterator[Notice]:
        yield from super().fit_warnings(theta, cov)
        for j, size in enumerate(self.chances(theta).sum(axis=1), 1):
            if size < 5 + 2 * len(self.layout.switching):
                yield warning(
                    "small_regime",
                    f"Regime {j} holds only about {count(round(size), 'observation')}, so its own "
                    "parameters are poorly known. It may stand for outliers.",
                    regime=j,
                )


class ObservedProblem(SwitchingProblem):
    def __init__(
        self,
        design: Design,
        layout: EquationLayout,
        presample_variance: float | None,
        simpler: Simpler | None,
    ) -> None:
        super().__init__(design, layout, presample_variance, simpler)
        assert isinstance(self.model.regimes, SmoothTransition | Threshold)
        self.spec = self.model.regimes
        self.driver = self.spec._driver(layout.columns)
        rows = np.arange(design.first + 1.0, design.stop + 1)
        self.by = (
            self.model_graph.inputs.values(self.driver)[self.column :] if self.driver else rows
        )
        if np.ptp(self.by) == 0:
            raise DataError(f"{self.spec.by!r} is constant, so it cannot decide a regime.", "by")
        if isinstance(self.spec, Threshold):
            self.search = self.search._replace(discrete=self.spec._names)
            return
        power = 1 + self.spec.double
        spread = float(self.by.std())
        self.limit("speed", upper=max(500, len(rows)) / spread**power, scale=10 / spread**power)
        for name in self.spec._locations if not self.spec.x else ():
            self.limit(name, lower=self.by.min(), upper=self.by.max(), scale=spread)

    def starts(self) -> Iterator[Floats]:
        return regime_starts.of_a_transition(self)

    def solve(
        self, constraints: Constraints, start: Mapping[int, float], progress: Reporter | None
    ) -> tuple[Problem, Optimum]:
        if isinstance(self.spec, SmoothTransition):
            return super().solve(constraints, start, progress)
        self.constraints = constraints
        self.progress = progress
        return self, thresholds.search(self, start)

    def _notes(self, theta: Floats) -> Iterator[str]:
        yield from super()._notes(theta)
        sizes = [f"{size:,.0f}" for size in self.chances(theta).sum(axis=1)]
        yield f"The regimes hold {listing(sizes, quote=False)} observations."
        if isinstance(self.spec, Threshold):
            cuts = self.spec._names
            yield "A threshold has no standard error, and the others' take it as known."
        else:
            cuts = self.spec._locations
        for name in () if self.driver else cuts:
            row = min(
                max(round(theta[self.layout.position[name]]) - 1, 0), len(self.design.index) - 1
            )
            yield f"{name} is a row of the data: {self.timeline.label(row)}."

    def fit_warnings(self, theta: Floats, cov: str) -> Iterator[Notice]:
        yield from super().fit_warnings(theta, cov)
        second = self.chances(theta)[-1]
        between = int(((second > 0.05) & (second < 0.95)).sum())
        if (
            isinstance(self.spec, SmoothTransition)
            and "speed" not in self.model.fixed
            and between < 3
        ):
            yield warning(
                "abrupt_transition",
                "The transition is abrupt, so its speed and location have no valid standard "
                "errors. A Threshold says the same with one parameter fewer.",
            )
