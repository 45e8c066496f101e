import numpy as np
import pandas as pd
import pytest

import tsm_widgets as tsm
from tests.data import agencies
from tests.data.writers import Style, table
from tsm_widgets.session import sources
from tsm_widgets.widgets.panels.data.changing import RECIPES


def upload(user, name, content):
    user.tab("Data").opening.upload._piece(
        None, {"name": name, "size": len(content), "offset": 0}, [content]
    )
    user.bench.wait()
    user.tab("Data")  # a file that raises no question lands on Start


def assert_code_repeats(user):
    names = {}
    exec(user.tab("Data").code.text, names)
    pd.testing.assert_frame_equal(names["data"], user.bench.data)


def test_questions_are_answered_in_turn_and_the_code_has_the_answers(drive, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    content = b"date,x\n01/02/2020,1\n01/03/2020,nil\n01/04/2020,3\n01/04/2020,5\n01/05/2020,6\n"
    (tmp_path / "it's.csv").write_bytes(content)
    user = drive()
    upload(user, "it's.csv", content)
    for label in ("Day first", "Treat as missing", "Average them"):
        assert len(user.bench.data) == 144
        assert "=" not in user.errors
        user.press(next(b for b in user.panel.answers.children if b.description == label))
    np.testing.assert_array_equal(user.bench.data["x"], [1, np.nan, 4, 6])
    assert_code_repeats(user)
    user.set(dayfirst="month")
    assert str(user.bench.data.index[0].date()) == "2020-01-02"
    assert_code_repeats(user)


def test_a_click_makes_years_by_months_one_series_and_the_session_keeps_it(
    drive, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cpi.csv").write_text(agencies.YEARS_BY_MONTHS)
    user = drive()
    upload(user, "cpi.csv", agencies.YEARS_BY_MONTHS.encode())
    (button,) = user.panel.answers.children
    assert button.description == "Make one monthly series"
    user.press(button)
    assert user.bench.data["value"].tolist() == list(map(agencies.value, agencies.MONTHS))
    assert user.panel.answers.children == ()
    assert_code_repeats(user)
    user.bench.session.save("cpi.tsm")
    reopened = drive(tmp_path / "cpi.tsm")
    assert "years_by_periods" in reopened.tab("Data").code.text
    assert_code_repeats(reopened)


def test_another_table_or_frequency_can_be_chosen(drive, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    user = drive()
    for content, choice, periods in (
        (agencies.ONS, {"frequency": "quarterly"}, agencies.QUARTERS),
        (
            agencies.FRENCH,
            {"table": "annual data in rows 126 to 132 ('Annual Returns: January-December')"},
            agencies.YEARS,
        ),
    ):
        (tmp_path / "a.csv").write_text(content)
        upload(user, "a.csv", content.encode())
        user.set(**choice)
        assert user.bench.data.iloc[:, 0].tolist() == list(map(agencies.value, periods))
        assert_code_repeats(user)


def test_a_file_given_at_the_start_can_ask_too(drive, tmp_path):
    (tmp_path / "a.csv").write_text("date,x\n01/02/2020,1\n01/03/2020,2\n")
    user = drive(tmp_path / "a.csv")
    assert user.opened_on == "Data"
    user.press(user.tab("Data").answers.children[0])
    assert len(user.bench.data) == 2


def test_a_sheet_can_be_chosen_and_a_bad_override_loses_nothing(drive):
    user, frame = drive(), table("Q", 0)
    upload(user, "book.xlsx", Style(str).workbook(frame, "xlsx"))
    user.set(sheet="Sheet")
    assert "No column of numbers" in user.errors
    pd.testing.assert_frame_equal(user.bench.data, frame)
    user.set(sheet="Data", header="first")
    assert "'first' is not a row's number" in user.errors


@pytest.mark.parametrize("kind", RECIPES)
def test_every_kind_of_column_can_be_added(drive, kind):
    user = drive()
    model, changing = user.bench.model, user.tab("Data").changing
    user.set(kind=kind, n=3, date="1955-06", formula="passengers(-1)^2", name="made")
    user.press(changing.add)
    assert user.errors + changing.error.text == ""
    assert user.bench.data.columns[2].startswith("made")
    assert user.bench.fit.model == model
    assert_code_repeats(user)


def test_a_bad_formula_shows_beside_it(drive):
    user = drive()
    changing = user.tab("Data").changing
    user.set(kind="Formula", formula="a = log(pasengers)")
    user.press(changing.add)
    assert "Did you mean 'passengers'" in changing.error.text


def test_reshaping_merging_pasting_and_undo(drive):
    user = drive()
    panel = user.tab("Data")
    shape = panel.changing.shape.fields
    user.set(example="grunfeld")
    assert isinstance(user.bench.fit.model, tsm.Panel)
    user.set(action="panel", unit="firm")
    user.press(panel.changing.apply)
    assert "panel of 10 units" in user.header.heading.value
    user.set(action="wide", values="inv")
    user.press(panel.changing.apply)
    assert user.bench.fit.nobs == 20
    user.set(example="airline")
    user.set(action="frequency")
    shape["how"].set("sum")
    user.press(panel.changing.apply)
    assert user.bench.fit.model == tsm.Equation("log(passengers)")
    panel.opening.choices.fields["how"].set("left")
    panel.opening.pasted.value = "year\tz\n1950\t7\n1951\t8"
    user.press(panel.opening.use)
    user.set(action="drop")
    shape["series"].set("z")
    user.press(panel.changing.apply)
    assert user.bench.data[["passengers", "z"]].to_numpy().tolist() == [[1676, 7], [2042, 8]]
    assert_code_repeats(user)
    for _ in range(3):
        user.menu("Undo")
    assert user.bench.fit.nobs == 131


@pytest.mark.parametrize(
    "model", [tsm.System(["dcons", "ddpi"], ar=1), tsm.Nonlinear("dcons = a + b * ddpi")], ids=str
)
def test_a_new_column_leaves_any_model_in_the_form(drive, growth, model):
    bench = drive(growth, model).bench
    bench.session.generate("twice = 2 * ddpi")
    assert bench.wait().fit.model == model


def test_a_download_by_form(drive, real_data):
    user = drive()
    opening = user.tab("Data").opening
    user.set(service="county_yields")
    user.press(opening.get)
    assert user.bench.fit.model.y == "Adair"
    assert_code_repeats(user)
    user.set(service="fred", series="DEXJPUS")
    user.press(opening.get)
    explore = user.tab("Explore")
    assert all(view.chart.layers for view in explore.charts[:6])


def test_a_key_stays_out_of_the_widgets_and_the_code(drive, monkeypatch, airline):
    calls = []
    monkeypatch.setattr(sources.datasets, "quick_stats", lambda **q: calls.append(q) or airline)
    user = drive()
    panel = user.tab("Data")
    user.set(service="quick_stats", key="SECRET")
    user.press(panel.opening.get)
    assert calls[0]["key"] == "SECRET"
    assert "SECRET" not in panel.code.text + user.field("key").get()


def test_explore_draws_every_chart_and_its_code_runs(drive, growth):
    user = drive(growth)
    explore = user.tab("Explore")
    user.set(x="ddpi", view="Change")
    assert all(view.chart.layers for view in explore.charts)
    names = {"data": growth}
    exec(explore.code.text, names)
    np.testing.assert_array_equal(names["data"]["diff(ddpi)"], growth["ddpi"].diff())
    user.set(view="Log")
    assert "no value" in explore.notice.text
    assert "is missing at" in explore.charts[1].overlay.notice


def test_a_newcomer_is_led_from_raw_sales_to_a_forecast_in_their_units(drive, airline):
    app = drive(airline[["passengers"]].rename(columns={"passengers": "Net sales"}))
    app.press(app.tab("Data").changing.add)
    assert app.bench.model.y == "log_Net sales"
    panel = app.tab("Forecast")
    assert "could be forecast" not in panel.answer.value + panel.table.value
    assert 430 < panel.forecast.mean.iloc[0] < 470  # January 1960 had 417, and growth is 10%
    assert b"lower_95" in app.downloaded(panel.save.click)[1]
    app.bench.model = tsm.Equation("log_Net sales", d=1)
    app.bench.wait()
    assert "could be forecast" in panel.answer.value
    app.press(panel.next_steps.buttons[0])
    assert app.bench.model.seasonal or "seasons()" in app.bench.model.x
