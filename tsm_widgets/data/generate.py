"""New columns from formulas."""

from typing import Any

import numpy as np
import pandas as pd

from ..checks import listing
from ..errors import SpecificationError
from . import frames
from .calendar import label
from .derived.recipes import recipe_for, recipes_in
from .formula import parse_equation
from .formula.evaluate import Evaluator
from .formula.tree import Name
from .log import RECIPES, Log, reports


@reports
def generate(data: Any, *formulas: str) -> pd.DataFrame:
    """A copy of `data` with a column for each formula, such as `"r = 100 * diff(log(price))"`.

    A formula can use those before it, and replaces a column of the same name. Lags follow the
    calendar and, in a panel, stay within their unit. Where a result is not a number, as for the
    log of zero, it is missing, with a warning.

    The table remembers the formulas. So a model extends a trend or seasons into its forecasts,
    and `forecast.in_levels()` undoes a log or a difference that was made here.

    >>> data = tsm.generate(tsm.datasets.load("airline"), "g = growth(passengers, 12)")
    >>> print(f"{data.loc['1950-01', 'g']:.2f}")
    2.68
    """
    frame = frames.as_frame(data).copy()
    log = Log.current()
    recipes = dict(recipes_in(frame))
    for formula in formulas:
        left, right = parse_equation(formula)
        if not isinstance(left, Name):
            raise SpecificationError(
                "The left side of a formula is the new column's name, as in lx = log(x).", "formula"
            )
        evaluator = Evaluator(frame)
        by_suffix = evaluator.columns(right)
        columns = {left.name + suffix: each for suffix, each in by_suffix.items()}
        recipes |= {left.name + each: recipe_for(formula, each, evaluator) for each in by_suffix}
        for name, values in columns.items():
            if (lost := evaluator.undefined & np.isnan(values)).any():
                more = f" and {lost.sum() - 1:,} other rows" if int(lost.sum() > 1) else ""
                log.doubt(
                    f"{name!r} is missing at {label(frame.index[lost.argmax()])}{more}, where its "
                    "formula has no value, as for the log of zero or a division by zero."
                )
        if replaced := [name for name in columns if name in frame.columns]:
            log.note(f"Replaced {listing(replaced)}.")
        if added := [name for name in columns if name not in replaced]:
            log.note(f"Added {listing(added)}.")
        for name in replaced:
            frame[name] = columns.pop(name)
        frame = pd.concat([frame, pd.DataFrame(columns, frame.index)], axis=1)
    frame.attrs = {**frame.attrs, RECIPES: recipes}
    return frame
