"""The data sets that come with the package."""

import tomllib
from functools import cache
from importlib.resources import files

import pandas as pd

from ...checks import listing, suggestion
from ...errors import DataError
from ..dates import dates_or_none

_FOLDER = files(__package__) / "bundled"


@cache
def entries() -> dict[str, dict[str, str]]:
    return tomllib.loads((_FOLDER / "catalogue.toml").read_text(encoding="utf-8"))


def catalogue() -> pd.DataFrame:
    """The bundled data sets by name, with each one's title, contents, source and terms.

    >>> tsm.datasets.catalogue().loc["nile", "title"]
    'Flow of the Nile'
    """
    return pd.DataFrame.from_dict(entries(), orient="index").rename_axis("name")


def load(name: str) -> pd.DataFrame:
    """A bundled data set, indexed by its dates.

    >>> tsm.datasets.load("airline").shape
    (144, 2)
    """
    if not isinstance(name, str) or name not in entries():
        raise DataError(
            f"There is no example called {name!r}.{suggestion(str(name), entries())} "
            f"The examples are {listing(entries(), most=50)}.",
            "name",
        )
    with (_FOLDER / f"{name}.csv").open("rb") as file:
        frame = pd.read_csv(file, index_col=0).astype(float)
    dates = dates_or_none(frame.index)
    return frame if dates is None else frame.set_axis(dates)
