"""gretl as a peer, timed by its own stopwatch so that its start does not count."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import pandas as pd

from .timing import SelfTimed

IS_INSTALLED = shutil.which("gretlcli") is not None


def run(
    series: pd.Series | pd.DataFrame, commands: str, repeats: int = 1
) -> tuple[float, list[float]]:
    """The seconds for one warm pass (a lone series is `y`), and what is printed as RESULT."""
    with tempfile.TemporaryDirectory() as folder:
        (series.rename("y") if series.ndim == 1 else series).to_csv(
            Path(folder) / "y.csv", index=False
        )
        timed = "\n".join(line for line in commands.splitlines() if "RESULT" not in line)
        script = (
            f"open {folder}/y.csv --quiet\nsetobs 1 1 --special-time-series\nset verbose off\n"
            f"{commands}\nset stopwatch\nloop {repeats} --quiet\n{timed}\nendloop\n"
            'printf "SECONDS %.9f\\n", $stopwatch\n'
        )
        (path := Path(folder) / "race.inp").write_text(script)
        printed = subprocess.run(
            ["gretlcli", "-b", str(path)], capture_output=True, text=True, check=True,
            env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "HOME": folder},
        ).stdout  # fmt: skip
    [seconds] = re.findall(r"^SECONDS (\S+)", printed, re.MULTILINE)
    found = re.findall(r"^RESULT (\S+)", printed, re.MULTILINE)
    return float(seconds) / repeats, [float(each.replace("NA", "nan")) for each in found]


def loglik(series: pd.Series | pd.DataFrame, command: str) -> float:
    return run(series, f'{command}\nprintf "RESULT %.8f\\n", $lnl')[1][0]


def timed(series: pd.Series | pd.DataFrame, commands: str) -> SelfTimed:
    return SelfTimed(lambda repeats: run(series, commands, repeats)[0])
