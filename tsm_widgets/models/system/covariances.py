"""A system's conditional covariance matrix in a graph (TSM §7), and what its parameters imply."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import Floats
from ...estimation.graph import Expr, where
from ..variance.recursion import Inputs, recursion_of
from ..variance.spec import EGARCH
from .layout import SystemLayout, pair
from .mean import SystemGraphInputs
from .parts import BEKK, CCC

Values = Mapping[str, Any]
#: A symmetric or lower-triangular matrix: row i has i + 1 elements.
Lower = list[list[Any]]


def lower(size: int, element: Callable[[int, int], Any]) -> Lower:
    return [[element(i, j) for j in range(i + 1)] for i in range(size)]


class Spread:
    """The matrix with elements scales[i] · core[i][j] · scales[j]. A core may be constant."""

    def __init__(self, scales: Sequence[Any], core: Lower) -> None:
        self.scales = scales
        self.core = core

    @cached_property
    def matrix(self) -> Lower:
        s = self.scales
        return lower(len(s), lambda i, j: s[i] * s[j] * self.core[i][j])

    @cached_property
    def root(self) -> Lower:
        """The core's Cholesky factor, which is undefined unless that is positive definite."""
        root: Lower = []
        for i, given in enumerate(self.core):
            row: list[Any] = []
            root.append(row)
            for j, element in enumerate(given):
                left = element - sum(a * b for a, b in zip(row, root[j][:j], strict=True))
                row.append(np.sqrt(left) if i == j else left / root[j][j])
        return root

    def measured(self, u: Sequence[Expr]) -> tuple[Any, Any]:
        """u' H⁻¹ u, and half the log determinant of H."""
        white: list[Any] = []
        for shock, scale, (*row, last) in zip(u, self.scales, self.root, strict=True):
            white.append(
                (shock / scale - sum(a * b for a, b in zip(row, white, strict=True))) / last
            )
        sizes = (np.log(s * row[-1]) for s, row in zip(self.scales, self.root, strict=True))
        return sum(each * each for each in white), sum(sizes)

    def coloured(self, draws: Sequence[Expr]) -> list[Expr]:
        """Shocks with this covariance matrix, from draws with the identity."""
        pairs = zip(self.scales, self.root, strict=True)
        return [s * sum(a * b for a, b in zip(row, draws, strict=False)) for s, row in pairs]


def correlation(series: Sequence[str], shared: Values, one: Any = 1.0) -> Lower:
    return lower(len(series), lambda i, j: one if i == j else shared[pair(series[j], series[i])])


def coefficients(series: Sequence[str], own: Sequence[Values], prefix: str) -> list[list[Any]]:
    """The matrix whose row is an equation's `prefix_series`, with 0 for those that it lacks."""
    return [[p.get(f"{prefix}_{name}", 0.0) for name in series] for p in own]


class Covariances:
    """One regime's, from its shocks `u`. `presample` has their products before the sample."""

    def __init__(
        self,
        inputs: SystemGraphInputs,
        layout: SystemLayout,
        own: Sequence[Values],
        shared: Values,
        u: Sequence[Expr],
        presample: Lower,
        mean_size: Any,
    ) -> None:
        self.inputs = inputs
        self.layout = layout
        self.own = own
        self.shared = shared
        self.u = u
        self.presample = presample
        self.mean_size = mean_size
        self.graph = inputs.graph
        self.spec = layout.model.variance

    def spread(self) -> Spread:
        ones = [self.graph.one] * len(self.u)
        if isinstance(self.spec, BEKK):
            return Spread(ones, self._bekk(self.spec))
        if self.layout.model._method == "lgv":
            return Spread(ones, lower(len(ones), lambda i, j: self.graph.lift(i == j)))
        h: Any = self._margins(self.spec) if self.spec else [p["sigma2"] for p in self.own]
        constant = correlation(self.layout.series, self.shared, self.graph.one)
        if "dcc_alpha" not in self.shared:
            return Spread([np.sqrt(each) for each in h], constant)
        q = self._dcc([u / np.sqrt(each) for u, each in zip(self.u, h, strict=True)], constant)
        return Spread([np.sqrt(each / row[-1]) for each, row in zip(h, q, strict=True)], q)

    def _margins(self, spec: CCC) -> list[Expr]:
        inputs = self.inputs
        recursion = recursion_of(spec.margins)
        h = [self.graph.later() for _ in self.u]
        logs = isinstance(spec.margins, EGARCH)
        for j, (y, p) in enumerate(zip(self.layout.series, self.own, strict=True)):
            level, direct, shock = (
                inputs.regression(terms, p, "var_") for terms in self.layout.variance_x.values()
            )
            for name, is_news, lag, k in self.layout.spillovers(y):
                u: Any = self.u[k]
                now, before = (recursion.scaled(p, e) for e in (h[k], self.presample[k][k]))
                if is_news and logs:
                    now = np.abs(u / np.sqrt(h[k])) - self.mean_size
                    before = 0.0
                elif is_news:
                    now = recursion.scaled(p, u * u)
                direct += p[name] * where(inputs.sampled, now, before).lag(lag)
            early = self.presample[j][j]
            given = Inputs(self.u[j], inputs.sampled, early, self.mean_size, level, direct, shock)
            h[j].define(recursion.variance(p, given))
        return h

    def _dcc(self, e: Sequence[Expr], constant: Lower) -> Lower:
        """Q = (1 - α - β) C + α e(-1) e(-1)' + β Q(-1), from Q = C (Engle 2002; TSM §7.2.2)."""
        alpha = self.shared["dcc_alpha"]
        beta = self.shared["dcc_beta"]
        sampled = self.inputs.sampled

        def element(i: int, j: int) -> Expr:
            q = self.graph.later()
            c = constant[i][j]
            news = (1 - alpha - beta) * c + alpha * where(sampled, e[i] * e[j], c).lag(1)
            return q.define(where(sampled, news + beta * q.lag(1), c))

        return lower(len(e), element)

    def _sandwich(self, prefix: str, inner: Lower, lag: int) -> Callable[[int, int], Expr]:
        """The elements of M X M', for the matrix M of this prefix and X = `inner` at this lag."""
        rows = [
            {k: each for k, each in enumerate(row) if isinstance(each, Expr)}
            for row in coefficients(self.layout.series, self.own, f"{prefix}{lag}")
        ]

        def half(i: int, m: int) -> Expr:
            return self.graph.total(
                a * inner[max(k, m)][min(k, m)].lag(lag) for k, a in rows[i].items()
            )

        return lambda i, j: self.graph.total(b * half(i, m) for m, b in rows[j].items())

    def _bekk(self, spec: BEKK) -> Lower:
        """H = CC' + Πxx'Π' + Σ A uu' A' + Σ B H B' (Engle and Kroner 1995; TSM §7.2.3)."""
        inputs = self.inputs
        size = len(self.u)
        u = self.u
        early = self.presample
        h = lower(size, lambda i, j: self.graph.later())
        news = lower(size, lambda i, j: where(inputs.sampled, u[i] * u[j], early[i][j]))
        parts = [self._sandwich("a", news, i + 1) for i in range(spec.arch)]
        parts += [self._sandwich("b", h, i + 1) for i in range(spec.garch)]
        c = coefficients(self.layout.series, self.own, "c")
        x = [inputs.regression(self.layout.variance_x["x"], p, "var_") for p in self.own]

        def element(i: int, j: int) -> Expr:
            base = self.graph.total(c[i][k] * c[j][k] for k in range(j + 1))
            base = base + x[i] * x[j] if spec.x else base
            return h[i][j].define(
                where(inputs.sampled, sum((p(i, j) for p in parts), base), early[i][j])
            )

        return lower(size, element)


def bekk_matrices(layout: SystemLayout, own: Sequence[Values]) -> tuple[list[Floats], list[Floats]]:
    spec = layout.model.variance
    assert isinstance(spec, BEKK)
    a, b = (
        [np.array(coefficients(layout.series, own, f"{letter}{i + 1}")) for i in range(order)]
        for letter, order in (("a", spec.arch), ("b", spec.garch))
    )
    return a, b


def persistence(layout: SystemLayout, own: Sequence[Values], law: Any) -> float:
    """The largest root of the variances' recursion; for margins alone, the largest persistence."""
    spec = layout.model.variance
    if isinstance(spec, BEKK):
        # vec(A X A') = (A ⊗ A) vec X, so the expected vec H is carried on by Σ A ⊗ A + Σ B ⊗ B.
        total = sum(np.kron(each, each) for group in bekk_matrices(layout, own) for each in group)
    else:
        assert isinstance(spec, CCC)
        recursion = recursion_of(spec.margins)
        total = np.diag(np.array([recursion.persistence(p, law) for p in own]))
        for j, (y, p) in enumerate(zip(layout.series, own, strict=True)):
            power = p.get("delta", getattr(spec.margins, "power", None))
            for name, is_news, _, k in layout.spillovers(y):
                news = sum(law.half_moments(power)) if power else 0.0
                total[j, k] += p[name] * (news if is_news else 1.0)
    return float(np.abs(np.linalg.eigvals(total)).max()) if np.isfinite(total).all() else np.inf
