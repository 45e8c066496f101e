"""The compiled criteria against the slower ways to the same likelihoods, which share no code with
them: the Kalman filter, the stacks and the graph."""

import numpy as np
import pandas as pd
import pytest
from scipy import special

import tsm_widgets as tsm
from tsm_widgets.kernels.densities import student_constant
from tsm_widgets.models.equation.general.fast_paths import EgarchProblem, MemoryProblem
from tsm_widgets.models.equation.general.markov import MarkovProblem
from tsm_widgets.models.equation.general.problem import GraphProblem

MEANS = [
    {},
    {"intercept": None},
    {"ar": 2, "ma": 1, "x": "a"},
    {"ar": 1, "ma": 8, "intercept": "constant"},
    {"ar": 2, "d": 1, "ma": 1, "seasonal": (1, 0, 2, 4), "trend": True, "intercept": None},
    {"ar": 3, "ma": 3, "seasonal": (1, 0, 1, 2), "x": ["a", "b"]},
]
VARIANCES = [
    None,
    tsm.GARCH(),
    tsm.GARCH(2, 3, asymmetric=True, x="c", presample=0.7),
    tsm.GARCH(2, 0),
    tsm.EGARCH(asymmetric=True),
    tsm.EGARCH(3, 2, asymmetric=True, x="c"),
    tsm.EGARCH(1, 3, presample="backcast"),
    tsm.EGARCH(2, 0),
    tsm.GARCH(memory="figarch"),
    tsm.GARCH(2, 2, asymmetric=True, memory="hygarch", truncation=40),
    tsm.GARCH(0, 0, memory="figarch", presample=1.3, asymmetric=True),
]


def frame(n):
    rng = np.random.default_rng(n)
    columns = {name: rng.standard_t(7, n) for name in "yabd"}
    return pd.DataFrame(columns | {"c": rng.random(n)})


def somewhere(problem, **values):
    rng = np.random.default_rng(0)
    usual = {"sigma2": 1.2, "omega": 0.3, "nu": 6.5, "d_var": 0.4, "amplitude": 0.9, "trend": 0.01}
    usual |= {"phi2": 0.01, "beta2": 0.02} | values
    return np.array([usual.get(p.name, rng.uniform(0.03, 0.15)) for p in problem.parameters])


def assert_same(actual, expected):
    assert np.isfinite(expected[0])
    assert actual[0] == pytest.approx(expected[0], rel=1e-11)
    assert actual[1] == pytest.approx(expected[1], rel=1e-7, abs=1e-8)


@pytest.mark.parametrize("n", [25, 700])
@pytest.mark.parametrize("ma1", [0.3, -0.97])
@pytest.mark.parametrize("mean", [*MEANS, {"ma": 1, "seasonal": (1, 0, 1, 30)}], ids=str)
def test_the_exact_criterion_is_the_kalman_filters(mean, ma1, n):
    problem = tsm.Equation("y", method="exact", **mean)._bind(frame(n), None)
    theta = somewhere(problem, ma1=ma1, **{f"ma{i}": 0.001 for i in range(2, 9) if ma1 < 0})
    assert_same(problem.compiled()(theta), problem.objective(theta))


def test_it_crosses_the_unit_circle_but_does_not_go_far():
    problem = tsm.Equation("y", ar=1, ma=1, method="exact")._bind(frame(100), None)
    for ma1 in (-1.0, -1.02):
        theta = somewhere(problem, ma1=ma1)
        assert_same(problem.compiled()(theta), problem.objective(theta))
    assert problem.compiled()(somewhere(problem, ma1=-1.5))[0] == -np.inf


@pytest.mark.parametrize("errors", ["normal", "t"])
@pytest.mark.parametrize("variance", VARIANCES, ids=repr)
def test_the_conditional_criteria_are_the_graphs(variance, errors):
    for mean in (*MEANS, {"ma": 2, "x_structural": "a", "x_shock": "b", "x": "d"}):
        problem = tsm.Equation("y", variance=variance, errors=errors, **mean)._bind(
            frame(120), None
        )
        is_special = isinstance(problem, EgarchProblem | MemoryProblem)
        assert is_special or problem.compiled()
        held = (
            (problem.presample_variance or [None])[0]
            if is_special
            else problem.process.presample_variance
        )
        graph = GraphProblem(problem.design, problem.layout, held, None)
        theta = somewhere(problem)
        assert_same(problem.objective(theta), graph.objective(theta))
        assert problem.scores(theta) == pytest.approx(graph.scores(theta), rel=1e-7, abs=1e-8)
        assert problem.terms(theta) == pytest.approx(graph.terms(theta), rel=1e-10)


@pytest.mark.parametrize("hamilton", [False, True])
@pytest.mark.parametrize(
    ("count", "switch", "mean"),
    [
        (2, ["intercept"], {}),
        (2, ["intercept"], {"ar": 4}),
        (3, ["intercept", "ar", "variance"], {"ar": 2, "x": "a", "d": 1}),
        (4, ["x", "variance"], {"ar": 1, "x": "a", "x_structural": "b", "x_shock": "d"}),
        (2, ["ar", "trend"], {"ar": 1, "intercept": "constant", "trend": True}),
    ],
)
def test_the_switching_autoregression_is_the_graphs(count, switch, mean, hamilton):
    regimes = tsm.Markov(count, switch, hamilton=hamilton and "ar" in mean)
    problem = tsm.Equation("y", regimes=regimes, **mean)._bind(frame(90), None)
    assert problem.compiled()
    graph = MarkovProblem(problem.design, problem.layout, None, None)
    theta = somewhere(problem, **{f"sigma2[{j}]": 0.5 * j for j in range(1, 5)})
    assert_same(problem.objective(theta), graph.objective(theta))
    assert problem.scores(theta) == pytest.approx(graph.scores(theta), rel=1e-7, abs=1e-8)
    assert problem.terms(theta) == pytest.approx(graph.terms(theta), rel=1e-10)


@pytest.mark.parametrize("nu", [2.01, 3.0, 8.0, 39.9, 40.1, 500.0])
def test_the_constant_of_students_density(nu):
    constant = -special.betaln(nu / 2, 0.5) - 0.5 * np.log(nu - 2)
    slope = 0.5 * (special.psi((nu + 1) / 2) - special.psi(nu / 2) - 1 / (nu - 2))
    assert student_constant(nu) == pytest.approx((constant, slope), rel=1e-11, abs=1e-14)
