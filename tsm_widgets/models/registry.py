"""Every family. Code that serves them all finds them here, and imports none itself."""

from ..estimation.model import Model
from .common.family import Family
from .discrete.family import DISCRETE
from .equation.family import EQUATION
from .jumps.family import JUMPS
from .panel.family import PANEL
from .regression.family import REGRESSION
from .simultaneous.family import SIMULTANEOUS
from .state_space.family import STATE_SPACE
from .system.family import SYSTEM
from .yields.family import YIELDS

#: In the order in which the workbench offers them.
FAMILIES = (
    EQUATION,
    SYSTEM,
    REGRESSION,
    SIMULTANEOUS,
    PANEL,
    DISCRETE,
    STATE_SPACE,
    JUMPS,
    YIELDS,
)


def family_of(model: Model) -> Family:
    """A model that no family has registered gets the usual charts and series."""
    for family in FAMILIES:
        if isinstance(model, family.models):
            return family
    return Family(type(model).__name__, (type(model),))
