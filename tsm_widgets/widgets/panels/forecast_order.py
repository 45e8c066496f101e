"""What the Forecast page asks of a fit, all that it then shows, and the Python for it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from ...data.log import Log
from ...estimation.charts import correlation_forecast_chart, volatility_forecast_chart
from ...estimation.contract import Residuals
from ...estimation.fit import Fit, problem_of
from ...estimation.forecast import Forecast
from ...report.charts import Chart
from ...report.tables import Answer, Report
from ...sampling.progress import Reporter
from ...session import code
from ...session.charts import builders
from ...stats.diagnosis import diagnose
from ...tasks.answers import forecast_answer, risk_answer
from ...tasks.proposal import Suggestion
from ...tasks.suggestions import suggestions

_MOST_OTHER_SERIES = 12
#: Autocorrelation this plain means that the model leaves much that could be forecast.
_PLAINLY = 1e-4


class ShownForecast(NamedTuple):
    forecast: Forecast
    answer: Answer
    suggestions: list[Suggestion]
    fan: Chart
    volatility: Chart | None
    wide_charts: list[Chart]
    small_charts: list[Chart]
    report: Report
    #: To download.
    table: pd.DataFrame


class ForecastOrder(NamedTuple):
    steps: int
    #: The other arguments of `fit.forecast`, and whether it reports its progress.
    arguments: Mapping[str, Any]
    reports_progress: bool
    #: The one to show, of a forecast of several.
    series: str | None
    level: float
    in_levels: bool
    #: For `exp`; 0 if the series is not a log that the user wants undone.
    scale: float
    #: The level of the value at risk; 0 for none.
    risk: float
    #: The kinds that `tsm.plot` is to draw of the fit, with their options.
    charts: Mapping[str, Mapping[str, Any]]
    #: The regressors that stay at their last values.
    held: Mapping[str, Any]

    def _in_its_units(self, forecast: Forecast) -> Forecast:
        if self.scale:
            return forecast.exp(self.scale)
        return forecast.in_levels() if self.in_levels else forecast

    def worked_out(self, fit: Fit, progress: Reporter) -> ShownForecast:
        watched = {"progress": progress} if self.reports_progress else {}
        with Log().listening() as log:
            every: Any = fit.forecast(self.steps, **self.arguments, **watched)
            own = every[self.series] if self.series else every
            forecast = self._in_its_units(own)
            report = forecast._report(self.level, self.risk)
            table = self._table(forecast)
            charts = {
                kind: builders(fit)[kind](fit, **given) for kind, given in self.charts.items()
            }
            answer = self._answer(fit, forecast)
        wide = [charts.pop("risk")] if "risk" in charts else []
        kind, build = next(iter(builders(forecast).items()))
        fan = build(forecast, sorted({self.level, 0.8, 0.5})) if kind == "fan" else build(forecast)
        others = [every[name] for name in every if name != self.series] if self.series else []
        for other in others[:_MOST_OTHER_SERIES]:
            shown = other.in_levels() if self.in_levels else other
            charts[f"of {other._before.name}"] = build(shown, [self.level])
        problem = problem_of(fit)
        volatility = None
        if problem.offers(Residuals) and problem.need(Residuals).heteroscedastic:
            volatility = volatility_forecast_chart(fit, own)
            if others:
                wide.append(correlation_forecast_chart(fit, every))
        advice, unexplained = _about_what_is_left(fit)
        warnings = dict.fromkeys([*unexplained, *log.doubts, *report.warnings])
        report = replace(report, warnings=tuple(warnings))
        if unexplained:
            answer = replace(answer, grounds=f"{answer.grounds} {unexplained[0]}")
        small = list(charts.values())
        return ShownForecast(forecast, answer, advice, fan, volatility, wide, small, report, table)

    def _answer(self, fit: Fit, forecast: Forecast) -> Answer:
        if self.risk and not self.series:
            answer = risk_answer(fit, forecast, self.risk)
        else:
            answer = forecast_answer(forecast, self.level)
        if not self.held:
            return answer
        values = (
            f"{name} stays at {value if isinstance(value, str) else format(value, ',.6g')}"
            for name, value in self.held.items()
        )
        return replace(answer, grounds=f"{answer.grounds} It assumes that {', and '.join(values)}.")

    def _table(self, forecast: Forecast) -> pd.DataFrame:
        ends = {end: f"{end}_{100 * self.level:g}" for end in ("lower", "upper")}
        table = forecast._frame(self.level, self.risk).rename_axis("period").rename(columns=ends)
        if (actual := forecast._after).notna().any():
            table["actual"] = pd.Series(actual.to_numpy(), table.index[: len(actual)])
        return table

    def lines(self) -> list[str]:
        lines = [code.call("forecast = fit.forecast", str(self.steps), **self.arguments)]
        if self.held:
            lines.append(f"print('Held at their last values:', {dict(self.held)!r})")
        shown = f"forecast[{self.series!r}]" if self.series else "forecast"
        if self.scale:
            scale = None if self.scale == 1 else self.scale
            lines.append(code.call(f"levels = {shown}.exp", scale=scale))
        elif self.in_levels:
            lines.append(f"levels = {shown}.in_levels()")
        is_undone = bool(self.scale or self.in_levels)
        shown = "levels" if is_undone else shown
        if self.risk and not self.series:
            lines.append(f"print(tsm.interpret(fit, risk={self.risk!r}))")
        else:
            lines.append(f"print(tsm.interpret({shown}, level={self.level!r}))")
        printing = code.call(f"{shown}.summary", repr(self.level), risk=self.risk or None)
        lines.append(f"print({printing})")
        for kind, given in self.charts.items():
            lines.append(code.call("tsm.plot", "fit", repr(kind), **given))
        return [*lines, f"tsm.plot({'levels' if is_undone else 'forecast'})"]


def _about_what_is_left(fit: Fit) -> tuple[list[Suggestion], list[str]]:
    """Someone who comes straight to the forecast has not seen what the Model tab says."""
    problem = problem_of(fit)
    if not problem.is_time_series or len(problem.explained()) > 1:
        return [], []
    verdicts = diagnose(fit)
    tests = (test for verdict in verdicts for test in verdict.tests)
    if not any(test.name == "Ljung-Box" and test.pvalue < _PLAINLY for test in tests):
        return [], []
    text = "This model leaves much that could be forecast: its residuals are autocorrelated."
    return suggestions(fit, verdicts), [text]
