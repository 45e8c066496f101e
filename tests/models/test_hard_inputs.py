"""Inputs that have broken other packages, against every family."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import tsm_widgets as tsm
from tests.features.cases import FAMILIES
from tests.widgets.test_families import load
from tsm_widgets.estimation.fit import problem_of

UNDATED = ("grunfeld", "mroz", "pension", "biochemists")


def families(wanted):
    cases = [each for each in FAMILIES if wanted(*each)]
    ids = [re.sub(r" at 0x\w+", "", repr(model))[4:90] for _, model in cases]
    return pytest.mark.parametrize(("name", "model"), cases, ids=ids)


def has_no_units(name, model):
    """A user's own starts, or tanh of a series, are in the data's units."""
    return not (isinstance(model, tsm.Custom) or getattr(model, "formulas", ()))


every_family = families(lambda name, model: True)


@cache
def clean(name, model):
    return model.fit(load(name))


def explained(fit):
    return list(problem_of(fit).explained())


def regressors(fit):
    """The data's columns that the fit reads but does not explain."""
    keys = getattr(fit.model, "unit", None), getattr(fit.model, "time", None)
    return [name for name in problem_of(fit).columns() if name not in (*explained(fit), *keys)]


def outcome(work):
    try:
        return work()
    except tsm.TsmError as error:
        assert str(error).endswith((".", "?"))
        return error


@families(has_no_units)
@pytest.mark.parametrize("factor", [1e-6, 100, 1e9])
def test_units_do_not_matter(name, model, factor):
    fit, data = clean(name, model), load(name)
    is_discrete = isinstance(model, tsm.Discrete)
    columns = regressors(fit) + ([] if is_discrete else explained(fit))
    other = model.fit(data.assign(**{c: data[c] * factor for c in columns if c in data}))
    factor = 1 if is_discrete else factor
    gap = (other.residuals / factor - fit.residuals) / fit.residuals.std()
    if isinstance(model, tsm.Discrete) and model.error_correction and other.warnings:
        # Its cubic has two maxima 0.4 apart, and one of them is a ridge.
        assert "Not identified" in other.warnings[0]
    else:
        assert np.nanmax(np.abs(gap)) < 1e-3
        assert other.converged or not fit.converged or "comes to a point" in fit.warnings[0]


@every_family
def test_a_constant_series_is_called_so(name, model):
    y = explained(clean(name, model))[0]
    with pytest.raises(tsm.DataError, match=r"constant|only one|same"):
        model.fit(load(name).assign(**{y: 1.0}))


@every_family
def test_ten_observations_never_look_clean(name, model):
    data = load(name).dropna(subset=explained(clean(name, model)))
    found = outcome(lambda: model.fit(data.iloc[:10]))
    assert isinstance(found, tsm.TsmError) or (found.warnings and np.isfinite(found.params).all())


@every_family
@pytest.mark.parametrize("hole", [np.nan, np.inf])
def test_a_hole_inside_is_skipped_or_named(name, model, hole):
    fit, data = clean(name, model), load(name)
    y = explained(fit)[0]
    row = np.flatnonzero(data[y].notna())[data[y].count() // 2]
    data[y] = data[y].astype(float).mask(np.arange(len(data)) == row, hole)
    found = outcome(lambda: model.fit(data))
    if isinstance(found, tsm.TsmError):
        assert str(data.index[row]) in str(found)
        assert y in str(found) or isinstance(model, tsm.Custom)
    else:
        assert np.isnan(hole) and np.isfinite(found.params).all()
        assert "missing" in str(found.summary())


@families(lambda name, model: hasattr(model, "x") and getattr(model, "method", "") != "rma")
def test_collinear_regressors_are_named(name, model):
    data = load(name)
    noise = np.random.default_rng(0).standard_normal(len(data))
    twins = {"x": (*model.x, "first", "second")}
    if isinstance(model, tsm.Equation) and model.instruments:
        twins["instruments"] = (*model.instruments, "first", "first(-1)")
    with pytest.raises(tsm.TsmError, match=r"first.*second|second.*first|matrices"):
        replace(model, **twins).fit(data.assign(first=noise, second=2 * noise))


@every_family
def test_a_value_outside_its_limit_names_the_limit(name, model):
    fit, data = clean(name, model), load(name)
    first = fit.params.index[0]
    with pytest.raises(tsm.SpecificationError, match=r"12345|12,345|bounds|start"):
        replace(model, bounds={first: (12345, None)}).fit(data, start={first: 0})
    for each in problem_of(fit).parameters:
        if np.isfinite(each.lower) and each.name != "location":  # whose limits bind only the search
            with pytest.raises(tsm.SpecificationError, match=f"{each.lower:.10g}"):
                replace(model, fixed={each.name: each.lower - 1}).fit(data)


@families(lambda name, model: name not in UNDATED)
def test_three_future_rows_do_not_make_eight_steps(name, model):
    fit, data = clean(name, model), load(name)
    future = {c: data[c].dropna().to_numpy()[-3:] for c in regressors(fit) if c in data}
    found = outcome(lambda: fit.forecast(8, future=future or None))
    if future:
        assert isinstance(found, tsm.TsmError)
    elif not isinstance(found, tsm.TsmError):
        assert np.isfinite(found.mean).all(axis=None)


@families(lambda name, model: name not in UNDATED and not isinstance(model, tsm.YieldModel))
def test_weekdays_with_holidays(name, model):
    fit, data = clean(name, model), load(name)
    days = pd.bdate_range("2019-12-02", periods=len(data) + 2).delete([17, 22])
    other = model.fit(data.set_axis(pd.DatetimeIndex(days.to_numpy())))
    np.testing.assert_allclose(other.loglik, fit.loglik, atol=1e-4)
    np.testing.assert_allclose(other.params.iloc[0], fit.params.iloc[0], rtol=1e-3)
    future = {c: data[c].dropna().to_numpy()[-8:] for c in regressors(fit) if c in data}
    found = outcome(lambda: other.forecast(8, future=future or None))
    if not isinstance(found, tsm.TsmError):
        assert list(found.mean.index) == list(pd.bdate_range(days[-1], periods=9)[1:])


def read_only(data):
    values = {name: np.array(column) for name, column in data.items()}
    for each in values.values():
        each.flags.writeable = False
    return pd.DataFrame(values, data.index, copy=False)


@every_family
@pytest.mark.parametrize("change", ["float32", "nullable", "read-only", "newest first"])
def test_dtypes_and_row_order(name, model, change):
    plain = load(name)
    floats = dict.fromkeys(plain.select_dtypes("float"), "float32")
    data = {
        "float32": lambda: plain.astype(floats),
        "nullable": plain.convert_dtypes,
        "read-only": lambda: read_only(plain),
        "newest first": lambda: plain.iloc[::-1],
    }[change]()
    before = data.copy()
    same = model.fit(data.astype(dict.fromkeys(floats, float))) if change == "float32" else None
    expected = (same or clean(name, model)).params
    np.testing.assert_allclose(model.fit(data).params, expected, rtol=1e-6, atol=1e-9)
    pd.testing.assert_frame_equal(data, before)


@every_family
@pytest.mark.parametrize("kind", ["walk", "wild value"])
def test_a_walk_or_a_wild_value_gives_finite_results_or_a_reason(name, model, kind):
    y, data = explained(clean(name, model))[0], load(name)
    series = data[y].astype(float)
    if kind == "walk":
        steps = np.random.default_rng(1).standard_normal(len(data))
        data[y] = series.mean() + series.std() * steps.cumsum()
    else:
        wild = np.arange(len(data)) == np.flatnonzero(series.notna())[series.count() // 2]
        data[y] = series + np.ceil(50 * series.std()) * wild
    found = outcome(lambda: model.fit(data))
    if not isinstance(found, tsm.TsmError):
        assert np.isfinite(found.params).all()
        assert np.isfinite(found.loglik) == np.isfinite(clean(name, model).loglik)
        assert found.summary().title


def test_a_custom_function_gets_double_precision(growth):
    kinds = set()

    def errors(p, data):
        kinds.add(data["dcons"].dtype.name)
        return data["dcons"] - p["a"]

    tsm.Custom("dcons", {"a": 0}, residuals=errors).fit(growth.astype("float32"))
    assert kinds == {"float64"}


def test_a_loading_of_the_unexpected_sign_is_found():
    data = load("us_consumption")
    gap = tsm.ErrorCorrection(["cons", "dpi"])
    fit = tsm.Equation("cons", d=1, error_correction=gap).fit(data)
    lagged = np.column_stack([np.ones(len(data) - 1), data[["cons", "dpi"]][:-1]])
    _, own, other = np.linalg.lstsq(lagged, np.diff(data["cons"]), rcond=None)[0]
    np.testing.assert_allclose(fit.params[["loading1", "ec1_dpi"]], [own, -other / own], rtol=1e-5)


@pytest.mark.parametrize("method", ["conditional", "exact"])
def test_the_kind_of_intercept_does_not_change_the_maximum(method, huron):
    shocks = np.random.default_rng(69).standard_normal(200)
    for y, ma in ((100 + lfilter([1, 0.3], [1, -0.5], shocks)[-100:], 1), (huron["level"], 2)):
        mean, constant = (
            tsm.Equation(ar=2, ma=ma, intercept=kind, method=method).fit(y).loglik
            for kind in ("mean", "constant")
        )
        assert constant == pytest.approx(mean, abs=1e-3)


def test_a_constant_beside_a_huge_level_warns(huron):
    fit = tsm.Equation("level", ar=1, intercept="constant").fit(huron + 1e7)
    assert "intercept='mean'" in " ".join(fit.warnings)
