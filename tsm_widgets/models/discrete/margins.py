"""Average marginal effects, with standard errors by the delta method."""

import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...checks import listing
from ...data.derived import Derived
from ...data.terms import Term
from ...estimation.covariance import Covariance

if TYPE_CHECKING:
    from .problem import DiscreteProblem

_STEP = 1e-5
#: The delta method's step, as a share of a standard error.
_SHARE = 1e-4


def _without_levels(term: Term, derived: Derived) -> Term:
    """All the dummies of one factor give the same, as `region[North]` gives `region`."""
    if not derived.defines(term.column):
        return term
    return Term(re.sub(r"\[([^]]|]])*]", "", term.column), term.lag)


def about_shared_variables(terms: Sequence[Term], derived: Derived) -> Iterator[str]:
    """A note, where one variable is in several terms, as `age` is in `age^2`."""
    wholes: dict[Term, set[Term]] = {}
    for term in terms:
        for variable in derived.needs([term]):
            wholes.setdefault(variable, set()).add(_without_levels(term, derived))
    if shared := [variable.name for variable, each in wholes.items() if len(each) > 1]:
        yield (
            f"Each marginal effect moves one term and holds the others, so none is the whole "
            f"effect of {listing(shared, 'or')}. For that, compare predictions."
        )


class Margins:
    """A regressor acts through three indices: z's, the scale's and the certain zeros'."""

    def __init__(self, problem: "DiscreteProblem", as_changes: bool) -> None:
        layout = problem.layout
        self.problem = problem
        groups = layout.regressors.terms, layout.scalers.terms, layout.inflaters.terms
        self.terms: list[Term] = list(dict.fromkeys(term for terms in groups for term in terms))
        self.places = [
            [layout.names.index(prefix + t.name) if t in terms else -1 for t in self.terms]
            for terms, prefix in zip(groups, ("", "scale_", "zero_"), strict=True)
        ]
        self.x = problem.variables.matrix(self.terms, problem.used)
        self.jumps = [as_changes and np.isin(row, (0, 1)).all() for row in self.x]
        self.other_levels = [self._other_levels(i) for i in range(len(self.terms))]
        #: Those that enter as log(1 + x).
        self.logged = [
            problem.model.log_lags and t.column == problem.variables.name for t in self.terms
        ]

    def _other_levels(self, position: int) -> list[int]:
        """If this is the dummy of a factor or a season: the positions of the other levels'."""
        wholes = [_without_levels(term, self.problem.derived) for term in self.terms]
        levels = [i for i, whole in enumerate(wholes) if whole == wholes[position]]
        are_exclusive = all(self.jumps[i] for i in levels) and (self.x[levels].sum(0) <= 1).all()
        return [i for i in levels if i != position] if are_exclusive else []

    def _responses(self, theta: Floats, indices: list[Any]) -> Floats:
        """Each category's probability, or for other outcomes the mean alone."""
        predictive = self.problem.predictive(theta, indices[0], indices[1:])
        if not self.problem.model._is_ordered:
            return predictive.moments()[0][None]
        return np.diff([predictive.cdf(j) for j in range(-1, len(self.problem.values))], axis=0)

    def _moved(self, theta: Floats, indices: list[Any], by: Any) -> Floats:
        return self._responses(theta, [a + b for a, b in zip(indices, by, strict=True)])

    def at(self, theta: Floats) -> Floats:
        """A row for each regressor."""
        z = self.problem.z.values(theta)
        weights = np.append(theta, 0.0)[self.places].T
        indices = [z, *self.problem.z.sides(theta)]
        slopes = dict[int, Floats]()
        # The index is in the units of the scale, which are far from 1 if scale_x is far from 0.
        is_linear = self.problem.model.mean == "linear"
        index_unit = z if is_linear else self.problem.layout.scaled(indices[1])[0]
        for j in np.flatnonzero(weights.any(axis=0)).tolist():
            step = _STEP * (index_unit if j == 0 else 1.0)
            up, down = (
                self._moved(theta, indices, [s * step * (i == j) for i in range(3)])
                for s in (1, -1)
            )
            slopes[j] = (up - down) / (2 * step)
        effects = np.zeros((len(self.terms), len(self._responses(theta, indices))))
        means = {j: slope.mean(axis=1) for j, slope in slopes.items()}
        for row, x, own, jumps, logged, others in zip(
            effects, self.x, weights, self.jumps, self.logged, self.other_levels, strict=True
        ):
            if jumps:
                to_base = -weights[others].T @ self.x[others]
                gaps = (np.log1p(end) - np.log1p(x) if logged else end - x for end in (1, 0))
                on, off = (
                    self._moved(theta, indices, to_base + np.outer(own, gap)) for gap in gaps
                )
                row += (on - off).mean(axis=1)
            elif logged and slopes:
                row += own[0] * (slopes.get(0, 0 * x[None]) / (1 + x)).mean(axis=1)
            else:
                row += sum(own[j] * mean for j, mean in means.items())
        return effects

    def table(self, theta: Floats, given: Covariance) -> pd.DataFrame:
        effects = self.at(theta).ravel()
        covariance = given.matrix
        known = np.flatnonzero(covariance.diagonal() > 0)
        sizes = np.sqrt(covariance.diagonal()[known])
        # Along the covariance's own axes, so that a step is small even if regressors are collinear.
        values, vectors = np.linalg.eigh(covariance[np.ix_(known, known)] / sizes / sizes[:, None])
        steps = np.zeros((len(known), len(theta)))
        steps[:, known] = _SHARE * (sizes[:, None] * vectors * np.sqrt(values.clip(0))).T
        changes = (self.at(theta + step) - self.at(theta - step) for step in steps)
        moves = [change.ravel() / (2 * _SHARE) for change in changes]
        errors = np.sqrt(np.square(np.reshape(moves, (len(known), len(effects)))).sum(axis=0))
        errors[errors == 0] = np.nan
        index = pd.Index([term.name for term in self.terms], name="regressor")
        if self.problem.model._is_ordered:
            values = self.problem.values
            labels = values.astype(int) if (values % 1 == 0).all() else values
            index = pd.MultiIndex.from_product([index, labels], names=["regressor", "value"])
        pvalues = given.tails(effects / errors)
        return pd.DataFrame({"effect": effects, "std_error": errors, "pvalue": pvalues}, index)
