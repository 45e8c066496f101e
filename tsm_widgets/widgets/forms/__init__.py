"""The form of each model family."""

from .discrete import DISCRETE
from .equation import EQUATION, NONLINEAR
from .form import FamilyForm
from .jumps import JUMPS
from .panel import PANEL
from .regression import REGRESSION
from .simultaneous import SIMULTANEOUS
from .state_space import STATE_SPACE
from .system import SYSTEM
from .yields import YIELDS

FAMILIES = (
    EQUATION,
    NONLINEAR,
    SYSTEM,
    REGRESSION,
    SIMULTANEOUS,
    PANEL,
    DISCRETE,
    STATE_SPACE,
    JUMPS,
    YIELDS,
)


def form_of(model: object) -> FamilyForm:
    return next(family for family in FAMILIES if isinstance(model, family.model_type))
