"""Small fits that between them reach every kernel, so that numba compiles and caches it."""

from collections.abc import Callable, Iterator

from . import stats
from .data.datasets import load
from .experiments.bootstrap import bootstrap
from .models.discrete import Discrete
from .models.equation import Equation
from .models.jumps import JumpModel
from .models.regression import Regression
from .models.state_space import StateSpace
from .models.variance.spec import EGARCH, GARCH
from .models.yields import YieldModel


def _arima() -> None:
    data = load("lake_huron")
    for method in ("exact", "conditional"):
        fit = Equation("level", ar=1, ma=1, method=method).fit(data)
        fit.summary(), fit.forecast(2), fit.simulate(seed=0), stats.ljung_box(fit)
    Equation("level", d="estimate", method="exact").fit(data).summary()
    stats.pacf(data["level"])


def _garch() -> None:
    data = load("dem_gbp").iloc[:400]
    for errors in ("normal", "t"):
        fit = Equation("ret", ar=1, variance=GARCH(), errors=errors).fit(data)
        fit.summary(), fit.forecast(2), fit.simulate(seed=0)
        bootstrap(fit, 19, seed=0, progress=False)


def _parts() -> None:
    fit = Equation("ret", variance=EGARCH()).fit(load("dem_gbp").iloc[:400])
    fit.summary(), fit.forecast(2), fit.simulate(seed=0)


def _others() -> None:
    nile, crops = load("nile"), load("india_crops")
    jumps = JumpModel("flow").fit(nile)
    jumps.summary(), jumps.jump_probability, jumps.simulate(seed=0)  # type: ignore[attr-defined]
    JumpModel("flow", method="marginal").fit(nile).summary()
    StateSpace("flow").fit(nile).simulate(seed=0)
    Regression("flow", "flow(-1)").fit(nile).simulate(seed=0)
    Discrete("lynx", ["lynx(-1)"], "poisson", log_lags=True).fit(load("lynx")).simulate(seed=0)
    Discrete("inlf", ["educ"]).fit(load("mroz")).summary()
    Discrete("art", ["ment"], "negbin2").fit(load("biochemists")).summary()
    for method in ("time_varying", "mixture"):
        YieldModel("wheat_yield", method=method).fit(crops).summary()


def stages() -> Iterator[tuple[str, Callable[[], None]]]:
    yield "ARIMA", _arima
    yield "GARCH", _garch
    yield "the other equations and systems", _parts
    yield "jumps, state space, discrete data and yields", _others
