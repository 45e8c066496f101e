"""The specification of a pooled yield model."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import pandas as pd

from .... import checks
from ....arrays import Floats
from ....data.timeline import Sample, Timeline
from ....errors import SpecificationError
from ....estimation.spec import Spec
from ..county_table import counties_of
from .estimates import PooledEstimates
from .fit import PooledFit
from .panel import CountyRecords

_USUAL_HALF_LIFE = 10.0


@dataclass(frozen=True, repr=False)
class PooledYields(Spec):
    """The yields of a state's counties, each of which borrows from the others.

    A county's robust trend and its spread are shrunk towards those of its neighbours, which are the
    counties whose good and bad years it shares. All counties have one shape of errors. Its fit has
    `distribution(county, year)`, `rate(county, coverage, year)` and `rates`.

    Parameters
    ----------
    half_life
        In years, from 3 to 100. A yield's weight in the trend halves over this time, in the state's
        spread over twice this, and in the shape over four times this.

    Examples
    --------
    >>> data = tsm.datasets.load("india_crops")[["rice_yield", "wheat_yield"]]
    >>> fit = tsm.PooledYields().fit(data)
    >>> 0 < fit.rate("rice_yield", coverage=0.75) < fit.rate("rice_yield", coverage=0.9) < 0.02
    True
    """

    _: KW_ONLY
    half_life: float = _USUAL_HALF_LIFE

    def __post_init__(self) -> None:
        half_life = checks.finite(self.half_life, "half_life", "half_life")
        if not 3 <= half_life <= 100:
            raise SpecificationError(
                f"half_life is a number of years from 3 to 100, not {self.half_life!r}.",
                "half_life",
            )
        self._set(half_life=half_life)

    @property
    def _label(self) -> str:
        if self.half_life == _USUAL_HALF_LIFE:
            return "Pooled"
        return f"Pooled, half-life {self.half_life:g}"

    def fit(self, table: Any, *, sample: Sample | None = None) -> PooledFit:
        """Estimate from a table with a row for each year and a column for each county.

        Yields may be missing anywhere. The table needs 12 years, and a county needs one. A column
        with a word, or a yield that is not positive, is left out with a warning. So is a single
        yield that is too high to be true.
        """
        frame, years, _ = counties_of(table)
        rows = slice(*Timeline.of(frame.index).rows(sample))
        return self._fit_to(frame.iloc[rows], years[rows])

    def _fit_to(self, frame: pd.DataFrame, years: Floats) -> PooledFit:
        counties = CountyRecords.of(frame, years)
        panel = counties.panel()
        estimates = PooledEstimates.of(panel, self.half_life)
        mistakes = estimates.implausible_yields()
        if mistakes.any():
            estimates = PooledEstimates.of(panel.without(mistakes), self.half_life)
        return PooledFit(self, counties, estimates, mistakes)
