"""A fitted distribution against the last years of the record, which it is meant to continue.

A likelihood weighs 1930 as it does last year, and a premium depends on the end of the sample
alone. So a fit can have the highest likelihood and still be useless for rating.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from scipy import special

from ...arrays import Floats
from ...notices import Notice, unusable, warning
from ...report.numbers import number

#: How many of the last yields give the line and the spread, and how many the average.
RECENT = 20
AVERAGED = 10
#: The record contradicts a chance of loss that makes its count of losses as unlikely as this.
UNLIKELY = 0.01
_ADVICE = " Try another method or family, or another first year."


class Limits(NamedTuple):
    """How far a distribution may be from the record."""

    #: The mean is too far from the record's level at this share of it, or one s.d. if that is more.
    mean: float
    #: The least and the greatest ratio of its s.d. to the record's.
    narrowest: float
    widest: float
    #: How much its coefficient of variation may exceed the record's, once it is half as large
    #: again. Where yields are risky, a modest ratio already multiplies the rate.
    added_variation: float


DOUBTFUL = Limits(mean=0.1, narrowest=0.75, widest=3.0, added_variation=0.15)
UNUSABLE = Limits(mean=0.15, narrowest=0.55, widest=5.0, added_variation=0.22)


class RecentRecord(NamedTuple):
    """The last yields, summarised by a straight line and the scatter about it."""

    last_year: float
    #: The line's value in the last year, and its change in a year.
    level: float
    slope: float
    average: float
    sd: float
    #: The s.d. about a parabola, without the furthest year. Neither one disaster nor a bend in
    #: the trend inflates it, so a sound fit does not fall far below it.
    calm_sd: float
    #: Each yield, less the line.
    errors: Floats

    @classmethod
    def of(cls, years: Floats, y: Floats) -> "RecentRecord":
        t = years[-RECENT:] - years[-1]
        y = y[-RECENT:]
        size = len(y)
        centred = t - t.mean()
        slope = centred @ y / (centred @ centred)
        level = y.mean() - slope * t.mean()
        errors = y - level - slope * t
        # The part of t² that the line does not explain.
        bend = centred**2 - (centred**2).mean() - centred * (centred**3).sum() / (centred @ centred)
        squares = (errors - bend * (bend @ errors) / (bend @ bend)) ** 2
        sd = math.sqrt(errors @ errors / (size - 2))
        return cls(
            last_year=float(years[-1]),
            level=float(level),
            slope=float(slope),
            average=float(y[-AVERAGED:].mean()),
            sd=sd,
            calm_sd=math.sqrt(max(squares.sum() - squares.max(), 0.0) / (size - 4)),
            errors=errors,
        )

    def line(self, year: float) -> float:
        return self.level + self.slope * (year - self.last_year)

    def _nearest_level(self, year: float, mean: float) -> float:
        """The trend may stop or go on, so any level from the average to the line is in order."""
        low, high = sorted((self.average, self.line(year)))
        return min(max(mean, low), high)

    def _is_off_level(self, year: float, mean: float, limits: Limits) -> bool:
        level = self._nearest_level(year, mean)
        return not abs(mean - level) <= max(self.sd, limits.mean * level)

    def _is_off_spread(self, mean: float, sd: float, limits: Limits) -> bool:
        variation = self.sd / self.average
        most_variation = max(variation + limits.added_variation, 1.5 * variation)
        # A run of years close to their line is no proof that the risk has gone.
        widest = limits.widest * max(self.sd, 0.02 * self.average)
        return not limits.narrowest * self.calm_sd <= sd <= min(widest, most_variation * mean)

    def strays(self, year: float, mean: float, sd: float, limits: Limits) -> bool:
        """Whether a distribution for `year` with these moments is beyond the limits."""
        return self._is_off_level(year, mean, limits) or self._is_off_spread(mean, sd, limits)

    def about_moments(self, year: float, mean: float, sd: float) -> Iterator[Notice]:
        if self._is_off_level(year, mean, DOUBTFUL):
            is_last = not self._is_off_spread(mean, sd, UNUSABLE)
            say = unusable if self._is_off_level(year, mean, UNUSABLE) else warning
            yield say(
                "mean_off_record",
                f"The expected yield for {year:.0f}, {number(mean, 4)}, is far from the recent "
                f"record: the last {AVERAGED} yields average {number(self.average, 4)}, and the "
                f"trend of the last {len(self.errors)} points to {number(self.line(year), 4)}."
                f"{_ADVICE if is_last else ''}",
                mean=mean,
                average=self.average,
                line=self.line(year),
            )
        if self._is_off_spread(mean, sd, DOUBTFUL):
            say = unusable if self._is_off_spread(mean, sd, UNUSABLE) else warning
            is_narrow = sd < DOUBTFUL.narrowest * self.calm_sd
            yield say(
                "spread_off_record",
                f"The s.d. for {year:.0f} is {number(sd, 3)} about a mean of {number(mean, 4)}, "
                f"and that of the last {len(self.errors)} yields about their trend is "
                f"{number(self.sd, 3)}. The rates are likely to be too "
                f"{'low' if is_narrow else 'high'}.{_ADVICE}",
                sd=sd,
                recent_sd=self.sd,
            )

    def about_losses(self, words: str, shortfall: float, chance: float) -> Iterator[Notice]:
        """For the contract in `words`, which pays on a yield over `shortfall` below the mean."""
        size = len(self.errors)
        losses = int((self.errors < -shortfall).sum())
        as_many = special.bdtrc(losses - 1, size, chance)
        as_few = special.bdtr(losses, size, chance)
        if min(as_many, as_few) < UNLIKELY:
            rate = "low" if as_many < as_few else "high"
            yield warning(
                "losses_off_record",
                f"At {words} the fit gives a loss a chance of {chance:.2%}, but "
                f"{losses or 'none'} of the last {size} yields fell that far below their trend. "
                f"The rate is likely to be too {rate}.",
                chance=chance,
                losses=losses,
            )
