import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from arch.unitroot import cointegration as peer
from statsmodels.tsa.adfvalues import mackinnoncrit

import tsm_widgets as tsm
from tests.reference import Case

SEVEN = tsm.HAC("bartlett", 7)


@pytest.fixture
def prices():
    return tsm.datasets.load("ppp_italy")


def cointegrated(rng, n):
    """The regressor is endogenous, and the gaps are autocorrelated."""
    e = rng.standard_normal((2, n))
    gaps = sm.tsa.ArmaProcess([1, -0.5]).generate_sample(n, distrvs=lambda size: e[0] + 0.8 * e[1])
    return pd.DataFrame({"y": 1 + 2 * e[1].cumsum() + gaps, "x": e[1].cumsum()})


def test_fully_modified():
    case = Case("fmols_ppp")
    fit = tsm.Regression("p", ["s", "pf"], method="fmols", long_run=SEVEN).fit(case.data)
    case.check("coef", fit.params)
    case.check("se", fit.std_errors)
    assert "spurious" in fit.warnings[-1]


def test_fully_modified_with_a_trend_matches_arch(prices):
    fit = tsm.Regression("p", ["s", "pf"], trend=True, method="fmols", long_run=SEVEN).fit(prices)
    other = peer.FullyModifiedOLS(prices["p"], prices[["s", "pf"]], trend="ct").fit(bandwidth=6)
    np.testing.assert_allclose(fit.params[other.params.index], other.params, rtol=1e-7)
    np.testing.assert_allclose(fit.std_errors[other.params.index], other.std_errors, rtol=1e-7)


def test_dynamic():
    case = Case("dols_ppp")
    model = tsm.Regression("p", ["s", "pf"], method="dols", leads=2, lags=2, long_run=SEVEN)
    fit = model.fit(case.data)
    case.check("coef", fit.params)
    case.check("se_hac", fit.std_errors)
    case.check("se_longrun", model.fit(case.data, cov="standard").std_errors)


@pytest.mark.parametrize("criterion", ["aic", "bic"])
def test_leads_and_lags_are_those_of_the_best_regression(rng, criterion):
    data, scores = cointegrated(rng, 200), {}
    for leads, lags in np.ndindex(5, 5):
        changes = [data["x"].diff().shift(j) for j in range(-leads, lags + 1)]
        x = sm.add_constant(np.array([data["x"], *changes]).T[5:-4])
        scores[leads, lags] = getattr(sm.OLS(data["y"][5:-4], x).fit(), criterion)
    leads, lags = min(scores, key=scores.get)
    chosen = tsm.Regression("y", "x", method="dols", lags=criterion, max_lags=4).fit(data)
    given = tsm.Regression("y", "x", method="dols", leads=leads, lags=lags).fit(data)
    assert lags > 0 and chosen.params.equals(given.params)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "fmols", "long_run": tsm.HAC("qs", prewhiten=True)},
        {"method": "dols", "lags": 6, "leads": 1, "long_run": tsm.HAC("qs", prewhiten=True)},
    ],
)
def test_the_bias_of_ols_is_gone_and_intervals_cover(rng, options):
    samples = [cointegrated(rng, 400) for _ in range(300)]
    ols = np.mean([tsm.Regression("y", "x").fit(data).params["x"] - 2 for data in samples])
    fits = [tsm.Regression("y", "x", **options).fit(data, cov="standard") for data in samples]
    errors = np.array([fit.params["x"] - 2 for fit in fits])
    assert abs(errors.mean()) < 0.2 * ols
    assert 0.90 < np.mean(np.abs(errors) < [1.96 * fit.std_errors["x"] for fit in fits]) < 0.98


def test_forecasts_carry_the_gap_on(rng):
    data = cointegrated(rng, 20_000)
    fit = tsm.Regression("y", "x", method="fmols").fit(data)
    forecast, gap = fit.forecast(6, future={"x": [0.0] * 6}), fit.residuals.iloc[-1]
    decay = 0.5 ** np.arange(1, 7)
    np.testing.assert_allclose(forecast.mean - fit.params["const"], gap * decay, atol=0.06)
    np.testing.assert_allclose(forecast.se**2, 1.64 * (1 - decay**2) / 0.75, rtol=0.04)
    simulated = fit.simulate(seed=1) - fit.fitted
    assert simulated.autocorr() == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize("method", ["fmols", "dols"])
def test_a_regressors_drift_does_not_bias_predictions(rng, method):
    data = cointegrated(rng, 3000)
    data += np.outer(np.arange(3000), [6, 3])
    fit = tsm.Regression("y", "x", method=method).fit(data, sample=(None, 2949))
    truth = 1 + 2 * data["x"]
    assert method == "fmols" or abs(fit.params["const"] - 1) > 2
    assert (fit.predict(data) - truth).abs().max() < 0.3
    assert fit.forecast(50).mean[2999] == pytest.approx(truth[2999], abs=0.3)
    assert abs(tsm.bootstrap(fit, 30, seed=1).bias["const"]) < 0.3


def test_residual_tests(prices):
    case, fit = Case("eg_po_ppp"), tsm.Regression("p", ["s", "pf"]).fit(prices)
    for subject in (prices, fit):
        test = tsm.stats.engle_granger(subject, lags=4)
        case.check("engle_granger_t", test.statistic)
        case.check("engle_granger_pvalue", test.pvalue)
        test = tsm.stats.phillips_ouliaris(subject, lags=6)
        case.check("po_z_t", test.statistic)
        case.check("po_z_alpha", test.related["z_alpha"].statistic)


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
@pytest.mark.parametrize("k", [1, 4, 11])
def test_the_tables_match_mackinnons_and_archs(rng, trend, k):
    walks = pd.DataFrame(rng.standard_normal((250, k + 1)).cumsum(axis=0))
    test = tsm.stats.phillips_ouliaris(walks, trend, 0)
    other = peer.phillips_ouliaris(walks[0], walks.iloc[:, 1:], trend, test_type="Za", bandwidth=0)
    # 100,000 replications put a 5% point within about 0.3% of the truth.
    assert test.related["z_alpha"].critical_values[0.05] == pytest.approx(
        other.critical_values[5], rel=0.015
    )
    if trend != "n":
        expected = mackinnoncrit(k + 1, trend, 249)[1]
        assert test.critical_values[0.05] == pytest.approx(expected, rel=0.006)


def test_size_and_power(rng):
    for test in (tsm.stats.engle_granger, tsm.stats.phillips_ouliaris):
        walks = (pd.DataFrame(rng.standard_normal((200, 3)).cumsum(axis=0)) for _ in range(500))
        assert 0.025 < np.mean([test(each).pvalue < 0.05 for each in walks]) < 0.09
        assert np.mean([test(cointegrated(rng, 200)).pvalue < 0.05 for _ in range(40)]) > 0.85


def test_refusals(prices):
    with pytest.raises(tsm.SpecificationError, match="own series"):
        tsm.Regression("p", ["p(-1)", "s"], method="fmols").fit(prices)
    with pytest.raises(tsm.SpecificationError, match="standard covariance"):
        tsm.Regression("p", "s", method="fmols").fit(prices, cov=SEVEN)
    with pytest.raises(tsm.DataError, match="from 2 to 12"):
        tsm.stats.engle_granger(prices["p"])
    prices.loc["1980-03", "s"] = np.nan
    for call in (tsm.Regression("p", "s", method="dols").fit, tsm.stats.phillips_ouliaris):
        with pytest.raises(tsm.DataError, match="1980-03"):
            call(prices)


def test_leads_stay_in_the_sample_and_forecasts_follow_it(prices):
    model = tsm.Regression("p", "s", method="dols", leads=3, lags=1)
    fit, cut = model.fit(prices, sample=(None, "1985-12")), model.fit(prices.loc[:"1985-12"])
    assert fit.params.equals(cut.params) and str(fit.forecast(1).mean.index[0]) == "1986-01"


@pytest.mark.parametrize("test", ["adf", "phillips_perron", "dfgls", "ers", "zivot_andrews"])
def test_unit_root_tests_do_not_pass_for_cointegration_tests(prices, test):
    found = getattr(tsm.stats, test)(tsm.Regression("p", "s").fit(prices))
    assert "engle_granger" in found.warnings[-1]
