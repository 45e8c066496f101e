"""What `System` and `Simultaneous` share, once they are bound to data."""

from typing import NoReturn

import numpy as np

from ...arrays import Floats
from ...errors import SpecificationError
from ...estimation.contract import Choice, Joint
from ...estimation.joint import inverse_root
from ...estimation.shocks import Paths
from ..common.rows import ModelType, RegressionBase
from .lags import whitened


def _refuse_several() -> NoReturn:
    raise SpecificationError("This test takes a model of one series.", "fit")


class JointProblem(RegressionBase[ModelType], Joint):
    """The errors are a Cholesky factor of their covariance matrix, times independent shocks."""

    @property
    def noise_rows(self) -> int:
        return len(self.equations)

    def whitening(self, theta: Floats) -> Floats:
        inverse = inverse_root(self.error_covariances(theta))
        return np.broadcast_to(inverse, (len(self.index), *inverse.shape[1:]))

    def probabilities(self, theta: Floats) -> Floats:
        _refuse_several()

    def change_cdf(self, theta: Floats, x: Floats, rng: np.random.Generator, series: int) -> Floats:
        _refuse_several()

    def tested(self, theta: Floats, paths: Paths) -> tuple[Floats, str]:
        if len(self.equations) == 1:
            return self.tested_together(theta, paths, False)[:, 0], "the standardised residuals"
        raise SpecificationError(
            "This takes one series. Give it one equation's, as in fit.std_residuals[name]; or use "
            "tsm.stats.portmanteau, multivariate_arch or doornik_hansen.",
            "fit",
        )

    def tested_together(self, theta: Floats, paths: Paths, ordered: bool) -> Floats:
        if ordered and not self.is_time_series:
            raise SpecificationError("This test needs one run of rows in time.", "fit")
        covariances = self.error_covariances(theta)
        if (covariances == covariances[0]).all():
            return paths.residuals
        return whitened(paths.residuals, covariances)

    def forecast_choice(self) -> Choice:
        return Choice("", list(self.series))
