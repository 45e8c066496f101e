"""Results in words. The expected figures are closed forms."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import tsm_widgets as tsm
from tests.tasks.series import arma, dated, garch, prices
from tsm_widgets.estimation.verdict import Verdict
from tsm_widgets.tasks.answers import diagnosis_answer
from tsm_widgets.tasks.answers.words import rounded


@pytest.mark.parametrize(
    ("value", "beside", "text"),
    [
        (1234567.0, None, "1,200,000"),
        (1234567.0, 4300.0, "1,234,600"),
        (579.84, 1.3, "579.8"),
        (-0.001, 1.2, "0.0"),
        (0.0996, None, "0.10"),
        (143.2, None, "143"),
    ],
)
def test_numbers_are_rounded_as_a_person_would(value, beside, text):
    assert rounded(value, beside=beside) == text


def test_a_random_walk_s_forecast(rng):
    model = tsm.Equation("y", d=1, intercept=None, fixed={"sigma2": 250_000})
    values = 20_000 + 500 * arma(rng, 48)
    values[-1] = 20_000
    answer = tsm.interpret(model.fit(dated(y=values)).forecast(4))
    assert answer.verdict == (
        "The forecast of y for 2004-01 is 20,000, with a 95% range of 19,020 to 20,980. "
        "For 2004-04 it is 20,000 (18,000 to 22,000)."
    )
    assert str(answer) == f"{answer.verdict}\n{answer.grounds}"


def test_a_forecast_with_no_mean_gives_its_median(rng):
    frame = prices(garch(rng, 300))
    fit = tsm.Equation("log(`Adj Close`)", d=1, intercept=None, errors="t").fit(frame)
    answer = tsm.interpret(fit.forecast(3).in_levels())
    assert f"is {frame['Adj Close'].iloc[-1]:.1f}," in answer.verdict
    assert "median" in answer.grounds


def test_a_binary_forecast_is_a_chance():
    fit = tsm.Discrete("y", kind="logit").fit(dated(y=np.tile([1.0, 0, 0, 0], 15)))
    assert tsm.interpret(fit.forecast(1)).verdict == "The chance that y is 1 in 2005-01 is 25%."


def test_a_count_s_forecast_has_the_mode_and_range_of_its_poisson_law():
    fit = tsm.Discrete("y", kind="poisson").fit(dated(y=np.tile([0.0, 5, 1, 4], 15)))
    law = stats.poisson(2.5)
    assert tsm.interpret(fit.forecast(1)).verdict == (
        f"For 2005-01, the likeliest value of y is 2 (a chance of {law.pmf(2):.0%}), with a 95% "
        f"range of {law.ppf(0.025):.0f} to {law.ppf(0.975):.0f}."
    )


def test_large_counts_are_forecast_by_their_mean():
    fit = tsm.Discrete("y", kind="poisson").fit(dated(y=np.tile([39_000.0, 41_000], 15)))
    assert "is 40,000, with a 95% range of 39,610 to 40,390" in str(tsm.interpret(fit.forecast(1)))


@pytest.mark.parametrize("scale", [1, 100])
def test_a_log_return_becomes_the_percentage_lost(rng, scale):
    frame = prices(20 * rng.standard_normal(500))
    frame *= 200 / frame.iloc[-1]
    fixed = {"sigma2": (0.2 * scale) ** 2}
    fit = tsm.Equation(f"{scale} * diff(log(`Adj Close`))", intercept=None, fixed=fixed).fit(frame)
    answer = tsm.interpret(fit, risk=0.99)
    point = stats.norm.ppf(0.01)
    kept = np.exp(0.2 * point)
    kept_in_the_tail = np.exp(0.02) * stats.norm.cdf(point - 0.2) / 0.01
    passed = (np.log(frame["Adj Close"]).diff() < 0.2 * point).sum()
    assert answer.verdict == (
        f"On 1 day in 100, expect to lose more than {1 - kept:.0%}. That is the 99% value at risk "
        "for 2016-12-05."
    )
    assert f"averages {1 - kept_in_the_tail:.0%}" in answer.grounds
    assert f"from 200.0 to below {200 * kept:.1f}" in answer.grounds
    assert f"value at risk {passed} time" in answer.grounds
    assert "against about 5 expected" in answer.grounds


@pytest.mark.parametrize(
    ("y", "message"), [("-100 * diff(log(p))", "minus sign"), ("diff(log(p), 5)", "5 periods")]
)
def test_losses_and_overlapping_returns_are_not_read_as_returns(rng, y, message):
    prices = pd.DataFrame({"p": np.exp(rng.normal(0, 0.01, 500).cumsum())})
    with pytest.raises(tsm.DataError, match=message):
        tsm.interpret(tsm.Equation(y).fit(prices), risk=0.99)


@pytest.mark.parametrize(("spread", "loss"), [(0.01, "2.3%"), (1.0, "2.3%"), (1000.0, "2,300")])
def test_returns_are_read_as_fractions_percentages_or_amounts(rng, spread, loss):
    frame = pd.DataFrame({"r": spread * arma(rng, 500)}, pd.bdate_range("2020", periods=500))
    fit = tsm.Equation("r", intercept=None, fixed={"sigma2": spread**2}).fit(frame)
    assert f"lose more than {loss}." in tsm.interpret(fit, risk=0.99).verdict


@pytest.mark.parametrize(("variance", "word"), [(0.4, "understates"), (3.0, "overstates")])
def test_a_value_at_risk_with_a_bad_record_says_so(rng, variance, word):
    fit = tsm.Equation("r", fixed={"sigma2": variance}).fit(dated(r=arma(rng, 1000)))
    assert word in tsm.interpret(fit, risk=0.99).grounds


@pytest.fixture
def cases(rng):
    x = np.exp(rng.standard_normal(4000))
    group = rng.choice(["control", "treated"], 4000)
    log_y = 0.5 * np.log(x) + np.log(1.5) * (group == "treated") + 0.05 * rng.standard_normal(4000)
    region = rng.choice(["north", "south", "west"], 4000)
    return pd.DataFrame({"y": np.exp(log_y), "x": x, "group": group, "region": region})


def figure_after(words, text):
    return float(text.partition(words)[2].split()[0].rstrip("%"))


@pytest.mark.parametrize(("y", "x"), [("log(y)", "log(x)"), ("100 * log(y)", "log10(x)")])
def test_logs_give_an_elasticity_and_an_exact_percentage(cases, y, x):
    text = str(tsm.interpret(tsm.Regression(y, [x, "group", "region"]).fit(cases), level=0.999))
    elasticity = figure_after("When x is 1% higher, y is ", text)
    assert elasticity == pytest.approx(100 * (1.01**0.5 - 1), abs=0.003)
    premium = figure_after("When group is treated and not control, y is ", text)
    assert premium == pytest.approx(50, abs=0.8)
    assert "no clear effect of region" in text


def test_a_variable_in_several_terms_is_not_read_from_one(cases):
    text = str(tsm.interpret(tsm.Regression("y", ["x", "x^2"]).fit(cases)))
    assert "When x" not in text
    assert "No single coefficient" in text


def test_a_step_is_told_by_its_date(rng):
    frame = dated(y=np.exp(np.log(0.8) * (np.arange(120) >= 60) + 0.01 * arma(rng, 120)))
    text = tsm.interpret(tsm.Regression("log(y)", ["step('2005-01')"]).fit(frame)).verdict
    assert figure_after("From 2005-01 on, y is ", text) == pytest.approx(20, abs=0.5)
    assert "lower" in text


def test_a_logit_gives_the_average_marginal_effect():
    data = tsm.datasets.load("mroz")
    other = sm.Logit(data["inlf"], sm.add_constant(data[["educ"]])).fit(disp=0)
    text = tsm.interpret(tsm.Discrete("inlf", ["educ"], "logit").fit(data)).verdict
    assert f"about {100 * other.get_margeff().margeff[0]:.1f} percentage points higher" in text


@pytest.mark.parametrize("kind", ["logit", "probit"])
@pytest.mark.parametrize("x", ["dummy", "word"])
def test_a_dummy_changes_a_chance_by_the_difference_of_the_groups_shares(kind, x):
    dummy = np.repeat([0.0, 1.0], 100)
    y = np.repeat([1.0, 0.0, 1.0, 0.0], [10, 90, 85, 15])
    frame = pd.DataFrame({"y": y, "dummy": dummy, "word": np.where(dummy, "yes", "no")})
    text = tsm.interpret(tsm.Discrete("y", [x], kind).fit(frame)).verdict
    assert "about 75 percentage points higher" in text


def test_a_chance_never_changes_by_more_than_it_can(rng):
    x = 0.35 * rng.standard_normal(2000)
    frame = pd.DataFrame({"x": x, "y": (8 * x + rng.logistic(size=2000) > 0) * 1.0})
    text = tsm.interpret(tsm.Discrete("y", ["x"], "logit").fit(frame)).verdict
    true = np.mean(stats.logistic.cdf(8 * (x + 0.5)) - stats.logistic.cdf(8 * (x - 0.5)))
    assert figure_after("is 1 is about ", text) == pytest.approx(100 * true, abs=3)


def test_a_step_that_also_changes_a_slope_is_not_read_from_its_own_coefficient(rng):
    frame = dated(y=0.5 * np.maximum(np.arange(120) - 60, 0) + arma(rng, 120))
    model = tsm.Regression("y", ["trend()", "step('2005-01')", "step('2005-01') * trend()"])
    text = str(tsm.interpret(model.fit(frame)))
    assert "lower" not in text
    assert "No single coefficient gives the effect of step('2005-01')" in text


def test_a_factor_with_no_base_is_not_said_to_matter_because_its_means_are_not_zero(cases):
    fit = tsm.Regression("y", ["factor(region, base=NA)"], intercept=False).fit(cases)
    text = str(tsm.interpret(fit))
    assert "differs with" not in text
    assert "no base" in text


def test_the_denominator_of_a_ratio_is_not_its_past(cases):
    text = tsm.interpret(tsm.Regression("log(y / x)", ["log(x)", "group"]).fit(cases)).verdict
    assert figure_after("When x is 1% higher, y / x is ", text) == pytest.approx(0.496, abs=0.003)


@pytest.mark.parametrize(
    "options", [{"x": ["trend()", "trend()^2"]}, {"x_structural": ["trend()"], "ar": 1}]
)
def test_a_trend_s_coefficient_is_not_told_where_it_is_not_the_slope(rng, options):
    time = np.arange(120.0)
    curve = 0.01 * (time - 20) ** 2 if "x" in options else time
    frame = dated(y=curve + arma(rng, 120))
    verdict = tsm.interpret(tsm.Equation("y", **options).fit(frame)).verdict
    assert "varies around a trend." in verdict


def test_a_growing_series_is_not_said_to_keep_to_a_level():
    fit = tsm.Equation("log(gdp_per_capita)", ar=1).fit(tsm.datasets.load("us_gdp"))
    assert "may have no level or trend to return to" in tsm.interpret(fit).verdict


def test_a_regressor_with_a_fixed_coefficient_is_still_a_regressor(cases):
    text = str(tsm.interpret(tsm.Regression("y", ["x"], fixed={"x": 0.3}).fit(cases)))
    assert "no other variable" not in text
    assert "The effect of x is fixed" in text


@pytest.mark.parametrize("family", [tsm.Regression, tsm.Equation])
def test_a_spurious_regression_is_not_read(rng, family):
    frame = dated(y=arma(rng, 400).cumsum(), x=arma(rng, 400).cumsum())
    assert "may be spurious" in tsm.interpret(family("y", x=["x"]).fit(frame)).verdict


def test_a_drift_in_logs_is_a_rate_of_growth(rng):
    frame = dated("Y", "1800", y=np.exp(np.cumsum(np.log(1.2) + 0.01 * arma(rng, 100))))
    for model in (tsm.Equation("log(y)", d=1), tsm.Equation("100 * diff(log(y))")):
        text = tsm.interpret(model.fit(frame)).verdict
        assert "rises by about 20% a year" in text
        assert figure_after("misses it by about ", text.rstrip(".")) == pytest.approx(1, abs=0.2)


def test_the_half_life_is_that_of_the_persistence(rng):
    fixed = {"alpha1": 0.1, "beta1": 0.85}
    fit = tsm.Equation("r", variance=tsm.GARCH(), fixed=fixed).fit(dated(r=garch(rng, 500)))
    assert f"about {np.log(0.5) / np.log(0.95):.0f} months" in tsm.interpret(fit).verdict


def test_an_unusable_fit_says_that_first(rng):
    fit = tsm.Equation("y", ar=1).fit(dated(y=1.1 ** np.arange(60) + 0.1 * arma(rng, 60)))
    assert tsm.interpret(fit).verdict.startswith("This fit cannot be relied on")


def test_checks_that_pass_do_not_prove_the_model():
    good = Verdict("good", "Fine.", "", (object(),))
    bad = Verdict("bad", "Autocorrelated.", "Add lags.", (object(),))
    assert "does not prove" in diagnosis_answer([good, good]).grounds
    answer = diagnosis_answer([good, bad, good])
    assert answer.verdict == "The checks find a problem. Autocorrelated."
    assert answer.grounds == "Add lags."
    assert "could be made" in diagnosis_answer([]).verdict


def test_options_that_do_not_apply_are_refused():
    fit = tsm.Equation("level", ar=1).fit(tsm.datasets.load("lake_huron"))
    for result, options, words in [
        (fit.params, {}, "a fit or a forecast"),
        (fit.forecast(1), {"risk": 0.99}, "give the fit"),
        (fit, {"risk": 0.99, "level": 0.9}, "not both"),
        (fit, {"risk": 0.99}, "needs returns"),
    ]:
        with pytest.raises(tsm.TsmError, match=words):
            tsm.interpret(result, **options)
