"""Tests of forecast accuracy."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ..checks import one_of, whole
from ..data import frames
from ..errors import DataError
from ..estimation.linalg import basis, coefficient_weights
from .result import TestResult


def _errors(x: Any) -> pd.Series:
    frame = frames.as_frame(x)
    return pd.Series(frames.column(frame, frames.only_series(frame)), frame.index)


def diebold_mariano(
    errors: Any, other: Any, *, steps: int = 1, loss: str = "squared"
) -> TestResult:
    """Are two forecasts equally accurate? Below zero, the first has the smaller loss.

    The arguments are errors on the same dates, `steps` periods ahead; `loss` is `"squared"` or
    `"absolute"`. The statistic has the correction of Harvey, Leybourne and Newbold (1997), and
    its p-value is two-sided, from Student's t.

    >>> flow = tsm.datasets.load("nile")["flow"]
    >>> test = tsm.stats.diebold_mariano(flow - flow.rolling(5).mean().shift(), flow.diff())
    >>> test.nobs, test.statistic < 0
    (95, True)
    """
    power = 2 if one_of(loss, "loss", ("squared", "absolute")) == "squared" else 1
    first = _errors(errors)
    second = _errors(other)
    if not first.index.equals(second.index):
        raise DataError("The two series of errors must have the same dates, or the same length.")
    differences = (first.abs() ** power - second.abs() ** power).to_numpy()
    known = ~np.isnan(differences)
    n = int(known.sum())
    if n < 4:
        raise DataError(f"The two forecasts share {n} errors, and the test needs 4 or more.")
    steps = whole(steps, "steps", 1, n // 2)
    mean = float(differences[known].mean())
    centred = np.where(known, differences - mean, 0.0)
    if np.abs(centred).max() <= 1e-10 * first.abs().max() ** power:
        raise DataError("The two forecasts' losses differ by a constant, so there is no test.")
    # With d the differences in loss, h the steps and c_j = Σ (d_t - mean)(d_{t-j} - mean), the
    # statistic of Harvey, Leybourne and Newbold (1997) is
    #   mean √(n (n + 1 - 2h + h (h - 1) / n) / S),    S = c_0 + 2 (c_1 + ... + c_{h-1}).
    products = np.array([centred[lag:] @ centred[: len(differences) - lag] for lag in range(steps)])
    total = 2 * products.sum() - products[0]
    warnings = []
    if total <= 0:
        total = 2 * products @ (1 - np.arange(steps) / steps) - products[0]
        warnings.append("The usual variance was negative, so Bartlett's weights were used.")
    statistic = mean * math.sqrt((n + 1 - 2 * steps + steps * (steps - 1) / n) * n / total)
    return TestResult(
        name="Diebold-Mariano",
        null=f"The two forecasts have the same mean {loss} error.",
        statistic=statistic,
        pvalue=float(2 * special.stdtr(n - 1, -abs(statistic))),
        df=n - 1,
        distribution=f"t({n - 1})",
        subject="two forecasts' errors",
        nobs=n,
        warnings=tuple(warnings),
    )


def encompassing(actual: Any, predictions: Any, *, cov: str = "robust") -> pd.DataFrame:
    """Regress a series on a constant and on rival predictions of it, a column each.

    A prediction that leaves the others nothing to add has a coefficient of 1, and they have 0.
    The table has `estimate`, `std_error`, and Student t p-values for a coefficient of zero
    (`pvalue`) and of one (`pvalue_one`). `cov` is `"robust"` (HC1) or `"standard"`.

    >>> flow = tsm.datasets.load("nile")["flow"]
    >>> rivals = {"last": flow.shift(), "five": flow.rolling(5).mean().shift()}
    >>> tsm.stats.encompassing(flow, rivals).index.tolist()
    ['const', 'last', 'five']
    """
    robust = one_of(cov, "cov", ("robust", "standard")) == "robust"
    target = _errors(actual)
    frame = frames.as_frame(predictions)
    if not target.index.equals(frame.index):
        raise DataError("The series and its predictions must have the same dates, or length.")
    names = list(frame.columns)
    x = np.column_stack([np.ones(len(frame)), *(frames.column(frame, name) for name in names)])
    known = ~np.isnan(x.sum(axis=1) + target.to_numpy())
    x = x[known]
    y = target.to_numpy()[known]
    df = int(known.sum()) - x.shape[1]
    if df < 2:
        raise DataError(f"{len(y)} dates with every prediction are too few for the regression.")
    if len(basis(x.T)) < x.shape[1]:
        raise DataError("A prediction is constant, or a linear function of the others.")
    inverse = coefficient_weights(x.T)
    b = inverse @ y
    squares = (y - x @ b) ** 2 * len(y) / df
    errors = np.sqrt(inverse**2 @ (squares if robust else np.full(len(y), squares.mean())))
    zero, one = (2 * special.stdtr(df, -np.abs(b - null) / errors) for null in (0, 1))
    one[0] = np.nan
    columns = {"estimate": b, "std_error": errors, "pvalue": zero, "pvalue_one": one}
    return pd.DataFrame(columns, ["const", *names])
