"""Histograms of replications."""

import math
from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from ..report.charts import GREY, PALETTE, VERMILION, Chart, Layer, Multiples

MOST_CHARTS = 12


def side_by_side(title: str, charts: list[Chart]) -> Multiples:
    return Multiples(title, tuple(charts), max(min(len(charts), 3 if len(charts) != 4 else 2), 1))


def _histogram(title: str, samples: Mapping[str, Any], mark: float, label: str) -> Chart:
    """The outermost few are left out, so that one wild estimate does not flatten the rest."""
    known = {name: np.asarray(each)[np.isfinite(each)] for name, each in samples.items()}
    every = np.concatenate([np.empty(0), *known.values()])
    layers = []
    top = 0.0
    if (
        len(every) > 1
        and np.ptp(ends := np.quantile(every, [0.003, 0.997])) > 1e-12 * np.abs(ends).max()
    ):
        edges = np.linspace(
            ends[0], ends[1], min(int(1.2 * math.sqrt(len(every) / len(known))) + 3, 36)
        )
        x = pd.Index((edges[1:] + edges[:-1]) / 2)
        for (name, values), colour in zip(known.items(), cycle(PALETTE)):
            density = np.histogram(values, edges)[0] / max(len(values), 1) / np.diff(edges)
            layers.append(Layer("bars" if len(known) == 1 else "line", x, density, name, colour))
            top = max(top, density.max())
    if layers and math.isfinite(mark):
        layers.append(
            Layer(
                "dashes",
                pd.Index([mark, mark]),
                np.array([0, top]),
                label,
                VERMILION if len(known) == 1 else GREY,
            )
        )
    return Chart(title, tuple(layers), " ")


def histograms(
    title: str, each: Mapping[str, tuple[Mapping[str, Any], float]], label: str
) -> Multiples:
    """By name: one or more samples, and the value to mark with `label`."""
    return side_by_side(title, [_histogram(name, *given, label) for name, given in each.items()])
