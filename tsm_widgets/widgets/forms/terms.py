"""The fields that name variables: a column from a menu, or any expression."""

from collections.abc import Sequence
from html import escape
from typing import Any, ClassVar, NamedTuple

import ipywidgets as ipw

from ...data.derived.texts import columns_named, lags_in, whole_term
from ...data.terms import with_lags
from ...session.sources import Source
from ..parts import box, close_tree, show, styled
from ..typed import TextLine
from .fields import Column, Field
from .form import Form

_FORMULA = "A formula…"
#: No column can have this name, so it marks that choice.
_TYPE_ONE = "\0formula"
#: What the menu offers beside the columns. Each can be edited once it is added.
CALENDAR = {
    "Trend": "trend()",
    "Trend, squared": "trend()^2",
    "Seasons": "seasons()",
    "Seasonal waves": "fourier(12, 2)",
    "A step at a date": "step('')",
    "One period's dummy": "impulse('')",
    "Trading days": "trading_days()",
    "Easter": "easter(8)",
    "Public holidays": "holidays('US')",
}
_ABOUT_TERMS = (
    "A column or an expression, such as log(price), factor(grade, base=2), region * age or "
    "step('2020-03')"
)


class Variable(Column):
    """One column; or an expression, in a box that shows while the menu says "A formula…"."""

    def __init__(self, name: str, label: str, tooltip: str, *extra: Any, **more: Any) -> None:
        super().__init__(name, label, tooltip, *extra, **more)
        self.formula = TextLine(description="Formula", tooltip=_ABOUT_TERMS)
        self.formula.observe(lambda _: self._edited(), "value")
        self.widget = box("tsm-column", self.control, self.formula)
        self.columns: Sequence[str] = ()
        self._chosen: Any = None
        self._is_setting = False
        show(self.formula, False)

    def _edited(self) -> None:
        """Even a faulty formula is taken, so that the model can say what is wrong with it."""
        if self._is_setting:
            return
        before = self._chosen
        is_typed = self.control.value == _TYPE_ONE
        show(self.formula, is_typed)
        self._chosen = (self.formula.value.strip() or before) if is_typed else self.control.value
        if self._chosen != before:
            self.changed()

    def _show(self, choice: Any, formula: str) -> None:
        options = (
            *self.extra.items(),
            *((name, name) for name in self.columns),
            (_FORMULA, _TYPE_ONE),
        )
        choices = [value for _, value in options]
        self._is_setting = True
        try:
            if options != self.control.options:
                self.control.options = options
            self.control.value = choice if choice in choices else choices[0]
            if formula != self.formula.text:
                self.formula.replace_text(formula)
        finally:
            self._is_setting = False
        self._edited()

    def offer(self, columns: Sequence[str]) -> None:
        """A choice goes if these data lack the columns that it read."""
        chosen = self._chosen
        is_term = isinstance(chosen, str) and columns_named(chosen, self.columns)
        self.columns = columns
        if is_term and not columns_named(chosen, columns):
            self._show(None, "")
        else:
            self._show(self.control.value, self.formula.text)

    def get(self) -> Any:
        return self._chosen

    def set(self, value: Any) -> None:
        is_listed = value in (*self.extra.values(), *self.columns)
        if isinstance(value, str) and value and not is_listed:
            self._show(_TYPE_ONE, value)
        else:
            self._show(value, "")

    def setting(self) -> Any:
        if self.control.value == _TYPE_ONE or self.formula.text:
            return [self.control.value, self.formula.text]
        return self._chosen

    def restore(self, setting: Any) -> None:
        match setting:
            case [str() | int() as choice, str(formula)]:
                self._show(choice, formula)
            case str() | int() if setting in (*self.extra.values(), *self.columns):
                self._show(setting, "")


class TermRow(NamedTuple):
    term: TextLine
    lags: TextLine


class Terms(Field):
    """Regressors: choose one to add it. Then edit it into any expression, and give its lags."""

    takes_regressors = True
    #: Whether it takes any expression, or only what is on offer.
    takes_formulas: ClassVar[bool] = True

    def __init__(self, name: str, label: str, tooltip: str, **more: Any) -> None:
        adder = ipw.Dropdown(description=label, tooltip=tooltip)
        self.rows = box("tsm-column")
        self.columns: Sequence[str] = ()
        self.entries: list[TermRow] = []
        super().__init__(name, adder, box("tsm-column", adder, self.rows), **more)

    def offer(self, columns: Sequence[str]) -> None:
        self.columns = columns
        others = dict(CALENDAR) if self.takes_regressors else {}
        if self.takes_formulas:
            others[_FORMULA] = _TYPE_ONE
        options = [("Add…", ""), *((name, name) for name in columns)]
        options += [(label, term) for label, term in others.items() if term not in columns]
        self.control.options = options
        self.control.value = ""

    def _edited(self) -> None:
        if not (chosen := self.control.value):
            return
        self.control.value = ""
        if chosen == _TYPE_ONE:
            self._add("", "0")
            self.entries[-1].term.focus()
        else:
            self._add(chosen if chosen in self.columns else self.suited(chosen), "0")
            self.changed()

    def _add(self, term: str, lags: str) -> None:
        about_lags = "0 is the current value, 1 the one before, and '0 to 4' a run of lags"
        entry = TermRow(
            TextLine(term, tooltip=_ABOUT_TERMS, placeholder="Such as log(x)"),
            styled(TextLine(lags, description="lags", tooltip=about_lags), "tsm-lags"),
        )
        remove = ipw.Button(description="×", tooltip="Remove this")
        name = entry.term if self.takes_formulas else ipw.HTML(escape(term))
        row = styled(box("tsm-row", name, entry.lags, remove), "tsm-term")
        self.entries.append(entry)
        self.rows.children += (row,)

        def show_lags() -> None:
            reads_data = bool(columns_named(entry.term.value, self.columns))
            is_lagged = entry.lags.value.strip() not in ("", "0")
            show(entry.lags, self.takes_regressors and (reads_data or is_lagged))

        def edited(_: Any) -> None:
            show_lags()
            self.changed()

        def drop(_: Any) -> None:
            self.entries.remove(entry)
            self.rows.children = [other for other in self.rows.children if other is not row]
            close_tree(row)
            self.changed()

        show_lags()
        remove.on_click(drop)
        for each in entry:
            each.observe(edited, "value")

    def _named(self, entry: TermRow) -> str:
        typed = entry.term.value
        return typed if typed in self.columns else typed.strip()

    def get(self) -> list[str]:
        listed = []
        for entry in filter(self._named, self.entries):
            term = self._named(entry)
            lags = entry.lags.value
            lagged = with_lags(whole_term(term, self.columns), lags, self.argument)
            listed += [term] if lags.strip() in ("", "0") else lagged
        return listed

    def peek(self) -> list[str]:
        return [term for term in map(self._named, self.entries) if term]

    def setting(self) -> list[list[str]]:
        return [[term.text, lags.text] for term, lags in self.entries]

    def _is_on_offer(self, term: str) -> bool:
        return term in self.columns or self.takes_formulas

    def restore(self, setting: Any) -> None:
        self.set(())
        for entry in setting if isinstance(setting, list) else ():
            match entry:
                case [str(term), str(lags)] if self._is_on_offer(term):
                    self._add(term, lags)

    def set(self, value: Sequence[str]) -> None:
        old = self.rows.children
        self.rows.children = ()
        self.entries = []
        for row in old:
            close_tree(row)
        for written in value:
            terms = lags_in(written, self.columns) if self.takes_regressors else None
            if terms is None:
                self._add(written, "0")
            else:
                ends = dict.fromkeys((terms[0].lag, terms[-1].lag))
                self._add(terms[0].column, " to ".join(map(str, ends)))


class Several(Terms):
    """Series, with no lags."""

    takes_regressors = False


class Keys(Several):
    """Columns as they are."""

    takes_formulas = False


class Picks(Keys):
    """Any names. One that is no longer on offer goes."""

    def offer(self, columns: Sequence[str]) -> None:
        super().offer(columns)
        self.set([name for name in self.peek() if name in columns])


def offers_for(form: Form, source: Source) -> dict[str, Sequence[str]]:
    """The columns that each of a form's fields can take. It also tells `Terms` the data's dates."""
    frame = source.frame
    keys = list(dict.fromkeys([*filter(None, frame.index.names), *frame.columns]))
    offers: dict[str, Sequence[str]] = {}
    for name, field in form.fields.items():
        offers[name] = keys if field.keys else source.columns
        if field.takes_regressors:
            offers[name] = source.regressors
            field.suited = source.suited_term
    return offers
