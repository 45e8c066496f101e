"""For a fit that has no time to forecast: what it predicts at chosen values of its regressors."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...errors import DataError
from ...estimation.fit import problem_of
from ...models.discrete.charts import lines_of
from ...models.discrete.spec import is_count
from ...report.charts import VERMILION, Chart, band, line
from ...report.frames import frame_report
from ...session import code
from ..forms.form import StudyResult


def typical(fit: Any) -> dict[str, float]:
    """Each regressor's mean in the sample, to the digits that the form shows."""
    problem = problem_of(fit)
    columns = problem_of(fit).variables.columns
    return {name: float(f"{columns[name][problem.used].mean():.6g}") for name in problem.exogenous}


def _call(fit: Any, level: float) -> tuple[str, dict[str, float]]:
    if hasattr(fit, "prediction_interval"):
        return "prediction_interval", {"level": level}
    return "predict" if is_count(fit.model) else "probabilities", {}


def predictions(
    fit: Any, typed: Mapping[str, list[Any]], along: str | None, level: float
) -> StudyResult:
    """A table at the `typed` values, and a chart `along` one regressor from the first of them."""
    size = max(map(len, typed.values()), default=1)
    name, options = _call(fit, level)
    if any(len(values) not in (1, size) for values in typed.values()):
        raise DataError("Give each regressor one value, or as many as the others.", "future")
    cases = {
        k: typed.get(k, [v]) * (size // len(typed.get(k, [v]))) for k, v in typical(fit).items()
    }
    given = pd.DataFrame(cases, pd.RangeIndex(1, size + 1, name="Case"))
    found = pd.DataFrame(getattr(fit, name)(given, **options))
    table = found.rename(columns="P({:g})".format) if name == "probabilities" else found
    note = "Regressors that are not listed are at their means."
    pieces: list[Any] = [
        frame_report(pd.concat([given[list(typed)], table], axis=1), "Predictions", note)
    ]
    if along is not None:
        seen = problem_of(fit).variables.columns[along][problem_of(fit).used]
        grid = given.iloc[[0] * 60].set_axis(np.linspace(seen.min(), seen.max(), 60))
        curve = pd.DataFrame(getattr(fit, name)(grid.assign(**{along: grid.index}), **options))
        layers = (
            lines_of(curve)
            if name == "probabilities"
            else (line(curve["predicted"], "predicted", VERMILION),)
        )
        if "lower" in curve:
            layers = (band(curve["lower"], curve["upper"], f"{100 * level:g}%", VERMILION), *layers)
        pieces.append(
            Chart(
                f"{problem_of(fit).variables.name} as {along} alone varies",
                layers,
                along,
                "Probability" if name == "probabilities" else "",
            )
        )
    if cases:
        lines = [f"cases = {cases!r}", "print('The regressors in each case:', cases)"]
    else:
        lines = ["cases = data.iloc[:1]"]
    lines.append(code.call(f"predicted = fit.{name}", "cases", **options))
    title = "Predictions" if not options else f"Predictions, with {100 * level:g}% intervals"
    lines.append(code.table("predicted", found, title))
    return StudyResult(pieces, lines, pd.concat([given, table], axis=1))
