"""A browser's tab on `tsm app`, without the browser: it does what `keeper.js` does."""

import atexit
import itertools

import tsm_widgets as tsm
from tsm_widgets.session.sources import File

_CLOCK = itertools.count(1)


class Page:
    def __init__(self, memory=None, kind=tsm.Workbench):
        #: The tab's own storage.
        self.memory = dict(memory or {})
        self.kind = kind
        self.load()

    def load(self):
        """On a new kernel."""
        self.app = self.kind()
        self.header = self.app._header
        self.files = self.header.files
        self.is_dead = False
        self.header.keeper.send = self._hear
        self.header.keeper.receive({"memory": dict(self.memory)})
        self.memory["left"] = False
        self.app.wait()

    def _hear(self, message):
        self.memory.update(message.get("remember", {}))
        if "heard" in message:
            self.memory["unheard"] = None

    def flush(self):
        """Let the delay after the last change run out."""
        if self.files.recovery._timer is not None:
            self.files.recovery.write()

    def kill(self):
        """Nothing more is written, and the system frees the kernel's locks."""
        recovery = self.files.recovery
        atexit.unregister(recovery.write)
        if recovery._timer is not None:
            recovery._timer.cancel()
        if recovery._mark is not None:
            recovery._mark.close()
        self.is_dead = True

    def reload(self):
        if not self.is_dead:
            self.flush()
        self.memory["left"] = True
        self.load()

    def duplicate(self):
        return Page(self.memory, self.kind)

    def type(self, box, text):
        """The cursor stays in the box."""
        action = next(_CLOCK)
        if box is self.header.keeping.notes:
            self.memory["notes"] = text
        else:
            self.memory["unheard"] = action
        if not self.is_dead:
            self.header.keeper.receive({"box": box.model_id, "text": text, "action": action})

    def type_notes(self, text):
        if self.header.opened != "Notes":
            self.press("Notes")
        self.type(self.header.keeping.notes, text)

    def press(self, name):
        is_answer = self.header.opened == "Unsaved" and name in self.header.asking.buttons
        (self.header.asking.buttons if is_answer else self.header.buttons)[name].click()
        self.app.wait()

    def field(self, title, name):
        self.app._open_tab(title)
        forms = self.app.wait()._panel(title).forms
        return next(form.fields[name] for form in forms if name in form.fields).control

    def set(self, title, name, value):
        self.field(title, name).value = value
        self.app.wait()

    def open(self, path):
        self.files.open(File(path.name, path.read_bytes()))
        self.app.wait()

    def save_as(self, path):
        self.header.unfold("Save")
        self.files.name.value = str(path)
        self.files.here.click()
        self.app.wait()

    @property
    def is_asking(self):
        return self.header.opened == "Unsaved"

    def recent_work(self):
        self.flush()
        return [tsm.Session.load(copy.path) for copy in self.files.recovery.others()]


def serve_locally(monkeypatch, folder):
    """The kernels that follow run as under `tsm app`, and write a copy only on `flush`."""
    monkeypatch.setenv("SERVER_SOFTWARE", "voila/0.5")
    monkeypatch.setenv("TSM_RECOVERY", str(folder / "copies"))
    for module in ("session.recovery", "widgets.header.files"):
        monkeypatch.setattr(f"tsm_widgets.{module}.is_hosted", lambda: False)
    monkeypatch.chdir(folder)
    monkeypatch.setattr("tsm_widgets.session.recovery.DELAY", 3600.0)
    monkeypatch.setattr("tsm_widgets.session.recovery.atexit.register", lambda _: None)
    monkeypatch.setattr("tsm_widgets.session.state.ONE_GESTURE", 0.0)
    monkeypatch.setattr("tsm_widgets.widgets.panels.model.LIVE_SECONDS", float("inf"))
