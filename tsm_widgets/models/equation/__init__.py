"""The single dynamic equation (TSM §4): ARIMA with regressors, and a variance model."""

from .spec import Equation

__all__ = ["Equation"]
