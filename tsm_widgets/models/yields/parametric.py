"""The paper's two models: one distribution of detrended yields, or one that moves with time."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from ...arrays import Floats
from ...errors import EstimationError
from ...estimation.compiled import Compiled
from ...estimation.parameters import Constraints, Inequality, Parameter
from ...kernels.yields import BETA, yield_criterion, yield_terms
from ...notices import Notice, note, warning
from ...remedies import BOOTSTRAP, advice
from . import starts, trends
from .curves import Curves
from .distributions import Distribution
from .families import FAMILIES, GAMMA_LIMIT, MARGIN
from .problem import AT_GAMMA, YieldLikelihood
from .record import Record

if TYPE_CHECKING:
    from .spec import YieldModel


#: The floor under -log β, which keeps β within `GAMMA_LIMIT`.
_GAMMA_FLOOR = -math.log(GAMMA_LIMIT)


class Parametric(YieldLikelihood):
    def set_up(self, values: Floats, curves: Floats, constant: float, plain: bool) -> None:
        """`values` follow the family. With `plain`, its parameters are estimated as they are."""
        family = self.family = FAMILIES[self.model.family]
        if not family.signed and not values.min() > 0:
            raise EstimationError(
                f"The {'rescaled ' if plain else ''}yield of "
                f"{self.years[values.argmin()]:.0f} is not "
                f"positive, which a {family.title} cannot be. Try proportional rescaling, or the "
                "normal family.",
                "rescale",
            )
        flags = [plain and positive for positive in family.positive]
        data = np.vstack([values, np.log(np.abs(values) + 1e-300), curves])
        self.likelihood = Compiled(yield_criterion, np.array([family.code, constant, *flags]), data)

    def compiled(self) -> Compiled | None:
        return self.likelihood

    def objective(self, theta: Floats) -> tuple[float, Floats]:
        return self.likelihood(theta)

    def scores(self, theta: Floats) -> Floats:
        settings = self.likelihood.settings
        data = self.likelihood.data
        out = np.empty((1 + len(self.family.names), data.shape[1]))
        yield_terms(theta, settings, data, out)
        # Each of the family's parameters has an index b'x, so dl/db = (dl/d index) x.
        return (out[1:, None] * data[2:]).reshape(len(theta), -1)

    @abstractmethod
    def own_starts(self) -> Iterator[Floats]:
        """Those that suit the model when nothing is fixed or bounded."""

    def starts(self) -> Iterator[Floats]:
        model = self.model
        every = chain(self.adopted, self.own_starts())
        if not (model.fixed or model.bounds):
            return every
        constraints = Constraints(self.parameters, self.inequalities, model.fixed, model.bounds)
        return (starts.within(constraints, theta) for theta in every)

    def may_have_other_maxima(self, theta: Floats) -> bool:
        return True

    def betas(self, theta: Floats) -> Floats:
        yields: Any = self._distribution(theta, self.years)
        return np.atleast_1d(yields.beta)

    def notes(self, theta: Floats) -> list[str]:
        if self.family.code != BETA or not 1 + 1e-6 < (least := self.betas(theta).min()) < 2:
            return []
        return [
            advice(
                f"With β as low as {least:.2f}, the scale's standard error has no theory behind "
                "it: use ",
                BOOTSTRAP,
                ".",
            )
        ]

    def fit_warnings(self, theta: Floats, cov: str) -> Iterator[Notice]:
        yield from super().fit_warnings(theta, cov)
        if self.family.code == BETA and self.betas(theta).max() > 0.01 * GAMMA_LIMIT:
            yield note("gamma_limit", AT_GAMMA)


class TwoStage(Parametric):
    """The parameters are those of the yields rescaled to the sample's last year."""

    #: The trend is the first stage's, so it is among the `earlier_parameters`.
    mean_parameters = ()

    def __init__(self, model: "YieldModel", record: Record) -> None:
        super().__init__(model, record)
        regressors = {}
        if self.regressors:
            self.check_regressors(Curves.over(self.years, model._degree).at(self.years))
            values = self.regressors.at(self.years)
            regressors = dict(zip(self.regressor_names, values, strict=True))
        if model.trend == "polynomial":
            self.curve = trends.polynomial(self.years, self.y, model._degree, regressors)
        else:
            smoother = trends.kernel if model.trend == "kernel" else trends.spline
            self.curve = smoother(self.years, self.y, model.smoothing)
        self.earlier_parameters = self.curve.size
        fitted = self._first_stage(self.years, None)
        self.check_scatter(self.y - fitted, self.y)
        if model.rescale == "proportional" and not fitted.min() > 0:
            raise EstimationError(
                f"The trend is not positive in {self.years[fitted.argmin()]:.0f}, so yields cannot "
                "be rescaled in proportion to it. Try another trend, or additive rescaling.",
                "rescale",
            )
        self.latest = float(fitted[-1])
        shift, scale = self._from_latest(fitted)
        self.z = (self.y - shift) / scale
        self.jacobian = -np.log(scale) * (not model.as_published)
        self.set_up(self.z, np.ones((1, len(fitted))), float(self.jacobian.sum()), plain=True)
        self._set_limits()
        if model.as_published:
            self.incomparable = (
                "As published, the two-stage likelihood is of the rescaled yields, not of the "
                "actual ones. It cannot be compared with another model's."
            )

    def _first_stage(self, years: Any, x: Floats | None) -> Any:
        if not self.regressors:
            return self.curve.at(years)
        return self.curve.at(years) + self.curve.slopes @ self.regressors_in(years, x)

    def _from_latest(self, trend: Any) -> tuple[Any, Any]:
        if self.model.rescale == "additive":
            return trend - self.latest, np.ones_like(trend)
        return 0.0, trend / self.latest

    def _set_limits(self) -> None:
        low = self.z.min()
        high = self.z.max() * (1 + MARGIN)
        spread = self.z.std()
        if self.family.code != BETA:
            self.parameters = [
                Parameter(name, 0.0, open_below=True, testable=False)
                if positive
                else Parameter(name)
                for name, positive in zip(self.family.names, self.family.positive, strict=True)
            ]
            return
        four = len(self.family.names) == 4
        # A shape below 1 gives an infinite density at an end, which could be put on a yield.
        self.parameters = [
            Parameter(
                "alpha", 1.0 if four else 0.0, scale=5.0, open_below=not four, testable=False
            ),
            Parameter("beta", 1.0, GAMMA_LIMIT, scale=2.0, testable=False),
            Parameter("scale", 0.0 if four else high, scale=spread, testable=False),
        ]
        if four:
            self.parameters += [
                Parameter("location", 0.0, low * (1 - MARGIN), spread, False, False)
            ]
            text = "location + scale ≥ the highest rescaled yield"
            self.inequalities = [Inequality({"location": 1, "scale": 1}, high, text)]

    def is_irregular_on(self, limit: Inequality) -> bool:
        """A Beta's shape that is held from 1 to 2, or an end of its support that is held."""
        if "location" in limit.weights:
            location = self.parameters[-1]
            return limit in self.inequalities or limit.floor in (location.lower, -location.upper)
        if limit.bounded_below in ("alpha", "beta"):
            return 1 <= limit.floor < 2
        return limit.bounded_below == "scale" and self.family.code == BETA

    def own_starts(self) -> Iterator[Floats]:
        return starts.detrended(self.model.family, self.z)

    def _distribution(self, theta: Floats, years: Any, x: Floats | None = None) -> Distribution:
        return self.family.build(*theta)._moved(*self._from_latest(self._first_stage(years, x)))

    def trend(self, theta: Floats, years: Any) -> Any:
        return self._first_stage(years, None)

    def terms(self, theta: Floats) -> Floats:
        return self.family.build(*theta).logpdf(self.z) + self.jacobian

    def about(self, theta: Floats) -> tuple[str, str, str]:
        last = f"{self.years[-1]:.0f}"
        rescaled = f"× trend({last}) / trend"
        if self.model.rescale == "additive":
            rescaled = f"+ trend({last}) - trend"
        return (
            f"trend: {self.curve.words}",
            f"{self.name} {rescaled} has one {self.family.title} distribution",
            "least squares, then maximum likelihood"
            + (", as published" if self.model.as_published else ""),
        )

    def notes(self, theta: Floats) -> list[str]:
        note = "The criteria count the trend's parameters. The standard errors take the trend as "
        return [advice(note, "known; ", BOOTSTRAP, " does not."), *super().notes(theta)]

    def fit_warnings(self, theta: Floats, cov: str) -> Iterator[Notice]:
        yield from super().fit_warnings(theta, cov)
        if self.incomparable:
            yield warning("incomparable", self.incomparable)


class TimeVarying(Parametric):
    def __init__(self, model: "YieldModel", record: Record) -> None:
        super().__init__(model, record)
        self.curves = Curves.over(self.years, model._degree, model._knots)
        self.x = self.curves.at(self.years)
        self.set_up(self.y, self.x, 0.0, plain=False)
        self.inverse: Any = np.linalg.solve(self.x @ self.x.T, self.x)
        logs = self.likelihood.data[1]
        self.check_scatter(logs - self.inverse @ logs @ self.x, np.append(logs, 1.0))
        spread = self.check_scatter(self.y - self.inverse @ self.y @ self.x, self.y)
        names = np.reshape(model._own_parameters, (-1, len(self.x))).tolist()
        self.mean_parameters = np.ravel(names[:1] if self.family.signed else names).tolist()
        reach = np.abs(self.x).max(axis=1).tolist()
        self.parameters = [
            Parameter(name, scale=(spread if name.startswith("mean") else 2.0) / size)
            for run in names
            for name, size in zip(run, reach, strict=True)
        ]
        if self.family.code == BETA:
            self.inequalities = list(self._limits(names[1], names[2], logs))

    def _limits(self, beta: list[str], scale: list[str], logs: Floats) -> Iterator[Inequality]:
        """Where β < 1 and the scale falls to a yield, the likelihood is infinite."""
        ends: Sequence[int] = range(len(logs))
        if len(self.x) <= 2:  # a line needs holding only at its ends
            ends = [0, len(logs) - 1]
        columns = self.x.T.tolist()
        years = self.years.astype(int).tolist()
        for t in ends[: 1 if len(self.x) == 1 else None]:
            weights = dict(zip(beta, columns[t], strict=True))
            yield Inequality(weights, 0.0, f"β ≥ 1 in {years[t]}")
            against = {name: -weight for name, weight in weights.items()}
            yield Inequality(against, _GAMMA_FLOOR, f"β ≤ 10⁶ in {years[t]}")
        for t, weights in self.ceilings(scale, logs):
            yield Inequality(weights, logs[t] + MARGIN, f"scale ≥ the yield of {years[t]}")

    def ceilings(self, scale: list[str], logs: Floats) -> Iterator[tuple[int, dict[str, float]]]:
        """The rows whose yield the scale could touch, with the weights of its log there."""
        peaks: Sequence[int] = range(len(logs))
        if len(self.x) <= 2:  # a line can touch only the corners below it
            peaks = starts.upper_hull(self.years, logs)
        columns = self.x.T.tolist()
        for t in peaks:
            yield t, dict(zip(scale, columns[t], strict=True))

    def is_irregular_on(self, limit: Inequality) -> bool:
        """Any of the model's own limits, except the one that keeps β finite."""
        return limit in self.inequalities and limit.floor != _GAMMA_FLOOR

    def own_starts(self) -> Iterator[Floats]:
        if self.family.code == BETA:
            yield from starts.moving_beta(self.x, self.inverse, self.likelihood.data[1])
        else:
            yield from starts.moving(self.model.family, self.x, self.inverse, self.y)

    def starts_beside(self, theta: Floats) -> Iterator[Floats]:
        if self.family.code == BETA and len(self.x) > 2:
            yield from starts.neighbours(self.x, theta)

    def indices(self, theta: Floats, years: Any, x: Floats | None) -> Floats:
        """Each of the family's parameters, or its log if it is positive."""
        return theta.reshape(-1, len(self.x)) @ self.curves.at(years)

    def _distribution(self, theta: Floats, years: Any, x: Floats | None = None) -> Distribution:
        indices = self.indices(theta, years, x)
        pairs = zip(indices, self.family.positive, strict=True)
        return self.family.build(*(np.exp(each) if logged else each for each, logged in pairs))

    def about(self, theta: Floats) -> tuple[str, str, str]:
        model = self.model
        names = self.model._own_parameters[:: len(self.x)]
        shape = ("constant", "linear", "quadratic", "cubic")[self.curves.degree]
        if self.curves.knots:
            places = (f"{self.curves.origin + 10 * knot:.0f}" for knot in self.curves.knots[1:-1])
            shape = f"natural cubic splines, with knots at {', '.join(places)},"
        limits = ", with β ≥ 1 and the scale above every yield" if model.family == "beta" else ""
        return (
            f"{self.name} has a {self.family.title} distribution, whose parameters move",
            f"{', '.join(names)} are {shape} in t, the decades from {self.curves.origin:.0f}",
            f"maximum likelihood{limits}",
        )
