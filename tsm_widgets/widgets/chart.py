"""A chart description, drawn live with bqplot."""

import os
import re
import threading
from collections.abc import Callable
from typing import Any

import bqplot as bq
import ipywidgets as ipw
import numpy as np
from traitlets import Bool, Dict, Int, Unicode

from ..arrays import Floats
from ..data.calendar import label
from ..report.charts import Chart, Layer, bar_width, is_dated, positions, visible
from ..report.images import image, save_image
from ..report.ticks import date_ticks, number_ticks, ticks_across
from .parts import Scripted, script, sentence, styled, stylesheet
from .pictured import Drawing, Pictured

MOST_POINTS = 2400
_MARGIN = {"top": 6, "right": 30, "bottom": 26, "left": 58}
_LABELLED = 42
_DOTTED = ("points", "marks")
_NOTHING = Chart("", ())


class Overlay(Scripted):
    """What bqplot lacks: a title and legend outside the plot, a read-out, and dragging."""

    _esm = script("save.js", "chart.js")
    _css = stylesheet("chart.css")
    view = Dict().tag(sync=True)
    notice = Unicode().tag(sync=True)
    selects = Bool().tag(sync=True)
    width = Int(640).tag(sync=True)
    bqplot_version = Unicode(bq.Figure._view_module_version.default_value).tag(sync=True)


class LiveChart(Pictured):
    """Dragging zooms. With `on_select`, it passes the span dragged over, and Shift-drag zooms."""

    def __init__(
        self,
        chart: Chart = _NOTHING,
        *,
        height: int = 250,
        on_select: Callable[[float, float], None] | None = None,
    ) -> None:
        self._lock = threading.RLock()
        self._on_select = on_select
        self._height = height
        self._scales = {name: bq.LinearScale(allow_padding=False, min=0, max=1) for name in "xy"}
        self._x_axis = bq.Axis(scale=self._scales["x"], grid_lines="none", label_offset="32px")
        self._y_axis = bq.Axis(scale=self._scales["y"], orientation="vertical", label_offset="46px")
        self.figure = bq.Figure(
            axes=[self._x_axis, self._y_axis],
            padding_y=0,
            fig_margin=_MARGIN,
            layout=ipw.Layout(height=f"{height}px", width="100%"),
        )
        self.figure.add_class("tsm-figure")
        self.overlay = styled(Overlay(selects=on_select is not None), "tsm-overlay")
        super().__init__([self.overlay, self.figure])
        self.add_class("tsm-chart")
        self.chart = _NOTHING
        self._positions = list[Floats]()
        self._zoom: tuple[float, float] | None = None
        self.overlay.on_msg(self._received)
        self.overlay.observe(lambda _: self._received(self.overlay, {"resized": True}), "width")
        self.draw(chart)

    def draw(self, chart: Chart, notice: str = "") -> None:
        """Show `chart` in place of the last. A zoom stays while the title does."""
        with self._lock:
            if chart.title != self.chart.title:
                self._zoom = None
            self.chart = chart
            self._positions = [positions(layer.x) for layer in chart.layers]
            self.overlay.notice = notice
            self._render()

    def clear(self, notice: str = "") -> None:
        self.draw(_NOTHING, notice)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write what is in view as a .png, .svg or .pdf file."""
        save_image(self.chart, path, self._zoom)

    @property
    def _pixels(self) -> int:
        return max(self.overlay.width - _MARGIN["left"] - _MARGIN["right"], 160)

    def _span(self) -> tuple[float, float]:
        ends = [(x.min(), x.max()) for x in self._positions if len(x)] or [(0.0, 1.0)]
        low = min(end[0] for end in ends)
        high = max(end[1] for end in ends)
        if self._zoom is not None and self._zoom[0] < high and self._zoom[1] > low:
            return self._zoom
        self._zoom = None
        if self.chart.equal_axes:
            heights = np.concatenate([layer.y for layer in self.chart.layers])
            shape = self._pixels / (self._height - _MARGIN["top"] - _LABELLED)
            reach = max(0.55 * np.ptp(heights) * shape, 0.55 * (high - low))
            return float((low + high) / 2 - reach), float((low + high) / 2 + reach)
        loose = any(
            layer.kind in ("points", "marks")
            or (layer.kind == "bars" and layer.x.dtype.kind != "f")
            for layer in self.chart.layers
        )
        return _padded(float(low), float(high), 0.03 * loose)

    def _render(self) -> None:
        low, high = self._span()
        layers = list(zip(self.chart.layers, self._positions, strict=True))
        most = min(max(3 * self._pixels // 2, 1000), MOST_POINTS)
        outlines = [_outline(layer, x, (low, high), most) for layer, x in layers]
        self._draw_axes(low, high, np.concatenate([np.empty(0), *(y for _, y in outlines)]))
        marks = list(self.figure.marks)
        marks += [bq.Lines(scales=self._scales) for _ in range(len(layers) - len(marks))]
        for mark, (layer, _), (x, y) in zip(marks, layers, outlines, strict=False):
            with mark.hold_sync():
                mark.x = x
                mark.y = y
                for name, value in _style(layer, len(x)).items():
                    setattr(mark, name, value)
                if layer.kind not in _DOTTED:
                    mark.marker = None
            if layer.kind in _DOTTED:
                # In a message of its own, or bqplot would put dots on the last line's gaps.
                mark.marker = "circle"
        for spare in marks[len(layers) :]:
            with spare.hold_sync():
                spare.x = spare.y = np.empty(0)
        self.figure.marks = marks
        self.overlay.view = {
            "title": self.chart.title,
            "legend": [[each.label, each.colour, each.kind] for each, _ in layers if each.label],
            "height": self._height,
            "margin": self.figure.fig_margin,
            "span": [low, high],
            "zoomed": self._zoom is not None,
        }

    def _draw_axes(self, low: float, high: float, heights: Floats) -> None:
        chart = self.chart
        finite = heights[np.isfinite(heights)]
        bottom, top = _padded(finite.min(), finite.max(), 0.05) if len(finite) else (0.0, 1.0)
        pixels = self._pixels
        across, up = self._scales.values()
        # While a model is tuned, an axis that all but fits stays still, and spares a redrawing.
        slack = 0.03 * (top - bottom)
        is_near = abs(up.min - bottom) < slack and abs(up.max - top) < slack
        if is_near and (across.min, across.max) == (low, high):
            bottom = up.min
            top = up.max
        if chart.equal_axes and self._zoom is None:
            reach = (high - low) / pixels * (self._height - _MARGIN["top"] - _LABELLED) / 2
            bottom, top = (bottom + top) / 2 - reach, (bottom + top) / 2 + reach
        index = chart.layers[0].x if chart.layers else None
        if index is not None and is_dated(index):
            labels = date_ticks(
                low, high, pixels, np.diff(self._positions[0][:50]).min(initial=high - low)
            )
            _set_ticks(self._x_axis, [float(at) for at in labels], ".0f", labels)
        else:
            whole = any(layer.x.dtype.kind != "f" for layer in chart.layers)
            _set_ticks(self._x_axis, *ticks_across(low, high, pixels, whole))
        _set_ticks(self._y_axis, *number_ticks(bottom, top, self._height // 28, False))
        for scale, ends in zip(self._scales.values(), ((low, high), (bottom, top)), strict=True):
            with scale.hold_sync():
                scale.min, scale.max = map(float, ends)
        self._x_axis.label = chart.x_label
        self._y_axis.label = chart.y_label
        self._x_axis.visible = self._y_axis.visible = index is not None
        self.figure.fig_margin = _MARGIN | ({"bottom": _LABELLED} if chart.x_label else {})

    def _received(self, _: Any, message: dict[str, Any], buffers: Any = None) -> None:
        try:
            if "select" in message and self._on_select is not None:
                self._on_select(*message["select"])
                return
            with self._lock:
                if "hover" in message:
                    self.overlay.send({"readout": self._readout(*message["hover"])})
                elif "export" in message:
                    self._export(message["export"])
                else:
                    if "zoom" in message:
                        self._zoom = _padded(*message["zoom"]) if message["zoom"] else None
                    self._render()
        except Exception as error:
            self.overlay.notice = sentence(error)

    def _export(self, file_format: str) -> None:
        stem = re.sub(r"\W+", "_", self.chart.title).strip("_").lower()[:60] or "chart"
        content = image(self.chart, file_format, span=self._zoom)
        self.overlay.send({"name": f"{stem}.{file_format}"}, [content])

    def _readout(self, at: float, height: float) -> dict[str, Any] | None:
        """The values at the observation nearest to the pointer, from the unthinned data."""
        if any(layer.kind == "tiles" for layer in self.chart.layers):
            return self._tile_at(at, height)
        layers = zip(self.chart.layers, self._positions, strict=True)
        labelled = [
            (layer, x) for layer, x in layers if layer.label and len(x) > 2 * _is_guide(layer)
        ]
        if not labelled:
            return None
        nearest = [self._nearest(layer, x, at, height) for layer, x in labelled]
        best = min(range(len(labelled)), key=lambda i: abs(labelled[i][1][nearest[i]] - at))
        where = labelled[best][1][nearest[best]]
        moment = labelled[best][0].x[nearest[best]]
        rows = []
        for (layer, x), row in zip(labelled, nearest, strict=True):
            if x[row] == where and np.isfinite(layer.y[row]):
                values = [layer.y] if layer.upper is None else [layer.y, layer.upper]
                values = values if layer.stands_for is None else [layer.stands_for.round(4)]
                text = " to ".join(f"{each[row]:.6g}" for each in values)
                rows.append([layer.label, layer.colour, text])
        heading = f"{moment:.6g}" if isinstance(moment, float) else label(moment)
        return {"x": float(where), "heading": f"{self.chart.x_label} {heading}", "rows": rows}

    def _tile_at(self, at: float, height: float) -> dict[str, Any] | None:
        up = self._scales["y"].min + height * (self._scales["y"].max - self._scales["y"].min)
        for layer, x in zip(self.chart.layers, self._positions, strict=True):
            if layer.kind == "tiles" and layer.stands_for is not None:
                y = layer.y
                inside = (x[::4] <= at) & (at <= x[2::4]) & (y[::4] <= up) & (up <= y[2::4])
                for value in layer.stands_for[inside][:1]:
                    heading = f"{self.chart.x_label} {at:.4g}, {self.chart.y_label} {up:.4g}"
                    rows = [["nearest point", layer.colour, f"{value:.7g}"]]
                    return {"x": at, "heading": heading, "rows": rows}
        return None

    def _nearest(self, layer: Layer, x: Floats, at: float, height: float) -> int:
        """`height` is the pointer's, as a share of the plot's; it matters only among points."""
        if layer.kind not in ("points", "marks"):
            after = min(int(np.searchsorted(x, at)), len(x) - 1)
            return after - int(after > 0 and at - x[after - 1] < x[after] - at)
        across, up = self._scales.values()
        gaps = (x - at) / (across.max - across.min), (layer.y - up.min) / (up.max - up.min) - height
        return int(np.nanargmin(np.hypot(*gaps)))

    def _drawing(self) -> Drawing:
        return image, (self.chart, "png", 90, self._zoom)

    def _caption(self) -> str:
        return f"Chart: {self.chart.title}"


def _set_ticks(
    axis: bq.Axis, ticks: list[float], style: str, labels: dict[int, str] | None = None
) -> None:
    # In this order and in separate messages: new ticks are drawn with the labels then in force.
    axis.tick_labels = labels
    axis.tick_format = style
    axis.tick_values = np.array(ticks)


def _is_guide(layer: Layer) -> bool:
    return layer.kind in ("band", "dashes", "limit")


def _padded(low: float, high: float, share: float = 0.0) -> tuple[float, float]:
    size = max(abs(low), abs(high))
    room = share * (high - low) if high - low > 1e-13 * size else (0.05 * size or 1.0)
    return low - room, high + room


def _outline(
    layer: Layer, x: Floats, span: tuple[float, float], most: int
) -> tuple[Floats, Floats]:
    """The path that draws a layer: for bands and bars, the edge of the shape to fill."""
    if layer.kind == "tiles":
        across, up = (np.insert(v, range(4, len(v), 4), np.nan) for v in (x, layer.y))
        return np.nan_to_num(across, nan=x[0]), up
    rows = visible(
        layer, x, span, MOST_POINTS if layer.kind in ("points", "marks", "bars") else most
    )
    known = np.flatnonzero(np.isfinite(layer.y[rows]))
    rows = rows[: known[-1] + 1] if len(known) else rows[:0]  # bqplot cannot end a line on NaN
    at = x[rows]
    y = layer.y[rows]
    if layer.upper is not None:
        return np.append(at, at[::-1]), np.append(y, layer.upper[rows][::-1])
    if layer.kind == "bars":
        edges = at[:, None] + bar_width(layer.x) * np.array([-0.5, -0.5, 0.5, 0.5])
        return edges.ravel(), np.outer(y, [0, 1, 1, 0]).ravel()
    return at, y


def _style(layer: Layer, points: int) -> dict[str, Any]:
    filled = layer.kind in ("band", "bars", "tiles")
    width = {"band": 0, "tiles": 0, "points": 0, "marks": 0, "bars": 0.5, "limit": 3}.get(
        layer.kind, 1.6 if points < 500 else 1.0
    )
    return {
        "colors": [layer.colour],
        "stroke_width": width,
        "line_style": "dashed" if layer.kind in ("dashes", "limit") else "solid",
        "fill": "inside" if filled else "none",
        "fill_colors": [layer.colour],
        "fill_opacities": [{"band": 0.18, "tiles": 1.0}.get(layer.kind, 0.9)],
        "marker_size": 80 if layer.kind == "marks" else 18,
    }
