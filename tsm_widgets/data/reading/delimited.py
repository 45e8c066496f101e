"""From delimited text to a grid of cells."""

import csv
import re
from collections import Counter
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from ...errors import DataError
from .cells import CURRENCY, DATUM, WORD, Column, Grid, kind_of, mask
from .comments import with_plain_heading
from .options import MAX_COLUMNS, MAX_ROWS, Options, ReadingLog, check_size

_HEAD_BYTES = 1 << 22
_HEAD_LINES = 200
# Stands in for the separator of a file with one column.
_NO_SEPARATOR = "\x1f"
_NAMES = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_MOST_CELLS = 100_000_000


def to_grid(text: bytes, options: Options, log: ReadingLog) -> Grid:
    if (lines := text.count(b"\n")) > MAX_ROWS + 1000:
        check_size(rows=lines - 1)
    declared = re.match(rb'"?sep=(.)"?[,;\t ]*\n', text[:20_000], re.IGNORECASE)
    if declared:
        text = text[declared.end() - 1 :]  # the empty line keeps the rows' numbers
    separator = options.separator or (declared[1].decode("latin-1") if declared else None)
    separator = separator or _detect(_head(text))
    if options.header is None:
        split = partial(_split_line, separator=separator)
        text = with_plain_heading(text, separator, split, log)
    if separator == " ":
        text = _single_spaced(text)
    elif (spaced := f'{separator} "'.encode()) in text[:_HEAD_BYTES]:
        text = re.sub(re.escape(spaced[:1]) + b' +"', spaced[:1] + b'"', text)
    widths = Counter(len(row) for row in _split(_head(text), separator) if any(row))
    if not widths:
        raise DataError("The file is empty.")
    if max(widths) - 1 > MAX_COLUMNS:  # the line may have been cut, so its width is not known
        raise DataError(
            f"The table is past the limit of {MAX_COLUMNS:,} columns. Keep only those you need."
        )
    if separator in _NAMES:
        log.note(f"The columns are separated by {_NAMES[separator]}.")
    grid = _parse(text, separator, widths.most_common(1)[0][0])
    if len(grid.rows) < lines:
        _check_quotes(grid, separator)
    return grid


def _head(text: bytes) -> list[str]:
    lines = text[:_HEAD_BYTES].decode(errors="ignore").split("\n")
    if len(text) > _HEAD_BYTES and len(lines) > 1:
        lines.pop()
    return list(islice((line for line in lines if line.strip()), _HEAD_LINES))


def _split(lines: list[str], separator: str) -> list[list[str]]:
    if separator == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    try:
        # One line at a time, so that an unclosed quote cannot swallow the rest.
        return [
            next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in lines
        ]
    except csv.Error:
        return [line.split(separator) for line in lines]


def _split_line(line: str, separator: str) -> list[str]:
    return _split([line], separator)[0]


def _share_of_data(rows: list[list[str]]) -> float:
    """How much of the rows of the usual width is numbers and dates."""
    width = Counter(map(len, rows)).most_common(1)[0][0]
    shares = [
        np.mean([kind_of(cell.strip()) != WORD for cell in row[:30] if cell.strip()] or [False])
        for row in rows
        if len(row) == width > 1
    ]
    return float(np.sum(shares)) / len(rows)


def _detect(lines: list[str]) -> str:
    # Lines of prose, in a title or a footnote, have no vote.
    voters = [line for line in lines if re.search(r"\d", line) and line[0] != "#"] or lines
    if not voters:
        return ","
    splits = {each: _split(voters, each) for each in "\t;|, "}
    shares = {each: _share_of_data(rows) for each, rows in splits.items()}
    for each in "\t;|":
        common = 2 * sum(len(row) > 1 for row in splits[each]) >= len(voters)
        # Tabs may only be lining up columns that spaces part too.
        if common and (each != "\t" or shares[each] >= shares[" "] - 0.2):
            return each
    by_commas = _split(lines, ",")
    if len(set(map(len, by_commas))) == 1 and len(by_commas[0]) > 2 and " " not in lines[0]:
        return ","  # however many numbers a cell has between spaces
    best = max("\t;|, ", key=lambda each: shares[each])
    if best == " " and 2 * sum(bool(re.search(r"\d, +[-\d.]", x)) for x in voters) > len(voters):
        best = "," if shares[","] > shares[" "] - 0.2 else best  # commas, padded with spaces
    if shares[best] == 0:
        return "," if any(len(row) > 1 for row in splits[","][-3:]) else _NO_SEPARATOR
    return _NO_SEPARATOR if _is_one_column(lines, best) else best


def _is_one_column(lines: list[str], separator: str) -> bool:
    """Whether lines such as 1,5 or £ 2 are numbers. They are, unless names above split alike."""
    whole = [kind_of(line.strip()) == DATUM for line in lines]
    first = whole.index(True) if any(whole) else 0
    if np.mean(whole[first:]) <= 0.6:
        return False
    above_first = _split(lines[:first], separator)
    if sum(len(row) > 1 and set(map(kind_of, row)) == {DATUM} for row in above_first) > 2:
        return False
    rows = _split([line for line, is_one in zip(lines, whole, strict=True) if is_one], separator)
    if any(re.fullmatch(rf"{CURRENCY}|%", cell) for cell in rows[0]):
        return True
    if separator == " " and re.fullmatch(r"\d{4,}", rows[0][0]) and len(rows[0]) > 2:
        return False  # no number starts with a group of four digits
    above = next((line for line in reversed(lines[:first]) if kind_of(line.strip()) == WORD), None)
    if above is None:
        return False
    names = len(_split([above], separator)[0])
    return names == 1 or (separator == " " and names != max(map(len, rows)))


def _single_spaced(text: bytes) -> bytes:
    text = text.replace(b"\t", b" ")
    while b"  " in text:
        text = text.replace(b"  ", b" ")
    return text.replace(b"\n ", b"\n").replace(b" \n", b"\n").strip(b" ")


def _parse(text: bytes, separator: str, width: int) -> Grid:
    """Arrow reads the rows of the usual width; the few others are split here and put back."""
    odd: dict[int, str] = {}

    def set_aside(row: Any) -> str:
        odd[row.number] = row.text
        return "skip"

    names = [str(j) for j in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(text),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 24),
            arrow_csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=b'"' in text,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
        extra = [next(csv.reader([line], delimiter=separator), []) for line in odd.values()]
    except (pa.ArrowInvalid, csv.Error):
        raise DataError(
            "The text has a row or a cell far too long for a table. Look for a quotation mark "
            "that is never closed."
        ) from None
    texts = [column.combine_chunks() for column in table.columns]
    count = table.num_rows + len(extra)
    widths = np.full(count, width)
    if extra:
        at = np.array(list(odd)) - 1
        widths[at] = [len(row) for row in extra]
        check_size(columns=int(widths.max()) - 1)
        if count * int(widths.max()) > _MOST_CELLS and widths.max() > 2 * width:
            raise DataError(f"Row {widths.argmax() + 1:,} has far more cells than the others.")
        order = np.argsort(np.append(np.delete(np.arange(count), at), at), kind="stable")
        texts += [pa.repeat("", table.num_rows)] * (int(widths.max()) - width)
        for j, usual in enumerate(texts):
            cells = pa.array([row[j] if j < len(row) else "" for row in extra], pa.string())
            texts[j] = pa.concat_arrays([usual, cells]).take(order)
    bare = text.isascii() and not any(space in text for space in (b" ", b"\t", b'"'))
    columns = [Column(each if bare else pc.utf8_trim_whitespace(each)) for each in texts]
    return Grid(columns, np.arange(1, count + 1), widths, separator)


def _check_quotes(grid: Grid, separator: str) -> None:
    """A cell may hold a line break, but one that holds whole rows began with a stray quote."""
    swallowed = rf"\n([-+.\d]+(\n|$)|[^\n]*(\d\Q{separator}\E[^ ]|\Q{separator}\E-?\d))"
    for column in grid.columns:
        if (rows := mask(pc.match_substring_regex(column.text, swallowed))).any():
            raise DataError(
                f"Row {grid.rows[rows.argmax()]:,} opens a quotation mark that runs on over the "
                "rows below. Close it or remove it."
            )
