"""Small fits that between them reach every kernel, so that numba compiles and caches it."""

import importlib
import pkgutil
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from . import kernels, stats
from .data.datasets import load
from .errors import TsmError
from .experiments.bootstrap import bootstrap
from .kernels import passes
from .kernels.compiling import background
from .kernels.compiling.caching import cache_folder, is_cached
from .kernels.compiling.dispatch import without_announcements
from .models.discrete import Discrete
from .models.equation import Equation
from .models.jumps import JumpModel
from .models.regimes.spec import Markov
from .models.regression import Regression
from .models.state_space import StateSpace
from .models.variance.spec import EGARCH, GARCH
from .models.yields import YieldModel


def _search() -> None:
    Discrete("inlf", ["educ"]).fit(load("mroz")).summary()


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
    data = load("dem_gbp").iloc[:400]
    for variance in (EGARCH(), GARCH(memory="figarch", truncation=50), GARCH(power=1)):
        fit = Equation("ret", variance=variance).fit(data)
        fit.summary(), fit.forecast(2), fit.simulate(seed=0)
    Equation("flow", regimes=Markov()).fit(load("nile")).summary()


def _others() -> None:
    nile, crops = load("nile"), load("india_crops")
    jumps = JumpModel("flow").fit(nile)
    jumps.summary(), jumps.jump_probability, jumps.simulate(seed=0)
    JumpModel("flow", method="marginal").fit(nile).summary()
    StateSpace("flow").fit(nile).simulate(seed=0)
    Regression("flow", "flow(-1)").fit(nile).simulate(seed=0)
    Discrete("lynx", ["lynx(-1)"], "poisson", log_lags=True).fit(load("lynx")).simulate(seed=0)
    Discrete("art", ["ment"], "negbin2").fit(load("biochemists")).summary()
    for method in ("time_varying", "mixture"):
        YieldModel("wheat_yield", method=method).fit(crops).summary()


def _kernels() -> Iterator[Any]:
    for module in pkgutil.iter_modules(kernels.__path__):
        names = vars(importlib.import_module(f"{kernels.__name__}.{module.name}"))
        yield from (each for each in names.values() if cache_folder(each) is not None)


def folder() -> Path | None:
    """Where the compiled kernels are kept. None if no folder can be written to."""
    return cache_folder(passes.add)


def begin_if_needed(announce: Callable[[str], None]) -> None:
    """Start compiling in the background, unless that is done, under way or unwanted."""
    if (cache := folder()) is not None and not all(map(is_cached, _kernels())):
        background.ensure(cache, announce)


def run(announce: Callable[[str], None], *, is_background: bool = False) -> None:
    """The commonest models come first."""
    if (cache := folder()) is None:
        raise TsmError(
            "No folder for the compiled kernels can be written to. Name one in NUMBA_CACHE_DIR."
        )
    with background.claimed(cache, is_background=is_background), without_announcements():
        for name, stage in (
            ("the search", _search),
            ("GARCH", _garch),
            ("ARIMA", _arima),
            ("the other equations and systems", _parts),
            ("jumps, state space, discrete data and yields", _others),
        ):
            announce(name)
            stage()


def in_the_background() -> None:
    """What the background process runs."""
    run(lambda _: None, is_background=True)
