"""What a panel shows, read back as reports and charts, so that any tab can be kept or exported."""

from collections.abc import Iterator
from dataclasses import replace
from html.parser import HTMLParser
from typing import Any

import ipywidgets as ipw

from ..report.charts import Chart, Multiples
from ..report.tables import Report, Table
from .chart import LiveChart
from .forms.form import Form
from .multiples import ChartGrid
from .parts import Choices, Fold, Message

Shown = Report | Chart | Multiples
_ABSENT = {"tsm-hidden", "tsm-stale", "tsm-waiting", "tsm-side", "tsm-toolbar"}


class _Reader(HTMLParser):
    """Reads our own HTML: headings, tables, and blocks of text."""

    def __init__(self) -> None:
        super().__init__()
        self.reports = [Report("")]
        self.words = ""
        self.is_fact = False
        self.rows: list[tuple[str, ...]] = []
        self.header: tuple[str, ...] = ()
        self.left: set[int] = set()

    def _add(self, member: str, item: Any) -> None:
        last = self.reports[-1]
        if member != "notes" and last.notes:  # which come last in a report
            self.reports.append(last := Report(""))
        longer: Any = {member: (*getattr(last, member), item)}
        self.reports[-1] = replace(last, **longer)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.rows = []
            self.header = ()
            self.left = set()
        elif tag == "tr":
            self.rows.append(())
        elif tag in ("td", "th") and "text-align:left" in (dict(attrs).get("style") or ""):
            self.left.add(len(self.rows[-1]))

    def handle_data(self, data: str) -> None:
        self.words += data

    def handle_endtag(self, tag: str) -> None:
        if tag in ("b", "small", "span"):
            self.is_fact |= tag == "b" and self.words.endswith(":")
            return
        words = self.words.strip()
        is_fact = self.is_fact
        self.words = ""
        self.is_fact = False
        if tag in ("td", "th"):
            self.rows[-1] += (words,)
        elif tag == "thead":
            self.header = self.rows.pop()
        elif tag == "table" and self.rows:
            self._add("tables", Table(tuple(self.rows), self.header, tuple(sorted(self.left))))
        elif tag == "h4":
            self.reports.append(Report(words))
        elif is_fact:
            name, _, text = words.partition(": ")
            self._add(*(("warnings", text) if name == "Warning" else ("facts", (name, text))))
        elif words:
            self._add("notes", words)


def _reports(html: str) -> list[Report]:
    reader = _Reader()
    reader.feed(f"<div>{html}</div>")
    return [each for each in reader.reports if each != Report("")]


def _choices(rows: list[list[Any]]) -> Table:
    cells = [[cell if isinstance(cell, str) else cell["text"] for cell in row] for row in rows]
    width = max(map(len, cells))
    return Table(tuple((*row, *[""] * (width - len(row))) for row in cells))


def shown(widget: ipw.Widget) -> Iterator[Shown]:
    """In order, without the controls and whatever is hidden or out of date."""
    if _ABSENT & set(getattr(widget, "_dom_classes", ())) or isinstance(widget, Form):
        return
    if isinstance(widget, LiveChart):
        yield from ([widget.chart] if widget.chart.layers else [])
    elif isinstance(widget, ChartGrid):
        yield from filter(None, [widget.multiples])
    elif isinstance(widget, Choices):
        yield from [Report("", tables=(_choices(widget.rows),))] if widget.rows else []
    elif isinstance(widget, Message):
        is_warning = widget.text and {"tsm-notice-line", "tsm-error"} & set(widget._dom_classes)
        yield from ([Report("", warnings=(widget.text,))] if is_warning else [])
    elif isinstance(widget, ipw.HTML):
        yield from _reports(widget.value)
    else:
        inside = [each for child in getattr(widget, "children", ()) for each in shown(child)]
        if inside and isinstance(widget, Fold):
            yield Report(widget.header.description)
        yield from inside
