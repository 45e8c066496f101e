"""The one least-squares routine, against statsmodels and closed forms."""

import numpy as np
import pytest
import statsmodels.api as sm

from tsm_widgets.estimation import linalg


@pytest.fixture
def regression(rng):
    rows = np.vstack([np.ones(60), rng.standard_normal((3, 60))])
    return rng.standard_normal((2, 4)) @ rows + rng.standard_normal((2, 60)), rows


def test_each_routine_agrees_with_statsmodels(regression):
    y, rows = regression
    theirs = [sm.OLS(each, rows.T).fit() for each in y]
    coefficients = [each.params for each in theirs]
    residuals = [each.resid for each in theirs]
    np.testing.assert_allclose(linalg.least_squares(y, rows).coefficients, coefficients)
    np.testing.assert_allclose(linalg.least_squares(y[0], rows).residuals, residuals[0])
    np.testing.assert_allclose(linalg.full_rank_coefficients(y, rows), coefficients)
    np.testing.assert_allclose(linalg.full_rank_coefficients(y[1], rows), coefficients[1])
    np.testing.assert_allclose(y @ linalg.coefficient_weights(rows).T, coefficients)
    np.testing.assert_allclose(linalg.residualise(y, rows), residuals)


def test_units_change_neither_the_rank_nor_the_residuals(regression):
    y, rows = regression
    units = np.array([1, 1e-15, 1e15, 1e3])
    scaled = linalg.least_squares(y[0], units[:, None] * rows)
    theirs = sm.OLS(y[0], rows.T).fit()
    assert scaled.rank == len(linalg.basis(units[:, None] * rows)) == 4
    np.testing.assert_allclose(scaled.coefficients * units, theirs.params)


def test_a_repeated_regressor_shares_its_coefficient(regression):
    y, rows = regression
    repeated = linalg.least_squares(y[0], np.vstack([rows, rows[-1], np.zeros(60)]))
    *others, last = sm.OLS(y[0], rows.T).fit().params
    assert repeated.rank == 4
    expected = [*others, last / 2, last / 2, 0]
    np.testing.assert_allclose(repeated.coefficients, expected, atol=1e-12)


def test_what_a_projection_leaves_of_its_own_variable_counts_as_zero(regression):
    _, rows = regression
    left = linalg.residualise(rows[1:], rows[:2])
    assert len(linalg.basis(left, np.linalg.norm(rows[1:], axis=1))) == 2
