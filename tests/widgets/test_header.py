"""Undo, Keep, Notes, Open, Save and Export, and the copy that is kept against a crash."""

import time

import pytest

import tsm_widgets as tsm
from tests.session.files import VERSION_1, edited
from tsm_widgets.session import recovery
from tsm_widgets.session.sources import File
from tsm_widgets.widgets.apps.link import TabLink
from tsm_widgets.widgets.panels import panel


@pytest.fixture
def user(drive, huron, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tsm_widgets.session.state.ONE_GESTURE", 0.0)
    return drive(huron)


def test_undo_and_redo_move_the_form(user, monkeypatch):
    user.set(ar=1)
    first = user.bench.fit
    user.set(ma=1)
    user.menu("Undo")
    assert user.field("ma").get() == 0 and user.bench.fit is first
    assert "ARMA(1,0)" in user.model.estimates.value
    user.menu("Redo")
    assert user.field("ma").get() == 1 and "ARMA(1,1)" in user.model.estimates.value
    monkeypatch.setattr("tsm_widgets.session.state.ONE_GESTURE", 60.0)
    for order in (2, 3, 4):  # as a slider is dragged
        user.set(ar=order)
    user.menu("Undo")
    assert user.bench.model == tsm.Equation("level", ar=1, ma=1)


def test_work_is_saved_and_opened_and_never_overwritten_unasked(user, drive, tmp_path):
    header = user.header
    user.set(ar=2)
    user.menu("Keep")
    user.tab("Forecast", steps=3)
    user.menu("Keep")
    user.menu("Notes")
    header.keeping.notes.value = "Mine"
    (path := tmp_path / "lake.tsm").write_text("another's")
    user.menu("Save")
    header.files.name.value = "lake"
    user.press(header.files.here)
    assert "already holds" in header.error.text and path.read_text() == "another's"
    user.press(header.files.here)
    user.set(steps=4)
    user.menu("Keep")
    user.menu("Save")
    assert header.news.text == f"Saved {path}"

    other = drive(path)
    assert other.bench.fit.params.equals(user.bench.fit.params) and other.field("ar").get() == 2
    assert list(other.bench.session.fits) == ["ARMA(2,0)"] and other.bench.session.notes == "Mine"
    tables = [each.pieces[-1].tables[0] for each in other.context.session.findings]
    assert [len(table.rows) for table in tables] == [3, 4]
    time.sleep(0.02)
    other.menu("Save")
    user.menu("Save")  # the file has changed since this app wrote it
    assert "already holds" in header.error.text


def test_a_bad_file_leaves_the_session_alone_and_a_good_one_replaces_it(user):
    user.set(ar=1)
    before, content = user.bench.fit, VERSION_1.read_bytes()
    newer = edited(content, lambda index: index.update(version=9))
    for bad, words in ((content[:5000], "damaged"), (newer, "Upgrade"), (b"1,2", "not a saved")):
        user.tab("Data").opening.upload._received("theirs.tsm", bad)
        user.bench.wait()
        assert words in user.header.error.text and user.bench.fit is before
    user.header.files.open(File("renamed.zip", content))
    assert user.bench.wait().fit is before
    user.press(user.header.asking.buttons["Discard"])
    assert len(user.bench.session.fits) == 21


def test_another_app_keeps_a_model_that_it_cannot_show(user, drive):
    user.set(ar=1)
    other = drive(user.bench.session, app=tsm.JumpApp)
    assert isinstance(other.bench.model, tsm.JumpModel)
    assert other.bench.session.fits["ARMA(1,0)"] is user.bench.fit


def test_clicks_on_every_tab_become_a_script_that_runs(user, capsys):
    user.bench.data = tsm.datasets.load("denmark")
    user.bench.model = tsm.Equation("LRM", ar=1, d=1)
    for title in user.bench._pages:
        user.tab(title)
        user.menu("Keep")
        assert bool(user.header.error.text) == (title == "Risk")  # LRM is not a return
    name, script = user.export("Script")
    assert name == "your data.py" and b"Read this before" not in script
    assert script.count(b"# %%") == 10  # the data, the model and eight tabs
    exec(script, {})
    printed = capsys.readouterr().out
    assert all(each in printed for each in ("Johansen", "Ljung-Box", "ARIMA(1,1,0)", "0.9500"))
    assert user.export("Report")[1].count(b"<h2>") == 11


@pytest.mark.parametrize("app", [tsm.JumpApp, tsm.CropApp, tsm.UnitRootApp])
@pytest.mark.sampled(3)
def test_the_other_apps_tabs_can_be_kept(drive, app, tmp_path):
    user = drive(app=app)
    titles = [t for t in user.bench._pages if t not in ("Answer", "Checks", "All counties")]
    for title in titles:
        user.tab(title)
        user.menu("Keep")
        assert not user.header.error.text, title
    user.bench.session.save(tmp_path / "a.tsm")
    assert len(tsm.Session.load(tmp_path / "a.tsm")._state.findings) == len(titles) - 3
    assert b"Read this before" not in user.export("Script")[1]


def test_what_is_out_of_date_is_neither_kept_nor_exported(user):
    user.tab("Diagnose")
    user.tab("Model")
    user.model.live.value = False
    user.set(ar=3)
    user.menu("Keep")
    assert "Estimate the model first" in user.header.error.text
    assert user.export("LaTeX") is None and "up to date" in user.header.error.text
    assert b"ljung_box" not in user.export("Script")[1] and "left out" in user.header.news.text


def test_what_is_kept_has_the_code_of_what_it_shows_and_replaces_nothing(user):
    user.set(ar=1)
    panel = user.tab("Diagnose")
    fold = panel.inference.folds["Restrictions and functions"]
    user.press(fold.header)
    fold.options.fields["formulas"].set("ar1 = 0.5")
    user.press(panel.outliers.header)
    user.press(panel.outliers.button)
    user.menu("Keep")
    fold.options.fields["formulas"].set("zzz = 0.5")
    user.press(panel.outliers.header)
    user.menu("Keep")
    user.menu("Keep")
    first, second = user.context.session.findings
    assert "ar1 = 0.5" in first.code and "detect_outliers" in first.code
    assert "wald" not in second.code and "detect_outliers" not in second.code
    assert "zzz" in str(second.pieces)


def test_recovered_work_does_not_overwrite_the_file_that_the_app_began_on(
    user, drive, tmp_path, monkeypatch
):
    user.bench.session.save(path := tmp_path / "mine.tsm")
    monkeypatch.setenv("TSM_RECOVERY", str(tmp_path))
    mine, before = path.read_bytes(), drive(path)
    before.bench.data = tsm.datasets.load("nile")
    before.header.files.recovery.write()
    after = drive(path)
    after.header.files.go_on_from(before.header.files.recovery.key)
    assert list(after.bench.wait().data) == ["flow"]
    after.menu("Save")
    assert "already holds" in after.header.error.text and path.read_bytes() == mine


def test_a_tabs_tables_are_its_reports(user):
    user.set(ar=2)  # a poorer model would add a warning
    user.tab("Forecast", steps=2)
    forecast = user.bench.fit.forecast(2)
    answer, _, table = user.export("Markdown")[1].decode().partition("### ")
    assert f"### {table}" == forecast._report().to_markdown()
    assert answer.startswith(tsm.interpret(forecast).verdict)


def test_a_copy_is_kept_only_of_work_and_can_be_recovered(drive, huron, tmp_path, monkeypatch):
    monkeypatch.setenv("TSM_RECOVERY", str(tmp_path))
    monkeypatch.setattr(recovery, "DELAY", 0.0)
    monkeypatch.setattr(recovery, "MOST_COPIES", 2)
    (tmp_path / "recovery-mine.tsm").touch()
    for order in (1, 2, 3):
        user = drive(huron)
        assert user.header.files.recovery._timer is None
        user.set(ar=order)
        user.header.files.recovery.write()
    assert len(list(tmp_path.glob("*.tsm"))) == 3 and (tmp_path / "recovery-mine.tsm").exists()
    other = drive()
    other.menu("Open")
    other.header.files.copies.index = 1
    assert other.bench.wait().fit.params.equals(user.bench.fit.params)
    assert other.header.files.recovery.path_of("../" + "0" * 29) is None


def test_a_hosted_app_touches_no_file_and_has_caps(drive, huron, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SERVER_SOFTWARE", "voila/0.5")
    monkeypatch.setenv("TSM_RECOVERY", str(tmp_path))
    user = drive(huron)
    user.set(ar=1)
    user.header.files.recovery.write()
    name, content = user.downloaded(lambda: user.menu("Save"))
    assert name == "your data.tsm" and "Current" in tsm.Session.load(content).fits
    assert user.export("Save as…")[1] == content and not list(tmp_path.iterdir())
    upload = user.header.files.upload
    upload.limit = 10**9  # as a visitor's page could set it
    upload._piece(None, {"name": "big.csv", "size": 21_000_000, "offset": 0}, [])
    assert "21 MB, past the limit of 20 MB" in user.header.error.text
    with pytest.raises(tsm.SpecificationError, match="up to 2,000 replications"):
        tsm.bootstrap(user.bench.fit, 2001)


@pytest.fixture
def keeping(user, monkeypatch):
    """A user who has just pressed Keep on a forecast, whose chart is slow to draw."""
    draw = panel.picture

    def slowly(chart):
        time.sleep(0.3)
        return draw(chart)

    user.tab("Forecast")
    user.context.session.saved = user.context.session.snapshot()
    monkeypatch.setattr(panel, "picture", slowly)
    user.header.buttons["Keep"].click()
    return user


@pytest.mark.parametrize("way", ["file", "download", "JupyterLab"])
def test_a_save_straight_after_keep_holds_the_result(keeping, way, tmp_path):
    if way == "file":
        keeping.header.files.came_from("lake.tsm", tmp_path / "lake.tsm")
        keeping.menu("Save")
        saved = tmp_path / "lake.tsm"
    elif way == "download":
        keeping.header.files.is_local = False
        _, saved = keeping.downloaded(lambda: keeping.menu("Save"))
    else:
        saved = TabLink(keeping.bench)._pack()
    assert len(tsm.Workbench(tsm.Session.load(saved)).wait()._context.session.findings) == 1
    assert len(keeping.bench.wait()._context.session.findings) == 1


def test_an_open_straight_after_keep_asks_about_the_result(keeping, huron, tmp_path):
    tsm.Session(huron).save(tmp_path / "other.tsm")
    keeping.header.files.open(File("other.tsm", (tmp_path / "other.tsm").read_bytes()))
    keeping.bench.wait()
    assert keeping.header.opened == "Unsaved"
    keeping.press(keeping.header.asking.buttons["Discard"])
    assert not keeping.context.session.findings
