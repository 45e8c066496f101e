"""What the other maxima of a yield model's likelihood mean for its rates."""

from collections.abc import Iterator

from ...errors import TsmError
from ...estimation.search import Optimum
from ...notices import Notice, note, warning
from .contracts import Contract
from .problem import CLOSE, YieldProblem

#: Two rates differ materially if the greater is so many times the less, and so much above it.
RATE_RATIO = 1.5
RATE_GAP = 0.005


def about_other_maxima(problem: YieldProblem, optimum: Optimum) -> Iterator[Notice]:
    higher = [other for other in optimum.other_maxima if other.value > optimum.value + 0.01]
    if higher:
        gain = higher[0].value - optimum.value
        say = note if gain <= CLOSE else warning
        yield say(
            "maximum_set_aside",
            f"The likelihood is {gain:.2f} higher at a maximum whose mean or spread is out of line "
            "with the recent yields, so that one was set aside.",
            gain=gain,
        )
    close = [other for other in optimum.other_maxima if 0 <= optimum.value - other.value <= CLOSE]
    lower = [other for other in close if not problem.is_spurious(other.theta)]
    if lower:
        loss = optimum.value - lower[0].value
        text = f"The likelihood has another local maximum, only {loss:.2f} lower."
        year = problem.years[-1] + 1
        contract = Contract(0.75)
        try:
            here = contract.rate(problem.distribution(optimum.theta, year, problem.usual_x))
            there = contract.rate(problem.distribution(lower[0].theta, year, problem.usual_x))
        except TsmError:
            yield note("other_maximum", text)
            return
        less, greater = sorted((here, there))
        say = warning if greater > max(RATE_RATIO * less, less + RATE_GAP) else note
        given = ", with the regressors at their recent averages," if problem.regressors else ""
        yield say(
            "other_maximum",
            f"{text} There the rate for {year:.0f} at 75% coverage{given} is {there:.3%}, against "
            f"{here:.3%} here.",
            rate=float(there),
        )
