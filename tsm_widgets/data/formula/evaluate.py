"""A formula's value on a table."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Bools, Floats
from ...checks import listing, suggestion
from ...errors import SpecificationError
from .. import frames
from ..clock import Clock
from ..terms import Term
from .calendar_terms import season_name
from .functions import OF_THE_WHOLE_COLUMN, OVER_TIME, POINTWISE, TIMELESS
from .tree import Call, Chain, Keyword, Name, Node, Number, Pick, Text, Unary

OPERATORS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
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

    def __init__(self, frame: pd.DataFrame, clock: Clock | None = None) -> None:
        self.frame = frame
        self._clock = clock
        #: Gives the rows that a function of a whole column may see; None for all of them.
        self.rows_so_far: Callable[[], Bools | None] = lambda: None
        #: Rows in which a step had no finite result, such as the log of zero.
        self.undefined = np.zeros(len(frame), dtype=bool)

    @property
    def clock(self) -> Clock:
        if self._clock is None:
            self._clock = Clock(self.frame)
        return self._clock

    @property
    def is_timed(self) -> bool:
        """Whether anything so far has needed the rows' order in time."""
        return self._clock is not None

    def is_a_column(self, name: str) -> bool:
        return name in self.frame.columns

    def columns(self, node: Node) -> dict[str, Floats]:
        """The formula's columns by suffix: one with none, unless it makes several."""
        with np.errstate(all="ignore"):
            evaluated = self._call(node) if isinstance(node, Call) else self.value(node)
        several = evaluated if isinstance(evaluated, dict) else {"": evaluated}
        return {suffix: np.zeros(len(self.frame)) + values for suffix, values in several.items()}

    def value(self, node: Node) -> Any:
        match node:
            case Number(value):
                return np.float64(value) if math.isnan(value) else self._defined(np.float64(value))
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
            case Pick(Call(name) as call, label) if name != "factor":
                return self._picked(call, label)
            case Pick():
                raise _fault("A factor's level is for a model's regressors. Here, compare with ==.")
            case Keyword(name):
                raise _fault(f"{name}= is an argument of factor() alone.")
        raise _fault(
            "Text in quotes can be a date, as in step('1973'), or be compared with a column of "
            "text. For a column's name, use `backticks`."
        )

    def _picked(self, call: Call, label: str) -> Floats:
        several = self._call(call)
        if not isinstance(several, dict):
            raise _fault(f"{call.name}() makes one column, so it takes no label.")
        if call == Call("seasons", ()) and label not in several:
            frequency = self.clock.timeline.frequency
            several = {season_name(frequency, int(key)): each for key, each in several.items()}
        if label not in several:
            raise _fault(f"{call.name}() has no column {label!r}. It has {listing(several)}.")
        return several[label]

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
        return self._defined(OPERATORS[operator](left, right) * 1.0, left, right)

    def _call(self, call: Call) -> Any:
        name = call.name
        columns = self.frame.columns
        if call.lag is not None and self.is_a_column(exact := Term(name, call.lag).name):
            return self.value(Name(exact))
        if call.lag is not None and self.is_a_column(name):
            return self._over_time(Call("lag", (Name(name), Number(float(call.lag)))))
        if name in OVER_TIME:
            return self._over_time(call)
        if name == "factor":
            raise _fault("factor() is for a model's regressors. For one dummy, compare with ==.")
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
        arguments = []
        for kind, node in zip(takes.lower(), call.arguments, strict=False):
            if (argument := self._argument(kind, node)) is None:
                raise misuse
            arguments.append(argument)
        try:
            result = self._called(call.name, function, arguments, takes.startswith("x"))
        except SpecificationError as error:
            raise _fault(f"In {call.name}(): {error}") from None
        if isinstance(result, dict):
            return {suffix: self._defined(each, each) for suffix, each in result.items()}
        if call.name == "boxcox":
            return self._defined(result, arguments[0])
        return self._defined(result, result)

    def _argument(self, kind: str, node: Node) -> Any:
        """None if the node is not of this kind."""
        if isinstance(node, Text) and kind in "dw":
            return node.value
        if kind == "x":
            return np.zeros(len(self.frame)) + self.value(node)
        value = self.value(node)
        if kind == "w" or np.ndim(value) or np.isnan(value):
            return None
        if kind == "r":
            return float(value)
        # Unquoted, the date 1973-10 would be the sum 1963.
        if not float(value).is_integer() or (kind == "d" and not isinstance(node, Number)):
            return None
        return int(value) if kind == "n" else str(int(value))

    def _called(
        self, name: str, function: Callable[..., Any], arguments: list[Any], has_series: bool
    ) -> Any:
        """The function's result, or each of its results, in the frame's rows."""
        so_far = self.rows_so_far() if name in OF_THE_WHOLE_COLUMN else None
        if name in TIMELESS:
            series, *rest = arguments
            seen = series if so_far is None else np.where(so_far, series, np.nan)
            return np.zeros(len(self.frame)) + function(None, seen, *rest)
        clock = self.clock
        given = [clock.spread(arguments[0]), *arguments[1:]] if has_series else arguments
        result = function(clock, *given)
        if isinstance(result, dict):
            return {suffix: clock.gather(grid) for suffix, grid in result.items()}
        if so_far is None:
            return clock.gather(result)
        early = function(clock, clock.spread(np.where(so_far, arguments[0], np.nan)))
        return np.where(so_far, clock.gather(early), clock.gather(result))
