"""A system's likelihood and its derivatives, from a run of its graph."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ...arrays import Floats
from ...errors import EstimationError
from ...estimation.contract import SearchOptions
from ...estimation.shocks import Paths
from ...estimation.tape import Run, Tape
from ..joint.lags import companion_roots
from ..joint.problem import JointProblem
from ..variance.recursion import recursion_of
from . import polynomials, simultaneity
from .generation import squared
from .layout import SystemLayout
from .model_graph import SystemGraph

if TYPE_CHECKING:
    from .spec import System  # noqa: F401 (the base class names it)


class GraphLikelihood(JointProblem["System"]):
    earlier_parameters = 0.0
    concentrated = 0
    search = SearchOptions(
        undefined_where=(
            "the MA part is not invertible, the covariance matrix is not positive definite, or a "
            "recursion or formula is not finite"
        )
    )
    layout: SystemLayout
    #: The numbers of dates and of series, and the series in columns.
    n: int
    size: int
    actual: Floats

    @cached_property
    def model_graph(self) -> SystemGraph:
        return SystemGraph(
            self.layout, self.variables, self.rows.start, self.rows.stop, self.presample_variance
        )

    def _outputs(self) -> list[Any]:
        model_graph = self.model_graph
        outputs = [
            model_graph.term,
            *model_graph.weights,
            *(z for mean in model_graph.means for z in mean.gaps),
        ]
        for u, spread, _ in model_graph.states:
            outputs += [*u, *(each for row in spread.matrix for each in row)]
        return (
            outputs + [row[-1] for each in model_graph.presamples for row in each] + self.own_shocks
        )

    @property
    def own_shocks(self) -> list[Any]:
        return self.model_graph.structural.u if self.layout.is_simultaneous else []

    def structure(self, theta: Floats) -> Floats:
        """B, which takes the one-step errors to the equations' own shocks."""
        if not self.layout.is_simultaneous:
            return np.eye(self.size)
        return np.array(simultaneity.matrix(self.layout, self.regimes(theta)[0][0]))

    @cached_property
    def tape(self) -> Tape:
        return Tape(self.model_graph.graph, self._outputs(), len(self.parameters))

    @property
    def column(self) -> int:
        """That of the first observation."""
        return self.rows.start - self.model_graph.inputs.start

    def read(self, run: Run, exprs: Any) -> Floats:
        """Each of them over the sample."""
        return np.array([run[each][self.column :] for each in exprs])

    def vector(self, values: Mapping[str, float]) -> Floats:
        """From values by full or plain name. Fixed values win, and what is left out is zero."""
        plain = {full: name for names in self.layout.names for name, full in names.items()}
        given = {**values, **self.model.fixed}
        return np.array(
            [given.get(n, given.get(plain.get(n, n), 0.0)) for n in self.layout.position]
        )

    def regimes(self, theta: Floats) -> list[tuple[list[dict[str, Any]], dict[str, Any]]]:
        return [self.layout.sorted(theta, j) for j in range(len(self.layout.names))]

    def is_admissible(self, theta: Floats) -> bool:
        if self.layout.is_simultaneous and not simultaneity.is_invertible(
            self.structure(theta), self.actual.std(axis=0)
        ):
            return False
        margins = self.model._margins
        recursion = recursion_of(margins) if margins else None
        edged = recursion if recursion and recursion.is_edged else None
        if not (self.model.ma or edged):
            return True
        for own, _ in self.regimes(theta):
            roots = companion_roots(-polynomials.matrices(self.layout, own, "ma"))
            if np.abs(roots).max(initial=0) >= 1:
                return False
            if edged and any(edged.room(p).min() <= 0 for p in own):
                return False
        return True

    def objective(self, theta: Floats) -> tuple[float, Floats]:
        if np.isfinite(theta).all() and self.is_admissible(theta):
            value, gradient = self._evaluated(self.tape.run(theta))
            if math.isfinite(value) and np.isfinite(gradient).all():
                return value, gradient
        return -math.inf, np.zeros(len(theta))

    def _evaluated(self, run: Run) -> tuple[float, Floats]:
        term = self.model_graph.term
        return float(run[term][self.column :].sum()), run.gradient(term, self.column).parameters

    def terms(self, theta: Floats) -> Floats:
        return self.tape.run(theta)[self.model_graph.term][self.column :].copy()

    def scores(self, theta: Floats) -> Floats:
        return self.tape.run(theta).slopes([self.model_graph.term], self.column)[0]

    def information(self, theta: Floats) -> Floats:
        """Gauss and Newton's for the mean, which unlike the scores does not feel outliers."""
        state = self.model_graph.states[0]
        at = [self.layout.position[n] for n in self.mean_parameters]
        by = self.tape.run(theta).slopes([self.model_graph.term, *state.u], self.column)
        information = by[0] @ by[0].T
        try:
            inverse = self.whitening(theta)
        except EstimationError:  # a matrix that the graph can only just factor
            return information
        # The mean's block is Σ (du/dθ)' H⁻¹ (du/dθ). The rest keeps the scores' outer product.
        information[at, :] = information[:, at] = 0.0
        white = (inverse @ by[1:, at].transpose(2, 0, 1)).reshape(self.n * self.size, len(at))
        information[np.ix_(at, at)] = white.T @ white
        return information

    def state_paths(self, run: Run) -> tuple[Floats, Floats]:
        """By state and date: the shocks, and their covariance matrices."""
        states = self.model_graph.states
        u = np.array([self.read(run, state.u).T for state in states])
        flat = [self.read(run, [e for row in s.spread.matrix for e in row]) for s in states]
        return u, np.array([squared(each, self.size) for each in flat])

    def moments(self, theta: Floats) -> tuple[Floats, Floats]:
        """The one-step errors, and their covariance matrices."""
        u, h = self.state_paths(self.tape.run(theta))
        return u[0], h[0]

    def error_covariances(self, theta: Floats) -> Floats:
        return self.moments(theta)[1]

    def paths(self, theta: Floats) -> Paths:
        u, h = self.moments(theta)
        return Paths(self.actual, u, np.broadcast_to(np.diagonal(h, 0, 1, 2), u.shape))

    def chances(self, theta: Floats, kind: str = "smoothed") -> Floats:
        """The probability, or the weight, of each regime at each date."""
        return self.read(self.tape.run(theta), self.model_graph.weights)
