"""Fitted values, residuals, their distribution, and what the usual tests of them take."""

from abc import abstractmethod
from collections.abc import Container, Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from ...arrays import Floats
from ..shocks import ErrorDistribution, Paths
from .core import Problem

#: What the usual advice on residuals may suggest.
UsualRemedy = Literal["asymmetry", "difference", "seasonal_difference", "seasonal_ma"]


class Remedies(NamedTuple):
    #: The family's own advice, for the topics in which the usual advice does not suit it.
    by_topic: Mapping[str, str] = {}
    #: What the model has already, and so is not advised to try.
    in_use: Container[UsualRemedy] = ()


class Residuals(Problem):
    """Each observation has a prediction error, with a variance."""

    absence = "This needs residuals, and this kind of model has none."

    #: The parameters that each cost a Q test a degree of freedom, as ARMA coefficients do.
    arma_parameters: Sequence[str]
    #: Whether the model lets the variance change from one observation to the next.
    heteroscedastic: bool
    #: Whether the series is its fitted value plus its residual.
    has_fitted_values: bool
    #: Whether the standardised residuals follow `law` at every date.
    has_iid_shocks: bool
    #: The usual checks that apply.
    topics: Sequence[str] = ("Autocorrelation", "Volatility clustering", "Normality")

    @abstractmethod
    def paths(self, theta: Floats) -> Paths:
        """The series, its one-step errors and their variances."""

    @abstractmethod
    def law(self, theta: Floats) -> ErrorDistribution:
        """The distribution of the standardised errors."""

    @property
    @abstractmethod
    def has_sample_variance(self) -> bool:
        """Whether the variance in `paths` is the residuals' own, and not a parameter."""

    @abstractmethod
    def whitening(self, theta: Floats) -> Floats:
        """For each date, the matrix that gives the errors a unit covariance."""

    @abstractmethod
    def probabilities(self, theta: Floats) -> Floats:
        """Each observation's distribution function, given the past, at its value."""

    @abstractmethod
    def tested(self, theta: Floats, paths: Paths) -> tuple[Floats, str]:
        """What tests of the distribution take, and its name. Under the model it follows `law`."""

    @abstractmethod
    def tested_in_order(self, theta: Floats, paths: Paths) -> tuple[Floats, str]:
        """What tests of dependence over time take, and its name."""

    @abstractmethod
    def tested_together(self, theta: Floats, paths: Paths, ordered: bool) -> Floats:
        """What tests of several series' residuals take: a column for each."""

    def remedies(self, cov: str) -> Remedies:
        """What to advise when a check fails, for a fit with the covariance of this name."""
        return Remedies()

    def reported_paths(self, theta: Floats) -> Paths:
        """Those that a fit shows. They may be of more series than the tests take."""
        return self.paths(theta)

    def residual_columns(self, theta: Floats) -> tuple[Floats, Floats]:
        """The residuals and their variances, with a column for each equation."""
        _, residuals, variance = self.paths(theta)
        nobs = len(residuals)
        return residuals.reshape(nobs, -1), np.array(variance).reshape(nobs, -1)
