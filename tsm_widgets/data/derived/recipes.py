"""The formulas that `generate` leaves with a table, so that a model knows how a column was made.

A table can change afterwards without its `attrs`, so a recipe counts only once it has been seen to
give the column's values.
"""

import contextlib
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...errors import TsmError
from ..clock import Clock
from ..formula.calendar_terms import WEEKDAYS
from ..formula.evaluate import Evaluator
from ..formula.functions import OF_SEVERAL_COLUMNS
from ..formula.parser import parse_equation
from ..formula.tree import Call, Name, Node, Number, Pick
from ..formula.walking import children, descendants, mapped
from ..log import RECIPES, Log
from ..timeline import Timeline

#: A recipe keeps the positions of so many dates, to tell later where its trend began.
ANCHORS = 9
_DEEPEST = 20
_MOST_NODES = 2000
_MOST_RECALLED = 200
_SUFFIX = re.compile("|".join([r"(sin|cos)?\d+", *WEEKDAYS]))


def recipe_for(formula: str, suffix: str, evaluator: Evaluator) -> dict[str, Any]:
    """As plain values, since pandas writes `attrs` into some files."""
    recipe: dict[str, Any] = {"formula": formula, "suffix": suffix}
    if evaluator.is_timed:
        recipe["rows"] = _anchors(evaluator.clock.timeline)
    return recipe


def _anchors(timeline: Timeline) -> dict[str, int]:
    rows = np.linspace(0, len(timeline) - 1, ANCHORS).astype(int).tolist()
    return {timeline.label(row): row for row in rows}


def recalled(formulas: Sequence[str], first: pd.DataFrame, frame: pd.DataFrame) -> dict[str, Any]:
    """The recipes of `frame`, which these formulas made from `first`. None of them is run."""
    rows = {}
    with contextlib.suppress(TsmError), Log().listening():
        rows = _anchors(Clock(first).timeline) if formulas else {}
    added = [name for name in frame.columns if name not in first.columns]
    recipes = {}
    for formula in formulas[-_MOST_RECALLED:]:
        with contextlib.suppress(TsmError):
            match parse_equation(formula):
                case Name(stem), Call(function) if function in OF_SEVERAL_COLUMNS:
                    endings = (name[len(stem) :] for name in added if name.startswith(stem))
                    suffixes = list(filter(_SUFFIX.fullmatch, endings))
                case Name(stem), _:
                    suffixes = [""]
                case _:
                    continue
            for suffix in suffixes:
                recipes[stem + suffix] = {"formula": formula, "suffix": suffix, "rows": rows}
    return recipes


def recipes_in(frame: pd.DataFrame) -> Mapping[str, Mapping[str, Any]]:
    recipes = frame.attrs.get(RECIPES)
    return recipes if isinstance(recipes, dict) else {}


def formula_behind(frame: pd.DataFrame, name: str) -> Node | None:
    """The column's formula, in terms of columns that have no recipe. It is not yet checked."""
    recipes = recipes_in(frame)
    budget = iter(range(_MOST_NODES))

    def inlined(node: Node, depth: int) -> Node:
        if depth > _DEEPEST or next(budget, None) is None:
            raise RecursionError
        match node:
            case Name(column) if column in recipes:
                tree = parse_equation(recipes[column]["formula"])[1]
                suffix = recipes[column]["suffix"]
                return inlined(Pick(tree, suffix) if suffix else tree, depth + 1)
            case Call(column, _) if column in recipes and node.lag is not None:
                return Call("lag", (inlined(Name(column), depth), Number(float(node.lag))))
        return mapped(node, lambda child: inlined(child, depth))

    if name in recipes:
        with contextlib.suppress(TsmError, RecursionError, KeyError, TypeError):
            return inlined(Name(name), 0)
    return None


def sources_of(frame: pd.DataFrame, name: str) -> dict[str, int]:
    """The columns with no recipe that this one goes back to, each with its shortest lag."""
    sources: dict[str, int] = {}

    def visit(node: Node, lag: int) -> None:
        match node:
            case Name(column) if column in frame.columns:
                sources[column] = min(lag, sources.get(column, lag))
            case Call(column, _) if column in frame.columns and node.lag is not None:
                visit(Name(column), lag + node.lag)
            case Call("lag", (operand,)):
                visit(operand, lag + 1)
            case Call("lag", (operand, Number(periods))):
                visit(operand, lag + int(periods))
            case _:
                for child in children(node):
                    visit(child, lag)

    visit(formula_behind(frame, name) or Name(name), 0)
    return sources


def _offsets(frame: pd.DataFrame, timeline: Timeline) -> Iterator[int]:
    """How many of their first periods the data may have lost since a recipe was made."""
    yield 0
    for name, recipe in recipes_in(frame).items():
        if name in frame.columns and formula_behind(frame, name) == Call("trend", ()):
            least = frame[name].min()
            yield int(least) - 1 if np.isfinite(least) else 0
        for label, row in dict(recipe.get("rows", {})).items():
            with contextlib.suppress(TsmError):
                yield row - timeline.within(label)[0]
                break


def calendar_offset(frame: pd.DataFrame, name: str, tree: Node) -> int | None:
    """The trend's offset with which `tree` gives the column exactly; None if there is none."""
    if not any(isinstance(each, Call) for each in descendants(tree)):
        return None
    with contextlib.suppress(TsmError, TypeError, ValueError), Log().listening():
        clock = Clock(frame)
        given = frame[name].to_numpy(dtype=float)
        known = ~np.isnan(given)
        for offset in dict.fromkeys(_offsets(frame, clock.timeline)):
            values = Evaluator(frame.iloc[:, :0], clock.counted_from(offset)).columns(tree)[""]
            if known.any() and np.allclose(values[known], given[known], rtol=1e-12, atol=1e-12):
                return offset
    return None
