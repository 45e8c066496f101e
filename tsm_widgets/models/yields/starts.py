"""Starting values for the parametric families."""

import math
from collections.abc import Iterator

import numpy as np

from ...arrays import Floats
from ...estimation.parameters import Constraints
from ...kernels.quasi_newton import keep_limits
from .families import MARGIN


def detrended(family: str, z: Floats) -> Iterator[Floats]:
    if not family.startswith("beta"):
        ones = np.ones((1, len(z)))
        start = next(moving(family, ones, ones / len(z), z))
        yield np.array([np.exp(start[0]) if family == "weibull" else start[0], np.exp(start[1])])
        return
    floors = (0.0, z.min() - 0.3 * min(z.min(), z.std()), z.min() * (1 - 2 * MARGIN))
    for floor in floors if family == "beta4" else floors[:1]:
        for room in (0.3, 3.0, 0.0):
            scale = z.max() * (1 + 2 * MARGIN) + room * z.std() - floor
            mean = (z.mean() - floor) / scale
            variance = z.var() / scale**2
            size = max(mean * (1 - mean) / variance - 1, 0.1)
            # With no room, the density must not fall to zero at that end.
            beta = max(size * (1 - mean), 1.1) if room else 1.0
            alpha = 1.0 if floor == floors[2] else beta * mean / (1 - mean)
            yield np.array([alpha, beta, scale, floor][: 3 + (family == "beta4")])


def moving(family: str, x: Floats, inverse: Floats, y: Floats) -> Iterator[Floats]:
    """`inverse` gives least-squares coefficients on the rows of `x`."""
    values = np.log(y) if family in ("lognormal", "weibull") else y
    centre = inverse @ values
    errors = values - centre @ x
    one = np.eye(len(x))[0]
    steady = one * math.log(errors.std())
    for spread in (steady, inverse @ np.log(np.abs(errors) + 0.4 * errors.std()))[: len(x)]:
        if family == "weibull":
            yield np.append(-spread, centre + 0.45 * errors.std() * one)
        else:
            yield np.append(centre, spread - 0.6 * one * (family == "logistic"))


def within(constraints: Constraints, theta: Floats) -> Floats:
    """`theta` with the fixed values, and the others moved as little as the limits require.

    A Beta's limits leave a thin wedge, which a start leaves once any value is forced on it.
    Finding the nearest point inside is a linear programme in the upward and downward moves.
    """
    from scipy.optimize import linprog

    point = constraints.clip(theta)
    point[list(constraints.fixed)] = list(constraints.fixed.values())
    if constraints.holds(point) or not len(constraints.free):
        return point
    rows = constraints.rows[:, constraints.free]
    is_movable = rows.any(axis=1)
    slack = (constraints.rows @ point - constraints.floors)[is_movable]
    moves = np.hstack([rows, -rows])[is_movable]
    costs = np.tile(1 / np.minimum(constraints.scales[constraints.free], 1e6), 2)
    for room in (1e-3, 1e-6, 0.0):
        programme = linprog(costs, A_ub=-moves, b_ub=slack - room)
        if programme.success:
            up, down = programme.x.reshape(2, -1)
            point[constraints.free] += up - down
            break
    return point


def upper_hull(t: Floats, y: Floats) -> list[int]:
    """The points that a string would touch, pulled tight over them all."""
    hull: list[int] = []
    across = t.tolist()
    up = y.tolist()
    for c in range(len(up)):
        while len(hull) > 1:
            a, b = hull[-2:]
            if (up[b] - up[a]) * (across[c] - across[a]) > (up[c] - up[a]) * (
                across[b] - across[a]
            ):
                break
            hull.pop()
        hull.append(c)
    return hull


class Ceilings:
    """Starts for a moving Beta, each from a log scale and a log β."""

    def __init__(self, x: Floats, inverse: Floats, logs: Floats) -> None:
        self.x = x
        self.inverse = inverse
        self.logs = logs
        self.one = np.eye(len(x))[0]
        self.rows = np.ascontiguousarray(x.T)
        self.trend = inverse @ logs
        self.spread = float((logs - self.trend @ x).std())
        self.factor = np.ascontiguousarray(np.linalg.cholesky(inverse @ inverse.T))
        self.clear = self.above(self.trend, self.spread)

    def above(self, curve: Floats, room: float) -> Floats:
        return curve + self.one * ((self.logs - curve @ self.x).max() + room)

    def hugging(self, year: int | None) -> Floats:
        """A scale that lies on the highest yields, and as near as it can to that of `year`."""
        pull = self.x.mean(axis=1)
        if year is not None:
            pull = self.x[:, year] + 0.01 * pull
        whitened = -1e4 * len(self.logs) * self.spread * pull @ self.factor
        step = self.one * 0
        keep_limits(self.factor, self.rows, self.logs, self.clear, whitened, step)
        return self.above(self.clear + step, 2 * MARGIN)

    def start(self, scale: Floats, beta: Floats) -> Floats:
        """α then gives the mean its trend."""
        shares = np.exp(np.minimum((self.trend - scale) @ self.x, -0.3 * self.spread))
        return np.concatenate([beta + self.inverse @ np.log(shares / (1 - shares)), beta, scale])

    def by_moments(self, scale: Floats) -> Floats:
        shares = np.exp(np.minimum((self.trend - scale) @ self.x, -0.3 * self.spread))
        beta = self.inverse @ np.log(np.maximum((1 - shares) ** 2 / self.spread**2, 1.3))
        return self.start(scale, beta + self.one * max(0.1 - (beta @ self.x).min(), 0))

    def rising(self, year: int) -> Floats:
        """A curve that is 0 near `year`, and climbs to about 1 at the further end."""
        if len(self.x) == 1:
            return 1e-9 * self.one
        t = np.abs(self.x[1] - self.x[1, year])
        curve = self.inverse @ (t / t.max()) ** (1 if t[0] * t[-1] == 0 else 2)
        return curve + self.one * (1e-9 - (curve @ self.x).min())

    def cornered(self, year: int, height: float) -> Floats:
        """β is 1 near `year` and rises away from it, and the scale comes down on its yield."""
        beta = height * self.rising(year)
        return self.start(self.hugging(year) + 0.1 * self.spread * beta, beta)

    def opening(self, year: int, height: float) -> Floats:
        """β and the scale grow together away from `year`, towards a gamma distribution."""
        rise = height * self.rising(year)
        return self.start(self.clear + rise, 1.5 * self.one + rise)


def moving_beta(x: Floats, inverse: Floats, logs: Floats) -> Iterator[Floats]:
    ceilings = Ceilings(x, inverse, logs)
    last = len(logs) - 1
    yield ceilings.by_moments(ceilings.above(ceilings.trend, 3 * ceilings.spread))
    yield ceilings.cornered(last, 0.3)
    if len(x) > 1:
        yield ceilings.cornered(0, 1.0)
        yield ceilings.opening(0, 5.0)
        yield ceilings.opening(last, 9.0)
    if len(x) > 2:
        yield ceilings.cornered(0, 8.0)
        for share in (0.15, 0.5, 0.85) if len(x) == 3 else np.linspace(0.05, 0.95, 3 * len(x)):
            yield ceilings.cornered(round(share * last), 3.0)


def neighbours(x: Floats, theta: Floats) -> Iterator[Floats]:
    """A curved β can touch 1 in any year, and each may be a maximum. These tilt it either way."""
    for tilt in (-0.3, -0.1, 0.1, 0.3):
        alpha, beta, scale = theta.reshape(3, -1).copy()
        if (beta @ x).min() > 0.01:
            return
        beta[1] += tilt
        beta[0] += 1e-3 - (beta @ x).min()
        scale[0] += 1e-4
        alpha += beta - theta.reshape(3, -1)[1]
        yield np.concatenate([alpha, beta, scale])
