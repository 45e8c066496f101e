"""`assess_shocks`, and its result."""

import contextlib
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...checks import whole
from ...data import frames
from ...data.log import doubt
from ...data.ordering import in_time_order
from ...data.timeline import Sample
from ...errors import DataError
from ...estimation.levels import interval_level
from ...models.jumps.moving_average import measurable_in, moving_average_rmse
from ...report.charts import GREEN, SKY, VERMILION, Chart, Layer, line
from ...report.numbers import count, number
from ...report.tables import Answer, Report, Reported, Table
from ...sampling.progress import Reporter
from ...sampling.runner import MAX_REPLICATIONS
from ...stats.result import TestResult
from ..answers.words import date_name, period_name
from . import outlooks, wording
from .evidence import Evidence, weigh
from .outlooks import Outlook

FEWEST = 5
#: With fewer, no simulated p-value can reach 5%.
_FEWEST_REPLICATIONS = 19


@dataclass(frozen=True, eq=False, repr=False)
class ShockAssessment(Reported):
    """What `tsm.assess_shocks` returns."""

    _series: pd.Series
    _next_date: pd.Index
    _unit: str
    _evidence: Evidence
    _outlook: Outlook
    _measured: pd.Series | None

    @property
    def permanent(self) -> str:
        """Which shocks are permanent: `"none"`, `"some"` or `"all"`.

        Or `"fading"`, if they linger but die away; `"unclear"`, if the tests reject nothing; or
        `"untested"`, with fewer than 12 values.
        """
        return self._evidence.kind

    @property
    def tests(self) -> dict[str, TestResult]:
        """The tests of `"trend"` and `"random_walk"`, as a jump model's `test_null` gives them."""
        return dict(self._evidence.tests)

    @property
    def _chances(self) -> pd.Series | None:
        fit = self._evidence.jump_fit
        return fit.jump_probability if fit is not None and self.permanent == "some" else None

    @property
    def jumps(self) -> pd.Series:
        """The chance of a jump at each date where it is over a half.

        It is empty unless the tests show that some shocks are permanent and others are not.
        """
        chances = self._chances
        if chances is None:
            return self._series.iloc[:0].rename("jump_probability")
        return chances[chances > 0.5]

    @property
    def rmse(self) -> pd.DataFrame:
        """By the length of a moving average: the RMSE that is `expected`, and that `measured`."""
        columns = {"expected": self._outlook.rmse, "measured": self._measured}
        return pd.DataFrame({name: each for name, each in columns.items() if each is not None})

    @property
    def length(self) -> int:
        """The recommended length: by the expected RMSE, or else by the measured one."""
        return int(self.rmse.iloc[:, 0].idxmin())

    def forecast(self, level: float = 0.95) -> pd.DataFrame:
        """The next period's `mean`, with the `lower` and `upper` ends of its interval."""
        tail = (1 - interval_level(level)) / 2
        outlook = self._outlook
        columns = {
            "mean": outlook.forecast,
            "lower": outlook.quantile(tail),
            "upper": outlook.quantile(1 - tail),
        }
        return pd.DataFrame(columns, self._next_date)

    def summary(self) -> Report:
        facts = tuple(
            (topic, f"{answer.verdict} {answer.grounds}")
            for topic, answer in answers_of(self).items()
        )
        title = f"The shocks to {self._series.name}"
        return Report(title, facts, (errors_table(self),), warnings_of(self))


def answers_of(found: ShockAssessment) -> dict[str, Answer]:
    """By topic, in the order to read them. Jumps are dated only if the tests show some."""
    series = found._series
    answers = {"Permanent": wording.permanence(found._evidence, series.count(), found._unit)}
    if found._chances is not None:
        answers["When"] = wording.dates(found._chances)
    answers["Average"] = wording.length(found._outlook, found._measured, found._unit)
    _, lower, upper = found.forecast().iloc[0]
    date = date_name(found._next_date[0], series.index)
    answers["Forecast"] = wording.next_value(found._outlook, str(series.name), date, (lower, upper))
    return answers


def warnings_of(found: ShockAssessment) -> tuple[str, ...]:
    return tuple(dict.fromkeys(text for test in found.tests.values() for text in test.warnings))


def errors_table(found: ShockAssessment) -> Table:
    rmse = found.rmse
    header = {"expected": "Expected RMSE", "measured": "RMSE in the past"}
    rows = tuple(
        (str(length), *("" if np.isnan(value) else number(value, 4) for value in values))
        for length, *values in rmse.itertuples()
    )
    return Table(rows, ("Length", *(header[name] for name in rmse)), left=())


def chart_of(found: ShockAssessment) -> Chart:
    """The series, any level and jumps that the account gives it, and the forecast."""
    series = found._series
    layers = [line(series, "actual", SKY)]
    if (level := found._outlook.level) is not None:
        layers.append(line(level, "level", VERMILION))
        jumps = level[found.jumps.index]
        if 0 < len(jumps) <= len(level) / 3:
            layers.append(Layer("marks", jumps.index, jumps.to_numpy(), "likely jump", GREEN))
    dates = series.index[-1:].append(found._next_date)
    last = series.iloc[-1]
    mean, lower, upper = found.forecast().iloc[0]
    fan = Layer("band", dates, np.array([last, lower]), "95%", VERMILION, np.array([last, upper]))
    point = Layer("marks", found._next_date, np.array([mean]), "forecast", VERMILION)
    return Chart(f"{series.name} and its next value", (*layers, fan, point))


def _outlook(y: pd.Series, evidence: Evidence, measured: pd.Series | None) -> Outlook:
    if evidence.kind == "none":
        return outlooks.of_noise(y)
    if evidence.kind == "all":
        return outlooks.of_random_walk(y)
    if evidence.kind == "some" and evidence.jump_fit is not None:
        return outlooks.of_jumps(y, evidence.jump_fit)
    if evidence.kind == "fading" and evidence.fading_fit is not None:
        return outlooks.of_fading(y, evidence.fading_fit)
    if measured is None:
        raise DataError(f"{y.name!r} never has two values in a row, so no average can be tried.")
    return outlooks.of_best_average(y, measured)


def _check_values(y: pd.Series) -> None:
    if y.count() < FEWEST:
        raise DataError(f"{y.name!r} has {count(y.count(), 'value')}, and this needs {FEWEST}.")
    slopes = np.diff(y.dropna()) / np.diff(np.flatnonzero(y.notna()))
    if np.ptp(slopes) <= 1e-12 * y.abs().max():
        raise DataError(f"{y.name!r} is constant or a straight line, so it has no shocks.")


def _refuse_seasons(y: pd.Series, seasons: int) -> None:
    changes = y.diff()
    if seasons < 2 or changes.count() < 3 * seasons:
        return
    correlation = changes.autocorr(seasons)
    if correlation > max(0.3, 3 / np.sqrt(changes.count())):
        raise DataError(
            f"{y.name!r} is seasonal: its changes have a correlation of {correlation:.2f} with "
            f"those {seasons} periods before. The seasons would pass for shocks. Use one value "
            "from each cycle, or a seasonally adjusted series."
        )


def assess_shocks(
    series: Any,
    *,
    sample: Sample | None = None,
    replications: int = 199,
    seed: Any = None,
    executor: Any = None,
    progress: Reporter | None = None,
) -> ShockAssessment:
    """Whether a series' shocks are permanent, how many periods to average, and its next value.

    Two Monte Carlo tests choose one account of the series, and every part of the answer comes
    from that account. With 5 to 11 values there are no tests, and it goes by the moving averages'
    past errors.

    >>> found = tsm.assess_shocks(tsm.datasets.load("nile"), replications=19, seed=1)
    >>> print(found.permanent, *found.jumps.index, found.length)
    some 1899 9
    """
    replications = whole(replications, "replications", _FEWEST_REPLICATIONS, MAX_REPLICATIONS)
    ordered = in_time_order(frames.as_frame(series), skips_gaps=True)
    for notice in ordered.warnings:
        doubt(notice.text)
    timeline = ordered.timeline
    name = frames.only_series(ordered.frame)
    values = pd.Series(frames.column(ordered.frame, name), timeline.axis, name=name)
    start, stop = timeline.rows(sample)
    _check_values(values.iloc[start:stop])
    known = start + np.flatnonzero(values.iloc[start:stop].notna())
    y = values.iloc[known[0] : known[-1] + 1]
    _refuse_seasons(y, timeline.seasons)

    measured = None
    with contextlib.suppress(DataError):  # gaps may leave no two values in a row
        measured = moving_average_rmse(y, measurable_in(y, outlooks.LONGEST))
    evidence = weigh(y, replications, progress, seed=seed, executor=executor)
    next_date = timeline.dates_from(int(known[-1]) + 1, 1)
    unit = period_name(timeline.frequency)
    return ShockAssessment(y, next_date, unit, evidence, _outlook(y, evidence, measured), measured)
