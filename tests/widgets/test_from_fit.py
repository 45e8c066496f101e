"""A fit's series, added to the data on the Data tab."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tsm_widgets as tsm
from tests.session.files import edited
from tests.widgets.test_families import load, rerun
from tsm_widgets.session import file

PAIR = ["dcons", "ddpi"]
USUAL = {"residual": "residuals", "std_residual": "std_residuals", "fitted": "fitted"}
USUAL |= {"loglik": "loglik_terms"}
KINDS = ("smoothed", "filtered", "predicted")


def opened(app):
    fold = app.tab("Data").from_fit
    fold.set_open(True)
    return fold


def add(app, series, name=""):
    fold = opened(app)
    app.set(of_fit=series, called=name)
    app.press(fold.add)
    return app.bench.data


def as_bytes(app):
    return file.encode(app.context.session.contents)


def assert_code_repeats(app, data):
    given = data.copy()
    pd.testing.assert_frame_equal(rerun(app.tab("Data"), given)["data"], app.bench.data)
    pd.testing.assert_frame_equal(given, data)
    assert tsm.Session.load(as_bytes(app))._state.source.code == app.context.session.source.code


@pytest.mark.parametrize(
    ("name", "model", "own"),
    [
        ("dem_gbp", tsm.Equation("ret", variance=tsm.GARCH()), {"variance": "variance"}),
        ("us_growth", tsm.Equation("dcons", regimes=tsm.Markov(x="tbill(-1)")),
         {"variance": "variance", "transition": "transition_probabilities"}
         | {f"{kind}_regime": f"regime_probabilities({kind!r})" for kind in KINDS}),
        ("nile", tsm.StateSpace("flow"), {"variance": "variance", "disturbance": "disturbances()"}
         | {kind: f"states({kind!r})" for kind in KINDS}),
        ("nile", tsm.JumpModel("flow"), {"variance": "variance", "permanent_level": "level",
                                         "jump_probability": "jump_probability"}),
        ("india_crops", tsm.YieldModel("wheat_yield"),
         {"variance": "variance", "yield_trend": "trend"}),
        ("mroz", tsm.Discrete("inlf", "educ"), {"variance": "variance",
         "generalised_residual": "generalised_residuals", "probability": "probabilities()"}),
        ("us_growth", tsm.System(PAIR, variance=tsm.DCC()),
         {"variance": "variance", "correlation": "correlations"}),
        ("denmark", tsm.System(["LRM", "LRY"], d=1, error_correction=tsm.ErrorCorrection(rank=1)),
         {"gap": "gaps"}),
    ],
    ids=lambda each: type(each).__name__,
)  # fmt: skip
def test_every_series_on_offer_is_the_fit_s_own(drive, name, model, own):
    data = load(name)
    app, names = drive(data, model), {"fit": model.fit(data)}
    assert set(opened(app).options.fields["of_fit"].control.options.values()) == {*USUAL, *own}
    for key, member in (USUAL | own).items():
        before = app.bench.data.shape[1]
        new = add(app, key).iloc[:, before:]
        expected = pd.DataFrame(eval(f"fit.{member}", names)).reindex(data.index)
        np.testing.assert_allclose(new, expected, 1e-9, 1e-12)
        assert all(column.startswith(key) for column in new) and not app.errors
    assert_code_repeats(app, data)


def _awkward(kind):
    firms, growth = load("grunfeld"), load("us_growth")[PAIR].set_axis(["inv", "value"], axis=1)
    quarters = growth.index.astype(str)
    return {
        "repeated years": firms.assign(value=firms["value"].mask(firms["value"] > 4000)),
        "text dates": growth.set_axis(quarters),
        "dates in a column": growth.assign(date=quarters).reset_index(drop=True),
        "a skipped date": growth.drop(growth.index[50]),
    }[kind].sample(frac=1, random_state=1)


@pytest.mark.parametrize(
    "kind", ["repeated years", "text dates", "dates in a column", "a skipped date"]
)
def test_residuals_land_on_their_own_rows_however_the_data_are_labelled(drive, kind):
    data = _awkward(kind)
    app, whole = drive(data, tsm.Regression("inv", "value")), data.dropna()
    line = np.polyval(np.polyfit(whole["value"], whole["inv"], 1), data["value"])
    np.testing.assert_allclose(add(app, "residual")["residual"], data["inv"] - line, atol=1e-8)
    assert_code_repeats(app, data)


@pytest.mark.parametrize("form", ["long", "text years", "declared"])
def test_a_panel_s_residuals_are_those_of_the_within_regression(drive, form):
    data = load("grunfeld").sample(frac=1, random_state=1)
    if form == "text years":
        data = data.assign(when=data.index.astype(str)).reset_index(drop=True)
    data = tsm.as_panel(data, "firm") if form == "declared" else data
    y, x = (data[v] - data.groupby("firm")[v].transform("mean") for v in ("inv", "value"))
    app = drive(data, tsm.Panel("inv", "value", "firm", "when" if "when" in data else None))
    expected = y - x * (x * y).sum() / (x * x).sum()
    np.testing.assert_allclose(add(app, "residual")["residual"], expected, atol=1e-8)
    assert_code_repeats(app, data)
    app.tab("Model")
    app.set(effects="between")
    assert "none for each row" in opened(app).about.text


def test_a_state_with_no_row_is_left_out(drive):
    nile = load("nile")
    data = nile.drop(nile.index[[30, 31]])
    data = data.set_axis(data.index.astype(str))
    app = drive(data, tsm.StateSpace("flow"))
    level = app.bench.fit.states()["level"]
    assert add(app, "smoothed", "s")["s_level"].tolist() == np.delete(level, [30, 31]).tolist()
    assert "no row for 2 periods" in app.panel.notes.value
    assert_code_repeats(app, data)


def test_two_steps_are_undone_saved_and_exported(drive, tmp_path):
    data, second = load("ppp_italy"), tsm.Equation("it's e", ar=1, intercept=None)
    app = drive(data, tsm.Regression("p", ["s", "pf"]))
    app.set(first="1975")
    first = app.bench.fit
    add(app, "residual", "it's e")
    app.bench.session.undo()
    assert app.bench.wait().data.equals(data)
    app.bench.session.redo()
    app.bench.wait().model = second
    e = first.residuals.to_numpy()
    assert app.bench.wait().fit.params["ar1"] == pytest.approx(e[1:] @ e[:-1] / (e[:-1] @ e[:-1]))
    app.tab("Diagnose")
    app.menu("Keep")

    again = tsm.Session.load(content := as_bytes(app))
    assert again.data.equals(app.bench.data) and file.encode(again._state.contents) == content
    again.export(tmp_path / "a.py")
    exec(script := (tmp_path / "a.py").read_text(encoding="utf-8"), names := {})
    np.testing.assert_allclose(names["fits"]["Current"].params, app.bench.fit.params)
    assert "Read this before" not in script and names["copy_1"].equals(data)


def test_a_name_in_use_is_refused_and_an_unestimated_model_offers_nothing(drive):
    app = drive(load("nile"), tsm.Equation("flow", ar=1))
    assert list(add(app, "fitted", "flow")) == ["flow"]
    assert "already have 'flow'" in app.panel.from_fit.options.error.text
    add(app, "fitted")
    assert list(add(app, "fitted")) == ["flow", "fitted", "fitted2"] and not app.errors
    app.tab("Model").live.value = False
    app.set(ar=2)
    app.press(opened(app).add)
    assert "not been estimated" in opened(app).about.text and app.bench.data.shape[1] == 3


def test_a_column_cannot_take_the_place_of_a_formula_s_parameter(drive):
    app = drive(load("nile"), tsm.Nonlinear("flow = e + b * flow(-1)"))
    assert list(add(app, "residual", "e")) == ["flow"] and "a parameter 'e'" in app.errors


def test_a_column_cannot_take_the_place_of_a_lag(drive):
    app = drive(load("nile"), tsm.Regression("flow", "flow(-1)"))
    assert list(add(app, "residual", "flow(-1)")) == ["flow"] and "own terms" in app.errors


@pytest.mark.parametrize(
    "change",
    [{"series": "__class__"}, {"runs": [["open('x')", 1, 1]]}, {"columns": {"e": {}}},
     {"keys": [1]}, {"model": "print(1)"}],
)  # fmt: skip
def test_a_damaged_step_is_refused(drive, change):
    add(app := drive(load("nile"), tsm.Equation("flow")), "residual")
    content = edited(as_bytes(app), lambda index: index["data"][0]["steps"][0].update(change))
    with pytest.raises(tsm.DataError, match="damaged"):
        tsm.Session.load(content)


def test_a_version_1_file_with_such_a_step_opens_and_its_code_repeats_it():
    """The file is as the first release wrote it, and is never to be written again."""
    path = Path(__file__).parents[1] / "session" / "version_1_from_fit.tsm"
    bench, names = tsm.Workbench(path).wait(), {}
    exec(bench.code, names)
    flow = load("nile")["flow"].to_numpy()
    expected = flow[1:] - np.polyval(np.polyfit(flow[:-1], flow[1:], 1), flow[:-1])
    for data in (bench.data, names["data"]):
        np.testing.assert_allclose(data["residual"].iloc[1:], expected)
