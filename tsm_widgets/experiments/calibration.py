"""Could a fitted model have produced the data's changes? (Lee 2013, Table 25)"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..checks import generator
from ..errors import DataError, SpecificationError
from ..estimation.contract import Simulation
from ..estimation.fit import Fit, problem_of, solution_of
from ..estimation.refitting import replica_of
from ..report.charts import BLUE, VERMILION, Chart, Layer
from ..sampling.progress import Reporter
from ..sampling.runner import replicate
from ..stats.result import TestResult, simulated

# Where a model's distribution is simulated: how many changes stand for it, for each one in the
# data. Those of the replications add about a hundredth to their distances.
_FINE = 1000
_COARSE = 50
_MOST_SIMULATED = 5_000_000


@dataclass(frozen=True, repr=False, kw_only=True)
class Calibration(TestResult):
    """What `tsm.calibration_test` returns."""

    #: The `data`'s and the `model`'s distribution functions, at each of the changes.
    cdf: pd.DataFrame

    def _chart(self) -> Chart:
        x = self.cdf.index
        data = self.cdf["data"].to_numpy()
        model = self.cdf["model"].to_numpy()
        steps = np.repeat(np.append(0.0, data), 2)[1:-1]
        layers = (
            Layer("line", x.repeat(2), steps, "data", BLUE),
            Layer("line", x, model, "model", VERMILION),
        )
        return Chart(f"Distribution of the changes: D = {self.statistic:.3f}", layers, "Change")


def _changes(fit: Fit) -> Floats:
    rows = problem_of(fit).rows
    changes = np.diff(problem_of(fit).history().to_numpy()[max(rows.start - 1, 0) : rows.stop])
    return np.sort(changes[~np.isnan(changes)])


def _compared(fit: Fit, series: int, rng: np.random.Generator) -> tuple[float, Floats, Floats]:
    changes = _changes(fit)
    series = max(min(series, _MOST_SIMULATED // len(changes)), _COARSE)
    model = (
        problem_of(fit).need(Simulation).change_cdf(solution_of(fit).theta, changes, rng, series)
    )
    above = np.arange(1, len(changes) + 1) / len(changes) - model
    return max(above.max(), 1 / len(changes) - above.min()), changes, model


def _distance(fit: Fit, rng: np.random.Generator) -> float:
    return _compared(replica_of(fit, rng), _COARSE, rng)[0]


def calibration_test(
    fit: Fit,
    replications: int = 199,
    *,
    seed: Any = None,
    executor: Any = None,
    progress: Reporter | None = None,
) -> Calibration:
    """The Kolmogorov-Smirnov distance between the data's changes and the fitted model's.

    The tables of that distance assume known parameters and independent values, and would seldom
    reject. So the p-value comes from series simulated from the fit, each refitted. The result is
    a test with a `cdf` table, which `tsm.plot` draws.

    >>> fit = tsm.Equation("employmt", ar=1, d=1).fit(tsm.datasets.load("nelson_plosser"))
    >>> tsm.calibration_test(fit, 99, seed=1).pvalue < 0.05
    True
    """
    if not isinstance(fit, Fit):
        raise SpecificationError("calibration_test takes a fit, as from model.fit(data).", "fit")
    if len(_changes(fit)) < 5:
        raise DataError("The sample has too few changes for this test.")
    rng = generator(seed)
    distance, changes, model = _compared(fit, _FINE, rng)
    options = {"seed": rng, "executor": executor, "progress": progress}
    run = replicate(partial(_distance, fit), replications, "Refitting", **options)
    columns = {"data": np.searchsorted(changes, changes, "right") / len(changes), "model": model}
    return Calibration(
        name="Kolmogorov-Smirnov",
        null="The changes have the distribution that the model gives them.",
        subject=f"the changes of {problem_of(fit).history().name}",
        nobs=len(changes),
        cdf=pd.DataFrame(columns, pd.Index(changes, name="change")),
        **simulated(distance, run),
    )
