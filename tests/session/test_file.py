import contextlib
import datetime
import io
import os
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tsm_widgets as tsm
from tests import hostile
from tests.features.cases import FAMILIES
from tests.session.files import VERSION_1, edited, index_of
from tests.widgets.test_families import load
from tsm_widgets.estimation.search import Search
from tsm_widgets.session import file
from tsm_widgets.widgets.forms import FAMILIES as FORMS


def as_bytes(session):
    return file.encode(session._state.contents)


@pytest.fixture
def content(huron):
    session = tsm.Session(huron)
    session.generate("change = diff(level)")
    session.fit("ARMA", tsm.Equation("level", ar=1, ma=1), sample=(1880, None), cov=tsm.HAC("qs"))
    session.notes = "Mine"
    return as_bytes(session)


@pytest.mark.filterwarnings("error::tsm_widgets.DataWarning")
def test_a_file_of_version_1_opens_whole():
    content = VERSION_1.read_bytes()
    index, session = index_of(content), tsm.Session.load(VERSION_1)
    assert index["version"] == 1 and len(index["models"]) == 20
    assert {type(fit.model) for fit in session.fits.values()} == {f.model_type for f in FORMS}
    assert list(session.fits) == [*(each["name"] for each in index["models"]), "Current"]
    for stored, fit in zip(
        [*index["models"], index["current"]], session.fits.values(), strict=True
    ):
        numbers = stored["result"]
        assert_allclose(fit.params, np.array(numbers["estimates"], float), 1e-5, 1e-9)
        assert_allclose(fit.std_errors, np.array(numbers["std_errors"], float), 1e-3)
    assert session.fits["GARCH"].params["beta1"] == pytest.approx(0.805974, abs=1e-6)  # published
    assert session.notes == "Every family, in format 1.\nΣ, é and 中."
    assert list(session.data.columns) == ["level", "change", "z", "flow"]
    # Nothing is lost by saving it again.
    again = index_of(as_bytes(session))
    for key in ("data", "tables", "findings", "worksheet"):
        assert again[key] == index[key] and again[key]
    with zipfile.ZipFile(VERSION_1) as archive:
        table = index["tables"][index["data"][index["current"]["data"]]["table"]]
        plain = pd.read_parquet(io.BytesIO(archive.read(table["file"])))
    pd.testing.assert_frame_equal(plain, session.data)


@pytest.mark.parametrize(
    ("name", "model"),
    [each for each in FAMILIES if not isinstance(each[1], tsm.Custom)],
    ids=lambda each: str(each)[:60],
)
@pytest.mark.filterwarnings("error::tsm_widgets.DataWarning")
def test_every_fit_comes_back_as_it_was(name, model):
    session = tsm.Session(load(name))
    fit = session.fit("mine", model)
    back = tsm.Session.load(as_bytes(session)).fits["mine"]
    assert back.model == model and back.params.equals(fit.params)
    assert str(back) == str(fit) and back.residuals.equals(fit.residuals)


def test_opening_searches_for_nothing(content, monkeypatch):
    monkeypatch.setattr(Search, "run", None)
    session = tsm.Session.load(content)
    assert session.fits["ARMA"].nobs == 93 and "HAC" in session.fits["ARMA"].summary()
    assert as_bytes(session) == content


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(4), pd.Index([1990, 1991, 1993, 1994], name="a"), pd.Index(list("wxyz")),
        pd.period_range("1600Q1", periods=4, freq="Q-MAR"), pd.bdate_range("2020-03-27", periods=4),
        pd.bdate_range("2020-03-20", periods=4, freq="C", holidays=["2020-03-26"]),
        pd.date_range("2020-03-08", periods=4, freq="h", tz="America/Los_Angeles", name="when"),
        pd.MultiIndex.from_product([["p", "q"], pd.period_range("2000", periods=2, freq="Y")],
                                   names=["unit", None]),
    ],
    ids=lambda index: str(index.dtype),
)  # fmt: skip
def test_data_come_back_exactly(index):
    columns = {
        "a": [0.1 + 0.2, np.nan, 5e-324, -1e308], "": np.float32([1, 2, 3, 4]) / 3,
        "count": pd.array([1, None, 2**62 + 1, 4], "Int64"), "flag": [True, False] * 2,
        "text": ["=1+1", None, "中", "NA"], "kind": pd.Categorical(list("abab"), list("bac"), True),
        "group": pd.Categorical([2, 0, None, 0], [2, 0, 7]),
        "day": [datetime.date(2020, 1, day) for day in range(1, 5)],
    }  # fmt: skip
    frame = pd.DataFrame(columns).set_axis(index)
    for given in (frame, frame.iloc[:, [0, 3, 3]]):
        pd.testing.assert_frame_equal(tsm.Session.load(as_bytes(tsm.Session(given))).data, given)


def test_a_failed_save_leaves_the_old_file(content, tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "work.tsm").write_bytes(content)
    session = tsm.Session.load(path)
    session.notes = "Other"
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(tsm.DataError, match="No space left"):
        session.save(path)
    assert path.read_bytes() == content and os.listdir(tmp_path) == ["work.tsm"]


def test_newer_and_foreign_files_are_named_as_such(content):
    with pytest.raises(tsm.DataError, match="newer tsm_widgets, in format 2"):
        tsm.Session.load(edited(content, lambda index: index.update(version=2, data=None)))
    for other in (b"", b"a,b\n1,2\n", content[:-40], hostile.frame().to_parquet()):
        with pytest.raises(tsm.DataError, match="not a saved session, or it is damaged"):
            tsm.Session.load(other)
    with pytest.raises(tsm.DataError, match="tsm.Session.load"):
        tsm.read(content)


def test_a_changed_byte_is_an_error_or_changes_nothing(content, rng):
    for at in rng.integers(len(content), size=150):
        with contextlib.suppress(tsm.DataError):
            damaged = content[:at] + bytes([content[at] ^ 0x15]) + content[at + 1 :]
            assert as_bytes(tsm.Session.load(damaged)) == content


def _places(node):
    keys = node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ()
    for key in keys:
        yield node, key
        yield from _places(node[key])


@pytest.mark.filterwarnings("ignore::tsm_widgets.DataWarning")
def test_any_wrong_value_in_the_index_is_an_error_or_a_session_that_works(content):
    wrong = [None, -1, "x); import os #", [], {"a b": 1}, 1e300]
    for n in range(len(list(_places(index_of(content))))):

        def edit(index, n=n):
            node, key = list(_places(index))[n]
            node[key] = wrong[n % len(wrong)]

        try:
            session = tsm.Session.load(edited(content, edit))
        except tsm.DataError:
            continue
        compile(session._state.source.code, "", "exec")
        assert tsm.Session.load(as_bytes(session)).notes == session.notes


def test_estimates_that_this_version_does_not_repeat_are_kept_in_the_notes(content):
    def moved(index):
        index["models"][0]["result"]["estimates"][1] = 0.5

    def impossible(index):
        index["models"][0]["model"]["y"] = "gone"

    for edit, words in ((moved, "differ from those that were saved"), (impossible, "no column")):
        with pytest.warns(tsm.DataWarning, match=words):
            session = tsm.Session.load(edited(content, edit))
        assert index_of(content)["models"][0]["result"]["summary"] in session.notes
        assert all(fit.params["ar1"] > 0.7 for fit in session.fits.values())


def test_a_small_file_cannot_fill_the_memory(monkeypatch):
    frame = pd.DataFrame({"y": np.arange(20_000.0), "text": ["x" * 1000] * 20_000})
    content = as_bytes(tsm.Session(frame))
    monkeypatch.setattr(file.reading, "MAX_UNPACKED", 5_000_000)
    assert len(content) < 300_000
    with pytest.raises(tsm.DataError, match="past the limit"):
        tsm.Session.load(content)
