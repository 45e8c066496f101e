"""The layout of NOAA's monthly climate indices.

The first line has the first and the last year. A row for each year follows, with its twelve
months, and then a line with the code for a missing value.
"""

import re
from dataclasses import replace

import numpy as np

from ..log import Log
from .cells import DATUM, Grid, kind_of
from .options import Options


def without_frame(grid: Grid, options: Options, log: Log) -> tuple[Grid, Options]:
    """The rows of years, with options that know the missing code. Other grids are unchanged."""
    widths = grid.widths
    if widths is None or len(widths) < 4 or widths[0] != 2 or widths[1] != 13:
        return grid, options
    first, last = grid.row(0)[:2]
    if not re.fullmatch(r"\d{4} \d{4}", f"{first} {last}") or grid.row(1)[0] != first:
        return grid, options
    end = int(last) - int(first) + 2
    if not 1 < end < len(widths) or widths[end] != 1 or kind_of(grid.row(end)[0]) != DATUM:
        return grid, options
    years = grid.take(np.arange(1, end))
    code = grid.row(end)[0]
    # The code may be written with more zeros in the table than below it.
    cells = {cell for row in years.cells(0, end, 13) for cell in row}
    marks = sorted(cell for cell in cells if _without_zeros(cell) == _without_zeros(code))
    log.note(f"This is NOAA's layout: row {grid.rows[end]} gives {code} as the code for missing.")
    return years, replace(options, missing=[*options.missing, *marks])


def _without_zeros(number: str) -> str:
    return number.rstrip("0").removesuffix(".") if "." in number else number
