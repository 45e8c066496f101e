"""A DataFrame of numbers as a report."""

import pandas as pd

from ..data.calendar import label
from .numbers import number
from .tables import Report, Table

ROWS_SHOWN = 60


def frame_report(frame: pd.DataFrame, title: str = "", *notes: str) -> Report:
    rows = tuple(
        (label(name), *(number(value, 5) for value in values))
        for name, *values in frame.iloc[:ROWS_SHOWN].itertuples()
    )
    header = str(frame.index.name or ""), *map(str, frame.columns)
    cut = (f"These are the first {ROWS_SHOWN} of {len(frame):,} rows.",) * (len(frame) > ROWS_SHOWN)
    return Report(title, tables=(Table(rows, header),), notes=(*notes, *cut))
