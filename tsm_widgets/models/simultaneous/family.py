"""The registration of `Simultaneous`."""

from ..common.family import Family
from ..joint.charts import JOINT_CHARTS
from ..regression import Regression
from .spec import Simultaneous

_KLEIN = Simultaneous(
    [
        Regression("C", ["P", "P1", "W"]),
        Regression("I", ["P", "P1", "K1"]),
        Regression("Wp", ["X", "X1", "A"]),
    ],
    identities="P = X - Tax - Wp; W = Wp + Wg; X = C + I + G",
)

SIMULTANEOUS = Family(
    "simultaneous",
    (Simultaneous,),
    charts=lambda fit: dict(JOINT_CHARTS),
    exported_names=("reduced_form",),
    examples={"klein": _KLEIN},
)
