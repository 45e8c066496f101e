"""The order and rank conditions, with the equation that fails them."""

from typing import TYPE_CHECKING

import numpy as np

from ...checks import listing
from ...errors import SpecificationError
from ...estimation.linalg import least_squares
from ...estimation.parameters import Constraints
from ...report.numbers import count

if TYPE_CHECKING:
    from .problem import SimultaneousProblem


def _order(problem: "SimultaneousProblem", constraints: Constraints) -> None:
    structure = problem.structure
    ties = problem.equalities
    for j, name in enumerate(structure.equations):
        own = constraints.free[structure.row[constraints.free] == j]
        if len(own) > len(problem.z) and (ties is None or not ties[:, own].any()):
            inside = [
                structure.variables[k]
                for k in structure.column[own]
                if k < len(structure.endogenous)
            ]
            spare = len(problem.z) - len(own) + len(inside)
            raise SpecificationError(
                f"The equation {name!r} is not identified. It has "
                f"{count(len(inside), 'endogenous regressor')}, "
                f"{listing(inside)}, and leaves out {count(spare, 'instrument')}. Drop a "
                "regressor, or add an instrument.",
                "equations",
            )


def check(problem: "SimultaneousProblem", constraints: Constraints) -> None:
    """In a complete system the rank is that at coefficients drawn at random, not the sample's."""
    _order(problem, constraints)
    structure = problem.structure
    free = constraints.free
    size = len(problem.structure.endogenous)
    values = problem.values
    ties = problem.ties
    if not structure.incomplete:
        lengths = np.linalg.norm(values, axis=1) + 1e-300
        unit = lengths[structure.explained][structure.row] / lengths[structure.column]
        b = np.random.default_rng(0).uniform(0.2, 0.8, len(unit)) * unit
        b[list(constraints.fixed)] = list(constraints.fixed.values())
        if ties is not None:
            # The shortest move, in those units, that meets the restrictions.
            rows = ties[:, :-1] * unit
            sizes = np.linalg.norm(rows, axis=1)
            gaps = ties @ np.append(b, 1.0) / sizes
            b -= unit * least_squares(gaps, rows.T / sizes, sizes=1.0).coefficients
        values = np.vstack([structure.reduced(b, "")[0] @ values[size:], values[size:]])
    lengths = np.linalg.norm(problem.values, axis=1)[structure.column] + 1e-300
    fits = (problem.z @ values.T)[:, structure.column] / lengths
    rows = [fits * (structure.row == j) for j in range(len(structure.equations))]
    if ties is not None:
        scaled = ties[:, :-1] / lengths
        rows.append(scaled / np.linalg.norm(scaled, axis=1)[:, None])
    _, sizes, directions = np.linalg.svd(np.vstack(rows)[:, free])
    loose = np.linalg.norm(directions[int((sizes > 1e-10).sum()) :], axis=0) > 1e-4
    if failing := [structure.equations[j] for j in np.unique(structure.row[free[loose]])]:
        raise SpecificationError(
            f"The rank condition fails for {listing(failing)}: the instruments that an equation "
            "leaves "
            "out do not move its endogenous regressors apart. Leave out a variable that another "
            "equation has.",
            "equations",
        )
