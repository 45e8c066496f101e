"""The contract's own rules, and the two families that the architecture page builds on it."""

import inspect

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.diagnostic import acorr_ljungbox

import tsm_widgets as tsm
from tests.features.cases import manuals_examples
from tsm_widgets.estimation import contract
from tsm_widgets.estimation.contract import Criterion, Likelihood, Problem, StandardErrors
from tsm_widgets.estimation.covariance import Covariance
from tsm_widgets.estimation.fit import problem_of
from tsm_widgets.estimation.theory import ExtremumEstimator, LocationScaleTests, ShockDriven
from tsm_widgets.models.common.series import WholeSeries

CAPABILITIES = [
    each
    for each in vars(contract).values()
    if inspect.isclass(each) and issubclass(each, Problem) and each is not Problem
]


@pytest.fixture(scope="module")
def examples():
    return manuals_examples()


def members_of(kind):
    names = {*vars(kind), *inspect.get_annotations(kind)}
    return {name for name in names if not name.startswith("_")} - {"absence"}


@pytest.mark.parametrize("capability", CAPABILITIES)
def test_a_capability_is_small_and_stands_alone(capability):
    assert capability.__bases__ == (Problem,)
    assert len(members_of(capability)) <= 16
    assert capability.absence.endswith(".")
    for other in CAPABILITIES:
        assert other is capability or members_of(other).isdisjoint(members_of(capability))


@pytest.mark.parametrize("test", ["ljung_box", "reset", "autocorrelation", "neglected_arch"])
def test_smoothing_is_tested_as_the_equal_moving_average_is(examples, test):
    smoothed = examples["smoothed"]
    ima = examples["ima"]
    assert smoothed.params["alpha"] == pytest.approx(1 + ima.params["ma1"], abs=1e-5)
    run = getattr(tsm.stats, test)
    assert run(smoothed).pvalue == pytest.approx(run(ima).pvalue, abs=1e-4)


def test_their_q_tests_are_statsmodels(examples):
    for name, spent in (("smoothed", 1), ("walk", 0)):
        theirs = acorr_ljungbox(examples[name].residuals, [10], model_df=spent)
        ours = tsm.stats.ljung_box(examples[name], 10)
        assert ours.pvalue == pytest.approx(theirs["lb_pvalue"].item())


def test_no_ready_implementation_decides_what_depends_on_the_model():
    class Everything(WholeSeries, ExtremumEstimator, Likelihood, LocationScaleTests, ShockDriven):
        pass

    assert {"signal", "explanatory", "carried"} <= Everything.__abstractmethods__
    for name in ("arma_parameters", "mean_parameters", "concentrated", "heteroscedastic"):
        assert not hasattr(Everything, name)


def test_a_member_that_is_left_out_is_named():
    names = manuals_examples()
    own = vars(names["SmoothingProblem"])
    members = {name: own[name] for name in members_of(names["SmoothingProblem"])}
    del members["arma_parameters"]
    names["SmoothingProblem"] = type("Forgetful", names["SmoothingProblem"].__bases__, members)
    with pytest.raises(TypeError, match="Forgetful must give a value to arma_parameters"):
        names["Smoothing"]("flow").fit(names["nile"])


def test_an_estimator_with_no_likelihood_fakes_none(examples):
    rma = tsm.YieldModel("rice_yield", method="rma").fit(tsm.datasets.load("india_crops"))
    for fit in (rma, examples["walk"]):
        assert not isinstance(problem_of(fit), Criterion | Likelihood | StandardErrors)
        assert np.isnan([fit.loglik, fit.aic, *fit.loglik_terms, *fit.std_errors]).all()
        assert "Log-likelihood" not in str(fit.summary())


def test_a_formula_honours_or_refuses_each_option(examples):
    walk = examples["MedianDrift"]
    nile = examples["nile"]
    assert walk("flow").fit(nile).params["drift"] == nile["flow"].diff().median()
    assert walk("flow", fixed={"drift": 2}).fit(nile).params["drift"] == 2
    assert walk("flow", bounds={"drift": (0, None)}).fit(nile).params["drift"] == 0
    assert walk("flow").fit(nile, sample=(1901, 1950)).nobs == 50
    for options in ({"start": {"drift": 1}}, {"search": "global"}, {"cov": "standard"}):
        with pytest.raises(tsm.SpecificationError):
            walk("flow").fit(nile, **options)
    with pytest.raises(tsm.DataError, match="missing at 1900"):
        walk("flow").fit(nile.drop(nile.index[29]).reindex(nile.index))


def test_smoothing_is_tested_for_a_break_in_the_same_parameter(examples):
    ours, theirs = (tsm.stats.chow(examples[name], 1920) for name in ("smoothed", "ima"))
    assert ours.df == theirs.df == 1
    assert ours.pvalue == pytest.approx(theirs.pvalue, abs=1e-3)


def test_a_variance_must_say_that_it_cannot_be_zero():
    names = manuals_examples()
    alpha, variance = names["SmoothingProblem"].parameters
    names["SmoothingProblem"].parameters = alpha, variance._replace(testable=True)
    names["SmoothingProblem"] = type("Careless", (names["SmoothingProblem"],), {})
    with pytest.raises(TypeError, match="sigma2 cannot be zero"):
        names["Smoothing"]("flow").fit(names["nile"])


def test_the_random_walks_forecast_is_the_closed_form(examples):
    flow = examples["nile"]["flow"]
    changes = flow.diff().dropna()
    spread = np.sqrt(np.mean((changes - changes.median()) ** 2))
    forecast = examples["walk"].forecast(4)
    assert forecast.mean.iloc[-1] == flow.iloc[-1] + 4 * changes.median()
    assert forecast.se.iloc[-1] == pytest.approx(2 * spread)
    assert forecast.mean.index.equals(examples["ima"].forecast(4).mean.index)


def walk_with(*bases, **members):
    """The manual's random walk, with more capabilities."""
    names = manuals_examples()
    names["MedianDriftProblem"] = type("Walk", (names["MedianDriftProblem"], *bases), members)
    return names["MedianDrift"]


def test_a_criterion_that_is_no_likelihood_gets_the_sandwich_of_its_own_hessian(examples):
    nile = examples["nile"]
    changes = np.diff(nile["flow"])
    # Three times too steep, so that the scores' outer product is no guide to the Hessian.
    weight = 3 / changes.var()

    def scores(problem, theta):
        return weight * (changes - theta[0])[None]

    def objective(problem, theta):
        return -0.5 * weight * np.sum((changes - theta[0]) ** 2), scores(problem, theta).sum(axis=1)

    members = {"scores": scores, "objective": objective, "starts": lambda _: iter([np.zeros(1)])}
    walk = walk_with(ExtremumEstimator, **members)
    walk._solve = tsm.Model._solve
    fit = walk("flow").fit(nile)
    assert fit.params["drift"] == pytest.approx(changes.mean(), abs=1e-3)
    assert fit.std_errors["drift"] == pytest.approx(changes.std() / np.sqrt(len(changes)))


def test_a_familys_own_covariance_leaves_out_what_is_fixed_or_on_a_limit(examples):
    def covariance(problem, constraints, theta, kind):
        return Covariance(np.array([[9.0]]), [], [], "by formula")

    walk = walk_with(StandardErrors, covariances=("robust",), covariance=covariance)
    nile = examples["nile"]
    assert walk("flow").fit(nile).std_errors["drift"] == 3
    assert np.isnan(walk("flow", fixed={"drift": 1}).fit(nile).pvalues["drift"])
    bounded = walk("flow", bounds={"drift": (0, None)}).fit(nile)
    assert np.isnan(bounded.std_errors["drift"])
    assert [notice.code for notice in bounded.notices] == ["on_bound"]


def test_a_concentrated_variance_must_be_stated_for_a_simulation():
    def simulate(problem, theta, shocks):
        return pd.Series(np.cumsum(theta[0] + shocks))

    walk = walk_with(ShockDriven, simulate=simulate)
    with pytest.raises(TypeError, match="must name its variances"):
        walk("flow").simulate(50, params={"drift": 0.0})
