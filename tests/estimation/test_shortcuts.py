"""Climbs that end early, and the exact likelihood's stand-in, must not change the answer."""

import numpy as np
import pytest
from scipy import linalg, signal, stats

import tsm_widgets as tsm
from tsm_widgets.estimation.fit import problem_of, solution_of
from tsm_widgets.estimation.search import Search
from tsm_widgets.models.equation.conditional import ConditionalProblem
from tsm_widgets.models.equation.exact import ExactProblem


@pytest.fixture
def in_full(monkeypatch):
    """A fit in which every start is climbed to its end."""

    def fit(model, data):
        with monkeypatch.context() as patch:
            patch.setattr(Search, "_remember", lambda *_: None)
            patch.setattr(ConditionalProblem, "expects_limit", lambda *_: False)
            return model.fit(data)

    return fit


@pytest.mark.parametrize("method", ["exact", "conditional"])
def test_short_noisy_series_reach_the_same_height(rng, in_full, method):
    model, contested = tsm.Equation(ar=2, ma=2, method=method), 0
    for _ in range(25):
        y = signal.lfilter([1, -0.4], [1, -0.7], rng.standard_normal(120))
        fit, full = model.fit(y), in_full(model, y)
        contested += bool(solution_of(full).optimum.other_maxima)
        assert fit.loglik == pytest.approx(full.loglik, abs=1e-3)
    assert contested > 10


def test_a_climb_that_meets_a_curved_edge_is_not_taken_to_be_at_its_top(dem, in_full):
    model = tsm.Equation("ret", variance=tsm.GARCH(memory="figarch"), errors="t")
    assert model.fit(dem).loglik == pytest.approx(in_full(model, dem).loglik, abs=0.01)


def test_gjr_with_alpha_at_zero_needs_no_more_starts(in_full):
    model, spared = tsm.Equation(variance=tsm.GARCH(asymmetric=True), errors="t"), 0
    truth = {"mean": 0, "omega": 0.03, "alpha1": 0, "gamma1": 0.2, "beta1": 0.87, "nu": 7}
    for seed in range(30):
        y = model.simulate(1500, params=truth, seed=seed)
        fit = model.fit(y)
        spared += problem_of(fit).expects_limit(solution_of(fit).theta)
        assert fit.loglik == pytest.approx(in_full(model, y).loglik, abs=1e-6)
    assert spared > 10


def test_a_stand_in_that_errs_is_found_out(huron, monkeypatch):
    model, own = tsm.Equation("level", ar=1, ma=1, method="exact"), ExactProblem.compiled
    right = model.fit(huron)

    def on_other_data(problem):
        return (found := own(problem))._replace(data=found.data + 0.1 * np.sin(found.data))

    monkeypatch.setattr(ExactProblem, "compiled", on_other_data)
    fit = model.fit(huron)
    assert fit.loglik == pytest.approx(right.loglik, abs=1e-8)
    assert fit.params.to_numpy() == pytest.approx(right.params.to_numpy(), rel=1e-5)


def test_a_start_beyond_its_reach_is_left_to_the_filter(rng):
    y = np.diff(rng.standard_normal(201)) + 0.5 * rng.standard_normal(200)
    model = tsm.Equation(ma=1, intercept=None, method="exact")
    fit = model.fit(y, start={"ma1": -3.0, "sigma2": 0.2})
    ma1, sigma2 = fit.params
    covariance = sigma2 * linalg.toeplitz(np.append([1 + ma1**2, ma1], np.zeros(198)))
    assert fit.loglik == pytest.approx(stats.multivariate_normal(cov=covariance).logpdf(y))
    assert ma1 == pytest.approx(model.fit(y).params["ma1"], abs=1e-5)


@pytest.mark.parametrize("level", [3e5, 1e8])
def test_a_large_constant_gives_the_fit_that_its_mean_does(rng, level):
    for _ in range(6):
        y = level + signal.lfilter([1, 0.3], [1, -0.6], rng.standard_normal(200))
        by_mean, by_constant = (
            tsm.Equation(ar=1, ma=1, method="exact", intercept=kind).fit(y)
            for kind in ("mean", "constant")
        )
        assert by_constant.loglik == pytest.approx(by_mean.loglik, abs=1e-3)


@pytest.mark.parametrize(
    ("ar", "ma", "seed", "shape"),
    [
        (2, 0, 54, lambda e: e[:1000].cumsum().cumsum()),
        (3, 0, 2, lambda e: e.cumsum().cumsum()),
        (2, 1, 4, lambda e: np.arange(200) + 0.01 * e[:200]),
        (2, 1, 2, lambda e: np.arange(2000) + 0.01 * e),
        (3, 0, 0, lambda e: e.cumsum().cumsum().cumsum()),
    ],
)
def test_beside_repeated_unit_roots_it_is_no_worse_than_the_filter(
    monkeypatch, ar, ma, seed, shape
):
    y = shape(np.random.default_rng(seed).standard_normal(2100)[100:])
    found = (model := tsm.Equation(ar=ar, ma=ma, method="exact")).fit(y)
    monkeypatch.setattr(ExactProblem, "compiled", lambda _: None)
    assert found.loglik > model.fit(y).loglik - 0.01
    assert found.summary()
