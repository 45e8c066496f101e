"""Each source of shocks has the moments and the dependence that define it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats

import tsm_widgets as tsm
from tsm_widgets.sampling import noise

RNG = np.random.default_rng
WHITE = tsm.Equation(intercept=None)


def correlation(x, lag=1):
    return np.corrcoef(x[lag:], x[:-lag])[0, 1]


@pytest.mark.parametrize(
    ("shocks", "law"),
    [
        (tsm.Shocks("normal", scale=3), stats.norm(0, 3)),
        (tsm.Shocks("stable", alpha=1, scale=2**0.5), stats.cauchy()),
        (tsm.Shocks("stable", alpha=0.5, beta=1, scale=2**0.5), stats.levy()),
        (tsm.Shocks("formula", formula="-log(uniform()) - sigma2"), stats.expon(-1)),
        (tsm.Shocks("formula", formula="normal()^2 + normal()^2"), stats.chi2(2)),
    ],
)
def test_drawn_shocks_have_their_law(shocks, law):
    assert stats.kstest(WHITE.simulate(5000, shocks=shocks, seed=1), law.cdf).pvalue > 0.01


def test_a_formula_reads_the_data_of_its_own_date():
    data = {"size": np.arange(1.0, 41)}
    model, shocks = tsm.Equation(ar=2, intercept=None), tsm.Shocks("formula", formula="size")
    found = model.simulate(params={"ar1": 0, "ar2": 0}, data=data, shocks=shocks)
    assert found.tolist() == data["size"][2:].tolist()


@pytest.mark.parametrize("a", [1.0, (5**0.5 + 1) / 2, 3.0])
def test_a_two_point_law_has_its_moments(a):
    draws = noise.two_point(RNG(1), 1_000_000, a)
    assert set(draws) == {a, -1 / a}
    assert_allclose([(draws**p).mean() for p in (1, 2, 3)], [0, 1, a - 1 / a], atol=0.01 * a * a)


@pytest.mark.parametrize("geometric", [False, True])
def test_blocks_have_their_length_and_no_mean(geometric):
    places = noise.picks(RNG(1), 500, 200_000, 8, geometric)
    assert (np.diff(places) % 500 != 1).mean() == pytest.approx(1 / 8, rel=0.03)
    ends = np.append(30.0, np.zeros(29))[None]
    assert noise.Blocks(ends, 10, geometric)(RNG(1), 1_000_000).mean() == pytest.approx(
        0, abs=0.015
    )


def test_fourier_shocks_keep_the_periodogram():
    pool = signal.lfilter([1], [1, -0.7], RNG(1).standard_normal((2, 301)))
    drawn = noise.Fourier(pool)(RNG(2), 301)
    before, after = (np.fft.rfft(each)[:, 1:] for each in (pool, drawn))
    assert_allclose(after[0] * after.conj(), before[0] * before.conj())
    assert abs(np.corrcoef(pool[0], drawn[0])[0, 1]) < 0.5


@pytest.mark.parametrize("kind", ["simple", "block", "stationary", "wild", "fourier"])
def test_a_sieve_puts_back_the_autocorrelation(kind):
    y = signal.lfilter([1], [1, -0.5, -0.3], RNG(1).standard_normal(5000))
    drawn = tsm.Regression().fit(y).simulate(shocks=tsm.Shocks(kind, sieve=True), seed=1).to_numpy()
    assert_allclose([correlation(drawn, 1), correlation(drawn, 2)], [0.714, 0.657], atol=0.05)


def test_resampled_residuals_are_centred_and_scaled_up():
    fit = tsm.Equation("dcons", x="ddpi").fit(tsm.datasets.load("us_growth"))
    errors = fit.simulate(shocks="simple", seed=1) - fit.fitted
    pool = (fit.residuals - fit.residuals.mean()).to_numpy() * (203 / 201) ** 0.5
    assert np.abs(errors.to_numpy()[:, None] - pool).min(axis=1).max() < 1e-9


def test_a_system_s_errors_stay_together():
    fit = tsm.System(["dcons", "ddpi"]).fit(tsm.datasets.load("us_growth"))
    drawn = fit.simulate(shocks="wild", seed=1) - fit.fitted
    assert_allclose(np.abs(drawn / fit.residuals), (203 / 202) ** 0.5)
    assert (np.sign(drawn / fit.residuals).nunique(axis=1) == 1).all()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"kind": "stable"}, "Give alpha"), ({"kind": "normal", "block": 3}, "block is for"),
        ({"kind": "stable", "alpha": 3}, "from 0.1 to 2"), ({"kind": "wild", "a": 0}, "a must be"),
        ({"kind": "formula", "formula": "normal("}, "formula"), ({"sieve": True}, "sieve is for"),
    ],
)  # fmt: skip
def test_bad_shocks_are_refused(options, words):
    with pytest.raises(tsm.SpecificationError, match=words):
        tsm.Shocks(**options)
