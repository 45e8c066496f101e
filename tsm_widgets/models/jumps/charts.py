"""Charts of a fitted jump model."""

from ...report.charts import FAINT, VERMILION, Chart, line
from .fit import JumpFit
from .moving_average import moving_average_rmse


def level_chart(fit: JumpFit) -> Chart:
    layers = line(fit._problem.history(), "actual", FAINT), line(fit.level, "level", VERMILION)
    return Chart("Permanent level", layers)


def jumps_chart(fit: JumpFit) -> Chart:
    return Chart("Probability of a jump", (line(fit.jump_probability, "probability"),))


def lengths_chart(fit: JumpFit) -> Chart:
    index = fit._problem.index
    actual = fit._problem.history().loc[index[0] : index[-1]]
    lengths = range(1, min(20, fit.nobs // 3) + 1)
    model = moving_average_rmse(fit, lengths)
    layers = [line(model, f"model: best at {model.idxmin()}", VERMILION)]
    if actual.notna().all():
        measured = moving_average_rmse(actual, lengths)
        layers.append(line(measured, f"data: best at {measured.idxmin()}"))
    return Chart("RMSE of moving averages", tuple(layers), "Length")
