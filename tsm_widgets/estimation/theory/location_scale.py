"""Residuals and tests of a series that is its conditional mean, plus a scale times a shock."""

import numpy as np

from ...arrays import Floats
from ...errors import EstimationError
from ..contract import Auxiliary, Diagnostics, Part, Residuals
from ..shocks import Paths
from ..slopes import slopes_along


class LocationScale(Residuals):
    """Assumes that y(t) = m(t) + √h(t) z(t), where m and h are known from the past.

    The shocks z are independent, and all follow `law`.
    """

    has_fitted_values = True
    has_iid_shocks = True

    @property
    def has_sample_variance(self) -> bool:
        return bool(self.concentrated)

    def whitening(self, theta: Floats) -> Floats:
        return self.paths(theta).variance[:, None, None] ** -0.5

    def probabilities(self, theta: Floats) -> Floats:
        return self.law(theta).cdf(self.paths(theta).standardised)

    def tested(self, theta: Floats, paths: Paths) -> tuple[Floats, str]:
        return paths.standardised, "the standardised residuals"

    def tested_in_order(self, theta: Floats, paths: Paths) -> tuple[Floats, str]:
        return self.tested(theta, paths)

    def tested_together(self, theta: Floats, paths: Paths, ordered: bool) -> Floats:
        chosen = self.tested_in_order if ordered else self.tested
        return chosen(theta, paths)[0][:, None]

    def fitted_values(self, theta: Floats) -> Floats:
        actual, residuals, _ = self.paths(theta)
        return actual - residuals

    def fitted_changes(self, theta: Floats) -> Floats:
        """The fitted values, less the latest value of the series before each."""
        latest = self.history().ffill().shift().to_numpy()[self.positions()]
        return self.fitted_values(theta) - latest


class LocationScaleTests(LocationScale, Diagnostics):
    """Assumes too that m and h are smooth in the parameters, which were all estimated together."""

    is_endogenous = False
    is_simultaneous = False

    def refusal(self, part: Part) -> str:
        return ""

    def swept(self, rows: Floats) -> Floats:
        return rows

    def impact(self, theta: Floats) -> Floats | None:
        return None

    def normal_scores(self, theta: Floats) -> Floats | None:
        return None

    def mean_response(self, theta: Floats) -> Floats:
        """How far each fitted value moves with a variable that is added to the model."""
        return np.ones(len(self.index))

    def normalised(self, theta: Floats, part: Part) -> Floats:
        u, h = self.residual_columns(theta)
        z = u if self.has_sample_variance else u / np.sqrt(h)
        return z if part == "mean" else z * z

    def auxiliary(self, theta: Floats, basis: Floats, part: Part, plain: bool) -> Auxiliary:
        """With ψ(z) minus the slope of the log density, the log-likelihood's derivatives are

            by the mean:      ψ(z) / √h
            by log variance:  (z ψ(z) - 1) / 2

        These are uncorrelated if the law is symmetric. Otherwise each part's test must allow for
        the other part's parameters too.
        """
        u, h = self.residual_columns(theta)
        law = self.law(theta)
        nobs, equations = u.shape
        z = u / np.sqrt(h)
        uses_law = self.has_iid_shocks and equations == 1 and not plain
        is_skewed = uses_law and not law.is_symmetric
        psi = law.psi(z) if uses_law else z
        constants = np.broadcast_to(np.eye(equations), (nobs, equations, equations))

        def errors_and_log_variances(at: Floats) -> Floats:
            errors, variances = self.residual_columns(at)
            return np.array([errors, np.log(variances)])

        of_errors, of_log_variances = slopes_along(errors_and_log_variances, theta, basis)
        if part == "mean":
            whitening = self.whitening(theta)
            residuals = psi if equations == 1 else (whitening @ u[:, :, None])[:, :, 0]
            slopes = [whitening @ of_errors]
            if is_skewed:
                slopes += [of_log_variances, constants]
            loadings = whitening * self.mean_response(theta)[:, None, None]
            return Auxiliary(residuals, np.concatenate(slopes, axis=2), loadings)

        scores = self.normal_scores(theta)
        excess = (z * psi if scores is None else scores.reshape(nobs, equations) ** 2) - 1
        if not (excess.std(axis=0) > 0).all():
            raise EstimationError("The residuals all have one size, so there is nothing to test.")
        spread = np.cov(excess.T).reshape(equations, equations)
        whitening = np.linalg.inv(np.linalg.cholesky(spread)).astype(float)
        whitening /= np.abs(whitening).max()
        slopes = [constants, of_log_variances]
        if is_skewed:
            slopes.append(of_errors / np.sqrt(h)[:, :, None])
        return Auxiliary(
            excess @ whitening.T,
            whitening @ np.concatenate(slopes, axis=2),
            whitening @ constants,
            is_even=self.has_iid_shocks or scores is not None,
        )
