"""Charts as image files, drawn without a browser."""

import io
from collections import Counter
from typing import Any

import numpy as np

from ..data.writing import save, target
from .charts import Chart, Multiples, bar_width, is_dated, positions, visible

FORMATS = ("png", "svg", "pdf")
_BAND_OPACITY = 0.2
_MARKS = {"line": "-", "dashes": "--", "limit": "--", "points": ".", "marks": "o"}


def image(
    chart: Chart | Multiples,
    file_format: str = "png",
    dpi: int = 200,
    span: tuple[float, float] | None = None,
) -> bytes:
    """The chart, or the part of it within `span`, as a PNG, SVG or PDF file."""
    from matplotlib.figure import Figure  # slow to import, and seldom needed

    if isinstance(chart, Chart):
        figure = Figure(figsize=(8, 3.8), layout="constrained")
        _draw(figure.add_subplot(), chart, span)
    else:
        columns = max(min(chart.columns, len(chart.charts)), 1)
        rows = -(-len(chart.charts) // columns)
        figure = Figure(figsize=(max(8, 3.2 * columns), 0.4 + 2.3 * rows), layout="constrained")
        figure.suptitle(chart.title, parse_math=False)
        keys = {tuple((k.label, k.colour) for k in each.layers) for each in chart.charts}
        for i, each in enumerate(chart.charts):
            axes = figure.add_subplot(rows, columns, i + 1)
            _draw(
                axes,
                each,
                None,
                small=True,
                legend="own" if len(keys) > 1 else ("foot" if i == 0 else ""),
            )
    buffer = io.BytesIO()
    figure.savefig(buffer, format=file_format, dpi=dpi)
    return buffer.getvalue()


def _draw(
    axes: Any,
    chart: Chart,
    span: tuple[float, float] | None,
    small: bool = False,
    legend: str = "foot",
) -> None:
    from matplotlib.collections import PolyCollection
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
    from matplotlib.patches import Patch

    bands_by_colour = Counter[str]()
    handles = []
    labels = []
    for layer in chart.layers:
        at = positions(layer.x)
        rows = visible(layer, at, span or (-np.inf, np.inf), 20_000)
        at = at[rows]
        y = layer.y[rows]
        x = at.astype(np.int64).astype("datetime64[ms]") if is_dated(layer.x) else at
        drawn: object
        if layer.upper is not None:
            axes.fill_between(
                x, y, layer.upper[rows], color=layer.colour, alpha=_BAND_OPACITY, lw=0
            )
            # A fan's bands lie on one another, so each looks darker than the last.
            bands_by_colour[layer.colour] += 1
            opacity = 1 - (1 - _BAND_OPACITY) ** bands_by_colour[layer.colour]
            drawn = Patch(color=layer.colour, alpha=opacity, lw=0)
        elif layer.kind == "tiles":
            corners = np.column_stack([x, y]).reshape(-1, 4, 2)
            drawn = axes.add_collection(PolyCollection(list(corners), color=layer.colour, lw=0.3))
            axes.autoscale_view()
        elif layer.kind == "bars":
            drawn = axes.bar(x, y, width=bar_width(layer.x), color=layer.colour)
        else:
            width = 2 if layer.kind == "limit" else 1
            size = 6 if layer.kind == "marks" else 4
            [drawn] = axes.plot(
                x, y, _MARKS[layer.kind], color=layer.colour, lw=width, markersize=size
            )
        if layer.label:
            handles.append(drawn)
            labels.append(layer.label)
    if chart.equal_axes:
        axes.set_aspect("equal", "datalim")
    if chart.layers and is_dated(chart.layers[0].x):
        axes.xaxis.set_major_locator(ticks := AutoDateLocator(minticks=3, maxticks=9 - 3 * small))
        axes.xaxis.set_major_formatter(ConciseDateFormatter(ticks))
    elif any(layer.x.dtype.kind != "f" for layer in chart.layers):  # years, lags or rows
        axes.xaxis.get_major_locator().set_params(integer=True, steps=[1, 2, 5, 10])
        axes.ticklabel_format(axis="x", style="plain", useOffset=False)
    # Names are the user's text: a pair of dollar signs in one is not mathematics.
    axes.set_title(chart.title, loc="left", parse_math=False, fontsize=12 - 2 * small)
    axes.set_xlabel(chart.x_label, parse_math=False)
    axes.set_ylabel(chart.y_label, parse_math=False)
    if legend and len(labels) > 1:
        across = max(min(len(labels), 95 // (max(map(len, labels)) + 8)), 1)
        place = {"loc": "outside lower center", "ncols": across, "frameon": False}
        if legend == "foot":
            key = axes.figure.legend(handles, labels, **place)
        else:
            key = axes.legend(handles, labels, frameon=False, fontsize=8)
        for text in key.get_texts():
            text.set_parse_math(False)
    axes.spines[["top", "right"]].set_visible(False)


def save_image(
    chart: Chart | Multiples, path: Any, span: tuple[float, float] | None = None
) -> None:
    file, suffix = target(path, FORMATS)
    save(image(chart, suffix, span=span), file)
