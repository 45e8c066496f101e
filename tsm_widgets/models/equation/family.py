"""The registration of `Equation`, `Nonlinear` and `Custom`."""

import numpy as np
import pandas as pd

from ... import stats
from ...data.datasets import load
from ...data.ordering import periods_of
from ...estimation.fit import Fit
from ...experiments.bootstrap import bootstrap
from ..common.charts import Builders, usual_charts
from ..common.family import Family, WarmUp
from ..regimes.charts import regimes_chart
from ..regimes.offers import REGIME_OFFERS
from ..regimes.spec import Markov
from ..variance.spec import EGARCH, GARCH
from . import charts
from .custom import Custom
from .fit import EquationFit
from .nonlinear import Nonlinear
from .spec import Equation


def _charts(fit: Fit) -> Builders:
    if not isinstance(fit, EquationFit):  # a Custom likelihood
        return usual_charts(fit)
    return usual_charts(fit) | {
        "fitted": charts.fit_chart,
        "regimes": regimes_chart,
        "transition": charts.transition_chart,
        "response": charts.response_chart,
        "variance_response": charts.variance_response_chart,
        "news_impact": charts.news_impact_chart,
        "risk": charts.risk_chart,
    }


def _first_model(frame: pd.DataFrame, chosen: str | None, name: str) -> Equation:
    """Only the exact likelihood can skip a gap."""
    known = np.flatnonzero(frame[name].notna())
    is_whole = (np.diff(known) == 1).all() and not len(periods_of(frame).absent)
    return Equation(name, method="conditional" if is_whole else "exact")


def _exercise(fit: Fit) -> None:
    fit.summary()
    fit.forecast(2)
    fit.simulate(seed=0)


def _warm_garch() -> None:
    data = load("dem_gbp").iloc[:400]
    for errors in ("normal", "t"):
        fit = Equation("ret", ar=1, variance=GARCH(), errors=errors).fit(data)
        _exercise(fit)
        bootstrap(fit, 19, seed=0, progress=False)


def _warm_arima() -> None:
    data = load("lake_huron")
    for method in ("exact", "conditional"):
        fit = Equation("level", ar=1, ma=1, method=method).fit(data)
        _exercise(fit)
        stats.ljung_box(fit)
    Equation("level", d="estimate", method="exact").fit(data).summary()
    stats.pacf(data["level"])


def _warm_other_parts() -> None:
    data = load("dem_gbp").iloc[:400]
    for variance in (EGARCH(), GARCH(memory="figarch", truncation=50), GARCH(power=1)):
        _exercise(Equation("ret", variance=variance).fit(data))
    Equation("flow", regimes=Markov()).fit(load("nile")).summary()


EQUATION = Family(
    "equation",
    (Equation, Nonlinear, Custom),
    charts=_charts,
    series=REGIME_OFFERS,
    exported_names=("detect_outliers", "transition_probabilities"),
    # DEM/GBP has none, so that it starts plain and its tests ask for GARCH.
    examples={
        "airline": Equation(
            "log(passengers)", d=1, ma=1, seasonal=(0, 1, 1, 12), intercept=None, method="exact"
        ),
        "hamilton_gnp": Equation("growth", ar=2),
        "india_crops": Equation("wheat_yield", d=1, ma=1),
        "lake_huron": Equation("level", ar=1, ma=1, method="exact"),
        "lynx": Equation("log10(lynx)", ar=2),
        "nelson_plosser": Equation("realgnp", ar=1, d=1),
        "nile": Equation("flow", d=1, ma=1, intercept=None, method="exact"),
        "uk_drivers": Equation("log(drivers)", 1, 0, 1, seasonal=(0, 1, 1, 12), method="exact"),
        "us_consumption": Equation("cons", ar=2, d=1),
        "us_gdp": Equation("gdp_per_capita", ar=1, d=1),
        "us_growth": Equation("dcons", ar=2, x=["ddpi"]),
        "www_usage": Equation("users", 1, 1, 1, intercept=None, method="exact"),
        "yen_monthly": Equation("jpy_per_usd", d=1, ma=1),
    },
    first_model=_first_model,
    warm_up=(
        WarmUp(1, "GARCH", _warm_garch),
        WarmUp(2, "ARIMA", _warm_arima),
        WarmUp(3, "the other equations and systems", _warm_other_parts),
    ),
)
