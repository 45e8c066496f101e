"""Telling a file's format from its contents, and opening it."""

import re

import pandas as pd

from ...errors import DataError
from . import content as files
from . import delimited, r_files, typed, workbooks
from .cells import Grid
from .decoding import as_utf8
from .extents import check_extent
from .gretl import read_gretl
from .options import Options, ReadingLog

_TEXT_ONLY = ("encoding", "separator")


def open_file(content: bytes, name: str, options: Options, log: ReadingLog) -> Grid | pd.DataFrame:
    """A grid of cells, or a DataFrame if the format stores its columns' types."""
    content = files.decompressed(content)
    is_workbook = content.startswith(b"\xd0\xcf\x11\xe0")
    if content.startswith(b"PK\x03\x04"):
        archive = files.open_zip(content)
        if is_workbook := workbooks.is_zipped_workbook(archive):
            check_extent(archive)
        elif {"mimetype", "[Content_Types].xml"} & set(archive.namelist()):
            raise DataError("This office document cannot be read. Save it as xlsx or CSV.")
        else:
            content = files.decompressed(files.from_archive(archive, options, log))
    if is_workbook:
        options.refuse(_TEXT_ONLY, "a workbook")
        log.kind = "workbook"
        return workbooks.to_grid(content, options, log)
    if r_files.is_r_file(content):
        options.refuse(_TEXT_ONLY, "this kind of file")
        return r_files.read_r(content, options, log)
    options.refuse(["sheet"], "a file with one table")
    for recognises, reads in (
        (_is_gretl, read_gretl),
        (typed.is_stata, typed.read_stata),
        (typed.is_parquet, typed.read_parquet),
        (typed.is_spss_or_sas, typed.read_spss_or_sas),
    ):
        if recognises(content):
            options.refuse(_TEXT_ONLY, "this kind of file")
            return reads(content, log)
    if content.startswith(b"MATLAB"):
        raise DataError("This is a MATLAB file, not an Ox text matrix. Save it as CSV.")
    return _open_text(as_utf8(content, options.encoding, log), name, options, log)


def _is_gretl(content: bytes) -> bool:
    head = content[:2000]
    return head.lstrip(b"\xef\xbb\xbf \r\n").startswith(b"<") and b"<gretldata" in head


def _open_text(text: bytes, name: str, options: Options, log: ReadingLog) -> Grid | pd.DataFrame:
    if re.match(rb'\s*(<(!doctype|html|\?xml|table)|\{\s*"|\[\s*[{\[])', text[:200], re.IGNORECASE):
        raise DataError("This is a web page, XML or JSON, not a table. Save the data as CSV.")
    if options.separator is None:
        matrix = typed.read_ox(text, name.lower().removesuffix(".gz").endswith(".mat"))
        if matrix is not None:
            log.note("This is an Ox matrix: its first line gives its size.")
            return matrix
    log.kind = "text"
    return delimited.to_grid(text, options, log)
