"""A DataFrame of numbers as a report."""

import pandas as pd

from ..data.calendar import label
from .numbers import number, pvalue
from .tables import Report, Table

ROWS_SHOWN = 60


def _cell(value: float, column: object) -> str:
    return pvalue(value) if str(column).endswith("pvalue") else number(value, 5)


def frame_report(
    frame: pd.DataFrame, title: str = "", *notes: str, rows: int = ROWS_SHOWN
) -> Report:
    cells = tuple(
        (label(name), *map(_cell, values, frame.columns))
        for name, *values in frame.iloc[:rows].itertuples()
    )
    header = str(frame.index.name or ""), *map(str, frame.columns)
    cut = (f"These are the first {rows} of {len(frame):,} rows.",) if len(frame) > rows else ()
    return Report(title, tables=(Table(cells, header),), notes=(*notes, *cut))
