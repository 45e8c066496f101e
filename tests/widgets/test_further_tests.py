"""The tests and options that the Explore, Select, Cointegration and Diagnose tabs add."""

import numpy as np
import pytest
from statsmodels.stats.diagnostic import acorr_ljungbox, het_arch
from statsmodels.stats.stattools import jarque_bera

import tsm_widgets as tsm
from tests.widgets.test_families import load, rerun
from tests.widgets.test_inference import choose


def statistics(panel):
    return {row[0]: float(row[2]) for row in panel.tests.reports()[0].tables[0].rows}


def opened(app, title, **values):
    panel = app.tab("Diagnose")
    fold = (panel.studies | panel.inference.folds)[title]
    choose(app, fold, **values)
    app.press(fold.header)
    return fold


def offered(app):
    panel = app.tab("Diagnose")
    folds = panel.studies | panel.inference.folds
    return {title for title, fold in folds.items() if "tsm-hidden" not in fold._dom_classes}


@pytest.mark.filterwarnings("ignore:acorr_lm currently:FutureWarning")
def test_explore_tests_the_series_as_it_is_shown(drive, capsys):
    data = load("lake_huron")
    app, x = drive(data), data["level"].diff().dropna()
    panel = app.tab("Explore", usual=False, lags=7)
    app.set(view="Change")
    q = acorr_ljungbox(x, [7], boxpierce=True).iloc[0]
    expected = {
        "Ljung-Box": q["lb_stat"], "Box-Pierce": q["bp_stat"], "ARCH-LM": het_arch(x, 7)[0],
        "McLeod-Li": acorr_ljungbox(x**2, [7])["lb_stat"].iloc[0], "Jarque-Bera": jarque_bera(x)[0],
    }  # fmt: skip
    assert statistics(panel) == pytest.approx(expected, abs=6e-4)
    rerun(panel, data)
    assert capsys.readouterr().out.count("up to lag 7") == 4
    app.set(lags=60)
    assert "No ARCH-LM test. lags" in panel.tests.value and len(statistics(panel)) == 4
    rerun(panel, data)


def test_explore_tests_only_the_normality_of_a_panel(drive):
    panel = drive(load("grunfeld")).tab("Explore")
    assert list(statistics(panel)) == ["Jarque-Bera"] and "more than one row" in panel.tests.value


def test_select_takes_the_lags_and_a_limit_on_the_orders(drive):
    data, model = load("lake_huron"), tsm.Equation("level")
    app = drive(data, model)
    panel = app.tab("Select", max_ar=2, max_ma=2, max_total="2", lags="6")
    table = panel.selection.table
    assert list(table.index) == [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (2, 0)]
    q = acorr_ljungbox(panel.selection.fit(2, 0).residuals, [6], model_df=2)
    assert table.loc[(2, 0), "q_pvalue"] == pytest.approx(q["lb_pvalue"].iloc[0])
    assert rerun(panel, data)["selection"].table.equals(table)
    for name, typed in (("lags", "six"), ("lags", "0"), ("max_total", "1.5")):
        app.set(**{"lags": "", name: typed})
        assert typed in panel.options.error.text and panel.selection is None


def test_minimal_takes_its_significance_level(drive):
    data = load("denmark")[["LRM", "LRY", "IBO", "IDE"]]
    app, shown = drive(data, tsm.System(list(data), ar=1)), set()
    panel = app.tab("Cointegration")
    app.set(rule="given", lags=1, found=False, rank=1, minimal=True)
    for level in (0.1, 0.001):
        app.set(significance=level)
        expected = tsm.stats.johansen(data, lags=1).minimal(1, level)
        assert panel.more.text.value == expected._repr_html_()
        assert f"significance={level}" in panel.code.text and "tests" in rerun(panel, data)
        shown.add(panel.more.text.value)
    assert len(shown) == 2


def test_each_fit_is_offered_the_tests_that_suit_it(drive):
    app = drive(load("us_growth"), tsm.Equation("dcons"))
    both = {"Calibration test", "Goodness of fit"}
    assert both <= offered(app)
    for model in (tsm.System(["dcons", "ddpi"]), tsm.Discrete("falls", "ddpi")):
        app.bench.model = model
        assert not both & offered(app)
    app.bench.model = tsm.JumpModel("tbill")
    assert both & offered(app) == {"Calibration test"}


@pytest.mark.slow
def test_a_jump_fit_is_calibrated_and_tested_against_simpler_models(drive):
    data = load("nile")
    app = drive(data, tsm.JumpModel("flow", jumps="bernoulli"))
    fit, fold = app.bench.fit, opened(app, "Calibration test", replications=19, seed=3)
    expected = tsm.calibration_test(fit, 19, seed=3)
    assert fold.card.text.value == expected._repr_html_()
    assert rerun(app.panel, data)["test"].pvalue == expected.pvalue
    app.press(fold.header)

    fold = opened(app, "Would a simpler model do?", replications=19, null="random_walk")
    expected = fit.test_null("random_walk", replications=19, seed=1)
    assert fold.card.text.value == expected._repr_html_()
    assert expected.pvalue == 0.05 and "A random walk is rejected" in fold.card.answer.value
    assert rerun(app.panel, data)["test"].statistic == pytest.approx(expected.statistic)
    app.bench.model = tsm.JumpModel("flow")  # which nests only the trend
    assert app.bench.wait() and "test_null('trend'" in app.panel.code.text


def test_a_yield_fit_is_tested_and_rated(drive):
    data = load("india_crops")
    app = drive(data, tsm.YieldModel("wheat_yield"))
    fit, fold = app.bench.fit, opened(app, "Goodness of fit", replications=19)
    assert fold.card.text.value == tsm.stats.ks_fit(fit, 19, seed=1)._repr_html_()
    assert not choose(app, fold, test="chi_squared_fit", bins="6")
    expected = tsm.stats.chi_squared_fit(fit, 19, bins=6, seed=1)
    assert fold.card.text.value == expected._repr_html_()
    assert rerun(app.panel, data)["test"].pvalue == expected.pvalue
    assert "bins" in choose(app, fold, bins="0")

    fold = opened(app, "Premium rates", year="2005", contract="area", price="3", protection="1.1")
    expected = fit.schedule(2005, contract="area", price=3, protection=1.1)
    np.testing.assert_array_equal(fold.outcome.table, expected.reset_index())
    assert f"{expected['rate'].iloc[-1]:.3%}" in fold.card.text.value
    assert rerun(app.panel, data)["schedule"].equals(expected)
    assert "year" in choose(app, fold, year="2005.5")
