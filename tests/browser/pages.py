"""The workbench as a user finds things in it: by their labels."""

import re
from pathlib import Path

from playwright.sync_api import expect

from tsm_widgets import JumpApp, UnitRootApp, Workbench

#: By tab: its pages, with what their buttons say.
PAGES = {**JumpApp._groups, **UnitRootApp._groups, **Workbench._groups}


class Bench:
    def __init__(self, page, selector=".tsm-app"):
        self.page, self.app = page, page.locator(selector)

    def opened(self):
        self.tab("Model")
        # The reference is -0.556936503, a hair from where the last digit turns.
        expect(self.cell("sma1")).to_have_text(re.compile(r"^-0\.55693[67]$"))
        return self

    def tab(self, title):
        """A tab, or a page of one."""
        tabs = self.app.locator(".lm-TabBar-tab")
        expect(tabs.first).to_be_visible()
        titles = tabs.all_inner_texts()
        holders = [tab for tab, pages in PAGES.items() if title in pages and tab in titles]
        if not holders or (title in titles and title != holders[0]):
            tabs.get_by_text(title, exact=True).click()
            return
        tabs.get_by_text(holders[0], exact=True).click()
        holder = self.app.locator(".tsm-tab").nth(titles.index(holders[0]))
        expect(holder.locator("> .tsm-panel:not(.tsm-away)")).to_be_visible()
        strip = holder.locator("> .tsm-pages")
        if strip.is_visible():
            strip.get_by_text(PAGES[holders[0]][title], exact=True).click()

    def field(self, label):
        return self.app.get_by_label(label, exact=True).locator("visible=true")

    def choose(self, label, option):
        self.field(label).select_option(label=option)

    def type(self, label, text):
        self.field(label).fill(text)
        self.field(label).press("Enter")

    def regressor(self, name):
        """Its row in a form. Its box holds the name, and the row's buttons are named after it."""
        remove = self.page.get_by_role("button", name=f"Remove this: {name}", exact=True)
        return self.app.locator(".tsm-term:visible", has=remove)

    def button(self, name):
        return self.app.get_by_role("button", name=name, exact=True)

    def menu(self, name):
        self.app.locator(".tsm-menu").get_by_text(name).click()

    def text(self, words):
        return self.app.get_by_text(words).locator("visible=true").first

    def cell(self, row, column=1):
        first = self.page.locator("td:first-child").get_by_text(row, exact=True)
        return self.app.locator("tr:visible", has=first).first.locator("td").nth(column)

    def chart(self, title):
        heading = self.page.locator(".tsm-chart-title", has_text=title)
        return self.page.locator(".tsm-chart:visible", has=heading).first

    def point(self, title, share):
        plane = self.chart(title).locator(".tsm-plane")
        plane.scroll_into_view_if_needed()
        box = plane.bounding_box()
        return box["x"] + share * box["width"], box["y"] + box["height"] / 2

    def drag(self, title, start, end):
        self.page.mouse.move(*self.point(title, start))
        self.page.mouse.down()
        self.page.mouse.move(*self.point(title, end), steps=3)
        self.page.mouse.up()

    def upload(self, path):
        self.tab("Data")
        self.app.locator(".tsm-side input[type=file]").first.set_input_files(path)

    def download(self, button):
        with self.page.expect_download() as event:
            button.click()
        return Path(event.value.path()).read_bytes()

    def slow_down(self, times):
        """As on a computer that is so many times as slow."""
        if not hasattr(self, "devtools"):
            self.devtools = self.page.context.new_cdp_session(self.page)
        self.devtools.send("Emulation.setCPUThrottlingRate", {"rate": times})

    def start_a_long_bootstrap(self):
        self.tab("Simulate")
        expect(self.chart("actual and simulated")).to_be_visible()
        self.button("Bootstrap").click()
        row = self.app.locator(".tsm-row", has_text="Samples")
        count = row.locator("input[type=number]:visible")
        count.fill("1000000")
        count.press("Enter")
        expect(self.text("of 1,000,000")).to_be_visible()
        expect(self.chart("sma1")).to_be_visible()


def listed(page, name):
    return page.locator(".jp-DirListing-item", has_text=name)


def current_tab(page):
    return page.locator("#jp-main-dock-panel .lm-TabBar-tab.jp-mod-current")


def close_panel(page):
    current_tab(page).locator(".lm-TabBar-tabCloseIcon").click()


def answer(page, button):
    page.locator(".jp-Dialog-button", has_text=button).click()
