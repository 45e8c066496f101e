"""How an explained series was made from a series in levels, one invertible step at a time."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from ...arrays import Floats, Ints
from ..formula.tree import Call, Chain, Node, Number, Unary
from ..formula.walking import children, names_in
from .lowering import lag_between
from .own_past import EarlierRows, known_value, lagged, leaves

StepKind = Literal["linear", "boxcox", "logit", "difference", "ratio"]


class Step(NamedTuple):
    """outer = scale * f(inner) + shift, where `kind` says what f is."""

    kind: StepKind
    #: Box and Cox's power, which is 0 for the log; or the lag of a difference or a ratio.
    order: float = 0.0
    scale: float = 1.0
    shift: float = 0.0
    #: The column that holds the inner series.
    inner: str = ""

    @property
    def lag(self) -> int:
        return int(self.order) if self.kind in ("difference", "ratio") else 0

    @property
    def is_linear(self) -> bool:
        return self.kind in ("linear", "difference")

    def undone(self, outer: Floats, before: Floats) -> Floats:
        """The inner series, along the last axis. `before` has its last `lag` earlier values."""
        core = (outer - self.shift) / self.scale
        if self.kind == "logit":
            return special.expit(core)
        if self.kind == "boxcox":
            if self.order == 0:
                return np.exp(core)
            # Past the edge of the transformation's range, the series is at its own edge.
            return np.maximum(self.order * core + 1, 0.0) ** (1 / self.order)
        if self.kind == "linear":
            return core
        inner = np.empty(core.shape)
        combine = np.add if self.kind == "difference" else np.multiply
        for season in range(min(self.lag, core.shape[-1])):
            own = core[..., season :: self.lag]
            inner[..., season :: self.lag] = combine(before[season], combine.accumulate(own, -1))
        return inner

    def log_slope(self, outer: Floats, inner: Floats) -> Floats:
        """log |d outer / d inner| in the same period, with the earlier ones given."""
        own = np.zeros(len(inner))
        if self.kind == "boxcox" and self.order != 1:
            own = (self.order - 1) * np.log(inner)
        elif self.kind == "logit":
            own = -np.log(inner * (1 - inner))
        elif self.kind == "ratio":
            own = np.log(np.abs((outer - self.shift) / self.scale / inner))
        return own + math.log(abs(self.scale))

    def inverse_tree(self, outer: str) -> Node:
        """As `undone`, for one period, in the form that `OwnPast` holds."""
        centred = Chain(lagged(outer), (("-", Number(self.shift)),))
        core = Chain(centred, (("/", Number(self.scale)),))
        if self.kind == "logit":
            return Call("logistic", (core,))
        if self.kind == "boxcox" and self.order == 0:
            return Call("exp", (core,))
        if self.kind == "boxcox":
            base = Chain(Chain(core, (("*", Number(self.order)),)), (("+", Number(1.0)),))
            return Chain(Call("max", (base, Number(0.0))), (("^", Number(1 / self.order)),))
        if self.kind == "linear":
            return core
        operator = "+" if self.kind == "difference" else "*"
        return Chain(core, ((operator, lagged(self.inner, self.lag)),))


class Transformation(NamedTuple):
    """The steps run from the explained `series` inwards."""

    series: str
    steps: tuple[Step, ...]

    @property
    def level(self) -> str:
        return self.steps[-1].inner

    @property
    def stages(self) -> list[str]:
        """The columns from the explained series to the level."""
        return [self.series, *(step.inner for step in self.steps)]

    def holds(self, columns: Mapping[str, Floats], rows: Ints, earlier: EarlierRows) -> bool:
        """Whether the series is still made so in these rows. A column may have been edited."""
        for outer, step in zip(self.stages, self.steps, strict=False):
            tree = step.inverse_tree(outer)
            read = {
                term: np.append(columns[term.column], np.nan)[earlier(term.lag, rows)]
                for term in leaves(tree)
            }
            inner = columns[step.inner][rows]
            gaps = np.abs(known_value(tree, read.__getitem__) - inner)
            if (gaps > 1e-7 * np.abs(inner).max()).any():
                return False
        return True

    def log_jacobian(self, columns: Mapping[str, Floats]) -> Floats:
        """By row, what is added to the series' log density to give the level's."""
        with np.errstate(all="ignore"):
            slopes = [
                step.log_slope(columns[outer], columns[step.inner])
                for outer, step in zip(self.stages, self.steps, strict=False)
            ]
        return np.sum(slopes, axis=0)


def peeled(tree: Node, values: Callable[[Node], Floats]) -> Iterator[tuple[Step, Node]]:
    """The steps that can be undone, from the outside in, each with the formula inside it."""
    while (outermost := _outermost(tree, values)) is not None:
        step, tree = outermost
        if step.scale == 0 or not math.isfinite(step.scale + step.shift):
            return
        yield step, tree


def _outermost(tree: Node, values: Callable[[Node], Floats]) -> tuple[Step, Node] | None:
    match tree:
        case Call("log" | "ln" | "log10" as name, (inner,)):
            scale = 1 / math.log(10) if name == "log10" else 1.0
            ratio = _outermost(inner, values)
            if ratio is not None and ratio[0] == Step("ratio", ratio[0].order):
                return Step("difference", ratio[0].order, scale), Call("log", (ratio[1],))
            return Step("boxcox", 0.0, scale), inner
        case Call("boxcox", (inner, Number(power))):
            return Step("boxcox", power), inner
        case Call("sqrt", (inner,)):
            return _power(0.5), inner
        case Call("logit", (inner,)):
            return Step("logit"), inner
        case Call("diff", (inner, Number(lag))):
            return Step("difference", lag), inner
        case Call("growth", (inner, Number(lag))):
            return Step("ratio", lag, 100.0, -100.0), inner
        case Unary("-" | "+" as sign, inner):
            return Step("linear", scale=-1.0 if sign == "-" else 1.0), inner
        case Chain(inner, (("^", Number(power)),)) if power and not (values(inner) < 0).any():
            return _power(power), inner
        case Chain(_, (("+" | "-", _), *_)):
            return _of_a_sum(tree)
        case Chain(_, (("*" | "/", _), *_)):
            return _of_a_product(tree, values)
    return None


def _power(power: float, times: float = 1.0) -> Step:
    """x^p = p * boxcox(x, p) + 1."""
    return Step("boxcox", power, times * power, times)


def _split(
    chain: Chain, first_operator: str
) -> tuple[list[tuple[str, float]], list[tuple[str, Node]]]:
    """The chain's numbers and its other operands, each with its operator."""
    operands = [(first_operator, chain.first), *chain.rest]
    numbers = [(sign, each.value) for sign, each in operands if isinstance(each, Number)]
    others: list[tuple[str, Node]] = [
        (sign, each) for sign, each in operands if not isinstance(each, Number)
    ]
    return numbers, others


def _is_earlier(node: Node, other: Node) -> int:
    """By how many periods `other` is `node` earlier; 0 if it is not."""
    return max(lag_between(node, other) or 0, 0)


def _of_a_sum(chain: Chain) -> tuple[Step, Node] | None:
    numbers, others = _split(chain, "+")
    shift = sum(value if sign == "+" else -value for sign, value in numbers)
    match others:
        case [(sign, inner)]:
            return Step("linear", scale=1.0 if sign == "+" else -1.0, shift=shift), inner
        case [("+", inner), ("-", other)] if lag := _is_earlier(inner, other):
            return Step("difference", lag, shift=shift), inner
    return None


def _of_a_product(chain: Chain, values: Callable[[Node], Floats]) -> tuple[Step, Node] | None:
    numbers, others = _split(chain, "*")
    if any(value == 0 for _, value in numbers):
        return None
    scale = math.prod(value if sign == "*" else 1 / value for sign, value in numbers)
    match others:
        case [("*", inner)]:
            return Step("linear", scale=scale), inner
        case [("/", inner)] if not (values(inner) < 0).any():
            return _power(-1.0, scale), inner
        case [("*", inner), ("/", other)] if lag := _is_earlier(inner, other):
            return Step("ratio", lag, scale), inner
        case [("*", change), ("/", other)]:
            return _of_a_relative_change(change, other, scale, values)
    return None


def _of_a_relative_change(
    change: Node, base: Node, scale: float, values: Callable[[Node], Floats]
) -> tuple[Step, Node] | None:
    """As in diff(x) / x(-1)."""
    inside = _outermost(change, values) if children(change) and names_in(change) else None
    if inside is None:
        return None
    step, inner = inside
    if step != Step("difference", step.order) or _is_earlier(inner, base) != step.lag:
        return None
    return Step("ratio", step.order, scale, -scale), inner
