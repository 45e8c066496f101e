"""The Start tab's tasks, on their examples and on files."""

import numpy as np
import pandas as pd
import pytest

import tsm_widgets as tsm
from tests import hostile
from tests.widgets import printed
from tests.widgets.test_exported_numbers import assert_code_prints_all
from tsm_widgets.session import focus, sources
from tsm_widgets.session.contents import Request
from tsm_widgets.session.sources import File, Source
from tsm_widgets.widgets.tasks import TASKS


def yahoo(size=600):
    """Prices as Yahoo gives them, whose returns are those of the mark against the pound."""
    returns = tsm.datasets.load("dem_gbp")["ret"].to_numpy()[:size]
    close = 100 * np.exp(returns.cumsum() / 100)
    columns = {"Open": np.roll(close, 1), "High": close + 1, "Low": close - 1, "Close": close}
    columns |= {"Adj Close": 0.9 * close, "Volume": 1000 + np.arange(size) * 7919 % 500}
    return pd.DataFrame(columns, pd.bdate_range("2020-01-01", periods=size, name="Date"))


def sales():
    return tsm.datasets.load("airline")["passengers"].to_frame("Sales ($)")


FILES = {
    "forecast": sales,
    "risk": yahoo,
    "explain": lambda: tsm.datasets.load("us_growth"),
    "unit_roots": lambda: tsm.datasets.load("us_gdp")[["gdp_per_capita"]],
    "cointegration": lambda: tsm.datasets.load("denmark"),
}


@pytest.fixture
def on_file(drive, tmp_path, monkeypatch):
    """The workbench, after these data were opened from its Start tab as a file."""
    monkeypatch.chdir(tmp_path)

    def opened(frame):
        tsm.write(frame, path := tmp_path / "mine.csv")
        user = drive()
        user.tab("Start")
        user.context.open_file(File(path.name, path.read_bytes()))
        user.bench.wait()
        return user

    return opened


def do_task(user, key, button="button"):
    card = user.tab("Start").task_cards[key]
    user.press(getattr(card, button))
    assert card.error.text == ""
    return user.tab(user.bench._tabs.page)


def state_of(user):
    return user.context.session.source, user.context.session.request


def assert_lands_in_one_step(user, task, button):
    before, steps = state_of(user), len(user.context.session.earlier)
    panel = do_task(user, task.key, button)
    assert user.bench._tabs.page == task.page and not user.errors
    assert [card.error.text for card in panel.cards if card.error.text] == []
    assert_code_prints_all(user)
    assert len(user.context.session.earlier) - steps == (state_of(user) != before)
    if state_of(user) != before:
        user.menu("Undo")
    assert state_of(user) == before


@pytest.mark.parametrize("task", TASKS, ids=lambda task: task.key)
def test_a_task_on_its_example(drive, huron, task):
    assert_lands_in_one_step(drive(huron), task, "example")


@pytest.mark.parametrize("task", TASKS, ids=lambda task: task.key)
def test_a_task_on_a_file(on_file, task):
    user = on_file(FILES[task.key]())
    assert user.bench._tabs.page == "Start"
    assert_lands_in_one_step(user, task, "button")


@pytest.mark.parametrize(
    ("frame", "series", "best"), [(yahoo, "Adj Close", "risk"), (sales, "Sales ($)", "forecast")]
)
def test_a_file_lands_on_its_likeliest_series_and_task(on_file, frame, series, best):
    panel = on_file(frame()).tab("Start")
    np.testing.assert_allclose(panel.chart.chart.layers[0].y, frame()[series])
    assert panel.listed.children[0].task.key == best


def test_a_file_that_can_be_read_in_another_way_stays_where_that_is_offered(on_file):
    months = pd.period_range("2000-01", periods=12, freq="M").strftime("%b")
    years = pd.Index(range(2001, 2013), name="Year")
    user = on_file(pd.DataFrame(np.arange(144.0).reshape(12, 12) ** 2, years, months))
    assert user.bench._tabs.page == "Data" and user.tab("Data").answers.children


@pytest.mark.parametrize("name", ["airline", "grunfeld", "mroz"])
def test_the_pictures_code_runs_for_any_shape_of_table(drive, name):
    data = tsm.datasets.load(name)
    user = drive(data)
    assert user.tab("Start").chart.chart.layers and not user.errors
    exec(user.panel.code.text, {"data": data})
    user.tab("Explore")
    user.set(x=data.columns[-1])
    exec(user.panel.code.text, {"data": data})


def test_the_forecast_task_takes_its_periods_and_refuses_nonsense(drive):
    user = drive(sales())
    card = user.tab("Start").task_cards["forecast"]
    card.questions.fields["steps"].set("a year")
    user.press(card.button)
    assert "a year" in card.error.text and user.bench._tabs.page == "Start"
    card.questions.fields["steps"].set("7")
    forecast = do_task(user, "forecast").forecast.mean
    assert str(forecast.index[-1]) == "1961-07" and 620 < forecast.iloc[-1] < 720  # 622 in 1960


def test_cointegration_is_tested_in_levels_though_the_bar_had_changes(drive):
    user = drive(tsm.datasets.load("denmark"))
    user.choose(series="LRM")
    user.choose(transformation="Change")
    code = do_task(user, "cointegration").code.text
    assert "johansen" in code and "diff(" not in code
    user.menu("Undo")
    assert user.bench.model.y == "diff(LRM)"


def test_a_task_keeps_to_the_sample_in_the_bar(drive):
    user = drive(sales())
    user.set(last="1958-12")
    assert str(do_task(user, "forecast").forecast.mean.index[0]) == "1959-01"


def test_the_risk_task_gives_the_normal_or_a_fatter_loss_at_the_level_chosen(drive):
    user = drive(yahoo())
    user.tab("Start").task_cards["risk"].questions.fields["level"].set(0.95)
    user.choose(series="Close")  # which must not undo that answer
    panel = do_task(user, "risk")
    assert user.bench.model.y == "100 * diff(log(Close))"
    forecast = user.bench.fit.forecast(1)
    loss = forecast.value_at_risk(0.95).iloc[0]
    assert 1.3 < loss / forecast.se.iloc[0] < 1.9  # 1.645 if it is normal
    assert (
        printed.missing(panel.answer.reports(), str(tsm.interpret(user.bench.fit, risk=0.95))) == []
    )
    assert f"{loss:.4f}"[:-1] in user.downloaded(panel.save.click)[1].decode()


def test_the_risk_page_offers_to_model_the_returns_of_a_price(drive):
    user = drive(yahoo())
    panel = user.tab("Risk")
    assert "measured on returns" in user.errors and panel.save.disabled
    user.press(panel.choose)
    assert not user.errors and user.bench.model.variance and panel.answer.value
    user.menu("Undo")
    assert "measured on returns" in user.errors and panel.code.text == ""


def test_a_task_gives_way_to_what_the_user_has_done_since(drive):
    user = drive(sales())
    with user.context.lock:
        user.bench._panel("Start").task_cards["forecast"].button.click()
        user.bench.model = tsm.Equation("Sales ($)", ar=3)
    assert user.bench.wait().model == tsm.Equation("Sales ($)", ar=3)


@pytest.mark.parametrize("name", hostile.NAMES)
def test_odd_names_stay_text(drive, name):
    data = np.exp(hostile.frame().cumsum() / 10)
    user = drive(data)
    user.choose(series=name)
    user.choose(transformation="Log")
    assert not user.header.error.text
    assert user.header.bar.form.peek()["series"] == name
    assert user.bench.fit.params["mean"] == pytest.approx(np.log(data[name]).mean())
    start = user.tab("Start")
    assert "<img" not in start.description.value
    printed.run(start.code.text, data=data)
    panel = do_task(user, "forecast")
    assert "<img" not in panel.answer.value + panel.reasons.value + panel.table.value
    printed.run(panel.code.text, data=data)


@pytest.mark.parametrize("app", [tsm.JumpApp, tsm.CropApp, tsm.UnitRootApp])
def test_a_study_apps_tasks_open_their_pages(drive, app, monkeypatch, tmp_path):
    monkeypatch.delenv("TSM_DATA", raising=False)
    monkeypatch.setenv("TSM_CACHE", str(tmp_path))
    user = drive(app=app)
    for card in user.tab("Start").task_cards.values():
        if card.task.key == "prices":
            continue  # the example has none, and the jump app's own tests supply them
        with user.context.lock:
            card.button.click()
            assert user.bench._tabs.page == card.task.page and not card.error.text
            user.bench._current()[1].withdraw()


def test_a_regressor_that_becomes_the_series_stops_being_a_regressor():
    source = sources.from_example("us_growth")
    request = Request(tsm.Regression("dcons", ["dinc", "dcons(-1)"]))
    moved = focus.with_series(source, request, "dinc", Source.first_model)
    assert moved.model == tsm.Regression("dinc", ["dinc(-1)"])
