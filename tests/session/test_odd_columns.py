"""A column of an unusual kind is stored, or refused by name before anything is overwritten."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import tsm_widgets as tsm


def in_arrow(values, kind):
    return pd.Series(values, dtype=pd.ArrowDtype(kind))


@pytest.mark.parametrize(
    ("column", "stored"),
    [
        ([[1, 2], {"a": 1}], ["[1, 2]", "{'a': 1}"]),
        (np.array([1.5, 2], ">f8"), [1.5, 2]),
        (pd.Categorical([1, np.inf]), [1, np.inf]),
        (pd.arrays.SparseArray([0.0, 3.0]), [0, 3]),
        (in_arrow(["a", "b"], pa.dictionary(pa.int32(), pa.string())), ["a", "b"]),
        (in_arrow([[1], [2]], pa.list_(pa.int64())), ["[1]", "[2]"]),
    ],
)
def test_it_comes_back(column, stored, tmp_path):
    data = pd.DataFrame({"odd": column, "y": [0.5, 1.5]})
    tsm.Session(data).save(tmp_path / "work.tsm")
    assert tsm.Session.load(tmp_path / "work.tsm").data["odd"].tolist() == stored


def test_a_missing_value_among_mixed_ones_stays_missing(tmp_path):
    data = pd.DataFrame({"y": [1.0, 2, 4], "odd": pd.Series([pd.NA, "a", 1], dtype=object)})
    tsm.Session(data).save(tmp_path / "work.tsm")
    assert tsm.Session.load(tmp_path / "work.tsm").data["odd"].isna().tolist() == [1, 0, 0]


@pytest.mark.parametrize(
    "column", [pd.Categorical([1, "1"]), [1j, 2j], pd.Series([10**400, 1], dtype=object)]
)
def test_it_is_refused_by_name_and_the_old_file_stays(column, tmp_path):
    path = tmp_path / "work.tsm"
    path.write_bytes(b"earlier work")
    session = tsm.Session(pd.DataFrame({"y": [0.5, 1.5], "odd": column}))
    with pytest.raises(tsm.DataError, match="values in 'odd'"):
        session.save(path)
    assert path.read_bytes() == b"earlier work"


def test_an_index_that_cannot_be_stored_is_named(tmp_path):
    session = tsm.Session(pd.DataFrame({"y": [0.5, 1.5]}, pd.CategoricalIndex([1, "1"])))
    with pytest.raises(tsm.DataError, match="their index"):
        session.save(tmp_path / "work.tsm")
