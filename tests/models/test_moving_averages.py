import numpy as np
import pytest

import tsm_widgets as tsm
from tests.models.jump_draws import TRUTH, generate, named
from tsm_widgets.models.jumps.moving_average import measurable


def test_the_map_against_simulation(rng):
    truth = named(0.03, 0.2, 1.0, 0.3, 0.1, 0.0)
    fit = tsm.JumpModel(carryover=True, fixed=truth).fit(generate(rng, 30, True, **truth))
    for drift in (True, False):
        found = fit.length_map([0.05, 0.8], [0.5, 2], drift=drift, max_length=12)
        for (size, rate), length in found.stack().items():
            cell = named(0.03 * drift, 0.2 * size, 1.0, 0.3 * size**2, rate, 0.0)
            rmse = tsm.moving_average_rmse(generate(rng, 60_000, True, **cell), range(1, 13))
            assert rmse[length] < 1.002 * rmse.min()


def test_the_parts_of_tables_14_and_17_that_follow_from_the_estimates():
    basis = tsm.simulated_basis("wheat", seed=1)
    model = tsm.JumpModel(fixed=basis.attrs["parameters"])
    assert round(tsm.moving_average_rmse(model)[1], 3) == 0.173
    fit = model.fit(basis)
    assert fit.length_map([0], [1], drift=False, max_length=10).iloc[0, 0] == 10
    assert (fit.length_map(np.arange(1, 11) / 10, [1]) == 1).all(axis=None)


def test_lengths_are_compared_on_the_same_dates(rng):
    y = rng.normal(size=60).cumsum()
    y[1], y[30] = 100, np.nan  # a wild start, which only the short averages could be scored on
    dates = [t for t in range(8, 60) if not 30 <= t <= 38]
    by_hand = [np.mean([(y[t] - y[t - n : t].mean()) ** 2 for t in dates]) for n in (1, 3, 8)]
    best = tsm.best_moving_average(y, (1, 3, 8), seed=1)
    for found in (best.rmse, tsm.moving_average_rmse(y, (1, 3, 8))):
        np.testing.assert_allclose(found**2, by_hand)
    assert best.length == 1 and "43 dates common" in best._method
    assert "only 3 dates" in str(tsm.best_moving_average(y, (1, 28), seed=1))


def test_the_lengths_that_are_measured_leave_over_half_of_the_dates(rng):
    y, model = rng.normal(size=41), tsm.JumpModel(carryover=True, fixed=named(0, 0, 1, 1, 0.1, 0))
    assert measurable(model.fit(y), 30) == range(1, 21)  # 20 leaves 21 of the 40 dates
    y[20] = np.nan
    assert measurable(model.fit(y), 30) == range(1, 11)  # 10 leaves 20 of the 38


def test_how_sure_the_best_length_is(rng):
    walk = tsm.best_moving_average(rng.normal(size=400).cumsum(), seed=1)
    assert (walk.length, walk.shares[1]) == (1, 1.0)
    noise = tsm.best_moving_average(rng.normal(size=400), seed=1)
    assert noise.shares[:3].sum() == 0 and noise.shares.sum() == pytest.approx(1)
    truth, covered = named(0, 0, 1.0, 1.0, 0.1, 0), 0
    best = tsm.moving_average_rmse(tsm.JumpModel(carryover=True, fixed=truth)).idxmin()
    for _ in range(20):
        fit = tsm.JumpModel(jumps="bernoulli").fit(generate(rng, 300, False, **truth))
        low, high = tsm.best_moving_average(fit, replications=39, seed=1).interval(0.9)
        covered += low <= best <= high
        assert high - low < 8
    assert covered >= 15


def test_table_1_and_the_arima_models_of_tables_22_and_24():
    data = tsm.datasets.load("nelson_plosser")
    changes = [*(data[name].diff() for name in ("M", "sp500", "employmt")), data["unemploy"]]
    assert [round(tsm.stats.acf(each, 1)[1], 3) for each in changes] == [0.627, 0.192, 0.314, 0.755]
    money = tsm.Equation("M", 2, 1, intercept=None, method="exact").fit(data)
    # As published, whose AIC does not count the variance.
    assert [*money.params[:2].round(3), round(money.aic - 2, 3)] == [0.839, -0.012, -316.539]
    jobs = tsm.Equation("employmt", 1, 1, intercept=None, method="exact").fit(data)
    assert round(jobs.params["ar1"], 3) == 0.437


def test_refusals(rng):
    fit = tsm.JumpModel(jumps="bernoulli").fit(generate(rng, 40, False, **TRUTH))
    for call, message in (
        (lambda: fit.length_map(rates=[2]), "from 0 to 1"),
        (lambda: fit.length_map(sizes=3), "is a list"),
        (lambda: tsm.moving_average_rmse(tsm.JumpModel()), "fix every parameter"),
        (lambda: tsm.best_moving_average(fit, []), "empty"),
        (lambda: tsm.best_moving_average(tsm.Equation().fit(rng.normal(size=30))), "JumpModel"),
        (lambda: tsm.simulated_basis("rye"), "'wheat', 'corn' or 'soybeans'"),
    ):
        with pytest.raises(tsm.SpecificationError, match=message):
            call()
