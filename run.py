"""Install tsm_widgets into .venv, then run it.

python3 run.py [ARGUMENTS]       serve the workbench; the arguments go to `tsm`
python3 run.py test [ARGUMENTS]  run the tests; the arguments go to pytest
python3 run.py bench             time the product beside its peers
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent


def install(folder: Path, extras: str) -> Path:
    """Install, unless that was done already for this pyproject.toml. Returns the Python there."""
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    stamp = folder / "installed.txt"
    # The extension is copied, not linked, so a new build of it needs installing too.
    copied = ROOT / "pyproject.toml", ROOT / "labextension" / "prebuilt" / "package.json"
    contents = b"".join(path.read_bytes() for path in copied)
    state = hashlib.sha256(contents + os.fsencode(ROOT)).hexdigest()
    if python.exists() and stamp.exists() and stamp.read_text().startswith(state + extras):
        return python
    print("Installing into .venv. The first time, this takes a few minutes.", flush=True)
    try:
        if not python.exists() or not stamp.exists():
            venv.create(folder, with_pip=True, symlinks=os.name != "nt")
        pip = [str(python), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
        subprocess.run([*pip, "--editable", f".{extras}"], cwd=ROOT, check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"The installation failed: {error}\nOn Debian or Ubuntu, install python3-venv.")
    stamp.write_text(state + extras)
    return python


def main(arguments: "list[str]") -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("tsm_widgets needs Python 3.11 or later.")
    tasks = {"test": "pytest", "bench": "benchmarks"}
    module = tasks.get(arguments[0]) if arguments else None
    # The peers live apart, for statsforecast would hold pandas back at version 2.
    folder = ROOT / (".venv/bench" if module == "benchmarks" else ".venv")
    python = install(folder, f"[{arguments[0]}]" if module else "")
    command = ["-m", module, *arguments[1:]] if module else ["-m", "tsm_widgets.cli", *arguments]
    command.insert(0, str(python))
    if module:
        os.chdir(ROOT)
    if os.name != "nt":
        os.execv(python, command)  # so that signals reach the server itself
    try:
        return subprocess.call(command)
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
