"""Dates as people write them."""

from .parse import DATE_HEADERS, DateOptions, dates_or_none, is_date, parse_dates

__all__ = ["DATE_HEADERS", "DateOptions", "dates_or_none", "is_date", "parse_dates"]
