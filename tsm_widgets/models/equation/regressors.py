"""An equation's regressors: their names, their types, and whether the data can tell them apart."""

from collections.abc import Container
from typing import TYPE_CHECKING, NamedTuple

from ...data.terms import MAX_REGRESSORS, Term, expand
from ...errors import SpecificationError

if TYPE_CHECKING:
    from .spec import Equation

# TSM's three types in the mean, and then its types 2, 1 and 3 in the variance.
LEVEL, STRUCTURAL, SHOCK, VARIANCE, VARIANCE_LEVEL, VARIANCE_SHOCK = range(1, 7)
IN_VARIANCE = {VARIANCE: "x", VARIANCE_LEVEL: "x_level", VARIANCE_SHOCK: "x_shock"}
ARGUMENTS = {LEVEL: "x", STRUCTURAL: "x_structural", SHOCK: "x_shock"}
ARGUMENTS |= dict.fromkeys(IN_VARIANCE, "variance")


class Regressor(NamedTuple):
    """A coefficient and what it multiplies; `term` is None for `mean`, `const` and `trend`."""

    name: str
    kind: int
    term: Term | None = None


def regressors_of(model: "Equation", columns: Container[str]) -> list[Regressor]:
    regressors = []
    if model.intercept:
        as_mean = model.intercept == "mean"
        regressors.append(Regressor("mean", LEVEL) if as_mean else Regressor("const", STRUCTURAL))
    if model.trend:
        regressors.append(Regressor("trend", LEVEL))
    lists = [model.x, model.x_structural, model.x_shock]
    lists += [getattr(model.variance, name, ()) for name in IN_VARIANCE.values()]
    for (kind, argument), texts in zip(ARGUMENTS.items(), lists, strict=True):
        prefix = "var_" if kind >= VARIANCE else ""
        for text in texts:
            terms = expand(text, columns, argument)
            regressors += [Regressor(prefix + term.name, kind, term) for term in terms]
            if len(regressors) > MAX_REGRESSORS:
                raise SpecificationError(
                    f"An equation takes at most {MAX_REGRESSORS} regressors.", argument
                )
    return regressors


def check_own_lag(term: Term, argument: str, method: str) -> None:
    """`term` is a value of the series to be explained."""
    y = term.column
    if term.lag <= 0:
        raise SpecificationError(
            f"{term.name!r} cannot explain {y!r}: only its earlier values can, such as "
            f"{y + '(-1)'!r}.",
            argument,
        )
    if argument == "variance" or method in ("exact", "whittle"):
        likelihood = f"the {method.replace('w', 'W')} likelihood (use ar terms)"
        where = "the variance" if argument == "variance" else likelihood
        raise SpecificationError(f"Lags of {y!r} cannot be regressors in {where}.", argument)
