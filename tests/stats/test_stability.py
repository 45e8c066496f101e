"""Tests of stability, and their limiting distributions."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats as distributions

import tsm_widgets as tsm
from tests.reference import Case
from tsm_widgets import stats
from tsm_widgets.stats.stability import limits
from tsm_widgets.stats.stability.result import Candidates

DATA = tsm.datasets.load("us_growth")
X = sm.add_constant(DATA[["ddpi", "tbill"]]).to_numpy()
MODEL = tsm.Regression("dcons", ["ddpi", "tbill"])


def test_the_reference_case():
    case = Case("stability_us")
    fit = MODEL.fit(case.data, cov="standard")
    search = stats.sup_wald(fit)
    case.check("chow_f", stats.chow(fit, 95).statistic)
    case.check("sup_wald", search.statistic)
    case.check("sup_wald_row", search.date)  # rows count from 0, and this one is after the break
    case.check("sup_lm", stats.sup_lm(fit).statistic)
    case.check("nyblom_hansen_coefs", stats.nyblom_hansen(fit).statistic)
    with_variance = stats.nyblom_hansen(fit, [*fit.params.index, "sigma2"])
    case.check("nyblom_hansen_with_variance", with_variance.statistic)
    assert 3 * stats.chow(fit, search.date).statistic == pytest.approx(search.statistic)


def test_a_likelihood_s_scores_include_the_variance():
    case = Case("stability_us")
    fit = tsm.Equation("dcons", x=["ddpi", "tbill"]).fit(case.data)
    expected = case.expected["nyblom_hansen_with_variance"]
    assert stats.nyblom_hansen(fit).statistic == pytest.approx(expected, rel=1e-5)


def test_the_robust_versions_match_gretl_and_statsmodels():
    fit = MODEL.fit(DATA)
    assert stats.chow(fit, DATA.index[95]).statistic == pytest.approx(5.06951803286)
    for size, statistic in zip(range(30, 174, 13), stats.sup_wald(fit, step=13).path, strict=True):
        both = np.hstack([X, X * (np.arange(len(X)) >= size)[:, None]])
        theirs = sm.OLS(DATA["dcons"].to_numpy(), both).fit(cov_type="HC0")
        assert statistic == pytest.approx(theirs.wald_test(np.eye(6)[3:], scalar=True).statistic)


def test_each_parameter_alone():
    fit = MODEL.fit(DATA)
    scores, shares = X * fit.residuals.to_numpy()[:, None], np.arange(20, 184) / len(X)
    squares = scores.cumsum(axis=0) ** 2 / (scores**2).sum(axis=0)
    assert_allclose(stats.nyblom_hansen(fit).by_parameter["statistic"][:3], squares.mean(axis=0))
    paths = squares[19:183] / (shares * (1 - shares))[:, None]
    table = stats.sup_lm(fit, trim=0.1).by_parameter[:3]
    assert_allclose(table["statistic"], paths.max(axis=0))
    assert list(table["date"]) == list(DATA.index[20 + paths.argmax(axis=0)])


def test_a_dummy_for_one_date_is_left_out():
    data = DATA.assign(strike=(np.arange(len(DATA)) == 40) * 1.0)
    assert stats.nyblom_hansen(tsm.Regression("dcons", ["ddpi", "strike"]).fit(data)).df == 2


def test_the_cusum_of_squares_written_out():
    fit = MODEL.fit(DATA)
    e = (fit.residuals**2 - (fit.residuals**2).mean()).to_numpy()
    variance = e @ e + 2 * sum((1 - j / 4) * e[j:] @ e[:-j] for j in (1, 2, 3))
    actual, expected = (
        stats.cusum_of_squares(fit, long_run=tsm.HAC("bartlett", 4)),
        np.abs(e.cumsum()),
    )
    assert actual.statistic == pytest.approx(expected.max() / variance**0.5)
    assert actual.pvalue == pytest.approx(distributions.kstwobign.sf(actual.statistic))
    assert actual.date == DATA.index[expected.argmax() + 1]


def test_the_integral_has_the_published_points():
    # Anderson and Darling (1952) for one dimension, and Kiefer (1959) for more.
    points = [0.34730, 0.46136, 0.74346]
    assert_allclose(
        list(limits.critical_values(limits.integral_tail, 1).values()), points, atol=2e-5
    )
    assert_allclose(
        [limits.integral_tail(x, k) for k, x in ((2, 0.7475), (3, 1.0002), (4, 1.2373))],
        0.05,
        atol=2e-5,
    )
    for x in (0.05, 0.3, 1.0, 3.0):  # two dimensions have a series
        j = np.arange(1, 200)
        expected = -2 * ((-1.0) ** j * np.exp(-((np.pi * j) ** 2) * x / 2)).sum()
        assert limits.integral_tail(x, 2) == pytest.approx(expected, abs=1e-9)


def test_the_supremum_has_the_published_points():
    span = 2 * np.log(0.85 / 0.15)
    for k, point in ((1, 8.85), (2, 11.79), (3, 14.15), (5, 18.35)):  # Andrews (1993), simulated
        assert limits.sup_tail(point, k, span, 0.0) == pytest.approx(0.05, abs=0.004)


@pytest.mark.parametrize(("n", "k", "step"), [(60, 1, 1), (200, 3, 1), (200, 8, 10)])
def test_the_supremum_over_a_finite_grid_matches_brute_force(n, k, step):
    dates = Candidates.within(n, 0.15, 2, step)
    shocks, shares = np.random.default_rng(3).standard_normal((10_000, k, n)), dates.sizes / n
    sums = (shocks - shocks.mean(axis=2, keepdims=True)).cumsum(axis=2)[:, :, dates.sizes - 1]
    draws = (np.square(sums).sum(axis=1) / (n * shares * (1 - shares))).max(axis=1)
    for size, point in dates.fields(1.0, k)["critical_values"].items():
        assert (draws > point).mean() == pytest.approx(size, abs=3.5 * (size / 10_000) ** 0.5)


def test_tails_fall_steadily_to_the_extremes():
    for k in (1, 4, 60):
        values = np.geomspace(1e-4, 3000, 60)
        for tails in (
            [limits.sup_tail(x, k, 3.5, 0.1) for x in values],
            [limits.integral_tail(x, k) for x in values],
        ):
            assert tails[0] > 0.999
            assert tails[-1] < 1e-12
            assert np.diff(tails).max() < 1e-4


def test_drifting_regressors_are_flagged():
    assert "'trend' does" in stats.sup_lm(tsm.Regression("dcons", trend=True).fit(DATA)).warnings[0]
    assert not stats.sup_lm(tsm.Regression("dcons", "ddpi").fit(DATA)).warnings


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda fit: stats.chow(fit, "1900"), "must be from 1950Q3 to 2000Q4"),
        (lambda fit: stats.chow(fit, "soon"), "must be from"),
        (lambda fit: stats.chow(fit, "2000Q4"), "cannot be fitted"),
        (lambda fit: stats.sup_lm(fit, trim=0.6), "trim must be"),
        (lambda fit: stats.sup_wald(fit, step=0), "whole number"),
        (lambda fit: stats.nyblom_hansen(fit, "dpi"), "Did you mean"),
        (lambda fit: stats.cusum_of_squares(fit, long_run=4), "such as"),
        (lambda fit: stats.cusum_of_squares([1, 2, 3, 4]), "20 or more"),
    ],
)
def test_bad_input_is_refused(call, words):
    with pytest.raises(tsm.TsmError, match=words):
        call(MODEL.fit(DATA))
