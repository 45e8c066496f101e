"""A maximum does not depend on origins, units or orders that the model is invariant to."""

import math
from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest

import tsm_widgets as tsm
from tests.models.invariants import CASES, ESTAR, ON_REAL_DATA, simulated
from tests.models.test_pooled_yields import simulated as pooled_table
from tsm_widgets.estimation.spec import Spec


def height(fit, series, factor):
    """The log-likelihood in the series' first units; or, with none, that of normal residuals."""
    if math.isnan(fit.loglik):
        residuals = fit.residuals if fit.residuals.ndim == 1 else fit.residuals[series]
        return -fit.nobs / 2 * math.log(np.mean(np.square(residuals / factor)))
    # Whittle's likelihood has no density at frequency zero.
    is_whittle = getattr(fit.model, "method", None) == "whittle"
    return fit.loglik + (fit.nobs - is_whittle) * math.log(factor)


def check(case, data, changes):
    first = case.model.fit(data)
    expected = height(first, case.series, 1.0)
    assert math.isfinite(expected)
    for change in changes:
        fit = change.model.fit(change.data)
        found = height(fit, case.series, change.factor)
        assert found == pytest.approx(expected, abs=2e-3), change.name
        assert fit.usable or not first.usable, change.name


@pytest.mark.parametrize("case", CASES, ids=str)
def test_the_maximum_survives_all_the_changes_at_once(case):
    data = case.data(seed=0)
    check(case, data, case.combined_changes(data))


@pytest.mark.slow
@pytest.mark.parametrize("case", [*CASES, *ON_REAL_DATA], ids=str)
def test_the_maximum_survives_each_change(case):
    data = case.data(seed=0)
    check(case, data, case.changes(data))


def kinds_in(spec):
    yield type(spec)
    for field in fields(spec):
        if isinstance(value := getattr(spec, field.name), Spec):
            yield from kinds_in(value)


def test_every_public_model_and_part_has_a_case():
    exported = (getattr(tsm, name) for name in tsm.__all__)
    public = {each for each in exported if isinstance(each, type) and issubclass(each, Spec)}
    covered = {kind for case in CASES for kind in kinds_in(case.model)}
    # A contract is not estimated, and pooled yields have no likelihood: their test is the next.
    assert public - covered == {tsm.Model, tsm.Shocks, tsm.CropContract, tsm.PooledYields}


def test_pooled_rates_depend_on_neither_the_units_nor_the_order_of_the_counties():
    table = pooled_table(0)[0]
    changed = 62.77 * table[table.columns[::-1]]
    first, second = (tsm.rate_counties(tsm.PooledYields(), each, 0.9) for each in (table, changed))
    np.testing.assert_allclose(second["rate"][first.index], first["rate"], rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "series", "diagonal"),
    [("us_growth", ["dcons", "ddpi"], False), ("west_germany", ["dinv", "dinc", "dcons"], True)],
)
def test_a_bekk_has_the_same_covariances_in_either_order(name, series, diagonal):
    data = tsm.datasets.load(name)
    model = tsm.System(series, variance=tsm.BEKK(diagonal=diagonal))
    first, second = model.fit(data), replace(model, y=series[::-1]).fit(data)
    assert second.loglik == pytest.approx(first.loglik, abs=1e-6)
    assert second.persistence == pytest.approx(first.persistence, abs=1e-4)
    np.testing.assert_allclose(second.variance[series], first.variance, rtol=1e-3)
    for fit in (first, second):
        leader = fit.model.y[0]
        assert (fit.params[[f"{leader}:{cell}_{leader}" for cell in ("c", "a1", "b1")]] >= 0).all()


def test_a_diagonal_bekk_recovers_news_of_opposite_signs():
    truth = {"a:c_a": 0.4, "b:c_a": 0.2, "b:c_b": 0.4, "a:mean": 0.0, "b:mean": 0.0}
    truth |= {"a:a1_a": 0.45, "b:a1_b": -0.45, "a:b1_a": 0.8, "b:b1_b": 0.8}
    model = tsm.System(["a", "b"], variance=tsm.BEKK(diagonal=True))
    fit = model.fit(model.simulate(1500, params=truth, seed=1))
    assert fit.params[["a:a1_a", "b:a1_b"]].tolist() == pytest.approx([0.45, -0.45], abs=0.1)


@pytest.mark.parametrize(("family", "y"), [(tsm.Equation, "hidden"), (tsm.System, ["hidden"])])
class TestTransitionsOnAnIndexNear100:
    SLOPE = "logit11_z(-1)"

    def fits(self, model):
        data = simulated(0)
        return model.fit(data), model.fit(data.assign(z=data["z"] + 100))

    def test_only_the_intercepts_move(self, family, y):
        centred, shifted = self.fits(family(y, regimes=tsm.Markov(x="z(-1)")))
        slope = centred.params[self.SLOPE]
        assert shifted.params[self.SLOPE] == pytest.approx(slope, rel=1e-4)
        assert shifted.params["logit11"] == pytest.approx(
            centred.params["logit11"] - 100 * slope, rel=1e-4
        )
        assert shifted.std_errors[self.SLOPE] == pytest.approx(
            centred.std_errors[self.SLOPE], rel=1e-3
        )
        assert not shifted.warnings

    @pytest.mark.parametrize("held", [{"fixed": {SLOPE: 1.0}}, {"bounds": {SLOPE: (2.0, 3.0)}}])
    def test_a_restricted_slope_has_an_intercept_to_suit(self, family, y, held):
        centred, shifted = self.fits(family(y, regimes=tsm.Markov(x="z(-1)"), **held))
        assert shifted.loglik == pytest.approx(centred.loglik, abs=1e-4)

    def test_a_slope_may_be_given_as_a_start(self, family, y):
        model = family(y, regimes=tsm.Markov(x="z(-1)"))
        data = simulated(0).assign(z=simulated(0)["z"] + 100)
        started = model.fit(data, start={self.SLOPE: 1.0})
        assert started.loglik == pytest.approx(model.fit(data).loglik, abs=1e-4)


def test_explained_transitions_fit_no_worse_than_constant_ones(growth):
    model = tsm.System(["dcons", "ddpi"], regimes=tsm.Markov())
    explained = replace(model, regimes=tsm.Markov(x="tbill(-1)")).fit(growth)
    assert explained.loglik >= model.fit(growth.iloc[1:]).loglik


class TestAScaleOnCalendarYears:
    MODEL = tsm.Discrete("binary", ["x", "w"], scale_x="year")

    def shifted(self, shift):
        return simulated(0).assign(year=simulated(0)["year"] + shift)

    def test_the_index_is_restated_for_the_year_zero(self):
        centred, dated = (self.MODEL.fit(self.shifted(shift)) for shift in (0, 2005))
        gamma = centred.params["scale_year"]
        assert dated.converged
        assert dated.params["scale_year"] == pytest.approx(gamma, rel=1e-6)
        assert dated.params["x"] == pytest.approx(
            centred.params["x"] * math.exp(2005 * gamma), rel=1e-4
        )
        assert dated.std_errors["scale_year"] == pytest.approx(
            centred.std_errors["scale_year"], rel=5e-3
        )
        assert dated.loglik_terms.sum() == pytest.approx(centred.loglik, abs=1e-8)
        pd.testing.assert_frame_equal(
            dated.marginal_effects(), centred.marginal_effects(), rtol=5e-3
        )
        assert [notice.code for notice in dated.notices] == ["distant_origin"]
        assert not centred.notices

    def test_coefficients_past_the_largest_number_make_the_fit_unusable(self):
        fit = self.MODEL.fit(self.shifted(1e6))
        assert not fit.usable
        assert "distant_origin" in [notice.code for notice in fit.notices]

    def test_a_coefficient_held_away_from_zero_keeps_its_value(self):
        fit = replace(self.MODEL, fixed={"x": 2.0}).fit(self.shifted(30))
        assert fit.params["x"] == 2.0
        assert fit.loglik_terms.sum() == pytest.approx(fit.loglik)


def test_estar_has_one_maximum_in_any_units():
    money = tsm.datasets.load("denmark")["LRM"]
    model = tsm.Equation(d=1, ar=1, error_correction=ESTAR)
    heights = [height(model.fit(factor * money), "", factor) for factor in (1, 100, 0.01)]
    assert np.ptp(heights) < 2e-3


def test_a_power_law_is_found_whatever_the_units_of_its_regressor():
    data = tsm.datasets.load("us_consumption")
    fit = tsm.Nonlinear("cons = a + b * dpi^g").fit(data.assign(dpi=data["dpi"] / 1e4))
    assert fit.params["g"] == pytest.approx(1.2448, abs=1e-4)  # as in the nls_consumption case
