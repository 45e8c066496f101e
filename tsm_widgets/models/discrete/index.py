"""The index z, its scale and the chance of a certain zero, with their derivatives."""

import numpy as np

from ...arrays import Floats, Ints
from ...data.variables import Variables
from ...kernels.arma import inside_unit_circle, invert_ma
from .correction import Correction
from .layout import DiscreteLayout


class Index:
    """Before the sample, an autoregressive index is at the mean that the sample implies."""

    def __init__(self, layout: DiscreteLayout, variables: Variables, rows: Ints) -> None:
        self.layout = layout
        self.own = layout.regressors.own(variables.name)
        #: With the other terms of the outcome's past.
        self.past = layout.regressors.of_own_past(variables)
        self.x, self.scalers, self.inflaters = (
            each.matrix(variables, rows)
            for each in (layout.regressors, layout.scalers, layout.inflaters)
        )
        if layout.model.log_lags:
            with np.errstate(invalid="ignore", divide="ignore"):
                self.x[list(self.own)] = np.log1p(self.x[list(self.own)])
        self.correction = Correction(layout.plan, variables, rows) if layout.plan else None

    def drive(self, theta: Floats, *, exogenous: bool = False) -> Floats:
        """All of z but its own lags; if `exogenous`, also without the outcome's past."""
        b = theta[self.layout.slopes]
        x = self.x
        if exogenous:
            b, x = (np.delete(each, list(self.past), axis=0) for each in (b, x))
        drive = b @ x
        if self.correction:
            drive += self.correction.values(theta[self.layout.correction])
        return drive

    def _filtered(self, rows: Floats, ar: Floats) -> Floats:
        means = rows.mean(axis=1, keepdims=True)
        centred = rows - means
        invert_ma(centred, -ar)
        return centred + means / (1 - ar.sum())

    def level(self, theta: Floats) -> float:
        return float(self.drive(theta).mean() / (1 - theta[self.layout.ar].sum()))

    def values(self, theta: Floats) -> Floats:
        drive = self.drive(theta)
        ar = theta[self.layout.ar]
        if not len(ar):
            return drive
        if not inside_unit_circle(ar.copy(), -1.0, np.empty(len(ar))):
            return drive * np.nan
        return self._filtered(drive[None], ar)[0]

    def slopes(self, theta: Floats, z: Floats) -> Floats:
        """A row for each of the index's parameters."""
        rows = self.x
        ar = theta[self.layout.ar]
        if self.correction:
            rows = np.vstack([rows, self.correction.slopes(theta[self.layout.correction])])
        if not len(ar):
            return rows
        # With the drive d, the level is m = mean(d) / (1 - Σa), and
        #     z(t) - m = d(t) - mean(d) + Σ a_j (z(t-j) - m).
        # So dz/da_j is z(t-j) - m through that same recursion, plus dm/da_j = m / (1 - Σa).
        level = self.level(theta)
        lagged = np.zeros((len(ar), len(z)))
        for j, row in enumerate(lagged, 1):
            row[j:] = z[:-j] - level
        invert_ma(lagged, -ar)
        return np.vstack([self._filtered(rows, ar), lagged + level / (1 - ar.sum())])

    def sides(self, theta: Floats) -> tuple[Floats | float, Floats | float]:
        """The indices of the scale and of the certain zeros."""
        scale = theta[self.layout.scale]
        zero = theta[self.layout.zero]
        of_scale = scale @ self.scalers if len(scale) else 0.0
        of_zeros = zero @ self.inflaters if len(zero) else 0.0
        return of_scale, of_zeros
