"""From a file to a table: bytes, then a grid of cells, then named columns, then dates."""

from .read import read

__all__ = ["read"]
