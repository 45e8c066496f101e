"""The tab of two forecasts: one whose shocks fade, and one whose shocks stay."""

from ....data.calendar import label
from ....errors import TsmError
from ....models.equation import unit_root_demos
from ....sampling.progress import Reporter
from ....session import code
from ....session.focus import series_of
from ....session.sources import Source
from ...context import AppContext
from ...forms.fields import Count, hint
from ...forms.form import Section
from ...forms.series import Chosen, departure, series_fields
from ...settings import tied
from ..card import Card, Pieces
from ..panel import TabPanel

# Diebold and Senhadji (1996) forecast from the foot of the Depression.
_GDP = {"first": "1859", "last": "1933", "steps": 60}


class TrendsPanel(TabPanel):
    watches = ("source", "request")
    ties = tied("data", "options")

    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        self._source: Source | None = None
        self.options = self.form(
            Section(
                "",
                [
                    *series_fields("The last observation to fit. The forecasts start after it."),
                    Count(
                        "ar",
                        "AR order",
                        "p: an AR(p) about a trend, against ARIMA(p − 1, 1, 0)",
                        1,
                        6,
                        24,
                    ),
                    Count("steps", "Steps", "How far ahead to forecast", 1, 100, 1000),
                ],
            )
        )
        self.card = Card(self, height=380, words_first=True)
        advice = hint(
            "The two models fit almost equally well. One expects the series to return to its "
            "trend; the other carries on from where it stands. Move the sample's end and compare."
        )
        self.lay_out([self.options, advice], [self.card])

    def _start_on(self, source: Source) -> None:
        self._source = source
        name = source.first_series()
        known = source.frame[name].dropna().sort_index().index
        steps = min(len(known) // 5, 100)
        last = label(known[-1 - steps]) if steps else ""
        values = {"y": "", "log": False, "first": "", "last": last, "ar": 2, "steps": steps}
        if source.example == "us_gdp":
            values |= _GDP | {"log": series_of(source, self.session.request) == [name]}
        self.options.write(values, source.columns)

    def refresh(self) -> None:
        source = self.session.source
        if self._source is None or source.origin is not self._source.origin:
            self._start_on(source)
        self.options.write({}, source.columns)
        values = self.options.read()
        try:
            chosen = Chosen.of(source, self.session.request, values)
        except TsmError as error:
            self.refuse(error)
            return
        self.complain(None)
        self.notice.say(departure(source, self.session.request, {**values, "last": ""}))
        y = chosen.series.iloc[chosen.rows.start :]
        sample = (None, chosen.label(chosen.rows.stop - 1))
        models = unit_root_demos.rival_trends(values["ar"])
        steps = values["steps"]

        def work(progress: Reporter) -> Pieces:
            fits = {
                k: model.fit(y, sample=sample, progress=progress) for k, model in models.items()
            }
            return unit_root_demos.two_forecasts(fits, steps)

        self.card.run("Forecasting", work)
        lines = [
            *chosen.code(to_the_end=True),
            "models = {",
            *(f"    {name!r}: {model!r}," for name, model in models.items()),
            "}",
            "for name in models:",
            f"    fit = models[name].fit(y, sample={sample!r})",
            f"    forecast = fit.forecast({steps})",
            "    print(name.capitalize(), fit.summary(), forecast, sep='\\n\\n')",
            f"    print('Std. error at step {steps}:', forecast.se.iloc[-1])",
        ]
        first = chosen.rows.stop - chosen.rows.start
        if y.iloc[first : first + steps].notna().any():
            lines += [
                f"    actual = y.iloc[{first}:{first + steps}].values",
                "    errors = actual - forecast.mean.values[: len(actual)]",
                "    reach = (forecast.interval()['upper'] - forecast.mean).values[: len(actual)]",
                "    print('RMSE:', np.sqrt(np.nanmean(errors**2)))",
                "    inside, known = np.sum(abs(errors) <= reach), np.sum(np.isfinite(actual))",
                "    print('Inside the 95% band:', inside, 'of', known)",
            ]
            lines.insert(0, "import numpy as np")
        self.code.text = code.script(source, None, *lines)
