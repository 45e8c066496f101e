"""Tables and charts as files, read back by other programs."""

import csv
import io
from xml.etree import ElementTree

import mistune
import openpyxl
import pytest
from bs4 import BeautifulSoup

import tsm_widgets as tsm
from tests import hostile
from tests.features.cases import FAMILIES
from tests.programs import pdflatex
from tests.widgets.test_families import load
from tsm_widgets.report import latex
from tsm_widgets.report.tables import Report, Table


@pytest.fixture
def fit():
    return tsm.Regression(hostile.NAMES[0], hostile.NAMES[1:]).fit(hostile.frame())


@pytest.fixture
def comparison(fit):
    return tsm.compare(dict.fromkeys(hostile.NAMES, fit))


def saved(thing, folder, suffix):
    thing.save(folder / f"table.{suffix}")
    return (folder / f"table.{suffix}").read_bytes()


def test_latex_compiles_for_every_family_and_any_text(comparison, tmp_path):
    fits = [model.fit(load(name)) for name, model in FAMILIES]
    reports = [each.summary() for each in (comparison, *fits, tsm.compare(fits[:12]))]
    signs = "".join(map(chr, [*range(0x2100), 0x2212, 0x4E2D, 0x1F600]))
    rows = tuple((signs[i : i + 12], "[1]", "*") for i in range(0, len(signs), 12))
    reports.append(Report(r"\end{document}", tables=(Table(rows),), notes=(signs[:300],)))
    log = pdflatex(latex.document(reports).encode(), tmp_path)
    assert "Missing character" not in log and "fontdimen" not in log


def test_latex_has_true_minus_signs_and_a_wide_table_fits_its_page(comparison, tmp_path):
    assert "Overfull" not in pdflatex(saved(comparison, tmp_path, "tex"), tmp_path)
    table = Table((("a_1", "-1.5e-07**", "(1,200)"),))
    assert r"a\_1 & $-1.5\times10^{-7}$\rlap{$^{**}$} & $(1{,}200)$ \\" in (
        Report("", tables=(table,)).to_latex()
    )


@pytest.mark.parametrize("suffix", ["html", "md"])
def test_a_reader_sees_the_tables_own_text(comparison, tmp_path, suffix):
    text = saved(comparison, tmp_path, suffix).decode()
    page = BeautifulSoup(mistune.html(text) if suffix == "md" else text, "html.parser")
    [table] = comparison.summary().tables
    rows = [tuple(cell.text for cell in row.find_all(["td", "th"])) for row in page.find_all("tr")]
    assert rows == [table.header, *table.rows]
    assert not page.find_all(["img", "script", "a", "em"])


def test_spreadsheets_get_every_digit_and_no_formula(fit, comparison, tmp_path):
    sheet = openpyxl.load_workbook(io.BytesIO(saved(comparison, tmp_path, "xlsx"))).active
    assert {cell.data_type for row in sheet for cell in row} == {"n", "s"}
    cells = {row[:2]: row[2] for row in sheet.values}
    for name in hostile.NAMES[1:]:
        assert cells[name, "estimate"] == pytest.approx(fit.params[name], rel=1e-15)
        assert cells[name, "std. error"] == pytest.approx(fit.std_errors[name], rel=1e-15)
    rows = list(csv.reader(saved(comparison, tmp_path, "csv").decode("utf-8-sig").splitlines()))
    assert not any(cell.startswith("=") for row in rows for cell in row)
    found = {tuple(row[:2]): row[2] for row in rows if len(row) > 2}
    assert float(found["'=1+1", "estimate"]) == fit.params["=1+1"]
    # A standard error in parentheses would be read as a negative number.
    assert b",(0." not in saved(comparison.summary(), tmp_path, "csv")


def test_charts_and_small_multiples_are_saved(fit, tmp_path):
    system = tsm.System(hostile.NAMES[:2], ar=1).fit(hostile.frame())
    for chart in (tsm.plot(fit), tsm.plot(system)):
        assert saved(chart, tmp_path, "png").startswith(b"\x89PNG")
        assert saved(chart, tmp_path, "pdf").startswith(b"%PDF")
        tags = {each.tag for each in ElementTree.fromstring(saved(chart, tmp_path, "svg")).iter()}
        assert any(tag.endswith("path") for tag in tags)
        assert not any(tag.endswith("img") for tag in tags)
    with pytest.raises(tsm.DataError, match=".png, .svg or .pdf"):
        chart.save(tmp_path / "chart.gif")
