"""The single dynamic equation (TSM §4, §6 and §8), and the models that are coded on top of it."""

from ..common.error_correction import ErrorCorrection
from .custom import Custom
from .nonlinear import Nonlinear
from .spec import Equation

__all__ = ["Custom", "Equation", "ErrorCorrection", "Nonlinear"]
