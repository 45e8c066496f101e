"""Adding one of a fit's series to the data, and the step that records it."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..checks import listing
from ..data.log import Log
from ..errors import DataError, SpecificationError
from ..estimation.fit import Fit
from ..estimation.model import parameter_names_of
from ..models.common.offers import USUAL_OFFERS, Offer
from ..models.registry import FAMILIES, family_of
from ..remedies import advice
from ..report.numbers import count
from .code import estimation
from .placing import Placing, rows_of, spread

if TYPE_CHECKING:
    from .contents import Request, Result

#: What a file calls such a step.
FROM_FIT = "from_fit"
#: Every series that a fit can add, by the key that a file stores.
OFFERS = USUAL_OFFERS | {key: offer for family in FAMILIES for key, offer in family.series.items()}


def offers(fit: Fit) -> dict[str, Offer]:
    """Those that this fit has."""
    family = family_of(fit.model)
    if not family.is_by_row(fit):
        return {}
    return {key: OFFERS[key] for key in (*USUAL_OFFERS, *family.series) if OFFERS[key].applies(fit)}


def remark(fit: Fit, key: str) -> str:
    """What a second step should know of this series."""
    return family_of(fit.model).series_remark(fit) or OFFERS[key].remark


@dataclass(frozen=True, eq=False)
class Addition:
    """A step that estimates `request` on the data so far, and adds one of the `OFFERS` to them."""

    request: "Request"
    series: str
    #: By new name, the label of a column of the fit's table; None if it has a single series.
    columns: Mapping[str, Hashable]
    placing: Placing

    def lines(self, _: Any) -> list[str]:
        whole = OFFERS[self.series].expression
        each = {k: whole if v is None else f"{whole}[{v!r}]" for k, v in self.columns.items()}
        return [*estimation(self.request), *self.placing.lines(each)]


def _ending(label: Any) -> str:
    if isinstance(label, tuple):
        return "_".join(map(str, label))
    return str(label).removesuffix(".0") if isinstance(label, float) else str(label)


def _named(values: Any, stem: str) -> dict[str, Any]:
    if values.ndim == 1:
        return {stem: None}
    named: dict[str, Any] = {}
    for column in values.columns.tolist():
        name = f"{stem}_{_ending(column)}"
        while name in named:  # the pairs (a_b, c) and (a, b_c) end alike
            name += "_"
        named[name] = column
    return named


def _columns(values: Any, typed: str, usual: str, taken: pd.Index) -> dict[str, Any]:
    """No column is replaced, since the model itself may use it."""
    if not typed.isprintable() or "`" in typed:
        raise SpecificationError("A name is one line, with no backtick.", "called")
    numbered = (f"{usual}{i}" for i in range(2, len(taken) + 2))
    for stem in [typed] if typed else (usual, *numbered):
        if not (clashes := [name for name in _named(values, stem) if name in taken]):
            return _named(values, stem)
    raise DataError(f"The data already have {listing(clashes)}. Choose another name.", "called")


def added(result: "Result", key: str, name: str = "") -> tuple[pd.DataFrame, Addition, Log]:
    """The data with this series of their fit, by default under a name that is free."""
    fit = result.fit
    frame = result.source.frame
    values = OFFERS[key].of(fit)
    columns = _columns(values, name.strip(), key, frame.columns)
    rows = rows_of(fit, values.index, frame)
    new = {
        name: spread(values if column is None else values[column], rows, len(frame))
        for name, column in columns.items()
    }
    notes = [f"Added {listing(new)}, from {result.request.model!r}.", remark(fit, key)]
    if absent := int((rows < 0).sum()):
        notes.append(f"The data have no row for {count(absent, 'period')} of the sample.")
    if lacking := int(np.isnan(list(new.values())).any(axis=0).sum()):
        notes.append(f"The fit gives no value in {count(lacking, 'row')}.")
    lead = f"The fit that gave {listing(new)} has a warning. "
    doubts = [advice(lead, each) for each in fit.warnings]
    step = Addition(result.request, key, columns, Placing.of(values.index, rows, frame))
    wider = pd.concat([frame, pd.DataFrame(new, frame.index)], axis=1)
    wider.attrs = frame.attrs
    if lost := {*new} & {*parameter_names_of(fit.model, frame)} - {
        *parameter_names_of(fit.model, wider)
    }:
        raise DataError(
            f"The model's formula has a parameter {listing(sorted(lost))}, and would take the "
            "column for it. Choose another name.",
            "called",
        )
    return wider, step, Log(list(filter(None, notes)), doubts)
