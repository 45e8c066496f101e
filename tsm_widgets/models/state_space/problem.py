"""A state-space model on its data."""

import copy
import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from ...arrays import Floats, Ints
from ...checks import listing
from ...errors import DataError, SpecificationError
from ...estimation.collinearity import about_leverage, check_rank
from ...estimation.contract import Choice, Description, Part, SearchOptions
from ...estimation.contract.residuals import Remedies
from ...estimation.forecast import Forecast
from ...estimation.parameters import Constraints
from ...estimation.shocks import ErrorDistribution, Paths
from ...estimation.verdict import is_named_as_log
from ...kernels.feedback import run_states
from ...notices import Notice
from ...report.numbers import count
from ..common.forecast_plan import check_path
from ..common.laws import Normal
from ..common.rows import RegressionBase
from ..common.styles import Text
from . import notation
from .forecast_errors import StateErrors
from .kalman import Innovations, Kalman
from .observations import ObservedSeries, check_size
from .system import STEP, MatrixStructure, SystemMatrices

if TYPE_CHECKING:
    from .spec import StateSpace


class StateSpaceProblem(RegressionBase["StateSpace"]):
    """The likelihood is that of the later observations, given those that fix the diffuse states."""

    earlier_parameters = 0.0
    concentrated = 0
    heteroscedastic = False
    superconsistent = ()
    _last: tuple[Any, list[Innovations]] = None, []
    search = SearchOptions(
        undefined_where=(
            "a variance is negative, an observation has none, or a state that should be stationary "
            "is not"
        ),
        scoring_steps=60,
    )

    def __init__(
        self, model: "StateSpace", structure: MatrixStructure, observations: ObservedSeries
    ):
        variables, rows, self.y, _ = self.observations = observations
        super().__init__(variables, rows, [*structure.terms, *structure.state_terms])
        self.model = model
        self.structure = structure
        self.parameters = structure.parameters
        self.builder = structure.on(variables, rows)
        self.dates = self.index
        self.names = names = [parameter.name for parameter in self.parameters]
        self.free = [i for i, name in enumerate(names) if name not in model.fixed]
        # Harvey (1989): the Q test loses a degree of freedom for each but one of these.
        slopes = {"const", *(term.name for term in structure.terms)}
        self.mean_parameters = [name for name in names if name in slopes]
        self.arma_parameters = [names[i] for i in self.free if names[i] not in slopes][1:]
        self.nuisance = [name for name in names if name.startswith("cycle_")]
        self.edges = [each.name for each in self.parameters if each.lower == 0]
        self.topics = self.topics if len(variables.series) == 1 else ()
        self._starts = structure.starts(variables, rows, self.y)
        with np.errstate(all="ignore"):
            self._set_out(self._held(self._starts[0][0]))

    def remedies(self, cov: str) -> Remedies:
        model = self.model
        present = {
            "a slope": model.slope or model.spline,
            "a seasonal": model.seasonal,
            "a cycle": model.cycle,
        }
        absent = [name for name, is_present in present.items() if not is_present]
        absent.append("more ARMA terms" if model.ar or model.ma else "ARMA terms")
        additions = "a state" if model.matrices else listing(absent, "or", quote=False)
        opening = "Try" if is_named_as_log(self.variables.name) else "Take logs, or try"
        by_topic = {
            "Autocorrelation": f"Add {additions}.",
            "Volatility clustering": f"{opening} a dynamic equation's GARCH.",
            "Normality": "Look in the smoothed disturbances for outliers and breaks.",
        }
        return Remedies(by_topic)

    def refusal(self, part: Part) -> str:
        if part in ("stability", "fixed") or len(self.variables.series) == 1:
            return ""
        return "This test takes a state-space model of one series."

    def positions(self) -> Ints:
        return self.used[self.counted]

    def density_rows(self) -> Ints | None:
        """At one date, the diffuse states may take one series as given and not another."""
        is_given = ~np.isnan(self.y) & ~self.pattern
        return None if is_given[self.counted].any() else self.positions()

    def signal(self, theta: Floats) -> Floats:
        signal = self.fitted_changes(theta) if self.spent else self.fitted_values(theta)
        # The first predictions share the errors of the diffuse states' estimates.
        signal[: min(5 * self.spent, len(signal) // 3)] = np.nan
        return signal

    def freed(self, names: Sequence[str]) -> Self:
        other = copy.copy(self)
        other.free = [*self.free, *map(self.names.index, names)]
        other._last = (None, [])
        return other

    def _held(self, theta: Floats) -> Floats:
        return np.array(
            [self.model.fixed.get(*each) for each in zip(self.names, theta, strict=True)]
        )

    def _set_out(self, theta: Floats) -> None:
        """Find the units, and which observations count, at a typical point."""
        self.kalman = Kalman(self.y, self.builder.at(theta))
        innovations = self.innovations(theta)
        self.counted = np.flatnonzero(innovations.counted.any(axis=1))
        self.spent = int((~np.isnan(self.y)).sum() - innovations.counted.sum())
        self.index = self.variables.labels_at(self.used[self.counted])
        self.pattern = innovations.counted
        usable = innovations.counted.sum()
        if usable <= len(self.free) + 1:
            raise DataError(
                f"The sample is too short: the diffuse states use up {self.spent} observations, "
                f"which leaves {usable} for {count(len(self.free), 'parameter')}.",
                "sample",
            )
        if not innovations.is_settled:
            raise DataError(
                "The data cannot tell the diffuse states apart. A varying regressor may repeat "
                "another component, a season may never be observed, or a state may not reach the "
                "series.",
                "matrices" if self.model.matrices else "x_varying",
            )
        if not self.model.matrices and np.isfinite(innovations.terms).all():
            self._check_regressors(theta)

    def _sensitivities(self, theta: Floats) -> dict[str, Floats]:
        """What is left of each free regressor, once the filter has been over it."""
        own = [i for i in self.free if self.names[i] in self.mean_parameters]
        moved = (self.kalman.innovations(self.y, each) for each in self.builder.nudged(theta, own))
        rows = (each.errors.imag[self.counted, 0] / STEP for each in moved)
        return dict(zip((self.names[i] for i in own), rows, strict=True))

    def _check_regressors(self, theta: Floats) -> None:
        left = self._sensitivities(theta)
        terms = {t.name: t for t in self.structure.terms}
        for name in left.keys() & terms.keys():
            size = np.nanmax(np.abs(self.variables.values(terms[name], self.used)))
            if np.abs(left[name]).max() <= 1e-9 * size:
                raise DataError(
                    f"{name!r} is a pattern that the components already have. Drop it.",
                    "x",
                )
        if left:
            check_rank(np.array([*left.values()]), list(left), "x", "beside the components")

    def innovations(self, theta: Floats) -> Innovations:
        return self.kalman.innovations(self.y, self.builder.at(theta))

    def _nudged(self, theta: Floats) -> list[Innovations]:
        """A run for each free parameter. The last are kept: a search asks twice at a point."""
        at, innovations = self._last
        if not np.array_equal(at, theta):
            systems = self.builder.nudged(theta, self.free)
            runs = (self.kalman.innovations(self.y, system) for system in systems)
            innovations = list(islice(runs, 1))
            defined = innovations and np.isfinite(innovations[0].terms).all()
            innovations += runs if defined else innovations * (len(self.free) - 1)
            self._last = theta.copy(), innovations
        return innovations

    def _highest(self, group: list[Floats]) -> Floats:
        if len(group) == 1:
            return group[0]
        return max(
            group, key=lambda theta: np.nan_to_num(self.terms(self._held(theta)).sum(), nan=-np.inf)
        )

    def starts(self) -> Iterator[Floats]:
        return map(self._highest, self._starts[:2])

    def spare_starts(self) -> Iterator[Floats]:
        return map(self._highest, self._starts[2:])

    def may_have_other_maxima(self, theta: Floats) -> bool:
        return len(self.arma_parameters) > 1

    def canonical(self, theta: Floats, constraints: Constraints) -> Floats:
        return self.structure.canonical(theta, constraints)

    def objective(self, theta: Floats) -> tuple[float, Floats]:
        runs = self._nudged(theta) or [self.innovations(theta)]
        gradient = np.zeros(len(theta))
        totals = np.array([each.terms.sum() for each in runs])
        gradient[self.free] = totals.imag[: len(self.free)] / STEP
        defined = np.isfinite(totals).all() and np.array_equal(runs[0].counted, self.pattern)
        return float(totals[0].real) if defined else -math.inf, gradient

    def terms(self, theta: Floats) -> Floats:
        return self.innovations(theta).terms[self.counted]

    def scores(self, theta: Floats) -> Floats:
        """By a complex step: l(θ + iε) = l(θ) + iε dl/dθ, to within ε², with nothing subtracted."""
        scores = np.zeros((len(theta), len(self.counted)))
        for i, each in zip(self.free, self._nudged(theta), strict=True):
            scores[i] = each.terms.imag[self.counted] / STEP
        return scores

    def information(self, theta: Floats) -> Floats:
        """Harvey's (1989) form, from the slopes of the errors and of their variances."""
        # For errors v of variance F, I = Σ (dv/dθ)(dv/dθ)' / F + ½ Σ (dF/dθ)(dF/dθ)' / F².
        rows = np.zeros((len(theta), 2, *self.y.shape))
        for i, (errors, variances, *_) in zip(self.free, self._nudged(theta), strict=True):
            rows[i] = errors.imag / variances.real**0.5, variances.imag / variances.real / 2**0.5
        rows = rows.reshape(len(theta), 2 * self.y.size) / STEP
        return rows @ rows.T

    def by_date(self, scores: Floats) -> Floats:
        out = np.zeros((len(scores), len(self.y)))
        out[:, self.counted] = scores
        return out[:, self.counted[0] :]

    def predictions(self, y: Floats, system: SystemMatrices) -> tuple[Floats, Floats]:
        """Each series' mean and variance, given the earlier dates."""
        system = system.uncorrelated()
        mean, variance = self.kalman.predicted(y, system).read(system.design)
        return mean + system.intercept, variance + np.diagonal(system.noise, 0, 1, 2)

    def every_path(self, theta: Floats) -> Paths:
        """With a column for each series."""
        mean, variance = self.predictions(self.y, self.builder.at(theta))
        return Paths(*(each[self.counted] for each in (self.y, self.y - mean, variance)))

    def paths(self, theta: Floats) -> Paths:
        return Paths(*(each[:, 0] for each in self.every_path(theta)))

    def reported_paths(self, theta: Floats) -> Paths:
        return self.every_path(theta) if len(self.variables.series) > 1 else self.paths(theta)

    def tested(self, theta: Floats, paths: Paths) -> tuple[Floats, str]:
        if len(self.variables.series) > 1:
            raise DataError("The model has several series. Use one of fit.std_residuals' columns.")
        return super().tested(theta, paths)

    def tested_together(self, theta: Floats, paths: Paths, ordered: bool) -> Floats:
        return pd.DataFrame(paths.standardised).dropna().to_numpy()

    def forecast_choice(self) -> Choice | None:
        series = self.variables.series
        return Choice("series", series) if len(series) > 1 else None

    def law(self, theta: Floats) -> ErrorDistribution:
        return Normal()

    def draw(self, theta: Floats, rng: np.random.Generator, length: int) -> Floats:
        """A row for each period: the series' disturbances, and then the states'."""
        check_size(length // 10, self.structure, "length")
        return rng.standard_normal((length, self.y.shape[1] + self.structure.size))

    def at_rest(self, theta: Floats) -> Floats:
        return self.generate(theta, np.zeros((self.sample_length, self.noise_rows)), True)[0]

    def generate(
        self, theta: Floats, shocks: Floats, from_zero: bool = False
    ) -> tuple[Floats, pd.Index]:
        """From the first period's smoothed state."""
        smoothed = self.kalman.smoothed(self.y, self.builder.at(theta))[0]
        variables, rows = self.stretch(len(shocks))
        p = self.y.shape[1]
        system = self.structure.on(variables, rows).at(theta)
        states = np.empty(shocks[:, p:].shape)
        states[0] = (smoothed.units * smoothed.mean[0])[: self.structure.size] * (not from_zero)
        joint = system.joint()
        check_path(joint.sum(axis=(1, 2)), "simulation")
        sizes = np.sqrt(np.diagonal(joint, 0, 1, 2)).clip(1e-100)[:, :, None]
        values, vectors = np.linalg.eigh(joint / sizes / sizes.transpose(0, 2, 1))
        root = sizes * vectors * np.sqrt(values.clip(0))[:, None] @ vectors.transpose(0, 2, 1)
        noise = (root @ shocks[:, :, None])[:, :, 0]
        run_states(np.ascontiguousarray(system.transition), system.drift + noise[:, p:], states)
        y = system.intercept + (system.design @ states[:, :, None])[:, :, 0] + noise[:, :p]
        check_path(y.sum(axis=1), "simulation")
        y[variables.lacks(self.structure.terms, rows)] = np.nan
        return y, variables.index[rows]

    @property
    def noise_rows(self) -> int:
        return self.y.shape[1] + self.structure.size

    def with_noise(self, draws: Floats, noise: Floats) -> Floats:
        return noise.T

    def pool(self, theta: Floats) -> Floats:
        raise SpecificationError(
            "The residuals mix all the components' disturbances, so they cannot stand for any. "
            "Draw the shocks from the model, or from another law.",
            "shocks",
        )

    def simulate(self, theta: Floats, shocks: Floats) -> Any:
        padded = np.pad(shocks, ((0, max(len(self.y) - len(shocks), 0)), (0, 0)))
        frame = pd.DataFrame(*self.generate(theta, padded), self.variables.series).iloc[
            : len(shocks)
        ]
        return frame if frame.shape[1] > 1 else frame[self.variables.name]

    def forecast(self, theta: Floats, steps: int, future: Any, series: int = 0) -> Forecast:
        check_size(len(self.y) + steps, self.structure, "steps")
        later = self.future(steps, future)
        stop = self.rows.stop
        name = self.variables.series[series]
        system = self.structure.on(later, np.append(self.used, later.used)).at(theta)
        y = np.pad(self.y, ((0, steps), (0, 0)), constant_values=np.nan)
        mean, mse = (each[-steps:] for each in self.predictions(y, system))
        check_path(mean[:, series] + mse[:, series], "forecast")
        errors = StateErrors(self.kalman, y.copy(), system, series, mse[:, series])
        y[-steps:] = mean  # any values would do, for the variance one step ahead
        variance = self.predictions(y, system)[1][-steps:, series]
        history = self.variables.history(name)
        return Forecast(
            later.index[later.used],
            mean[:, series],
            np.sqrt(mse[:, series]),
            variance,
            Normal(),
            history.iloc[:stop],
            history.iloc[stop : stop + steps],
            _errors=errors,
        )

    def describe(self, theta: Floats) -> Description:
        variables = self.variables
        y = tuple(variables.series) if len(variables.series) > 1 else variables.name
        lines = notation.lines(Text(), self.model, variables.columns, y)
        start = f"exact diffuse, which takes {count(self.spent, 'observation')} as given"
        return Description(
            f"State-space model of {listing(variables.series, quote=False)}",
            list(lines.values()),
            "maximum likelihood, by the Kalman filter",
            start if self.spent else "the states start from their stationary or given distribution",
            self.observations.notes,
            list(lines),
        )

    def fit_warnings(self, theta: Floats, cov: str) -> Iterator[Notice]:
        yield from self.variables.warnings
        if cov != "standard" and not self.model.matrices:
            yield from about_leverage(self._sensitivities(theta))
