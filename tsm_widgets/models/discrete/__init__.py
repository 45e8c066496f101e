"""Models of binary, ordered and count data."""

from .spec import Discrete

__all__ = ["Discrete"]
