"""The Compare tab: the models that were kept, side by side."""

from dataclasses import replace
from functools import partial
from typing import Any

import ipywidgets as ipw

from ...errors import TsmError
from ...estimation.fit import MAX_STEPS
from ...experiments.comparison import Comparison, compare, is_over_time, shared_span
from ...experiments.levels import series_by_level
from ...report.tables import Answer, Report
from ...sampling.progress import Reporter
from ...session import code
from ...session.contents import CURRENT, Result
from ...session.export.program import fits_code
from ...session.state import free_name
from ..context import AppContext
from ..forms.fields import Column, Count, choice, hint, switch
from ..forms.form import Section
from ..parts import Message, box, close_tree, sentence, show, styled
from ..settings import Group
from ..typed import TextLine
from .card import Card, Pieces
from .panel import TabPanel

_LEVELS = {"None": 0.0} | {f"{level:.0%}": level for level in (0.8, 0.9, 0.95, 0.99)}


class Entry(ipw.Box):
    """One model in the list."""

    def __init__(self, panel: "ComparePanel", name: str) -> None:
        context = panel.context
        is_kept = name != CURRENT
        self.shown = ipw.Checkbox(name not in panel.hidden, indent=False, tooltip="Show this model")
        self.name = TextLine(name, disabled=not is_kept, tooltip="Type to rename it")
        context.on_value(self.shown, lambda: panel.include(name, self.shown.value))
        context.on_value(self.name, lambda: panel.rename(name, self.name.value))
        actions = (
            {
                "Open": (partial(panel.return_to, name), "Go back to this model and its data"),
                "×": (partial(panel.session.remove, name), "Remove this model"),
            }
            if is_kept
            else {"Keep": (panel.keep, "Keep the model that is in the form")}
        )
        self.buttons = {
            k: ipw.Button(description=k, tooltip=tip) for k, (_, tip) in actions.items()
        }
        for label, (action, _) in actions.items():
            context.on_click(self.buttons[label], action)
        super().__init__([self.shown, self.name, *self.buttons.values()])
        styled(self, "tsm-row", "tsm-entry")


class ComparePanel(TabPanel):
    watches = ("models", "result", "request")
    keeps = "model"

    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        self.hidden: set[str] = set()
        self.entries: dict[str, Entry] = {}
        self.listed = box("tsm-column")
        self.trouble = Message()
        self.comparison: Comparison | None = None
        self._recent: dict[str, Result] = {}
        self._series: list[str] = []
        self.adding = self.form(
            Section(
                "",
                [
                    Column(
                        "recent",
                        "Add",
                        "Keep one of the models last estimated on these data",
                        {"A recent model…": ""},
                    ),
                ],
            ),
            changed=self._add_recent,
            name=None,
        )
        self.options = self.form(
            Section(
                "Table",
                [
                    switch("stars", "Stars", "Mark the estimates significant at 10%, 5% and 1%"),
                    Count("digits", "Digits", "How many significant digits to show", 1, 8, 15),
                ],
            ),
            Section(
                "Forecasts",
                [
                    Column(
                        "series",
                        "Of",
                        "The series to forecast",
                        shown=lambda _: len(self._series) > 1,
                    ),
                    Count("steps", "Steps ahead", "How many periods to forecast", 1, 60, MAX_STEPS),
                    choice(
                        "level",
                        "Intervals",
                        "The chance that the outcome falls in each band",
                        _LEVELS,
                    ),
                ],
            ),
        )
        self.options.write({"stars": True, "digits": 4, "steps": 12, "level": 0.95})
        self.table = Card(self)
        self.forecasts = Card(self, height=280)
        self.advice = hint("")
        self.refit = ipw.Button(
            description="Refit on the dates they share",
            button_style="primary",
            tooltip="Estimate the ticked models again, on one sample. Undo takes it back.",
        )
        context.on_click(self.refit, self._refit)
        self.offer = box("tsm-row", self.refit)
        self.lay_out(
            [self.listed, self.trouble, self.adding, self.options],
            [self.advice, self.offer, self.table, self.forecasts],
        )

    def setting_groups(self) -> dict[str, Group]:
        return {**self.groups, "models": Group(self._list_settings, self._restore_list)}

    def _list_settings(self) -> dict[str, Any]:
        """The models that are not ticked, and the new names that are not yet entered."""
        boxes = {name: entry.name for name, entry in self.entries.items()}
        renaming = {name: each.draft for name, each in boxes.items() if each.draft is not None}
        return {"hidden": sorted(self.hidden), "renaming": renaming}

    def _restore_list(self, settings: dict[str, Any]) -> None:
        if isinstance(hidden := settings.get("hidden"), list):
            for name, entry in list(self.entries.items()):
                entry.shown.value = name not in hidden
        if isinstance(renaming := settings.get("renaming"), dict):
            self.tab_memory.stop_waiting()  # a new name brings this panel back here
            for old, new in renaming.items():
                if old in self.session.models and isinstance(new, str):
                    self.entries[old].name.value = new

    def start_over(self) -> None:
        super().start_over()
        self.hidden = set()
        self._list({})

    def include(self, name: str, is_shown: bool) -> None:
        self.context.setting_edited()
        self.hidden = self.hidden - {name} if is_shown else self.hidden | {name}
        self.refresh()

    def keep(self) -> None:
        if result := self.session.contents.result:
            self.session.keep(result)

    def rename(self, old: str, new: str) -> None:
        was_hidden = set(self.hidden)
        try:
            self.session.rename(old, new)
        except TsmError as error:
            self.trouble.say(sentence(error))
            return
        if old in was_hidden:
            self.entries[new.strip()].shown.value = False

    def return_to(self, name: str) -> None:
        self.session.return_to(name)
        self.context.open_tab("Model")

    def _refit(self) -> None:
        before = self.session.contents
        chosen = {name: each for name, each in before.named.items() if name not in self.hidden}
        if (span := shared_span([each.fit for each in chosen.values()])) is None:
            return

        def done(refitted: dict[str, Result]) -> None:
            now = self.session.contents
            new = {each: refitted[name] for name, each in chosen.items()}
            models = {name: new.get(each, each) for name, each in now.models.items()}
            for old in (old for old in new if old.answers(now.source, now.request)):
                now = replace(now, request=new[old].request, result=new[old])
            self.session.adopt(replace(now, models=models))

        def work(progress: Reporter) -> dict[str, Result]:
            return {name: each.explaining(*span, progress) for name, each in chosen.items()}

        self.run("Refitting", work, done)

    def _add_recent(self) -> None:
        if result := self._recent.get(self.adding.read()["recent"]):
            self.session.keep(result)

    def _list(self, named: dict[str, Result]) -> None:
        self.hidden &= named.keys()
        self.trouble.say()
        old = self.entries
        self.entries = {
            name: old[name] if name in old and old[name].name.value == name else Entry(self, name)
            for name in named
        }
        self.listed.children = list(self.entries.values())
        for entry in set(old.values()) - set(self.entries.values()):
            close_tree(entry)
        self._recent = {}
        for result in self.session.recent:
            if not any(map(result.repeats, named.values())):
                self._recent[free_name(result, self._recent)] = result
        self.adding.write({"recent": ""}, list(self._recent))
        show(self.adding, bool(self._recent))

    def refresh(self) -> None:
        self.complain(None)
        self._list(named := self.session.contents.named)
        chosen = {name: each for name, each in named.items() if name not in self.hidden}
        fits = [each.fit for each in chosen.values()]
        self.comparison = None
        alone = "To compare, press Keep, change the model on the Model tab, and come back."
        if len(named) < 2:
            self.advice.say(alone)
        else:
            self.advice.say("" if chosen else "Tick a model.")
        absent = "The model on the Model tab has not been estimated yet, so it is not here."
        self.notice.say("" if self.session.is_current else absent)
        span = shared_span(fits) if fits else None
        in_time = [fit for fit in fits if is_over_time(fit)]
        show(self.offer, span is not None)
        forms = [series_by_level(fit) for fit in in_time]
        levels = [level for each in forms for level in each]
        self._series = list(dict.fromkeys([*levels, *(y for each in forms for y in each.values())]))
        self.options.write({}, {"series": self._series})
        self.forecasts.withdraw()
        show(self.forecasts, bool(in_time))
        if not chosen:
            self.table.clear()
            self.code.text = ""
            return
        values = self.options.read()
        look = {"stars": values["stars"], "digits": values["digits"]}
        ahead = {"steps": values["steps"], "series": values.get("series")}
        ahead["level"] = values["level"] or None

        def work(_: Reporter) -> tuple[Comparison, Report]:
            comparison = compare({name: each.fit for name, each in chosen.items()}, **look)
            return comparison, comparison.summary()

        def take(outcome: tuple[Comparison, Report]) -> Pieces:
            self.comparison = comparison = outcome[0]
            lines = [code.call("comparison = tsm.compare", "fits", **look), "print(comparison)"]
            if in_time:
                self.forecasts.run("Forecasting", lambda _: [comparison._chart(**ahead)])
                shown: Any = [f"{k}={v!r}" for k, v in ahead.items() if v or k == "level"]
                lines.append(code.call("tsm.plot", "comparison", *shown))
            self.code.text = "\n".join([*fits_code(chosen), *lines])
            best = comparison._ranking()
            notes = tuple(each for each in outcome[1].notes if each not in best)
            return [*(Answer(each, "") for each in best), replace(outcome[1], notes=notes)]

        self.table.run("Comparing", work, then=take)

    def tables(self, suffix: str) -> list[Report]:
        return [] if self.comparison is None else [self.comparison._exported(suffix)]
