"""What the tests of a unit root and of I(0) say together, in words that claim no more than that.

Only a rejection is evidence. So a series is never called stationary outright: the most that can be
said is that a unit root is rejected, and that nothing speaks against I(0).
"""

from collections.abc import Mapping
from dataclasses import dataclass

from ...checks import listing
from ..result import TestResult
from .long_memory import MemoryEstimate

LEVEL = 0.05
_STRICT_LEVEL = 0.01
OF_A_ROOT = ("ADF", "Phillips-Perron", "DF-GLS", "ERS")
OF_I0 = ("KPSS", "V/S", "R/S", "Lobato-Robinson", "HML")
BREAK = "Zivot-Andrews"
Tests = Mapping[str, TestResult]


@dataclass(frozen=True)
class Evidence:
    """The tests of one series."""

    tests: Tests
    trend: str

    def _rejecting(self, names: tuple[str, ...], level: float = LEVEL) -> list[str]:
        return [name for name in names if name in self.tests and self.tests[name].pvalue <= level]

    def _not_rejecting(self, names: tuple[str, ...]) -> list[str]:
        return [name for name in names if name in self.tests and name not in self._rejecting(names)]

    @property
    def _root_majority(self) -> int:
        return len(self._rejecting(OF_A_ROOT)) - len(self._not_rejecting(OF_A_ROOT))

    @property
    def rejects_root(self) -> bool:
        """By a majority, or by the first two alone if they are emphatic.

        DF-GLS and ERS lose their power when the first value is far from the mean.
        """
        emphatic = self._rejecting(("ADF", "Phillips-Perron"), _STRICT_LEVEL)
        return self._root_majority > 0 or len(emphatic) == 2

    @property
    def is_split_on_root(self) -> bool:
        return self._root_majority == 0 and not self.rejects_root

    @property
    def rejects_root_with_break(self) -> bool:
        return bool(self._rejecting((BREAK,)))

    def _against_i0(self, level: float) -> list[str]:
        """About a trend V/S is KPSS, so it is not counted again."""
        rejecting = self._rejecting(OF_I0, level)
        return [name for name in rejecting if name != "V/S" or self.trend != "ct"]

    @property
    def doubts_i0(self) -> bool:
        """One of five tests often rejects by chance, so it takes KPSS, or two of the others."""
        rejecting = self._against_i0(LEVEL)
        return "KPSS" in rejecting or len(rejecting) >= 2

    @property
    def rejects_i0(self) -> bool:
        """By three tests, or by two of which one is emphatic."""
        needed = 2 if self._against_i0(_STRICT_LEVEL) else 3
        return len(self._against_i0(LEVEL)) >= needed

    def _votes(self, names: tuple[str, ...], null: str) -> str:
        rejecting = self._rejecting(names)
        others = self._not_rejecting(names)
        if not rejecting:
            return f"no test of {null} rejects it"
        if not others:
            return f"all {len(rejecting)} tests of {null} reject it"
        reject = "rejects" if len(rejecting) == 1 else "reject"
        do = "does" if len(others) == 1 else "do"
        return (
            f"{listing(rejecting, quote=False)} {reject} {null}, "
            f"but {listing(others, quote=False)} {do} not"
        )

    @property
    def votes(self) -> str:
        return f"{self._votes(OF_A_ROOT, 'a unit root')}; {self._votes(OF_I0, 'stationarity')}"


def _is_positive(memory: MemoryEstimate | None, level: float) -> bool:
    return memory is not None and memory.d > 0 and memory.pvalue <= level


def _without_a_root(level: Evidence, memory: MemoryEstimate | None, about: str) -> str:
    # A changing variance makes the tests of I(0) reject too often, but leaves d near zero.
    if level.rejects_i0 and _is_positive(memory, LEVEL):
        return (
            "Not quite. It seems neither I(0) nor I(1), since both are rejected: look for a "
            "break, or long memory."
        )
    if level.doubts_i0:
        return "The evidence is mixed. A unit root is rejected, but some tests reject I(0) too."
    if _is_positive(memory, _STRICT_LEVEL):
        return (
            "Perhaps. A unit root is rejected, but shocks fade slowly, and long memory is not "
            "ruled out."
        )
    return f"Probably. A unit root is rejected, and stationarity about {about} is not."


def _with_a_root(level: Evidence, change: Evidence) -> str:
    no = "No" if level.rejects_i0 else "Probably not"
    if change.rejects_root and not change.rejects_i0:
        return f"{no}. It behaves as I(1): difference it once."
    if change.doubts_i0 and not (change.rejects_root or change.is_split_on_root):
        return f"{no}, nor is its change. It may be I(2), or seasonal, or need logs."
    return f"{no}. It may have a unit root, and its change may be persistent too."


def verdict(level: Evidence, change: Evidence, memory: MemoryEstimate | None, about: str) -> str:
    """The answer to "Is it stationary?". `memory` is the estimate of the level's d."""
    if level.rejects_root:
        return _without_a_root(level, memory, about)
    if not level.doubts_i0:
        if level.is_split_on_root:
            return "These data cannot tell: the tests disagree about a unit root."
        return "These data cannot tell: neither a unit root nor stationarity is ruled out."
    if level.rejects_root_with_break:
        return (
            f"Not about {about}. But it may be about a trend with one break, since a unit root "
            "is rejected once that is allowed."
        )
    if level.is_split_on_root:
        return "Probably not. Stationarity is rejected, and the tests disagree about a unit root."
    return _with_a_root(level, change)
