"""The words and tables of a result, held as data and drawn as HTML."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from html import escape
from typing import Protocol

import ipywidgets as ipw

from ..estimation.verdict import Verdict
from ..report.tables import Answer, Report, Table
from .advice import for_the_mouse


@dataclass(frozen=True)
class Heading:
    title: str

    def _repr_html_(self) -> str:
        return f"<h4>{escape(self.title)}</h4>"


@dataclass(frozen=True)
class Bullets:
    notes: Sequence[str]

    def _repr_html_(self) -> str:
        items = "".join(f"<li>{escape(note)}</li>" for note in self.notes)
        return f'<ul class="tsm-notes">{items}</ul>' if items else ""


@dataclass(frozen=True)
class Verdicts:
    """What some tests say, each in the colour of its tone."""

    verdicts: Sequence[Verdict]

    def _repr_html_(self) -> str:
        return "".join(
            f'<div class="tsm-verdict tsm-{each.tone}"><b>{escape(each.finding)}</b> '
            f"{escape(each.advice)} <small>{escape(each.evidence)}</small></div>"
            for each in self.verdicts
        )


class Summarised(Protocol):
    """A fit, a test or any other result that is shown as its summary."""

    def summary(self) -> Report: ...


Block = Report | Table | Answer | Heading | Bullets | Verdicts


class ResultText(ipw.HTML):
    """Reports, tables, answers and verdicts. Keep and Export take them from `reports`."""

    def __init__(self, *blocks: Block | Summarised) -> None:
        super().__init__()
        self.draw(*blocks)

    def draw(self, *blocks: Block | Summarised) -> None:
        summarised = (each if isinstance(each, Block) else each.summary() for each in blocks)
        self.blocks = [_with_controls(each) for each in summarised]
        self.value = "".join(map(_html, self.blocks))

    def clear(self) -> None:
        self.draw()

    def reports(self) -> list[Report]:
        """What is shown, in order. A block with no title continues the report above it."""
        reports: list[Report] = []
        for block in self.blocks:
            report = _as_report(block)
            if reports and _continues(reports[-1], report):
                reports[-1] = _joined(reports[-1], report)
            elif report != Report(""):
                reports.append(report)
        return reports


def _with_controls(block: Block) -> Block:
    """With the names of controls in place of advice that is for Python."""
    match block:
        case Report():
            warnings = tuple(map(for_the_mouse, block.warnings))
            return replace(block, warnings=warnings, notes=tuple(map(for_the_mouse, block.notes)))
        case Verdicts():
            verdicts = block.verdicts
            return Verdicts([each._replace(advice=for_the_mouse(each.advice)) for each in verdicts])
    return block


def _html(block: Block) -> str:
    return block.to_html() if isinstance(block, Table) else block._repr_html_()


def _as_report(block: Block) -> Report:
    match block:
        case Report():
            return replace(block, tables=_plain(block.tables), notes=_sentences(block.notes))
        case Table():
            return Report("", tables=_plain([block]))
        case Answer():
            return Report("", notes=_sentences([block.verdict, block.grounds]))
        case Heading():
            return Report(block.title)
        case Bullets():
            return Report("", notes=_sentences(block.notes))
        case Verdicts():
            lines = (f"{each.finding} {each.advice} {each.evidence}" for each in block.verdicts)
            return Report("", notes=_sentences(lines))


def _sentences(texts: Iterable[str]) -> tuple[str, ...]:
    return tuple(text.strip() for text in texts if text.strip())


def _plain(tables: Iterable[Table]) -> tuple[Table, ...]:
    """Those that have rows, without the padding, shades and rules that are only for the eye."""
    plain = []
    for table in tables:
        if table.rows:
            rows = tuple(map(_unpadded, table.rows))
            left = tuple(column for column in range(len(rows[0])) if column in table.left)
            plain.append(Table(rows, _unpadded(table.header), left))
    return tuple(plain)


def _unpadded(cells: Iterable[str]) -> tuple[str, ...]:
    return tuple(cell.strip() for cell in cells)


def _continues(above: Report, below: Report) -> bool:
    """A report's notes come last, so only more notes can follow them."""
    if below.title:
        return False
    has_only_notes = not (below.facts or below.warnings or below.tables)
    return has_only_notes or not above.notes


def _joined(above: Report, below: Report) -> Report:
    return Report(
        above.title,
        (*above.facts, *below.facts),
        (*above.tables, *below.tables),
        (*above.warnings, *below.warnings),
        (*above.notes, *below.notes),
    )
