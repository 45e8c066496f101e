"""Voila and JupyterLab on loopback, and Chromium to look at them."""

import contextlib
import json
import os
import re
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import psutil

PYTHON = sys.executable
_RUNNING = {}
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextlib.contextmanager
def serving(command, port, folder, environment=None):
    log = Path(folder) / "server.log"
    with log.open("w") as output:
        process = subprocess.Popen(
            [PYTHON, "-m", *command],
            cwd=folder,
            env=os.environ | (environment or {}),
            stdout=output,
            stderr=output,
        )
    _RUNNING[Path(folder)] = process
    try:
        deadline = time.monotonic() + 90
        while not _listening(port):
            assert process.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.2)
        yield f"http://127.0.0.1:{port}/"
    finally:
        process.terminate()
        try:
            process.wait(20)
        except subprocess.TimeoutExpired:
            process.kill()


def _listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.2)


def kernel_id(page):
    return json.loads(page.locator("#jupyter-config-data").text_content())["kernelId"]


def kernel_of(folder, kernel):
    """The process of one kernel of the server that runs in `folder`."""
    children = psutil.Process(_RUNNING[Path(folder)].pid).children()
    return next(each for each in children if kernel in " ".join(each.cmdline()))


def command(page, label):
    """Run it from JupyterLab's palette."""
    page.keyboard.press("Control+Shift+C")
    page.locator(".lm-CommandPalette-input").fill(label)
    page.locator(".lm-CommandPalette-item", has_text=label).first.click()


@contextlib.contextmanager
def voila(folder, *arguments, environment=None):
    """Yields the address that the command prints, which on this computer has the owner's token."""
    port = free_port()
    command = ["tsm_widgets.cli", *arguments, "--port", str(port), "--no-browser"]
    if arguments[:1] == ("app",):  # these serve one page, so a second kernel would be wasted
        command += ["--preheat", "0"]
    with serving(command, port, folder, environment):
        yield printed_address(folder)


def printed_address(folder):
    log = Path(folder) / "server.log"
    until(lambda: "Ctrl+C" in log.read_text())
    return re.search(r"http://\S+", log.read_text())[0]


def lab(folder):
    """JupyterLab with its default limits, and none of the user's settings."""
    port, home = free_port(), Path(folder) / ".jupyter"
    command = [
        "tsm_widgets.cli", "lab", "--no-browser", "--allow-root", "--ip=127.0.0.1",
        f"--port={port}",
        "--IdentityProvider.token=tests", "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]  # fmt: skip
    places = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTERLAB_WORKSPACES_DIR")
    return serving(command, port, folder, dict.fromkeys((*places, "TSM_RECOVERY"), str(home)))


def write_notebook(path, source):
    cell = {"cell_type": "code", "id": "a", "metadata": {}, "execution_count": None, "outputs": []}
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = {"cells": [cell | {"source": source}], "metadata": {"kernelspec": kernel}}
    Path(path).write_text(json.dumps(notebook | {"nbformat": 4, "nbformat_minor": 5}))


def run_in_lab(page, address, folder, source):
    """Open a new notebook with one cell, and run it."""
    name = f"cell{time.monotonic_ns()}"
    write_notebook(Path(folder) / f"{name}.ipynb", source)
    page.goto(f"{address}lab/workspaces/{name}/tree/{name}.ipynb?token=tests")
    page.get_by_text("| Idle").wait_for()
    page.keyboard.press("Control+b")  # hides the file browser
    page.locator(".jp-CodeCell .cm-content").first.click()
    page.keyboard.press("Control+Enter")


def launch_chromium(playwright):
    found = (shutil.which(name) for name in ("chromium", "chromium-browser", "google-chrome"))
    return playwright.chromium.launch(executable_path=next(filter(None, found), None), args=QUIET)
