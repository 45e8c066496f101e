"""A graph made ready to run: its values, a gradient by one backward pass, and slopes forwards."""

import copy
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..errors import DataError
from ..kernels import tape as op
from . import schedule
from .graph import DATA, OPAQUE, PARAMETER, SUM, Expr, Graph, Node

MAX_CELLS = 60_000_000


def _product(a: Floats, b: Floats, *, lagging: bool = True) -> Floats:
    """By FFT: the convolution of two series, or the products of `a` with the lags of `b`."""
    from scipy import fft

    size = fft.next_fast_len(len(a) + len(b), real=True)
    other = fft.rfft(b, size)
    return fft.irfft(fft.rfft(a, size) * (other if lagging else other.conj()), size)[: len(a)]


class _Wide:
    """A node that is computed in Python, over all columns at once."""

    def __init__(self, node: Node, out: slice, operands: list[slice], moved_by: int) -> None:
        self.code = node.code
        self.detail = node.detail
        self.out = out
        self.moved_by = moved_by
        self.operands = operands

    def _weights(self, cells: Floats) -> Floats:
        return np.append(0.0, cells[self.operands[1]][1 : self.detail + 1])

    def _arguments(self, cells: Floats) -> Floats:
        return np.array([cells[each.start] for each in self.operands])

    def _slope(self, cells: Floats, j: int) -> Any:
        function, sizes = self.detail
        at = self._arguments(cells)
        step = 1e-5 * max(abs(at[j]), sizes[j]) * (np.arange(len(at)) == j)
        high = function(*(at + step))
        low = function(*(at - step))
        here = cells[self.out]
        one_sided = np.where(np.isfinite(high), high - here, here - low)
        return (
            np.nan_to_num(np.where(np.isfinite(high - low), (high - low) / 2, one_sided)) / step[j]
        )

    def evaluate(self, cells: Floats) -> None:
        if self.code == OPAQUE:
            cells[self.out] = self.detail[0](*self._arguments(cells))
        elif self.code == SUM:
            cells[self.out] = cells[self.operands[0]][self.detail :].sum()
        else:
            cells[self.out] = _product(cells[self.operands[0]], self._weights(cells))

    def push(self, cells: Floats, by: Floats) -> None:
        if self.code == OPAQUE:
            moves = enumerate(self._arguments(by))
            by[self.out] = sum(self._slope(cells, j) * move for j, move in moves if move)
        elif self.code == SUM:
            self.evaluate(by)
        else:
            for series, weights in ((by, cells), (cells, by)):
                if series[self.operands[0]].any() and self._weights(weights).any():
                    by[self.out] += _product(series[self.operands[0]], self._weights(weights))

    def adjoint(self, cells: Floats, of: Floats) -> None:
        weight = of[self.out]
        if self.code == OPAQUE:
            for j, each in enumerate(self.operands):
                of[each] += (weight * self._slope(cells, j)).sum()
        elif self.code == SUM:
            of[self.operands[0]][self.detail :] += weight
        else:
            series = self.operands[0]
            lags = slice(1, self.detail + 1)
            of[series] += _product(weight, self._weights(cells), lagging=False)
            of[self.operands[1]][lags] += _product(weight, cells[series], lagging=False)[lags]


class Tape:
    """All that the `outputs` need, for `size` parameters. It never changes, so threads share it."""

    def __init__(self, graph: Graph, outputs: Iterable[Expr], size: int) -> None:
        self.graph = graph
        self.length = graph.length
        self.size = size
        wanted = [schedule.resolved(graph, each.key)[0] for each in outputs]
        self.nodes = nodes = schedule.needed(graph, wanted)
        self._allot()
        # For each node, a bit for every parameter that moves it.
        self.moved_by: dict[int, int] = {}
        self.order = list[int]()
        self.stages = list[Any]()
        for group in schedule.groups(nodes):
            node = nodes[group[0]]
            bits = 0
            for i in group:
                for j, _ in nodes[i].operands * (nodes[i].code not in op.FLAT):
                    bits |= self.moved_by.get(j, 0)
            bits |= 1 << node.detail if node.code == PARAMETER else 0
            self.moved_by |= {i: bits * (nodes[i].code not in op.FLAT) for i in group}
            if node.code not in (DATA, PARAMETER):
                self._stage(group, bits)
        self.stages = [s if isinstance(s, _Wide) else np.array(s, np.int64) for s in self.stages]
        self.steps = np.array([self._step(i) for i in self.order], np.int64).reshape(-1, 10)
        self.first_cells = self.steps[:, 1].copy()
        self.moved = np.array([self.moved_by[i] != 0 for i in self.order], dtype=bool)
        self._after: dict[frozenset[int], Ints] = {}

    def with_data(self, series: Sequence[Expr], values: Iterable[Floats]) -> "Tape":
        """The same recursions on other values of some of the graph's `series`."""
        other = copy.copy(self)
        other.given = self.given.copy()
        for expr, own in zip(series, values, strict=True):
            other.given[self.places[expr.key[0]]] = own
        return other

    def _allot(self) -> None:
        """The parameters' cells come first, then a 0 and a 1, then the data's."""
        end = self.size + 2
        self.places = dict[int, slice]()
        for i, node in sorted(self.nodes.items(), key=lambda item: item[1].code != DATA):
            start = node.detail if node.code == PARAMETER else end
            self.places[i] = slice(start, start + (1 if node.scalar else self.length))
            end = max(end, self.places[i].stop)
        if end > MAX_CELLS:
            raise DataError(
                f"This model on {self.length:,} rows takes {end:,} numbers, past the limit of "
                f"{MAX_CELLS:,}. Use fewer rows, lags or regimes.",
                "sample",
            )
        data = {i: node.detail for i, node in self.nodes.items() if node.code == DATA}
        self.cells = end + 1  # a kernel may look one past a series
        self.given = np.zeros(max([self.size + 2, *(self.places[i].stop for i in data)]))
        self.given[self.size + 1] = 1.0
        for i, values in data.items():
            self.given[self.places[i]] = values

    def _stage(self, group: list[int], bits: int) -> None:
        node = self.nodes[group[0]]
        cyclic = len(group) > 1 or any(j == group[0] for j, _ in node.operands)
        if not cyclic and node.code in (SUM, OPAQUE, op.CONVOLVE):
            operands = [self.places[j] for j, _ in node.operands]
            self.stages.append(_Wide(node, self.places[group[0]], operands, bits))
            return
        if not self.stages or isinstance(self.stages[-1], _Wide):
            self.stages.append([])
        how = op.BY_COLUMN if cyclic else op.ONCE if node.scalar else op.BY_STEP
        self.stages[-1].append((len(self.order), len(self.order) + len(group), how))
        self.order += group

    def _reading(self, key: tuple[int, int]) -> tuple[int, int]:
        node, lag = schedule.resolved(self.graph, key)
        return self.places[node].start, op.ALWAYS if self.nodes[node].scalar else lag

    def _step(self, i: int) -> list[int]:
        node = self.nodes[i]
        row = [node.code, self.places[i].start]
        for key in node.operands:
            row += self._reading(key)
        unused = [self.size, node.detail if node.code == op.CONVOLVE else op.ALWAYS]
        flags = sum(1 << k for k, (j, _) in enumerate(node.operands) if self.moved_by[j])
        return [*row, *unused * (3 - len(node.operands)), flags, self.size + 1]

    @cached_property
    def moved_by_each(self) -> list[Bools]:
        bits = [self.moved_by[i] for i in self.order]
        return [np.array([b >> k & 1 for b in bits], dtype=bool) for k in range(self.size)]

    def moves(self, expr: Expr) -> bool:
        """Whether any parameter affects it."""
        return self.moved_by[schedule.resolved(self.graph, expr.key)[0]] != 0

    def read(self, cells: Floats, expr: Expr) -> Floats:
        start, lag = self._reading(expr.key)
        if not lag:
            return cells[start : start + self.length]
        return cells[start + (np.arange(self.length) - lag).clip(0)]

    def run(self, theta: Floats) -> "Run":
        cells = np.empty(self.cells)
        cells[: len(self.given)] = self.given
        # A recursion that reads its own first column is at fault, and is not to pass unseen.
        cells[self.first_cells] = np.nan
        cells[: self.size] = theta
        for stage in self.stages:
            if isinstance(stage, _Wide):
                stage.evaluate(cells)
            else:
                op.evaluate(self.steps, stage, 0, self.length, cells)
        return Run(self, cells)

    def after(self, inputs: Sequence[Expr]) -> Ints:
        """The steps that change with the inputs, in an order that suits one column at a time."""
        changed = {each.key[0] for each in inputs}
        chosen = []
        if (key := frozenset(changed)) in self._after:
            return self._after[key]
        for group in schedule.groups(self.nodes):
            if any(j in changed for i in group for j, _ in self.nodes[i].operands):
                changed.update(group)
                chosen += group
        steps = np.array([self._step(i) for i in chosen], np.int64).reshape(-1, 10)
        return self._after.setdefault(key, steps)


class Run:
    """A tape's values at some parameters. `run[expr]` is a series."""

    def __init__(self, tape: Tape, cells: Floats) -> None:
        self.tape = tape
        self.cells = cells

    def __getitem__(self, expr: Expr) -> Floats:
        return self.tape.read(self.cells, expr)

    def gradient(self, expr: Expr, start: int) -> "Run":
        """The derivatives of `expr`, summed from column `start`, by every node and `parameters`."""
        tape = self.tape
        of = np.zeros(self.tape.cells)
        at, lag = tape._reading(expr.key)
        if lag:
            np.add.at(of, at + (np.arange(start, tape.length) - lag).clip(0), 1.0)
        else:
            of[at + start : at + tape.length] = 1.0
        return self._backwards(of)

    def weighted_gradient(self, exprs: Sequence[Expr], weights: Floats) -> Floats:
        """By the parameters, of the sum of `exprs` times rows of `weights` for the last columns."""
        tape = self.tape
        of = np.zeros(self.tape.cells)
        for expr, row in zip(exprs, weights, strict=True):
            at, lag = tape._reading(expr.key)
            np.add.at(of, at + (np.arange(tape.length - len(row), tape.length) - lag).clip(0), row)
        return self._backwards(of).parameters

    def _backwards(self, of: Floats) -> "Run":
        tape = self.tape
        for stage in reversed(tape.stages):
            if not isinstance(stage, _Wide):
                op.adjoint(tape.steps, stage, tape.moved, tape.length, self.cells, of)
            elif stage.moved_by:
                stage.adjoint(self.cells, of)
        return Run(tape, of)

    @property
    def parameters(self) -> Floats:
        return self.cells[: self.tape.size].copy()

    def slopes(self, exprs: Sequence[Expr], start: int) -> Floats:
        """For each of `exprs`, a row per parameter and a column from `start` on."""
        tape = self.tape
        by = np.empty(self.tape.cells)
        out = np.empty((len(exprs), tape.size, tape.length - start))
        for k, moved in enumerate(tape.moved_by_each):
            by[:] = 0.0
            by[k] = 1.0
            for stage in tape.stages:
                if not isinstance(stage, _Wide):
                    op.push(tape.steps, stage, moved, tape.length, self.cells, by)
                elif stage.moved_by >> k & 1:
                    stage.push(self.cells, by)
            out[:, k] = [tape.read(by, expr)[start:] for expr in exprs]
        return out

    def replicate(self, inputs: Sequence[Expr], noise: Floats, outputs: Sequence[Expr]) -> Floats:
        """The `outputs` over the last columns. Both arrays run by series, path and column."""
        tape = self.tape
        steps = tape.after(inputs)
        out = np.empty((len(outputs), *noise.shape[1:]))
        op.replicate(
            steps,
            np.array([[0, len(steps), op.BY_COLUMN]], np.int64),
            tape.length - noise.shape[2],
            tape.length,
            self.cells,
            np.array([tape._reading(each.key)[0] for each in inputs], np.int64),
            np.ascontiguousarray(noise),
            np.array([tape._reading(each.key) for each in outputs], np.int64),
            out,
        )
        return out
