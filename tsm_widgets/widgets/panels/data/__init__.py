"""The Data tab."""

from .panel import DataPanel

__all__ = ["DataPanel"]
