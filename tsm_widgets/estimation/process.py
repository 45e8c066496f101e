"""A model at given parameters, as a source of simulated data (TSM §13.6)."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..checks import whole
from ..data import frames
from ..data.clock import Clock
from ..data.derived.values import on_calendar
from ..data.timeline import Sample
from ..errors import SpecificationError
from ..sampling.noise import Noise
from .contract import Resampling, Residuals, Simulation
from .schemes import RESAMPLED, Shocks
from .solution import Solution

MAX_LENGTH = 10_000_000
MOST_DISCARDED = 100_000


class Process(ABC):
    #: The parameters' values.
    truth: Mapping[str, float]

    @abstractmethod
    def series(self, rng: np.random.Generator) -> Any:
        """A Series, or a DataFrame of several."""

    @abstractmethod
    def data(self, rng: np.random.Generator) -> tuple[pd.DataFrame, Sample | None]:
        """The same with the other columns and the earlier rows, and its `sample` among those."""


def noise_of(solution: Solution, shocks: Shocks, theta: Floats | None = None) -> Noise | None:
    """None for the model's own law."""
    problem = solution.problem.need(Simulation)
    estimates = solution.theta
    if shocks.kind == "observations":
        raise SpecificationError("Whole observations are resampled only in a bootstrap.", "shocks")
    if shocks.kind == "model":
        return None
    if shocks.kind in RESAMPLED:
        spent = solution.count_free(problem.mean_parameters) / problem.noise_rows
        return problem.need(Resampling, "shocks").resampler(estimates, shocks, spent)

    def frame() -> pd.DataFrame:
        table = solution.table
        rows = problem.simulated_rows(problem.sample_length)
        table = table.iloc[np.append(rows, np.arange(rows[-1] + 1, len(table)))]
        return table.drop(columns=list(problem.explained()))

    values = dict(zip(solution.names, estimates if theta is None else theta, strict=True))
    return shocks._drawing(problem.noise_rows, values, frame)


def discarded(presample: Any) -> int:
    if isinstance(presample, str) and presample != "stationary":
        raise SpecificationError(
            f"presample is a number of periods to discard, or 'stationary', not {presample!r}.",
            "presample",
        )
    return whole(presample, "presample", 0, MOST_DISCARDED)


class FromFit(Process):
    """From the first observation on. `spread` is the errors' covariance, if no parameter is."""

    def __init__(
        self,
        solution: Solution,
        length: int | None,
        shocks: Shocks,
        presample: Any,
        theta: Floats | None = None,
        spread: Floats | None = None,
    ) -> None:
        problem = solution.problem.need(Simulation)
        self.solution = solution
        self.problem = problem
        self.theta = solution.theta if theta is None else theta
        self.truth = dict(zip(solution.names, self.theta.tolist(), strict=True))
        self.noise = noise_of(solution, shocks, self.theta)
        past = None
        if isinstance(presample, str) and presample == "stationary":
            self.burn, past = problem.stationary_start(self.theta)
        else:
            self.burn = discarded(presample)
        if self.burn:
            problem.need_sequence("A random pre-sample")
        if length is None:
            # With regressors, the discarded periods use up rows of the data.
            used_up = self.burn if problem.exogenous else 0
            length = max(problem.sample_length - used_up, 1)
        self.total = self.burn + whole(length, "length", 1, MAX_LENGTH)
        problem.check_length(self.total)
        self.loadings = None if past is None else past(self.total)
        self.colour = (
            None
            if spread is None
            else problem.need(Residuals).whitening(self.theta)[0] @ np.linalg.cholesky(spread)
        )

    def _values(self, rng: np.random.Generator) -> Any:
        """With the discarded periods."""
        problem = self.problem
        theta = self.theta
        noise = self.noise(rng, self.total) if self.noise else None
        if self.colour is not None:
            noise = self.colour @ (
                rng.standard_normal((len(self.colour), self.total)) if noise is None else noise
            )
        draws = problem.draw(theta, rng, self.total)
        simulated = problem.simulate(
            theta, draws if noise is None else problem.with_noise(draws, noise)
        )
        if self.loadings is not None:
            simulated += self.loadings @ rng.standard_normal(self.loadings.shape[1])
        if self.burn:
            simulated.iloc[:] = problem.rebased(simulated.to_numpy(), self.burn)
        return simulated

    def series(self, rng: np.random.Generator) -> Any:
        simulated = self._values(rng)
        return simulated.iloc[self.burn :] if self.burn else simulated

    @cached_property
    def _frame(self) -> tuple[pd.DataFrame, Any, Sample | None]:
        problem = self.problem
        sample = self.solution.origin.sample
        frame = self.solution.table
        rows = problem.simulated_rows(self.total)
        if isinstance(frame.index, pd.MultiIndex):
            return frame, rows, sample
        if not frame.index.is_unique or frame.index.hasnans:
            return frame.iloc[rows], np.arange(len(rows)), None
        timeline = problem.timeline.extended(rows[-1] + 1)
        if len(timeline) > len(frame):
            frame = timeline.table(frame.reset_index(drop=True).reindex(range(len(timeline))))
            frame.attrs = self.solution.table.attrs
            for name, column in problem.derived.calendar.items():
                if name in frame.columns:  # one that `generate` made
                    frame[name] = on_calendar(column, frame, Clock(frame))
        return frame, rows, (frame.index[rows[self.burn]], frame.index[rows[-1]])

    def data(self, rng: np.random.Generator) -> tuple[pd.DataFrame, Sample | None]:
        frame, rows, sample = self._frame
        values = self._values(rng).to_numpy()
        later = np.arange(rows[-1] + 1, len(frame))
        series = {}
        for name, own in zip(
            self.problem.explained(), values.reshape(len(rows), -1).T, strict=True
        ):
            column = frames.column(frame, name).copy()
            if not self.burn and self.solution.nobs < self.problem.sample_length:  # its gaps stay
                inside = rows[: self.problem.sample_length]
                gaps = np.pad(np.isnan(column[inside]), (0, len(rows) - len(inside)))
                own = np.where(gaps, np.nan, own)
            column[rows] = own
            column[later] = np.nan
            series[name] = column
        return self.solution.with_series(frame, series, np.append(rows, later)), sample
