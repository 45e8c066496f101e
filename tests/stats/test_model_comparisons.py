import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import tsm_widgets as tsm


def test_the_likelihood_ratio_is_statsmodels(growth):
    fits = [tsm.Equation("dcons", x=x).fit(growth) for x in ((), ["ddpi"])]
    data = growth.dropna()
    small, large = (
        sm.OLS(data["dcons"], x).fit() for x in (np.ones(len(data)), sm.add_constant(data["ddpi"]))
    )
    test = tsm.stats.likelihood_ratio(*fits)
    assert (test.statistic, test.pvalue, test.df) == pytest.approx(large.compare_lr_test(small))


def test_likelihoods_of_different_observations_are_refused(huron):
    fits = [tsm.Equation("level", ar=p).fit(huron) for p in (1, 2)]
    for test in (tsm.stats.likelihood_ratio, tsm.stats.vuong):
        with pytest.raises(tsm.DataError, match="different observations"):
            test(*fits)


def test_vuongs_penalty(dem):
    fat, thin = (tsm.Equation("ret", errors=errors).fit(dem) for errors in ("t", "normal"))
    gaps = fat.loglik_terms - stats.norm.logpdf(
        dem["ret"], dem["ret"].mean(), dem["ret"].std(ddof=0)
    )
    expected = (gaps.sum() - np.log(len(gaps)) / 2) / np.sqrt(len(gaps) * gaps.var(ddof=0))
    assert tsm.stats.vuong(fat, thin, penalty="bic").statistic == pytest.approx(expected)


def test_tests_of_fit_against_scipy_and_lilliefors(rng):
    y = rng.standard_t(8, 200)
    fit, z = tsm.Equation().fit(y), stats.zscore(y)
    test = tsm.stats.ks_fit(fit, 1999, seed=1)
    assert test.statistic == pytest.approx(stats.kstest(z, "norm").statistic, abs=1e-6)
    assert test.pvalue == pytest.approx(sm.stats.lilliefors(y)[1], abs=0.04)
    counts = np.histogram(stats.norm.cdf(z), 10, (0, 1))[0]
    test = tsm.stats.chi_squared_fit(fit, None, bins=10)
    assert (test.statistic, test.pvalue) == pytest.approx(tuple(stats.chisquare(counts, ddof=2)))
    skewed = tsm.Equation().fit(rng.exponential(size=200))
    assert tsm.stats.chi_squared_fit(skewed, 99, seed=1).pvalue == 0.01


def test_the_two_sample_test_warns_of_related_samples(rng):
    x, y = rng.normal(size=(2, 60))
    distance = max(abs((x <= v).mean() - (y <= v).mean()) for v in [*x, *y])
    test = tsm.stats.ks_two_sample(x, y)
    assert (test.statistic, test.warnings) == (pytest.approx(distance), ())
    assert "correlation" in tsm.stats.ks_two_sample(x, x + y / 5).warnings[0]


@pytest.mark.parametrize(("cov", "theirs"), [("robust", "HC1"), ("standard", "nonrobust")])
def test_encompassing_is_a_regression(rng, cov, theirs):
    x = pd.DataFrame(rng.normal(size=(50, 2)), columns=["a", "b"])
    y = x["a"] + rng.normal(size=50)
    table, ols = tsm.stats.encompassing(y, x, cov=cov), sm.OLS(y, sm.add_constant(x))
    reference = ols.fit(cov_type=theirs, use_t=True)
    assert table.iloc[:, :3].to_numpy() == pytest.approx(
        np.c_[reference.params, reference.bse, reference.pvalues]
    )
    assert table["pvalue_one"]["a"] == pytest.approx(reference.t_test("a = 1").pvalue)
