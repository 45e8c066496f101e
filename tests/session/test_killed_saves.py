"""A process that is killed while it saves leaves the old file whole, and no draft for good."""

import contextlib
import os
import stat
import subprocess
import sys

import pytest

import tsm_widgets as tsm
from tsm_widgets.data import drafts

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows waits a minute to clear")

# It needs only the one module, so it starts at once. It stops in the call that is named.
WRITER = """
import os, runpy, sys
from pathlib import Path
module, path, stop_in, kind = sys.argv[1:]
if kind == "named" and hasattr(os, "O_TMPFILE"):
    del os.O_TMPFILE
owner = os if stop_in == "fsync" else Path
real = getattr(owner, stop_in)
def pause(*arguments):
    print("paused", flush=True)
    input()
    real(*arguments)
setattr(owner, stop_in, pause)
runpy.run_path(module)["write_whole"](b"new", Path(path))
"""
MOMENTS = [(stop, kind) for stop in ("fsync", "replace") for kind in ("named", "unnamed")]


@contextlib.contextmanager
def paused_writer(path, stop_in, kind):
    command = [sys.executable, "-c", WRITER, drafts.__file__, str(path), stop_in, kind]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as writer:
        assert writer.stdout.readline().strip() == b"paused"
        yield writer


def kill_a_save(path, stop_in="fsync", kind="named"):
    with paused_writer(path, stop_in, kind) as writer:
        writer.kill()


@pytest.mark.parametrize(("stop_in", "kind"), MOMENTS)
def test_a_kill_leaves_the_old_file_and_the_next_save_clears_up(stop_in, kind, huron, tmp_path):
    path = tmp_path / "mine.tsm"
    path.write_bytes(b"old")
    (tmp_path / ".film.part").write_bytes(b"another program's")
    kill_a_save(path, stop_in, kind)
    assert path.read_bytes() == b"old"
    tsm.Session(huron).save(tmp_path / "other.tsm")
    assert sorted(os.listdir(tmp_path)) == [".film.part", "mine.tsm", "other.tsm"]


@pytest.mark.parametrize(("stop_in", "kind"), MOMENTS)
def test_a_live_writers_draft_is_left_alone(stop_in, kind, huron, tmp_path):
    with paused_writer(tmp_path / "theirs.tsm", stop_in, kind) as writer:
        for draft in tmp_path.glob(".*.part"):
            os.utime(draft, (0, 0))  # however long it takes
        tsm.Session(huron).save(tmp_path / "mine.tsm")
        writer.communicate(b"\n")
    assert writer.returncode == 0
    assert (tmp_path / "theirs.tsm").read_bytes() == b"new"


def test_an_unnamed_draft_goes_with_its_process(tmp_path):
    try:
        os.close(os.open(tmp_path, os.O_TMPFILE | os.O_WRONLY))
    except (AttributeError, OSError):
        pytest.skip("this disk has no unnamed files")
    kill_a_save(tmp_path / "mine.tsm", "fsync", "unnamed")
    assert os.listdir(tmp_path) == []


def run_with_checkpoint(data, folder):
    fit = tsm.Equation("level", ar=1).fit(data)
    tsm.bootstrap(fit, 20, seed=1, checkpoint=folder / "run.npz")


@pytest.mark.parametrize(
    "write",
    [
        lambda data, folder: tsm.write(data, folder / "data.csv"),
        lambda data, folder: tsm.Session(data).export(folder / "work.py"),
        run_with_checkpoint,
    ],
    ids=["data", "export", "checkpoint"],
)
def test_every_kind_of_file_clears_up(write, huron, tmp_path):
    kill_a_save(tmp_path / "any")
    assert len(list(tmp_path.glob(".*.part"))) == 1
    write(huron, tmp_path)
    assert list(tmp_path.glob(".*.part")) == []


@pytest.mark.parametrize("kind", ["named", "unnamed"])
def test_a_file_keeps_its_permissions(kind, tmp_path, monkeypatch):
    if kind == "named":
        monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    path, usual = tmp_path / "mine", tmp_path / "usual"
    usual.touch()
    drafts.write_whole(b"first", path)
    assert path.stat().st_mode == usual.stat().st_mode
    path.chmod(0o600)
    drafts.write_whole(b"second", path)
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
