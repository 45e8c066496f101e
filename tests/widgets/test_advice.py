import pickle
import re
from typing import get_args

import numpy as np
import pandas as pd
import pytest

import tsm_widgets as tsm
from tsm_widgets.data.reading.options import ReadingLog
from tsm_widgets.remedies import NO_DATES, RemedyCode, advice
from tsm_widgets.session.sources import File, from_object
from tsm_widgets.widgets.advice import CONTROLS, for_the_mouse
from tsm_widgets.widgets.panels.forecast import ForecastPanel
from tsm_widgets.widgets.results import ResultText

YEARS = "".join(f"{2000 + i},{i * i}\n" for i in range(12))
FILES = {
    "Dates in": "y\n1\n5\n2\n",
    "Century": "date,y\nJan-73,1\nFeb-73,5\nMar-73,2\n",
    "Dates run": "name,2001,2002,2003,2004\na,1,5,2,4\nb,3,1,2,9\n",
    "Missing if": f"year,y\n{YEARS}2012,-999\n",
    "type it in": f"year,y\n{YEARS}2012,-99.99\n",
    "Decimal mark": "year;y\n2001;1.234\n2002;2.345\n2003;567\n",
    "Skip rows": f"year,y\n{YEARS}2012,1,2,3\n2013,4\n",
    "treat that as missing": f"year,y\n{YEARS}2012,oops\n",
    "is the date of": f"date,y\n{YEARS}2011,4\n",
    "the day or the month": "date,y\n01/02/2020,1\n03/04/2020,5\n05/06/2020,2\n",
}


@pytest.mark.parametrize("control", FILES)
def test_the_readers_advice_names_controls_and_not_arguments(control):
    log = ReadingLog()
    try:
        File("a.csv", FILES[control].encode()).read({}, log)
        said = [*log.notes, *log.doubts]
    except tsm.DataError as error:
        said = [error]
    assert re.search(r"\w=", " ".join(map(str, said)))
    shown = " ".join(map(for_the_mouse, said))
    assert control in shown and not re.search(r"\w=", shown)


def test_every_remedy_has_words_for_a_form():
    assert {*CONTROLS, *ForecastPanel.own_controls} == set(get_args(RemedyCode))


def test_a_remedy_survives_quoting_and_pickling():
    inner = tsm.DataError(advice("Or ", NO_DATES, "."))
    error = pickle.loads(pickle.dumps(tsm.DataError(advice("It failed. ", inner))))
    assert str(error) == "It failed. Or pass dates=False."
    assert for_the_mouse(error) == f"It failed. Or {CONTROLS['no_dates']}."


def test_a_name_that_reads_like_a_remedy_is_left_alone():
    error = tsm.DataError("There is no column 'fill them in'.")
    assert for_the_mouse(error) == str(error)


@pytest.mark.parametrize(
    "attempt",
    [
        tsm.Equation("flow", ar=1).fit,
        tsm.Discrete("flow", kind="poisson", ar=1).fit,
        lambda data: tsm.stats.ljung_box(data["flow"]),
    ],
    ids=["equation", "rows", "test"],
)
def test_advice_on_gaps_names_the_data_tab(attempt):
    data = tsm.datasets.load("nile").astype(float)
    data.index = pd.bdate_range("2020-01-01", periods=len(data))
    data.iloc[40] = float("nan")
    with pytest.raises(tsm.DataError, match="dropna") as raised:
        attempt(data)
    shown = for_the_mouse(raised.value)
    assert "Gaps filled in" in shown and "Drop missing rows" in shown
    assert "dropna" not in shown and "=" not in shown


@pytest.mark.parametrize("name", ["nile", "airline"])
def test_a_blank_year_or_month_is_to_be_filled_and_not_dropped(name):
    series = tsm.datasets.load(name).iloc[:, 0].astype(float)
    series.iloc[40] = float("nan")
    with pytest.raises(tsm.DataError, match="fill them in") as raised:
        tsm.stats.ljung_box(series)
    assert "drop" not in f"{raised.value} {for_the_mouse(raised.value)}".lower()
    with pytest.raises(tsm.DataError, match="fill them in") as raised:
        tsm.Equation(series.name, ar=1).fit(series.to_frame())
    assert "drop" not in str(raised.value)


@pytest.mark.parametrize("title", ["Explore", "Is it stationary?", "Cointegration"])
def test_a_panel_in_a_tab_for_series_is_told_how_to_reshape(drive, title):
    tab = drive(tsm.datasets.load("grunfeld")).tab(title)
    errors = [tab.error, *(each.error for each in (*tab.cards, *tab.forms))]
    said = " ".join(each.text for each in errors)
    said += " ".join(chart.overlay.notice for chart in getattr(tab, "charts", ()))
    said += tab.tests.value if title == "Explore" else ""
    assert "Long to wide" in said
    assert "tsm." not in said and "reset_index" not in said


def test_a_result_in_a_tab_names_controls_and_in_python_arguments():
    data = tsm.datasets.load("klein")
    y, x, instrument = data.columns[:3]
    fit = tsm.Regression(y, [x], endogenous=[x], instruments=[instrument]).fit(data)
    replications = tsm.bootstrap(fit, 19, seed=1)
    assert "shocks='observations' would" in " ".join(replications.warnings)
    shown = ResultText(replications).value
    assert "Whole rows would" in shown and "shocks=" not in shown


def test_a_warning_keeps_its_remedy_when_a_comparison_quotes_it():
    walks = pd.DataFrame(np.random.default_rng(0).normal(1, size=(200, 2)).cumsum(0))
    walks.index = pd.period_range("1801", periods=len(walks), freq="Y")
    fit = tsm.Regression("y", ["x"]).fit(walks.set_axis(["y", "x"], axis=1))
    comparison = tsm.compare({"a": fit, "b": fit})
    assert "method='fmols'" in " ".join(comparison.warnings)
    shown = ResultText(comparison).value
    assert "Fully modified" in shown and "fmols" not in shown


@pytest.mark.parametrize(("name", "frequency"), [("nile", "annual"), ("airline", "monthly")])
def test_the_advice_on_absent_rows_leads_to_a_fit(name, frequency):
    whole = tsm.datasets.load(name).iloc[:, :1].set_axis(["y"], axis=1).astype(float)
    data = whole.drop(whole.index[40])
    with pytest.raises(tsm.DataError, match="change_frequency") as raised:
        tsm.Equation("y", ar=1).fit(data)
    assert "Change frequency" in for_the_mouse(raised.value)
    assert "Drop missing rows" not in for_the_mouse(raised.value)
    filled = tsm.generate(tsm.change_frequency(data, frequency, "last"), "y = interpolate(y)")
    assert filled["y"].iloc[40] == pytest.approx(whole["y"].iloc[[39, 41]].mean())
    assert tsm.Equation("y", ar=1).fit(filled).nobs == len(whole) - 1


def test_a_reopened_session_still_names_the_controls(tmp_path):
    (tmp_path / "a.csv").write_text(FILES["Missing if"])
    tsm.Workbench(tmp_path / "a.csv").wait().session.save(tmp_path / "a.tsm")
    reopened = tsm.Workbench(tsm.Session.load(tmp_path / "a.tsm")).wait()
    doubts = reopened._context.session.source.log.doubts
    assert "Missing if" in " ".join(map(for_the_mouse, doubts))


def test_a_verdict_on_other_data_does_not_stay_under_a_refusal(drive, huron):
    app = drive(huron)
    panel = app.tab("Is it stationary?")
    assert panel.tables("")
    app.context.session.open(from_object(huron.drop(huron.index[40])))
    app.bench.wait()
    assert "is missing at 1915" in panel.error.text
    assert "Change frequency" in panel.error.text
    assert not any(card.answer.value or card.text.value for card in panel.cards)


def test_explore_names_the_control_for_absent_rows(drive, huron):
    panel = drive(huron.drop(huron.index[40])).tab("Explore")
    assert "Change frequency" in panel.tests.value
