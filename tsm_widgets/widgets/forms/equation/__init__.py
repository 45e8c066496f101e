"""The forms of `Equation` and `Nonlinear`. A module has one part's fields and values."""

from .families import EQUATION, NONLINEAR

FORMS = (EQUATION, NONLINEAR)
