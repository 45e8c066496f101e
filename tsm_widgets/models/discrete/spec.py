"""The specification of a model of binary, ordered or count data (TSM §4.7, §6.3)."""

import contextlib
import re
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ... import checks
from ...arrays import Floats, Ints
from ...data import frames
from ...data.timeline import Sample
from ...data.variables import Variables
from ...errors import SpecificationError, TsmError
from ...estimation.contract import Problem
from ...estimation.model import Typeset
from ...estimation.parameters import Constraints
from ...estimation.search import Optimum, Search
from ...estimation.solution import Solution
from ...sampling.progress import Reporter
from ..common.error_correction import ErrorCorrection
from ..common.rows import Regressors, RowModel, reshuffled
from ..common.styles import Latex
from ..common.sums import typeset
from . import coding, notation, separation
from .centring import Centring
from .fit import DiscreteFit
from .layout import SCALES, DiscreteLayout
from .links import LINKS
from .problem import DiscreteProblem

MAX_AR = 24


@dataclass(frozen=True, repr=False)
class Discrete(RowModel[DiscreteFit, DiscreteProblem]):
    """A model of a binary, ordered or count outcome, through an index z of the regressors.

    Parameters
    ----------
    y, x
        The outcome's column, and the regressors, which may include its lags.
    kind
        `"probit"`, `"logit"`, `"ordered_probit"`, `"ordered_logit"`, `"poisson"`, or the negative
        binomial with variance φ(1 + α), `"negbin1"`, or φ(1 + αφ), `"negbin2"`.
    intercept, trend
        Add `const` and `trend` to the index. An ordered model's cuts stand for its constant.
    latent
        `"chi_squared"` gives a probit a skewed link, with `nu` degrees of freedom.
    mean
        A count's mean φ is `"exponential"` or `"linear"` in the index.
    categories
        An ordered outcome's values, if they are not evenly spaced whole numbers.
    zero_inflated, zero_x, zero_link
        Add certain zeros, whose chance is a `"logit"` or `"probit"` of a constant and `zero_x`.
    scale_x, scale
        Heteroscedasticity: the index is divided by s, where w = γ'`scale_x` and s is exp(w)
        (`"exponential"`), √(1 + w) (`"variance"`) or 1 + w (`"sd"`).
    ar, log_lags, error_correction
        So many lags of the index itself; whether the outcome's own lags enter as log(1 + y); and
        an `ErrorCorrection` among other series.

    Examples
    --------
    >>> fit = tsm.Discrete("inlf", ["educ", "age", "kidslt6"]).fit(tsm.datasets.load("mroz"))
    >>> print(f"{fit.marginal_effects().loc['kidslt6', 'effect']:.2f}")
    -0.31
    """

    _positional = 3
    _fit_type = DiscreteFit

    y: str | None = None
    x: Sequence[str] = ()
    kind: str = "probit"
    _: KW_ONLY
    intercept: bool = True
    trend: bool = False
    latent: str = "normal"
    mean: str = "exponential"
    categories: Sequence[float] = ()
    zero_inflated: bool = False
    zero_x: Sequence[str] = ()
    zero_link: str | None = None
    scale_x: Sequence[str] = ()
    scale: str = "exponential"
    ar: int = 0
    log_lags: bool = False
    error_correction: ErrorCorrection | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        flags = "intercept", "trend", "zero_inflated", "log_lags"
        options = {
            "kind": tuple(notation.KINDS),
            "latent": ("normal", "chi_squared"),
            "mean": ("exponential", "linear"),
            "zero_link": (None, *LINKS),
            "scale": tuple(SCALES),
        }
        self._set(
            y=checks.series_name(self.y),
            ar=checks.whole(self.ar, "ar", 0, MAX_AR),
            categories=_categories(self.categories),
            **{n: checks.one_of(getattr(self, n), n, each) for n, each in options.items()},
            **{n: checks.names(getattr(self, n), n) for n in ("x", "zero_x", "scale_x")},
            **{n: checks.flag(getattr(self, n), n) for n in flags},
        )
        many = self._is_count or self._is_ordered
        for name, given, allowed, what in (
            ("latent", self.latent != "normal", "probit" in self.kind, "a probit"),
            ("mean", self.mean == "linear", self._is_count, "a count model"),
            ("log_lags", self.log_lags, self._is_count, "a count model"),
            ("categories", self.categories, self._is_ordered, "an ordered model"),
            ("zero_inflated", self._is_inflated, many, "a count or an ordered model"),
            ("zero_link", self.zero_link, self._is_inflated, "a model with zero inflation"),
            ("scale", self.scale != "exponential", self.scale_x, "a model with scale_x"),
        ):
            if given and not allowed:
                raise SpecificationError(f"{name} is for {what}.", name)
        if self._is_ordered and not self.intercept:
            raise SpecificationError(
                "The cuts stand for the constant. Fix one instead.", "intercept"
            )
        part = self.error_correction
        if part is not None and (
            not isinstance(part, ErrorCorrection) or part.fractional or not part._listed
        ):
            raise SpecificationError(
                "error_correction is such as tsm.ErrorCorrection(['a', 'b']): a relation among "
                "other series, and not a fractional one.",
                "relation",
            )

    @property
    def _is_ordered(self) -> bool:
        return self.kind.startswith("ordered")

    @property
    def _is_count(self) -> bool:
        return self.kind in ("poisson", "negbin1", "negbin2")

    @property
    def _is_inflated(self) -> bool:
        return self.zero_inflated or bool(self.zero_x)

    @property
    def _zero_link(self) -> str:
        return self.zero_link or ("probit" if self.kind == "ordered_probit" else "logit")

    def _reshuffle(
        self, problem: DiscreteProblem, solution: Solution, pick: Callable[[int], Ints]
    ) -> Problem:
        return (
            super()._reshuffle(problem, solution, pick)
            if self.ar
            else reshuffled(self, problem, solution, pick)
        )

    def _stand_in(
        self, rng: np.random.Generator, size: int, level: float, values: Mapping[str, float]
    ) -> Floats:
        cuts = sum(re.fullmatch(r"cut\d+", name) is not None for name in values)
        outcomes = self.categories or range(max(cuts * self._is_ordered, 1) + 1 + self._is_count)
        return rng.permutation(np.resize(np.array(outcomes, dtype=float), size))

    def _parameter_names(self, columns: Container[str]) -> list[str]:
        return DiscreteLayout(self, columns, max(len(self.categories), 2)).names

    def _names_in(self, frame: pd.DataFrame) -> list[str]:
        if self._is_ordered:
            with contextlib.suppress(TsmError):  # the fit will say what is wrong
                values = coding.ordered(self._variables(frame, None), self.categories)[1]
                return DiscreteLayout(self, frame.columns, len(values)).names
        return self._parameter_names(frame.columns)

    def _typeset(self, columns: Container[str]) -> Typeset:
        style = Latex()
        lines = notation.lines(style, DiscreteLayout(self, columns), self.y or "y")
        return typeset(style, list(lines.values()), notation.legend(self))

    def _variables(self, data: Any, sample: Sample | None) -> Variables:
        frame = frames.as_frame(data, self.y)
        lists = DiscreteLayout(self, frame.columns).lists
        timed = self.trend or bool(self.ar)
        variables = Variables(frame, self.y, lists, timed=timed, skips_gaps=not self.ar)
        for argument, terms in lists.items():
            if argument != "x" and Regressors(False, False, terms).of_own_past(variables):
                raise SpecificationError(f"Lags of {variables.name!r} can be only in x.", argument)
        return variables.choose(sample, "an autoregressive index" if self.ar else "")

    def _bind(self, data: Any, sample: Sample | None) -> DiscreteProblem:
        return DiscreteProblem(self, self._variables(data, sample))

    def _solve(
        self,
        problem: DiscreteProblem,
        constraints: Constraints,
        start: Mapping[int, float],
        progress: Reporter | None,
    ) -> tuple[Problem, Optimum]:
        centring = Centring(problem.layout, problem.z.scalers)
        if not centring.applies(constraints):
            return problem, _search(problem, constraints, start, progress)
        centred = centring.centred(problem)
        highest = _search(centred, constraints, centring.start(start, constraints.fixed), progress)
        if optimum := centring.restated(highest):
            return problem, optimum
        # That maximum has no coefficients at the data's own origin, so this one may fall short.
        optimum = _search(problem, constraints, start, progress)
        if optimum.value < highest.value - 1e-3:
            optimum = optimum._replace(converged=False)
        return problem, optimum


def _search(
    problem: DiscreteProblem,
    constraints: Constraints,
    start: Mapping[int, float],
    progress: Reporter | None,
) -> Optimum:
    optimum = Search(problem, constraints, progress).run(start)
    separation.check(problem, constraints, optimum)
    return optimum


def _categories(given: Any) -> tuple[float, ...]:
    if isinstance(given, str) or not hasattr(given, "__len__"):
        raise SpecificationError(
            "categories is a list of numbers, such as [1, 2, 5].", "categories"
        )
    categories = tuple(checks.finite(value, "A category", "categories") for value in given)
    if (
        len(categories) == 1
        or len(categories) > coding.MOST_CATEGORIES
        or any(a >= b for a, b in pairwise(categories))
    ):
        raise SpecificationError(
            f"categories takes from 2 to {coding.MOST_CATEGORIES} numbers, in rising order.",
            "categories",
        )
    return categories


def is_count(model: Discrete) -> bool:
    """Whether the outcome is a count, and not one of a few categories."""
    return model._is_count


def is_zero_inflated(model: Discrete) -> bool:
    """Whether any option gives the zeros a model of their own."""
    return model._is_inflated
