"""For a regression on rows that are not in time: what it predicts at chosen regressors."""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...errors import DataError
from ...estimation.fit import Fit, problem_of
from ...models.common.rows import RegressionBase
from ...report.charts import VERMILION, Chart, Layer, band, line
from ...report.frames import frame_report
from ...session import code
from .form import Predictor, StudyResult

_POINTS_DRAWN = 60


def _in_sample(fit: Fit, column: str) -> Floats:
    problem = cast(RegressionBase, problem_of(fit))
    return problem.variables.columns[column][problem.used]


def _levels(fit: Fit, column: str) -> list[Any] | None:
    """Those in the sample, the commonest first, if the column is a factor."""
    derived = problem_of(fit).derived
    words = derived.words.get(column)
    if words is None and not any(each.subject == column for each in derived.factors.values()):
        return None
    codes = pd.Series(_in_sample(fit, column)).value_counts().index.tolist()
    return codes if words is None else [words[int(each)] for each in codes]


def typical(fit: Fit) -> dict[str, Any]:
    """Each regressor's mean in the sample, to the digits shown; or a factor's commonest level."""
    usual = {}
    for name in problem_of(fit).exogenous:
        levels = _levels(fit, name)
        usual[name] = levels[0] if levels else float(f"{_in_sample(fit, name).mean():.6g}")
    return usual


def _cases(fit: Fit, typed: Mapping[str, list[Any]], size: int) -> dict[str, list[Any]]:
    """`size` values of every regressor. One that was not typed is at its mean."""
    if any(len(values) not in (1, size) for values in typed.values()):
        raise DataError("Give each regressor one value, or as many as the others.", "future")
    cases = {}
    for name, mean in typical(fit).items():
        values = typed.get(name, [mean])
        cases[name] = values * (size // len(values))
    return cases


def _layers(predictor: Predictor, curve: pd.DataFrame, level: float) -> tuple[Layer, ...]:
    if predictor.probability_lines is not None:
        return tuple(predictor.probability_lines(curve))
    predicted = line(curve["predicted"], "predicted", VERMILION)
    if not predictor.has_interval:
        return (predicted,)
    return band(curve["lower"], curve["upper"], f"{100 * level:g}%", VERMILION), predicted


def _levels_in_labels(table: pd.DataFrame) -> pd.DataFrame:
    """A report's cells are numbers, so a factor's words go in the label of their row."""
    words = table.select_dtypes(exclude="number")
    if words.columns.empty:
        return table
    labels = [", ".join(map(str, levels)) for levels in words.itertuples(index=False)]
    heading = ", ".join(words.columns)
    return table.select_dtypes("number").set_axis(pd.Index(labels, name=heading))


def predictions(
    fit: Fit,
    predictor: Predictor,
    typed: Mapping[str, list[Any]],
    along: str | None,
    level: float,
) -> StudyResult:
    """A table at the `typed` values, and a chart `along` one regressor from the first of them."""
    options = {"level": level} if predictor.has_interval else {}
    gives_probabilities = predictor.probability_lines is not None

    def predict(regressors: pd.DataFrame) -> pd.DataFrame:
        return pd.DataFrame(getattr(fit, predictor.method)(regressors, **options))

    size = max(map(len, typed.values()), default=1)
    cases = _cases(fit, typed, size)
    given = pd.DataFrame(cases, pd.RangeIndex(1, size + 1, name="Case"))
    predicted = predict(given)
    table = predicted.rename(columns="P({:g})".format) if gives_probabilities else predicted
    note = "Regressors that are not listed are at their means, or their commonest levels."
    listed = _levels_in_labels(pd.concat([given[list(typed)], table], axis=1))
    pieces: list[Any] = [frame_report(listed, "Predictions", note)]
    if along is not None and _levels(fit, along) is None:
        seen = _in_sample(fit, along)
        points = np.linspace(seen.min(), seen.max(), _POINTS_DRAWN)
        grid = given.iloc[[0] * _POINTS_DRAWN].set_axis(points)
        curve = predict(grid.assign(**{along: grid.index}))
        series = cast(RegressionBase, problem_of(fit)).variables.name
        y_label = "Probability" if gives_probabilities else ""
        layers = _layers(predictor, curve, level)
        pieces.append(Chart(f"{series} as {along} alone varies", layers, along, y_label))
    if cases:
        lines = [f"cases = {cases!r}", "print('The regressors in each case:', cases)"]
    else:
        lines = ["cases = data.iloc[:1]"]
    lines.append(code.call(f"predicted = fit.{predictor.method}", "cases", **options))
    title = f"Predictions, with {100 * level:g}% intervals" if options else "Predictions"
    lines.append(code.table("predicted", predicted, title))
    return StudyResult(pieces, lines, pd.concat([given, table], axis=1))
