"""Unusable fits, and the warnings for requests that are probably not what was meant."""

import warnings

import numpy as np
import pandas as pd
import pytest

import tsm_widgets as tsm
from tsm_widgets import stats


def severities(fit):
    return {notice.code: notice.severity for notice in fit.notices}


@pytest.fixture
def explosive(rng):
    return pd.Series(1.06 ** np.arange(80) + rng.standard_normal(80), name="y")


def test_an_explosive_fit_is_unusable_and_its_forecast_says_so(explosive):
    fit = tsm.Equation(ar=1, intercept="constant").fit(explosive)
    assert not fit.usable
    assert fit.notices[0].code == "explosive"
    assert fit.warnings[0] == fit.notices[0].text
    with pytest.warns(tsm.DataWarning, match="unusable fit"):
        forecast = fit.forecast(2)
    assert "unusable" in forecast.warnings[0]
    assert "unusable" in str(forecast)


def test_dynamics_that_the_user_fixed_may_explode(explosive):
    assert tsm.Equation(ar=1, intercept="constant", fixed={"ar1": 1.06}).fit(explosive).usable


def test_a_unit_root_is_seldom_called_explosive(rng):
    model = tsm.Regression("y", "y(-1)")
    fits = (model.fit({"y": rng.standard_normal(60).cumsum()}) for _ in range(500))
    assert sum(not fit.usable for fit in fits) <= 5


def test_selection_passes_over_a_search_that_did_not_converge():
    gnp = tsm.datasets.load("nelson_plosser")["realgnp"].loc["1920":"1970"]
    selection = tsm.select_order(tsm.Equation(), gnp)
    table = selection.table
    for criterion in ("aic", "bic", "hqc"):
        usable = [key for key in table.index if selection.fit(*key).usable]
        best = selection.best(criterion)
        assert best.usable
        assert getattr(best, criterion) == pytest.approx(table.loc[usable, criterion].min())


def test_selection_and_comparison_pass_over_an_explosive_fit(explosive):
    data = explosive.to_frame().assign(x=np.arange(80.0))
    selection = tsm.select_regressors(tsm.Regression("y", ["y(-1)", "x"]), data, progress=False)
    assert selection.table["bic"].idxmin().startswith("y(-1)")
    assert list(selection.best().params.index) == ["const", "x"]
    assert "explosive" in selection.warnings[0]
    fits = {
        name: tsm.Regression("y", term).fit(data, sample=(1, None))
        for name, term in (("own", "y(-1)"), ("line", "x"))
    }
    assert "Best by AIC, BIC and HQC: line. Unusable, so not ranked: own." in " ".join(
        str(tsm.compare(fits)).split()
    )


def test_selection_refuses_when_nothing_is_usable(explosive, rng):
    data = explosive.to_frame().assign(x=rng.standard_normal(80))
    model = tsm.Regression("y", ["y(-1)", "x"])
    with pytest.raises(tsm.EstimationError, match="None of the fits is usable"):
        tsm.select_regressors(model, data, keep=["y(-1)"], progress=False).best()


@pytest.fixture(scope="module")
def garch():
    return tsm.Equation("ret", variance=tsm.GARCH()).fit(tsm.datasets.load("dem_gbp"))


def test_a_tail_given_for_a_level_gives_the_same_numbers_and_a_warning(garch):
    forecast = garch.forecast(1)
    with pytest.warns(tsm.DataWarning, match="use level=0.99"):
        assert forecast.value_at_risk(0.01).iloc[0] == pytest.approx(
            -forecast.quantile(0.99).iloc[0]
        )
    for call in (forecast.expected_shortfall, garch.value_at_risk, garch.expected_shortfall):
        with pytest.warns(tsm.DataWarning, match="use level=0.975"):
            call(0.025)
    for call in (forecast.interval, forecast.to_frame, garch.interval):
        with pytest.warns(tsm.DataWarning, match="a 5% interval"):
            call(0.05)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        forecast.value_at_risk(0.99), garch.expected_shortfall(0.975), forecast.interval(0.5)


@pytest.mark.parametrize("shift", [0.0, 100.0], ids=["log price", "price"])
def test_value_at_risk_says_that_it_needs_returns(shift, rng):
    walk = rng.standard_normal(400).cumsum()
    fit = tsm.Equation(d=1).fit(walk - walk.mean() + shift)
    for call in (
        fit.value_at_risk,
        fit.forecast(1).value_at_risk,
        fit.forecast(1).expected_shortfall,
    ):
        with pytest.warns(tsm.DataWarning, match="need returns"):
            call()


def walks(rng, count=2):
    levels = rng.standard_normal((150, count)).cumsum(axis=0)
    return tsm.generate(pd.DataFrame(levels, columns=["y", "x"]), "dy = diff(y)", "dx = diff(x)")


def is_warned(test):
    return any("unit root" in text for text in test.warnings)


def test_wald_on_lagged_levels_seldom_rejects_without_a_warning(rng):
    model = tsm.Regression("dy", ["y(-1)", "x(-1)"])
    tests = [stats.wald(model.fit(walks(rng)), ["y(-1)", "x(-1)"]) for _ in range(200)]
    assert np.mean([test.pvalue < 0.05 for test in tests]) > 0.25
    assert np.mean([test.pvalue < 0.05 and not is_warned(test) for test in tests]) <= 0.05


def test_valid_tests_get_no_warning_of_unit_roots(rng):
    data = walks(rng)
    assert is_warned(stats.granger(tsm.System(["y", "x"], ar=2).fit(data), "x"))
    assert is_warned(stats.wald(tsm.Regression("y", "x").fit(data), "x"))
    augmented = tsm.Regression("y", ["y(-1)", "x(-1 to -2)"]).fit(data)
    assert not is_warned(stats.wald(augmented, "x(-1)"))
    assert not is_warned(stats.granger(tsm.System(["y", "x"], ar=2, d=1).fit(data), "x"))
    assert not is_warned(stats.wald(tsm.Regression("dy", ["dx(-1)", "x"]).fit(data), "x"))
    assert not is_warned(stats.wald(tsm.Regression("y", "x", method="fmols").fit(data), "x"))


def test_an_intercept_after_two_differences_is_remarked():
    airline = tsm.datasets.load("airline")
    options = {"d": 1, "ma": 1, "seasonal": (0, 1, 1, 12)}
    fit = tsm.Equation("passengers", **options).fit(airline)
    assert severities(fit)["curved_trend"] == "note"
    assert "quadratic trend" in " ".join(str(fit.summary()).split())
    assert "curved_trend" not in severities(
        tsm.Equation("passengers", intercept=None, **options).fit(airline)
    )


@pytest.mark.parametrize("test", [stats.adf, stats.phillips_perron])
def test_a_dickey_fuller_verdict_agrees_with_its_p_value_and_critical_values(test, rng):
    corrected = []
    for _ in range(400):
        found = test(rng.standard_normal(30).cumsum(), "ct", 0)
        for size, point in found.critical_values.items():
            assert (found.pvalue <= size) == (found.statistic <= point)
        assert ("not rejected" in str(found)) == (found.statistic > found.critical_values[0.05])
        corrected.append(any("for 29 observations" in text for text in found.warnings))
    assert 0 < np.mean(corrected) < 0.1


MODELS = [
    tsm.Equation("y", ar=2, x="x(-1)"),
    tsm.Regression("y", ["y(-2)", "x(-1)"]),
    tsm.System(["y", "x"], ar=2),
    tsm.StateSpace("y", x="x"),
    tsm.JumpModel("y", jumps="bernoulli"),
]


@pytest.mark.parametrize("bad", [np.inf, "n.a."])
@pytest.mark.parametrize("model", MODELS, ids=lambda model: type(model).__name__)
def test_a_bad_value_matters_only_where_the_model_reaches_it(model, bad, rng):
    data = pd.DataFrame(rng.standard_normal((90, 2)), columns=["y", "x"])
    spoilt = data.astype(object if isinstance(bad, str) else float)
    spoilt.iloc[[3, 85]] = bad
    expected = model.fit(data, sample=(10, 80)).params
    np.testing.assert_allclose(model.fit(spoilt, sample=(10, 80)).params, expected)
    first = 3 if isinstance(model, tsm.StateSpace) else 4
    for sample in ((first, 80), (10, None)):
        with pytest.raises(tsm.DataError, match="is infinite|is not numeric"):
            model.fit(spoilt, sample=sample)
