"""What a contract pays, and its fair price."""

from typing import Any, NamedTuple

import numpy as np

from ... import checks
from ...errors import SpecificationError
from .distributions import Distribution

#: Area Yield Protection pays in full when the yield falls to this share of the expected one.
LOSS_LIMIT = 0.18
AREA_COVERAGES = (0.7, 0.75, 0.8, 0.85, 0.9)
COVERAGES = (0.5, 0.55, 0.6, 0.65, *AREA_COVERAGES, 0.95)


def positive(value: Any, name: str) -> float:
    if not checks.finite(value, name, name) > 0:
        raise SpecificationError(f"{name} must be above 0, not {value!r}.", name)
    return float(value)


class Contract(NamedTuple):
    """The paper's contract, or with `area`, Area Yield Protection."""

    coverage: float
    area: bool = False

    @classmethod
    def checked(cls, coverage: Any, contract: Any = "shortfall") -> "Contract":
        area = checks.one_of(contract, "contract", ("shortfall", "area")) == "area"
        if not LOSS_LIMIT * area < checks.finite(coverage, "coverage", "coverage") <= 1:
            raise SpecificationError(
                f"coverage is a share of the expected yield, above {LOSS_LIMIT * area:g} and up "
                f"to 1, such as 0.75; not {coverage!r}.",
                "coverage",
            )
        return cls(float(coverage), area)

    @property
    def name(self) -> str:
        return "area" if self.area else "shortfall"

    @property
    def words(self) -> str:
        return f"{100 * self.coverage:.4g}% coverage" + (
            " (Area Yield Protection)" if self.area else ""
        )

    def payment(self, y: Any, expected: Any) -> Any:
        """As a share of the liability."""
        guarantee = self.coverage * expected
        return np.clip((guarantee - y) / (guarantee - self.area * LOSS_LIMIT * expected), 0, 1)

    def rate(self, yields: Distribution, expected: Any = None) -> Any:
        """The expected payment. A yield that a distribution puts below zero counts as zero."""
        expected = yields.mean if expected is None else expected
        guarantee = self.coverage * expected
        bottom = self.area * LOSS_LIMIT * expected
        return (yields.shortfall(guarantee) - yields.shortfall(bottom)) / (guarantee - bottom)

    def liability(self, expected: float, price: Any, protection: Any) -> float:
        """The most that is paid on an acre."""
        protection = positive(protection, "protection")
        if not (0.8 <= protection <= 1.2 if self.area else protection == 1):
            raise SpecificationError(
                "protection is for contract='area', and lies from 0.8 to 1.2.", "protection"
            )
        return expected * positive(price, "price") * (protection if self.area else self.coverage)
