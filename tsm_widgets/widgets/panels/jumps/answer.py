"""The Answer tab."""

import contextlib
from typing import cast

from ....errors import TsmError
from ....models.jumps import answers
from ....models.jumps.charts import level_chart
from ....models.jumps.fit import JumpFit
from ....models.jumps.moving_average import measurable, moving_average_rmse, sample_of
from ....models.jumps.nested import NULLS
from ....session import code
from ....session.contents import Result
from ...context import AppContext
from ..card import Card
from ..panel import FitPanel


class AnswerPanel(FitPanel):
    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        self.permanent = Card(self, "Are the shocks permanent?")
        self.when = Card(self, "When did they happen?")
        self.length = Card(self, "How many periods should I average?")
        self.chart = Card(self, height=260)
        self.lay_out([], [self.permanent, self.when, self.length, self.chart])
        self.add_class("tsm-answer")

    def present(self, result: Result) -> None:
        fit = cast(JumpFit, result.fit)
        self.permanent.run("Testing", lambda progress: [answers.permanence(fit, progress)])
        self.when.run("Dating the jumps", lambda _: [answers.dates(fit)])
        self.length.run("Resampling", lambda progress: [answers.length(fit, progress)])
        self.chart.run("Drawing", lambda _: [level_chart(fit)])
        self.code.text = code.script_for(
            result, "", *_permanence_code(fit), "", *_dates_code(fit), "", *_length_code(fit)
        )


def _permanence_code(fit: JumpFit) -> list[str]:
    runs = {"replications": answers.REPLICATIONS, "seed": answers.SEED}
    return [
        "# Are the shocks permanent?",
        f"series = {code.sample_of(fit)}",
        f"tested = {answers.tested_model(fit)!r}.fit(series)",
        *(f"print({code.call('tested.test_null', repr(null), **runs)})" for null in NULLS),
        "print('Share of jumps in the variance of the changes:', round(fit.permanent_share, 4))",
    ]


def _dates_code(fit: JumpFit) -> list[str]:
    chances = fit.jump_probability
    likely = int((chances > 0.5).sum())
    lines = ["# When did they happen?", "chances = fit.jump_probability"]
    if likely > len(chances) / 3:
        moves = "(fit.level.diff() - fit.level.diff().mean()).abs()"
        return [
            *lines,
            "print('Share of the dates that probably had a jump:', (chances > 0.5).mean())",
            f"moves = {moves}",
            code.table("moves.nlargest(3)", fit.level.diff(), "The level's most unusual moves"),
        ]
    if not likely:
        return [*lines, code.table("chances.nlargest(1)", chances, "The likeliest date of a jump")]
    lines.append("likely = chances[chances > 0.5]")
    lines.append(code.table("likely", chances, "The dates that probably had a jump"))
    if likely > answers.MOST_DATES:
        words = f"Dates besides the likeliest {answers.MOST_DATES}:"
        lines.append(f"print({words!r}, len(likely) - {answers.MOST_DATES})")
    if chances.max() > 0.99:
        lines.append("print('The answer gives any chance above 99% as 99%.')")
    return lines


def _length_code(fit: JumpFit) -> list[str]:
    lengths = repr(answers.LENGTHS)
    lines = [
        "# How many periods should I average?",
        code.call("best = tsm.best_moving_average", "fit", lengths, **answers.RESAMPLING),
        "print(best)",
        "near = best.rmse[best.rmse <= 1.02 * best.rmse.min()]",
        "print('The lengths within 2% of the least RMSE:', list(near.index))",
    ]
    with contextlib.suppress(TsmError):  # gaps may leave no two values in a row
        scored = measurable(fit, answers.LENGTHS[-1])
        measured = moving_average_rmse(sample_of(fit), scored)
        lines.append(f"measured = tsm.moving_average_rmse(series, {scored!r})")
        lines.append(code.table("measured", measured, "RMSE on the data themselves"))
    return lines
