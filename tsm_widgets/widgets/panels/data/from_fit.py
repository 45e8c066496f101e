"""The form that adds a fit's series to the data, for a second step to use."""

import contextlib
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import ipywidgets as ipw

from ....errors import DataError, TsmError
from ....experiments.comparison import title_of
from ....sampling.progress import Reporter
from ....session import series
from ....session.contents import Result
from ....session.file import estimates
from ....session.sources import Source
from ...forms.fields import choice, hint, text
from ...forms.form import Section
from ...parts import Fold, box, show

if TYPE_CHECKING:
    from .panel import DataPanel


class FitSeries(Fold):
    def __init__(self, panel: "DataPanel") -> None:
        self.panel = panel
        self.session = panel.session
        self.options = panel.form(
            Section(
                "",
                [
                    choice(
                        "of_fit",
                        "Series",
                        "Regimes are probabilities. Filtered values use the data to "
                        "each date, predicted ones those before it, and smoothed ones all.",
                        {},
                    ),
                    text(
                        "called",
                        "Called",
                        "The new column's name. With several equations, regimes or "
                        "states, each adds its own ending.",
                    ),
                ],
            ),
            changed=self._describe,
            name="from_fit",
        )
        panel.groups["from_fit"] = self.options.group._replace(restore=self._restore)
        self.about = hint("")
        self.remark = hint("")
        self.add = ipw.Button(description="Add to the data", tooltip="Add this series of the fit")
        self.controls = box("tsm-column", self.options, self.remark, box("tsm-row", self.add))
        super().__init__("From the fit", [self.about, self.controls])
        panel.context.on_click(self.add, self._add)
        self.on_open = panel.context.guard(self._follow_session)
        for name in ("source", "request", "result"):
            panel.context.watch(name, self._follow_session)

    def _restore(self, settings: dict[str, Any]) -> None:
        """The fit's series are offered only once the fold is open, so this one stands alone."""
        control = self.options.fields["of_fit"].control
        chosen = settings.get("of_fit")
        if isinstance(chosen, str) and not self.is_open:
            with self.options.quietly():
                control.options = {chosen: chosen}
        self.options.put_back(settings)
        self._follow_session()

    def _follow_session(self) -> None:
        if not self.is_open:
            return
        result = self.session.contents.result
        offered = {} if result is None else series.offers(result.fit)
        show(self.controls, bool(offered))
        if result is None:
            self.about.say("The model on the Model tab has not been estimated.")
            return
        if not offered:
            self.about.say("This fit has a value for each unit, and none for each row.")
            return
        self.about.say(title_of(result.fit))
        control = self.options.fields["of_fit"].control
        with self.options.quietly():
            kept = control.value
            control.options = {v.label: k for k, v in offered.items()}
            control.value = kept if kept in offered else next(iter(offered))
        self._describe()

    def _describe(self) -> None:
        if self.is_open and (result := self.session.contents.result) is not None:
            key = self.options.read()["of_fit"]
            self.options.fields["called"].control.placeholder = key
            known = "A second step's standard errors treat these values as known."
            self.remark.say(f"{series.remark(result.fit, key)} {known}".strip())

    def _add(self) -> None:
        result = self.session.contents.result
        values = self.options.read()
        if result is None or values["of_fit"] not in series.offers(result.fit):
            return

        def work(progress: Reporter) -> tuple[Source, Result | None]:
            source = result.source.after(*series.added(result, values["of_fit"], values["called"]))
            # The model stays at its estimates, so that the next series comes from the same fit.
            numbers = estimates.record(result.fit)
            again = None
            with contextlib.suppress(TsmError):
                again = estimates.restore(source, result.request, numbers, progress)
            if again is not None and values["called"] and not estimates.agrees(again.fit, numbers):
                raise DataError(
                    "The model would take a column of that name for one of its own terms. Choose "
                    "another name.",
                    "called",
                )
            return source, again

        def done(outcome: Any) -> None:
            source, again = outcome
            if self.session.source is result.source:  # or it would bring back data that have gone
                self.options.write({"called": ""})
                same = again if self.session.request == result.request else None
                self.session.adopt(replace(self.session.contents, source=source, result=same))

        self.panel.run("Working", work, done)
