"""An analyst's three questions of a fitted jump model, answered in plain words."""

import contextlib
import math
from typing import Any

from ...checks import listing
from ...data.calendar import label
from ...errors import TsmError
from ...estimation.fit import Fit, problem_of
from ...report.numbers import count, number
from ...report.tables import Answer
from ...sampling.progress import Reporter
from ..equation import Equation
from .fit import JumpFit
from .moving_average import best_moving_average, measurable, moving_average_rmse, sample_of
from .nested import NULLS, nested_test
from .spec import JumpModel

REPLICATIONS = 199
SEED = 1
LENGTHS = range(1, 21)
#: Of the best length's bootstrap, wherever the app shows it.
RESAMPLING: dict[str, Any] = {"replications": 499, "seed": SEED}
MOST_DATES = 6
_UNITS = {"annual": "year", "quarterly": "quarter", "monthly": "month", "weekly": "week"}
# The large-sample 5% point of the Dickey-Fuller t ratio with a trend (Fuller 1976).
_DICKEY_FULLER = -3.41


def tested_model(fit: JumpFit) -> JumpModel:
    """The one that nests both nulls, with the likelihood that has power against them."""
    return JumpModel(jumps="bernoulli", carryover="carryover" in fit.params)


def permanence(fit: JumpFit, progress: Reporter | None) -> Answer:
    tested = tested_model(fit).fit(sample_of(fit), progress=progress)
    trend, walk = (
        nested_test(tested, null, "lr", REPLICATIONS, seed=SEED, progress=progress).pvalue
        for null in NULLS
    )
    share = fit.permanent_share
    lead = _lead_of_fading(tested)
    if trend > 0.05:
        verdict = "There is no sign that any are." if walk <= 0.05 else "These data cannot tell."
    elif lead > 4:
        verdict = "Perhaps not: they last, but a model in which they fade away fits better."
    elif walk > 0.05:
        verdict = "Yes: as far as these data can tell, all of them are."
    else:
        verdict = "Yes, nearly all." if share > 0.9 else "Some are, and the rest are passing noise."
    trend_is, walk_is = (
        f"{'rejected' if p <= 0.05 else 'not rejected'} (p = {p:.3f})" for p in (trend, walk)
    )
    return Answer(
        verdict,
        f"A fixed trend with noise is {trend_is}, and a plain random walk is {walk_is}. In the "
        f"fitted model, jumps make {share:.0%} of the variance of the changes."
        + (
            " A model in which every shock fades away fits about as well." if abs(lead) <= 4 else ""
        ),
    )


def _lead_of_fading(fit: Fit) -> float:
    """By how much AIC prefers a clearly stationary AR(1) about a trend.

    To a jump model, whose noise has no memory, a slowly fading shock looks permanent.
    """
    with contextlib.suppress(TsmError):
        rival = Equation(ar=1, trend=True).fit(sample_of(fit), cov="standard")
        if (rival.params["ar1"] - 1) / rival.std_errors["ar1"] < _DICKEY_FULLER:
            # The filter's likelihood pays about half the log of n for not knowing the first level.
            return fit.aic - math.log(fit.nobs) - rival.aic
    return -math.inf


def dates(fit: JumpFit) -> Answer:
    chances = fit.jump_probability
    level = fit.level
    likely = chances[chances > 0.5]
    if len(likely) > len(chances) / 3:
        largest = (level.diff() - level.diff().mean()).abs().nlargest(3).index.sort_values()
        return Answer(
            "All the time: the level moves in a third of the periods or more.",
            f"Its most unusual moves were in {listing(map(label, largest), quote=False)}.",
        )
    if likely.empty:
        return Answer(
            "No date is more likely than not to have had a jump.",
            f"The likeliest is {label(chances.idxmax())}, at {chances.max():.0%}.",
        )
    shown = likely.nlargest(MOST_DATES).sort_index()
    names = [label(date) for date in shown.index]
    if len(likely) > len(shown):
        names.append(f"{len(likely) - len(shown)} more")
    each = (f"{label(date)}, {min(chance, 0.99):.0%}" for date, chance in shown.items())
    return Answer(
        f"In {listing(names, quote=False)}.",
        f"The chance of a jump, taking the estimates as true: {'; '.join(each)}.",
    )


def length(fit: JumpFit, progress: Reporter | None) -> Answer:
    best = best_moving_average(fit, LENGTHS, **RESAMPLING, progress=progress)
    unit = _UNITS.get(problem_of(fit).timeline.frequency, "period")
    rmse = best.rmse
    longest = LENGTHS[-1]

    def span(low: int, high: int) -> str:
        text = f"{low} to {high}" if low < high else f"{high}"
        return f"{text} or more" if high == longest else text

    verdict = f"The last {count(best.length, unit)}{' or more' if best.length == longest else ''}."
    near = rmse.index[rmse <= 1.02 * rmse.min()]
    reasons = [f"The model expects that forecast to miss by {number(rmse.min(), 3)} (RMSE)."]
    if len(near) > 1:
        reasons.append(f"Any length from {span(int(near[0]), int(near[-1]))} is within 2% of that.")
    reasons.append(f"In 95% of refits to simulated series, the best was {span(*best.interval())}.")
    with contextlib.suppress(TsmError):  # gaps may leave no two values in a row
        measured = moving_average_rmse(sample_of(fit), measurable(fit, longest))
        reasons.append(
            f"On the data themselves, with lengths up to {len(measured)} scored on the same dates, "
            f"{measured.idxmin()} did best."
        )
    process = fit._process
    if process.change_mean**2 * (best.length + 1) ** 2 / 4 > 0.2 * rmse.min() ** 2:
        reasons.append("The series drifts, and any average lags behind a drift: allow for it.")
    if best.length == 1:
        verdict = f"Only the last {unit}: averaging does not help."
    return Answer(verdict, " ".join([*reasons, *best._run.warnings]))
