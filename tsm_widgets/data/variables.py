"""A series, the columns that explain it, and the rows that have them all."""

import copy
from collections.abc import Container, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, Self

import numpy as np
import pandas as pd

from ..arrays import Bools, Floats, Ints
from ..checks import listing
from ..errors import DataError, SpecificationError
from ..notices import note, warning
from ..remedies import DROP_MISSING, PANEL_MODEL, advice, for_gaps
from . import frames
from .calendar import has_dates, some_labels
from .columns import ColumnReader
from .derived import derived_in
from .ordering import Ordered, in_time_order, periods_of, repeated_dates
from .terms import MAX_LAG, MAX_REGRESSORS, Term, expand
from .timeline import Sample, Timeline

MAX_CELLS = 200_000_000


def terms_of(texts: Iterable[str], columns: Container[str], argument: str) -> list[Term]:
    terms: dict[Term, None] = {}
    for text in texts:
        for term in expand(text, columns, argument):
            if term in terms:
                raise SpecificationError(f"{argument} has {term.name!r} twice.", argument)
            terms[term] = None
        if len(terms) > MAX_REGRESSORS:
            raise SpecificationError(f"{argument} takes at most {MAX_REGRESSORS} terms.", argument)
    return list(terms)


def _is_in_dates(sample: Sample | None) -> bool:
    """Whether its ends are dates, and not the numbers of rows."""
    if not isinstance(sample, tuple | list):
        return False
    ends = [end for end in sample if end is not None]
    return bool(ends) and all(not isinstance(end, Real) and len(str(end)) >= 4 for end in ends)


class Variables:
    """`lists` has the terms by the argument that names them. `choose` sets the rows `used`.

    The rows may be a cross-section. Only lags, or a model that is `timed`, need them in order.
    """

    used: Ints
    #: Whether `used` is a resample, in which rows repeat and are out of order.
    is_shuffled = False

    def __init__(
        self,
        data: Any,
        y: str | None,
        lists: Mapping[str, Sequence[Term]],
        *,
        timed: bool = False,
        skips_gaps: bool = True,
        others: Sequence[str] = (),
    ) -> None:
        """`others` are more series to explain. `skips_gaps` is whether the method can."""
        frame = frames.as_frame(data, y)
        self.derived = derived_in(frame)
        self.lists = lists
        self.terms = [term for terms in lists.values() for term in terms]
        self._is_timed = timed or any(term.lag for term in self.terms) or self.derived.is_timed
        self.is_ordered = True
        frame, self.timeline, notes, warnings = self._arranged(frame, self._is_timed and skips_gaps)
        self.index = frame.index
        self.name = frames.only_series(frame) if y is None else y
        is_dated = self.timeline.dates is not None
        self.is_time_series = self.is_ordered and (self._is_timed or is_dated)
        self.notes = list(notes)
        self.warnings = list(warnings) if self.is_time_series else []
        self.series = [self.name, *others]
        self._reader = reader = ColumnReader()
        self.columns = {name: reader.series(frame, name, "y") for name in self.series}
        if len(frame) * (len(self.terms) + 1) > MAX_CELLS:
            raise DataError(f"The variables are past the limit of {MAX_CELLS:,} values.", "x")
        for argument, terms in lists.items():
            for term in terms:
                if term.column == self.name and term.lag <= 0:
                    raise SpecificationError(
                        f"{term.name!r} cannot explain {self.name!r}: only its earlier values "
                        f"can, such as {self.name + '(-1)'!r}.",
                        argument,
                    )
                self.derived.check_earlier(term, argument)
                if term.column not in self.columns:
                    self.columns[term.column] = reader.regressor(frame, term.column, argument)
        for name in self.derived.names:
            if name not in self.columns:
                self.columns[name] = self.derived.read(frame, name)

    def _arranged(self, frame: pd.DataFrame, skips_gaps: bool) -> Ordered:
        try:
            return in_time_order(frame, skips_gaps=skips_gaps)
        except DataError as error:
            if self._is_timed:
                raise DataError(
                    advice(error, " For lags within units, use ", PANEL_MODEL, "."), "data"
                ) from None
        self.is_ordered = False
        pooled = "Dates repeat or are missing, so the rows are pooled."
        return Ordered(frame, Timeline(frame.index, repeated=repeated_dates(frame)), (pooled,))

    def labels_at(self, rows: Any) -> pd.Index:
        """The labels of results in these rows."""
        return self.timeline.labels_at(rows)

    def label(self, row: Any) -> str:
        """A row's date, or else its label, for a message."""
        return self.timeline.label(row)

    def history(self, name: str) -> pd.Series:
        """A series in and out of the sample, labelled as its forecasts are."""
        return pd.Series(self.columns[name], self.timeline.axis, name=name, copy=True)

    def check_values(self, rows: Ints, also: Sequence[Term] = ()) -> None:
        """Refuse a word or an infinite value that these rows, or their lags, would use."""
        if self._reader.has_faults:
            for term in (*map(Term, self.series), *self.terms, *also):
                sources = self.source(term.lag, rows)
                self._reader.check(term.column, sources[sources >= 0])

    def note_gaps(self, rows: Ints, is_seasonal: bool = False) -> None:
        """Say where the dates skip periods that have no rows. Without lags that is only a note."""
        for notice in self.timeline.gap_notices(rows[0], rows[-1] + 1, is_seasonal):
            if self._is_timed:
                self.warnings.append(notice)
            else:
                text = (
                    f"The dates skip {notice.fields['count']:,} of their periods. Tests of the "
                    "residuals and HAC errors take the rows as consecutive."
                )
                self.warnings.append(note(notice.code, text, **notice.fields))

    def source(self, lag: int, rows: Ints) -> Ints:
        """The rows so many periods earlier; -1 where there is none."""
        lagged_rows = rows - lag
        return np.where((lagged_rows >= 0) & (lagged_rows < len(self.index)), lagged_rows, -1)

    def values(self, term: Term, rows: Ints) -> Floats:
        values = self.columns[term.column]
        if not term.lag:
            return values[rows]
        return np.append(values, np.nan)[self.source(term.lag, rows)]

    def matrix(self, terms: Sequence[Term], rows: Ints) -> Floats:
        out = np.empty((len(terms), len(rows)))
        for row, term in zip(out, terms, strict=True):
            row[:] = self.values(term, rows)
        return out

    def lacks(self, terms: Sequence[Term], rows: Ints) -> Bools:
        return np.isnan(self.matrix(terms, rows).sum(axis=0))

    def time(self, rows: Ints) -> Floats:
        """The trend: 1 in the data's first period."""
        return rows.astype(float) + 1

    def follows(self, rows: Ints) -> Bools:
        """For each row but the first, whether the one before it is the period before."""
        return self.source(1, rows[1:]) == rows[:-1]

    def rows_of(self, sample: Sample | None) -> Ints:
        dates = None
        if sample is not None and not self.is_ordered and has_dates(self.index):
            dates = self.index
        elif self.index.dtype.kind in "iuf" and _is_in_dates(sample):
            dates = self.timeline.repeated
        if dates is None:
            return np.arange(*self.timeline.rows(sample), dtype=np.int64)
        periods = periods_of(pd.DataFrame(index=dates))
        chosen = periods.index[slice(*periods.rows(sample))]
        return np.flatnonzero(dates.isin(chosen))

    def choose(
        self,
        sample: Sample | None,
        unbroken: str = "",
        optional: Container[Term] = (),
        also: Sequence[Term] = (),
        is_seasonal: bool = False,
    ) -> Self:
        """Keep the complete rows. `unbroken` names a method that can have no gaps among them.

        `also` are needed too, but the first rows that their lags use up are no loss to report.
        """
        rows = self.rows_of(sample)
        if not len(rows := rows[rows >= max((term.lag for term in also), default=0)]):
            raise DataError("The lags use up the whole sample. Use more data.", "sample")
        self.check_values(rows, also)
        listed = (term for term in self.terms if term not in optional)
        needed = dict.fromkeys([*map(Term, self.series), *listed, *also])
        absent = {term: np.isnan(self.values(term, rows)) for term in needed}
        missing = np.logical_or.reduce(list(absent.values()))
        if missing.all():
            empty = [term.name for term, gaps in absent.items() if gaps.all()]
            raise DataError(
                f"The sample has no value of {listing(empty)}."
                if empty
                else f"No row of the sample has all of {listing(t.name for t in absent)}.",
                "sample",
            )
        self.used = rows[~missing]
        if self.is_time_series:
            self.note_gaps(self.used, is_seasonal)
        if missing.any():
            lacking = [term for term, gaps in absent.items() if gaps.any()]
            self._account(rows[missing], lacking, unbroken)
        for name in self.series:
            if np.ptp(y := self.columns[name][self.used]) <= 1e-14 * np.abs(y).max():
                raise DataError(
                    f"{name!r} is constant in the sample, so there is nothing to explain.", "y"
                )
        return self

    def _first_hole(self, row: int, needed: Sequence[Term]) -> str:
        """The value whose lack loses this row, which for a lag is at an earlier date."""
        rows = np.array([row])
        term = next(term for term in needed if np.isnan(self.values(term, rows)[0]))
        return f"{term.column!r} is missing at {self.label(self.source(term.lag, rows)[0])}"

    def _account(self, lost: Ints, needed: Sequence[Term], unbroken: str) -> None:
        lacking = listing(term.name for term in needed)
        rows = f"{len(lost):,} row{'s' if len(lost) > 1 else ''}"
        self.notes.append(f"The sample was trimmed by {rows}, for missing values of {lacking}.")
        inside = lost[(lost > self.used[0]) & (lost < self.used[-1])]
        if not len(inside) or not self.is_time_series:
            return
        where = some_labels(self.timeline.axis[inside], 4)
        if unbroken:
            raise DataError(
                advice(
                    f"{self._first_hole(int(inside[0]), needed)}, and {unbroken} cannot skip it. "
                    "Choose a sample without gaps; ",
                    for_gaps(self.timeline.put_in > 0, self.timeline.frequency),
                ),
                "sample",
            )
        text = f"The sample skips {where}, where values are missing. Lags do not cross such a gap."
        if not self.timeline.put_in:
            text = advice(
                text, " If those are market holidays, drop their rows ", DROP_MISSING, "."
            )
        self.warnings.append(warning("gaps", text))

    @property
    def is_fed(self) -> bool:
        """Whether a term is made from the series' own past, and is more than a plain lag."""
        return any(map(self.derived.is_fed, self.terms))

    def held(self, stop: int, steps: int) -> Self:
        """For so many `steps` from row `stop`, every column stays at its last value before."""
        other = copy.copy(self)
        other.index = pd.RangeIndex(max(stop + steps + MAX_LAG, len(self.index)))
        other.columns = {
            name: pd.Series(values[:stop]).reindex(other.index).ffill().to_numpy()
            for name, values in self.columns.items()
        }
        return other

    def with_terms(self, lists: Mapping[str, Sequence[Term]]) -> Self:
        """The same rows, with fewer terms."""
        other = copy.copy(self)
        other.lists = {**self.lists, **lists}
        return other

    def with_series(self, *values: Floats) -> Self:
        """The same, with other values of the series."""
        other = copy.copy(self)
        other.columns = self.columns | dict(zip(self.series, values, strict=True))
        if self.derived:
            terms = self.terms
            other.columns = self.derived.with_series(other.columns, terms, self.used, self.source)
        return other
