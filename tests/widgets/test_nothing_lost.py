"""Reloads, dead kernels, second tabs and Open lose no work, and say what they did."""

import threading

import pytest

import tsm_widgets as tsm
from tests.session.test_killed_saves import kill_a_save
from tsm_widgets.session import recovery

from .pages import Page, serve_locally

ALL_BACK = "Your work is back, as you left it."
pytestmark = pytest.mark.filterwarnings("ignore::ResourceWarning")


@pytest.fixture
def page(monkeypatch, tmp_path):
    serve_locally(monkeypatch, tmp_path)
    page = Page()
    page.app._open_tab("Model")
    return page


@pytest.fixture
def theirs(huron, tmp_path):
    session = tsm.Session(huron)
    session.notes = "Theirs"
    session.save(tmp_path / "theirs.tsm")
    return tmp_path / "theirs.tsm"


def notes_in(sessions):
    return sorted(each.notes for each in sessions)


def test_undo_does_not_reach_behind_a_reload(page):
    page.press("Keep")
    page.reload()
    kept = list(page.app.session.fits)
    assert page.header.news.text == ALL_BACK and page.header.buttons["Undo"].disabled
    page.app.session.undo()
    page.reload()
    assert list(page.app.session.fits) == kept != ["Current"]
    assert page.recent_work() == []


def test_undo_does_not_reach_behind_an_open(page, theirs):
    page.open(theirs)
    page.set("Model", "ar", 2)
    for _ in range(3):
        page.app.session.undo()
    assert page.app.session.notes == "Theirs" and page.app.model == tsm.Equation("level")


def test_undo_does_not_return_to_the_example_from_a_data_file(page, huron, tmp_path):
    tsm.write(huron, tmp_path / "lake.csv")
    page.open(tmp_path / "lake.csv")
    page.app.session.undo()
    assert list(page.app.data) == ["level"]


def test_typing_is_one_step_and_starts_no_fit(page):
    fit = page.app.fit
    for text in ("M", "Mi", "Min", "Mine"):
        page.type_notes(text)
    for text in ("1", "19", "195"):
        page.type(page.field("Model", "first"), text)
    assert page.app.wait().fit is fit and page.app.session.notes == "Mine"
    page.header.keeping.notes.value = "Mine"  # the cursor leaves
    page.type_notes("Mine too")
    page.press("Undo")
    assert page.header.keeping.notes.text == "Mine"
    page.press("Undo")
    assert page.app.session.notes == "" and page.header.buttons["Undo"].disabled
    page.reload()
    assert page.app.session.notes == ""


def test_half_a_sample_comes_back_beside_the_last_good_results(page):
    page.type(page.field("Model", "first"), "1955-")
    page.reload()
    panel = page.app._panel("Model")
    assert page.field("Model", "first").value == "1955-" and "sma1" in panel.estimates.value
    assert "1955-" in panel.error.text and page.header.news.text == ALL_BACK


def test_a_models_new_name_and_a_worksheet_come_back_half_typed(page):
    page.press("Keep")
    page.app._open_tab("Compare")
    (entry,) = page.app.wait()._panel("Compare").entries.values()
    entry.shown.value = False
    page.type(entry.name, "Airl")
    page.type(page.field("Tools", "worksheet"), "A = [1, 2")
    page.reload()
    assert page.field("Tools", "worksheet").value == "A = [1, 2"
    page.app._open_tab("Compare")
    assert not page.app.wait()._panel("Compare").entries["Airl"].shown.value


def test_notes_come_back_even_if_the_kernel_never_saw_them(page):
    page.press("Keep")
    page.type_notes("Seen")
    page.flush()
    page.kill()
    page.type_notes("Seen, and unseen")
    page.reload()
    assert (page.app.session.notes, page.header.news.text) == ("Seen, and unseen", ALL_BACK)


@pytest.mark.parametrize("is_too_late", [False, True])
def test_a_change_that_a_kill_took_is_owned_up_to(page, is_too_late):
    page.press("Keep")
    box = page.field("Model", "first")
    page.flush()
    if is_too_late:
        page.kill()
    page.type(box, "1955")
    page.kill()
    page.reload()
    assert "before it could keep your last change" in page.header.news.text
    page.reload()
    assert page.header.news.text == ALL_BACK


def test_a_new_kernel_waits_for_the_old_ones_last_write(page):
    page.set("Model", "ar", 1)
    old = page.files.recovery
    threading.Timer(2.0, old.write).start()
    page.memory["left"] = True
    page.load()
    assert page.app.model.ar == 1 and page.header.news.text == ALL_BACK


def test_a_duplicated_tab_goes_its_own_way(page):
    page.app.session.notes = "First"
    page.flush()
    other = page.duplicate()
    assert other.app.session.notes == "First"
    other.app.session.notes = "Second"
    other.reload()
    page.reload()
    assert (page.app.session.notes, other.app.session.notes) == ("First", "Second")


def test_two_apps_with_one_key_do_not_write_over_each_other(page):
    page.app.session.notes = "Both"
    page.flush()
    other = Page(page.memory | {"left": True})
    for each, notes in ((other, "Second"), (page, "First")):
        each.app.session.notes = notes
        each.flush()
    other.reload()
    page.reload()
    assert (page.app.session.notes, other.app.session.notes) == ("First", "Second")


def test_a_copy_that_cannot_be_opened_is_not_written_over(page):
    page.press("Keep")
    page.flush()
    (path,) = page.files.recovery.folder.glob("*.tsm")
    path.write_bytes(damaged := path.read_bytes()[:500])
    page.reload()
    assert "damaged" in page.header.error.text
    page.app.session.notes = "New"
    page.reload()
    assert path.read_bytes() == damaged and page.app.session.notes == "New"


def test_open_sets_the_earlier_work_aside(page, theirs):
    page.type_notes("Mine")
    page.set("Forecast", "steps", 7)
    page.open(theirs)
    page.press("Discard")
    page.press("Open")
    page.flush()
    assert len(page.files.copies.options) == 2  # though the list was drawn before the copy
    page.reload()
    assert page.app.session.notes == "Theirs" and notes_in(page.recent_work()) == ["Mine"]
    page.press("Open")
    assert page.files.copies.options[1][0].endswith("airline, “Mine”")
    page.files.copies.index = 1
    assert page.app.wait().session.notes == "Mine" and page.header.buttons["Undo"].disabled
    assert page.field("Forecast", "steps").value == 7


def test_new_data_set_the_earlier_work_aside_but_a_look_at_the_examples_does_not(page):
    for example in ("nile", "lynx", "lake_huron"):
        page.set("Data", "example", example)
    assert page.recent_work() == []
    page.app.session.generate("change = diff(level)")
    page.set("Data", "example", "nile")
    for name in ("Undo", "Redo"):
        page.press(name)
    assert [list(each.data) for each in page.recent_work()] == [["level", "change"]]


@pytest.mark.parametrize("route", ["button", "data tab", "recent work"])
def test_every_way_to_open_asks_about_unsaved_work(page, theirs, route):
    other = Page()
    other.open(theirs)
    other.flush()
    page.set("Forecast", "steps", 7)
    if route == "recent work":
        page.press("Open")
        page.files.copies.index = 1
    else:
        owner = page.files if route == "button" else page.app._panel("Data").opening
        owner.upload._received("theirs.tsm", theirs.read_bytes())
    assert page.app.wait().session.notes == "" and page.is_asking
    page.press("Cancel")
    assert page.app.session.notes == "" and page.field("Forecast", "steps").value == 7


def test_saving_first_saves_and_then_opens(page, theirs, tmp_path):
    page.type_notes("Mine")
    page.open(theirs)
    page.press("Save first")
    page.save_as(tmp_path / "mine.tsm")
    assert tsm.Session.load(tmp_path / "mine.tsm").notes == "Mine"
    assert page.app.session.notes == "Theirs"


def test_a_save_that_is_given_up_opens_nothing_later(page, theirs, tmp_path):
    page.type_notes("Mine")
    page.open(theirs)
    page.press("Save first")
    page.press("Notes")
    page.save_as(tmp_path / "mine.tsm")
    assert page.app.session.notes == "Mine"


def test_nothing_is_asked_if_nothing_is_unsaved(page, theirs, tmp_path):
    for title in page.app._pages:
        page.app._open_tab(title)
    page.app._open_tab("Model")
    page.app.wait()
    assert page.recent_work() == [] and not (tmp_path / "copies").exists()
    page.press("Keep")
    page.save_as(tmp_path / "mine.tsm")
    page.reload()
    page.press("Save")
    assert page.header.news.text == f"Saved {tmp_path / 'mine.tsm'}"
    page.set("Model", "ar", 1)
    page.press("Undo")
    page.open(theirs)
    assert page.app.session.notes == "Theirs"


def test_the_page_is_guarded_when_no_copy_can_be_written(page, tmp_path):
    (tmp_path / "copies").write_text("a file is in the way")
    page.press("Keep")
    assert page.header.keeper.unsaved and not page.header.keeper.unprotected
    page.flush()
    assert page.header.keeper.unprotected and "so save it" in page.header.error.text


def test_the_folder_keeps_to_its_room_and_has_no_drafts(page, monkeypatch):
    monkeypatch.setattr(recovery, "FEWEST_COPIES", 2)
    monkeypatch.setattr(recovery, "MOST_BYTES", 1)
    folder = page.files.recovery.folder
    folder.mkdir()
    kill_a_save(folder / "any")
    for example in ("nile", "lynx", "lake_huron"):
        page.app.session.notes = example
        page.set("Data", "example", example)
        page.flush()
    assert [path.suffix for path in folder.iterdir()] == [".tsm", ".tsm"]
