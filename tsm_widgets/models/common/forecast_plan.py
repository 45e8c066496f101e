"""The options of a forecast that may be simulated, and the quantiles of its paths."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...arrays import Floats
from ...checks import generator, one_of, whole
from ...errors import EstimationError, SpecificationError
from ...sampling.progress import Reporter, reporter
from .mixture import Mixture

if TYPE_CHECKING:
    pass


METHODS = ("analytic", "monte_carlo")
SHOCKS = ("model", "normal", "simple")
REPLICATIONS = 10_000
MAX_DRAWS = 20_000_000
_SHOCK_WORDS = {"model": "the model's", "normal": "normal", "simple": "resampled"}


class ForecastPlan(NamedTuple):
    """The options of `fit.forecast`."""

    method: str | None = None
    replications: int | None = None
    shocks: str = "model"
    centre: str = "mean"
    seed: Any = None
    progress: Reporter | None = None

    @property
    def note(self) -> str:
        shocks = _SHOCK_WORDS[self.shocks]
        return f"From {self.replications:,} simulated paths, with {shocks} shocks."


class SimulatedQuantiles:
    """The quantiles of simulated paths, as errors about `mean` in units of `se`."""

    name = "simulated"

    def __init__(self, paths: Floats, mean: Floats, se: Floats, first: Mixture | None) -> None:
        self.paths = np.sort(paths, axis=0)
        self.mean = mean
        self.se = se
        self.first = first

    def _scaled(self, values: Floats, function: str, probability: float) -> Floats:
        if self.first is not None:
            values[0] = getattr(self.first, function)(probability)[0]
        return (values - self.mean) / self.se

    def quantile(self, probability: float) -> Floats:
        at = probability * (len(self.paths) - 1)
        low = self.paths[math.floor(at)]
        high = self.paths[math.ceil(at)]
        return self._scaled(low + at % 1 * (high - low), "quantile", probability)

    def tail_mean(self, probability: float) -> Floats:
        lowest = self.paths[: max(round(probability * len(self.paths)), 1)]
        return self._scaled(lowest.mean(axis=0), "tail_mean", probability)


def settled(is_linear: bool, steps: int, plan: ForecastPlan) -> ForecastPlan:
    shocks = one_of(plan.shocks, "shocks", SHOCKS)
    centre = plan.centre
    centre = one_of(centre, "centre", ("mean", "median"))
    drawn = [name for name in ("replications", "seed") if getattr(plan, name) is not None]
    if shocks != "model":
        drawn.append("shocks")
    if centre != "mean":
        drawn.append("centre")
    usual = "analytic" if is_linear and not drawn else "monte_carlo"
    method = one_of(plan.method, "method", (None, *METHODS)) or usual
    if method == "analytic" and drawn:
        raise SpecificationError(f"{drawn[0]} is for method='monte_carlo'.", drawn[0])
    most = MAX_DRAWS // steps
    paths = min(REPLICATIONS, most) if plan.replications is None else plan.replications
    seed = generator(0 if plan.seed is None else plan.seed)
    return ForecastPlan(
        method,
        whole(paths, "replications", 100, most),
        shocks,
        centre,
        seed,
        reporter(plan.progress),
    )


def check_path(values: Floats, what: str, variance: Floats | None = None) -> None:
    if variance is not None and (variance <= 0).any():
        raise EstimationError(
            f"The regressors make the variance negative at step {(variance <= 0).argmax() + 1} "
            f"of the {what}. Bound their coefficients at 0, or use other values.",
            "future",
        )
    if not np.isfinite(values).all():
        raise EstimationError(
            f"The {what} breaks down at step {np.isfinite(values).argmin() + 1:,}: the fitted "
            "model is explosive or undefined there, or its variance turns negative. "
            "Ask for fewer steps, or change the model.",
            "steps",
        )
