"""Variables with lags, written `x`, `x(-1)` or `x(0 to -4)`."""

import re
from collections.abc import Container
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..errors import SpecificationError

MAX_LAG = 1000
MAX_REGRESSORS = 500
_LAGS = re.compile(r"\s*([+-]?\d{1,9})\s*(?:to\s*([+-]?\d{1,9})\s*)?\)\s*")


class Term(NamedTuple):
    """A column at a lag; a negative lag is a lead."""

    column: str
    lag: int = 0

    @property
    def name(self) -> str:
        return f"{self.column}({-self.lag:+d})" if self.lag else self.column


def expand(text: str, columns: Container[str], argument: str | None = None) -> list[Term]:
    """The terms that `text` stands for. An exact column name wins over the lag syntax."""
    name, _, rest = text.replace("−", "-").rpartition("(")
    match = _LAGS.fullmatch(rest)
    if text in columns or not name or not match:
        return [Term(text)]
    name = text[: len(name)]
    first = -int(match[1])
    last = -int(match[2] or match[1])
    if max(abs(first), abs(last)) > MAX_LAG:
        raise SpecificationError(f"{text!r} goes past the limit of {MAX_LAG:,} lags.", argument)
    step = 1 if last >= first else -1
    name = name if name in columns else name.strip()
    return [Term(name, lag) for lag in range(first, last + step, step)]


def with_lags(column: str, lags: str, argument: str | None = None) -> list[str]:
    """The terms for lags as a person lists them: "0", "1, 12" or "0 to 4"."""
    written = []
    for part in (lags.strip() or "0").split(","):
        match = re.fullmatch(r"\s*(-?\d{1,9})\s*(?:(?:to|-|:)\s*(-?\d{1,9})\s*)?", part)
        if not match:
            raise SpecificationError(
                f"The lags of {column!r} are not understood: {lags!r}. Write them as 0, as 1, 12, "
                "or as 0 to 4.",
                argument,
            )
        shifts = " to ".join(str(-int(end)) for end in match.groups() if end is not None)
        written.append(column if shifts == "0" else f"{column}({shifts})")
    return written


def rows_before(lag: int, rows: Ints) -> Ints:
    """In one series, the rows so many periods earlier; -1 where there is none."""
    return np.maximum(rows - lag, -1) if lag >= 0 else np.full(len(rows), -1)


def shift(values: Floats, lag: int) -> Floats:
    """`values` lagged along their last axis, with NaN where there is no such value."""
    if lag == 0:
        return values
    shifted = np.full(values.shape, np.nan)
    if lag > 0:
        shifted[..., lag:] = values[..., :-lag]
    else:
        shifted[..., :lag] = values[..., -lag:]
    return shifted
