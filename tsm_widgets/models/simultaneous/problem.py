"""Simultaneous equations on their data."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...arrays import Floats, Ints
from ...checks import listing
from ...data.calendar import label
from ...data.panel import PanelVariables, keyed
from ...data.terms import Term
from ...data.variables import Variables
from ...errors import DataError, SpecificationError
from ...estimation import restrictions
from ...estimation.collinearity import check_rank
from ...estimation.contract import (
    Description,
    Likelihood,
    MomentConditions,
    Part,
    Problem,
    SearchOptions,
)
from ...estimation.linalg import basis, orthonormal
from ...estimation.parameters import Parameter
from ...estimation.shocks import Paths
from ...notices import Notice
from ...remedies import USE_CLUSTERS, advice
from ..common.laws import Normal
from ..joint.lags import companion_roots
from ..joint.problem import JointProblem
from ..linear.system import TriangularSystem
from ..panel.sweeps import Groups, TwoWay
from . import dynamics, fit_warnings, forecasting
from .structure import Structure

if TYPE_CHECKING:
    from .spec import Simultaneous

METHODS = {
    "sur": "seemingly unrelated regressions",
    "3sls": "three-stage least squares",
    "fiml": "full-information maximum likelihood",
    "gmm": "system GMM",
}


class SimultaneousProblem(JointProblem["Simultaneous"], MomentConditions):
    rank = 0
    heteroscedastic = False
    superconsistent = ()
    overidentification = 0
    #: The covariance matrix of the residuals of the equations on their own.
    first_spread: Floats

    def __init__(self, model: "Simultaneous", variables: Variables) -> None:
        self.model = model
        structure = Structure(model, variables.columns)
        self.structure = structure
        super().__init__(variables, variables.used, structure.exogenous.terms)
        self.equations = structure.equations
        self.series = structure.series
        self.places = structure.places
        self.parameters = [*map(Parameter, structure.names)]
        self.mean_parameters = structure.names
        self.n = len(self.used)
        method = model._method
        self.levels = structure.values(variables, self.used)
        self._check_identities()
        self.values, self.absorbed = self._swept(self.levels)
        #: The observations that the fixed effects leave.
        self.left = self.n - self.absorbed
        self.inflation = math.sqrt(self.n / max(self.left, 1))
        self.z = self._instruments()
        self.ties = None
        if model.restrictions:
            self.ties = restrictions.as_rows(model.restrictions, structure.names, model.fixed)
            self.equalities = self.ties[:, :-1]
        self.is_likelihood = method == "fiml" or (method == "sur" and model.iterate)
        self.is_endogenous = method != "sur"
        self.search = SearchOptions(is_closed_form=method != "fiml" or self.ties is not None)
        self.concentrated = len(self.equations) * (len(self.equations) + 1) // 2
        self.earlier_parameters = self.absorbed * len(self.equations)
        self.covariances = ("robust", "standard")
        if model.effects:
            self.covariances = (*self.covariances, "cluster")
        self.long_run = model.long_run
        self.topics = self.topics if self.is_time_series else ("Normality",)
        self.arma_parameters = [
            f"{name}:{term.name}"
            for name, own in zip(self.equations, structure.regressors, strict=True)
            for term in own.terms
            if (term.lag and term.column in self.series) or self.derived.is_fed(term)
        ]
        self.is_simultaneous = any(term in structure.endogenous for term in structure.read)
        self.arma_parameters += structure.told_by_lags() if self.arma_parameters else []
        if method in ("3sls", "gmm"):
            free = len(structure.names) - len(model.fixed) - len(model.restrictions)
            self.overidentification = max(len(self.equations) * len(self.z) - free, 0)

    def refusal(self, part: Part) -> str:
        words = "With fixed effects the residuals are not the errors, so this test is not valid."
        return words if self.model.effects and part in ("mean", "variance") else ""

    def explanatory(self) -> dict[str, Floats]:
        return self.values_of(self.drivers, self.structure.exogenous.trend)

    def terms_by_parameter(self) -> dict[str, tuple[str, Term]]:
        pairs = ((equation, term) for equation in self.equations for term in self.drivers)
        return {f"{equation}:{term.name}": (equation, term) for equation, term in pairs}

    def _check_identities(self) -> None:
        rows = self.structure.matrix(np.zeros(len(self.parameters)))[len(self.equations) :]
        for text, row in zip(self.model.identities, rows, strict=True):
            gaps = np.abs(row @ self.levels)
            if gaps.max() > 1e-4 * (np.abs(row) @ np.abs(self.levels)).max():
                raise DataError(
                    f"The identity {text!r} does not hold: it is out by {gaps.max():.6g} at "
                    f"{label(self.index[gaps.argmax()])}.",
                    "identities",
                )

    def _swept(self, values: Floats) -> tuple[Floats, int]:
        if not (effects := self.model.effects):
            return values, 0
        assert isinstance(self.variables, PanelVariables)
        self.units = Groups(self.variables.units[self.used])
        periods = Groups(self.variables.times[self.used])
        sweep: TwoWay | Groups
        if effects == "both":
            sweep = TwoWay(self.units, periods)
            absorbed = sweep.size
        else:
            sweep = self.units if effects == "unit" else periods
            absorbed = len(sweep)
        within = sweep.within(values)
        within[np.linalg.norm(within, axis=1) <= 1e-11 * np.linalg.norm(values, axis=1)] = 0.0
        return within, absorbed

    def _instruments(self) -> Floats:
        """Orthonormal rows. For SUR they span all the regressors."""
        structure = self.structure
        where = "once the effects are out" if self.absorbed else "in the sample"
        for j, name in enumerate(self.equations):
            own = [
                k
                for n, i, k in zip(structure.names, structure.row, structure.column, strict=True)
                if i == j and n not in self.model.fixed
            ]
            if self.left < len(own) + len(self.equations):
                raise DataError(
                    f"{self.n} observations are too few for the equation {name!r}.", "sample"
                )
            if not self.model.restrictions:
                check_rank(
                    self.values[own], [structure.variables[k] for k in own], "equations", where
                )
        if self.model._method == "sur":
            return basis(self.values[np.unique(structure.column)])
        z = basis(self.values[len(structure.endogenous) :])
        if len(z) >= self.left and self.model._method != "fiml":
            raise DataError(
                f"{self.n} observations are too few for so many instruments.", "instruments"
            )
        return z

    def weigh(self, whitening: Floats) -> None:
        """Set up the least squares that minimises |W g|², where g stacks each equation's Z'u.

        The rows of Z' are orthonormal. So W = I gives 2SLS or OLS, and W = Σ^(-1/2) ⊗ I gives 3SLS
        or SUR.
        """
        structure = self.structure
        along = self.z @ self.values.T
        slopes = [
            along[:, structure.column] * (structure.row == j) for j in range(len(self.equations))
        ]
        root = whitening @ np.vstack(slopes)
        self.system = TriangularSystem(
            root, whitening @ along[:, structure.explained].T.ravel(), root.T @ whitening
        )

    def residuals(self, b: Floats) -> Floats:
        return self.structure.matrix(b)[: len(self.equations)] @ self.values

    def error_covariances(self, theta: Floats) -> Floats:
        u = self.residuals(theta)
        return (u @ u.T)[None] / self.left

    def inverse_root(self, b: Floats) -> Floats:
        spread = self.error_covariances(b)[0]
        sizes = np.sqrt(spread.diagonal())
        exact = sizes <= 1e-10 * self.values[self.structure.explained].std(axis=1)
        if exact.any() or np.linalg.eigvalsh(spread / sizes / sizes[:, None])[0] < 1e-12:
            raise DataError(
                f"The equation {self.equations[int(exact.argmax())]!r} fits exactly. Give it as "
                "an identity."
                if exact.any()
                else (
                    "The equations' residuals are linearly dependent, as with shares that add up "
                    "to 1. Drop one equation."
                ),
                "equations",
            )
        return np.linalg.inv(np.linalg.cholesky(spread))

    def _purged(self, b: Floats) -> Floats:
        """Each coefficient's regressor, less for FIML its part in the errors."""
        structure = self.structure
        values = self.values
        if self.model._method == "fiml":
            values = values.copy()
            values[: len(self.series)] -= structure.reduced(b, "FIML")[1] @ self.residuals(b)
        return values[structure.column]

    def linearised(self, b: Floats) -> tuple[Floats, Floats]:
        """For a likelihood: the whitened regressors and errors, along a basis of the variables."""
        white = self.inverse_root(b)
        x = self._purged(b)
        q = orthonormal(x).T
        root = white[:, self.structure.row][:, None] * (x @ q).T
        return root.reshape(-1, len(b)), (white @ self.residuals(b) @ q).ravel()

    def withholds(self, capability: type[Problem]) -> str:
        return Likelihood.absence if capability is Likelihood and not self.is_likelihood else ""

    def j_statistic(self, theta: Floats, value: float) -> float:
        return -2 * value

    def terms(self, theta: Floats) -> Floats:
        """l = log |det B| - ½ (N log 2π + log |Σ| + u'Σ⁻¹u), with Σ at its estimate.

        B has the coefficients of the current series, and counts only in FIML.
        """
        white = self.inverse_root(theta)
        size = len(self.equations)
        constant = np.log(white.diagonal()).sum() - size * math.log(2 * math.pi) / 2
        if self.model._method == "fiml":
            constant += np.linalg.slogdet(self.structure.matrix(theta)[:, : len(self.series)])[1]
        return (
            constant * self.left / self.n - np.square(white @ self.residuals(theta)).sum(axis=0) / 2
        )

    def objective(self, theta: Floats) -> tuple[float, Floats]:
        if self.is_likelihood:
            return float(self.terms(theta).sum()), self.scores(theta).sum(axis=1) / self.inflation
        left = self.system.target - self.system.root @ theta
        return -float(left @ left) / 2, self.system.root.T @ left

    def scores(self, theta: Floats) -> Floats:
        """With fixed effects they are scaled up, for the residuals' lost degrees of freedom."""
        u = self.residuals(theta) * self.inflation
        if self.is_likelihood:
            white = self.inverse_root(theta)
            # A coefficient in equation i has the score x (Σ⁻¹u)_i. In FIML, the slope of
            # log |det B| is what takes the errors' part out of x (Durbin 1988).
            return self._purged(theta) * (white.T @ white @ u)[self.structure.row]
        levers = np.split(self.system.lever, len(u), axis=1)
        return sum(lever @ self.z * own for lever, own in zip(levers, u, strict=True))  # type: ignore[return-value]

    def degrees_of_freedom(self, cov: str) -> float:
        return len(self.units) - 1 if cov == "cluster" else math.inf

    def by_cluster(self, scores: Floats) -> Floats:
        if len(self.units) < 2:
            raise SpecificationError("Clustering needs more than one unit.", "cov")
        return self.units.sums(scores) / self.inflation

    def by_date(self, scores: Floats) -> Floats:
        if self.model.effects:
            raise SpecificationError(
                advice("On a panel, ", USE_CLUSTERS, " in place of a HAC."), "cov"
            )
        return super().by_date(scores)

    def information(self, theta: Floats) -> Floats:
        root = self.linearised(theta)[0] if self.is_likelihood else self.system.root
        return root.T @ root

    def curvature(self, theta: Floats, basis: Floats) -> Floats:
        return basis.T @ self.information(theta) @ basis

    def classical(self, theta: Floats, basis: Floats) -> tuple[Floats, str] | None:
        words = (
            "taking the weights as efficient"
            if self.model._method == "gmm"
            else f"dividing by {self.left:,}"
        )
        return self.curvature(theta, basis), f"standard ({words})"

    def starts(self) -> Iterator[Floats]:
        return iter(())

    def paths(self, theta: Floats) -> Paths:
        u = self.residuals(theta).T
        variances = self.error_covariances(theta)[0].diagonal()
        return Paths(
            self.levels[self.structure.explained].T, u, np.broadcast_to(variances, u.shape)
        )

    def signal(self, theta: Floats) -> Floats:
        return self.fitted_values(theta)

    def arranged(self, data: Any) -> pd.DataFrame:
        if self.model.effects:
            return keyed(data, self.model.unit, self.model.time)
        return super().arranged(data)

    def sample_periods(self) -> pd.Index | None:
        return self.variables.timeline.index if self.model.effects else super().sample_periods()

    def law(self, theta: Floats) -> Normal:
        return Normal()

    def draw(self, theta: Floats, rng: np.random.Generator, length: int) -> Floats:
        return rng.standard_normal((len(self.equations), length))

    def pool(self, theta: Floats) -> Floats:
        return super().pool(theta) * self.inflation

    def coloured(self, theta: Floats, shocks: Floats) -> Floats:
        return np.linalg.cholesky(self.error_covariances(theta)[0]) @ shocks

    def _solved(self, theta: Floats, what: str) -> dynamics.Solved:
        return dynamics.Solved(self.structure, self.variables, *self.structure.reduced(theta, what))

    def _generated(self, theta: Floats, errors: Floats) -> tuple[Any, Any, Floats]:
        if self.model.effects and errors.shape[1] != self.n:
            raise SpecificationError("A panel is simulated whole. Leave out the length.", "length")
        variables, rows = self.stretch(errors.shape[1])
        if self.model.effects:  # with the effects as they were estimated
            matrix = self.structure.matrix(theta)[: len(errors)]
            errors = errors + matrix @ (self.levels - self.values)
        return variables, rows, self._solved(theta, "A simulation").run(variables, rows, errors)

    def simulate(self, theta: Floats, shocks: Floats) -> pd.DataFrame:
        variables, rows, columns = self._generated(theta, self.coloured(theta, shocks))
        return pd.DataFrame(columns[:, rows].T, variables.index[rows], list(self.series))

    def on_errors(self, theta: Floats, errors: Floats) -> "SimultaneousProblem":
        return type(self)(
            self.model, self.variables.with_series(*self._generated(theta, errors)[2])
        )

    def resampled(self, theta: Floats, rng: np.random.Generator) -> "SimultaneousProblem":
        u = self.residuals(theta).T * self.inflation
        return self.on_errors(theta, rng.choice(u - u.mean(axis=0), self.n).T)

    def impact(self, theta: Floats) -> Floats:
        return self._solved(theta, "A forecast").impact

    def responses(self, theta: Floats, steps: int, regime: int | None) -> tuple[Floats, Floats]:
        solved = self._solved(theta, "A response")
        spread = self.error_covariances(theta)[0]
        if solved.lags is not None:
            return solved.effects(steps), spread
        if self.model.effects:
            raise SpecificationError(
                "On a panel, responses need the series' past to enter through lags, or their "
                "weighted sums.",
                "effects",
            )
        stop = self.rows.stop
        held = self.variables.held(stop, steps)
        rows = np.arange(stop, stop + steps)
        return solved.responses(held, rows, np.sqrt(spread.diagonal())), spread

    def forecast(self, theta: Floats, steps: int, future: Any) -> Any:
        if self.model.effects:
            raise SpecificationError(
                "Simultaneous equations on a panel have no forecasts.", "effects"
            )
        solved = self._solved(theta, "A forecast")
        spread = self.error_covariances(theta)[0]
        return forecasting.forecast(self, solved, spread, self.future(steps, future))

    def inverse_roots(self, theta: Floats) -> dict[str, np.ndarray]:
        lags = None if self.structure.incomplete else self._solved(theta, "").lags
        return {"Levels": companion_roots(lags)} if lags is not None and len(lags) else {}

    def density_rows(self) -> Ints | None:
        """With identities, the likelihood is that of only some of the series."""
        return self.used if len(self.series) == len(self.equations) else None

    def describe(self, theta: Floats) -> Description:
        model = self.model
        structure = self.structure
        method = ("iterated " if model.iterate else "") + METHODS[model._method]
        if model._method == "gmm":
            if model.effects:
                method += ", with weights clustered by unit"
            elif model.long_run:
                method += ", with HAC weights"
            else:
                method += ", with White's weights"
        if model.effects:
            method += f", with {model.effects.replace('both', 'unit and time')} effects"
        pooled = "" if self.variables.is_ordered else "pooled rows"
        lagged = any(term.lag for term in self.variables.terms)
        return Description(
            f"Simultaneous equations for {listing(self.equations, quote=False, most=6)}",
            ("; ".join(model.identities), structure.roles, "; ".join(model.restrictions)),
            method,
            "lags come from the data" if lagged else "none needed",
            self.variables.notes,
            ("Identities", "Variables", "Restrictions"),
            f"{len(self.units):,} units" if model.effects else pooled,
        )

    def fit_warnings(self, theta: Floats, cov: str) -> Iterator[Notice]:
        return fit_warnings.fit_warnings(self, theta, cov)


class StatedProblem(SimultaneousProblem):
    """On values of the series that a simulation will replace, and which keep no identity."""

    def _check_identities(self) -> None:
        pass
