import pytest

import tsm_widgets as tsm
from tsm_widgets.session.export.vetting import faults


class Driver:
    """An app worked through its controls, with no browser."""

    def __init__(self, *arguments, app=tsm.Workbench, **options):
        self.bench = app(*arguments, **options).wait()
        self.context, self.header = self.bench._context, self.bench._header
        self.model = self.panel = self.bench._panel("Model")
        self.opened_on = self.bench._tabs.page
        if self.opened_on == "Start":
            self.bench._open_tab("Model")

    def tab(self, title, **options):
        if options:
            self.bench._panel(title).options.write(options)
        self.bench._open_tab(title)
        self._settle()
        self.panel = self.bench._panel(title)
        return self.panel

    def choose(self, **values):
        """In the bar above the tabs."""
        for name, value in values.items():
            self.header.bar.form.fields[name].control.value = value
        self._settle()

    def field(self, name):
        return next(form.fields[name] for form in self.panel.forms if name in form.fields)

    def set(self, **values):
        for name, value in values.items():
            self.field(name).control.value = value
        self._settle()

    def press(self, button):
        button.click()
        self._settle()

    def _settle(self):
        """Whatever a test does, the code that a tab writes for it must be fit to export."""
        self.bench.wait()
        for panel in self.bench._panels.values():
            if panel.keeps == "finding" and panel._showing and panel.finding(""):
                assert faults(panel.own_code()[1]) == []

    def menu(self, name):
        self.press(self.header.buttons[name])

    def downloaded(self, action):
        """The name and the bytes that `action` hands to the browser, if any."""
        files = []
        self.context.bridge.download = lambda *file: files.append(file)
        action()
        return files[0] if files else None

    def export(self, name):
        self.header.unfold("Export")
        return self.downloaded(lambda: self.press(self.header.exports.buttons[name]))

    @property
    def errors(self):
        messages = [
            self.panel.error,
            self.context.error,
            *(form.error for form in self.panel.forms),
        ]
        return " ".join(message.text for message in messages).strip()


@pytest.fixture
def drive(monkeypatch):
    # Whether a change is live must not hang on the speed of the machine.
    monkeypatch.setattr("tsm_widgets.widgets.panels.model.LIVE_SECONDS", float("inf"))
    # Nor must whether work reports its progress before it ends.
    monkeypatch.setattr("tsm_widgets.widgets.worker._REPORT_EVERY", 0.005)
    return Driver
