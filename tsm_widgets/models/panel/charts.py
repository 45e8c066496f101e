"""Charts of a fitted panel."""

import numpy as np
import pandas as pd

from ...estimation.fit import problem_of
from ...report.charts import GREY, VERMILION, Chart, Layer, band, line
from .fit import PanelFit


def periods_chart(fit: PanelFit) -> Chart:
    """The mean over the units in each period."""
    variables = problem_of(fit).variables
    used = problem_of(fit).used
    dates = variables.timeline.index
    y = pd.Series(variables.columns[variables.name])
    seen = y.groupby(variables.times)
    inside, predicted = (
        pd.Series(values).groupby(variables.times[used]).mean()
        for values in (y.to_numpy()[used], fit.predict().to_numpy())
    )
    lower, upper, every, inside, predicted = (
        each.reindex(range(len(dates))).set_axis(dates)
        for each in (seen.quantile(0.25), seen.quantile(0.75), seen.mean(), inside, predicted)
    )
    layers = [band(lower, upper, "middle half of the units"), line(inside, "mean")]
    layers.append(line(predicted, "fitted mean", VERMILION))
    if inside.hasnans:
        layers.insert(
            1,
            line(
                every.where(inside.isna().rolling(3, 1, True).max() > 0), "outside the sample", GREY
            ),
        )
    label = "" if isinstance(dates, pd.PeriodIndex | pd.DatetimeIndex) else "Period"
    return Chart(f"{variables.name} by period", tuple(layers), label)


def effects_chart(fit: PanelFit) -> Chart:
    effects = np.sort(fit.unit_effects.to_numpy())
    ranks = pd.RangeIndex(1, len(effects) + 1)
    layer = Layer("bars" if len(effects) <= 200 else "line", ranks, effects, "effect")
    return Chart("The units' effects", (layer,), "Rank")


def time_effects_chart(fit: PanelFit) -> Chart:
    return Chart("Time effects", (line(fit.time_effects, "effect"),))
