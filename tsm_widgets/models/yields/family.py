"""The registration of `YieldModel`."""

from ...data.datasets import load
from ..common.charts import Builders, usual_charts
from ..common.family import Family, WarmUp
from ..common.offers import Offer
from . import charts
from .fit import YieldFit
from .pooled.book import Book, losses_chart
from .spec import YieldModel


def _charts(fit: YieldFit) -> Builders:
    return {
        "yields": charts.yields_chart,
        "density": charts.density_chart,
        "rates": charts.rates_chart,
        **usual_charts(fit),
    }


def _warm_up() -> None:
    crops = load("india_crops")
    for method in ("time_varying", "mixture"):
        YieldModel("wheat_yield", method=method).fit(crops).summary()


YIELDS = Family(
    "yields",
    (YieldModel,),
    charts=_charts,
    charts_of_several={"rates": charts.rates_chart, "density": charts.densities_chart},
    result_charts={Book: lambda book: {"losses": losses_chart}},
    series={"yield_trend": Offer("Trend", "trend")},
    exported_names=(
        "book",
        "compare_yields",
        "distribution",
        "payment",
        "rate",
        "rate_counties",
        "rate_cross_validation",
        "rate_interval",
        "rates",
        "rating_game",
        "schedule",
        "score_yields",
        "stop_loss",
    ),
    warm_up=(WarmUp(4, "yields", _warm_up),),
)
