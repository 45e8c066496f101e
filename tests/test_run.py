"""run.py, with stand-ins for the installers. browser/test_installing.py runs the real ones."""

import json
import os
import sys

import pytest

import run

pytestmark = pytest.mark.skipif(os.name == "nt", reason="the stand-ins are scripts")

# The lines that pip and venv really print.
FAILURES = {
    "ERROR: Could not install packages due to an OSError: [Errno 28] No space left on device": (
        "disk is full"
    ),
    "The virtual environment was not created successfully because ensurepip is not\navailable.": (
        "python3-venv"
    ),
    "ERROR: Failed building wheel for llvmlite": "no ready-built version",
    "ERROR: No matching distribution found for numba>=0.60": "no ready-built version",
    "Failed to establish a new connection: [Errno -3] Temporary failure in name resolution\n"
    "ERROR: No matching distribution found for hatchling>=1.27": "could not be reached",
    "after connection broken by 'SSLError(SSLCertVerificationError(1, '[SSL: "
    "CERTIFICATE_VERIFY_FAILED]": "PIP_CERT",
    "Error: [Errno 13] Permission denied: '.venv'": "place that you own",
    "something else": "The lines above",
}


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    """Makes a program that notes its arguments and then runs some Python."""
    monkeypatch.setenv("PATH", str(tmp_path / "tools"))

    def make(path, code=""):
        program = tmp_path / path
        program.parent.mkdir(parents=True, exist_ok=True)
        program.write_text(
            f"#!{sys.executable}\nimport json, sys, time\n"
            f"json.dump(sys.argv[1:], open(sys.argv[0] + '.json', 'w'))\n{code}"
        )
        program.chmod(0o755)
        return lambda: json.loads(program.with_suffix(".json").read_text())

    (tmp_path / "env").mkdir()
    (tmp_path / "env" / "installed.txt").write_text("an earlier version")
    return make


@pytest.mark.parametrize(("printed", "advice"), FAILURES.items(), ids=range(len(FAILURES)))
def test_the_advice_fits_the_failure(stand_in, tmp_path, printed, advice):
    stand_in("env/bin/python", f"sys.exit({printed!r})")
    with pytest.raises(SystemExit) as stop:
        run.install(tmp_path / "env", "")
    assert printed in stop.value.code
    assert advice in stop.value.code
    assert ("python3-venv" in stop.value.code) == (advice == "python3-venv")
    assert (tmp_path / "env" / "installed.txt").read_text() == "an earlier version"


def test_pip_prefers_wheels_and_is_never_long_silent(stand_in, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(run, "SILENCE", 0.05)
    code = "print('Installing collected packages: six, numba', flush=True); time.sleep(1)"
    arguments = stand_in("env/bin/python", code)
    run.install(tmp_path / "env", "[test]")
    assert "--prefer-binary" in arguments()
    assert arguments()[-1] == ".[test]"
    assert "Unpacking 2 packages (still working)" in capsys.readouterr().out
    run.install(tmp_path / "env", "")
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize("uv_works", [True, False])
def test_uv_is_used_where_it_is_and_pip_where_it_fails(stand_in, tmp_path, uv_works):
    arguments = stand_in("tools/uv", f"sys.exit({int(not uv_works)})")
    stand_in("env/bin/python")
    run.install(tmp_path / "env", "")
    assert "--only-binary" in arguments()
    assert (tmp_path / "env" / "bin" / "python.json").exists() != uv_works
