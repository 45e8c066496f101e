"""Messages whose way out is an argument in Python, but a control in a form."""

from typing import Literal, NamedTuple

#: A form's words for these are in `widgets/advice.py`, or in a panel's `own_controls`.
RemedyCode = Literal[
    "add_rows",
    "answers",
    "century",
    "date_order",
    "dates",
    "dayfirst",
    "decimal_mark",
    "drop_missing",
    "encoding",
    "exact_method",
    "fill_gaps",
    "frequency",
    "future_values",
    "layout_down",
    "missing_code",
    "missing_or_text",
    "no_dates",
    "one_series",
    "set_layout_down",
    "sheet",
    "skip_rows",
    "table",
]


class Remedy(NamedTuple):
    """The part of a message that tells a user of Python what to do."""

    code: RemedyCode
    words: str


FILL_GAPS = Remedy("fill_gaps", "fill them in")
DROP_MISSING = Remedy("drop_missing", "with data.dropna()")
ADD_ROWS = Remedy("add_rows", "with tsm.change_frequency at their own frequency")
NO_DATES = Remedy("no_dates", "pass dates=False")


class _Advice(str):
    """A message in Python's words, which keeps the parts that it was made of."""

    parts: tuple[str | Remedy, ...]


def advice(*parts: str | Remedy | Exception) -> str:
    """The parts as one message, for an error, a note or a doubt.

    To quote another message or an error, give it as a part. An f-string would lose its remedies.
    """
    flat = tuple(each for part in parts for each in parts_of(part))
    message = _Advice("".join(each.words if isinstance(each, Remedy) else each for each in flat))
    message.parts = flat
    return message


def parts_of(message: str | Remedy | Exception) -> tuple[str | Remedy, ...]:
    """A message's plain words and its remedies, in order."""
    if isinstance(message, Exception):
        has_advice = len(message.args) == 1 and isinstance(message.args[0], _Advice)
        message = message.args[0] if has_advice else str(message)
    return message.parts if isinstance(message, _Advice) else (message,)


def for_gaps(has_absent_rows: bool) -> str:
    """The ways to be rid of missing values, to end a sentence. An absent row cannot be dropped."""
    if has_absent_rows:
        return advice("or add the rows that the data lack ", ADD_ROWS, ", and ", FILL_GAPS, ".")
    return advice(
        FILL_GAPS, "; or, if they are market holidays, drop those rows ", DROP_MISSING, "."
    )
