"""Tables of finished text, and reports made of them. All text is escaped on the way out."""

import re
import textwrap
from abc import ABC, abstractmethod
from dataclasses import dataclass
from html import escape
from itertools import zip_longest

from .export import Exportable

WIDTH = 88


@dataclass(frozen=True)
class Table:
    """Rows of cells. Columns are set flush right, but for those listed in `left`."""

    rows: tuple[tuple[str, ...], ...]
    header: tuple[str, ...] = ()
    left: tuple[int, ...] = (0,)
    #: For a heat map: how deeply each cell is coloured, from 0 to 1.
    shades: tuple[tuple[float, ...], ...] = ()
    #: The rows that have a rule above them.
    rules: tuple[int, ...] = ()

    def to_text(self) -> str:
        rows = [self.header, *self.rows] if self.header else list(self.rows)
        widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
        lines = [
            "   ".join(
                cell.ljust(width) if i in self.left else cell.rjust(width)
                for i, (cell, width) in enumerate(zip(row, widths, strict=True))
            ).rstrip()
            for row in rows
        ]
        rule = "-" * (sum(widths) + 3 * (len(widths) - 1))
        ruled_lines = set(self.rules)
        if self.header:
            ruled_lines = {1} | {row + 1 for row in self.rules}
        for position in sorted(ruled_lines, reverse=True):
            lines.insert(position, rule)
        return "\n".join(lines)

    def to_html(self) -> str:
        head = f"<thead>{self._html_row(self.header, 'th')}</thead>" if self.header else ""
        shades = self.shades or [()] * len(self.rows)
        rows = enumerate(zip(self.rows, shades, strict=True))
        body = "".join(
            self._html_row(row, "td", shade, i in self.rules) for i, (row, shade) in rows
        )
        return f'<table class="tsm-table">{head}<tbody>{body}</tbody></table>'

    def _html_row(
        self, row: tuple[str, ...], tag: str, shades: tuple[float, ...] = (), ruled: bool = False
    ) -> str:
        fills = [f";background:rgb(10 124 193/{0.7 * shade:.2f})" for shade in shades]
        cells = (
            f'<{tag} style="text-align:{"left" if i in self.left else "right"}{fill}">'
            f"{escape(cell)}</{tag}>"
            for i, (cell, fill) in enumerate(zip_longest(row, fills, fillvalue=""))
        )
        rule = ' style="border-top:1px solid #8888"' if ruled else ""
        return f"<tr{rule}>{''.join(cells)}</tr>"


@dataclass(frozen=True)
class Report(Exportable):
    """A titled result: facts about it, warnings, tables and notes. Prints, and shows as HTML."""

    title: str
    facts: tuple[tuple[str, str], ...] = ()
    tables: tuple[Table, ...] = ()
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def __str__(self) -> str:
        indent = max((len(name) for name, _ in self.facts), default=0) + 2
        facts = [_wrap(f"{name}:".ljust(indent), text) for name, text in self.facts]
        blocks = [
            "\n".join([self.title, *facts]),
            "\n".join(_wrap("Warning: ", text) for text in self.warnings),
            *(table.to_text() for table in self.tables),
            "\n".join(_wrap("", text) for text in self.notes),
        ]
        return "\n\n".join(block for block in blocks if block)

    __repr__ = __str__

    def _exported(self, suffix: str) -> "Report":
        return self

    def __contains__(self, text: str) -> bool:
        return text in str(self)

    def _repr_html_(self) -> str:
        facts = "".join(
            f"<div><b>{escape(name)}:</b> {escape(text)}</div>" for name, text in self.facts
        )
        warnings = "".join(
            '<p class="tsm-warning" style="border-left:3px solid #e69f00;padding-left:.6em">'
            f"<b>Warning:</b> {escape(text)}</p>"
            for text in self.warnings
        )
        title = f"<h4>{escape(self.title)}</h4>" if self.title else ""
        tables = "".join(table.to_html() for table in self.tables)
        notes = "".join(f'<p class="tsm-note">{escape(text)}</p>' for text in self.notes)
        # The two "ignore" classes keep MathJax from reading a name with dollar signs as TeX.
        return (
            '<div class="tsm-report tex2jax_ignore mathjax_ignore">'
            f"{title}{facts}{warnings}"
            '<div style="display:flex;flex-wrap:wrap;gap:0 2.5em;align-items:flex-start">'
            f"{tables}</div>{notes}</div>"
        )


@dataclass(frozen=True)
class Answer:
    """A plain verdict, and the grounds for it."""

    verdict: str
    grounds: str

    def __str__(self) -> str:
        return f"{self.verdict}\n{self.grounds}".strip()

    def _repr_html_(self) -> str:
        # A line may otherwise break at a date's hyphen.
        verdict = re.sub(
            r"\d{4}(-\d\d){1,2}", r'<span class="tsm-date">\g<0></span>', escape(self.verdict)
        )
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f'<p class="tsm-plain">{verdict}</p><p>{escape(self.grounds)}</p></div>'
        )


class Reported(ABC):
    """A result that prints, and shows in a notebook, as its summary."""

    @abstractmethod
    def summary(self) -> Report:
        """The result as a table, to print, show or save."""

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()


def _wrap(lead: str, text: str) -> str:
    lines = textwrap.wrap(text, WIDTH - len(lead), break_on_hyphens=False, break_long_words=False)
    return lead + f"\n{' ' * len(lead)}".join(lines)
