"""What every model is, and how any of them is fitted."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Generic, NamedTuple, Self, cast

import numpy as np
import pandas as pd
from typing_extensions import TypeVar

from ..arrays import Floats, Ints
from ..checks import generator, one_of
from ..data.frames import kept
from ..data.timeline import Sample
from ..errors import SpecificationError
from ..sampling.progress import Reporter, reporter
from . import covariance
from .fit import Fit, Origin
from .long_run import HAC
from .parameters import Constraints, checked_bounds, checked_values
from .problem import Problem
from .process import Process
from .schemes import Shocks
from .search import Optimum, Search
from .spec import FrozenDict, Spec
from .stated import Stated, process_of

#: The kind of fit that a family gives. It tells an editor what `fit` returns.
FitType = TypeVar("FitType", bound=Fit, default=Fit, covariant=True)


class Typeset(NamedTuple):
    """A model's equations in LaTeX, and, as plain text, what their symbols stand for."""

    lines: tuple[str, ...]
    legend: str


@dataclass(frozen=True, repr=False)
class Model(Spec, ABC, Generic[FitType]):
    """The base of every model: a frozen, validated specification that holds no data.

    `fixed={name: value}` holds parameters at values, and `bounds={name: (low, high)}` keeps them
    within limits, with None for an open end.

    >>> model = tsm.Equation("y", ar=2, fixed={"ar1": 0}, bounds={"ar2": (0, None)})
    >>> tsm.Model.from_json(model.to_json()) == model
    True
    """

    #: A family whose fits say more has a subclass.
    _fit_type: ClassVar[type[Fit]] = Fit

    fixed: Mapping[str, float] = field(default=FrozenDict(), kw_only=True)
    bounds: Mapping[str, tuple[float | None, float | None]] = field(
        default=FrozenDict(), kw_only=True
    )

    def __post_init__(self) -> None:
        self._set(fixed=checked_values(self.fixed, "fixed"), bounds=checked_bounds(self.bounds))

    @abstractmethod
    def _bind(self, data: Any, sample: Sample | None) -> Problem:
        """This model on these data."""

    @abstractmethod
    def _parameter_names(self, columns: Container[str]) -> list[str]:
        """The parameters' names on data with these columns."""

    def _names_in(self, frame: pd.DataFrame) -> list[str]:
        """The same, with those that depend on the data's values, such as dummies."""
        return self._parameter_names(frame.columns)

    @abstractmethod
    def _typeset(self, columns: Container[str]) -> Typeset: ...

    def _candidates(self, columns: Container[str]) -> list[str]:
        """The regressors, one lag each, that a search over subsets may drop."""
        return []

    def _without(self, dropped: Container[str], columns: Container[str]) -> "Model":
        """This model with those of its `_candidates` left out."""
        return self

    def _bind_like(self, larger: Problem, data: Any, sample: Sample | None) -> Problem:
        """On the rows of a larger model of this family, whose `span` is `sample`."""
        return self._bind(data, sample)

    def _solve(
        self,
        problem: Problem,
        constraints: Constraints,
        start: Mapping[int, float],
        progress: Reporter | None,
    ) -> tuple[Problem, Optimum]:
        """Estimate. An estimator in several steps returns the problem of its last."""
        return problem, Search(problem, constraints, progress).run(start)

    @abstractmethod
    def _resample(
        self, problem: Any, theta: Floats, rng: np.random.Generator, noise: Floats | None
    ) -> Problem:
        """This model on a series simulated from `theta`, with the data's gaps and regressors."""

    def _reshuffle(self, fit: Fit, pick: Callable[[int], Ints]) -> Problem:
        """This model on its observations, of which `pick` chooses as many as it is told."""
        raise SpecificationError(
            "Whole observations can be resampled only where each is explained by its own row, as "
            "in a Regression. Resample the residuals, or use tsm.subsample.",
            "shocks",
        )

    def _with_errors(self, problem: Any, theta: Floats, errors: Floats) -> Problem:
        """On the fitted values plus `errors`, with the data's own lags on the right."""
        raise SpecificationError(
            "The static bootstrap is for regressions, plain VARs, and equations that are "
            "conditional on their past and have no regimes.",
            "static",
        )

    def _explains(self, columns: Iterable[str]) -> Sequence[str]:
        """The names of the series, on data with these columns."""
        y = getattr(self, "y", None) or "y"
        return [y] if isinstance(y, str) else y

    @property
    def _variances(self) -> Mapping[str, Any]:
        """Those that a simulation needs and a fit has by formula, with their defaults."""
        return {}

    @property
    def _has_memory(self) -> bool:
        """Whether its variance has a recursion."""
        return bool(getattr(self, "variance", None))

    def _generating(self) -> Self:
        """Without the choices that are only about estimation."""
        return replace(self, y=self._explains(())[0]) if getattr(self, "y", "") is None else self  # type: ignore[call-arg]

    def _resting_level(self, name: str, values: Mapping[str, float]) -> float:
        """A series' values before a simulation, unless they are given."""
        return 0.0

    def _stand_in(
        self, rng: np.random.Generator, size: int, level: float, values: Mapping[str, float]
    ) -> Floats:
        """Values of the series that the model can be bound to."""
        return level + (1 + abs(level)) * rng.uniform(0.1, 1.0, size)

    def _stand_in_length(self, enough: int, wanted: int) -> int:
        return max(enough, 2000 * self._has_memory)

    def _bind_stand_in(self, frame: pd.DataFrame) -> Problem:
        return self._bind(frame, None)

    def _source(self, given: Stated) -> Process:
        return process_of(self, given)

    def simulate(
        self, length: int | None = None, *, params: Mapping[str, Any] | None = None,
        data: Any = None, initial: float | None = None, shocks: str | Shocks = "model",
        presample: int | str = 0, seed: Any = None,
    ) -> Any:  # fmt: skip
        """A series from stated parameters; or a DataFrame of several.

        Parameters
        ----------
        length, data
            `data` has the regressors, and the dates. The length is by default what they allow.
        params
            Every parameter that is not `fixed`. `sigma2` is 1 unless given, also where a fit would
            have it by formula; in a system it may then be a matrix. A panel takes `effect_var` too.
        initial
            The series before the first period: by default its `mean`, or else 0.
        shocks
            A `Shocks`, or its kind.
        presample
            So many more periods are simulated first, and discarded. `"stationary"` gives a
            fractional series its infinite past.

        Examples
        --------
        >>> tsm.Equation(ar=1).simulate(200, params={"mean": 0, "ar1": 0.8}, seed=1).shape
        (200,)
        """
        given = Stated(length, params, data, initial, Shocks._of(shocks), presample)
        return self._source(given).series(generator(seed))

    def _refit(self, problem: Problem, theta: Floats | None, cov: str | HAC = "robust") -> Fit:
        """One local search from as near `theta` as the limits allow; with None, a whole search."""
        constraints = Constraints(problem.parameters, problem.inequalities, self.fixed, self.bounds)
        start = (
            {}
            if theta is None
            else dict(enumerate(constraints.clip(theta).tolist())) | constraints.fixed
        )
        with np.errstate(all="ignore"):
            problem, optimum = self._solve(problem, constraints, start, None)
        return self._fit_type(self, problem, constraints, optimum, cov)

    def fit(
        self,
        data: Any,
        *,
        sample: Sample | None = None,
        cov: str | HAC = "robust",
        start: Mapping[str, float] | None = None,
        search: str = "local",
        seed: Any = None,
        progress: Reporter | None = None,
    ) -> FitType:
        """Estimate the model.

        Parameters
        ----------
        data
            A DataFrame, or a Series or array for a single series. It is never changed.
        sample
            The first and last observation to explain, such as `("1985", "1990")`; None leaves an
            end open. Lags may reach back before the sample.
        cov
            `"robust"` (the sandwich), `"standard"` (the inverse Hessian), `"opg"`, `"kvb"` or a
            `HAC`. A `Regression` or a `Panel` also takes `"hc1"`, and a `Panel` takes `"cluster"`.
        start
            Starting values by name. With any given, there is one local search from there.
        search, seed
            `"global"` goes on from the usual starts to 40 more local searches, from random jumps.
        progress
            A function called with a `Progress` at each iteration. It may raise `Cancelled`.
        """
        progress, wide = (
            reporter(progress),
            one_of(search, "search", ("local", "global")) == "global",
        )
        if seed is not None and not wide:
            raise SpecificationError("seed is for search='global'.", "seed")
        problem = self._bind(data, sample)
        cov = covariance.checked(problem, cov)
        constraints = Constraints(problem.parameters, problem.inequalities, self.fixed, self.bounds)
        given = {} if start is None else checked_values(start, "start")
        given = {name: value for name, value in given.items() if name not in self.fixed}
        if problem.is_closed_form and (given or wide):
            raise SpecificationError(
                "These estimates come from a formula, so there is no search to start or widen. "
                "To hold a coefficient at a value, fix it.",
                "start" if given else "search",
            )
        # The search tries points where the recursions overflow, and steps back from them.
        with np.errstate(all="ignore"):
            problem, optimum = self._solve(
                problem, constraints, constraints.admit(given, "start"), progress
            )
            if wide and not problem.has_standard_errors:
                raise SpecificationError("This method has no criterion to search.", "search")
            if wide:
                rng = generator(0 if seed is None else seed)
                optimum = Search(problem, constraints, progress).widen(optimum, rng)
        covariance.checked(problem, cov)  # a method in two steps ends on another problem
        origin = Origin(kept(data, problem.columns), sample)
        return cast(FitType, self._fit_type(self, problem, constraints, optimum, cov, origin))
