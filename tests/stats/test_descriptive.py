import numpy as np
import pytest
from scipy import signal, stats
from statsmodels.tsa import stattools

import tsm_widgets as tsm
from tsm_widgets.stats.charts import histogram_chart, kernel_density, scatter_chart


def test_summary_statistics_match_scipy():
    data = tsm.datasets.load("nelson_plosser")
    known = data["realgnp"].dropna()
    expected = [80, 49, known.mean(), known.std(), known.min(), known.median(), known.max()]
    expected += [stats.skew(known), stats.kurtosis(known, fisher=False)]
    np.testing.assert_allclose(tsm.stats.describe(data).loc["realgnp"], expected)


def test_cross_correlations_match_statsmodels_and_show_who_leads(growth):
    x, y = growth["ddpi"], growth["dcons"]
    ours = tsm.stats.ccf(x, y, 6)
    np.testing.assert_allclose(ours.loc[0:], stattools.ccf(x, y, adjusted=False)[:7])
    np.testing.assert_allclose(ours.loc[:0][::-1], stattools.ccf(y, x, adjusted=False)[:7])
    assert tsm.stats.ccf(x, x.shift(3).dropna()[::-1], 6).idxmax() == -3
    with pytest.raises(tsm.DataError, match="203 and 5 values"):
        tsm.stats.ccf(x, np.arange(5.0))


def test_the_spectrum_matches_scipy_and_its_definition(huron):
    y = huron["level"].to_numpy()
    ours = tsm.stats.spectrum(y, 20)
    frequencies, density = signal.periodogram(y, return_onesided=False)
    np.testing.assert_allclose(ours.index, np.abs(frequencies[1:50]))
    np.testing.assert_allclose(ours["periodogram"], density[1:50])
    k = np.arange(-19, 20)
    z = np.abs(k) / 20
    parzen = np.where(z <= 0.5, 1 - 6 * z**2 * (1 - z), 2 * (1 - z) ** 3)
    covariances = stattools.acovf(y)[np.abs(k)]
    expected = [parzen * covariances @ np.cos(2 * np.pi * f * k) for f in ours.index]
    np.testing.assert_allclose(ours["smoothed"], expected)


def test_the_density_and_the_scatter_line_match_scipy(growth):
    y = growth["dcons"].to_numpy()
    grid, density = kernel_density(y, 0.2)
    np.testing.assert_allclose(density, stats.gaussian_kde(y, 0.2 / y.std(ddof=1))(grid), atol=1e-3)
    bars = histogram_chart(y).layers[0]
    assert bars.y.sum() * (bars.x[1] - bars.x[0]) == pytest.approx(1)
    line, fitted = (
        scatter_chart(growth[["dcons", "ddpi"]]).layers[1],
        stats.linregress(growth["ddpi"], y),
    )
    np.testing.assert_allclose(line.y, fitted.intercept + fitted.slope * line.x)
