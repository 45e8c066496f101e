"""Yield models scored out of sample, against closed forms and loops written out in full."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import tsm_widgets as tsm
from tsm_widgets.models.yields.distributions import Normal
from tsm_widgets.models.yields.scoring import quantile_scores

RMA = tsm.YieldModel(method="rma")
POOLED = tsm.PooledYields()


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(5)
    errors = 12 * rng.standard_normal((40, 1)) + 8 * rng.standard_normal((40, 3))
    return pd.DataFrame(100 + np.arange(40)[:, None] + errors, range(1981, 2021), list("abc"))


@pytest.fixture(scope="module")
def result(table):
    return tsm.score_yields({"rma": RMA, "pooled": POOLED}, table, years=4, coverages=[0.95])


@pytest.mark.parametrize("z", [-3.0, -0.4, 0.0, 1.7])
def test_a_normals_scores_match_their_closed_form_and_integral(z):
    crps, tail = quantile_scores(Normal(_shift=100.0, _scale=10.0), 100 + 10 * z)
    closed = z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5
    assert crps == pytest.approx(10 * closed, rel=2e-3)

    def loss(q):
        return 2 * ((z < q) - stats.norm.cdf(q)) * (q - z) * stats.norm.pdf(q)

    lowest_fifth = integrate.quad(loss, -9, stats.norm.ppf(0.2), limit=200)[0]
    assert tail == pytest.approx(10 * lowest_fifth / 0.2, rel=5e-3)


@pytest.mark.filterwarnings("ignore::tsm_widgets.DataWarning")
@pytest.mark.parametrize("name", ["rma", "pooled"])
def test_the_tables_match_refits_on_earlier_years_by_brute_force(table, result, name):
    scores = []
    premiums = payments = 0.0
    grid = np.linspace(0, 400, 40_001)
    for year in range(2017, 2021):
        earlier = table.loc[: year - 1]
        for county, actual in table.loc[year].items():
            if name == "rma":
                yields = RMA.fit(earlier[county]).distribution(year)
            else:
                yields = POOLED.fit(earlier).distribution(county, year)
            chances = yields.cdf(grid)
            scores.append(integrate.trapezoid((chances - (grid >= actual)) ** 2, grid))
            guarantee = 0.95 * yields.mean
            premiums += integrate.trapezoid(chances * (grid < guarantee), grid)
            payments += max(guarantee - actual, 0)
    assert payments > 0
    assert result.table.loc[name, "compared"] == 12
    assert result.table.loc[name, "crps"] == pytest.approx(np.mean(scores), rel=3e-3)
    assert result.loss_ratios.loc[name, 0.95] == pytest.approx(payments / premiums, rel=3e-3)


def test_a_prediction_ignores_its_own_year_in_every_county(table, result):
    changed = table.copy()
    changed.loc[2019:] *= 0.8
    other = tsm.score_yields({"rma": RMA, "pooled": POOLED}, changed, years=4)
    is_same = other.scores["expected_yield"] == result.scores["expected_yield"]
    assert (is_same == (is_same.index.get_level_values("year") <= 2019)).all()


def test_the_ratios_error_takes_years_as_the_units(table, result):
    crps = result.scores["crps"].unstack("model").groupby(level="year").sum()
    ratio = crps["pooled"].sum() / crps["rma"].sum()
    error = stats.sem(crps["pooled"] - ratio * crps["rma"]) / crps["rma"].mean()
    assert result.table.loc["pooled", "crps_ratio"] == pytest.approx(ratio)
    assert result.table.loc["pooled", "crps_ratio_se"] == pytest.approx(error)


def test_unusable_and_failed_refits_are_counted_and_no_model_is_scored_on_them(table):
    # A constant mean is far below the recent yields of a county whose yields have trebled.
    steep = table["a"] + 8 * np.arange(40)
    flat = tsm.YieldModel(family="normal", degree=0, fixed={"mean": 130})
    data = table[["a", "b"]].assign(steep=steep, short=table["c"].loc[2012:])
    result = tsm.score_yields({"flat": flat, "pooled": POOLED}, data, years=2)
    counts = result.table[["compared", "unusable", "failed"]]
    assert counts.to_numpy().tolist() == [[4, 2, 2], [4, 0, 0]]
    kept = result.scores.loc["pooled"].loc[["a", "b"], "crps"]
    assert result.table.loc["pooled", "crps"] == pytest.approx(kept.mean())
    assert result.scores.loc["flat"].loc["steep", "crps"].isna().all()
    assert "flat was unusable for 2 of 8 yields" in result.warnings[0]
    assert "flat failed for 2 of 8 yields" in str(result)


def test_the_game_rates_a_pooled_model_from_earlier_years(table):
    game = tsm.rating_game(RMA, POOLED, table, years=2, sample=("1985", None), seed=1)
    contract = game.contracts.loc["RMA-style empirical", "b", 2019]
    expected = POOLED.fit(table.loc[1985:2018]).rate("b", 0.9)
    assert contract["incumbent_rate"] == pytest.approx(expected)
    assert game.table["contracts"].to_dict() == {"RMA-style empirical": 6, "Pooled": 6}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"models": []}, "list of 1 to"),
        ({"models": ["rma"]}, "tsm.PooledYields"),
        ({"models": [tsm.YieldModel("a")]}, "must not name one"),
        ({"years": 0}, "years"),
        ({"coverages": 0.9}, "is a list"),
        ({"sample": (None, "1990")}, "No yield could be predicted"),
    ],
)
def test_bad_input_is_refused(table, options, words):
    with pytest.raises(tsm.TsmError, match=words):
        tsm.score_yields(**{"models": [POOLED], "table": table, **options})


def test_pooling_beats_the_rma_style_method_on_oklahomas_wheat(real_data):
    wheat = tsm.datasets.county_yields("OK", "wheat")
    result = tsm.score_yields([RMA, POOLED], wheat, years=10, sample=("1951", None))
    assert result.table.loc["Pooled", "crps_ratio"] < 0.96
    assert result.table.loc["Pooled", "tail_ratio"] < 1
