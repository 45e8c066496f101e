"""The criterion, or any statistic, over a grid of fixed values (TSM §8.5, §12.10)."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ..arrays import Floats
from ..checks import flag, names
from ..errors import Cancelled, EstimationError, SpecificationError
from ..estimation.contract import Criterion, Likelihood
from ..estimation.fit import Fit, covariance_of, problem_of, solution_of
from ..estimation.parameters import Constraints
from ..estimation.refitting import refit_on_sample
from ..report.charts import GREY, VERMILION, Chart, Layer, heat_map, line
from ..report.numbers import count, number, pvalue
from ..report.tables import Report, Reported
from ..sampling.progress import Reporter
from ..sampling.runner import Run, run_each
from ..stats.restriction_tests import wald
from ..stats.result import TestResult
from ..stats.subject_fit import checked_fit, parameter_names

MOST_POINTS = 10_000


@dataclass(frozen=True, eq=False, repr=False)
class Grid(Reported):
    """What `tsm.criterion_grid` returns."""

    fit: Fit
    _axes: Mapping[str, Floats]
    _refit: bool
    _is_criterion: bool
    _run: Run

    @property
    def _array(self) -> Floats:
        array = np.full([len(axis) for axis in self._axes.values()], np.nan)
        results = self._run.results
        array.flat[list(results)] = [getattr(each, "statistic", each) for each in results.values()]
        return array

    @property
    def _name(self) -> str:
        if self._is_criterion:
            return "Log-likelihood" if problem_of(self.fit).offers(Likelihood) else "Criterion"
        first = next(iter(self._run.results.values()), None)
        return f"{first.name} statistic" if isinstance(first, TestResult) else "Statistic"

    @property
    def values(self) -> Any:
        """A Series along one parameter; or a DataFrame, with the first in its rows."""
        axes = [pd.Index(axis, name=name) for name, axis in self._axes.items()]
        return (
            pd.DataFrame(self._array, *axes)
            if axes[1:]
            else pd.Series(self._array, axes[0], name=self._name)
        )

    @property
    def maximum(self) -> float:
        """The largest of `values`."""
        return float(np.nanmax(self._array))

    @property
    def at(self) -> dict[str, float]:
        """The values at the maximum."""
        return self._place(int(np.nanargmax(self._array)))

    def _place(self, flat: int) -> dict[str, float]:
        places = zip(self._axes.items(), np.unravel_index(flat, self._array.shape), strict=True)
        return {name: float(axis[i]) for (name, axis), i in places}

    @property
    def pvalue(self) -> float:
        """Davies' (1987) upper bound for χ² or F tests along one parameter; otherwise NaN."""
        tests = [each for _, each in sorted(self._run.results.items())]
        usual = all(getattr(each, "distribution", "").startswith(("χ²", "F(")) for each in tests)
        if len(self._axes) > 1 or not usual or len({each.df for each in tests}) != 1:
            return math.nan
        df = tests[0].df
        least = min(each.pvalue for each in tests)
        roots = np.sqrt(special.chdtri(df, np.clip([each.pvalue for each in tests], 1e-300, 1)))
        top = max(roots.max(), 1e-150)
        density = math.exp(
            (df - 1) * math.log(top) - (top**2 + df * math.log(2)) / 2 - math.lgamma(df / 2)
        )
        return min(least + float(np.abs(np.diff(roots)).sum()) * density, 1.0)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt the result, as sentences."""
        doubts = list(self._run._replace(failures={}).warnings)
        if failures := list(self._run.failures.values()):
            doubts.append(f"There is no value at {count(len(failures), 'point')}. {failures[0]}")
        if self._is_criterion and self._refit and not problem_of(self.fit).offers(Likelihood):
            doubts.append("Each point has its own weights, so the criterion is not one function.")
        elif (
            self._is_criterion
            and self._run.results
            and self.maximum > solution_of(self.fit).optimum.value + 0.01
        ):
            doubts.append("The grid has a higher point than the fit. Refit, with start= there.")
        return tuple(doubts)

    def summary(self) -> Report:
        def at(flat: Any) -> str:
            where = ", ".join(f"{k} = {number(v, 5)}" for k, v in self._place(int(flat)).items())
            return f"{number(self._array.flat[flat], 7)}, at {where}"

        facts = [("Other parameters", "refitted" if self._refit else "held at their estimates")]
        if self._run.results:
            facts += [("Greatest", at(np.nanargmax(self._array)))]
            facts += [("Least", at(np.nanargmin(self._array)))]
        if not math.isnan(bound := self.pvalue):
            facts += [("p-value of the greatest", f"at most {pvalue(bound)}, by Davies' bound")]
        return Report(self._title, tuple(facts), (), self.warnings)

    @property
    def _title(self) -> str:
        return f"{self._name} by {' and '.join(self._axes)}"

    def _chart(self) -> Chart:
        (name, axis), *other = self._axes.items()
        layers = (
            list(heat_map(axis, other[0][1], self._array))
            if other
            else [line(self.values, self._name.lower())]
        )
        if self._run.results:
            peak = [*self.at.values(), self.maximum]
            if (
                self._is_criterion
                and self._refit
                and problem_of(self.fit).offers(Likelihood)
                and not other
            ):
                cut = np.full(2, max(self.maximum, self.fit.loglik) - special.chdtri(1, 0.05) / 2)
                layers.append(
                    Layer("dashes", pd.Index(axis[[0, -1]]), cut, "95% interval above", GREY)
                )
            layers.append(
                Layer("marks", pd.Index(peak[:1]), np.array(peak[1:2]), "maximum", VERMILION)
            )
        return Chart(self._title, tuple(layers), name, other[0][0] if other else "")


def around(fit: Fit, name: str, points: int) -> Floats:
    """Three standard errors each way, within the parameter's limits."""
    solution = solution_of(fit)
    i = solution.names.index(name)
    centre = solution.theta[i]
    error = covariance_of(fit).errors[i]
    own = problem_of(fit).parameters[i]
    if math.isnan(error):
        raise SpecificationError(
            f"{name!r} has no standard error to set a range by. Give its values.", "grid"
        )
    low = max(centre - 3 * error, own.lower)
    high = min(centre + 3 * error, own.upper)
    is_open = own.open_below and low == own.lower
    return np.linspace(low + is_open * (centre - low) / 20, high, points)


def _axes(fit: Fit, grid: Any) -> dict[str, Floats]:
    given: dict[str, Any] = (
        dict(grid) if isinstance(grid, Mapping) else dict.fromkeys(names(grid, "grid"))
    )
    if not 1 <= len(given) <= 2:
        raise SpecificationError("A grid is over one parameter, or two.", "grid")
    axes = {}
    for name in parameter_names(fit, list(given), solution_of(fit).names, ""):
        if given[name] is None:
            axes[name] = around(fit, name, 41 if len(given) == 1 else 21)
            continue
        try:
            is_short = len(given[name]) <= MOST_POINTS
            axes[name] = np.unique(np.array(given[name], dtype=float)) if is_short else np.empty(0)
        except (TypeError, ValueError):
            axes[name] = np.empty(0)
        if len(axes[name]) < 2 or not np.isfinite(axes[name]).all():
            raise SpecificationError(
                f"The values of {name!r} must be from 2 to {MOST_POINTS:,} different numbers, as "
                "from numpy.linspace.",
                "grid",
            )
    if (size := math.prod(map(len, axes.values()))) > MOST_POINTS:
        raise SpecificationError(f"{size:,} points are past the limit of {MOST_POINTS:,}.", "grid")
    return axes


def _value(
    fit: Fit,
    points: list[dict[str, float]],
    statistic: Callable[[Fit], Any] | None,
    refit: bool,
    number: int,
) -> Any:
    problem = problem_of(fit).need(Criterion)
    model = replace(fit.model, fixed={**fit.model.fixed, **points[number]})
    solution = solution_of(fit)
    if refit:
        held_fit = refit_on_sample(fit, solution.origin.sample, model)
        value = solution_of(held_fit).optimum.value if statistic is None else statistic(held_fit)
    else:
        constraints = Constraints(
            problem.parameters, problem.inequalities, model.fixed, model.bounds
        )
        theta = solution.theta.copy()
        theta[list(constraints.fixed)] = list(constraints.fixed.values())
        ties = problem.equalities
        move = theta - solution.theta
        is_tied = ties is None or (np.abs(ties @ move) <= 1e-9 * np.abs(ties) @ np.abs(theta)).all()
        with np.errstate(all="ignore"):
            value = (
                problem.objective(theta)[0] if is_tied and constraints.holds(theta) else math.nan
            )
    if not isinstance(value, Real | TestResult):
        raise SpecificationError("statistic must return a number or a test.", "statistic")
    if not math.isfinite(value.statistic if isinstance(value, TestResult) else value):
        raise EstimationError("It is not defined there, or a limit or restriction is broken.")
    return value


def criterion_grid(
    fit: Fit,
    grid: Any,
    statistic: Any = None,
    *,
    refit: bool = True,
    executor: Any = None,
    progress: Reporter | None = None,
) -> Grid:
    """Hold one or two parameters at each point of a grid, and record the criterion or a statistic.

    Parameters
    ----------
    grid
        One or two names, for three standard errors each way; or a dict of their values.
    statistic
        By default the criterion. Otherwise restrictions, as `stats.wald` takes them; or a function
        from a fit to a number or a test.
    refit
        Estimate the other parameters anew at each point, or else hold them at their estimates.

    The result has `values`, the `maximum` and where that is `at`; `tsm.plot` draws it. For tests
    along one parameter, its `pvalue` is a bound that allows for the search.

    >>> fit = tsm.Equation("level", ar=1).fit(tsm.datasets.load("lake_huron"))
    >>> tsm.criterion_grid(fit, {"ar1": [0.6, 0.7, 0.8, 0.9]}).at
    {'ar1': 0.8}
    """
    problem_of(checked_fit(fit)).need(Criterion, "fit")
    axes = _axes(fit, grid)
    refit = flag(refit, "refit")
    if statistic is not None and not refit:
        raise SpecificationError("A statistic needs the other parameters refitted.", "refit")
    if statistic is not None and not callable(statistic):
        statistic = partial(wald, restrictions=statistic)
    points = [
        dict(zip(axes, at, strict=True)) for at in product(*(a.tolist() for a in axes.values()))
    ]
    result = partial(Grid, fit, axes, refit, statistic is None)
    options = {"executor": executor, "progress": progress, "interim": result}
    run = run_each(
        partial(_value, fit, points, statistic, refit), len(points), "Fitting", **options
    )
    if run.results:
        return result(run)
    if run.cancelled:
        raise Cancelled
    raise EstimationError(f"No point of the grid has a value. {run.failures[0]}", "grid")
