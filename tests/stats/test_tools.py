"""The calculators, against closed forms, printed tables and statsmodels."""

import contextlib
import math

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import tsm_widgets as tsm
from tsm_widgets.stats import calculate, calculate_matrix, critical_value, tail_probability

A = "A = [2, 1; 1, 3]; B = [1, 2; 3, 4]; "


def test_values_integrals_and_sums():
    assert calculate("-2^2 + log(exp(a))", {"a": 5}).value == 1
    # The rule's error for x² on [0, 1] is h²/6 exactly.
    square = calculate("x^2", {"x": (0, 1)}, points=11)
    assert square.integral == pytest.approx(1 / 3 + 0.01 / 6)
    assert square.error == pytest.approx(0.03 / 6) and "not settled" in square.summary()
    both = calculate("x * exp(y)", {"y": (0, 1), "x": (1, 3)})
    assert both.integral == pytest.approx(4 * (math.e - 1), rel=1e-5) and both.warnings == ()
    assert both.value.loc[1.0, 3.0] == pytest.approx(3 * math.e)
    assert tsm.plot(both).chart.x_label == "y"
    series = calculate("1 / exp(loggamma(k + 1))", {"k": (0, 20)}, points=21)
    assert series.sum == pytest.approx(math.e) and "2.718281828" in series.summary()


def test_a_pole_is_never_a_clean_integral():
    at_a_point = calculate("1 / x", {"x": (0, 1)})
    assert math.isnan(at_a_point.integral) and "x = 0" in at_a_point.warnings[0]
    assert "not settled" in calculate("1 / (x - 0.3001)^2", {"x": (0, 1)}).warnings[0]


@pytest.mark.parametrize(
    ("formula", "over", "points", "words"),
    [
        ("x + y", {"x": (0, 1)}, None, "range or a value for 'y'"),
        ("x", {"x": (0, 1), "z": 1}, None, "no variable 'z'"),
        ("x", {"x": (1, 0)}, None, "lower and then a higher"),
        ("x*y*z", dict.fromkeys("xyz", (0, 1)), None, "At most two"),
        ("x*y", dict.fromkeys("xy", (0, 1)), 5000, "1,001"),
        ("diff(x)", {"x": (0, 1)}, None, "columns of data"),
        ("1", None, 5, "points is for"),
        ("__import__('os')", None, None, "no function"),
    ],
)
def test_the_calculators_refusals(formula, over, points, words):
    with pytest.raises(tsm.SpecificationError, match=words):
        calculate(formula, over, points=points)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("inv(B)", [[-2, 1], [1.5, -0.5]]), ("B^-1 * B", np.eye(2)), ("B^2", [[7, 10], [15, 22]]),
        ("B^-1'", [[-2, 1.5], [1, -0.5]]), ("2^3^2", [[512]]), ("[1 - 2, (3 -1)]", [[-1, 2]]),
        ("B.^2", [[1, 4], [9, 16]]), ("A .* B", [[2, 2], [3, 12]]), ("B'A", [[5, 10], [8, 14]]),
        ("2.*B - 1", [[1, 3], [5, 7]]), ("-2^2", [[-4]]), ("B ./ B / 4", np.full((2, 2), 0.25)),
        ("det(B) + trace(B) + norm([3, 4])", [[8]]), ("rank([1, 2; 2, 4])", [[1]]),
        ("vec(B)'", [[1, 3, 2, 4]]), ("vech(B)'", [[1, 3, 4]]), ("diag(diag(B))", [[1, 0], [0, 4]]),
        ("kron([1, 2], B)", [[1, 2, 2, 4], [3, 4, 6, 8]]), ("pinv([1; 2])", [[0.2, 0.4]]),
        ("eigenvalues(A)'", [[2.5 + 1.25**0.5, 2.5 - 1.25**0.5]]), ("moduli([0, -4; 1, "
        "0])", [[2], [2]]),
        ("V = eigenvectors(A); V * diag(eigenvalues(A)) * V'", [[2, 1], [1, 3]]),
        ("chol([4, 2; 2, 10])", [[2, 0], [1, 3]]), ("B[2, :]", [[3, 4]]), ("B[:, 2]'[2]", [[4]]),
        ("[B; 5, 6][2:3, 1]", [[3], [5]]), ("[1, 2  # a row\n 3, 4\n]", [[1, 2], [3, 4]]),
        ("[sum(B), mean(B), rows(ones(3, 2))]", [[4, 6, 2, 3, 3]]),
        ("inv([1e20, 0; 0, 1e-20])", [[1e-20, 0], [0, 1e20]]), ("cov(B)", [[2, 2], [2, 2]]),
    ],
)  # fmt: skip
def test_matrices_by_hand(formula, expected):
    assert_allclose(calculate_matrix(A + formula), expected, atol=1e-14)


def test_two_stage_least_squares_from_moments_with_missing_rows():
    data = tsm.datasets.load("mroz")
    sheet = """
        D = complete([lwage, 1, educ, motheduc, fatheduc])
        y = D[:, 1]; X = D[:, 2:3]; Z = [D[:, 2], D[:, 4:5]]
        P = moments(X, Z) * inv(moments(Z))
        inv(P * moments(Z, X)) * P * moments(Z, y)
    """
    used = data.dropna(subset="lwage")
    first = sm.OLS(used["educ"], sm.add_constant(used[["motheduc", "fatheduc"]])).fit()
    second = sm.OLS(used["lwage"], sm.add_constant(first.fittedvalues)).fit()
    result = calculate_matrix(sheet, data)
    assert list(result.index) == ["const", "educ"]
    assert_allclose(result["lwage"], second.params)
    assert calculate_matrix("moments(educ, lwage)", data).iloc[0, 0] == pytest.approx(
        (used["educ"] * used["lwage"]).mean()
    )


def test_rows_are_never_paired_wrongly_and_columns_say_what_they_are(growth):
    firms = tsm.datasets.load("grunfeld").sort_index(kind="stable")
    fit = tsm.Panel("inv", ["value"], "firm").fit(firms)
    with pytest.raises(tsm.SpecificationError, match="Declare the data a panel"):
        calculate_matrix("value'fit.residuals", firms, fit=fit)
    declared = tsm.as_panel(firms, "firm")
    assert_allclose(calculate_matrix("value'fit.residuals", declared, fit=fit), 0, atol=1e-6)
    coefficients = calculate_matrix("X = [1, ddpi, ddpi.^2]; inv(X'X) * X'(dcons - ddpi)", growth)
    assert list(coefficients.index) == ["const", "ddpi", "ddpi.^2"] and list(coefficients) == [1]


def test_a_fits_matrices():
    data = tsm.datasets.load("mroz")
    fit = tsm.Discrete("inlf", ["educ", "age"], "logit").fit(data, cov="standard")
    peer = sm.Logit(data["inlf"], sm.add_constant(data[["educ", "age"]])).fit(
        disp=0, cov_type="HC0"
    )
    robust = calculate_matrix("S = fit.scores; fit.cov * S'S * fit.cov", fit=fit)
    assert_allclose(robust, peer.cov_params(), 1e-5)
    wald = "b = R * fit.params; b' * inv(R * V * R') * b"
    statistic = calculate_matrix(wald, fit=fit, matrices={"R": np.eye(3)[1:], "V": robust})
    assert statistic.iloc[0, 0] == pytest.approx(
        peer.wald_test(np.eye(3)[1:], scalar=True).statistic, 1e-4
    )


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("inv([1, 2; 2, 4])", "singular"), ("[1, 2] * [1, 2]", "1 × 2 cannot multiply"),
        ("[1, 2; 3]", "differ in length"), ("eigenvalues([1, 2; 3, 4])", "symmetric"),
        ("1\nlevl", "Line 2: .* Did you mean 'level'"), ("1 / 0", "no finite"),
        ("sqrt(-1)", "no finite"),
        ("level * level' * 2 +", "ends where"), ("kron(eye(999), eye(999))", "past the limit"),
        ("(" * 60 + "1" + ")" * 60, "nested"), ("fit.cov", "no fit"), ("level[0]", "from 1 to 98"),
        ("level[1:9] - level[2:10]", "different dates"), ("[1 2]", "needs ','"), ("", "empty"),
        ("[1 -2]", "two columns"), ("chol([1e12, 0, 0; 0, 1, 0.9; 0, 0, 1])", "symmetric"),
        ("X = ones(2000, 2000)" + "; X = X + X" * 50, "too much work"), ("det(1, 2)", "2 "
        "arguments"),
    ],
    ids=lambda each: each[:20],
)  # fmt: skip
def test_the_matrix_calculators_refusals(huron, formula, words):
    with pytest.raises(tsm.SpecificationError, match=words):
        calculate_matrix(formula, huron)


PIECES = [*"AB12[](),;:'*/^+-=\n", ".*", "inv(", "moments(", "diag(", "chol(", "cov(", "0", "1e999"]


@settings(max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=9))
def test_any_text_is_a_matrix_or_a_sentence(pieces):
    with contextlib.suppress(tsm.TsmError):
        assert np.isfinite(calculate_matrix(A + "".join(pieces)).to_numpy()).all()


@pytest.mark.parametrize(
    ("size", "distribution", "df", "tail", "printed"),
    [
        (0.05, "normal", None, "both", 1.960), (0.01, "normal", None, "lower", -2.326),
        (0.05, "t", 10, "both", 2.228), (0.01, "t", 5, "upper", 3.365),
        (0.05, "chi_squared", 4, "upper", 9.488), (0.05, "chi_squared", 10, "lower", 3.940),
        (0.05, "f", (3, 20), "upper", 3.098),
    ],
)  # fmt: skip
def test_the_printed_tables(size, distribution, df, tail, printed):
    assert critical_value(size, distribution, df, tail=tail) == pytest.approx(printed, abs=5e-4)
    assert tail_probability(printed, distribution, df, tail=tail) == pytest.approx(size, rel=2e-3)


def test_far_tails_and_refusals():
    assert tail_probability(400, "chi_squared", 2) == pytest.approx(
        math.exp(-200), rel=1e-10, abs=0
    )
    for arguments in (("t",), ("normal", 3), ("f", 3), ("t", -1), ("gamma", 1)):
        with pytest.raises(tsm.SpecificationError, match="distribution"):
            tail_probability(1, *arguments)
    with pytest.raises(tsm.SpecificationError, match="one tail"):
        critical_value(0.05, "chi_squared", 1, tail="both")
