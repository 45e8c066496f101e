"""Terms: the expressions that a model names where it could name a column.

`resolving.py` turns them into ordinary columns, so that no family has to know of them, and into a
`Derived`, which can work those columns out again: for the future, for other rows, or from a
simulated series.
"""

from .definitions import NO_TERMS, Derived, derived_in

__all__ = ["NO_TERMS", "Derived", "derived_in"]
