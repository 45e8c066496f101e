"""A user who works at random, and a record of what that user should find. It knows no widget.

A `hands` object does each thing in a real app, and reads back what the app shows.
"""

import random
from dataclasses import dataclass, replace
from typing import NamedTuple

import tsm_widgets as tsm

EXAMPLES = {"nile": "flow", "lake_huron": "level"}
#: The AR order of the model that each example starts with.
FIRST_AR = {"nile": 0, "lake_huron": 1}


class Work(NamedTuple):
    """What Undo steps through."""

    series: str
    ar: int = 0
    kept: int = 0
    notes: str = ""


class Settings(NamedTuple):
    steps: int = 24
    #: In the box for a new column's name, and never entered.
    name: str = ""


def work_in(session):
    contents = session._state.contents
    model = contents.request.model
    return Work(model.y, model.ar, len(contents.models), contents.notes)


@dataclass(frozen=True)
class Moment:
    work: Work
    #: The series, the order and which loading of the data, for each model that is kept.
    models: frozenset = frozenset()
    loading: int = 0


class Walk:
    ACTIONS = (
        "change_model", "change_model", "keep", "keep", "type_notes", "type_notes", "type_name",
        "change_setting", "new_data", "undo", "undo", "redo", "reload", "kill", "save", "open",
        "open",
    )  # fmt: skip

    def __init__(self, hands, seed, folder):
        self.hands = hands
        self.rng = random.Random(seed)
        self.folder = folder
        self.now = Moment(Work("log(passengers)"))
        self.settings = Settings()
        self.earlier, self.later, self.done = [], [], []
        self.saved = self.now
        self.has_new_settings = False
        self.files = {}
        #: Work that other work has replaced, and that Recent work must still have.
        self.replaced = []

    def run(self, actions):
        for action in actions:
            self.done.append(action)
            getattr(self, action)()
            self.hands.check(self.now.work, can_undo=bool(self.earlier), story=self.done)
        self.hands.check_settings(self.settings, self.done)
        self.hands.check_recent(self.replaced, self.done)
        for path, (moment, _) in self.files.items():
            assert work_in(tsm.Session.load(path)) == moment.work, self.done

    def at_random(self, count):
        self.run(self.rng.choice(self.ACTIONS) for _ in range(count))

    def _step(self, moment):
        if moment != self.now:
            self.earlier.append(self.now)
            self.now, self.later = moment, []

    def _change(self, **changes):
        self._step(replace(self.now, work=self.now.work._replace(**changes)))

    def change_model(self):
        order = self.rng.choice([each for each in range(3) if each != self.now.work.ar])
        self.hands.set_order(order)
        self._change(ar=order)

    def keep(self):
        self.hands.keep()
        work = self.now.work
        models = self.now.models | {(work.series, work.ar, self.now.loading)}
        self._step(replace(self.now, work=work._replace(kept=len(models)), models=models))

    def type_notes(self):
        word = f" note {len(self.done)}"
        self.hands.type_notes(self.now.work.notes, word)
        self._change(notes=self.now.work.notes + word)

    def type_name(self):
        name = f"z{len(self.done)}"
        self.hands.type_name(name)
        self.settings, self.has_new_settings = self.settings._replace(name=name), True

    def change_setting(self):
        steps = self.rng.choice([each for each in range(2, 9) if each != self.settings.steps])
        self.hands.set_steps(steps)
        self.settings, self.has_new_settings = self.settings._replace(steps=steps), True

    def new_data(self):
        work = self.now.work
        example = self.rng.choice([k for k, series in EXAMPLES.items() if series != work.series])
        self.hands.load_example(example)
        if work.kept or work.notes:
            self.replaced.append(work)
        work = work._replace(series=EXAMPLES[example], ar=FIRST_AR[example])
        self._step(replace(self.now, work=work, loading=len(self.done)))
        self.has_new_settings = True

    def undo(self):
        if self.earlier:
            self.hands.press("Undo")
            self.later.append(self.now)
            self.now = self.earlier.pop()

    def redo(self):
        if self.later:
            self.hands.press("Redo")
            self.earlier.append(self.now)
            self.now = self.later.pop()

    @property
    def is_unsaved(self):
        return self.has_new_settings or self.now != self.saved

    def _after_restart(self):
        self.earlier, self.later = [], []
        self.has_new_settings = self.is_unsaved
        self.hands.check_settings(self.settings, self.done)

    def reload(self):
        self.hands.reload()
        self._after_restart()

    def kill(self):
        self.hands.kill_and_reload()
        self._after_restart()

    def _note_saved(self, path):
        self.files[path] = self.now, self.settings
        self.saved, self.has_new_settings = self.now, False

    def save(self):
        path = self.folder / f"saved {len(self.done)}.tsm"
        self.hands.save_as(path)
        self._note_saved(path)

    def open(self):
        if not self.files:
            self.save()
            return
        path = self.rng.choice(list(self.files))
        answer = self.rng.choice(["Discard", "Discard", "Cancel"]) if self.is_unsaved else None
        self.hands.open(path, answer)
        if answer == "Cancel":
            return
        if answer == "Discard":
            self.replaced.append(self.now.work)
        self.now, self.settings = self.files[path]
        self.saved, self.has_new_settings = self.now, False
        self.earlier, self.later = [], []
        self.hands.check_settings(self.settings, self.done)
