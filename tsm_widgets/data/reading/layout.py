"""Where the table lies in a grid: its title rows, names, body and footnotes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from ...arrays import Ints
from ...errors import DataError, Question
from ...remedies import Remedy, advice
from ..dates import is_date
from ..dates.forms import MONTHS
from ..log import Log
from .cells import DATUM, EMPTY, MARK, WORD, Column, Grid, kind_of, mask
from .names import are_row_names, is_date_header, key_of, names_from, tidy_names
from .options import Options, check_size

_HEAD = 200
_WIDE = 80
_REMARK = re.compile(
    r"(?i)(sources?|notes?|footnotes?|quelle|data from|last updated|copyright)\b"
    r"|©|#(?![a-z/0]+[!?]?( |$))"
    r"|(\*+|[(\[]?\w[)\]]) ?[^\W\d]{2}"
)
_TOTAL = re.compile(r"(?i)((grand |sub-?)?totals?|sum|summe|gesamt|insgesamt|totale|totaal)\W*")
_SUMMARY = re.compile(
    r"(?i)(mean|average|avg|median|min(imum)?|max(imum)?|st(andar)?d\.? ?(dev(iation)?)?|s\.?d"
    r"|count|mittelwert|durchschnitt|moyenne)\W*"
)


@dataclass(frozen=True, eq=False)
class TableExtent:
    """Named columns of cells. `rows` are their numbers in the file."""

    columns: dict[str, Column]
    rows: Ints
    separator: str | None = None


def rows_text(rows: Sequence[int]) -> str:
    if len(rows) == 1:
        return f"row {rows[0]:,}"
    if rows[-1] - rows[0] == len(rows) - 1:
        return f"rows {rows[0]:,} to {rows[-1]:,}"
    return f"rows {', '.join(map(str, rows[:6]))}{' and others' if len(rows) > 6 else ''}"


def without_blanks(grid: Grid, options: Options) -> Grid:
    keep = grid.filled & ~np.isin(grid.rows, options.skip_rows)
    if not keep.any():
        raise DataError("The file is empty.")
    grid = grid if keep.all() else grid.take(np.flatnonzero(keep))
    if grid.widths is not None:
        return grid  # an empty column of text still counts towards its rows' widths
    return replace(grid, columns=[column for column in grid.columns if column.filled.any()])


def find_table(grid: Grid, options: Options, log: Log) -> TableExtent:
    if options.header is None:
        start = _first_data_row(grid.cells(0, _HEAD, _WIDE), grid.widths)
        body = body_rows(grid, start, log)
        names, used = names_from(grid, start, grid.take(body[:50]))
    else:
        start = int(np.searchsorted(grid.rows, options.header, side="right"))
        used = [start - 1] if options.header else []
        if used and (start == 0 or grid.rows[start - 1] != options.header):
            raise DataError(f"Row {options.header} is empty, so it holds no names.", "header")
        body = body_rows(grid, start, log)
        names = grid.row(start - 1) if used else [""] * len(grid.columns)
    body = _above_totals(grid, body, log)
    note_left_out(grid, [i for i in range(start) if i not in used], "a title or a heading", log)
    if used:
        log.note(f"The names are in {rows_text(grid.rows[used].tolist())}.")
    else:
        log.note("The file has no row of names, so the columns are v1, v2 and so on.")
    header_width = int(grid.widths[used[-1]]) if used and grid.widths is not None else None
    grid = grid.take(body)
    check_size(rows=len(body))
    names, columns = _aligned(grid, names, header_width, log)
    kept = [
        (name, each) for name, each in zip(names, columns, strict=True) if name or each.filled.any()
    ]
    check_size(columns=len(kept) - 1)
    names = tidy_names([name for name, _ in kept], log)
    return TableExtent(
        dict(zip(names, (each for _, each in kept), strict=True)), grid.rows, grid.separator
    )


def _first_data_row(head: list[list[str]], widths: Ints | None) -> int:
    kinds = np.array([[kind_of(cell) for cell in row] for row in head])
    data = kinds == DATUM
    words = kinds == WORD
    # A column's nature is judged on the rows with more numbers than prose is likely to have.
    counts = data.sum(axis=1)
    typical = counts >= max(np.median(counts[counts > 0]) if counts.any() else 1, 1)
    numeric = np.flatnonzero(data[typical].sum(axis=0) > words[typical].sum(axis=0))
    if len(numeric) == 0:
        raise DataError(
            "No column of numbers was found. Check the separator and the sheet, and that the "
            "table has rows below its names."
        )
    key = numeric[0]
    sizes = (kinds != EMPTY).sum(axis=1)
    wordy = words[:, numeric].sum(axis=1)
    filled = data[:, numeric].sum(axis=1)
    # Names stand over most of the numbers; a line of prose may too, but is seldom as wide.
    names = 2 * wordy > len(numeric)
    if widths is not None:
        names &= np.abs(widths[: len(head)] - np.median(widths[: len(head)][typical])) <= 1
    start = len(head)
    for i in np.flatnonzero(data[:, key]):
        above_names = names[i + 1 : i + 6].any() and not names[:i].any()
        if not (above_names and (sizes[i] == 1 < len(numeric) or wordy[i] > filled[i])):
            start = int(i)
            break
    # Rows whose first value is missing or a stray word are data too, if names lie above them.
    while names[: start - 1].any() and start > 1 and not names[start - 1]:
        marks = (kinds[start - 1, numeric] == MARK).any()
        if not (filled[start - 1] or (marks and not wordy[start - 1])):
            break
        if widths is not None and widths[start - 1] < widths[start] and wordy[start - 1] > 1:
            break  # names, some of them numbers, with none for the first column
        # With neither a date nor a number, a row of dashes gives units, not missing values.
        units = not filled[start - 1] and is_date_header(head[start - 2][key])
        if units or any(map(is_date_header, head[start - 1])):
            break
        start -= 1
    while start and not names[:start].any() and set(kinds[start - 1, numeric]) == {MARK}:
        start -= 1
    return start


def body_rows(grid: Grid, start: int, log: Log) -> Ints:
    """The positions from `start` on, less the footnotes and comments."""
    stop = len(grid.rows)
    while stop > start + 1 and len(grid.rows) - stop < 500 and _is_footnote(grid, start, stop - 1):
        stop -= 1
    body = np.arange(start, stop)
    comments = mask(pc.match_substring_regex(grid.columns[0].text[start:stop], "^(#( |$)|//)"))
    if comments.all():
        raise DataError("The table has names but no rows.")
    note_left_out(grid, body[comments].tolist(), "comments", log)
    note_left_out(grid, list(range(stop, len(grid.rows))), "footnotes", log)
    return body[~comments]


def _above_totals(grid: Grid, body: Ints, log: Log) -> Ints:
    """`body` without the last rows, if they only sum up the others."""
    first = grid.row(body[0])
    stop = len(body)
    while stop > max(2, len(body) - 10):
        key, label = next((j, cell) for j, cell in enumerate(grid.row(body[stop - 1])) if cell)
        # Among names, Max may be a person, and a Total that recurs is one of the categories.
        if kind_of(first[key]) == DATUM:
            opening = re.sub(r"(?i)\W+(of |for )?\d.*", "", label)
            is_summary = _TOTAL.fullmatch(opening) or _SUMMARY.fullmatch(opening)
        else:
            is_summary = _TOTAL.fullmatch(label)
        if not is_summary or pc.sum(pc.equal(grid.columns[key].text, label)).as_py() > 1:
            break
        stop -= 1
    note_left_out(grid, body[stop:].tolist(), "a summary of the other rows", log)
    return body[:stop]


def note_left_out(grid: Grid, positions: list[int], what: str, log: Log) -> None:
    if positions:
        first = " ".join(filter(None, grid.row(positions[0])))
        shown = repr(first[:50] + ("…" if len(first) > 50 else ""))
        log.note(f"Left out as {what}: {rows_text(grid.rows[positions].tolist())} ({shown}).")


def _is_footnote(grid: Grid, start: int, position: int) -> bool:
    row = grid.row(position)
    first = grid.row(start)
    cells = [cell for cell in row if cell]
    kinds = [kind_of(a) for a, b in zip(row, first, strict=True) if kind_of(b) in (DATUM, MARK)]
    words = kinds.count(WORD)
    data = kinds.count(DATUM)
    if _REMARK.match(" ".join(cells[:2])) and (words or not data or ":" in cells[0]):
        return True
    if len(cells) == 2 and kind_of(cells[0]) == MARK and " " in cells[1] and not data:
        return len(row) > 2  # a legend, such as ": not available"
    figures = len(cells) > 1 and all(re.match(r"\W?\d", cell) for cell in cells[:2])
    if kind_of(cells[0]) != WORD or figures:
        return False
    apart = bool(grid.rows[position] > grid.rows[position - 1] + 1)
    if len(cells) == 1:
        # In a single column, a lone word could be a stray value.
        return sum(map(bool, first)) > 1 or apart or " " in cells[0]
    if not data:
        return words > 0 and MARK not in kinds
    # Prose, cut up by the separator, with a number somewhere in it.
    uneven = grid.widths is not None and bool(grid.widths[position] != grid.widths[start])
    return (uneven or apart) and sum(kind_of(cell) == WORD for cell in cells) > data + 1


def _aligned(
    grid: Grid, names: list[str], header_width: int | None, log: Log
) -> tuple[list[str], list[Column]]:
    """Names and columns of text, once each row is known to have its cells under its names."""
    columns = grid.columns
    widths = grid.widths
    if widths is None:
        return names, columns
    width = header_width or int(np.median(widths))
    if names[0] == "#" and grid.separator == " ":
        names = [*names[1:], ""]
        width = width - 1
    if header_width and (widths == width + 1).all() and columns[width].filled.any():
        first = grid.row(0)
        if grid.separator == " " and is_date(f"{first[0]} {first[1]}"):
            joined = pc.binary_join_element_wise(columns[0].text, columns[1].text, " ")
            return names[:width], [Column(joined), *columns[2 : width + 1]]
        # R writes no name above its row names.
        heads_them = is_date_header(names[0]) or key_of(names[0]) in ("id", "obs", "index", "name")
        if not heads_them and are_row_names(columns[0].text, grid.separator):
            log.note("There is one name too few, so the first column was read as the rows' names.")
            return ["", *names[:width]], columns[: width + 1]
    beyond = np.zeros(len(widths), dtype=bool)
    for column in columns[width:]:
        beyond |= column.filled
    short = widths < min(width, int(np.median(widths)) if grid.separator != " " else width)
    wrong = beyond | (short if grid.separator == " " else False)
    if [MONTHS.get(name.lower()) for name in names[1:width]] == list(range(1, 13)):
        wrong[-1] = beyond[-1]  # the last year is not over
    if wrong.any():
        rows = grid.rows[wrong].tolist()
        at = int(wrong.argmax())
        fault = (
            f"Row {rows[0]:,} has {widths[at]} cells where {width} are expected, so its values "
            "cannot be matched to columns. Look for a separator inside a value, or a missing value "
            "with no mark"
        )
        if wrong.all():
            raise DataError(f"{fault}.")
        raise Question(
            advice(
                f"{fault}; or leave it out ", Remedy("skip_rows", f"with skip_rows={rows[:5]}"), "."
            ),
            {f"Leave out {rows_text(rows)}": {"skip_rows": rows}} if len(rows) <= 20 else {},
        )
    if short.any():
        log.doubt(
            f"The last cells are absent from {rows_text(grid.rows[short].tolist())}, and were read "
            "as missing. Check that the file is complete."
        )
    return names[:width], columns[:width]
