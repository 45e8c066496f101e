"""polars and Arrow tables, wherever a DataFrame is taken."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import tsm_widgets as tsm

KINDS = {
    "polars": pl.from_pandas,
    "lazy": lambda frame: pl.from_pandas(frame).lazy(),
    "arrow": pa.table,
    "batch": pa.RecordBatch.from_pandas,
    "stream": lambda frame: pa.table(frame).to_reader(),
}


@pytest.fixture
def frame():
    x, noise = np.random.default_rng(0).normal(size=(2, 60))
    dates = pd.date_range("2000-01-01", periods=60, freq="MS")
    return pd.DataFrame({"date": dates, "x": x, "y": 1 + 2 * x + noise})


@pytest.mark.parametrize("kind", KINDS)
def test_a_fit_is_that_of_least_squares(frame, kind):
    fit = tsm.Regression("y", ["x"]).fit(KINDS[kind](frame))
    slope = np.polyfit(frame["x"], frame["y"], 1)[0]
    assert fit.params["x"] == pytest.approx(slope)


@pytest.mark.parametrize("kind", ["polars", "lazy", "arrow"])
def test_a_fit_keeps_its_table(frame, kind):
    model = tsm.Regression("y", ["x"])
    theirs = tsm.rolling(model.fit(KINDS[kind](frame)), window=50)
    assert str(theirs) == str(tsm.rolling(model.fit(frame), window=50))


@pytest.mark.parametrize("column", [pl.Series, pa.array, lambda values: pa.chunked_array([values])])
def test_a_lone_column(frame, column):
    fit = tsm.Equation().fit(column(frame["y"].to_numpy()))
    assert fit.params.iloc[0] == pytest.approx(frame["y"].mean())
