"""Workbooks of every kind, and the files of R, SPSS and SAS."""

import bz2
import io
import lzma
import struct
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyreadstat
import pytest

import tsm_widgets as tsm
from tests.data.test_reading import cells, zipped
from tsm_widgets.data.reading import content, typed

pytestmark = pytest.mark.filterwarnings("error::tsm_widgets.DataWarning")

FILES = Path(__file__).parent / "files"
MONTHS = ["2000-01", "2000-02", "2000-03", "2000-04"]


@pytest.mark.parametrize(
    "name", ["frame.rds", "text.rds", "all.RData", "frame.sav", "frame.sas7bdat.gz", "frame.xpt"]
)
def test_a_data_frame_that_r_wrote(name):
    read = cells(tsm.read(FILES / name))
    assert read["x"] == dict(zip(MONTHS, [1.5, None, 3, 4], strict=True))
    assert read["n"] == dict(zip(MONTHS, [1, None, 3, 4], strict=True))


def test_factors_are_words_in_r_and_codes_in_spss():
    assert list(cells(tsm.read(FILES / "frame.rds"))["group"].values()) == ["b", "a", None, "b"]
    spss = tsm.read(FILES / "frame.sav")
    assert list(cells(spss)["group"].values()) == [2, 1, None, 2]
    assert "Labelled values" in " ".join(spss.attrs["notes"])


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("quarters", {"quarters": {"1990Q4": 1.5, "1991Q1": 2, "1991Q2": None}}),
        ("months", {"a": {"1999-12": 1, "2000-01": 2}, "b": {"1999-12": 4.5, "2000-01": 5}}),
        ("hours", {"x": {"2020-03-08 01:00:00": 1, "2020-03-08 03:00:00": 2}}),
        ("years", {"a": {"1990": 1, "1991": 2, "1992": 3}, "b": {"1990": 4, "1991": 5, "1992": 6}}),
        ("zoo", {"zoo": {"2020-01-02": 1, "2020-01-03": 2}}),
        ("xts", {"a": {"2020-01-02": 1, "2020-01-03": 2}}),
        ("cars", {"label": {"0": "Mazda", "1": "Citroën"}, "mpg": {"0": 21, "1": 22.8}}),
    ],
)
def test_each_object_of_a_workspace(name, expected):
    assert cells(tsm.read(FILES / "all.RData", sheet=name)) == expected


@pytest.mark.parametrize("name", ["frame.rds", "frame.sav", "frame.sas7bdat.gz"])
def test_a_file_cut_short_is_refused(name):
    whole = content.decompressed((FILES / name).read_bytes())
    with pytest.raises(tsm.DataError, match="damaged"):
        tsm.read(whole[: len(whole) // 2])


def test_text_that_starts_as_rs_files_do():
    assert tsm.read(b"A\n2\n3\n4\n")["A"].tolist() == [2, 3, 4]


@pytest.mark.parametrize("library", [bz2, lzma])
def test_other_compression(library, monkeypatch):
    assert tsm.read(library.compress(b"x\n1\n2\n"))["x"].tolist() == [1, 2]
    monkeypatch.setattr(content, "MAX_UNPACKED", 1000)
    with pytest.raises(tsm.DataError, match="Unpacked"):
        tsm.read(library.compress(b"1\n" * 1000))


def ods(rows):
    """An OpenDocument spreadsheet with these rows of XML."""
    urn = "urn:oasis:names:tc:opendocument:xmlns"
    spaces = " ".join(f'xmlns:{name}="{urn}:{name}:1.0"' for name in ("office", "table", "text"))
    sheet = f'<table:table table:name="Data">{rows}</table:table>'
    body = f"<office:body><office:spreadsheet>{sheet}</office:spreadsheet></office:body>"
    members = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest/>",
        "content.xml": f"<office:document-content {spaces}>{body}</office:document-content>",
    }
    return zipped(**members)


def ods_row(*values, rows=1, columns=1):
    written = ""
    for value in values:
        written += f'<table:table-cell table:number-columns-repeated="{columns}"'
        if value is None:
            written += "/>"
        elif isinstance(value, str):
            written += f' office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        else:
            written += f' office:value-type="float" office:value="{value}"/>'
    return f'<table:table-row table:number-rows-repeated="{rows}">{written}</table:table-row>'


def xlsb(values):
    """A binary workbook with a value at each (row, column), from 0."""

    def record(kind, body=b""):
        head = bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])
        return head + bytes([len(body)]) + body

    def text(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    sheet = record(0x81) + record(0x94, struct.pack("<4I", 0, 1, 0, 1)) + record(0x91)
    for (row, column), value in sorted(values.items()):
        sheet += record(0, struct.pack("<I", row) + bytes(13))
        cell = struct.pack("<II", column, 0)
        if isinstance(value, str):
            sheet += record(6, cell + text(value))
        else:
            sheet += record(5, cell + struct.pack("<d", value))
    listed = record(0x9C, struct.pack("<II", 0, 1) + text("rId1") + text("Data"))
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    link = '<Relationships><Relationship Id="rId1" Type="{}" Target="{}"/></Relationships>'
    members = {
        "_rels/.rels": link.format(f"{kinds}/officeDocument", "xl/workbook.bin"),
        "xl/workbook.bin": listed + record(0x90) + record(0x9D) + record(0x84),
        "xl/_rels/workbook.bin.rels": link.format(f"{kinds}/worksheet", "worksheets/sheet1.bin"),
        "xl/worksheets/sheet1.bin": sheet + record(0x92) + record(0x82),
    }
    return zipped(**members)


def test_ods_and_xlsb():
    rows = [("year", "x"), (1990, 1.25), (1991, 2.5)]
    # LibreOffice pads a sheet to its full size with empty rows.
    padding = ods_row(None, rows=1_048_000, columns=16_384)
    values = {(i, j): value for i, row in enumerate(rows) for j, value in enumerate(row)}
    for book in (ods("".join(ods_row(*row) for row in rows) + padding), xlsb(values)):
        assert cells(tsm.read(book)) == {"x": {"1990": 1.25, "1991": 2.5}}


def test_the_limits_hold_in_every_format(tmp_path, monkeypatch):
    names = [f"x{j}" for j in range(10_001)]
    wide = pd.DataFrame(np.full((2, 10_001), 0.5), columns=names)
    pyreadstat.write_sav(wide, tmp_path / "wide.sav")
    for source, message in (
        (ods(ods_row(1, rows=1_000_000, columns=1000)), "limit of 50,000,000 cells"),
        (ods(ods_row("a" * 10_000, rows=1_000_000)), "limit of 1 GB"),
        (xlsb({(0, 0): 1, (1_000_000, 700): 1}), "limit of 50,000,000 cells"),
        (FILES / "long.rds", "limit of 5,000,000"),
        (pa.table({"x": np.zeros(5_000_001, bool)}), "limit of 5,000,000"),
        (tmp_path / "wide.sav", "10,001 columns, past the limit"),
        (f"{','.join(names)}\n{','.join(['0.5'] * 10_001)}\n", "10,001 columns, past the limit"),
    ):
        with pytest.raises(tsm.DataError, match=message):
            tsm.read(source)
    monkeypatch.setattr(typed, "MAX_UNPACKED", 50)
    for name in ("frame.sav", "frame.sas7bdat.gz", "frame.xpt"):
        with pytest.raises(tsm.DataError, match="Unpacked"):
            tsm.read(FILES / name)


@pytest.mark.parametrize("make", [pl.DataFrame, pl.LazyFrame, pa.table])
def test_a_table_of_another_library_gets_its_dates(make):
    table = make({"quarter": ["1991Q1", "1990Q4"], "x": [2, None]})
    assert cells(tsm.read(table)) == {"x": {"1990Q4": None, "1991Q1": 2}}
    with pytest.raises(tsm.SpecificationError, match="sheet does not apply"):
        tsm.read(table, sheet=0)


def book(**sheets):
    workbook, out = openpyxl.Workbook(), io.BytesIO()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    workbook.save(out)
    return out.getvalue()


DATED = [["year", "x"], *([1990 + i, i + 0.5] for i in range(30))]
POINTS = [[i + 0.25, i * 1.5] for i in range(300)]


@pytest.mark.parametrize(
    ("sheets", "expected"),
    [
        ({"Sheet1": POINTS, "Sheet2": DATED}, "Sheet2"),
        ({"Chart": DATED[:15], "Series": DATED}, "Series"),
        ({"First": DATED[:15], "Second": DATED}, "First"),
        ({"Survey": [["a", "b"], *POINTS], "Revisions": DATED[:8]}, "Survey"),
        ({"Cover": [["Nothing here"]], "Figure 1": DATED}, "Figure 1"),
    ],
)
def test_the_sheet_with_the_table_is_read_and_the_others_are_named(sheets, expected):
    frame = tsm.read(book(**sheets))
    assert len(frame) == len(sheets[expected]) - 1
    (other,) = set(sheets) - {expected}
    assert f"Read {expected!r}. The file also has {other!r}" in frame.attrs["notes"][0]


def test_a_document_is_no_workbook():
    with pytest.raises(tsm.DataError, match="office document"):
        tsm.read(zipped(mimetype="application/vnd.oasis.opendocument.text"))


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("zone", ["America/New_York", "Europe/Paris", "America/Santiago"])
@pytest.mark.parametrize(("start", "days"), [("01-10", 3), ("03-05", 40), ("09-01", 70)])
def test_times_in_a_zone_keep_their_local_hours(tmp_path, suffix, zone, start, days):
    times = pd.date_range(f"2021-{start}", periods=24 * days, freq="h", tz=zone)
    tsm.write(pd.DataFrame({"x": np.arange(len(times)) + 0.5}, times), tmp_path / f"a.{suffix}")
    back = tsm.read(tmp_path / f"a.{suffix}")
    assert back.index.tz_localize(None).tolist() == times.tz_localize(None).tolist()
    assert back.index.is_unique
    np.testing.assert_array_equal(back["x"], np.arange(len(times)) + 0.5)


def test_times_of_several_places_become_utc():
    frame = tsm.read("time,x\n2021-01-04T09:00+09:00,1\n2021-01-04T09:00-05:00,2\n")
    assert frame.index.hour.tolist() == [0, 14]
