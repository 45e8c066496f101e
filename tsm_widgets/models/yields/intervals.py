"""How sure a premium rate is."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...errors import EstimationError
from ...estimation.fit import problem_of, solution_of
from ...estimation.levels import interval_level
from ...report.tables import Report, Reported, Table
from ...sampling.runner import Run, replicate
from .contracts import Contract
from .record import Record

if TYPE_CHECKING:
    from .fit import YieldFit
    from .spec import YieldModel


@dataclass(frozen=True, eq=False, repr=False)
class RateInterval(Reported):
    """What `fit.rate_interval` returns: the central `level` of the replications' rates."""

    rate: float
    level: float
    _run: Run
    _title: str
    #: Why the fit is unusable, if it is.
    _defect: str = ""

    @property
    def draws(self) -> pd.Series:
        """The rate in each replication."""
        return pd.Series(self._run.results, name="rate").rename_axis("replication")

    @property
    def lower(self) -> float:
        """The lower end of the interval."""
        return float(self.draws.quantile((1 - self.level) / 2))

    @property
    def upper(self) -> float:
        """The upper end of the interval."""
        return float(self.draws.quantile((1 + self.level) / 2))

    @property
    def std_error(self) -> float:
        """The draws' standard deviation."""
        return float(self.draws.std())

    def summary(self) -> Report:
        percent = f"{100 * self.level:g}%"
        row = tuple(f"{x:.3%}" for x in (self.rate, self.std_error, self.lower, self.upper))
        table = Table((row,), ("Rate", "Std. error", f"Lower {percent}", f"Upper {percent}"), ())
        note = (
            f"From {len(self._run.results):,} histories simulated from the fit, each estimated "
            "afresh. It takes the model's form as right."
        )
        warnings = (self._defect, *self._run.warnings) if self._defect else self._run.warnings
        return Report(self._title, (), (table,), warnings, (note,))


def estimated(model: "YieldModel", record: Record) -> "YieldFit":
    fit = model._fit_to(record)
    if not fit.converged:
        raise EstimationError("The search did not converge.")
    return fit


def _rate(
    fit: "YieldFit",
    terms: Contract,
    year: int,
    x: Floats | None,
    expected: float | None,
    rng: np.random.Generator,
) -> float:
    other = estimated(fit.model, problem_of(fit).redrawn(solution_of(fit).theta, rng))
    return float(terms.rate(other._at(year, x), expected))


def rate_interval(
    fit: "YieldFit",
    terms: Contract,
    year: int,
    expected: float | None,
    level: float,
    count: int,
    x: Floats | None = None,
    **options: Any,
) -> RateInterval:
    """`x` has the regressors' values in that year."""
    level = interval_level(level)
    run = replicate(partial(_rate, fit, terms, year, x, expected), count, "Refitting", **options)
    rate = float(terms.rate(fit._at(year, x), expected))
    return RateInterval(rate, level, run, f"The rate for {year} at {terms.words}")
