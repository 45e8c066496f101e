"""The Python that repeats a whole session. It carries any data that do not come with tsm."""

import ast
import base64
import contextlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ...errors import DataError, TsmError
from ...report import markdown
from ...report.tables import Report
from ...stats.diagnosis import diagnose
from .. import code, file, sources
from ..code import comment
from ..contents import Contents, KeptResult, Request, Result
from ..sources import Source
from ..steps import DataOrigin
from .comparing import comparison_plan
from .vetting import IMPORTS, faults

MAX_CARRIED = 50_000_000
_WHOLE_TABLES = 'pd.set_option("display.max_columns", 200, "display.max_rows", 500)'
_SPACING = 'print = partial(print, end="\\n\\n")  # a blank line after each result'
_ABOUT_CHARTS = "# A chart needs a notebook, so each tsm.plot is a comment here."
_BUNDLED = {"datasets.load": sources.from_example, "simulated_basis": sources.from_simulated}


class Cell(NamedTuple):
    #: "title", "heading", "text", "opening" for the imports, "code", or
    #: "data" for code that no one need read.
    kind: str
    text: str


def _bundled(origin: DataOrigin) -> DataOrigin | None:
    """The same data as this version has them, if it does."""
    step = origin.step
    if step is not None and step.function in _BUNDLED:
        with contextlib.suppress(TsmError, TypeError, KeyError):
            own = _BUNDLED[step.function](*step.arguments).origin
            return own if own.frame.equals(origin.frame) else None
    return None


def _assigned(text: str) -> set[str]:
    names = (node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Name))
    return {node.id for node in names if isinstance(node.ctx, ast.Store)}


@dataclass
class Program:
    """Writes each part, without repeating what `data` and `fit` already hold."""

    carries: bool = True
    copies: dict[int, Cell] = field(default_factory=dict)
    source: Source | None = None
    estimation: str = ""
    #: Those that the results' code asks for, which go at the top.
    imports: set[str] = field(default_factory=set)

    def spell(self, origin: DataOrigin) -> str:
        if own := _bundled(origin):
            return own.expression()
        if not self.carries:
            return origin.expression()
        if (key := id(origin.frame)) not in self.copies:
            self.copies[key] = self._copy(origin, f"copy_{len(self.copies) + 1}")
        return f"copy_{list(self.copies).index(key) + 1}"

    def _copy(self, origin: DataOrigin, name: str) -> Cell:
        alone = Source("data", origin.frame, DataOrigin(origin.frame))
        content = file.encode(Contents(alone, Request(alone.first_model())))
        if len(content) + sum(len(each.text) for each in self.copies.values()) > MAX_CARRIED:
            raise DataError(
                f"The data are past the {MAX_CARRIED // 10**6} MB that a program can carry. Copy "
                "the Code at the foot of a tab, which reads your file."
            )
        came = origin.expression() or "the data that were given"
        about = comment(f"An exact copy of {' '.join(came.split())[:200]}")
        packed = base64.b64encode(content).decode()
        return Cell(
            "data", f"{about}\n{name} = tsm.Session.load(base64.b64decode({packed!r})).data"
        )

    def data(self, source: Source | None) -> list[str]:
        if source is None or source is self.source:
            return []
        self.source = source
        self.estimation = ""
        return [source.code_with(self.spell)]

    def model(self, name: str, result: Result) -> list[str]:
        lines = self.data(result.source)
        self.estimation = "\n".join(code.estimation(result.request))
        return [*lines, self.estimation, f"fits[{name!r}] = fit"]

    def finding(self, finding: KeptResult) -> list[str]:
        shown = [piece for piece in finding.pieces if isinstance(piece, Report)]
        if unknown := faults(finding.code):
            why = (
                f"this whole result. No tab writes code with {unknown[0]}, so its code is a "
                "comment. Read it before you run it."
            )
            return [
                *self.data(finding.source),
                code.not_repeated(why),
                comment(finding.code),
                comment("\n\n".join(["\nThe tab showed:", *map(str, shown)])) if shown else "",
            ]
        lines = self.data(finding.source)
        text = self._without_imports(finding.code)
        if self.estimation:
            text = text.removeprefix(self.estimation + "\n")
        changed = _assigned(text)
        self.source = None if "data" in changed else self.source
        self.estimation = "" if changed & {"data", "model", "fit"} else self.estimation
        lines.append(text.strip("\n"))
        if shown and not finding.prints_all:
            why = (
                "any number below that the code above does not print. An earlier release kept "
                "this result, and its code was not always complete. The tab showed:"
            )
            lines += ["", code.not_repeated(why, shown)]
        return lines

    def _without_imports(self, text: str) -> str:
        """The imports that stand on lines of their own go to the top of the program."""
        lines = text.split("\n")
        moved = {
            each.lineno - 1
            for each in ast.parse(text).body
            if isinstance(each, ast.Import | ast.ImportFrom) and lines[each.lineno - 1] in IMPORTS
        }
        self.imports |= {lines[row] for row in moved}
        return "\n".join(line for row, line in enumerate(lines) if row not in moved).lstrip("\n")

    def opening(self, contents: Contents, is_script: bool) -> str:
        """The imports and settings that the parts written so far need."""
        standard = ["import base64"] if self.copies else []
        others = self.imports | {"import tsm_widgets as tsm"}
        settings = []
        if is_script:
            standard.append("from functools import partial")
            settings.append(_SPACING)
        if not all(finding.prints_all for finding in contents.findings):
            others.add("import pandas as pd")
            settings.append(_WHOLE_TABLES)
        if contents.named:
            settings.append("fits = {}")
        by_module = sorted(others, key=lambda line: line.split()[1])
        return "\n\n".join("\n".join(block) for block in (standard, by_module, settings) if block)


def fits_code(named: Mapping[str, Result]) -> list[str]:
    """The lines that fill `fits`, reading the user's own files."""
    program = Program(carries=False)
    lines = (line for name, result in named.items() for line in program.model(name, result))
    return ["import tsm_widgets as tsm", "", "fits = {}", *lines]


def cells(contents: Contents, carries: bool = True, is_script: bool = True) -> list[Cell]:
    program = Program(carries)
    named = contents.named
    first = next((each.source for each in named.values()), contents.source)
    body = [Cell("heading", "Data"), Cell("code", "\n".join(program.data(first)))]
    for name, result in named.items():
        lines = [*program.model(name, result), "print(tsm.interpret(fit))", "print(fit.summary())"]
        with contextlib.suppress(TsmError):
            lines += code.residual_tests(result.fit, diagnose(result.fit))
        body += [Cell("heading", name), Cell("code", "\n".join(lines))]
    plan = comparison_plan(contents)
    if len(plan.results) > 1:
        ticked = "fits"
        if len(plan.results) < len(named):
            ticked = f"{{name: fits[name] for name in {list(plan.results)!r}}}"
        comparison = code.call("tsm.compare", ticked, **plan.table_options)
        body += [Cell("heading", "The models compared"), Cell("code", f"print({comparison})")]
    for finding in contents.findings:
        body += [Cell("heading", finding.title), Cell("code", "\n".join(program.finding(finding)))]
    heading = [Cell("title", f"An analysis of {contents.source.name}")]
    if contents.notes.strip():
        heading.append(Cell("text", contents.notes))
    return [
        *heading,
        Cell("opening", program.opening(contents, is_script)),
        *program.copies.values(),
        *body,
    ]


def _runs(text: str) -> Iterator[tuple[str, bool]]:
    """The code in pieces, with whether each is a chart."""
    lines = text.split("\n")
    start = 0
    statements = ast.parse(text).body
    for each in statements:
        span = range(each.lineno, (each.end_lineno or each.lineno) + 1)
        is_alone = not any(
            o is not each and (o.lineno in span or o.end_lineno in span) for o in statements
        )
        if (
            is_alone
            and isinstance(each, ast.Expr)
            and lines[each.lineno - 1].startswith("tsm.plot(")
        ):
            yield "\n".join(lines[start : each.lineno - 1]), False
            yield "\n".join(lines[each.lineno - 1 : each.end_lineno]), True
            start = span[-1]
    yield "\n".join(lines[start:]), False


def _without_charts(text: str) -> str:
    """A chart needs a notebook, so here it is a comment."""
    return "\n".join(comment(run) if is_chart else run for run, is_chart in _runs(text) if run)


def as_script(listed: list[Cell]) -> str:
    """Each heading marks a cell for an editor, and is printed above its results."""
    blocks = ["# Written by tsm_widgets.\n#"]  # Python reads an encoding from the first two lines
    has_charts = any(kind == "code" and "\ntsm.plot(" in text for kind, text in listed)
    for kind, text in listed:
        if kind == "title":
            blocks.append(comment(text))
            if has_charts:
                blocks.append(_ABOUT_CHARTS)
        elif kind == "text":
            blocks.append("\n" + comment(text))
        elif kind == "heading":
            title = " ".join(text.split())
            blocks.append("\n\n" + comment(f"%% {title}"))
            if title != "Data":
                blocks.append(f"print({f'==== {title} ===='!r})")
        elif kind in ("data", "opening"):
            blocks.append("\n" + text)
        else:
            blocks.append(_without_charts(text))
    return "\n".join(blocks) + "\n"


def script(contents: Contents) -> bytes:
    return as_script(cells(contents)).encode(errors="backslashreplace")


def notebook(contents: Contents) -> bytes:
    written: list[dict[str, object]] = []

    def add(kind: str, text: str, **more: object) -> None:
        cell = {"cell_type": kind, "id": f"cell-{len(written)}", "metadata": {}, "source": text}
        written.append(
            cell | ({"execution_count": None, "outputs": []} if kind == "code" else {}) | more
        )

    for kind, text in cells(contents, is_script=False):
        if kind == "data":
            add("code", text, metadata={"jupyter": {"source_hidden": True}})
        elif kind in ("opening", "code"):
            for run, _ in _runs(text):
                if run.strip():
                    add("code", run.strip("\n"))
        elif kind == "text":
            add("markdown", "  \n".join(map(markdown.text, text.splitlines())))
        else:
            add("markdown", f"{'#' if kind == 'title' else '##'} {markdown.text(text)}")
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    whole = {
        "cells": written,
        "metadata": {"kernelspec": kernel},
        "nbformat": 4,
        "nbformat_minor": 5,
    }
    return json.dumps(whole, indent=1).encode()
