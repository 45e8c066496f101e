"""The form of `tsm.read`'s options."""

from collections.abc import Mapping
from typing import Any

from ....data.reading.options import YEARS_BY_PERIODS, ReadingLog
from ....errors import SpecificationError
from ...forms.fields import Column, Field, Values, choice, text
from ...forms.form import Form, Section

_AUTOMATIC = {"Automatic": ""}
_NO_DATES = "\0"
_ENCODINGS = {
    "UTF-8": "utf-8", "UTF-16": "utf-16", "Western (Windows)": "cp1252",
    "Western (Mac)": "mac_roman", "Central European": "cp1250", "Cyrillic": "cp1251",
    "Greek": "cp1253", "Turkish": "cp1254", "Hebrew": "cp1255", "Arabic": "cp1256",
    "Japanese": "cp932", "Chinese, simplified": "gb18030", "Chinese, traditional": "cp950",
    "Korean": "cp949",
}  # fmt: skip
_ORDERS = {"day": True, "month": False}
_LAYOUTS = {"Down": "down", "Across": "across", "Years by months or quarters": YEARS_BY_PERIODS}
_LISTS = ("missing", "text", "skip_rows")


class Overrides:
    """Only the options that apply to the file last read are shown."""

    def __init__(self) -> None:
        self.log = ReadingLog()
        self.section = Section("How the file is read", self._fields(), lambda _: False)

    def _fields(self) -> list[Field]:
        def is_text(_: Values) -> bool:
            return self.log.kind == "text"

        def has_cells(_: Values) -> bool:
            return self.log.kind != "typed"

        separators = {"Comma": ",", "Semicolon": ";", "Tab": "\t", "Spaces": " ", "Bar": "|"}
        repeats = {
            "Ask": "",
            "Keep the first": "first",
            "Keep the last": "last",
            "Average them": "mean",
            "Keep them all": "keep",
        }
        return [
            Column(
                "sheet",
                "Sheet",
                "The sheet that holds the data",
                _AUTOMATIC,
                shown=lambda _: len(self.log.sheets) > 1,
            ),
            Column(
                "table",
                "Table",
                "Which of the tables that lie one below another",
                _AUTOMATIC,
                shown=lambda _: bool(self.log.tables),
            ),
            Column(
                "frequency",
                "Frequency",
                "Which rows to read, of the several frequencies",
                _AUTOMATIC,
                shown=lambda _: bool(self.log.frequencies),
            ),
            choice(
                "encoding",
                "Encoding",
                "Change this if accents in names look wrong",
                _AUTOMATIC | _ENCODINGS,
                shown=is_text,
            ),
            choice(
                "separator",
                "Separator",
                "What comes between the columns",
                _AUTOMATIC | separators,
                shown=is_text,
            ),
            choice(
                "decimal",
                "Decimal mark",
                "Whether one and a half is 1.5 or 1,5",
                _AUTOMATIC | {"Point": ".", "Comma": ","},
                shown=has_cells,
            ),
            text(
                "header",
                "Names in row",
                "The row of column names, from 1; 0 if there is none",
                "Automatic",
                shown=has_cells,
            ),
            text("skip_rows", "Skip rows", "Rows to leave out, by their numbers", "Such as 3; 120"),
            choice(
                "layout",
                "Dates run",
                "Down a column, across the top row, or both",
                _AUTOMATIC | _LAYOUTS,
            ),
            Column(
                "dates",
                "Dates in",
                "The column of dates, or of years",
                _AUTOMATIC | {"No dates": _NO_DATES},
            ),
            Column(
                "within",
                "Period in",
                "The column of quarters or months beside the years",
                {"None": ""},
                shown=lambda values: values["dates"] not in ("", _NO_DATES, None),
            ),
            choice(
                "dayfirst",
                "01/02/2020",
                "Whether the day or the month comes first",
                _AUTOMATIC | {"is 1 February": "day", "is 2 January": "month"},
            ),
            choice(
                "century",
                "Century",
                "Where two-digit years start",
                _AUTOMATIC | {f"{year}s": year for year in (1800, 1900, 2000)},
            ),
            text("missing", "Missing if", "More values that mean 'not known'", "Such as -999; nil"),
            text("text", "Text columns", "Columns to keep as words", "Such as code; id"),
            choice("duplicates", "Repeats", "What to do where a date has several rows", repeats),
        ]

    def read(self, form: Form) -> dict[str, Any]:
        options = {name: value for name, value in form.read().items() if value not in ("", None)}
        for name in _LISTS:
            if name in options:
                options[name] = [item.strip() for item in options[name].split(";") if item.strip()]
        if "skip_rows" in options:
            rows = " ".join(options["skip_rows"]).replace(",", " ").split()
            options["skip_rows"] = [_row_number(row, "skip_rows") for row in rows]
        if "header" in options:
            options["header"] = _row_number(options["header"], "header")
        if "table" in options:
            options["table"] = self.log.tables.index(options["table"]) + 1
        if "dayfirst" in options:
            options["dayfirst"] = _ORDERS[options["dayfirst"]]
        if within := options.pop("within", None):
            options["dates"] = [options["dates"], within]
        if options.get("dates") == _NO_DATES:
            options["dates"] = False
        return options

    def write(self, form: Form, options: Mapping[str, Any], log: ReadingLog) -> None:
        self.log = log
        values = dict.fromkeys(form.fields, "") | dict(options)
        for name in _LISTS:
            values[name] = "; ".join(map(str, values[name]))
        dates = [_NO_DATES] if values["dates"] is False else values["dates"]
        values["dates"], values["within"] = (
            [*dates, ""][:2] if isinstance(dates, list) else (dates, "")
        )
        values["header"] = str(values["header"])
        if "dayfirst" in options:
            values["dayfirst"] = "day" if options["dayfirst"] else "month"
        if "table" in options:
            values["table"] = dict(enumerate(log.tables, 1)).get(options["table"], "")
        choices = {
            "sheet": log.sheets,
            "table": log.tables,
            "frequency": log.frequencies,
            "dates": log.columns,
            "within": log.columns,
        }
        form.write(values, choices)


def _row_number(typed: str, argument: str) -> int:
    if not typed.strip().isdecimal():
        raise SpecificationError(f"{typed!r} is not a row's number.", argument)
    return int(typed)
