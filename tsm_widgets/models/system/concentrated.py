"""Least generalised variance, TSM (10.17): the Gaussian likelihood, with Σ concentrated out."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ...arrays import Floats
from ...data.variables import Variables
from ...estimation.tape import Run
from ...estimation.theory.shock_driven import covariance_from
from . import starts
from .layout import LINEAR
from .problem import SystemProblem

if TYPE_CHECKING:
    from .spec import System


class ConcentratedProblem(SystemProblem):
    covariances = ("robust", "standard", "opg", "hc1")
    search = SystemProblem.search._replace(scoring_steps=10)

    def __init__(self, model: "System", variables: Variables) -> None:
        super().__init__(model, variables)
        layout = self.layout
        fixed = self.model.fixed
        self.concentrated = self.size * (self.size + 1) // 2
        counted = set(layout.position) - set(layout.spread("relation"))
        self.spare = self.n - len(counted - set(fixed)) / self.size
        self.correction = self.n / self.spare if self.model.df_correction else 1.0
        linear = {*layout.spread(*LINEAR, "relation"), *fixed}
        #: Whether it is a VAR or a VECM, whose standard errors textbooks give by formula.
        self.is_textbook = layout.is_linear and linear.issuperset(layout.position)
        part = self.model.error_correction
        self.has_one_maximum = self.is_textbook and not (
            part and (fixed or self.model.bounds or not part.rank)
        )

    def _outputs(self) -> list[Any]:
        return [*self.model_graph.states[0].u, *self.model_graph.means[0].gaps, *self.own_shocks]

    def _residuals(self, theta: Floats) -> Floats:
        """A row for each series."""
        return self.read(self.tape.run(theta), self.model_graph.states[0].u)

    def _shocks(self, run: Run) -> tuple[Floats, Any]:
        return self.with_root(self.read(run, self.model_graph.states[0].u))

    def with_root(self, u: Floats) -> tuple[Floats, Any]:
        """With the Cholesky factor of their mean products."""
        try:
            return u, np.linalg.cholesky(u @ u.T / self.n)
        except np.linalg.LinAlgError:
            return u, np.full((self.size, self.size), np.nan)

    def _constant(self, root: Floats) -> float:
        return -float(np.log(root.diagonal()).sum()) - self.size * math.log(2 * math.pi) / 2

    def _evaluated(self, run: Run) -> tuple[float, Floats]:
        """L = -½ n (N log 2π + log |S| + N), where S = Σ uu' / n. So dL/du(t) = -S⁻¹ u(t)."""
        u, root = self._shocks(run)
        value = self.n * (self._constant(root) - self.size / 2)
        if not math.isfinite(value):
            return value, np.zeros(len(self.parameters))
        inverse = np.linalg.inv(root)
        return value, run.weighted_gradient(self.model_graph.states[0].u, -inverse.T @ inverse @ u)

    def terms(self, theta: Floats) -> Floats:
        u, root = self.with_root(self._residuals(theta))
        if not np.isfinite(root).all():
            return np.full(self.n, np.nan)
        return self._constant(root) - np.square(np.linalg.inv(root) @ u).sum(axis=0) / 2

    def _white(self, theta: Floats) -> tuple[Floats, Floats]:
        """The whitened shocks, and by parameter their slopes."""
        run = self.tape.run(theta)
        u, root = self._shocks(run)
        inverse = np.linalg.inv(root)
        by = run.slopes(self.model_graph.states[0].u, self.column)
        return inverse @ u, inverse @ by.transpose(1, 0, 2)

    def scores(self, theta: Floats) -> Floats:
        """-(du/dθ)' S⁻¹ u at each date. S is at its maximum, so its own movement adds nothing."""
        u, by = self._white(theta)
        return -(by * u).sum(axis=1)

    def information(self, theta: Floats) -> Floats:
        """Gauss and Newton's: Σ (du/dθ)' S⁻¹ (du/dθ)."""
        by = self._white(theta)[1].reshape(len(theta), self.size * self.n)
        return by @ by.T

    def curvature(self, theta: Floats, basis: Floats) -> Floats | None:
        return basis.T @ self.information(theta) @ basis if self.is_textbook else None

    def classical(self, theta: Floats, basis: Floats) -> tuple[Floats, str] | None:
        if not (self.is_textbook or self.model.df_correction):
            return None
        information = self.information(theta)
        words = "Gauss-Newton"
        relations, loadings, rest = (
            [
                self.layout.position[n]
                for n in self.layout.spread(*groups)
                if n not in self.model.fixed
            ]
            for groups in (["relation"], ["loadings"], set(LINEAR) - {"loadings"})
        )
        # Blocks would hide a direction in which the likelihood is flat.
        if (
            self.rank
            and self.is_textbook
            and np.linalg.eigvalsh(basis.T @ information @ basis).min(initial=1) > 1e-4
        ):
            # Johansen's: the vectors given the loadings, and all the rest given the vectors.
            # With r for the relations and o for the rest, I_rr becomes I_rr - I_ro I_oo⁻¹ I_or.
            across = information[np.ix_(rest, relations)]
            others = [*loadings, *rest]
            sizes = np.sqrt(information.diagonal()[rest])[:, None]
            scaled = np.linalg.pinv(
                information[np.ix_(rest, rest)] / sizes / sizes.T, hermitian=True
            )
            information[np.ix_(relations, relations)] -= (
                (across / sizes).T @ scaled @ (across / sizes)
            )
            information[np.ix_(relations, others)] = information[np.ix_(others, relations)] = 0.0
            words = "Johansen's"
        divisor = f"{self.spare:,.6g} degrees of freedom" if self.model.df_correction else "n"
        return (
            basis.T @ information @ basis / self.correction,
            f"standard ({words}, dividing by {divisor})",
        )

    def degrees_of_freedom(self, cov: str) -> float:
        return self.spare if self.model.df_correction or cov == "hc1" else math.inf

    def starts(self) -> Iterator[Floats]:
        return starts.of_a_mean(self)

    def spare_starts(self) -> Iterator[Floats]:
        return starts.of_a_mean(self, spare=True)

    def starts_beside(self, theta: Floats) -> Iterator[Floats]:
        return starts.with_other_orders(self, theta)

    def may_have_other_maxima(self, theta: Floats) -> bool:
        layout = self.layout
        return not self.has_one_maximum and bool(
            self.model.ar or layout.coded or layout.relations or layout.is_simultaneous
        )

    def moments(self, theta: Floats) -> tuple[Floats, Floats]:
        u = self._residuals(theta)
        return u.T, self.correction * (u @ u.T)[None] / self.n

    def stated(self, theta: Floats, variances: dict[str, Any]) -> Floats | None:
        inverse = np.linalg.inv(self.structure(theta))
        return inverse @ covariance_from(variances["sigma2"], self.size) @ inverse.T

    def colour(self, theta: Floats) -> Floats:
        return np.linalg.cholesky(self.moments(theta)[1][0])
