"""Tables with their dates across the top and a series in each row, as the World Bank's are."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...errors import DataError
from ...remedies import Remedy, advice
from ..dates import dates_or_none, is_date
from ..dates.forms import forms_of
from ..log import Log
from .cells import EMPTY, WORD, Column, Grid, kind_of, mask
from .layout import TableExtent, body_rows, note_left_out
from .names import is_date_header, key_of, tidy_names
from .options import Options, check_size

_HEAD = 30
_MOST_BREAKS = 500


class _Heading(NamedTuple):
    """The position of a row of dates, its cells, and which of them are the dates."""

    position: int
    cells: list[str]
    dated: list[int]


def find_across(grid: Grid, options: Options, log: Log) -> TableExtent | None:
    """The table turned so that its dates run down, or None if they do already."""
    heading = _first_heading(grid, options, log)
    if heading is None:
        if options.layout == "across":
            raise DataError("No row of dates was found for the series to run across.", "layout")
        return None
    if later := _later_headings(grid, heading):
        raise DataError(
            f"Row {grid.rows[later[0]]:,} starts another table. Leave it out with skip_rows."
        )
    return _turned(grid, heading.position, heading.cells, heading.dated, log)


def rows_of_dates(grid: Grid, options: Options) -> list[int]:
    """The position of each table's row of dates; none if the dates run down."""
    heading = None if options.layout == "down" else _first_heading(grid, options, Log())
    return [] if heading is None else [heading.position, *_later_headings(grid, heading)]


def _later_headings(grid: Grid, first: _Heading) -> list[int]:
    """Rows of dates that come after an empty row, or after a title."""
    has_values = replace(grid, columns=[grid.columns[j] for j in first.dated]).filled
    after_break = np.flatnonzero((np.diff(grid.rows) > 1) | ~has_values[:-1]) + 1
    candidates = after_break[has_values[after_break] & (after_break > first.position + 1)]
    return [
        position
        for position in candidates[:_MOST_BREAKS].tolist()
        if position < len(grid.rows) - 1 and _is_like_heading(grid.row(position), first)
    ]


def _is_like_heading(row: list[str], first: _Heading) -> bool:
    """Values can look like years, so bare numbers must have the first heading's labels."""
    dated = _dated_cells(row, forced=False)
    labels = slice(first.dated[0])
    return bool(dated) and (is_date(row[dated[0]]) or row[labels] == first.cells[labels])


def _first_heading(grid: Grid, options: Options, log: Log) -> _Heading | None:
    for i in range(min(len(grid.rows) - 1, _HEAD)):
        if options.header not in (None, grid.rows[i]):
            continue
        if (joined := _years_over_periods(grid, i)) is not None:
            log.note(f"The years in row {grid.rows[i]} go with the periods in the row below.")
            dated = _dated_cells(joined, forced=True)
            if dated:
                return _Heading(i + 1, joined, dated)
        row = grid.row(i)
        dated = _dated_cells(row, forced=options.layout == "across")
        if dated and options.layout is None and _has_dates_below(grid, i, row[: dated[0]]):
            break
        if dated:
            return _Heading(i, row, dated)
        # Below a full row of names, years in a row are values.
        if options.layout is None and sum(kind_of(cell) == WORD for cell in row) > max(
            2, sum(column.filled.any() for column in grid.columns) - 2
        ) - (len(row) < 4):
            break
    return None


def _years_over_periods(grid: Grid, position: int) -> list[str] | None:
    """One heading from a row of years over a row of quarters or months; None for other rows."""
    if position + 2 >= len(grid.rows):
        return None
    above = grid.row(position)
    first = next((j for j, cell in enumerate(above) if re.fullmatch(r"[12]\d{3}", cell)), 0)
    if first == 0:
        return None
    below = grid.row(position + 1)
    joined = [upper or lower for upper, lower in zip(above[:first], below, strict=False)]
    year = ""
    for upper, period in zip(above[first:], below[first:], strict=True):
        year = upper or year
        joined.append(f"{year} {period}" if period else upper)
        if period and not (kind_of(period) == WORD and is_date(joined[-1])):
            return None
    return joined if sum(map(bool, below[first:])) >= 3 else None


def _has_dates_below(grid: Grid, header: int, labels: list[str]) -> bool:
    """Whether a label such as "year" heads a column of dates, so that the others are only names."""
    below = grid.row(header + 1)
    return any(is_date_header(name) and forms_of(below[j]) for j, name in enumerate(labels))


def _dated_cells(row: list[str], forced: bool) -> list[int]:
    """The cells that make `row` a heading of dates: labels first, then dates."""
    dated = [j for j, cell in enumerate(row) if any(f.kind != "serial" for f in forms_of(cell))]
    if len(dated) < (2 if forced else 3) or (dated[0] == 0 and not forced):
        return []
    others = [j for j in set(range(dated[0], len(row))) - set(dated) if row[j]]
    # A long run of dates may be followed by a column or two of remarks, such as "Base Year".
    are_remarks = all(j > dated[-1] and kind_of(row[j]) == WORD for j in others)
    if others and not (are_remarks and len(others) <= 2 and (forced or len(dated) > 3)):
        return []
    cells = [row[j] for j in dated]
    if forced or is_date(cells[0]) or 2 * sum(map(is_date, cells)) > len(cells):
        return dated
    # Bare numbers must be years in order, evenly spaced or nearly so.
    dates = dates_or_none(pd.Index(cells))
    if dates is None or any(kind_of(cell) != WORD for cell in row[: dated[0]] if cell):
        return []
    steps = np.diff(dates.asi8)
    return dated if ((steps > 0).all() or (steps < 0).all()) and abs(np.median(steps)) <= 10 else []


def _turned(grid: Grid, header: int, heading: list[str], dated: list[int], log: Log) -> TableExtent:
    note_left_out(grid, list(range(header)), "a title", log)
    body = grid.take(body_rows(grid, header + 1, log))
    check_size(columns=len(body.rows))
    body = _without_remarks(body, dated, log)
    for j in sorted(set(range(dated[0], len(heading))) - set(dated)):
        column = body.columns[j]
        if heading[j]:
            log.note(f"Left out, as it is not a date: the column {heading[j]!r}.")
        elif (stray := ~mask(pc.match_substring_regex(column.text, "^[a-z]{0,3}$"))).any():
            raise DataError(
                f"Row {body.rows[stray.argmax()]:,} has a value under no date. Look for a "
                "separator inside a cell."
            )
        elif column.filled.any():
            log.doubt("Flags in columns of their own, beside the values, were dropped.")
    labels = {heading[j] or str(j): body.columns[j].text.to_pylist() for j in range(dated[0])}
    names = tidy_names(["date", *_series_names(labels, len(body.rows))], log)
    text = pa.concat_arrays([body.columns[j].text for j in dated])
    stored = [body.columns[j].numbers for j in dated]
    numbers = None if stored[0] is None else np.array(stored)
    columns = {"date": Column(pa.array([heading[j] for j in dated]))}
    for i, name in enumerate(names[1:]):
        cells = text.take(np.arange(i, len(text), len(body.rows)))
        columns[name] = Column(cells, None if numbers is None else numbers[:, i])
    log.note(
        advice(
            f"The dates run across row {grid.rows[header]}, so the table was turned: in messages, "
            "row numbers count its columns. ",
            Remedy("layout_down", "layout='down'"),
            " reads it as it stands.",
        )
    )
    return TableExtent(columns, np.array(dated) + 1, grid.separator)


def _without_remarks(body: Grid, dated: list[int], log: Log) -> Grid:
    """Less subheadings, units and legends, which have nothing under any date but the first."""
    is_bare = ~replace(body, columns=[body.columns[j] for j in dated[1:]]).filled
    # Below the last values, an empty row starts the legend.
    last = np.flatnonzero(~is_bare).max(initial=0)
    is_legend = body.rows - body.rows[last] > np.arange(len(body.rows)) - last
    remarks = []
    for position in np.flatnonzero(is_bare).tolist():
        row = body.row(position)
        label = "".join(row[: dated[0]])
        kind = kind_of(row[dated[0]])
        is_subheading = label.endswith((":", "(Labels)", "(Codes)"))
        ends_table = position > last and is_legend[position]
        if kind == WORD or (kind == EMPTY and (is_subheading or ends_table)):
            remarks.append(position)
    if len(remarks) == len(body.rows):
        return body
    note_left_out(body, remarks, "subheadings or a legend", log)
    return body.take(np.delete(np.arange(len(body.rows)), remarks))


def _with_keys_split(labels: dict[str, list[str]]) -> dict[str, list[str]]:
    """Eurostat packs several labels into one cell, under a name such as unit,geo\\TIME_PERIOD."""
    if len(labels) != 1:
        return labels
    ((name, cells),) = labels.items()
    keys = name.partition("\\")[0].split(",")
    if "\\" not in name or any(cell.count(",") != len(keys) - 1 for cell in cells):
        return labels
    parts = [cell.split(",") for cell in cells]
    return {key: [each[j] for each in parts] for j, key in enumerate(keys)}


def _series_names(labels: dict[str, list[str]], count: int) -> list[str]:
    """From the label columns that tell the rows apart; codes only if names do not."""
    labels = _with_keys_split(labels)
    wordy = [
        name
        for name, cells in labels.items()
        if any(cells) and not key_of(name).endswith("code") and key_of(name) != "line"
    ]
    varying = [name for name in wordy if len(set(labels[name])) > 1]
    for chosen in (varying or wordy[-1:], list(labels)):
        names = [": ".join(filter(None, (labels[n][i] for n in chosen))) for i in range(count)]
        if len(set(names)) == count:
            break
    return names
