"""The form of each model family."""

from .equation import EQUATION
from .jumps import JUMPS

FAMILIES = (EQUATION, JUMPS)
