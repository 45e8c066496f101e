"""The table of yields that a pooled model is fitted to."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from ....arrays import Bools, Floats
from ....errors import DataError
from ....report.numbers import count
from ..record import FEWEST_YEARS, Record, column_record

MOST_POOLED_YEARS = 500


@lru_cache(maxsize=16)
def _decay(target_years: bytes, sample_years: bytes, half_life: float) -> Floats:
    """Kept, because every replication of a bootstrap asks for the same few."""
    at = np.frombuffer(target_years)
    years = np.frombuffer(sample_years)
    centres = np.clip(at, years[0], years[-1])
    weights = 0.5 ** (np.abs(centres[:, None] - years) / half_life)
    # The floor keeps a year on the far side of a gap of centuries from having no weights.
    weights = np.where(at[:, None] == years, 0.0, np.maximum(weights, 1e-100))
    weights.flags.writeable = False
    return weights


class YieldPanel(NamedTuple):
    """Years by counties. Every row and every column has at least one yield."""

    years: Floats
    #: With 0 for a yield that is missing, so that a sum over a row or a column skips it.
    y: Floats
    observed: Bools

    @property
    def counts(self) -> Floats:
        """The number of yields in each year."""
        return self.observed.sum(axis=1).astype(float)

    def without(self, dropped: Bools) -> "YieldPanel":
        return YieldPanel(self.years, np.where(dropped, 0.0, self.y), self.observed & ~dropped)

    def decay(self, at: Floats, half_life: float) -> Floats:
        """A row for each year in `at`, with the weight that each year of the sample has for it.

        Weights halve every `half_life` years. A year has no weight for itself, so its errors are
        those of predictions, and a drought cannot pull its own trend down.
        """
        return _decay(at.tobytes(), self.years.tobytes(), half_life)


class CountyRecords(NamedTuple):
    """A table's columns: the records that can be pooled, and why the others cannot."""

    names: list[str]
    records: dict[str, Record]
    refusals: dict[str, str]

    @classmethod
    def of(cls, frame: pd.DataFrame, years: Floats) -> "CountyRecords":
        """From the rows of the sample alone."""
        records = {}
        refusals = {}
        for name in frame.columns:
            try:
                record = column_record(frame, years, name, None)
            except DataError as error:
                refusals[name] = str(error)
                continue
            if len(record.y):
                records[name] = record
        return cls(list(frame.columns), records, refusals)

    def why_absent(self, name: str) -> str:
        return self.refusals.get(name, f"{name!r} has no yields in the sample.")

    def panel(self) -> YieldPanel:
        if len(self.records) < 2:
            reasons = [self.why_absent(name) for name in self.names if name not in self.records]
            advice = reasons[0] if reasons else "For one series, use tsm.YieldModel."
            raise DataError(
                "Pooling needs a column of yields for each of two or more counties, and these "
                f"data have {len(self.records)}. {advice}",
                "data",
            )
        years = np.unique(np.concatenate([record.years for record in self.records.values()]))
        if not FEWEST_YEARS <= len(years) <= MOST_POOLED_YEARS:
            raise DataError(
                f"The sample has yields in {count(len(years), 'year')}, and pooling takes from "
                f"{FEWEST_YEARS} to {MOST_POOLED_YEARS}.",
                "sample",
            )
        y = np.zeros((len(years), len(self.records)))
        for column, record in enumerate(self.records.values()):
            y[np.searchsorted(years, record.years), column] = record.y
        return YieldPanel(years, y, y > 0)
