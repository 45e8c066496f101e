"""The names of a table's columns."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import takewhile

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...checks import listing
from ..dates import DATE_HEADERS, is_date
from ..log import Log
from .cells import WORD, Grid, kind_of

_UNITS = re.compile(r"[(\[].*[)\]]|%|")
# Rows that name the series in transposed exports.
_NAMING = ("series_name", "indicator_name", "title", "cdid", "series_id")


def key_of(name: str) -> str:
    """A name with its case, spacing and punctuation evened out."""
    return re.sub(r"[\W_]+", "_", name.lower()).strip("_")


def is_date_header(name: str) -> bool:
    return key_of(name) in DATE_HEADERS


def names_from(grid: Grid, start: int, data: Grid) -> tuple[list[str], list[int]]:
    """The names for `data`, which begin at `start`, and the positions of their rows."""
    in_use = [j for j, column in enumerate(data.columns) if column.filled.any()]
    above = {key_of(grid.row(i)[in_use[0]]): i for i in range(max(start - 12, 0), start)}
    if len(above) > 2 and not above.keys() & set(DATE_HEADERS):
        for i in (above[key] for key in _NAMING if key in above):
            if _is_complete(grid.row(i), in_use[1:]):
                return grid.row(i), [i]
    block: dict[int, list[str]] = {}
    for i in range(start - 1, max(start - 13, -1), -1):
        row = grid.row(i)
        if block and grid.rows[i] + 1 < grid.rows[i + 1]:
            break
        if _is_wide(row, in_use):
            block[i] = row
        elif block or start - i > 2:
            break
    if not block and _is_lone_name(grid, start, data):
        return grid.row(0), [0]
    if not block:
        return [""] * len(grid.columns), []
    if grid.widths is not None and data.widths is not None:
        # A title can spread over the columns too, but seldom over just as many.
        block = {i: row for i, row in block.items() if grid.widths[i] == data.widths[0]} or dict(
            [next(iter(block.items()))]
        )
    chosen = _choose(block, in_use)
    names = [block[chosen][j] for j in in_use if block[chosen][j]]
    # Names repeat under a row of groups, as "Close" does over several tickers.
    rows = sorted(block)[-2:] if len(block) > 1 else [chosen - 1, chosen]
    spanning = len(names) < len(in_use) - 1 and chosen + 1 in block
    if (
        (len(set(names)) == len(names) and not spanning)
        or rows[0] < 0
        or grid.separator == " "
        or grid.rows[rows[0]] + 1 < grid.rows[rows[1]]
        or not any(grid.row(rows[0])[1:])
    ):
        return block[chosen], [chosen]
    if len(block) > 2 and chosen == max(block) and (wrapped := _wrapped(grid, chosen, in_use)):
        return wrapped
    joined = []
    group = ""
    for j, (above, name) in enumerate(zip(*map(grid.row, rows), strict=True)):
        group = above or group
        alone = is_date_header(name) or j not in in_use
        joined.append(name if alone else f"{group} {name}".strip())
    return joined, rows


def _is_lone_name(grid: Grid, start: int, data: Grid) -> bool:
    """Whether one word stands over row names and a column, as when R writes a vector."""
    if start != 1 or grid.widths is None or data.widths is None or grid.rows[1] > grid.rows[0] + 1:
        return False
    name = grid.row(0)[0]
    if grid.widths[0] != 1 or (data.widths != 2).any() or " " in name or is_date_header(name):
        return False
    return are_row_names(data.columns[0].text, grid.separator)


def are_row_names(text: pa.Array, separator: str | None) -> bool:
    """Words, dates, or distinct whole numbers, as years and the rows of a subset are."""
    first = text[0].as_py()
    if kind_of(first) == WORD or is_date(first) or is_counter(text):
        return True
    if len(text) < 3 or not pc.all(pc.match_substring_regex(text, r"^\d{1,9}$")).as_py():
        return False
    numbers = pc.cast(text, pa.int64()).to_numpy()
    if separator == ",":  # they could be the thousands of numbers that the commas cut in two
        return bool((np.diff(numbers) == 1).all())
    return len(np.unique(numbers)) == len(numbers)


def is_counter(text: pa.Array) -> bool:
    """Whether the cells merely number the rows, from 0 or 1."""
    first = text[0].as_py()
    if first not in ("0", "1"):
        return False
    return text.equals(pc.cast(pa.array(np.arange(len(text)) + int(first)), pa.string()))


def _wrapped(grid: Grid, last: int, in_use: list[int]) -> tuple[list[str], list[int]] | None:
    """Names that are written a word or two to a row, down to the row `last`, and their rows.

    A code in capitals in the last row, such as CPI, is name enough. None if names still repeat.
    """
    top = last
    while top > max(last - 8, 0) and grid.rows[top - 1] + 1 == grid.rows[top]:
        top -= 1
    heading = grid.cells(top, last + 1)
    names = []
    depths = []
    for j, name in enumerate(heading[-1]):
        words = list(takewhile(bool, (row[j] for row in reversed(heading))))
        depths.append(len(words))
        is_code = name.isupper() and heading[-1].count(name) == 1
        names.append(name if is_code or is_date_header(name) else " ".join(reversed(words)))
    if min(depths[j] for j in in_use[1:] or in_use) < 2 or not _is_complete(names, in_use[1:]):
        return None
    return names, list(range(last + 1 - max(depths), last + 1))


def _is_wide(row: list[str], in_use: list[int]) -> bool:
    """Whether `row` has something above most columns. That of the dates may go unnamed."""
    columns = in_use[1:] or in_use
    return 2 * sum(bool(row[j]) for j in columns) >= len(columns) > 0


def _is_complete(row: list[str], columns: list[int]) -> bool:
    return len({row[j] for j in columns} - {""}) == len(columns)


def _choose(block: dict[int, list[str]], in_use: list[int]) -> int:
    """Among rows that could be names, nearest the data first, the one that is."""
    for i, row in block.items():
        if any(is_date_header(row[j]) for j in in_use):
            return i
    plain = [i for i, row in block.items() if not all(_UNITS.fullmatch(row[j]) for j in in_use)]
    complete = [i for i in plain if _is_complete(block[i], in_use[1:])]
    # A row with a label such as "Unit:", or one in a long list of labels, describes the columns.
    labels = {i: row[in_use[0]] for i, row in block.items()}
    complete.sort(key=lambda i: labels[i].endswith(":") or (len(block) > 3 and labels[i] != ""))
    return next(iter(complete or plain or block))


def tidy_names(names: Sequence[object], log: Log) -> list[str]:
    """Trimmed and distinct, with v1, v2 and so on where there is none."""
    tidy: dict[str, None] = {}
    repeats: dict[str, int] = {}
    for j, raw in enumerate(names):
        name = " ".join(unicodedata.normalize("NFC", str(raw)).split())
        # The apostrophe that keeps a spreadsheet from running a name, and numpy's comment sign.
        name = re.sub(r"^'(?=[=+\-@])" + ("|^# " if j == 0 else ""), "", name) or f"v{j + 1}"
        unique = name
        while unique in tidy:
            repeats[name] = repeats.get(name, 1) + 1
            unique = f"{name}_{repeats[name]}"
        tidy[unique] = None
    if repeats:
        log.note(f"Several columns are called {listing(repeats)}, so the later ones are numbered.")
    return list(tidy)
