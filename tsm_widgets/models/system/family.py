"""The registration of `System`."""

from ...estimation.fit import problem_of
from ...estimation.joint import JointForecast
from ..common.charts import Builders
from ..common.family import Family
from ..common.offers import Offer, varies
from ..joint import charts
from ..joint.responses import Responses
from ..regimes.charts import regimes_chart, staying_chart
from ..regimes.offers import REGIME_OFFERS
from .fit import SystemFit
from .spec import System


def _charts(fit: SystemFit) -> Builders:
    return charts.JOINT_CHARTS | {
        "gaps": lambda fit: charts.gap_charts(fit.gaps),
        "regimes": regimes_chart,
        "transition": staying_chart,
    }


def _has_correlations(fit: SystemFit) -> bool:
    return problem_of(fit).heteroscedastic and varies(fit.correlations)


def _has_gaps(fit: SystemFit) -> bool:
    problem = problem_of(fit)
    return bool(problem.model.error_correction) and not problem.layout.switches("relation")


SYSTEM = Family(
    "system",
    (System,),
    charts=_charts,
    result_charts={
        Responses: lambda responses: {"responses": charts.response_charts},
        JointForecast: lambda forecast: {"fan": charts.fan_charts},
    },
    series={
        "correlation": Offer("Conditional correlations", "correlations", applies=_has_correlations),
        "gap": Offer("Equilibrium gaps", "gaps", applies=_has_gaps),
        **REGIME_OFFERS,
    },
    exported_names=("impulse_response", "roots", "variance_decomposition", "vecm"),
    examples={
        "denmark": System(["LRM", "LRY", "IBO", "IDE"], ar=1, d=1),
        "west_germany": System(["dinv", "dinc", "dcons"], ar=2, intercept="constant"),
    },
)
