"""The form of each model family."""

from .equation import EQUATION

FAMILIES = (EQUATION,)
