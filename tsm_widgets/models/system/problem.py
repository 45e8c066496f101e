"""Any system on its data: its search, its simulations and what it reports."""

import copy
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from scipy import special

from ...arrays import Floats
from ...data.terms import Term
from ...data.variables import Variables
from ...errors import SpecificationError
from ...estimation.contract import Causality, Description
from ...estimation.contract.residuals import Remedies
from ...estimation.fit_warnings import about_curved_trend
from ...estimation.parameters import Constraints
from ...estimation.search import Optimum, Search
from ...notices import Notice
from ...sampling.progress import Reporter
from ..common.collapse import COLLAPSED_REGIME, COLLAPSED_VARIANCE, has_collapsed_jointly
from ..common.forecast_plan import ForecastPlan, check_path
from ..common.lagged import MA_IN_THE_WAY, tied_lags
from ..common.laws import ShockLaw
from ..joint.lags import whitened
from ..variance.presample import presample_weights, unrestricted
from ..variance.spec import corners_of
from . import (
    bekk_search,
    causality,
    fit_warnings,
    forecasting,
    identification,
    laws,
    notation,
    polynomials,
    starts,
)
from .generation import SystemGenerator
from .layout import OF_THE_MEAN, SystemLayout
from .likelihood import GraphLikelihood
from .parts import BEKK, DCC

if TYPE_CHECKING:
    from .spec import System

_BUILT = ("model_graph", "tape", "_generators")


class SystemProblem(GraphLikelihood, Causality):
    progress: Reporter | None = None
    #: Whether the first start is known to be the best.
    has_one_maximum = False
    #: What the search found, if this is another's `simpler` model.
    optimum: Optimum

    def __init__(self, model: "System", variables: Variables) -> None:
        self.model = model
        self.layout = SystemLayout(model, variables.columns)
        layout = self.layout
        super().__init__(variables, variables.used, [*variables.terms, *layout.earlier])
        self.parameters = layout.parameters
        self.inequalities = layout.inequalities
        self.equations = self.series = model.y
        self.n = len(self.used)
        self.size = len(model.y)
        self.actual = variables.matrix([*map(Term, model.y)], self.used).T
        self.places = {
            full: (equation, short + full[len(each.name) :])
            for each, _, equation, short in layout.own
            for full in (names[each.name] for names in layout.names)
            if equation
        }
        self.mean_parameters = layout.spread(*OF_THE_MEAN)
        structural = layout.x["x_structural"]
        lags = [t.name for t in structural if t.column in model.y or self.derived.is_fed(t)]
        own = (full[f"{y}:{name}"] for full in layout.names for y in model.y for name in lags)
        self.arma_parameters = [*layout.spread("ar", "ma", "loadings"), *dict.fromkeys(own)]
        self.is_simultaneous = bool(layout.spread("current"))
        self.arma_parameters += identification.told_by_lags(self)
        self.nuisance = [
            *layout.spread("relation"),
            *(n for n in layout.position if n.startswith(("zeta", "dcc_beta"))),
        ]
        self.superconsistent = layout.spread("relation")
        self.rank = (model.error_correction and model.error_correction.rank) or 0
        self.heteroscedastic = bool(model.variance)
        part = model.error_correction
        self.search = self.search._replace(is_multimodal=bool(part and part.fractional))
        kinks = any(each.has_kinks for each in layout.coded)
        kinks |= bool(part and part.adjustment == "asymmetric")
        margins = model._margins
        pointed = model.errors == "ged" or bool(margins and getattr(margins, "power", 1) != 2)
        if kinks:
            self.coarse_step = 0.25
        else:
            self.coarse_step = 0.02 if pointed else 0.0
        self.corners = "" if kinks else corners_of(margins, model.errors)
        fit_warnings.check_data(self)

    def differenced(self, term: Term, d: Any) -> Floats:
        order = d if isinstance(d, int) else 0
        terms = [Term(term.column, term.lag + order - i) for i in range(order + 1)]
        return np.diff(self.variables.matrix(terms, self.used), order, axis=0)[0]

    def explanatory(self) -> dict[str, Floats]:
        model = self.model
        x = self.layout.x
        orders = dict(zip(model.y, model._ds, strict=True))
        least = self.least_d
        own = [Term(y, lag) for lag in range(1, model.ar + 1) for y in model.y]
        coded = [term for each in self.layout.coded for term in each.terms]
        variables = {term.name: self.differenced(term, orders[term.column]) for term in own}
        variables |= {term.name: self.differenced(term, least) for term in x["x"]}
        given = [
            *x["x_structural"],
            *x["x_shock"],
            *(t for t in coded if t.lag or t.column not in orders),
        ]
        return variables | self.values_of(given, model.trend)

    def terms_by_parameter(self) -> dict[str, tuple[str, Term]]:
        model = self.model
        terms: dict[str, tuple[str, Term]] = {}
        for equation in model.y:
            for lag in range(1, model.ar + 1):
                for series in model.y:
                    terms[f"{equation}:ar{lag}_{series}"] = equation, Term(series, lag)
            for term in self.layout.x["x_structural"]:
                terms[f"{equation}:{term.name}"] = equation, term
        return {} if self.layout.is_fractional else terms

    @property
    def is_linear(self) -> bool:
        """Whether the mean is one linear function of the past."""
        layout = self.layout
        is_fed = self.derived.is_fed
        coded = [term for each in layout.coded for term in each.terms]
        if any(map(is_fed, [*coded, *layout.lists["variance"]])):
            return False
        fed = (term.column for term in self.variables.terms if is_fed(term))
        return layout.is_linear and self.derived.own_past.is_linear(fed)

    @property
    def least_d(self) -> int:
        return min(d if isinstance(d, int) else 0 for d in self.model._ds)

    def common_factors(self, theta: Floats, lags: int | None) -> dict[str, Floats]:
        if self.model.ma and self.model.ar and self.layout.x["x"]:
            raise SpecificationError(MA_IN_THE_WAY)
        changes = partial(self.differenced, d=self.least_d)
        return tied_lags(self.layout.x["x"], self.model.ar, lags, changes)

    def causal_restrictions(self, theta: Floats, cause: Any, effect: Any) -> tuple[Floats, str]:
        return causality.restrictions(self, theta, cause, effect)

    def signal(self, theta: Floats) -> Floats:
        changes = map(self.differenced, map(Term, self.model.y), self.model._ds)
        return np.column_stack(list(changes)) - self.paths(theta).residuals

    def __getstate__(self) -> dict[str, Any]:
        """Another process builds the graphs again."""
        return {name: value for name, value in vars(self).items() if name not in _BUILT}

    def again(self, model: "System", variables: Variables) -> "SystemProblem":
        return model._on(variables)

    def simpler(self, **changes: Any) -> tuple["SystemProblem", dict[str, float]]:
        """A smaller model on the same rows, with such fixed values as it has; and its estimates."""
        model = replace(self.model, **changes)
        names = SystemLayout(model, self.variables.columns).position
        kept: dict[str, Any] = {
            field: {k: v for k, v in getattr(model, field).items() if k in names}
            for field in ("fixed", "bounds")
        }
        model = replace(model, **kept)
        problem = model._on(self.variables)
        constraints = Constraints(
            problem.parameters, problem.inequalities, model.fixed, model.bounds
        )
        problem.optimum = problem.solve(constraints, {}, self.progress)
        return problem, dict(zip(names, problem.optimum.theta, strict=True))

    def _plain(self, **freed: Any) -> tuple["SystemProblem", Floats]:
        problem, _ = self.simpler(
            variance=None, errors="normal", regimes=None, method=None, **freed
        )
        return problem, problem.optimum.theta

    @cached_property
    def _unrestricted(self) -> tuple["SystemProblem", Floats]:
        return unrestricted(self._plain, bool(self.model.fixed or self.model.bounds))

    @cached_property
    def plain(self) -> tuple["SystemProblem", dict[str, float]]:
        """The same mean, by least generalised variance."""
        model = self.model
        # Fixed values would be out of place without the variance's term.
        is_free = (model._margins and model._margins.in_mean) or not (model.fixed or model.bounds)
        problem, theta = self._unrestricted if is_free else self._plain()
        return problem, dict(zip(problem.layout.position, theta, strict=True))

    @cached_property
    def presample_variance(self) -> list[Floats] | None:
        margins = self.model._margins
        if not margins or (margins.presample == "mean_square" and not margins.in_mean):
            return None
        if not isinstance(margins.presample, str):
            return [np.eye(self.size) * margins.presample]
        problem, theta = self._unrestricted
        u = problem.paths(theta).residuals @ problem.structure(theta).T
        return [u.T * presample_weights(margins.presample, self.n) @ u]

    def starts(self) -> Iterator[Floats]:
        return starts.of_a_likelihood(self)

    def spare_starts(self) -> Iterator[Floats]:
        return starts.of_a_likelihood(self, spare=True)

    def starts_beside(self, theta: Floats) -> Iterator[Floats]:
        if isinstance(self.model.variance, BEKK):
            yield from bekk_search.other_starts(self, theta)
        yield from starts.with_other_correlations(self, theta)
        yield from starts.with_other_means(self, theta) if self.search.is_multimodal else ()

    def may_have_other_maxima(self, theta: Floats) -> bool:
        if self.search.is_multimodal or isinstance(self.model.variance, BEKK):
            return True
        return starts.correlations_hardly_move(self, theta)

    def has_collapsed(self, theta: Floats) -> bool:
        """Whether a covariance matrix has become singular where the model fits exactly."""
        if self.model._is_plain:
            return False
        u, h = self.moments(theta)
        h = np.broadcast_to(h, (self.n, self.size, self.size))
        return has_collapsed_jointly(self.actual, u, h, u.T @ u / self.n)

    def is_spurious(self, theta: Floats) -> bool:
        """With enough parameters, a BEKK can make one date's covariance matrix singular."""
        return isinstance(self.model.variance, BEKK) and self.has_collapsed(theta)

    def canonical(self, theta: Floats, constraints: Constraints) -> Floats:
        if isinstance(self.model.variance, BEKK):
            return bekk_search.with_usual_signs(self.layout, theta, constraints)
        return theta

    def solve(
        self, constraints: Constraints, start: Mapping[int, float], progress: Reporter | None
    ) -> Optimum:
        self.constraints = constraints.holding(start)
        self.progress = progress
        try:
            if isinstance(self.model.variance, BEKK) and not (start or self.model.regimes):
                return bekk_search.maximum(self, constraints)
            return Search(self, constraints, progress).run(start)
        finally:
            self.progress = None

    def shape(self, theta: Floats) -> list[float]:
        return [] if self.model.errors == "normal" else [float(theta[self.layout.position["nu"]])]

    def law(self, theta: Floats) -> ShockLaw:
        return laws.margin(self.model.errors, self.size, *self.shape(theta))

    def draw(self, theta: Floats, rng: np.random.Generator, length: int) -> Floats:
        """A row for each series, and two for the regimes: their moves, and the first."""
        shocks = laws.draws(self.model.errors, sum(self.shape(theta)), rng, (self.size, length))
        return np.vstack([shocks, rng.random((2, length))])

    def shock_pool(self, theta: Floats) -> tuple[Floats, Floats | None]:
        """Centred rows with the identity for their covariances; and their chances, if unequal."""
        return standardised(whitened(*self.moments(theta)), np.full(self.n, 1 / self.n)), None

    def presamples(self, theta: Floats) -> list[Floats] | None:
        if self.presample_variance or not self.model.variance:
            return self.presample_variance
        u = self.state_paths(self.tape.run(theta))[0] @ self.structure(theta).T
        return list(u.transpose(0, 2, 1) @ u / self.n)

    def carried(self, wider: Self, theta: Floats) -> Self:
        wider.presample_variance = self.presamples(theta)
        return wider

    def normal_scores(self, theta: Floats) -> Floats | None:
        if self.model.errors == "normal" or not self.has_iid_shocks:
            return None
        _, u, h = self.paths(theta)
        return special.ndtri(self.law(theta).cdf(u / np.sqrt(h)).clip(1e-15, 1 - 1e-15))

    def colour(self, theta: Floats) -> Floats:
        """What multiplies the draws, if the parameters do not give the covariances."""
        return np.eye(self.size)

    def first_chances(self, theta: Floats, start: int) -> Floats:
        """Of the hidden regimes, in the period before row `start`."""
        return np.ones(1)

    @cached_property
    def _generators(self) -> dict[Any, SystemGenerator]:
        return {}

    def _generator(self, theta: Floats, key: Any, *arguments: Any) -> SystemGenerator:
        """A bootstrap asks for the same few again and again. The pre-sample is built into them."""
        if self.model.variance or key not in self._generators:
            if len(self._generators) > 4:
                self._generators.clear()
            self._generators[key] = generator = SystemGenerator(
                self, self.presamples(theta), *arguments
            )
            return generator
        return self._generators.get(key) or self._generator(theta, key, *arguments)

    def generated(self, theta: Floats, shocks: Floats) -> Floats:
        """A row for each series, from the sample's start."""
        length = shocks.shape[1]
        start = self.rows.start
        generator = self._generator(theta, length, self.stretch(length)[0], start, length)
        paths = generator.at(theta).paths(
            shocks[: self.size, None], shocks[None, -2], shocks[-1, :1]
        )
        check_path(np.abs(paths.y[:, 0]).max(axis=0), "simulation")
        return paths.y[:, 0]

    def simulate(self, theta: Floats, shocks: Floats) -> pd.DataFrame:
        variables, rows = self.stretch(shocks.shape[1])
        return pd.DataFrame(
            self.generated(theta, shocks).T, variables.index[rows], list(self.series)
        )

    def on_values(self, values: Floats) -> "SystemProblem":
        """This model on other values of the series in the sample."""
        columns = np.array([self.variables.columns[name] for name in self.series])
        columns[:, self.rows] = values
        variables = self.variables.with_series(*columns)
        if self.presample_variance or self.model.regimes or variables.is_fed:
            return self.again(self.model, variables)
        other = copy.copy(self)
        inputs = self.model_graph.inputs
        for name in ("plain", "_unrestricted"):
            vars(other).pop(name, None)
        data = (inputs.values(Term(name), variables) for name in self.series)
        other.variables = variables
        other.actual = values.T
        # They share the graphs, so a response is from the end of the real sample.
        other.model_graph = self.model_graph
        other._generators = self._generators
        other.tape = self.tape.with_data(inputs.observed, data)
        return other

    def resampled(self, theta: Floats, rng: np.random.Generator) -> "SystemProblem":
        pool, chances = self.shock_pool(theta)
        shocks = np.vstack([rng.choice(pool, self.n, p=chances).T, rng.random((2, self.n))])
        return self.on_values(self.generated(theta, shocks))

    def responses(self, theta: Floats, steps: int, regime: int | None) -> tuple[Floats, Floats]:
        spread = self.error_covariances(theta).mean(axis=0)
        if regime is not None:
            chances = self.chances(theta)[regime]
            every = self.state_paths(self.tape.run(theta))[1]
            spread = np.average(every[regime % len(every)], 0, chances + 1e-300)
        held = self.variables
        stop = self.rows.stop
        key = steps, regime
        if self.model.variance or key not in self._generators:
            held = held.held(stop, steps)
        generator = self._generator(theta, key, held, stop, steps, regime)
        effects = generator.at(theta).responses(np.sqrt(spread.diagonal()))
        b = self.structure(theta)
        return effects @ np.linalg.inv(b), b @ spread @ b.T

    def forecast(
        self, theta: Floats, steps: int, future: Any, plan: ForecastPlan | None = None
    ) -> Any:
        return forecasting.forecast(self, theta, steps, future, plan or ForecastPlan())

    def inverse_roots(self, theta: Floats) -> dict[str, np.ndarray]:
        return polynomials.inverse_roots(self.layout, self.regimes(theta), self.derived)

    def remedies(self, cov: str) -> Remedies:
        variance = self.model.variance
        if variance is None:
            return Remedies()
        if isinstance(variance, BEKK):
            wider = "full matrices" if variance.diagonal else "higher orders"
        elif variance.margins.asymmetric:
            wider = "higher orders in the variances"
        else:
            wider = "higher orders or asymmetry in the variances"
        other = "BEKK" if isinstance(variance, DCC) else "DCC"
        return Remedies({"Volatility clustering": f"Try {wider}, or {other}."})

    def describe(self, theta: Floats) -> Description:
        return notation.describe(
            self.layout, [*self.variables.notes, *fit_warnings.notes(self, theta)]
        )

    def fit_warnings(self, theta: Floats, cov: str) -> Iterator[Notice]:
        yield from self.variables.warnings
        if self.model.intercept:
            whole_differences = [d for d in self.model._ds if isinstance(d, int)]
            yield from about_curved_trend(max(whole_differences, default=0))
        if self.has_collapsed(theta):
            yield COLLAPSED_REGIME if self.model.regimes else COLLAPSED_VARIANCE
        yield from fit_warnings.fit_warnings(self, theta, cov)


def standardised(rows: Floats, chances: Floats) -> Floats:
    centred = rows - chances @ rows
    return whitened(centred, (centred.T * chances @ centred)[None])
