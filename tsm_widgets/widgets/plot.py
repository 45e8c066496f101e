"""`tsm.plot`: a live chart of a series, a fit or a forecast."""

from inspect import signature
from typing import Any

from ..checks import listing, one_of
from ..errors import SpecificationError
from ..report.charts import Multiples
from ..session.charts import builders
from .chart import LiveChart
from .multiples import ChartGrid

_OPTIONS = (
    "lags",
    "year",
    "coverage",
    "expected",
    "contract",
    "since",
    "trend",
    "level",
    "state",
    "given",
    "parameters",
    "steps",
    "series",
    "future",
)


def plot(subject: Any, kind: str | None = None, **options: Any) -> Any:
    """A live chart, as a widget: hover for values, drag to zoom, and export from its corner.

    Its `save(path)` writes a .png, .svg or .pdf file.

    Parameters
    ----------
    subject
        A Series, DataFrame or array; a `Fit`; a `Forecast`; a test of stability; or the result of
        `best_moving_average`, `calibration_test`, `compare_forecasts`, `criterion_grid`, `ex_post`,
        `compare`, `stats.calculate`, `rolling`, `bootstrap`, `subsample` or `monte_carlo`,
        which also has `"pvalues"`.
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
        `parameters` and `level`; for a bootstrap, `parameters`; for a comparison, `steps`,
        `series`, `future` and `level`, which is None for no bands.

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
    drawn = kinds[kind](subject, **options)
    return ChartGrid(drawn) if isinstance(drawn, Multiples) else LiveChart(drawn, height=300)
