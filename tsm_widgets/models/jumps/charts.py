"""Charts of a jump model."""

import contextlib
import math
from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import DataError
from ...estimation.fit import problem_of
from ...report.charts import BLUE, GREEN, GREY, SKY, VERMILION, Chart, Layer, line
from ...stats.charts import histogram_chart
from .fit import JumpFit
from .moving_average import BestLength, measurable, moving_average_rmse, sample_of
from .spec import JumpModel


def _marks(series: pd.Series, label: str, colour: str) -> Layer:
    return Layer("marks", series.index, series.to_numpy(dtype=float), label, colour)


def level_chart(fit: JumpFit) -> Chart:
    history = problem_of(fit).history()
    jumps = fit.level[fit.jump_probability > 0.5]
    layers = [line(history, "actual", SKY), line(fit.level, "level", VERMILION)]
    if 0 < len(jumps) <= fit.nobs / 3:
        layers.append(_marks(jumps, "likely jump", GREEN))
    return Chart(f"{history.name} and its permanent level", tuple(layers))


def jumps_chart(fit: JumpFit) -> Chart:
    return Chart("Probability of a jump", (line(fit.jump_probability, "probability"),))


def density_chart(fit: JumpFit) -> Chart:
    changes = sample_of(fit).diff().dropna().to_numpy()
    bars, _, normal = histogram_chart(changes).layers
    bars = replace(bars, label="data", colour=SKY + "88")
    normal = replace(normal, x=normal.x[::5], y=normal.y[::5])
    weights, means, sds = fit._process.changes()
    scaled = (normal.x.to_numpy()[:, None] - means) / sds
    density = np.exp(-0.5 * scaled**2) @ (weights / sds) / math.sqrt(2 * math.pi)
    layers = bars, Layer("line", normal.x, density, "model", VERMILION), normal
    return Chart("Density of the changes", layers, "Change")


def _with_best(rmse: pd.Series, label: str, colour: str) -> list[Layer]:
    best = rmse.idxmin()
    return [line(rmse, f"{label}: best at {best}", colour), _marks(rmse[[best]], "", colour)]


def lengths_chart(fit: JumpFit, longest: int = 20, simulated: pd.Series | None = None) -> Chart:
    lengths = range(1, longest + 1)
    layers = _with_best(moving_average_rmse(fit, lengths), "model", VERMILION)
    with contextlib.suppress(DataError):  # gaps may leave no two values in a row
        measured = moving_average_rmse(sample_of(fit), measurable(fit, longest))
        layers += _with_best(measured, "data, on common dates", BLUE)
    if simulated is not None:
        layers += _with_best(moving_average_rmse(simulated, lengths), "simulated", GREEN)
    return Chart("RMSE of moving averages", tuple(layers), "Length")


def shares_chart(best: BestLength, by: str = "") -> Chart:
    shares = best.shares.sort_index()
    layer = Layer("bars", shares.index, 100 * shares.to_numpy(), "% of replications")
    return Chart(
        "How often each length wins" + (f", by {by}" if by else "") + " (%)", (layer,), "Length"
    )


def stated_charts(
    model: JumpModel, length: int, seed: int, longest: int
) -> tuple[int, list[Chart]]:
    """For a model whose parameters are all fixed: its best length, a path, and the RMSE."""
    rmse = moving_average_rmse(model, range(1, longest + 1))
    path = model.simulate(length, seed=seed)
    best = int(rmse.idxmin())
    layers = (
        line(path, "simulated", GREY),
        line(path.rolling(best).mean().shift(), "forecast", VERMILION),
    )
    return best, [
        Chart("A simulated path", layers, "Period"),
        Chart("RMSE of moving averages", tuple(_with_best(rmse, "model", VERMILION)), "Length"),
    ]
