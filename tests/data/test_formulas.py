import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import tsm_widgets as tsm
from tsm_widgets.data.formula import quoted
from tsm_widgets.data.formula.functions import OVER_TIME, POINTWISE

SMALL = pd.DataFrame(
    {"x": [1.5, 2, np.nan, 4, 8, 3], "y": [2.0, -1, 3, 0.5, 1, 7], "w": list("abcabc")},
    pd.period_range("2000Q1", periods=6, freq="Q"),
)


def value(formula, data=SMALL):
    return tsm.generate(data, f"result = {formula}")["result"]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("-2^2", -4), ("2^3^2", 512), ("2**-1", 0.5), ("8/4/2", 1), ("1-2-3", -4), ("2+3*4", 14),
        ("1 < 2 and not 3 == 4", 1), ("0 or 1 and 0", 0), ("1e-2 + .5", 0.51), ("round(2.5)", 3),
        ("cos(pi)", -1), ("max(1, 2) − min(1, 2)", 1), ("loggamma(5)", math.log(24)),
        ("normcdf(1)", stats.norm.cdf(1)), ("logistic(0)", 0.5), ("+".join("1" * 900), 900),
    ],
    ids=lambda each: str(each)[:20],
)  # fmt: skip
def test_arithmetic(formula, expected):
    assert value(formula).tolist() == pytest.approx([expected] * 6)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("log(p)", np.log),
        ("p(-2)", lambda p: p.shift(2)),
        ("p(+1)", lambda p: p.shift(-1)),
        ("lag(p^2, 3)", lambda p: p.shift(3) ** 2),
        ("diff(log(p))", lambda p: np.log(p).diff()),
        ("sdiff(p)", lambda p: p.diff(12)),
        ("growth(p, 12)", lambda p: 100 * p.pct_change(12)),
        ("movavg(p, 5)", lambda p: p.rolling(5).mean()),
        ("standardise(p)", lambda p: stats.zscore(p, ddof=1)),
        ("(p - mean(p)) / sd(p)", lambda p: stats.zscore(p, ddof=1)),
        ("cumsum(diff(p))", lambda p: (p - 112).mask(np.arange(144) == 0)),
        ("trend()", lambda p: np.arange(1, 145)),
        ("step('1955-03')", lambda p: p.index >= "1955-03"),
        ("step(1955)", lambda p: p.index.year >= 1955),
        ("impulse('1955Q2')", lambda p: p.index.asfreq("Q") == "1955Q2"),
        ("if(p > 200, p, NA)", lambda p: p.where(p > 200)),
    ],
)
def test_transformations_match_pandas_in_either_row_order(airline, formula, expected):
    data = airline.rename(columns={"passengers": "p"})
    np.testing.assert_allclose(value(formula, data), expected(data["p"]))
    np.testing.assert_allclose(value(formula, data[::-1])[::-1], expected(data["p"]))


def test_seasonal_dummies_follow_the_calendar(airline):
    made = tsm.generate(airline["1949-05":], "m = seasons()").iloc[:, 2:]
    assert list(made) == [f"m{month}" for month in range(2, 13)]
    np.testing.assert_array_equal(made, pd.get_dummies(made.index.month, drop_first=True))
    assert tsm.generate([1.0] * 4, "s = seasons(3)")["s2"].tolist() == [0, 1, 0, 0]


def test_polynomial_lags_restrict_a_distributed_lag(growth):
    """With as many terms as lags nothing is restricted, and TSM (4.14) gives the lags' weights."""
    data = tsm.generate(growth, "z = pdl(ddpi, 3, 3)")
    alpha = tsm.Equation("dcons", x=["z0", "z1", "z2", "z3"]).fit(data).params.iloc[1:5]
    beta = tsm.Equation("dcons", x="ddpi(0 to -3)").fit(data).params.iloc[1:5]
    powers = np.array([[(3 - j + 1) ** i for i in range(4)] for j in range(4)])
    np.testing.assert_allclose(powers / powers.sum(axis=0) @ alpha, beta, rtol=1e-6)


def test_lags_never_jump_a_gap_or_cross_a_unit():
    np.testing.assert_array_equal(
        value("y(-1)", SMALL.drop(SMALL.index[2])), [np.nan, 2, np.nan, 0.5, 1]
    )
    long = tsm.datasets.load("grunfeld")
    panel = tsm.as_panel(long, "firm")
    expected = panel["inv"].groupby("firm").transform(lambda inv: inv.diff().rolling(3).mean())
    np.testing.assert_allclose(value("movavg(diff(inv), 3)", panel), expected)
    with pytest.raises(tsm.DataError, match="more than one row"):
        value("diff(inv)", long)


def test_missing_values_spread_and_can_be_filled():
    for formula in ("x > 1", "x^0", "not x", "0 * x", "x and 0", "if(x, 1, 2)"):
        assert value(formula).isna().tolist() == SMALL["x"].isna().tolist()
    assert value("if(missing(x), 0, x)").iloc[2] == 0
    assert value("interpolate(x)").iloc[2] == 3
    assert value("w == 'b'").tolist() == [0, 1, 0, 0, 1, 0]


@pytest.mark.filterwarnings("error")
def test_an_undefined_result_is_missing_with_a_warning():
    with pytest.warns(tsm.DataWarning, match="missing at 2000Q2"):
        assert value("log(y)").isna().sum() == 1
    assert value("if(y > 0, log(y), 0)").iloc[1] == 0


@pytest.mark.parametrize(
    "name", ["a b", "=1+1", 'it\'s "x"', "`", "and", "log", "x(-1)", "pi", "é"]
)
def test_any_name_can_be_used(name):
    data = SMALL.assign(**{name: 7.0})
    assert value(f"2 * {quoted(name)}", data).iloc[0] == 14
    assert name in tsm.generate(SMALL, f"{quoted(name)} = y")


def test_a_column_and_a_function_can_share_a_name():
    data = tsm.datasets.load("hamilton_gnp")
    np.testing.assert_array_equal(value("growth(-1)", data), data["growth"].shift())
    np.testing.assert_allclose(value("growth(growth)", data), 100 * data["growth"].pct_change())
    assert value("x(-1)", SMALL.assign(**{"x(-1)": 7.0})).iloc[0] == 7


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("log(x)", "needs '='"),
        ("a + b = x", "left side"),
        ("a = (x", r"ends where it needs '\)'"),
        ("a = 2 x", r"'x' at character 7.*product with \*"),
        ("a = x = 1", "write =="),
        ("a = 1 < x < 2", "Join two comparisons"),
        ("a = X", "Did you mean 'x'"),
        ("a = lgo(x)", "Did you mean 'log'"),
        ("a = x(1)", r"as x\(-1\)"),
        ("a = w + 1", "not numeric"),
        ("a = movavg(x)", r"as in movavg\(x, 4\)"),
        ("a = movavg(x, 1e9)", "from 1 to 1,000"),
        ("a = step(2000-10)", "as in step"),
        ("a = step('1990')", "run from 2000Q1 to 2001Q2"),
        ("a = 1 + seasons()", "must stand alone"),
        ("a = __import__('os').system('true')", "at character"),
        ("a = x.__class__", "at character"),
        ("a = " + "(" * 51 + "x" + ")" * 51, "limit of 50 levels"),
        ("a = " + "-" * 1500 + "x", "limit of 50 levels"),
        ("a = " + "x^" * 900 + "x", "limit of 50 levels"),
        ("a = " + "x+" * 1000 + "x", "limit of 2,000"),
    ],
    ids=lambda each: each[:20],
)
def test_faults_are_named(formula, message):
    with pytest.raises(tsm.TsmError, match=message):
        tsm.generate(SMALL, formula)


def test_the_deepest_formula_allowed_works():
    assert value("abs(1 or 1 and 1 < 1 + 1 * " * 50 + "y" + ")" * 50).iloc[0] == 1


TOKENS = [*"xyw(),+-*/^<>=!&|`'\" .e#\\\n0129é", "'2000Q2'", "1e999", "and", "not", "NA", "x(-1)"]
TOKENS += [f"{name}(" for name in (*POINTWISE, *OVER_TIME)]
LEAVES = st.sampled_from(["x", "y", "w", "0", "2", "-1", "0.5", "1e308", "NA", "'2000Q3'", "y(-1)"])
WELL_FORMED = st.recursive(
    LEAVES,
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from([*"+-*/^<", "==", "or"]), inner)
        | st.builds(
            lambda name, arguments: f"{name}({', '.join(arguments)})",
            st.sampled_from([*POINTWISE, *OVER_TIME]),
            st.lists(inner, max_size=3),
        )
    ),
    max_leaves=6,
)


@settings(max_examples=2500)
@pytest.mark.filterwarnings("ignore::tsm_widgets.DataWarning")
@given(
    WELL_FORMED | st.lists(st.sampled_from(TOKENS), max_size=12).map("".join) | st.text(max_size=20)
)
def test_fuzzed_formulas_give_numbers_or_a_reason(formula):
    try:
        made = tsm.generate(SMALL, f"a = {formula}").iloc[:, 3:]
    except tsm.TsmError:
        return
    assert made.shape[1] >= 1
    assert not np.isinf(made).any(axis=None)


@settings(max_examples=300)
@given(
    st.recursive(
        st.sampled_from(["2.0", "3.0", "0.5", "7.0"]),
        lambda inner: (
            st.builds("{} {} {}".format, inner, st.sampled_from("+-*/^"), inner)
            | inner.map("({})".format)
            | inner.map("-{}".format)
        ),
        max_leaves=6,
    )
)
@pytest.mark.filterwarnings("ignore::tsm_widgets.DataWarning")
def test_precedence_is_pythons(formula):
    try:
        expected = eval(formula.replace("^", "**"))
    except ArithmeticError:
        expected = None
    if isinstance(expected, float) and math.isfinite(expected):
        assert value(formula).iloc[0] == pytest.approx(expected)
