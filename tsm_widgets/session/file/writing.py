"""From a session's contents to the bytes of its file."""

import io
import json
import zipfile
from dataclasses import asdict
from typing import Any

import pandas as pd

from ...data.derived.recipes import recipes_in
from ...data.reading.content import SESSION_INDEX
from ...data.reading.options import MAX_BYTES, MAX_UNPACKED
from ...errors import DataError
from ...estimation.spec import Spec
from ..contents import Contents, KeptResult, Picture, Request, Result
from ..series import FROM_FIT, Addition
from ..sources import Source
from ..steps import DataOrigin, Step
from . import estimates, tables
from .values import plain_recipes, stored_advice

VERSION = 1
#: By a frame's id: the frame, which keeps that id in use, and what `tables.pack` gave.
Packed = dict[int, tuple[pd.DataFrame, bytes, dict[str, Any]]]


def _request(request: Request) -> dict[str, Any]:
    cov = request.cov
    return {
        "model": json.loads(request.model.to_json()),
        "sample": request.sample,
        "cov": json.loads(cov.to_json()) if isinstance(cov, Spec) else cov,
        "start": dict(request.start),
        "search": request.search,
    }


def _settings(contents: Contents) -> dict[str, dict[str, Any]]:
    tabs = {}
    for title, tab in sorted(contents.settings.items()):
        if valid := tab.valid_for(contents.source, contents.request):
            tabs[title] = {name: valid[name]._asdict() for name in sorted(valid)}
    return tabs


class _Writer:
    """Data that several results share are written once."""

    def __init__(self, earlier: Packed) -> None:
        self.earlier = earlier
        self.packed = Packed()
        self.sources: dict[Source, dict[str, Any]] = {}
        self.members: dict[str, bytes] = {}

    def table(self, frame: pd.DataFrame) -> int:
        if (key := id(frame)) not in self.packed:
            self.packed[key] = self.earlier.get(key) or (frame, *tables.pack(frame))
        return list(self.packed).index(key)

    def tables(self) -> list[dict[str, Any]]:
        listed = []
        for i, (_, content, about) in enumerate(self.packed.values()):
            self.members[name := f"tables/{i}.parquet"] = content
            listed.append({"file": name, **about})
        return listed

    def step(self, step: Step | Addition) -> dict[str, Any]:
        if isinstance(step, Addition):
            added = {"series": step.series, "columns": dict(step.columns), **asdict(step.placing)}
            return {"function": FROM_FIT, **_request(step.request), **added}
        return {
            "function": step.function,
            "arguments": list(step.arguments),
            "options": dict(step.options),
            "other": step.other and self.origin(step.other),
        }

    def origin(self, origin: DataOrigin) -> dict[str, Any]:
        stored = {"table": self.table(origin.frame), "step": origin.step and self.step(origin.step)}
        if recipes := plain_recipes(recipes_in(origin.frame)):
            stored["formulas"] = recipes
        return stored

    def source(self, source: Source) -> int:
        if source not in self.sources:
            self.sources[source] = {
                "name": source.name,
                "about": source.about,
                "example": source.example,
                "table": self.table(source.frame),
                "origin": self.origin(source.origin),
                "steps": list(map(self.step, source.steps)),
                "notes": source.log.notes,
                "doubts": source.log.doubts,
            }
            if advice := stored_advice([*source.log.notes, *source.log.doubts]):
                self.sources[source]["advice"] = advice
        return list(self.sources).index(source)

    def model(self, source: Source, request: Request, result: Result | None) -> dict[str, Any]:
        return {
            "data": self.source(source),
            **_request(request),
            "result": result and estimates.record(result.fit),
        }

    def finding(self, finding: KeptResult) -> dict[str, Any]:
        pieces: list[dict[str, Any]] = []
        for piece in finding.pieces:
            if isinstance(piece, Picture):
                self.members[name := f"charts/{len(self.members)}.png"] = piece.png
                pieces.append({"title": piece.title, "picture": name})
                continue
            listed = [
                {"header": each.header, "rows": each.rows, "left": each.left}
                for each in piece.tables
            ]
            pieces.append(asdict(piece) | {"tables": listed})
        data = finding.source and self.source(finding.source)
        stored = {"title": finding.title, "data": data, "code": finding.code, "pieces": pieces}
        return (stored | {"prints_all": True}) if finding.prints_all else stored


def encode(contents: Contents, app: str = "workbench", packed: Packed | None = None) -> bytes:
    """`packed` saves packing the same data at every call; it is left with this call's."""
    writer = _Writer(packed or {})
    index = {
        "version": VERSION,
        "app": app,
        "current": writer.model(contents.source, contents.request, contents.result),
        "models": [
            {"name": name, **writer.model(each.source, each.request, each)}
            for name, each in contents.models.items()
        ],
        "findings": list(map(writer.finding, contents.findings)),
        "notes": contents.notes,
        "worksheet": contents.worksheet,
        "data": list(writer.sources.values()),
        "tables": writer.tables(),
    }
    if settings := _settings(contents):
        index["settings"] = settings
    if packed is not None:
        packed.clear()
        packed.update(writer.packed)
    buffer = io.BytesIO()
    text = json.dumps(index, indent=1, allow_nan=False)
    with zipfile.ZipFile(buffer, "w") as archive:
        # With no date in it, the same session is the same bytes.
        archive.writestr(zipfile.ZipInfo(SESSION_INDEX), text, zipfile.ZIP_DEFLATED)
        for name, content in writer.members.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    unpacked = sum(8 * frame.size + 8 * len(frame) for frame, _, _ in writer.packed.values())
    if buffer.tell() > MAX_BYTES or unpacked > MAX_UNPACKED:
        raise DataError(
            f"The session is past the limit of {MAX_BYTES // 10**6} MB, or of "
            f"{MAX_UNPACKED // 10**6:,} MB of data in memory, so it could not be opened again. "
            "Remove models that were kept on other data, or keep fewer rows and columns."
        )
    return buffer.getvalue()
