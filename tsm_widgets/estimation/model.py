"""What every model is, and how any of them is fitted."""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Generic, NamedTuple, Self, cast

import numpy as np
import pandas as pd
from typing_extensions import TypeVar

from ..arrays import Floats, Ints
from ..checks import generator, one_of
from ..data import frames
from ..data.derived import derived_in
from ..data.derived.resolving import Named
from ..data.derived.texts import lags_in
from ..data.frames import kept
from ..data.log import Log
from ..data.timeline import Sample
from ..errors import SpecificationError, TsmError
from ..sampling.progress import Reporter, reporter
from . import covariance
from .contract import Criterion, Problem, Simulation
from .contract.core import check_complete
from .fit import Fit, solution_of
from .long_run import HAC
from .parameters import Constraints, checked_bounds, checked_values
from .process import Process
from .schemes import Shocks
from .search import Optimum, Search
from .solution import Origin, Solution
from .spec import FrozenDict, Spec
from .stated import StandIn, Stated, need_drawn, process_of, split_params
from .terms import gathered, named_by, spelled_out, with_terms

#: The kind of fit that a family gives. It tells an editor what `fit` returns.
FitType = TypeVar("FitType", bound=Fit, default=Fit, covariant=True)
#: The kind of problem that it binds to. A bare `Model` is of any family, so it leaves this open.
ProblemType = TypeVar("ProblemType", bound=Problem, default=Any)
AnyModel = TypeVar("AnyModel", bound="Model")


class Typeset(NamedTuple):
    """A model's equations in LaTeX, and, as plain text, what their symbols stand for."""

    lines: tuple[str, ...]
    legend: str


@dataclass(frozen=True, repr=False)
class Model(Spec, ABC, Generic[FitType, ProblemType]):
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
    def _bind(self, data: Any, sample: Sample | None) -> ProblemType:
        """This model on these data."""

    @abstractmethod
    def _parameter_names(self, columns: Container[str]) -> list[str]:
        """The parameters' names on data with these columns."""

    def _names_in(self, frame: pd.DataFrame) -> list[str]:
        """The same, with those that depend on the data's values, such as dummies."""
        return self._parameter_names(frame.columns)

    def _laid_out(self, frame: pd.DataFrame) -> pd.DataFrame:
        """The data as terms are to be worked out on them. A panel's are keyed by unit and time."""
        return frame

    def _implied_variables(self, columns: Collection[str]) -> list[Named]:
        """Those that it reads or explains, beyond what the names of its arguments say."""
        return []

    def _default_series(self, frame: pd.DataFrame) -> str:
        """The series to explain, if `y` is None."""
        return frames.only_series(frame)

    def _typeset(self, columns: Container[str]) -> Typeset:
        return Typeset((), "")

    def _candidates(self, columns: Container[str]) -> list[str]:
        """The regressors, one lag each, that a search over subsets may drop."""
        return []

    def _without(self, dropped: Container[str], columns: Container[str]) -> "Model":
        """This model with those of its `_candidates` left out."""
        return self

    def _bind_like(self, larger: ProblemType, data: Any, sample: Sample | None) -> Problem:
        """On the rows of a larger model of this family, whose `span` is `sample`."""
        return bind_model(self, data, sample)

    def _solve(
        self,
        problem: ProblemType,
        constraints: Constraints,
        start: Mapping[int, float],
        progress: Reporter | None,
    ) -> tuple[Problem, Optimum]:
        """Estimate, by default with a search for the criterion's maximum.

        An estimator in several steps returns the problem of its last.
        """
        return problem, Search(problem.need(Criterion), constraints, progress).run(start)

    def _resample(
        self, problem: ProblemType, theta: Floats, rng: np.random.Generator, noise: Floats | None
    ) -> Problem:
        """This model on a series simulated from `theta`, with the data's gaps and regressors."""
        simulated = problem.need(Simulation).sampled(theta, rng, noise)
        data = problem.as_data()
        name = problem.explained()[0]
        values = data[name].to_numpy(copy=True)
        values[problem.rows] = np.where(np.isnan(values[problem.rows]), np.nan, simulated)
        return bind_model(self, data.assign(**{name: values}), problem.span())

    def _reshuffle(
        self, problem: ProblemType, solution: Solution, pick: Callable[[int], Ints]
    ) -> Problem:
        """This model on its observations, of which `pick` chooses as many as it is told."""
        raise SpecificationError(
            "Whole observations can be resampled only where each is explained by its own row, as "
            "in a Regression. Resample the residuals, or use tsm.subsample.",
            "shocks",
        )

    def _with_errors(self, problem: ProblemType, theta: Floats, errors: Floats) -> Problem:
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
        return bind_model(self, frame, None)

    def _source(self, given: Stated) -> Process:
        need_drawn(given.shocks)
        values, extras = split_params(given.params, self._variances)
        model = replace(self._generating(), fixed={**self.fixed, **values}, bounds={})
        stand_in = StandIn(
            model,
            model._explains,
            model._resting_level,
            model._stand_in,
            model._stand_in_length,
            model._bind_stand_in,
            model._has_memory,
        )
        return process_of(stand_in, given, extras)

    def simulate(
        self,
        length: int | None = None,
        *,
        params: Mapping[str, Any] | None = None,
        data: Any = None,
        initial: float | None = None,
        shocks: str | Shocks = "model",
        presample: int | str = 0,
        seed: Any = None,
    ) -> Any:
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

    def _refit(
        self, problem: ProblemType, theta: Floats | None, cov: str | HAC = "robust"
    ) -> FitType:
        """One local search from as near `theta` as the limits allow; with None, a whole search."""
        constraints = Constraints(problem.parameters, problem.inequalities, self.fixed, self.bounds)
        start = (
            {}
            if theta is None
            else dict(enumerate(constraints.clip(theta).tolist())) | constraints.fixed
        )
        with np.errstate(all="ignore"):
            solved, optimum = _plain(self, problem)._solve(problem, constraints, start, None)
        solved.derived = problem.derived
        return cast(FitType, fit_from(Solution(self, solved, constraints, optimum, cov)))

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
        progress = reporter(progress)
        wide = one_of(search, "search", ("local", "global")) == "global"
        if seed is not None and not wide:
            raise SpecificationError("seed is for search='global'.", "seed")
        problem: Any = bind_model(self, data, sample)
        cov = covariance.checked(problem, cov)
        constraints = Constraints(problem.parameters, problem.inequalities, self.fixed, self.bounds)
        given = {} if start is None else checked_values(start, "start")
        given = {name: value for name, value in given.items() if name not in self.fixed}
        if wide and not problem.offers(Criterion):
            raise SpecificationError("This method has no criterion to search.", "search")
        is_searched = (
            problem.offers(Criterion) and not problem.need(Criterion).search.is_closed_form
        )
        if (given or wide) and not is_searched:
            raise SpecificationError(
                "These estimates come from a formula, so there is no search to start or widen. "
                "To hold a coefficient at a value, fix it.",
                "start" if given else "search",
            )
        # The search tries points where the recursions overflow, and steps back from them.
        with np.errstate(all="ignore"):
            solved, optimum = _plain(self, problem)._solve(
                problem, constraints, constraints.admit(given, "start"), progress
            )
            if wide:
                rng = generator(0 if seed is None else seed)
                optimum = Search(solved.need(Criterion), constraints, progress).widen(optimum, rng)
        solved.derived = problem.derived
        covariance.checked(solved, cov)  # a method in two steps ends on another problem
        origin = Origin(kept(data, solved.columns), sample)
        return cast(FitType, fit_from(Solution(self, solved, constraints, optimum, cov, origin)))


# Whatever a `Model` names plainly is public, so the rest of the package reaches its hooks through
# these. Each hook's docstring says what it does.


def bind_model(
    model: Model, data: Any, sample: Sample | None, seen: Sample | None = None
) -> Problem:
    """With `seen`, a term such as standardise(x) keeps the constants of that other sample."""
    plain, frame, derived = with_terms(model, data, sample, seen=seen)
    problem = plain._bind(frame, sample)
    problem.derived = derived
    check_complete(problem)
    return problem


def _plain(model: AnyModel, problem: Problem) -> AnyModel:
    """The model as its family saw it, with one name for each regressor."""
    return spelled_out(model, problem.derived) if problem.derived else model


def with_columns(
    model: AnyModel, data: Any, sample: Sample | None = None, more: tuple[Named, ...] = ()
) -> tuple[AnyModel, pd.DataFrame]:
    """The model with one name for each regressor, and the data with a column for each name."""
    plain, frame, _ = with_terms(model, data, sample, more)
    return plain, frames.as_frame(frame)


def _readable(model: AnyModel, frame: pd.DataFrame) -> tuple[AnyModel, pd.DataFrame]:
    """As `with_columns`, for a description. A faulty term is left for the fit to refuse."""
    with contextlib.suppress(TsmError), Log().listening():
        return with_columns(model, frame)
    texts = (each.text for each in named_by(model))
    bases = [lags_in(text, frame.columns)[0].column for text in texts]
    return model, frame.reindex(columns=list(dict.fromkeys([*frame.columns, *bases])))


def _like(problem: Problem, other: Problem) -> Problem:
    """`other`, which was made from `problem` without its terms being looked at again."""
    if not other.derived:
        other.derived = problem.derived
    elif other.derived is not problem.derived:
        other.derived = replace(other.derived, groups=problem.derived.groups)
    return other


def bind_like(model: Model, larger: Problem, data: Any, sample: Sample | None) -> Problem:
    return _like(larger, _plain(model, larger)._bind_like(larger, data, sample))


def refit(
    model: Model[FitType], problem: Problem, theta: Floats | None, cov: str | HAC = "robust"
) -> FitType:
    return model._refit(problem, theta, cov)


def fit_from(solution: Solution) -> Fit:
    """The fit that users see, of the type that the model's family has."""
    return solution.model._fit_type(solution.model, solution)


def parameter_names_of(model: Model, frame: pd.DataFrame) -> list[str]:
    plain, wider = _readable(model, frame)
    return plain._names_in(wider)


def explained_series(model: Model, columns: Iterable[str]) -> Sequence[str]:
    return model._explains(columns)


def named_series(model: Model) -> str | tuple[str, ...] | None:
    """The model's argument `y`. None if it has none, or leaves the data to decide."""
    return getattr(model, "y", None)


def typeset_model(model: Model, frame: pd.DataFrame) -> Typeset:
    plain, wider = _readable(model, frame)
    return plain._typeset(wider.columns)


def variables_of(model: Model, columns: pd.Index) -> list[Named]:
    """Those that it names, and those that it implies."""
    return [*named_by(model), *model._implied_variables(columns)]


def names_given_terms(model: Model, wider: pd.DataFrame) -> list[str]:
    """As `parameter_names_of`, for the data that `with_columns` gave."""
    return spelled_out(model, derived_in(wider))._names_in(wider)


def typeset_given_terms(model: Model, wider: pd.DataFrame) -> Typeset:
    """As `typeset_model`, for the same."""
    return spelled_out(model, derived_in(wider))._typeset(wider.columns)


class Subsets:
    """A model's regressors, as a search keeps or drops them. A factor or `seasons()` is one."""

    def __init__(self, model: Model, frame: pd.DataFrame, sample: Sample | None = None) -> None:
        self._model, wider = with_columns(model, frame, sample)
        self._groups = derived_in(wider).groups
        self.columns = wider.columns
        wholes = {
            prefix + column: prefix + text
            for text, columns in reversed(list(self._groups.items()))
            for column in columns
            for prefix in ("", "var_")
        }
        #: For each regressor, the whole that it belongs to.
        self._wholes = {n: wholes.get(n, n) for n in self._model._candidates(self.columns)}
        self.names = list(dict.fromkeys(self._wholes.values()))

    def without(self, dropped: Container[str]) -> Model:
        lost = {name for name, whole in self._wholes.items() if whole in dropped}
        return gathered(self._model._without(lost, self.columns), self._groups)


def droppable_regressors(model: Model, frame: pd.DataFrame) -> list[str]:
    """The `names` of its `Subsets`. A faulty term is left for the search to refuse."""
    with contextlib.suppress(TsmError), Log().listening():
        return Subsets(model, frame).names
    return model._candidates(_readable(model, frame)[1].columns)


def resampled_problem(
    model: Model, problem: Problem, theta: Floats, rng: np.random.Generator, noise: Floats | None
) -> Problem:
    return _like(problem, _plain(model, problem)._resample(problem, theta, rng, noise))


def reshuffled_problem(fit: Fit, pick: Callable[[int], Ints]) -> Problem:
    solution = solution_of(fit)
    problem = solution.problem
    return _like(problem, _plain(fit.model, problem)._reshuffle(problem, solution, pick))


def problem_with_errors(model: Model, problem: Problem, theta: Floats, errors: Floats) -> Problem:
    return _like(problem, _plain(model, problem)._with_errors(problem, theta, errors))


def source_of(model: Model, given: Stated) -> Process:
    return model._source(given)
