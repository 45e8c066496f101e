"""Every feature gives a model of terms what it gives the same model of columns made by pandas."""

import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest

import tsm_widgets as tsm
from tests.features.calls import FEATURES
from tsm_widgets.estimation.fit import problem_of

EC = tsm.ErrorCorrection
#: By term, the columns that stand for it.
COLUMNS = {
    "log(a)": ["la"],
    "log(b)": ["lb"],
    "log(a(-1))": ["la(-1)"],
    "log(b(-2))": ["lb(-2)"],
    "diff(log(walk))": ["dw"],
    "log(walk)": ["lw"],
    "log(tied)": ["lt"],
    "sqrt(w)": ["sw"],
    "w^2": ["w2"],
    "kind": ["mid", "top"],
    "factor(grade)": ["g2", "g3"],
    "seasons()": ["q2", "q3", "q4"],
    "a > 1": ["high"],
    "lag(a > 1)": ["high(-1)"],
}


@cache
def data():
    rng = np.random.default_rng(4)
    n = 160
    w = rng.uniform(0.5, 2, n)
    kind = rng.choice(["low", "mid", "top"], n)
    grade = rng.integers(1, 4, n)
    la, lb = 0.3 * rng.standard_normal((2, n))
    for t in range(1, n):
        la[t] += 0.4 * la[t - 1] + 0.5 * (w[t] ** 0.5 - 1.1) + 0.1 * (kind[t] == "top")
        lb[t] += 0.3 * lb[t - 1] + 0.4 * la[t] + 0.2 * (grade[t] - 2)
    lw = np.cumsum(0.1 * rng.standard_normal(n))
    lt = lw + 0.05 * rng.standard_normal(n)
    dates = pd.period_range("1980Q1", periods=n, freq="Q")
    raw = {"a": la, "b": lb, "walk": lw, "tied": lt}
    table = pd.DataFrame({name: np.exp(values) for name, values in raw.items()}, dates)
    table = table.assign(w=w, kind=kind, grade=grade, noise=rng.standard_normal(n))
    by_hand = table.assign(la=la, lb=lb, lw=lw, lt=lt, dw=np.append(np.nan, np.diff(lw)))
    by_hand = by_hand.assign(sw=w**0.5, w2=w**2, high=la > 0)
    by_hand = by_hand.assign(mid=kind == "mid", top=kind == "top", g2=grade == 2, g3=grade == 3)
    return table, by_hand.assign(**{f"q{k}": dates.quarter == k for k in (2, 3, 4)})


def demand_and_supply(t):
    demand = tsm.Regression(*t("log(b)"), t("log(a)", "factor(grade)", "log(b(-2))"))
    supply = tsm.Regression(*t("log(b)"), t("log(a)", "sqrt(w)", "log(a(-1))"))
    outside = t("factor(grade)", "sqrt(w)", "log(a(-1))", "log(b(-2))")
    return tsm.Simultaneous({"demand": demand, "supply": supply}, instruments=outside)


def line(y):
    return lambda p, table: table[y] - p["c"] - p["s"] * table["w"]


#: Each makes a model from a function that spells its terms.
MODELS = {
    "regression": lambda t: tsm.Regression(*t("log(a)"), t("log(a(-1))", "kind", "seasons()")),
    "exact": lambda t: tsm.Equation(*t("log(a)"), ma=1, x=t("sqrt(w)", "kind"), method="exact"),
    "variance": lambda t: tsm.Equation(*t("diff(log(walk))"), variance=tsm.GARCH(1, 0, x=t("w^2"))),
    "regimes": lambda t: tsm.Equation(
        *t("log(b)"),
        x=t("factor(grade)"),
        regimes=tsm.Threshold(*t("sqrt(w)"), switch=t("factor(grade)")),
    ),
    "correction": lambda t: tsm.Equation(
        *t("log(tied)"), d=1, error_correction=EC(t("log(tied)", "log(walk)"))
    ),
    "nonlinear": lambda t: tsm.Nonlinear(f"`{t('log(a)')[0]}` = c + s * w", ar=1),
    "custom": lambda t: tsm.Custom(*t("log(a)"), {"c": 0, "s": 1}, residuals=line(*t("log(a)"))),
    "dols": lambda t: tsm.Regression(*t("log(tied)"), t("log(walk)", "seasons()"), method="dols"),
    "system": lambda t: tsm.System(
        t("log(a)", "log(b)"), ar=1, x_structural=t("log(b(-2))", "kind"), intercept="constant"
    ),
    "vecm": lambda t: tsm.System(
        t("log(tied)", "log(walk)"), d=1, x_structural=t("seasons()"), error_correction=EC(rank=1)
    ),
    "simultaneous": demand_and_supply,
    "state space": lambda t: tsm.StateSpace(*t("log(tied)"), x=t("w^2", "kind")),
    "discrete": lambda t: tsm.Discrete(*t("a > 1"), t("lag(a > 1)", "kind"), scale_x=t("sqrt(w)")),
    "jumps": lambda t: tsm.JumpModel(*t("log(tied)"), jumps="bernoulli"),
}
#: These give future regressors, or use them up, and terms need fewer of those than columns do.
_APART = ("forecast", "simulate presample")
_QUICK = ("granger", "wald", "chow", "ex_post", "rolling", "bootstrap", "monte_carlo")
_QUICK += ("bootstrap observations", "bootstrap static", "simulate model", "criterion_grid")


@cache
def fits(name):
    table, by_hand = data()
    of_terms = MODELS[name](lambda *texts: list(texts))
    of_columns = MODELS[name](lambda *texts: [each for text in texts for each in COLUMNS[text]])
    sample = (None, "2017Q4")
    return of_terms.fit(table, sample=sample), of_columns.fit(by_hand, sample=sample)


def numbers(feature, fit):
    """Those of the feature's result; None if it is refused."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", tsm.DataWarning)
            result = FEATURES[feature](fit)
    except tsm.TsmError:
        return None
    for member in ("statistic", "draws", "params", "estimates", "table", "values"):
        if not isinstance(result, pd.DataFrame | pd.Series) and hasattr(result, member):
            result = getattr(result, member)
            break
    return np.asarray(result, dtype=float)


def assert_alike(name, feature):
    found, expected = (numbers(feature, fit) for fit in fits(name))
    if expected is None:
        assert found is None, feature
    else:
        assert found == pytest.approx(expected, rel=2e-3, abs=1e-5, nan_ok=True), feature


@pytest.mark.parametrize("name", MODELS)
def test_estimates_and_forecasts(name):
    of_terms, of_columns = fits(name)
    assert of_terms.params.to_numpy() == pytest.approx(of_columns.params.to_numpy(), 1e-4, 1e-6)
    assert [each.code for each in of_terms.notices] == [each.code for each in of_columns.notices]
    assert str(problem_of(of_terms).explained()[0]) in str(of_terms.summary())
    if name != "custom":
        found, expected = (fit.forecast(8).to_frame().to_numpy() for fit in fits(name))
        assert found == pytest.approx(expected, rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("name", MODELS)
def test_experiments(name):
    for feature in _QUICK:
        assert_alike(name, feature)


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_all_other_features(name):
    for feature in FEATURES:
        if feature not in (*_APART, *_QUICK):
            assert_alike(name, feature)
