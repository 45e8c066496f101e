"""The Forecast tab."""

from functools import partial
from typing import Any

import ipywidgets as ipw
import pandas as pd

from ...data.writing import as_csv
from ...estimation.contract import Joint
from ...estimation.fit import MAX_STEPS, problem_of, solution_of
from ...estimation.forecast import Forecast
from ...session import code
from ...session.contents import Result
from ...session.sources import Source
from ...tasks.futures import future_values
from .. import tasks
from ..advice import Controls
from ..chart import LiveChart
from ..context import AppContext
from ..forms import forecasts, form_of
from ..forms.fields import Column, Count, Values, choice
from ..forms.form import Predictor, Section, StudyResult
from ..forms.predictions import predictions, typical
from ..parts import Fold, box, show, styled
from ..results import ResultText
from ..settings import Group, group_of, tied
from .card import draw_in
from .forecast_order import ForecastOrder, ShownForecast
from .future_values import FutureValues
from .next_steps import NextSteps
from .panel import FitPanel, draw_all
from .study import Studies

_LEVELS = {f"{level:.0%}": level for level in (0.8, 0.9, 0.95, 0.99)}
_SCALES = {"No": 0, "It is log(y)": 1, "It is 100 × log(y)": 100}
_MOST_CHOICES = 2000
_OWN_CONTROLS: Controls = {"future_values": "at the side"}
_UNITS = {"In the original units": "levels", "As it is modelled": "modelled"}


class ForecastPanel(FitPanel):
    ties = (
        tied("series", "options", "scale")
        | tied("series", "how", "risk")
        | tied("dataset", "holding")
        | tied("dataset", "future")
    )
    shows_estimates = False
    own_controls = _OWN_CONTROLS

    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        #: "choice" if the forecast is of one among several, and "cases" if the rows have no time.
        self._mode = ""
        self._has_interval = True
        self._is_joint = False
        self._may_be_log = False
        self._is_transformed = False
        self._is_unlogged = False
        self._result: Result | None = None
        #: The fit whose forecast is on view.
        self._drawn: Result | None = None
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
                        "units",
                        "Shown",
                        "Whether the series' logs and differences are undone",
                        _UNITS,
                        shown=lambda _: self._is_transformed,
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
        self.regressors = FutureValues(self)
        self.hold = ipw.Button(
            description="Hold them at their last values",
            tooltip="Forecast as if the regressors stayed where they are",
            button_style="primary",
        )
        context.on_click(self.hold, self.regressors.hold)
        self.offer = box("tsm-row", self.hold)
        self.choose = ipw.Button(
            description="Choose a model for me",
            tooltip="Find the series' trend and seasons. Undo takes it back.",
        )
        context.on_click(self.choose, self._choose)
        self.answer = styled(ResultText(), "tsm-headline")
        self.next_steps = NextSteps(context)
        self.save = ipw.Button(
            description="Download as CSV",
            tooltip="Save the forecast's table",
            button_style="primary",
        )
        context.on_click(self.save, self._download)
        self.fan = LiveChart(height=300)
        self.volatility = LiveChart(height=170)
        self.table = styled(ResultText(), "tsm-scroll")
        self.forecast: Forecast | None = None
        self._source: Source | None = None
        self._series: object = None
        self._table: pd.DataFrame | None = None
        self.studies = Studies(self, self._write_code)
        self._script = ""
        actions = box("tsm-actions", self.save)
        self.method = Fold("Method, risk and responses", [self.how, self.draws])
        model = Fold(
            "The model", [self.about, self.reasons, box("tsm-row", self.choose)], is_open=True
        )
        show(self.offer, False)
        self.lay_out(
            [self.options, self.regressors, self.method, model, actions],
            [
                self.answer,
                self.next_steps,
                self.fan,
                self.volatility,
                self.more,
                self.table,
                self.responses,
                self.studies,
            ],
            below_error=[self.offer],
        )

    def setting_groups(self) -> dict[str, Group]:
        return {**self.groups, "future": group_of(self.regressors.boxes)}

    def start_over(self) -> None:
        super().start_over()
        self._series = None

    def blame(self, argument: str | None, text: str) -> bool:
        about_paths = argument == "future" and bool(self.regressors.boxes)
        show(self.offer, about_paths and self._mode != "cases" and not self.regressors.holds)
        return super().blame(argument, text) or about_paths

    def complain(self, error: Exception | None) -> None:
        super().complain(error)
        self.save.disabled = error is not None
        if error is not None:
            self.answer.clear()
            self.next_steps.offer(())
            if self._drawn is not self.session.result:
                self.hide_results()
                self._script += "\n" + code.not_repeated(f"the forecast. {self.error.text}")
                self._write_code()

    def hide_results(self) -> None:
        """A family's studies do not need the forecast, so they stay."""
        self._table = None
        self.results.remove_class("tsm-stale")
        self.answer.clear()
        self.next_steps.offer(())
        self.fan.clear("")
        self.table.clear()
        show(self.volatility, False)
        for holder in (self.more, self.responses):
            draw_in(holder, [], 190)
        self._script = "" if self._result is None else code.script_for(self._result)
        self._write_code()

    def forget_results(self) -> None:
        self._result = self._drawn = self.forecast = None
        super().forget_results()

    def _choose(self) -> None:
        answers = {"steps": str(self.options.peek()["steps"])}
        subject = tasks.subject_in(self.context)
        tasks.start(self.context, tasks.FORECAST, subject, answers, self.complain)

    def _arrange(self, result: Result) -> dict[str, Any]:
        """Show the controls that this fit takes, and return the argument that picks its series."""
        fit = result.fit
        problem = problem_of(fit)
        offered = form_of(fit.model).forecasts
        which = solution_of(fit).forecast_choice
        if result.source is not self._source:  # values typed for other data may be in other units
            is_known = self._source is not None and self._source.origin is result.source.origin
            self._source = result.source
            if not is_known:
                self.regressors.ask_for(())
                self.regressors.holding.write({"hold": False})
        series = pd.DataFrame({name: problem.columns()[name] for name in problem.explained()})
        if not series.equals(self._series):  # a choice made for these values stays
            self._series = series
            self.options.write({"scale": 0})
            self.how.write({"risk": 0.0})
        self.regressors.ask_for(problem.exogenous)
        if which:
            self._mode = "choice"
        elif not problem.is_time_series and offered.predictor is not None:
            self._mode = "cases"
        else:
            self._mode = ""
        self._has_interval = offered.has_interval(fit)
        is_forecast = self._mode != "cases" and not problem.is_discrete
        self._is_transformed = is_forecast and bool(problem.derived.transformations)
        self._may_be_log = is_forecast and not self._is_transformed
        show(self.choose, problem.is_time_series)
        labels = {str(each): each for each in which[1][:_MOST_CHOICES]} if which else {}
        self.options.write({}, {"which": list(labels), "along": problem.exogenous})
        self.regressors.show_usual(typical(fit) if self._mode == "cases" else None)
        show(self.how, offered.has_methods)
        self._is_joint = problem.offers(Joint)
        options = self.options.read()
        self._is_unlogged = bool(options.get("scale")) or options.get("units") == "levels"
        self.how.write({})
        if result is not self._result:
            self._result = result
            self._script = code.script_for(result)
            self.studies.follow(result, form_of(fit.model).outlook)
        show(self.draws, offered.draws_paths(fit))
        show(self.method, offered.has_methods or offered.draws_paths(fit))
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
        future, held = future_values(
            fit,
            steps,
            self.regressors.typed(fit),
            holds=self.regressors.holds,
            unit=asked.get("unit"),
        )
        series = asked.pop("", None)
        is_drawn = offered.has_methods or offered.draws_paths(fit)
        form = self.how if offered.has_methods else self.draws
        how = form.read() if is_drawn else {}
        order = ForecastOrder(
            steps,
            {"future": future, **asked, **forecasts.arguments(how)},
            is_drawn,
            series,
            options.get("level", 0.95),
            options.get("units") == "levels",
            options.get("scale") or 0,
            how.get("risk", 0),
            {} if series else forecasts.extra_charts(fit, offered, how, steps),
            held,
        )

        def done(shown: ShownForecast) -> None:
            self._drawn = result
            self.forecast = shown.forecast
            self._table = shown.table
            self.answer.draw(shown.answer)
            self.next_steps.offer(shown.suggestions, result)
            self.fan.draw(shown.fan)
            show(self.volatility, shown.volatility is not None)
            if shown.volatility is not None:
                self.volatility.draw(shown.volatility)
            draw_in(self.more, shown.wide_charts, 220)
            draw_in(self.responses, shown.small_charts, 190)
            self.table.draw(shown.report)
            self._script = code.script_for(result, *order.lines())
            self._write_code()

        self.run("Forecasting", partial(order.worked_out, fit), done)

    def _write_code(self) -> None:
        lines = [] if self._result is None else [self._script, *self.studies.code]
        self.code.text = "\n".join(lines)

    def _predict(self, result: Result, predictor: Predictor, options: Values) -> None:
        typed = self.regressors.typed(result.fit)

        def done(predicted: StudyResult) -> None:
            report, *chart = predicted.pieces
            self._drawn = result
            self.forecast = None
            self._table = predicted.table
            self.answer.clear()
            self.next_steps.offer(())
            show(self.volatility, False)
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
