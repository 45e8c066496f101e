"""The parts of a `Timeline`: where a table's dates are, their calendar, and what a label means.

Other code asks `data.timeline`. Exported here are only the ways to write and convert dates.
"""

from .indexes import as_periods, first_moments, has_dates, index_name, is_years, label, some_labels

__all__ = [
    "as_periods",
    "first_moments",
    "has_dates",
    "index_name",
    "is_years",
    "label",
    "some_labels",
]
