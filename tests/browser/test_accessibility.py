"""Every tab of every app, as axe-core and a keyboard find it."""

import os
from pathlib import Path

import pytest
from jupyterlab.commands import get_app_dir
from playwright.sync_api import expect

import tsm_widgets as tsm
from tests.browser import servers
from tests.browser.pages import Bench

pytestmark = pytest.mark.browser

APPS = {"unitroots": tsm.UnitRootApp, "jumps": tsm.JumpApp, "crops": tsm.CropApp}
AXE = Path(__file__).parents[2] / "labextension/node_modules/axe-core/axe.min.js"
DARK_THEME = Path(get_app_dir()) / "themes/@jupyterlab/theme-dark-extension/index.css"
PAPER = {"light": "rgb(255, 255, 255)", "dark": "rgb(33, 33, 33)"}
# A result that is out of date is dimmed on purpose, and a chart's drawing has a name as a whole.
AUDIT = """async (rules) => {
    const exclude = [".tsm-stale", ".tsm-waiting", ".lm-mod-hidden", ".tsm-hidden", ".bqplot"];
    exclude.push(".tsm-away");
    const options = { resultTypes: ["violations"], ...(rules && { runOnly: rules }) };
    const { violations } = await axe.run({ include: [".tsm-app"], exclude }, options);
    return violations
        .filter(({ impact }) => impact === "serious" || impact === "critical")
        .flatMap(({ id, nodes }) => nodes.map(
            ({ html, any }) => `${id}: ${html.replace(/ style=".*?"/g, "")} ${any[0]?.message}`));
}"""
SET_THEME = """([sheet, isDark]) => {
    sheet.disabled = !isDark;
    document.body.dataset.jpThemeLight = String(!isDark);
}"""
IS_COVERED = """() => {
    const focused = document.activeElement;
    const { left, bottom, width } = focused.getBoundingClientRect();
    const bar = document.elementFromPoint(left + width / 2, bottom - 2)
        ?.closest(".tsm-actions, .tsm-status");
    return Boolean(bar) && !bar.contains(focused);
}"""


class Auditor:
    """Changes the theme in place, which spares loading each app twice."""

    def __init__(self, page):
        if not AXE.exists():
            stop = pytest.fail if os.environ.get("CI") else pytest.skip
            stop("axe-core is missing: run `npm ci --prefix labextension`.")
        self.page = page
        self.faults = {}
        page.add_script_tag(path=AXE)
        self.dark = page.add_style_tag(path=DARK_THEME)
        self.set_theme("dark")

    def set_theme(self, theme):
        self.theme = theme
        self.page.evaluate(SET_THEME, [self.dark, theme == "dark"])
        expect(self.page.locator(".tsm-app")).to_have_css("background-color", PAPER[theme])

    def check(self, place, rules):
        """A control that has only just arrived has no name yet, so a fault must last."""
        faults = set(self.page.evaluate(AUDIT, rules))
        if faults:
            self.page.wait_for_timeout(500)
            faults &= set(self.page.evaluate(AUDIT, rules))
        for fault in faults:
            self.faults.setdefault(fault, f"{place}, {self.theme}")

    def audit(self, place):
        """Every rule in the theme that is on, and then contrast in the other."""
        self.check(place, None)
        self.set_theme("dark" if self.theme == "light" else "light")
        self.check(place, ["color-contrast"])

    def report(self):
        return "\n".join(f"{place}: {fault}" for fault, place in self.faults.items())


def open_the_forms_folds(app):
    """Those among the results start long studies, so they stay shut."""
    app.app.locator(".tsm-side .tsm-fold:not(.tsm-open) > .tsm-fold-title:visible").evaluate_all(
        "titles => titles.forEach((title) => title.click())"
    )


def audit_every_tab(app, kind):
    expect(app.app.locator(".tsm-chart-title:visible").first).not_to_be_empty()
    auditor = Auditor(app.page)
    expect(app.app.locator(".bqplot .curve").first).not_to_have_css("filter", "none")
    titles = app.app.locator(".lm-TabBar-tab").all_inner_texts()
    assert 3 < len(titles) <= 7
    for title in [page for tab in titles for page in kind._groups.get(tab, [tab])]:
        app.tab(title)
        expect(app.app.locator(".tsm-main:visible > :visible").first).to_be_visible()
        open_the_forms_folds(app)
        app.page.wait_for_timeout(250)
        auditor.audit(title)
    return auditor.report()


def test_axe_finds_nothing_serious_in_the_workbench(in_voila):
    in_voila.menu("Keep")
    faults = audit_every_tab(in_voila, tsm.Workbench)
    assert not faults, faults


@pytest.mark.parametrize("name", APPS)
def test_axe_finds_nothing_serious_in_the_other_apps(page, tmp_path, request, name):
    if name == "crops":
        request.getfixturevalue("real_data")
    with servers.voila(tmp_path, "app", name) as address:
        page.goto(address)
        faults = audit_every_tab(Bench(page), APPS[name])
        page.close()
    assert not faults, faults


def test_controls_have_names_and_the_focus_stays_in_sight(in_voila, page):
    app = in_voila
    slider = app.app.locator(".tsm-row:visible > .widget-slider").first
    label = slider.locator(".widget-label").inner_text()
    expect(slider.get_by_role("slider")).to_have_accessible_name(label)
    number = slider.locator("xpath=..").get_by_role("spinbutton")
    expect(number).to_have_accessible_name(f"{label}, as a number")

    fold = app.button("Values")
    expect(fold).to_have_attribute("aria-expanded", "false")
    fold.click()
    expect(fold).to_have_attribute("aria-expanded", "true")

    page.set_viewport_size({"width": 1200, "height": 420})
    slider.get_by_role("slider").focus()
    for _ in range(30):
        page.keyboard.press("Tab")
        assert not page.evaluate(IS_COVERED)
