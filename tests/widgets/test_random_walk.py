"""Edits, typing, Undo, reloads, Open and dead kernels in any order lose nothing."""

import pytest

from tests.walk import Walk, work_in

from .pages import Page, serve_locally


class Hands:
    def __init__(self):
        self.page = Page()

    def _leave_notes(self):
        """A click elsewhere enters them."""
        notes = self.page.header.keeping.notes
        notes.value = notes.text

    def press(self, name):
        self._leave_notes()
        self.page.press(name)

    def set_order(self, order):
        self.page.set("Model", "ar", order)

    def set_steps(self, steps):
        self.page.set("Forecast", "steps", steps)

    def load_example(self, name):
        self.page.set("Data", "example", name)

    def keep(self):
        self.page.app._open_tab("Model")
        self.page.app.wait()
        self.press("Keep")

    def type_notes(self, notes, word):
        self._leave_notes()
        for end in range(1, len(word) + 1):
            self.page.type_notes(notes + word[:end])

    def type_name(self, name):
        self.page.type(self.page.field("Data", "name"), name)

    def reload(self):
        self.page.reload()
        assert self.page.header.news.text in ("", "Your work is back, as you left it.")

    def kill_and_reload(self):
        self.page.flush()
        self.page.kill()
        self.reload()

    def save_as(self, path):
        self.page.save_as(path)

    def open(self, path, answer):
        self.page.open(path)
        assert self.page.is_asking == (answer is not None)
        if answer:
            self.page.press(answer)

    def check(self, work, can_undo, story):
        header = self.page.header
        assert work_in(self.page.app.session) == work, story
        assert self.page.field("Model", "ar").value == work.ar, story
        assert header.buttons["Undo"].disabled != can_undo, story
        assert header.error.text == header.context.error.text == "", story

    def check_settings(self, settings, story):
        shown = self.page.field("Forecast", "steps").value, self.page.field("Data", "name").text
        assert shown == settings, story

    def check_recent(self, replaced, story):
        assert set(replaced) <= set(map(work_in, self.page.recent_work())), story


@pytest.mark.filterwarnings("ignore::ResourceWarning")
@pytest.mark.sampled(10)
@pytest.mark.parametrize("seed", range(20))
def test_a_random_walk_loses_nothing(seed, monkeypatch, tmp_path):
    serve_locally(monkeypatch, tmp_path)
    Walk(Hands(), seed, tmp_path).at_random(50)
