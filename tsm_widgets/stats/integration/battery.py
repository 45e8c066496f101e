"""Is it stationary? Every test on the level and on the change, and what they say together."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...checks import generator
from ...data.timeline import Timeline
from ...errors import DataError, SpecificationError, TsmError
from ...estimation.long_run import HAC
from ...remedies import advice
from ...report.numbers import decimals
from ...report.tables import Answer, Report, Reported, Table
from ...sampling.progress import Progress, Reporter, reporter
from ..result import TestResult
from ..subject import date_in_words
from . import series, short_memory, unit_roots
from .breaks import zivot_andrews
from .long_memory import MemoryEstimate, local_whittle
from .reading import BREAK, LEVEL, OF_A_ROOT, OF_I0, Evidence, Tests, verdict


@dataclass(frozen=True, eq=False, repr=False)
class Stationarity(Reported):
    """What `tsm.stats.stationarity` returns. `level` and `change` hold the tests, by name."""

    level: Tests
    change: Tests
    warnings: tuple[str, ...]
    _trend: str
    _memory: MemoryEstimate | None
    _timeline: Timeline

    @property
    def table(self) -> pd.DataFrame:
        """Each test's `statistic`, `pvalue` and its `bound`, if it is one."""
        rows = {
            (part, name): (test.statistic, test.pvalue, test.bound)
            for part, tests in (("level", self.level), ("change", self.change))
            for name, test in tests.items()
        }
        index = pd.MultiIndex.from_tuples(rows, names=["series", "test"])
        return pd.DataFrame(list(rows.values()), index, ["statistic", "pvalue", "bound"])

    @property
    def verdict(self) -> str:
        """Whether the series is stationary, in a sentence."""
        level, change = self._of_level_and_change
        return verdict(level, change, self._memory, series.ABOUT[self._trend])

    @property
    def _of_level_and_change(self) -> tuple[Evidence, Evidence]:
        return Evidence(self.level, self._trend), Evidence(self.change, "c")

    @property
    def _answer(self) -> Answer:
        level, change = self._of_level_and_change
        grounds = [f"For the level, {level.votes}.", f"For the change, {change.votes}."]
        if level.rejects_root and self._memory is not None:
            grounds.append(
                f"The local Whittle estimate of d, which is 0 for I(0) and 1 for I(1), is "
                f"{self._memory.d:.2f}, with a standard error of {self._memory.std_error:.2f}."
            )
        if level.rejects_root_with_break and (level.doubts_i0 or not level.rejects_root):
            broken: Any = self.level[BREAK]
            date = date_in_words(broken.break_date, self._timeline)
            grounds.append(
                "Zivot and Andrews' test rejects a unit root once the trend may break, after "
                f"{date}: that one break may be the explanation."
            )
        return Answer(self.verdict, " ".join(grounds))

    @property
    def _evidence(self) -> Report:
        rows = []
        shades = []
        for name in (*OF_A_ROOT, BREAK, *OF_I0):
            row = [name, "I(0)" if name in OF_I0 else "unit root"]
            shade = [0.0, 0.0]
            for test in (self.level.get(name), self.change.get(name)):
                row += [decimals(test.statistic), test._pvalue_text] if test else ["", ""]
                rejects = test is not None and test.pvalue <= LEVEL
                shade += [0.0, 0.4 if rejects else 0.0]
            rows.append(tuple(row))
            shades.append(tuple(shade))
        table = Table(
            tuple(rows), ("Test", "Null", "Level", "p", "Change", "p"), (0, 1), tuple(shades)
        )
        note = (
            f"Verdicts are at 5%. The level is tested about {series.ABOUT[self._trend]}, and the "
            "change about a level."
        )
        if self._trend == "ct":
            note += " About a trend, V/S is KPSS."
        return Report("", (), (table,), self.warnings, (note,))

    def summary(self) -> Report:
        evidence = self._evidence
        name = next(iter(self.level.values())).subject
        facts = ("Verdict", self.verdict), ("Grounds", self._answer.grounds)
        return Report(
            f"Tests of the stationarity of {name}",
            facts,
            evidence.tables,
            self.warnings,
            evidence.notes,
        )


def _about_seasons(change: pd.Series, period: int) -> Iterator[str]:
    if 1 < period < len(change) / 3:
        with np.errstate(all="ignore"):
            echo = change.autocorr(period)
            first = change.autocorr(1)
        if echo > max(0.5, abs(first)):
            yield (
                f"The series is seasonal: its change has a correlation of {echo:.2f} at lag "
                f"{period}. These tests make no allowance for that, so take seasonal differences."
            )


def stationarity(
    x: Any,
    trend: str = "c",
    lags: int | str = "aic",
    *,
    long_run: HAC | None = None,
    replications: int | None = None,
    shocks: str | None = None,
    block: int | None = None,
    seed: Any = None,
    executor: Any = None,
    progress: Reporter | None = None,
) -> Stationarity:
    """Five tests of a unit root and five of I(0), on a series and on its change, with a `verdict`.

    `trend` is `"c"`, or `"ct"` for a series that trends. `lags` and the bootstrap are as in `adf`,
    and `long_run` as in `kpss`. The result has a `table`, and the tests in `level` and `change`.

    >>> import numpy as np
    >>> tsm.stats.stationarity(np.log(tsm.datasets.load("yen_monthly")["jpy_per_usd"])).verdict
    'No. It behaves as I(1): difference it once.'
    """
    subject = series.checked(x, trend)
    progress = reporter(progress)
    if len(subject.values) < 25:
        raise DataError(f"{len(subject.values)} observations are too few to tell; it takes 25.")
    level = pd.Series(subject.values, subject.index, name=subject.name)
    change = pd.Series(level.diff().to_numpy()[1:], name=f"the change in {subject.name}")
    seed = seed if replications is None else generator(seed)
    draws: dict[str, Any] = {"replications": replications, "shocks": shocks, "block": block}
    draws |= {"seed": seed, "executor": executor, "progress": progress}
    rooted = {"lags": lags, **draws}
    kernel = {"long_run": long_run}
    calls: dict[str, Any] = {
        "ADF": (unit_roots.adf, rooted),
        "Phillips-Perron": (unit_roots.phillips_perron, kernel | draws),
        "DF-GLS": (unit_roots.dfgls, rooted),
        "ERS": (unit_roots.ers, rooted),
        BREAK: (lambda y, _, **more: zivot_andrews(y, "both", **more), rooted),
        "KPSS": (short_memory.kpss, kernel),
        "V/S": (short_memory.rescaled_variance, kernel),
        "R/S": (short_memory.rescaled_range, kernel),
        "Lobato-Robinson": (short_memory.lobato_robinson, {}),
        "HML": (short_memory.harris_mccabe_leybourne, {}),
    }
    parts = [dict[str, TestResult](), {}]
    doubts = [*_about_seasons(change, subject.period)]
    for tests, y, terms in zip(parts, (level, change), (trend, "c"), strict=True):
        for name, (test, options) in calls.items():
            if name == BREAK and y is change:
                continue
            try:
                tests[name] = test(y, terms, **options)
                doubts += [advice(f"{name}: ", text) for text in tests[name].warnings]
            except TsmError as error:
                if name == "ADF" or (isinstance(error, SpecificationError) and name != BREAK):
                    raise
                doubts.append(f"{name} was left out. {error}")
            if progress is not None:
                progress(Progress("Testing", sum(map(len, parts)), 2 * len(calls) - 1))
    memory = None
    with contextlib.suppress(TsmError):
        memory = local_whittle(subject.values, trend=trend)
    warnings = tuple(dict.fromkeys(doubts))
    return Stationarity(parts[0], parts[1], warnings, trend, memory, subject.timeline)
