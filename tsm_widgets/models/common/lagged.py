"""What the dynamic families offer to the tests of their specification."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from ...arrays import Floats
from ...checks import whole
from ...data.terms import Term
from ...errors import SpecificationError

MOST_LAGS = 100

MA_IN_THE_WAY = (
    "With this model's MA terms, put the lags of x in x_structural, fix them at 0, and use "
    "lagrange_multiplier."
)


def tied_lags(
    regressors: Sequence[Term], order: int, lags: int | None, values: Callable[[Term], Floats]
) -> dict[str, Floats]:
    """The lags of regressors whose errors are an autoregression of this order."""
    if not (regressors and order):
        raise SpecificationError(
            "Common factors are a restriction of regressors with autoregressive errors, so this "
            "test needs both x and ar."
        )
    lags = order if lags is None else whole(lags, "lags", 1, MOST_LAGS)
    terms = (Term(each.column, each.lag + i) for each in regressors for i in range(1, lags + 1))
    return {term.name: values(term) for term in terms}


def in_relations(names: Iterable[str], relations: Sequence[Any]) -> list[str]:
    """Those of the parameters that belong to long-run relations."""
    coded = {name for each in relations if each.formula for name in each.formula.parameters}
    own = tuple(f"ec{each.number}_" for each in relations)
    return [name for name in names if name.startswith(own) or name.partition("[")[0] in coded]
