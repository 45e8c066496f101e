"""Zhu, Goodwin and Ghosh (2011), as recomputed independently from the best of 160 starts."""

import numpy as np
import pytest

import tsm_widgets as tsm

CORN = "Kossuth Sioux Pottawattamie Plymouth Webster Pocahontas Hardin Franklin Clinton Woodbury"
SOYBEANS = "Kossuth Sioux Pottawattamie Plymouth Webster Woodbury Benton Grundy Crawford Tama"
pytestmark = pytest.mark.usefixtures("real_data")


def notes(fit):
    return {notice.code: notice for notice in fit.notices if notice.severity == "note"}


def three_fits(crop, county):
    data = tsm.datasets.county_yields("IA", crop).loc[:"2007"]
    options = {}, {"method": "two_stage"}, {"method": "two_stage", "as_published": True}
    return [tsm.YieldModel(county, **each).fit(data) for each in options]


@pytest.mark.parametrize(
    ("county", "crop", "logliks", "least_beta", "vuongs", "rates"),
    [
        ("Adair", "corn", (-327.068, -326.419, -390.354), 1, (-0.25, 12.92), (0.587, 1.805)),
        ("Kossuth", "corn", (-317.094, -324.421, -386.829), 1, (2.25, 13.80), (0.319, 0.691)),
        ("Hardin", "corn", (-319.457, -319.612, -379.223), 1, (0.06, 10.96), (0.355, 0.907)),
        ("Woodbury", "corn", (-325.496, -333.341, -401.125), 1, (2.12, 12.86), (0.168, 2.182)),
        ("Sioux", "soybeans", (-226.702, -249.995, -305.482), 6.51, (2.92, 8.57), (0.001, 0.879)),
        ("Webster", "soybeans", (-220.456, -226.017, -266.662), 1, (1.21, 7.54), (0.238, 0.381)),
    ],
)
def test_the_recomputed_table(county, crop, logliks, least_beta, vuongs, rates):
    moving, *staged = fits = three_fits(crop, county)
    assert [fit.loglik for fit in fits] == pytest.approx(logliks, abs=0.001)
    betas = [moving.distribution(year).beta for year in (1927, 2007)]
    betas.append(moving.distribution(moving.residuals.index[0]).beta)
    assert min(betas) == pytest.approx(least_beta, abs=0.01)
    assert ("constraint_binds" in notes(moving)) == (least_beta == 1)
    assert all(fit.usable for fit in fits)
    assert [tsm.stats.vuong(moving, f).statistic for f in staged] == pytest.approx(vuongs, abs=0.01)
    assert [100 * fit.rate(0.75, 2006) for fit in fits[:2]] == pytest.approx(rates, abs=0.001)
    assert tsm.stats.vuong(moving, staged[1]).warnings


def test_the_jacobian_decides_the_papers_comparison():
    names = [("corn", c) for c in CORN.split()] + [("soybeans", c) for c in SOYBEANS.split()]
    fits = {name: three_fits(*name) for name in names}
    binding = [notes(each[0]).get("constraint_binds") for each in fits.values()]
    assert sum("β ≥ 1" in str(notice) for notice in binding) == 14
    for rival, wins in ((1, 12), (2, 20)):
        found = [tsm.stats.vuong(each[0], each[rival]).statistic for each in fits.values()]
        assert sum(statistic > 1.96 for statistic in found) == wins
    moving, *staged = fits["soybeans", "Webster"]
    assert [fit.aic - moving.aic for fit in staged] == pytest.approx([11.1, 92.4], abs=0.05)
    assert "gamma_limit" in notes(fits["soybeans", "Crawford"][1])


def test_the_quadratic_model_finds_the_higher_of_its_maxima():
    linear = three_fits("corn", "Adair")[0]
    data = tsm.datasets.county_yields("IA", "corn")
    quadratic = tsm.YieldModel("Adair", degree=2).fit(data, sample=(None, "2007"))
    test = tsm.stats.likelihood_ratio(linear, quadratic)
    assert quadratic.loglik == pytest.approx(-323.397, abs=0.001)
    assert (test.statistic, test.df) == (pytest.approx(7.34, abs=0.005), 3)
    assert 100 * linear.rate(0.75, 1985) == pytest.approx(1.13, abs=0.005)


@pytest.mark.parametrize("method", ["time_varying", "two_stage", "rma", "mixture"])
@pytest.mark.parametrize("crop", ["corn", "soybeans"])
def test_every_county_of_iowa_fits(crop, method):
    table = tsm.rate_counties(tsm.YieldModel(method=method), tsm.datasets.county_yields("IA", crop))
    assert len(table) == 99 and set(table["error"]) == {""}
    assert not table["warnings"].str.contains("converge").any()
    assert table["rate"].between(0, 0.1).all()


def test_oklahomas_wheat_with_its_gaps_and_short_series():
    data = tsm.datasets.county_yields("OK", "wheat")
    table = tsm.rate_counties(tsm.YieldModel(), data, year=2010)
    is_recent = data.loc["2000":"2020"].notna().any()
    is_fitted = table["status"].isin(["rated", "unusable"])
    assert (is_fitted == ((data.count() >= 12) & is_recent)).all()
    assert not table["codes"].str.contains("not_converged").any()
    assert np.isfinite(table["rate"][table["error"] == ""]).all()
