"""The tabs, the bar that they share, and the list of what is kept."""

import io
from dataclasses import replace
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import tsm_widgets as tsm
from tests.session.files import VERSION_1
from tests.widgets import printed
from tests.widgets.test_start import sales, yahoo
from tsm_widgets.report.charts import positions
from tsm_widgets.session.contents import KeptResult
from tsm_widgets.widgets.capture import shown

RELEASED_TABS = {
    tsm.Workbench: "Data, Explore, Is it stationary?, Cointegration, Model, Select, Diagnose, "
    "Forecast, Simulate, Compare, Tools",
    tsm.CropApp: "Data, Model, Rates, Compare, All counties",
    tsm.JumpApp: "Data, Model, Best length, Race, Checks, What if, Answer",
    tsm.UnitRootApp: "Shocks, Roots, Dickey-Fuller, Power, Two forecasts, Data, "
    "Is it stationary?, Model, Select",
}
ABOUT_A_SERIES = ("Explore", "Is it stationary?", "Cointegration")


@pytest.fixture(autouse=True)
def offline(monkeypatch, tmp_path):
    monkeypatch.delenv("TSM_DATA", raising=False)
    monkeypatch.setenv("TSM_CACHE", str(tmp_path))


@pytest.fixture
def denmark():
    return tsm.datasets.load("denmark")


def words_on(panel):
    return " ".join(map(str, shown(panel)))


def variables_of(panel, data):
    """Those that the page's code leaves."""
    names = {"data": data}
    with mock.patch.object(tsm, "plot"):
        exec(panel.code.text, names)
    return names


@pytest.mark.parametrize("app", RELEASED_TABS)
def test_there_are_seven_tabs_at_most_and_every_released_name_works(app):
    released = RELEASED_TABS[app].split(", ")
    whole = app().wait()
    assert len(whole._tabs.titles) <= 7 and set(released) <= set(whole._pages)
    chosen = app(tabs=released[::-1])
    assert list(chosen._tabs.titles) == released[::-1]
    for title in released:
        with chosen._context.lock:
            chosen._tabs.selected_index = chosen._tabs.titles.index(title)
            assert chosen._current()[0] == title and not chosen._context.error.text
            chosen._current()[1].withdraw()


def test_a_tab_of_several_pages_can_be_asked_for_and_remembers_its_page(drive, huron):
    user = drive(huron, tabs=["Results", "Model"])
    tabs = user.bench._tabs
    assert user.bench._pages == ["Forecast", "Risk", "Simulate", "Model"]
    user.press(tabs.buttons["Simulate"])
    tabs.selected_index = 1
    tabs.selected_index = 0
    assert tabs.page == "Simulate"
    with pytest.raises(tsm.SpecificationError, match="Forecast"):
        tsm.Workbench(huron, tabs=["Forcast"])


@pytest.mark.parametrize("by_drag", [True, False])
def test_the_sample_and_the_series_reach_every_page(drive, denmark, by_drag):
    user = drive(denmark)
    user.choose(series="LRY")
    if by_drag:
        first, last = positions(denmark.index[[8, 47]])
        user.model._dragged(first - 1e-6, last + 1e-6)
    else:
        user.set(first="1976Q1", last="1985Q4")
    expected = denmark["LRY"].iloc[8:48]
    np.testing.assert_array_equal(user.tab("Explore").charts[0].chart.layers[0].y, expected)
    np.testing.assert_array_equal(variables_of(user.panel, denmark)["data"]["LRY"], expected)
    tested = user.tab("Is it stationary?")
    np.testing.assert_array_equal(tested.verdict.charts.children[0].chart.layers[0].y, expected)
    np.testing.assert_array_equal(variables_of(tested, denmark)["y"], expected)
    assert "1976Q1 to 1985Q4" in user.tab("Cointegration").tests.text.value
    assert user.field("y").get()[0] == "LRY"
    assert [user.tab(title).notice.text for title in ABOUT_A_SERIES] == [""] * 3
    user.press(user.header.bar.whole)
    assert "1987Q3" in user.panel.tests.text.value


@pytest.mark.parametrize(
    ("title", "values", "words"),
    [
        ("Explore", {"y": "IBO"}, "its own series, IBO"),
        ("Explore", {"view": "Change"}, "its own series, diff(LRM)"),
        ("Is it stationary?", {"y": "IBO"}, "its own series, IBO"),
        ("Is it stationary?", {"first": "1976Q1"}, "its own dates"),
        ("Cointegration", {"last": "1985Q4"}, "its own dates"),
    ],
)
def test_a_page_that_departs_says_so_and_outlasts_a_new_column(
    drive, denmark, title, values, words
):
    user = drive(denmark, tsm.Equation("LRM"))
    panel = user.tab(title)
    user.set(**values)
    assert words in panel.notice.text
    user.bench.session.generate("spread = IBO - IDE")
    assert words in user.tab(title).notice.text
    user.bench.data = denmark * 2
    assert user.tab(title).notice.text == ""


def test_a_new_column_resets_no_page(drive, growth):
    user = drive(growth, tsm.Equation("dcons", ar=1, x=["ddpi"]))
    changes = {
        "Explore": {"x": "tbill", "view": "Change"},
        "Is it stationary?": {"trend": "ct"},
        "Cointegration": {"y": "tbill", "trend": "rc", "seasonal": True},
        "Select": {"max_ar": 1, "max_ma": 0},
        "Forecast": {"steps": 3, "risk": 0.99, "hold": True},
        "Risk": {"level": 0.95},
    }
    for title, values in changes.items():
        user.tab(title)
        user.set(**values)
    user.tab("Forecast").regressors.boxes["ddpi"].value = "1 2"
    user.tab("Start").task_cards["explain"].questions.write({"x": ["tbill(-2)"]})

    def settings():
        return {title: user.tab(title).settings().settings for title in ("Start", *changes)}

    before = settings()
    user.tab("Data")
    user.set(kind="Trend")
    user.press(user.panel.changing.add)
    assert "t" in user.bench.data and settings() == before


def test_a_log_return_made_on_the_data_tab_is_what_gets_modelled(drive):
    user = drive(prices := yahoo())
    user.tab("Data")
    user.set(kind="Log return, %", x="Adj Close")
    user.press(user.panel.changing.add)
    returns = 100 * np.log(prices["Adj Close"]).diff()
    assert user.header.bar.form.peek()["series"] == user.bench.model.y == "r_Adj Close"
    assert user.bench.fit.params["mean"] == pytest.approx(returns.mean())


@pytest.mark.parametrize("family", ["Regression", "System", "Nonlinear", "Simultaneous"])
def test_to_change_family_and_back_keeps_the_specification(drive, growth, family):
    model = tsm.Equation("dcons", ar=2, x=["ddpi(-1)"], errors="t", fixed={"nu": 6})
    user = drive(growth, model)
    user.set(cov="opg")
    user.set(family=family)
    assert type(user.bench.model).__name__ == family
    user.set(family="Equation")
    assert user.bench.fit.model == model and user.field("cov").get() == "opg"


def test_a_system_that_the_bar_replaced_comes_back_with_its_family(drive, growth):
    user = drive(growth, model := tsm.System(["dcons", "ddpi"], ar=3))
    user.choose(series="ddpi")
    assert user.bench.model.y == "ddpi"
    user.set(family="System")
    assert user.bench.model == model


def test_value_at_risk_does_not_carry_over_to_other_data(drive, dem, huron):
    user = drive(dem)
    panel = user.tab("Forecast")
    user.set(risk=0.99)
    assert "VaR" in panel.table.value
    user.bench.data = huron
    assert "VaR" not in user.tab("Forecast").table.value and "risk" not in panel.code.text


def broken(growth, how):
    """Other data, with other names, on which the fit or some of the pages fail."""
    data = growth[["dcons", "ddpi"]].set_axis(["fresh", "other"], axis=1)
    if how == "gap":
        data.iloc[50] = np.nan
        return data, tsm.Equation("fresh", ar=1)
    if how == "short":
        return data.iloc[:4], tsm.Regression("fresh", ["other"])
    return data.reset_index(drop=True).iloc[:30].cumsum() + 100, tsm.Regression("fresh", ["other"])


@pytest.mark.parametrize("how", ["gap", "short", "level"])
def test_nothing_of_earlier_data_stays_on_any_page(drive, growth, how):
    user = drive(growth, tsm.Equation("dcons", ar=1))
    user.tab("Select", max_ar=0, max_ma=0)
    pages = [title for title in user.bench._pages if title not in ("Tools", "Compare")]
    for title in pages:
        user.tab(title)
    with user.context.lock:
        user.bench.data, user.bench.model = broken(growth, how)
    user.bench.wait()
    for title in pages:
        panel = user.tab(title)
        panel.results.remove_class("tsm-stale")  # what is dimmed is on view too
        assert "dcons" not in words_on(panel) + panel.code.text, title
        assert "unexpected" not in user.errors, title


@pytest.mark.parametrize("title", ["Diagnose", "Forecast", "Risk", "Simulate", "Explore", "Start"])
def test_nor_does_it_stay_while_the_next_result_is_worked_out(drive, growth, huron, title):
    user = drive(huron)
    user.menu("Keep")
    user.bench.data = growth
    panel = user.tab(title)
    assert list(shown(panel.results)) and "dcons" in panel.code.text
    with user.context.lock:
        user.context.session.return_to(*user.context.session.models)
        assert list(shown(panel.results)) == [] and "dcons" not in panel.code.text


def test_the_first_forecast_of_seasonal_data_follows_the_seasons(drive):
    for user in (drive(sales()), drive()):
        forecast = user.tab("Forecast").forecast.mean
        # In 1960 there were 417 in January and 622 in July.
        assert 430 < forecast.iloc[0] < 470 and 630 < forecast.iloc[6] < 700


def test_a_dcc_forecast_shows_correlations(drive, growth):
    panel = drive(growth, tsm.System(["dcons", "ddpi"], variance=tsm.DCC())).tab("Forecast")
    (view,) = panel.more.children
    assert "orrelation" in view.chart.title
    assert all(np.abs(layer.y).max() < 1 for layer in view.chart.layers)


def test_the_actual_values_are_in_the_csv_and_the_code(drive, airline):
    user = drive()
    user.set(last="1960-09")
    panel = user.tab("Forecast", steps=5)
    table = pd.read_csv(io.BytesIO(user.downloaded(panel.save.click)[1]))
    np.testing.assert_allclose(table["actual"], [461, 390, 432, np.nan, np.nan])
    output = printed.run(panel.code.text)
    assert "Actual" in output and "390.0" in output


def test_a_kept_model_and_a_kept_result_open_again(drive, huron, dem):
    user = drive(huron, tsm.Equation("level", ar=2))
    fit = user.bench.fit
    user.menu("Keep")
    user.tab("Forecast", steps=1)
    user.menu("Keep")
    user.bench.data = dem
    kept = user.bench.wait()._kept
    model, result = kept.buttons.values()
    user.press(result)
    assert "579.7" in words_on(kept.reader) and "tsm-away" in user.bench._tabs._dom_classes
    assert "579.7" in printed.run(kept.reader.code.text, data=huron)
    user.press(model)
    assert user.bench.fit is fit and user.bench._tabs.page == "Model"
    assert "tsm-away" not in user.bench._tabs._dom_classes
    user.menu("Undo")
    assert list(user.bench.data) == list(dem)


def test_so_do_those_of_a_version_1_session(drive):
    user = drive(VERSION_1)
    session, kept = user.context.session, user.bench._kept
    assert session.findings
    for finding in session.findings:
        user.press(kept.buttons[finding])
        assert len(kept.reader.body.children) == len(finding.pieces)
    one_of_each = {type(each.fit.model): name for name, each in session.models.items()}
    for name in one_of_each.values():
        user.press(kept.buttons[name])
        assert user.bench.fit is session.models[name].fit and not user.errors, name


def test_an_app_does_not_open_a_kept_model_that_it_has_no_form_for(drive, huron):
    user = drive(drive(huron).bench.session, app=tsm.JumpApp)
    (button,) = user.bench._kept.buttons.values()
    assert button.disabled


def test_a_kept_results_strange_code_is_shown_as_a_comment(drive, huron):
    user = drive(huron)
    user.context.session.note_down(finding := KeptResult("Theirs", None, "open('notes')", ()))
    user.press(user.bench._kept.buttons[finding])
    assert all(line.startswith("#") for line in user.bench._kept.reader.code.text.splitlines())


@pytest.mark.parametrize("title", ["Model", "Diagnose", "Forecast"])
def test_advice_applies_and_is_undone(drive, huron, title):
    user = drive(huron, model := tsm.Equation("level"))
    steps = user.tab(title).next_steps
    advised = steps.suggestions[0].model
    user.press(steps.buttons[0])
    assert user.bench.fit.model == advised != model
    user.menu("Undo")
    assert user.bench.fit.model == model


def test_advice_on_an_earlier_model_does_not_replace_a_later_one(drive, huron):
    user = drive(huron, model := tsm.Equation("level"))
    user.bench.model = later = replace(model, ma=3)
    user.bench.wait()
    user.menu("Keep")
    user.bench.model = model
    steps = user.tab("Diagnose").next_steps
    with user.context.lock:
        user.context.session.return_to(*user.context.session.models)
        steps.buttons[0].click()
    assert user.bench.wait().model == later
