"""The registration of `StateSpace`."""

from functools import partial

from ...data.datasets import load
from ...estimation.fit import problem_of
from ..common.charts import Builders, usual_charts
from ..common.family import Family, WarmUp
from ..common.offers import HINDSIGHT, Offer
from . import charts
from .fit import StateSpaceFit
from .spec import StateSpace


def _charts(fit: StateSpaceFit) -> Builders:
    own: Builders = {
        "signal": charts.signal_chart,
        "state": charts.state_chart,
        "auxiliary": charts.auxiliary_chart,
    }
    if len(problem_of(fit).explained()) > 1:
        return own | {"residuals": charts.errors_chart}
    usual = usual_charts(fit)
    for kind in ("fitted", "residuals", "volatility"):
        usual[kind] = partial(charts.informed, usual[kind])
    return own | usual


def _warm_up() -> None:
    StateSpace("flow").fit(load("nile")).simulate(seed=0)


STATE_SPACE = Family(
    "state_space",
    (StateSpace,),
    charts=_charts,
    series={
        "smoothed": Offer("States, smoothed", "states", ("smoothed",), remark=HINDSIGHT),
        "filtered": Offer("States, filtered", "states", ("filtered",)),
        "predicted": Offer("States, predicted", "states", ("predicted",)),
        "disturbance": Offer("Smoothed disturbances", "disturbances", (), remark=HINDSIGHT),
    },
    exported_names=("disturbances", "signal", "states"),
    warm_up=(WarmUp(4, "state space", _warm_up),),
)
