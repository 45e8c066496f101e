"""A time-series econometrics workbench for Jupyter. Import it as `tsm`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import stats
from .data import datasets
from .data.basis import harvest_basis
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
from .estimation.schemes import Shocks
from .experiments.bootstrap import bootstrap, subsample
from .experiments.calibration import calibration_test
from .experiments.comparison import compare
from .experiments.ex_post import ex_post
from .experiments.grid import criterion_grid
from .experiments.monte_carlo import EDF, monte_carlo
from .experiments.race import compare_forecasts
from .experiments.rolling import rolling
from .experiments.selection import select_order, select_regressors
from .models.discrete import Discrete
from .models.equation import Custom, Equation, ErrorCorrection, Nonlinear
from .models.equation.outliers import detect_outliers
from .models.jumps import JumpModel, best_moving_average, moving_average_rmse, simulated_basis
from .models.panel import Panel
from .models.regimes.spec import Markov, SmoothTransition, Threshold
from .models.regression import Regression
from .models.simultaneous import Simultaneous
from .models.state_space import Matrices, StateSpace
from .models.system import BEKK, CCC, DCC, System, vecm
from .models.variance.spec import EGARCH, GARCH
from .models.yields import (
    CropContract,
    PooledYields,
    YieldModel,
    compare_yields,
    rate_counties,
    rate_cross_validation,
    rating_game,
    score_yields,
)
from .session.session import Session
from .tasks.answers import interpret
from .tasks.shocks import assess_shocks

if TYPE_CHECKING:
    from .widgets.apps.crops import CropApp
    from .widgets.apps.jumps import JumpApp
    from .widgets.apps.unitroots import UnitRootApp
    from .widgets.apps.workbench import Workbench
    from .widgets.plot import plot

__version__ = "0.1.0"

__all__ = [
    "BEKK",
    "CCC",
    "DCC",
    "EDF",
    "EGARCH",
    "GARCH",
    "HAC",
    "Cancelled",
    "CropApp",
    "CropContract",
    "Custom",
    "DataError",
    "DataWarning",
    "Discrete",
    "DownloadError",
    "Equation",
    "ErrorCorrection",
    "EstimationError",
    "Fit",
    "Forecast",
    "JumpApp",
    "JumpModel",
    "Markov",
    "Matrices",
    "Model",
    "Nonlinear",
    "Panel",
    "PooledYields",
    "Regression",
    "Session",
    "Shocks",
    "Simultaneous",
    "SmoothTransition",
    "SpecificationError",
    "StateSpace",
    "System",
    "Threshold",
    "TsmError",
    "UnitRootApp",
    "Workbench",
    "YieldModel",
    "as_panel",
    "assess_shocks",
    "best_moving_average",
    "bootstrap",
    "calibration_test",
    "change_frequency",
    "compare",
    "compare_forecasts",
    "compare_yields",
    "criterion_grid",
    "datasets",
    "detect_outliers",
    "ex_post",
    "generate",
    "harvest_basis",
    "interpret",
    "merge",
    "monte_carlo",
    "moving_average_rmse",
    "plot",
    "rate_counties",
    "rate_cross_validation",
    "rating_game",
    "read",
    "rolling",
    "score_yields",
    "select_order",
    "select_regressors",
    "simulated_basis",
    "stats",
    "subsample",
    "to_wide",
    "vecm",
    "write",
]

# The widget libraries are slow to import, so they load when first used.
_LAZY = {
    "CropApp": ".widgets.apps.crops",
    "JumpApp": ".widgets.apps.jumps",
    "UnitRootApp": ".widgets.apps.unitroots",
    "Workbench": ".widgets.apps.workbench",
    "plot": ".widgets.plot",
}


def __getattr__(name: str) -> Any:
    if name in _LAZY:
        return getattr(import_module(_LAZY[name], __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
