"""Counties rated together, on simulated tables whose truth is known, and on real ones."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import tsm_widgets as tsm
from tsm_widgets.models.yields.pooled import joint_yields

YEARS = np.arange(1961, 2021)


def simulated(seed, counties=12, common=0.7, years=YEARS):
    """Normal yields, and their true means and s.d.s in the year after."""
    rng = np.random.default_rng(seed)
    time = np.arange(len(years) + 1)[:, None]
    means = np.linspace(80, 120, counties) + np.linspace(1.2, 1.8, counties) * time
    sds = np.sqrt(means) * np.linspace(1.3, 0.7, counties)
    errors = common * rng.standard_normal((len(time), 1))
    errors = errors + np.sqrt(1 - common**2) * rng.standard_normal(means.shape)
    names = [f"c{i}" for i in range(counties)]
    return pd.DataFrame((means + sds * errors)[:-1], years, names), means[-1], sds[-1]


def rated(table, coverage=0.9, **options):
    return tsm.rate_counties(tsm.PooledYields(), table, coverage, **options)


@pytest.fixture(scope="module")
def table():
    table = simulated(0)[0]
    table.iloc[:45, 3] = np.nan
    table.iloc[30:50, 5] = np.nan
    return table


@pytest.fixture(scope="module")
def fit(table):
    return tsm.PooledYields().fit(table)


def test_it_recovers_each_countys_mean_and_spread():
    ratios = []
    for seed in range(20):
        table, means, sds = simulated(seed)
        rates = rated(table)
        ratios.append([rates["expected_yield"] / means, rates["sd"] / sds])
    mean_ratios, sd_ratios = np.mean(ratios, axis=0)
    assert mean_ratios == pytest.approx(1, abs=0.02)
    # A prediction's s.d. includes the trend's error, and shrinkage narrows the counties' range.
    assert 1 < sd_ratios.mean() < 1.15
    assert sd_ratios == pytest.approx(sd_ratios.mean(), rel=0.15)


def test_the_spread_follows_a_change_in_risk(rng):
    sds = np.where(np.arange(120) < 60, 5.0, 20.0)[:, None]
    table = pd.DataFrame(200 + sds * rng.standard_normal((120, 30)), range(1901, 2021))
    fit = tsm.PooledYields(half_life=5).fit(table)
    assert fit.distribution(0, 1905).variance ** 0.5 == pytest.approx(5, rel=0.25)
    assert fit.distribution(0).variance ** 0.5 == pytest.approx(20, rel=0.25)


def test_a_county_with_no_disaster_on_record_shares_the_others_tail(rng):
    is_disaster = rng.random((60, 30)) < 0.05
    is_disaster[:, 0] = False
    table = pd.DataFrame(100 + 5 * rng.standard_normal((60, 30)) - 35 * is_disaster, YEARS)
    yields = tsm.PooledYields().fit(table).distribution(0)
    assert table[0].min() > 80
    assert yields.cdf(80) == pytest.approx(0.05, abs=0.02)


def test_one_disaster_hardly_moves_the_trend(table, fit):
    struck = table.copy()
    struck.loc[2020] *= 0.4
    before = fit.distribution("c0").quantile(0.5)
    after = tsm.PooledYields().fit(struck).distribution("c0").quantile(0.5)
    weights = np.sqrt(0.5 ** ((2020 - YEARS) / 10))
    lines = [np.polyfit(YEARS - 2021, each["c0"], 1, w=weights)[1] for each in (table, struck)]
    assert before - after < 0.4 * (lines[0] - lines[1])


def test_neighbours_are_those_that_share_weather_and_lend_their_level(rng):
    region = np.arange(20) // 10
    growth = np.where(region == 0, 0.5, 2.0) * np.arange(60)[:, None]
    weather = 10 * rng.standard_normal((60, 2))[:, region]
    table = pd.DataFrame(100 + growth + weather + 3 * rng.standard_normal((60, 20)), YEARS)
    table.iloc[-9:, 0] = np.nan
    fit = tsm.PooledYields().fit(table)
    weights = fit.neighbours(0)
    assert weights.sum() == pytest.approx(1)
    assert weights[[str(i) for i in range(1, 10)]].sum() > 0.95
    assert fit.distribution(0).mean == pytest.approx(100 + 0.5 * 60, rel=0.06)


def test_three_yields_are_enough_and_the_fit_says_that_it_borrows():
    table, means, sds = simulated(1)
    table.iloc[:-3, 6] = np.nan
    with pytest.warns(tsm.DataWarning, match="only 3 yields"):
        yields = tsm.PooledYields().fit(table).distribution("c6")
    assert yields.mean == pytest.approx(means[6], abs=sds[6])
    assert yields.variance**0.5 == pytest.approx(sds[6], rel=0.3)


def test_a_rate_is_the_integral_of_its_payment(fit):
    yields = fit.distribution("c3", 2022)
    grid = np.linspace(0, 3 * yields.mean, 60_001)
    density = yields.pdf(grid)
    assert integrate.simpson(density, x=grid) == pytest.approx(1)
    assert integrate.simpson(grid * density, x=grid) == pytest.approx(yields.mean)
    guarantee = 0.9 * yields.mean
    for contract, floor in (("shortfall", 0), ("area", 0.18 * yields.mean)):
        payments = np.clip((guarantee - grid) / (guarantee - floor), 0, 1)
        expected = integrate.simpson(payments * density, x=grid)
        assert fit.rate("c3", 0.9, 2022, contract=contract) == pytest.approx(expected, rel=1e-5)


def test_quantiles_invert_the_distribution_far_into_its_tails(fit):
    yields = fit.distribution("c0")
    chances = stats.norm.cdf(np.linspace(-6, 6, 241))
    assert yields.cdf(yields.quantile(chances)) == pytest.approx(chances, rel=1e-8)
    assert yields.quantile(np.linspace(0, 1, 30))[[0, -1]].tolist() == [-np.inf, np.inf]


def test_rates_are_positive_and_rise_even_where_yields_hardly_vary(rng):
    fit = tsm.PooledYields().fit(pd.DataFrame(100 + 0.2 * rng.standard_normal((60, 3)), YEARS))
    rates = [fit.rate(0, coverage) for coverage in np.arange(0.05, 1.01, 0.05).round(2)]
    assert rates[0] > 0
    assert (np.diff(rates) > 0).all()


@pytest.mark.parametrize("unit", [1e-6, 62.77, 1e6])
def test_units_and_order_do_not_matter(table, unit):
    plain = rated(table)
    other = rated(unit * table.iloc[::-1, ::-1].set_axis(YEARS[::-1] - 30)).loc[plain.index]
    assert other["rate"].to_numpy() == pytest.approx(plain["rate"], rel=1e-7)
    assert other["sd"].to_numpy() == pytest.approx(unit * plain["sd"], rel=1e-7)


def test_nothing_after_the_sample_is_used(table):
    spoilt = table.copy()
    spoilt.loc[2011:] = -1.0
    within = tsm.PooledYields().fit(spoilt, sample=(None, "2010"))
    assert within.rate("c0") == tsm.PooledYields().fit(table.loc[:2010]).rate("c0", 0.75, 2011)


def test_intervals_do_not_narrow_with_counties_that_share_all_their_weather():
    widths = []
    for counties in (4, 64):
        weather = np.random.default_rng(3).standard_normal((60, 1))
        own = np.random.default_rng(4).standard_normal((60, counties))
        fit = tsm.PooledYields().fit(pd.DataFrame(100 + 15 * weather + own, YEARS))
        rates = fit.rates(0.9, replications=60, seed=1)
        assert ((rates["lower"] < rates["rate"]) & (rates["rate"] < rates["upper"])).all()
        widths.append(np.log(rates["upper"] / rates["lower"]).mean())
    # Resampling single yields would make the second a quarter of the first.
    assert widths[1] == pytest.approx(widths[0], rel=0.2)
    assert widths[1] > 0.5


def test_joint_draws_keep_each_distribution_and_the_dependence(fit):
    draws = joint_yields(fit, 20_000, seed=1)
    for county in ("c0", "c3", "c5"):
        assert stats.kstest(draws[county], fit.distribution(county).cdf).pvalue > 0.001
    correlations = draws.corr().to_numpy()[np.triu_indices(12, 1)]
    assert correlations.mean() == pytest.approx(0.7**2, abs=0.12)
    apart = joint_yields(tsm.PooledYields().fit(simulated(0, common=0)[0]), 5000, seed=1)
    assert abs(apart.corr().to_numpy()[np.triu_indices(12, 1)].mean()) < 0.05


def test_a_mistyped_yield_is_left_out_and_named(table):
    mistyped = table.copy()
    mistyped.loc[2020, "c0"] *= 100
    blank = table.copy()
    blank.loc[2020, "c0"] = np.nan
    fit = tsm.PooledYields().fit(mistyped)
    assert [notice.fields["cases"] for notice in fit.notices] == [(("c0", 2020),)]
    assert fit.rate("c0") == pytest.approx(tsm.PooledYields().fit(blank).rate("c0"))


def test_counties_that_cannot_be_rated_are_listed_with_their_reasons(table):
    faulty = table.assign(empty=np.nan, zero=0.0, old=table["c0"].loc[:1990])
    fit = tsm.PooledYields().fit(faulty)
    with pytest.warns(tsm.DataWarning, match="Left out: 'zero'"):
        rates = fit.rates(replications=5, seed=1)
    assert rates["status"].tolist() == ["rated"] * 12 + ["failed", "failed", "too_far"]
    assert rates[["rate", "lower", "upper"]].iloc[12:].isna().all().all()
    assert "13 pooled, 12 rated for 2021" in str(fit)
    with pytest.warns(tsm.DataWarning, match="nearest yield of old is of 1990"):
        fit.rate("old")
    with pytest.raises(tsm.DataError, match="zero or negative"):
        fit.rate("zero")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda table, fit: tsm.PooledYields(half_life=1), "from 3 to 100"),
        (lambda table, fit: tsm.PooledYields(half_life="long"), "half_life"),
        (lambda table, fit: fit.model.fit(table["c0"]), "two or more counties"),
        (lambda table, fit: fit.model.fit(table.iloc[:11]), "11 years"),
        (lambda table, fit: fit.model.fit(0 * table + 7), "no risk"),
        (lambda table, fit: fit.rate("C11"), "Did you mean 'c11'"),
        (lambda table, fit: fit.rate("c0", 75), "coverage"),
        (lambda table, fit: fit.rate("c0", 0.75, 2100), "year"),
        (lambda table, fit: fit.rates(level=95), "level"),
    ],
)
def test_bad_input_is_refused(table, fit, call, words):
    with pytest.raises(tsm.TsmError, match=words):
        call(table, fit)


def test_the_specification_round_trips_and_its_setting_counts(table, fit):
    model = tsm.PooledYields(half_life=5)
    assert repr(model) == "tsm.PooledYields(half_life=5.0)"
    assert repr(fit.model) == "tsm.PooledYields()"
    assert tsm.PooledYields.from_json(model.to_json()) == model
    assert model.fit(table).rate("c0") != fit.rate("c0")
    assert pickle.loads(pickle.dumps(fit)).rate("c0") == fit.rate("c0")


@pytest.mark.filterwarnings("ignore:The sample has only 19 years")
@pytest.mark.parametrize("first", [None, "1985", "2000"])
@pytest.mark.parametrize("file", ["georgia_cotton_yield", "nc_cotton_renamed_headers"])
def test_cotton_counties_agree_with_their_records(samples, file, first):
    table = tsm.read(samples / f"quickstats_{file}.csv.gz")
    table = table.filter(like="YIELD") if file.startswith("nc") else table
    rates = rated(table, 0.75, sample=(first, None))
    rates = rates[rates["status"] == "rated"]
    assert len(rates) > 30
    assert rates["rate"].between(0.002, 0.08).all()
    recent = table[rates.index].iloc[-12:]
    ratios = (rates["expected_yield"] / recent.mean())[recent.count() >= 5]
    assert ratios.between(0.85, 1.25).all()
    # Only a county that is said to have few yields may be put above the best of them.
    is_above = rates["expected_yield"] > table.loc[first:, rates.index].max()
    assert set(rates.loc[is_above, "codes"]) <= {"few_yields"}
    assert (rates["codes"] != "").mean() < 0.15
