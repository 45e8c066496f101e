"""Saving, reopening, recovering and exporting, under Voila."""

import io
import json
import re

import pandas as pd
import pytest
from playwright.sync_api import expect

import tsm_widgets as tsm
from tests import hostile
from tests.browser import servers
from tests.browser.pages import Bench
from tests.programs import pdflatex

pytestmark = pytest.mark.browser


def test_a_session_is_saved_and_reopened_and_every_export_arrives(in_voila, tmp_path):
    bench, page, frame = in_voila, in_voila.page, hostile.frame()
    name = hostile.NAMES[0]
    tsm.write(frame, tmp_path / "odd.csv")
    bench.upload(tmp_path / "odd.csv")
    expect(bench.text("60 observations, quarterly")).to_be_visible()
    bench.tab("Model")
    expect(bench.text(f"Constant mean model of {name}")).to_be_visible()
    bench.menu("Keep")
    expect(bench.text("Kept as 'Constant mean'")).to_be_visible()
    bench.choose("Series", "=1+1")
    expect(bench.text("Constant mean model of =1+1")).to_be_visible()
    bench.tab("Compare")
    expect(bench.text("The models explain different variables")).to_be_visible()
    expect(bench.chart("Forecasts of")).to_be_visible()
    bench.menu("Notes")
    bench.app.get_by_placeholder("Your notes").fill("<b>Mine</b>")

    bench.menu("Export")
    kinds = ("Notebook", "Script", "Report", "LaTeX", "HTML", "Markdown", "CSV", "Excel")
    files = {kind: bench.download(bench.button(kind)) for kind in kinds}
    names = {}
    exec(files["Script"], names)
    assert names["fits"]["Current"].params["mean"] == pytest.approx(frame["=1+1"].mean())
    assert "tsm.compare(fits, digits=4)" in str(json.loads(files["Notebook"])["cells"])
    assert b"&lt;b&gt;Mine" in files["Report"] and b"data:image/png" in files["Report"]
    pdflatex(files["LaTeX"], tmp_path)
    assert all(b"&lt;img" in files[kind] and b"<img" not in files[kind] for kind in kinds[4:6])
    excel = pd.read_excel(io.BytesIO(files["Excel"]), engine="openpyxl")
    for table in (excel, pd.read_csv(io.BytesIO(files["CSV"]))):
        assert float(table["Constant mean"][0]) == pytest.approx(frame[name].mean())
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    bench.button("Copy for Word").click()
    expect(bench.text("Copied")).to_be_visible()
    pasted = (
        "navigator.clipboard.read().then(([item]) => item.getType('text/html')).then(b => b.text())"
    )
    assert "border-top" in page.evaluate(pasted)
    chart = bench.chart("Forecasts of")
    for kind, signature in (("PNG", b"\x89PNG"), ("SVG", b"<?xml"), ("PDF", b"%PDF")):
        assert bench.download(chart.get_by_role("button", name=kind)).startswith(signature)

    bench.menu("Save")
    content = bench.download(bench.app.locator(".tsm-drawer").get_by_text("Download"))
    (tmp_path / "mine.tsm").write_bytes(content)
    (tmp_path / "torn.tsm").write_bytes(content[:900])
    page.reload()
    bench.opened().menu("Open")
    bench.app.locator(".tsm-drawer input[type=file]").set_input_files(tmp_path / "torn.tsm")
    expect(bench.app.get_by_role("alert")).to_contain_text("damaged")
    bench.opened().app.locator(".tsm-drawer input[type=file]").set_input_files(
        tmp_path / "mine.tsm"
    )
    expect(bench.text("Constant mean model of =1+1")).to_be_visible()
    bench.tab("Compare")
    expect(bench.cell("Explains")).to_have_text(name)
    expect(bench.app.locator("img")).to_have_count(0)
    expect(bench.button("Undo")).to_be_disabled()


@pytest.mark.slow
def test_work_survives_a_reload_and_a_dead_kernel(page, tmp_path):
    copies = tmp_path / "copies"
    with servers.voila(tmp_path, environment={"TSM_RECOVERY": str(copies)}) as address:
        page.goto(address)
        bench = Bench(page).opened()
        bench.tab("Data")
        bench.choose("Example", "Flow of the Nile")
        expect(bench.text("1871 to 1970")).to_be_visible()
        page.reload()  # at once
        expect(bench.cell("ma1")).to_have_text(re.compile(r"^-0\.7329"))
        bench.menu("Keep")
        expect(bench.text("Kept as")).to_be_visible()
        servers.until(
            lambda: (
                [list(tsm.Session.load(c).fits) for c in copies.glob("*.tsm")] == [["ARIMA(0,1,1)"]]
            )
        )

        servers.kernel_of(tmp_path, servers.kernel_id(page)).kill()
        expect(page.get_by_text("Python is not answering")).to_be_visible()
        page.reload()
        expect(bench.text("Your work is back")).to_be_visible()
        expect(bench.app.locator(".tsm-kept-name")).to_have_text("ARIMA(0,1,1)")
        page.goto("about:blank")
