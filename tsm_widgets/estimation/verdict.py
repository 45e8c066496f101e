"""What one or more tests say about a fit, in words."""

import re
from typing import Any, Literal, NamedTuple

from ..report.numbers import pvalue

Tone = Literal["good", "bad", "neutral"]


class Verdict(NamedTuple):
    tone: Tone
    finding: str
    advice: str
    #: The `TestResult`s behind it.
    tests: tuple[Any, ...] = ()

    @property
    def evidence(self) -> str:
        shown = (f"{test.name} p {_equals(pvalue(test.pvalue))}" for test in self.tests)
        return ", ".join(shown)


def about_robust_errors(cov: str) -> str:
    """The start of a sentence of advice, for a fit whose covariance has this name."""
    verb = "Use" if cov in ("standard", "opg") else "Keep"
    return f"{verb} robust standard errors"


def is_named_as_log(series: str) -> bool:
    """Whether a series is called such as log_sales or log(sales), so that logs are no advice."""
    return re.search(r"(?<![a-z])(log|ln)[ _(]", series, re.IGNORECASE) is not None


def _equals(value: str) -> str:
    return value.replace("<", "< ") if value.startswith("<") else f"= {value}"
