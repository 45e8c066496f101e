"""A state's counties, rated together."""

from .fit import PooledFit, joint_yields
from .spec import PooledYields

__all__ = ["PooledFit", "PooledYields", "joint_yields"]
