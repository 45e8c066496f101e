import ast
import json
import subprocess
import sys

import nbformat
import numpy as np
import pytest
from bs4 import BeautifulSoup
from nbclient import NotebookClient

import tsm_widgets as tsm
from tests import hostile
from tests.session.files import VERSION_1, edited, index_of
from tsm_widgets.estimation.fit import solution_of
from tsm_widgets.session.export.vetting import faults

REPORT = (
    "import json; print(json.dumps({name: [fit.params.tolist(), fit.std_errors.tolist(), "
    "fit.loglik] for name, fit in fits.items()}))"
)


def run_script(path):
    """In a fresh process, in a folder with no data."""
    path.write_text(path.read_text(encoding="utf-8") + REPORT, encoding="utf-8")
    command = [sys.executable, "-X", "utf8", path.name]
    run = subprocess.run(command, cwd=path.parent, capture_output=True, encoding="utf-8")
    assert run.returncode == 0, run.stderr
    return run.stdout


def run_notebook(path):
    notebook = nbformat.read(path, 4)
    nbformat.validate(notebook)
    notebook.cells.append(nbformat.v4.new_code_cell(REPORT))
    NotebookClient(notebook, store_widget_state=False).execute(cwd=path.parent)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert any("image/png" in output.get("data", ()) for output in outputs)
    return "".join(output.text for output in outputs if output.get("name") == "stdout")


def assert_same_numbers(printed, session, higher=()):
    """`higher` names the fits that were saved at a lower maximum than the search now finds."""
    found = json.loads(printed.strip().splitlines()[-1])
    assert list(found) == list(session.fits)
    for name, fit in session.fits.items():
        estimates, errors, loglik = found[name]
        if name in higher:
            assert loglik > fit.loglik + 1e-3
            fit = fit.model.fit(solution_of(fit).origin.data)
        np.testing.assert_allclose(estimates, fit.params, 1e-5, 1e-8)
        np.testing.assert_allclose(errors, fit.std_errors, 1e-3)


@pytest.mark.parametrize(("suffix", "run"), [("py", run_script), ("ipynb", run_notebook)])
def test_every_family_gives_the_same_numbers_in_a_fresh_process(suffix, run, tmp_path):
    session = tsm.Session.load(VERSION_1)
    session.export(path := tmp_path / f"analysis.{suffix}")
    printed = run(path)
    assert_same_numbers(printed, session, higher=["DCC"])
    tests = index_of(VERSION_1.read_bytes())["findings"][0]
    [table] = [table for piece in tests["pieces"] for table in piece.get("tables", ())]
    ljung_box = printed[printed.rindex("Ljung-Box test") :].splitlines()[6].split()
    assert float(ljung_box[0]) == pytest.approx(float(table["rows"][0][2]), abs=6e-4)


@pytest.fixture
def awkward(tmp_path):
    tsm.write(hostile.frame(), path := tmp_path / "it's.xlsx")
    session = tsm.Session(path)
    path.unlink()
    session.generate("twice = 2 * `a_b & 5%`")
    session.notes = 'coding: rot13\rraise SystemExit(1)\n"""\x00\x0c<script>alert(1)</script>\\'
    for name in hostile.NAMES:
        session.fit(name, tsm.Regression(name, "twice(-1)"))
    return session


def test_names_and_notes_stay_text_and_the_data_travel(awkward, tmp_path):
    awkward.export(tmp_path / "a.py")
    assert_same_numbers(run_script(tmp_path / "a.py"), awkward)
    awkward.export(tmp_path / "a.ipynb")
    cells = nbformat.read(tmp_path / "a.ipynb", 4).cells
    assert not any("<" in cell.source for cell in cells if cell.cell_type == "markdown")


def test_the_report_needs_nothing_else_and_runs_nothing(awkward, tmp_path):
    awkward.export(tmp_path / "a.html")
    page = BeautifulSoup((tmp_path / "a.html").read_text(encoding="utf-8"), "html.parser")
    assert [each.text for each in page("h2")] == [
        "Data",
        *hostile.NAMES,
        "The models compared",
        "Code",
    ]
    assert len(page("img")) == 5 and not page(["script", "link", "a", "iframe"])
    assert all(each["src"].startswith("data:image/png;") for each in page("img"))
    assert f"{awkward.fits['=1+1'].loglik:.3f}" in page.text and "<script>" in page.text


@pytest.mark.parametrize(
    "code",
    [
        "import os", "print(open('x'))", "fit.__class__", "data.to_pickle('x')",
        "tsm.write(data, 'x')",
        "eval('1')\neval = 1", "print = fit.mean", "np.load('x', allow_pickle=True)", "%run x",
        "tsm.bootstrap(fit, 9, checkpoint='x')", "[x := 1]", "f'{fit}'", "fit.mean = 1",
        "1\rimport os", "data.to_string('x')", "data.to_string(buf='x')", "save = data.to_string",
        "data.to_string(*['x'])", "partial(print)\npartial = 1",
        "get_ipython()\nget_ipython = 1",
    ],
)  # fmt: skip
def test_a_strangers_code_is_caught(code):
    assert faults(code)


def test_a_strangers_code_is_exported_as_a_comment(tmp_path):
    def plant(index):
        index["models"] = []
        index["findings"][0]["code"] = "print(1)\nimport shutil"

    tsm.Session.load(edited(VERSION_1.read_bytes(), plant)).export(tmp_path / "a.py")
    text = (tmp_path / "a.py").read_text(encoding="utf-8")
    assert "# import shutil" in text and "shutil" not in ast.unparse(ast.parse(text))
