"""Tables with a row for each year and a column for each month or quarter."""

import re

import numpy as np
import pandas as pd

from ...checks import listing
from ...errors import DataError
from ...remedies import Remedy, advice
from ..dates.forms import MONTHS
from ..log import Log
from .names import key_of
from .options import YEARS_BY_PERIODS, ReadingLog, check_size

_WORDS = {12: ("months", "monthly"), 4: ("quarters", "quarterly")}
_ORDINALS = ("first", "second", "third", "fourth")
_ROMAN = ("i", "ii", "iii", "iv")


def month_named(name: str) -> int | None:
    key = key_of(name)
    numbered = re.fullmatch(r"(?:m|month_?)(0?[1-9]|1[0-2])", key)
    return int(numbered[1]) if numbered else MONTHS.get(key)


def quarter_named(name: str) -> int | None:
    key = re.sub(r"q(uarter|tr)?|_|(?<=\d)(st|nd|rd|th)", "", key_of(name))
    for spellings in (_ROMAN, _ORDINALS):
        if key in spellings:
            return spellings.index(key) + 1
    return int(key) if "q" in name.lower() and re.fullmatch(r"0?[1-4]", key) else None


def _period_columns(frame: pd.DataFrame, asked: bool) -> tuple[dict[str, int], int] | None:
    """The number of each column that is a month or a quarter, and how many a year has."""
    names = [name for name, dtype in frame.dtypes.items() if dtype.kind == "f"]
    for per_year, number_of in ((12, month_named), (4, quarter_named)):
        numbers = {name: number for name in names if (number := number_of(name))}
        # M1, M2 and M3 alone are measures of money.
        enough = len(numbers) == per_year or (asked and len(numbers) > 1)
        if enough and len(set(numbers.values())) == len(numbers):
            return numbers, per_year
    for per_year in (12, 4) if asked else (12,):
        numbers = {name: int(name) for name in names if name.isdecimal()}
        if sorted(numbers.values()) == list(range(1, per_year + 1)):
            return numbers, per_year
        # With no names, a last column beyond the periods is the year's own figure.
        unnamed = all(re.fullmatch(r"v\d+", name) for name in names)
        if unnamed and len(names) in (per_year, per_year + 1):
            return {name: j + 1 for j, name in enumerate(names[:per_year])}, per_year
    return None


def _is_annual(frame: pd.DataFrame) -> bool:
    return isinstance(frame.index, pd.PeriodIndex) and frame.index.freqstr[0] == "Y"


def offer_one_series(frame: pd.DataFrame, log: ReadingLog) -> None:
    if _is_annual(frame) and (periods := _period_columns(frame, asked=False)):
        parts, frequency = _WORDS[periods[1]]
        log.note(
            advice(
                f"The columns look like the {parts} of each year; ",
                Remedy("one_series", f"layout={YEARS_BY_PERIODS!r}"),
                f" makes them one {frequency} series.",
            )
        )
        log.offers[f"Make one {frequency} series"] = {"layout": YEARS_BY_PERIODS}


def as_one_series(frame: pd.DataFrame, crop_years: bool, log: Log) -> pd.DataFrame:
    """The periods of each year, one after another, in a column called `value`.

    Where years repeat for several places, the columns that name the places are kept.
    """
    if not _is_annual(frame):
        raise DataError("No column of years was found for the rows of this table.", "layout")
    periods = _period_columns(frame, asked=True)
    if periods is None:
        raise DataError(
            f"No columns of months or quarters were found among {listing(frame.columns)}. Name "
            "them Jan to Dec, or Q1 to Q4.",
            "layout",
        )
    numbers, per_year = periods
    check_size(rows=len(frame) * len(numbers))
    offsets = _offsets(numbers, per_year, crop_years, log)
    ordinals = (per_year * frame.index.asi8[:, None] + offsets).ravel()
    dates = pd.PeriodIndex.from_ordinals(ordinals, freq="M" if per_year == 12 else "Q", name="date")
    labels = _label_columns(frame, list(numbers))
    columns = {name: frame[name].repeat(len(numbers)).array for name in labels}
    values = frame[list(numbers)].to_numpy().ravel()
    name = "value_2" if "value" in labels else "value"
    long = pd.DataFrame({**columns, name: values}, dates).sort_index(kind="stable")
    parts, frequency = _WORDS[per_year]
    log.note(f"The {parts} of each year were made one {frequency} series, called {name!r}.")
    if others := [each for each in frame.columns if each not in numbers and each not in labels]:
        log.note(f"Left out, as they are not {parts}: {listing(others)}.")
    known = long.index[long[name].notna()]
    return long.loc[known[0] : known[-1]] if len(known) else long


def _label_columns(frame: pd.DataFrame, periods: list[str]) -> list[str]:
    if frame.index.is_unique:
        return []
    first = min(frame.columns.get_loc(name) for name in periods)
    kinds = enumerate(frame.dtypes.items())
    return [name for j, (name, dtype) in kinds if j < first or dtype.kind != "f"]


def _offsets(numbers: dict[str, int], per_year: int, crop_years: bool, log: Log) -> np.ndarray:
    """How many periods each column comes after the start of its row's year.

    Columns that run from, say, July round to June end in the next year.
    """
    offsets = np.array(list(numbers.values())) - 1
    steps = np.diff(offsets)
    if not ((steps % per_year == 1).all() and (steps < 0).any()):
        if crop_years:
            log.doubt(
                "The rows are years such as 1950-51, but the columns do not pass the end of a "
                "calendar year. Each was dated in the first of its row's two years."
            )
        return offsets
    first, *_, last = numbers
    report = log.note if crop_years else log.doubt
    report(f"Each row was taken to start in {first} of its year, and to end in {last} of the next.")
    return offsets[0] + np.arange(len(offsets))
