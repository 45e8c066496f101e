"""Which columns are factors, and the order of their levels."""

import re

import numpy as np
import pandas as pd

from ...arrays import Floats
from .definitions import words_of

#: Digits with signs, such as 1,5 or $20 or 2020-01, are numbers or dates that were not read.
_UNREAD_NUMBER = re.compile(r"[\W_]*\d[\d\W_]*")


def _is_a_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return _UNREAD_NUMBER.fullmatch(text) is not None
    return True


def has_words(cells: pd.Series) -> bool:
    """Whether its levels are words. Numbers stored as text, or with a stray word, are not."""
    if cells.ndim != 1 or cells.dtype.kind in "biufmMc":
        return False
    if isinstance(cells.dtype, pd.CategoricalDtype):
        categories = pd.Series(cells.dtype.categories, dtype=object)
        return bool(pd.to_numeric(categories, errors="coerce").isna().any())
    present = cells.dropna().iloc[:100_000]
    if pd.api.types.infer_dtype(present) not in ("string", "mixed", "mixed-integer"):
        return False
    distinct = words_of(present).unique()
    numbers = sum(map(_is_a_number, distinct))
    return len(distinct) > 2 * numbers


def is_a_factor(cells: pd.Series) -> bool:
    """Whether the column is one without being named in factor()."""
    return cells.ndim == 1 and (isinstance(cells.dtype, pd.CategoricalDtype) or has_words(cells))


def words_in_order(cells: pd.Series) -> tuple[str, ...]:
    """A `Categorical` keeps its own order. Other words are alphabetical, whatever their case.

    A blank is a missing value, and no word.
    """
    if isinstance(cells.dtype, pd.CategoricalDtype):
        return tuple(filter(None, words_of(pd.Series(cells.dtype.categories)).unique()))
    words = filter(None, words_of(cells.dropna()).unique())
    return tuple(sorted(words, key=lambda word: (word.casefold(), word)))


def levels_in_order(values: Floats, cells: pd.Series | None) -> list[float]:
    """The distinct `values`. Where they are the numbers of a `Categorical`, it gives the order."""
    present = np.unique(values[~np.isnan(values)]).tolist()
    if cells is None or not isinstance(cells.dtype, pd.CategoricalDtype):
        return present
    categories = pd.to_numeric(pd.Series(cells.dtype.categories, dtype=object)).astype(float)
    return [level for level in dict.fromkeys(categories) if level in present]
