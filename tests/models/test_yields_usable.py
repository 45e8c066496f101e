"""Yield fits that are far from their record, and what may be done with them."""

import pickle
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tsm_widgets as tsm
from tests.models.test_yields import OPTIONS

FLAT = tsm.YieldModel(family="normal", degree=0)
LINE = tsm.YieldModel(method="two_stage", family="normal", rescale="additive", degree=1)
YEARS = np.arange(1960, 2020)


def severities(fit):
    return {notice.code: notice.severity for notice in fit.notices}


@pytest.fixture
def rising(rng):
    """A model with no trend expects 110 of it, and its last years are near 170."""
    return pd.Series(50 + 2 * (YEARS - 1960) + rng.normal(0, 10, 60), YEARS, name="rising")


@pytest.fixture
def steady(rng):
    return pd.Series(rng.normal(100, 15, 60), YEARS, name="steady")


@pytest.mark.parametrize(
    ("mean", "sd", "expected"),
    [
        (100, 10, {}),
        (112, 10, {"mean_off_record": "warning"}),
        (125, 10, {"mean_off_record": "unusable"}),
        (75, 10, {"mean_off_record": "unusable"}),
        (100, 7, {"spread_off_record": "warning"}),
        (100, 3, {"spread_off_record": "unusable"}),
        (100, 40, {"spread_off_record": "unusable"}),
    ],
)
def test_a_distribution_is_judged_by_the_recent_yields(mean, sd, expected):
    """They have mean 100, s.d. 10 and no trend."""
    y = pd.Series(np.tile([90.0, 110, 110, 90], 15), YEARS)
    fixed = {"mean": mean, "log_sd": np.log(sd)}
    fit = tsm.YieldModel(family="normal", degree=0, fixed=fixed).fit(y)
    assert severities(fit) == expected
    assert fit.usable == ("unusable" not in expected.values())


def test_fits_of_the_true_model_are_usable(rng):
    trend = 100 * np.exp(0.015 * np.arange(60))
    fits = [tsm.YieldModel().fit(pd.Series(trend * rng.beta(8, 3, 60), YEARS)) for _ in range(100)]
    assert all(fit.usable for fit in fits)
    assert sum("off_record" in " ".join(severities(fit)) for fit in fits) <= 5


@pytest.mark.parametrize(("years", "severity"), [(15, "warning"), (22, "note"), (30, None)])
def test_an_ordinary_length_of_record_is_no_cause_for_a_warning(steady, years, severity):
    assert severities(LINE.fit(steady.iloc[-years:])).get("short_sample") == severity


def test_one_crop_failure_does_not_make_a_fit_unusable(rng):
    y = pd.Series(rng.normal(100, 4, 100), np.arange(1920, 2020))
    y[2015] = 20
    assert FLAT.fit(y).usable


@pytest.mark.parametrize(
    "use",
    [
        lambda fit: fit.rate(),
        lambda fit: fit.distribution(1990),
        lambda fit: fit.premium(price=2),
        lambda fit: fit.loss_probability(),
        lambda fit: fit.expected_loss(),
        lambda fit: fit.schedule(2030),
        lambda fit: fit.rate_interval(replications=19, seed=1),
    ],
)
def test_whatever_comes_of_an_unusable_fit_says_so_first(rising, use):
    with pytest.warns(tsm.DataWarning) as caught:
        use(FLAT.fit(rising))
    assert [str(each.message)[:20] for each in caught] == ["This fit is unusable"]


def test_an_unusable_fit_is_not_rated(rising, steady):
    table = tsm.rate_counties(FLAT, pd.concat([rising, steady], axis=1))
    assert table["status"].tolist() == ["unusable", "rated"]
    assert table.loc["rising", "first":"premium"].isna().all()
    assert f"average {rising[-10:].mean():.1f}" in table["error"]["rising"]
    assert "mean_off_record" in table["codes"]["rising"]


def test_a_usable_fit_is_not_rated_for_a_year_in_which_it_has_gone_astray(rng):
    y = pd.DataFrame({"a": rng.normal(300, 60 * np.exp(-0.04 * np.arange(60)))}, YEARS)
    model = tsm.YieldModel(family="normal")
    statuses = [tsm.rate_counties(model, y, year=year)["status"]["a"] for year in (2015, 2039)]
    assert statuses == ["rated", "unusable"]


def test_an_unusable_fit_wins_no_comparison(rising, steady):
    found = tsm.compare_yields([FLAT.fit(rising), LINE.fit(rising)], replications=2, seed=1)
    assert found.table["usable"].tolist() == [False, True]
    assert found.table["vuong"].isna().all()
    assert "unusable" in found.warnings[0]
    assert "constant (unusable)" in str(found)
    game = tsm.rating_game(FLAT, LINE, pd.concat([rising, steady], axis=1), years=5, seed=1)
    assert set(game.contracts.index.get_level_values("county")) == {"steady"}
    assert "Left out: 5 contracts" in game.warnings[0]


@pytest.mark.parametrize("density", ["empirical", "kernel"])
def test_a_rate_beyond_the_worst_year_says_why_it_is_zero(rng, density):
    y = pd.Series(rng.uniform(85, 115, 60), YEARS)
    fit = tsm.YieldModel(method="rma", density=density).fit(y)
    with pytest.warns(tsm.DataWarning, match="record holds no loss that deep"):
        assert fit.rate(0.7) < 1e-6
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert fit.rate(0.95) > 0


def test_a_tiny_rate_is_doubted_where_the_contract_would_have_paid(rng):
    y = pd.Series(rng.normal(100, 4, 60), YEARS)
    y[1988] = 70
    with pytest.warns(tsm.DataWarning, match="would have paid in 1988"):
        FLAT.fit(y).rate(0.75)
    y[[2005, 2012]] = 70
    with pytest.warns(tsm.DataWarning, match="2 of the last 20 yields fell that far"):
        FLAT.fit(y).rate(0.78)


@pytest.mark.parametrize("options", [{}, {"degree": 2}, {"method": "two_stage", "family": "beta4"}])
def test_parameters_fixed_at_their_estimates_cost_no_likelihood(rng, options):
    y = pd.Series((50 + 1.5 * np.arange(60)) * (0.5 + 0.7 * rng.beta(5, 1.2, 60)), YEARS)
    fit = tsm.YieldModel(**options).fit(y)
    estimates = fit.params.to_dict()
    for fixed in (estimates, *({name: value} for name, value in estimates.items())):
        restricted = tsm.YieldModel(**options, fixed=fixed).fit(y)
        assert restricted.loglik == pytest.approx(fit.loglik, abs=0.01)


def test_a_beta_with_no_trends_left_is_scipys(steady):
    fixed = {"log_alpha_t": 0, "log_beta_t": 0, "log_scale_t": 0, "log_scale": np.log(200)}
    theirs = stats.beta(*stats.beta.fit(steady, floc=0, fscale=200)).logpdf(steady).sum()
    assert tsm.YieldModel(fixed=fixed).fit(steady).loglik == pytest.approx(theirs, abs=1e-4)


@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_a_fit_pickles(rising, options):
    fit = tsm.YieldModel(**options).fit(rising)
    rate = fit.rate(0.95)
    assert pickle.loads(pickle.dumps(fit)).rate(0.95) == rate


@pytest.fixture
def georgia(samples):
    return tsm.read(samples / "quickstats_georgia_cotton_yield.csv.gz")


@pytest.fixture
def carolina(samples):
    return tsm.read(samples / "quickstats_nc_cotton_renamed_headers.csv.gz").filter(like="YIELD")


@pytest.mark.parametrize("first", [None, "1985"])
@pytest.mark.parametrize("state", ["georgia", "carolina"])
def test_every_rated_cotton_county_is_near_its_record(request, state, first):
    data = request.getfixturevalue(state).loc[first:]
    table = tsm.rate_counties(tsm.YieldModel(), data)
    rated = table[table["status"] == "rated"]
    recent = data[rated.index].apply(lambda y: y.dropna().iloc[-10:].mean())
    ratios = rated["expected_yield"] / recent
    is_current = rated["year"] - rated["last"] <= 5
    assert ratios[is_current].between(2 / 3, 1.5).all()
    assert rated["codes"][~is_current].str.contains("extrapolated").all()
    assert (rated["sd"] / rated["expected_yield"]).between(0.04, 0.5).all()
    assert (table["status"] == "unusable").sum() < 0.2 * len(rated)


def test_a_sound_maximum_is_preferred_to_a_collapsed_one(carolina, tmp_path):
    """At the highest maximum, Columbus's mean falls to under half of its recent yields."""
    y = carolina.filter(regex="^Columbus: .*ACRE$").iloc[:, 0].loc["1985":].rename("y")
    session = tsm.Session(y)
    fit = session.fit("Beta", tsm.YieldModel("y"))
    assert fit.distribution().mean == pytest.approx(y.dropna().iloc[-10:].mean(), rel=0.15)
    assert severities(fit)["maximum_set_aside"] == "warning"
    assert tsm.YieldModel().fit(y, search="global").usable
    session.save(tmp_path / "cotton.tsm")
    assert tsm.Session.load(tmp_path / "cotton.tsm").fits["Beta"].notices == fit.notices


def test_no_maximum_is_given_up_for_one_whose_mean_turns_down(real_data):
    """After the floods of 1993, Kossuth's corn has such a maximum close to its recent yields."""
    y = tsm.datasets.county_yields("IA", "corn")["Kossuth"]
    fitted = tsm.YieldModel().fit(y.loc[:"1997"]).fitted
    assert fitted.is_monotonic_increasing


def test_every_rma_rate_of_zero_in_iowa_is_explained(real_data):
    data = tsm.datasets.county_yields("IA", "corn").loc["1970":]
    table = tsm.rate_counties(tsm.YieldModel(method="rma"), data, 0.7)
    zeros = table[table["rate"] == 0]
    assert len(zeros) > 30
    assert zeros["warnings"].str.contains("no loss that deep").all()


def test_few_of_iowas_fits_are_warned(real_data):
    table = tsm.rate_counties(tsm.YieldModel(), tsm.datasets.county_yields("IA", "corn"))
    assert (table["warnings"] != "").mean() < 0.2


@pytest.mark.parametrize("bad", [np.inf, "(D)"])
def test_a_bad_yield_matters_only_within_the_sample(steady, bad):
    spoilt = steady.astype(object)
    spoilt.iloc[0] = bad
    later = YEARS[1], YEARS[-1]
    assert LINE.fit(spoilt, sample=later).loglik == LINE.fit(steady, sample=later).loglik
    with pytest.raises(tsm.DataError, match="Mend that value"):
        LINE.fit(spoilt)


def test_a_users_bound_on_another_familys_scale_is_an_ordinary_bound():
    data = tsm.datasets.load("india_crops")
    free = tsm.YieldModel("rice_yield", family="logistic", method="two_stage")
    least = 1.5 * free.fit(data).params["scale"]
    fit = replace(free, bounds={"scale": (least, None)}).fit(data)
    codes = [notice.code for notice in fit.notices]
    assert "on_bound" in codes
    assert "constraint_binds" not in codes


def test_a_comparison_says_which_refits_were_unusable(rising):
    """With no trend, every refit expects some 50 less than its last years gave."""
    fits = {"line": LINE.fit(rising), "flat": FLAT.fit(rising)}
    comparison = tsm.compare_yields(fits, two_ahead=5, replications=2, seed=1)
    assert comparison.table["unusable_refits"].tolist() == [0, 60 + 5 + 1]
    [text] = [text for text in comparison.warnings if "refits" in text]
    assert text.startswith("flat was unusable in 66 of its 66 refits")


@pytest.mark.parametrize("end", ["lower", "upper"])
def test_a_beta_held_at_an_end_of_its_support_has_bootstrap_errors(rng, end):
    """A long lower tail pushes the location to 0. With β fixed at 1, the top lies on a yield."""
    values = stats.gumbel_l(150, 18).ppf(rng.permutation(np.arange(0.5, 60) / 60))
    fixed = {}
    if end == "upper":
        values = 100 + 80 * rng.beta(4, 1, 60)
        fixed = {"alpha": 4.0, "beta": 1.0}
    model = tsm.YieldModel(method="two_stage", family="beta4", degree=0, fixed=fixed)
    fit = model.fit(pd.Series(values, YEARS))
    assert severities(fit)["constraint_binds"] == "note"
    assert "on_bound" not in severities(fit)
    refits = [model.fit(fit.simulate(seed=seed)).params["location"] for seed in range(100)]
    assert fit.std_errors["location"] == pytest.approx(np.std(refits), rel=0.35)
