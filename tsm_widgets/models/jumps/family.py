"""The registration of `JumpModel`."""

from ...data.datasets import load
from ..common.charts import Builders, usual_charts
from ..common.family import Family, SimulatedData, WarmUp
from ..common.offers import HINDSIGHT, Offer
from . import charts
from .fit import JumpFit
from .moving_average import BestLength
from .presets import YEARS, simulated_basis
from .spec import JumpModel


def _charts(fit: JumpFit) -> Builders:
    return {
        "level": charts.level_chart,
        "jumps": charts.jumps_chart,
        "lengths": charts.lengths_chart,
        "density": charts.density_chart,
        **usual_charts(fit),
    }


def _simulated_basis(crop: str) -> SimulatedData:
    about = f"SIMULATED, not real prices: drawn from Lee's (2013) estimates for {crop}."
    return SimulatedData(f"simulated {crop} basis", about, simulated_basis)


def _warm_up() -> None:
    nile = load("nile")
    fit = JumpModel("flow").fit(nile)
    fit.summary()
    fit.jump_probability.sum()
    fit.simulate(seed=0)
    JumpModel("flow", method="marginal").fit(nile).summary()


JUMPS = Family(
    "jumps",
    (JumpModel,),
    charts=_charts,
    result_charts={BestLength: lambda best: {"shares": charts.shares_chart}},
    series={
        "permanent_level": Offer("Permanent level", "level", remark=HINDSIGHT),
        "jump_probability": Offer("Jump probabilities", "jump_probability", remark=HINDSIGHT),
    },
    exported_names=(
        "assess_shocks",
        "best_moving_average",
        "jump_probability",
        "length_map",
        "moving_average_rmse",
        "permanent_share",
    ),
    simulated_data={crop: _simulated_basis(crop) for crop in YEARS},
    # Just after the equations, since an app opens on this family.
    warm_up=(WarmUp(3, "jumps", _warm_up),),
)
