"""The grid of ARMA orders."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from ...checks import listing, whole
from ...data.timeline import Sample
from ...errors import Cancelled, SpecificationError, TsmError
from ...estimation.contract import Joint
from ...estimation.fit import Fit
from ...estimation.model import Model, named_series
from ...estimation.spec import takes_argument
from ...remedies import advice, joined
from ...report.tables import Report, Table
from ...sampling.progress import Progress, Reporter, reporter
from .field import CRITERIA, Entry, Field, Selection, checked_model

MAX_ORDER = 24
Order = tuple[int, int]


class OrderSelection(Selection):
    """What `tsm.select_order` returns."""

    def _name(self, key: Order) -> str:
        ar, ma = key
        if not self._field.largest.offers(Joint):
            return f"ARMA({ar},{ma})"
        return f"VARMA({ar},{ma})" if ma else f"VAR({ar})"

    @property
    def table(self) -> pd.DataFrame:
        """By `ar` and `ma`: `loglik`, `aic`, `bic`, `hqc`, `q_pvalue` and `converged`."""
        keys = sorted(self._entries)
        return self._frame(keys, pd.MultiIndex.from_tuples(keys, names=["ar", "ma"]))

    def fit(self, ar: int, ma: int) -> Fit:
        """The fit in one cell."""
        if (ar, ma) not in self._entries:
            why = self._failures.get((ar, ma), "")
            raise SpecificationError(f"The grid has no {self._name((ar, ma))}. {why}".strip(), "ar")
        return self._field.fit_of(self._entries[ar, ma])

    def _grid(self, measure: str, title: str) -> Table:
        cells = self._cells(measure)
        ps, qs = (range(max(each) + 1) for each in zip(*cells, strict=True))
        rows = [[(f"AR {p}", 0.0), *(cells.get((p, q), ("", 0.0)) for q in qs)] for p in ps]
        texts, shades = zip(*(zip(*row, strict=True) for row in rows), strict=True)
        return Table(texts, (title, *(f"MA {q}" for q in qs)), shades=shades)

    def summary(self) -> Report:
        titles = {name: name.upper() for name in CRITERIA} | {
            "q_pvalue": f"Q({self._field.lags}) p"
        }
        tables = tuple(self._grid(*each) for each in titles.items() if self._entries)
        facts = (*self._field.facts, *self._choices)
        d = self._field.d
        after = ", after differencing" if (any(d) if isinstance(d, tuple) else bool(d)) else ""
        kind = "ARMA"
        if self._field.largest.offers(Joint):
            kind = "VARMA" if any(ma for _, ma in self._entries) else "VAR"
        return Report(f"{kind} orders for {self._field.name}{after}", facts, tables, self.warnings)


def _with_factor(params: Mapping[str, float], order: Order, terms: list[float]) -> dict[str, float]:
    """`params`, with the factor 1 + terms(L) on the MA side, all but cancelled by the AR."""
    start = dict(params)
    for prefix, size, sign, damping in (("ar", order[0], -1, 0.98), ("ma", order[1], 1, 1.0)):
        own = [1.0, *(sign * params[f"{prefix}{i + 1}"] for i in range(size))]
        factor = [1.0, *(term * damping**lag for lag, term in enumerate(terms, 1))]
        product = [0.0] * (size + len(factor))
        for lag, term in enumerate(factor):
            for i, c in enumerate(own, lag):
                product[i] += term * c
        start |= {f"{prefix}{i}": sign * c for i, c in enumerate(product) if i}
        if prefix == "ar" and "const" in start:
            start["const"] *= sum(factor)
    return start


def _starts(
    order: Order, entries: Mapping[Order, Entry], is_joint: bool
) -> Iterator[Mapping[str, float]]:
    p, q = order
    for nested in ((p - 1, q), (p, q - 1)):
        if nested in entries:
            yield entries[nested].params
    if is_joint:
        return  # a system has no one polynomial to add a factor to
    if any(getattr(entry.model, "regimes", None) for entry in entries.values()):
        return  # nor has a model with regimes
    if (smaller := (p - 1, q - 1)) in entries:
        for root in (0.99, 0.9, -0.95):
            yield _with_factor(entries[smaller].params, smaller, [-root])
    if (smaller := (p - 2, q - 2)) in entries:
        for turn in (0.1, 0.3, 0.5, 0.7, 0.9):  # complex roots of size 0.95
            terms = [-2 * 0.95 * math.cos(math.pi * turn), 0.95**2]
            yield _with_factor(entries[smaller].params, smaller, terms)


def _doubts(selection: OrderSelection) -> Iterator[str]:
    entries = selection._entries
    lower = [
        selection._name((p, q))
        for (p, q), entry in entries.items()
        if any(
            entry.scores["loglik"] < entries[key].scores["loglik"] - 1e-6
            for key in ((p - 1, q), (p, q - 1))
            if key in entries
        )
    ]
    if lower:
        yield (
            f"For {listing(lower, quote=False, most=6)} the likelihood is below a smaller model's, "
            "because the pre-sample variance differs between them. The default rule avoids this."
        )
    for key in dict.fromkeys(map(selection._winner, CRITERIA)):
        if key is not None and any(key) and (warnings := selection.fit(*key).warnings):
            yield advice(f"{selection._name(key)}: ", joined(warnings))


def select_order(
    model: Model,
    data: Any,
    max_ar: int = 3,
    max_ma: int | None = None,
    *,
    max_total: int | None = None,
    sample: Sample | None = None,
    lags: int | None = None,
    progress: Reporter | None = None,
) -> OrderSelection:
    """Fit `model` with every AR order to `max_ar` and MA order to `max_ma`, all on one sample.

    `max_ma` is by default 3, or 0 for a `System`. `max_total` limits their sum,
    and `lags` is for the residuals' Ljung-Box test. Each search also
    starts from the smaller models' estimates, so it never ends below theirs. The result has a
    `table`, `best(criterion="bic")` and `fit(ar, ma)`. Cancelling keeps the finished cells.

    >>> data = tsm.datasets.load("lake_huron")
    >>> tsm.select_order(tsm.Equation("level", method="exact"), data, 2, 2).best().model
    tsm.Equation('level', ar=1, ma=1, method='exact')
    """
    base: Any = checked_model(model)
    if not takes_argument(base, "ma"):
        raise SpecificationError(f"A {type(model).__name__} has no ARMA orders to choose.", "model")
    for argument in ("fixed", "bounds"):
        if held := [
            n for n in getattr(model, argument) if re.fullmatch(r"(ar|ma)\d+|.+:(ar|ma)\d+_.+", n)
        ]:
            raise SpecificationError(
                f"Free {listing(held)} first: not every cell has it.", argument
            )
    if max_ma is None:
        max_ma = 0 if isinstance(named_series(base), tuple) else 3
    ps, qs = (whole(n, name, 0, MAX_ORDER) for n, name in ((max_ar, "max_ar"), (max_ma, "max_ma")))
    total = ps + qs if max_total is None else whole(max_total, "max_total", 0, 2 * MAX_ORDER)
    orders = [(p, q) for p in range(ps + 1) for q in range(qs + 1) if p + q <= total]
    largest = max(orders)
    field = Field(replace(base, ar=largest[0], ma=largest[1]), data, sample, lags)
    entries = dict[Order, Entry]()
    failures = dict[Order, str]()
    progress = reporter(progress)

    def so_far(*doubts: str) -> OrderSelection:
        return OrderSelection(field, dict(entries), dict(failures), doubts)

    def tell() -> None:
        if progress is not None:
            progress(Progress("Fitting", len(entries) + len(failures), len(orders), None, so_far))

    def starts(order: Order) -> Iterator[Mapping[str, float]]:
        for start in _starts(order, entries, field.largest.offers(Joint)):
            tell()
            yield start

    try:
        for order in sorted(orders, key=sum):
            try:
                entries[order] = field.enter(replace(base, ar=order[0], ma=order[1]), starts(order))
            except TsmError as error:
                if not entries and order == largest:
                    raise
                failures[order] = str(error)
            tell()
    except (Cancelled, KeyboardInterrupt):
        return so_far("The search was cancelled; these are the cells that it had.")
    return OrderSelection(field, entries, failures, (), _doubts)
