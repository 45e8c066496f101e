"""The form of each model family."""

from .discrete import DISCRETE
from .equation import EQUATION, NONLINEAR
from .form import Family
from .jumps import JUMPS
from .panel import PANEL
from .regression import REGRESSION
from .state_space import STATE_SPACE
from .yields import YIELDS

FAMILIES = (EQUATION, NONLINEAR, REGRESSION, PANEL, DISCRETE, STATE_SPACE, JUMPS, YIELDS)


def family_of(model: object) -> Family:
    return next(family for family in FAMILIES if isinstance(model, family.model_type))
