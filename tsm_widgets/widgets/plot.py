"""`tsm.plot`: a live chart of a series, a fit or a forecast."""

from collections.abc import Callable
from functools import partial, singledispatch
from inspect import signature
from typing import Any

from ..checks import listing, one_of
from ..errors import SpecificationError
from ..estimation import charts
from ..estimation.fit import Fit
from ..estimation.forecast import Forecast
from ..estimation.joint import JointForecast
from ..experiments.bootstrap.result import Bootstrap
from ..experiments.calibration import Calibration
from ..experiments.ex_post import ExPost
from ..experiments.grid import Grid
from ..experiments.monte_carlo.result import MonteCarlo
from ..experiments.race import Race
from ..experiments.rolling import Rolling
from ..models.discrete import charts as discrete
from ..models.discrete.fit import DiscreteFit
from ..models.discrete.generation import DiscreteForecast
from ..models.equation import charts as equation
from ..models.equation.fit import EquationFit
from ..models.joint import charts as joint
from ..models.joint.fit import JointFit
from ..models.joint.responses import Responses
from ..models.jumps.charts import (
    density_chart,
    jumps_chart,
    lengths_chart,
    level_chart,
    shares_chart,
)
from ..models.jumps.fit import JumpFit
from ..models.jumps.moving_average import BestLength
from ..models.panel import charts as panel
from ..models.panel.fit import PanelFit
from ..models.state_space import charts as states
from ..models.state_space.fit import StateSpaceFit
from ..models.system.fit import SystemFit
from ..models.yields import charts as yields
from ..models.yields.fit import YieldFit
from ..report.charts import Multiples
from ..stats import charts as descriptive
from ..stats.integration.charts import memory_chart
from ..stats.stability.result import StabilityTest
from .chart import LiveChart
from .multiples import ChartGrid

Builders = dict[str, Callable[..., Any]]

_OPTIONS: tuple[str, ...] = (
    "lags",
    "year",
    "coverage",
    "expected",
    "contract",
    "since",
    "trend",
    "level",
)
_OPTIONS += ("state", "given", "parameters")
_DESCRIPTIVE: Builders = {
    "acf": descriptive.correlogram,
    "pacf": partial(descriptive.correlogram, kind="pacf"),
    "acf_squares": partial(descriptive.correlogram, kind="squares"),
    "qq": descriptive.qq_chart,
    "histogram": descriptive.histogram_chart,
    "spectrum": descriptive.spectrum_chart,
    "memory": memory_chart,
}


@singledispatch
def builders(subject: Any) -> Builders:
    """The charts that `subject` has, by kind, the usual one first."""
    return {
        "line": descriptive.series_chart,
        **_DESCRIPTIVE,
        "scatter": descriptive.scatter_chart,
        "ccf": descriptive.cross_correlogram,
    }


@builders.register
def _(subject: Fit) -> Builders:
    return {
        "fitted": charts.fit_chart,
        "residuals": charts.residual_chart,
        "volatility": charts.volatility_chart,
        "roots": charts.roots_chart,
        **_DESCRIPTIVE,
    }


@builders.register
def _(subject: EquationFit) -> Builders:
    return builders.dispatch(Fit)(subject) | {
        "fitted": equation.fit_chart,
        "regimes": equation.regimes_chart,
        "transition": equation.transition_chart,
        "response": equation.response_chart,
        "variance_response": equation.variance_response_chart,
        "news_impact": equation.news_impact_chart,
        "risk": equation.risk_chart,
    }


@builders.register
def _(subject: JumpFit) -> Builders:
    own: Builders = {"level": level_chart, "jumps": jumps_chart, "lengths": lengths_chart}
    own["density"] = density_chart
    return own | builders.dispatch(Fit)(subject)


@builders.register
def _(subject: YieldFit) -> Builders:
    own: Builders = {"yields": yields.yields_chart, "density": yields.density_chart}
    own["rates"] = yields.rates_chart
    return own | builders.dispatch(Fit)(subject)


@builders.register
def _(subject: PanelFit) -> Builders:
    return {
        "periods": panel.periods_chart,
        "fitted": charts.scatter_chart,
        "residuals": charts.residual_chart,
        "effects": panel.effects_chart,
        "time_effects": panel.time_effects_chart,
        **{kind: _DESCRIPTIVE[kind] for kind in ("qq", "histogram")},
    }


@builders.register
def _(subject: DiscreteFit) -> Builders:
    return {
        "fitted": discrete.fit_chart,
        "frequencies": discrete.frequencies_chart,
        "calibration": discrete.calibration_chart,
        "residuals": discrete.generalised_chart,
        **_DESCRIPTIVE,
    }


@builders.register
def _(subject: StateSpaceFit) -> Builders:
    own: Builders = {"signal": states.signal_chart, "state": states.state_chart}
    own["auxiliary"] = states.auxiliary_chart
    if len(subject._series) > 1:
        return own | {"residuals": states.errors_chart}
    usual = builders.dispatch(Fit)(subject)
    sized = ("fitted", "residuals", "volatility")
    return own | usual | {kind: partial(states.informed, usual[kind]) for kind in sized}


@builders.register
def _(subject: JointFit) -> Builders:
    return {
        "fitted": joint.fit_charts,
        "residuals": joint.residual_charts,
        "volatility": joint.volatility_charts,
        "correlations": joint.correlation_charts,
        "acf": joint.correlograms,
        "roots": charts.roots_chart,
        "shares": joint.decomposition_charts,
    }


@builders.register
def _(subject: SystemFit) -> Builders:
    own: Builders = {
        "gaps": lambda fit: joint.gap_charts(fit.gaps),
        "regimes": equation.regimes_chart,
    }
    return builders.dispatch(JointFit)(subject) | own


@builders.register
def _(subject: Responses) -> Builders:
    return {"responses": joint.response_charts}


@builders.register
def _(subject: JointForecast) -> Builders:
    return {"fan": joint.fan_charts}


@builders.register(list)
@builders.register(dict)
def _(subject: Any) -> Builders:
    first = next(iter(subject.values() if isinstance(subject, dict) else subject), None)
    if isinstance(first, YieldFit):
        return {"rates": yields.rates_chart, "density": yields.densities_chart}
    return builders.dispatch(object)(subject)


@builders.register
def _(subject: BestLength) -> Builders:
    return {"shares": shares_chart}


@builders.register
def _(subject: Calibration) -> Builders:
    return {"cdf": Calibration._chart}


@builders.register
def _(subject: StabilityTest) -> Builders:
    return {"path": StabilityTest._chart}


@builders.register
def _(subject: Bootstrap) -> Builders:
    return {"histograms": Bootstrap._chart}


@builders.register
def _(subject: MonteCarlo) -> Builders:
    return {"histograms": MonteCarlo._chart, "pvalues": MonteCarlo._pvalue_chart}


@builders.register
def _(subject: Rolling) -> Builders:
    return {"paths": Rolling._chart}


@builders.register
def _(subject: ExPost) -> Builders:
    return {"forecasts": ExPost._chart}


@builders.register
def _(subject: Grid) -> Builders:
    return {"grid": Grid._chart}


@builders.register
def _(subject: Race) -> Builders:
    return {"losses": Race._chart}


@builders.register
def _(subject: Forecast) -> Builders:
    return {"fan": charts.fan_chart}


@builders.register
def _(subject: DiscreteForecast) -> Builders:
    own: Builders = {"fan": charts.fan_chart, "probabilities": discrete.probabilities_chart}
    return dict(reversed(own.items())) if subject._has_categories else own


def plot(subject: Any, kind: str | None = None, **options: Any) -> Any:
    """A live chart, as a widget: hover for values, drag to zoom, and export from its corner.

    Parameters
    ----------
    subject
        A Series, DataFrame or array; a `Fit`; a `Forecast`; a test of stability; or the result of
        `best_moving_average`, `calibration_test`, `compare_forecasts`, `criterion_grid`, `ex_post`,
        `rolling`, `bootstrap`, `subsample` or `monte_carlo`, which also has `"pvalues"`.
    kind
        For data, `"line"`, or with two columns `"scatter"` or `"ccf"`. For a fit, `"fitted"`,
        `"residuals"`, `"volatility"` or `"roots"`. For either, `"acf"`, `"pacf"`, `"acf_squares"`,
        `"qq"`, `"histogram"`, `"spectrum"` or `"memory"`, which is d against the bandwidth. For a
        forecast, `"fan"`. The first of each is the default.
        An equation's fit also has `"regimes"`, `"transition"`, `"response"`,
        `"variance_response"`, `"news_impact"` and `"risk"`.
        A jump model's fit has `"level"`, `"jumps"`, `"lengths"` and `"density"` before those,
        and a yield model's has `"yields"`, `"density"` and `"rates"`. A list of yield fits, or a
        dict of them by name, has `"rates"` and `"density"`.
        A panel's fit has `"periods"`, `"effects"` and `"time_effects"`; a discrete model's,
        `"frequencies"` and `"calibration"`, and its forecast `"probabilities"`; and a state-space
        model's, `"signal"`, `"state"` and `"auxiliary"`.
        A fit of several equations has small multiples of `"fitted"`, `"residuals"`,
        `"volatility"`, `"correlations"`, `"acf"`, variance `"shares"` and `"gaps"`; and one chart
        of `"roots"` or `"regimes"`. Its forecast and its impulse responses are drawn so too.
    options
        `lags` for a correlogram, a spectrum or a response; `level` for risk or bands;
        `year`, `coverage` and `expected` for a yield's
        density; `coverage`, `contract` and `since`, the first year, for rates; `trend` for memory;
        for a state, its name as `state`, its kind as `given`, and `level`; for rolling estimates,
        `parameters` and `level`; for a bootstrap, `parameters`.

    Examples
    --------
    >>> fit = tsm.Equation("level", ar=2).fit(tsm.datasets.load("lake_huron"))
    >>> chart = tsm.plot(fit.forecast(10))
    """
    kinds = builders(subject)
    kind = next(iter(kinds)) if kind is None else one_of(kind, "kind", tuple(kinds))
    offered = [name for name in _OPTIONS if name in signature(kinds[kind]).parameters]
    for name in options.keys() - offered:
        takes = f"takes {listing(offered)}" if offered else "has no options"
        raise SpecificationError(f"The {kind!r} chart {takes}; it has no {name!r}.", name)
    found = kinds[kind](subject, **options)
    return ChartGrid(found) if isinstance(found, Multiples) else LiveChart(found, height=300)
