"""An interpreter of recursions, with their derivatives forwards and backwards.

Every series lies in one flat array of `cells`. A row of `steps` is an operation, the cell at which
its result starts, the start and lag of each of three operands, a bit for each of those that the
parameters move, and the cell that holds 1. A lag that reaches before the
first column reads the first, so a scalar is one cell with a lag of `ALWAYS`.

A row of `blocks` is a range of steps and how to run it: once, each step over all columns, or all
the steps column by column, which is what lets them feed back.
"""

import math

import numpy as np

from ..arrays import Bools, Floats, Ints
from . import kernel
from .elementary import inlined

(
    MULTIPLY_ADD,
    IF,
    DIVIDE,
    EXP,
    LOG,
    SQRT,
    ABS,
    POWER,
    LOG1P,
    LOGISTIC,
    TANH,
    SIN,
    COS,
    ATAN,
    NORMAL_CDF,
    LOG_GAMMA,
    LESS,
    EQUAL,
    FLOOR,
    PEAK,
    CONVOLVE,
) = range(21)
#: Operations with no derivative. PEAK is a maximum whose effect the caller cancels.
FLAT = (LESS, EQUAL, FLOOR, PEAK)
ONCE, BY_STEP, BY_COLUMN = range(3)
ALWAYS = 1 << 40


@inlined
def _at(start: int, t: int, lag: int) -> np.uint64:
    return np.uint64(start + max(t - lag, 0))


@kernel
def _rare(code: int, a: float, b: float) -> float:
    if code == POWER:
        return a**b
    if code == LOG1P:
        return math.log1p(a)
    if code == LOGISTIC:
        return 1.0 / (1.0 + math.exp(-a))
    if code == TANH:
        return math.tanh(a)
    if code == SIN:
        return math.sin(a)
    if code == COS:
        return math.cos(a)
    if code == ATAN:
        return math.atan(a)
    if code == NORMAL_CDF:
        return 0.5 * math.erfc(-a / math.sqrt(2.0))
    if code == LOG_GAMMA:
        return math.lgamma(a) if a > 0.0 else math.nan
    if code == FLOOR:
        return np.floor(a)
    if a != a or b != b:
        return math.nan
    return 1.0 * (a < b if code == LESS else a == b)


@inlined
def _value(code: int, a: float, b: float, c: float) -> float:
    if code == IF:
        return c if a == 0.0 else (b if a == a else a)
    if code == DIVIDE:
        return a / b
    if code == EXP:
        return math.exp(a)
    if code == LOG:
        return math.log(a)
    if code == SQRT:
        return math.sqrt(a)
    if code == ABS:
        return abs(a)
    if code == PEAK:
        return max(a, b)
    return _rare(code, a, b)


@kernel
def _rare_slopes(code: int, a: float, b: float, value: float) -> tuple[float, float]:
    """`_slopes`, for the operations of `_rare`."""
    if code == POWER:
        if a == 0.0:
            return 1.0 * (b == 1.0), 0.0
        return b * value / a, value * math.log(abs(a))
    if code == LOG1P:
        return 1.0 / (1.0 + a), 0.0
    if code == LOGISTIC:
        return value * (1.0 - value), 0.0
    if code == TANH:
        return 1.0 - value * value, 0.0
    if code == SIN:
        return math.cos(a), 0.0
    if code == COS:
        return -math.sin(a), 0.0
    if code == ATAN:
        return 1.0 / (1.0 + a * a), 0.0
    if code == NORMAL_CDF:
        return math.exp(-0.5 * a * a) / math.sqrt(2.0 * math.pi), 0.0
    # What is left is LOG_GAMMA, whose derivative is ψ. The recurrence ψ(a) = ψ(a + 1) - 1/a raises
    # a until the series ψ(a) = log a - 1/(2a) - 1/(12a²) + 1/(120a⁴) - ... is accurate.
    digamma = 0.0
    while 0.0 < a < 15.0:
        digamma = digamma - 1.0 / a
        a = a + 1.0
    r = 1.0 / (a * a)
    series = r * (1 / 12 - r * (1 / 120 - r * (1 / 252 - r * (1 / 240 - r / 132))))
    return digamma + math.log(a) - 0.5 / a - series, 0.0


@inlined
def _slopes(code: int, a: float, b: float, value: float) -> tuple[float, float, float]:
    """The derivatives of an operation's `value` by each of its three operands."""
    if code == MULTIPLY_ADD:
        return b, a, 1.0
    if code == IF:
        return 0.0, 1.0 * (a != 0.0), 1.0 * (a == 0.0)
    if code == DIVIDE:
        return 1.0 / b, -value / b, 0.0
    if code == EXP:
        return value, 0.0, 0.0
    if code == LOG:
        return 1.0 / a, 0.0, 0.0
    if code == SQRT:
        return 0.5 / value, 0.0, 0.0
    if code == ABS:
        return 1.0 * (a > 0.0) - 1.0 * (a < 0.0), 0.0, 0.0
    by_a, by_b = _rare_slopes(code, a, b, value)
    return by_a, by_b, 0.0


@kernel
def _multiply_add(
    cells: Floats, out: int, stop: int, a: int, lag_a: int, b: int, lag_b: int, c: int, lag_c: int
) -> int:
    """A whole series, in loops that can use vector instructions. Returns where it stopped."""
    presample_end = min(
        max(lag_a * (lag_a != ALWAYS), lag_b * (lag_b != ALWAYS), lag_c * (lag_c != ALWAYS)), stop
    )
    for t in range(presample_end):
        cells[out + t] = cells[_at(a, t, lag_a)] * cells[_at(b, t, lag_b)] + cells[_at(c, t, lag_c)]
    target = cells[out + presample_end : out + stop]
    x = cells[a + max(presample_end - lag_a, 0) :]
    y = cells[b + max(presample_end - lag_b, 0) :]
    z = cells[c + max(presample_end - lag_c, 0) :]
    x0 = x[0]
    y0 = y[0]
    z0 = z[0]
    for t in range(len(target)):
        product = (x0 if lag_a == ALWAYS else x[t]) * (y0 if lag_b == ALWAYS else y[t])
        target[t] = product + (z0 if lag_c == ALWAYS else z[t])
    return stop


@kernel
def evaluate(steps: Ints, blocks: Ints, start: int, stop: int, cells: Floats) -> None:
    """Fill columns `start` to `stop`. CONVOLVE is Σ b[j] a[t - j], from j = 1 to its third lag."""
    for block in range(len(blocks)):
        end = 1 if blocks[block, 2] == ONCE else stop
        width = 1 if blocks[block, 2] == BY_COLUMN else end - start
        for begin in range(start, end, width):
            for i in range(blocks[block, 0], blocks[block, 1]):
                code = steps[i, 0]
                out = steps[i, 1]
                a = steps[i, 2]
                b = steps[i, 4]
                c = steps[i, 6]
                lag_a = steps[i, 3]
                lag_b = steps[i, 5]
                lag_c = steps[i, 7]
                if code == CONVOLVE:
                    total = 0.0
                    for j in range(min(begin, lag_c)):
                        total += cells[np.uint64(a + begin - 1 - j)] * cells[np.uint64(b + 1 + j)]
                    cells[out + begin] = total
                    continue
                t = begin
                if code == MULTIPLY_ADD and width > 1:
                    t = _multiply_add(cells, out, width, a, lag_a, b, lag_b, c, lag_c)
                while t < begin + width:
                    x = cells[_at(a, t, lag_a)]
                    y = cells[_at(b, t, lag_b)]
                    z = cells[_at(c, t, lag_c)]
                    value = x * y + z if code == MULTIPLY_ADD else _value(code, x, y, z)
                    cells[np.uint64(out + t)] = value
                    t += 1


@kernel
def push(steps: Ints, blocks: Ints, moved: Bools, stop: int, cells: Floats, by: Floats) -> None:
    """Carry the derivatives `by` one parameter forwards, through the steps that it `moved`.

    A step v = f(a, b, c) has dv = f_a da + f_b db + f_c dc. For CONVOLVE that is Σ (b[j]
    da[t - j] + a[t - j] db[j]).
    """
    for block in range(len(blocks)):
        end = 1 if blocks[block, 2] == ONCE else stop
        width = 1 if blocks[block, 2] == BY_COLUMN else end
        for begin in range(0, end, width):
            for i in range(blocks[block, 0], blocks[block, 1]):
                if not moved[i]:
                    continue
                code = steps[i, 0]
                out = steps[i, 1]
                a = steps[i, 2]
                b = steps[i, 4]
                c = steps[i, 6]
                lag_a = steps[i, 3]
                lag_b = steps[i, 5]
                lag_c = steps[i, 7]
                if code == CONVOLVE:
                    total = 0.0
                    for j in range(min(begin, lag_c)):
                        cell_series = np.uint64(a + begin - 1 - j)
                        cell_weight = np.uint64(b + 1 + j)
                        total += (
                            by[cell_series] * cells[cell_weight]
                            + cells[cell_series] * by[cell_weight]
                        )
                    by[out + begin] = total
                    continue
                for t in range(begin, begin + width):
                    cell_a = _at(a, t, lag_a)
                    cell_b = _at(b, t, lag_b)
                    cell_c = _at(c, t, lag_c)
                    cell_out = np.uint64(out + t)
                    by_a, by_b, by_c = _slopes(code, cells[cell_a], cells[cell_b], cells[cell_out])
                    # A branch not taken may hold NaN, so zero times anything is zero.
                    total = by_a * by[cell_a] if by_a != 0.0 and by[cell_a] != 0.0 else 0.0
                    total += by_b * by[cell_b] if by_b != 0.0 and by[cell_b] != 0.0 else 0.0
                    by[cell_out] = total + (by[cell_c] if by_c != 0.0 else 0.0)


@kernel
def _product_adjoint(
    cells: Floats, of: Floats, out: int, stop: int, a: int, lag_a: int, b: int, lag_b: int
) -> None:
    """The part of `adjoint` for one factor of a product, in loops fit for vector instructions."""
    presample_end = min(max(lag_a * (lag_a != ALWAYS), lag_b * (lag_b != ALWAYS)), stop)
    for t in range(presample_end):
        if of[out + t] != 0.0:
            of[_at(a, t, lag_a)] += of[out + t] * cells[_at(b, t, lag_b)]
    weights = of[out + presample_end : out + stop]
    other = cells[b + max(presample_end - lag_b, 0) :]
    if lag_a == ALWAYS:
        total = 0.0
        if lag_b == ALWAYS:
            total = weights.sum() * other[0]
        else:
            for t in range(len(weights)):
                total += weights[t] * other[t] if weights[t] != 0.0 else 0.0
        of[a] += total
        return
    target = of[a + max(presample_end - lag_a, 0) :]
    if lag_b == ALWAYS:
        factor = other[0]
        for t in range(len(weights)):
            target[t] += weights[t] * factor
    else:
        for t in range(len(weights)):
            target[t] += weights[t] * other[t] if weights[t] != 0.0 else 0.0


@kernel
def adjoint(steps: Ints, blocks: Ints, moved: Bools, stop: int, cells: Floats, of: Floats) -> None:
    """Carry the derivatives `of` one total backwards, to every cell that it depends on.

    The steps and the columns run in reverse. A step v = f(a, b, c) adds of[v] f_a to of[a], and
    likewise for b and c. The sum in a × b + c is treated as the product c × 1.
    """
    for block in range(len(blocks) - 1, -1, -1):
        end = 1 if blocks[block, 2] == ONCE else stop
        width = 1 if blocks[block, 2] == BY_COLUMN else end
        for begin in range(end - width, -1, -width):
            for i in range(blocks[block, 1] - 1, blocks[block, 0] - 1, -1):
                if not moved[i]:
                    continue
                code = steps[i, 0]
                out = steps[i, 1]
                a = steps[i, 2]
                b = steps[i, 4]
                c = steps[i, 6]
                lag_a = steps[i, 3]
                lag_b = steps[i, 5]
                lag_c = steps[i, 7]
                if code == CONVOLVE:
                    weight = of[out + begin]
                    for j in range(min(begin, lag_c)):
                        of[np.uint64(a + begin - 1 - j)] += weight * cells[np.uint64(b + 1 + j)]
                    for j in range(min(begin, lag_c)):
                        of[np.uint64(b + 1 + j)] += weight * cells[np.uint64(a + begin - 1 - j)]
                    continue
                flags = steps[i, 8]
                if code == MULTIPLY_ADD and width > 1:
                    if flags & 1:
                        _product_adjoint(cells, of, out, width, a, lag_a, b, lag_b)
                    if flags & 2:
                        _product_adjoint(cells, of, out, width, b, lag_b, a, lag_a)
                    if flags & 4:
                        _product_adjoint(
                            cells, of, out, width, c, lag_c, steps[i, 9], lag_c * 0 + ALWAYS
                        )
                    continue
                t = begin + width - 1
                while t >= begin:
                    weight = of[np.uint64(out + t)]
                    if weight != 0.0:
                        cell_a = _at(a, t, lag_a)
                        cell_b = _at(b, t, lag_b)
                        value = cells[np.uint64(out + t)]
                        by_a, by_b, by_c = _slopes(code, cells[cell_a], cells[cell_b], value)
                        if flags & 1:
                            of[cell_a] += weight * by_a
                        if flags & 2:
                            of[cell_b] += weight * by_b
                        if flags & 4:
                            of[_at(c, t, lag_c)] += weight * by_c
                    t -= 1


@kernel
def replicate(
    steps: Ints,
    blocks: Ints,
    start: int,
    stop: int,
    cells: Floats,
    inputs: Ints,
    noise: Floats,
    outputs: Ints,
    out: Floats,
) -> None:
    """For each path, write its `noise` to the `inputs`, run on from `start`, and read the rest."""
    for path in range(noise.shape[1]):
        for k in range(len(inputs)):
            for t in range(start, stop):
                cells[inputs[k] + t] = noise[k, path, t - start]
        evaluate(steps, blocks, start, stop, cells)
        for k in range(len(outputs)):
            for t in range(start, stop):
                out[k, path, t - start] = cells[_at(outputs[k, 0], t, outputs[k, 1])]
