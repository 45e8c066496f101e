"""The order of differencing, whole or fractional."""

from typing import TYPE_CHECKING, Any

from ... import checks
from ...errors import SpecificationError

if TYPE_CHECKING:
    pass


#: A generated long-memory series costs the square of its length.
MAX_FRACTIONAL_ROWS = 200_000


def checked_difference(d: Any) -> float | str:
    if isinstance(d, str) and d == "estimate":
        return "estimate"
    if isinstance(d, str) or not -1 < checks.finite(d, "d", "d") <= 3:
        raise SpecificationError(
            f"d must be 'estimate', or a number above -1 and at most 3, not {d!r}.", "d"
        )
    return int(d) if float(d).is_integer() else float(d)
