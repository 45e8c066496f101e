"""Ready implementations of the contract's capabilities.

Each class states an assumption, and supplies only what follows from it. A family inherits from one
if the assumption is true of it, and overrides any member of which it is not. What depends on the
form of the model, such as the degrees of freedom of a Q test, is always left to the family.
"""

from .extremum import ExtremumEstimator
from .location_scale import LocationScale, LocationScaleTests
from .shock_driven import ShockDriven

__all__ = ["ExtremumEstimator", "LocationScale", "LocationScaleTests", "ShockDriven"]
