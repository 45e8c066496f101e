"""Messages whose way out is an argument in Python, but a control in a form."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

#: A form's words for these are in `widgets/advice.py`, or in a panel's `own_controls`.
RemedyCode = Literal[
    "about_a_trend",
    "add_rows",
    "answers",
    "bootstrap",
    "carryover",
    "century",
    "clusters",
    "cointegrating_method",
    "conditional_method",
    "constant_correlations",
    "constant_intercept",
    "date_order",
    "dates",
    "dayfirst",
    "decimal_mark",
    "dependent_shocks",
    "differenced_effects",
    "drop_missing",
    "encoding",
    "engle_granger",
    "exact_method",
    "fill_gaps",
    "filter_method",
    "fixed_effects",
    "frequency",
    "future_values",
    "global_search",
    "keep_row_order",
    "layout_down",
    "log_lags",
    "mean_intercept",
    "missing_code",
    "missing_or_text",
    "monte_carlo",
    "no_dates",
    "no_intercept",
    "not_hamilton",
    "one_series",
    "panel_model",
    "quicker_method",
    "regression",
    "set_layout_down",
    "sheet",
    "skip_rows",
    "sup_lm",
    "table",
    "three_stage",
    "time_varying",
    "to_wide",
    "two_stage",
    "whole_rows",
]


class Remedy(NamedTuple):
    """The part of a message that tells a user of Python what to do."""

    code: RemedyCode
    words: str


FILL_GAPS = Remedy("fill_gaps", "fill them in")
DROP_MISSING = Remedy("drop_missing", "with data.dropna()")
ADD_ROWS = Remedy("add_rows", "with tsm.change_frequency at their own frequency")
NO_DATES = Remedy("no_dates", "pass dates=False")
TO_WIDE = Remedy("to_wide", "with tsm.to_wide")
PANEL_MODEL = Remedy("panel_model", "tsm.Panel")
KEEP_ROW_ORDER = Remedy("keep_row_order", "use data.reset_index(drop=True)")
BOOTSTRAP = Remedy("bootstrap", "tsm.bootstrap")
SUP_LM = Remedy("sup_lm", "tsm.stats.sup_lm")
USE_CLUSTERS = Remedy("clusters", "use cov='cluster'")
USE_MONTE_CARLO = Remedy("monte_carlo", "use method='monte_carlo'")
USE_THREE_STAGE = Remedy("three_stage", "use method='3sls'")
USE_FILTER = Remedy("filter_method", "Use method='filter'")
#: In data of these frequencies a missing value is no holiday, and dropping it would shift the lags.
_WITHOUT_HOLIDAYS = ("annual", "half-yearly", "quarterly", "monthly", "weekly")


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


def joined(messages: Iterable[str]) -> str:
    """The messages one after another, with their remedies."""
    spaced = [part for message in messages for part in (" ", message)]
    return advice(*spaced[1:])


def parts_of(message: str | Remedy | Exception) -> tuple[str | Remedy, ...]:
    """A message's plain words and its remedies, in order."""
    if isinstance(message, Exception):
        has_advice = len(message.args) == 1 and isinstance(message.args[0], _Advice)
        message = message.args[0] if has_advice else str(message)
    return message.parts if isinstance(message, _Advice) else (message,)


def for_gaps(has_absent_rows: bool, frequency: str) -> str:
    """The ways to be rid of missing values, to end a sentence. An absent row cannot be dropped."""
    if has_absent_rows:
        return advice("or add the rows that the data lack ", ADD_ROWS, ", and ", FILL_GAPS, ".")
    if frequency in _WITHOUT_HOLIDAYS:
        return advice("or ", FILL_GAPS, ".")
    return advice(
        FILL_GAPS, "; or, if they are market holidays, drop those rows ", DROP_MISSING, "."
    )
