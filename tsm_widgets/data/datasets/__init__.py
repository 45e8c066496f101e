"""Example data, and downloads."""

from .examples import catalogue, load
from .fred import fred
from .usda import cotton_yields, county_yields, quick_stats

__all__ = ["catalogue", "cotton_yields", "county_yields", "fred", "load", "quick_stats"]
