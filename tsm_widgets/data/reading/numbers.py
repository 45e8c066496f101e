"""Columns of text as numbers, whatever marks and signs they are written with."""

import re
from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...arrays import Floats, Ints
from ...checks import listing
from ...errors import DataError, Question
from ...remedies import Remedy, advice
from ..dates.forms import FLAG
from ..log import Log
from .cells import CURRENCY, MISSING, MULTIPLES, WITHHELD, Column, mask
from .options import Options

_EXPONENT = r"(?:[eE][+-]?\d+)?"
# A number as it is written with each decimal mark. India groups its thousands in twos.
_VALID = {
    ".": rf"^[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:,\d{{2,3}})*,\d{{3}})(?:\.\d*)?|\.\d+){_EXPONENT}$",
    ",": rf"^[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:\.\d{{3}})+)(?:,\d*)?|,\d+){_EXPONENT}$",
}
_INFINITE = r"^[+-]?(?i:inf|infinity|nan)$"
_OTHER = {".": ",", ",": "."}
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，－＋％", "0123456789.,-+%")
_FLAGGED = rf"(\d[)%]?)(?:{FLAG})$"
_SENTINELS = (-99.99, -999.0, -9999.0, -99999.0)
_TIDYING = (
    (r"[\p{Zs}\x{200B}]+", " "),
    ("[−–]", "-"),
    (rf"^([(+-]?) ?{CURRENCY} ?([(+-]?[\d.,])", r"\1\2"),
    (_FLAGGED, r"\1"),
    (rf"(\d\)?) ?(?:{CURRENCY}|%)([)-]?)$", r"\1\2"),
    (r"^\(([\d.,][^()]*)\)$|^([\d.,][\d.,' ]*)-$", r"-\1\2"),
    (r"^(?i:true)$", "1"),
    (r"^(?i:false)$", "0"),
)
_SPACED = r"^[+-]?\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d*)?$"
_MULTIPLE = rf"\d ?(?:{'|'.join(MULTIPLES)})$"
_AMOUNT_NAMES = re.compile(r"(?i)vol|cap\b|amount|value|sales|revenue|turnover|shares")


def _cast(text: pa.Array) -> Floats | None:
    try:
        # Arrow goes on to the end after a fault, slowly; so a sample is tried first.
        if len(text) > 10_000:
            pc.cast(
                text.take(np.random.default_rng(0).integers(len(text), size=5000)), pa.float64()
            )
        return pc.cast(text, pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None


def _tidied(text: pa.Array) -> pa.Array:
    """Without currency and percent signs, spaces between thousands, or accountants' minuses."""
    if pc.any(pc.match_substring_regex(text, "[０-９]")).as_py():
        text = pa.array([cell and cell.translate(_FULL_WIDTH) for cell in text.to_pylist()])
    for pattern, replacement in _TIDYING:
        text = pc.replace_substring_regex(text, pattern, replacement)
    closed = pc.replace_substring_regex(text, "[ '’]", "")
    return pc.if_else(pc.match_substring_regex(text, _SPACED), closed, text)


def _are_amounts(name: str, distinct: pa.Array) -> bool:
    """Whether cells such as 12M are millions. A few round ones may be maturities or codes."""
    marked = distinct.filter(mask(pc.match_substring_regex(distinct, rf"^[^a-zA-Z]*{_MULTIPLE}")))
    if len(marked) == 0:
        return False
    telling = pc.any(pc.match_substring_regex(marked, rf"\d[.,]\d|{CURRENCY}|\d{{3}}")).as_py()
    return bool(telling or _AMOUNT_NAMES.search(name))


def _multiplied_out(text: pa.Array) -> pa.Array:
    for letters, power in MULTIPLES.items():
        text = pc.replace_substring_regex(text, rf"(\d) ?(?:{letters})$", rf"\1e{power}")
    return text


class Numerals:
    """One column's cells as candidates for numbers."""

    def __init__(self, name: str, column: Column, rows: Ints, marks: list[str]) -> None:
        self.name = name
        self.column = column
        self.rows = rows
        self.absent = self.stored = np.zeros(len(rows), dtype=bool)
        if column.numbers is not None:
            self.stored = ~np.isnan(column.numbers)
        self.text = column.text
        values = None if marks or column.numbers is not None else _cast(self.text)
        if values is None:
            self.absent = mask(pc.is_in(column.text, pa.array([*MISSING, *marks])))
            if (skipped := self.absent | self.stored).any():
                self.text = pc.if_else(skipped, None, column.text)
            values = _cast(self.text)
        self.words = np.zeros(len(rows), dtype=bool)
        self.signs = self.amounts = False
        self.flagged: str | None = None
        #: The values, under the decimal mark with which the cells needed no other work.
        self.quick: dict[str, Floats] = {}
        if values is not None:
            self.quick["."] = values
        elif not self._has(".") and (values := _cast(self._with(","))) is not None:
            self.quick[","] = values
        else:
            self._tidy()

    def _tidy(self) -> None:
        coded = self.text.dictionary_encode()
        self.amounts = _are_amounts(self.name, coded.dictionary)
        tidy = _tidied(coded.dictionary)
        if self.amounts:
            tidy = _multiplied_out(tidy)
        withheld = pc.match_substring_regex(coded.dictionary, f"^{WITHHELD}$")
        self.absent = self.absent | mask(withheld.take(coded.indices))
        valid = pc.match_substring_regex(tidy, "|".join([*_VALID.values(), _INFINITE]))
        self.signs = bool(pc.any(pc.and_(valid, pc.match_substring(coded.dictionary, "%"))).as_py())
        flags = pc.and_(valid, pc.match_substring_regex(coded.dictionary, _FLAGGED))
        if (flagged := mask(flags.take(coded.indices))).any():
            self.flagged = self.cell(int(flagged.argmax()))
        self.words = mask(pc.invert(valid).take(coded.indices)) & ~self.absent
        self.text = pc.if_else(valid, tidy, None).take(coded.indices)

    def _has(self, character: str) -> bool:
        return bool(pc.any(pc.match_substring(self.text, character)).as_py())

    def _with(self, decimal: str) -> pa.Array:
        bare = (
            pc.replace_substring(self.text, _OTHER[decimal], "")
            if self._has(_OTHER[decimal])
            else self.text
        )
        return pc.replace_substring(bare, ",", ".") if decimal == "," else bare

    def _unfit(self, decimal: str, text: pa.Array) -> Ints:
        valid = pc.match_substring_regex(text, f"{_VALID[decimal]}|{_INFINITE}")
        return np.flatnonzero(mask(pc.invert(valid)))

    def cell(self, row: int) -> str:
        return f"{self.column.text[int(row)].as_py()!r} in row {self.rows[row]:,}"

    @cached_property
    def decimal(self) -> str | None:
        """The decimal mark that these cells prove, if any."""
        for mark in self.quick:
            if len(self._unfit(_OTHER[mark], self.text[:200])):
                return mark
            return mark if self._has(mark) and len(self._unfit(_OTHER[mark], self.text)) else None
        against = {mark: self._unfit(mark, self.text) for mark in _VALID}
        if all(map(len, against.values())):
            raise DataError(
                f"{self.name!r} mixes decimal marks: it has {self.cell(against[','][0])} and "
                f"{self.cell(against['.'][0])}. Mend the file so that it keeps to one."
            )
        return next((_OTHER[mark] for mark in _VALID if len(against[mark])), None)

    def doubtful(self) -> tuple[str, str] | None:
        """A mark that could be for decimals or for thousands, and a cell that has it."""
        for mark in _VALID if self.decimal is None else ():
            if (rows := mask(pc.match_substring(self.text, mark))).any():
                return mark, f"{self.cell(int(rows.argmax()))} of {self.name!r}"
        return None

    def has_dollars(self) -> bool:
        """Where $ or £ is written before an amount, a comma marks its thousands."""
        amounts = pc.match_substring_regex(self.column.text, r"^[(-]?[$£]\d{1,3},\d{3}")
        return bool(pc.any(amounts).as_py())

    def has_bare(self) -> bool:
        return bool(pc.any(pc.match_substring_regex(self.text, r"^-?\d{3}$")).as_py())

    def is_text(self) -> bool:
        """Whether this is a column of words. One of numbers with a few words is an error."""
        words = int(self.words.sum())
        if not words:
            return False
        numbers = ~(self.words | self.absent)
        strays = pc.unique(self.column.text.filter(self.words)).to_pylist()
        distinct = len(pc.unique(self.column.text.filter(numbers)))
        if numbers.sum() < words and not len(strays) < min(distinct, 4):
            return True
        others = f", and words in {words - 1:,} other rows" if words > 1 else ""
        answers: dict[str, dict[str, object]] = {f"Keep {self.name} as text": {"text": [self.name]}}
        if len(strays) <= 20:
            answers = {"Treat as missing": {"missing": strays}, **answers}
        remedy = (
            f"pass missing={strays[:5]!r} if no value is known there, or "
            f"text=[{self.name!r}] to keep"
        )
        raise Question(
            advice(
                f"{self.name!r} is mostly numbers, but has {self.cell(int(self.words.argmax()))}"
                f"{others}. Mend the file, ",
                Remedy("missing_or_text", remedy),
                " the column as text.",
            ),
            answers,
        )

    def values(self, decimal: str) -> Floats:
        values = self.quick.get(decimal)
        if values is None:
            if len(unfit := self._unfit(decimal, self.text)):
                raise DataError(
                    f"{self.name!r} has {self.cell(unfit[0])}, which is not a number with "
                    f"{decimal!r} as its decimal mark.",
                    "decimal",
                )
            values = pc.cast(self._with(decimal), pa.float64()).to_numpy(zero_copy_only=False)
        if self.column.numbers is None:
            return values
        return np.where(self.stored & ~self.absent, self.column.numbers, values)


def convert(
    columns: Mapping[str, Column], rows: Ints, separator: str | None, options: Options, log: Log
) -> dict[str, object]:
    """Each column as floats, or as text if that is what it holds."""
    numerals = {
        name: Numerals(name, column, rows, list(options.missing))
        for name, column in columns.items()
        if name not in options.text
    }
    numerals = {name: each for name, each in numerals.items() if not each.is_text()}
    usual = options.decimal or _usual_decimal(list(numerals.values()), separator, log)
    converted: dict[str, object] = {}
    for name, column in columns.items():
        if (each := numerals.get(name)) is None:
            converted[name] = pc.if_else(column.filled, column.text, None).to_pandas()
        else:
            converted[name] = values = each.values(options.decimal or each.decimal or usual)
            _doubt_codes(each, values, log)
    _note_marks(list(numerals.values()), log)
    if usual == ",":
        log.note("The decimal mark is a comma.")
    if words := [name for name in columns if name not in numerals]:
        log.note(f"Kept as text: {listing(words)}.")
    return converted


def _usual_decimal(numerals: list[Numerals], separator: str | None, log: Log) -> str:
    """The decimal mark for the columns that do not prove their own."""
    proven = {each.decimal for each in numerals} - {None}
    if len(proven) == 1:
        return str(proven.pop())
    doubts = dict(filter(None, (each.doubtful() for each in reversed(numerals))))
    if not doubts:
        return "."
    mark, where = next(iter(doubts.items()))
    if not proven and len(doubts) == 1:
        # 1.234 beside 567, and never 1.2, is how thousands look.
        grouped = mark == "." and any(each.doubtful() and each.has_bare() for each in numerals)
        if separator == ";" or grouped:
            log.doubt(
                advice(
                    f"The {mark!r} of {where} was read as a decimal mark. If it marks thousands, ",
                    Remedy("decimal_mark", f"pass decimal={_OTHER[mark]!r}"),
                    ".",
                )
            )
            return mark
        if mark == "." or separator == "," or any(each.has_dollars() for each in numerals):
            return "."
    raise Question(
        advice(
            f"The {mark!r} of {where} could mark decimals or thousands, and no other cell "
            "settles it.",
            Remedy("answers", " Pass decimal='.' or decimal=','."),
        ),
        {"It marks thousands": {"decimal": _OTHER[mark]}, "It marks decimals": {"decimal": mark}},
    )


def _doubt_codes(numerals: Numerals, values: Floats, log: Log) -> None:
    name = numerals.name
    if numerals.flagged:
        log.doubt(f"Flags were dropped from numbers in {name!r}, such as {numerals.flagged}.")
    lowest = np.fmin.reduce(values)
    if lowest in _SENTINELS and not (values[values > lowest] < 0.8 * lowest).any():
        log.doubt(
            advice(
                f"{name!r} has {lowest:g}, which often stands for a missing value. "
                "If it does here, ",
                Remedy("missing_code", f"pass missing=['{lowest:g}']"),
                ".",
            )
        )


def _note_marks(numerals: list[Numerals], log: Log) -> None:
    marks: set[str] = set()
    for each in numerals:
        if each.absent.any():
            marks.update(pc.unique(each.column.text.filter(each.absent)).to_pylist())
    if marks := marks - {""}:
        log.note(f"Read as missing: {listing(sorted(marks))}.")
    if amounts := [each.name for each in numerals if each.amounts]:
        log.note(
            f"In {listing(amounts)}, K, M, B and T were read as thousands, millions, billions and "
            "trillions."
        )
    if signed := [each.name for each in numerals if each.signs]:
        log.note(f"Percent signs were dropped from {listing(signed)}, so 5% is 5.")
