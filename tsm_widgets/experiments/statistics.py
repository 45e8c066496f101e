"""The statistics that a bootstrap or a Monte Carlo experiment records of each replication."""

import dis
import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import fields
from functools import partial
from numbers import Real
from typing import Any, Literal

import numpy as np

from ..errors import SpecificationError
from ..stats.restriction_tests import WaldTest, wald, wald_statistic
from ..stats.result import TestResult

Statistics = dict[str, Callable[[Any], Any]]
Tail = Literal["upper", "lower", "both"]
MOST_STATISTICS = 100


def named(given: Any, argument: str) -> Statistics:
    """From restrictions or functions: one, a list, or a dict by name."""
    listed = [] if given is None else list(given) if isinstance(given, list | tuple) else [given]
    pairs = list(given.items()) if isinstance(given, Mapping) else [(None, each) for each in listed]
    by_name: Statistics = {}
    for i, (name, each) in enumerate(pairs, 1):
        if not (isinstance(each, str) or callable(each)) or i > MOST_STATISTICS:
            raise SpecificationError(
                f"{argument} are up to {MOST_STATISTICS} restrictions, or functions such as "
                "tsm.stats.ljung_box.",
                argument,
            )
        own = (
            each if isinstance(each, str) else getattr(getattr(each, "func", each), "__name__", "")
        )
        name = (own if own.strip("<") == own else "") if name is None else str(name)
        name = name if name and name not in by_name else f"{name or 'statistic'} {i}"
        by_name[name] = partial(wald, restrictions=each) if isinstance(each, str) else each
    return by_name


def checked(name: str, result: Any, subject: Any) -> Any:
    """A Wald test of some other model's parameters is not one to centre."""
    if not isinstance(result, TestResult | Real | np.bool_):
        raise SpecificationError(
            f"{name!r} must give a number or a test, not a {type(result).__name__}.", "statistics"
        )
    if isinstance(result, WaldTest) and result._model is not getattr(subject, "model", None):
        return TestResult(**{f.name: getattr(result, f.name) for f in fields(TestResult)})
    return result


def fingerprint(given: Any) -> str:
    """The plain values that these functions hold, by which a checkpoint tells them apart."""
    if isinstance(given, str | int | float):
        return repr(given)
    if isinstance(given, Mapping):
        return fingerprint([*given.items()])
    if isinstance(given, list | tuple):
        return f"({','.join(map(fingerprint, given))})"
    if isinstance(given, partial):
        return fingerprint([given.func, given.args, given.keywords])
    if not inspect.isfunction(given) or str(given.__module__).startswith("tsm_widgets."):
        return ""
    seen = inspect.getclosurevars(given)
    # From Python 3.14 a small whole number is in the instruction, and not among the constants.
    loads = ("LOAD_CONST", "LOAD_SMALL_INT", "RETURN_CONST")
    held = [step.argval for step in dis.get_instructions(given) if step.opname in loads]
    held += given.__defaults__ or ()
    held += [value for _, value in sorted({**seen.globals, **seen.nonlocals}.items())]
    return fingerprint([each for each in held if isinstance(each, int | float)])


def value_of(result: Any) -> float:
    return float(result.statistic if isinstance(result, TestResult) else result)


def tail_of(result: Any) -> Tail:
    """Where its evidence against the null lies. A plain number's is taken to be above."""
    return result._tail if isinstance(result, TestResult) else "upper"


def extremity(value: Any, tail: Tail) -> Any:
    return np.abs(value) if tail == "both" else -value if tail == "lower" else value


def centred(result: Any, parent: Any) -> float:
    """A replica's extremity. Wald's is of the restrictions' values in the fit that it came from."""
    if not isinstance(result, WaldTest):
        return extremity(value_of(result), tail_of(parent))
    if result._gaps.shape != parent._gaps.shape:
        return math.nan
    statistic = wald_statistic(result._gaps - parent._gaps, result._variance)
    return statistic / len(result._gaps) if result.distribution.startswith("F") else statistic
