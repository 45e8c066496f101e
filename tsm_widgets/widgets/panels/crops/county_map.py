"""A state's counties, coloured by their rates."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from traitlets import List, Unicode

from ....data.datasets.outlines import Outline, state_outlines
from ...parts import Scripted, script

#: From the lowest rates to the highest, each for about as many counties.
_COLOURS = ("#e3eef8", "#b0d0e8", "#6aaad4", "#2b7bba", "#0b4583")
_NO_RATE = "transparent"
_WIDTH = 1000


def _paths(outlines: list[Outline]) -> tuple[list[str], str]:
    """Each outline as an SVG path with north at the top, and the box that holds them all."""
    points = np.concatenate([ring for each in outlines for ring in each.rings])
    corner = np.array([points[:, 0].min(), points[:, 1].max()])
    width, height = np.ptp(points, axis=0)
    scale = np.array([1, -1]) * _WIDTH / width

    def path(outline: Outline) -> str:
        rings = ((ring - corner) * scale for ring in outline.rings)
        return "".join("M" + "L".join(f"{x:.0f} {y:.0f}" for x, y in ring) + "Z" for ring in rings)

    frame = f"-4 -4 {_WIDTH + 8} {_WIDTH * height / width + 8:.0f}"
    return [path(each) for each in outlines], frame


class CountyMap(Scripted):
    """A click sends `{"key": column}`."""

    _esm = script("map.js")
    counties: List = List().tag(sync=True)
    legend: List = List().tag(sync=True)
    frame = Unicode("0 0 1 1").tag(sync=True)
    chosen = Unicode().tag(sync=True)

    def draw(self, rates: pd.Series, labels: Mapping[str, str]) -> None:
        """`rates` and `labels` are by column. It is blank if they are not one state's counties."""
        columns = {labels[name]: name for name in rates.index}
        outlines = state_outlines(columns) if rates.notna().any() else []
        if not outlines:
            self.counties = []
            return
        edges = np.nanquantile(rates, np.linspace(0, 1, len(_COLOURS) + 1))
        paths, frame = _paths(outlines)
        counties: list[dict[str, Any]] = []
        for outline, path in zip(outlines, paths, strict=True):
            column = columns.get(outline.given_name or "", "")
            rate = rates.get(column, np.nan)
            colour = _NO_RATE
            hint = f"{outline.name}: not rated"
            if not np.isnan(rate):
                colour = _COLOURS[np.searchsorted(edges[1:-1], rate)]
                hint = f"{outline.name}: {rate:.2%}"
            counties.append({"key": column, "path": path, "colour": colour, "hint": hint})
        bands = (f"{low:.2%} to {high:.2%}" for low, high in pairwise(edges))
        legend = [list(entry) for entry in zip(_COLOURS, bands, strict=True)]
        if any(county["colour"] == _NO_RATE for county in counties):
            legend.append([_NO_RATE, "not rated"])
        with self.hold_sync():
            self.frame = frame
            self.legend = legend
            self.counties = counties
