"""Linear regression: least squares, instrumental variables and cointegrating regressions."""

from .spec import Regression

__all__ = ["Regression"]
