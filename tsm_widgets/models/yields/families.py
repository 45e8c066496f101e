"""The parametric families: their parameters, and a distribution from those."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...kernels import yields as kernels
from .distributions import Beta, Distribution, Logistic, Lognormal, Normal, Weibull

#: At this β a Beta is a gamma distribution, to about four decimals of log-likelihood.
GAMMA_LIMIT = 1e6
#: How far, as a share, a Beta's support must reach past every yield.
MARGIN = 1e-8


class DistributionFamily(NamedTuple):
    title: str
    code: int
    names: tuple[str, ...]
    positive: tuple[bool, ...]
    build: Callable[..., Distribution]
    #: Whether it allows a value below zero.
    signed: bool = False
    #: The position of the parameter that sets the yields' level, which regressors move.
    level: int = 0


def _beta(alpha: Any, beta: Any, scale: Any, location: Any = 0.0) -> Beta:
    return Beta(alpha, beta, _shift=location, _scale=scale)


def _normal(mean: Any, sd: Any) -> Normal:
    return Normal(_shift=mean, _scale=sd)


def _lognormal(mu: Any, sigma: Any) -> Lognormal:
    return Lognormal(sigma, _scale=np.exp(mu))


def _weibull(shape: Any, scale: Any) -> Weibull:
    return Weibull(shape, _scale=scale)


def _logistic(mean: Any, scale: Any) -> Logistic:
    return Logistic(_shift=mean, _scale=scale)


FAMILIES = {
    "beta": DistributionFamily(
        "Beta", kernels.BETA, ("alpha", "beta", "scale"), (True, True, True), _beta, level=2
    ),
    "beta4": DistributionFamily(
        "four-parameter Beta",
        kernels.BETA,
        ("alpha", "beta", "scale", "location"),
        (True, True, True, False),
        _beta,
    ),
    "normal": DistributionFamily(
        "normal", kernels.NORMAL, ("mean", "sd"), (False, True), _normal, signed=True
    ),
    "lognormal": DistributionFamily(
        "lognormal", kernels.LOGNORMAL, ("mu", "sigma"), (False, True), _lognormal
    ),
    "weibull": DistributionFamily(
        "Weibull", kernels.WEIBULL, ("shape", "scale"), (True, True), _weibull, level=1
    ),
    "logistic": DistributionFamily(
        "logistic", kernels.LOGISTIC, ("mean", "scale"), (False, True), _logistic, signed=True
    ),
}
