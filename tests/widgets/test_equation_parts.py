from dataclasses import replace

import pandas as pd
import pytest

import tsm_widgets as tsm
from tests.models.combinations import combination
from tsm_widgets.widgets.forms import FAMILIES
from tsm_widgets.widgets.forms.form import Form


def run(code, **names):
    exec(code, names)
    return names


def test_the_form_holds_any_combination_of_parts():
    forms = {family.model_type: (family, Form(family.sections(), list)) for family in FAMILIES}
    for seed in range(150):
        model, data, _ = combination(seed)
        family, form = forms[type(model)]
        form.write(family.values_of(model, 4), list(data.columns))
        built = replace(
            family.build(form.read() | {"columns": list(data.columns)}), fixed=model.fixed
        )
        assert built._parameter_names(data.columns) == list(model.fixed), model
        assert built._typeset(data.columns) == model._typeset(data.columns), model
        assert built == model or model.regimes or getattr(model, "solution", None)


def test_clicks_build_a_switching_model_and_its_probabilities_shade_the_chart(drive):
    data = tsm.datasets.load("hamilton_gnp")
    user = drive(data, tsm.Equation("growth", ar=4))
    user.set(regimes="markov", hamilton=True)
    assert user.bench.model == tsm.Equation("growth", ar=4, regimes=tsm.Markov(hamilton=True))
    fit = run(user.bench.code, data=data)["fit"]
    assert str(fit) == str(user.bench.fit)
    shade = user.model.chart.chart.layers[0]
    assert (shade.kind, shade.label) == ("band", "regime 1")
    assert shade.x[(shade.upper - shade.y).argmax()] == fit.regime_probabilities()[1].idxmax()
    user.set(ma=1)
    assert "Hamilton's form needs a finite past" in user.errors
    assert user.bench.fit.model.ma == 0


def test_a_formula_is_fitted_and_a_fault_in_it_is_shown_beside_it(drive):
    data = tsm.datasets.load("us_consumption")
    user = drive(data, tsm.Equation("cons"))
    user.set(family="Nonlinear")
    assert user.bench.model == tsm.Nonlinear("cons = b0 + b1 * cons(-1)")
    user.set(formula="cons = a + b * dpi^g")
    assert user.bench.fit.params["g"] == pytest.approx(1.24483, abs=1e-5)  # Greene, example 9.4
    assert str(run(user.bench.code, data=data)["fit"]) == str(user.bench.fit)
    user.set(formula="cons = a + b * (dpi")
    assert user.model.specification.error.text and "g" in user.bench.fit.params
    user.set(formula="log(cons) = a + b * log(dpi)")
    assert not user.errors
    user.tab("Simulate")
    assert "solution" in user.errors


def test_the_forecast_tabs_options_are_in_its_code(drive, dem):
    user = drive(dem, tsm.Equation("ret", ar=1, variance=tsm.GARCH()))
    panel = user.tab("Forecast")
    user.set(steps=5, method="monte_carlo", shocks="simple", centre="median", replications=500)
    user.set(seed=3, risk=0.99, responses=True)
    expected = user.bench.fit.forecast(
        5, shocks="simple", centre="median", replications=500, seed=3
    )
    for found in (panel.forecast, run(panel.code.text, data=dem)["forecast"]):
        pd.testing.assert_frame_equal(found.to_frame(), expected.to_frame())
    assert (len(panel.more.children), len(panel.responses.children)) == (1, 3)
    assert "Shortfall" in panel.table.value


def test_a_long_fit_shows_its_climb_until_it_ends(drive, huron, monkeypatch):
    user, seen = drive(huron, tsm.Equation("level", ar=1)), []
    monkeypatch.setattr("tsm_widgets.widgets.panels.model.TRACE_AFTER", -1.0)
    monkeypatch.setattr("tsm_widgets.widgets.worker._REPORT_EVERY", -1.0)
    monkeypatch.setattr("tsm_widgets.widgets.panels.model.draw_in", lambda _, c, __: seen.extend(c))
    user.set(search="global")
    assert "search='global'" in user.bench.code
    best = max(chart.layers[0].y.max() for chart in seen)
    assert best == pytest.approx(user.bench.fit.loglik)
    assert "tsm-hidden" in user.model.trace._dom_classes


MODELS = [
    tsm.Equation("dcons", d="estimate", method="whittle"),
    tsm.Equation("dcons", d="estimate", method="exact"),
    tsm.Equation("dcons", ar=1, method="gmm", instruments="dcons(-1 to -3)"),
    tsm.Equation("dcons", ar=1, regimes=tsm.Markov(switch="variance")),
    tsm.Equation("dcons", ar=1, regimes=tsm.Threshold("dcons(-1)")),
    tsm.Equation("dcons", variance=tsm.EGARCH(in_mean="sd"), errors="ged"),
    tsm.Nonlinear("dcons = a + b * tanh(dcons(-1))"),
]


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_the_other_tabs_take_the_parts(model, drive, growth):
    user = drive(growth, model)
    assert user.bench.fit.model == model
    for title in ("Diagnose", "Forecast", "Simulate"):
        panel = user.tab(title)
        assert not user.errors, title
        run(panel.code.text, data=growth)


def test_a_python_function_has_no_form(growth):
    model = tsm.Custom("dcons", {"a": 0}, residuals=lambda p, data: data["dcons"] - p["a"])
    with pytest.raises(tsm.SpecificationError, match="form"):
        tsm.Workbench(growth, model)


def test_the_form_leaves_out_an_intercept_after_two_differences(drive):
    app = drive(tsm.datasets.load("airline"), tsm.Equation("passengers", d=1))
    form = app.model.specification
    for change, intercept in [
        ({"seasonal_d": 1}, None),
        ({"curved": True}, "mean"),
        ({"curved": False, "seasonal_d": 0}, "mean"),
    ]:
        form.write(change)
        app.press(app.model.button)
        assert app.bench.model.intercept == intercept
