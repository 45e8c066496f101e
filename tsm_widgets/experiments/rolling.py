"""Estimates on a moving or a growing window."""

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..checks import flag, listing, whole
from ..errors import Cancelled, DataError, EstimationError
from ..estimation.covariance import Covariance
from ..estimation.fit import Fit, covariance_of, problem_of, solution_of
from ..estimation.refitting import refit_on_sample
from ..remedies import SUP_LM, advice
from ..report.charts import GREY, Chart, Layer, Multiples, band, line, on_dates
from ..report.numbers import count, number
from ..report.tables import Report, Reported, Table
from ..sampling.progress import Reporter
from ..sampling.runner import Run, run_each
from ..stats.subject_fit import checked_fit, parameter_names
from .charts import MOST_CHARTS, side_by_side

MOST_WINDOWS = 10_000


class _Estimates(NamedTuple):
    params: pd.Series
    std_errors: pd.Series
    #: Without its matrix: it gives the critical values.
    covariance: Covariance


@dataclass(frozen=True, eq=False, repr=False)
class Rolling(Reported):
    """What `tsm.rolling` returns. Its tables are by the last date of each window."""

    fit: Fit
    window: int
    recursive: bool
    _dates: pd.Index
    _run: Run

    def _table(self, member: str) -> pd.DataFrame:
        by_window = {i: getattr(each, member) for i, each in self._run.results.items()}
        table = pd.DataFrame(by_window, dtype=float).T
        return table.reindex(range(len(self._dates)), columns=self._names).set_axis(self._dates)

    @property
    def _names(self) -> list[str]:
        return [name for name in solution_of(self.fit).names if name not in self.fit.model.fixed]

    @property
    def params(self) -> pd.DataFrame:
        """A row for each window, by its last date."""
        return self._table("params")

    @property
    def std_errors(self) -> pd.DataFrame:
        """Laid out as `params`."""
        return self._table("std_errors")

    def interval(self, level: float = 0.95) -> pd.DataFrame:
        """Each window's own intervals: columns `lower` and `upper` under each parameter."""
        laws = {i: each.covariance for i, each in self._run.results.items()}
        alike = {(law.df, law.is_kvb): law for law in laws.values()}
        points = {key: law.critical(level) for key, law in alike.items()}
        factors = np.full(len(self._dates), np.nan)
        factors[list(laws)] = [points[law.df, law.is_kvb] for law in laws.values()]
        centre = self.params
        reach = self.std_errors.mul(factors, axis=0)
        both = {"lower": centre - reach, "upper": centre + reach}
        return pd.concat(both, axis=1).swaplevel(axis=1)[self._names]

    @property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt the result, as sentences."""
        doubts = list(self._run._replace(failures={}).warnings)
        if failures := list(self._run.failures.values()):
            doubts.append(f"{count(len(failures), 'window')} could not be fitted. {failures[0]}")
        blank = (self.std_errors.isna() & self.params.notna()).any() & self.fit.std_errors.notna()
        if blank.any():
            doubts.append(
                "In some windows there is no standard error for "
                f"{listing(blank.index[blank], most=6)}, "
                "being on a limit or not identified."
            )
        return (*doubts, *filter(None, [problem_of(self.fit).moving_origin]))

    def summary(self) -> Report:
        whole_sample = self.fit.params
        rows = tuple(
            (
                name,
                *(
                    number(x, 4)
                    for x in (whole_sample[name], path.min(), path.median(), path.max())
                ),
            )
            for name, path in self.params.items()
        )
        size = f"{'the first' if self.recursive else 'each'} of {count(self.window, 'period')}"
        ends = problem_of(self.fit).timeline.span_of(self._dates[0], self._dates[-1])
        return Report(
            f"{'Recursive' if self.recursive else 'Rolling'} estimates of "
            f"{solution_of(self.fit).subject}",
            (("Windows", f"{len(self._run.results):,}, {size}, ending {ends}"),),
            (Table(rows, ("Parameter", "Whole sample", "Least", "Median", "Greatest")),),
            self.warnings,
            (
                advice(
                    "Windows overlap, so the paths are smooth even by chance: ",
                    SUP_LM,
                    " is the test.",
                ),
            ),
        )

    def _chart(self, parameters: Any = None, level: float = 0.95) -> Multiples:
        names = self._names[:MOST_CHARTS]
        params = self.params
        ends = self.interval(level)
        if parameters is not None:
            names = parameter_names(self.fit, parameters, self._names, "is fixed")
        charts = []
        for name in names:
            path = params[name].dropna()
            lower, upper = (ends[name][end].reindex(path.index).fillna(path) for end in ends[name])
            guide = np.full(2, self.fit.params[name])
            layers = (
                band(lower, upper, f"{100 * level:g}%"),
                line(params[name], "estimate"),
                Layer("dashes", self._dates[[0, -1]], guide, "whole sample", GREY),
            )
            charts.append(on_dates(Chart(name, layers), problem_of(self.fit).timeline))
        title = f"{'Recursive' if self.recursive else 'Rolling'} estimates"
        return side_by_side(title, charts)


def _estimate(fit: Fit, spans: list[tuple[Any, Any]], number: int) -> _Estimates:
    window_fit = refit_on_sample(fit, spans[number], afresh=True)
    return _Estimates(
        window_fit.params,
        window_fit.std_errors,
        covariance_of(window_fit)._replace(matrix=np.empty(0)),
    )


def rolling(
    fit: Fit,
    window: int,
    *,
    recursive: bool = False,
    step: int = 1,
    executor: Any = None,
    progress: Reporter | None = None,
) -> Rolling:
    """Refit the model on every `window` periods of its sample, moving on by `step` each time.

    With `recursive=True` the start stays put, and `window` is the first length. The result has
    `params`, `std_errors` and `interval(level)` by each window's last date; `tsm.plot` draws them.

    >>> fit = tsm.Regression("dcons", "ddpi").fit(tsm.datasets.load("us_growth"))
    >>> tsm.rolling(fit, 60).params.shape
    (144, 2)
    """
    periods = problem_of(checked_fit(fit)).periods()
    recursive = flag(recursive, "recursive")
    if len(periods) < 3 or not len(solution_of(fit).constraints.free):
        raise DataError("This needs three or more periods, and a parameter to estimate.", "fit")
    window = whole(window, "window", 2, len(periods) - 1)
    ends = range(len(periods), window - 1, -whole(step, "step", 1, len(periods) - window))[::-1]
    if len(ends) > MOST_WINDOWS:
        raise DataError(
            f"{len(ends):,} windows are past the limit of {MOST_WINDOWS:,}. Raise the step.", "step"
        )
    spans = [(periods[0 if recursive else end - window], periods[end - 1]) for end in ends]
    result = partial(Rolling, fit, window, recursive, periods[np.array(ends) - 1])
    options = {"executor": executor, "progress": progress, "interim": result}
    run = run_each(partial(_estimate, fit, spans), len(spans), "Refitting", **options)
    if run.results:
        return result(run)
    if run.cancelled:
        raise Cancelled
    raise EstimationError(f"No window could be fitted. {run.failures[0]}", "window")
