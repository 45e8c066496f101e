"""Systems of dynamic equations, from the VAR to the fractional VECM (TSM §5 and §7)."""

from .parts import BEKK, CCC, DCC
from .spec import System
from .vecm import vecm

__all__ = ["BEKK", "CCC", "DCC", "System", "vecm"]
