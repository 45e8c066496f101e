"""The specifications of a system's conditional covariance matrix (TSM §7)."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from ... import checks
from ...errors import SpecificationError
from ...estimation.spec import Spec
from ..variance.spec import GARCH, Volatility

MAX_ORDER = 4


@dataclass(frozen=True, repr=False)
class CCC(Spec):
    """A variance model for each series, and constant correlations, such as `corr_a_b`.

    Parameters
    ----------
    margins
        Any `GARCH` or `EGARCH`. Each series has its own parameters, such as `a:alpha1`.
    spillover
        `"shocks"` adds the other series' news to each variance, with `a:alpha1_b` for that of b
        in a's. `"all"` adds their variances too, with `a:beta1_b`.

    Examples
    --------
    >>> tsm.System(["a", "b"], variance=tsm.CCC(tsm.EGARCH(), spillover="shocks")).variance
    tsm.CCC(tsm.EGARCH(), spillover='shocks')
    """

    _positional = 1

    margins: Volatility = GARCH()  # noqa: RUF009
    spillover: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.margins, Volatility):
            raise SpecificationError(
                f"margins is a part such as tsm.GARCH(), not {self.margins!r}.", "margins"
            )
        self._set(spillover=checks.one_of(self.spillover, "spillover", (None, "shocks", "all")))
        if self.spillover and (self.margins.memory or getattr(self.margins, "integrated", False)):
            raise SpecificationError(
                "spillover is for margins with no long memory and no unit root.", "spillover"
            )

    @property
    def _title(self) -> str:
        return f"{type(self).__name__}-{self.margins._title}"


@dataclass(frozen=True, repr=False)
class DCC(CCC):
    """Engle's (2002) dynamic correlations, which are those of Q = (1 - α - β) C + α ee' + β Q(-1).

    e holds the last standardised shocks. α is `dcc_alpha` and β is `dcc_beta`. C's elements, such
    as `corr_a_b`, are estimated with all the rest. The arguments are those of `CCC`.

    >>> tsm.System(["a", "b"], variance=tsm.DCC(), errors="t")
    tsm.System(('a', 'b'), variance=tsm.DCC(), errors='t')
    """


@dataclass(frozen=True, repr=False)
class BEKK(Spec):
    """Engle and Kroner's (1995) covariance matrix, H = CC' + Σ A uu' A' + Σ B H B', with lags.

    Parameters
    ----------
    arch, garch
        The numbers of matrices A and B. In row y and column z they have `y:a1_z` and `y:b1_z`, and
        the lower triangle C has `y:c_z`.
    diagonal
        Keep only the diagonals of A and B.
    x
        Regressors, which add Πxx'Π'. Π has `y:var_x`.

    Examples
    --------
    >>> tsm.System(["a", "b"], variance=tsm.BEKK(diagonal=True)).variance
    tsm.BEKK(diagonal=True)
    """

    arch: int = 1
    garch: int = 1
    _: KW_ONLY
    diagonal: bool = False
    x: Sequence[str] = ()

    def __post_init__(self) -> None:
        self._set(
            arch=checks.whole(self.arch, "arch", 1, MAX_ORDER),
            garch=checks.whole(self.garch, "garch", 0, MAX_ORDER),
            diagonal=checks.flag(self.diagonal, "diagonal"),
            x=checks.names(self.x, "x"),
        )

    @property
    def _title(self) -> str:
        return f"{'diagonal ' if self.diagonal else ''}BEKK({self.arch},{self.garch})"
