"""Forecasts of a series and of its variance."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np
import pandas as pd

from .. import checks
from ..arrays import Floats
from ..data.calendar import label
from ..errors import EstimationError, SpecificationError
from ..report.numbers import number
from ..report.tables import Report, Table
from .forecast_errors import JointErrors
from .in_levels import Distribution, Undoing, Units
from .levels import interval_level, risk_level
from .returns import warn_unless_returns
from .tails import Tails, exponential_moments

_ROWS_SHOWN = 60


class Spread(Protocol):
    """The distribution of a forecast's errors over their `se`: one for all steps, or one each."""

    @property
    def name(self) -> str: ...

    def quantile(self, probability: float) -> Any: ...


class _Named(NamedTuple):
    """Stands in for the law of a forecast that has its own quantiles."""

    name: str

    def quantile(self, probability: float) -> Any:
        raise NotImplementedError


def _exponential(quantile: Callable[[float], Floats], scale: float, probability: float) -> Floats:
    with np.errstate(over="ignore"):
        return np.exp(quantile(probability) / scale)


@dataclass(frozen=True, eq=False, repr=False)
class Forecast:
    """What `fit.forecast(steps)` returns. It takes the parameters as known.

    >>> fit = tsm.Equation("level", ar=2).fit(tsm.datasets.load("lake_huron"))
    >>> list(fit.forecast(3).to_frame(level=0.9))
    ['mean', 'se', 'lower', 'upper', 'variance']
    """

    _is_discrete: ClassVar[bool] = False

    _index: pd.Index
    _mean: Floats
    _se: Floats
    _variance: Floats
    _law: Spread
    #: The series up to the forecast's origin, and whatever is known of it afterwards.
    _before: pd.Series
    _after: pd.Series
    #: Which of the mean and the median its table and chart show.
    _centre: str = "mean"
    _notes: tuple[str, ...] = ()
    #: Needed where `_law` is only an approximation, or has paths.
    _tails: Tails | None = None
    #: After `exp` or `in_levels`: the quantiles, which `_law` no longer gives.
    _quantiles: Callable[[float], Floats] | None = None
    #: How the errors move together over the steps, if the family says.
    _errors: JointErrors | None = field(default=None, kw_only=True)
    #: How the series was made from a level, if it was.
    _units: Units | None = field(default=None, kw_only=True)
    #: Reasons to distrust the forecast, a sentence or two each.
    warnings: tuple[str, ...] = field(default=(), kw_only=True)

    def _warned(self, text: str) -> Self:
        return replace(self, warnings=(*self.warnings, text))

    def _noted(self, text: str) -> Self:
        return replace(self, _notes=(*self._notes, text))

    @property
    def _steps(self) -> int:
        return len(self._index)

    def _as_modelled(self, what: str) -> None:
        if self._quantiles:
            raise SpecificationError(
                f"{what} is for the series as it was modelled: ask for it before exp or in_levels."
            )

    def _series(self, values: Floats, name: str) -> pd.Series:
        return pd.Series(values, self._index.view(), name=name, copy=True)

    @property
    def mean(self) -> pd.Series:
        """The expected value of the series."""
        return self._series(self._mean, "mean")

    @property
    def se(self) -> pd.Series:
        """The standard deviation of the forecast's error, which gathers all shocks to come."""
        return self._series(self._se, "se")

    @property
    def variance(self) -> pd.Series:
        """The expected variance of each period's own shock: the volatility forecast, not se²."""
        self._as_modelled("The shocks' variance")
        return self._series(self._variance, "variance")

    @property
    def median(self) -> pd.Series:
        """The value that the series is as likely to fall below as above."""
        return self.quantile(0.5).rename("median")

    def quantile(self, probability: float) -> pd.Series:
        """The value that the series falls below with this probability."""
        chance = checks.probability(probability, "probability")
        return self._series(self._quantile(chance), "quantile")

    def _quantile(self, probability: float) -> Floats:
        if self._quantiles:
            return self._quantiles(probability)
        return self._mean + self._law.quantile(probability) * self._se

    def value_at_risk(self, level: float = 0.99) -> pd.Series:
        """For returns: the loss in each period that is not exceeded with this probability."""
        self._as_modelled("The value at risk")
        tail = 1 - risk_level(level)
        warn_unless_returns(self._before)
        return -self.quantile(tail).rename("value_at_risk")

    def expected_shortfall(self, level: float = 0.99) -> pd.Series:
        """The mean of the losses beyond the value at risk."""
        self._as_modelled("The expected shortfall")
        tail = 1 - risk_level(level)
        warn_unless_returns(self._before)
        if exact := getattr(self._law, "tail_mean", None):
            scaled = exact(tail)
        else:  # the quantiles' mean, with the nodes crowded into the far tail
            nodes, weights = np.polynomial.legendre.leggauss(40)
            pairs = zip((nodes + 1) / 2, weights, strict=True)
            scaled = sum(1.5 * w * x * x * self._law.quantile(tail * x**3) for x, w in pairs)
        return self._series(-(self._mean + scaled * self._se), "expected_shortfall")

    def interval(self, level: float = 0.95) -> pd.DataFrame:
        """Columns `lower` and `upper`, with equal chances below and above."""
        tail = (1 - interval_level(level)) / 2
        lower, upper = (self.quantile(p).to_numpy() for p in (tail, 1 - tail))
        return pd.DataFrame({"lower": lower, "upper": upper}, self._index.view())

    def to_frame(self, level: float = 0.95) -> pd.DataFrame:
        """Everything in one table."""
        centre = getattr(self, self._centre)
        interval = self.interval(level)
        if not self._quantiles:
            return pd.concat([centre, self.se, interval, self.variance], axis=1)
        moments = [self.mean, self.se] if self._centre == "median" else [self.se]
        return pd.concat([centre, *(m for m in moments if m.notna().any()), interval], axis=1)

    def exp(self, scale: float = 1) -> "Forecast":
        """From a forecast of `scale * log(y)`, that of y itself, with its history.

        The median, quantiles and intervals are transformed exactly. `mean` and `se` are those of
        y: the lognormal's where the error is normal, or else from the simulated paths. Where they
        are infinite or unknown, as with t errors, they are NaN; the table then says why, and it
        and the chart show the median.

        >>> data = tsm.generate(tsm.datasets.load("lake_huron"), "y = 100 * log(level)")
        >>> forecast = tsm.Equation("y", ar=2).fit(data).forecast(3)
        >>> forecast.exp(scale=100).mean.round(1).tolist()
        [579.7, 579.5, 579.3]
        """
        if self._quantiles:
            raise SpecificationError("This forecast's log has been undone already.")
        if self._is_discrete:
            raise SpecificationError("A discrete outcome is not a log, so exp does not apply.")
        if (scale := checks.finite(scale, "scale", "scale")) <= 0:
            raise SpecificationError("scale is above 0: 100 for a series 100 * log(y).", "scale")
        name = f"exp({self._before.name}{f' / {scale:g}' if scale != 1 else ''})"
        with np.errstate(all="ignore"):
            mean, se, why = exponential_moments(self._mean, self._se, scale, self._law, self._tails)
            before, after = (np.exp(y / scale).rename(name) for y in (self._before, self._after))
            reach = np.exp((self._mean + 4 * self._se) / scale)
        if any(np.isinf(each).any() for each in (before, after, se, reach)) or not reach.all():
            raise SpecificationError(
                f"{name} is too large or small to compute. Is the series a log, and on that scale?",
                "scale",
            )
        quantiles = partial(_exponential, self._quantile, scale)
        undone = Distribution(mean, se, quantiles, self._law.name, why)
        note = "The mean allows for the spread, so it is above exp of the log's forecast."
        return self._as_level(undone, before, after, note)

    def in_levels(self) -> "Forecast":
        """The forecast in the original units, with the series' logs, differences and scale undone.

        It undoes what the model's term or `tsm.generate` applied: `log`, `boxcox`, `sqrt`, a
        power, `logit`, `diff`, `sdiff`, `growth`, and arithmetic with numbers. A series that was
        not transformed is in levels already, and its forecast is returned as it is.

        The mean is that of the level, and so after a log it is above the median. Where it is
        infinite or unknown, as with t errors, it is NaN; the table then says why, and shows the
        median.

        >>> model = tsm.Equation("100 * diff(log(level))", ar=1)
        >>> forecast = model.fit(tsm.datasets.load("lake_huron")).forecast(3)
        >>> forecast.in_levels().mean.round(1).tolist()
        [580.0, 579.9, 579.9]
        """
        units = self._units
        if units is None or self._quantiles:
            return self
        steps = len(self._index)
        given = Distribution(self._mean, self._se, self._quantile, self._law.name)
        tails = self._tails or Tails(steps if self._law.name == "normal" else 0)
        undone = Undoing(given, self._law, tails, self._errors, units).distribution()
        if not np.isfinite(undone.quantile(0.5)).all() or np.isinf(undone.se).any():
            raise EstimationError(
                "In levels this forecast is too large to compute. Ask for fewer steps, or change "
                "the model.",
                "steps",
            )
        level = units.stages[units.transformation.level]
        note = ""
        if not all(step.is_linear for step in units.transformation.steps):
            note = "The mean allows for the spread, so it differs from the median."
        return self._as_level(
            undone, level.iloc[: units.start], level.iloc[units.start :][:steps], note
        )

    def _as_level(
        self, undone: Distribution, before: pd.Series, after: pd.Series, note: str
    ) -> "Forecast":
        centre = self._centre
        notes = self._notes
        if (unknown := np.isnan(undone.mean)).any():
            since = f" from step {unknown.argmax() + 1}" if not unknown[0] else ""
            centre = "median"
            notes += (
                f"The median is shown. The mean and se are not given{since}: {undone.reason}.",
            )
        elif centre == "mean" and note:
            notes += (note,)
        return Forecast(
            self._index,
            undone.mean,
            undone.se,
            self._variance,
            _Named(undone.name),
            before,
            after,
            centre,
            notes,
            _quantiles=undone.quantile,
            warnings=self.warnings,
        )

    def _with_units(self, units_of: Callable[[str], Units | None]) -> Self:
        if self._units is not None or self._is_discrete:
            return self
        return replace(self, _units=units_of(str(self._before.name)))

    def _frame(self, level: float, risk: float) -> pd.DataFrame:
        losses = [self.value_at_risk(risk), self.expected_shortfall(risk)] if risk else []
        return pd.concat([self.to_frame(level), *losses], axis=1)

    def _columns(self, level: float, risk: float) -> pd.DataFrame:
        """The frame, under the headings of its table."""
        percent = f"{100 * level:g}%"
        headings = {
            "mean": "Mean" if self._quantiles else "Forecast",
            "median": "Median",
            "se": "Std. error",
            "variance": "Shock var.",
            "lower": f"Lower {percent}",
            "upper": f"Upper {percent}",
            "value_at_risk": f"VaR {100 * risk:g}%",
            "expected_shortfall": "Shortfall",
        }
        return self._frame(level, risk).rename(columns=headings)

    def _report(self, level: float = 0.95, risk: float = 0.0) -> Report:
        frame = self._columns(level, risk).iloc[:_ROWS_SHOWN]
        header = ["", *frame.columns]
        rows = [[label(date), *map(number, values)] for date, *values in frame.itertuples()]
        if self._after.notna().any():
            header.append("Actual")
            for row, actual in zip(rows, self._after, strict=False):
                row.append("" if pd.isna(actual) else number(actual))
        known = " and take the parameters as known" if self._law.name != "bootstrap" else ""
        notes = [f"The intervals use {self._law.name} quantiles{known}."]
        notes[:0] = self._notes
        if len(self._index) > _ROWS_SHOWN:
            notes.append(f"These are the first {_ROWS_SHOWN} of {len(self._index):,} steps.")
        cells = tuple((*row, *[""] * (len(header) - len(row))) for row in rows)
        return Report(
            f"Forecast of {self._before.name} from {label(self._before.index[-1])}",
            tables=(Table(cells, tuple(header)),),
            warnings=self.warnings,
            notes=tuple(notes),
        )

    def summary(self, level: float = 0.95, risk: float | None = None) -> Report:
        """The table to print or save, with intervals at this `level` and any actual values.

        `risk`, such as 0.99, adds the value at risk and the expected shortfall.
        """
        return self._report(interval_level(level), 0.0 if risk is None else risk_level(risk))

    def __repr__(self) -> str:
        return str(self._report())

    def _repr_html_(self) -> str:
        return self._report()._repr_html_()
