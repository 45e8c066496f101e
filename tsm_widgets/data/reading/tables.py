"""From an opened file to a DataFrame on its dates."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ...checks import listing, suggestion
from ...errors import DataError
from ...remedies import NO_DATES, advice
from ..dates.frequencies import frequency_of
from . import climate, quickstats
from .across import find_across
from .cells import Grid
from .dating import Dating, text_source, typed_source
from .indexing import indexed
from .layout import TableExtent, find_table, without_blanks
from .names import is_counter, tidy_names
from .numbers import convert
from .options import YEARS_BY_PERIODS, Options, ReadingLog, check_size
from .stacked import one_of_several
from .within_year import as_one_series, offer_one_series

_TYPED = "a file that stores its columns' types"


def as_table(opened: Grid | pd.DataFrame, options: Options, log: ReadingLog) -> pd.DataFrame:
    by_periods = options.layout == YEARS_BY_PERIODS
    if by_periods:
        options = replace(options, layout=None)
    if isinstance(opened, Grid):
        log.preview = opened.cells(0, 12, 10)
        grid, options = climate.without_frame(without_blanks(opened, options), options, log)
        frame = _from_grid(grid, options, log)
    else:
        options.refuse(("decimal", "header", "layout", "table"), _TYPED)
        frame = _from_typed(opened, options, log)
    if frame.shape[1] == 0:
        raise DataError(
            advice(
                "The file has dates but no values. To read them as values, ",
                NO_DATES,
                ".",
            )
        )
    if by_periods:
        frame = as_one_series(frame, log.crop_years, log)
    else:
        offer_one_series(frame, log)
    _check_frequency(frame.index, options.frequency, log)
    return frame


def _check_frequency(index: pd.Index, wanted: str | None, log: ReadingLog) -> None:
    if wanted is None or wanted in log.frequencies:
        return
    is_dated = isinstance(index, pd.DatetimeIndex | pd.PeriodIndex)
    actual = frequency_of(index) if is_dated else "undated"
    if actual != wanted:
        raise DataError(
            f"The file has no {wanted} rows: its data are {actual}. tsm.change_frequency makes "
            "dated data coarser.",
            "frequency",
        )


def _from_grid(grid: Grid, options: Options, log: ReadingLog) -> pd.DataFrame:
    """The grid as one table; or, if a second heading stands in the way, one of its tables."""
    if options.table is None and options.frequency is None:
        notes = len(log.notes)
        doubts = len(log.doubts)
        try:
            return _from_cells(grid, options, log)
        except DataError:
            if one_of_several(grid, options, ReadingLog()) is None:
                raise
        del log.notes[notes:], log.doubts[doubts:]
        log.frequencies = []
    table = one_of_several(grid, options, log)
    if table is None and options.table not in (None, 1):
        raise DataError(f"There is no table {options.table}: the file has only one.", "table")
    return _from_cells(grid if table is None else without_blanks(table, options), options, log)


def _check_text(names: Sequence[str], options: Options, log: ReadingLog) -> None:
    log.columns = list(names)
    for name in options.text:
        if name not in names:
            raise DataError(f"There is no column {name!r}.{suggestion(name, names)}", "text")


def _from_cells(grid: Grid, options: Options, log: ReadingLog) -> pd.DataFrame:
    table = None if options.layout == "down" else find_across(grid, options, log)
    table = table or find_table(grid, options, log)
    columns = dict(table.columns)
    rows = table.rows
    _check_text(list(columns), options, log)
    if quickstats.is_quickstats(table):
        if options.layout is None and options.dates is None:
            wide = quickstats.reshape(table, options, log)
            return indexed(wide, wide.index, rows, None, log)
        options = replace(options, duplicates=options.duplicates or "keep")
    first = next(iter(columns))
    if (
        first == "v1"
        and len(columns) > 1
        and "v2" not in columns
        and is_counter(columns[first].text)
    ):
        log.note("The first column only numbers the rows, and was left out.")
        del columns[first]
    dated = Dating(list(columns), text_source(columns), rows, options, log).find()
    if dated is None:
        check_size(columns=len(columns))
        _doubt_empty_rows(table, options, log)
        return pd.DataFrame(convert(columns, rows, table.separator, options, log), copy=False)
    values = {name: column for name, column in columns.items() if name not in dated.columns}
    if len(dated.kept) < len(rows):
        values = {name: column.take(dated.kept) for name, column in values.items()}
        rows = rows[dated.kept]
    numbers = convert(values, rows, table.separator, options, log)
    frame = pd.DataFrame(numbers, pd.RangeIndex(len(rows)), copy=False)
    return indexed(frame, dated.dates, rows, options.duplicates, log)


def _doubt_empty_rows(table: TableExtent, options: Options, log: ReadingLog) -> None:
    rows = table.rows
    after = rows[:-1][np.diff(rows) > 1] + 1
    gaps = after[~np.isin(after, options.skip_rows)]
    if len(gaps) and len(gaps) != len(rows) - 1:  # or else the file is double-spaced
        log.doubt(
            f"Row {gaps[0]:,} is empty, and was left out. With no dates to go by, a missing "
            "observation needs a mark such as NA."
        )


def _from_typed(frame: pd.DataFrame, options: Options, log: ReadingLog) -> pd.DataFrame:
    check_size(len(frame), frame.shape[1] - 1)
    rows = np.setdiff1d(np.arange(1, len(frame) + 1), options.skip_rows, assume_unique=True)
    if len(rows) == 0 or frame.shape[1] == 0:
        raise DataError("The file has no rows.")
    frame = frame.iloc[rows - 1].set_axis(tidy_names(list(frame.columns), log), axis=1)
    frame = frame.reset_index(drop=True)
    _check_text(list(frame.columns), options, log)
    dated = Dating(list(frame.columns), typed_source(frame), rows, options, log).find()
    if dated is None:
        check_size(columns=frame.shape[1])
    else:
        frame = frame.drop(columns=list(dated.columns))
        frame = frame.iloc[dated.kept].reset_index(drop=True)
        rows = rows[dated.kept]
    columns = {name: _plain(frame[name], name, options) for name in frame.columns}
    frame = pd.DataFrame(columns, frame.index)
    if words := [name for name, dtype in frame.dtypes.items() if dtype.kind != "f"]:
        log.note(f"Kept as text: {listing(words)}.")
    return frame if dated is None else indexed(frame, dated.dates, rows, options.duplicates, log)


def _plain(series: pd.Series, name: str, options: Options) -> pd.Series:
    """Floats, or text, as every other format gives."""
    numeric = series.dtype.kind in "biuf" or pd.api.types.infer_dtype(series) in (
        "decimal",
        "boolean",
    )
    if not numeric or name in options.text:
        words = series.astype(object).map(str, na_action="ignore")
        return words.mask(words.isin(["", *options.missing])).infer_objects()
    marks = pd.to_numeric(pd.Series(options.missing, dtype=object), errors="coerce")
    numbers = pd.Series(series.to_numpy(dtype=float, na_value=np.nan))
    return numbers.mask(numbers.isin(marks))
