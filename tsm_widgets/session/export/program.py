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
from .. import code, file, sources
from ..contents import Contents, Finding, Request, Result
from ..sources import Source
from ..steps import Origin
from .vetting import faults

MAX_CARRIED = 50_000_000
_IMPORTS = """import pandas as pd
import tsm_widgets as tsm

pd.set_option("display.max_columns", 200, "display.max_rows", 500)"""
_BUNDLED = {"datasets.load": sources.from_example, "simulated_basis": sources.from_preset}


class Cell(NamedTuple):
    #: "title", "heading", "text", "code", or "data" for code that no one need read.
    kind: str
    text: str


def comment(text: str) -> str:
    lines = ("".join(c if c.isprintable() else " " for c in line) for line in text.splitlines())
    return "\n".join(f"# {line}".rstrip() for line in lines)


def _bundled(origin: Origin) -> Origin | None:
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

    def spell(self, origin: Origin) -> str:
        if own := _bundled(origin):
            return own.expression()
        if not self.carries:
            return origin.expression()
        if (key := id(origin.frame)) not in self.copies:
            self.copies[key] = self._copy(origin, f"copy_{len(self.copies) + 1}")
        return f"copy_{list(self.copies).index(key) + 1}"

    def _copy(self, origin: Origin, name: str) -> Cell:
        alone = Source("data", origin.frame, Origin(origin.frame))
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
        self.source, self.estimation = source, ""
        return [source.code_with(self.spell)]

    def model(self, name: str, result: Result) -> list[str]:
        lines = self.data(result.source)
        self.estimation = "\n".join(code.estimation(result.request))
        return [*lines, self.estimation, f"fits[{name!r}] = fit"]

    def finding(self, finding: Finding) -> list[str]:
        if unknown := faults(finding.code):
            why = f"Read this before you run it. No tab writes code with {unknown[0]}."
            return [*self.data(finding.source), comment(f"{why}\n{finding.code}")]
        lines, text = self.data(finding.source), finding.code
        if self.estimation:
            text = text.removeprefix(self.estimation + "\n")
        changed = _assigned(text)
        self.source = None if "data" in changed else self.source
        self.estimation = "" if changed & {"data", "model", "fit"} else self.estimation
        return [*lines, text]


def fits_code(named: Mapping[str, Result]) -> list[str]:
    """The lines that fill `fits`, reading the user's own files."""
    program = Program(carries=False)
    lines = (line for name, result in named.items() for line in program.model(name, result))
    return ["import tsm_widgets as tsm", "", "fits = {}", *lines]


def cells(contents: Contents, carries: bool = True) -> list[Cell]:
    program, named = Program(carries), contents.named
    first = next((each.source for each in named.values()), contents.source)
    body = [Cell("heading", "Data"), Cell("code", "\n".join(program.data(first)))]
    for name, result in named.items():
        lines = [*program.model(name, result), "print(fit.summary())"]
        body += [Cell("heading", name), Cell("code", "\n".join(lines))]
    if len(named) > 1:
        body += [Cell("heading", "The models compared"), Cell("code", "print(tsm.compare(fits))")]
    for finding in contents.findings:
        body += [Cell("heading", finding.title), Cell("code", "\n".join(program.finding(finding)))]
    imports = "import base64\n\n" * bool(program.copies) + _IMPORTS
    return [
        Cell("title", f"An analysis of {contents.source.name}"),
        *[Cell("text", contents.notes)] * bool(contents.notes.strip()),
        Cell("code", imports + "\nfits = {}" * bool(named)),
        *program.copies.values(),
        *body,
    ]


def _runs(text: str) -> Iterator[tuple[str, bool]]:
    """The code in pieces, with whether each is a chart."""
    lines, start = text.split("\n"), 0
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


def as_script(listed: list[Cell]) -> str:
    """A chart needs a notebook, so here it is a comment."""
    blocks = ["# Written by tsm_widgets.\n#"]  # Python reads an encoding from the first two lines
    for kind, text in listed:
        if kind == "code":
            text = "\n".join(
                comment(run) if is_chart else run for run, is_chart in _runs(text) if run
            )
        elif kind != "data":
            text = comment(f"%% {' '.join(text.split())}" if kind == "heading" else text)
        blocks.append("\n" * (kind in ("heading", "text", "data")) + text)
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

    for kind, text in cells(contents):
        if kind == "data":
            add("code", text, metadata={"jupyter": {"source_hidden": True}})
        elif kind == "code":
            for run, _ in _runs(text):
                if run.strip():
                    add("code", run)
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
