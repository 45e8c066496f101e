"""Awkward text and full disks, in every writer of tables."""

import csv
import signal
import tempfile
import zipfile

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import tsm_widgets as tsm

AWKWARD = ["a\r=1+1", "a\r\n=1+1", "a\n@b", 'a"\r"=1', "a\r"]


def csv_rows(path):
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.reader(file))


def sheet_rows(path):
    return CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()


@pytest.mark.parametrize("text", AWKWARD)
def test_a_line_break_stays_inside_its_csv_cell(text, tmp_path, rng):
    path = tmp_path / "table.csv"
    tsm.write(pd.DataFrame({text: [text, "b"], "y": [1, 2]}, pd.Index([text, "c"])), path)
    assert csv_rows(path) == [["obs", text, "y"], [text, text, "1"], ["c", "b", "2"]]
    assert path.read_bytes().endswith(b",1\nc,b,2\n")

    data = pd.DataFrame(rng.normal(size=(30, 2)), columns=["y", text])
    fit = tsm.Regression("y", [text]).fit(data)
    for report in (fit.summary(), tsm.compare([fit])):
        report.save(path)
        cells = [cell for row in csv_rows(path) for cell in row]
        assert text in cells
        assert not any(cell.startswith(("=", "@")) for cell in cells)


@pytest.mark.parametrize("text", [*AWKWARD, "<r><t>a & b</r>"])
def test_text_reaches_a_workbook_as_it_is(text, tmp_path, rng):
    path = tmp_path / "table.xlsx"
    tsm.write(pd.DataFrame({text: [text]}), path)
    assert sheet_rows(path) == [[text], [text]]
    data = pd.DataFrame(rng.normal(size=(30, 2)), columns=["y", text])
    tsm.Regression("y", [text]).fit(data).summary().save(path)
    assert text in [row[0] for row in sheet_rows(path)]


def test_cells_that_a_workbook_has_no_type_for_are_text(tmp_path):
    cells = pd.Series([[1, 2], 1j, 10**400, np.inf], dtype=object)
    tsm.write(cells.to_frame("odd"), tmp_path / "table.xlsx")
    written = [row[0] for row in sheet_rows(tmp_path / "table.xlsx")]
    assert written == ["odd", "[1, 2]", "1j", str(10**400), "inf"]


def test_text_too_long_for_a_workbook_is_cut_with_a_warning(tmp_path):
    with pytest.warns(tsm.DataWarning, match="32,767 characters"):
        tsm.write(pd.DataFrame({"a": ["x" * 40_000]}), tmp_path / "table.xlsx")
    assert zipfile.is_zipfile(tmp_path / "table.xlsx")


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_broken_text_is_refused(suffix, tmp_path):
    data = pd.DataFrame({"a": pd.Series(["x\ud800"], dtype=object)})
    with pytest.raises(tsm.DataError, match="encoding"):
        tsm.write(data, tmp_path / f"table.{suffix}")


@pytest.mark.parametrize(("suffix", "rows"), [("csv", 500), ("xlsx", 500), ("xlsx", 5)])
def test_a_full_disk_leaves_the_old_file_and_nothing_else(suffix, rows, tmp_path, monkeypatch, rng):
    """With few rows, a workbook fails only as it is closed."""
    resource = pytest.importorskip("resource")
    path = tmp_path / f"table.{suffix}"
    path.write_bytes(b"earlier work")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    data = pd.DataFrame(rng.normal(size=(rows, 3)))
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (3000, limits[1]))
    try:
        with pytest.raises(tsm.DataError, match="Cannot write"):
            tsm.write(data, path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_bytes() == b"earlier work"
