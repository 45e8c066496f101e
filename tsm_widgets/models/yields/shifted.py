"""The time-varying model with regressors, which move the yields' level."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ...arrays import Floats
from ...checks import listing
from ...errors import SpecificationError
from ...estimation.linalg import least_squares
from ...estimation.parameters import Parameter
from .parametric import TimeVarying
from .record import Record

if TYPE_CHECKING:
    from .spec import YieldModel


class ShiftedByRegressors(TimeVarying):
    """x'γ is added to the mean of a normal or logistic, and otherwise to the log of the scale.

    So the regressors shift those two families, and multiply the others. γ comes last in `theta`.
    """

    def __init__(self, model: "YieldModel", record: Record) -> None:
        super().__init__(model, record)
        self.check_regressors(self.x)
        if clashes := set(self.regressor_names) & set(model._own_parameters):
            raise SpecificationError(
                f"The model has its own parameter called {listing(sorted(clashes))}. Rename the "
                "column.",
                "x",
            )
        regressors = self.regressors_in(self.years, None)
        design = np.vstack([self.x, regressors])
        self.set_up(self.y, design, 0.0, plain=False)
        levels = self.y if self.family.signed else np.log(self.y)
        self.regression = least_squares(levels, design)
        self.check_scatter(self.regression.residuals, np.append(levels, 1.0))

        # The kernel gives every index a coefficient on every row of the design. Those of the
        # regressors stay at zero, except in the level's index.
        places = np.arange(len(self.family.names) * len(design)).reshape(-1, len(design))
        curves = len(self.x)
        self._places = np.append(places[:, :curves], places[self.family.level, curves:])
        self._kernel_size = places.size
        self._own_size = len(self.parameters)
        self._intercept = self.family.level * curves

        intercept = self.parameters[self._intercept]
        scales = intercept.scale / np.ptp(regressors, axis=1)
        slopes = [
            Parameter(name, scale=scale)
            for name, scale in zip(self.regressor_names, scales.tolist(), strict=True)
        ]
        # The intercept must be free to offset a regressor whose values are far from zero.
        offset = float(scales @ np.abs(regressors.mean(axis=1)))
        parameters = [*self.parameters, *slopes]
        parameters[self._intercept] = intercept._replace(scale=intercept.scale + offset)
        self.parameters = parameters
        self.mean_parameters = [*self.mean_parameters, *self.regressor_names]

    def ceilings(self, scale: list[str], logs: Floats) -> Iterator[tuple[int, dict[str, float]]]:
        """The regressors can bring the scale down on any year's yield."""
        names = [*scale, *self.regressor_names]
        design = np.vstack([self.x, self.regressors_in(self.years, None)])
        for t, column in enumerate(design.T.tolist()):
            yield t, dict(zip(names, column, strict=True))

    def _for_kernel(self, theta: Floats) -> Floats:
        padded = np.zeros(self._kernel_size)
        padded[self._places] = theta
        return padded

    def compiled(self) -> None:
        return None

    def objective(self, theta: Floats) -> tuple[float, Floats]:
        value, gradient = super().objective(self._for_kernel(theta))
        return value, gradient[self._places]

    def scores(self, theta: Floats) -> Floats:
        return super().scores(self._for_kernel(theta))[self._places]

    def own_starts(self) -> Iterator[Floats]:
        """Those for the yields with the regressors' least-squares effects taken out."""
        slopes = self.regression.coefficients[len(self.x) :]
        effects = slopes @ self.regressors_in(self.years, None)
        departures = effects - effects.mean()
        adjusted = self.y - departures if self.family.signed else self.y / np.exp(departures)
        record = self.record._replace(y=adjusted, regressors=None)
        for theta in TimeVarying(replace(self.model, x=()), record).own_starts():
            start = np.append(theta, slopes)
            start[self._intercept] -= effects.mean()
            yield start

    def starts_beside(self, theta: Floats) -> Iterator[Floats]:
        own, slopes = np.split(theta, [self._own_size])
        for start in super().starts_beside(own):
            yield np.append(start, slopes)

    def indices(self, theta: Floats, years: Any, x: Floats | None) -> Floats:
        own, slopes = np.split(theta, [self._own_size])
        indices = super().indices(own, years, None)
        indices[self.family.level] += slopes @ self.regressors_in(years, x)
        return indices

    def about(self, theta: Floats) -> tuple[str, str, str]:
        family, trends, method = super().about(theta)
        level = self.parameters[self._intercept].name
        regressors = listing(self.regressor_names, quote=False)
        return family, f"{trends}; {level} is linear in {regressors} too", method
