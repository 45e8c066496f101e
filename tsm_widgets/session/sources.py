"""Data, with their name and the Python that loads them."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..data import frames
from ..data.datasets.examples import entries, load
from ..data.reading import read
from ..data.timeline import in_time_order
from ..errors import DataError
from ..estimation.model import Model
from ..models.equation import Equation

OPENING_EXAMPLE = "airline"

# A sensible first model for each example. DEM/GBP starts plain, so that its tests ask for GARCH.
_MODELS = {
    "airline": Equation(
        "log_passengers", d=1, ma=1, seasonal=(0, 1, 1, 12), intercept=None, method="exact"
    ),
    "hamilton_gnp": Equation("growth", ar=2),
    "lake_huron": Equation("level", ar=1, ma=1, method="exact"),
    "lynx": Equation("log_lynx", ar=2),
    "nelson_plosser": Equation("realgnp", ar=1, d=1),
    "nile": Equation("flow", d=1, ma=1, intercept=None, method="exact"),
    "uk_drivers": Equation("log_drivers", 1, 0, 1, seasonal=(0, 1, 1, 12), method="exact"),
    "us_consumption": Equation("cons", ar=2, d=1),
    "us_gdp": Equation("gdp_per_capita", ar=1, d=1),
    "us_growth": Equation("dcons", ar=2, x=["ddpi"]),
    "www_usage": Equation("users", 1, 1, 1, intercept=None, method="exact"),
    "yen_monthly": Equation("jpy_per_usd", d=1, ma=1),
}


@dataclass(frozen=True, eq=False)
class Source:
    name: str
    frame: pd.DataFrame
    #: Python that leaves the frame in `data`.
    code: str
    about: str = ""
    example: str | None = None

    def __post_init__(self) -> None:
        if not self.columns:
            raise DataError(f"{self.name} has no column of numbers.")

    @property
    def columns(self) -> list[str]:
        return frames.numeric_names(self.frame)

    def first_model(self) -> Model:
        return _MODELS.get(self.example or "") or Equation(self.columns[0])


def from_example(name: str) -> Source:
    frame, entry = load(name), entries()[name]
    about = f"{entry['contents']} Source: {entry['source']} Terms: {entry['terms']}"
    return Source(name, frame, f"data = tsm.datasets.load({name!r})", about, name)


def from_file(name: str, content: Any) -> Source:
    """`content` is the file's bytes or its path."""
    return Source(name, read(content), f"data = tsm.read({name!r})")


def from_object(data: Any, name: str | None = None) -> Source:
    frame = frames.as_frame(data, name)
    in_time_order(frame)
    return Source("your data", frame.copy(), "# `data` is what the workbench was given.")
