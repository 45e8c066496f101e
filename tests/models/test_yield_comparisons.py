"""Comparisons of yield models, against plain loops and closed forms."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tsm_widgets as tsm

LINE, CURVE = (
    tsm.YieldModel(method="two_stage", family="normal", rescale="additive", degree=d)
    for d in (1, 2)
)


@pytest.fixture
def counties(rng):
    years = np.arange(1960, 2010)
    values = 50 + 2 * (years - 1960)[:, None] + rng.normal(size=(50, 6)) * np.arange(8, 14)
    return pd.DataFrame(values, years, list("abcdef"))


def normal_fit(y, year, degree=1):
    trend = np.polynomial.Polynomial.fit(y.index, y, degree)
    return trend(year), np.std(y - trend(y.index.to_numpy()))


def normal_rate(mean, sd, g):
    z = (g - mean) / sd
    return sd * (z * stats.norm.cdf(z) + stats.norm.pdf(z)) / g


def test_out_of_sample_scores_by_plain_loops(counties):
    y = counties["a"].drop(2000)
    found = tsm.compare_yields([LINE.fit(y), CURVE.fit(y)], replications=19, seed=1).table.iloc[0]
    mean, sd = np.array([normal_fit(y.drop(year), year) for year in y.index]).T
    ahead = [normal_fit(y.loc[: year - 2], year)[0] for year in y.index[-15:]]
    last = normal_fit(y.iloc[:-10], y.index[-10:].to_numpy())[0]
    for name, errors in (
        ("leave_one_out", y - mean), ("two_ahead", y.iloc[-15:] - ahead),
        ("last_years", y.iloc[-10:] - last),
    ):  # fmt: skip
        assert found[f"rmse_{name}"] == pytest.approx(np.sqrt(np.mean(errors**2)), rel=1e-5)
    z = (y - mean) / sd
    assert found["log_score"] == pytest.approx(stats.norm.logpdf(y, mean, sd).mean(), rel=1e-5)
    crps = sd * (z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5)
    assert found["crps"] == pytest.approx(crps.mean(), rel=1e-3)


def test_fits_of_different_yields_are_not_compared(counties):
    with pytest.raises(tsm.DataError, match="same yields"):
        tsm.compare_yields([LINE.fit(counties["a"]), LINE.fit(counties["b"])])


def test_rate_cross_validation_against_its_own_simulation(counties, rng):
    y = counties["f"]
    table = tsm.rate_cross_validation(
        {"line": LINE.fit(y), "curve": CURVE.fit(y)}, 0.9, 2010, seed=1
    )
    trend, sd = normal_fit(y, np.arange(1960, 2011))
    true = normal_rate(trend[-1], sd, 0.9 * trend[-1])
    fits = [normal_fit(0 * y + rng.normal(trend[:-1], sd), 2010, 2) for _ in range(2000)]
    rates = np.array([normal_rate(m, s, 0.9 * m) for m, s in fits])
    row = table.loc["line", "curve"]
    assert row["true_rate"] == pytest.approx(true, rel=1e-4)
    assert row["mpe"] == pytest.approx(
        rates.mean() / true - 1, abs=3 * 3**0.5 * stats.sem(rates) / true
    )
    assert row["rmse"] == pytest.approx(np.sqrt(np.mean((rates - true) ** 2)), rel=0.1)


def test_a_county_that_fails_stops_nothing(counties):
    counties.loc[1970, "b"], counties.loc[:2001, "c"] = 0, np.nan
    table = tsm.rate_counties(LINE, counties, 0.9, price=4)
    assert "zero or negative" in table["error"]["b"] and "8 years" in table["error"]["c"]
    for name in "adef":
        mean, sd = normal_fit(counties[name], 2010)
        rate = normal_rate(mean, sd, 0.9 * mean)
        assert table.loc[name, ["rate", "premium"]].tolist() == pytest.approx(
            [rate, rate * 3.6 * mean], rel=1e-4
        )


def test_a_trend_is_not_carried_absurdly_far(counties):
    counties.loc[1999:, "a"] = counties.loc[2000:, "b"] = counties.loc[:1989, "c"] = np.nan

    def refused(year=None, **options):
        table = tsm.rate_counties(LINE, counties, 0.9, year, **options)
        assert (table["rate"].isna() == table["error"].str.contains("too far")).all()
        return "".join(table.index[table["error"] != ""])

    assert [refused(year) for year in (None, 2019, 2020, 2030)] == ["a", "a", "ab", "abcdef"]
    assert (refused(1979), refused(1980), refused(sample=(None, 2005))) == ("c", "", "")
    table = tsm.rate_counties(LINE, counties, 0.9, 2019)
    assert "of 1998, 21 years from 2019" in table["error"]["a"]
    mean, sd = normal_fit(counties["b"].dropna(), 2019)
    assert table["rate"]["b"] == pytest.approx(normal_rate(mean, sd, 0.9 * mean), rel=1e-3)


def test_the_gamma_limits_note_does_not_vouch_for_the_rates():
    skewed = np.random.default_rng(1).lognormal(4, 0.4, 80)  # more so than any Beta
    y = pd.Series(skewed, np.arange(1940, 2020))
    (notice,) = tsm.YieldModel(method="two_stage", degree=1).fit(y).notices
    assert (notice.code, notice.severity) == ("gamma_limit", "note")
    assert "rates" not in notice.text


def test_an_infinite_log_score_is_explained(counties):
    y = 200 - np.random.default_rng(1).exponential(10, 50)
    y[25] = 230  # above the scale of a Beta that is fitted to the rest
    for family, explained in (("beta", True), ("normal", False)):
        model = tsm.YieldModel(method="two_stage", degree=0, family=family)
        fit = model.fit(pd.Series(y, counties.index))
        found = tsm.compare_yields([fit], replications=2, seed=1)
        assert ("A log score of -inf" in str(found)) == explained


def test_the_games_contracts_use_only_earlier_years(counties):
    game = tsm.rating_game(CURVE, LINE, counties, years=8, seed=1)
    rows = []
    for name in counties:
        for year in range(2002, 2010):
            past = counties[name].loc[: year - 1]
            theirs, ours = normal_fit(past, year), normal_fit(past, year, 2)
            g = 0.9 * theirs[0]
            rate, loss = normal_rate(*theirs, g), max(g - counties[name][year], 0)
            rows.append([normal_rate(*ours, g) < rate, loss, rate * g])
    kept, loss, premium = np.array(rows).T
    row = game.table.iloc[0]
    assert row["retained"] == kept.mean()
    assert row["loss_ratio_retained"] == pytest.approx(kept @ loss / (kept @ premium), rel=1e-4)
    assert row["loss_ratio"] == pytest.approx(loss.sum() / premium.sum(), rel=1e-4)


def test_the_true_model_wins_the_game(rng):
    """Risk is rising in some counties and falling in others, which only one model can see."""
    growth = np.outer(np.arange(-60, 0), np.tile([0.03, -0.02], 15))
    data = pd.DataFrame(rng.normal(200, 12 * np.exp(growth - growth[-10]))).rename(columns=str)
    table = tsm.rating_game(tsm.YieldModel(family="normal"), LINE, data, 0.95, seed=1).table
    assert table["pvalue"].iloc[0] < 0.01 < table["pvalue"].iloc[1]
