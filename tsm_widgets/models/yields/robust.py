"""Rating in the style of the USDA's Risk Management Agency: a robust spline and its residuals."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ...arrays import Floats
from ...errors import EstimationError
from ...estimation.contract.residuals import Remedies
from ...estimation.linalg import least_squares, residualise
from ...estimation.parameters import Parameter
from ...report.numbers import number
from .distributions import Distribution, Empirical, Mixture
from .problem import YieldProblem
from .record import Record
from .trends import check_length

if TYPE_CHECKING:
    from .spec import YieldModel

#: The fewest observations on each straight piece.
PIECE = 10
_HUBER = 1.345
_BISQUARE = 4.685


def hinges(years: Any, last: float, knots: Floats) -> Floats:
    """A constant, decades from `last`, and the decades still to go to each knot."""
    t = np.asarray(years, dtype=float)
    return np.array([t * 0 + 1, (t - last) / 10, *(np.maximum(k - t, 0) / 10 for k in knots)])


def best_knots(years: Floats, y: Floats, most: int) -> Floats:
    """Of every placing of up to `most` knots, the one whose least-squares fit has the least AIC."""
    places = years[PIECE - 1 : len(years) - PIECE]
    x = hinges(years, years[-1], places)
    errors = residualise(y, x[:2])
    bends = residualise(x[2:], x[:2])
    total = float(errors @ errors)
    gains = bends @ errors
    gram = bends @ bends.T
    sizes = gram.diagonal()
    options = [(total, places[:0])]
    if most >= 1 and len(places):
        left = total - gains**2 / sizes
        options.append((left.min(), places[[left.argmin()]]))
    if most >= 2 and len(places) > PIECE:
        i, j = np.triu_indices(len(places), PIECE)
        both = gains[i] ** 2 * sizes[j] + gains[j] ** 2 * sizes[i]
        both -= 2 * gains[i] * gains[j] * gram[i, j]
        left = total - both / (sizes[i] * sizes[j] - gram[i, j] ** 2)
        options.append((left.min(), places[[i[left.argmin()], j[left.argmin()]]]))
    # A knot costs two parameters: its place and its change of slope.
    return min(options, key=lambda o: len(y) * math.log(max(o[0], 1e-300)) + 4 * len(o[1]))[1]


def robust_fit(x: Floats, y: Floats) -> Floats:
    """Huber's weights to convergence, then two passes of Tukey's bisquare."""

    def reweighted(b: Floats, bisquare: bool) -> Floats:
        errors = np.abs(y - b @ x)
        u = errors / max(np.median(errors) / 0.6744897501960817, 1e-12 * np.abs(y).max())
        weights = (
            np.maximum(1 - (u / _BISQUARE) ** 2, 0) if bisquare else _HUBER / np.maximum(u, _HUBER)
        )
        roots = weights if bisquare else np.sqrt(weights)
        return least_squares(y * roots, x * roots).coefficients

    b = least_squares(y, x).coefficients
    for _ in range(200):
        b, before = reweighted(b, False), b
        if np.abs(b - before).max() <= 1e-9 * np.abs(y).max():
            break
    return reweighted(reweighted(b, True), True)


class RobustSpline(YieldProblem):
    """Its steps maximise no one criterion, so it has no likelihood and no standard errors.

    Tests take its standardised residuals, since their own ranks would look normal on any data.
    """

    parameters = (Parameter("level"), Parameter("slope"), Parameter("kappa"))
    mean_parameters = ("level", "slope")

    def __init__(self, model: "YieldModel", record: Record) -> None:
        super().__init__(model, record)
        check_length(self.years, "The RMA-style method")
        self.knots = best_knots(self.years, self.y, model._knots)
        self.earlier_parameters = 2 * len(self.knots)
        x = hinges(self.years, self.years[-1], self.knots)
        self.coefficients = robust_fit(x, self.y)
        fitted = self.coefficients @ x
        errors = self.y - fitted
        spread = self.check_scatter(errors, self.y)
        if not fitted.min() > 0:
            raise EstimationError(
                f"The trend is not positive in {self.years[fitted.argmin()]:.0f}, so the errors "
                "cannot be rescaled. Try another sample or method.",
                "sample",
            )
        self.unlimited = kappa = model.fixed.get("kappa", math.nan)
        if "kappa" not in model.fixed:
            kept = np.abs(errors) > 1e-9 * spread
            levels = np.log(fitted[kept]) - np.log(fitted[kept]).mean()
            self.unlimited = levels @ np.log(errors[kept] ** 2) / max(levels @ levels, 1e-300)
            low, high = model.bounds.get("kappa", (0.0, 2.0))
            kappa = float(np.clip(self.unlimited, -np.inf if low is None else low, high))
        self.estimates = np.array([*self.coefficients[:2], kappa])
        errors = np.sort(errors * (fitted[-1] / fitted) ** (kappa / 2))
        weights = np.full(len(errors), 1 / len(errors))
        if model.density == "empirical":
            self.latest: Distribution = Empirical(weights, errors, np.zeros(1))
        else:
            quartiles = float(np.diff(np.quantile(errors, [0.25, 0.75]))[0])
            width = 0.9 * min(errors.std(ddof=1), quartiles / 1.34 or np.inf) * len(errors) ** -0.2
            self.latest = Mixture(weights, errors, np.array([model.smoothing or width]))

    def remedies(self, cov: str) -> Remedies:
        usual = super().remedies(cov).by_topic
        return Remedies({**usual, "Normality": "This method does not need that."})

    def trend(self, theta: Floats, years: Any) -> Any:
        return self.coefficients @ hinges(years, self.years[-1], self.knots)

    def _distribution(self, theta: Floats, years: Any, x: Floats | None = None) -> Distribution:
        trend = self.trend(theta, years)
        return self.latest._moved(trend, (trend / theta[0]) ** (theta[2] / 2))

    def is_beyond_the_record(self, yields: Any, guarantee: float) -> bool:
        """A kernel density reaches only a little past the worst year."""
        return bool(yields._shift + yields._scale * yields.means[0] >= guarantee)

    def about(self, theta: Floats) -> tuple[str, str, str]:
        knots = " and ".join(f"{knot:.0f}" for knot in self.knots)
        shape = f"linear spline, bent at {knots}" if knots else "straight line"
        spread = "taken as they are"
        if self.model.density == "kernel":
            latest: Any = self.latest
            spread = f"smoothed by a Gaussian kernel of bandwidth {number(latest.sds[0], 4)}"
        return (
            f"a {shape}; level and slope, by the decade, are those of {self.years[-1]:.0f}",
            f"in proportion to trend^kappa; the rescaled errors are {spread}",
            "RMA-style: knots by AIC, Huber then bisquare weights, kappa from log squared errors",
        )

    def notes(self, theta: Floats) -> list[str]:
        if self.unlimited == theta[2]:
            return []
        return [f"The regression gave kappa = {self.unlimited:.3g}, which was cut to its limit."]
