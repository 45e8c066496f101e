"""Every control of every tab is as it was, after a session is saved and opened.

The controls are found by walking the widgets, so one that a panel forgot to store shows up here.
"""

import random
from pathlib import Path

import ipywidgets as ipw
import pytest

import tsm_widgets as tsm
from tests.session.files import VERSION_1, edited, index_of
from tsm_widgets.session.sources import File
from tsm_widgets.widgets.forms.values import ValuesTable
from tsm_widgets.widgets.panels.data.from_fit import FitSeries
from tsm_widgets.widgets.typed import Typed

from .test_families import MODELS, load

#: Written by the first release that stored settings. It is never to be written again.
WITH_SETTINGS = VERSION_1.with_name("version_1_settings.tsm")
#: Controls that bring in other data or another model, and so stand for nothing themselves.
ACTIONS = {"Example", "Family", "Yields of", "Add", "Add one for"}
SECRET = "my-nass-key"


def every(widget, kind):
    if isinstance(widget, kind):
        yield widget
    for child in getattr(widget, "children", ()):
        yield from every(child, kind)


def controls(panel):
    """Hidden or not, but for those of a file being read, and those that choose the county data."""
    others = [getattr(getattr(panel, "opening", None), "options", None), getattr(panel, "place", 0)]
    skipped = {each for form in others for each in every(form, ipw.ValueWidget)}
    return [
        each
        for each in every(panel, ipw.ValueWidget)
        if not isinstance(each, ipw.HTML | ipw.HTMLMath | ipw.Label | ipw.Password)
        and each not in skipped
    ]


def shown(panel):
    return [
        (each.description or each.tooltip, each.text if isinstance(each, Typed) else each.value)
        for each in controls(panel)
    ]


def type_in(app, box, text):
    """As the page reports it, with the cursor still in the box."""
    app._header.keeper.receive({"box": box.model_id, "text": text, "action": 1})


def change(app, control, rng):
    if isinstance(control, ipw.Text | ipw.Textarea):
        assert isinstance(control, Typed), f"{control.tooltip}: typing here would be lost"
        text = str(rng.randrange(2, 9))
        if rng.random() < 0.5:
            type_in(app, control, text)
        else:
            control.value = text
    elif isinstance(control, ipw.SelectMultiple):
        control.index = tuple(range(len(control.options)))[-1:]
    elif hasattr(control, "options"):
        others = [i for i in range(len(control.options)) if i != control.index]
        if others:
            control.index = rng.choice(others)
    elif isinstance(control.value, bool):
        control.value = not control.value
    else:
        step = control.step if control.value + control.step <= control.max else -control.step
        control.value += step


def visit(app, title):
    """Only Model and Start are waited for: the others' controls do not depend on their work."""
    worker = app._context.worker
    with app._context.lock:
        app._open_tab(title)
        panel = app._panel(title)
        for fold in every(panel, ValuesTable | FitSeries):
            fold.set_open(True)
        if title not in ("Model", "Start"):
            panel.withdraw()
    assert worker.wait(300)
    return panel


def change_everything(app, titles, rng):
    """What each tab then shows."""
    left = {}
    for title in titles:
        panel, done = visit(app, title), set()
        with app._context.lock:
            while waiting := [each for each in controls(panel) if each not in done]:
                done.add(control := waiting[0])
                is_slider_of_a_count = isinstance(control, ipw.IntSlider) and not control.readout
                is_own_name = control.tooltip == "Type to rename it"
                if not (control.description in ACTIONS or is_slider_of_a_count or is_own_name):
                    change(app, control, rng)
            panel.withdraw()
    for title in titles:
        left[title] = shown(visit(app, title))
    return left


def check(app, left):
    app.wait()
    for title, controls_as_left in left.items():
        assert shown(visit(app, title)) == controls_as_left, title
    assert "unexpected" not in app._context.error.text


def opened_in(app, path):
    visit(app, "Model")
    app._header.files.open(File(path.name, path.read_bytes()))
    app.wait()
    if app._header.opened == "Unsaved":
        app._header.asking.buttons["Discard"].click()
    return app


@pytest.fixture(autouse=True)
def offline(monkeypatch, tmp_path):
    monkeypatch.setenv("TSM_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("TSM_DATA", raising=False)
    monkeypatch.setattr("tsm_widgets.widgets.panels.model.LIVE_SECONDS", float("inf"))


def round_trips(kind, arguments, tmp_path, monkeypatch):
    monkeypatch.setenv("TSM_RECOVERY", str(tmp_path / "copies"))
    app = kind(*arguments).wait()
    titles = [title for title in app._pages if title != "Model"]
    app._header.buttons["Keep"].click()
    defaults = {title: shown(visit(app, title)) for title in titles}
    untouched = tmp_path / "untouched.tsm"
    kind(*arguments).wait().session.save(untouched)
    left = change_everything(app, titles, random.Random(1))
    assert [title for title in titles if left[title] and left[title] == defaults[title]] == []
    app.session.save(first := tmp_path / "first.tsm")

    # Saved again with none of its tabs opened.
    kind(first).wait().session.save(second := tmp_path / "second.tsm")
    check(kind(second), left)

    app._header.files.recovery.write()
    reloaded = kind()
    reloaded._header.files.go_on_from(app._header.files.recovery.key)
    check(reloaded, left)

    # An app whose tabs are all built takes the file's settings, and keeps none of its own.
    defaults.pop("Compare", None)  # it lists the model that was kept
    check(opened_in(app, untouched), defaults)
    check(opened_in(app, first), left)


def regression():
    return tsm.datasets.load("us_growth"), tsm.Equation("dcons", ar=1, x=["ddpi"])


@pytest.mark.parametrize("kind", [tsm.Workbench, tsm.JumpApp, tsm.CropApp, tsm.UnitRootApp])
def test_every_control_of_every_tab_survives(kind, tmp_path, monkeypatch):
    round_trips(kind, regression() if kind is tsm.Workbench else (), tmp_path, monkeypatch)


def one_of_each_family():
    return list({type(model): (name, model) for name, model in MODELS}.values())


@pytest.mark.slow
@pytest.mark.parametrize(("name", "model"), one_of_each_family())
def test_the_controls_that_each_family_adds_survive(name, model, tmp_path, monkeypatch):
    round_trips(tsm.Workbench, (load(name), model), tmp_path, monkeypatch)


@pytest.mark.parametrize(
    ("kind", "name", "model"),
    [
        *((tsm.Workbench, name, model) for name, model in one_of_each_family()),
        *((kind, None, None) for kind in (tsm.JumpApp, tsm.CropApp, tsm.UnitRootApp)),
    ],
)
def test_the_model_tab_survives_even_if_it_makes_no_model(kind, name, model, tmp_path):
    app = kind(name and load(name), model).wait()
    app._panel("Model").live.value = False
    panel = visit(app, "Model")
    with app._context.lock:
        for control in controls(panel):
            is_count = isinstance(control, ipw.IntSlider) and not control.readout
            is_gone = control.comm is None
            if not (control.description in {*ACTIONS, "Live"} or is_count or is_gone):
                change(app, control, random.Random(control.tooltip))
    left = shown(visit(app, "Model"))
    app.session.save(path := tmp_path / "mine.tsm")
    check(kind(path), {"Model": left})


def test_the_crop_apps_coverage_and_price_give_the_same_premium(drive, tmp_path):
    user = drive(app=tsm.CropApp)
    usual = user.tab("Rates").headline.text.value
    user.set(coverage=90, price="4.25")
    premium = user.panel.headline.text.value
    user.bench.session.save(path := tmp_path / "mine.tsm")
    other = drive(path, app=tsm.CropApp)
    assert other.tab("Rates").headline.text.value == premium != usual
    assert not other.context.session.is_unsaved


def test_a_stored_file_opens_with_its_settings(drive):
    user = drive(WITH_SETTINGS, app=tsm.CropApp)
    user.tab("Rates")
    values = {name: user.field(name).get() for name in ("year", "coverage", "contract", "price")}
    assert values == {"year": 2005, "coverage": 90, "contract": "area", "price": "4.25"}
    user.tab("All counties")
    assert user.field("incumbent").get() == tsm.YieldModel(method="rma")
    assert user.bench.session.notes == "Wheat at 90%."


def test_a_setting_for_other_data_is_not_used_for_these(drive, huron, airline, tmp_path):
    user = drive(airline)
    user.tab("Forecast")
    user.set(scale=100, steps=7)
    user.tab("Is it stationary?")
    user.set(first="1955")
    user.tab("Model")
    user.bench.session.save(before := tmp_path / "before.tsm")
    user.bench.data = huron
    user.bench.wait().session.save(by_mouse := tmp_path / "mouse.tsm")
    session = tsm.Session.load(before)
    session.data = huron
    session.save(by_python := tmp_path / "python.tsm")
    for path in (by_mouse, by_python):
        other = drive(path)
        other.tab("Forecast")
        assert (other.field("scale").get(), other.field("steps").get()) == (0, 7)
        other.tab("Is it stationary?")
        assert other.field("first").get() == ""


def test_the_form_follows_a_model_that_python_has_changed(drive, huron, tmp_path):
    drive(huron, tsm.Equation("level", ar=1)).bench.session.save(path := tmp_path / "a.tsm")
    session = tsm.Session.load(path)
    session.fit("Longer", tsm.Equation("level", ar=3))
    user = drive(session)
    assert user.field("ar").get() == 3 and user.bench.model.ar == 3


def test_a_key_is_never_stored(drive, huron, tmp_path):
    user = drive(huron)
    user.tab("Data")
    user.set(key=SECRET, series="UNRATE")
    user.bench.session.save(path := tmp_path / "a.tsm")
    stored = str(index_of(path.read_bytes()))
    assert "UNRATE" in stored and SECRET not in stored


@pytest.mark.parametrize("value", [None, -5, 10**30, 0.5, "<b>", [[1]], {"a": []}, True])
def test_a_strangers_settings_do_no_harm(value, drive, tmp_path):
    def spoil(index):
        for tab in index["settings"].values():
            for setting in tab.values():
                setting["value"] = value

    Path(path := tmp_path / "a.tsm").write_bytes(edited(WITH_SETTINGS.read_bytes(), spoil))
    user = drive(path, app=tsm.CropApp)
    for title in user.bench._pages:
        visit(user.bench, title)
        assert "unexpected" not in user.context.error.text + user.errors
    assert user.bench._panel("Rates").options.fields["coverage"].get() == 75
