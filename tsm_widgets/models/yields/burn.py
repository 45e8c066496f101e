"""What a contract would have paid on a county's own recent yields, with no model."""

import numpy as np

from .contracts import Contract
from .record import Record

BURN_YEARS = 30
_FEWEST_YIELDS = 10


def burn_rate(record: Record, terms: Contract) -> float:
    """The mean payment in the record's last 30 years, against a least-squares line through them.

    It is NaN with under ten yields, or for a contract on revenue, which needs past prices.
    """
    recent = record.only(record.years > record.years[-1] - BURN_YEARS)
    if terms.harvest_price or len(recent.y) < _FEWEST_YIELDS:
        return np.nan
    time = recent.years - recent.years.mean()
    expected = recent.y.mean() + time * (time @ recent.y) / (time @ time)
    if expected.min() <= 0:
        return np.nan
    return float(terms.payment(recent.y, expected).mean())
