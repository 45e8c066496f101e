"""A discrete model on its data."""

import copy
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from ...arrays import Floats
from ...data.variables import Variables
from ...errors import DataError, SpecificationError
from ...estimation.collinearity import about_leverage, check_rank
from ...estimation.contract import Auxiliary, Description, Part, SearchOptions
from ...estimation.contract.residuals import Remedies
from ...estimation.forecast import Forecast
from ...estimation.shocks import ErrorDistribution, Paths
from ...notices import Notice, warning
from ...remedies import Remedy, advice
from ...report.numbers import count
from ..common.lagged import in_relations
from ..common.laws import Normal
from ..common.rows import RegressionBase
from ..common.styles import Text
from . import coding, generation, notation, separation, starts
from .centring import about_origin
from .index import Index
from .layout import NU, DiscreteLayout
from .margins import about_shared_variables
from .outcomes import Predictive

if TYPE_CHECKING:
    from .spec import Discrete


def _weighted_products(rows: Floats, weights: Floats, basis: Floats | None = None) -> Floats:
    """In pieces that stay in the processor's cache."""
    total: Any = 0.0
    for at in range(0, len(weights), 2048):
        piece = rows[:, at : at + 2048] if basis is None else basis.T @ rows[:, at : at + 2048]
        total = total + piece * weights[at : at + 2048] @ piece.T
    return total


class DiscreteProblem(RegressionBase["Discrete"]):
    earlier_parameters = 0.0
    concentrated = 0
    heteroscedastic = False
    search = SearchOptions(
        undefined_where="the index is not stationary, or some observation has no probability"
    )
    _last: tuple[Any, Any] = None, None
    is_discrete = True
    has_iid_shocks = False

    def __init__(self, model: "Discrete", variables: Variables) -> None:
        self.model = model
        self.values = np.array([0.0, 1.0])
        if model._is_ordered:
            self.y, self.values = coding.ordered(variables, model.categories)
        else:
            self.y = coding.counts(variables) if model._is_count else coding.binary(variables)
        self.layout = layout = DiscreteLayout(model, variables.columns, len(self.values))
        super().__init__(variables, variables.used, [t for ts in layout.lists.values() for t in ts])
        self.parameters = layout.parameters
        self.inequalities = layout.inequalities
        self.mean_parameters = layout.names[: layout.ar.stop]
        self.arma_parameters = layout.names[layout.ar]
        self.edges = [name for name in layout.names[layout.shape] if name in ("alpha", "nu")]
        self.edges += layout.names[layout.zero][:1]
        self.nuisance = layout.names[layout.zero][1:]
        self.superconsistent = in_relations(
            layout.names, layout.plan.relations if layout.plan else ()
        )
        has_kinks = layout.plan is not None and layout.plan.has_kinks
        if has_kinks:
            self.coarse_step = 0.25
        else:
            self.coarse_step = 0.01 if model.latent == "chi_squared" else 0.0
        self.z = Index(layout, variables, self.used)
        self.topics = ("Autocorrelation",) if self.is_time_series else ()
        self._check()
        #: Whether it is a generalised linear model, whose Hessian has a closed form.
        self.is_plain = model.mean == "exponential" and layout.slopes.stop == len(layout.names)
        self.is_plain &= not model._is_ordered
        self.search = self.search._replace(
            warns_of_other_maxima=bool(model.ar), scoring_steps=20 if self.is_plain else 0
        )

    def remedies(self, cov: str) -> Remedies:
        return Remedies({"Autocorrelation": "Add lags of the outcome, or of the index."})

    def _check(self) -> None:
        model = self.model
        layout = self.layout
        index = self.z
        if len(self.used) <= (size := len(layout.names) - len(model.fixed)):
            raise DataError(
                f"{count(len(self.used), 'observation')} cannot estimate {size} parameters. Use "
                "more data or a smaller model.",
                "sample",
            )
        if model.log_lags and not (index.own and np.isfinite(index.x).all()):
            raise SpecificationError("log_lags is for lags of the count among x.", "log_lags")
        if model.ar and not (layout.regressors.terms or layout.plan or model.trend):
            raise SpecificationError(
                "With no regressors the index never moves, so its lags say nothing. Add some, "
                f"such as {self.variables.name + '(-1)'!r}.",
                "ar",
            )
        if model._is_inflated and self.y.all():
            raise DataError(f"{self.variables.name!r} has no zeros to inflate.", "zero_inflated")
        free_cuts = model._is_ordered and not any(name.startswith("cut") for name in model.fixed)
        for rows, place, argument, implied in (
            (index.x, layout.slopes, "x", ["the cuts"] if free_cuts else []),
            (index.scalers, layout.scale, "scale_x", ["the latent error's own scale"]),
            (index.inflaters, layout.zero, "zero_x", []),
        ):
            free = [i for i, name in enumerate(layout.names[place]) if name not in model.fixed]
            if free:
                matrix = np.vstack([np.ones((len(implied), len(self.used))), rows[free]])
                check_rank(matrix, [*implied, *(layout.names[place][i] for i in free)], argument)

    def starts(self) -> Iterator[Floats]:
        return starts.starts(self)

    def may_have_other_maxima(self, theta: Floats) -> bool:
        return bool(self.model.ar)

    def starts_beside(self, theta: Floats) -> Iterator[Floats]:
        return starts.with_other_memories(self, theta)

    def predictive(self, theta: Floats, z: Any = None, sides: Any = None) -> Predictive:
        """In the sample, or at other values of the index and of `Index.sides`."""
        layout = self.layout
        scale, zero = sides or self.z.sides(theta)
        outcome = layout.outcome(theta, self.values)
        z = self.z.values(theta) if z is None else z
        return Predictive(outcome, z, layout.scaled(scale)[0], layout.chance_of_zero(zero))

    def pieces(self, theta: Floats) -> tuple[Floats, list[tuple[Any, Floats]]]:
        """The terms; and for each group of parameters, rows and a factor that give its scores."""
        at, pieces = self._last
        if not np.array_equal(at, theta):
            pieces = self._pieces(theta)
            self._last = theta.copy(), pieces
        return pieces

    def forget(self) -> None:
        """Drop the last `pieces`, as a copy with other data must."""
        self._last = None, None

    def _pieces(self, theta: Floats) -> tuple[Floats, list[tuple[Any, Floats]]]:
        layout = self.layout
        z = self.z.values(theta)
        scale, zero = self.z.sides(theta)
        s, slope = layout.scaled(scale)
        with np.errstate(all="ignore"):
            value, by_index, by_scale, by_shape = layout.outcome(theta, self.values).terms(
                self.y, z, s
            )
        share = np.ones(len(z))
        by_zero = np.zeros(len(z))
        if self.model._is_inflated:
            # With π = F(w) for a certain zero, P = π 1[y = 0] + (1 - π) p (TSM §10.1.11).
            # The slopes of log p count by the share r = (1 - π) p / P, and
            # d log P / dw = (1 - r) f(w) / π - r f(w) / (1 - π).
            link = layout.zero_link
            certain = link.log_cdf(zero)
            other = link.log_cdf(-zero)
            density = link.log_density(zero)
            drawn = other + value
            value = np.where(self.y == 0, np.logaddexp(certain, drawn), drawn)
            share = np.exp(drawn - value)
            by_index = by_index * share
            by_scale = by_scale * share
            by_zero = (1 - share) * np.exp(density - certain) - share * np.exp(density - other)
        return value, [
            (self.z.slopes(theta, z), by_index),
            (self.z.scalers, by_scale * slope),
            (self.z.inflaters, by_zero),
            (np.reshape(by_shape, (-1, len(z))), share),
        ]

    def objective(self, theta: Floats) -> tuple[float, Floats]:
        value, groups = self.pieces(theta)
        gradient = np.concatenate([rows @ factor for rows, factor in groups])
        return float(value.sum()) if np.isfinite(gradient).all() else -math.inf, gradient

    def terms(self, theta: Floats) -> Floats:
        return self.pieces(theta)[0].copy()

    def scores(self, theta: Floats) -> Floats:
        return np.vstack([rows * factor for rows, factor in self.pieces(theta)[1]])

    def _bends(self, theta: Floats) -> Floats:
        """Minus each term's second derivative by the index z, from its first derivative g.

        For the probit it is g (g + z). For the logit g = y - p, and it is p (1 - p) = |g| - g². For
        the Poisson g = y - φ, and it is φ. Minus the Hessian is the sum of these times xx'.
        """
        slope = self.pieces(theta)[1][0][1]
        if self.model.kind == "probit":
            return slope * (slope + self.z.values(theta))
        return np.abs(slope) - slope * slope if self.model.kind == "logit" else self.y - slope

    def information(self, theta: Floats) -> Floats:
        if not self.is_plain:
            return super().information(theta)
        return _weighted_products(self.z.x, self._bends(theta))

    def curvature(self, theta: Floats, basis: Floats) -> Floats | None:
        if not self.is_plain:
            return None
        return _weighted_products(self.z.x, self._bends(theta), basis)

    def paths(self, theta: Floats) -> Paths:
        mean, variance = self.predictive(theta).moments()
        y = self.variables.columns[self.variables.name][self.used]
        # A certain outcome has a Pearson residual of 0.
        return Paths(y, y - mean, np.maximum(variance, 1e-300))

    def signal(self, theta: Floats) -> Floats:
        return self.z.values(theta)

    def mean_response(self, theta: Floats) -> Floats:
        mean = self.predictive(theta).moments()[0]
        return mean if self.model.mean == "exponential" else np.ones(len(mean))

    def normal_scores(self, theta: Floats) -> Floats | None:
        chances = self.probabilities(theta).clip(1e-15, 1 - 1e-15)
        return special.ndtri(chances) if self.model._is_count else None

    def normalised(self, theta: Floats, part: Part) -> Floats:
        """For categories, the generalised residuals: the scores of the index and of the scale."""
        if self.model._is_count:
            return super().normalised(theta, part)
        return self.pieces(theta)[1][part == "variance"][1][:, None]

    def auxiliary(self, theta: Floats, basis: Floats, part: Part, plain: bool) -> Auxiliary:
        """For categories, a residual for each: (1[y = j] - p) / √p (Murphy 1996)."""
        if self.model._is_count:
            return super().auxiliary(theta, basis, part, plain)
        by_category = []
        for code in range(len(self.values)):
            other = copy.copy(self)
            other.y = np.full_like(self.y, code)
            other.forget()
            root = np.exp(other.terms(theta) / 2).clip(1e-100)[:, None]
            slopes = other.scores(theta).T @ basis
            loadings = other.normalised(theta, part)
            residuals = (self.y == code)[:, None] / root - root
            by_category.append(
                [np.nan_to_num(x) for x in (residuals, root * slopes, root * loadings)]
            )
        residuals, slopes, loadings = (np.stack(each, 1) for each in zip(*by_category, strict=True))
        return Auxiliary(residuals[:, :, 0], slopes, loadings, is_scaled=True)

    def law(self, theta: Floats) -> ErrorDistribution:
        """That of the quantile residuals."""
        return Normal()

    def probabilities(self, theta: Floats) -> Floats:
        """Spread across each jump, by the same uniforms every time (Dunn and Smyth 1996)."""
        # A seed of its own, so that it is not the one with which a user drew the data.
        predictive = self.predictive(theta)
        u = np.random.default_rng([1996, 236]).random(len(self.y))
        return u * predictive.cdf(self.y) + (1 - u) * predictive.cdf(self.y - 1)

    def tested(self, theta: Floats, paths: Paths) -> tuple[Floats, str]:
        chances = self.probabilities(theta).clip(1e-15, 1 - 1e-15)
        return special.ndtri(chances), "the randomised quantile residuals"

    def tested_in_order(self, theta: Floats, paths: Paths) -> tuple[Floats, str]:
        self.need_order("This")
        return paths.standardised, "the Pearson residuals"

    def draw(self, theta: Floats, rng: np.random.Generator, length: int) -> Floats:
        """Two uniforms for each period."""
        return rng.random((2, length))

    @property
    def noise_rows(self) -> int:
        raise SpecificationError(
            "Discrete outcomes are drawn from the model's probabilities, so there are no shocks to "
            "choose. A bootstrap may resample whole 'observations'.",
            "shocks",
        )

    def simulate(self, theta: Floats, shocks: Floats) -> pd.Series:
        variables, rows = self.stretch(shocks.shape[1])
        before = np.full(self.model.ar, self.z.level(theta))
        y = generation.Runner(self, theta, variables, rows, before).paths(shocks[:, None])[1][0]
        return pd.Series(y, variables.index[rows], name=variables.name)

    def forecast(self, theta: Floats, steps: int, future: Any) -> Forecast:
        return generation.forecast(self, theta, steps, future)

    def describe(self, theta: Floats) -> Description:
        model = self.model
        name = self.variables.name
        lines = notation.lines(Text(), self.layout, name) | {"Where": notation.legend(model)}
        title = notation.KINDS[model.kind] + f" model of {name}"
        extras = ["zero inflation"] if model._is_inflated else []
        if model.scale_x:
            extras.append("a scale")
        lagged = any(term.lag for term in self.drivers)
        presample = "lags come from the data" if lagged else "none needed"
        return Description(
            title + (f", with {' and '.join(extras)}" if extras else ""),
            list(lines.values()),
            "maximum likelihood",
            "the index starts at the mean that the sample implies" if model.ar else presample,
            [*self.variables.notes, *about_shared_variables(self.drivers, self.derived)],
            list(lines),
            "" if self.variables.is_ordered else "pooled rows",
        )

    def fit_warnings(self, theta: Floats, cov: str) -> Iterator[Notice]:
        yield from self.variables.warnings
        model = self.model
        layout = self.layout
        predictive = self.predictive(theta)
        if cov != "standard":
            rows = zip(layout.regressors.names, self.z.x, strict=True)
            yield from about_leverage({n: row for n, row in rows if n not in model.fixed})
        yield from separation.about_other_parts(self, theta)
        yield from about_origin(layout, self.z.scalers)
        if model._is_inflated and predictive.zero.mean() < 1e-4:
            yield warning(
                "no_excess_zeros",
                "The data have no excess zeros, so the zero_ estimates mean nothing. Drop them.",
            )
        elif model._is_inflated and np.abs(predictive.zero - 0.5).max() > 0.5 - 1e-9:
            yield warning(
                "separation",
                "Some observations have a chance of a certain zero that is all but 0 or 1. Check "
                "that the zero_ estimates are not running off to infinity.",
            )
        if model.kind.startswith("negbin") and theta[-1] == 0 and "alpha" not in model.fixed:
            yield warning(
                "no_overdispersion",
                "The counts are not overdispersed, so this is the Poisson model.",
            )
        if model.latent == "chi_squared" and theta[-1] >= NU.upper:
            yield warning(
                "no_skew",
                "The link shows no skew this way. Use the plain probit, or reverse the outcome.",
            )
        radius = np.abs(np.roots([1.0, *-theta[layout.ar]])).max(initial=0.0)
        if radius > max(1 - 2 / len(self.y), 0.9) and {*self.arma_parameters} - {*model.fixed}:
            yield warning(
                "near_unit_root",
                f"The index is close to a unit root (inverse root {radius:.4f}), so its standard "
                "errors are unreliable. With weak regressors, such a maximum fits the noise: try "
                "fewer lags.",
                modulus=float(radius),
            )
        own = theta[list(self.z.own)]
        if model._is_count and len(own) and not self.variables.is_fed:
            unbounded = model.mean == "exponential" and not model.log_lags
            if own.sum() > 0 if unbounded else own.sum() + theta[layout.ar].sum() >= 1:
                text = "With these lags the counts are explosive, in the long run."
                if unbounded:
                    remedy = Remedy("log_lags", "Use log_lags=True, or mean='linear'")
                    text = advice(text, " ", remedy, ".")
                yield warning("explosive_counts", text)
