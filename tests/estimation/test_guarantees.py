"""What holds for every family: no look-ahead, and fits that stand on their own."""

import contextlib
import pickle

import numpy as np
import pandas as pd
import pytest

import tsm_widgets as tsm
from tests.features.cases import FAMILIES
from tests.widgets.test_families import load
from tsm_widgets.data.ordering import periods_of
from tsm_widgets.estimation.fit import problem_of, solution_of

every_family = pytest.mark.parametrize(("name", "model"), FAMILIES, ids=lambda x: repr(x)[4:70])
pytestmark = pytest.mark.filterwarnings("ignore::tsm_widgets.DataWarning")
STEPS = 3


def test_the_list_has_every_family():
    exported = (getattr(tsm, name) for name in tsm.__all__)
    families = {each for each in exported if isinstance(each, type) and issubclass(each, tsm.Model)}
    assert {type(model) for _, model in FAMILIES} == families - {tsm.Model}


def disturbed(data, name, rows):
    """With other values of one column in these rows: those of the earliest rows, reversed."""
    values = data[name].to_numpy().copy()
    values[rows] = data[name].dropna().to_numpy()[: rows.sum()][::-1]
    return data.assign(**{name: values})


def forecast_of(fit):
    """Its numbers and its report, or None if the family does not forecast these data."""
    options = {"seed": 1} if "seed" in fit.forecast.__code__.co_varnames else {}
    if choice := solution_of(fit).forecast_choice:
        options |= {choice[0]: choice[1][0]} if choice[0] else {}
    for given in (options, {key: value for key, value in options.items() if key != "seed"}):
        with contextlib.suppress(tsm.TsmError):
            forecast = fit.forecast(STEPS, **given)
            return forecast.to_frame().to_numpy(), str(forecast)
    return None


@every_family
def test_later_data_change_no_forecast_unless_it_names_them(name, model):
    data = load(name)
    whole = model.fit(data)
    periods = periods_of(data).index
    origin = (
        problem_of(whole).periods()[-STEPS - 1] if data.index.is_unique else periods[-STEPS - 1]
    )
    is_later = np.asarray(data.index > origin)
    fit = model.fit(data, sample=(None, origin))
    forecast = forecast_of(fit)
    read = [column for column in problem_of(whole).columns() if column in data]
    explained = problem_of(whole).explained()
    changed = data
    for column in read:
        is_named = forecast is not None and f"{column!r}" in forecast[1]
        if column in explained or not is_named:
            changed = disturbed(changed, column, is_later)
    assert not changed.equals(data)
    other = model.fit(changed, sample=(None, origin))
    np.testing.assert_allclose(other.params, fit.params, rtol=1e-9)
    if forecast is not None:
        np.testing.assert_allclose(forecast_of(other)[0], forecast[0], rtol=1e-9)


@every_family
def test_a_last_value_changes_no_earlier_one_step_forecast(name, model):
    data = load(name)
    fit = model.fit(data)
    try:
        since = problem_of(fit).periods()[-4]
        before = tsm.ex_post(fit, since).table
    except tsm.TsmError:
        return  # a panel, or a method that has no one-step forecasts
    changed = data
    for column in problem_of(fit).explained():
        changed = disturbed(changed, column, np.asarray(data.index == before.index[-1]))
    if getattr(model, "identities", ()):
        changed = changed.assign(X=changed["C"] + changed["I"] + changed["G"])
    after = tsm.ex_post(model.fit(changed), since).table
    kept = [column for column in before if "forecast" in column or "se" in np.ravel(column)]
    np.testing.assert_allclose(after[kept][:-1], before[kept][:-1], rtol=1e-7)


@every_family
def test_a_fit_pickles_and_shares_no_memory_with_the_caller(name, model):
    table = load(name)
    buffers = {column: table[column].to_numpy().copy() for column in table}
    data = pd.DataFrame(buffers, table.index, copy=False)
    fit = model.fit(data)
    for values in buffers.values():
        if values.dtype.kind in "if":
            values *= 3
    assert not data.equals(table)
    expected = model.fit(table)
    pd.testing.assert_frame_equal(solution_of(fit).origin.data, solution_of(expected).origin.data)
    if isinstance(model, tsm.Custom):
        return  # it holds the user's function
    # A fit may keep more once it has been used, so it is pickled both before and after.
    for _ in range(2):
        restored = pickle.loads(pickle.dumps(fit))
        assert str(restored.summary()) == str(fit.summary()) == str(expected.summary())
        own, again = forecast_of(fit), forecast_of(restored)
        assert (own is None and again is None) or own[1] == again[1]


def test_a_wide_table_gives_up_the_columns_that_the_model_uses(rng):
    values = rng.standard_normal((60, 80))
    fit = tsm.Regression("0", "1").fit(pd.DataFrame(values, copy=False))
    before = tsm.rolling(fit, 50, step=5, progress=False).params
    values *= 100
    pd.testing.assert_frame_equal(tsm.rolling(fit, 50, step=5, progress=False).params, before)


@pytest.fixture
def huron():
    """The wave is not generated, since a known function of the date would be no look-ahead."""
    data = tsm.generate(tsm.datasets.load("lake_huron"), "lag1 = level(-1)")
    return data.assign(wave=np.sin(np.arange(1, len(data) + 1)))


def race(data, steps, **rivals):
    return tsm.compare_forecasts(rivals, data, period=("1960", None), steps=steps, progress=False)


def test_a_race_says_when_a_column_is_the_series_own_future(huron):
    rivals = {"own": tsm.Regression("level", "level(-1)"), "copy": tsm.Regression("level", "lag1")}
    found = race(huron, 5, **rivals)
    (warning,) = found.warnings
    assert warning.startswith("copy: 'lag1' is 'level' lagged by 1")
    assert "out of sample" not in str(found)
    one_step = race(huron, 1, **rivals)
    assert not one_step.warnings
    np.testing.assert_allclose(one_step.forecasts["copy"], one_step.forecasts["own"])
    with pytest.warns(tsm.DataWarning, match="own future"):
        rivals["copy"].fit(huron, sample=(None, "1960")).forecast(2)


@pytest.mark.parametrize(
    ("y", "x", "safe_steps"),
    [
        ("level", "smooth", 2),
        ("change", "logged(-1)", 1),
        ("logged", "log(level)(-3)", 3),
        ("diff(log(level))", "smooth(-1)", 3),
    ],
)
def test_a_forecast_says_when_a_generated_column_holds_the_series_future(huron, y, x, safe_steps):
    formulas = "smooth = movavg(level(-2), 3)", "logged = log(level)", "change = diff(logged)"
    fit = tsm.Regression(y, [x, "wave"]).fit(tsm.generate(huron, *formulas), sample=(None, "1960"))
    assert not fit.forecast(safe_steps).warnings
    with pytest.warns(tsm.DataWarning, match=f"past step {safe_steps} .* own future"):
        assert len(fit.forecast(safe_steps + 1).warnings) == 1


@pytest.mark.parametrize(
    ("term", "is_named"), [("wave", True), ("wave(-1)", True), ("wave(-2)", False)]
)
def test_a_race_names_the_regressors_that_it_reads_after_the_origin(huron, term, is_named):
    model = tsm.Equation("level", ar=1, x=term)
    found = race(huron, 2, model=model)
    assert any("'wave'" in text for text in found.warnings) == is_named
    later = np.asarray(huron.index > "1965")
    changed = race(disturbed(disturbed(huron, "wave", later), "level", later), 2, model=model)
    assert changed.forecasts[:"1967"].equals(found.forecasts[:"1967"]) != is_named


@pytest.mark.parametrize(("name", "made"), [("diff(y)", pd.Series.diff), ("log(y)", np.log)])
def test_a_column_that_is_named_as_a_formula_may_be_explained_by_its_level(rng, name, made):
    y = pd.Series(rng.uniform(1, 5, 60))
    data = pd.DataFrame({"y": y, name: made(y)}).dropna()
    fit = tsm.Regression(name, ["y"]).fit(data)
    np.testing.assert_allclose(fit.params["y"], np.polyfit(data["y"], data[name], 1)[0])


def test_a_blank_word_is_missing_and_not_the_base_level(rng):
    data = pd.DataFrame({"y": rng.normal(size=40), "region": ["east", "west", " ", ""] * 10})
    fit = tsm.Regression("y", ["region"]).fit(data)
    means = data.groupby("region")["y"].mean()
    assert fit.nobs == 20
    assert fit.params["region[west]"] == pytest.approx(means["west"] - means["east"])
