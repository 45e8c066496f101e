"""Error correction towards long-run relations, for one equation or several."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np

from ... import checks
from ...data.formula import parse
from ...data.formula.parser import parsed, split
from ...data.formula.tree import Name
from ...data.terms import MAX_LAG, Term, expand
from ...errors import SpecificationError
from ...estimation.coded import Formula, FormulaInputs
from ...estimation.graph import Expr
from ...estimation.parameters import Parameter
from ...estimation.spec import Spec

ADJUSTMENTS = ("linear", "exponential", "asymmetric", "cubic")
MAX_RELATIONS = 9


def preset_or_formula(text: Any, argument: str, presets: Sequence[str]) -> str:
    if text not in presets and isinstance(parsed(text, argument), Name):
        raise SpecificationError(
            f"{argument} must be {checks.listing([*presets], 'or')}, or a formula; not {text!r}.",
            argument,
        )
    return str(text)


class Relation(NamedTuple):
    """Z: the first of `terms` less the others; a `formula`; or, with neither, y less its level."""

    number: int
    terms: Sequence[Term] = ()
    formula: Formula | None = None

    @property
    def reads(self) -> Sequence[Term]:
        return self.formula.terms if self.formula else self.terms

    def name(self, what: str) -> str:
        return f"ec{self.number}_{what}"

    def gap(self, source: FormulaInputs, p: Mapping[str, Expr], lag: int) -> Expr:
        if self.formula:
            return self.formula.build(source, p, {}, lag)
        first, *others = (source.term(Term(name, own + lag)) for name, own in self.terms)
        for term, series in zip(self.terms[1:], others, strict=True):
            first -= p[self.name(term.name)] * series
        if self.name("trend") in p and Term("trend") not in self.terms:
            first -= p[self.name("trend")] * (source.time - lag)
        return first - p.get(self.name("const"), 0.0)


@dataclass(frozen=True, repr=False)
class ErrorCorrection(Spec):
    """The term `loading1` · f(Z(-lag)) in an `Equation`, where Z is a gap from an equilibrium.

    Parameters
    ----------
    relation
        Columns, such as `["c", "y"]` for Z = c - `ec1_y` · y; or a formula for Z. Several are
        a list of lists, or formulas with `;` between. With none, Z is the series less its
        own mean, trend and `x`, which makes a nonlinear autoregression.
    adjustment
        f(z): `"linear"`; `"exponential"`, z (1 - exp(-ζz²)), which gives ESTAR; `"asymmetric"`,
        z + ζ|z|; `"cubic"`, (z - ζ) z²; or a formula in `gap`, which then has no loading.
    constant, trend
        Take `ec1_const`, or `ec1_trend` times t, from a relation of columns. A nonlinear f usually
        needs the constant.
    fractional
        Apply (1 - L)^(d - `ec1_d`) to the term: fractional cointegration. With a `rank`,
        `"generalised"` applies it to each series with its own d.
    rank
        In a `System`, in place of `relation`: so many relations among its own series, each less
        its trend and `x`. Relation i has the i-th series, and those after the first `rank`.

    Examples
    --------
    >>> part = tsm.ErrorCorrection(["cons", "dpi"])
    >>> model = tsm.Equation("cons", d=1, error_correction=part)
    >>> list(model.fit(tsm.datasets.load("us_consumption")).params.index)
    ['mean', 'loading1', 'ec1_dpi', 'sigma2']
    """

    _positional = 1

    relation: Any = ()
    lag: int = 1
    _: KW_ONLY
    adjustment: str = "linear"
    constant: bool = False
    fractional: bool | str = False
    trend: bool = False
    rank: int | None = None

    def __post_init__(self) -> None:
        self._set(
            relation=_relation(self.relation),
            lag=checks.whole(self.lag, "lag", 1, MAX_LAG),
            adjustment=preset_or_formula(self.adjustment, "adjustment", ADJUSTMENTS),
            constant=checks.flag(self.constant, "constant"),
            trend=checks.flag(self.trend, "trend"),
            rank=None if self.rank is None else checks.whole(self.rank, "rank", 1, MAX_RELATIONS),
        )
        if self.fractional != "generalised":
            self._set(fractional=checks.flag(self.fractional, "fractional"))
        elif not self.rank:
            raise SpecificationError("Generalised cointegration needs a rank.", "fractional")
        if self.rank and self.relation:
            raise SpecificationError("Give a relation or a rank, not both.", "rank")
        has_columns = self.rank or any(isinstance(each, tuple) for each in self._listed)
        for name in ("constant", "trend"):
            if getattr(self, name) and not has_columns:
                raise SpecificationError(f"{name} is for a relation of columns.", name)
        if max(len(self._listed), self.rank or 0) > 1 and self.adjustment not in ADJUSTMENTS:
            raise SpecificationError("A coded adjustment takes one relation.", "adjustment")

    @property
    def _listed(self) -> tuple[Any, ...]:
        given = self.relation
        if isinstance(given, str):
            return tuple(split(given))
        several = any(isinstance(each, tuple) for each in given)
        return given if several else (given,) if given else ()

    def _relations(self, columns: Container[str]) -> list[Relation]:
        relations = [
            Relation(i, formula=Formula(parsed(given, "relation"), columns, "relation"))
            if isinstance(given, str)
            else Relation(i, [term for text in given for term in expand(text, columns, "relation")])
            for i, given in enumerate(self._listed, 1)
        ]
        return relations or [Relation(1)]

    def _coded(self, columns: Container[str]) -> Formula | None:
        if self.adjustment in ADJUSTMENTS:
            return None
        formula = Formula(parse(self.adjustment), columns, "adjustment", {"gap": 0})
        if "gap" not in formula.uses:
            raise SpecificationError(
                "A coded adjustment is a formula in gap, such as 'a * tanh(b * gap)'. Rename any "
                "column of that name.",
                "adjustment",
            )
        return formula

    def _adjustment_term(
        self,
        relation: Relation,
        z: Any,
        p: Mapping[str, Expr],
        source: FormulaInputs,
        coded: Formula | None,
    ) -> Expr:
        """The term that the gap `z` adds."""
        if coded:
            return coded.build(source, p, {"gap": z})
        zeta = p.get(f"zeta{relation.number}")
        shapes = {
            "linear": lambda: z,
            "exponential": lambda: z * (1 - np.exp(-(z * z * zeta))),
            "asymmetric": lambda: z + np.abs(z) * zeta,
            "cubic": lambda: (z - zeta) * z * z,
        }
        return p[f"loading{relation.number}"] * shapes[self.adjustment]()

    def _parameters(self, relation: Relation, d: float | str) -> list[Parameter]:
        i = relation.number
        parameters = []
        if self.adjustment in ADJUSTMENTS:
            parameters.append(Parameter(f"loading{i}"))
        if self.adjustment == "exponential":
            parameters.append(Parameter(f"zeta{i}", 0.0, open_below=True, testable=False))
        elif self.adjustment in ADJUSTMENTS[2:]:
            parameters.append(Parameter(f"zeta{i}"))
        if self.constant and relation.terms:
            parameters.append(Parameter(relation.name("const")))
        if self.trend and relation.terms:
            parameters.append(Parameter(relation.name("trend")))
        parameters += [Parameter(relation.name(term.name)) for term in relation.terms[1:]]
        if self.fractional:
            parameters.append(
                Parameter(relation.name("d"), 0.0, 3.0 if isinstance(d, str) else d, 0.3)
            )
        return parameters


def _formula(text: str) -> str:
    parsed(text, "relation")
    return str(text)


def _relation(given: Any) -> Any:
    if isinstance(given, str):
        if not 0 < len([parsed(each, "relation") for each in split(given)]) <= MAX_RELATIONS:
            raise SpecificationError(f"Give from 1 to {MAX_RELATIONS} relations.", "relation")
        return str(given)
    if isinstance(given, list | tuple) and any(isinstance(each, list | tuple) for each in given):
        if len(given) > MAX_RELATIONS or not all(given):
            raise SpecificationError(
                f"Give up to {MAX_RELATIONS} relations, none of them empty.", "relation"
            )
        return tuple(
            _formula(each) if isinstance(each, str) else checks.names(each, "relation")
            for each in given
        )
    return checks.names(given, "relation")


def listed_relations(part: ErrorCorrection) -> tuple[Any, ...]:
    """The relations one by one, however they were given."""
    return part._listed
