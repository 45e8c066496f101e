"""Typing, reloads, second tabs, Open, leaving and killed kernels, in a browser under Voila."""

import re

import pytest
from playwright.sync_api import expect

import tsm_widgets as tsm
from tests.browser import servers
from tests.browser.pages import Bench
from tests.walk import Walk, work_in

pytestmark = pytest.mark.browser

ALL_BACK = "Your work is back, as you left it."


@pytest.fixture(scope="module")
def own(chromium, tmp_path_factory):
    """`tsm app` for its owner: its address, and its folder, which has the copies in `copies`."""
    folder = tmp_path_factory.mktemp("own")
    with servers.voila(folder, environment={"TSM_RECOVERY": str(folder / "copies")}) as address:
        yield address, folder


def notes_of(bench):
    notes = bench.app.get_by_placeholder("Your notes")
    if not notes.is_visible():
        bench.menu("Notes")
    return notes


def upload(bench, path):
    bench.menu("Open")
    bench.app.locator(".tsm-drawer input[type=file]").set_input_files(path)


def answer(bench, name):
    bench.app.locator(".tsm-drawer").get_by_role("button", name=name, exact=True).click()


def test_typing_and_settings_outlast_a_reload_and_open_asks(page, own, huron):
    address, folder = own
    page.goto(address)
    bench = Bench(page).opened()
    bench.menu("Keep")
    bench.tab("Forecast")
    bench.choose("Interval", "80%")
    bench.tab("Data")
    bench.field("Name").press_sequentially("half_typed")
    notes_of(bench).press_sequentially("Not yet left")
    page.reload()
    expect(bench.text(ALL_BACK)).to_be_visible()
    expect(bench.button("Undo")).to_be_disabled()
    expect(notes_of(bench)).to_have_value("Not yet left")
    bench.tab("Forecast")
    expect(bench.field("Interval").locator("option:checked")).to_have_text("80%")
    bench.tab("Data")
    expect(bench.field("Name")).to_have_value("half_typed")

    tsm.Session(huron).save(folder / "lake.tsm")
    upload(bench, folder / "lake.tsm")
    expect(bench.text("Save them before you open lake.tsm?")).to_be_visible()
    answer(bench, "Discard")
    expect(bench.text("Opened lake.tsm")).to_be_visible()
    expect(bench.field("Name")).to_have_value("")
    expect(bench.button("Undo")).to_be_disabled()
    bench.menu("Open")
    copies = bench.field("Recent work")
    label = copies.locator("option", has_text=re.compile("Not.yet.left")).text_content()
    copies.select_option(label=label)
    expect(bench.text("Recovered.")).to_be_visible()
    expect(notes_of(bench)).to_have_value("Not yet left")


def test_a_visitor_is_asked_before_leaving_and_may_stay(page, own):
    asked = []
    page.on("dialog", lambda dialog: (asked.append(dialog.type), dialog.dismiss()))
    page.goto(own[0].partition("?")[0])
    bench = Bench(page).opened()
    notes_of(bench).click()
    notes_of(bench).press_sequentially("Mine")
    page.evaluate("location.reload()")
    expect(bench.text("Save them before you leave?")).to_be_visible()
    assert asked == ["beforeunload"]
    content = bench.download(bench.button("Save first"))
    assert tsm.Session.load(content).notes == "Mine"
    expect(bench.text("You can leave the page now")).to_be_visible()
    page.goto("about:blank")
    assert asked == ["beforeunload"]


@pytest.mark.slow
def test_a_duplicated_tab_leaves_the_first_its_work(page, own):
    page.goto(own[0])
    first = Bench(page).opened()
    first.menu("Keep")
    notes_of(first).fill("First")
    servers.until(lambda: "First" in {each.notes for each in copies_in(own[1])})
    with page.expect_popup() as popup:
        page.evaluate("window.open(location.href)")  # which copies the tab's storage
    second = Bench(popup.value)
    expect(second.text(ALL_BACK)).to_be_visible()
    notes_of(second).fill("Second")
    for bench, notes in ((second, "Second"), (first, "First")):
        bench.page.reload()
        expect(bench.text(ALL_BACK)).to_be_visible()
        expect(notes_of(bench)).to_have_value(notes)


def copies_in(folder):
    return [tsm.Session.load(path) for path in (folder / "copies").glob("*.tsm")]


class Hands:
    def __init__(self, page, folder):
        self.page, self.folder, self.bench = page, folder, Bench(page).opened()
        self.steps = self.bench.app.locator(".tsm-row", has_text="Steps ahead").locator("input")
        order = self.bench.app.locator(".tsm-row:visible", has_text=re.compile("^AR order"))
        self.order = order.locator("input").first

    def _on(self, tab):
        self.bench.tab(tab)
        self._settle()

    def _settle(self):
        expect(self.bench.app.locator(".tsm-busy")).to_be_hidden()

    def press(self, name):
        self.bench.menu(name)

    def set_order(self, order):
        self.page.wait_for_timeout(700)  # or it would be one gesture with the change before
        self._on("Model")
        self.order.fill(str(order))
        self.order.press("Enter")

    def set_steps(self, steps):
        self._on("Forecast")
        self.steps.first.fill(str(steps))
        self.steps.first.press("Enter")
        expect(self.bench.app.locator("pre", has_text=f"fit.forecast({steps}")).to_be_attached()

    def load_example(self, name):
        self._on("Data")
        self.bench.choose("Example", tsm.datasets.catalogue().loc[name, "title"])
        expect(self.bench.app.locator(".tsm-data-name")).to_contain_text(name)

    def keep(self):
        self._on("Model")
        self.bench.button("Estimate").click()

        def is_kept():
            self.bench.menu("Keep")
            expect(self.bench.app.locator(".tsm-header").get_by_text(said)).to_be_visible()
            return self.bench.text("Kept as").is_visible()

        said = re.compile("Kept as|Wait for|Estimate the model first")
        servers.until(is_kept)

    def type_notes(self, notes, word):
        box = notes_of(self.bench)
        expect(box).to_have_value(notes)
        box.press("Control+End")
        box.press_sequentially(word)

    def type_name(self, name):
        self._on("Data")
        self.bench.field("Name").fill(name)

    def reload(self):
        self.page.reload()
        expect(self.bench.text(ALL_BACK)).to_be_visible()

    def kill_and_reload(self):
        servers.until(lambda: not list((self.folder / "copies").glob("*.pending")))
        servers.kernel_of(self.folder, servers.kernel_id(self.page)).kill()
        self.reload()

    def save_as(self, path):
        self.bench.menu("Export")
        self.bench.button("Save as…").click()
        self.bench.field("File").fill(path.name)
        self.bench.field("File").blur()
        self.bench.button("Save here").click()
        expect(self.bench.text(f"Saved {path}")).to_be_visible()

    def open(self, path, reply):
        upload(self.bench, path)
        if reply:
            answer(self.bench, reply)
        if reply != "Cancel":
            expect(self.bench.text(f"Opened {path.name}")).to_be_visible()

    def check(self, work, can_undo, story):
        """It leaves the cursor where it is, so a reload can come in the middle of typing."""
        expect(self.bench.button("Undo"), str(story)).to_be_enabled(enabled=can_undo)
        slot = self.page.evaluate("sessionStorage.getItem('tsm work workbench ')")
        copy = self.folder / "copies" / f"recovery-{re.search('[0-9a-f]{32}', slot)[0]}.tsm"
        servers.until(lambda: copy.exists() and work_in(tsm.Session.load(copy)) == work)

    def check_settings(self, settings, story):
        self._on("Forecast")
        expect(self.steps.first, str(story)).to_have_value(str(settings.steps))
        self._on("Data")
        expect(self.bench.field("Name"), str(story)).to_have_value(settings.name)

    def check_recent(self, replaced, story):
        assert set(replaced) <= set(map(work_in, copies_in(self.folder))), story


@pytest.mark.slow
def test_a_random_walk_with_killed_kernels_loses_nothing(page, own, console):
    page.goto(own[0])
    walk = Walk(Hands(page, own[1]), 7, own[1])
    actions = sorted(set(Walk.ACTIONS))
    walk.rng.shuffle(actions)
    walk.run(["change_model", "save", *actions, "type_name", "kill", "type_notes", "open"])
    # A page whose kernel is dead complains of its connection.
    console[:] = [line for line in console if not re.search("WebSocket|40[34]|[Kk]ernel", line)]
