"""Getting a file's bytes, unpacked, within the limits."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from ...checks import listing, suggestion
from ...errors import DataError, TooLargeError
from ...remedies import Remedy, advice
from .options import MAX_BYTES, MAX_UNPACKED, Options, ReadingLog

#: The member that makes a zip archive a saved session.
SESSION_INDEX = "tsm-session.json"


def too_large(name: str, size: int, limit: int = MAX_BYTES) -> DataError:
    return TooLargeError(
        f"{name} is {-(-size // 10**6):,} MB, past the limit of {limit // 10**6} MB. "
        "Keep only the rows and columns that you need."
    )


def too_large_unpacked() -> DataError:
    limit = "1 GB" if MAX_UNPACKED == 10**9 else f"{MAX_UNPACKED // 10**6} MB"
    return TooLargeError(
        f"Unpacked, the file is past the limit of {limit}. "
        "Keep only the rows and columns that you need."
    )


def load(source: Any) -> bytes:
    if hasattr(source, "read"):
        source = source.read(MAX_BYTES + 1)
        source = source.encode() if isinstance(source, str) else source
    elif isinstance(source, str) and ("\n" in source or "\r" in source):
        source = source.encode(errors="replace")
    if isinstance(source, bytes | bytearray | memoryview):
        if len(source) > MAX_BYTES:
            raise too_large("The file", len(source))
        return bytes(source)
    if not isinstance(source, str | os.PathLike):
        raise DataError(
            f"read takes a path, bytes, an open file, pasted text, or a polars or Arrow table, "
            f"not a {type(source).__name__}."
        )
    if str(source).startswith(("http://", "https://")):
        raise DataError("read does not download. Save the file first, or see tsm.datasets.")
    try:
        path = Path(source).expanduser()
        if (size := path.stat().st_size) > MAX_BYTES:
            raise too_large(path.name, size)
        with path.open("rb") as file:
            return load(file)
    except (OSError, RuntimeError, ValueError) as error:
        if isinstance(error, DataError):
            raise
        reason = getattr(error, "strerror", None) or error
        raise DataError(f"Cannot open {os.fspath(source)!r}: {reason}.") from None


def pieces(stream: IO[bytes] | io.BufferedIOBase, room: int) -> Iterator[bytes]:
    """What `stream` unpacks to, refused once it passes `room` bytes."""
    while piece := stream.read(1 << 22):
        room -= len(piece)
        if room < 0:
            raise too_large_unpacked()
        yield piece


def decompressed(content: bytes) -> bytes:
    """What gzip, bzip2 or xz packed; any other content as it is."""
    library: Any
    if content.startswith(b"\x1f\x8b"):
        library = gzip
    elif re.match(rb"BZh[1-9]1AY&SY", content):
        library = bz2
    elif content.startswith(b"\xfd7zXZ\0"):
        library = lzma
    else:
        return content
    # Measured first, so that a file past the limit costs no memory.
    for _ in pieces(library.open(io.BytesIO(content)), MAX_UNPACKED):
        pass
    return library.decompress(content)


def open_zip(content: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
        raise too_large_unpacked()
    return archive


def chosen_sheet(names: list[str], options: Options, log: ReadingLog) -> str | None:
    """The sheet that the user asked for, by name or by position from 0."""
    log.sheets = names
    sheet = options.sheet
    if isinstance(sheet, int) and sheet < len(names):
        return names[sheet]
    if sheet is None or sheet in names:
        return None if sheet is None else str(sheet)
    raise DataError(
        f"There is no sheet {sheet!r}.{suggestion(str(sheet), names)} "
        f"The file has {listing(names)}.",
        "sheet",
    )


def note_sheet(name: str, log: ReadingLog) -> None:
    if others := [other for other in log.sheets if other != name]:
        log.note(
            advice(
                f"Read {name!r}. The file also has {listing(others)}; ",
                Remedy("sheet", "sheet="),
                " chooses.",
            )
        )


def from_archive(archive: zipfile.ZipFile, options: Options, log: ReadingLog) -> bytes:
    """The data file of a zip archive, such as the World Bank sends with its metadata."""
    if SESSION_INDEX in archive.namelist():
        raise DataError("This is a saved session. Its data are tsm.Session.load(path).data.")
    members = [each for each in archive.infolist() if not each.is_dir() and each.file_size]
    members = [each for each in members if not each.filename.startswith("__MACOSX")]
    if not members:
        raise DataError("The zip archive is empty.")
    name = chosen_sheet([each.filename for each in members], options, log)
    if name is None:
        name = max(
            members, key=lambda m: ("metadata" not in m.filename.lower(), m.file_size)
        ).filename
    note_sheet(name, log)
    options.sheet = None
    return archive.read(name)
