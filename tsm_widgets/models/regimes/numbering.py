"""Each regime's copy of the parameters, and the order in which hidden regimes are reported."""

from collections.abc import Collection, Container, Iterator, Mapping, Sequence
from typing import Protocol

import numpy as np

from ...arrays import Floats
from ...estimation.parameters import Constraints, Inequality, Parameter
from ...report.numbers import decimals
from ...report.tables import Table
from .spec import Markov, Regimes


class RegimeLayout(Protocol):
    """What the layouts of an equation and of a system both say of their parameters."""

    @property
    def position(self) -> Mapping[str, int]: ...

    @property
    def names(self) -> Sequence[Mapping[str, str]]:
        """For each regime, the full name of each of its parameters."""

    @property
    def switching(self) -> Collection[str]: ...

    @property
    def columns(self) -> Container[str]: ...


def copies(
    own: Sequence[Parameter],
    switching: Container[str],
    regimes: Regimes | None,
    columns: Container[str],
) -> tuple[list[dict[str, str]], list[Parameter]]:
    """For each regime the full name of each of its parameters; and all the parameters."""
    if regimes is None:
        return [{each.name: each.name for each in own}], list(own)
    count = regimes.regimes
    names = [
        {p.name: f"{p.name}[{j + 1}]" if p.name in switching else p.name for p in own}
        for j in range(count)
    ]
    parameters = [
        each._replace(name=full[each.name])
        for each in own
        for full in names[: count if each.name in switching else 1]
    ]
    return names, parameters + regimes._parameters(columns)


def in_each_regime(
    limits: Sequence[Inequality], names: Sequence[Mapping[str, str]]
) -> Iterator[Inequality]:
    for weights, floor, text in limits:
        differs = any(names[0][name] != name for name in weights)
        for j, full in enumerate(names[: None if differs else 1], 1):
            renamed = {full[name]: weight for name, weight in weights.items()}
            yield Inequality(renamed, floor, text + (f" in regime {j}" if differs else ""))


def renumbered(
    spec: Markov, layout: RegimeLayout, theta: Floats, rank: Floats, constraints: Constraints
) -> Floats:
    """With the regimes in the order of their `rank`, if the user's values allow that."""
    order = np.argsort(rank, kind="stable").tolist()
    if order == sorted(order):
        return theta
    at = layout.position
    tidy = theta.copy()
    for new, old in enumerate(order):
        for name in layout.switching:
            tidy[at[layout.names[new][name]]] = theta[at[layout.names[old][name]]]
    terms = spec._terms(layout.columns)
    blocks = [[f"{'logit' if terms else 'p'}{i}{j}" for i, j in spec._moves]]
    blocks += [[spec._slope(i, j, term) for i, j in spec._moves] for term in terms]
    for names in blocks:
        cells = [at[name] for name in names]
        table = theta[cells].reshape(spec.regimes, -1)
        last = np.zeros(spec.regimes) if terms else 1 - table.sum(axis=1)
        table = np.column_stack([table, last])[np.ix_(order, order)]
        tidy[cells] = (table[:, :-1] - table[:, -1:] * bool(terms)).ravel()
    kept = all(np.isclose(tidy[i], value, 1e-12, 0) for i, value in constraints.fixed.items())
    clipped = constraints.clip(tidy)
    clipped[list(constraints.fixed)] = list(constraints.fixed.values())
    is_allowed = kept and np.allclose(clipped, tidy, 1e-9, 1e-12)
    if terms and not constraints.holds(clipped):
        return theta
    return clipped if is_allowed else theta


def transition_table(spec: Markov, moves: Floats, chances: Floats) -> Table:
    """Both have the dates as their last axis."""
    pairs = zip(moves.mean(axis=2), chances.mean(axis=1), strict=True)
    rows = tuple(
        (f"Regime {i + 1}", *(decimals(p, 4) for p in row), _duration(row[i]), f"{share:.1%}")
        for i, (row, share) in enumerate(pairs)
    )
    title = "From, on average" if spec.x else "From"
    return Table(rows, (title, *(f"To {j + 1}" for j in range(len(rows))), "Lasts", "Share"))


def _duration(staying: float) -> str:
    return "for ever" if staying > 1 - 1e-7 else decimals(1 / (1 - staying), 1)
