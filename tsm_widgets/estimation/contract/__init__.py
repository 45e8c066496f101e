"""The contract: what a model family supplies, once it is bound to data.

Every family has the core, a `Problem`. It adds each capability that it has by inheriting from it.
A capability extends the core and nothing else, and gives no default to a member that changes a
statistic. Generic code calls `problem.need(Capability)`, which refuses with a reason, or
`problem.offers(Capability)`.
"""

from .core import Description, Problem
from .criterion import Criterion, Likelihood, MomentConditions, SearchOptions
from .diagnostics import Auxiliary, Causality, Diagnostics, LongRunRelation, Part
from .forecasting import Choice, Forecasting
from .residuals import Residuals
from .responses import Joint
from .simulation import Batch, Resampling, Simulation
from .standard_errors import Sandwich, StandardErrors

__all__ = [
    "Auxiliary",
    "Batch",
    "Causality",
    "Choice",
    "Criterion",
    "Description",
    "Diagnostics",
    "Forecasting",
    "Joint",
    "Likelihood",
    "LongRunRelation",
    "MomentConditions",
    "Part",
    "Problem",
    "Resampling",
    "Residuals",
    "Sandwich",
    "SearchOptions",
    "Simulation",
    "StandardErrors",
]
