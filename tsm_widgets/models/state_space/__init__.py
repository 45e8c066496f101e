"""Linear Gaussian state-space models: unobserved components, or the user's own matrices."""

from .matrices import Matrices
from .spec import StateSpace

__all__ = ["Matrices", "StateSpace"]
