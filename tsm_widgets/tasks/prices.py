"""Which of a table's columns are cash prices, and which is the futures price."""

import calendar
import re
from collections.abc import Sequence
from typing import NamedTuple

_MONTHS = "|".join(name.lower() for name in (*calendar.month_name, *calendar.month_abbr) if name)
_FUTURES = re.compile(r"fut|cbot|kcbt|mgex|\bcme\b|settle|nearby|contract|expiry")
_CONTRACT_MONTH = re.compile(rf"\b({_MONTHS})\b")
_CASH = re.compile(r"cash|spot|\bbids?\b|elevator|local")
_WHEAT = re.compile(r"wheat|\bjuly?\b|kcbt")
_WHEAT_HARVEST = 6
_AUTUMN_HARVEST = 10


class Prices(NamedTuple):
    cash: list[str]
    #: None, if no column's name says that it is one.
    futures: str | None
    #: The usual harvest month, in the United States, of the crop that the names suggest.
    month: int


def _words(name: str) -> str:
    return name.lower().replace("_", " ")


def _matching(pattern: re.Pattern[str], names: Sequence[str]) -> list[str]:
    return [name for name in names if pattern.search(_words(name))]


def likely_prices(columns: Sequence[str], title: str = "") -> Prices:
    """By their names alone. `title` is the file's name, which may give the crop."""
    cash = _matching(_CASH, columns)
    others = [name for name in columns if name not in cash]
    contracts = _matching(_FUTURES, others) or _matching(_CONTRACT_MONTH, others)
    if not contracts and cash and len(others) == 1:
        contracts = others
    futures = next(iter(contracts), None)
    cash = cash or [name for name in columns if name not in contracts]
    is_wheat = _matching(_WHEAT, [title, *cash[:1], futures or ""])
    return Prices(cash[:1], futures, _WHEAT_HARVEST if is_wheat else _AUTUMN_HARVEST)
