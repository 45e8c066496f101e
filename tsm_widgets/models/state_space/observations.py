"""The stretch of rows that a state-space model runs over, gaps and all."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...checks import listing
from ...data.timeline import Sample
from ...data.variables import Variables
from ...errors import DataError, SpecificationError
from ...report.numbers import count
from .system import MOST_STATES, MatrixStructure

#: The smoother keeps a dozen arrays of the states' covariances at every date.
MAX_CELLS = 20_000_000


def check_size(rows: int, structure: MatrixStructure, argument: str) -> None:
    if structure.size > MOST_STATES or rows * structure.size**2 > MAX_CELLS:
        raise DataError(
            f"{count(structure.size, 'state')} over {rows:,} rows are past the limits: "
            f"{MOST_STATES} states, and {MAX_CELLS:,} for the rows times the square of the states.",
            argument,
        )


class ObservedSeries(NamedTuple):
    variables: Variables
    rows: Ints
    #: A column for each series. It is missing where one of its regressors is, too.
    y: Floats
    notes: list[str]

    @classmethod
    def of(
        cls, variables: Variables, structure: MatrixStructure, sample: Sample | None
    ) -> "ObservedSeries":
        for term in variables.terms:
            if term.column in variables.series or variables.derived.is_fed(term):
                raise SpecificationError(
                    f"{term.name!r} cannot be a regressor of its own model. Use ar terms.", "x"
                )
        asked = np.arange(*variables.timeline.rows(sample), dtype=np.int64)
        variables.check_values(asked)
        y = np.transpose([variables.columns[name][asked] for name in variables.series])
        y[variables.lacks(structure.terms, asked)] = np.nan
        for name, values in zip(variables.series, y.T, strict=True):
            seen = values[~np.isnan(values)]
            if len(seen) < 4:
                raise DataError(f"The sample has too few complete rows of {name!r}.", "sample")
            if np.ptp(seen) <= 1e-14 * np.abs(seen).max():
                raise DataError(f"{name!r} is constant in the sample.", "y")
        lacking = variables.lacks(structure.state_terms, asked)
        present = np.flatnonzero(~np.isnan(y).all(axis=1) & ~lacking)
        kept = slice(present[0], present[-1] + 1) if len(present) else slice(None)
        if lacking[kept].any():
            raise DataError(
                f"The states' equation needs {listing(t.name for t in structure.state_terms)} in "
                f"every row, but lacks a value at "
                f"{variables.label(asked[kept][lacking[kept].argmax()])}.",
                "sample",
            )
        rows = asked[kept]
        y = y[kept]
        variables.used = rows[~np.isnan(y).any(axis=1)]
        notes = list(variables.notes)
        check_size(len(rows), structure, "sample")
        if lost := len(asked) - len(rows):
            notes.append(f"The sample was trimmed by {count(lost, 'row')}, for missing values.")
        if gaps := int(np.isnan(y).sum()):
            notes.append(f"The filter skips {count(gaps, 'missing observation')}.")
        return cls(variables, rows, y, notes)
