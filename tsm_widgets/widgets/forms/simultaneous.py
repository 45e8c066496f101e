"""The form of `Simultaneous`."""

from collections.abc import Mapping, Sequence
from typing import Any

import ipywidgets as ipw
import pandas as pd

from ...estimation.long_run import HAC
from ...models.regression import Regression
from ...models.simultaneous import Simultaneous
from ...models.simultaneous.fit import SimultaneousFit
from ...models.simultaneous.spec import named_equations
from ...report.frames import frame_report
from ...session import code
from ..parts import box, close_tree, styled
from . import joint
from .fields import Column, Field, Values, choice, switch, text
from .form import FamilyForm, Form, Section, Study, StudyResult
from .options import hac_fields, hac_from, hac_values
from .terms import Terms

_METHODS = {
    "As suits the model": "",
    "SUR": "sur",
    "3SLS": "3sls",
    "FIML": "fiml",
    "System GMM": "gmm",
}
_EFFECTS = {"None": "", "By unit": "unit", "By period": "time", "Both": "both"}
_COVARIANCES = {"Robust (White)": "robust", "Standard": "standard", "Clustered by unit": "cluster"}


class Equations(Field):
    """Choose a column to add its equation."""

    takes_regressors = True

    def __init__(self, name: str) -> None:
        adder = ipw.Dropdown(
            description="Add one for", tooltip="Add an equation that explains this"
        )
        self.rows = box("tsm-column")
        self.forms = list[tuple[str, Form]]()
        self.columns: Sequence[str] = ()
        super().__init__(name, adder, box("tsm-column", self.rows, adder))

    def offer(self, columns: Sequence[str]) -> None:
        self.columns = columns
        self.control.options = [("Choose…", ""), *((name, name) for name in columns)]
        self.control.value = ""

    def _edited(self) -> None:
        if column := self.control.value:
            self.control.value = ""
            taken = sum(y == column for y, _ in self.forms)
            self._add(f"{column}_{taken + 1}" if taken else column, Regression(column))
            self.changed()

    def _add(self, name: str, equation: Any) -> None:
        fields = [
            text("name", "Name", "What its coefficients are called after"),
            Terms("x", "Regressors", "Exogenous and endogenous alike"),
            switch("intercept", "Constant", "Add a constant to this equation"),
            switch("trend", "Trend", "Add a linear trend to this equation"),
        ]
        entry = equation.y, Form([Section("", fields)], lambda: self.changed())
        values = {key: getattr(equation, key) for key in ("x", "intercept", "trend")}
        entry[1].fields["x"].suited = self.suited
        entry[1].write(values | {"name": name}, self.columns)
        remove = ipw.Button(description="×", tooltip="Remove this equation")
        title = styled(box("tsm-row", ipw.Label(f"Equation for {equation.y}"), remove), "tsm-term")
        row = styled(box("tsm-column", title, entry[1]), "tsm-group")
        self.forms.append(entry)
        self.rows.children += (row,)

        def drop(_: Any) -> None:
            self.forms.remove(entry)
            self.rows.children = [other for other in self.rows.children if other is not row]
            close_tree(row)
            self.changed()

        remove.on_click(drop)

    def peek(self) -> list[str]:
        return [y for y, _ in self.forms]

    def get(self) -> Any:
        read = [(y, form.read()) for y, form in self.forms]
        names = [own.pop("name").strip() or y for y, own in read]
        listed = [Regression(y, **own) for y, own in read]
        if names == self.peek() or len(set(names)) < len(names):
            return listed
        return dict(zip(names, listed, strict=True))

    def setting(self) -> list[list[Any]]:
        return [[y, form.settings()] for y, form in self.forms]

    def restore(self, setting: Any) -> None:
        """Which equations there are is part of the model. This adds what is typed in them."""
        stored = setting if isinstance(setting, list) else []
        for (y, form), entry in zip(self.forms, stored, strict=False):
            match entry:
                case [name, dict(settings)] if name == y:
                    form.put_back(settings)

    def set(self, value: Mapping[str, Regression]) -> None:
        old = self.rows.children
        self.rows.children = ()
        self.forms = []
        for row in old:
            close_tree(row)
        for name, equation in value.items():
            self._add(name, equation)


def _has_weights(values: Values) -> bool:
    return values["method"] == "gmm" and not values["effects"]


def _sections() -> list[Section]:
    panel: Any = {"keys": True, "shown": lambda values: values["effects"]}
    return [
        Section(
            "",
            [
                choice(
                    "method",
                    "Method",
                    "SUR takes the regressors as exogenous. The others allow "
                    "for feedback, and FIML needs a complete system.",
                    _METHODS,
                ),
                switch(
                    "iterate",
                    "Iterate",
                    "Renew the weights until the estimates settle",
                    shown=lambda values: values["method"] != "fiml",
                ),
                switch(
                    "hac", "HAC weights", "For errors that are autocorrelated", shown=_has_weights
                ),
                *hac_fields(lambda values: _has_weights(values) and values["hac"]),
            ],
        ),
        Section("Equations", [Equations("equations")]),
        Section(
            "Instruments and identities",
            [
                Terms(
                    "instruments",
                    "Instruments",
                    "All the exogenous variables. With none, they are "
                    "whatever no equation or identity explains.",
                    shown=lambda values: values["method"] != "sur",
                ),
                text(
                    "identities", "Identities", "Exact equations, with ; between", "Y = C + I + G"
                ),
                text(
                    "restrictions",
                    "Restrictions",
                    "Linear equations in the coefficients, whose names go in backquotes",
                    "`C:P` = `I:P`",
                ),
            ],
            lambda values: values["instruments"] or values["identities"] or values["restrictions"],
        ),
        Section(
            "Panel",
            [
                choice("effects", "Fixed effects", "Take these out of every equation", _EFFECTS),
                Column(
                    "unit",
                    "Unit",
                    "The column that tells the units apart",
                    {"From the index": ""},
                    **panel,
                ),
                Column(
                    "time", "Period", "The column of periods", {"The data's dates": ""}, **panel
                ),
            ],
            lambda values: values["effects"],
        ),
    ]


def _build(values: Values) -> Simultaneous:
    same = {
        name: values[name]
        for name in ("iterate", "instruments", "identities", "restrictions")
        if name in values
    }
    same |= {name: values.get(name) or None for name in ("method", "effects", "unit", "time")}
    return Simultaneous(
        values["equations"], **same, long_run=hac_from(values) if values.get("hac") else None
    )


def _values_of(model: Simultaneous, period: int) -> Values:
    return {
        "equations": named_equations(model),
        "iterate": model.iterate,
        "instruments": model.instruments,
        **{name: "; ".join(getattr(model, name)) for name in ("identities", "restrictions")},
        **{name: getattr(model, name) or "" for name in ("method", "effects", "unit", "time")},
        "hac": bool(model.long_run),
        **hac_values(model.long_run or HAC()),
    }


def _first(y: str, frame: pd.DataFrame, x: Sequence[str]) -> Simultaneous:
    return Simultaneous([Regression(y, x)])


def _reduced_form(fit: SimultaneousFit, _: Values) -> StudyResult:
    table = fit.reduced_form
    line = code.table("fit.reduced_form", table, "The reduced form")
    return StudyResult([frame_report(table)], [line], table)


SIMULTANEOUS = FamilyForm(
    "Simultaneous equations",
    Simultaneous,
    _sections,
    _build,
    _values_of,
    (joint.fitted,),
    first=_first,
    covariances=_COVARIANCES.copy,
    searches=False,
    checks=joint.checks,
    study=Study("Reduced form", list, _reduced_form),
    outlook=joint.RESPONSES,
)
FORMS = (SIMULTANEOUS,)
