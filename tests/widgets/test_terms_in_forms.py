"""Expressions and factors in every form and in the bar, and a forecast's future values."""

import numpy as np
import pandas as pd
import pytest

import tsm_widgets as tsm
from tests.widgets import printed
from tests.widgets.test_exported_numbers import assert_code_prints_all, folds_of, open_fold
from tests.widgets.test_shell import variables_of
from tsm_widgets.session import describing
from tsm_widgets.tasks.futures import values_in

EC = tsm.ErrorCorrection
REGIONS = ("North East", "North", "Washington, DC")
SALES = "Sales ($)"
LOG_SALES = "log(`Sales ($)`)"


def shop(size=80):
    rng = np.random.default_rng(1)
    price = np.exp(2 + rng.normal(0, 0.05, size).cumsum())
    columns = {
        SALES: price**0.8 * np.exp(rng.normal(2, 0.05, size)),
        "price": price,
        "cost": np.exp(rng.normal(1, 0.2, size)),
        "region": rng.choice(REGIONS, size),
        "visits": rng.poisson(3, size) + 1,
    }
    return pd.DataFrame(columns, pd.period_range("2000Q1", periods=size, freq="Q"))


def firms():
    return tsm.datasets.load("grunfeld")


# fmt: off
WITH_TERMS = [
    tsm.Equation(LOG_SALES, ar=1, x=["region", "log(price)(0 to -1)", "(price - cost)(-1)"]),
    tsm.Equation("price / cost", ar=1, regimes=tsm.Threshold("(price / cost)(-1)")),
    tsm.Equation("cost", regimes=tsm.Threshold("price - visits(-1)")),
    tsm.Equation("cost", regimes=tsm.Threshold("(price - visits)(-2)")),
    tsm.Equation("cost", regimes=tsm.Threshold("trend()")),
    tsm.Equation(LOG_SALES, d=1, error_correction=EC([LOG_SALES, "log(price)"])),
    tsm.Equation("diff(log(price))", error_correction=EC([LOG_SALES, "log(price)", "cost(-1)"])),
    tsm.System([LOG_SALES, "log(price)"], d=1, error_correction=EC([LOG_SALES, "log(price)"])),
    tsm.Regression(LOG_SALES, ["factor(visits > 3)", "region * cost", "seasons()"]),
    tsm.Discrete("region == 'North'", ["log(cost)"], "logit"),
    tsm.StateSpace(LOG_SALES, x=["region"], x_varying=["log(price)"]),
    tsm.Simultaneous([tsm.Regression(LOG_SALES, ["log(price)", "region"]),
                      tsm.Regression("log(price)", ["log(price)(-1)", "step('2010Q1')"])]),
    tsm.JumpModel("100 * log(price)", jumps="bernoulli"),
]
# fmt: on


@pytest.mark.parametrize("model", WITH_TERMS, ids=lambda model: str(model)[4:80])
def test_terms_go_through_the_form_a_session_and_its_script(drive, model, tmp_path):
    data = shop()
    user = drive(data, model)
    expected = user.bench.fit.params
    user.model._edited()  # which reads the form
    assert not user.errors and user.bench.wait().model == model
    user.bench.session.save(tmp_path / "a.tsm")
    other = drive(tmp_path / "a.tsm")
    other.model._edited()
    assert other.bench.wait().model == model and other.bench.fit.params.equals(expected)
    assert not other.context.session.is_unsaved
    assert str(user.bench.fit.summary()) in printed.run(other.export("Script")[1].decode())


def type_formula(field, text):
    field.control.label = "A formula…"
    field.formula.value = text


def test_a_lag_applies_to_the_whole_of_a_typed_decider(drive):
    data = shop()
    user = drive(data, tsm.Equation("cost"))
    user.set(regimes="threshold")
    type_formula(user.field("by"), "price - visits")
    data["gap"] = (data["price"] - data["visits"]).shift()
    by_hand = tsm.Equation("cost", regimes=tsm.Threshold("gap")).fit(data.iloc[1:])
    assert user.bench.wait().fit.loglik == pytest.approx(by_hand.loglik)


def test_a_typed_relation_lists_terms(drive):
    user = drive(shop(), tsm.Equation("log(price)", d=1))
    user.set(gap="typed", relation="log(price), log(cost), visits(-1)")
    assert user.bench.fit.model.error_correction == EC(["log(price)", "log(cost)", "visits(-1)"])


def test_a_misspelt_series_is_not_exchanged_for_another(drive):
    user = drive(shop(), tsm.Equation("prize"))
    user.set(ar=1)
    assert user.bench.model.y == "prize" and "'price'" in user.errors


def test_a_simultaneous_equation_is_offered_factors_and_dates(drive):
    user = drive(shop(), tsm.Simultaneous([tsm.Regression("price", ["cost"])]))
    adder = user.field("equations").forms[0][1].fields["x"].control
    adder.value = "region"
    adder.label = "A step at a date"
    assert user.bench.wait().fit.model.equations[0].x == ("cost", "region", "step('2010Q1')")


def test_added_variables_may_be_factors_and_dates(drive):
    user = drive(shop(), tsm.Regression("price", ["cost"]))
    fold = folds_of(user.tab("Diagnose"))["More tests"]
    open_fold(user, fold, {"test": "added_variables", "form": "f"})
    fold.options.fields["variables"].control.value = "region"
    fold.options.fields["variables"].control.label = "A step at a date"
    user.bench.wait()
    small = user.bench.fit
    large = tsm.Regression("price", ["cost", "region", "step('2010Q1')"]).fit(shop())
    before, after = ((fit.residuals**2).sum() for fit in (small, large))
    statistic = (before - after) / 3 / (after / (80 - 5))
    assert variables_of(user.panel, shop())["test"].statistic == pytest.approx(statistic)
    assert_code_prints_all(user)


def test_cointegration_takes_terms_and_hands_them_to_the_model(drive):
    data = shop()
    user = drive(data, tsm.Equation(LOG_SALES))
    options = {"y": [LOG_SALES, "log(price)"], "x": ["region", "step('2010Q1')"]}
    panel = user.tab("Cointegration")
    user.bench._open_tab("Cointegration", options | {"rule": "given", "found": False})
    user.bench.wait()
    plain = np.log(data[[SALES, "price"]]).set_axis(["a", "b"], axis=1)
    plain = plain.assign(c=data["region"] == REGIONS[0], d=data["region"] == REGIONS[1])
    plain = plain.assign(e=data.index.year >= 2010).astype(float)
    by_hand = tsm.stats.johansen(plain, lags=1, x=["c", "d", "e"])
    np.testing.assert_allclose(variables_of(panel, data)["tests"].table, by_hand.table)
    assert_code_prints_all(user)
    user.press(panel.button)
    assert user.bench.fit.loglik == pytest.approx(tsm.vecm(by_hand, 1).loglik)


def test_a_cross_section_is_predicted_at_a_factors_levels(drive):
    data = tsm.datasets.load("mroz").assign(kids=lambda f: np.where(f["kidslt6"], "some", "none"))
    user = drive(data, tsm.Regression("age", ["kids"]))
    panel = user.tab("Forecast")
    assert panel.regressors.boxes["kids"].placeholder == "none"
    panel.regressors.boxes["kids"].value = "none some"
    user.bench.wait()
    np.testing.assert_allclose(panel._table["predicted"], data.groupby("kids")["age"].mean())
    assert_code_prints_all(user)
    panel.regressors.boxes["kids"].value = "many"
    user.bench.wait()
    assert "many" in user.errors and "unexpected" not in user.errors


@pytest.mark.parametrize(
    ("transformation", "term"), [("Log", "log({})"), ("Returns, %", "100 * diff(log({}))")]
)
@pytest.mark.parametrize(
    ("data", "build"),
    [
        (shop, lambda a, b, lag: tsm.Equation(a, ar=2, errors="t", fixed={"nu": 7})),
        (shop, lambda a, b, lag: tsm.Equation(a, ar=1, regimes=tsm.Threshold(lag))),
        (shop, lambda a, b, lag: tsm.Equation(a, d=1, error_correction=EC([a, "cost"]))),
        (shop, lambda a, b, lag: tsm.Regression(a, [lag, "cost"], fixed={lag: 0.5})),
        (shop, lambda a, b, lag: tsm.System([a, b], d=1, error_correction=EC([a, b]))),
        (shop, lambda a, b, lag: tsm.StateSpace(a, x=["cost"])),
        (shop, lambda a, b, lag: tsm.JumpModel(a, jumps="bernoulli")),
        (firms, lambda a, b, lag: tsm.Panel(a, ["capital"], "firm")),
    ],
)
def test_the_bar_transforms_the_series_of_any_family(drive, data, build, transformation, term):
    names = ("inv", "value") if data is firms else ("price", "cost")
    user = drive(data(), model := build(*names, f"{names[0]}(-1)"))
    user.choose(transformation=transformation)
    first, second = map(term.format, names)
    lag = f"{first}(-1)" if transformation == "Log" else f"({first})(-1)"
    assert not user.errors + user.header.error.text
    assert user.bench.fit.model == build(first, second, lag)
    user.choose(transformation="As it is")
    assert user.bench.model == model


def test_a_panels_returns_stay_within_its_units(drive):
    user = drive(data := firms())
    user.choose(transformation="Change")
    changes = data.reset_index().groupby("firm")["inv"].diff()
    assert user.bench.model == tsm.Panel("diff(inv)", unit="firm")
    assert user.bench.model.fit(data).nobs == changes.count() == 190


def test_a_systems_fixed_coefficients_follow_its_series(drive):
    user = drive(shop(), tsm.System(["price", "cost"], ar=1))
    position = 3
    user.model.values.toggle_zero(user.bench.fit.params.index[position])
    user.choose(transformation="Log")
    assert user.bench.fit.params.iloc[position] == 0 and "log(" in str(user.bench.model.fixed)


def test_a_new_system_takes_all_its_series_as_the_bar_takes_one(drive):
    user = drive(shop()[["price", "cost"]], tsm.Equation("diff(log(price))"))
    user.set(family="System")
    assert user.bench.model.y == ("diff(log(price))", "diff(log(cost))")


def test_the_bar_keeps_the_standard_errors_and_a_model_that_names_no_series(drive, huron):
    user = drive(huron, tsm.Equation(ar=2))
    user.choose(transformation="Log")
    assert user.bench.fit.model == tsm.Equation("log(level)", ar=2)
    user = drive(huron)
    user.set(cov="hac")
    user.choose(transformation="Log")
    assert "HAC" in user.bench.fit.summary()


@pytest.mark.parametrize(
    "model",
    [tsm.Nonlinear("price = a + b * cost"), tsm.Simultaneous([tsm.Regression("price", "cost")])],
    ids=str,
)
def test_equations_that_name_their_series_are_not_thrown_away_by_the_bar(drive, model):
    user = drive(shop(), model)
    user.choose(transformation="Log")
    assert "name their own series" in user.header.error.text and user.bench.fit.model == model
    assert user.header.bar.form.peek()["transformation"] == "As it is"


@pytest.mark.parametrize("model", [tsm.Discrete("visits", kind="poisson"), tsm.YieldModel("price")])
def test_a_family_that_cannot_take_returns_says_so(drive, model):
    user = drive(shop().set_axis(range(1940, 2020)), model)
    user.choose(transformation="Returns, %")
    assert user.errors and "unexpected" not in user.errors and user.bench.fit is None


def test_a_slider_does_not_work_the_terms_out_again(drive, monkeypatch):
    user = drive(shop(), tsm.Equation("log(price)", x=["region"]))
    for name in ("with_columns", "parameter_names_of", "typeset_model"):
        monkeypatch.setattr(describing, name, None)
    user.model.values.set_open(True)
    user.set(ar=2)
    assert not user.errors and list(user.model.values.rows) == list(user.bench.fit.params.index)


@pytest.mark.parametrize(
    ("text", "words", "values"),
    [
        ("1 2.5, -3;4", None, [1, 2.5, -3, 4]),
        ("1\t2\r\n−3\n", None, [1, 2, -3]),
        ("North East\tNorth\nWashington, DC", REGIONS, list(REGIONS)),
        ("North East North Washington, DC", REGIONS, list(REGIONS)),
        ("Northern, North", REGIONS, ["Northern", "North"]),
    ],
)
def test_future_values_are_read_as_typed_or_pasted(text, words, values):
    assert values_in(text, "x", words) == values


def test_a_decimal_comma_is_refused_and_not_split():
    with pytest.raises(tsm.DataError, match="must be numbers"):
        values_in("1,5", "x", None)


def forecast_with(user, **typed):
    for name, text in typed.items():
        user.panel.regressors.boxes[name].value = text
    user.bench.wait()
    assert not user.errors
    assert_code_prints_all(user)
    return user.panel.forecast.mean.to_numpy()


def test_future_values_are_typed_pasted_and_held(drive):
    data = shop()
    user = drive(data, tsm.Regression("price", ["log(cost)", "region"]))
    rows = pd.get_dummies(data["region"]).assign(cost=np.log(data["cost"])).astype(float)
    slopes = pd.Series(np.linalg.lstsq(rows, data["price"], rcond=None)[0], rows.columns)

    def by_hand(costs, regions):
        return slopes["cost"] * np.log(costs) + slopes[list(regions)].to_numpy()

    panel = user.tab("Forecast", steps=3)
    assert user.errors and "tsm-hidden" not in panel.offer._dom_classes
    user.press(panel.hold)
    cost, region = data[["cost", "region"]].iloc[-1]
    np.testing.assert_allclose(forecast_with(user), by_hand(cost, [region] * 3))
    assert f"region stays at {region}" in panel.answer.value
    shown = forecast_with(user, cost="2\t3", region="\n".join(REGIONS))
    np.testing.assert_allclose(shown, by_hand([2, 3, 3], REGIONS))
    user.set(hold=False)
    assert "cost" in user.errors
    np.testing.assert_allclose(forecast_with(user, cost="5"), by_hand(5, REGIONS))


def test_held_values_begin_where_the_data_end(drive):
    data = shop()
    user = drive(data, tsm.Regression("price", ["cost(-1)", "visits(+1)"]))
    user.set(last="2019Q2")
    user.tab("Forecast", steps=4)
    user.set(hold=True)
    const, of_cost, of_visits = user.bench.fit.params
    costs = data["cost"].iloc[[-3, -2, -1, -1]].to_numpy()
    expected = const + of_cost * costs + of_visits * data["visits"].iloc[-1]
    np.testing.assert_allclose(forecast_with(user), expected)
    np.testing.assert_allclose(
        forecast_with(user, visits="9"), const + of_cost * costs + of_visits * 9
    )


def test_a_panels_unit_is_held_at_its_own_last_values(drive):
    data = firms()
    user = drive(data, tsm.Panel("inv", ["value"], "firm", effects="pooled"))
    user.tab("Forecast", steps=2)
    user.set(hold=True, which="3")
    const, slope = user.bench.fit.params
    last = data.reset_index().query("firm == 3")["value"].iloc[-1]
    np.testing.assert_allclose(forecast_with(user), const + slope * last)
    np.testing.assert_allclose(forecast_with(user, value="1 2"), const + slope * np.array([1, 2]))
