"""How well the mean of the last few values forecasts the next."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, cast

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...checks import whole
from ...data import frames
from ...data.ordering import in_time_order
from ...errors import DataError, SpecificationError
from ...estimation.fit import Fit, problem_of
from ...estimation.levels import interval_level
from ...estimation.model import Model
from ...estimation.refitting import replica_of
from ...report.numbers import count, number
from ...report.tables import Report, Reported, Table
from ...sampling.progress import Reporter
from ...sampling.resampling import circular_blocks
from ...sampling.runner import Run, replicate
from .fit import JumpFit
from .lengths import MAX_LENGTH
from .spec import JumpModel

_FEWEST_DATES = 10


def sample_of(fit: Fit) -> pd.Series:
    """The values that a jump model was fitted to, the first included."""
    rows = problem_of(fit).rows
    return problem_of(fit).history().iloc[rows.start - 1 : rows.stop]


def _lengths(lengths: Any) -> list[int]:
    if not isinstance(lengths, Iterable):
        raise SpecificationError("lengths is a list or a range, such as range(1, 6).", "lengths")
    chosen = [whole(length, "lengths", 1, MAX_LENGTH) for length in lengths]
    if not chosen:
        raise SpecificationError("lengths is empty.", "lengths")
    return list(dict.fromkeys(chosen))


def _squared_errors(series: Any, lengths: list[int]) -> Floats:
    """A row for each length, and a column for each date on which all of them have a forecast."""
    if isinstance(series, Fit | Model):
        raise SpecificationError("Give a series or the fit of a JumpModel, not another model's.")
    frame = in_time_order(frames.as_frame(series), skips_gaps=True).frame
    y = pd.Series(frames.column(frame, frames.only_series(frame)))
    squares = np.array([(y - y.rolling(n).mean().shift()) ** 2 for n in lengths])
    if (never := np.isnan(squares).all(axis=1)).any():
        length = lengths[int(never.argmax())]
        raise DataError(f"The series never has {length + 1} values in a row.", "lengths")
    return squares[:, ~np.isnan(squares).any(axis=0)]


def measurable_in(series: pd.Series, longest: int) -> range:
    """The lengths, up to `longest`, that leave over half of the dates to compare them on."""
    known = series.notna()
    before = known.groupby((~known).cumsum()).cumsum().to_numpy() - 1
    before = np.sort(before[before > 0])  # how many values in a row precede each date
    return range(1, min(longest, int(before[(len(before) - 1) // 2]) if len(before) else 1) + 1)


def measurable(fit: Fit, longest: int) -> range:
    return measurable_in(sample_of(fit), longest)


def moving_average_rmse(subject: Any, lengths: Iterable[int] = range(1, 11)) -> pd.Series:
    """The root mean squared error of one-step forecasts by moving averages, by their length.

    For a series it is measured on the same dates for every length: those that the longest can
    forecast. For the fit of a `JumpModel`, or one with every parameter fixed, it is the model's, in
    closed form. `idxmin()` gives the best length.

    >>> int(tsm.moving_average_rmse(tsm.datasets.load("nelson_plosser")["M"]).idxmin())
    1
    """
    chosen = _lengths(lengths)
    if isinstance(subject, JumpFit | JumpModel):
        squares = subject._process.moving_average_mse(np.array(chosen, dtype=float))
    else:
        squares = _squared_errors(subject, chosen).mean(axis=1)
    return pd.Series(np.sqrt(squares), pd.Index(chosen, name="length"), name="rmse")


@dataclass(frozen=True, eq=False, repr=False)
class BestLength(Reported):
    """What `tsm.best_moving_average` returns."""

    _rmse: pd.Series
    _run: Run
    _method: str
    _doubts: tuple[str, ...]

    @property
    def rmse(self) -> pd.Series:
        """By length."""
        return self._rmse.copy()

    @property
    def length(self) -> int:
        """The length with the least RMSE."""
        return int(self._rmse.idxmin())

    @property
    def shares(self) -> pd.Series:
        """How often each length was the best, over the replications."""
        wins = np.bincount(list(self._run.results.values()), minlength=len(self._rmse))
        return pd.Series(wins / wins.sum(), self._rmse.index, name="share")

    def interval(self, level: float = 0.95) -> tuple[int, int]:
        """The central range of the replications' best lengths."""
        tail = (1 - interval_level(level)) / 2
        best = self._rmse.index.to_numpy()[list(self._run.results.values())]
        low, high = np.quantile(best, [tail, 1 - tail], method="inverted_cdf")
        return int(low), int(high)

    @property
    def _verdict(self) -> str:
        low, high = self.interval()
        more = " or more" if high == self._rmse.index.max() and len(self._rmse) > 1 else ""
        return f"{self.length}; in 95% of replications, from {low} to {high}{more}"

    def summary(self) -> Report:
        table = zip(self._rmse.items(), self.shares, strict=True)
        rows = tuple((str(n), number(rmse), f"{share:.1%}") for (n, rmse), share in table)
        facts = (
            ("Best length", self._verdict),
            ("Method", self._method),
        )
        warnings = (*self._doubts, *self._run.warnings)
        if self.length == self._rmse.index.max() and len(self._rmse) > 1:
            warnings += ("The best length is the longest tried, so a longer one may be better.",)
        table_of = Table(rows, ("Length", "RMSE", "Best in"), left=())
        return Report("The best moving average", facts, (table_of,), warnings)


def _best_on_refit(fit: JumpFit, lengths: Floats, rng: np.random.Generator) -> int:
    return int(cast(JumpFit, replica_of(fit, rng))._process.moving_average_mse(lengths).argmin())


def _best_on_blocks(squares: Floats, block: int, rng: np.random.Generator) -> int:
    return int(squares[:, circular_blocks(rng, squares.shape[1], block)].sum(axis=1).argmin())


def best_moving_average(
    subject: Any,
    lengths: Iterable[int] = range(1, 11),
    *,
    replications: int = 499,
    seed: Any = None,
    executor: Any = None,
    progress: Reporter | None = None,
) -> BestLength:
    """The length with the least `moving_average_rmse`, and a bootstrap of how sure that is.

    For a jump model's fit, series are simulated and refitted. For a series, its forecast errors are
    resampled in blocks. The result has `length`, `rmse`, `shares` and `interval(level)`.

    >>> best = tsm.best_moving_average(tsm.datasets.load("nelson_plosser")["M"], seed=1)
    >>> best.length, best.interval()
    (1, (1, 1))
    """
    chosen = _lengths(lengths)
    rmse = moving_average_rmse(subject, chosen)
    doubts = tuple[str, ...]()
    if isinstance(subject, JumpFit):
        task = partial(_best_on_refit, subject, np.array(chosen, dtype=float))
        method = "series simulated from the fit, each refitted"
    else:
        squares = _squared_errors(subject, chosen)
        block = math.ceil(squares.shape[1] ** (1 / 3))
        task = partial(_best_on_blocks, squares, block)
        dates = count(squares.shape[1], "date")
        method = f"resamples, in blocks of {block}, of the errors on {dates} common to all lengths"
        if squares.shape[1] < _FEWEST_DATES:
            doubts = (f"The lengths are compared on only {dates}. Leave out the longest.",)
    options = {"seed": seed, "executor": executor, "progress": progress}
    run = replicate(task, replications, "Resampling", **options)
    return BestLength(rmse, run, f"{len(run.results):,} {method}", doubts)
