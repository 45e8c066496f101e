"""A discrete model run forwards: simulations, and forecasts that are exact or by Monte Carlo."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ... import checks
from ...arrays import Floats, Ints
from ...checks import generator, whole
from ...data.variables import Variables
from ...errors import EstimationError, SpecificationError
from ...estimation.feedback import SteppedTerms
from ...estimation.forecast import Forecast
from ...kernels import discrete as kernel
from ...sampling.progress import Progress, Reporter
from ..linear.dynamics import check_origin
from .index import Index
from .outcomes import Count, Ordered, Predictive

if TYPE_CHECKING:
    from .problem import DiscreteProblem

REPLICATIONS = 10_000
MAX_DRAWS = 5_000_000
MOST_COLUMNS = 200


class Runner:
    """Paths over `rows`. `before` has the index's last values, the latest first."""

    def __init__(
        self,
        problem: "DiscreteProblem",
        theta: Floats,
        variables: Variables,
        rows: Ints,
        before: Floats,
    ) -> None:
        index = Index(problem.layout, variables, rows)
        self.problem = problem
        self.theta = theta
        check_origin(variables, list(index.own.values()), rows)
        self.own = index.own
        self.past = index.past
        self.variables = variables
        self.sides = index.sides(theta)
        self.rows = rows
        self.y = variables.columns[variables.name]
        self.ar = np.array([theta[problem.layout.ar], before])
        sources = [variables.source(lag, rows) for lag in index.own.values()]
        self.sources = np.array(sources, np.int64).reshape(-1, len(rows))
        with np.errstate(all="ignore"):
            self.given = problem.predictive(theta, index.drive(theta, exogenous=True), self.sides)

    def paths(self, uniforms: Floats) -> Floats:
        """The index and the series, by path and period, from as many uniforms."""
        outcome = self.given.outcome
        noise = uniforms.copy()
        if isinstance(outcome, Ordered):
            noise[0] = outcome.link.quantile(noise[0])
        given = np.array(np.broadcast_arrays(*self.given[1:]))
        if self.variables.is_fed:
            out = self._stepped(given, noise)
        else:
            slopes = self.theta[list(self.own)]
            out = self._drawn(self.y.copy(), self.rows, self.sources, slopes, self.ar, given, noise)
        if (broken := np.isnan(out.sum(axis=(0, 1)) + given[1])).any():
            raise EstimationError(
                f"The path breaks down at step {broken.argmax() + 1:,}: a mean or a scale turns "
                f"negative, or a count's mean passes {kernel.LARGEST_MEAN:,.0f}. Ask for fewer "
                "steps, or change the model.",
                "steps",
            )
        return out

    def _drawn(
        self,
        y: Floats,
        rows: Ints,
        sources: Ints,
        slopes: Floats,
        ar: Floats,
        given: Floats,
        noise: Floats,
    ) -> Floats:
        outcome = self.given.outcome
        if isinstance(outcome, Ordered):
            kind = kernel.ORDERED
            shape = outcome.cuts.copy()
        else:
            assert isinstance(outcome, Count)
            kind = kernel.LINEAR if outcome.linear else kernel.EXPONENTIAL
            shape = np.array([outcome.alpha or 0.0, outcome.power])
        in_logs = self.problem.model.log_lags
        out = np.empty(noise.shape)
        kernel.discrete_paths(
            y, rows, sources, slopes, in_logs, ar, given, kind, shape, outcome.values, noise, out
        )
        return out

    def _unrelated(self, given: Floats, noise: Floats) -> Floats:
        """The index and the outcome in one period. To the kernel, each path is a row of its own."""
        size = given.shape[1]
        no_sources = np.empty((0, size), np.int64)
        no_lags = np.empty((2, 0))
        rows = np.arange(size, dtype=np.int64)
        noise = np.ascontiguousarray(noise[:, None])
        return self._drawn(np.empty(size), rows, no_sources, np.empty(0), no_lags, given, noise)[
            :, 0
        ]

    @np.errstate(all="ignore")
    def _stepped(self, given: Floats, noise: Floats) -> Floats:
        """Period by period, since the terms of the outcome's past must follow each draw."""
        terms = SteppedTerms(self.variables, int(self.rows[0]))
        in_logs = self.problem.model.log_lags
        ar, before = self.ar
        out = np.empty(noise.shape)
        for step, row in enumerate(self.rows.tolist()):
            now = np.repeat(given[:, step, None], noise.shape[1], axis=1)
            for i, term in self.past.items():
                value = terms.term(term, row)
                now[0] += self.theta[i] * (np.log1p(value) if in_logs and i in self.own else value)
            for j, weight in enumerate(ar):
                now[0] += weight * (out[0, :, step - 1 - j] if step > j else before[j - step])
            out[:, :, step] = self._unrelated(now, noise[:, :, step])
            terms.record(row, out[1, :, step])
        return out


def mass_table(predictive: Predictive, index: pd.Index, most: float) -> pd.DataFrame:
    """A column for each category, or for each count up to `most`. Paths are averaged."""
    values = predictive.outcome.values
    if not isinstance(predictive.outcome, Ordered):
        if most >= MOST_COLUMNS or (most + 1) * np.size(predictive.z) > 40 * MAX_DRAWS:
            raise SpecificationError(
                f"The counts run to {most:,.0f}, too far to list. Use their means and intervals."
            )
        values = np.arange(most + 1)
    masses = [np.atleast_2d(predictive.mass(j)).mean(axis=0) for j in range(len(values))]
    labels = pd.Index(values.astype(int) if (values % 1 == 0).all() else values, name="value")
    return pd.DataFrame(np.transpose(masses), index, labels)


@dataclass(frozen=True)
class Values:
    """The distribution of each step: exact for the first `known`, and then that of the `paths`."""

    predictive: Predictive
    paths: Floats
    known: int

    @property
    def name(self) -> str:
        return "exact" if self.known >= self.paths.shape[1] else "simulated"

    def quantile(self, level: float) -> Floats:
        exact = self.predictive._replace(z=self.predictive.z[0]).quantile(level)
        drawn = np.quantile(self.paths, level, axis=0, method="inverted_cdf")
        return np.where(np.arange(len(exact)) < self.known, exact, drawn)


@dataclass(frozen=True, eq=False, repr=False)
class DiscreteForecast(Forecast):
    """Its quantiles are values that the outcome can take, so intervals cover at least as asked."""

    _is_discrete = True
    _law: Values

    def quantile(self, probability: float) -> pd.Series:
        chance = checks.probability(probability, "probability")
        return self._series(self._law.quantile(chance), "quantile")

    def expected_shortfall(self, level: float = 0.99) -> pd.Series:
        raise SpecificationError("Expected shortfall is for returns, not for a discrete outcome.")

    @property
    def probabilities(self) -> pd.DataFrame:
        """By date and value. Counts run as far as the 99.9% point."""
        return mass_table(self._law.predictive, self._index.view(), self.quantile(0.999).max())

    @property
    def _has_categories(self) -> bool:
        return isinstance(self._law.predictive.outcome, Ordered)

    def _frame(self, level: float, risk: float) -> pd.DataFrame:
        chances = (
            [self.probabilities.rename(columns="P({:g})".format)] if self._has_categories else []
        )
        return pd.concat([super()._frame(level, risk), *chances], axis=1)

    def _columns(self, level: float, risk: float) -> pd.DataFrame:
        shown = super()._columns(level, risk).drop(columns="Shock var.")
        return shown.filter(regex=r"^(Forecast|P\()") if self._has_categories else shown


def forecast(
    problem: "DiscreteProblem",
    theta: Floats,
    steps: int,
    future: Any,
    replications: int | None = None,
    seed: Any = None,
    progress: Reporter | None = None,
) -> Forecast:
    later = problem.future(steps, future)
    history = problem.variables.history(problem.variables.name)
    before = problem.z.values(theta)[::-1][: problem.model.ar]
    runner = Runner(problem, theta, later, later.used, before)
    most = MAX_DRAWS // steps
    known = 1 if later.is_fed else min(runner.own.values(), default=steps)
    if not runner.past and (replications is not None or seed is not None):
        name = "seed" if replications is None else "replications"
        raise SpecificationError(f"With no lags of the outcome this is exact: drop {name}.", name)
    paths = min(REPLICATIONS, most) if replications is None else replications
    paths = whole(paths, "replications", 100, most)
    rng = generator(0 if seed is None else seed)
    paths = paths if known < steps else 1
    batch = max(20_000 // steps, 1)
    parts = []
    for done in range(0, paths, batch):
        if progress is not None:
            progress(Progress("Simulating", done, paths))
        parts.append(runner.paths(rng.random((2, min(batch, paths - done), steps))))
    z, y = np.concatenate(parts, axis=1)
    predictive = runner.given._replace(z=z)
    # Each step's own draw is averaged exactly, which leaves less noise than the paths have.
    means, variances = predictive.moments()
    variance = variances.mean(axis=0)
    start = problem.rows.stop
    se = np.sqrt(variance + means.var(axis=0))
    spread = Values(predictive, y, known)
    return DiscreteForecast(
        later.index[later.used],
        means.mean(axis=0),
        se,
        variance,
        spread,
        history.iloc[:start],
        history.iloc[start : start + steps],
        "mean",
        (f"From {paths:,} paths.",) if paths > 1 else (),
    )
