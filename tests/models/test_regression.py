import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize, stats

import tsm_widgets as tsm
from tests.reference import Case

WAGES = {"endogenous": "educ", "instruments": ["motheduc", "fatheduc"]}
X = ["exper", "expersq", "educ"]


@pytest.fixture
def wages():
    return tsm.datasets.load("mroz")


def test_longley_to_ten_digits():
    case = Case("ols_longley")
    fit = tsm.Regression("y", [f"x{i}" for i in range(1, 7)]).fit(case.data, cov="standard")
    found = {"coef": fit.params, "se": fit.std_errors, "loglik": fit.loglik, **fit.measures}
    for name in case.expected:
        case.check(name, found[name])
    certified = case.spec["published"]["values"]
    np.testing.assert_allclose(fit.params, list(certified["coef"].values()), rtol=1e-10)
    np.testing.assert_allclose(fit.std_errors, list(certified["se"].values()), rtol=1e-10)


def test_ols_with_each_covariance():
    case, model = Case("ols_hc0_mroz"), tsm.Regression("lwage", X)
    for name, cov in (("classical", "standard"), ("hc0", "robust"), ("hc1", "hc1")):
        fit = model.fit(case.data, cov=cov)
        case.check(f"se_{name}", fit.std_errors)
    case.check("coef", fit.params)
    case.check("loglik", fit.loglik)
    case.check("r_squared", fit.measures["r_squared"])
    assert fit.loglik_terms.sum() == pytest.approx(fit.loglik)


@pytest.mark.parametrize(("cov", "theirs"), [("standard", "nonrobust"), ("hc1", "HC1")])
def test_inference_and_prediction_match_statsmodels(growth, cov, theirs):
    fit = tsm.Regression("dcons", ["ddpi", "tbill"]).fit(growth, cov=cov)
    x = sm.add_constant(growth[["ddpi", "tbill"]])
    other = sm.OLS(growth["dcons"], x).fit(cov_type=theirs, use_t=True)
    np.testing.assert_allclose(fit.pvalues, other.pvalues, rtol=1e-8)
    np.testing.assert_allclose(fit.interval(0.9), other.conf_int(0.1), rtol=1e-9)
    test, measures = fit.tests["f"], fit.measures
    assert (test.statistic, test.pvalue) == pytest.approx((other.fvalue, other.f_pvalue))
    assert measures["adj_r_squared"] == pytest.approx(other.rsquared_adj)
    assert measures["durbin_watson"] == pytest.approx(sm.stats.durbin_watson(other.resid))
    assert fit.aic == pytest.approx(other.aic + 2)  # statsmodels does not count the variance
    new = other.get_prediction([[1, 3.0, 9.0]]).summary_frame()
    expected = new[["mean", "obs_ci_lower", "obs_ci_upper"]]
    found = fit.prediction_interval({"ddpi": 3.0, "tbill": 9.0})
    np.testing.assert_allclose(found.drop(columns="se"), expected)
    np.testing.assert_allclose(fit.predict(growth), fit.fitted)


def test_durbin_watson_p_value_against_brute_force(rng):
    n = 25
    x = np.array([np.ones(n), rng.standard_normal(n).cumsum()])
    e = rng.standard_normal((400_000, n)) @ (np.eye(n) - np.linalg.pinv(x) @ x)
    draws = np.square(np.diff(e)).sum(axis=1) / np.square(e).sum(axis=1)
    for p in (0.01, 0.05, 0.5, 0.9):
        y = e[np.argsort(draws)[int(p * len(e))]]
        frame = pd.DataFrame({"y": y, "x": x[1]}, pd.period_range("1990", periods=n, freq="Y"))
        test = tsm.Regression("y", "x").fit(frame).tests["durbin_watson"]
        assert test.pvalue == pytest.approx(p, abs=0.003)


def test_tsms_f_leaves_out_trend_seasons_and_own_lags(growth):
    growth["q1"] = growth.index.quarter == 1
    model = tsm.Regression("dcons", ["dcons(-1)", "q1", "ddpi", "tbill"], trend=True)
    fit = model.fit(growth, cov="standard")
    small = tsm.Regression("dcons", ["dcons(-1)", "q1"], trend=True).fit(growth)
    expected = (small.measures["rss"] / fit.measures["rss"] - 1) * (fit.nobs - 6) / 2
    assert fit.tests["f_exogenous"].statistic == pytest.approx(expected)
    assert "durbin_watson" not in fit.tests


def test_two_stage_least_squares(wages):
    case, model = Case("2sls_mroz"), tsm.Regression("lwage", X, **WAGES)
    fit = model.fit(wages, cov="standard")
    case.check("coef", fit.params)
    case.check("se", fit.std_errors)
    case.check("se_hc0", model.fit(case.data).std_errors)
    keys = {"first_stage_f": "first_stage_educ", "wu_hausman_f": "wu_hausman", "sargan": "sargan"}
    for name, key in (keys | {"hausman_chi2": "durbin_wu_hausman"}).items():
        case.check(name, fit.tests[key].statistic)
    case.check("sargan_pvalue", tsm.stats.j_test(fit).pvalue)
    assert np.isnan(fit.loglik) and not fit.warnings
    assert "trimmed by 325 rows" in fit.summary()


def test_gmm():
    case, model = Case("gmm_mroz"), tsm.Regression("lwage", X, **WAGES, method="gmm")
    fit = model.fit(case.data)
    case.check("coef", fit.params)
    case.check("se_sandwich", fit.std_errors)
    case.check("j_stat", fit.tests["j"].statistic)
    case.check("se_efficient", model.fit(case.data, cov="standard").std_errors)


def test_gmm_with_hac_weights_matches_linearmodels(growth):
    from linearmodels import IVGMM

    z = ["ddpi(-2)", "dcons(-2)", "tbill(-2)"]
    given = {"endogenous": "ddpi", "instruments": z, "long_run": tsm.HAC("bartlett", 5)}
    fit = tsm.Regression("dcons", "ddpi", method="gmm", **given).fit(growth)
    now, before = growth.iloc[2:].reset_index(drop=True), growth.iloc[:-2].reset_index(drop=True)
    options = {"kernel": "bartlett", "bandwidth": 4}
    model = IVGMM(
        now["dcons"], np.ones(len(now)), now["ddpi"], before, weight_type="kernel", **options
    )
    other = model.fit(cov_type="kernel", **options)
    np.testing.assert_allclose(fit.params, other.params, rtol=1e-9)
    np.testing.assert_allclose(fit.std_errors, other.std_errors, rtol=1e-9)
    assert fit.tests["j"].statistic == pytest.approx(other.j_stat.stat)
    assert "weak" in " ".join(fit.warnings)


def test_restrictions_equal_substitution(growth):
    tied = tsm.Regression("dcons", "ddpi(0 to -2)", restrictions="ddpi + 2*ddpi(-1) = 1 - ddpi(-2)")
    fit = tied.fit(growth, cov="standard")
    x = sm.add_constant(pd.concat([growth["ddpi"].shift(j).rename(j) for j in range(3)], axis=1))
    y, x = growth["dcons"].iloc[2:], x.iloc[2:]
    other = sm.OLS(y - x[0], np.array([x["const"], x[1] - 2 * x[0], x[2] - x[0]]).T).fit()
    np.testing.assert_allclose(fit.params.drop("ddpi"), other.params)
    np.testing.assert_allclose(fit.std_errors.drop("ddpi"), other.bse)
    assert (fit.loglik, fit.aic) == pytest.approx((other.llf, other.aic + 2))
    expected = sm.OLS(y, x.to_numpy()).fit().f_test(([[0, 1, 2, 1]], [1]))
    test = fit.tests["restrictions"]
    assert (test.statistic, test.pvalue) == pytest.approx((expected.fvalue, expected.pvalue))


def test_a_restriction_can_identify_a_full_set_of_dummies(growth):
    for q in range(1, 5):
        growth[f"q{q}"] = growth.index.quarter == q
    model = tsm.Regression("dcons", ["q1", "q2", "q3", "q4"], restrictions="q1+q2+q3+q4 = 0")
    means = growth["dcons"].groupby(growth.index.quarter).mean()
    np.testing.assert_allclose(model.fit(growth).params, [means.mean(), *means - means.mean()])


def test_fixed_and_bounded_coefficients(growth):
    x, y = sm.add_constant(growth[["ddpi", "tbill"]]), growth["dcons"]
    fit = tsm.Regression("dcons", ["ddpi", "tbill"], bounds={"ddpi": (None, 0.3)}).fit(growth)
    limits = [(None, None), (None, 0.3), (None, None)]
    best = optimize.minimize(lambda b: np.square(y - x @ b).sum(), [0, 0, 0], bounds=limits)
    np.testing.assert_allclose(fit.params, best.x, atol=1e-4)
    assert "bound" in fit.warnings[0]
    held = tsm.Regression("dcons", ["ddpi", "tbill"], fixed={"ddpi": 0.3}).fit(growth)
    other = sm.OLS(y - 0.3 * x["ddpi"], x.drop(columns="ddpi")).fit(cov_type="HC0")
    for each in (fit, held):
        np.testing.assert_allclose(each.std_errors.drop("ddpi"), other.bse)


def test_forecasts_with_own_lags_match_autoreg(growth):
    model = tsm.Regression("dcons", ["dcons(-1 to -2)", "ddpi"], trend=True)
    fit = model.fit(growth, sample=(None, "1998Q4"))
    plain = growth.reset_index(drop=True)
    other = sm.tsa.AutoReg(plain["dcons"][:-8], 2, "ct", exog=plain["ddpi"][:-8]).fit()
    expected = other.get_prediction(195, 202, exog_oos=plain[["ddpi"]][-8:])
    forecast = fit.forecast(8)
    np.testing.assert_allclose(forecast.mean, expected.predicted_mean)
    np.testing.assert_allclose(forecast.se, expected.se_mean * np.sqrt(193 / 188))
    with pytest.raises(tsm.DataError, match="'ddpi' has no value at 2001Q1"):
        fit.forecast(9)


def test_simulation_recovers_the_coefficients_and_their_errors(growth):
    fit = tsm.Regression("dcons", ["dcons(-1)", "ddpi"]).fit(growth, cov="standard")
    refits = tsm.bootstrap(fit, 600, seed=1)
    assert (refits.bias.abs() < 0.25 * fit.std_errors).all()
    np.testing.assert_allclose(refits.std_errors, fit.std_errors, rtol=0.12)
    assert fit.simulate(seed=1).index.equals(fit.residuals.index)


def test_a_gap_is_skipped_and_named(growth):
    growth.loc["1960Q1", "dcons"] = np.nan
    fit = tsm.Regression("dcons", "dcons(-1)").fit(growth)
    other = sm.OLS(growth["dcons"], sm.add_constant(growth["dcons"].shift()), missing="drop").fit()
    np.testing.assert_allclose(fit.params, other.params)
    assert "1960Q1 and 1960Q2" in fit.warnings[0]
    assert fit.simulate(seed=1).notna().all() and tsm.bootstrap(fit, 5, seed=1).failed == 0


def test_pooled_rows_regress_but_have_no_time_order():
    firms = tsm.datasets.load("grunfeld")
    fit = tsm.Regression("inv", "value").fit(firms)
    assert fit.params["value"] == pytest.approx(
        stats.linregress(firms["value"], firms["inv"]).slope
    )
    for call in (
        lambda: fit.forecast(1),
        lambda: tsm.stats.ljung_box(fit),
        lambda: fit.model.fit(firms, cov=tsm.HAC()),
    ):
        with pytest.raises(tsm.DataError, match="time order"):
            call()
    with pytest.raises(tsm.DataError, match="tsm.Panel"):
        tsm.Regression("inv", "value(-1)").fit(firms)


@pytest.mark.parametrize("scale", [1e-6, 1e9])
def test_units_do_not_matter(wages, scale):
    model = tsm.Regression("lwage", X, **WAGES, method="gmm")
    fit = model.fit(wages)
    other = model.fit(
        wages.assign(lwage=wages["lwage"] * scale, motheduc=wages["motheduc"] / scale)
    )
    np.testing.assert_allclose(other.params / scale, fit.params, rtol=1e-8)
    np.testing.assert_allclose(other.pvalues, fit.pvalues, rtol=1e-7)


def test_warnings(growth, rng):
    walks = pd.DataFrame(rng.normal(0.3, 1, (203, 2)).cumsum(axis=0), growth.index, ["a", "b"])
    assert "spurious" in tsm.Regression("a", "b").fit(walks).warnings[0]
    growth["sum"], growth["once"] = growth["ddpi"] + growth["tbill"], np.arange(203) == 9
    assert "identity" in tsm.Regression("sum", ["ddpi", "tbill"]).fit(growth).warnings[0]
    assert "'once' rests on" in tsm.Regression("dcons", "once").fit(growth).warnings[0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"x": ["educ", "twice"]}, "'educ' and 'twice' are collinear"),
        ({"x": ["educ", "educ"]}, "twice"),
        ({"x": "lwage"}, "cannot explain"),
        ({"x": "edcu"}, "Did you mean 'educ'"),
        ({"x": X, "endogenous": "educ"}, "excluded instruments"),
        ({"x": "exper", **WAGES}, "List it in x"),
        ({"x": X, "endogenous": "educ", "instruments": "exper"}, "only the excluded"),
        ({"x": X, "endogenous": ["educ", "exper"], "instruments": "age"}, "do not identify"),
        ({"x": X, **WAGES, "method": "ols"}, "endogenous is for"),
        ({"x": X, "leads": 2}, "leads is for"),
        ({"x": X, "restrictions": "educ * exper = 1"}, "linear"),
        ({"x": X, "restrictions": "educ"}, "is an equation"),
        ({"x": X, "restrictions": "educ = 1; educ = 2"}, "contradict"),
        ({"x": X, "restrictions": "age = 1"}, "not a coefficient"),
    ],
)
def test_refusals(wages, options, words):
    with pytest.raises(tsm.TsmError, match=words):
        tsm.Regression("lwage", **options).fit(wages.assign(twice=2 * wages["educ"]))


@pytest.mark.parametrize(
    "options", [{"cov": "opg"}, {"cov": "cluster"}, {"start": {"educ": 1}}, {"search": "global"}]
)
def test_options_that_would_do_nothing_are_refused(wages, options):
    with pytest.raises(tsm.SpecificationError) as error:
        tsm.Regression("lwage", X).fit(wages, **options)
    assert error.value.argument == next(iter(options))


@pytest.mark.parametrize("stamps", [False, True])
def test_predictions_take_lags_on_the_fitted_calendar(growth, stamps):
    growth = growth.to_timestamp() if stamps else growth
    fit = tsm.Regression("dcons", "ddpi(-1)").fit(growth)
    assert (
        fit.predict(growth.iloc[::4]).isna().all()
        and fit.predict(growth.iloc[[3, 50]]).isna().all()
    )
    assert fit.predict(growth.iloc[[3, 50, 51]]).iloc[-1] == pytest.approx(fit.fitted.iloc[50])
    assert fit.predict({"ddpi": [1.0, 2.0]}).iloc[-1] == pytest.approx(fit.params.sum())
