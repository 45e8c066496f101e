"""A time-series econometrics workbench for Jupyter. Import it as `tsm`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import stats
from .data import datasets
from .data.frequency import change_frequency
from .data.generate import generate
from .data.reading import read
from .data.reshape import as_panel, merge, to_wide
from .data.writing import write
from .errors import (
    Cancelled,
    DataError,
    DataWarning,
    DownloadError,
    EstimationError,
    SpecificationError,
    TsmError,
)
from .estimation.fit import Fit
from .estimation.forecast import Forecast
from .estimation.long_run import HAC
from .estimation.model import Model
from .experiments.bootstrap import bootstrap
from .models.equation import Equation
from .models.equation.outliers import detect_outliers
from .models.jumps import JumpModel, moving_average_rmse
from .models.variance.garch import GARCH

if TYPE_CHECKING:
    from .widgets.plot import plot
    from .widgets.workbench import Workbench

__version__ = "0.1.0"

__all__ = [
    "GARCH",
    "HAC",
    "Cancelled",
    "DataError",
    "DataWarning",
    "DownloadError",
    "Equation",
    "EstimationError",
    "Fit",
    "Forecast",
    "JumpModel",
    "Model",
    "SpecificationError",
    "TsmError",
    "Workbench",
    "as_panel",
    "bootstrap",
    "change_frequency",
    "datasets",
    "detect_outliers",
    "generate",
    "merge",
    "moving_average_rmse",
    "plot",
    "read",
    "stats",
    "to_wide",
    "write",
]

# The widget libraries are slow to import, so they load when first used.
_LAZY = {"Workbench": ".widgets.workbench", "plot": ".widgets.plot"}


def __getattr__(name: str) -> Any:
    if name in _LAZY:
        return getattr(import_module(_LAZY[name], __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
