"""From bytes in any encoding to UTF-8 with plain line ends."""

import codecs
import re

from ...errors import DataError
from ...remedies import Remedy, advice
from ..log import Log

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256"]
_CODE_PAGES += ["cp932", "gb18030", "cp949", "cp950"]
_WESTERN = set("àáâãäåæçèéêëíîïñòóôõöøùúûüßœ€£¥\xa0°²³µ§©®±·×–—‘’“”…†ºª")


def as_utf8(content: bytes, encoding: str | None, log: Log) -> bytes:
    encoding = encoding or _detect(content, log)
    if encoding != "ascii" or not content.isascii():
        try:
            content = content.decode(encoding).lstrip("\ufeff").encode()
        except UnicodeError as error:
            line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise DataError(
                advice(
                    f"Line {line:,} is not {encoding} text. ",
                    Remedy("encoding", "Pass the file's encoding, such as encoding='cp1252'"),
                    ".",
                ),
                "encoding",
            ) from None
    if b"\0" in content[:100_000].rstrip(b"\0"):
        raise DataError(
            "This is not a kind of file that can be read. Save it as CSV, as a workbook, or as a "
            "Stata, SPSS, SAS, R, gretl or Parquet file."
        )
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content.rstrip(b"\x1a\0")


def _detect(content: bytes, log: Log) -> str:
    for mark, name in _BOMS:
        if content.startswith(mark):
            return name
    head = content[:2000]
    for name, nulls, others in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if head[nulls::2].count(0) > len(head) / 4 > 5 * head[others::2].count(0):
            return name
    if content.isascii():
        return "ascii"
    if b"\0" in head:
        return "latin-1"  # not text at all, as the caller will find
    try:
        content.decode()
    except UnicodeDecodeError:
        lenient = content[:2_000_000].decode(errors="replace")
        faults = lenient.count("\ufffd")
        if len(re.findall("[^\0-\x7f]", lenient)) > 4 * faults > 0:
            return "utf-8"  # with a stray byte, whose line the caller will name
        guess = _code_page(content)
        (log.note if guess == "cp1252" else log.doubt)(
            f"The text is not UTF-8 and was read as {guess}. If it looks wrong, give its encoding."
        )
        return guess
    return "utf-8"


def _code_page(content: bytes) -> str:
    """Digits are the same in every code page, so no value can come out wrong by this guess."""
    from charset_normalizer import from_bytes

    lines = [line[:2000] for line in content[:2_000_000].splitlines() if not line.isascii()]
    sample = b"\n".join(lines[:200])
    # Western text has its accents one or two at a time. A detector is misled by currency signs.
    letters = set(sample.decode("cp1252", "replace").lower()) - set(map(chr, range(128)))
    if letters <= _WESTERN and not re.search(rb"[\xc0-\xff]{3}", sample):
        return "cp1252"
    names = [match.encoding for match in from_bytes(sample, cp_isolation=_CODE_PAGES)]
    for name in (*names, "cp1252"):
        try:
            content.decode(name)
        except UnicodeDecodeError:
            continue
        return name
    return "latin-1"
