"""The workbench on tables whose dates are not in their index."""

import numpy as np
import pandas as pd
import pytest

import tsm_widgets as tsm
from tsm_widgets.report.charts import positions
from tsm_widgets.widgets.forms.series import Chosen

MODELS = [
    tsm.Regression("y", ["y(-1)"]),
    tsm.Equation("y", ar=1),
    tsm.StateSpace("y"),
    tsm.System(["y", "x"], ar=1),
    tsm.JumpModel("y"),
]


def table(rng, size, **columns):
    return pd.DataFrame(columns | {"y": rng.standard_normal(size), "x": rng.standard_normal(size)})


@pytest.mark.parametrize("model", MODELS, ids=lambda model: type(model).__name__)
def test_a_drag_among_hours_with_gaps_chooses_those_hours(drive, rng, model):
    hours = pd.date_range("2021-03-01", periods=200, freq="h").delete([20, 21])
    data = table(rng, 198, time=hours)
    app = drive(data, model)
    ends = pd.DatetimeIndex(["2021-03-03 06:00", "2021-03-07 00:00"])
    app.model._dragged(*positions(ends))
    by_rows = model.fit(data, sample=tuple(hours.get_indexer(ends)))
    assert list(app.bench.wait().fit.residuals.index) == list(by_rows.residuals.index)
    assert hours[by_rows.residuals.index[-1]] == ends[1]
    assert not app.errors


def test_a_typed_year_is_a_year_and_a_small_number_is_a_row(drive, rng):
    data = table(rng, 60, date=pd.date_range("2000", periods=60, freq="MS"))
    app = drive(data, MODELS[0])
    app.set(first="2001", last="47")
    assert list(app.bench.fit.residuals.index[[0, -1]]) == [12, 47]


def test_the_first_model_is_not_of_the_year(drive, rng):
    data = table(rng, 48, year=np.arange(2000, 2004).repeat(12), month=np.tile(range(1, 13), 4))
    assert drive(data).bench.model.y == "y"


def test_a_sample_of_hours_that_ends_at_midnight_is_refitted_as_it_was(drive, rng):
    hours = pd.date_range("2021-03-01", periods=200, freq="h")
    app = drive(table(rng, 200).set_axis(hours), MODELS[0])
    refitted = app.model.session.result.explaining(hours[10], hours[96], None)
    assert list(refitted.fit.residuals.index) == list(hours[10:97])


def test_the_rank_tests_take_a_typed_year(drive, rng):
    data = table(rng, 120).cumsum().assign(date=pd.date_range("2000", periods=120, freq="MS"))
    app = drive(data[::-1].reset_index(drop=True), MODELS[0])
    panel = app.tab("Cointegration")
    app.set(first="2002", last="2007")
    assert not app.errors
    assert "2002-01-01 to 2007-12-01" in panel.tests.text.value


def test_the_code_for_a_series_puts_its_rows_in_time_order(drive, rng):
    data = table(rng, 60, date=pd.date_range("2000", periods=60, freq="MS"))
    newest_first = data[::-1].reset_index(drop=True)
    session = drive(newest_first, MODELS[0]).model.session
    chosen = Chosen.of(session.source, session.request, {"first": "2001"})
    names = {"data": newest_first}
    exec("\n".join(chosen.code()), names)
    assert list(names["y"]) == list(data["y"][12:])
