"""In JupyterLab a session behaves as any document does, and a notebook keeps its pictures."""

import json
import re

import pytest
from playwright.sync_api import expect

import tsm_widgets as tsm
from tests.browser import servers
from tests.browser.pages import answer, close_panel, current_tab, listed

pytestmark = pytest.mark.browser
UNSAVED = re.compile("jp-mod-dirty")


def write_session(path, data, notes):
    session = tsm.Workbench(data, tsm.Equation("level")).wait().session
    session.notes = notes
    session.save(path)


def notes_in(path):
    return tsm.Session.load(path).notes


def recent_notes(lab):
    return [notes_in(path) for path in (lab[1] / ".jupyter").glob("recovery-*.tsm")]


def notes_of(bench):
    return bench.app.get_by_placeholder("Your notes")


def type_notes(bench, text):
    """The cursor stays in the field."""
    if not notes_of(bench).is_visible():
        bench.menu("Notes")
    notes_of(bench).click()
    bench.page.keyboard.press("Control+a")
    bench.page.keyboard.type(text)


def open_session(page, bench, name):
    listed(page, name).dblclick()
    expect(bench.cell("mean")).to_have_text("579.004")


def choose(page, menu, item):
    page.locator(".lm-MenuBar-item", has_text=menu).click()
    page.locator(".lm-Menu-item", has_text=item).click()


def name_in_dialog(page, name, button):
    page.locator(".jp-Dialog input").fill(name)
    answer(page, button)


def test_a_session_is_renamed_saved_from_a_field_saved_as_and_closed(page, desk, huron):
    folder, start, kernels = desk
    write_session(folder / "old.tsm", huron, "first")
    bench = start()
    open_session(page, bench, "old.tsm")
    expect(current_tab(page)).not_to_have_class(UNSAVED)
    kernel = kernels()

    current_tab(page).click(button="right")
    page.locator(".lm-Menu-item", has_text="Rename").click()
    name_in_dialog(page, "new.tsm", "Rename")
    expect(current_tab(page)).to_have_text("new.tsm")
    type_notes(bench, "second")
    page.keyboard.press("Control+s")
    expect(bench.text("Saved new.tsm")).to_be_visible()
    expect(notes_of(bench)).to_be_focused()
    expect(current_tab(page)).not_to_have_class(UNSAVED)
    assert notes_in(folder / "new.tsm") == "second"

    # The app's own button writes the new name too, and JupyterLab sees no conflict in that.
    bench.menu("Keep")
    expect(current_tab(page)).to_have_class(UNSAVED)
    bench.menu("Save")
    expect(current_tab(page)).not_to_have_class(UNSAVED)
    assert list(tsm.Session.load(folder / "new.tsm").fits) == ["Constant mean"]
    assert not (folder / "old.tsm").exists()
    before = (folder / "new.tsm").read_bytes()
    bench.field("From").fill("1900")
    page.keyboard.press("Control+s")
    servers.until(lambda: (folder / "new.tsm").read_bytes() != before)
    expect(current_tab(page)).not_to_have_class(UNSAVED)
    assert tsm.Workbench(folder / "new.tsm").wait().fit.nobs == 1972 - 1899

    type_notes(bench, "third")
    page.keyboard.press("Control+Shift+s")
    name_in_dialog(page, f"{folder.name}/copy", "Save")
    expect(bench.text("Saved copy.tsm")).to_be_visible()
    expect(current_tab(page)).to_have_text("copy.tsm")
    assert (notes_in(folder / "new.tsm"), notes_in(folder / "copy.tsm")) == ("second", "third")
    assert kernels() == kernel

    type_notes(bench, "fourth")
    close_panel(page)
    answer(page, "Cancel")
    expect(current_tab(page)).to_have_class(UNSAVED)
    close_panel(page)
    answer(page, "Save")
    servers.until(lambda: not kernels())
    assert notes_in(folder / "copy.tsm") == "fourth"


def test_an_untitled_app_asks_before_it_closes_and_is_saved_as_a_document(page, desk):
    folder, start, kernels = desk
    bench = start()
    page.locator(".jp-LauncherCard", has_text="TSM Workbench").click()
    bench.opened()
    expect(current_tab(page)).not_to_have_class(UNSAVED)
    type_notes(bench, "an idea")
    close_panel(page)
    answer(page, "Cancel")
    expect(current_tab(page)).to_have_class(UNSAVED)
    notes_of(bench).press("Control+s")
    name_in_dialog(page, f"{folder.name}/idea", "Save")
    expect(bench.text("Saved idea.tsm")).to_be_visible()
    expect(current_tab(page)).to_have_text("idea.tsm")
    expect(current_tab(page)).not_to_have_class(UNSAVED)
    assert notes_in(folder / "idea.tsm") == "an idea"
    close_panel(page)
    servers.until(lambda: not kernels())


@pytest.mark.slow
def test_a_session_is_never_saved_over_other_work(page, desk, huron):
    folder, start, kernels = desk
    for name in ("mine", "other"):
        write_session(folder / f"{name}.tsm", huron, name)
    (folder / "damaged.tsm").write_text("not a session")
    bench = start()
    open_session(page, bench, "mine.tsm")

    page.on("dialog", lambda dialog: dialog.accept())

    # After a reload, saved work is still saved, and unsaved work is still unsaved.
    for text, is_saved in (("saved", True), ("unsaved", False)):
        type_notes(bench, text)
        bench.menu("Notes")
        expect(current_tab(page)).to_have_class(UNSAVED)
        if is_saved:
            page.keyboard.press("Control+s")
            expect(bench.text("Saved mine.tsm")).to_be_visible()
        page.wait_for_timeout(1500)  # JupyterLab stores its layout after a delay.
        page.reload()
        expect(bench.cell("mean")).to_have_text("579.004")
        bench.menu("Notes")
        expect(notes_of(bench)).to_have_value(text)
        assert is_saved == (not UNSAVED.search(current_tab(page).get_attribute("class")))

    write_session(folder / "mine.tsm", huron, "a colleague's")
    notes_of(bench).press("Control+s")
    answer(page, "Reload from Disk")
    expect(notes_of(bench)).to_be_hidden()
    bench.menu("Notes")
    expect(notes_of(bench)).to_have_value("a colleague's")
    expect(current_tab(page)).not_to_have_class(UNSAVED)

    # Another session, opened here, is not this file's, and autosave must not put it there.
    bench.menu("Open")
    bench.app.locator(".tsm-drawer input[type=file]").set_input_files(folder / "other.tsm")
    expect(current_tab(page)).to_have_text("TSM Workbench")
    close_panel(page)

    listed(page, "damaged.tsm").dblclick()
    expect(bench.text("This is an example in its place")).to_be_visible()
    expect(current_tab(page)).to_have_text("TSM Workbench")
    close_panel(page)
    servers.until(lambda: not kernels())
    assert notes_in(folder / "mine.tsm") == "a colleague's"
    assert (folder / "damaged.tsm").read_text() == "not a session"


@pytest.mark.slow
def test_a_failed_save_says_so_and_the_work_stays_unsaved(page, desk, lab, huron, console):
    folder, start, kernels = desk
    path = folder / "lake.tsm"
    write_session(path, huron, "first")
    bench = start()
    open_session(page, bench, "lake.tsm")
    dialog = page.locator(".jp-Dialog")

    def refuse(route):
        if route.request.method == "PUT":
            route.fulfill(status=500, json={"message": "No space left on device"})
        else:
            route.fallback()

    page.route(re.compile(r"/api/contents/.*\.tsm"), refuse)
    type_notes(bench, "second")
    page.keyboard.press("Control+s")
    expect(dialog).to_contain_text("No space left on device")
    answer(page, "Close")
    expect(current_tab(page)).to_have_class(UNSAVED)

    # Neither Save As nor saving on the way out lets the work go.
    notes_of(bench).press("Control+Shift+s")
    name_in_dialog(page, f"{folder.name}/copy", "Save")
    expect(dialog).to_contain_text("copy.tsm was not saved")
    answer(page, "Close")
    close_panel(page)
    answer(page, "Save")
    expect(dialog).to_contain_text("No space left on device")
    answer(page, "Close")
    expect(current_tab(page)).to_have_text("lake.tsm")
    expect(current_tab(page)).to_have_class(UNSAVED)
    page.unroute_all()
    assert notes_in(path) == "first"

    servers.until(lambda: "second" in recent_notes(lab))
    servers.kernel_of(lab[1], *kernels()).kill()
    expect(page.get_by_role("alert").filter(has_text="kernel has stopped")).to_be_visible()
    page.keyboard.press("Control+s")
    expect(dialog).to_contain_text("lake.tsm was not saved")
    answer(page, "Close")
    expect(current_tab(page)).to_have_class(UNSAVED)
    page.get_by_role("button", name="Start again").click()
    expect(bench.text("Your work is back")).to_be_visible()
    bench.menu("Save")
    expect(current_tab(page)).not_to_have_class(UNSAVED)
    assert notes_in(path) == "second"
    close_panel(page)
    servers.until(lambda: not kernels())
    # JupyterLab logs each of these failures, as it does for any document.
    console[:] = [line for line in console if not re.search("500|No space|has stopped", line)]


@pytest.mark.slow
def test_an_untitled_app_is_saved_on_the_way_out(page, desk, huron):
    folder, start, kernels = desk
    write_session(folder / "taken.tsm", huron, "a colleague's")
    bench = start()
    page.locator(".jp-LauncherCard", has_text="Permanent Jumps").click()
    type_notes(bench, "an idea")
    close_panel(page)
    answer(page, "Save")
    name_in_dialog(page, f"{folder.name}/taken.tsm", "Save")
    expect(page.locator(".jp-Dialog")).to_contain_text("already exists")
    answer(page, "Cancel")
    expect(current_tab(page)).to_have_class(UNSAVED)
    choose(page, "File", "Save TSM Session")
    answer(page, "Cancel")
    close_panel(page)
    answer(page, "Save")
    name_in_dialog(page, f"{folder.name}/idea.tsm", "Save")
    servers.until(lambda: not kernels())
    assert notes_in(folder / "idea.tsm") == "an idea"
    assert notes_in(folder / "taken.tsm") == "a colleague's"


@pytest.mark.slow
def test_a_session_follows_its_file_and_is_saved_from_any_control(page, desk, huron):
    folder, start, kernels = desk
    write_session(folder / "lake.tsm", huron, "first")
    (folder / "shelf").mkdir()
    bench = start()
    open_session(page, bench, "lake.tsm")
    listed(page, "lake.tsm").drag_to(listed(page, "shelf"), steps=8)
    servers.until((folder / "shelf" / "lake.tsm").exists)
    listed(page, "shelf").click(button="right")
    page.locator(".lm-Menu-item", has_text="Rename").click()
    page.locator(".jp-DirListing-editor").fill("attic")
    page.keyboard.press("Enter")
    path = folder / "attic" / "lake.tsm"
    servers.until(path.exists)

    def saved_model():
        before = path.read_bytes()
        page.keyboard.press("Control+s")
        servers.until(lambda: path.read_bytes() != before)
        expect(current_tab(page)).not_to_have_class(UNSAVED)
        return tsm.Workbench(path).model

    bench.field("Linear trend").check()
    assert saved_model().trend
    bench.field("Errors").focus()
    bench.choose("Errors", "Student t")
    assert saved_model().errors == "t"
    order = bench.app.locator("input[type=number]:visible").first
    order.fill("2")
    assert saved_model() == tsm.Equation("level", ar=2, trend=True, errors="t")

    type_notes(bench, "by the menu")
    choose(page, "File", re.compile("Save TSM Session As"))
    name_in_dialog(page, f"{folder.name}/copy", "Save")
    expect(bench.text("Saved copy.tsm")).to_be_visible()
    assert (notes_in(path), notes_in(folder / "copy.tsm")) == ("first", "by the menu")
    assert not (folder / "shelf").exists() and not (folder / "lake.tsm").exists()
    close_panel(page)
    servers.until(lambda: not kernels())


@pytest.mark.slow
def test_work_saved_before_an_open_is_not_overwritten_by_what_is_opened(page, desk, lab, huron):
    folder, start, kernels = desk
    for name in ("mine", "other"):
        write_session(folder / f"{name}.tsm", huron, name)
    bench = start()
    open_session(page, bench, "mine.tsm")

    def save_and_open_other(notes):
        type_notes(bench, notes)
        bench.menu("Open")
        bench.app.locator(".tsm-drawer input[type=file]").set_input_files(folder / "other.tsm")
        bench.button("Save first").click()

    save_and_open_other("in a document")
    expect(current_tab(page)).to_have_text("TSM Workbench")
    save_and_open_other("in an untitled app")
    bench.field("File").fill("new")
    bench.button("Save here").click()
    expect(bench.text("Opened other.tsm")).to_be_visible()

    type_notes(bench, "to be discarded")
    page.keyboard.press("Control+s")
    expect(page.locator(".jp-Dialog")).to_contain_text("Save File As")
    answer(page, "Cancel")
    close_panel(page)
    answer(page, "Discard")
    servers.until(lambda: not kernels())
    assert notes_in(folder / "mine.tsm") == "in a document"
    assert notes_in(folder / "new.tsm") == "in an untitled app"
    servers.until(lambda: "to be discarded" in recent_notes(lab))


def saved_pictures(path):
    outputs = json.loads(path.read_text())["cells"][0]["outputs"]
    return [each["data"]["image/png"] for each in outputs if "image/png" in each["data"]]


def test_a_notebook_shows_pictures_only_when_it_has_no_widgets(page, desk):
    folder, start, kernels = desk
    notebook = folder / "work.ipynb"
    lines = [
        "import tsm_widgets as tsm",
        "display(tsm.plot(tsm.datasets.load('lake_huron')))",
        "bar = tsm.sampling.progress.Bar()",
        "bar(tsm.sampling.progress.Progress('Counting', 1, 2))",
        "bar.close()",
        "tsm.Workbench()",
    ]
    servers.write_notebook(notebook, "\n".join(lines))
    bench = start()
    pictures = page.locator(".jp-OutputArea-output img")
    listed(page, "work.ipynb").dblclick()
    page.get_by_text("| Idle").wait_for()
    page.locator(".jp-CodeCell .cm-content").click()
    page.keyboard.press("Control+Enter")
    bench.opened()
    type_notes(bench, "typed")
    page.keyboard.press("Control+s")
    servers.until(lambda: len(saved_pictures(notebook)) == 2)
    chart, first = saved_pictures(notebook)

    bench.tab("Forecast")
    expect(bench.chart("orecast").locator("path.line").first).to_be_attached()
    page.keyboard.press("Control+s")
    servers.until(lambda: saved_pictures(notebook) != [chart, first])
    expect(pictures).to_have_count(0)
    expect(page.locator(".tsm-app")).to_have_count(1)

    # While the kernel lives, reopening brings the widgets back.
    expect(current_tab(page)).not_to_have_class(UNSAVED)
    close_panel(page)
    listed(page, "work.ipynb").dblclick()
    expect(bench.chart("orecast")).to_be_visible()
    expect(pictures).to_have_count(0)
    bench.tab("Model")
    figure = bench.chart("actual and fitted")
    drawn = figure.locator(".plotarea_background")
    plane = figure.locator(".tsm-plane")
    servers.until(lambda: abs(drawn.bounding_box()["width"] - plane.bounding_box()["width"]) < 2)
    bench.tab("Forecast")
    page.keyboard.press("Control+s")
    expect(current_tab(page)).not_to_have_class(UNSAVED)

    choose(page, "Kernel", "Restart Kernel…")
    with page.expect_response(re.compile(r"/restart\b")):
        answer(page, "Restart")
    page.get_by_text("| Idle").wait_for()
    expect(pictures).to_have_count(2)
    expect(page.locator(".tsm-app")).to_be_hidden()
    choose(page, "Kernel", "Shut Down Kernel")
    servers.until(lambda: not kernels())
    close_panel(page)
    listed(page, "work.ipynb").dblclick()
    page.get_by_text("| Idle").wait_for()
    expect(pictures).to_have_count(2)
    latest = saved_pictures(notebook)[1].strip()
    assert pictures.last.get_attribute("src").strip().endswith(latest)
    expect(page.get_by_text("Error displaying widget")).to_have_count(0)
    choose(page, "Kernel", "Shut Down Kernel")
