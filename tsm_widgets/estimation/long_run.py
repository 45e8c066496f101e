"""The long-run variance of autocorrelated series (TSM §11.3)."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .. import checks
from ..arrays import Bools, Floats
from ..errors import EstimationError, SpecificationError
from .linalg import least_squares
from .spec import Spec


def _quadratic_spectral(z: Floats) -> Floats:
    angle = 1.2 * math.pi * np.maximum(z, 1e-4)
    return np.where(z == 0, 1.0, 3 / angle**2 * (np.sin(angle) / angle - np.cos(angle)))


class Kernel(NamedTuple):
    title: str
    weight: Callable[[Floats], Floats]
    #: Andrews' (1991) characteristic exponent and constant.
    order: int
    constant: float
    #: The power of n at which Newey and West's (1994) pilot lags grow.
    rate: float


KERNELS = {
    "bartlett": Kernel("Bartlett", lambda z: np.maximum(1 - z, 0), 1, 1.1447, 2 / 9),
    "parzen": Kernel(
        "Parzen",
        lambda z: np.where(z <= 0.5, 1 - 6 * z**2 + 6 * z**3, 2 * np.maximum(1 - z, 0) ** 3),
        2, 2.6614, 4 / 25,
    ),
    "qs": Kernel("quadratic spectral", _quadratic_spectral, 2, 1.3221, 2 / 25),
    "tukey_hanning": Kernel(
        "Tukey-Hanning", lambda z: (1 + np.cos(np.pi * np.minimum(z, 1))) / 2, 2, 1.7462, 4 / 25
    ),
}  # fmt: skip
RULES = {"andrews": "Andrews", "newey_west": "Newey-West"}
WEIGHTINGS = {"standardised": "on standardised scores", "r": "as in R", "tsm": "as in TSM"}


@dataclass(frozen=True, repr=False)
class HAC(Spec):
    """A covariance that allows for heteroscedasticity and autocorrelation: `fit(cov=tsm.HAC())`.

    Parameters
    ----------
    kernel
        `"parzen"`, `"bartlett"`, `"qs"` (quadratic spectral) or `"tukey_hanning"`.
    bandwidth
        The rule `"andrews"` or `"newey_west"`, or a number B. Lag j has the kernel's weight at
        j/B, so Bartlett's with B is Newey and West's estimator with B - 1 lags.
    prewhiten
        Apply the kernel to the residuals of a VAR(1), and recolour.
    weighting
        Each score's say in a rule. `"r"` gives the constant's none and the others' the same, as
        R's sandwich package does; it is the default for a `Regression`. `"standardised"`, the
        default elsewhere, does not depend on units. `"tsm"` follows TSM, and rounds B down.

    Examples
    --------
    >>> data = tsm.datasets.load("us_growth")
    >>> fit = tsm.Equation("dcons", x="ddpi").fit(data, cov=tsm.HAC("bartlett", 5))
    """

    _positional = 2

    kernel: str = "parzen"
    bandwidth: float | str = "andrews"
    prewhiten: bool = False
    weighting: str | None = None

    def __post_init__(self) -> None:
        self._set(
            kernel=checks.one_of(self.kernel, "kernel", tuple(KERNELS)),
            prewhiten=checks.flag(self.prewhiten, "prewhiten"),
            weighting=checks.one_of(self.weighting, "weighting", (None, *WEIGHTINGS)),
        )
        if not (isinstance(self.bandwidth, str) and self.bandwidth in RULES):
            what = "bandwidth, unless it is 'andrews' or 'newey_west',"
            self._set(bandwidth=checks.finite(self.bandwidth, what, "bandwidth"))
            if not float(self.bandwidth) > 0:
                raise SpecificationError("bandwidth must be above 0.", "bandwidth")
            if self.weighting:
                raise SpecificationError("weighting is for a bandwidth by rule.", "weighting")

    def _by_default(self, weighting: str | None) -> "HAC":
        unset = isinstance(self.bandwidth, str) and self.weighting is None
        return replace(self, weighting=weighting) if unset else self

    def _words(self, bandwidth: float) -> str:
        like = f", {WEIGHTINGS[self.weighting]}" if self.weighting else ""
        rule = f" ({RULES[self.bandwidth]}{like})" if isinstance(self.bandwidth, str) else ""
        whitened = ", pre-whitened" if self.prewhiten else ""
        return f"{KERNELS[self.kernel].title} kernel, bandwidth {bandwidth:.4g}{rule}{whitened}"


def long_run_sum(rows: Floats, hac: HAC, constant: Bools | None = None) -> tuple[Floats, float]:
    """Σ_t Σ_s k((t - s)/B) g_t g_s' over the columns g of `rows`, as they are; and the B used.

    `constant` marks the row that is an intercept's score.
    """
    white = _Whitened.of(rows, hac, constant)
    total = white.colour @ white.products(both_sides=True) @ white.colour.T
    return (total + total.T) / 2, white.bandwidth


def for_instruments(
    hac: HAC, instruments: Floats, residuals: Floats, by_date: Callable[[Floats], Floats]
) -> HAC:
    """`hac` with the bandwidth that its rule gives for the moments of instruments and residuals.

    A rule looks at each moment alone, so its result depends on how the instruments are written.
    It is given the orthonormal ones that are nearest to the standardised instruments, which do not
    depend on their order or units, nor on their origins if there is a constant among them.
    """
    if not isinstance(hac.bandwidth, str):
        return hac
    is_constant = np.ptp(instruments, axis=1) == 0
    rows = instruments[~is_constant]
    if instruments[is_constant].any():
        rows = np.vstack([np.ones(rows.shape[1]), rows - rows.mean(axis=1, keepdims=True)])
    rows = rows / np.linalg.norm(rows, axis=1, keepdims=True)
    left, sizes, right = np.linalg.svd(rows, full_matrices=False)
    nearest = left[:, sizes > 1e-10] @ right[sizes > 1e-10]
    moments = (np.atleast_2d(residuals)[:, None] * nearest).reshape(-1, rows.shape[1])
    bandwidth = _Whitened.of(by_date(moments), hac, None).bandwidth
    return replace(hac, bandwidth=max(float(bandwidth), 1e-12), weighting=None)


def one_sided_sum(rows: Floats, hac: HAC) -> Floats:
    """The same over t ≤ s alone. Its pre-whitened form is Hansen's (1992)."""
    white = _Whitened.of(rows, hac, None)
    total = white.colour @ white.products(both_sides=False) @ white.colour.T
    return total - white.colour @ white.transition @ (rows / white.sizes[:, None]) @ rows.T


class _Whitened(NamedTuple):
    """Rows divided by their `sizes`, less `transition` times their lag; `colour` undoes both."""

    rows: Floats
    sizes: Floats
    transition: Floats
    colour: Floats
    kernel: Kernel
    bandwidth: float

    @classmethod
    def of(cls, rows: Floats, hac: HAC, constant: Bools | None) -> "_Whitened":
        sizes = np.sqrt(np.square(rows).mean(axis=1))
        sizes[sizes == 0] = 1.0
        scaled = rows / sizes[:, None]
        colour = np.diag(sizes)
        transition = np.zeros(colour.shape)
        kernel = KERNELS[hac.kernel]
        if hac.prewhiten:
            transition, scaled, _ = least_squares(scaled[:, 1:], scaled[:, :-1], sizes=1.0)
            if np.linalg.cond(np.eye(len(rows)) - transition) > 1e10:
                raise EstimationError(
                    "The scores have a unit root: do without pre-whitening.", "cov"
                )
            colour = colour @ np.linalg.inv(np.eye(len(rows)) - transition)
        if not isinstance(hac.bandwidth, str):
            return cls(scaled, sizes, transition, colour, kernel, hac.bandwidth)
        weights = _weights(rows, hac, constant)
        as_tsm = hac.weighting == "tsm"
        if hac.bandwidth == "andrews":
            bandwidth = _andrews(scaled, kernel, 1.0 if weights is None else weights * sizes**4)
        else:
            mixture = scaled.sum(axis=0) if weights is None else (weights * sizes) @ scaled
            short = kernel.order == 2 if as_tsm else hac.prewhiten
            bandwidth = _newey_west(mixture, kernel, rows.shape[1], 3 if short else 4)
        bandwidth = max(math.floor(bandwidth), 1) if as_tsm else bandwidth
        return cls(scaled, sizes, transition, colour, kernel, bandwidth)

    def products(self, *, both_sides: bool) -> Floats:
        n = self.rows.shape[1]
        window = self.kernel.weight(np.arange(n) / max(self.bandwidth, 1e-12))
        circular = np.fft.rfft(np.concatenate([window, [0.0], both_sides * window[:0:-1]]))
        return np.fft.irfft(np.fft.rfft(self.rows, 2 * n) * circular)[:, :n] @ self.rows.T


def _weights(rows: Floats, hac: HAC, constant: Bools | None) -> Floats | None:
    if hac.weighting == "tsm":
        return 1 / np.maximum(rows.var(axis=1), 1e-300)
    if hac.weighting == "r":
        return np.ones(len(rows)) - (0 if constant is None or constant.all() else constant)
    return None


def _andrews(rows: Floats, kernel: Kernel, weights: Floats | float) -> float:
    """The plug-in bandwidth from an AR(1) with an intercept for each row (TSM 11.2, 11.3)."""
    before, after = (
        part - part.mean(axis=1, keepdims=True) for part in (rows[:, :-1], rows[:, 1:])
    )
    rho = (before * after).sum(axis=1) / np.maximum(np.square(before).sum(axis=1), 1e-300)
    variance = np.square(after - rho[:, None] * before).mean(axis=1)
    rho = np.clip(rho, -0.999, 0.999)
    level = weights * variance**2 / (1 - rho) ** 4
    steepness = 2 * rho / ((1 - rho) * (1 + rho if kernel.order == 1 else 1 - rho))
    alpha = float((level * steepness**2).sum() / max(level.sum(), 1e-300))
    return kernel.constant * (alpha * rows.shape[1]) ** (1 / (2 * kernel.order + 1))


def _newey_west(values: Floats, kernel: Kernel, n: int, pilot: int) -> float:
    """The bandwidth from the first few autocovariances (TSM 11.4, 11.5)."""
    lags = min(int(pilot * (n / 100) ** kernel.rate), len(values) - 1)
    products = np.correlate(np.append(values, np.zeros(lags)), values)
    level = 2 * products.sum() - products[0]
    steepness = 2 * products @ np.arange(lags + 1.0) ** kernel.order
    alpha = float(steepness / level) ** 2 if level else 0.0
    return min(kernel.constant * (alpha * n) ** (1 / (2 * kernel.order + 1)), n)
