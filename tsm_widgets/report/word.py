"""Reports as HTML for a word processor, which keeps only the styles that each cell carries."""

import re
from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .tables import Report, Table

_FONT = "font-family:'Times New Roman',serif;font-size:11pt"


def _row(table: "Table", cells: Sequence[str], tag: str, top: bool, bottom: bool) -> str:
    rules = (";border-top:1px solid #000" if top else "") + (
        ";border-bottom:1px solid #000" if bottom else ""
    )
    parts = []
    for i, cell in enumerate(cells):
        side = "left" if i in table.left else "right"
        # Pasted into a spreadsheet, (0.12) would be a negative number, and =x a formula.
        is_risky = re.match(r"\s*([(=@+]|-(?![\d.]+(e[-+]\d+)?$))", cell)
        as_text = ";mso-number-format:'\\@'" if is_risky else ""
        style = f"{_FONT};text-align:{side};padding:1pt 7pt{rules}{as_text}"
        parts.append(f'<{tag} align="{side}" style="{style}">{escape(cell)}</{tag}>')
    return f"<tr>{''.join(parts)}</tr>"


def _table(table: "Table") -> str:
    rows = [_row(table, table.header, "th", True, True)] if table.header else []
    for i, row in enumerate(table.rows):
        rows.append(_row(table, row, "td", i in table.rules or not rows, i + 1 == len(table.rows)))
    opening = '<table cellspacing="0" style="border-collapse:collapse;margin-bottom:8pt">'
    return "\n".join([opening, *rows, "</table>"])


def fragment(report: "Report") -> str:
    def small(words: str) -> str:
        return f'<p style="{_FONT};font-size:9pt;margin:2pt 0">{words}</p>'

    blocks = [
        f'<p style="{_FONT}"><b>{escape(report.title)}</b></p>' if report.title else "",
        # With nothing between them, Word would join two tables.
        small("&nbsp;").join(map(_table, report.tables)),
        *(small(f"{escape(name)}: {escape(words)}") for name, words in report.facts),
        *(small(f"<b>Warning:</b> {escape(words)}") for words in report.warnings),
        *(small(escape(note)) for note in report.notes),
    ]
    return "\n".join(filter(None, blocks)) + "\n"


def document(reports: Sequence["Report"]) -> str:
    title = escape(next((each.title for each in reports if each.title), "Tables"))
    return (
        f'<!DOCTYPE html>\n<html><head><meta charset="utf-8"><title>{title}</title></head><body>\n'
        f"{''.join(map(fragment, reports))}</body></html>\n"
    )
