"""A formula's value on a table."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...checks import suggestion
from ...errors import SpecificationError
from .. import frames
from ..clock import Clock
from ..terms import Term
from .functions import OVER_TIME, POINTWISE
from .tree import Call, Chain, Name, Node, Number, Text, Unary

_ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
}
_LOGIC: dict[str, Callable[..., Any]] = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
    "and": np.logical_and,
    "or": np.logical_or,
}
_CONSTANTS = {"pi": math.pi, "NA": math.nan}


def _fault(message: str) -> SpecificationError:
    return SpecificationError(message, "formula")


class Evaluator:
    """Values are numbers, or arrays in the frame's row order. Missing values spread."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self.frame = frame
        #: Rows in which a step had no finite result, such as the log of zero.
        self.undefined = np.zeros(len(frame), dtype=bool)

    @cached_property
    def clock(self) -> Clock:
        return Clock(self.frame)

    def columns(self, node: Node) -> dict[str, Floats]:
        """The formula's columns by suffix: one with none, unless it is `pdl` or `seasons`."""
        with np.errstate(all="ignore"):
            evaluated = self._call(node) if isinstance(node, Call) else self.value(node)
        several = evaluated if isinstance(evaluated, dict) else {"": evaluated}
        return {suffix: np.zeros(len(self.frame)) + values for suffix, values in several.items()}

    def value(self, node: Node) -> Any:
        match node:
            case Number(value):
                return self._defined(np.float64(value))
            case Name(name):
                if name in _CONSTANTS and name not in self.frame.columns:
                    return np.float64(_CONSTANTS[name])
                return frames.column(self.frame, name, "formula")
            case Unary("not", operand):
                return self._apply("==", self.value(operand), 0.0)
            case Unary(sign, operand):
                return self.value(operand) * (-1 if sign == "-" else 1)
            case Chain(Name(name), ((("==" | "!=") as test, Text(word)),)):
                return self._is_word(name, word, test == "==")
            case Chain(first, rest):
                total = self.value(first)
                for operator, operand in rest:
                    total = self._apply(operator, total, self.value(operand))
                return total
            case Call():
                if isinstance(evaluated := self._call(node), dict):
                    raise _fault(f"{node.name}() makes several columns, so it must stand alone.")
                return evaluated
        raise _fault(
            "Text in quotes can be a date, as in step('1973'), or be compared with a column of "
            "text. For a column's name, use `backticks`."
        )

    def _is_word(self, name: str, word: str, wanted: bool) -> Floats:
        if name not in self.frame.columns:
            raise frames.no_such_column(name, self.frame, "formula")
        words = self.frame[name]
        if words.ndim != 1 or words.dtype.kind in "biuf":
            raise _fault(f"{name!r} does not hold text, so it cannot be compared with {word!r}.")
        return np.where(words.isna(), np.nan, words.isin([word]) == wanted)

    def _defined(self, result: Any, *inputs: Any) -> Any:
        """`result`, missing where an input is or where it is not finite."""
        absent = np.zeros((), dtype=bool)
        for each in inputs:
            absent = absent | np.isnan(each)
        failed = ~np.isfinite(result) & ~absent
        self.undefined |= failed
        return np.where(absent | failed, np.nan, result)

    def _apply(self, operator: str, left: Any, right: Any) -> Any:
        function = _ARITHMETIC.get(operator) or _LOGIC[operator]
        return self._defined(function(left, right) * 1.0, left, right)

    def _call(self, call: Call) -> Any:
        name = call.name
        columns = self.frame.columns
        if call.lag is not None and (exact := Term(name, call.lag).name) in columns:
            return self.value(Name(exact))
        if call.lag is not None and name in columns:
            return self._over_time(Call("lag", (Name(name), Number(float(call.lag)))))
        if name in OVER_TIME:
            return self._over_time(call)
        if name not in POINTWISE:
            if name in columns:
                raise _fault(f"Write a lag of {name!r} with its sign, as {name}(-1).")
            known = [*POINTWISE, *OVER_TIME, *columns]
            raise _fault(f"There is no function or column {name!r}.{suggestion(name, known)}")
        function, count = POINTWISE[name]
        if len(call.arguments) != count:
            raise _fault(f"{name}() takes {count}, not {len(call.arguments)} arguments.")
        values = [self.value(argument) for argument in call.arguments]
        result = function(*values)
        return result if name in ("if", "missing") else self._defined(result, *values)

    def _over_time(self, call: Call) -> Any:
        function, takes, example = OVER_TIME[call.name]
        misuse = _fault(f"{call.name}() is used as in {example}.")
        if not sum(map(str.islower, takes)) <= len(call.arguments) <= len(takes):
            raise misuse
        arguments: list[Any] = []
        for kind, node in zip(takes.lower(), call.arguments, strict=False):
            if kind == "d" and isinstance(node, Text):
                arguments.append(node.value)
            elif kind == "x":
                arguments.append(self.clock.spread(self.value(node)))
            else:
                value = self.value(node)
                # Unquoted, the date 1973-10 would be the sum 1963.
                bare = kind == "n" or isinstance(node, Number)
                if not bare or np.ndim(value) or not float(value).is_integer():
                    raise misuse
                arguments.append(int(value) if kind == "n" else str(int(value)))
        try:
            result = function(self.clock, *arguments)
        except SpecificationError as error:
            raise _fault(f"In {call.name}(): {error}") from None
        if isinstance(result, dict):
            return {suffix: self._gathered(grid) for suffix, grid in result.items()}
        return self._gathered(result)

    def _gathered(self, grid: Floats) -> Floats:
        values = self.clock.gather(grid)
        return self._defined(values, values)
