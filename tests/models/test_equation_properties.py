"""Properties that hold for every specification."""

from dataclasses import replace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import tsm_widgets as tsm
from tests.models.specifications import data_for, equations, values_for
from tsm_widgets.estimation.fit import problem_of

SEEDS = st.integers(0, 10_000)


@settings(max_examples=150)
@given(equations(), SEEDS, st.booleans())
def test_analytic_scores_match_numerical_ones(model, seed, gaps):
    rng = np.random.default_rng(seed)
    data = data_for(rng, gaps=gaps and model.method == "exact")
    problem = model._bind(data, None)
    values = values_for(model, data, rng)
    assert list(values) == [parameter.name for parameter in problem.parameters]
    theta = np.array(list(values.values()))
    steps = 1e-6 * np.eye(len(theta))
    numerical = [(problem.terms(theta + h) - problem.terms(theta - h)) / 2e-6 for h in steps]
    scores = problem.scores(theta)
    np.testing.assert_allclose(scores, numerical, rtol=1e-5, atol=1e-7 * np.abs(scores).max())
    value, gradient = problem.objective(theta)
    np.testing.assert_allclose(value, problem.terms(theta).sum(), rtol=1e-12)
    np.testing.assert_allclose(gradient, scores.sum(axis=1), rtol=1e-8, atol=1e-8)


def at_values(model, seed):
    rng = np.random.default_rng(seed)
    data = data_for(rng)
    return replace(model, fixed=values_for(model, data, rng)), data, rng


@settings(max_examples=100)
@given(equations(), SEEDS)
def test_filtering_a_simulated_series_returns_its_shocks(model, seed):
    model, data, rng = at_values(model, seed)
    fit = model.fit(data)
    shocks = rng.normal(size=fit.nobs)
    simulated = problem_of(fit).simulate(np.array(fit.params), shocks)
    data.loc[simulated.index, "y"] = simulated
    # GARCH's pre-sample value depends on the sample; its effect dies away geometrically.
    settled = 65 if model.variance else 0
    found = model.fit(data).std_residuals.to_numpy()
    np.testing.assert_allclose(found[settled:], shocks[settled:], atol=1e-6)


@settings(max_examples=100)
@given(equations(), SEEDS)
def test_a_series_that_follows_its_forecast_has_no_more_shocks(model, seed):
    model, data, _ = at_values(model, seed)
    forecast = model.fit(data, sample=(None, 69)).forecast(20)
    data.loc[forecast.mean.index, "y"] = forecast.mean
    np.testing.assert_allclose(model.fit(data).residuals.loc[70:], 0, atol=1e-7)


@settings(max_examples=60)
@given(equations(methods=("conditional",)), SEEDS)
def test_forecast_errors_add_up_each_shocks_effect(model, seed):
    """The response to a shock is read from the filter: move y by it, and one residual moves."""
    model, data, _ = at_values(model, seed)
    forecast = model.fit(data, sample=(None, 69)).forecast(20)
    data.loc[70:, "y"] = forecast.mean
    nudged = data.copy()
    nudged.loc[70, "y"] += 1
    later = model.fit(nudged, sample=(None, 70)).forecast(19).mean
    response = np.append(1, later - forecast.mean.iloc[1:])
    variance = forecast.variance.to_numpy()
    expected = [response[: k + 1] ** 2 @ variance[k::-1] for k in range(20)]
    np.testing.assert_allclose(forecast.se**2, expected, rtol=1e-7)


@given(equations())
def test_a_model_round_trips_through_repr_and_json(model):
    model = replace(model, fixed={"type": 0.5}, bounds={"ar1": (-np.inf, 1)})
    assert eval(repr(model), {"tsm": tsm}) == model
    assert tsm.Model.from_json(model.to_json()) == model
    assert hash(tsm.Equation.from_json(model.to_json())) == hash(model)
