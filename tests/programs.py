"""Other programs that read what we write."""

import os
import shutil
import subprocess

import pytest


def pdflatex(source, folder):
    """Compile, and return the log."""
    if not shutil.which("pdflatex"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs pdflatex, with booktabs")
    (folder / "paper.tex").write_bytes(source)
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0 and (folder / "paper.pdf").exists(), run.stdout[-1500:]
    return run.stdout
