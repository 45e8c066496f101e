"""The package as users install it: in a new environment, away from the checkout, with no Node."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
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


def test_the_oldest_versions_that_are_allowed(new, page, tmp_path, monkeypatch):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    floors = [re.sub(r">=([\d.]+).*", r"==\1", each) for each in project["dependencies"]]
    assert all("==" in each for each in floors)
    for_pytest = "pytest", "pytest-xdist", "nbval", "hypothesis"
    for_the_tests = "arch", "linearmodels", "openpyxl", "polars", "xlwt"
    new(
        "pip",
        "install",
        "--prefer-binary",
        "--no-compile",
        ROOT,
        *floors,
        *for_pytest,
        *for_the_tests,
    )
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("TSM_DATA", str(DATA))
    patterns = "models/test_*references.py", "data/test_reading*.py", "data/test_every_index.py"
    files = [path for pattern in patterns for path in (ROOT / "tests").glob(pattern)]
    new("python", "-m", "pytest", "-n", "0", "-p", "no:cacheprovider", *files, folder=ROOT)
    with servers.voila(tmp_path) as address:
        page.goto(address)
        bench = Bench(page).opened()
        bench.tab("Forecast")
        expect(bench.chart("Forecast").locator("path.line").first).to_be_attached()
        page.goto("about:blank")


@pytest.mark.parametrize("installer", ["pip", "uv"])
def test_run_py_installs_from_a_clone(installer, new, tmp_path):
    if installer == "uv":
        new("pip", "install", "uv")
    new("git", "clone", ROOT, repository := tmp_path / "repository")
    printed = new("python", "run.py", "--version", folder=repository)
    assert re.findall(r"Choosing versions, with (\w+)", printed) == [installer]
    assert printed.splitlines()[-1].startswith("tsm ")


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
