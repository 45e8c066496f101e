"""What results look like: their dates, names, digits and colours."""

import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

import tsm_widgets as tsm
from tsm_widgets.estimation.charts import fan_chart
from tsm_widgets.report import images
from tsm_widgets.report.charts import PALETTE, Chart, line
from tsm_widgets.report.frames import frame_report
from tsm_widgets.report.ticks import ticks_across
from tsm_widgets.session.charts import builders
from tsm_widgets.stats.battery import verdict_on
from tsm_widgets.stats.descriptive import summary_table


def drawn(chart):
    axes = Figure().add_subplot()
    images._draw(axes, chart, None)
    return axes


def test_a_saved_chart_has_whole_years():
    years = pd.period_range("1935", "1954", freq="Y")
    axes = drawn(Chart("", (line(pd.Series(range(20), years), "y"),)))
    assert not (axes.get_xticks() % 1).any()


def test_a_saved_fan_has_a_swatch_as_dark_as_each_band():
    forecast = tsm.Equation("level", ar=1).fit(tsm.datasets.load("lake_huron")).forecast(5)
    [legend] = drawn(fan_chart(forecast)).figure.legends
    assert [each.get_alpha() for each in legend.get_patches()] == pytest.approx([0.2, 0.36, 0.488])


def luminance(colour):
    """As WCAG 2 defines it."""
    channels = np.array(to_rgb(colour))
    linear = np.where(channels <= 0.04045, channels / 12.92, ((channels + 0.055) / 1.055) ** 2.4)
    return linear @ [0.2126, 0.7152, 0.0722]


@pytest.mark.parametrize("paper", ["#ffffff", "#212121"])
def test_every_colour_stands_out_in_both_themes(paper):
    spectrum = builders(np.zeros(1))["spectrum"](tsm.datasets.load("nile"))
    for colour in (*PALETTE, *(layer.colour for layer in spectrum.layers)):
        darker, lighter = sorted([luminance(colour), luminance(paper)])
        assert len(colour) == len("#rrggbb")
        assert (lighter + 0.05) / (darker + 0.05) >= 3, colour


def test_long_labels_get_fewer_ticks():
    ticks, style = ticks_across(0.3226, 0.3226004, 500, whole=False)
    assert len(ticks) >= 2
    assert sum(7 * len(format(tick, style)) + 7 for tick in ticks) < 500


def test_a_constant_index_has_an_axis_of_short_labels():
    data = pd.DataFrame({"y": np.arange(90) % 3 == 0}, dtype=float).sample(frac=1, random_state=0)
    fit = tsm.Discrete("y", kind="probit").fit(data.reset_index(drop=True))
    axis = tsm.plot(fit, "calibration").figure.axes[0]
    assert max(len(format(tick, axis.tick_format)) for tick in axis.tick_values) <= 6


def test_rounding_error_is_shown_as_zero_and_a_small_number_is_not():
    values = np.random.default_rng(0).normal(size=50)
    data = pd.DataFrame({"centred": values - values.mean(), "t": np.arange(50) / 7})
    assert "e-1" not in summary_table(tsm.stats.describe(data)).to_text()
    fit = tsm.Regression("centred").fit(data)
    assert fit.summary().tables[0].rows[0][1] == "0"
    assert "e-1" not in tsm.compare({"a": fit, "b": fit}).summary()
    assert "e-17" in tsm.Regression("t").fit(data * 1e-17).summary().tables[0].rows[0][1]


def test_a_tiny_pvalue_in_a_frame_is_a_bound():
    assert "<0.0001" in frame_report(pd.DataFrame({"pvalue": [1.332e-17]}))


@pytest.fixture(scope="module")
def nile():
    """With its dates in a column. The flow falls in 1899 (Cobb 1978)."""
    flow = tsm.datasets.load("nile")["flow"].to_numpy()
    return pd.DataFrame({"date": pd.date_range("1871", periods=100, freq="YS"), "flow": flow})


def test_breaks_are_given_by_the_dates_in_a_column(nile):
    fit = tsm.Regression("flow").fit(nile, cov="standard")
    for test in (tsm.stats.sup_lm(fit), tsm.stats.sup_wald(fit)):
        assert dict(test.summary().facts)["Likeliest break"].startswith("1899")
        assert "at 1899" in verdict_on("sup_lm", test).finding
        assert tsm.plot(test).chart.layers[0].x[0].year == 1886
    assert "break at 1899" in tsm.stats.chow(fit, "1899").null
    assert "after 1898" in tsm.stats.zivot_andrews(nile, "intercept").summary()
    assert "after 1898" in tsm.stats.stationarity(nile)._answer.grounds


def test_selection_and_charts_use_the_dates_in_a_column(nile):
    selection = tsm.select_order(tsm.Equation("flow"), nile, 1, 0)
    assert re.match(r"187\d.* to 1970", dict(selection.summary().facts)["Sample"])
    fit = selection.best()
    assert builders(fit)["residuals"](fit).layers[0].x[-1].year == 1970
    assert tsm.plot(nile).chart.layers[0].x[-1].year == 1970


def test_selection_calls_a_var_a_var():
    data = tsm.datasets.load("denmark")
    summary = tsm.select_order(tsm.System(["LRM", "LRY"]), data, 2).summary()
    assert "VAR(" in summary and "ARMA" not in summary


def test_a_vecm_shows_its_relation_with_johansens_signs():
    """Johansen and Juselius (1990) have (1, -1.03, 5.21, -4.22, -6.06)."""
    tests = tsm.stats.johansen(tsm.datasets.load("denmark"), 1, "rc", seasons=4)
    summary = tsm.vecm(tests, 1).summary()
    [table] = [each for each in summary.tables if each.header[0] == "Relation (β)"]
    weights = [float(cell) for cell in table.rows[0][1:]]
    assert weights == pytest.approx([1, -1.03, 5.21, -4.22, -6.06], abs=0.005)
    assert "opposite" in " ".join(summary.notes)
