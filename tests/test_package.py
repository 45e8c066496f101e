import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from tsm_widgets import cli

ROOT = Path(__file__).parent.parent


def test_importing_loads_no_heavy_library():
    heavy = {"ipywidgets", "bqplot", "anywidget", "matplotlib", "statsmodels"}
    check = f"import sys, tsm_widgets; sys.exit(', '.join({heavy} & set(sys.modules)) or None)"
    subprocess.run([sys.executable, "-c", check], check=True)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))], ids=lambda path: path.name
)
def test_the_manuals_code_runs_and_its_links_lead_somewhere(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text(encoding="utf-8"), {}
    for block in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(block, names)
    for link, anchor in re.findall(r"\]\((?!https?:)([\w./-]+\.\w+)?(?:#([\w-]+))?\)", text):
        target = page.parent / link if link else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def test_the_manuals_commands_are_taken():
    """Other tests run each kind, and browser/test_manual.py those that serve an app."""
    pages = (page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md"))
    blocks = (block for text in pages for block in re.findall(r"```sh\n(.*?)```", text, re.DOTALL))
    lines = [shlex.split(line, comments=True) for block in blocks for line in block.splitlines()]
    commands = {cli.parse(words[1:]).command for words in lines if words[0] == "tsm"}
    assert commands == {"app", "lab", "notebooks", "warmup"}


@pytest.mark.parametrize(
    ("arguments", "file", "port"),
    [
        ([], None, None),
        (["--port", "9000"], None, 9000),
        (["app", "workbench", "a.csv"], "a.csv", None),
        (["app", "a.csv", "--port", "9000"], "a.csv", 9000),
        (["a.csv"], "a.csv", None),
    ],
)
def test_the_command_line(arguments, file, port, tmp_path, monkeypatch):
    served = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "environ", dict(os.environ))
    monkeypatch.setattr(cli.serving, "voila", lambda asked: served.append((asked.name, asked.port)))
    (tmp_path / "a.csv").write_text("y\n1\n3\n2\n")
    cli.main(arguments)
    assert served == [("workbench", port)]
    assert os.environ.get("TSM_OPEN") == (file and os.path.abspath(file))


def test_a_file_that_cannot_be_read_stops_the_command(capsys, tmp_path):
    assert cli.main(["app", str(tmp_path / "absent.csv")]) == 2
    assert "absent.csv" in capsys.readouterr().err
