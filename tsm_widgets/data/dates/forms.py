"""The ways of writing a date, as patterns over lower-case text with named parts."""

import re
from typing import NamedTuple

_NAMES = (
    "january jan januar janvier janv enero ene jän",
    "february feb februar février févr febrero",
    "march mar märz mär mrz mars marzo",
    "april apr avril avr abril abr",
    "may mai mayo",
    "june jun juni juin junio",
    "july jul juli juillet juil julio",
    "august aug août agosto ago",
    "september sep sept septembre septiembre",
    "october oct oktober okt octobre octubre",
    "november nov novembre noviembre",
    "december dec dezember dez décembre déc diciembre dic",
)
MONTHS = {name: number for number, names in enumerate(_NAMES, 1) for name in names.split()}

#: What statistical offices put after a provisional, estimated or footnoted figure.
FLAG = r"[aeprEPR]| [abcdefprsu]{1,3}| ?(?:\([a-z]\)|\[[a-z]\]|[*†¹²³⁴⁵]{1,2})| [1-9]/"

_YEAR = r"(?P<year>[12]\d{3})"
_ANY_YEAR = r"(?P<year>[12]\d{3}|\d\d)"
_MONTH = r"(?P<month>\d\d?)"
_DAY = r"(?P<day>\d\d?)"
_NAME = rf"(?P<name>{'|'.join(MONTHS)})\.?"
_GAP = r"[-/.:_, ]{0,2}"
_TIME = (
    r"(?:(?:t|,? +)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?"
    r" ?(?P<half>[ap]m)? ?(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?)?)?"
)


class Form(NamedTuple):
    """`kind` says how the parts make a date. A `numeric` form could as well be a number."""

    kind: str
    pattern: str
    words: str
    numeric: bool = False

    @property
    def anchored(self) -> str:
        return rf"^(?:{self.pattern})(?:{FLAG})?$"


#: A year's own figure among its months or quarters, as the BLS's M13 is.
YEAR_AS_PERIOD = Form(
    "year",
    rf"{_YEAR}{_GAP}(?:m13|q05|s03|a0?1|ann(?:ual)?(?: (?:average|avg|total))?|average|total|year)",
    "years",
)

FORMS = (
    Form("day", rf"{_YEAR}[-/.]{_MONTH}[-/.]{_DAY}{_TIME}", "year-month-day"),
    Form("either", rf"(?P<a>\d\d?)(?P<by>[-/.])(?P<b>\d\d?)[-/.]{_ANY_YEAR}{_TIME}", "dates"),
    Form("day", rf"{_DAY}{_GAP}{_NAME}{_GAP}{_ANY_YEAR}{_TIME}", "day, month, year"),
    Form("day", rf"{_NAME}[- ]{_DAY}(?:st|nd|rd|th)?[-, ]+{_ANY_YEAR}{_TIME}", "month, day, year"),
    Form("day", rf"{_YEAR}{_GAP}{_NAME}{_GAP}{_DAY}{_TIME}", "year, month, day"),
    Form("day", rf"{_YEAR}m{_MONTH}d{_DAY}", "year-month-day"),
    Form("week", rf"{_YEAR}{_GAP}w(?P<part>\d\d?)(?:-(?P<day>[1-7]))?", "ISO weeks"),
    YEAR_AS_PERIOD,
    Form("half", rf"{_YEAR}{_GAP}(?:[shb]|half ?)0?(?P<part>[12])", "half-years"),
    Form("half", rf"[sh](?P<part>[12]){_GAP}{_YEAR}", "half-years"),
    Form("half", rf"(?P<part>[12])h{_GAP}{_YEAR}", "half-years"),
    Form("quarter", rf"{_YEAR}{_GAP}(?:q|qtr ?|quarter |t)0?(?P<part>\d)(?: \[\w+\])?", "quarters"),
    Form("quarter", rf"q(?P<part>\d){_GAP}{_ANY_YEAR}", "quarters"),
    Form("quarter", rf"(?P<part>\d)q{_GAP}{_ANY_YEAR}", "quarters"),
    Form("quarter", rf"{_YEAR}{_GAP}(?P<roman>iv|i{{1,3}})", "quarters"),
    Form("month", rf"{_YEAR}{_GAP}m{_MONTH}(?: \[\w+\])?", "months"),
    Form("month", rf"{_NAME}{_GAP}'?{_ANY_YEAR}", "months"),
    Form("month", rf"{_YEAR}{_GAP}{_NAME}", "months"),
    Form("month", rf"{_MONTH}[-/]{_YEAR}", "months"),
    Form("dashed", rf"{_YEAR}[-–/](?P<part>\d{{4}}|\d\d?)", "years and periods"),
    Form("part", rf"{_YEAR}(?::| ?\(| )(?P<part>\d\d?)\)?", "years and periods"),
    Form("year", rf"(?:yr|fy ?)?{_YEAR} \[yr\d+\]|(?:yr|fy ?)(?P<also>[12]\d{{3}})", "years"),
    Form("year", rf"{_YEAR}(?:\.0)?", "years", True),
    Form("point", rf"{_YEAR}(?:[.,](?P<part>\d+))?", "years and periods", True),
    Form("day", rf"{_YEAR}(?P<month>[01]\d)(?P<day>[0-3]\d)", "year-month-day", True),
    Form("part", rf"{_YEAR}(?P<part>[01]\d)", "years and periods", True),
    Form("quarter", r"(?P<year>(?:19|20)\d\d)(?P<part>[1-4])", "quarters", True),
    Form("month", r"(?P<month>[01]\d)\." + _YEAR, "months", True),
    Form("serial", r"(?P<serial>[1-7]?\d{4}(?:\.\d+)?|\d{3})", "spreadsheet serial numbers", True),
)

_COMPILED = [(form, re.compile(form.anchored)) for form in FORMS]
# Most cells are small numbers with decimals, or negative ones, which no form need be tried on.
_MEASUREMENT = re.compile(r"-[\d.]+|\d{1,3}\.(?:\d{1,3}|\d{5,})")


def forms_of(text: str) -> list[Form]:
    lowered = text.strip().lower()
    if len(text) >= 50 or _MEASUREMENT.fullmatch(lowered):
        return []
    return [form for form, pattern in _COMPILED if pattern.match(lowered)]
