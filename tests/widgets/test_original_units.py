"""The controls and charts for logs, explained switching, exogeneity and simultaneous terms."""

import numpy as np
import pytest

import tsm_widgets as tsm
from tests.models.test_simultaneous_systems import DATA, MODEL
from tests.widgets.test_families import rerun


def test_the_forecast_tab_undoes_a_log(drive):
    data = tsm.datasets.load("airline").eval("y = 100 * log(passengers)")  # with no formula kept
    app = drive(data, tsm.Equation("y", d=1, intercept=None))
    panel = app.tab("Forecast")
    app.set(risk=0.99)
    app.set(scale=100)
    assert not app.errors and "VaR" not in panel.table.value
    np.testing.assert_allclose(panel.forecast.median, data["passengers"].iloc[-1])
    assert rerun(panel, data)["levels"].to_frame().equals(panel.forecast.to_frame())
    app.set(scale=0)
    assert "needs returns" in app.errors
    app.set(risk=0.0)
    assert not app.errors and "exp" not in panel.code.text
    np.testing.assert_allclose(panel.forecast.median, data["y"].iloc[-1])


def test_one_series_of_a_system_and_a_series_that_is_no_log(drive):
    data = tsm.datasets.load("denmark")
    app = drive(data, tsm.System(["LRM", "LRY"], d=1, intercept=None))
    panel = app.tab("Forecast")
    app.set(which="LRY", scale=1)
    np.testing.assert_allclose(rerun(panel, data)["levels"].median, np.exp(data["LRY"].iloc[-1]))
    app = drive(tsm.datasets.load("nile"))
    app.tab("Forecast")
    app.set(scale=1)
    assert "Is the series a log" in app.errors


def test_simultaneous_terms_go_through_the_form(drive):
    app = drive(DATA, MODEL)
    app.press(app.model.button)
    assert not app.errors and app.bench.model == MODEL
    assert rerun(app.model, DATA)["fit"].params.equals(app.bench.fit.params)
    app.tab("Diagnose")
    assert not app.errors


@pytest.mark.parametrize(
    ("change", "level"),
    [
        ({"formula": "other = 2 * sales"}, 432),
        ({"formula": "log_sales =diff(log_sales)"}, None),
        ({"formula": "log_sales=100*log_sales"}, None),
        ({"how": "last"}, 432),
        ({"how": "sum"}, None),
    ],
)
def test_a_log_is_undone_only_while_it_is_one(drive, change, level):
    """A random walk's median forecast is its last value, and the last of the sales is 432."""
    app = drive(tsm.datasets.load("airline")["passengers"].to_frame("sales"))
    changing = app.tab("Data").changing
    app.press(changing.add)
    assert app.tab("Forecast").options.read()["units"] == "levels"
    app.tab("Data")
    if "how" in change:
        changing.shape.write({"action": "frequency", "to": "quarterly", **change})
    else:
        changing.column.write({"kind": "Formula", **change})
    app.press(changing.apply if "how" in change else changing.add)
    app.bench.model = tsm.Equation("log_sales", d=1, intercept=None)
    median = app.tab("Forecast").forecast.median.iloc[0]
    assert median == pytest.approx(level or app.bench.data["log_sales"].iloc[-1])
    assert not app.errors


def test_turning_that_off_outlasts_a_new_column(drive):
    app = drive(tsm.datasets.load("airline")["passengers"].to_frame("sales"))
    changing = app.tab("Data").changing
    app.press(changing.add)
    app.tab("Forecast")
    app.set(units="modelled")
    app.tab("Data")
    changing.column.write({"kind": "Trend"})
    app.press(changing.add)
    assert app.bench.model.y == "log_sales"
    assert app.tab("Forecast").forecast.mean.max() < np.log(1000)
