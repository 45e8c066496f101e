"""The outlines of US counties, found by their names.

`maps/counties-10m.json.gz` is the file of that name in us-atlas 3.0.1, compressed. It is TopoJSON
of the Census Bureau's 2017 boundaries, under the ISC licence that lies beside it.
"""

import gzip
import json
import re
from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats

_FILE = Path(__file__).parent / "maps" / "counties-10m.json.gz"
_FEWEST_MATCHED = 5
_LEAST_SHARE_MATCHED = 0.8


class Outline(NamedTuple):
    #: As the Census Bureau spells it, and as the caller did, if the caller has this county.
    name: str
    given_name: str | None
    #: Closed rings of (east, north) points, in degrees of latitude.
    rings: list[Floats]


def _key(name: str) -> str:
    """The USDA writes De Kalb, O Brien and Saint Clair for DeKalb, O'Brien and St. Clair."""
    name = re.sub(r"\b(county|parish)$", "", name.lower().strip())
    name = re.sub(r"\bsainte?\b|\bste\b", "st", name)
    return re.sub(r"[^a-z]", "", name.replace("ñ", "n"))


@cache
def _atlas() -> tuple[dict[str, Any], dict[str, list[dict[str, Any]]]]:
    """The topology, and its counties by their state's FIPS code."""
    topology = json.loads(gzip.decompress(_FILE.read_bytes()))
    by_state = defaultdict(list)
    for county in topology["objects"]["counties"]["geometries"]:
        by_state[county["id"][:2]].append(county)
    # Virginia has cities with the names of counties. They are numbered from 510, and come last.
    return topology, {code: sorted(each, key=lambda c: c["id"]) for code, each in by_state.items()}


def _ring(topology: dict[str, Any], arcs: list[int]) -> Floats:
    """An arc is stored as steps on a grid. The number ~i stands for arc i, backwards."""
    parts = []
    for number in arcs:
        points = np.cumsum(topology["arcs"][number if number >= 0 else ~number], axis=0)
        parts.append(points if number >= 0 else points[::-1])
    transform = topology["transform"]
    degrees = np.concatenate(parts) * transform["scale"] + transform["translate"]
    degrees[degrees[:, 0] > 0, 0] -= 360  # the Aleutians cross the date line
    return degrees


def _rings(topology: dict[str, Any], county: dict[str, Any]) -> list[Floats]:
    polygons = [county["arcs"]] if county["type"] == "Polygon" else county.get("arcs", [])
    return [_ring(topology, arcs) for polygon in polygons for arcs in polygon]


def state_outlines(names: Iterable[str]) -> list[Outline]:
    """Every county of the one state that most of these names are in. Empty, if there is none."""
    names = list(names)
    given = {_key(name): name for name in names}
    if len(given) < max(len(names), _FEWEST_MATCHED):
        return []
    topology, by_state = _atlas()
    matched = {
        code: len({_key(county["properties"]["name"]) for county in counties} & set(given))
        for code, counties in by_state.items()
    }
    best, second = sorted(matched, key=matched.__getitem__, reverse=True)[:2]
    needed = max(_FEWEST_MATCHED, _LEAST_SHARE_MATCHED * len(given), matched[second] + 1)
    if matched[best] < needed:
        return []
    outlines = []
    for county in by_state[best]:
        name = county["properties"]["name"]
        outlines.append(Outline(name, given.pop(_key(name), None), _rings(topology, county)))
    latitude = np.concatenate([ring for each in outlines for ring in each.rings])[:, 1].mean()
    squeeze = np.array([np.cos(np.radians(latitude)), 1.0])
    return [each._replace(rings=[ring * squeeze for ring in each.rings]) for each in outlines]
