"""The Forecast tab."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from html import escape
from typing import Any

import ipywidgets as ipw
import pandas as pd

from ...data.log import Log
from ...data.writing import as_csv
from ...errors import DataError
from ...estimation.charts import volatility_forecast_chart
from ...estimation.contract import Joint, Residuals
from ...estimation.fit import MAX_STEPS, Fit, problem_of, solution_of
from ...estimation.forecast import Forecast
from ...estimation.model import named_series
from ...sampling.progress import Reporter
from ...session import code
from ...session.charts import builders
from ...session.contents import Result
from ...stats.diagnosis import diagnose
from ..advice import Controls
from ..chart import LiveChart
from ..context import AppContext
from ..forms import forecasts, form_of
from ..forms.fields import Column, Count, Values, choice, hint
from ..forms.form import Predictor, Section, StudyResult
from ..forms.predictions import predictions, typical
from ..parts import Fold, Message, box, close_tree, show, styled
from ..results import ResultText
from ..settings import Group, group_of, tied
from ..typed import TextLine
from .card import draw_in
from .panel import FitPanel, draw_all
from .study import Studies

_LEVELS = {f"{level:.0%}": level for level in (0.8, 0.9, 0.95, 0.99)}
_SCALES = {"No": 0, "It is log(y)": 1, "It is 100 × log(y)": 100}
_MOST_CHOICES = 2000
_OWN_CONTROLS: Controls = {"future_values": "above"}
_FOR_STEPS = (
    "Give a value for each step, separated by spaces, or one value for them all. Left empty, a "
    "regressor comes from the rows after the sample."
)
_FOR_CASES = (
    "Give one value, or several separated by spaces. Left empty, a regressor is at its mean."
)


def _unexplained(fit: Fit) -> Iterator[str]:
    """Someone who comes straight here has not seen what the Model tab says."""
    problem = problem_of(fit)
    if not problem.is_time_series or len(problem.explained()) > 1:
        return
    for verdict in diagnose(fit):
        if any(test.name == "Ljung-Box" and test.pvalue < 1e-4 for test in verdict.tests):
            yield (
                "This model leaves much that could be forecast: its residuals are autocorrelated. "
                f"Change it on the Model tab. {verdict.advice}"
            )


def _has_volatility(fit: Fit) -> bool:
    problem = problem_of(fit)
    return problem.offers(Residuals) and problem.need(Residuals).heteroscedastic


class ForecastPanel(FitPanel):
    ties = tied("series", "options", "scale") | tied("data", "future")
    own_controls = _OWN_CONTROLS

    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        #: "choice" if the forecast is of one among several, and "cases" if the rows have no time.
        self._mode = ""
        self._has_interval = True
        self._is_joint = False
        self._may_be_log = False
        self._is_unlogged = False
        self._result: Result | None = None
        self.options = self.form(
            Section(
                "",
                [
                    Column(
                        "which",
                        "Of",
                        "The unit or the series to forecast",
                        shown=lambda _: self._mode == "choice",
                    ),
                    Column(
                        "along",
                        "Chart along",
                        "The regressor that varies in the chart",
                        shown=lambda _: self._mode == "cases",
                    ),
                    Count(
                        "steps",
                        "Steps ahead",
                        "How many periods to forecast",
                        1,
                        60,
                        MAX_STEPS,
                        shown=lambda _: self._mode != "cases",
                    ),
                    choice(
                        "level",
                        "Interval",
                        "The chance that the outcome falls in the widest band",
                        _LEVELS,
                        shown=lambda _: self._has_interval,
                    ),
                    choice(
                        "scale",
                        "Undo a log",
                        "If the series is a natural log, forecast y itself, in its original units",
                        _SCALES,
                        shown=lambda _: self._may_be_log,
                    ),
                ],
            )
        )
        self.options.write({"steps": 24, "level": 0.95})
        self.how = self.form(
            forecasts.section(lambda _: not self._is_joint, lambda _: not self._is_unlogged),
            name="how",
        )
        self.how.write(forecasts.DEFAULTS)
        self.draws = self.form(Section("", forecasts.path_fields()), name="draws")
        self.draws.write(forecasts.DEFAULTS)
        self.more = box("tsm-column")
        self.responses = box("tsm-pair")
        self.paths: dict[str, TextLine] = {}
        self.path_rows = box("tsm-column")
        self.path_error = Message()
        self.advice = hint("")
        self.regressors = Fold(
            "The regressors' values", [self.advice, self.path_rows, self.path_error], is_open=True
        )
        self.save = ipw.Button(description="Download as CSV", tooltip="Save the forecast's table")
        context.on_click(self.save, self._download)
        self.fan = LiveChart(height=300)
        self.volatility = LiveChart(height=170)
        self.table = styled(ResultText(), "tsm-scroll")
        self.forecast: Forecast | None = None
        self._source: object = None
        self._series: object = None
        self._table: pd.DataFrame | None = None
        self.studies = Studies(self, self._write_code)
        self._script = ""
        actions = box("tsm-actions", self.save)
        self.lay_out(
            [self.about, self.options, self.how, self.draws, self.regressors, actions],
            [self.fan, self.volatility, self.more, self.responses, self.table],
            [self.studies],
        )

    def setting_groups(self) -> dict[str, Group]:
        return {**self.groups, "future": group_of(self.paths)}

    def start_over(self) -> None:
        super().start_over()
        self._series = None

    def _ask_for(self, columns: Sequence[str]) -> None:
        show(self.regressors, bool(columns))
        if list(self.paths) == list(columns):
            return
        old = self.path_rows.children
        typed = {name: box.value for name, box in self.paths.items()}
        self.paths = {
            name: TextLine(typed.get(name, ""), tooltip="Its future values") for name in columns
        }
        self.path_rows.children = [
            box("tsm-row", ipw.HTML(escape(name)), entry) for name, entry in self.paths.items()
        ]
        for entry in self.paths.values():
            self.context.on_value(entry, self.edit(self.refresh))
        for row in old:
            close_tree(row)

    def _typed(self, name: str) -> list[Any]:
        try:
            # A comma counts as a separator only before a space, so 1,5 is refused, not split.
            return [float(word) for word in re.split(r",?\s+|;", self.paths[name].value) if word]
        except ValueError:
            raise DataError(
                f"The values of {name!r} must be numbers such as 1.5, separated by spaces.",
                "future",
            ) from None

    def _future(self, steps: int) -> dict[str, list[float | None]] | None:
        future = {
            name: values * (steps if len(values) == 1 else 1)
            for name in self.paths
            if (values := self._typed(name))
        }
        longest = max(map(len, future.values()), default=0)
        return {
            name: path + [None] * (longest - len(path)) for name, path in future.items()
        } or None

    def blame(self, argument: str | None, text: str) -> bool:
        about_paths = argument == "future" and bool(self.paths)
        self.path_error.say(text if about_paths else "")
        return super().blame(argument, text) or about_paths

    def complain(self, error: Exception | None) -> None:
        super().complain(error)
        self.save.disabled = error is not None
        if self._table is None:
            self.results.remove_class("tsm-stale")
            needs_values = error is not None and bool(self.paths)
            why = "The forecast needs the values asked for at the side."
            self.fan.clear(why if needs_values else "")

    def _arrange(self, result: Result) -> dict[str, Any]:
        """Show the controls that this fit takes, and return the argument that picks its series."""
        fit = result.fit
        problem = problem_of(fit)
        offered = form_of(fit.model).forecasts
        which = solution_of(fit).forecast_choice
        if result.source is not self._source:  # values typed for other data may be in other units
            self._source = result.source
            self._ask_for(())
        y = named_series(fit.model)
        series = result.source.frame.filter(
            [y] if isinstance(y, str) else y or result.source.columns
        )
        if not series.equals(self._series):  # a choice made for these values stays
            self._series = series
            self.options.write({"scale": int(result.source.is_a_log(y))})
        self._ask_for(problem.exogenous)
        if which:
            self._mode = "choice"
        elif not problem.is_time_series and offered.predictor is not None:
            self._mode = "cases"
        else:
            self._mode = ""
        self._has_interval = offered.has_interval(fit)
        self._may_be_log = self._mode != "cases" and not problem.is_discrete
        labels = {str(each): each for each in which[1][:_MOST_CHOICES]} if which else {}
        self.options.write({}, {"which": list(labels), "along": problem.exogenous})
        means = typical(fit) if self._mode == "cases" else {}
        for name, entry in self.paths.items():
            entry.placeholder = f"{means[name]:g}" if means else ""
        self.advice.say(_FOR_CASES if self._mode == "cases" else _FOR_STEPS)
        show(self.volatility, _has_volatility(fit))
        show(self.how, offered.has_methods)
        self._is_joint = problem.offers(Joint)
        self._is_unlogged = bool(self.options.read().get("scale"))
        self.how.write({})
        if result is not self._result:
            self._result = result
            self._script = code.script_for(result)
            self.studies.follow(result, form_of(fit.model).outlook)
        show(self.draws, offered.draws_paths(fit))
        return {which[0]: labels[self.options.read()["which"]]} if which else {}

    def present(self, result: Result) -> None:
        fit = result.fit
        asked = self._arrange(result)
        options = self.options.read()
        offered = form_of(fit.model).forecasts
        if self._mode == "cases" and offered.predictor is not None:
            self._predict(result, offered.predictor(fit), options)
            return
        steps = options["steps"]
        level = options.get("level", 0.95)
        future = self._future(steps)
        series = asked.pop("", None)
        scale = options.get("scale")
        is_drawn = offered.has_methods or offered.draws_paths(fit)
        form = self.how if offered.has_methods else self.draws
        how = form.read() if is_drawn else {}
        asked = asked | forecasts.arguments(how)
        risk = how.get("risk", 0)
        notice = self.notice.text
        extra = {} if series else forecasts.extra_charts(fit, offered, how, steps)

        def work(progress: Reporter) -> Any:
            watched = {"progress": progress} if is_drawn else {}
            with Log().listening() as log:
                every: Any = fit.forecast(steps, future=future, **asked, **watched)
                own = every[series] if series else every
                forecast = own.exp(scale) if scale else own
                report = forecast._report(level, risk)
                table = forecast._frame(level, risk)
                charts = {kind: builders(fit)[kind](fit, **given) for kind, given in extra.items()}
            warnings = dict.fromkeys([*log.doubts, *report.warnings])
            report = replace(report, warnings=tuple(warnings))
            kind, build = next(iter(builders(forecast).items()))
            fan = build(forecast, sorted({level, 0.8, 0.5})) if kind == "fan" else build(forecast)
            others = [name for name in every if name != series][:12] if series else []
            charts |= {f"of {name}": build(every[name], [level]) for name in others}
            if _has_volatility(fit):
                charts["volatility"] = volatility_forecast_chart(fit, own)
            return forecast, fan, report, charts, table, "".join(_unexplained(fit))

        def done(outcome: Any) -> None:
            self.forecast, fan, report, charts, table, advice = outcome
            self.notice.say(f"{notice} {advice}".strip())
            ends = {end: f"{end}_{100 * level:g}" for end in ("lower", "upper")}
            self._table = table.rename_axis("period").rename(columns=ends)
            if "volatility" in charts:
                self.volatility.draw(charts.pop("volatility"))
            draw_in(self.more, [charts.pop("risk")] if "risk" in charts else [], 220)
            draw_in(self.responses, list(charts.values()), 190)
            self.fan.draw(fan)
            self.table.draw(report)
            of = f"forecast[{series!r}]" if series else "forecast"
            shown = "unlogged" if scale else "forecast"
            printing = code.call(
                f"{shown if scale else of}.summary", repr(level), risk=risk or None
            )
            lines = [code.call("forecast = fit.forecast", str(steps), future=future, **asked)]
            if scale:
                lines.append(code.call(f"unlogged = {of}.exp", scale=None if scale == 1 else scale))
            lines.append(f"print({printing})")
            for kind, given in extra.items():
                lines.append(code.call("tsm.plot", "fit", repr(kind), **given))
            self._script = code.script_for(result, *lines, f"tsm.plot({shown})")
            self._write_code()

        self.run("Forecasting", work, done)

    def _write_code(self) -> None:
        self.code.text = "\n".join([self._script, *self.studies.code])

    def _predict(self, result: Result, predictor: Predictor, options: Values) -> None:
        typed = {name: values for name in self.paths if (values := self._typed(name))}

        def done(predicted: StudyResult) -> None:
            report, *chart = predicted.pieces
            self.forecast = None
            self._table = predicted.table
            for holder in (self.more, self.responses):
                draw_in(holder, [], 190)
            draw_all([self.fan], chart or ["With no regressors there is nothing to vary."])
            self.table.draw(report)
            self.code.text = code.script_for(result, *predicted.code)

        along = options["along"]
        level = options.get("level", 0.95)
        self.run(
            "Predicting", lambda _: predictions(result.fit, predictor, typed, along, level), done
        )

    def _download(self) -> None:
        if self._table is not None and self.session.result is not None:
            self.context.bridge.download("forecast.csv", as_csv(self._table))
