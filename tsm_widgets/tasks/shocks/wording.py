"""The account of a series' shocks, in plain words."""

import pandas as pd

from ...report.numbers import count
from ...report.tables import Answer
from ..answers.words import date_name, joined, paragraph, rounded, share_of
from .evidence import FEWEST_TO_TEST, Evidence, rejects
from .outlooks import LONGEST, Outlook

MOST_DATES = 6
#: Lengths whose RMSE is within this ratio of the least are as good as the best.
_AS_GOOD = 1.02

_VERDICTS = {
    "none": "There is no sign that any are.",
    "some": "Some are, and the rest are passing noise.",
    "all": "They linger, and all of them may be permanent.",
    "fading": "Perhaps not: they linger, but a model in which they fade away fits better.",
    "unclear": "These data cannot tell.",
}


def _tests_say(evidence: Evidence) -> str:
    noise, walk = (
        f"{'rejected' if rejects(test) else 'not rejected'} (p = {test.pvalue:.3f})"
        for test in evidence.tests.values()
    )
    return (
        f"That no shock outlasts its period is {noise}. That the series is a plain random walk, "
        f"in which every shock stays, is {walk}."
    )


def _verdict(evidence: Evidence, share: float) -> str:
    if evidence.kind in ("some", "all") and evidence.fading_fit is not None:
        return (
            f"{evidence.kind.capitalize()} may be, but shocks that fade away would explain the "
            "series about as well."
        )
    if evidence.kind == "some" and share > 0.9:
        return "Nearly all are, though the series is not a plain random walk."
    return _VERDICTS[evidence.kind]


def permanence(evidence: Evidence, nobs: int, unit: str) -> Answer:
    if evidence.jump_fit is None:
        return Answer(
            f"With {count(nobs, unit)}, that cannot be tested.",
            f"The tests need {FEWEST_TO_TEST}. What follows rests only on how moving averages "
            "would have done.",
        )
    share = evidence.jump_fit.permanent_share
    grounds = [_tests_say(evidence)]
    if evidence.kind == "none":
        grounds.append("Small jumps could have gone unseen.")
    elif evidence.kind == "some":
        grounds.append(
            f"In the jump model, permanent shocks make {share_of(share)} of the variance of the "
            "changes."
        )
    elif evidence.kind == "all":
        grounds.append("Shocks that fade, or a mix of jumps and noise, can look the same.")
    elif evidence.fading_fit is not None:
        left = share_of(abs(evidence.fading_fit.params["ar1"]))
        grounds.append(
            f"In the model that fits better, {left} of a shock is left in the next {unit}."
        )
    return Answer(_verdict(evidence, share), paragraph(grounds))


def dates(chances: pd.Series) -> Answer:
    """From the chance of a jump at each date, when the tests show that there were some."""
    likely = chances[chances > 0.5]

    def name(date: object) -> str:
        return date_name(date, chances.index)

    if len(likely) > len(chances) / 3:
        return Answer(
            "All the time.",
            "The level moves in a third of the periods or more, not at a few dates.",
        )
    if likely.empty:
        return Answer(
            "No date is more likely than not to have had a jump.",
            f"The likeliest is {name(chances.idxmax())}, at {share_of(chances.max())}.",
        )
    shown = likely.nlargest(MOST_DATES).sort_index()
    names = [name(date) for date in shown.index]
    if len(likely) > len(shown):
        names.append(f"{len(likely) - len(shown)} more")
    each = (f"{name(date)}, {share_of(chance)}" for date, chance in shown.items())
    return Answer(
        f"Most likely in {joined(names, most=MOST_DATES + 1)}.",
        f"The chance of a jump, taking the estimates as true: {'; '.join(each)}.",
    )


def _last(length: int, unit: str) -> str:
    if length == 1:
        return f"Only the last {unit}."
    return f"The last {count(length, unit)}{' or more' if length == LONGEST else ''}."


def length(outlook: Outlook, measured: pd.Series | None, unit: str) -> Answer:
    if outlook.rmse is None:
        assert measured is not None
        return Answer(
            _last(int(measured.idxmin()), unit),
            f"Of the lengths up to {len(measured)}, that one missed least in the past, by "
            f"{rounded(measured.min(), 3)} (RMSE). On so little evidence, its lead may be luck.",
        )
    rmse = outlook.rmse
    best = int(rmse.idxmin())
    grounds = [f"Such a forecast should miss by about {rounded(rmse.min(), 3)} (RMSE)."]
    near = rmse.index[rmse <= _AS_GOOD * rmse.min()]
    if len(near) > 1:
        grounds.append(f"Any length from {near[0]} to {near[-1]} is within 2% of that.")
    if measured is not None and len(measured) > 1:
        past = int(measured.idxmin())
        too = " too" if past == best else ""
        grounds.append(f"In the past, {past} did best{too}, of the lengths up to {len(measured)}.")
    if (outlook.drift * (best + 1) / 2) ** 2 > 0.2 * rmse.min() ** 2:
        grounds.append("The series drifts, and an average lags behind. The forecast allows for it.")
    return Answer(_last(best, unit), paragraph(grounds))


def next_value(outlook: Outlook, name: str, date: str, interval: tuple[float, float]) -> Answer:
    lower, upper = interval
    margin = (upper - lower) / 2
    centre, low, high = (rounded(x, 3, beside=margin) for x in (outlook.forecast, lower, upper))
    return Answer(
        f"The forecast of {name} for {date} is {centre}, with a 95% range of {low} to {high}.",
        f"It is {outlook.method}.",
    )
