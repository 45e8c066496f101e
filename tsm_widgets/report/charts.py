"""Charts as plain data, for any renderer."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from ..arrays import Floats, Ints
from ..data.calendar import has_dates
from ..data.timeline import Timeline
from .numbers import number

# Okabe and Ito's hues, which colour-blind readers can tell apart. Their orange and sky blue are
# darkened, so that every colour has a contrast of 3 with both a white page and a dark one.
BLUE, VERMILION, GREEN, ORANGE, PINK, SKY, GREY = PALETTE = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#c28500",
    "#cc79a7",
    "#3d9bd6",
    "#8c8c8c",
)
#: For the data behind an estimate, which is the thing to see.
FAINT = GREY + "b3"
# Six steps of the viridis scale, from low to high.
_HEAT = "#482878", "#3e4a89", "#2a788e", "#22a884", "#7ad151", "#fde725"


_ROWS = "Observation"


@dataclass(frozen=True, eq=False)
class Layer:
    """One thing drawn. A band runs from `y` up to `upper`; NaN leaves a gap.

    `x` rises, except in a layer of points. Marks are a few large points. Tiles are filled
    rectangles, each given by its four corners in turn.
    A limit is a heavy dashed line, for a critical value that the chart is about.
    A layer with no label stays out of the legend.
    """

    kind: Literal["line", "dashes", "limit", "band", "bars", "points", "marks", "tiles"]
    x: pd.Index
    y: Floats
    label: str = ""
    colour: str = BLUE
    upper: Floats | None = None
    #: What the read-out gives, if not the heights.
    stands_for: Floats | None = None


@dataclass(frozen=True, eq=False)
class Chart:
    title: str
    layers: tuple[Layer, ...]
    x_label: str = ""
    y_label: str = ""
    #: Whether a unit is as long across as up, so that a circle is round.
    equal_axes: bool = False

    def __post_init__(self) -> None:
        # Row numbers near 2000 would pass for years.
        if not self.x_label and self.layers and not has_dates(self.layers[0].x):
            object.__setattr__(self, "x_label", _ROWS)


@dataclass(frozen=True, eq=False)
class Multiples:
    """Small charts in a grid, row by row."""

    title: str
    charts: tuple[Chart, ...]
    columns: int

    @property
    def apart(self) -> list[Chart]:
        """Each with a title that stands alone."""
        return [replace(each, title=f"{each.title}: {self.title.lower()}") for each in self.charts]


def on_dates(chart: Chart, timeline: Timeline) -> Chart:
    """A chart of rows, drawn against their dates where the index does not hold those itself."""
    if timeline.axis is timeline.index or chart.x_label != _ROWS:
        return chart
    layers = []
    for layer in chart.layers:
        rows = timeline.index.get_indexer(layer.x)
        if (rows < 0).any():
            return chart
        layers.append(replace(layer, x=timeline.axis[rows]))
    return replace(chart, layers=tuple(layers), x_label="")


def line(series: pd.Series, label: str, colour: str = BLUE) -> Layer:
    return Layer("line", series.index, series.to_numpy(dtype=float), label, colour)


def band(lower: pd.Series, upper: pd.Series, label: str, colour: str = BLUE) -> Layer:
    return Layer("band", lower.index, lower.to_numpy(), label, colour, upper.to_numpy())


def points(x: Floats, y: Floats, label: str, colour: str = BLUE) -> Layer:
    return Layer("points", pd.Index(x, dtype=float), np.asarray(y, dtype=float), label, colour)


def diagonal(values: Floats, label: str) -> Layer:
    ends = np.array([np.nanmin(values), np.nanmax(values)], dtype=float)
    return Layer("dashes", pd.Index(ends), ends, label, VERMILION)


def heat_map(across: Floats, up: Floats, values: Floats) -> list[Layer]:
    """A tile around each point, in bands that get narrower towards the highest values."""
    x, y = (np.concatenate([a[:1], a[1:] / 2 + a[:-1] / 2, a[-1:]]) for a in (across, up))
    known = values[np.isfinite(values)]
    layers = []
    if not len(known):
        return []
    cuts = np.unique(np.quantile(known, [0, 0.3, 0.55, 0.75, 0.88, 0.96]))
    bands = np.where(np.isfinite(values), np.searchsorted(cuts, values, "right") - 1, -1)
    digits = 3 + max(int(np.log10(np.abs(known).max() / np.ptp(known))), 0) if np.ptp(known) else 3
    for k, colour in enumerate(_HEAT[-len(cuts) :]):
        i, j = np.nonzero(bands == k)
        corners = np.ravel(x[[i, i, i + 1, i + 1]], "F"), np.ravel(y[[j, j + 1, j + 1, j]], "F")
        name = f"from {number(cuts[k], digits)}"
        if len(i):
            layers.append(
                Layer("tiles", pd.Index(corners[0]), corners[1], name, colour, None, values[i, j])
            )
    return layers


def is_dated(x: pd.Index) -> bool:
    """Whether `x` needs a calendar axis. Years do not: they are plain numbers."""
    if isinstance(x, pd.PeriodIndex):
        return x.freqstr[0] not in "YA"
    return isinstance(x, pd.DatetimeIndex)


def positions(x: pd.Index) -> Floats:
    """Where `x` lies on its axis: milliseconds from 1970 on the wall clock for dates."""
    if isinstance(x, pd.PeriodIndex):
        if not is_dated(x):
            return np.asarray(x.year, dtype=float)
        return x.asfreq("ms", how="start").asi8.astype(float)
    if isinstance(x, pd.DatetimeIndex):
        return x.tz_localize(None).values.astype("datetime64[ms]").astype(float)
    if x.dtype.kind in "iuf":
        return x.to_numpy(dtype=float)
    return np.arange(1.0, len(x) + 1)


def visible(layer: Layer, x: Floats, span: tuple[float, float], most: int) -> Ints:
    """The rows to draw in `span`: about `most` at most, and each stretch keeps its extremes."""
    if layer.kind == "tiles":
        return np.arange(len(x))
    if layer.kind in ("points", "marks"):
        rows = np.flatnonzero((x >= span[0]) & (x <= span[1]) & np.isfinite(layer.y))
    else:
        start, stop = np.searchsorted(x, span)
        rows = np.arange(max(start - 1, 0), min(stop + 1, len(x)))
    if len(rows) <= most:
        return rows
    size = -(-2 * len(rows) // most)
    kept = [np.array([0, len(rows) - 1])]
    for values, sign in ((layer.y, 1), (layer.y if layer.upper is None else layer.upper, -1)):
        padded = np.full(-(-len(rows) // size) * size, np.inf)
        padded[: len(rows)] = np.nan_to_num(sign * values[rows], nan=np.inf)
        kept.append(padded.reshape(-1, size).argmin(axis=1) + np.arange(0, len(rows), size))
    return rows[np.unique(np.concatenate(kept))]


def bar_width(x: pd.Index) -> float:
    """Bars at whole numbers, such as lags, stand apart; a histogram's touch."""
    return float(x[1] - x[0]) if x.dtype.kind == "f" else 0.55
