"""The diagnostic tests, against other programs and against their formulas written out."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import signal, special
from statsmodels.stats import diagnostic

import tsm_widgets as tsm
from tests.reference import Case
from tsm_widgets import stats

DATA = tsm.datasets.load("us_growth")
X = sm.add_constant(DATA[["ddpi", "tbill"]])
MODEL = tsm.Regression("dcons", ["ddpi", "tbill"])


def left(y, x):
    return y - x @ np.linalg.lstsq(x, y, rcond=None)[0]


def robust_statistic(terms):
    total = terms.sum(axis=0)
    return total @ np.linalg.solve(terms.T @ terms, total)


def lags_of(u, lags):
    return np.column_stack(
        [
            np.roll(u, i, 0) * (np.arange(len(u)) >= i).reshape(-1, *[1] * (u.ndim - 1))
            for i in range(1, lags + 1)
        ]
    )


@pytest.mark.parametrize(
    "model", [MODEL, tsm.Equation("dcons", x=["ddpi", "tbill"], method="least_squares")]
)
def test_the_reference_case(model):
    case = Case("diagnostics_us")
    fit = model.fit(case.data, cov="standard")
    for name, test in {
        "breusch_godfrey_lm": stats.autocorrelation(fit, 4),
        "breusch_godfrey_f": stats.autocorrelation(fit, 4, form="f"),
        "reset_f": stats.reset(fit, form="f"),
        "breusch_pagan_koenker": stats.breusch_pagan(fit),
        "arch_lm": stats.neglected_arch(fit, 4),
        "white": stats.white(fit),
    }.items():
        case.check(name, test.statistic)


@pytest.mark.parametrize("form", ["lm", "cm"])
def test_the_robust_forms_are_wooldridge_s(form):
    fit = MODEL.fit(DATA)
    u = fit.residuals.to_numpy()
    expected = robust_statistic(left(lags_of(u, 3), X.to_numpy()) * u[:, None])
    assert stats.autocorrelation(fit, 3, form=form).statistic == pytest.approx(expected, rel=1e-6)


def test_the_moment_test_has_a_hac_variance():
    fit = tsm.Regression("dcons", "ddpi").fit(DATA, cov=tsm.HAC("bartlett", 5))
    terms = left(X["tbill"].to_numpy(), X.to_numpy()[:, :2]) * fit.residuals.to_numpy()
    variance = sum(
        (2 - (j == 0)) * (1 - j / 5) * terms[j:] @ terms[: len(terms) - j] for j in range(5)
    )
    test = stats.added_variables(fit, "tbill", form="m")
    assert test.statistic == pytest.approx(terms.sum() ** 2 / variance, rel=1e-6)


def test_a_moment_test_after_2sls_allows_for_the_estimation():
    data = tsm.datasets.load("mroz").dropna(subset="lwage")
    fit = tsm.Regression(
        "lwage", "educ", endogenous="educ", instruments=["motheduc", "fatheduc"]
    ).fit(data)
    x, z = (sm.add_constant(data[c]).to_numpy(float) for c in (["educ"], ["motheduc", "fatheduc"]))
    w, hat = (data["exper"] - data["exper"].mean()).to_numpy(), x - left(x, z)
    terms = (w - hat @ np.linalg.solve(hat.T @ hat, x.T @ w)) * fit.residuals.to_numpy()
    assert stats.added_variables(fit, "exper").statistic == pytest.approx(
        robust_statistic(terms[:, None]), rel=1e-6
    )
    with pytest.raises(tsm.SpecificationError, match="Use form='cm'"):
        stats.reset(fit, form="lm")


def test_a_system_s_autocorrelation_test_is_the_textbook_one():
    data = tsm.datasets.load("west_germany")[["dinv", "dinc", "dcons"]].dropna()
    fit = tsm.System(list(data), ar=1, intercept="constant").fit(data, cov="standard")
    u, x = fit.residuals.to_numpy(), sm.add_constant(data.shift().dropna()).to_numpy()
    e = left(u, np.column_stack([x, lags_of(u, 2)]))
    expected = len(u) * (
        3 - np.trace(np.linalg.solve(u.T @ u, e.T @ e))
    )  # Lütkepohl (2005), §4.4.4
    test = stats.autocorrelation(fit, 2)
    assert (test.statistic, test.df) == (pytest.approx(expected, rel=1e-7), 18)


def test_a_system_s_variance_test_is_a_multivariate_regression():
    fit = tsm.System(["dcons", "ddpi"], x_structural="tbill").fit(DATA)
    squares = (fit.residuals**2 - (fit.residuals**2).mean()).to_numpy()
    e = left(squares, X[["const", "tbill"]].to_numpy())
    expected = len(e) * (2 - np.trace(np.linalg.solve(squares.T @ squares, e.T @ e)))
    assert stats.breusch_pagan(fit).statistic == pytest.approx(expected, rel=1e-7)


def test_neglected_arch_after_garch_is_lundbergh_and_terasvirta_s():
    y = tsm.datasets.load("dem_gbp")["ret"]
    fit = tsm.Equation(intercept=None, variance=tsm.GARCH(presample=0.2)).fit(y)
    (_, _, beta), h, squares = fit.params, fit.variance.to_numpy(), y.to_numpy() ** 2
    slopes, last = [], np.zeros(3)
    for square, variance in zip([0.2, *squares[:-1]], [0.2, *h[:-1]], strict=True):
        slopes.append(last := np.array([1, square, variance]) + beta * last)
    z2 = squares / h
    x = np.column_stack([np.ones(len(h)), np.array(slopes) / h[:, None]])[2:]
    r = left(z2[2:], x)
    e = left(r, np.column_stack([x, z2[1:-1], z2[:-2]]))
    expected = len(r) * (1 - e @ e / (r @ r))
    assert stats.neglected_arch(fit, 2).statistic == pytest.approx(expected, rel=1e-5)


def test_common_factors_are_tested_by_the_gauss_newton_regression():
    fit = tsm.Equation("dcons", ar=1, x="ddpi", method="least_squares").fit(DATA, cov="standard")
    now, before = DATA.iloc[1:], DATA.shift().iloc[1:]
    x = np.column_stack([np.ones(len(now)), now["ddpi"], before["ddpi"], before["dcons"]])
    free, held = np.square(left(now["dcons"].to_numpy(), x)).sum(), fit.measures["rss"]
    test = stats.common_factors(fit, form="f")
    assert test.statistic == pytest.approx((held - free) / (free / (len(now) - 4)), rel=1e-5)


def test_an_ordered_model_s_lm_test_uses_the_expected_information():
    data = tsm.datasets.load("pension")
    fit = tsm.Discrete("stocks", "age", "ordered_probit").fit(data)

    def chances(p):
        index = p[0] * data["age"].to_numpy() + p[3] * data["educ"].to_numpy()
        return np.diff(special.ndtr(np.array([-np.inf, p[1], p[2], np.inf]) - index[:, None]))

    at = np.append(fit.params, 0.0)
    slopes = np.array([chances(at + step) - chances(at - step) for step in 1e-6 * np.eye(4)]) / 2e-6
    seen = pd.get_dummies(data["stocks"]).to_numpy()
    score = (slopes * seen / chances(at)).sum(axis=(1, 2))
    information = np.einsum("itj,ktj->ik", slopes, slopes / chances(at))
    expected = score @ np.linalg.solve(information, score)
    assert stats.added_variables(fit, "educ").statistic == pytest.approx(expected, rel=1e-4)


def test_fixed_effects_give_the_f_of_explicit_dummies():
    data = tsm.datasets.load("grunfeld").reset_index()
    dummies = pd.get_dummies(data["firm"]).assign(value=data["value"]).astype(float)
    small, large = (
        sm.OLS(data["inv"], x).fit() for x in (dummies, dummies.assign(k=data["capital"]))
    )
    fit = tsm.Panel("inv", "value", "firm", "year").fit(data.sample(frac=1, random_state=1))
    test = stats.added_variables(fit, "capital", form="f")
    assert_allclose([test.statistic, test.pvalue], large.compare_f_test(small)[:2], rtol=1e-7)
    with pytest.raises(tsm.SpecificationError, match="Nickell"):
        stats.added_variables(fit, "inv(-1)")


@pytest.mark.filterwarnings("ignore:The design matrix")
def test_white_drops_what_repeats():
    data = DATA.assign(late=(np.arange(len(DATA)) > 100) * 1.0)
    fit = tsm.Regression("dcons", ["ddpi", "late"]).fit(data)
    expected = diagnostic.het_white(fit.residuals, sm.add_constant(data[["ddpi", "late"]]))
    test = stats.white(fit)
    assert (test.statistic, test.pvalue, test.df) == pytest.approx((*expected[:2], 4))


def test_reset_without_an_intercept_takes_raw_powers():
    theirs = sm.OLS(DATA["dcons"].to_numpy(), X[["ddpi", "tbill"]].to_numpy()).fit()
    fit = tsm.Regression("dcons", ["ddpi", "tbill"], intercept=False).fit(DATA)
    expected = diagnostic.linear_reset(theirs, 3, use_f=True).fvalue
    assert stats.reset(fit, form="f").statistic == pytest.approx(expected, rel=1e-7)


def test_added_variables_are_those_of_the_data_when_fitted():
    data = DATA.iloc[::-1].copy()
    fit = tsm.Regression("dcons", "ddpi").fit(data, sample=("1960", None))
    data["tbill"] = 0.0
    larger = tsm.Regression("dcons", ["ddpi", "tbill(-2)"]).fit(
        DATA, sample=("1960", None), cov="standard"
    )
    test = stats.added_variables(fit, "tbill(-2)", form="f")
    assert test.pvalue == pytest.approx(larger.pvalues["tbill(-2)"], rel=1e-7)


def test_lags_do_not_close_up_over_a_gap():
    data = DATA.copy()
    data.iloc[50, data.columns.get_loc("dcons")] = np.nan
    fit = MODEL.fit(data, cov="standard")
    u = fit.residuals
    before = u.reindex(data.index).shift().fillna(0).loc[u.index]
    expected = len(u) * sm.OLS(u, X.loc[u.index].assign(before=before)).fit().rsquared
    assert stats.autocorrelation(fit, 1).statistic == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_no_statistic_depends_on_the_units(factor):
    model = tsm.Equation("dcons", ar=1, x="ddpi", variance=tsm.GARCH(1, 0), errors="t")
    fits = model.fit(DATA), model.fit(DATA.assign(dcons=DATA["dcons"] * factor))
    for test in (
        stats.autocorrelation, stats.neglected_arch, stats.reset, stats.white, stats.sup_lm,
        stats.common_factors, lambda fit: stats.reset(fit, form="cm"),
        lambda fit: stats.bierens(fit, scores=True, bound=True),
    ):  # fmt: skip
        assert test(fits[1]).statistic == pytest.approx(test(fits[0]).statistic, rel=2e-3)


@pytest.mark.parametrize("form", ["average", "exp", "sup"])
def test_bierens_statistic_written_out(form):
    fit = tsm.Regression("dcons", "ddpi").fit(DATA)
    x, u = X.to_numpy()[:, :2], fit.residuals.to_numpy()
    bounded = np.arctan((x[:, 1] - x[:, 1].mean()) / x[:, 1].std())
    each = np.array(
        [
            robust_statistic((left(np.exp(s * bounded / np.ptp(bounded)), x) * u)[:, None])
            for s in (3, -3)
        ]
    )
    expected = {
        "average": each.mean(),
        "exp": 2 * np.log(np.exp(each / 2).mean()),
        "sup": each.max(),
    }
    test = stats.bierens(fit, form=form, seed=1)
    assert test.statistic == pytest.approx(expected[form], rel=1e-6)
    assert test.pvalue == stats.bierens(fit, form=form, seed=1).pvalue
    assert stats.bierens(fit, form=form, bound=True).statistic == pytest.approx(each[0], rel=1e-6)
    always = stats.bierens(fit, form="sup", bound=(1e-9, 0.1, 0, 0))
    assert always.statistic == pytest.approx(each.max(), rel=1e-6)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda fit: stats.autocorrelation(DATA["dcons"]), "takes a fit"),
        (lambda fit: stats.autocorrelation(fit, 0), "whole number"),
        (lambda fit: stats.autocorrelation(fit, 100), "too many"),
        (lambda fit: stats.reset(fit, form="wald"), "form must be"),
        (lambda fit: stats.added_variables(fit, "ddpi"), "already has them"),
        (lambda fit: stats.added_variables(fit, "ddpi", form="cm"), "already has them"),
        (lambda fit: stats.added_variables(fit, "dcons"), "earlier values"),
        (lambda fit: stats.added_variables(fit, "tbil"), "Did you mean"),
        (lambda fit: stats.added_variables(fit, "tbill(-900)"), "known at only 0"),
        (lambda fit: stats.added_variables(fit, DATA["tbill"]), "column names"),
        (lambda fit: stats.common_factors(fit), "autoregressive errors"),
        (lambda fit: stats.bierens(fit, bound=True, seed=1), "no seed"),
        (lambda fit: stats.bierens(fit, bound=(1, 2)), "four numbers"),
        (lambda fit: stats.bierens(fit, scores="slope"), "not a parameter"),
        (lambda fit: stats.information_matrix(fit, 10), "whole number from 20"),
    ],
)
def test_bad_input_is_refused(call, words):
    with pytest.raises(tsm.TsmError, match=words):
        call(MODEL.fit(DATA))


def test_common_factors_with_ma_terms_is_the_score_test_of_a_structural_lag(rng):
    x, shocks = rng.standard_normal((2, 2000))
    inner = 0.06 * np.append(0, x[:-1]) + signal.lfilter([1, 0.8], [1], shocks)
    data = pd.DataFrame({"y": x + signal.lfilter([1], [1, -0.5], inner), "x": x})
    fit = tsm.Equation("y", ar=1, ma=1, x="x").fit(data, cov="standard")
    larger = tsm.Equation("y", ar=1, ma=1, x="x", x_structural="x(-1)").fit(data, cov="standard")
    ratio = 2 * (larger.loglik - fit.loglik)
    assert ratio > 2
    assert tsm.stats.common_factors(fit).statistic == pytest.approx(ratio, rel=0.1)
