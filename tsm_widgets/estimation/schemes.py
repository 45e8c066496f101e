"""The choice of shocks for a simulation (TSM §13.5)."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
import pandas as pd

from .. import checks
from ..arrays import Floats
from ..data.formula.evaluate import Evaluator
from ..data.formula.parser import parsed
from ..data.formula.tree import Call, Name, Node
from ..errors import DataError, SpecificationError
from ..sampling import noise
from .spec import Spec

DRAWN = ("model", "normal", "stable", "formula")
RESAMPLED = ("simple", "block", "stationary", "wild", "fourier")
KINDS = (*DRAWN, *RESAMPLED, "observations")
_ONLY_FOR = {
    "block": ("block", "stationary", "wild", "observations"),
    "a": ("wild",),
    "sieve": RESAMPLED,
    "alpha": ("stable",),
    "beta": ("stable",),
    "scale": ("normal", "stable"),
    "formula": ("formula",),
}


@dataclass(frozen=True, repr=False)
class Shocks(Spec):
    """Where a simulation's standardised shocks come from. The kind alone may stand for it.

    Parameters
    ----------
    kind
        Drawn from the `"model"`'s own law, the `"normal"`, a `"stable"` law or a `"formula"`;
        resampled from the residuals by the `"simple"`, `"block"`, `"stationary"`, `"wild"` or
        `"fourier"` scheme; or, in a bootstrap, no shocks but whole `"observations"`. As text,
        `"sieve"` is the simple scheme with `sieve=True`.
    block
        The length of blocks, or their mean length; by default n^(1/3). Wild multipliers and
        observations come singly unless it is given.
    a
        The wild multiplier is a or -1/a. 1 is a random sign, and 1.618 keeps the skewness.
    sieve
        Resample what an autoregression leaves. A number is its highest order.
    alpha, beta, scale
        The stable law's tail index and skewness. `scale` multiplies normal or stable shocks.
    formula
        In `normal()` and `uniform()`, each a fresh draw, and the names of columns and parameters.

    Examples
    --------
    >>> fit = tsm.Equation("level", ar=1).fit(tsm.datasets.load("lake_huron"))
    >>> mixed = tsm.Shocks("formula", formula="normal() * if(uniform() < 0.05, 4, 0.5)")
    >>> len(fit.simulate(shocks=mixed, seed=1))
    97
    """

    _positional = 1

    kind: str = "model"
    _: KW_ONLY
    block: int | None = None
    a: float | None = None
    sieve: bool | int = False
    alpha: float | None = None
    beta: float | None = None
    scale: float | None = None
    formula: str | None = None

    def __post_init__(self) -> None:
        self._set(kind=checks.one_of(self.kind, "shocks", KINDS))
        for name, kinds in _ONLY_FOR.items():
            given = getattr(self, name)
            if given is not None and given is not False and self.kind not in kinds:
                raise SpecificationError(
                    f"{name} is for {checks.listing(kinds, 'or')} shocks.", name
                )
        for kind, name in (("stable", "alpha"), ("formula", "formula")):
            if self.kind == kind and getattr(self, name) is None:
                raise SpecificationError(
                    f"Give {name}, as in tsm.Shocks({kind!r}, {name}=...).", name
                )
        for name, low, high in (
            ("a", 0.1, 10),
            ("alpha", 0.1, 2),
            ("beta", -1, 1),
            ("scale", 1e-9, 1e9),
        ):
            if (given := getattr(self, name)) is not None:
                self._set(**{name: checks.finite(given, name, name)})
                if not low <= given <= high:
                    raise SpecificationError(f"{name} must be from {low:g} to {high:g}.", name)
        if self.block is not None:
            self._set(block=checks.whole(self.block, "block", 1, 10**6))
        if not isinstance(self.sieve, bool):
            self._set(sieve=checks.whole(self.sieve, "sieve", 1, 100))
        if self.formula is not None:
            parsed(self.formula, "formula")

    @classmethod
    def _of(cls, given: Any) -> "Shocks":
        if isinstance(given, cls):
            return given
        kind = checks.one_of(given, "shocks", (*KINDS, "sieve"))
        return cls("simple", sieve=True) if kind == "sieve" else cls(kind)

    @property
    def _keeps_dependence(self) -> bool:
        return (
            bool(self.sieve)
            or self.kind in ("block", "stationary", "fourier")
            or (self.block or 1) > 1
        )

    def _block(self, n: int) -> int:
        if self.block is not None and self.block > max(n // 2, 1):
            raise SpecificationError(f"block must be at most {n // 2:,}, half the sample.", "block")
        usual = math.ceil(n ** (1 / 3)) if self.kind in ("block", "stationary") else 1
        return self.block or usual

    def _words(self, n: int | None) -> str:
        """`n` is the number of residuals in a run, if there is just one such."""
        block = self._block(n) if n else self.block or 1
        words = {
            "model": "drawn from the model's own law",
            "normal": f"normal, with s.d. {self.scale or 1:g}",
            "stable": f"stable, with α = {self.alpha} and β = {self.beta or 0}",
            "formula": f"from the formula {self.formula}",
            "simple": "resampled residuals",
            "block": "residuals in moving blocks",
            "stationary": "residuals in random blocks",
            "wild": f"residuals times {self.a or 1:.4g} or {-1 / (self.a or 1):.4g}",
            "fourier": "residuals with a random sign at each frequency",
            "observations": "none: whole observations are resampled",
        }[self.kind]
        return (
            words
            + (f", {block} at a time" if block > 1 else "")
            + (", inside a sieve" if self.sieve else "")
        )

    def _plain(self, pool: Floats) -> noise.Noise:
        block = self._block(pool.shape[1])
        if self.kind == "wild":
            return noise.Wild(pool, self.a or 1.0, block)
        if self.kind == "fourier":
            return noise.Fourier(pool)
        return noise.Blocks(pool, block, self.kind == "stationary")

    def _resampling(self, pool: Floats) -> noise.Noise:
        if not self.sieve:
            return self._plain(pool)
        return noise.SieveBootstrap(pool, None if self.sieve is True else self.sieve, self._plain)

    def _drawing(self, rows: int, values: Mapping[str, float], frame: Any) -> noise.Noise:
        """`frame` gives the data from the first simulated row on, when a formula wants them."""
        if self.formula is not None:
            return _Coded(parsed(self.formula, "formula"), rows, dict(values), frame())
        return noise.Stable(rows, self.alpha or 2.0, self.beta or 0.0, self.scale or 1.0)


class _Random(Evaluator):
    def __init__(self, frame: pd.DataFrame, values: dict[str, float], rng: np.random.Generator):
        super().__init__(frame)
        self.values = values
        self.draws: dict[str, Any] = {"normal": rng.standard_normal, "uniform": rng.random}

    def value(self, node: Node) -> Any:
        match node:
            case Call(name, ()) if name in self.draws:
                return self.draws[name](len(self.frame))
            case Name(name) if name in self.values and name not in self.frame.columns:
                return np.float64(self.values[name])
        return super().value(node)


@dataclass(frozen=True, eq=False)
class _Coded:
    tree: Node
    rows: int
    values: dict[str, float]
    frame: pd.DataFrame

    def __call__(self, rng: np.random.Generator, length: int) -> Floats:
        source = _Random(self.frame.reset_index(drop=True).reindex(range(length)), self.values, rng)
        with np.errstate(all="ignore"):
            shocks = np.array(
                [np.zeros(length) + source.value(self.tree) for _ in range(self.rows)]
            )
        if not np.isfinite(shocks).all():
            raise DataError(
                "The shocks' formula has no value in some periods. Look for a column that ends "
                "too soon, a lag, or the log of a negative draw.",
                "formula",
            )
        return shocks
