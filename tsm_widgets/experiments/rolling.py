"""Forecasts from a moving origin, each made with only the data then known."""

import contextlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from ..checks import listing, whole
from ..data import frames
from ..data.calendar import has_dates, label
from ..data.timeline import Sample, in_time_order, sample_rows
from ..errors import Cancelled, DataError, EstimationError, SpecificationError, TsmError
from ..estimation.model import Model
from ..report.charts import GREY, PALETTE, Chart, line
from ..report.numbers import count, decimals, number, pvalue
from ..report.tables import Report, Reported, Table
from ..sampling.progress import Reporter
from ..sampling.runner import run_each
from ..stats.forecast_tests import diebold_mariano

MOST_ORIGINS = 5000


@dataclass(frozen=True, eq=False, repr=False)
class Race(Reported):
    """What `tsm.compare_forecasts` returns."""

    _actual: pd.Series
    _forecasts: pd.DataFrame
    steps: int
    warnings: tuple[str, ...]

    @property
    def forecasts(self) -> pd.DataFrame:
        """A column for each rival, by the date forecast."""
        return self._forecasts.copy()

    @property
    def errors(self) -> pd.DataFrame:
        """Actual less forecast, on the dates for which every rival has a forecast."""
        errors = self._forecasts.rsub(self._actual, axis=0)
        return errors.mask(errors.isna().any(axis=1), axis=0)

    @property
    def table(self) -> pd.DataFrame:
        """Each rival's `rmse`, `mae` and `bias`, and its Diebold-Mariano test against the first."""
        errors = self.errors
        measures = {"rmse": (errors**2).mean() ** 0.5, "mae": errors.abs().mean()}
        table = pd.DataFrame(measures | {"bias": -errors.mean(), "dm": np.nan, "pvalue": np.nan})
        for name in errors.columns[1:]:
            with contextlib.suppress(TsmError):  # equal forecasts, or too few of them
                test = diebold_mariano(errors[name], errors.iloc[:, 0], steps=self.steps)
                table.loc[name, ["dm", "pvalue"]] = test.statistic, test.pvalue
        return table

    def summary(self) -> Report:
        dates, first = self.errors.dropna().index, self._forecasts.columns[0]
        rows = tuple(
            (
                name,
                *(number(x, 5) for x in sizes),
                *(("", "") if math.isnan(p) else (decimals(dm, 2), pvalue(p))),
            )
            for name, *sizes, dm, p in self.table.itertuples()
        )
        span = f"{label(dates[0])} to {label(dates[-1])}, {count(len(dates), 'forecast')}"
        return Report(
            f"Forecasts of {self._actual.name}, {count(self.steps, 'step')} ahead, out of sample",
            (("Dates", span),),
            (Table(rows, ("Forecast", "RMSE", "MAE", "Bias", "Diebold-Mariano", "p-value")),),
            self.warnings,
            (f"Each test is against the first row, {first}. Below zero, the rival is better.",),
        )

    def _chart(self) -> Chart:
        """Running sums show whether a lead was steady, or came from one episode."""
        squares = self.errors.dropna() ** 2
        sums = squares.sub(squares.iloc[:, 0], axis=0).cumsum()
        colours = (GREY, *PALETTE[:-1] * len(sums.columns))
        layers = (line(sums[name], name, c) for name, c in zip(sums.columns, colours, strict=False))
        return Chart("Squared errors so far, less the first's (lower is better)", tuple(layers))


def _forecast(
    frame: pd.DataFrame, y: str, rivals: list[Any], rows: range, first: int, steps: int, number: int
) -> float:
    rival, stop = rivals[number % len(rivals)], rows[number // len(rivals)] - steps + 1
    if not isinstance(rival, Model):
        if stop - rival < first:
            raise DataError(f"There are not yet {rival} values to average.")
        return float(frame[y].iloc[stop - rival : stop].mean(skipna=False))
    known = frame.iloc[first : stop + steps].copy()
    known.iloc[stop - first :, known.columns.get_loc(y)] = np.nan
    fit = rival.fit(known, sample=(None, known.index[stop - first - 1]))
    if not fit.converged:
        raise EstimationError("The search did not converge.")
    # Where the latest values are missing, the forecast starts further back.
    return float(fit.forecast(len(known) - fit._problem.rows.stop).mean.iloc[-1])


def _series_of(frame: pd.DataFrame, rivals: Mapping[str, Any]) -> str:
    if any(
        hasattr(rival._fit_type, "residual_cov")
        for rival in rivals.values()
        if isinstance(rival, Model)
    ):
        raise SpecificationError("The rivals must be models of one series, not systems.", "rivals")
    named = {getattr(rival, "y", None) for rival in rivals.values()} - {None}
    if not named and frame.shape[1] > 1:  # a formula finds its series among the columns
        models = (rival for rival in rivals.values() if hasattr(rival, "formula"))
        named = {model._bind(frame, None).history().name for model in models}
    if len(named) > 1:
        raise SpecificationError(
            f"The models are of {listing(sorted(map(str, named)))}, not of one series.", "rivals"
        )
    return str(named.pop()) if named else frames.only_series(frame)


def compare_forecasts(
    data: Any,
    rivals: Mapping[str, Model | int],
    *,
    period: Sample | None = None,
    steps: int = 1,
    executor: Any = None,
    progress: Reporter | None = None,
) -> Race:
    """Forecast each date of `period` from the data up to `steps` before it, refitting every time.

    `rivals` maps names to models; a whole number stands for the mean of that many last values.
    `period` is a pair (first, last), by default the second half of the series. Regressors are taken
    as known. The result has `forecasts`, `errors` and `table`, whose tests are against the first.

    >>> rivals = {"last": 1, "ten": 10, "IMA": tsm.Equation(d=1, ma=1, intercept=None)}
    >>> race = tsm.compare_forecasts(tsm.datasets.load("nile"), rivals)
    >>> race.table["rmse"].idxmax()
    'last'
    """
    if not isinstance(rivals, Mapping) or not rivals:
        raise SpecificationError(
            "rivals maps names to models or lengths, as in {'last': 1}.", "rivals"
        )
    for name, rival in rivals.items():
        if not isinstance(rival, Model | Integral) or (
            not isinstance(rival, Model) and int(rival) < 1
        ):
            raise SpecificationError(
                f"{name!r} must be a model, or a length of 1 or more.", "rivals"
            )
    wanted = next((y for rival in rivals.values() if (y := getattr(rival, "y", None))), None)
    frame = in_time_order(frames.as_frame(data, wanted)).frame
    y, steps = _series_of(frame, rivals), whole(steps, "steps", 1, 1000)
    frame = frame.assign(**{y: frames.column(frame, y)})
    known = np.flatnonzero(frame[y].notna())
    if len(known) < steps + 2:
        raise DataError(f"{y!r} has {count(len(known), 'value')}, too few for this.", "steps")
    low, high = (
        (known[len(known) // 2], len(frame)) if period is None else sample_rows(frame.index, period)
    )
    rows = range(max(low, known[0] + steps), min(high, known[-1] + 1))
    if not 0 < len(rows) <= MOST_ORIGINS:
        raise DataError(
            f"The period must hold 1 to {MOST_ORIGINS:,} dates to forecast, not {len(rows):,}.",
            "period",
        )
    if frame.index.dtype.kind == "O" and not has_dates(
        frame.index
    ):  # labels that are not dates cannot name a sample
        frame = frame.reset_index(drop=True)
    named = [_of(rival, y) for rival in rivals.values()]
    task = partial(_forecast, frame, y, named, rows, int(known[0]), steps)
    run = run_each(
        task, len(rows) * len(named), "Forecasting", executor=executor, progress=progress
    )
    values = np.full((len(rows), len(named)), np.nan)
    values.flat[list(run.results)] = list(run.results.values())
    actual = frame[y].iloc[rows.start : rows.stop]
    warnings = [*run._replace(failures={}).warnings]
    for i, name in enumerate(rivals):
        if reasons := [why for number, why in run.failures.items() if number % len(named) == i]:
            warnings.append(
                f"{name} failed on {count(len(reasons), 'date')}, which all skip. {reasons[0]}"
            )
    race = Race(
        actual, pd.DataFrame(values, actual.index, list(map(str, rivals))), steps, tuple(warnings)
    )
    if race.errors.dropna().empty:
        raise (
            Cancelled
            if run.cancelled
            else DataError(
                " ".join(["No date has a forecast from every rival.", *warnings]), "period"
            )
        )
    return race


def _of(rival: Any, y: str) -> Any:
    return replace(rival, y=y) if isinstance(rival, Model) else int(rival)  # type: ignore[call-arg]
