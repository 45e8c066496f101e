"""Files as statistical offices publish them."""

import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tsm_widgets as tsm
from tests.data import agencies
from tests.data.agencies import MONTHS, NAMES, QUARTERS, YEARS, by_year, lines, rows, value
from tests.data.test_reading import cells
from tsm_widgets.data.log import Log
from tsm_widgets.data.reading.answers import with_answer
from tsm_widgets.errors import Question

pytestmark = pytest.mark.filterwarnings("error::tsm_widgets.DataWarning")


def assert_holds(series, periods):
    assert series.to_dict() == {period: value(period) for period in periods}


def notes(frame):
    return " ".join(frame.attrs["notes"])


@pytest.mark.parametrize("layout", agencies.LAYOUTS)
def test_every_value_is_at_its_date_under_its_name(layout):
    source, name, periods = agencies.LAYOUTS[layout]
    assert_holds(tsm.read(source)[name], periods)


@pytest.mark.parametrize(
    ("layout", "words"),
    [
        ("French", "3, annual data in rows 126 to 132 ('Annual Returns: January-December')"),
        ("ONS", "Read the 84 monthly rows, and left out 28 quarterly and 7 annual"),
        ("BLS", "left out 7 annual"),
        ("FRED-MD", "row 2 ('Transform:')"),
        ("FRED-MD", "day 1 of its month"),
        ("Shiller", "The file also has 'Prices'"),
        ("totals", "a summary of the other rows: rows 86 to 87"),
        ("Eurostat", "': c'"),
    ],
)
def test_the_notes_say_what_was_taken(layout, words):
    assert words in notes(tsm.read(agencies.LAYOUTS[layout][0]))


@pytest.mark.parametrize(
    ("layout", "names"),
    [
        ("Shiller", ["P", "Real Price", "Real Total Return Price", "CAPE"]),
        ("StatCan", ["All-items"]),
        ("two tables of years across", ["GDP"]),
        ("BEA", ["Goods", "Services"]),
        ("Eurostat's browser", ["Belgium"]),
        ("NOAA", ["decimal date", "monthly average", "#days"]),
    ],
)
def test_names(layout, names):
    assert list(tsm.read(agencies.LAYOUTS[layout][0])) == names


@pytest.mark.parametrize(
    ("layout", "options", "periods"),
    [
        ("French", {"table": 2}, MONTHS[:30]),
        ("French", {"table": 3}, YEARS),
        ("French", {"frequency": "annual"}, YEARS),
        ("French", {"header": 125}, YEARS),
        ("ONS", {"frequency": "quarterly"}, QUARTERS),
        ("ONS", {"frequency": "annual"}, YEARS),
        ("BLS", {"frequency": "annual"}, YEARS),
        ("FRED-MD", {"frequency": "monthly", "table": 1}, MONTHS),
    ],
)
def test_the_other_blocks_can_be_chosen(layout, options, periods):
    source, name, _ = agencies.LAYOUTS[layout]
    assert_holds(tsm.read(source, **options)[name], periods)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (agencies.FRENCH, {"table": 4}, "no table 4"),
        (agencies.FRED_MD, {"table": 2}, "has only one"),
        (agencies.FRED_MD, {"table": 0}, "table must be"),
        (agencies.FRED_MD, {"frequency": "annual"}, "its data are monthly"),
        (agencies.BLS, {"frequency": "quarterly"}, "only monthly and annual"),
        (agencies.BLS, {"layout": "years_by_periods"}, "No column of years"),
        ("year,a,b\n1990,1,2\n", {"layout": "years_by_periods"}, "No columns of months"),
        # A slip in one date is not a second frequency, nor a stray row a second table.
        (lines("date,x", rows(MONTHS[:9], "%Y-%m,{}"), "2015,3"), {}, "'2015' is not a date like"),
        ("x,y\n1,2\n3,4\noops\n5,6\n7,8\n", {}, "'oops' in row 4"),
        ("week,x\n2021-W52,1\n2021-W53,2\n", {}, "not a week of that year"),
    ],
    ids=lambda argument: str(argument)[:25],
)
def test_refusals(source, options, message):
    with pytest.raises(tsm.TsmError, match=message):
        tsm.read(source, **options)


@pytest.mark.parametrize(
    ("source", "periods"),
    [
        (agencies.YEARS_BY_MONTHS, MONTHS),
        (lines("     " + " ".join(NAMES), by_year(" ")), MONTHS),
        (lines("year," + ",".join(map(str, range(1, 13))), by_year(",")), MONTHS),
        (lines("Year " + " ".join(NAMES), by_year(" "), f"2022 {value(MONTHS[-1] + 1)}"), None),
        (
            lines("2015 2022", by_year(" "), "2022" + " -99.90" * 12, "-99.9", "An index"),
            MONTHS,
        ),
        (
            lines(
                "Month," + agencies.across(YEARS, ",", "%Y"),
                [f"{NAMES[m]},{agencies.across(MONTHS[m::12], ',')}" for m in range(12)],
            ),
            MONTHS,
        ),
        (
            lines(
                "Year,Qtr1,Qtr2,Qtr3,Qtr4",
                [f"{2015 + i},{agencies.across(QUARTERS[4 * i :][:4], ',')}" for i in range(7)],
            ),
            QUARTERS,
        ),
        (
            lines(
                "Year," + ",".join(NAMES[8:] + NAMES[:8]),
                [
                    f"{2015 + i}/{16 + i},{agencies.across(MONTHS[8 + 12 * i :][:12], ',')}"
                    for i in range(6)
                ],
            ),
            MONTHS[8:80],
        ),
    ],
    ids=["BLS", "R", "numbered", "unfinished", "NOAA", "turned", "quarters", "crop years"],
)
def test_years_by_periods(source, periods):
    with Log().listening() as log:
        as_it_stands = tsm.read(source)
        series = tsm.read(source, layout="years_by_periods")
    assert as_it_stands.index.freqstr[0] == "Y"
    assert any("layout='years_by_periods' makes" in note for note in log.notes)
    assert list(series) == ["value"]
    assert_holds(series["value"], MONTHS.append(MONTHS[-1:] + 1) if periods is None else periods)


def test_years_by_months_for_several_places():
    places = [f"{place},{row}" for place in ("Ohio", "Iowa") for row in by_year(",")]
    frame = tsm.read(lines("state,year," + ",".join(NAMES), places), layout="years_by_periods")
    assert_holds(tsm.to_wide(frame, "state")["Iowa"], MONTHS)


def test_a_year_that_starts_in_july_is_an_assumption():
    with pytest.warns(tsm.DataWarning, match="start in Jul of its year"):
        tsm.read(
            lines("year," + ",".join(NAMES[6:] + NAMES[:6]), by_year(",")),
            layout="years_by_periods",
        )


def test_measures_of_money_are_not_months():
    assert "years_by_periods" not in notes(tsm.read("year,M1,M2,M3\n1990,1,2,3\n1991,2,3,4\n"))


@pytest.mark.parametrize("pattern", ["{}-W{:02},1", "{}W{},1"])
def test_iso_weeks_are_dated_by_their_mondays(pattern):
    mondays = [datetime.date(2014, 12, 1) + datetime.timedelta(weeks=i) for i in range(400)]
    frame = tsm.read(lines("week,x", [pattern.format(*day.isocalendar()) for day in mondays]))
    assert frame.index.date.tolist() == mondays


@pytest.mark.parametrize("pattern", ["{}-S{},1", "{}H{},1", "H{1} {0},1", "{} S0{},1"])
def test_half_years(pattern):
    halves = [pattern.format(year, half) for year in (2005, 2006) for half in (1, 2)]
    dates = tsm.read(lines("TIME_PERIOD,x", halves)).index
    assert dates.strftime("%Y-%m").tolist() == ["2005-01", "2005-07", "2006-01", "2006-07"]


def test_amounts_are_multiplied_out_and_maturities_are_not():
    frame = tsm.read("a,term,3M\n12.5M,1M,1\n987.10K,3M,2\n$1.02B,6M,3\n950,12M,4\n-,1M,5\n")
    np.testing.assert_array_equal(frame["a"], [12.5e6, 987_100, 1.02e9, 950, np.nan])
    assert frame["term"].tolist() == ["1M", "3M", "6M", "12M", "1M"]
    assert frame["3M"].tolist() == [1, 2, 3, 4, 5]


def test_spaces_inside_a_cell_do_not_outvote_commas():
    frame = tsm.read("id,n,values\nA,1,1.5 2.5 3.5 4.5 5.5\nB,2,1.5 2.5 3.5 4.5 5.5\n")
    assert frame["n"].tolist() == [1, 2]


def test_a_total_that_recurs_is_a_category():
    frame = tsm.read("sex,x\nMen,1\nTotal,3\nMen,2\nTotal,5\n")
    assert frame["x"].tolist() == [1, 3, 2, 5]
    assert tsm.read("name,x\nAnn,1\nBob,3\nMax,2\n")["x"].tolist() == [1, 3, 2]
    assert tsm.read("state,x\nOhio,1\nIowa,3\nTotal,4\n")["x"].tolist() == [1, 3]


@pytest.mark.parametrize(
    ("heading", "names"),
    [
        ("# Made by us\n# year low high", ["low", "high"]),
        ("# Columns: year, low, high", ["low", "high"]),
        ("#year  low   high\n#yr    degC  degF", ["low", "high"]),
        (
            "#        lowest     highest\n#        daily      daily one",
            ["lowest daily", "highest daily one"],
        ),
        ("# Daily temperatures\n# measured for Zurich", ["v2", "v3"]),
        ("#   the lowest and highest     values\n#   year  as measured", ["v2", "v3"]),
        ("# Source: table 3", ["v2", "v3"]),
    ],
)
def test_comments_give_the_right_names_or_none(heading, names):
    frame = tsm.read(lines(heading, rows(YEARS, "%Y     {:.2f}     999.50")))
    assert list(frame) == names
    assert_holds(frame[names[0]], YEARS)


def assert_every_answer_leads_to_a_table(source, options):
    """Whether the file is read or asked about. Each answer is followed through later questions."""
    try:
        with Log().listening():
            return tsm.read(source, **options).size > 0
    except Question as question:
        answers = question.answers.values()
        for answer in answers:
            answered = with_answer(options, answer)
            assert answered != options, f"{answer} changes nothing"
            assert assert_every_answer_leads_to_a_table(source, answered), (options, answer)
        return bool(answers)
    except tsm.TsmError:
        return False


#: Between them, these raise every question that the reader has.
DATES = [
    ["1990", "1991", "1992", "1993", "1994"],
    ["1990", "1991", "1991", "1992", "1993"],
    ["01/02/2020", "01/03/2020", "01/04/2020", "01/05/2020", "02/05/2020"],
    ["24/03/11", "24/03/12", "24/03/13", "24/03/14", "24/03/15"],
    ["2020-01", "2020-02", "2020-03", "2020", "2021"],
    ["2020 spring", "2020 summer", "2020 autumn", "2020 winter", "2021 spring"],
]
CELLS = ["", "oops", "1,234", "1.5", "2,5", "7\t8", "2021-02-30", "13/13/2020", "Total", "x", "\n"]


@settings(max_examples=150)
@given(
    st.sampled_from(DATES),
    st.lists(st.tuples(st.integers(0, 4), st.integers(0, 2), st.sampled_from(CELLS)), max_size=4),
)
def test_every_answer_that_is_offered_leads_to_a_table(dates, edits):
    table = [[date, str(10 + i), str(20 + i)] for i, date in enumerate(dates)]
    for row, column, cell in edits:
        table[row][column] = cell
    assert_every_answer_leads_to_a_table(lines("date\tx\ty", list(map("\t".join, table))), {})


def test_a_question_that_no_answer_would_settle_names_the_other_fault():
    with pytest.raises(tsm.DataError, match="day or the month first.*mixes decimal") as raised:
        tsm.read("date;x\n01/02/2020;1,5\n01/03/2020;2.5\n")
    assert not isinstance(raised.value, Question)


def test_french(samples):
    path = samples / "french_factors_monthly_then_annual.csv"
    for options, skip, count, span in (
        ({}, 3, 1136, ("1926-07", "2021-02")),
        ({"table": 2}, 1142, 94, ("1927", "2020")),
    ):
        frame = tsm.read(path, **options)
        expected = pd.read_csv(path, skiprows=skip, nrows=count, index_col=0)
        pd.testing.assert_frame_equal(frame, expected.set_axis(frame.index))
        assert tuple(frame.index[[0, -1]].astype(str)) == span


def test_ons(samples):
    path = samples / "ons_years_quarters_months.csv"
    records = pd.read_csv(path, skiprows=8, header=None, index_col=0)[1]
    months = records.filter(regex=r" [A-Z]{3}$")
    (read,) = cells(tsm.read(path)).values()
    assert read == {str(pd.Period(label, "M")): rate for label, rate in months.items()}


def test_bls(samples):
    path = samples / "bls_flat_file_one_series.txt"
    records = pd.read_csv(path, sep="\t").query("period != 'M13'")
    expected = {f"{row.year}-{row.period[1:]}": row.value for row in records.itertuples()}
    assert cells(tsm.read(path))["value"] == expected


def test_fred_md(samples):
    path = samples / "fred_md_with_transform_row.csv"
    expected = pd.read_csv(path, skiprows=[1], index_col=0).astype(float)
    expected.index = pd.to_datetime(expected.index, format="%m/%d/%Y").to_period("M")
    pd.testing.assert_frame_equal(tsm.read(path), expected.rename_axis("date"))


def test_shiller(samples):
    path = samples / "shiller_ie_data.xls"
    frame = tsm.read(path)
    sheet = pd.read_excel(path, "Data", header=None, skiprows=8, nrows=1830, engine="calamine")
    np.testing.assert_array_equal(frame, sheet.dropna(axis=1, how="all").iloc[:, 1:])
    middles = frame.index.year + (frame.index.month - 0.5) / 12
    np.testing.assert_allclose(frame["Date Fraction"], middles, rtol=0, atol=1e-6)
    assert {"P", "D", "E", "CPI", "Real Price", "Real Dividend", "CAPE"} < set(frame)


def test_a_comma_after_a_dollar_sign_marks_thousands():
    frame = tsm.read("year\tsales\n2001\t$47,143\n2002\t$52,467\n")
    assert frame["sales"].tolist() == [47143, 52467]
    with pytest.raises(tsm.DataError, match="decimals or thousands"):
        tsm.read("year\tsales\n2001\t47,143\n2002\t52,467\n")
