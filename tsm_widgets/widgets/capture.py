"""What a panel shows, gathered as reports and charts, so that any tab can be kept or exported."""

from collections.abc import Iterator
from typing import Any

import ipywidgets as ipw

from ..report.charts import Chart, Multiples
from ..report.tables import Report, Table
from .chart import LiveChart
from .forms.form import Form
from .multiples import ChartGrid
from .parts import Choices, Fold, Message
from .results import ResultText

Shown = Report | Chart | Multiples
#: The styles of what is no result, or no current one.
_ABSENT = {"tsm-hidden", "tsm-away", "tsm-stale", "tsm-waiting", "tsm-side", "tsm-toolbar"}
#: The styles of the messages that belong with a result. The others are hints.
_WARNINGS = {"tsm-notice-line", "tsm-error"}


def _choices(rows: list[list[Any]]) -> Table:
    cells = [[cell if isinstance(cell, str) else cell["text"] for cell in row] for row in rows]
    width = max(map(len, cells))
    return Table(tuple((*row, *[""] * (width - len(row))) for row in cells))


def shown(widget: ipw.Widget) -> Iterator[Shown]:
    """In order, without the controls and whatever is hidden or out of date."""
    styles = set(getattr(widget, "_dom_classes", ()))
    if styles & _ABSENT or isinstance(widget, Form):
        return
    if isinstance(widget, ResultText):
        yield from widget.reports()
    elif isinstance(widget, LiveChart):
        if widget.chart.layers:
            yield widget.chart
    elif isinstance(widget, ChartGrid):
        if widget.multiples is not None:
            yield widget.multiples
    elif isinstance(widget, Choices):
        if widget.rows:
            yield Report("", tables=(_choices(widget.rows),))
    elif isinstance(widget, Message):
        if widget.text and styles & _WARNINGS:
            yield Report("", warnings=(widget.text,))
    else:
        inside = [each for child in getattr(widget, "children", ()) for each in shown(child)]
        if inside and isinstance(widget, Fold):
            yield Report(widget.header.description)
        yield from inside
