"""The bar in which the data, the series, its transformation and the sample are chosen, once."""

from dataclasses import replace
from typing import TYPE_CHECKING

import ipywidgets as ipw

from ...session import focus
from ...tasks.series import OWN_FORMULA, TRANSFORMATIONS, SeriesChoice, term_for
from ..forms.fields import Column, Values, choice, text
from ..forms.form import Form, Section
from ..parts import show, styled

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
            text("first", "From", "The first observation to use. Or drag across the Model chart."),
            text("last", "To", "The last observation to use. Forecasts start after it."),
        ]
        self.form = Form(
            [Section("", fields)], header.context.by_user(header.attempt(self._edited))
        )
        for field in fields:
            field.widget.add_class(f"tsm-bar-{field.name}")
        self.whole = header.button("All dates", self._use_all, "Use the whole sample")
        super().__init__([self.data, self.form, self.whole])
        self.add_class("tsm-context")
        self._shown: Values = {}
        self._source: object = None
        self._offered: object = None
        for name in ("source", "request"):
            header.context.watch(name, self._follow_session)
        self._follow_session()

    def _follow_session(self) -> None:
        source = self.session.source
        request = self.session.request
        terms = focus.series_of(source, request)
        chosen = SeriesChoice.of(terms[0], source.columns)
        series = self.form.fields["series"]
        assert isinstance(series, Column)
        extra = {f"{chosen.column} and {len(terms) - 1} more": _SEVERAL} if terms[1:] else {}
        is_new = source is not self._source
        offered = list(self.header.app._series_among(source))
        if chosen.column and chosen.column not in offered:
            offered.append(chosen.column)
        if (offered, extra) != self._offered:
            self._offered = offered, extra
            series.extra = extra
            self.form.write({}, {"series": offered})
        if is_new:
            self._source = source
            self.data.description = source.name
            self._timeline = timeline = focus.timeline_of(source)
            for name, row in (("first", 0), ("last", -1)):
                self.form.fields[name].control.placeholder = timeline.label(row)
        first, last = focus.sample_as_text(request.sample)
        shown = {
            "series": _SEVERAL if extra else chosen.column,
            "transformation": chosen.transformation,
            "formula": terms[0],
            "first": first,
            "last": last,
        }
        # Only what has changed is written, or a refit would wipe out a date that is half typed.
        values = self.form.peek()
        self.form.write({k: v for k, v in shown.items() if is_new or v != values[k]})
        self._shown = self.form.peek()
        show(self.whole, request.sample is not None)

    def _edited(self) -> None:
        session = self.session
        source = session.source
        request = session.request
        values = self.form.peek()
        changed = {name for name, value in values.items() if value != self._shown[name]}
        self._shown = values
        transformation = values["transformation"]
        if changed & {"first", "last"}:
            ends = values["first"], values["last"]
            sample = focus.typed_sample(*ends, self._timeline, request.sample)
            request = replace(request, sample=sample)
        elif "series" in changed and values["series"] != _SEVERAL:
            term = values["series"]
            if transformation != OWN_FORMULA:
                term = term_for(term, transformation)
            request = focus.with_series(source, request, term, session.first_model)
        elif "formula" in changed and values["formula"].strip():
            term = values["formula"].strip()
            source.with_term(term)  # which says what is wrong with it
            request = focus.with_series(source, request, term, session.first_model)
        elif "transformation" in changed and transformation != OWN_FORMULA:
            request = focus.with_transformation(
                source, request, transformation, session.first_model
            )
        session.request = request

    def _use_all(self) -> None:
        self.session.request = replace(self.session.request, sample=None)
