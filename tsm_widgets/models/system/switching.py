"""Systems with regimes: hidden ones, and those that a variable decides."""

from collections.abc import Iterator, Mapping
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ...arrays import Floats
from ...data.variables import Variables
from ...errors import DataError, SpecificationError
from ...estimation.parameters import Constraints
from ...estimation.schemes import Shocks
from ...estimation.search import Optimum
from ...notices import Notice, warning
from ...report.numbers import count
from ...sampling.noise import Noise
from ...sampling.progress import Reporter
from ..common.collapse import has_collapsed_jointly
from ..joint.lags import whitened
from ..regimes import chain
from ..regimes.guesses import smoothed, transition_guesses
from ..regimes.hidden import Hidden
from ..regimes.numbering import renumbered
from ..regimes.problem import Switching
from ..regimes.spec import Markov, SmoothTransition
from . import starts
from .layout import LINEAR
from .parts import BEKK
from .problem import SystemProblem, standardised

if TYPE_CHECKING:
    from .spec import System


class SwitchingSystem(SystemProblem, Switching):
    search = SystemProblem.search._replace(warns_of_other_maxima=True)

    def __init__(self, model: "System", variables: Variables) -> None:
        super().__init__(model, variables)
        self.regime_count = len(self.layout.names)
        own = {full for names in self.layout.names for full in names.values()}
        self.nuisance = [
            *self.nuisance,
            *(name for name in self.layout.position if name not in own),
        ]

    @cached_property
    def single(self) -> tuple[SystemProblem, Floats, dict[str, float]]:
        """The model with one regime, and its estimates."""
        problem, values = self.simpler(regimes=None, method="conditional")
        return problem, problem.vector(values), values

    def spare_starts(self) -> Iterator[Floats]:
        return iter(())

    def starts_beside(self, theta: Floats) -> Iterator[Floats]:
        return iter(()) if isinstance(self.model.variance, BEKK) else super().starts_beside(theta)

    def _fitted(self, weights: Floats, own: dict[str, float]) -> tuple[float, Floats]:
        """A start, and its height, at which each regime fits the dates that it has `weights` on."""
        problem, estimates, values = self.single
        spread = problem.error_covariances(estimates).mean(axis=0)
        states = len(self.model_graph.states)
        theta = starts.settled(
            self, self.vector(values | own), LINEAR, spread, weights if states > 1 else None
        )
        shocks = self.state_paths(self.tape.run(theta))[0]
        for j, (names, w) in enumerate(zip(self.layout.names, weights, strict=True)):
            u = shocks[j % states]
            own_spread = 0.9 * (u.T * w @ u) / (w.sum() + 1e-9) + 0.1 * spread
            for name, value in starts.rescaled(self.layout, values, spread, own_spread).items():
                if name in self.layout.switching and names[name] not in self.model.fixed:
                    theta[self.layout.position[names[name]]] = value
        theta = self.constraints.clip(theta)
        return self.objective(theta)[0], theta

    def fit_warnings(self, theta: Floats, cov: str) -> Iterator[Notice]:
        yield from super().fit_warnings(theta, cov)
        needed = 5 + self.size + 2 * len(self.layout.switching) / self.size
        for j, size in enumerate(self.chances(theta).sum(axis=1), 1):
            if size < needed:
                yield warning(
                    "small_regime",
                    f"Regime {j} holds only about {count(round(size), 'observation')}, so its own "
                    "parameters are poorly known. It may stand for outliers.",
                    regime=j,
                )
        problem, estimates, _ = self.single
        gain = self.objective(theta)[0] - problem.objective(estimates)[0]
        if gain < 2 + 1.5 * len(self.layout.switching) * (self.regime_count - 1):
            yield warning(
                "weak_regimes",
                f"The regimes raise the log-likelihood by only {max(gain, 0):.1f}, which chance "
                "alone often gives. The usual tests of their differences are not valid.",
            )


class TransitionProblem(SwitchingSystem):
    def __init__(self, model: "System", variables: Variables) -> None:
        super().__init__(model, variables)
        assert isinstance(self.model.regimes, SmoothTransition)
        self.spec = self.model.regimes
        driver = self.spec._driver(self.layout.columns)
        variables = self.variables
        self.by = variables.values(driver, self.used) if driver else variables.time(self.used)
        if not (spread := float(self.by.std())):
            raise DataError(f"{self.spec.by!r} is constant, so it cannot decide a regime.", "by")
        unit = spread ** (1 + self.spec.double)
        ends = {"lower": self.by.min(), "upper": self.by.max()}
        limits: dict[str, dict[str, Any]] = {
            "speed": {"upper": max(500, self.n) / unit, "scale": 10 / unit}
        }
        limits |= {
            name: ends | {"scale": spread} for name in self.spec._locations if not self.spec.x
        }
        given = {*self.model.fixed, *self.model.bounds}
        self.parameters = [
            each if each.name in given else each._replace(**limits.get(each.name, {}))
            for each in self.parameters
        ]

    def starts(self) -> Iterator[Floats]:
        movers = self.spec._movers(self.layout.columns)
        x = {term: self.variables.values(term, self.used) for term in movers}
        return iter(
            list(transition_guesses(self.spec, self.by, x, self.model.fixed, self._fitted))[:3]
        )

    def fit_warnings(self, theta: Floats, cov: str) -> Iterator[Notice]:
        yield from super().fit_warnings(theta, cov)
        if (
            np.abs(self.chances(theta)[1] - 0.5) < 0.45
        ).sum() < 3 and "speed" not in self.model.fixed:
            yield warning(
                "abrupt_transition",
                "The transition is abrupt, so its speed and location have no valid standard "
                "errors.",
            )


class HiddenProblem(Hidden["System"], SwitchingSystem):
    @property
    def spec(self) -> Markov:
        assert isinstance(self.model.regimes, Markov)
        return self.model.regimes

    def __init__(self, model: "System", variables: Variables) -> None:
        super().__init__(model, variables)
        terms = self.spec._terms(self.layout.columns)
        self.limit_logits({term: self.variables.values(term, self.used) for term in terms})

    def solve(
        self, constraints: Constraints, start: Mapping[int, float], progress: Reporter | None
    ) -> Optimum:
        return super().solve(constraints, self.logits.completed(start, self.restricted), progress)

    def starts(self) -> Iterator[Floats]:
        yield from self._guessed_starts()
        if self.spec.x:
            _, estimates = self.simpler(regimes=self.constant_chain)
            yield self.vector(self.from_constant_chain(estimates))

    def _guessed_starts(self) -> Iterator[Floats]:
        """Regimes guessed from the residuals' level, size or direction, or from the date."""
        problem, estimates, _ = self.single
        u = problem.moments(estimates)[0]
        regimes = self.spec.regimes
        z = u / u.std(axis=0)
        y = (self.actual - self.actual.mean(axis=0)) / self.actual.std(axis=0)
        axes = np.linalg.svd(z, full_matrices=False)[0].T
        signs = [np.linalg.svd(y, full_matrices=False)[0][:, 0], axes[0], axes[-1]]
        # An axis has no sign of its own, and the one from the SVD follows the series' order.
        signs = [each if (each**3).sum() >= 0 else -each for each in signs]
        signs += [np.square(axes).sum(axis=0), axes[0] ** 2 - axes[-1] ** 2]
        signs += [np.append(0.0, (z[1:] * z[:-1]).sum(axis=1)), np.arange(self.n, dtype=float)]
        candidates = []
        for guide in (smoothed(each, reach) for each in signs for reach in (1, 6)):
            for power in (1.0, 0.4, 2.2):
                edges = np.quantile(guide, (np.arange(1, regimes) / regimes) ** power)
                regime = np.searchsorted(edges, guide)
                weights = 0.98 * (regime == np.arange(regimes)[:, None]) + 0.01
                candidates.append(self._fitted(weights, self.starting_transitions(regime)))
        # The best few, and the best of each kind of guess.
        ranked = sorted(range(len(candidates)), key=lambda i: -candidates[i][0])
        kinds = {i // 6: i for i in reversed(ranked)}
        chosen = [i for i in ranked if i in ranked[:2] or i in kinds.values()]
        return (candidates[i][1] for i in chosen[:6])

    def moments(self, theta: Floats) -> tuple[Floats, Floats]:
        u, h = self.state_paths(self.tape.run(theta))
        chances = self.chances(theta, "predicted")[:, :, None]
        errors = (chances * u).sum(axis=0)
        apart = u - errors
        return errors, (chances[..., None] * (h + apart[..., None] * apart[:, :, None])).sum(axis=0)

    def resampler(self, theta: Floats, shocks: Shocks, spent: float) -> Noise:
        if shocks != Shocks("simple"):
            raise SpecificationError(
                "With hidden regimes a date has no one shock, so only 'simple' resampling applies.",
                "shocks",
            )
        return partial(_chosen, *self.shock_pool(theta))

    def shock_pool(self, theta: Floats) -> tuple[Floats, Floats | None]:
        pairs = zip(*self.state_paths(self.tape.run(theta)), strict=True)
        chances = self.chances(theta).ravel() / self.n
        return standardised(np.vstack([whitened(*each) for each in pairs]), chances), chances

    def first_chances(self, theta: Floats, start: int) -> Floats:
        if start > self.rows.start:
            return self.chances(theta, "filtered")[:, -1]
        return np.array(chain.long_run(self.moves(theta)[:, :, 0].tolist()))

    def responses(self, theta: Floats, steps: int, regime: int | None) -> tuple[Floats, Floats]:
        if regime is None:
            raise SpecificationError(
                "With Markov regimes a response depends on the regime. Give one, as in regime=1.",
                "regime",
            )
        return super().responses(theta, steps, regime)

    def is_spurious(self, theta: Floats) -> bool:
        return self.has_collapsed(theta)

    def has_collapsed(self, theta: Floats) -> bool:
        """A regime with its own covariances can fit a few observations as closely as it likes."""
        layout = self.layout
        chances = self.chances(theta)
        own_means = len(layout.switching.intersection(layout.names_in(*LINEAR))) / self.size
        if layout.switches("variance") and chances.sum(axis=1).min() < self.size + 3 + own_means:
            return True
        errors = self.moments(theta)[0]
        usual = errors.T @ errors / self.n
        shocks, covariances = self.state_paths(self.tape.run(theta))
        return any(
            has_collapsed_jointly(self.actual[own], u[own], h[own], usual)
            for own, u, h in zip(chances > 0.5, shocks, covariances, strict=True)
        )

    def canonical(self, theta: Floats, constraints: Constraints) -> Floats:
        """Number the regimes by the first equation's intercept, or else by rising variance."""
        layout = self.layout
        first = next(each for each in layout.own if each.parameter.name in layout.switching)
        rank = theta[[layout.position[names[first.parameter.name]] for names in layout.names]]
        if first.group != "intercept" and layout.switches("variance"):
            rank = np.median(self.state_paths(self.tape.run(theta))[1][:, :, 0, 0], axis=1)
        return super().canonical(
            renumbered(self.spec, layout, theta, rank, constraints), constraints
        )


def _chosen(pool: Floats, chances: Floats | None, rng: np.random.Generator, length: int) -> Floats:
    return rng.choice(pool, length, p=chances).T
