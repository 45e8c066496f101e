"""Permanent jumps and temporary shocks (Lee 2013)."""

from .moving_average import moving_average_rmse
from .spec import JumpModel

__all__ = ["JumpModel", "moving_average_rmse"]
