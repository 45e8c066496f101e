"""Forms that add columns and reshape the data."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import ipywidgets as ipw

from ....data.formula import quoted
from ....data.frequency import FREQUENCIES, change_frequency
from ....data.generate import generate
from ....data.reshape import as_panel, to_wide
from ....data.terms import MAX_LAG
from ....session import focus
from ....session.sources import Source
from ...forms.basis import basis_fields, basis_of
from ...forms.fields import Column, Count, Values, choice, hint, text
from ...forms.form import Section
from ...parts import Fold, Message, box

if TYPE_CHECKING:
    from .panel import DataPanel


class Recipe(NamedTuple):
    """Templates of a new column's formula and its usual name. They show which fields apply."""

    formula: str
    name: str


RECIPES = {
    "Log": Recipe("log({x})", "log_{x}"),
    "Difference": Recipe("diff({x})", "d_{x}"),
    "Seasonal difference": Recipe("sdiff({x})", "sd_{x}"),
    "Growth rate, %": Recipe("growth({x}, {n})", "g_{x}"),
    "Log return, %": Recipe("100 * diff(log({x}))", "r_{x}"),
    "Lag": Recipe("lag({x}, {n})", "{x}_{n}"),
    "Standardised": Recipe("standardise({x})", "z_{x}"),
    "Moving average": Recipe("movavg({x}, {n})", "ma{n}_{x}"),
    "Polynomial lags": Recipe("pdl({x}, {n}, {degree})", "{x}_pdl"),
    "Gaps filled in": Recipe("interpolate({x})", "{x}_filled"),
    "Trend": Recipe("trend()", "t"),
    "Seasonal dummies": Recipe("seasons()", "season"),
    "Step dummy": Recipe("step({date!r})", "from_{date}"),
    "Impulse dummy": Recipe("impulse({date!r})", "at_{date}"),
    "Formula": Recipe("{formula}", "new"),
}
_SUCCESSORS = ("Log", "Growth rate, %", "Log return, %", "Gaps filled in")


def _new_column() -> Section:
    def uses(field: str) -> Callable[[Values], bool]:
        return lambda values: "{" + field in RECIPES[values["kind"]].formula

    return Section(
        "",
        [
            choice(
                "kind", "Kind", "What the new column holds", {label: label for label in RECIPES}
            ),
            Column("x", "Of", "The series to work from", shown=uses("x")),
            Count(
                "n", "Periods", "How many periods back it reaches", 1, 24, MAX_LAG, shown=uses("n}")
            ),
            Count(
                "degree",
                "Degree",
                "Of the polynomial on which the lags' coefficients lie",
                0,
                4,
                4,
                shown=uses("degree"),
            ),
            text("date", "Date", "When the dummy turns to 1", "Such as 1973Q4", shown=uses("date")),
            text(
                "formula",
                "Formula",
                "Arithmetic with ^, comparisons, functions such as log and "
                "diff, and lags such as x(-1)",
                "log(x) - x(-1)^2",
                shown=uses("formula"),
                argument="typed",
            ),
            text("name", "Name", "The new column's name"),
        ],
    )


def _reshaping() -> Section:
    def for_(*actions: str) -> Callable[[Values], bool]:
        return lambda values: values["action"] in actions

    actions = {
        "Change frequency": "frequency",
        "Drop missing rows": "drop",
        "Long to wide": "wide",
        "Declare a panel": "panel",
        "Harvest basis": "basis",
    }
    return Section(
        "",
        [
            choice("action", "Action", "How to reshape the whole table", actions),
            choice(
                "to",
                "To",
                "A lower frequency; or their own, to give absent periods a row",
                {f.title(): f for f in FREQUENCIES},
                shown=for_("frequency"),
            ),
            choice(
                "how",
                "Taking",
                "Last for prices and stocks, the sum for flows",
                {"The last value": "last", "The mean": "mean", "The sum": "sum"},
                shown=for_("frequency"),
            ),
            Column(
                "series",
                "Missing in",
                "Rows that lack this series go. That is right for market "
                "holidays; a skipped month still counts as missing.",
                shown=for_("drop"),
                argument="subset",
            ),
            Column(
                "unit",
                "Units in",
                "The column that names each firm, country or county",
                shown=for_("wide", "panel"),
            ),
            Column(
                "time",
                "Time in",
                "The column of periods, if the table has no dates",
                {"The dates": ""},
                shown=for_("wide", "panel"),
            ),
            Column("values", "Values", "The column to spread", {"All": ""}, shown=for_("wide")),
            *basis_fields(shown=for_("basis")),
        ],
    )


class Changing:
    def __init__(self, panel: "DataPanel") -> None:
        self.panel = panel
        self.session = panel.session
        self.column = panel.form(_new_column(), changed=self._preview, name="column")
        self.column.write({"degree": 2})
        self.shape = panel.form(_reshaping(), changed=lambda: None, name="reshape")
        self.shape.write({"month": 10})
        self.formula = hint("")
        self.error = Message()
        self.add = ipw.Button(description="Add", tooltip="Add this column to the data")
        self.apply = ipw.Button(description="Apply", tooltip="Reshape the data")
        panel.context.on_click(self.add, self._add)
        panel.context.on_click(self.apply, self._reshape)
        adding = [self.column, self.formula, self.error, box("tsm-row", self.add)]
        self.widgets = [
            Fold("New column", adding, is_open=True),
            Fold("Reshape", [self.shape, box("tsm-row", self.apply)]),
        ]

    def follow_session(self) -> None:
        source = self.session.source
        index = source.frame.index
        numbers = source.columns
        every = [*index.names[:-1], *sorted(source.frame.columns, key=set(numbers).__contains__)]
        self.column.write({}, numbers)
        offers = dict.fromkeys(("series", "values", "cash", "futures"), numbers)
        self.shape.write({}, offers | {"unit": every, "time": every})
        self._preview()

    def _definition(self) -> str:
        values = self.column.read()
        recipe = RECIPES[values["kind"]]
        usual = recipe.name.format_map(values)
        self.column.fields["name"].control.placeholder = usual
        formula = recipe.formula.format_map(values | {"x": quoted(values.get("x") or "x")})
        if values["kind"] == "Formula" and _is_equation(formula):
            return formula
        return f"{quoted(values['name'].strip() or usual)} = {formula}"

    def _preview(self) -> None:
        self.formula.say(self._definition())

    def _change(self, change: Callable[[Source], Source], done: Callable[[Source], None]) -> None:
        source = self.session.source
        self.panel.run("Working", lambda _: change(source), done)

    def _add(self) -> None:
        definition = self._definition()
        values = self.column.read()
        session = self.session

        def done(changed: Source) -> None:
            before = session.source
            request = session.request
            new = [name for name in changed.columns if name not in before.frame]
            # Whoever takes logs or returns before choosing a model means to model those.
            is_untouched = before.example is None and focus.is_untouched(
                before, request, session.first_model
            )
            if new and values["kind"] in _SUCCESSORS and is_untouched:
                first = session.first_model(changed, new[0])
                session.open(changed, replace(request, model=first))
            else:
                session.revise(changed)
            self.column.write({"name": ""})
            self._preview()

        self._change(lambda source: source.then(generate, definition), done)

    def _reshape(self) -> None:
        v = self.shape.read()
        time = v.get("time") or None
        values = v.get("values") or None
        changes: dict[str, Callable[[Source], Source]] = {
            "frequency": lambda source: source.then(change_frequency, v["to"], v["how"]),
            "drop": lambda source: source.without_gaps_in(v["series"]),
            "wide": lambda source: source.then(to_wide, v["unit"], values=values, time=time),
            "panel": lambda source: source.then(as_panel, v["unit"], time=time),
            "basis": lambda source: basis_of(source, v),
        }
        done = self.session.open if v["action"] == "basis" else self.session.revise
        self._change(changes[v["action"]], done)


def _is_equation(formula: str) -> bool:
    """Whether the user typed the name too, as in lx = log(x)."""
    return re.match(r"\s*(\w+|`[^`]+`)\s*=(?!=)", formula) is not None
