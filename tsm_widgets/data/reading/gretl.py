"""gretl's XML data files."""

import io
import re
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd

from ...errors import DataError
from ..log import Log
from .options import check_size

_WEEKDAYS = {5: "1111100", 6: "1111110", 7: "1111111"}


def read_gretl(content: bytes, log: Log) -> pd.DataFrame:
    """The variables, after a column of dates or labels if the file implies one."""
    from defusedxml.ElementTree import iterparse

    names = []
    rows = []
    labels = []
    strings = {}
    for _, element in iterparse(io.BytesIO(content)):
        if element.tag == "variable":
            names.append(element.attrib["name"])
        elif element.tag == "obs":
            rows.append(np.array((element.text or "").replace("NA", "nan").split(), dtype=float))
            labels.append(element.get("label", ""))
            element.clear()
        elif element.tag == "valstrings":
            strings[element.get("owner")] = re.findall(r'"((?:[^"\\]|\\.)*)"', element.text or "")
        check_size(len(rows), len(names))
    if not rows:
        raise DataError("The gretl file holds no values. If it is binary, save it as .gdt.")
    frame = pd.DataFrame(np.array(rows), columns=names)
    for name, words in strings.items():
        frame[name] = frame[name].map(dict(enumerate(words, 1)))
    for name, values in reversed(_structure(element, len(frame), labels, log).items()):
        if name not in frame.columns:
            frame.insert(0, name, values)
    return frame


def _structure(root: Element, n: int, labels: list[str], log: Log) -> dict[str, object]:
    kind = root.get("type")
    start = root.get("startobs", "1")
    frequency = int(re.sub(r"\D", "", root.get("frequency", "1")) or 1)
    if kind == "stacked-time-series":
        log.note("gretl marks this as a panel; tsm.as_panel declares one here.")
        if root.find(".//panel-info[@skip-padding]") is not None:
            return {}
        return {"unit": np.arange(n) // frequency + 1, "period": np.arange(n) % frequency + 1}
    if all(labels) and (kind != "time-series" or frequency in (5, 6, 7, 52)):
        return {"date" if kind == "time-series" else "label": labels}
    if kind != "time-series" or root.get("frequency", "").startswith("special"):
        return {}
    if day := re.fullmatch(r"(\d{4})[-/](\d\d)[-/](\d\d)", start):
        step = pd.offsets.CustomBusinessDay(weekmask=_WEEKDAYS.get(frequency, "1111111"))
        first = "-".join(day.groups())
        return {"date": pd.date_range(first, periods=n, freq="7D" if frequency == 52 else step)}
    year, _, part = start.replace(".", ":").partition(":")
    if int(year) < 100 or frequency not in (1, 4, 10, 12):
        return {}
    per_year, step = (1, 10) if frequency == 10 else (frequency, 1)
    ordinals = (int(year) - 1970) * per_year + int(part or 1) - 1 + step * np.arange(n)
    return {
        "date": pd.PeriodIndex.from_ordinals(ordinals, freq={1: "Y", 4: "Q", 12: "M"}[per_year])
    }
