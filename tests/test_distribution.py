"""What a wheel holds, and the commands that copy or compile it."""

import asyncio
import json
import shutil
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pytest

from tsm_widgets import cli, course, kernels
from tsm_widgets.serving.kernels import SparingNewPages

ROOT = Path(__file__).parent.parent


def test_the_wheel_has_the_course_and_the_extension(tmp_path):
    command = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", str(tmp_path)]
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    wheel = zipfile.ZipFile(next(tmp_path.glob("*.whl")))
    names = wheel.namelist()
    inside = {Path(name).name for name in names if name.startswith("tsm_widgets/notebooks/")}
    assert inside == {path.name for path in (ROOT / "notebooks").glob("*.ipynb")}
    [package] = [name for name in names if name.endswith("tsm-widgets-lab/package.json")]
    assert "/data/share/jupyter/labextensions/" in package.replace(".data", "/data", 1)
    entry = json.loads(wheel.read(package))["jupyterlab"]["_build"]["load"]
    assert package.replace("package.json", entry) in names


def test_the_extension_offers_what_there_is():
    offered = json.loads((ROOT / "labextension" / "src" / "catalogue.json").read_text())
    assert list(offered["apps"]) == list(cli.APPS)
    assert set(offered["notebooks"]) == set(course.originals())


def test_the_course_is_copied_and_nothing_is_overwritten(tmp_path, capsys):
    (tmp_path / "regimes.ipynb").write_text("mine")
    assert cli.main(["notebooks", str(tmp_path)]) == 0
    assert (tmp_path / "regimes.ipynb").read_text() == "mine"
    assert capsys.readouterr().out.count("Left") == 1
    assert {path.stem for path in (tmp_path / "apps").iterdir()} == set(cli.APPS)
    for name in course.originals().keys() - {"regimes"}:
        nbformat.validate(nbformat.read(tmp_path / f"{name}.ipynb", 4))
    assert cli.main(["notebooks", str(tmp_path / "regimes.ipynb")]) == 2
    assert "Cannot write" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "hosted"),
    [([], False), (["--host", "::1"], False), (["--hosted"], True), (["--host", "0.0.0.0"], True),
     (["--host", ""], True)],
)  # fmt: skip
def test_any_address_but_loopback_is_hosting(arguments, hosted):
    assert cli.parse(arguments).hosted is hosted


@pytest.mark.skipif(sys.platform != "linux", reason="the user's cache is elsewhere")
@pytest.mark.parametrize("has_home", [True, False])
def test_a_read_only_installation_caches_in_the_users_folder(tmp_path, has_home):
    """A file stands where the folders would go, for permissions do not stop root."""
    package = tmp_path / "site" / "tsm_widgets"
    shutil.copytree(
        Path(kernels.__file__).parent, package / "kernels", ignore=lambda *_: ["__pycache__"]
    )
    shutil.copy(Path(kernels.__file__).parents[1] / "arrays.py", package)
    (package / "__init__.py").touch()
    (package / "kernels" / "__pycache__").touch()
    home = tmp_path / "home"
    home.mkdir() if has_home else home.touch()
    code = (
        "import numpy as np; from tsm_widgets.kernels import passes; "
        "from tsm_widgets.kernels.compiling.dispatch import compiled_only\n"
        "with compiled_only(): print(passes.total(np.ones(3)))"
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", code],
        cwd=package.parent,
        env={"HOME": str(home), "TSM_WARMUP": "off"},
        text=True,
    )
    assert printed == "3.0\n"
    assert len(list(tmp_path.glob("home/.cache/numba/*/passes.total*.nbc"))) == has_home


def test_a_preheated_kernel_has_its_full_time_once_a_page_takes_it(monkeypatch):
    manager, stopped = SparingNewPages(cull_idle_timeout=180), []
    long_ago = datetime.now(UTC) - timedelta(hours=1)
    kernel = SimpleNamespace(last_activity=long_ago, execution_state="idle", kernel_name="python3")
    kernel.kernel_spec = SimpleNamespace(metadata={})
    manager._kernels["id"] = kernel

    async def stop(kernel_id):
        stopped.append(kernel_id)

    monkeypatch.setattr(manager, "shutdown_kernel", stop)
    # In a thread, since Playwright may hold this one's event loop.
    with ThreadPoolExecutor(1) as pool:
        for expected in ([], ["id"]):
            pool.submit(asyncio.run, manager.cull_kernel_if_idle("id")).result()
            assert stopped == expected
            kernel.last_activity = long_ago


@pytest.mark.sampled(2)
@pytest.mark.parametrize("kind", ["nbc", "nbi"])
def test_a_damaged_cache_is_compiled_afresh(tmp_path, monkeypatch, kind):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    code = (
        "import numpy as np; from tsm_widgets.kernels.passes import total; "
        "from tsm_widgets.kernels.compiling.dispatch import compiled_only\n"
        "with compiled_only(): print(total(np.ones(3)), len(total.stats.cache_hits))"
    )

    def run():
        return subprocess.check_output([sys.executable, "-c", code], text=True).split()

    assert run() == ["3.0", "0"]
    for path in tmp_path.rglob(f"*.{kind}"):
        path.write_bytes(b"")
    assert [run(), run()] == [["3.0", "0"], ["3.0", "1"]]
