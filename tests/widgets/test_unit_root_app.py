import numpy as np
import pandas as pd
import pytest

import tsm_widgets as tsm
from tsm_widgets.models.equation import unit_root_demos
from tsm_widgets.widgets.forms.integration import _ESTIMATORS, _TESTS


@pytest.fixture
def course(drive, monkeypatch):
    monkeypatch.setattr("tsm_widgets.widgets.panels.unitroots.testing.SECONDS_A_FRAME", 0)
    return drive(app=tsm.UnitRootApp)


def ran(panel, **given):
    exec(panel.code.text, given)
    return given


def charts(card):
    return [view.chart for view in card.charts.children]


def test_the_sliders_keep_the_shocks_and_the_fan_is_the_closed_form(course):
    panel = course.tab("Shocks")
    course.press(panel.presets["White noise"])
    shocks = charts(panel.card)[0].layers[1].y
    course.set(rho=1.0, drift=0.3, length=100)
    path, _, response, fan = charts(panel.card)
    np.testing.assert_allclose(path.layers[1].y, np.cumsum(0.3 + shocks[:100]))
    np.testing.assert_allclose(path.layers[1].y, ran(panel)["y"])
    assert (response.layers[0].y == 1).all() and "never fades" in panel.card.answer.value
    h = np.arange(41)
    np.testing.assert_allclose(
        fan.layers[0].upper, path.layers[1].y[-1] + 0.3 * h + 1.959964 * h**0.5
    )
    for rho in (-1.0, 1.05):
        course.set(rho=rho, length=2000)
        assert panel.card.error.text == ""


def test_the_test_is_right_about_every_preset_and_says_when_it_is_not(course):
    panel = course.tab("Shocks")
    for name, button in panel.presets.items():
        course.press(button)
        words = panel.card.answer.value
        assert ("does not reject" in words) == (name in ("Random walk", "Walk with drift"))
        assert "wrong" not in words
    course.set(rho=1.0, drift=0.3, trend=0.0, seed=1)  # t is -4.59, and the 5% point -3.43
    assert "wrongly, as it will in 5% of samples" in panel.card.answer.value
    course.set(rho=0.99, drift=0.0, seed=3)
    assert "That is the wrong answer" in panel.card.answer.value


def test_both_five_percent_points_are_marked():
    chart = unit_root_demos.null_distribution(np.zeros(10), "c", 100)[0]
    marked = [layer.x[0] for layer in chart.layers if layer.kind == "limit"]
    assert marked == pytest.approx([-2.89, -1.66], abs=0.005)  # Fuller's table, and Student's


@pytest.mark.parametrize(
    ("shift", "words"), [(0, "Both bands"), (6, "Only the difference-st"), (500, "Neither band")]
)
def test_the_words_on_two_forecasts_follow_what_happened(shift, words):
    y = pd.Series(np.random.default_rng(1).normal(size=260), name="y")
    y[199:], y[203:] = 0.0, shift  # the bands are about ±2, and ±2.8 √h
    fits = {
        k: model.fit(y, sample=(None, 199)) for k, model in unit_root_demos.rival_trends(1).items()
    }
    assert words in unit_root_demos.two_forecasts(fits, 60)[1]._repr_html_()


def test_gdp_is_modelled_and_tested_in_logs(course):
    logs = np.log(tsm.datasets.load("us_gdp")["gdp_per_capita"])
    np.testing.assert_allclose(course.bench.data[course.bench.fit.model.y], logs)
    np.testing.assert_allclose(ran(course.tab("Is it stationary?"))["y"], logs)


def test_the_roots_are_named(course):
    panel = course.tab("Roots")
    for preset, words in (
        ("A cycle", f"cycle of {2 * np.pi / np.arccos(0.75 / 0.8**0.5):.1f}"),
        ("ARIMA(1,1,0)", "difference once"),
        ("Two unit roots", "difference twice"),
        ("Cancelling", "cancels"),
    ):
        course.press(panel.presets[preset])
        assert words in panel.card.answer.value
    np.testing.assert_allclose(ran(panel)["y"], charts(panel.card)[2].layers[0].y)
    course.set(ar1=0.0, ma1=0.0)
    assert panel.card.error.text == ""


def test_a_fits_roots_are_those_of_its_multiplied_out_polynomial(airline):
    fit = tsm.Equation("log_passengers", d=1, ma=1, seasonal=(0, 1, 1, 12)).fit(airline)
    marks = tsm.plot(fit, "roots").chart.layers[2:]
    drawn = np.concatenate([layer.x.to_numpy() + 1j * layer.y for layer in marks])
    expected = np.convolve([1, fit.params["ma1"]], [1, *[0] * 11, fit.params["sma1"]])
    np.testing.assert_allclose(np.poly(drawn), expected, atol=1e-10)


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_the_simulated_distribution_is_that_of_the_test(course, trend):
    panel = course.tab("Dickey-Fuller", series=100, trend=trend)
    *_, ratios = unit_root_demos.null_ratios(trend, 100, 100, 1, 5)
    np.testing.assert_allclose(ratios, ran(panel)["ratios"])
    assert "From 100 random walks" in panel.card.answer.value


def test_power_falls_to_the_size(course):
    short, long = (layer.y for layer in charts(course.tab("Power", series=3000).card)[0].layers[1:])
    assert (short[-1], long[-1]) == pytest.approx((0.05, 0.05), abs=0.013)
    assert (np.diff(short) <= 0.002).all() and (long[:-1] >= short[:-1]).all() and short[0] > 0.99


def test_two_forecasts_of_gdp_and_of_other_data(course, huron, capsys):
    panel = course.tab("Two forecasts")
    y = np.log(tsm.datasets.load("us_gdp")["gdp_per_capita"]).loc["1859":"1933"]
    expected = tsm.Equation(ar=1, d=1).fit(y).forecast(60).mean
    np.testing.assert_allclose(charts(panel.card)[0].layers[3].y, expected)
    ran(panel)
    assert f"{expected.iloc[-1]:.5f}" in capsys.readouterr().out
    course.set(last="2100", first="2090")
    assert course.errors
    course.bench.data = huron
    assert "level" in charts(course.tab("Two forecasts").card)[0].title and not course.errors


def test_every_test_and_estimator_is_reached_and_its_code_repeats_it(drive, huron, capsys):
    bench = drive(huron)
    panel = bench.tab("Is it stationary?")
    panel.options.write({"replications": 59, "period": 3})
    estimators = list(_ESTIMATORS.values())
    for i, test in enumerate(_TESTS.values()):
        panel.options.write({"estimator": estimators[i % 3], "bootstrap": i == 1})
        panel.options.write({"kernel": "qs" if i % 2 else "bartlett", "first": "1880"})
        bench.set(test=test, criterion="fixed" if i % 2 else "bic")
        assert [card.error.text for card in panel.cards] == ["", "", ""] and not bench.errors
        assert f"tsm.stats.{test}(" in panel.code.text
        found = ran(panel, data=huron)["found"]
        assert found._repr_html_() in panel.memory.text.value
    bench.set(of="residuals", test="kpss")
    assert "standardised residuals" in panel.detail.text.value
    assert ran(panel, data=huron)["y"].model == bench.bench.model


def test_the_stationarity_tab_skips_holidays_and_names_what_is_wrong(drive, rng):
    days = pd.bdate_range("2020", periods=300)
    prices = pd.Series(rng.standard_normal(300).cumsum(), days, name="price")
    bench = drive(prices.where(np.arange(300) % 50 != 7))
    panel = bench.tab("Is it stationary?")
    assert "unit root" in panel.verdict.answer.value
    bench.set(holidays=False)
    assert "missing at" in bench.errors


def test_a_click_on_the_heat_map_loads_that_fit_without_a_new_search(drive, growth):
    bench = drive(growth, tsm.Equation("dcons", x=["ddpi(0 to -1)"]))
    panel = bench.tab("Select")
    selection = panel.selection
    assert ran(panel, data=growth)["selection"].table.equals(selection.table)
    for (p, q), bic in selection.table["bic"].items():
        with bench.context.lock:
            panel.load(f"ARMA({p},{q})")
        assert bench.bench.wait().fit.bic == pytest.approx(bic, abs=0.005)
        assert (
            panel.selection is selection and panel.map.rows[p + 1][q + 1]["key"] == panel.map.chosen
        )
    bench.bench.model = tsm.Equation("dcons", x=["ddpi(0 to -1)", "tbill"])
    bench.set(among="subsets", keep=("tbill",))
    assert len(panel.map.rows) == 4
    with bench.context.lock:
        panel.load("ddpi(-1), tbill")
    assert bench.bench.wait().fit.model.x == ("ddpi(-1)", "tbill") and len(panel.map.rows) == 4
    bench.bench.model = tsm.JumpModel("dcons", jumps="bernoulli")
    bench.set(among="orders")
    assert "no ARMA orders" in bench.errors and panel.map.rows == []


@pytest.mark.parametrize(
    ("ar1", "ar2", "ma1", "words"),
    [
        (1.7, -0.6, -0.5, "Explosive"),  # (1 - 1.2 L)(1 - 0.5 L)
        (1.5, -0.5, -0.5, "A unit root"),  # (1 - L)(1 - 0.5 L)
        (2.0, -1.0, -1.0, "A unit root"),  # (1 - L)²
        (1.0, 0.0, -1.0, "cancels"),
        (0.0, 1.0, 0.0, "swings never die down"),  # (1 - L)(1 + L)
    ],
)
def test_the_verdict_is_on_the_roots_that_do_not_cancel(ar1, ar2, ma1, words):
    assert words in unit_root_demos.roots(ar1, ar2, ma1, 1)[-1].verdict


def test_white_noise_has_no_half_life_and_minus_one_is_no_unit_root():
    noise = unit_root_demos.autoregression(0.0, 0, 0, 100, 1)[-1]
    assert "gone by the next period" in noise.verdict and "Half" not in noise.grounds
    assert "unit root" not in unit_root_demos.autoregression(-1.0, 0, 0, 100, 1)[-1].verdict
