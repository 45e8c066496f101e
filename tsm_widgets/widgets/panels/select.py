"""The Select tab: a heat map of ARMA orders or of regressors, whose cells load their models."""

from dataclasses import replace
from functools import partial
from typing import Any

import ipywidgets as ipw

from ...errors import Cancelled, TsmError
from ...estimation.model import droppable_regressors, named_series
from ...experiments.selection import select_order, select_regressors
from ...experiments.selection.field import CRITERIA
from ...experiments.selection.orders import MAX_ORDER, OrderSelection
from ...experiments.selection.subsets import SHOWN, RegressorSelection
from ...session import code
from ..context import AppContext
from ..forms import form_of
from ..forms.fields import Count, Field, choice, hint, text
from ..forms.form import Section
from ..forms.options import whole_or_none
from ..parts import Choices, Message, box
from ..results import ResultText
from .panel import TabPanel

_MEASURES = {"BIC": "bic", "AIC": "aic", "HQC": "hqc", "Ljung-Box p-value": "q_pvalue"}


class SelectPanel(TabPanel):
    watches = ("source", "request", "result")

    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        orders: Any = {"shown": lambda values: values["among"] == "orders"}
        keep = ipw.SelectMultiple(
            description="Always keep", tooltip="These are in every model. Ctrl-click for several."
        )
        self.options = self.form(
            Section(
                "",
                [
                    choice(
                        "among",
                        "Choose",
                        "The rest of the model stays as on the Model tab",
                        {"ARMA orders": "orders", "Regressors": "subsets"},
                    ),
                    Count(
                        "max_ar",
                        "AR up to",
                        "The highest AR order to try",
                        0,
                        6,
                        MAX_ORDER,
                        **orders,
                    ),
                    Count(
                        "max_ma",
                        "MA up to",
                        "The highest MA order to try",
                        0,
                        6,
                        MAX_ORDER,
                        **orders,
                    ),
                    Field("keep", keep, shown=lambda values: values["among"] == "subsets"),
                ],
            ),
            Section(
                "More options",
                [
                    text(
                        "max_total",
                        "AR + MA to",
                        "Leave out the models whose orders add up to more",
                        "no limit",
                        **orders,
                    ),
                    text(
                        "lags",
                        "Q test lags",
                        "How far back the Ljung-Box test looks. It needs more "
                        "lags than the model has ARMA terms.",
                        "usual",
                    ),
                ],
                lambda _: False,
            ),
        )
        self.options.write({"max_ar": 3, "max_ma": 3})
        self.view = self.form(
            Section(
                "",
                [
                    choice(
                        "measure",
                        "Show",
                        "BIC favours small models and AIC larger ones. A p-value "
                        "under 0.05 means that autocorrelation is left.",
                        _MEASURES,
                    ),
                ],
            ),
            changed=self._draw,
            name="view",
        )
        self.again = ipw.Button(description="Search again", tooltip="Fit every model afresh")
        context.on_click(self.again, self._search)
        self.map = Choices()
        self.report = ResultText()
        self.loaded = Message("tsm-hint")
        self.map.on_msg(context.guard(lambda _, message, __: self.load(message["key"])))
        self.selection: Any = None
        self._asked: Any = None
        self._family: Any = None
        self._script = ""
        self._is_finished = False
        advice = hint("Deeper is better, and the best is underlined. Click a model to load it.")
        common, more = self.options.children
        self.lay_out(
            [common, self.view, more, box("tsm-row", self.again), advice],
            [self.map, self.loaded, self.report],
        )

    def start_over(self) -> None:
        super().start_over()
        self.selection = None
        self._asked = None

    def refresh(self) -> None:
        """Search, unless the session has only taken up one of the models found."""
        source = self.session.source
        request = self.session.request
        options = self.options.read()
        entries = [] if self.selection is None else self.selection._entries.values()
        taken = request.sample == (self.selection and self._sample) and any(
            entry.model == request.model for entry in entries
        )
        if not (taken and self._asked[0] is source):
            self._family = request.model, request.sample
            offered = tuple(droppable_regressors(request.model, source.frame))
            with self.options.quietly():
                keep = self.options.fields["keep"]
                kept = keep.setting()
                keep.control.options = offered
                keep.restore(kept)
                if isinstance(named_series(request.model), tuple) and self._asked is None:
                    self.options.fields["max_ma"].set(0)  # a VARMA grid is slow, and seldom wanted
                if offered and not form_of(request.model).has_arma_orders:
                    self.options.fields["among"].set("subsets")
            options = self.options.read()
        if self._asked != (source, self._family, options):
            self._asked = source, self._family, options
            self._search()
        self._draw()

    @property
    def _sample(self) -> Any:
        field = self.selection._field
        ends = field.sample
        return ends and tuple(
            None if end is None else code.as_end(end, field.index) for end in ends
        )

    def _search(self) -> None:
        source, (model, sample), options = self._asked
        options = {key: list(v) if key == "keep" else v for key, v in options.items()}
        search: Any = select_order if options.pop("among") == "orders" else select_regressors
        self.complain(None)
        self._is_finished = False
        self._show(None)
        try:
            typed = {key: whole_or_none(options, key) for key in ("max_total", "lags")}
        except TsmError as error:
            self.withdraw()
            self.complain(error)
            return
        options = {key: v for key, v in (options | typed).items() if v is not None}
        work = partial(search, model, source.frame, **options, sample=sample)
        self.run("Fitting", lambda tell: work(progress=tell), self._finished).interim = self._show
        self._script = code.script(
            source,
            None,
            code.constructor(model, "model = "),
            code.call(
                f"selection = tsm.{search.__name__}", "model", "data", **options, sample=sample
            ),
            "print(selection)",
        )
        self._write_code()

    def _finished(self, selection: Any) -> None:
        self._is_finished = True
        self._show(selection)

    def _write_code(self) -> None:
        selection = self.selection
        measure = self.view.read()["measure"]
        lines = [self._script]
        if selection is not None and selection._entries and not self._is_finished:
            why = "the search was cancelled, and no call fits only the models that it had finished."
            before = f"{why} The code above fits them all. These were finished:"
            lines.append(code.not_repeated(before, [selection.summary()]))
        elif measure in ("aic", "hqc") and isinstance(selection, RegressorSelection):
            ranked = f"selection.table.sort_values({measure!r})"
            lines.append(code.table(ranked, selection.table, f"Every model, by {measure.upper()}"))
        self.code.text = "\n".join(lines)

    def subject(self) -> str:
        return f"by {self.view.fields['measure'].control.label}"

    def complain(self, error: Exception | None) -> None:
        stopped = isinstance(error, Cancelled)
        self.notice.say("Cancelled. These are the models that were finished." if stopped else "")
        super().complain(None if stopped else error)

    def _show(self, selection: Any) -> None:
        self.selection = selection
        self._draw()

    def _draw(self) -> None:
        self._write_code()
        selection = self.selection
        measure = self.view.read()["measure"]
        if selection is None or not selection._entries:
            self.map.rows = []
            self.report.clear()
            self.loaded.say()
            return
        cells = selection._cells(measure)
        criterion = measure if measure in CRITERIA else "bic"
        ranked = selection._ranked(criterion)
        winner = selection._winner(criterion)

        def button(key: Any) -> dict[str, Any]:
            name = selection._name(key)
            words, shade = cells.get(key, ("", 0.0))
            return {
                "key": name if key in cells else "",
                "text": words,
                "shade": shade,
                "hint": f"Load {name}",
                "best": measure in CRITERIA and key == winner,
            }

        if isinstance(selection, OrderSelection):
            ps, qs = (range(self._asked[2][name] + 1) for name in ("max_ar", "max_ma"))
            rows: list[Any] = [[f"AR {p}", *(button((p, q)) for q in qs)] for p in ps]
            self.map.rows = [["", *(f"MA {q}" for q in qs)], *rows]
        else:
            self.map.rows = [[button(key), selection._name(key)] for key in ranked[:SHOWN]]
        summary = selection.summary()
        model = self.session.request.model
        facts = summary.facts
        if measure == "q_pvalue":
            facts = (*facts, ("Ljung-Box lags", str(selection._field.lags)))
        self.report.draw(replace(summary, facts=facts, tables=()))
        names = (
            selection._name(k) for k, entry in selection._entries.items() if entry.model == model
        )
        self.map.chosen = next(names, "")
        self.loaded.say(f"On the Model tab: {self.map.chosen}." if self.map.chosen else "")

    def load(self, name: str) -> None:
        """With the search's sample, and its estimates if the usual starts would not reach them."""
        for key, entry in self.selection._entries.items() if self.selection else ():
            if self.selection._name(key) == name:
                start = {k: v for k, v in entry.params.items() if k not in entry.model.fixed}
                self.session.request = replace(
                    self.session.request,
                    model=entry.model,
                    sample=self._sample,
                    start=start if entry.needs_start else {},
                )
