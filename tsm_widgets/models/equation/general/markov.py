"""An equation with hidden regimes."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from ....arrays import Floats
from ....data.terms import shift
from ....estimation.compiled import Compiled
from ....estimation.contract import Problem
from ....estimation.parameters import Constraints
from ....estimation.search import Optimum
from ....estimation.shocks import Paths
from ....kernels.hamilton import hamilton_criterion, hamilton_filter
from ....notices import Notice, warning
from ....sampling.progress import Reporter
from ...common.collapse import has_collapsed
from ...common.mixture import Mixture
from ...regimes.hidden import Hidden
from ...regimes.numbering import renumbered
from ...regimes.spec import Markov
from ..base import Sensitivities
from ..design import Design
from ..forecasting import ForecastMoments
from ..layout import EquationLayout
from . import markov_forecast, regime_starts
from .problem import Simpler
from .switching import SwitchingProblem

if TYPE_CHECKING:
    from ..spec import Equation  # noqa: F401 (the base class names it)


class MarkovProblem(Hidden["Equation"], SwitchingProblem):
    search = SwitchingProblem.search._replace(warns_of_other_maxima=True)

    def __init__(
        self,
        design: Design,
        layout: EquationLayout,
        presample_variance: float | None,
        simpler: Simpler | None,
    ) -> None:
        super().__init__(design, layout, presample_variance, simpler)
        terms = self.spec._terms(layout.columns)
        self.limit_logits({t: shift(design.columns[t.column], t.lag)[self.rows] for t in terms})

    def solve(
        self, constraints: Constraints, start: Mapping[int, float], progress: Reporter | None
    ) -> tuple[Problem, Optimum]:
        return super().solve(constraints, self.logits.completed(start, self.restricted), progress)

    @property
    def spec(self) -> Markov:
        assert isinstance(self.model.regimes, Markov)
        return self.model.regimes

    def _about_zero(self, theta: Floats) -> Mixture:
        """The predictive distribution, less the value that came."""
        run = self.tape.run(theta)
        states = self.model_graph.states
        laws = self.laws(theta)
        u, h = (self.read(run, [state[k] for state in states]) for k in (1, 2))
        weights = self.read(run, self.model_graph.filter.predicted)
        return Mixture(weights, -u, h, [laws[state.path[0]] for state in states])

    def predictive(self, theta: Floats) -> Mixture:
        mixture = self._about_zero(theta)
        return mixture._replace(means=mixture.means + self.actual)

    def paths(self, theta: Floats) -> Paths:
        mixture = self._about_zero(theta)
        return Paths(self.actual, -mixture.mean, mixture.variance)

    def probabilities(self, theta: Floats) -> Floats:
        return self._about_zero(theta).cdf(0.0)

    def tested(self, theta: Floats, paths: Paths) -> tuple[Floats, str]:
        chances = self.probabilities(theta).clip(1e-15, 1 - 1e-15)
        return self.law(theta).quantile(chances), "the quantile residuals"

    def pool(self, theta: Floats) -> Floats:
        """Quantile residuals, since the one-step errors are mostly changes of regime."""
        return self.law(theta).quantile(self.probabilities(theta).clip(1e-15, 1 - 1e-15))[None]

    def normal_scores(self, theta: Floats) -> Floats:
        return special.ndtri(self.probabilities(theta).clip(1e-15, 1 - 1e-15))

    def sensitivities(self, theta: Floats) -> Sensitivities:
        _, u, h = self.paths(theta)
        run = self.tape.run(theta)
        rows = [self.layout.position[n] for n in self.mean_parameters]
        # A history that stays in one regime stands for all that end in it.
        steady = [state.u for state in self.model_graph.states if len(set(state.path)) == 1]
        slopes = run.slopes(steady, self.column)[:, rows] * self.chances(theta)[:, None]
        return Sensitivities(u, h, slopes.sum(axis=0))

    def shock_pool(self, theta: Floats) -> tuple[Floats, Floats]:
        run = self.tape.run(theta)
        mixture = self._about_zero(theta)
        joint = self.model_graph.filter.joint
        chances = self.read(run, joint) * self.read(
            run.gradient(self.model_graph.term, self.column), joint
        )
        chances = chances.clip(0).ravel()
        return (-mixture.means / np.sqrt(mixture.variances)).ravel(), chances / chances.sum()

    def draw(self, theta: Floats, rng: np.random.Generator, length: int) -> Floats:
        return np.array([self.law(theta).draw(rng, length), rng.random(length)])

    def forecast_moments(
        self, theta: Floats, steps: int, columns: dict[str, Floats], simulated: Any
    ) -> ForecastMoments:
        return markov_forecast.analytic(self.source(theta, steps, columns), simulated)

    def starts(self) -> Iterator[Floats]:
        yield from regime_starts.of_a_chain(self)
        if self.spec.x:
            nested, theta = self.simpler(replace(self.model, regimes=self.constant_chain))
            estimates = dict(zip(nested.layout.position, theta.tolist(), strict=True))
            yield self.vector(self.from_constant_chain(estimates))

    def is_spurious(self, theta: Floats) -> bool:
        """A regime with its own variance can fit a few observations as closely as it likes."""
        if not self.switches("variance") or self.has_fixed_variances:
            return False
        own = sum(name in self.layout.switching for name in self.layout.of_the_mean)
        floored = (theta <= self.floors * (1 + 1e-6)).any()
        return bool(floored or self.chances(theta).sum(axis=1).min() < own + 3)

    def has_collapsed(self, theta: Floats) -> bool:
        if self.is_spurious(theta):
            return True
        if not (self.model.variance or self.switches("variance") or self.model.errors != "normal"):
            return False
        mixture = self._about_zero(theta)
        chances = self.chances(theta)
        usual = float(np.mean(mixture.mean**2))
        for state, mean, h in zip(
            self.model_graph.states, mixture.means, mixture.variances, strict=True
        ):
            own = chances[state.path[0]] > 0.5
            if has_collapsed(self.actual[own], mean[own], h[own], usual):
                return True
        return False

    def _rank(self, theta: Floats) -> Floats:
        names = [p.name for p, _ in self.layout.own if p.name in self.layout.switching]
        if names[0] not in ("mean", "const") and self.switches("variance"):
            variances = self._about_zero(theta).variances
            return self.summed_by_regime(np.median(variances, axis=1, keepdims=True))[:, 0]
        return np.array([values[names[0]] for values in self.values(theta)])

    def canonical(self, theta: Floats, constraints: Constraints) -> Floats:
        """Number the regimes by rising intercept, or variance, if the user's values allow that."""
        return renumbered(self.spec, self.layout, theta, self._rank(theta), constraints)

    def fit_warnings(self, theta: Floats, cov: str) -> Iterator[Notice]:
        yield from super().fit_warnings(theta, cov)
        gain = self.gain(theta)
        if gain < 2 + 1.5 * len(self.layout.switching) * (self.spec.regimes - 1):
            yield warning(
                "weak_regimes",
                f"The regimes raise the log-likelihood by only {max(gain, 0):.1f}, which chance "
                "alone often gives. The usual tests of their differences are not valid.",
            )


class MarkovAutoregression(MarkovProblem):
    """The commonest case, whose likelihood has a kernel of its own."""

    @staticmethod
    def suits(design: Design, layout: EquationLayout) -> bool:
        """Past these sizes it is for the graph to say whether the model can be held at all."""
        model = layout.model
        spec = layout.model.regimes
        if not isinstance(spec, Markov) or layout.first or not model._has_kernels:
            return False
        states = spec.regimes ** (1 + model._regime_lags)
        more = model.variance, model.ma, model.seasonal, spec.x, model.errors != "normal"
        return not any(more) and states <= 256 and states * len(design.y) <= 2_000_000

    @cached_property
    def _packed(self) -> tuple[Floats, Floats]:
        at = self.layout.position
        regressors = self.design.regressors
        count = self.spec.regimes
        own = [each.name for each, _ in self.layout.own]
        settings = [count, self.model.ar, len(regressors), self.spec.hamilton]
        settings += [each.kind for each in regressors]
        for i, names in enumerate(self.layout.names, 1):
            settings += [at[names[name]] for name in own]
            settings += [at[f"p{i}{j}"] for j in range(1, count)]
        return np.array(settings, dtype=float), np.vstack([self.y, self.x])

    def compiled(self) -> Compiled:
        return Compiled(hamilton_criterion, *self._packed)

    def objective(self, theta: Floats) -> tuple[float, Floats]:
        value, gradient = self.compiled()(theta)
        is_finite = math.isfinite(value + gradient.sum())
        return (value, gradient) if is_finite else (-math.inf, np.zeros(len(theta)))

    def _stack(self, theta: Floats) -> Floats:
        stack = np.empty((1 + len(theta), len(self.observed)))
        hamilton_filter(theta, *self._packed, stack)
        return stack

    def height(self, theta: Floats) -> float:
        return self.objective(theta)[0]

    def terms(self, theta: Floats) -> Floats:
        return self._stack(theta)[0]

    def scores(self, theta: Floats) -> Floats:
        return self._stack(theta)[1:]
