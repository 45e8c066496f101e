"""The bar above an app's tabs."""

from .bar import Header

__all__ = ["Header"]
