"""Properties that hold however the parts are combined."""

import numpy as np
import pytest

import tsm_widgets as tsm
from tests.models.combinations import combination


@pytest.mark.parametrize("seed", range(150))
@pytest.mark.sampled(3)
def test_scores_match_numerical_ones(seed):
    model, data, _ = combination(seed)
    problem, theta = model._bind(data, None), np.array(list(model.fixed.values()))
    assert list(model.fixed) == [parameter.name for parameter in problem.parameters]
    steps = 1e-6 * np.eye(len(theta))
    numerical = [(problem.terms(theta + h) - problem.terms(theta - h)) / 2e-6 for h in steps]
    scores = problem.scores(theta)
    np.testing.assert_allclose(scores, numerical, rtol=1e-5, atol=1e-6 * np.abs(scores).max())
    value, gradient = problem.objective(theta)
    np.testing.assert_allclose(value, problem.terms(theta).sum(), rtol=1e-12)
    np.testing.assert_allclose(gradient, scores.sum(axis=1), rtol=1e-7, atol=1e-7)


@pytest.mark.parametrize("seed", range(150, 300))
def test_filtering_a_simulated_series_returns_its_shocks(seed):
    model, data, rng = combination(seed, hidden=False, presample=1.3)
    problem, theta = model._bind(data, None), np.array(list(model.fixed.values()))
    shocks = rng.uniform(-1.5, 1.5, len(problem.index))
    simulated = problem.simulate(theta, shocks)
    data.loc[simulated.index, "y"] = simulated
    _, u, h = model._bind(data, None).paths(theta)
    np.testing.assert_allclose(u / np.sqrt(h), shocks, atol=1e-7)


@pytest.mark.parametrize("seed", range(300, 400))
def test_the_first_step_of_a_forecast_is_the_filters_prediction(seed):
    model, data, _ = combination(seed, presample=1.3)
    early, later = (model.fit(data, sample=(None, last)) for last in (64, 65))
    forecast = early.forecast(1, replications=4000, seed=seed)
    if getattr(model, "presample_terms", 0) or getattr(model, "solution", None):
        assert np.isfinite(forecast.to_frame()).all(axis=None)
        return
    assert forecast.mean[65] == pytest.approx(later.fitted[65], abs=1e-9)
    assert forecast.se[65] ** 2 == pytest.approx(later.variance[65])
    assert forecast.value_at_risk(0.9)[65] == pytest.approx(later.value_at_risk(0.9)[65])
    # The paths themselves, whose first step the forecast replaces with the formula.
    below = np.mean(forecast._law.paths[:, 0] < forecast.quantile(0.3)[65])
    assert below == pytest.approx(0.3, abs=4 * (0.21 / 4000) ** 0.5)


@pytest.mark.parametrize("seed", range(400, 460))
@pytest.mark.sampled(3)
def test_any_combination_is_written_out_stored_and_summarised(seed):
    model, data, _ = combination(seed)
    assert eval(repr(model), {"tsm": tsm}) == model == tsm.Model.from_json(model.to_json())
    for line in model._typeset(data.columns).lines:
        assert all(line.count(a) == line.count(b) for a, b in ("{}", "()", "[]"))
    text = str(model.fit(data))
    assert all(name in text for name in model.fixed)
