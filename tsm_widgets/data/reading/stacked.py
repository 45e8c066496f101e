"""Several tables, one below another, in one file or sheet."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from ...arrays import Ints
from ...errors import DataError
from ...remedies import Remedy, advice
from ..dates.frequencies import FREQUENCIES, frequency_of
from ..log import Log
from .across import find_across, rows_of_dates
from .cells import DATUM, WORD, Grid, kind_of, mask
from .dating import Dating, text_source
from .layout import find_table, note_left_out, rows_text
from .options import Options, ReadingLog

_PLAIN_NUMBER = r"^[-+−]?[\d.,]*\d$"
_COLUMNS_LOOKED_AT = 30
_MOST_HEADING_ROWS = 20_000
_MOST_TABLES = 200


@dataclass(frozen=True, eq=False)
class Block:
    """The positions in the grid of a table's rows, from its heading to its last row of data."""

    heading: Ints
    body: Ints
    names: tuple[str, ...]
    title: str
    #: Its dates' frequency; None if it is undated, or its dates cannot be read unaided.
    frequency: str | None = None
    #: Its dates as they are written.
    dates: frozenset[str] = frozenset()
    #: Whether only a line of words parts it from the one above. That could be a stray row.
    is_doubtful: bool = False
    #: The headings that repeat inside it, as at the top of each printed page.
    repeats: tuple[int, ...] = ()


def one_of_several(grid: Grid, options: Options, log: ReadingLog) -> Grid | None:
    """The table that was asked for, or else the first with the finest dates.

    None if the grid holds one table under one heading.
    """
    across = rows_of_dates(grid, options)
    blocks = _turned_blocks(grid, across) if across else _blocks(grid)
    if not 1 < len(blocks) <= _MOST_TABLES:
        return None
    tables = _joined([_dated(grid, block, options) for block in blocks])
    if any(table.frequency is None and table.is_doubtful for table in tables):
        return None
    if len(tables) > 1:
        log.tables = [_description(grid, table) for table in tables]
    number = _chosen(grid, tables, options)
    table = tables[number]
    if len(tables) > 1:
        others = [f"{i + 1}, {each}" for i, each in enumerate(log.tables) if i != number]
        if len(others) > 10:
            others[10:] = [f"and {len(others) - 10} more"]
        log.note(
            advice(
                f"There are {len(tables)} tables, one below another. Read table {number + 1}, "
                f"{log.tables[number]}. The others are: {'; '.join(others)}; ",
                Remedy("table", "table="),
                " chooses.",
            )
        )
    note_left_out(grid, list(table.repeats), "repeated headings", log)
    return grid.take(np.concatenate([table.heading, table.body]))


def _heading_rows(grid: Grid) -> Ints:
    """The positions of the rows of titles and names."""
    has_number = np.zeros(len(grid.rows), dtype=bool)
    for column in grid.columns[:_COLUMNS_LOOKED_AT]:
        has_number |= mask(pc.match_substring_regex(column.text, _PLAIN_NUMBER))
        if has_number.mean() > 0.99:
            break
    # Names may be numbers, but where rows start with a date a heading does not.
    has_key = mask(pc.match_substring_regex(grid.columns[0].text, r"^\d"))
    is_keyed = bool(has_key.mean() > 0.6)
    doubtful = np.flatnonzero(~(has_number & has_key) if is_keyed else ~has_number)
    if len(doubtful) > _MOST_HEADING_ROWS:
        return doubtful[:0]
    headings = []
    for row in grid.take(doubtful).cells(0, len(doubtful), _COLUMNS_LOOKED_AT):
        kinds = [kind_of(cell) for cell in row]
        lacks_key = is_keyed and kinds[0] != DATUM and WORD in kinds[1:]
        headings.append(lacks_key or (WORD in kinds and DATUM not in kinds))
    return doubtful[np.array(headings, dtype=bool)]


def _blocks(grid: Grid) -> list[Block]:
    """A heading starts a table if an empty row comes before it, or it has a title or like names."""
    is_heading = np.zeros(len(grid.rows), dtype=bool)
    is_heading[_heading_rows(grid)] = True
    runs = np.split(np.arange(len(grid.rows)), np.flatnonzero(np.diff(is_heading)) + 1)
    if not is_heading[0]:
        runs.insert(0, runs[0][:0])
    blocks: list[Block] = []
    # A heading at the very end is a footnote, and has no body to pair with.
    for heading, body in zip(runs[::2], runs[1::2], strict=False):
        if len(blocks) > _MOST_TABLES:
            break
        block = _block(grid, heading, body)
        if not blocks:
            # At the top of a file, lines that stand apart from the table are about the whole file.
            is_close = len(heading) > 1 and grid.rows[heading[-1]] - grid.rows[heading[-2]] == 1
            blocks.append(block if is_close else replace(block, title=""))
            continue
        last = blocks[-1]
        apart = grid.rows[body[0]] - grid.rows[last.body[-1]] > len(heading) + 1
        if len(last.body) < 2 and last.names != block.names:  # what came before was a title
            blocks[-1] = replace(
                block, heading=np.arange(last.body[0] - len(last.heading), body[0])
            )
        elif block.names and (apart or block.title or block.names[-1:] == last.names[-1:]):
            blocks.append(block)
        elif (apart or block.title) and len(body) > 1 and last.names and _is_wide(grid, body[0]):
            # Under a title alone, the columns are those of the table above.
            blocks.append(
                replace(block, heading=last.heading[-1:], names=last.names, is_doubtful=not apart)
            )
        else:
            blocks[-1] = replace(last, body=np.concatenate([last.body, heading, body]))
    return [block for block in blocks if len(block.body) > 1 or block.names == blocks[0].names]


def _turned_blocks(grid: Grid, dates_at: list[int]) -> list[Block]:
    """Tables whose dates run across the rows `dates_at`, each perhaps under a title."""
    starts = [0] + [position - (not _is_wide(grid, position - 1)) for position in dates_at[1:]]
    blocks = []
    for start, position, stop in zip(starts, dates_at, [*starts[1:], len(grid.rows)], strict=True):
        title = " ".join(filter(None, grid.row(position - 1))) if position > start else ""
        heading = np.arange(start, position + 1)
        body = np.arange(position + 1, stop)
        if len(body):
            blocks.append(Block(heading, body, tuple(grid.row(position)), title))
    return blocks


def _is_wide(grid: Grid, position: int) -> bool:
    return sum(map(bool, grid.row(position))) > 1


def _block(grid: Grid, heading: Ints, body: Ints) -> Block:
    lines = [grid.row(position) for position in heading[-3:]]
    in_use = [j for j, cell in enumerate(grid.row(body[0])) if cell]
    names: tuple[str, ...] = ()
    if lines:
        above = [lines[-1][j] for j in in_use[1:] or in_use]
        are_names = 2 * sum(map(bool, above)) > len(above)
        if grid.separator == " ":  # the dates' column may have no name, which shifts the others
            are_names = len(in_use) - sum(map(bool, lines[-1])) in (0, 1)
        if are_names:
            names = tuple(filter(None, lines.pop()))
    title = " ".join(filter(None, lines[-1])) if lines else ""
    return Block(heading, body, names, title)


def _dated(grid: Grid, block: Block, options: Options) -> Block:
    plain = Options(dayfirst=options.dayfirst, century=options.century)
    try:
        alone = grid.take(np.concatenate([block.heading, block.body]))
        table = find_across(alone, plain, Log()) or find_table(alone, plain, Log())
        source = text_source(table.columns)
        dated = Dating(list(table.columns), source, table.rows, plain, ReadingLog()).find()
    except DataError:
        return block
    if dated is None:
        return block
    written = zip(*(source(name).to_pylist() for name in dated.columns), strict=True)
    dates = frozenset(" ".join(parts) for parts in written)
    return replace(block, frequency=frequency_of(dated.dates), dates=dates)


def _joined(blocks: list[Block]) -> list[Block]:
    """A block continues the one above if it has the same names, and other dates of its kind."""
    tables = blocks[:1]
    for block in blocks[1:]:
        last = tables[-1]
        alike = block.names == last.names and block.frequency == last.frequency
        if block.frequency is None:
            continues = alike and not block.title
        else:
            continues = alike and block.dates.isdisjoint(last.dates)
        is_stub = len(block.body) < 3 and not block.title and block.frequency is None
        if continues or (block.names == last.names and is_stub):
            tables[-1] = replace(
                last,
                body=np.concatenate([last.body, block.body]),
                dates=last.dates | block.dates,
                repeats=(*last.repeats, *range(last.body[-1] + 1, block.body[0])),
            )
        else:
            tables.append(block)
    return tables


def _description(grid: Grid, table: Block) -> str:
    first, last = grid.rows[table.body[[0, -1]]]
    rows = rows_text(range(first, last + 1))
    words = f"{table.frequency} data in {rows}" if table.frequency else rows
    title = re.sub(r"(?<=.{50}).+", "…", table.title)
    return f"{words} ({title!r})" if title else words


def _chosen(grid: Grid, tables: list[Block], options: Options) -> int:
    """The position of the table to read."""
    if options.table is not None:
        if options.table > len(tables):
            raise DataError(
                f"There is no table {options.table}: the last is {len(tables)}.", "table"
            )
        return options.table - 1
    for i, table in enumerate(tables):
        if options.header and options.header in grid.rows[table.heading]:
            return i
    frequencies = [table.frequency for table in tables]
    if options.frequency is not None and options.frequency in frequencies:
        return frequencies.index(options.frequency)
    longest = max(range(len(tables)), key=lambda i: len(tables[i].body))
    if frequencies[longest] is None:  # its dates may only need a question answered
        return longest
    return frequencies.index(next(each for each in FREQUENCIES if each in frequencies))
