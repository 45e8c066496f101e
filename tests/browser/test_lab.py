"""The JupyterLab extension."""

import re

import pytest
from playwright.sync_api import expect

import tsm_widgets as tsm
from tests.browser import servers
from tests.browser.pages import answer, close_panel, current_tab, listed

pytestmark = pytest.mark.browser


def test_a_csv_and_then_its_session_open_from_the_file_browser(page, desk, huron):
    folder, start, kernels = desk
    tsm.write(huron, folder / 'it\'s "é"); 1.csv')
    bench = start()
    listed(page, "1.csv").click(button="right")
    page.get_by_text("Open in TSM Workbench").click()
    expect(bench.text("98 observations, annual")).to_be_visible()
    expect(bench.chart("level").locator("path.line").first).to_be_attached()
    bench.menu("Save")
    bench.field("File").fill("lake")
    bench.button("Save here").click()
    expect(bench.text("Saved")).to_be_visible()
    expect(current_tab(page)).to_have_text("lake.tsm")
    assert len(kernels()) == 1
    close_panel(page)
    servers.until(lambda: not kernels())

    page.locator("[data-command='filebrowser:refresh']").click()
    listed(page, "lake.tsm").dblclick()
    expect(bench.cell("mean")).to_have_text("579.004")
    bench.menu("Keep")
    expect(bench.text("Kept as")).to_be_visible()
    page.keyboard.press("Control+s")
    expect(bench.text("Saved")).to_be_visible()
    assert list(tsm.Session.load(folder / "lake.tsm").fits) == ["Constant mean"]
    close_panel(page)
    servers.until(lambda: not kernels())


def test_a_card_opens_an_app_that_follows_the_theme_and_outlives_its_kernel(page, desk, lab):
    _, start, kernels = desk
    bench = start()
    cards = page.locator(".jp-LauncherCard[data-category='Time Series']")
    expect(cards).to_have_text(
        ["TSM Workbench", "Permanent Jumps", "Crop Insurance", "Unit Roots", "Course…"]
    )
    cards.first.click()
    bench.opened().tab("Data")
    bench.choose("Example", "Flow of the Nile")
    expect(bench.text("1871 to 1970")).to_be_visible()
    for theme, colour in (("Dark", "rgb(33, 33, 33)"), ("Light", "rgb(255, 255, 255)")):
        servers.command(page, f"Use Theme: JupyterLab {theme}")
        expect(bench.app).to_have_css("background-color", colour)

    servers.kernel_of(lab[1], *kernels()).kill()
    expect(page.get_by_role("alert").filter(has_text="kernel has stopped")).to_be_visible()
    page.get_by_role("button", name="Start again").click()
    expect(bench.cell("ma1")).to_have_text(re.compile(r"^-0\.7329"))
    assert len(kernels()) == 1
    close_panel(page)
    answer(page, "Discard")
    servers.until(lambda: not kernels())


def test_a_kernel_that_cannot_start_the_app_says_why(page, desk):
    folder, start, kernels = desk
    (folder / "tsm_widgets.py").write_text("raise ImportError('a broken installation')")
    start()
    page.locator(".jp-LauncherCard", has_text="Crop Insurance").click()
    expect(page.get_by_role("alert").filter(has_text="a broken installation")).to_be_visible()
    close_panel(page)
    servers.until(lambda: not kernels())


def test_a_course_notebook_opens_as_a_fresh_copy(page, desk):
    folder, start, _ = desk
    (folder / "regimes.ipynb").write_text("mine")
    start()
    expect(listed(page, "regimes.ipynb")).to_be_visible()
    servers.command(page, "Course Notebook: Regimes")
    expect(page.get_by_role("heading", name="Regimes: one series")).to_be_visible()
    assert (folder / "regimes.ipynb").read_text() == "mine" and (
        folder / "regimes-2.ipynb"
    ).exists()
