import threading
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

import tsm_widgets as tsm
from tests.models.specifications import data_for, equations
from tsm_widgets.session.contents import Request
from tsm_widgets.session.sources import from_example


def run(code, **names):
    exec(code, names)
    return names


@pytest.mark.parametrize("name", tsm.datasets.catalogue().query("bundled").index)
def test_every_example_opens_on_a_sound_fit(name):
    source = from_example(name)
    warnings = Request(source.first_model()).run(source).fit.warnings
    # As the textbooks find.
    unit_root_demos = {
        "grunfeld": ["Use clustered ones"],
        "ppp_italy": ["spurious"],
        "klein": ["J test", "weak"],
    }
    assert all(
        words in each for words, each in zip(unit_root_demos.get(name, []), warnings, strict=True)
    )


def test_the_form_holds_any_model(drive, rng):
    user = drive(data_for(rng))
    user.model.live.value = False

    @settings(max_examples=30)
    @given(equations())
    def check(model):
        user.bench.model = model = replace(
            model, bounds={"sigma2": (0, 9)} if not model.variance else {}
        )
        user.bench.wait()
        user.model._read()
        assert user.bench.model == model

    check()


def test_clicks_build_the_model_and_the_code_repeats_it(drive, growth):
    user = drive(growth)
    user.set(ar=2, variance="gjr", errors="t", x="ddpi", first="1955Q1", last="1998", cov="opg")
    user.field("x").entries[0][1].value = "0 to 1, 4"
    user.model.values.set_open(True)
    user.model.values.rows["nu"][1].value = "6"
    user.model.values.rows["nu"][2].value = True
    user.model.values.rows["ar1"][1].value = "0.1"
    user.model.values.rows["beta1"][4].value = "0.99"
    expected = tsm.Equation(
        "dcons", ar=2, x=["ddpi(0 to -1)", "ddpi(-4)"], variance=tsm.GARCH(asymmetric=True),
        errors="t", fixed={"nu": 6}, bounds={"beta1": (None, 0.99)},
    )  # fmt: skip
    fit = expected.fit(growth, sample=("1955Q1", "1998"), cov="opg", start={"ar1": 0.1})
    assert user.bench.wait().model == expected
    assert str(user.bench.fit) == str(fit) == str(run(user.bench.code, data=growth)["fit"])

    forecast = user.tab("Forecast")
    assert "'ddpi' has no value at 2001Q1" in forecast.error.text
    user.set(steps=8)
    repeated = run(forecast.code.text, data=growth)["forecast"]
    pd.testing.assert_frame_equal(repeated.to_frame(), fit.forecast(8).to_frame())
    forecast.regressors.boxes["ddpi"].value = "2"
    user.bench.wait()
    expected_mean = fit.forecast(8, future={"ddpi": [2] * 8}).mean
    pd.testing.assert_series_equal(forecast.forecast.mean, expected_mean)
    simulate = user.tab("Simulate")
    repeated = run(simulate.code.text, data=growth)["simulated"]
    np.testing.assert_array_equal(simulate.chart.chart.layers[-1].y, repeated)
    for title in ("Diagnose", "Explore"):
        run(user.tab(title).code.text, data=growth)


@pytest.mark.parametrize("name", ["<img src=x>", "=1+1", "a_b & 5%", 'it\'s "x"', "x\n'); 1/0 #"])
def test_names_stay_text_in_the_code(drive, rng, name):
    data = pd.DataFrame({name: rng.normal(size=60)})
    user = drive(data)
    assert run(user.bench.code, data=data)["fit"].model.y == name


def test_an_error_shows_beside_its_cause_and_the_last_result_stays(drive, huron):
    user = drive(huron)
    before = user.model.estimates.value
    user.set(first="2050")
    assert "holds no observations" in user.model.error.text
    assert user.model.estimates.value == before
    assert user.bench.fit is None
    assert "holds no observations" in user.tab("Forecast").notice.text
    user.tab("Model")
    user.set(first="")
    assert user.errors == ""
    assert user.bench.fit is not None


def test_an_exception_in_a_worker_or_a_callback_is_a_sentence(drive, huron, monkeypatch):
    user = drive(huron)
    with monkeypatch.context() as patch:
        patch.setattr(tsm.Equation, "_bind", lambda *_: 1 / 0)
        user.set(ar=1)
        assert "ZeroDivisionError" in user.model.error.text
        patch.setattr(tsm.Equation, "_typeset", lambda *_: {}["symbol"])
        user.set(ar=2)
        assert "KeyError" in user.context.error.text
    user.set(ar=3)
    assert user.errors == ""
    assert user.bench.fit.model.ar == 3


@pytest.fixture
def held(monkeypatch):
    """Holds each fit until the event is set."""
    release, bind = threading.Event(), tsm.Equation._bind
    release.set()
    monkeypatch.setattr(tsm.Equation, "_bind", lambda *args: release.wait(60) and bind(*args))
    return release


def test_only_the_last_request_is_shown(drive, huron, dem, held):
    user, shown = drive(huron), []
    user.context.session.observe(lambda change: shown.append(change.new), "result")
    held.clear()
    for order in range(1, 11):
        user.field("ar").set(order)
    held.set()
    user.bench.wait()
    assert [result.fit.model.ar for result in shown] == [10]
    held.clear()
    user.field("ar").set(1)
    user.bench.data = dem
    held.set()
    user.bench.wait()
    assert [result.fit.nobs for result in shown[1:] if result] == [1974]


def test_a_cancelled_fit_is_never_shown(drive, huron, held):
    user = drive(huron)
    held.clear()
    user.field("ar").set(2)
    user.context.worker.cancel()
    held.set()
    assert "Cancelled" in user.model.notice.text
    assert user.bench.wait().fit is None
    user.press(user.model.button)
    assert user.bench.fit.model.ar == 2


def test_a_slow_fit_waits_for_estimate(drive, huron, monkeypatch):
    user = drive(huron)
    monkeypatch.setattr("tsm_widgets.widgets.panels.model.LIVE_SECONDS", -1)
    user.set(ar=1)
    assert "Out of date" in user.model.notice.text
    assert user.bench.fit is None
    user.press(user.model.button)
    assert user.bench.fit.model.ar == 1
    assert user.model.notice.text == ""


def test_what_does_not_apply_is_hidden_and_has_no_say(drive):
    user = drive()
    assert user.bench.model.method == "exact"
    user.set(errors="t")
    assert "tsm-hidden" in user.field("method").widget._dom_classes
    assert user.bench.fit.model.method == "conditional"


def test_every_control_has_a_tooltip(drive):
    user = drive()
    for title in user.bench._pages:
        for form in user.tab(title).forms:
            assert all(field.control.tooltip for field in form.fields.values())


def test_a_panel_works_alone(drive, huron):
    user = drive(huron, tsm.Equation("level", ar=2), tabs=["Forecast"])
    panel = user.tab("Forecast")
    assert user.bench._tabs.titles == ("Forecast",)
    assert panel.fit.model == panel.model == user.bench.model
    assert str(panel.forecast.mean.index[0]) == "1973"


def test_a_bad_upload_loses_nothing(drive):
    user = drive()
    panel = user.tab("Data")
    panel.opening.upload._piece(None, {"name": "big.csv", "size": 300_000_000, "offset": 0}, [])
    assert "past the limit of 200 MB" in user.errors
    panel.opening.upload._piece(None, {"name": "empty.csv", "size": 0, "offset": 0}, [])
    user.bench.wait()
    assert user.errors
    assert user.bench.fit.nobs == 131


def test_another_family_works_in_every_tab(drive):
    user = drive(tsm.datasets.load("nile"))
    user.set(family="JumpModel")
    user.set(jumps="bernoulli")
    assert user.bench.fit.model == tsm.JumpModel("flow", jumps="bernoulli")
    assert [bool(view.chart.layers) for view in user.model.own_charts.children] == [True] * 3
    for title in ("Diagnose", "Forecast", "Simulate"):
        run(user.tab(title).code.text, data=user.bench.data)
        assert user.errors == ""
    user.tab("Model")
    user.bench.model = tsm.Equation("flow", ar=1)
    assert (user.field("family").get(), user.field("ar").get()) == ("Equation", 1)


def test_hac_errors_by_form(drive, growth):
    user = drive(growth)
    user.set(cov="hac", kernel="bartlett", bandwidth="5")
    expected = tsm.Equation("dcons").fit(growth, cov=tsm.HAC("bartlett", 5))
    assert str(user.bench.fit) == str(expected)


def test_outliers_by_form(drive):
    user = drive(tsm.datasets.load("nile"))
    diagnose = user.tab("Diagnose")
    user.press(diagnose.outliers.header)
    user.press(diagnose.outliers.button)
    repeated = run(diagnose.code.text, data=user.bench.data)["outliers"]
    assert "1899" in repeated._repr_html_() == diagnose.outliers.results.children[0].value
