"""What the JupyterLab extension runs in a panel's kernel."""

import contextlib
import json
import zipfile
from typing import Any

import ipywidgets as ipw
from IPython.display import display

from ...session.file.reading import index_of
from ..parts import sentence
from .crops import CropApp
from .jumps import JumpApp
from .link import TabLink
from .unitroots import UnitRootApp
from .workbench import Workbench

_APPS = {app._name: app for app in (Workbench, JumpApp, CropApp, UnitRootApp)}


def _saved_by(path: str) -> Any:
    with contextlib.suppress(Exception), zipfile.ZipFile(path) as archive:
        return _APPS.get(index_of(archive)["app"])
    return None  # opening it will say what is wrong


def launch(request: str) -> None:
    """`request` is JSON: the `app`, perhaps a `file`, and the `key` of the panel's work."""
    asked = json.loads(request)
    path = asked.get("file")
    kind = (path and _saved_by(path)) or _APPS[asked["app"]]
    try:
        app = kind(path)
    except Exception as error:
        if path is None:
            raise
        app = kind()
        app._header.error.say(f"{sentence(error)} This is an example in its place.")
    with app._context.lock:
        app._header.files.go_on_from(asked["key"])
        # The server may have an older extension than the kernel's package, with no link.
        if asked.get("linked"):
            TabLink(app)
    # A panel is never saved as a notebook is, so it needs no picture.
    display(ipw.Box._repr_mimebundle_(app), raw=True)
