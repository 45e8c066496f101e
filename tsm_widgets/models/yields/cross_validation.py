"""How wrong are one model's rates when another is true? (Zhu et al. 2011, Table 4)"""

import contextlib
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...checks import generator
from ...data.log import doubt
from ...errors import Cancelled, TsmError
from ...estimation.fit import problem_of, solution_of
from ...sampling.progress import Reporter
from ...sampling.runner import replicate
from .contracts import Contract
from .fit import YieldFit
from .intervals import estimated
from .rivals import labelled, warnings_of_unusable
from .spec import YieldModel


def _errors(
    truth: YieldFit,
    models: list[YieldModel],
    terms: Contract,
    years: Floats,
    rng: np.random.Generator,
) -> Floats:
    """For each model, on one simulated history: its errors' means over the years."""
    record = problem_of(truth).redrawn(solution_of(truth).theta, rng)
    true = terms.rate(truth._at(years))
    errors = np.full((len(models), 4), np.nan)
    for row, model in zip(errors, models, strict=True):
        with contextlib.suppress(TsmError), np.errstate(all="ignore"):
            rates = terms.rate(estimated(model, record)._at(years))
            shares = np.where(true > 0, rates / true - 1, np.nan)
            row[:] = [np.mean(x) for x in (rates, (rates - true) ** 2, shares, np.abs(shares))]
    return errors


def rate_cross_validation(
    fits: Any,
    coverage: float = 0.75,
    year: int | None = None,
    *,
    replications: int = 1000,
    seed: Any = None,
    executor: Any = None,
    progress: Reporter | None = None,
) -> pd.DataFrame:
    """Take each fit as the truth in turn, simulate histories from it, and rate them by each model.

    The rates are those of `year`, or by default, as in the paper, of every year in the sample. A
    row for each `truth` and `model` has the mean `true_rate` and `mean_rate`; the `rmse`; the mean
    percentage error `mpe` and its absolute form `mape`, both as fractions; and how many histories
    `failed`.

    >>> data = tsm.datasets.load("india_crops")
    >>> models = [tsm.YieldModel("rice_yield", method=m) for m in ("two_stage", "time_varying")]
    >>> tsm.rate_cross_validation([m.fit(data) for m in models], 0.9, replications=20, seed=1).shape
    (4, 6)
    """
    named = labelled(fits)
    terms = Contract.of(coverage)
    rng = generator(seed)
    first = next(iter(named.values()))
    models = [fit.model for fit in named.values()]
    for text in warnings_of_unusable(named):
        doubt(text)
    years = problem_of(first).years
    if year is not None:
        year = first._year(year)
        years = np.array([float(year)])
        for notice in first._about_distance(year):
            doubt(notice.text)
    parts = {}
    for name, truth in named.items():
        true = terms.rate(truth._at(years))
        task = partial(_errors, truth, models, terms, years)
        options = {"seed": rng, "executor": executor, "progress": progress}
        run = replicate(task, replications, f"Simulating from {name}", **options)
        if run.cancelled:
            raise Cancelled
        draws = np.array(list(run.results.values()))
        rate, square, mpe, mape = (
            pd.DataFrame(x, columns=list(named)) for x in draws.T.swapaxes(1, 2)
        )
        parts[name] = pd.DataFrame(
            {
                "true_rate": np.mean(true),
                "mean_rate": rate.mean(),
                "rmse": np.sqrt(square.mean()),
                "mpe": mpe.mean(),
                "mape": mape.mean(),
                "failed": replications - rate.count(),
            }
        )
        if np.min(true) < 1e-5:
            doubt(
                f"Under {name} a true rate is below 0.001%, so errors in proportion to it mean "
                "little. Judge by the RMSE, or take a higher coverage."
            )
    return pd.concat(parts, names=["truth", "model"])
