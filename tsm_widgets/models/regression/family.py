"""The registration of `Regression`."""

from ...data.datasets import load
from ..common.family import Family, WarmUp
from .spec import Regression


def _warm_up() -> None:
    Regression("flow", "flow(-1)").fit(load("nile")).simulate(seed=0)


REGRESSION = Family(
    "regression",
    (Regression,),
    exported_names=("predict", "prediction_interval"),
    examples={"ppp_italy": Regression("p", ["s", "pf"], method="dols")},
    warm_up=(WarmUp(4, "regressions", _warm_up),),
)
