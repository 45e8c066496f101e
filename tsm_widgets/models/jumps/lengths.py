"""How the best length of a moving average depends on the jumps."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ... import checks
from ...errors import SpecificationError
from ...report.tables import Table
from .process import JumpProcess

MAX_LENGTH = 1000
_MOST_CELLS = 200


def best_length(process: JumpProcess, longest: int) -> int:
    return int(process.moving_average_mse(np.arange(1.0, longest + 1)).argmin()) + 1


def _axis(values: Any, name: str, top: float) -> pd.Index:
    given = list(values) if isinstance(values, Iterable) else []
    numbers = [checks.finite(value, f"Each of {name}", name) for value in given]
    if not 0 < len(numbers) <= _MOST_CELLS or min(numbers) < 0 or max(numbers) > top:
        limit = f"from 0 to {top:g}" if math.isfinite(top) else "of 0 or more"
        raise SpecificationError(f"{name} is a list of 1 to {_MOST_CELLS} numbers {limit}.", name)
    return pd.Index(numbers, name=name[:-1])


def length_map(
    process: JumpProcess, rates: Any, sizes: Any, drift: Any, longest: Any
) -> pd.DataFrame:
    columns = _axis(rates, "rates", math.inf if process.poisson else 1.0)
    rows = _axis(sizes, "sizes", math.inf)
    longest = checks.whole(longest, "max_length", 1, MAX_LENGTH)
    process = process._replace(drift=process.drift * checks.flag(drift, "drift"))
    cells = [
        [best_length(process.scaled(size)._replace(jump_rate=rate), longest) for rate in columns]
        for size in rows
    ]
    return pd.DataFrame(cells, rows, columns)


def as_heat_map(lengths: pd.DataFrame, longest: int) -> Table:
    rows = tuple((f"× {size:g}", *map(str, row)) for size, *row in lengths.itertuples())
    depth = np.log(lengths.to_numpy()) / math.log(max(longest, 2))
    header = ("Size \\ rate", *(f"{rate:g}" for rate in lengths.columns))
    return Table(rows, header, shades=tuple((0.0, *row) for row in depth.tolist()))
