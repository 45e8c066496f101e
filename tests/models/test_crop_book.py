import numpy as np
import pandas as pd
import pytest

import tsm_widgets as tsm

from .test_pooled_yields import simulated

REVENUE = tsm.CropContract("area", "revenue", volatility=0.2, correlation=-0.4)


@pytest.fixture(scope="module")
def fit():
    return tsm.PooledYields().fit(simulated(0)[0])


def test_one_county_has_the_losses_of_its_own_distribution(fit):
    book = fit.book({"c2": 100, "c3": 0}, 0.9, price=4, loading=0.25, draws=200_000, seed=1)
    yields = fit.distribution("c2")
    guarantee = 0.9 * yields.mean
    assert book.liability == pytest.approx(400 * guarantee)
    assert book.loss_ratio == pytest.approx(0.8)
    assert book.loss(100) == pytest.approx(400 * (guarantee - yields.quantile(0.01)), rel=0.03)
    bottom, top = guarantee - np.array([2, 10]) * book.premium / 400
    layer = book.stop_loss(2, 10)
    exact = 400 * (yields.shortfall(bottom) - yields.shortfall(top))
    assert layer["price"] == pytest.approx(exact, abs=4 * layer["std_error"])
    assert layer["probability"] == pytest.approx(yields.cdf(bottom), abs=0.003)


@pytest.mark.parametrize("contract", ["shortfall", "area", "eco", REVENUE], ids=str)
def test_the_draws_average_the_sum_of_the_fair_premiums(fit, contract):
    acres = pd.Series(np.arange(1.0, 13), fit.counties)
    book = fit.book(acres, 0.9, price=4, contract=contract, draws=100_000, seed=1)
    error = book.losses.std() / np.sqrt(100_000)
    assert book.losses.mean() == pytest.approx(book.expected_loss, abs=4 * error)
    assert book.counties["rate"]["c4"] == pytest.approx(fit.rate("c4", 0.9, contract=contract))
    np.testing.assert_allclose(book.counties[["share", "tail_share"]].sum(), 1)


@pytest.mark.parametrize("common", [0.3, 0.9])
def test_a_bad_year_is_as_bad_as_under_the_true_dependence(rng, common):
    """As a multiple of the expected loss, which for independent counties would be far less."""
    found = []
    for seed in range(8):
        table, means, sds = simulated(seed, common=common)
        book = tsm.PooledYields().fit(table).book(dict.fromkeys(table, 1), 1, draws=5000, seed=1)
        found.append(book.loss(20) / book.expected_loss)
    errors = common * rng.standard_normal((100_000, 1))
    errors = errors + np.sqrt(1 - common**2) * rng.standard_normal((100_000, len(means)))
    losses = np.maximum(-sds * errors, 0).sum(axis=1)
    assert np.mean(found) == pytest.approx(np.quantile(losses, 0.95) / losses.mean(), rel=0.1)


def test_the_summary_and_the_chart(fit):
    book = fit.book({"c0": 900, "c1": 100}, 0.9, seed=1)
    assert book.summary().tables[0].rows[0][0] == "c0"
    assert "1,000 in 2 counties" in book.summary()
    assert tsm.plot(book).chart.layers[0].y[-1] == pytest.approx(book.loss(100) / book.premium)


@pytest.mark.filterwarnings("ignore::tsm_widgets.DataWarning")
def test_rates_of_any_contract_have_intervals(fit):
    table = fit.rates(0.9, contract=REVENUE, replications=19, seed=1)
    assert table["rate"]["c1"] == pytest.approx(fit.rate("c1", 0.9, contract=REVENUE))
    assert (table["lower"] < table["upper"]).all()
    assert table["rate"].between(0.5 * table["lower"], 2 * table["upper"]).all()


def test_refusals(fit):
    stale = simulated(0)[0]
    stale.iloc[-25:, 0] = np.nan
    book = fit.book({"c0": 1}, draws=1000, seed=1)
    too_close = tsm.CropContract("area", "revenue", volatility=0.2, correlation=-0.95)
    for call, message in (
        (lambda: fit.book({"c77": 1}), "no county 'c77'"),
        (lambda: fit.book({"c0": -1}), "negative"),
        (lambda: fit.book({"c0": np.nan}), "acres of 'c0'"),
        (lambda: fit.book({"c0": 0}), "no acres"),
        (lambda: fit.book([1, 2]), "dict or a Series"),
        (lambda: fit.book(pd.Series([1, 2], ["c0", "c0"])), "twice"),
        (lambda: fit.book(dict.fromkeys(fit.counties, 1), contract=too_close), "within ±"),
        (lambda: tsm.PooledYields().fit(stale).book({"c0": 1}), "cannot be rated"),
        (lambda: book.loss(500), "at most 100"),
        (lambda: book.stop_loss(2, 1), "above the attachment"),
    ):
        with pytest.raises(tsm.TsmError, match=message):
            call()


def test_the_burn_rate_is_the_mean_payment_against_a_straight_trend(fit):
    recent = simulated(0)[0]["c2"].iloc[-30:]
    guarantee = 0.95 * np.polyval(np.polyfit(recent.index, recent, 1), recent.index)
    expected = np.maximum(1 - recent / guarantee, 0).mean()
    assert expected > 0
    assert fit.rates(0.95, replications=9)["burn_rate"]["c2"] == pytest.approx(expected)
