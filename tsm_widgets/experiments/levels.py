"""What models of differently transformed series have in common: those series' levels."""

import numpy as np

from ..arrays import Floats
from ..data.derived import Derived
from ..data.formula.walking import written
from ..estimation.fit import Fit, problem_of, solution_of
from ..estimation.forecast import Forecast


def level_name(derived: Derived, series: str) -> str:
    """What a series in levels is called, however a model's term was spaced."""
    level = derived.level_of(series)
    return written(derived.formulas[level]) if level in derived.formulas else level


def series_by_level(fit: Fit) -> dict[str, str]:
    """The fit's explained series, by the names of their levels."""
    problem = problem_of(fit)
    if problem.is_discrete:
        return {name: name for name in problem.explained()}
    return {level_name(problem.derived, name): name for name in problem.explained()}


def observed_levels(fit: Fit) -> Floats:
    """On the rows of its likelihood, with a column for each level, in the order of their names."""
    problem = problem_of(fit)
    columns = problem.columns()
    levels = []
    for _, series in sorted(series_by_level(fit).items()):
        if transformation := problem.derived.transformations.get(series):
            levels.append(solution_of(fit).stages_of(transformation)[transformation.level])
        else:
            levels.append(columns[series])
    rows = problem.density_rows()
    return np.column_stack(levels)[problem.positions() if rows is None else rows]


def has_a_mean(forecast: Forecast) -> bool:
    """In levels it may be infinite. The median is then the point forecast."""
    return not forecast.mean.isna().any()
