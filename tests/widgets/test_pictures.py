"""The pictures that stand for charts and apps in a saved notebook."""

import base64
import io
from pathlib import Path

import nbformat
import numpy as np
import pytest
from jupyter_client.manager import start_new_kernel
from PIL import Image

import tsm_widgets as tsm
from tsm_widgets.widgets import chart as chart_module
from tsm_widgets.widgets.pictured import VIEW

COURSE = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))


def picture_of(widget):
    return widget._repr_mimebundle_()["image/png"]


def coloured_pixels(picture):
    """Text is grey, and the line under a tab is in the first 80 rows, so these are of charts."""
    pixels = np.asarray(Image.open(io.BytesIO(picture)).convert("RGB"), dtype=int)[80:]
    return int((np.ptp(pixels, axis=2) > 60).sum())


@pytest.mark.parametrize("kind", [tsm.Workbench, tsm.JumpApp, tsm.CropApp, tsm.UnitRootApp])
def test_every_app_has_a_small_picture_with_its_charts(kind):
    picture = picture_of(kind())
    assert coloured_pixels(picture) > 1000
    assert len(picture) < 100_000


def test_a_picture_is_drawn_again_only_when_the_app_has_changed(huron):
    app = tsm.Workbench(huron, tsm.Equation("level"))
    first = picture_of(app)
    assert picture_of(app) is first
    app.model = tsm.Equation("level", ar=2)
    assert picture_of(app) != first


def test_the_data_tab_is_pictured_by_its_first_rows(huron):
    app = tsm.Workbench(huron, tsm.Equation("level"), tabs=["Data"])
    _, (*_, pieces) = app._drawing()
    assert pieces[0].tables[0].rows[0] == ("1875", "580.38")
    assert Image.open(io.BytesIO(picture_of(app))).height > 300


def test_a_chart_that_cannot_be_drawn_still_shows_live(huron, monkeypatch):
    def fail(*_):
        raise MemoryError

    monkeypatch.setattr(chart_module, "image", fail)
    assert set(tsm.plot(huron)._repr_mimebundle_()) == {VIEW, "text/plain"}


def test_an_app_waits_for_its_picture_only_when_nobody_is_watching():
    manager, client = start_new_kernel()

    def result_of(code, is_watched):
        messages = []
        client.execute_interactive(code, allow_stdin=is_watched, output_hook=messages.append)
        [result] = [each for each in messages if each["msg_type"] == "execute_result"]
        return result["content"]["data"]

    try:
        watched = result_of("import sys, tsm_widgets as tsm\ntsm.Workbench()", True)
        assert set(watched) == {VIEW, "text/plain"}
        assert result_of("'matplotlib' in sys.modules", True) == {"text/plain": "False"}
        unattended = result_of("tsm.Workbench()", False)
        assert coloured_pixels(base64.b64decode(unattended["image/png"])) > 1000
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


@pytest.mark.parametrize("path", COURSE, ids=lambda path: path.stem)
def test_the_course_is_saved_with_pictures_and_no_widgets(path):
    cells = nbformat.read(path, 4).cells
    outputs = [each.get("data", {}) for cell in cells for each in cell.get("outputs", ())]
    live = [each for each in outputs if each.get("text/plain", "").startswith(("Chart", "<tsm."))]
    assert live
    assert all("image/png" in each for each in live)
    assert not any(VIEW in each for each in outputs)
