"""Tests of I(0), and estimates of d."""

import numpy as np
import pytest
from arch.covariance import kernel
from scipy import linalg, signal

import tsm_widgets as tsm
from tests.reference import Case
from tests.stats.draws import (
    ar1,
    fractional_autocovariances,
    fractional_noise,
    has_its_size,
    rejections,
)
from tsm_widgets import stats
from tsm_widgets.estimation.long_run import long_run_sum
from tsm_widgets.sampling import fractional
from tsm_widgets.stats.integration.charts import memory_chart

OF_I0 = [
    stats.kpss,
    stats.rescaled_variance,
    stats.rescaled_range,
    stats.lobato_robinson,
    stats.harris_mccabe_leybourne,
]


def test_gph_and_local_whittle_match_r_and_gretl(real_data):
    case = Case("gph_lw_nilemin", real_data)
    y = case.data["level"]
    estimates = [stats.gph(y, m) for m in (25, 68)]
    case.check("gph_d", [each.d for each in estimates])
    case.check("gph_se_asymptotic", [each.std_error for each in estimates])
    case.check("gph_se_ols", [each.ols_std_error for each in estimates])
    case.check("local_whittle_d", [stats.local_whittle(y, power).d for power in (0.5, 0.65)])


@pytest.mark.parametrize(
    ("name", "theirs", "rate"),
    [("bartlett", kernel.Bartlett, 2 / 9), ("parzen", kernel.Parzen, 4 / 25),
     ("qs", kernel.QuadraticSpectral, 2 / 25)],
)  # fmt: skip
def test_newey_and_wests_bandwidth_is_archs(name, theirs, rate):
    y = ar1(0.6, 100, 1, 1)[0]  # arch rounds the pilot's lags up, and at 100 they are whole
    bandwidth = long_run_sum((y - y.mean())[None], tsm.HAC(name, "newey_west"))[1]
    assert bandwidth == pytest.approx(theirs(y).opt_bandwidth, rel=1e-3)


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("test", OF_I0)
def test_size_and_power_against_long_memory(test, trend):
    line = 5 + 0.01 * np.arange(1000) * (trend == "ct")
    # Lobato and Robinson's own bandwidth trades a bias for power, so it has its size only at ρ = 0.
    rho = 0 if test is stats.lobato_robinson else 0.3
    size = rejections(test, ar1(rho, 1000, 600, 2) + line, trend=trend)
    power = rejections(test, fractional_noise(0.4, 1000, 100, 3) + line, trend=trend)
    assert has_its_size(size, 600) and power > 5 * size


def test_a_narrow_band_keeps_lobato_and_robinsons_size_under_autocorrelation():
    assert has_its_size(
        rejections(stats.lobato_robinson, ar1(0.3, 1000, 600, 2), bandwidth=50), 600
    )


def test_the_limits_of_v_s_and_r_s_are_the_published_ones(rng):
    y = rng.standard_normal(100)
    assert stats.rescaled_variance(y).critical_values[0.05] == pytest.approx(0.1869, abs=1e-4)
    points = stats.rescaled_range(y).critical_values
    assert [points[0.1], points[0.05]] == pytest.approx([1.620, 1.747], abs=1e-3)


def test_a_fit_is_tested_by_its_residuals(huron):
    fit = tsm.Equation("level", ar=1).fit(huron)
    hac = tsm.HAC("qs", "andrews", prewhiten=True)
    assert (
        stats.kpss(fit, long_run=hac).statistic
        == stats.kpss(fit.std_residuals, long_run=hac).statistic
    )
    assert "trend='ct'" in stats.kpss(tsm.Equation("level", trend=True).fit(huron)).warnings[0]
    assert "meaningless" in stats.kpss(ar1(1, 300, 1, 1)[0], long_run=hac).warnings[0]


def test_davidsons_test_accepts_weak_dependence_and_rejects_strong():
    def rate(rho, model):
        subjects = [model.fit(y) if model else y for y in ar1(rho, 200, 20, 4)]
        tests = [stats.bootstrap_i0(x, replications=300, seed=i) for i, x in enumerate(subjects)]
        return np.mean([test.pvalue <= 0.05 for test in tests])

    for model in (None, tsm.Equation(ar=1)):
        assert rate(0.2, model) <= 0.05 and rate(0.97, model) >= 0.95


@pytest.mark.parametrize(
    ("estimator", "options"),
    [
        (stats.gph, {"bandwidth": 0.7}),
        (stats.gph, {"bandwidth": 0.8, "trim": 2, "smooth": 3}),
        (stats.moulines_soulier, {}),
        (stats.local_whittle, {"bandwidth": 0.8}),
    ],
)
def test_d_is_recovered_and_its_standard_error_is_its_spread(estimator, options):
    estimates = [estimator(y, **options) for y in fractional_noise(0.3, 1000, 400, 5)]
    d = np.array([each.d for each in estimates])
    assert d.mean() == pytest.approx(0.3, abs=0.015)
    assert d.std() == pytest.approx(estimates[0].std_error, rel=0.12)


@pytest.mark.parametrize("estimator", [stats.gph, stats.moulines_soulier])
def test_the_bias_tests_size_and_power(estimator):
    pure = fractional_noise(0.3, 1000, 500, 6)
    size = rejections(lambda y: estimator(y).bias_test, pure)
    power = rejections(lambda y: estimator(y).bias_test, signal.lfilter([1], [1, -0.5], pure[:100]))
    assert has_its_size(size, 500) and power > 0.7


@pytest.mark.slow
def test_the_bootstrap_interval_of_gph_covers():
    draws = enumerate(fractional_noise(0.3, 300, 400, 11))
    intervals = [stats.gph(y, replications=99, seed=i).interval() for i, y in draws]
    assert has_its_size(np.mean([not low < 0.3 < high for low, high in intervals]), 400)


def test_the_bootstrap_of_d():
    draws = fractional_noise(0.3, 300, 80, 7)
    estimates = [stats.local_whittle(y, replications=99, seed=i) for i, y in enumerate(draws)]
    missed = np.mean(
        [not low < 0.3 < high for low, high in (each.interval() for each in estimates)]
    )
    spread = np.std([stats.local_whittle(y).d for y in fractional_noise(0.3, 300, 1000, 8)])
    assert has_its_size(missed, 80)
    assert np.mean([each.std_error for each in estimates]) == pytest.approx(spread, rel=0.1)


def test_skip_sampling_tells_long_memory_from_an_autoregression():
    options = {"period": 4, "replications": 39, "seed": 1}
    size = rejections(stats.skip_sampling, fractional_noise(0.3, 800, 80, 9), **options)
    power = rejections(stats.skip_sampling, ar1(0.7, 800, 30, 9), **options)
    assert has_its_size(size, 80) and power > 0.3


@pytest.mark.parametrize("d", [-0.3, 0.2, 0.45])
def test_the_presample_makes_a_fractional_series_stationary(d):
    own = np.array([fractional.difference(row, -d) for row in np.eye(60)]).T
    earlier = fractional.presample_loadings(d, 60)
    expected = linalg.toeplitz(fractional_autocovariances(d, 60))
    np.testing.assert_allclose(own @ own.T + earlier @ earlier.T, expected, atol=2e-3)


def test_the_chart_holds_each_bandwidths_estimates(dem):
    y = dem["ret"].abs()
    _, _, whittle, gph = memory_chart(y).layers
    m = int(whittle.x[30])
    assert (whittle.y[30], gph.y[30]) == pytest.approx(
        (stats.local_whittle(y, m).d, stats.gph(y, m).d)
    )


@pytest.mark.parametrize(
    ("draws", "words"),
    [
        (ar1(0.3, 300, 30, 10), "Probably. A unit root is rejected"),
        (ar1(1, 300, 30, 11), "I(1): difference it once"),
        (ar1(1, 300, 30, 12).cumsum(axis=1), "nor is its change"),
        (fractional_noise(0.45, 1500, 15, 13), "neither I(0) nor I(1)"),
    ],
)
def test_the_verdict_is_mostly_right(draws, words):
    right = np.mean([words in stats.stationarity(y).verdict for y in draws])
    assert right >= 0.7


def test_the_battery_is_the_tests_one_by_one_and_names_a_break():
    y = ar1(0.3, 200, 1, 14)[0] + 8 * (np.arange(200) >= 120)
    result = stats.stationarity(y, lags=1)
    assert (
        result.table.loc[("change", "DF-GLS"), "statistic"]
        == stats.dfgls(np.diff(y), lags=1).statistic
    )
    assert (
        f"may break, after {stats.zivot_andrews(y, 'both', 1).break_date}" in result._answer.grounds
    )
