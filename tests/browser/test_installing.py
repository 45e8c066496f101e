"""The package as users install it: in a new environment, away from the checkout, with no Node."""

import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser import servers
from tests.browser.pages import Bench
from tests.conftest import DATA

pytestmark = [pytest.mark.browser, pytest.mark.slow]
ROOT = Path(__file__).parents[2]


@pytest.fixture
def new(tmp_path, monkeypatch):
    """Runs a command in a new environment, whose Python the servers then use."""
    venv.create(tmp_path / "env", with_pip=True)
    (tools := tmp_path / "tools").mkdir()
    for name in ("git", "bash", "find", "touch", "date", "dirname"):
        (tools / name).symlink_to(shutil.which(name))
    monkeypatch.setenv("PATH", f"{tmp_path / 'env' / 'bin'}{os.pathsep}{tools}")
    monkeypatch.delenv("PYTHONPATH", raising=False)
    monkeypatch.setattr(servers, "PYTHON", str(tmp_path / "env" / "bin" / "python"))

    def run(*command, folder=tmp_path):
        done = subprocess.run(list(map(str, command)), cwd=folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_it_serves_the_workbench_and_shows_the_cards(way, new, page, tmp_path):
    """From git, it is the last commit that is installed."""
    if way == "wheel":
        new(sys.executable, "-m", "pip", "wheel", "--no-deps", ROOT)
    new(
        "pip", "install", next(tmp_path.glob("*.whl")) if way == "wheel" else f"git+{ROOT.as_uri()}"
    )
    assert new("tsm", "notebooks", "course").count("Copied") == 12
    with servers.voila(tmp_path) as address:
        page.goto(address)
        Bench(page).opened()
        page.goto("about:blank")
    with servers.lab(tmp_path) as address:
        page.goto(f"{address}lab?token=tests")
        expect(
            cards := page.locator(".jp-LauncherCard[data-category='Time Series']")
        ).to_have_count(5)
        cards.first.click()
        Bench(page).opened()
        page.goto("about:blank")


def test_binders_steps(new, chromium, tmp_path, monkeypatch):
    new("git", "clone", ROOT, repository := tmp_path / "repository")
    monkeypatch.setenv("TSM_DATA", str(DATA))
    new("pip", "install", "-r", "binder/requirements.txt", folder=repository)
    built = new("binder/postBuild", folder=repository)
    assert built.count("Fetched") == 5 or not DATA.exists()
    check = """if True:
        from numba.core import event
        import tsm_widgets as tsm
        with event.install_recorder("numba:compile") as compiled:
            for app in (tsm.Workbench, tsm.JumpApp, tsm.CropApp, tsm.UnitRootApp):
                assert app().wait().fit
        print(len(compiled.buffer))"""
    assert new("binder/start", "python", "-c", check, folder=repository).strip() == "0"
    monkeypatch.setenv("NUMBA_CPU_NAME", "generic")
    with servers.lab(repository) as address:
        page = chromium.new_page()
        expect.set_options(timeout=90_000)
        for name in ("workbench", "jumps", "crops", "unitroots"):
            page.goto(f"{address}voila/render/tsm_widgets/widgets/apps/{name}.ipynb?token=tests")
            expect(page.locator(".tsm-chart path.line").first).to_be_attached()
        page.close()
