"""The tests of what kind of shocks a series has, and the one account that they leave standing."""

import contextlib
import math
from typing import Any, Literal, NamedTuple

import pandas as pd

from ...errors import TsmError
from ...estimation.fit import Fit
from ...models.equation import Equation
from ...models.jumps.fit import JumpFit
from ...models.jumps.nested import NULLS, nested_test
from ...models.jumps.spec import JumpModel
from ...sampling.progress import Reporter
from ...stats.result import TestResult

#: Which shocks are permanent. "untested" is for a series that is too short for the tests.
Kind = Literal["none", "some", "all", "fading", "unclear", "untested"]

FEWEST_TO_TEST = 12
_SIZE = 0.05
#: It nests both nulls, and its likelihood has power against them. A carry-over that was chosen by
#: looking at the data would spoil the tests' size.
MODEL = JumpModel(jumps="bernoulli")
# The large-sample 5% point of the Dickey-Fuller t ratio with a trend (Fuller 1976).
_DICKEY_FULLER = -3.41
#: By AIC, fading shocks are the answer if they lead by the first, and a doubt if they trail by
#: less than the second.
_CLEAR_LEAD = 2
_CLEAR_LAG = 4


class Evidence(NamedTuple):
    kind: Kind
    tests: dict[str, TestResult]
    jump_fit: JumpFit | None = None
    #: An AR(1) about a trend, if it is clearly stationary and does not fit clearly worse.
    fading_fit: Fit | None = None


def rejects(test: TestResult) -> bool:
    return test.pvalue <= _SIZE


def _stationary_rival(y: pd.Series) -> Fit | None:
    """To a jump model, whose noise has no memory, a slowly fading shock looks permanent."""
    with contextlib.suppress(TsmError):
        method = "exact" if y.hasnans else "conditional"
        rival = Equation(ar=1, trend=True, method=method).fit(y, cov="standard")
        persistence = rival.params["ar1"]
        if persistence > -1 and (persistence - 1) / rival.std_errors["ar1"] < _DICKEY_FULLER:
            return rival
    return None


def _lead_of(rival: Fit, fit: JumpFit) -> float:
    """By how much AIC prefers the rival."""
    # The filter's likelihood pays about half the log of n for not knowing the first level.
    jumps = fit.aic - math.log(fit.nobs)
    # The exact likelihood counts the first value too, so its average term is taken off.
    extra_terms = (rival.nobs - fit.nobs) / rival.nobs
    return jumps - (rival.aic + 2 * rival.loglik * extra_terms)


def weigh(y: pd.Series, replications: int, progress: Reporter | None, **options: Any) -> Evidence:
    if y.count() < FEWEST_TO_TEST:
        return Evidence("untested", {})
    fit = MODEL.fit(y, progress=progress)
    tests = {
        null: nested_test(fit, null, "lr", replications, progress=progress, **options)
        for null in NULLS
    }
    rejects_noise = rejects(tests["trend"])
    rejects_walk = rejects(tests["random_walk"])
    if not rejects_noise:
        return Evidence("none" if rejects_walk else "unclear", tests, fit)
    rival = _stationary_rival(y)
    lead = -math.inf if rival is None else _lead_of(rival, fit)
    if lead > _CLEAR_LEAD:
        return Evidence("fading", tests, fit, rival)
    close_rival = rival if lead > -_CLEAR_LAG else None
    return Evidence("some" if rejects_walk else "all", tests, fit, close_rival)
