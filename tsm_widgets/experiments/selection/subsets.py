"""Every subset of a model's regressors."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import compress, product
from typing import Any

import pandas as pd

from ...checks import listing, names, suggestion
from ...data.terms import expand
from ...data.timeline import Sample
from ...errors import EstimationError, SpecificationError
from ...estimation.model import Model, Subsets, named_series
from ...estimation.spec import takes_argument
from ...estimation.terms import frame_for
from ...report.numbers import decimals, pvalue
from ...report.tables import Report, Table
from ...sampling.progress import Reporter
from ...sampling.runner import run_each
from .field import CRITERIA, Field, Selection, checked_model

MAX_CANDIDATES = 12
SHOWN = 10


class RegressorSelection(Selection):
    """What `tsm.select_regressors` returns."""

    def _name(self, key: tuple[str, ...]) -> str:
        return ", ".join(key) or "none"

    @property
    def table(self) -> pd.DataFrame:
        """By `regressors`, the least usable BIC first: the columns of `select_order`'s table."""
        keys = self._ranked("bic")
        return self._frame(keys, pd.Index(map(self._name, keys), name="regressors"))

    def _leaders(self, criterion: str) -> Table:
        rows = []
        for key in self._ranked(criterion)[:SHOWN]:
            scores = self._entries[key].scores
            criteria = [decimals(scores[name], 2) for name in CRITERIA]
            if self._entries[key].defects:
                criteria = [f"({text})" for text in criteria]
            rows.append((self._name(key), *criteria, pvalue(scores["q_pvalue"])))
        return Table(tuple(rows), ("Regressors", "AIC", "BIC", "HQC", f"Q({self._field.lags}) p"))

    def summary(self) -> Report:
        facts = (*self._field.facts, ("Models", f"{len(self._entries):,}"), *self._choices)
        note = "A chosen model's p-values ignore the search, so they overstate its significance."
        title = f"Regressors for {self._field.name}"
        return Report(title, facts, (self._leaders("bic"),), self.warnings, (note,))


def select_regressors(
    model: Model,
    data: Any,
    *,
    keep: Sequence[str] = (),
    sample: Sample | None = None,
    lags: int | None = None,
    executor: Any = None,
    progress: Reporter | None = None,
) -> RegressorSelection:
    """Fit `model` with every subset of its regressors, all on one sample.

    Each lag counts as one, and so does a whole factor or `seasons()`. There may be 12, so 4,096
    models, besides those to `keep` in all. The result has a `table` and `best(criterion="bic")`.

    >>> model = tsm.Equation("dcons", x=["ddpi(0 to -2)", "tbill"])
    >>> len(tsm.select_regressors(model, tsm.datasets.load("us_growth")).table)
    16
    """
    subsets = Subsets(model, frame_for(data, named_series(checked_model(model))), sample)
    every = subsets.names
    known = {*subsets.columns, *every}
    kept = [term.name for text in names(keep, "keep") for term in expand(text, known, "keep")]
    for name in set(kept) - set(every):
        raise SpecificationError(
            f"keep names {name!r}, which is not among the regressors.{suggestion(name, every)}",
            "keep",
        )
    free = [name for name in every if name not in kept]
    if takes_argument(model, "equations"):
        raise SpecificationError(
            "Choose regressors equation by equation, on each Regression.", "model"
        )
    if not free:
        raise SpecificationError("The model has no regressors to choose among. Add some.", "keep")
    if len(free) > MAX_CANDIDATES:
        raise SpecificationError(
            f"{len(free)} regressors are past the limit of {MAX_CANDIDATES}. Drop or keep some of "
            f"{listing(free, most=4)}.",
            "keep",
        )
    field = Field(model, data, sample, lags)
    dropped = [set(compress(free, mask)) for mask in product((True, False), repeat=len(free))]
    keys = [tuple(name for name in every if name not in each) for each in dropped]
    # The smallest comes first, so that gaps are an error and not thousands of failures.
    with suppress(SpecificationError, EstimationError):
        field.enter(subsets.without(dropped[0]))
    run = run_each(
        lambda i: field.enter(subsets.without(dropped[i])),
        len(keys),
        "Fitting",
        executor=executor,
        progress=progress,
    )
    return RegressorSelection(
        field,
        {keys[i]: entry for i, entry in run.results.items()},
        {keys[i]: why for i, why in run.failures.items()},
        ("The search was cancelled; these are the models that it had.",) if run.cancelled else (),
    )
