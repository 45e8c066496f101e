"""The user's own system matrices, as given."""

import re
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from typing import Any

from ... import checks
from ...data.formula.parser import parsed, split
from ...data.formula.tree import Node
from ...errors import SpecificationError
from ...estimation.spec import Spec
from .system import MOST_STATES

Entry = float | str
Grid = tuple[tuple[Entry, ...], ...]
VARIANCES = ("state_variance", "noise_variance", "initial_variance")
#: The rows and columns of each: m states, p series, or 1.
SHAPES = {
    "transition": "mm",
    "design": "pm",
    "state_variance": "mm",
    "noise_variance": "pp",
    "intercept": "1p",
    "state_intercept": "1m",
    "cross_covariance": "mp",
    "initial_mean": "1m",
    "initial_variance": "mm",
}


@dataclass(frozen=True, repr=False)
class Matrices(Spec):
    """A state-space system of your own: `tsm.StateSpace(y, matrices=...)`.

    The series are `intercept` + `design` α + ε, and the next state is `state_intercept` +
    `transition` α + η. A matrix is a list of rows, an array, or text such as `"1, 1; 0, 1"`; one
    row serves for a diagonal variance. An entry is a number or a formula, in which a column makes
    it vary over time and any other name is a parameter to estimate.

    Parameters
    ----------
    state_variance, noise_variance, cross_covariance
        Of η, of ε, and of η with the same period's ε.
    states
        Their names.
    diffuse
        The names of the states that start with no prior. By default, those that are not
        stationary; or, with an `initial_variance`, none.
    initial_mean, initial_variance
        Of the first period's other states. By default, their stationary distribution.

    Examples
    --------
    >>> own = tsm.Matrices(1, 1, "var_level", "var_noise")
    >>> fit = tsm.StateSpace("flow", matrices=own).fit(tsm.datasets.load("nile"))
    >>> print(f"{fit.params['var_level']:.0f}")
    1469
    """

    _positional = 4

    transition: Any
    design: Any
    state_variance: Any
    noise_variance: Any = None
    _: KW_ONLY
    intercept: Any = None
    state_intercept: Any = None
    cross_covariance: Any = None
    states: Any = ()
    diffuse: Any = None
    initial_mean: Any = None
    initial_variance: Any = None

    def __post_init__(self) -> None:
        needed = ("transition", "design", "state_variance")
        given = {n: getattr(self, n) for n in SHAPES if n in needed or getattr(self, n) is not None}
        grids = {name: _grid(value, name) for name, value in given.items()}
        sizes = {"m": len(grids["transition"]), "p": len(grids["design"]), "1": 1}
        self._set(
            **{n: _shaped(grid, n, *(sizes[k] for k in SHAPES[n])) for n, grid in grids.items()},
            states=checks.names(self.states, "states"),
            diffuse=None if self.diffuse is None else checks.names(self.diffuse, "diffuse"),
        )
        if (
            len({*self._states, "signal", "irregular"}) != sizes["m"] + 2
            or len(self._states) != sizes["m"]
        ):
            raise SpecificationError(
                f"states needs {sizes['m']} different names, other than 'signal' and 'irregular'.",
                "states",
            )
        for name in self.diffuse or ():
            checks.one_of(name, "diffuse", self._states)

    @property
    def _states(self) -> tuple[str, ...]:
        return self.states or tuple(f"state{i + 1}" for i in range(len(self.transition)))

    def _formulas(self) -> Iterator[tuple[str, int, int, Node]]:
        for name in SHAPES:
            for i, row in enumerate(getattr(self, name) or ()):
                for j, entry in enumerate(row):
                    if isinstance(entry, str):
                        yield name, i, j, parsed(entry, name)


def _cells(row: str) -> list[str]:
    """Split at the commas that are not in brackets or a name."""
    cells = [""]
    depth = 0
    for token in re.findall(r"`[^`]*`|.", row):
        depth += (token == "(") - (token == ")")
        if token == "," and not depth:
            cells.append("")
        else:
            cells[-1] += token
    return cells


def _entry(value: Any, name: str) -> Entry:
    if isinstance(value, list):
        raise SpecificationError(
            f"{name} has too many axes. For an entry that varies over time, put its values in a "
            "column of the data, and give that column's name.",
            name,
        )
    if isinstance(value, str):
        if not re.fullmatch(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*", value):
            parsed(value, name)
            return value.strip()
        value = float(value)
    return checks.finite(value, f"An entry of {name}", name)


def _listed(value: Any) -> Any:
    value = value.tolist() if hasattr(value, "tolist") else value
    return [_listed(each) for each in value] if isinstance(value, list | tuple) else value


def _grid(given: Any, name: str) -> Grid:
    rows = _listed(given)
    if isinstance(rows, str):
        rows = [_cells(row) for row in split(rows.replace("\n", ";"))]
    rows = rows if isinstance(rows, list) else [rows]
    rows = rows if rows and all(isinstance(row, list) for row in rows) else [rows]
    if (
        not 0 < len(rows[0]) <= MOST_STATES
        or len(rows) > MOST_STATES
        or len(set(map(len, rows))) > 1
    ):
        raise SpecificationError(
            f"{name} needs from 1 to {MOST_STATES} rows, all of one length, as in '1, 1; 0, 1'.",
            name,
        )
    return tuple(tuple(_entry(value, name) for value in row) for row in rows)


def _shaped(grid: Grid, name: str, rows: int, columns: int) -> Grid:
    shape = (len(grid), len(grid[0]))
    turned = tuple(zip(*grid, strict=True))
    if shape == (1, rows) and name in VARIANCES:
        return tuple(
            tuple(v if i == j else 0.0 for j in range(rows)) for i, v in enumerate(grid[0])
        )
    if shape == (columns, rows) and 1 in shape and name != "design":
        return turned
    if shape != (rows, columns):
        raise SpecificationError(
            f"{name} must be {rows} by {columns}, not {shape[0]} by {shape[1]}. The rows of "
            "transition count the states, and those of design the series.",
            name,
        )
    for row, column in zip(grid, turned, strict=True) if name in VARIANCES else ():
        for a, b in zip(row, column, strict=True):
            near = isinstance(a, float) and isinstance(b, float) and abs(a - b) <= 1e-10 * abs(a)
            if a != b and not near:
                raise SpecificationError(f"{name} must be symmetric: {a!r} is not {b!r}.", name)
    return grid
