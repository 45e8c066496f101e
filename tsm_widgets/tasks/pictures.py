"""A first look at a series, whatever shape its table has."""

import pandas as pd

from ..data import frames
from ..data.ordering import in_time_order, is_panel
from ..data.panel import keyed, likely_keys
from ..data.timeline import Sample
from ..errors import DataError
from ..report.charts import FAINT, Chart, line
from ..stats.charts import histogram_chart

_MOST_UNITS = 12


def first_look(frame: pd.DataFrame, name: str, sample: Sample | None = None) -> Chart:
    """The series over time; or a panel's units; or, for rows in no order, a histogram."""
    if is_panel(frame) or (likely_keys(frame) and not _is_one_run(frame)):
        return _units_chart(frame, name)
    values = pd.Series(frames.column(frame, name), name=name)
    if not _is_one_run(frame):
        return histogram_chart(values.dropna())
    ordered, timeline, _, _ = in_time_order(frame)
    series = pd.Series(frames.column(ordered, name), timeline.axis)
    if timeline.dates is None and not abs(series.autocorr()) > 0.3 and series.min() >= 0:
        return histogram_chart(values.dropna())
    start, stop = timeline.rows(sample)
    if stop - start == len(series):
        return Chart(name, (line(series, name),))
    return Chart(name, (line(series, "left out", FAINT), line(series.iloc[start:stop], "sample")))


def plot_line(frame: pd.DataFrame, name: str) -> str:
    """The Python that draws the column `name` of `data`, which has the rows of `frame`."""
    if _is_one_run(frame) and not is_panel(frame):
        return f"tsm.plot(data[{name!r}])"
    return f"tsm.plot(data[{name!r}].dropna().reset_index(drop=True), 'histogram')"


def _is_one_run(frame: pd.DataFrame) -> bool:
    try:
        return in_time_order(frame).timeline.repeated is None
    except DataError:
        return False


def _units_chart(frame: pd.DataFrame, name: str) -> Chart:
    panel = keyed(frame, *likely_keys(frame) or (None, None))
    wide = pd.Series(frames.column(panel, name), panel.index).unstack(0)
    if wide.index.dtype.kind == "O" and not isinstance(wide.index, pd.PeriodIndex):
        wide = wide.reset_index(drop=True)
    units = [line(wide[unit], "", FAINT) for unit in wide.columns[:_MOST_UNITS]]
    shown = f"the first {_MOST_UNITS}" if wide.shape[1] > _MOST_UNITS else "each"
    title = f"{name} in {shown} of {wide.shape[1]:,} units"
    return Chart(title, (*units, line(wide.mean(axis=1), "their mean")))
