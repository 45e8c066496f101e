"""Layouts, ambiguities, damage and limits."""

import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tsm_widgets as tsm
from tests.data.writers import Style, table
from tsm_widgets.data.log import Log
from tsm_widgets.data.reading import content, options

pytestmark = pytest.mark.filterwarnings("error::tsm_widgets.DataWarning")


def cells(frame):
    """As nested dicts, with None for what is missing."""
    plain = frame.set_axis([str(key).removesuffix(" 00:00:00") for key in frame.index])
    return plain.astype(object).where(plain.notna(), None).to_dict()


def workbook(*rows):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(out)
    return out.getvalue()


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("1.5\n2.5\n", {"v1": {"0": 1.5, "1": 2.5}}),
        ("x\n1,5\n2,25\n3\n", {"x": {"0": 1.5, "1": 2.25, "2": 3}}),
        ("a,b\n1,5\n2,25\n", {"a": {"0": 1, "1": 2}, "b": {"0": 5, "1": 25}}),
        ("a,b\n,5\n2,6\n", {"a": {"0": None, "1": 2}, "b": {"0": 5, "1": 6}}),
        ("1990,5\n1991,6\n1992,7\n", {"v2": {"1990": 5, "1991": 6, "1992": 7}}),
        ('"","x"\n"1",5\n"2",6\n', {"x": {"0": 5, "1": 6}}),
        ('"x" "y"\n"1" 5 7\n"2" 6 8\n', {"x": {"0": 5, "1": 6}, "y": {"0": 7, "1": 8}}),
        ("# a b\n1.0 2.0\n3.0 4.0\n", {"a": {"0": 1, "1": 3}, "b": {"0": 2, "1": 4}}),
        ("date  x\nJan 1973   5\nFeb 1973  6\n", {"x": {"1973-01": 5, "1973-02": 6}}),
        ("year,x\n,(tonnes)\n1990,5\n1991,6\n", {"x": {"1990": 5, "1991": 6}}),
        ("year,x,y\n,-,-\n1990,5,6\n", {"x": {"1990": 5}, "y": {"1990": 6}}),
        ("year,10,20\n1990,5,6\n", {"10": {"1990": 5}, "20": {"1990": 6}}),
        ("Country,Peru\nYear,2020\n\ndate,x\n1990,5\n1991,6\n", {"x": {"1990": 5, "1991": 6}}),
        ("year,x,x\n1990,5,6\n", {"x": {"1990": 5}, "x_2": {"1990": 6}}),
        ("year,x,y\n1990,5,\n1991,6,\n", {"x": {"1990": 5, "1991": 6}, "y": {"1990": None, "1991": None}}),
        ('year,x\n1990,"(1,200.5)"\n1991,−3\n1992*,4.5-\n', {"x": {"1990": -1200.5, "1991": -3, "1992": -4.5}}),
        ('year,x\n1990,"1,23,456"\n', {"x": {"1990": 123456}}),
        ("year;x;y\n1990;1.234;0,5\n", {"x": {"1990": 1234}, "y": {"1990": 0.5}}),
        ("year,month,day,x\n2020,1,2,5\n2020,1,3,6\n", {"x": {"2020-01-02": 5, "2020-01-03": 6}}),
        ("date,time,x\n2020-01-02,9:30,5\n", {"x": {"2020-01-02 09:30:00": 5}}),
        ("date,x\n1/13/2020 12:05 AM,5\n1/13/2020 1:00 PM,6\n", {"x": {"2020-01-13 00:05:00": 5, "2020-01-13 13:00:00": 6}}),
        ("time,x\n1,5\n2,6\n", {"time": {"0": 1, "1": 2}, "x": {"0": 5, "1": 6}}),
        ("price,x\n1950,5\n1873,6\n1999,7\n", {"price": {"0": 1950, "1": 1873, "2": 1999}, "x": {"0": 5, "1": 6, "2": 7}}),
        ("date,x\nNov-99,5\nDec-99,6\nJan-00,7\n", {"x": {"1999-11": 5, "1999-12": 6, "2000-01": 7}}),
        ("3 2 // a comment\n1 2\n3 .\n5\n6\n", {"v1": {"0": 1, "1": 3, "2": 5}, "v2": {"0": 2, "1": None, "2": 6}}),
        ("year,gdp\n2018a,99\n2019,100\n2020 (p),101\n", {"gdp": {"2018": 99, "2019": 100, "2020": 101}}),
        ("year,2022,2023,2024\n2019,1,2,3\n", {str(2021 + i): {"2019": i} for i in (1, 2, 3)}),
        ("date,x\n19903,1\n19904,2\n19911,3\n", {"x": {"1990Q3": 1, "1990Q4": 2, "1991Q1": 3}}),
        ("date,x\n199003,1\n199004,2\n199101,3\n", {"x": {"1990Q3": 1, "1990Q4": 2, "1991Q1": 3}}),
        ("Year,Quarter,x\n2019,III,1\n,IV,2\n2020,I,3\n", {"x": {"2019Q3": 1, "2019Q4": 2, "2020Q1": 3}}),
        ("Title,CPI\nCDID,D7BT\nPreUnit,\nNext release,21 June 2023\nImportant notes,\n2020 JAN,1\n2020 FEB,2\n", {"CPI": {"2020-01": 1, "2020-02": 2}}),
        ("NA\n1.2\n1.3\n", {"v1": {"0": None, "1": 1.2, "2": 1.3}}),
        ("Date,In,,Out,\n,A,B,A,B\n2019,1,2,3,4\n", {"In A": {"2019": 1}, "In B": {"2019": 2}, "Out A": {"2019": 3}, "Out B": {"2019": 4}}),
        # Yahoo's download, and yfinance's two layouts.
        ("Date,Close,Adj Close\n2020-01-02,5,4\n2020-01-03,null,null\n",
         {"Close": {"2020-01-02": 5, "2020-01-03": None}, "Adj Close": {"2020-01-02": 4, "2020-01-03": None}}),
        ("Date,Close\n2020-03-06 00:00:00-05:00,5\n2020-03-09 00:00:00-04:00,6\n", {"Close": {"2020-03-06": 5, "2020-03-09": 6}}),
        ("Price,Close,High\nTicker,AA,AA\nDate,,\n2020-01-02,5,6\n", {"Close": {"2020-01-02": 5}, "High": {"2020-01-02": 6}}),
        ("Price,Close,Close,High,High\nTicker,A,B,A,B\nDate,,,,\n2020-01-02,1,2,3,4\n",
         {f"{a} {b}": {"2020-01-02": i} for i, (a, b) in enumerate([(a, b) for a in ("Close", "High") for b in "AB"], 1)}),
        # The World Bank's bulk download.
        ('"Data Source","WDI",\n\n"Last Updated Date","2024-01-01",\n\n'
         '"Country Name","Country Code","Indicator Name","Indicator Code","1960","1961","1962",\n'
         '"Peru","PER","GDP","NY","1.5","","3",\n"Korea, Rep.","KOR","GDP","NY","4","5","6",\n',
         {"Peru": {"1960": 1.5, "1961": None, "1962": 3}, "Korea, Rep.": {"1960": 4, "1961": 5, "1962": 6}}),
        ("firm,founded,listed,merged\nA,1990,1991,1992\nB,1950,1960,1999\n",
         {"firm": {"0": "A", "1": "B"}, "founded": {"0": 1990, "1": 1950}, "listed": {"0": 1991, "1": 1960}, "merged": {"0": 1992, "1": 1999}}),
        # A number that a workbook stores is exact, whatever marks the text beside it has.
        (workbook(["year", "x"], [1990, 1.234], [1991, "2,5"]), {"x": {"1990": 1.234, "1991": 2.5}}),
    ],
)  # fmt: skip
def test_layouts(source, expected):
    assert cells(tsm.read(source)) == expected


MONTHS = "date,x\n01/01/2020,1\n01/02/2020,2\n01/03/2020,3\n"
REPEATED = "year,x\n1990,1\n1991,2\n1991,4\n1992,5\n1993,6\n"
STRAY = "year,x\n1990,1\n1991,oops\n1992,3\n"


@pytest.mark.parametrize(
    ("source", "message", "answer", "key", "value"),
    [
        (MONTHS, "day or the month first, such as '01/02/2020'", {"dayfirst": True}, "2020-02", 2),
        (MONTHS, "dayfirst=", {"dayfirst": False}, "2020-01-02", 2),
        ("date,x\n24/03/11,1\n24/03/12,2\n24/03/13,3\n", "could have the year first", {"dayfirst": True}, "2012", 2),
        (REPEATED, "1991 is the date of rows 3 to 4", {"duplicates": "first"}, "1991", 2),
        (REPEATED, "duplicates=", {"duplicates": "last"}, "1991", 4),
        (REPEATED, "duplicates=", {"duplicates": "mean"}, "1991", 3),
        (STRAY, "'x' is mostly numbers, but has 'oops' in row 3", {"missing": ["oops"]}, "1991", None),
        (STRAY, "text=", {"text": ["x"]}, "1991", "oops"),
        ("year,x\n1990,oops\n1991,2\n1992,3\n", "'oops' in row 2", {"missing": ["oops"]}, "1990", None),
        ("x\n1\n2\n3\noops\n", "'oops' in row 5", {"missing": ["oops"]}, "3", None),
        ("year\tx\n1990\t1,234\n", "decimals or thousands", {"decimal": "."}, "1990", 1234),
        ("year\tx\n1990\t1,234\n", "'1,234' in row 2 of 'x'", {"decimal": ","}, "1990", 1.234),
        ("year,x\n1990,1\n1991,2\n\nLater,3\n", "row 5 of 'year', 'Later'", {"skip_rows": [5]}, "1991", 2),
        ("year,x\n1990,1\n,2\n1992,3\n", "row 3 of 'year', the empty cell", {"dates": False}, "1", 2),
        ("year,x\n1990,999\n1991,1,234\n1992,5\n", "Row 3 has 3 cells", {"skip_rows": [3]}, "1992", 5),
        ("year x y\n1990 1 2\n1991 3\n1992 5 6\n", "Row 3 has 2 cells", {"skip_rows": [3]}, "1992", 5),
        ("date,x\n13/01/2020,1\n01/14/2020,2\n", "row 3 .* cannot have its day first", {"skip_rows": [3]}, "2020-01-13", 1),
        ("date,x\n2021-02-28,1\n2021-02-29,2\n", "not a day of the calendar", {"skip_rows": [3]}, "2021-02-28", 1),
        ("year,x\n1998-99,1\n1999-00,2\n1999-01,3\n", "'1999-01' is not a crop year", {"skip_rows": [4]}, "1999", 2),
        ("date,x\n2020 spring,1\n2020 summer,2\n", "not in a known form", {"dates": False}, "1", 2),
    ],
)  # fmt: skip
def test_a_question_says_what_and_where_and_its_answer_settles_it(
    source, message, answer, key, value
):
    with pytest.raises(tsm.DataError, match=message) as raised:
        tsm.read(source)
    assert answer in raised.value.answers.values()
    assert cells(tsm.read(source, **answer))["x"][key] == value


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("year;x\n1990;1.234\n", "read as a decimal mark"),
        ("year,x\n1990,1.5\n1991,-99.99\n", "often stands for a missing value"),
        ("x\n1\n2\n\n4\n", "Row 4 is empty"),
        ("year,x,y\n1990,1,2\n1991,3,4\n1992,5", "last cells are absent from row 4"),
        ("год;Объём производства товаров и услуг\n1;5\n2;6\n".encode("cp1251"), "read as cp1251"),
    ],
)
def test_an_assumption_that_matters_is_a_warning(source, message):
    with pytest.warns(tsm.DataWarning, match=message):
        tsm.read(source)


@pytest.mark.parametrize("last", ["2021 (p),3.5 (p)", "2021¹,3.5²", "2021 1/,3.5 e", "2021p,3.5p"])
def test_a_provisional_row_is_no_footnote(last):
    with pytest.warns(tsm.DataWarning, match="Flags were dropped .* in row 4"):
        frame = tsm.read(f"year,x\n2019,1\n2020,2\n{last}\n")
    assert cells(frame) == {"x": {"2019": 1, "2020": 2, "2021": 3.5}}


@pytest.mark.parametrize(
    "text", ["year,x\n2019,1\n2020,2\n2021 est,3 est\n", "a,b\n1,2\n3,4\n5 kg,6 kg\n"]
)
def test_a_last_row_that_starts_with_figures_is_never_dropped(text):
    with pytest.raises(tsm.DataError, match="row 4"):
        tsm.read(text)


def test_years_before_1000():
    assert list(tsm.read("year,x\n622,5\n623,6\n").index.year) == [622, 623]


def test_overrides():
    text = "a|b|c\nwhen|x|y\nJan-30|1|-999\nFeb-30|2|5\n"
    frame = tsm.read(text, header=2, dates="when", century=2000, missing=-999, separator="|")
    assert cells(frame) == {"x": {"2030-01": 1, "2030-02": 2}, "y": {"2030-01": None, "2030-02": 5}}
    assert list(tsm.read("y,p,x\n1990,4,1\n1991,1,2\n", dates=["y", "p"]).index.astype(str)) == [
        "1990Q4",
        "1991Q1",
    ]
    assert cells(tsm.read("x,1990,1991\nq,5,6\n", layout="across")) == {"q": {"1990": 5, "1991": 6}}
    assert list(tsm.read("Česko,x\n1,2\n".encode("cp1250"), encoding="cp1250")) == ["Česko", "x"]
    assert tsm.read("1,2\n3,4\n", header=1).shape == (1, 2)


def test_what_is_left_out_is_noted():
    notes = " ".join(
        tsm.read("A title\nyear,x\n1993,1\n1991,2\n1990,3\nSource: ours\n").attrs["notes"]
    )
    for part in ("title or a heading: row 1", "footnotes: row 6", "time order", "no row for 1992"):
        assert part in notes


def test_a_long_table_is_no_question():
    frame = tsm.read("firm,year,x\nb,1990,1\na,1990,2\nb,1991,3\na,1991,4\n")
    assert cells(tsm.to_wide(frame, "firm")) == {
        "a": {"1990": 2, "1991": 4},
        "b": {"1990": 1, "1991": 3},
    }


def zipped(**members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return out.getvalue()


def test_sheets_and_archives(tmp_path):
    book = Style().workbook(table(None, 0), "xlsx")
    assert tsm.read(book, sheet="Data").equals(tsm.read(io.BytesIO(book), sheet=1))
    with pytest.raises(tsm.DataError, match="Did you mean 'Data'"):
        tsm.read(book, sheet="data")
    archive = zipped(**{"Metadata.csv": "a\n" + "7\n" * 99, "API.csv": "x\n1\n2\n"})
    assert list(tsm.read(archive)) == ["x"]
    assert list(tsm.read(archive, sheet="Metadata.csv")) == ["a"]
    (tmp_path / "short.mat").write_text("3 2\n1 2\n3 4\n")
    with pytest.raises(tsm.DataError, match="should be 3 by 2"):
        tsm.read(tmp_path / "short.mat")


@pytest.mark.parametrize(
    ("source", "given_options", "message"),
    [
        (b"", {}, "empty"),
        ("a,b\n\n", {}, "No column of numbers"),
        ("absent.csv", {}, "Cannot open 'absent.csv'"),
        ("https://example.org/a.csv", {}, "does not download"),
        (pd.DataFrame(), {}, "takes a path"),
        (b"<!DOCTYPE html><p>Sign in 1 2", {}, "web page"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", {}, "not a kind of file"),
        (b"MATLAB 5.0 MAT-file", {}, "MATLAB"),
        (gzip.compress(b"x\n1\n2\n" * 99)[:-9], {}, "damaged"),
        (workbook(["x"], [1])[:-30], {}, "damaged"),
        (b'<?xml version="1.0"?><!DOCTYPE g [<!ENTITY a "b">]><gretldata>&a;</gretldata>', {}, "damaged"),
        ("x;y\n1,5;2\n2.5;3\n", {}, "mixes decimal marks: it has '2.5' in row 3 and '1,5' in row 2"),
        ('x,note\n1,"open\n2,b\n3,c\n', {}, "Row 2 opens a quotation mark"),
        ("year,pop\n1990,1,234\n1991,1,456\n", {}, "Row 2 has 3 cells"),
        (("x,é\n1,ààà\n" * 3).encode() + b"2,\xff\n", {}, "Line 7 is not utf-8"),
        ("x\n1.5\n", {"decimal": ","}, "not a number with ',' as its decimal mark"),
        ("x\n1\n", {"sheet": "a"}, "sheet does not apply"),
        ("x\n1\n", {"encoding": "rot13"}, "not an encoding"),
        ("x\n1\n", {"dates": "when"}, "no column of dates 'when'"),
        ("x\n1\n", {"duplicates": "sum"}, "duplicates must be"),
    ],
    ids=lambda value: "" if not isinstance(value, str) else value[:25],
)  # fmt: skip
def test_refusals(source, given_options, message):
    with pytest.raises(tsm.TsmError, match=message):
        tsm.read(source, **given_options)


def test_limits(tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(options.MAX_BYTES + 1)
    far = openpyxl.Workbook()
    far.active["A1"] = far.active["ZZ1000000"] = 1
    far.save(tmp_path / "far.xlsx")
    for source, message in (
        (tmp_path / "huge.csv", "limit of 200 MB"),
        (b"x\n" + b"1\n" * 5_100_000, "limit of 5,000,000"),
        ((",".join(["x"] * 10_002) + "\n" + ",".join(["1"] * 10_002)).encode(), "limit of 10,000"),
        (tmp_path / "far.xlsx", "limit of 50,000,000 cells"),
        (gzip.compress(b"1\n" * 5_000_000) * 101, "limit of 1 GB"),
        (pd.DataFrame({"x": np.zeros(5_000_001, bool)}).to_parquet(), "limit of 5,000,000"),
    ):
        with pytest.raises(tsm.DataError, match=message):
            tsm.read(source)
    monkeypatch.setattr(content, "MAX_UNPACKED", 1000)
    with pytest.raises(tsm.DataError, match="Unpacked"):
        tsm.read(zipped(a="1\n" * 1000))


SEEDS = [
    Style(str, ";", ",", titles=("A title",)).text(table("Q", 0)[:6]),
    b"Country,1990,1991,1992\nA,1,2,3\nB,4,..,6\n",
    b"Program,Year,Period,State,Data Item,Value\nSURVEY,2020,YEAR,IOWA,CORN,1\nSURVEY,2021,JAN,OHIO,CORN,2\n",
    b"2 2\n1 2\n3 4\n",
    b"year month x\n1990 1 5\n1990 2 6\n",
]  # fmt: skip
PIECES = [
    *(bytes([c]) for c in b',;\t \n"#.-:/%(0159x\0\xe9'),
    b"",
    b"2020-01-31",
    b"year",
    b"1e999",
]


@settings(max_examples=600)
@given(
    st.sampled_from(SEEDS),
    st.lists(
        st.tuples(st.integers(0, 200), st.integers(0, 12), st.sampled_from(PIECES)), max_size=6
    ),
)
def test_a_mangled_file_gives_a_table_or_a_reason(seed, edits):
    for at, length, piece in edits:
        at %= len(seed) + 1
        seed = seed[:at] + piece + seed[at + length :]
    try:
        with Log().listening():
            frame = tsm.read(seed)
    except tsm.TsmError as error:
        assert "damaged" not in str(error), "text has no structure to damage: this is our fault"
    else:
        assert frame.columns.is_unique
        assert frame.size
