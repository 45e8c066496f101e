"""Charts as image files, drawn without a browser."""

import io

import numpy as np

from .charts import Chart, bar_width, is_dated, positions, visible


def image(
    chart: Chart, file_format: str = "png", dpi: int = 200, span: tuple[float, float] | None = None
) -> bytes:
    """The chart, or the part of it within `span`, as a PNG, SVG or PDF file."""
    # These are slow to import, and seldom needed.
    from matplotlib.collections import PolyCollection
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 3.6), layout="constrained")
    axes = figure.add_subplot()
    handles, labels = [], []
    for layer in chart.layers:
        at = positions(layer.x)
        rows = visible(layer, at, span or (-np.inf, np.inf), 20_000)
        at, y = at[rows], layer.y[rows]
        x = at.astype(np.int64).astype("datetime64[ms]") if is_dated(layer.x) else at
        drawn: object
        if layer.upper is not None:
            drawn = axes.fill_between(x, y, layer.upper[rows], color=layer.colour, alpha=0.2, lw=0)
        elif layer.kind == "tiles":
            corners = np.column_stack([x, y]).reshape(-1, 4, 2)
            drawn = axes.add_collection(PolyCollection(list(corners), color=layer.colour, lw=0.3))
            axes.autoscale_view()
        elif layer.kind == "bars":
            drawn = axes.bar(x, y, width=bar_width(layer.x), color=layer.colour)
        else:
            style = {"line": "-", "dashes": "--", "points": ".", "marks": "o"}[layer.kind]
            [drawn] = axes.plot(
                x, y, style, color=layer.colour, lw=1, markersize=4 + 2 * (style == "o")
            )
        if layer.label:
            handles.append(drawn)
            labels.append(layer.label)
    if chart.equal_axes:
        axes.set_aspect("equal", "datalim")
    # Names are the user's text: a pair of dollar signs in one is not mathematics.
    axes.set_title(chart.title, loc="left", parse_math=False)
    axes.set_xlabel(chart.x_label, parse_math=False)
    axes.set_ylabel(chart.y_label, parse_math=False)
    if len(labels) > 1:
        for text in axes.legend(handles, labels, frameon=False).get_texts():
            text.set_parse_math(False)
    axes.spines[["top", "right"]].set_visible(False)
    buffer = io.BytesIO()
    figure.savefig(buffer, format=file_format, dpi=dpi)
    return buffer.getvalue()
