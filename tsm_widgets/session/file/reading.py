"""From the bytes of a file, which may be damaged or a stranger's, to a session's contents."""

import json
import zipfile
from typing import Any, NamedTuple, NoReturn

import pandas as pd

from ...data.derived.recipes import recalled, recipes_in
from ...data.log import RECIPES, Log
from ...data.reading.content import SESSION_INDEX, open_zip
from ...data.reading.options import MAX_UNPACKED
from ...errors import Cancelled, DataError, TooLargeError, TsmError
from ...report.tables import Report
from ...sampling.progress import Progress, Reporter
from ..contents import (
    CURRENT,
    MAX_FINDINGS,
    MAX_MODELS,
    MAX_NOTES,
    Contents,
    KeptResult,
    Picture,
    Request,
    Result,
    checked_name,
)
from ..series import FROM_FIT, Addition
from ..settings import TabSettings
from ..sources import Source
from ..steps import CHANGES, LOADERS, DataOrigin, Step
from . import estimates, tables
from .values import (
    addition_in,
    advice_in,
    of_kind,
    plain_recipes,
    request_in,
    settings_in,
    table_in,
    texts,
)
from .writing import VERSION

_MAX_INDEX = 50_000_000


class Opened(NamedTuple):
    contents: Contents
    #: The app that saved it.
    app: str
    doubts: tuple[str, ...] = ()


def _at(items: list[Any], position: Any) -> Any:
    if not 0 <= of_kind(int, position) < len(items):
        raise ValueError("it refers to data that it lacks")
    return items[position]


def _refuse(word: str) -> NoReturn:
    raise ValueError(f"it has the number {word}")


def _finite(word: str) -> float:
    return number if abs(number := float(word)) < float("inf") else _refuse(word[:20])


def _recipes_of(source: Source) -> dict[str, Any]:
    """The formulas of its columns: those that the data came with, and those of the steps since."""
    steps = (step for step in source.steps if isinstance(step, Step))
    formulas = [text for step in steps if step.function == "generate" for text in step.arguments]
    first = source.origin.frame
    return {**recipes_in(first), **recalled(formulas, first, source.frame)}


def index_of(archive: zipfile.ZipFile) -> dict[str, Any]:
    with archive.open(SESSION_INDEX) as member:
        text = member.read(_MAX_INDEX + 1)
    if len(text) > _MAX_INDEX:
        raise ValueError("its index is too long")
    return of_kind(dict, json.loads(text, parse_constant=_refuse, parse_float=_finite))


class _Reader:
    def __init__(
        self, archive: zipfile.ZipFile, index: dict[str, Any], progress: Reporter | None
    ) -> None:
        self.archive = archive
        self.index = index
        self.progress = progress
        self.frames: list[pd.DataFrame] = []
        self.room = MAX_UNPACKED
        for about in of_kind(list, index["tables"]):
            frame, size = tables.unpack(self.member(about["file"]), about, self.room)
            self.room -= size
            self.frames.append(frame)
        self.sources = list(map(self.source, index["data"]))
        self.doubts: list[str] = []
        self.rescued: list[str] = []

    def member(self, name: str) -> bytes:
        """One that is named again and again counts each time."""
        self.room -= (size := self.archive.getinfo(name).file_size)
        if self.room < 0:
            raise ValueError("it unpacks to too much")
        with self.archive.open(name) as member:
            return member.read(size + 1)

    def step(self, stored: dict[str, Any], allowed: tuple[str, ...]) -> Step:
        if stored["function"] not in allowed:
            raise ValueError("it has a step that this version does not know")
        other = None if stored["other"] is None else self.origin(stored["other"])
        arguments = of_kind(list, stored["arguments"])
        options = of_kind(dict, stored["options"])
        return Step(stored["function"], arguments, options, other)

    def change(self, stored: dict[str, Any]) -> Step | Addition:
        return addition_in(stored) if stored["function"] == FROM_FIT else self.step(stored, CHANGES)

    def origin(self, stored: dict[str, Any]) -> DataOrigin:
        step = None if stored["step"] is None else self.step(stored["step"], LOADERS)
        frame = _at(self.frames, stored["table"])
        if recipes := plain_recipes(of_kind(dict, stored.get("formulas", {}))):
            frame.attrs[RECIPES] = recipes
        return DataOrigin(frame, step)

    def source(self, stored: dict[str, Any]) -> Source:
        with_remedies = advice_in(stored.get("advice", []))
        notes = [with_remedies.get(text, text) for text in texts(stored["notes"])]
        doubts = [with_remedies.get(text, text) for text in texts(stored["doubts"])]
        source = Source(
            of_kind(str, stored["name"]),
            _at(self.frames, stored["table"]),
            self.origin(stored["origin"]),
            tuple(map(self.change, stored["steps"])),
            Log(notes, doubts),
            of_kind(str, stored["about"]),
            of_kind(str | None, stored["example"]),
        )
        if recipes := _recipes_of(source):
            source.frame.attrs[RECIPES] = recipes
        return source

    def request(self, stored: dict[str, Any]) -> tuple[Source, Request]:
        return _at(self.sources, stored["data"]), request_in(stored)

    def result(self, name: str, stored: dict[str, Any]) -> Result | None:
        """What this version cannot repeat goes to the notes, as it was saved."""
        source, request = self.request(stored)
        numbers = stored["result"]
        summary = of_kind(str, numbers["summary"])
        result = None
        try:
            result = estimates.restore(source, request, numbers, self.progress)
            if estimates.agrees(result.fit, numbers):
                return result
            doubt = f"This version's estimates of {name!r} differ from those that were saved."
        except TsmError as error:
            doubt = f"This version cannot estimate {name!r}. {error}"
        self.doubts.append(f"{doubt} The saved table is now in the notes.")
        self.rescued.append(f"{name}, as it was saved:\n{request.model!r}\n\n{summary}")
        return result

    def piece(self, stored: dict[str, Any]) -> Report | Picture:
        title = of_kind(str, stored["title"])
        if "picture" in stored:
            if not (png := self.member(stored["picture"])).startswith(b"\x89PNG"):
                raise ValueError("a chart is not a PNG file")
            return Picture(title, png)
        facts = tuple((name, text) for name, text in map(texts, stored["facts"]))
        listed = tuple(map(table_in, stored["tables"]))
        return Report(title, facts, listed, texts(stored["warnings"]), texts(stored["notes"]))

    def finding(self, stored: dict[str, Any]) -> KeptResult:
        source = None if stored["data"] is None else _at(self.sources, stored["data"])
        pieces = tuple(map(self.piece, stored["pieces"]))
        title = of_kind(str, stored["title"])
        code = of_kind(str, stored["code"])
        return KeptResult(
            title, source, code, pieces, of_kind(bool, stored.get("prints_all", False))
        )

    def contents(self) -> Contents:
        index = self.index
        listed = of_kind(list, self.index["models"])
        names = [checked_name(each["name"]) for each in listed]
        if len(set(names)) < len(names) or len(names) > MAX_MODELS:
            raise ValueError("it has too many models, or two of one name")
        if len(index["findings"]) > MAX_FINDINGS or len(of_kind(str, index["notes"])) > MAX_NOTES:
            raise ValueError("it has too many results or notes")
        findings = tuple(map(self.finding, index["findings"]))
        models = {}
        for i, (name, stored) in enumerate(zip(names, listed, strict=True)):
            if self.progress:
                self.progress(Progress("Opening models", i, len(names)))
            if result := self.result(name, stored):
                models[name] = result
        source, request = self.request(index["current"])
        result = None
        if index["current"]["result"] is not None:
            kept = (each for each in models.values() if each.answers(source, request))
            result = next(kept, None) or self.result(CURRENT, index["current"])
        notes = "\n\n".join(filter(None, [index["notes"], *self.rescued]))[:MAX_NOTES]
        worksheet = of_kind(str, index["worksheet"])
        settings = {
            title: TabSettings(settings_in(stored), source, request)
            for title, stored in of_kind(dict, index.get("settings", {})).items()
        }
        return Contents(source, request, result, models, findings, notes, worksheet, settings)


def decode(content: bytes, name: str, progress: Reporter | None = None) -> Opened:
    try:
        archive = open_zip(content)
        if SESSION_INDEX not in archive.namelist():
            raise zipfile.BadZipFile
        index = index_of(archive)
        if (version := of_kind(int, index["version"])) > VERSION:
            raise _Newer
        if version < 1:
            raise ValueError("its version is not a real one")
        reader = _Reader(archive, index, progress)
        return Opened(reader.contents(), of_kind(str, index["app"]), tuple(reader.doubts))
    except _Newer:
        message = (
            f"{name} was saved by a newer tsm_widgets, in format {version}; this one reads up to "
            f"{VERSION}. Upgrade tsm_widgets to open it."
        )
    except TooLargeError as error:
        message = f"{name} cannot be opened. {error}"
    except (Cancelled, MemoryError):
        raise
    except Exception as error:  # zipfile, zlib, json and pyarrow each have many of their own
        reason = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        reason = f" ({reason[:200].rstrip('.')})" if reason else ""
        message = f"{name} is not a saved session, or it is damaged{reason}."
    raise DataError(message, "path")


class _Newer(Exception):
    pass
