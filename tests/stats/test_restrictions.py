"""Wald and LM tests, the delta method and KVB's covariance."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import tsm_widgets as tsm
from tsm_widgets import stats
from tsm_widgets.estimation import kvb

DATA = tsm.datasets.load("us_growth")
X = sm.add_constant(DATA[["ddpi", "tbill"]])
MODEL = tsm.Regression("dcons", ["ddpi", "tbill"])


@pytest.mark.parametrize(
    ("cov", "theirs"), [("standard", "nonrobust"), ("robust", "HC0"), ("hc1", "HC1")]
)
def test_linear_restrictions_match_statsmodels(cov, theirs):
    expected = (
        sm.OLS(DATA["dcons"], X).fit(cov_type=theirs).f_test("ddpi + 2 * tbill = 0.3, const = 0")
    )
    test = stats.wald(MODEL.fit(DATA, cov=cov), ["ddpi + 2 * tbill = 0.3", "const"])
    assert_allclose([test.statistic, test.pvalue], [expected.fvalue, expected.pvalue], rtol=1e-8)


def test_nonlinear_restrictions_match_gretl():
    test = stats.wald(MODEL.fit(DATA, cov="standard"), "const / (1 - ddpi) = 1; ddpi * tbill")
    assert test.statistic * test.df == pytest.approx(5.73225038709, rel=1e-6)


def test_the_delta_method_has_the_closed_form():
    fit = tsm.Equation("dcons", ar=1, intercept="constant").fit(DATA)
    (c, phi, _), v = fit.params, fit.cov.to_numpy()[:2, :2]
    slopes = np.array([1 / (1 - phi), c / (1 - phi) ** 2])
    row = stats.delta_method(fit, {"level": "const / (1 - ar1)"}, 0.9).loc["level"]
    error = np.sqrt(slopes @ v @ slopes)
    assert_allclose(
        row[["estimate", "std_error", "upper"]],
        [c / (1 - phi), error, c / (1 - phi) + 1.6448536 * error],
    )


def test_names_are_typed_as_the_summary_shows_them():
    lagged = tsm.Regression("dcons", ["ddpi(0 to -1)", "ddpi(-10)"]).fit(DATA)
    assert stats.delta_method(lagged, "ddpi + ddpi(-1) + `ddpi(-10)`")[
        "estimate"
    ].item() == pytest.approx(lagged.params.iloc[1:].sum())
    system = tsm.System(["dcons", "ddpi"], ar=1).fit(DATA)
    assert stats.wald(system, "dcons:ar1_ddpi").statistic == pytest.approx(
        stats.granger(system, "ddpi", "dcons").statistic
    )
    regimes = tsm.Equation("dcons", regimes=tsm.Markov()).fit(DATA)
    assert "unidentified" in stats.wald(regimes, "mean[1] = mean[2]").warnings[0]
    named = tsm.Regression("dcons", "pi").fit(DATA.rename(columns={"ddpi": "pi"}))
    assert stats.wald(named, "pi").pvalue == pytest.approx(named.pvalues["pi"])


def test_a_null_on_a_limit_is_flagged():
    fit = tsm.Equation("ret", variance=tsm.GARCH(1, 0)).fit(tsm.datasets.load("dem_gbp"))
    assert "halve it" in stats.wald(fit, "alpha1").warnings[0]
    assert not stats.wald(fit, "alpha1 = 0.3").warnings


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("dpi = 0", "Did you mean 'ddpi'"), ("ddpi = 0; 2 * ddpi = 1", "repeat or contradict"),
        ("log(tbill) = 0", "no finite value"), ("ddpi = 1 = 2", "is an equation"),
        ("", "Give from 1"),
        (3, "are text"), ("ddpi > 0", "not inequalities"), ("lag(ddpi)", "no lags or dates"),
        ("1 = 1", "repeat or contradict"),
        ("__import__('os')", "no function"),
    ],
)  # fmt: skip
def test_bad_restrictions_are_refused(text, words):
    with pytest.raises(tsm.SpecificationError, match=words):
        stats.wald(MODEL.fit(DATA), text)


def test_the_lm_test_of_a_regression_is_n_r_squared():
    fit = tsm.Regression("dcons", ["ddpi", "tbill"], fixed={"ddpi": 0.3}).fit(DATA, cov="standard")
    expected = fit.nobs * sm.OLS(fit.residuals, X).fit().rsquared
    assert stats.lagrange_multiplier(fit).statistic == pytest.approx(expected, rel=1e-9)
    left = sm.OLS(X["ddpi"], X[["const", "tbill"]]).fit().resid * fit.residuals
    robust = stats.lagrange_multiplier(fit.with_cov("robust")).statistic
    assert robust == pytest.approx(left.sum() ** 2 / (left**2).sum(), rel=1e-9)


@pytest.mark.parametrize(
    ("kind", "family"), [("logit", sm.families.Binomial), ("poisson", sm.families.Poisson)]
)
def test_the_lm_test_matches_statsmodels_score_test(kind, family):
    data = tsm.datasets.load("biochemists")
    data = data.assign(y=data["art"] if kind == "poisson" else (data["art"] > 0) * 1.0)
    theirs = sm.GLM(data["y"], sm.add_constant(data[["ment"]]), family()).fit(tol=1e-13)
    expected = theirs.score_test(exog_extra=data[["kid5", "phd"]].to_numpy(float))[0].item()
    model = tsm.Discrete("y", ["ment", "kid5", "phd"], kind, fixed={"kid5": 0, "phd": 0})
    assert stats.lagrange_multiplier(model.fit(data, cov="standard")).statistic == pytest.approx(
        expected, rel=1e-5
    )
    if kind == "logit":
        added = stats.added_variables(tsm.Discrete("y", "ment", kind).fit(data), ["kid5", "phd"])
        assert added.statistic == pytest.approx(expected, rel=1e-5)


def test_a_state_space_model_frees_its_fixed_coefficients():
    free = tsm.StateSpace("dcons", x=["ddpi", "tbill"]).fit(DATA, cov="standard")
    near = free.params["ddpi"] + free.std_errors["ddpi"]
    held = tsm.StateSpace("dcons", x=["ddpi", "tbill"], fixed={"ddpi": near}).fit(
        DATA, cov="standard"
    )
    assert stats.lagrange_multiplier(held).statistic == pytest.approx(1, rel=0.05)


def test_lm_refusals():
    with pytest.raises(tsm.SpecificationError, match="no fixed parameters"):
        stats.lagrange_multiplier(MODEL.fit(DATA))
    twice = tsm.Regression("dcons", ["ddpi", "again"], fixed={"again": 0})
    with pytest.raises(tsm.SpecificationError, match="do not identify"):
        stats.lagrange_multiplier(twice.fit(DATA.assign(again=2 * DATA["ddpi"])))
    with pytest.raises(tsm.SpecificationError, match="is not fixed"):
        stats.lagrange_multiplier(twice.fit(DATA.assign(again=DATA["tbill"])), "ddpi")


def test_regressions_of_different_sizes_have_a_likelihood_ratio():
    large, small = (sm.OLS(DATA["dcons"], X.iloc[:, :k]).fit() for k in (3, 2))
    test = stats.likelihood_ratio(MODEL.fit(DATA), tsm.Regression("dcons", "ddpi").fit(DATA))
    assert_allclose([test.statistic, test.pvalue, test.df], large.compare_lr_test(small))


def test_kvb_is_bartlett_s_kernel_over_the_whole_sample():
    options = {"maxlags": len(DATA) - 1, "use_correction": False}
    theirs, fit = (
        sm.OLS(DATA["dcons"], X).fit(cov_type="HAC", cov_kwds=options),
        MODEL.fit(DATA, cov="kvb"),
    )
    assert_allclose(fit.cov, theirs.cov_params(), rtol=1e-8)
    assert_allclose(fit.interval()["upper"], fit.params + 4.771 * fit.std_errors, rtol=1e-4)
    assert stats.wald(fit, "tbill").pvalue == pytest.approx(fit.pvalues["tbill"])
    assert "t*" in fit.summary()
    width = fit.prediction_interval().eval("(upper - predicted) / se")
    assert_allclose(width, 1.96, rtol=1e-3)  # a new observation's error is no KVB ratio


def test_kvb_s_distribution_has_the_published_points():
    # Kiefer and Vogelsang (2002), analytic; and Lobato (2001), simulated, at half this variance.
    assert_allclose(
        [kvb.critical_ratio(p) for p in (0.2, 0.1, 0.05, 0.02)],
        [2.740, 3.764, 4.771, 6.090],
        atol=5e-4,
    )
    for q, point in enumerate((45.4, 103.5, 175.5, 258.0), 1):
        assert kvb.tail(point / 2, q) == pytest.approx(0.05, abs=0.002)


@pytest.mark.parametrize("cov", ["standard", "opg", "kvb", tsm.HAC("qs")])
def test_another_covariance_needs_no_refit(cov, monkeypatch):
    model = tsm.Equation("dcons", ar=1, x="ddpi", variance=tsm.GARCH(1, 0))
    fit, expected = model.fit(DATA), model.fit(DATA, cov=cov)
    before = fit.std_errors
    monkeypatch.setattr(type(model), "_solve", None)
    assert str(fit.with_cov(cov)) == str(expected)
    assert fit.std_errors.equals(before)


def test_a_covariance_that_does_not_apply_is_refused():
    with pytest.raises(tsm.SpecificationError, match="only the standard"):
        tsm.Equation("dcons", ar=1, method="whittle").fit(DATA).with_cov("kvb")
    with pytest.raises(tsm.SpecificationError, match="cov must be"):
        MODEL.fit(DATA).with_cov("cluster")
    assert "do not drift" in tsm.Regression("dcons", trend=True).fit(DATA, cov="kvb").warnings[0]


def test_a_fixed_value_inside_a_restriction_is_not_tested():
    model = tsm.Regression(
        "dcons", ["ddpi", "tbill"], restrictions="ddpi + tbill = 0.8", fixed={"ddpi": 0.7}
    )
    with pytest.raises(tsm.SpecificationError, match="ties a tested parameter"):
        stats.lagrange_multiplier(model.fit(DATA))


def test_laplace_errors_leave_the_mean_s_standard_error_in_doubt():
    fit = tsm.Equation(errors="ged").fit(np.random.default_rng(5).laplace(size=600))
    assert any("comes to a point" in text for text in fit.warnings)
