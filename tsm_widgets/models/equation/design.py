"""An equation's data: which rows it explains, and its regressors in any stretch of time."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...arrays import Bools, Floats
from ...checks import listing
from ...data import frames
from ...data.columns import ColumnReader
from ...data.derived import derived_in
from ...data.future_regressors import columns_ahead
from ...data.ordering import in_time_order
from ...data.terms import Term, rows_before, shift
from ...data.timeline import Sample
from ...errors import DataError, SpecificationError
from ...notices import warning
from ...remedies import Remedy, advice, for_gaps
from ...report.numbers import count
from .first import FirstStage
from .layout import EquationLayout, Input
from .regressors import ARGUMENTS, LEVEL, Regressor, check_own_lag

if TYPE_CHECKING:
    from .spec import Equation


class Design:
    """Rows `first` to `stop` are explained. The `lead` rows before them start the recursions."""

    #: In a static bootstrap: what is added to each observation, but not to its lags.
    shift: Floats | None = None

    def __init__(
        self, model: "Equation", data: Any, sample: Sample | None, first: FirstStage | None = None
    ) -> None:
        self.exact = model.method in ("exact", "whittle")
        self.skips_gaps = model.method == "exact" and not model._is_fractional
        frame = frames.as_frame(data, model.y)
        self.derived = derived_in(frame)
        frame, self.timeline, notes, warnings = in_time_order(frame, skips_gaps=self.skips_gaps)
        self.notes = list(notes)
        self.warnings = list(warnings)
        self.index = frame.index
        self.lags = model._lags
        self.name = frames.only_series(frame) if model.y is None else model.y
        reader = ColumnReader()
        self.y = reader.series(frame, self.name, "y")
        if model.y is None and model.error_correction:
            model = replace(model, y=self.name)
        self.layout = layout = EquationLayout(model, frame.columns, first)
        self.regressors = layout.regressors
        self.variance_regressors = layout.variance_regressors
        #: Every variable that the model reads.
        self.inputs = [
            Input(term, ARGUMENTS[kind], kind == LEVEL)
            for _, kind, term in (*self.regressors, *self.variance_regressors)
            if term is not None
        ] + layout.inputs
        self.columns = {self.name: self.y}
        for term, argument, _ in self.inputs:
            self.derived.check_earlier(term, argument)
            if term.column == self.name:
                check_own_lag(term, argument, model.method)
            elif term.column not in self.columns:
                self.columns[term.column] = reader.regressor(frame, term.column, argument)
        #: Those that are terms of the series' own past, which a forecast has to feed.
        self.fed = [each for each in self.inputs if self.derived.is_fed(each.term)]
        if self.fed and self.exact:
            term, argument, _ = self.fed[0]
            raise SpecificationError(
                f"{term.name!r} is made from the series' own past, which this likelihood does not "
                "take as a regressor. Use conditional maximum likelihood.",
                argument,
            )
        for name in self.derived.names:
            if name not in self.columns:
                self.columns[name] = self.derived.read(frame, name)
        #: Simpler models that have been estimated on these rows, and where such work reports.
        self.estimates: dict[Any, Any] = {}
        self.progress: Any = None
        self.lead = self.lags.lost + (0 if self.exact else self.lags.ar_span)
        low, high = self.timeline.rows(sample)
        if reader.has_faults:
            self._check_values(reader, low, high)
        self._choose_rows(low, high)
        self.warnings += self.timeline.gap_notices(
            self.first - self.lead, self.stop, is_seasonal=bool(model.seasonal)
        )

    def _check_values(self, reader: ColumnReader, low: int, high: int) -> None:
        """Refuse a word or an infinite value that the sample, or its lags, would use."""
        for term, _, is_early in (Input(Term(self.name), "y", True), *self.inputs):
            start = low - term.lag - (self.lead if is_early else 0)
            reader.check(term.column, slice(max(start, 0), max(high - term.lag, 0)))

    def with_series(self, y: Floats, shift: Floats | None = None) -> "Design":
        other = copy.copy(self)
        other.y = y
        other.columns = self.columns | {self.name: y}
        if self.derived and y is not self.y:
            rows = self.first + np.flatnonzero(~np.isnan(y[self.first : self.stop]))
            fed = (each.term for each in self.fed)
            other.columns = self.derived.with_series(other.columns, fed, rows, rows_before)
        other.estimates = {}
        other.shift = shift
        return other

    @property
    def drivers(self) -> list[Term]:
        """The variables whose future a forecast needs."""
        used = (term for term, argument, _ in self.inputs if argument != "instruments")
        return [term for term in used if term.column != self.name]

    def complete_since(self, terms: Sequence[Term], row: int) -> int:
        """The first of the unbroken rows before `row` that have all these."""
        total = sum((shift(self.columns[name], lag)[:row] for name, lag in terms), np.zeros(row))
        return int(np.flatnonzero(np.isnan(np.append(np.nan, total)))[-1])

    @property
    def span(self) -> Sample:
        first, last = self.timeline.labels_at([self.first, self.stop - 1])
        return first, last

    def _choose_rows(self, low: int, high: int) -> None:
        needed = [(Term(self.name), True), *((term, early) for term, _, early in self.inputs)]
        absent = {term: np.isnan(shift(self.columns[term.column], term.lag)) for term, _ in needed}
        #: Rows that lack the series or a regressor.
        self.missing: Bools = reduce(np.logical_or, absent.values())
        if (first := max(low, self.lead)) < high and not np.count_nonzero(self.missing):
            self.first = first
            self.stop = high
            return
        present = np.flatnonzero(~self.missing[low:high]) + low
        if len(present) == 0:
            empty = [term.name for term, gaps in absent.items() if gaps[low:high].all()]
            raise DataError(
                f"The sample has no value of {listing(empty)}."
                if empty
                else f"No row of the sample has all of {listing(t.name for t in absent)}.",
                "sample",
            )
        begin = int(present[0])
        self.stop = int(present[-1]) + 1
        if len(present) < self.stop - begin and not self.skips_gaps:
            raise self._gap_error(absent, begin)
        self.first = begin
        if self.lead:
            lagged = reduce(np.logical_or, (absent[term] for term, early in needed if early))
            self.first = self._first_after_lead(lagged, begin)
        # Rows that the model's own lags use up are no loss.
        self._note_trimming(absent, low, begin if self.first > self.lead else low, high)

    def _first_after_lead(self, gaps: Bools, begin: int) -> int:
        """The first row from `begin` on that follows `lead` complete rows."""
        first = max(begin, self.lead)
        if first < self.stop and not (self.missing[first] or gaps[first - self.lead : first].any()):
            return first
        before = np.append(0, np.cumsum(gaps))
        rows = np.arange(first, self.stop)
        ready = rows[(before[rows] == before[rows - self.lead]) & ~self.missing[rows]]
        if len(ready) == 0:
            raise DataError(
                f"The sample is too short: differences and lags use up {self.lead} observations "
                f"in a row, and it has {self.stop - begin}. Use more data or a smaller model.",
                "sample",
            )
        if (unused := ready[0] - self.lead - begin) > 0:
            self.warnings.append(
                warning(
                    "unused_rows",
                    f"Differencing needs {count(self.lead, 'complete observation')} in a row to "
                    f"start from, so the first {count(unused, 'row')} went unused.",
                )
            )
        return int(ready[0])

    def _gap_error(self, absent: Mapping[Term, Bools], begin: int) -> DataError:
        gaps = np.flatnonzero(self.missing[begin : self.stop]) + begin
        term = next(term for term, rows in absent.items() if rows[gaps[0]])
        others = f" ({count(len(gaps), 'row')} of the sample have gaps)" if len(gaps) > 1 else ""
        where = self.timeline.label(gaps[0] - term.lag)
        return DataError(
            advice(
                f"{term.column!r} is missing at {where}{others}. For plain ARIMA ",
                Remedy("exact_method", "use method='exact'"),
                ", which skips missing values; or choose a sample without them; ",
                for_gaps(self.timeline.put_in > 0, self.timeline.frequency),
            ),
            "sample",
        )

    def _note_trimming(self, absent: Mapping[Term, Bools], low: int, begin: int, high: int) -> None:
        for end, rows in (("start", slice(low, begin)), ("end", slice(self.stop, high))):
            if rows.start < rows.stop:
                lacking = listing(term.name for term, gaps in absent.items() if gaps[rows].any())
                self.notes.append(
                    f"The sample was trimmed by {count(rows.stop - rows.start, 'observation')} "
                    f"at its {end}, for missing values of {lacking}."
                )
        if skipped := int(self.missing[self.first : self.stop].sum()):
            self.notes.append(f"The likelihood skips {count(skipped, 'missing observation')}.")

    def values(
        self,
        regressors: Sequence[Regressor],
        start: int,
        stop: int,
        columns: Mapping[str, Floats] | None = None,
    ) -> Floats:
        """The regressors, one to a row and undifferenced, from row `start` to row `stop`."""
        rows = np.ones((len(regressors), stop - start))
        for row, (name, _, term) in zip(rows, regressors, strict=True):
            if term is not None:
                row[:] = shift((columns or self.columns)[term.column], term.lag)[start:stop]
            elif name == "trend":
                row[:] = np.arange(start + 1, stop + 1)
        return rows

    def differenced(self) -> tuple[Floats, Floats]:
        """y and the mean's regressors as the ARMA part sees them, with any conditioning rows."""
        start = self.first - self.lead
        lost = self.lags.lost
        y = self.y[start : self.stop]
        x = self.values(self.regressors, start, self.stop)
        if not lost:
            return y, x
        rows = np.ascontiguousarray(x[:, lost:])
        for j, (name, kind, term) in enumerate(self.regressors):
            if kind == LEVEL and (term is not None or name == "trend"):
                rows[j] = self.lags.difference(x[j])
        return self.lags.difference(y), rows

    def is_own_lag(self, regressor: Regressor) -> bool:
        return regressor.term is not None and regressor.term.column == self.name

    def _lags_in(self, term: Term) -> dict[Term, float] | None:
        if term.column == self.name:
            return {term: 1.0}
        return self.derived.own_past.lag_weights(term)

    @property
    def is_autoregressive(self) -> bool:
        """Whether the regressors that read y's past are sums of its lags, as `feedback` needs."""
        terms = (each.term for each in self.regressors if each.term)
        return all(self._lags_in(term) is not None for term in terms)

    def feedback(self, theta: Floats) -> Floats:
        """The coefficients on lags of y, from lag 1, in a row for each type of regressor."""
        own = [
            (each.kind, term.lag, value * weight)
            for each, value in zip(self.regressors, theta, strict=False)
            if each.term
            for term, weight in (self._lags_in(each.term) or {}).items()
        ]
        coefficients = np.zeros((3, max((lag for _, lag, _ in own), default=0)))
        for kind, lag, value in own:
            coefficients[kind - 1, lag - 1] += value
        return coefficients

    def columns_for(
        self,
        start: int,
        length: int,
        future: Any,
        *,
        forecasting: bool,
        known: Mapping[str, Floats] | None = None,
    ) -> tuple[dict[str, Floats], pd.Index]:
        """The columns, complete wherever `length` rows from `start` need them, and those dates."""
        columns, timeline = columns_ahead(
            self.columns,
            self.timeline,
            self.drivers,
            start,
            length,
            future,
            forecasting=forecasting,
            known=known,
            derived=self.derived,
        )
        rows = slice(start, start + length)
        return columns, timeline.axis[rows] if forecasting else timeline.labels_at(rows)
