"""What a result says about itself: a sentence for the reader, and a code for programs."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from .remedies import advice

Severity = Literal["note", "warning", "unusable"]


@dataclass(frozen=True)
class Notice:
    """One remark about a fit, as `fit.notices` lists them.

    Attributes
    ----------
    code
        A short name for the kind of remark, such as `"not_converged"`. Test this in a program,
        because the wording of `text` may change.
    text
        The remark in a sentence or two.
    severity
        A `"note"` is routine. A `"warning"` is a reason to doubt the fit. A fit with an
        `"unusable"` notice is never chosen as best or rated, and its forecasts carry a warning.
    fields
        The figures and names behind the text, where there are any.
    """

    code: str
    text: str
    severity: Severity = "warning"
    fields: Mapping[str, Any] = field(default_factory=dict, compare=False)

    def __str__(self) -> str:
        return str(self.text)


def note(code: str, text: str, **fields: Any) -> Notice:
    return Notice(code, text, "note", fields)


def warning(code: str, text: str, **fields: Any) -> Notice:
    return Notice(code, text, "warning", fields)


def unusable(code: str, text: str, **fields: Any) -> Notice:
    return Notice(code, text, "unusable", fields)


def headed(notice: Notice, heading: str, **fields: Any) -> Notice:
    """The same notice about one part of a model, such as a regime or a series."""
    text = advice(f"{heading}: ", notice.text)
    return replace(notice, text=text, fields={**notice.fields, **fields})


def at_most_warning(notice: Notice) -> Notice:
    return replace(notice, severity="warning") if notice.severity == "unusable" else notice


def texts(notices: Iterable[Notice], *severities: Severity) -> tuple[str, ...]:
    """The sentences of the notices that have one of these severities."""
    return tuple(notice.text for notice in notices if notice.severity in severities)
