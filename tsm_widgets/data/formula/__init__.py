"""The formula language: arithmetic, functions, comparisons and lags. It is parsed, never run."""

from .parser import parse, parse_equation
from .tree import Node, quoted

__all__ = ["Node", "parse", "parse_equation", "quoted"]
