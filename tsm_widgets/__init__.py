"""A time-series econometrics workbench for Jupyter. Import it as `tsm`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import stats
from .data import datasets
from .data.reading import read
from .errors import Cancelled, DataError, EstimationError, SpecificationError, TsmError
from .estimation.fit import Fit
from .estimation.forecast import Forecast
from .estimation.model import Model
from .models.equation import Equation
from .models.variance.garch import GARCH

if TYPE_CHECKING:
    from .widgets.plot import plot
    from .widgets.workbench import Workbench

__version__ = "0.1.0"

__all__ = [
    "GARCH",
    "Cancelled",
    "DataError",
    "Equation",
    "EstimationError",
    "Fit",
    "Forecast",
    "Model",
    "SpecificationError",
    "TsmError",
    "Workbench",
    "datasets",
    "plot",
    "read",
    "stats",
]

# The widget libraries are slow to import, so they load when first used.
_LAZY = {"Workbench": ".widgets.workbench", "plot": ".widgets.plot"}


def __getattr__(name: str) -> Any:
    if name in _LAZY:
        return getattr(import_module(_LAZY[name], __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
