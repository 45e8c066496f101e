"""Where the table lies in a grid: its title rows, names, body and footnotes."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...arrays import Ints
from ...errors import DataError, Question
from ..dates import is_date
from ..log import Log
from .cells import DATUM, EMPTY, WORD, Column, Grid, kind_of, mask
from .names import is_date_header, names_from, tidy_names
from .options import Options, check_size

_HEAD, _WIDE = 200, 80
_REMARK = re.compile(
    r"(?i)(sources?|notes?|footnotes?|quelle|data from|last updated|copyright)\b|[#©]|\*+ ?\w"
)


@dataclass(frozen=True, eq=False)
class Table:
    """Named columns of cells. `rows` are their numbers in the file."""

    columns: dict[str, Column]
    rows: Ints
    separator: str | None = None


def rows_text(rows: list[int]) -> str:
    if len(rows) == 1:
        return f"row {rows[0]:,}"
    if rows[-1] - rows[0] == len(rows) - 1:
        return f"rows {rows[0]:,} to {rows[-1]:,}"
    return f"rows {', '.join(map(str, rows[:6]))}{' and others' * (len(rows) > 6)}"


def without_blanks(grid: Grid, options: Options) -> Grid:
    keep = grid.filled & ~np.isin(grid.rows, options.skip_rows)
    if not keep.any():
        raise DataError("The file is empty.")
    grid = grid if keep.all() else grid.take(np.flatnonzero(keep))
    if grid.widths is not None:
        return grid  # an empty column of text still counts towards its rows' widths
    return replace(grid, columns=[column for column in grid.columns if column.filled.any()])


def find_table(grid: Grid, options: Options, log: Log) -> Table:
    if options.header is None:
        start = _first_data_row(grid.cells(0, _HEAD, _WIDE))
        names, used = names_from(grid, start)
    else:
        start = int(np.searchsorted(grid.rows, options.header, side="right"))
        used = [start - 1] if options.header else []
        if used and (start == 0 or grid.rows[start - 1] != options.header):
            raise DataError(f"Row {options.header} is empty, so it holds no names.", "header")
        names = grid.row(start - 1) if used else [""] * len(grid.columns)
    if used:
        log.note(f"The names are in {rows_text(grid.rows[used].tolist())}.")
    else:
        log.note("The file has no row of names, so the columns are v1, v2 and so on.")
    body = body_rows(grid, start, used, log)
    header_width = int(grid.widths[used[-1]]) if used and grid.widths is not None else None
    grid = grid.take(body)
    check_size(rows=len(body))
    names, columns = _aligned(grid, names, header_width, log)
    kept = [
        (name, each) for name, each in zip(names, columns, strict=True) if name or each.filled.any()
    ]
    check_size(columns=len(kept) - 1)
    names = tidy_names([name for name, _ in kept], log)
    return Table(
        dict(zip(names, (each for _, each in kept), strict=True)), grid.rows, grid.separator
    )


def _first_data_row(head: list[list[str]]) -> int:
    kinds = np.array([[kind_of(cell) for cell in row] for row in head])
    data, words, sizes = kinds == DATUM, kinds == WORD, (kinds != EMPTY).sum(axis=1)
    # A column's nature is judged on the rows that are as full as most, and have data in them.
    typical = data.any(axis=1) & (
        sizes >= np.median(sizes[data.any(axis=1)]) if data.any() else False
    )
    numeric = np.flatnonzero(data[typical].sum(axis=0) > words[typical].sum(axis=0))
    if len(numeric) == 0:
        raise DataError(
            "No column of numbers was found. Check the separator and the sheet, and that the "
            "table has rows below its names."
        )
    key, named = numeric[0], False
    for i, row in enumerate(kinds):
        share = words[i, numeric].sum() / len(numeric)
        if row[key] == DATUM:
            # A lone year or date with words below it is a title.
            lone = sizes[i] == 1 < len(numeric) and i + 1 < len(head) and words[i + 1, key]
            if not lone and not (share > 0.5 and not named and not is_date(head[i][key])):
                return i
        elif named and share == 0 and (row[numeric] != EMPTY).any():
            return i  # its first value is missing
        elif named and row[key] == WORD and data[i, numeric].sum() > 1 and share < 0.5:
            return i  # its first value is a stray word, unless real names follow
        named = share > 0.5 or (named and sizes[i] <= 1)
    return len(head)


def body_rows(grid: Grid, start: int, used: list[int], log: Log) -> Ints:
    """The positions from `start` on, less the footnotes and comments."""
    stop = len(grid.rows)
    while stop > start + 1 and len(grid.rows) - stop < 500 and _is_footnote(grid, start, stop - 1):
        stop -= 1
    body = np.arange(start, stop)
    comments = mask(pc.match_substring_regex(grid.columns[0].text[start:stop], "^(# |//)"))
    if len(body) == 0:
        raise DataError("The table has names but no rows.")
    above = [i for i in range(start) if i not in used]
    for what, positions in (
        ("as a title", above),
        ("as comments", body[comments]),
        ("as footnotes", range(stop, len(grid.rows))),
    ):
        if len(positions):
            first = " ".join(filter(None, grid.row(int(positions[0]))))
            rows = rows_text(grid.rows[list(positions)].tolist())
            log.note(f"Left out {what}: {rows} ({first[:50]!r}{'…' * (len(first) > 50)}).")
    return body[~comments]


def _is_footnote(grid: Grid, start: int, position: int) -> bool:
    row = grid.row(position)
    cells = [cell for cell in row if cell]
    kinds = [kind_of(cell) for cell in cells]
    if _REMARK.match(cells[0]) and kinds[0] == WORD:
        return kind_of(grid.row(start)[0]) != WORD or DATUM not in kinds or ":" in cells[0]
    apart = grid.rows[position] > grid.rows[position - 1] + 1
    if sum(map(bool, grid.row(start))) == 1 and len(cells) == 1:
        # In a single column, a lone word could be a stray value.
        return kinds[0] == WORD and bool(apart or " " in cells[0])
    if DATUM not in kinds:
        return kinds[0] == WORD and (len(cells) == 1 or set(kinds) == {WORD})
    # Prose, cut up by the separator, with a number somewhere in it.
    uneven = grid.widths is not None and grid.widths[position] != grid.widths[start]
    return bool(uneven) and kinds.count(WORD) > kinds.count(DATUM) and not is_date(cells[0])


def _aligned(
    grid: Grid, names: list[str], header_width: int | None, log: Log
) -> tuple[list[str], list[Column]]:
    """Names and columns of text, once each row is known to have its cells under its names."""
    columns, widths = grid.columns, grid.widths
    if widths is None:
        return names, columns
    width = header_width or int(np.median(widths))
    if names[0] == "#" and grid.separator == " ":
        names, width = [*names[1:], ""], width - 1
    if header_width and (widths == width + 1).all() and columns[width].filled.any():
        first = grid.row(0)
        if grid.separator == " " and is_date(f"{first[0]} {first[1]}"):
            joined = pc.binary_join_element_wise(columns[0].text, columns[1].text, " ")
            return names[:width], [Column(joined), *columns[2 : width + 1]]
        # R writes no name above its row names.
        if not is_date_header(names[0]) and (
            kind_of(first[0]) == WORD or is_date(first[0]) or is_counter(columns[0].text)
        ):
            return ["", *names[:width]], columns[: width + 1]
    beyond = np.zeros(len(widths), dtype=bool)
    for column in columns[width:]:
        beyond |= column.filled
    short = widths < min(width, int(np.median(widths)) if grid.separator != " " else width)
    wrong = beyond | (short if grid.separator == " " else False)
    if wrong.any():
        rows, at = grid.rows[wrong].tolist(), int(wrong.argmax())
        raise Question(
            f"Row {rows[0]:,} has {widths[at]} cells where {width} are expected, so its values "
            "cannot be matched to columns. Look for a separator inside a value, or a missing value "
            f"with no mark; or leave it out with skip_rows={rows[:5]}.",
            {f"Leave out {rows_text(rows)}": {"skip_rows": rows}} if len(rows) <= 20 else {},
        )
    if short.any():
        log.doubt(
            f"The last cells are absent from {rows_text(grid.rows[short].tolist())}, and were read "
            "as missing. Check that the file is complete."
        )
    return names[:width], columns[:width]


def is_counter(text: pa.Array) -> bool:
    """Whether the cells merely number the rows, from 0 or 1."""
    first = text[0].as_py()
    if first not in ("0", "1"):
        return False
    return text.equals(pc.cast(pa.array(np.arange(len(text)) + int(first)), pa.string()))
