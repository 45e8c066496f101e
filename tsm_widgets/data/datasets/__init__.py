"""Example data."""

from .examples import catalogue, load

__all__ = ["catalogue", "load"]
