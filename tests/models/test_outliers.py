import numpy as np
import pytest
from scipy.signal import lfilter

import tsm_widgets as tsm


@pytest.mark.parametrize("method", ["conditional", "exact"])
def test_the_niles_level_shift(method):
    flow = tsm.datasets.load("nile")["flow"]
    outliers = tsm.detect_outliers(tsm.Equation(method=method).fit(flow))
    before, after = flow[:"1898"].mean(), flow["1899":].mean()
    assert list(outliers.table.index.year) == [1899]
    assert outliers.table["size"].iloc[0] == pytest.approx(after - before)
    assert outliers.adjusted["1899":].mean() == pytest.approx(before)
    np.testing.assert_allclose(outliers.forecast(3).mean, after)


@pytest.mark.parametrize("method", ["conditional", "exact"])
def test_planted_outliers_of_each_kind_are_found_and_sized(rng, method):
    at = lambda t: 1.0 * (np.arange(400) == t)  # noqa: E731
    y = lfilter([1, 0.5], [1, -0.3], rng.normal(size=400) + 12 * at(320))
    y += 9 * at(60) - 7 * at(150).cumsum() + lfilter([12], [1, -0.7], at(240))
    outliers = tsm.detect_outliers(tsm.Equation(ar=1, ma=1, method=method).fit(y), critical=4)
    table = outliers.table
    kinds = {60: "additive", 150: "level_shift", 240: "transient", 320: "innovative"}
    assert table["kind"].to_dict() == kinds
    assert (np.abs(table["size"] - [9, -7, 12, 12]) < 3 * table["std_error"]).all()
    assert outliers.fit.params["ma1"] == pytest.approx(0.5, abs=3 * outliers.fit.std_errors["ma1"])


def test_a_transient_is_carried_into_the_forecast_beside_a_regressor(rng, growth):
    growth["dcons"] = rng.normal(size=203) + lfilter([30], [1, -0.7], np.arange(203) == 198)
    outliers = tsm.detect_outliers(tsm.Equation("dcons", x="tbill").fit(growth), critical=4)
    mean, slope, size = outliers.fit.params.iloc[:3]
    expected = mean + 2 * slope + size * 0.7 ** np.arange(5, 8)
    np.testing.assert_allclose(outliers.forecast(3, future={"tbill": [2] * 3}).mean, expected)


def test_false_alarms_are_rare(rng):
    """Bonferroni's bound for 100 dates and four kinds is 400 P(|z| > 3.5), or 19%."""
    series = lfilter([1], [1, -0.5], rng.normal(size=(150, 100)))
    alarms = [len(tsm.detect_outliers(tsm.Equation(ar=1).fit(y)).table) > 0 for y in series]
    assert np.mean(alarms) < 0.19


def test_refusals(dem):
    plain = tsm.Equation("ret").fit(dem)
    for fit, options, message in (
        (tsm.Equation("ret", variance=tsm.GARCH()).fit(dem), {}, "constant variance"),
        (dem, {}, "takes the fit"),
        (plain, {"critical": 1}, "2 or more"),
        (plain, {"kinds": ["seasonal"]}, "kinds must be"),
        (tsm.Equation("ret").fit(dem[:60].cumsum() ** 5), {"critical": 2}, "more than 12"),
    ):
        with pytest.raises(tsm.SpecificationError, match=message):
            tsm.detect_outliers(fit, **options)
