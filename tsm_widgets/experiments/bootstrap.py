"""Standard errors and intervals from refitting simulated series (TSM §13.4)."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..checks import probability
from ..errors import SpecificationError
from ..estimation.fit import Fit
from ..report.numbers import number
from ..report.tables import Report, Reported, Table
from ..sampling.progress import Reporter
from ..sampling.runner import Run, replicate


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap(Reported):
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
    def warnings(self) -> tuple[str, ...]:
        doubt = (
            "The simulated errors follow the model, so these standard errors ignore the dependence "
            "that the fit's own allow for."
        )
        return self._run.warnings + (doubt,) * (self.fit._cov_name in ("cluster", "hac"))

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
        table = pd.concat([self.fit.params, self.bias, self.std_errors, self.interval()], axis=1)
        rows = tuple(
            (name, number(estimate), *(number(value, 4) for value in rest))
            for name, estimate, *rest in table.drop(list(self.fit.model.fixed)).itertuples()
        )
        header = ("Parameter", "Estimate", "Bias", "Std. error", "2.5%", "97.5%")
        title = f"Bootstrap of {len(self._run.results):,} series simulated from the fit"
        return Report(title, (), (Table(rows, header),), self.warnings)


def _refit(fit: Fit, rng: np.random.Generator) -> Floats:
    return fit._replica(rng)._optimum.theta


def bootstrap(
    fit: Fit,
    replications: int = 999,
    *,
    seed: Any = None,
    executor: Any = None,
    progress: Reporter | None = None,
) -> Bootstrap:
    """Simulate the fitted model again and again, and refit each series from the estimates.

    The result has `draws`, `std_errors`, `bias`, `interval(level)`, `failed` and `warnings`. A seed
    gives the same draws on any `executor`; by default there is a thread for each core.

    >>> fit = tsm.Equation("level", ar=1).fit(tsm.datasets.load("lake_huron"))
    >>> tsm.bootstrap(fit, 99, seed=1).draws.shape
    (99, 3)
    """
    if not isinstance(fit, Fit):
        raise SpecificationError("bootstrap takes a fit, as from model.fit(data).", "fit")
    options = {"seed": seed, "executor": executor, "progress": progress}
    return Bootstrap(fit, replicate(partial(_refit, fit), replications, "Refitting", **options))
