"""The data sets that come with the package."""

import tomllib
from functools import cache
from importlib.resources import files

import pandas as pd

from ...checks import listing, suggestion
from ...errors import DataError
from ..calendar import index_name
from ..dates import dates_or_none

_FOLDER = files(__package__) / "bundled"


@cache
def _tables() -> dict[str, dict[str, dict[str, str]]]:
    return tomllib.loads((_FOLDER / "catalogue.toml").read_text(encoding="utf-8"))


def entries() -> dict[str, dict[str, str]]:
    return _tables()["bundled"]


def downloads() -> dict[str, dict[str, str]]:
    return _tables()["downloaded"]


def catalogue() -> pd.DataFrame:
    """Every data set by name: its title, contents, source and terms, and whether it is `bundled`.

    `load` gives a bundled one. Each of the others has a function of its name.

    >>> tsm.datasets.catalogue().loc["nile", "title"]
    'Flow of the Nile'
    """
    frame = pd.DataFrame.from_dict(entries() | downloads(), orient="index").rename_axis("name")
    return frame.assign(bundled=frame.index.isin(entries()))


def load(name: str) -> pd.DataFrame:
    """A bundled data set, indexed by its dates.

    >>> tsm.datasets.load("airline").shape
    (144, 2)
    """
    if isinstance(name, str) and name in downloads():
        raise DataError(f"{name!r} is a download: call tsm.datasets.{name}().", "name")
    if not isinstance(name, str) or name not in entries():
        raise DataError(
            f"There is no example called {name!r}.{suggestion(str(name), entries())} "
            f"The examples are {listing(entries(), most=50)}.",
            "name",
        )
    with (_FOLDER / f"{name}.csv").open("rb") as file:
        frame = pd.read_csv(file, index_col=0).astype(float)
    dates = None if frame.index.name in ("obs", "minute") else dates_or_none(frame.index)
    return frame if dates is None else frame.set_axis(dates.rename(index_name(dates)))
