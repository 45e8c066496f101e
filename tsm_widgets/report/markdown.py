"""Reports as Markdown, with GitHub's tables."""

import re
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .tables import Report, Table

_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": "&#36;"}


def text(words: str) -> str:
    """One line that no renderer takes for markup, HTML or mathematics."""
    escaped = re.sub(r"[\\`*_\[\]|#~]", r"\\\g<0>", " ".join(words.split()))
    return re.sub("[&<>$]", lambda match: _ENTITIES[match[0]], escaped)


def _table(table: "Table") -> str:
    header = table.header or ("",) * len(next(iter(table.rows), ("",)))
    sides = [":--" if i in table.left else "--:" for i in range(len(header))]
    rows = [map(text, header), sides, *(map(text, row) for row in table.rows)]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def fragment(report: "Report") -> str:
    blocks = [
        f"### {text(report.title)}" if report.title else "",
        "\n".join(f"- **{text(name)}:** {text(words)}" for name, words in report.facts),
        *(f"**Warning:** {text(words)}" for words in report.warnings),
        *map(_table, report.tables),
        *map(text, report.notes),
    ]
    return "\n\n".join(filter(None, blocks)) + "\n"
