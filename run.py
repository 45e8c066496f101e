"""Install tsm_widgets into .venv, then run it.

python3 run.py [ARGUMENTS]       serve the workbench; the arguments go to `tsm`
python3 run.py test [ARGUMENTS]  run the tests; the arguments go to pytest
python3 run.py bench             time the product beside its peers

This file must run on any Python from 3.8, so that it can say when a newer one is needed.
"""

from __future__ import annotations

import hashlib
import os
import platform
import queue
import re
import shutil
import subprocess
import sys
import threading
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent
#: The longest that the terminal stays silent, in seconds.
SILENCE = 10.0

#: What an installer prints when it fails, and what to do about it. The first match wins.
ADVICE = (
    (
        r"no space left|not enough space|disk quota exceeded",
        "The disk is full. The installation needs about 2 GB: free that much, and run this again.",
    ),
    (
        r"ensurepip is not|no module named '?(ensurepip|venv)",
        "This Python cannot make an environment. On Debian or Ubuntu, install the package "
        "python3-venv. Or install uv, which is used when it is on the PATH.",
    ),
    (
        r"long path support|filename or extension is too long",
        "A path is too long for Windows. Move this folder nearer the top of the drive, or turn on "
        "long paths in Windows.",
    ),
    (
        r"certificate.verify.failed|invalid peer certificate|self.signed certificate",
        "The package index's certificate was not trusted, as happens behind a company's proxy. Ask "
        "for the proxy's certificate, and name its file in PIP_CERT.",
    ),
    (
        r"name resolution|connection (refused|reset|broken|aborted)|timed out|proxyerror"
        r"|network is unreachable|failed to establish a new connection",
        "The package index could not be reached. Check the network, set HTTPS_PROXY if you use a "
        "proxy, and run this again.",
    ),
    (
        r"permission denied|access is denied|read-only file system",
        "A file could not be written. Copy this folder to a place that you own, close any tsm that "
        "is running from it, and run this again.",
    ),
    (
        r"failed (building|to build)|metadata-generation-failed|no matching distribution"
        r"|resolutionimpossible|requires a different python",
        "A library has no ready-built version for {system}. A very new Python often lacks some for "
        "a few months. Run this again with a 64-bit Python 3.12 or 3.13.",
    ),
)


class InstallationError(Exception):
    """Its text is all that the installer printed."""


def advice_for(output: str) -> str:
    system = f"Python {platform.python_version()} on {platform.system()} {platform.machine()}"
    for pattern, advice in ADVICE:
        if re.search(pattern, output, re.IGNORECASE):
            return advice.format(system=system)
    return "The lines above say why. To start afresh, delete the folder .venv."


class Progress:
    """Turns an installer's output into a line for each stage, and one whenever it is silent."""

    def __init__(self) -> None:
        self.began = self.spoke = time.monotonic()
        self.stage = ""
        self.packages = 0

    def say(self, text: str) -> None:
        self.spoke = time.monotonic()
        minutes, seconds = divmod(int(self.spoke - self.began), 60)
        print(f"  {minutes}:{seconds:02}  {text}", flush=True)

    def begin(self, stage: str) -> None:
        self.stage = stage
        self.say(stage)

    def read(self, line: str) -> None:
        if found := re.match(r"Collecting ([\w.-]+)", line):
            self.packages += 1
            self.stage = f"Fetching package {self.packages}: {found[1]}"
            if time.monotonic() - self.spoke > SILENCE / 5:
                self.say(self.stage)
        elif line.startswith("Installing collected packages"):
            self.begin(f"Unpacking {line.count(',') + 1} packages")
        elif found := re.match(r"Resolved (\d+) packages", line):
            self.begin(f"Fetching and unpacking {found[1]} packages")

    def break_silence(self) -> None:
        if time.monotonic() - self.spoke >= SILENCE:
            self.say(f"{self.stage} (still working)")


def run_step(command: list[str], progress: Progress) -> None:
    try:
        process = subprocess.Popen(
            command,
            cwd=ROOT,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        )
    except OSError as error:
        raise InstallationError(str(error)) from None
    lines: queue.SimpleQueue[str | None] = queue.SimpleQueue()

    def pass_on() -> None:
        for line in process.stdout or ():
            lines.put(line)
        lines.put(None)

    threading.Thread(target=pass_on, daemon=True).start()
    output = []
    while True:
        progress.break_silence()
        try:
            line = lines.get(timeout=SILENCE / 10)
        except queue.Empty:
            continue
        if line is None:
            break
        output.append(line)
        progress.read(line)
    if process.wait() != 0:
        raise InstallationError("".join(output))


def install_with_uv(uv: str, python: Path, extras: str, progress: Progress) -> None:
    progress.begin("Choosing versions, with uv")
    command = [uv, "pip", "install", "--python", str(python)]
    command += ["--only-binary", ":all:", "--no-binary", "tsm_widgets"]
    if sys.dont_write_bytecode:
        command.append("--compile-bytecode")
    # pip goes in too, for whatever else the user wants to install there.
    run_step([*command, "pip", "--editable", f".{extras}"], progress)


def install_with_pip(python: Path, extras: str, progress: Progress) -> None:
    progress.begin("Choosing versions, with pip")
    # An older version that is built already is better than a newer one that needs a compiler.
    command = [str(python), "-m", "pip", "install", "--prefer-binary"]
    command += ["--disable-pip-version-check", "--progress-bar", "off"]
    if not sys.dont_write_bytecode:
        # Python will compile the modules that it imports, which are a small part of them.
        command.append("--no-compile")
    run_step([*command, "--editable", f".{extras}"], progress)


def make_environment(folder: Path, progress: Progress, *, with_pip: bool) -> None:
    progress.begin("Making the environment")
    command = [sys.executable, "-m", "venv", str(folder)]
    run_step(command if with_pip else [*command, "--without-pip"], progress)


def install_afresh(folder: Path, python: Path, extras: str) -> None:
    progress = Progress()
    # An environment that was left half made may belong to a Python that could not finish it.
    is_sound = python.exists() and (folder / "installed.txt").exists()
    if not is_sound:
        for link in folder.glob("bin/python*"):
            link.unlink()
    if uv := shutil.which("uv"):
        try:
            if not is_sound:
                make_environment(folder, progress, with_pip=False)
            install_with_uv(uv, python, extras, progress)
        except InstallationError:
            # uv does not read pip's settings, such as a company's own index.
            progress.say("uv could not do it, so pip will try")
        else:
            progress.say("Installed")
            return
    if not is_sound:
        make_environment(folder, progress, with_pip=True)
    install_with_pip(python, extras, progress)
    progress.say("Installed")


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
    print("Installing into .venv. The first time, this takes a minute or more.", flush=True)
    try:
        install_afresh(folder, python, extras)
        stamp.write_text(state + extras)
    except (InstallationError, OSError) as error:
        last_lines = "\n".join(str(error).strip().splitlines()[-12:])
        sys.exit(f"\n{last_lines}\n\nThe installation failed. {advice_for(str(error))}")
    except KeyboardInterrupt:
        sys.exit("\nThe installation was stopped. Run this again to go on with it.")
    return python


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"tsm_widgets needs Python 3.11 or later. This is {platform.python_version()}.")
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
