"""From Johansen's tests to the model that they are about."""

from ...errors import SpecificationError
from ...estimation.long_run import HAC
from ...estimation.terms import gathered
from ...stats.cointegration.johansen import Johansen
from ..common.error_correction import ErrorCorrection
from .fit import SystemFit
from .spec import System


def model_of(tests: Johansen, rank: int | None = None) -> System:
    if not isinstance(tests, Johansen):
        raise SpecificationError("vecm takes the result of tsm.stats.johansen.", "tests")
    design = tests._design
    error_correction = ErrorCorrection(
        rank=tests._checked(rank), constant=design.trend == "rc", trend=design.trend == "rt"
    )
    model = System(
        design.variables.series,
        ar=tests.lags,
        d=1,
        seasons=design.seasons,
        intercept=None if design.trend in ("n", "rc") else "constant",
        trend=design.trend == "ct",
        x_structural=[term.name for term in design.x],
        error_correction=error_correction,
    )
    return gathered(model, design.variables.derived.groups)


def vecm(tests: Johansen, rank: int | None = None, *, cov: str | HAC = "standard") -> SystemFit:
    """Fit the `System` that `tsm.stats.johansen` tested, at this rank or at the one that it found.

    The fit has `beta`, `alpha` and `gaps`. Its `model` can be changed and fitted like any other.

    >>> tests = tsm.stats.johansen(tsm.datasets.load("denmark"), 1, "rc", seasons=4)
    >>> tsm.vecm(tests, 1).beta[1].round(2).tolist()
    [1.0, -1.03, 5.21, -4.22, -6.06]
    """
    model = model_of(tests, rank)
    variables = tests._design.variables
    first, last = variables.index[variables.used[[0, -1]]]
    data = tests._design.data
    if data is None:
        data = variables.timeline.table(variables.columns)
    return model.fit(data, sample=(first, last), cov=cov)
