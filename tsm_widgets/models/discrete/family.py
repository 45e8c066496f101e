"""The registration of `Discrete`."""

from ...data.datasets import load
from ...estimation.charts import fan_chart
from ...estimation.fit import problem_of
from ..common.charts import DESCRIPTIVE, Builders
from ..common.family import Family, WarmUp
from ..common.offers import Offer
from . import charts
from .fit import DiscreteFit
from .generation import DiscreteForecast
from .spec import Discrete


def _charts(fit: DiscreteFit) -> Builders:
    return {
        "fitted": charts.fit_chart,
        "frequencies": charts.frequencies_chart,
        "calibration": charts.calibration_chart,
        "residuals": charts.generalised_chart,
        **DESCRIPTIVE,
    }


def _forecast_charts(forecast: DiscreteForecast) -> Builders:
    if forecast._has_categories:
        return {"probabilities": charts.probabilities_chart, "fan": fan_chart}
    return {"fan": fan_chart, "probabilities": charts.probabilities_chart}


def _has_categories(fit: DiscreteFit) -> bool:
    return not problem_of(fit).model._is_count


def _warm_search() -> None:
    """A probit needs hardly any kernels but those of the search, which every family uses."""
    Discrete("inlf", ["educ"]).fit(load("mroz")).summary()


def _warm_counts() -> None:
    Discrete("lynx", ["lynx(-1)"], "poisson", log_lags=True).fit(load("lynx")).simulate(seed=0)
    Discrete("art", ["ment"], "negbin2").fit(load("biochemists")).summary()


DISCRETE = Family(
    "discrete",
    (Discrete,),
    charts=_charts,
    result_charts={DiscreteForecast: _forecast_charts},
    series={
        "generalised_residual": Offer("Generalised residuals", "generalised_residuals"),
        "probability": Offer("Outcomes' probabilities", "probabilities", (), _has_categories),
    },
    exported_names=("marginal_effects", "predict", "probabilities"),
    examples={
        "biochemists": Discrete("art", ["female", "married", "kid5", "phd", "ment"], "poisson"),
        "mroz": Discrete("inlf", ["nwifeinc", "educ", "exper", "age", "kidslt6"]),
        "pension": Discrete("stocks", ["choice", "age", "educ", "prftshr"], "ordered_probit"),
    },
    warm_up=(WarmUp(0, "the search", _warm_search), WarmUp(4, "discrete data", _warm_counts)),
)
