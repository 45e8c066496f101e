"""Standard errors and intervals from refitting simulated series (TSM §13.4)."""

from collections import Counter
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..checks import probability
from ..errors import EstimationError, SpecificationError
from ..estimation.fit import Fit
from ..report.numbers import count, number
from ..report.tables import Report, Table
from ..sampling.progress import Reporter
from ..sampling.runner import Run, replicate


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap:
    """What `tsm.bootstrap` returns."""

    fit: Fit
    _run: Run

    @property
    def draws(self) -> pd.DataFrame:
        """The estimates, a row for each replication that succeeded."""
        results, names = self._run.results, self.fit.params.index
        index = pd.Index(list(results), name="replication", dtype=int)
        return pd.DataFrame(np.reshape(list(results.values()), (-1, len(names))), index, names)

    @property
    def failed(self) -> int:
        return len(self._run.failures)

    @property
    def std_errors(self) -> pd.Series:
        errors = self.draws.std().rename("std_error")
        return errors.mask(errors.index.isin(self.fit.model.fixed))

    @property
    def bias(self) -> pd.Series:
        return (self.draws.mean() - self.fit.params).rename("bias")

    def interval(self, level: float = 0.95) -> pd.DataFrame:
        """Percentile intervals: columns `lower` and `upper`."""
        tail = (1 - probability(level, "level")) / 2
        return self.draws.quantile([tail, 1 - tail]).T.set_axis(["lower", "upper"], axis=1)

    def summary(self) -> Report:
        run, warnings = self._run, []
        if run.cancelled:
            warnings.append("The run was cancelled; these are the replications that had finished.")
        if run.failures:
            reason = Counter(run.failures.values()).most_common(1)[0][0]
            warnings.append(
                f"{count(self.failed, 'replication')} failed, most often thus: {reason}"
            )
        table = pd.concat([self.fit.params, self.bias, self.std_errors, self.interval()], axis=1)
        rows = tuple(
            (name, number(estimate), *(number(value, 4) for value in rest))
            for name, estimate, *rest in table.drop(list(self.fit.model.fixed)).itertuples()
        )
        header = ("Parameter", "Estimate", "Bias", "Std. error", "2.5%", "97.5%")
        title = f"Bootstrap of {len(run.results):,} series simulated from the fit"
        return Report(title, (), (Table(rows, header),), tuple(warnings))

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()


def _refit(fit: Fit, rng: np.random.Generator) -> Floats:
    problem, theta = fit._problem, fit._optimum.theta
    rows, columns = problem.rows, problem.columns()
    simulated = problem.simulate(theta, problem.draw(theta, rng, rows.stop - rows.start))
    y = columns[simulated.name] = columns[simulated.name].copy()
    y[rows] = np.where(np.isnan(y[rows]), np.nan, simulated)
    optimum = fit.model._refit(pd.DataFrame(columns), (rows.start, rows.stop - 1), theta)
    if not optimum.converged:
        raise EstimationError("The search did not converge.")
    return optimum.theta


def bootstrap(
    fit: Fit,
    replications: int = 999,
    *,
    seed: Any = None,
    executor: Any = None,
    progress: Reporter | None = None,
) -> Bootstrap:
    """Simulate the fitted model again and again, and refit each series from the estimates.

    The result has `draws`, `std_errors`, `bias`, `interval(level)` and `failed`. A seed gives the
    same draws on any `executor`; by default there is a thread for each core.

    >>> fit = tsm.Equation("level", ar=1).fit(tsm.datasets.load("lake_huron"))
    >>> tsm.bootstrap(fit, 99, seed=1).draws.shape
    (99, 3)
    """
    if not isinstance(fit, Fit):
        raise SpecificationError("bootstrap takes a fit, as from model.fit(data).", "fit")
    options = {"seed": seed, "executor": executor, "progress": progress}
    run = replicate(partial(_refit, fit), replications, stage="Refitting", **options)
    if len(run.results) < 2 and not run.cancelled:
        raise EstimationError(f"The replications failed. {next(iter(run.failures.values()))}")
    return Bootstrap(fit, run)
