"""A system's coefficients as matrices, and the roots of its lag polynomials."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...arrays import Floats
from ...data.derived import Derived
from ...data.terms import Term
from ..joint.lags import companion_roots
from . import simultaneity
from .covariances import coefficients
from .layout import SystemLayout

Values = Mapping[str, Any]
#: An equation's position, one of its terms, and the coefficient.
Effect = tuple[int, Term, Any]


def matrices(layout: SystemLayout, own: Sequence[Values], prefix: str) -> Floats:
    """Of `"ar"` or `"ma"`: by lag, equation and series."""
    lags = range(1, getattr(layout.model, prefix) + 1)
    size = len(own)
    by_lag = [coefficients(layout.series, own, f"{prefix}{lag}") for lag in lags]
    return np.array(by_lag, dtype=float).reshape(-1, size, size)


def vectors(layout: SystemLayout, shared: Values) -> list[dict[Any, float]]:
    """For each relation of columns, the weight of each of its terms."""
    return [
        {term: -shared[each.name(term.name)] if i else 1.0 for i, term in enumerate(each.terms)}
        for each in layout.relations
    ]


def _as_lags(direct: Sequence[Effect], series: Sequence[str], derived: Derived) -> list[Effect]:
    """Those of the series' own values, with each term of their past taken apart into its lags."""
    effects = []
    for j, term, value in direct:
        weights = {term: 1.0} if term.column in series else derived.own_past.lag_weights(term)
        effects += [(j, lag, value * weight) for lag, weight in (weights or {}).items()]
    return effects


def _has_roots_in_levels(layout: SystemLayout, derived: Derived) -> bool:
    part = layout.model.error_correction
    if layout.is_fractional or layout.coded or (part and part.adjustment != "linear"):
        return False
    if any(map(derived.is_fed, [*layout.x["x"], *layout.x["x_shock"]])):
        return False
    direct = [*layout.x["x_structural"], *layout.gap_terms]
    return all(derived.own_past.lag_weights(term) is not None for term in direct)


def _in_levels(
    layout: SystemLayout, own: Sequence[Values], shared: Values, derived: Derived
) -> Floats | None:
    """The lag matrices of the series themselves, if they enter other than by the AR terms."""
    model = layout.model
    series = layout.series
    part = model.error_correction
    direct = [
        (j, term, p[term.name]) for j, p in enumerate(own) for term in layout.x["x_structural"]
    ]
    for term in layout.current["x_structural"]:
        direct += [(j, term, p[term.name]) for j, p in enumerate(own) if series[j] != term.column]
    for relation, vector in zip(layout.relations, vectors(layout, shared), strict=True):
        assert part is not None
        for j, p in enumerate(own):
            loading = p[f"loading{relation.number}"]
            direct += [
                (j, t._replace(lag=t.lag + part.lag), loading * b) for t, b in vector.items()
            ]
    if not (direct := _as_lags(direct, series, derived)):
        return None
    size = len(own)
    ar = np.concatenate([np.eye(len(own))[None], -matrices(layout, own, "ar")])
    polynomial = np.zeros(
        (max(len(ar) + max(model._ds), *(e[1].lag + 1 for e in direct)), size, size)
    )
    polynomial[: len(ar)] = ar
    for k, d in enumerate(model._ds):
        for _ in range(d):
            polynomial[1:, :, k] = np.diff(polynomial[:, :, k], axis=0)
    polynomial = polynomial @ np.array(simultaneity.matrix(layout, own, "x"))
    for j, term, value in direct:
        polynomial[term.lag, j, series.index(term.column)] -= value
    return -np.linalg.solve(polynomial[0], polynomial[1:])


def inverse_roots(
    layout: SystemLayout, regimes: Sequence[tuple[Sequence[Values], Values]], derived: Derived
) -> dict[str, np.ndarray]:
    """`"Levels"` are those of the series themselves, a VECM's unit roots among them."""
    roots = {}
    plain = _has_roots_in_levels(layout, derived)
    for j, (own, shared) in enumerate(regimes, 1):
        levels = _in_levels(layout, own, shared, derived) if plain else None
        lags = {"AR": matrices(layout, own, "ar")} if levels is None else {"Levels": levels}
        for name, each in (lags | {"MA": -matrices(layout, own, "ma")}).items():
            groups = ("ma",) if name == "MA" else ("ar", "x", "loadings", "relation")
            if len(each):
                title = f"{name}[{j}]" if layout.switches(*groups) else name
                roots[title] = companion_roots(each)
    return roots
