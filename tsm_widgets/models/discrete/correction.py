"""Error-correction terms in the index (TSM 4.33): gaps between series other than the outcome."""

from collections.abc import Container, Iterator

import numpy as np

from ...arrays import Floats, Ints
from ...data.terms import Term
from ...data.variables import Variables
from ...estimation.linalg import least_squares
from ...estimation.parameters import Parameter
from ...estimation.tape import Tape
from ..common.error_correction import ErrorCorrection
from ..common.rows import RowSource


class CorrectionPlan:
    """A part's relations, parameters and variables."""

    def __init__(self, part: ErrorCorrection, columns: Container[str]) -> None:
        self.part = part
        self.relations = part._relations(columns)
        self.coded = part._coded(columns)
        parameters = [p for each in self.relations for p in part._parameters(each, 0)]
        formulas = [f for f in (*(each.formula for each in self.relations), self.coded) if f]
        self.has_kinks = part.adjustment == "asymmetric" or any(f.has_kinks for f in formulas)
        named = dict.fromkeys(name for formula in formulas for name in formula.parameters)
        self.parameters = parameters + [Parameter(name) for name in named]
        read = [Term(name, lag + part.lag) for each in self.relations for name, lag in each.reads]
        if self.coded:
            read += self.coded.terms
        self.terms = list(dict.fromkeys(read))


class Correction(RowSource):
    """The plan on some rows."""

    def __init__(self, plan: CorrectionPlan, variables: Variables, rows: Ints) -> None:
        super().__init__(variables, rows)
        self.plan = plan
        p = {each.name: self.graph.parameter(i) for i, each in enumerate(plan.parameters)}
        part = plan.part
        self.gaps = [each.gap(self, p, plan.part.lag) for each in plan.relations]
        pairs = zip(plan.relations, self.gaps, strict=True)
        self.total = self.graph.total(
            part._adjustment_term(r, gap, p, self, plan.coded) for r, gap in pairs
        )
        self.tape = Tape(self.graph, [self.total, *self.gaps], len(p))

    def values(self, theta: Floats) -> Floats:
        return self.tape.run(theta)[self.total]

    def slopes(self, theta: Floats) -> Floats:
        return self.tape.run(theta).slopes([self.total], 0)[0]

    def starts(self) -> Iterator[dict[str, float]]:
        """Each relation by least squares, with a small loading of either sign."""
        plan = self.plan
        guess = {each.name: float(not each.name.endswith("_trend")) for each in plan.parameters}
        for relation in plan.relations:
            if relation.terms:
                lagged = [Term(name, lag + plan.part.lag) for name, lag in relation.terms]
                first, *others = self.variables.matrix(lagged, self.rows)
                b = least_squares(first, np.array([*others, np.ones(len(first))])).coefficients
                names = [*(term.name for term in relation.terms[1:]), "const"]
                guess |= {relation.name(n): value for n, value in zip(names, b, strict=True)}
        run = self.tape.run(np.array([guess[each.name] for each in plan.parameters]))
        for sign in (-0.2, 0.2):
            for relation, gap in zip(plan.relations, self.gaps, strict=True):
                size = float(np.sqrt(np.mean(run[gap] ** 2))) or 1.0
                kind = plan.part.adjustment
                guess[f"loading{relation.number}"] = sign / size ** (3 if kind == "cubic" else 1)
                guess[f"zeta{relation.number}"] = (kind == "exponential") / size**2
            yield {each.name: guess[each.name] for each in plan.parameters}
