"""The Python that repeats what was done by mouse. Every value enters through `repr`."""

from numbers import Integral
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..data.calendar import label
from ..estimation.fit import Fit
from ..estimation.model import Model

if TYPE_CHECKING:
    from .contents import Request
    from .sources import Source

_WIDTH = 88


def call(head: str, /, *arguments: str, **options: Any) -> str:
    """`head(arguments, name=value)`, without the options that are None, wrapped if long."""
    parts = [*arguments, *(f"{k}={v!r}" for k, v in options.items() if v is not None)]
    line = f"{head}({', '.join(parts)})"
    if len(line) <= _WIDTH:
        return line
    return f"{head}(\n" + "".join(f"    {part},\n" for part in parts) + ")"


def constructor(model: Model, lead: str = "") -> str:
    return call(f"{lead}tsm.{type(model).__name__}", *model._arguments())


def estimation(request: "Request", model: str = "model", fit: str = "fit") -> list[str]:
    """The lines that give these two names their values."""
    options = {
        "sample": request.sample, "cov": None if request.cov == "robust" else request.cov,
        "start": dict(request.start) or None,
        "search": None if request.search == "local" else request.search,
    }  # fmt: skip
    return [
        constructor(request.model, f"{model} = "),
        call(f"{fit} = {model}.fit", "data", **options),
    ]


def script(source: "Source", request: "Request | None", *lines: str) -> str:
    """Load the data, estimate `request` if there is one, and go on with `lines`."""
    steps = estimation(request) if request is not None else []
    return "\n".join(["import tsm_widgets as tsm", "", source.code, *steps, *lines])


def as_label(moment: Any) -> int | str:
    """A row's label, as `sample=` takes it."""
    return int(moment) if isinstance(moment, Integral) else label(moment)


def as_end(moment: Any, index: pd.Index) -> int | str:
    """The same for a sample's last row. Among hours, a bare date would mean its whole day."""
    if isinstance(index, pd.DatetimeIndex) and not index.is_normalized:
        return str(moment)
    return as_label(moment)


def sample_of(fit: Fit) -> str:
    """The fit's series over its sample, with the value before."""
    history, rows = fit._problem.history(), fit._problem.rows
    first, last = history.index[[max(rows.start - 1, 0), rows.stop - 1]]
    span = f".loc[{as_label(first)!r} : {as_end(last, history.index)!r}]"
    return f"data[{history.name!r}]" + span * (rows.start > 1 or rows.stop < len(history))
