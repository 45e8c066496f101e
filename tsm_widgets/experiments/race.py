"""Forecasts from a moving origin, each made with only the data then known."""

import contextlib
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..checks import listing, series_name, whole
from ..data.log import Log
from ..data.ordering import in_time_order
from ..data.timeline import Sample, Timeline
from ..errors import Cancelled, DataError, SpecificationError, TsmError
from ..estimation import look_ahead
from ..estimation.contract import Problem
from ..estimation.fit import problem_of, solution_of
from ..estimation.levels import interval_level
from ..estimation.model import Model, bind_model, named_series
from ..estimation.terms import frame_for
from ..report.charts import GREY, PALETTE, Chart, line
from ..report.numbers import count, decimals, number, pvalue
from ..report.tables import Report, Reported, Table
from ..sampling.progress import Reporter
from ..sampling.runner import run_each
from ..stats.forecast_tests import diebold_mariano
from .levels import has_a_mean
from .race_entries import Entry, entry_of, first_row, series_of, values_of

MOST_ORIGINS = 5000


@dataclass(frozen=True, eq=False, repr=False)
class Race(Reported):
    """What `tsm.compare_forecasts` returns."""

    _actual: pd.Series
    _forecasts: pd.DataFrame
    _inside: pd.DataFrame
    steps: int
    level: float
    warnings: tuple[str, ...]
    _timeline: Timeline
    #: Whether some rival took its regressors' later values as known.
    _is_conditional: bool = False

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
        """Each rival's `rmse`, `mae`, `bias` and `coverage`, and its test against the first."""
        errors = self.errors
        measures = {"rmse": (errors**2).mean() ** 0.5, "mae": errors.abs().mean()}
        measures |= {"bias": -errors.mean(), "coverage": self._inside.mask(errors.isna()).mean()}
        table = pd.DataFrame(measures | {"dm": np.nan, "pvalue": np.nan})
        for name in errors.columns[1:]:
            with contextlib.suppress(TsmError):  # equal forecasts, or too few of them
                test = diebold_mariano(errors[name], errors.iloc[:, 0], steps=self.steps)
                table.loc[name, ["dm", "pvalue"]] = test.statistic, test.pvalue
        return table

    def summary(self) -> Report:
        dates = self.errors.dropna().index
        first = self._forecasts.columns[0]
        rows = tuple(
            (
                name,
                *(number(x, 5) for x in sizes),
                "" if math.isnan(covered) else f"{covered:.1%}",
                *(("", "") if math.isnan(p) else (decimals(dm, 2), pvalue(p))),
            )
            for name, *sizes, covered, dm, p in self.table.itertuples()
        )
        inside = f"In {100 * self.level:g}% interval"
        header = "Forecast", "RMSE", "MAE", "Bias", inside, "Diebold-Mariano", "p-value"
        span = f"{self._timeline.span_of(dates[0], dates[-1])}, {count(len(dates), 'forecast')}"
        kind = "given the regressors" if self._is_conditional else "out of sample"
        return Report(
            f"Forecasts of {self._actual.name}, {count(self.steps, 'step')} ahead, {kind}",
            (("Dates", span),),
            (Table(rows, header),),
            self.warnings,
            (f"Each test is against the first row, {first}. Below zero, the rival is better.",),
        )

    def _chart(self) -> Chart:
        """Running sums show whether a lead was steady, or came from one episode."""
        squares = self._timeline.on_axis(self.errors.dropna() ** 2)
        sums = squares.sub(squares.iloc[:, 0], axis=0).cumsum()
        colours = (GREY, *PALETTE[:-1] * len(sums.columns))
        layers = (line(sums[name], name, c) for name, c in zip(sums.columns, colours, strict=False))
        return Chart("Squared errors so far, less the first's (lower is better)", tuple(layers))


class _Plan(NamedTuple):
    frame: pd.DataFrame
    actual: pd.Series
    rivals: list[Entry | int]
    #: The rows to forecast, and the first that a fit may use.
    rows: range
    first: int
    steps: int
    window: int | None
    level: float

    def forecast(self, number: int) -> tuple[float, float, float, bool]:
        """With the ends of its interval, if it has one; and whether it is a median."""
        row, which = divmod(number, len(self.rivals))
        rival = self.rivals[which]
        stop = self.rows[row] - self.steps + 1
        if not isinstance(rival, Entry):
            if stop - rival < self.actual.notna().to_numpy().argmax():
                raise DataError(f"There are not yet {rival} values to average.")
            mean = self.actual.iloc[stop - rival : stop].mean(skipna=False)
            return float(mean), math.nan, math.nan, False
        first = max(self.first, stop - (self.window or stop))
        known = self.frame.iloc[first : stop + self.steps].copy()
        for name in rival.hidden:
            known[name] = known[name].where(np.arange(len(known)) < stop - first)
        fit = rival.model.fit(known, sample=(None, known.index[stop - first - 1]))
        solution_of(fit).check_usable()
        # Where the latest values are missing, the forecast starts further back.
        ahead = len(problem_of(fit).timeline) - problem_of(fit).rows.stop
        choice = solution_of(fit).forecast_choice
        argument = choice.argument if choice else None
        with Log().listening():  # the race gives such warnings once, and not at every origin
            forecast: Any = fit.forecast(ahead, **({argument: rival.series} if argument else {}))
        forecast = forecast[rival.series] if argument == "" else forecast
        if rival.in_levels:
            if forecast._units is None:
                raise DataError(f"{rival.series!r} cannot be taken back to {self.actual.name!r}.")
            forecast = forecast.in_levels()
        lower, upper = forecast.interval(self.level).iloc[-1]
        is_median = not has_a_mean(forecast)
        point = forecast.median if is_median else forecast.mean
        return float(point.iloc[-1]), float(lower), float(upper), is_median


def compare_forecasts(
    rivals: Mapping[str, Model | int],
    data: Any,
    *,
    period: Sample | None = None,
    steps: int = 1,
    window: int | None = None,
    level: float = 0.95,
    series: str | None = None,
    executor: Any = None,
    progress: Reporter | None = None,
) -> Race:
    """Forecast each date of `period` from the data up to `steps` before it, refitting every time.

    `rivals` maps names to models; a whole number stands for the mean of that many last values.
    `period` is a pair (first, last), by default the second half of the series. Regressors are taken
    as known, and `warnings` names them. With `window`, each fit has only so many latest rows.
    `level` is that of the intervals whose coverage is counted, and `series` chooses among those of
    a system. Models of different transformations of one series, such as `y` and `log(y)`, are raced
    in levels; and so are any models, if `series` names their level.

    The result has `forecasts`, `errors` and `table`, whose tests are against the first rival.

    >>> rivals = {"last": 1, "ten": 10, "IMA": tsm.Equation(d=1, ma=1, intercept=None)}
    >>> race = tsm.compare_forecasts(rivals, tsm.datasets.load("nile"))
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
    models = (rival for rival in rivals.values() if isinstance(rival, Model))
    listed = (series_name(series), *map(named_series, models))
    wanted = next((y for y in listed if isinstance(y, str)), None)
    window = None if window is None else whole(window, "window", 5, 10**9)
    frame, timeline, _, about_dates = in_time_order(frame_for(data, wanted))
    y = series_of(frame, rivals, series)
    steps = whole(steps, "steps", 1, 1000)
    values_of_y = values_of(y, frame)
    if y in frame.columns:
        frame = frame.assign(**{y: values_of_y})
    known = np.flatnonzero(values_of_y.notna())
    if len(known) < steps + 2:
        raise DataError(f"{y!r} has {count(len(known), 'value')}, too few for this.", "steps")
    low, high = (known[len(known) // 2], len(frame)) if period is None else timeline.rows(period)
    rows = range(max(low, known[0] + steps), min(high, known[-1] + 1))
    if not 0 < len(rows) <= MOST_ORIGINS:
        raise DataError(
            f"The period must hold 1 to {MOST_ORIGINS:,} dates to forecast, not {len(rows):,}.",
            "period",
        )
    if frame.index.dtype.kind == "O" and timeline.kind != "dates":
        # Labels that are not dates cannot name a sample.
        frame = frame.reset_index(drop=True)
        timeline = replace(timeline, index=frame.index)
        values_of_y = values_of_y.set_axis(frame.index)
    named = [
        entry_of(rival, y, frame) if isinstance(rival, Model) else int(rival)
        for rival in rivals.values()
    ]
    first = first_row(y, frame)
    task = _Plan(
        frame, values_of_y, named, rows, first, steps, window, interval_level(level)
    ).forecast
    run = run_each(
        task, len(rows) * len(named), "Forecasting", executor=executor, progress=progress
    )
    values = np.full((len(rows) * len(named), 4), np.nan)
    values[list(run.results)] = np.reshape(list(run.results.values()), (-1, 4))
    actual = values_of_y.iloc[rows.start : rows.stop]
    problems = [_bound(rival, frame) for rival in named]
    looks_ahead = [
        text
        for name, problem in zip(rivals, problems, strict=True)
        if problem is not None
        for text in _about_looking_ahead(str(name), problem, steps)
    ]
    about_rows = list(about_dates)
    if any(problem is None or len(problem.timeline.absent) for problem in problems):
        about_rows += timeline.gap_notices(int(known[0]), rows.stop)
    warnings = [*(notice.text for notice in about_rows), *run._replace(failures={}).warnings]
    for i, name in enumerate(rivals):
        if reasons := [why for number, why in run.failures.items() if number % len(named) == i]:
            warnings.append(
                f"{name} failed on {count(len(reasons), 'date')}, which all skip. {reasons[0]}"
            )
    means, lower, upper, are_medians = (
        pd.DataFrame(each.reshape(len(rows), -1), actual.index, list(map(str, rivals)))
        for each in values.T
    )
    inside = (lower.le(actual, axis=0) & upper.ge(actual, axis=0)).astype(float).mask(lower.isna())
    if len(medians := are_medians.columns[(are_medians == 1).any()]):
        warnings.append(
            f"In levels, the forecasts of {listing(medians, quote=False)} have no mean, so their "
            "medians are used."
        )
    remarks = (*looks_ahead, *warnings)
    race = Race(actual, means, inside, steps, level, remarks, timeline, bool(looks_ahead))
    if race.errors.dropna().empty:
        raise (
            Cancelled
            if run.cancelled
            else DataError(
                " ".join(["No date has a forecast from every rival.", *warnings]), "period"
            )
        )
    return race


def _bound(rival: Any, frame: pd.DataFrame) -> Problem | None:
    """A model on all the data. None for a moving average, or a model that cannot take them."""
    if not isinstance(rival, Entry):
        return None
    with contextlib.suppress(TsmError):
        return bind_model(rival.model, frame, None)
    # A gap or a bad value may come after the last date that is forecast.
    with contextlib.suppress(TsmError):
        return bind_model(rival.model, frame.dropna().reset_index(drop=True), None)
    return None


def _about_looking_ahead(name: str, problem: Problem, steps: int) -> Iterator[str]:
    """Whatever the rival reads from after the origin."""
    copies = look_ahead.copied_lags(problem)
    if known := [
        column
        for column in look_ahead.taken_as_known(problem, steps)
        if column not in copies and not look_ahead.is_trend(problem.columns()[column])
    ]:
        yield (
            f"{name} takes {look_ahead.in_words(known)}, which a real forecast could not. If they "
            f"were not known in advance, lag them by at least {count(steps, 'period')}."
        )
    for text in look_ahead.about_copied_lags(problem, steps):
        yield f"{name}: {text}"
