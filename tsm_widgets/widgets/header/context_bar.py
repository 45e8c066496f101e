"""The bar in which the data, the series, its transformation and the sample are chosen, once."""

from dataclasses import replace
from typing import TYPE_CHECKING

import ipywidgets as ipw

from ...errors import TsmError
from ...session import focus
from ...tasks.series import OWN_FORMULA, TRANSFORMATIONS, SeriesChoice, term_for
from ..forms.fields import Column, Values, choice, text
from ..forms.form import Form, Section
from ..parts import box, show, styled

if TYPE_CHECKING:
    from .bar import Header

_SEVERAL = "\0several"


class ContextBar(ipw.Box):
    """It shows the session's request, and changes it. So Undo takes its changes back."""

    def __init__(self, header: "Header") -> None:
        self.header = header
        self.session = header.session
        app = header.app
        self._transforms = app._transforms
        self.data = styled(
            header.button("", lambda: header.toggle("Open"), "Open other data"), "tsm-data-name"
        )
        transformations = {name: name for name in (*TRANSFORMATIONS, OWN_FORMULA)}
        fields = [
            Column("series", app._series_label, "The series that every tab works on"),
            choice(
                "transformation",
                "Taken as",
                "Logs steady a growing spread, and changes remove a trend. Forecasts come back in "
                "the original units.",
                transformations,
                shown=lambda _: self._transforms,
            ),
            text(
                "formula",
                "Formula",
                "Any expression of the columns, such as boxcox(sales, 0.3) or log(gdp / people)",
                shown=lambda values: self._transforms and values["transformation"] == OWN_FORMULA,
            ),
        ]
        self.form = Form(
            [Section("", fields)], header.context.by_user(header.attempt(self._edited))
        )
        for field in fields:
            field.widget.add_class(f"tsm-bar-{field.name}")
        self.whole = header.button("All dates", self._use_all, "Use the whole sample")
        self.dates = box("tsm-column")
        super().__init__([self.data, self.form, self.dates, self.whole])
        self.add_class("tsm-context")
        self._shown: Values = {}
        self._source: object = None
        self._offered: object = None
        self._terms: list[str] = []
        for name in ("source", "request"):
            header.context.watch(name, self._follow_session)
        self._follow_session()

    def take_dates(self, *boxes: ipw.Widget) -> None:
        """From and To belong to the Model tab's form, which stores them even half typed."""
        self.dates.children = [styled(each, "tsm-bar-date") for each in boxes]

    def _follow_session(self) -> None:
        source = self.session.source
        request = self.session.request
        terms = focus.series_of(source, request)
        chosen = SeriesChoice.of(terms[0], source.columns)
        series = self.form.fields["series"]
        extra = {f"{chosen.column} and {len(terms) - 1} more": _SEVERAL} if terms[1:] else {}
        is_new = source is not self._source
        labels = dict(self.header.app._series_among(source))
        if chosen.column:
            labels.setdefault(chosen.column, chosen.column)
        offered = [*extra.items(), *((label, name) for name, label in labels.items())]
        if offered != self._offered:
            self._offered = offered
            with self.form.quietly():
                series.control.options = offered
            self._terms = []
        if is_new:
            self._source = source
            self.data.description = source.name
        if not is_new and terms == self._terms:
            show(self.whole, request.sample is not None)
            return  # so a refit does not wipe out a formula that is half typed
        self._terms = terms
        shown = {
            "series": _SEVERAL if extra else chosen.column,
            "transformation": chosen.transformation,
            "formula": terms[0],
        }
        self.form.write(shown)
        self._shown = self.form.peek()
        show(self.whole, request.sample is not None)

    def _edited(self) -> None:
        """A menu must not show a choice that was refused. A formula stays, to be mended."""
        before = self._shown
        try:
            self._apply_changes()
        except TsmError:
            self.form.write({name: before[name] for name in ("series", "transformation")})
            self._shown = self.form.peek()
            raise

    def _apply_changes(self) -> None:
        session = self.session
        source = session.source
        request = session.request
        values = self.form.peek()
        changed = {name for name, value in values.items() if value != self._shown[name]}
        self._shown = values
        transformation = values["transformation"]
        if "series" in changed and values["series"] != _SEVERAL:
            term = values["series"]
            if transformation != OWN_FORMULA:
                term = term_for(term, transformation)
            request = focus.with_series(source, request, term, session.first_model)
        elif "formula" in changed and values["formula"].strip():
            term = values["formula"].strip()
            source.with_term(term)  # which says what is wrong with it
            request = focus.with_terms(source, request, [term], session.first_model)
        elif "transformation" in changed and transformation != OWN_FORMULA:
            request = focus.with_transformation(
                source, request, transformation, session.first_model
            )
        session.take_step(request)

    def _use_all(self) -> None:
        self.session.take_step(replace(self.session.request, sample=None))
