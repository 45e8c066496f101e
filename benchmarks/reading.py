"""A million rows by ten columns, beside pandas told everything about the file."""

import io
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

import tsm_widgets as tsm

from .timing import Race, race


def _pandas(content: bytes, **options: object) -> pd.DataFrame:
    return pd.read_csv(io.BytesIO(content), **options)


def races() -> Iterator[Race]:
    dates = pd.date_range("2000-01-01", periods=1_000_000, freq="min", name="date")
    values = np.random.default_rng(0).normal(size=(len(dates), 10)).round(6)
    frame = pd.DataFrame(values, dates).add_prefix("x")
    dated = {"index_col": 0, "parse_dates": True}
    european = {"sep": ";", "decimal": ","}
    files = {
        "numbers alone": (frame.to_csv(index=False), {}),
        "ISO dates": (frame.to_csv(), dated),
        "a title, semicolons and decimal commas": (
            "Title\n" + frame.to_csv(**european),
            dated | european | {"skiprows": 1},
        ),
    }
    for name, (text, options) in files.items():
        ours, theirs = partial(tsm.read, text.encode()), partial(_pandas, text.encode(), **options)
        np.testing.assert_allclose(ours(), theirs())
        yield race(f"Reading CSV, {name}", ours, "pandas", theirs, rounds=3, repeats=1)
