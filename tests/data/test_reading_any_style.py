"""The same table gives the same result, however it is written."""

import io

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tsm_widgets as tsm
from tests.data.writers import DATE_STYLES, Style, table

pytestmark = pytest.mark.filterwarnings("error::tsm_widgets.DataWarning")
TITLES = [
    (),
    ("Table 3: Output, prices and wages, 1973 to 2002",),
    ("Monthly bulletin", "", "Units: millions; adjusted", "Updated 2020-01-31", ""),
    ("# exported by a script",),
]
FOOTNOTES = [
    (),
    ("Source: Statistical Office, 2020",),
    ("", "1) Provisional; see table 4", "* Estimate"),
]


@st.composite
def styled_tables(draw):
    frequency, choose = (
        draw(st.sampled_from(list(DATE_STYLES))),
        lambda *x: draw(st.sampled_from(x)),
    )
    decimal = choose(".", ",")
    style = Style(
        dates=choose(*DATE_STYLES[frequency]),
        separator=choose(",", ";", "\t", " ", "|"),
        decimal=decimal,
        thousands=choose("", {".": ",", ",": "."}[decimal], " ", "\xa0", "'"),
        sign=choose("{}", "{}%", "${}", "{} €", "£ {}"),
        missing=choose("", ".", "..", "NA", "#N/A", "(D)"),
        encoding=choose("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"),
        line_end=choose("\n", "\r\n", "\r"),
        titles=choose(*TITLES),
        footnotes=choose(*FOOTNOTES),
        order=choose("oldest", "newest", "shuffled"),
        **{
            flag: draw(st.booleans())
            for flag in ("sep_line", "blanks", "spaces", "quote_all", "gzipped")
        },
    )
    return table(frequency, draw(st.integers(0, 1000))), style


@settings(max_examples=500)
@given(styled_tables())
def test_text(case):
    frame, style = case
    pd.testing.assert_frame_equal(tsm.read(style.text(frame)), frame, check_exact=True)


@settings(max_examples=100)
@given(styled_tables(), st.sampled_from(["xlsx", "xls"]))
def test_workbooks(case, kind):
    frame, style = case
    pd.testing.assert_frame_equal(tsm.read(style.workbook(frame, kind)), frame, check_exact=True)


@pytest.mark.parametrize(
    ("frequency", "dates"), [(key, each) for key, styles in DATE_STYLES.items() for each in styles]
)
def test_every_way_of_writing_dates(frequency, dates):
    frame = table(frequency, 0)
    pd.testing.assert_frame_equal(tsm.read(Style(dates).text(frame)), frame)


def as_gretl(frame, frequency):
    structure = {
        "Y": 'type="time-series" frequency="1" startobs="1973"',
        "Q": 'type="time-series" frequency="4" startobs="1973:1"',
        "M": 'type="time-series" frequency="12" startobs="1973:01"',
        "D": 'type="time-series" frequency="7" startobs="1973-01-02"',
        None: 'type="cross-section" frequency="1" startobs="1"',
    }[frequency]
    names = "".join(f'<variable name="{name}"/>' for name in frame)
    rows = "".join(f"<obs>{' '.join(map(str, row))}</obs>" for row in frame.to_numpy())
    return (
        f'<?xml version="1.0"?><!DOCTYPE gretldata SYSTEM "gretldata.dtd"><gretldata {structure}>'
        f"<variables>{names}</variables><observations>{rows.replace('nan', 'NA')}</observations>"
        "</gretldata>"
    ).encode()


@pytest.mark.parametrize("frequency", DATE_STYLES)
def test_typed_formats_and_our_own_exports(frequency, tmp_path):
    import gzip

    frame = table(frequency, 1).set_axis(["a", "b", "c"], axis=1)
    flat = frame.to_timestamp() if frequency in ("Y", "Q", "M") else frame
    stata, excel = io.BytesIO(), io.BytesIO()
    dates = {flat.index.name: f"t{frequency.lower()}"} if frequency else None
    flat.to_stata(stata, convert_dates=dates, write_index=bool(frequency))
    flat.to_excel(excel, engine="openpyxl")
    gretl = as_gretl(frame, frequency)
    sources = [stata.getvalue(), excel.getvalue(), frame.to_parquet(), gretl, gzip.compress(gretl)]
    for name in ("ours.csv", "ours.xlsx"):
        tsm.write(frame, tmp_path / name)
        sources.append(tmp_path / name)
    for source in sources:
        pd.testing.assert_frame_equal(tsm.read(source), frame)
