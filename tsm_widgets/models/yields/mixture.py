"""Two normals, of poor years and of usual ones, each with its trend (Tolhurst and Ker 2015)."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ...arrays import Floats
from ...estimation.compiled import Compiled
from ...estimation.linalg import least_squares
from ...estimation.parameters import Constraints, Parameter
from ...kernels.yields import mixture_criterion, mixture_terms
from ...notices import Notice, note, warning
from .curves import Curves
from .distributions import Distribution, Mixture
from .problem import YieldLikelihood
from .record import Record

if TYPE_CHECKING:
    from .spec import YieldModel

#: The likelihood has no limit as a component shrinks onto a few yields, so each s.d. has this
#: floor, as a share of the s.d. about one trend.
SD_FLOOR = 0.1
LEAST_WEIGHT = 0.01


class TwoNormals(YieldLikelihood):
    def __init__(self, model: "YieldModel", record: Record) -> None:
        super().__init__(model, record)
        self.curves = Curves.over(self.years, model._degree)
        x = self.x = self.curves.at(self.years)
        self.likelihood = Compiled(mixture_criterion, np.zeros(1), np.vstack([self.y, self.y, x]))
        self.errors = least_squares(self.y, x).residuals
        spread = self.spread = self.check_scatter(self.errors, self.y)
        self.parameters = [
            Parameter(name, SD_FLOOR * spread, scale=spread, testable=False)
            if name.endswith("_sd")
            else Parameter(name, scale=spread)
            for name in model._parameter_names(())[:-1]
        ]
        self.parameters += [
            Parameter("low_weight", LEAST_WEIGHT, 1 - LEAST_WEIGHT, 0.3, testable=False)
        ]
        self.mean_parameters = [p.name for p in self.parameters if not p.name.endswith("_sd")]

    def starts(self) -> Iterator[Floats]:
        """Each divides the years softly: by their error, by its size, or by their time."""
        yield from self.adopted
        z = self.errors / self.spread
        t = self.years - self.years.mean()
        t = t / t.std()
        keys = [np.quantile(z, share) - z for share in (0.1, 0.25, 0.5, 0.8)]
        keys += [np.abs(z) - 1, z * t, np.quantile(z, 0.3) - z + t / 2, t / 2 - 0.3, -t / 2 - 0.3]
        for key in keys:
            shares = 0.001 + 0.998 / (1 + np.exp(-np.clip(6 * key, -50, 50)))
            parts = []
            for weights in (shares, 1 - shares):
                b = np.linalg.solve(self.x * weights @ self.x.T, self.x * weights @ self.y)
                parts += [*b, np.sqrt(np.average((self.y - b @ self.x) ** 2, weights=weights))]
            yield np.array([*parts, shares.mean()])

    def compiled(self) -> Compiled:
        return self.likelihood

    def objective(self, theta: Floats) -> tuple[float, Floats]:
        return self.likelihood(theta)

    def scores(self, theta: Floats) -> Floats:
        out = np.empty((1 + len(theta), len(self.y)))
        mixture_terms(theta, self.likelihood.data, out)
        return out[1:]

    def canonical(self, theta: Floats, constraints: Constraints) -> Floats:
        """The low component is the one that is lower on average over the sample."""
        low, high = theta[:-1].reshape(2, -1)
        if self.model.fixed or self.model.bounds or ((low - high)[:-1] @ self.x).mean() <= 0:
            return theta
        return np.array([*high, *low, 1 - theta[-1]])

    def _distribution(self, theta: Floats, years: Any, x: Floats | None = None) -> Distribution:
        parts = theta[:-1].reshape(2, -1)
        means = (parts[:, :-1] @ self.curves.at(years)).T
        return Mixture(np.array([theta[-1], 1 - theta[-1]]), means, parts[:, -1])

    def about(self, theta: Floats) -> tuple[str, str, str]:
        shape = ("constant", "linear", "quadratic", "cubic")[self.curves.degree]
        return (
            f"{self.name} is a low normal in a share low_weight of years, and otherwise a high one",
            f"each has a constant s.d., and a mean {shape} in t, the decades from "
            f"{self.curves.origin:.0f}",
            "maximum likelihood",
        )

    def fit_warnings(self, theta: Floats, cov: str) -> Iterator[Notice]:
        yield from super().fit_warnings(theta, cov)
        fewer = min(theta[-1], 1 - theta[-1]) * len(self.y)
        parameters = len(self.x) + 1
        rests = f"One of the two normals rests on about {fewer:.0f} years"
        if fewer < parameters + 1:
            yield warning("small_component", f"{rests}, too few for its trend.")
        elif fewer < 2.5 * parameters:
            yield note("small_component", f"{rests}, so its trend is rough.")
