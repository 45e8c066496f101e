"""The conditional likelihood of any equation."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ....arrays import Floats
from ....data.calendar import label
from ....errors import EstimationError, SpecificationError
from ....estimation.contract import Problem, SearchOptions
from ....estimation.parameters import Constraints
from ....estimation.search import Optimum, Search
from ....estimation.shocks import Paths
from ....estimation.tape import Run, Tape
from ....notices import Notice, warning
from ....remedies import Remedy, advice
from ....sampling.progress import Reporter
from ...variance.spec import corners_of
from .. import wording
from ..base import EquationProblem, Sensitivities, invites_other_maxima
from ..design import Design
from ..forecasting import ForecastMoments
from ..lags import MA
from ..layout import EquationLayout
from . import cubic_limit, starts
from .generation import Generator, analytic
from .model_graph import ModelGraph

if TYPE_CHECKING:
    from ..spec import Equation

#: Estimates a simpler model on the same rows.
Simpler = Callable[["Equation"], tuple[EquationProblem, Floats]]

_NUISANCE = re.compile(r"zeta\d|g_edge|sps_(gamma|c\d)")


def _is_fed_linearly(design: Design) -> bool:
    """Whether any terms of the series' own past add to the mean as its lags would."""
    fed = [each for each in design.fed if each.argument != "instruments"]
    is_in_mean = all(each.argument in ("x", "x_structural", "x_shock", "relation") for each in fed)
    is_linear = design.derived.own_past.is_linear(each.term.column for each in fed)
    is_coded = any(each.formula for each in design.layout.relations)
    return not fed or (is_in_mean and is_linear and not (is_coded or design.layout.model.regimes))


class GraphProblem(EquationProblem):
    """`held` is the pre-sample variance, unless that moves with the parameters."""

    search = SearchOptions(
        undefined_where=(
            "the MA part is not invertible, a variance or its weight on some lag is negative, or a "
            "recursion or formula is not finite"
        )
    )

    def __init__(
        self,
        design: Design,
        layout: EquationLayout,
        presample_variance: float | None,
        simpler: Simpler | None,
    ) -> None:
        super().__init__(design, layout)
        self.presample_variance = None if presample_variance is None else [presample_variance]
        self._simpler = simpler
        model = self.model
        first = layout.first
        self.is_linear = layout.is_linear(design.name) and _is_fed_linearly(design)
        self.has_fitted_values = first is None or first.is_additive
        self.is_endogenous |= not self.has_fitted_values
        # A maximum often sits on a corner, whose curvature a fine step would take for the whole.
        pointed = model.errors == "ged" or (
            model.variance and getattr(model.variance, "power", 1) != 2
        )
        if model.error_correction and model.error_correction.fractional:
            self.search = self.search._replace(is_multimodal=True)
        if model.nonlinear_ma in ("stima", "sps"):
            self.search = self.search._replace(warns_of_other_maxima=True)
        self.nuisance = layout.spread(
            [each.name for each, _ in layout.own if _NUISANCE.fullmatch(each.name)]
        )
        rough = bool(first or model.presample_terms)
        if layout.has_kinks:
            self.coarse_step = 0.25
        elif pointed:
            self.coarse_step = 0.02
        else:
            self.coarse_step = 1e-3 if rough else 0.0
        self.corners = "" if layout.has_kinks else corners_of(model.variance, model.errors)
        if not self.has_fitted_values and model.method == "least_squares":
            self.incomparable = (
                "Least squares leaves out the Jacobian, so its likelihood is not that of "
                f"{design.name!r}."
            )

    def __getstate__(self) -> dict[str, Any]:
        """Another process builds the graph again."""
        return {
            k: v for k, v in vars(self).items() if k not in ("model_graph", "tape", "_spectral")
        }

    def simpler(self, model: "Equation") -> tuple[EquationProblem, Floats]:
        assert self._simpler is not None
        return self._simpler(model)

    @cached_property
    def model_graph(self) -> ModelGraph:
        return ModelGraph(
            self.design, self.layout, self.design.stop, self.design.columns, self.presample_variance
        )

    @cached_property
    def column(self) -> int:
        """That of the first observation."""
        return self.design.first - self.model_graph.inputs.start

    def _outputs(self) -> list[Any]:
        model_graph = self.model_graph
        own = (each for state in model_graph.states for each in (state.u, state.h))
        return [model_graph.term, *own, *model_graph.presamples, *model_graph.weights]

    @cached_property
    def tape(self) -> Tape:
        return Tape(self.model_graph.graph, self._outputs(), len(self.parameters))

    def read(self, run: Run, exprs: Any) -> Floats:
        """Each of them over the sample."""
        return np.array([run[each][self.column :] for each in exprs])

    def arma_positions(self) -> list[list[int]]:
        at = self.layout.position
        names = [each.name for each in self.lags.parameters]
        by_regime = (tuple(at[each[name]] for name in names) for each in self.layout.names)
        return [list(each) for each in dict.fromkeys(by_regime)]

    @cached_property
    def _moving_averages(self) -> list[list[int]]:
        return self.arma_positions() if self.lags.ma_span else []

    def is_admissible(self, theta: Floats) -> bool:
        invertible = all(self.lags.is_stable(theta[at], MA) for at in self._moving_averages)
        return invertible and (self._room(theta) > 0).all().item()

    def _room(self, theta: Floats) -> Floats:
        if not (self.recursion and self.recursion.is_edged):
            return np.empty(0)
        return np.concatenate([self.recursion.room(values) for values in self.values(theta)])

    def objective(self, theta: Floats) -> tuple[float, Floats]:
        if self.is_admissible(theta):
            run = self.tape.run(theta)
            term = self.model_graph.term
            value = float(run[term][self.column :].sum())
            if math.isfinite(value):
                gradient = run.gradient(term, self.column).parameters
                if np.isfinite(gradient).all():
                    return value, gradient
        return -math.inf, np.zeros(len(theta))

    def height(self, theta: Floats) -> float:
        """The criterion alone."""
        value = float(self.terms(theta).sum())
        return value if self.is_admissible(theta) and math.isfinite(value) else -math.inf

    def barrier(self, theta: Floats) -> tuple[float, Floats] | None:
        total = 0.0
        gradient = np.zeros(len(theta))
        for at in self._moving_averages:
            value, slopes = self.lags.invertibility_barrier(theta[at])
            total += value
            gradient[at] += slopes
        room = self._room(theta)
        if len(room):  # the log of a soft minimum
            # With r the room at each lag, the barrier is -log Σ 1/r, and its slope is
            # Σ (dr/dθ) / r² over Σ 1/r. A forward difference gives dr/dθ.
            crowding = (1 / room).sum()
            total -= math.log(crowding)
            for name in self.layout.spread([p.name for p, g in self.layout.own if g == "variance"]):
                moved = theta.copy()
                i = self.layout.position[name]
                moved[i] += 1e-8
                gradient[i] += (self._room(moved) - room) @ room**-2.0 / (1e-8 * crowding)
        return (total, gradient) if self._moving_averages or len(room) else None

    def terms(self, theta: Floats) -> Floats:
        return self.tape.run(theta)[self.model_graph.term][self.column :].copy()

    def scores(self, theta: Floats) -> Floats:
        return self.tape.run(theta).slopes([self.model_graph.term], self.column)[0]

    def information(self, theta: Floats) -> Floats:
        """The Gaussian expected information, which unlike the scores does not feel outliers."""
        run = self.tape.run(theta)
        _, u, h, _ = self.model_graph.states[0]
        shape = [self.layout.position[each.name] for each in self.law_type.parameters]
        outputs = [u, h, self.model_graph.term] if shape else [u, h]
        by_u, by_h, *scores = run.slopes(outputs, self.column)
        variance = run[h][self.column :]
        by_u = by_u / np.sqrt(variance)
        by_h = by_h / variance
        # I = Σ (du/dθ)(du/dθ)' / h + ½ Σ (dh/dθ)(dh/dθ)' / h².
        information = by_u @ by_u.T + 0.5 * by_h @ by_h.T
        if shape:
            information[np.ix_(shape, shape)] += scores[0][shape] @ scores[0][shape].T
        return information

    def paths(self, theta: Floats) -> Paths:
        state = self.model_graph.states[0]
        return Paths(self.actual, *self.read(self.tape.run(theta), (state.u, state.h)))

    def sensitivities(self, theta: Floats) -> Sensitivities:
        run = self.tape.run(theta)
        _, u, h, _ = self.model_graph.states[0]
        rows = [self.layout.position[name] for name in self.mean_parameters]
        shocks, variances = self.read(run, (u, h))
        return Sensitivities(shocks, variances, run.slopes([u], self.column)[0][rows])

    def vector(self, values: Mapping[str, float]) -> Floats:
        """From values by full or plain name. Fixed values win, and what is left out is zero."""
        plain = {full: name for names in self.layout.names for name, full in names.items()}
        given = {**values, **self.model.fixed}
        return np.array(
            [given.get(n, given.get(plain.get(n, n), 0.0)) for n in self.layout.position]
        )

    def starts(self) -> Iterator[Floats]:
        return starts.usual(self)

    def spare_starts(self) -> Iterator[Floats]:
        return starts.spare(self)

    def is_spurious(self, theta: Floats) -> bool:
        """With a unit AR root, d - 1 is the same model, and differs only in how it starts."""
        if self.model.d != "estimate" or not self.model.ar:
            return False
        values = self.values(theta)[0]
        return values["d"] < (0.0 if self.arma(values)[: self.model.ar].sum() > 0.99 else -0.5)

    def may_have_other_maxima(self, theta: Floats) -> bool:
        if self.model.variance and self.model.variance.memory:
            return True
        return self.model.variance is not None and invites_other_maxima(*self.paths(theta)[1:])

    def solve(
        self, constraints: Constraints, start: Mapping[int, float], progress: Reporter | None
    ) -> tuple[Problem, Optimum]:
        self.constraints = constraints
        self.progress = progress
        if start and len({*start, *constraints.fixed}) < len(self.parameters):
            start = starts.completed(self, start)
        optimum = Search(self, constraints, progress).run(start)
        return self, cubic_limit.settled(self, constraints, optimum, progress)

    def check_defined(self, theta: Floats) -> None:
        undefined = ~np.isfinite(self.terms(theta))
        if undefined.any():
            raise EstimationError(
                f"The model has no finite value at {label(self.index[undefined.argmax()])}, from "
                "any of the starting values. Look for the log or a power of a number that is not "
                "positive, or a division by zero; or give starting values.",
                "formula" if self.layout.first else "start",
            )

    def presamples(self, theta: Floats) -> list[float] | None:
        if self.presample_variance is not None or not self.model.variance:
            return self.presample_variance
        return [
            float(each[0]) for each in self.read(self.tape.run(theta), self.model_graph.presamples)
        ]

    def carried(self, wider: Self, theta: Floats) -> Self:
        wider.presample_variance = self.presamples(theta)
        return wider

    def _generator(
        self, theta: Floats, start: int, steps: int, columns: dict[str, Floats], **more: Any
    ) -> Generator:
        if self.layout.first and self.layout.first.unsolved:
            raise SpecificationError(self.layout.first.unsolved, "solution")
        if not self.has_fitted_values:
            self._check_solution(theta)
        return Generator(self, theta, start, steps, columns, **more)

    def _check_solution(self, theta: Floats) -> None:
        """Given the sample's own residuals, the user's solution must give back the series."""
        model_graph = self.model_graph
        first = self.layout.first
        assert first is not None
        y = first.solved(
            model_graph.inputs, model_graph.p[0], model_graph.mean.first, model_graph.mean.first
        )
        solved = self.read(Tape(model_graph.graph, [y], len(theta)).run(theta), [y])[0]
        wrong = ~(np.abs(solved - self.actual) <= 1e-5 * self.actual.std())
        if wrong.any():
            raise SpecificationError(
                f"The solution does not solve the formula: with the residual of "
                f"{label(self.index[wrong.argmax()])} it gives {solved[wrong][0]:.6g}, where the "
                f"series is {self.actual[wrong][0]:.6g}.",
                "solution",
            )

    def source(self, theta: Floats, steps: int, columns: dict[str, Floats]) -> Generator:
        return self._generator(theta, self.design.stop, steps, columns)

    def forecast_moments(
        self, theta: Floats, steps: int, columns: dict[str, Floats], simulated: Any
    ) -> ForecastMoments:
        return analytic(self.source(theta, steps, columns), simulated)

    def _generate(self, theta: Floats, draws: Floats, columns: dict[str, Floats]) -> Floats:
        draws = np.atleast_2d(draws)
        generator = self._generator(theta, self.design.first, draws.shape[1], columns)
        return generator.paths(draws[:1], draws[-1:]).y[0]

    def _presample_rule(self) -> str:
        return wording.presample_rule(self.model, self.design.lead)

    def _notes(self, theta: Floats) -> Iterator[str]:
        yield from super()._notes(theta)
        if not self.has_fitted_values and not self.incomparable:
            yield f"The likelihood is that of {self.design.name}: it includes the Jacobian."

    def fit_warnings(self, theta: Floats, cov: str) -> Iterator[Notice]:
        yield from super().fit_warnings(theta, cov)
        yield from cubic_limit.about_cubic_limit(self, theta)
        if self.incomparable and not self.has_fitted_values:
            tape = Tape(self.model_graph.graph, [self.model_graph.log_slope], len(theta))
            slopes = tape.run(theta).slopes([self.model_graph.log_slope], self.column)[0]
            if (np.abs(slopes.sum(axis=1) * theta) > 1e-4).any():
                yield warning(
                    "inconsistent",
                    advice(
                        "A parameter scales the series, and least squares can shrink the residuals "
                        "by that alone, so it is not consistent. ",
                        Remedy("conditional_method", "Use method='conditional'"),
                        ".",
                    ),
                )
