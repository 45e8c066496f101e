"""Hamilton's filter for an autoregression with normal errors and fixed transition probabilities.

`data` are as `shocks` has them. After the entries named here, `settings` has the regressors' types;
and then, for each regime, the places in `theta` of its regression coefficients, its AR
coefficients, its variance, and its probabilities of entering each regime but the last.

A state is a run of regimes, written as a number whose first digit is the latest.

The filter is Hamilton's (1989), as in TSM (8.2) to (8.4), and the model is TSM (8.9).
"""

import math
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from . import kernel
from .elementary import exp
from .matrices import invert
from .passes import add, dot, fill, total

# REMEMBERS is 1 if each lag is measured in the regime of its own date.
REGIMES, LAGS, REGRESSORS, REMEMBERS, KINDS = range(5)


@kernel
def _long_run(moves: Floats, at: Ints, chances: Floats) -> None:
    """Fill each regime's row of `chances` with its long-run one, and then its derivatives.

    With P the transition matrix and A = I - P + 11', the long-run probabilities solve π'A = 1'. So
    π' = 1'A⁻¹, and dπ' = π' dP A⁻¹. A rise in P_ij is a fall in the last entry of row i.
    """
    count = len(moves)
    inverse = np.empty((count, count))
    for i in range(count):
        for j in range(count):
            inverse[i, j] = (i == j) - moves[i, j] + 1.0
    invert(inverse, count, np.empty(count))
    for j in range(count):
        for i in range(count):
            chances[j, 0] += inverse[i, j]
    for i in range(count):
        for to in range(count - 1):
            for j in range(count):
                slope = chances[i, 0] * (inverse[to, j] - inverse[count - 1, j])
                chances[j, 1 + at[i, at.shape[1] - count + 1 + to]] = slope


@kernel
def _prepare(theta: Floats, settings: Floats, data: Floats) -> tuple[Any, ...]:
    """All that needs no recursion. The densities are relative to each date's `peaks`.

    They have `depth` - 1 early columns of ones, over which the chain moves unobserved.
    """
    count = int(settings[REGIMES])
    p = int(settings[LAGS])
    k = int(settings[REGRESSORS])
    depth = max(p * int(settings[REMEMBERS]), 1)
    n = data.shape[1] - p
    pasts = 1
    for _ in range(depth):
        pasts *= count
    at = np.empty((count, k + p + count), np.int64)
    moves = np.empty((count, count))
    levels = np.zeros((count, n + p))
    start = np.zeros((count, 1 + len(theta)))
    for i in range(count):
        for j in range(at.shape[1]):
            at[i, j] = settings[KINDS + k + i * at.shape[1] + j]
        for j in range(count - 1):
            moves[i, j] = theta[at[i, k + p + 1 + j]]
        moves[i, count - 1] = 1.0 - total(moves[i][: count - 1])
        add(1.0, data[0], levels[i])
        for j in range(k):
            add(-theta[at[i, j]] * (settings[KINDS + j] == 1), data[1 + j], levels[i])
    _long_run(moves, at, start)
    # For each state: its regime, those in which its lags are measured, and the one before it.
    runs = np.empty((pasts * count, p + 2), np.int64)
    peaks = np.empty(n)
    shocks = np.zeros((len(runs), n))
    densities = np.empty((len(runs), n + depth - 1))
    fill(-math.inf, peaks)
    # With `levels` w(S) = y - β₁(S)'x₁, a state whose latest regime is S has the shock
    #   u_t = w_t(S) - Σ φ_i(S) w_{t-i}(S_i) - β₂(S)'x₂_t,
    # where S_i is the regime in which lag i is measured. Its density is normal, with variance
    # σ²(S).
    for s in range(len(runs)):
        now = s // pasts
        unit = pasts
        u = shocks[s]
        density = densities[s][depth - 1 :]
        for i in range(p + 1):
            runs[s, i] = s // unit % count
            unit = max(unit // count, 1) if settings[REMEMBERS] else unit
            add(-theta[at[now, k + i - 1]] if i else 1.0, levels[runs[s, i]][p - i :], u)
        runs[s, p + 1] = s % pasts // (pasts // count)
        for j in range(k):
            add(-theta[at[now, j]] * (settings[KINDS + j] != 1), data[1 + j][p:], u)
        variance = theta[at[now, k + p]]
        constant = -0.5 * math.log(2.0 * math.pi * variance)
        half_precision = 0.5 / variance
        for t in range(n):
            density[t] = constant - half_precision * u[t] * u[t]
            peaks[t] = density[t] if density[t] > peaks[t] else peaks[t]
    for s in range(len(runs)):
        fill(1.0, densities[s][: depth - 1])
        density = densities[s][depth - 1 :]
        for t in range(n):
            density[t] = exp(density[t] - peaks[t])
    return at, moves, levels, start, runs, shocks, densities, peaks


@kernel
def hamilton_criterion(theta: Floats, settings: Floats, data: Floats, gradient: Floats) -> float:
    """By Fisher's identity, the gradient is the smoothed mean of that with the regimes known."""
    at, moves, levels, start, runs, shocks, chances, peaks = _prepare(theta, settings, data)
    count = len(moves)
    p = int(settings[LAGS])
    k = int(settings[REGRESSORS])
    pasts = len(runs) // count
    steps = chances.shape[1]
    value = total(peaks)
    # `earlier` is for the runs before each date; `later`, the likelihood's derivative by those.
    earlier = np.zeros((steps + 1, pasts))
    later = np.zeros((steps + 1, pasts))
    scales = np.empty(steps)
    tail = np.empty(len(runs), np.uint64)
    head = np.empty(len(runs), np.uint64)
    move = np.empty(len(runs))
    for s in range(len(runs)):
        tail[s] = s % pasts
        head[s] = s // count
        move[s] = moves[runs[s, p + 1], runs[s, 0]]
        earlier[0, s % pasts] = start[runs[s, p + 1], 0] * count / pasts
    # Forwards. A state s joins the run before it, its tail, to the run after it, its head. With
    # p(s) the probability of its last move, f_t(s) its density and a_t the row of `earlier`,
    #   c_t = Σ a_t(tail) p(s) f_t(s), over all states,
    #   a_{t+1}(head) = Σ a_t(tail) p(s) f_t(s) / c_t, over the states with that head.
    # The log-likelihood is Σ log c_t.
    for t in range(steps):
        likelihood = 0.0
        for s in range(len(runs)):
            joint = earlier[t, tail[s]] * move[s] * chances[s, t]
            earlier[t + 1, head[s]] += joint
            likelihood += joint
        scales[t] = 1.0 / likelihood
        value = value + math.log(likelihood)
        for past in range(pasts):
            earlier[t + 1, past] *= scales[t]
    # Backwards. With b_t the row of `later`, which is 1 at the end,
    #   b_t(tail) = Σ p(s) f_t(s) b_{t+1}(head) / c_t, over the states with that tail.
    # Each term times a_t(tail) is that state's smoothed probability, and replaces its density.
    fill(1.0, later[steps])
    for t in range(steps - 1, -1, -1):
        for s in range(len(runs)):
            weight = move[s] * chances[s, t] * scales[t] * later[t + 1, head[s]]
            later[t, tail[s]] += weight
            chances[s, t] = weight * earlier[t, tail[s]]
    # The gradient has a part from the first regime's long-run probabilities. Then each state adds,
    # weighted by its smoothed probability, the derivatives of log p(s) + log f_t(s):
    #   1 / p(s) by its move,    u / σ² by its mean,    (u²/σ² - 1) / (2σ²) by its variance.
    # A move into the last regime has 1 less the others' probabilities, so `side` is then -1.
    fill(0.0, gradient)
    for past in range(pasts):
        add(later[0, past] * count / pasts, start[past // (pasts // count)][1:], gradient)
    by_mean = np.empty(len(peaks))
    for s in range(len(runs)):
        now = runs[s, 0]
        u = shocks[s]
        smoothed = chances[s][steps - len(peaks) :]
        visits = total(chances[s]) / move[s]
        precision = 1.0 / theta[at[now, k + p]]
        for to in range(count - 1):
            side = int(to == now) - int(now == count - 1)
            gradient[at[runs[s, p + 1], k + p + 1 + to]] += side * visits
        for t in range(len(u)):
            by_mean[t] = smoothed[t] * u[t] * precision
        gradient[at[now, k + p]] += 0.5 * (dot(by_mean, u) - total(smoothed)) * precision
        for i in range(p + 1):
            then = runs[s, i]
            weight = -theta[at[now, k + i - 1]] if i else 1.0
            if i:
                gradient[at[now, k + i - 1]] += dot(by_mean, levels[then][p - i :])
            for j in range(k):
                if i == 0 or settings[KINDS + j] == 1:
                    gradient[at[then, j]] += weight * dot(by_mean, data[1 + j][p - i :])
    return value


@kernel
def hamilton_filter(theta: Floats, settings: Floats, data: Floats, out: Floats) -> None:
    """The stack of the log-likelihood's terms."""
    at, moves, levels, start, runs, shocks, densities, peaks = _prepare(theta, settings, data)
    count = len(moves)
    p = int(settings[LAGS])
    k = int(settings[REGRESSORS])
    size = len(out)
    pasts = len(runs) // count
    early = densities.shape[1] - len(peaks)
    earlier = np.zeros((pasts, size))
    joint = np.empty((pasts, size))
    sums = np.empty(size)
    for past in range(pasts):
        add(count / pasts, start[past // (pasts // count)], earlier[past])
    # The forward recursion of `hamilton_criterion`, on stacks. Each state adds a p f to its head's
    # `joint` probability, and to that probability's derivatives it adds
    #   da p f + a dp f + a p f d log f.
    for t in range(-early, len(peaks)):
        fill(0.0, joint.reshape(-1))
        for s in range(len(runs)):
            now = runs[s, 0]
            before = runs[s, p + 1]
            head = s // count
            past = s - now * pasts
            density = densities[s, t + early]
            for j in range(size):
                joint[head, j] += earlier[past, j] * (moves[before, now] * density)
            for to in range(count - 1):
                side = int(to == now) - int(now == count - 1)
                joint[head, 1 + at[before, k + p + 1 + to]] += side * earlier[past, 0] * density
            if t < 0:
                continue
            chance = earlier[past, 0] * moves[before, now] * density
            precision = 1.0 / theta[at[now, k + p]]
            by_mean = chance * shocks[s, t] * precision
            joint[head, 1 + at[now, k + p]] += 0.5 * (by_mean * shocks[s, t] - chance) * precision
            for i in range(p + 1):
                then = runs[s, i]
                weight = -theta[at[now, k + i - 1]] if i else 1.0
                if i:
                    joint[head, 1 + at[now, k + i - 1]] += by_mean * levels[then, t + p - i]
                for j in range(k):
                    if i == 0 or settings[KINDS + j] == 1:
                        joint[head, 1 + at[then, j]] += by_mean * weight * data[1 + j, t + p - i]
        # The date's likelihood is c = Σ joint, and its score is dc / c. `sums` holds the two. The
        # next probabilities are a = joint / c, with da = d joint / c - a dc / c.
        for j in range(size):
            marginal = 0.0
            for past in range(pasts):
                marginal += joint[past, j]
            sums[j] = marginal / sums[0] if j else marginal
            scale = 1.0 / sums[0]
            for past in range(pasts):
                earlier[past, j] = joint[past, j] * scale - (
                    earlier[past, 0] * sums[j] if j else 0.0
                )
            if t >= 0:
                out[j, t] = sums[j] if j else math.log(marginal) + peaks[t]
