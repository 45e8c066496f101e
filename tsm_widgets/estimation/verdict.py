"""What one or more tests say about a fit, in words."""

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


def _equals(value: str) -> str:
    return value.replace("<", "< ") if value.startswith("<") else f"= {value}"
