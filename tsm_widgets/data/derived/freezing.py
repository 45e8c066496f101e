"""From a term as it was typed to trees that give the same column on any rows.

In a frozen tree every lag is lag(x, n), every default is filled in, and a mean or a standard
deviation has become its value in the sample. The calendar and each factor are columns.
"""

import itertools
import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
import pandas as pd

from ...arrays import Bools
from ...checks import listing
from ...errors import DataError, SpecificationError
from .. import frames
from ..formula.calendar_terms import season_name
from ..formula.evaluate import Evaluator
from ..formula.functions import OF_SEVERAL_COLUMNS, OF_THE_CALENDAR, OVER_TIME, POINTWISE
from ..formula.tree import Call, Chain, Keyword, Name, Node, Number, Pick, Text, Unary
from ..formula.walking import children, descendants, mapped, names_in, number_as_text, written
from ..log import Log
from ..terms import MAX_REGRESSORS, Term
from . import factors, recipes
from .definitions import CalendarColumn, Derived, Factor
from .values import DerivedValues

_SEVERAL = (*OF_SEVERAL_COLUMNS, "factor")
_FACTOR_USE = "factor() is used as in factor(region), or factor(region, base='North')."


class Freezer:
    """Gathers the definitions. `sample` gives the sample's rows, and `so_far` those to its end.

    Both are asked only if they are needed.
    """

    def __init__(
        self, frame: pd.DataFrame, sample: Callable[[], Bools], so_far: Callable[[], Bools | None]
    ) -> None:
        self.frame = frame
        self.sample = sample
        self.formulas: dict[str, Node] = {}
        self.calendar: dict[str, CalendarColumn] = {}
        self.factors: dict[str, Factor] = {}
        self.words: dict[str, tuple[str, ...]] = {}
        growing = Derived(self.formulas, self.calendar, self.factors, self.words)
        self.values = DerivedValues(growing, frame)
        self.values.rows_so_far = so_far

    @cached_property
    def _plain(self) -> Evaluator:
        """For what needs no column, and for the errors of a function that is misused."""
        return Evaluator(self.frame.iloc[:, :0], self.values.clock)

    def _is_column(self, name: str) -> bool:
        return name in self.frame.columns

    def column_for(self, tree: Node, name: str | None = None) -> str:
        """The name of a column that holds a frozen tree."""
        if isinstance(tree, Name) and name in (None, tree.name):
            return tree.name
        name = name or self._free_name(tree)
        self.formulas[name] = tree
        return name

    def _free_name(self, tree: Node) -> str:
        name = written(tree)
        while self._is_column(name) or self.formulas.get(name, tree) != tree:
            name += " "
        return name

    def is_of_the_calendar(self, node: Node) -> bool:
        calls = [each for each in descendants(node) if isinstance(each, Call)]
        is_lag = any(self._is_column(call.name) and call.lag is not None for call in calls)
        is_other = any(
            call.name not in (*OF_THE_CALENDAR, *POINTWISE, "lag", "diff") for call in calls
        )
        reads = any(self._is_column(name) or name != "pi" for name in names_in(node))
        is_timed = any(call.name in OF_THE_CALENDAR for call in calls)
        return is_timed and not (is_lag or is_other or reads)

    def adopt_recipe(self, name: str) -> None:
        """If `generate` made this column from the calendar, it extends itself too."""
        tree = recipes.formula_behind(self.frame, name)
        if name in self.calendar or tree is None or not self.is_of_the_calendar(tree):
            return
        if (offset := recipes.calendar_offset(self.frame, name, tree)) is not None:
            self.calendar[name] = CalendarColumn(tree, offset)

    def alternatives(self, tree: Node, *, is_regressor: bool = True) -> list[Node]:
        """A tree for each column that the term makes: several, if it has a factor or seasons."""
        match tree:
            case Pick():
                return [tree]
            case Name(name) if is_regressor and self._is_column(name):
                if factors.is_a_factor(self.frame[name]):
                    return self._picks(Call("factor", (tree,)))
            case Call(name, _) if self._is_column(name) and tree.lag is not None:
                picks = self.alternatives(Name(name), is_regressor=is_regressor)
                if picks != [Name(name)]:
                    return [Call("lag", (each, Number(float(tree.lag)))) for each in picks]
            case Call(name, _) if name in _SEVERAL:
                return self._picks(tree)
        # A bare column of words stands for its dummies in a product, a lag or a difference.
        is_product = isinstance(tree, Chain) and tree.rest[0][0] in "*/"
        is_product |= isinstance(tree, Call) and tree.name in ("diff", "lag")
        each_child = [
            self.alternatives(child, is_regressor=is_regressor and is_product)
            for child in children(tree)
        ]
        if math.prod(map(len, each_child)) > MAX_REGRESSORS:
            raise SpecificationError(f"It makes more than {MAX_REGRESSORS} regressors.")
        return [_with_children(tree, chosen) for chosen in itertools.product(*each_child)]

    def _picks(self, call: Call) -> list[Node]:
        if call.name == "factor":
            subject, base = _factor_arguments(call)
            factor = self.factors[self._factor(subject)]
            operand = subject if isinstance(subject, Name) else Call("factor", (subject,))
            return [Pick(operand, label) for label in _without_base(factor, base)]
        if call.name == "pdl":
            suffixes = list(self.values.columns(self.frozen(call)))
        else:
            suffixes = list(self._plain.columns(call))
        if call == Call("seasons", ()):
            frequency = self.values.clock.timeline.frequency
            suffixes = [season_name(frequency, int(number)) for number in suffixes]
        return [Pick(call, suffix) for suffix in suffixes]

    def _factor(self, subject: Node) -> str:
        """The name of the column of its codes."""
        name = written(Call("factor", (subject,)))
        if name in self.factors:
            return name
        cells = None
        if isinstance(subject, Name) and self._is_column(subject.name):
            cells = self.frame[subject.name]
        has_words = cells is not None and self._reads_words(str(cells.name), is_forced=True)
        tree = subject if has_words else self.frozen(subject)
        in_sample = self.values.of(tree)[self.sample()]
        levels = factors.levels_in_order(in_sample, None if has_words else cells)
        called = subject.name if isinstance(subject, Name) else written(subject)
        if has_words:
            labels = [self.words[called][int(level)] for level in levels]
        else:
            labels = list(map(number_as_text, levels))
        _check_levels(called, labels, len(in_sample))
        self.factors[name] = Factor(tree, tuple(levels), tuple(labels), called)
        return name

    def _reads_words(self, name: str, *, is_forced: bool = False) -> bool:
        """With `is_forced`, any text that is not all numbers counts as words."""
        cells = self.frame[name]
        if name not in self.words and cells.ndim == 1 and cells.dtype.kind not in "biuf":
            numbers = pd.to_numeric(cells.astype(object), errors="coerce")
            has_text = bool((numbers.isna() & cells.notna()).any())
            if factors.has_words(cells) or (is_forced and has_text):
                self.words[name] = factors.words_in_order(cells)
        return name in self.words

    def frozen(self, tree: Node) -> Node:
        """`tree` is one of a term's `alternatives`."""
        if self.is_of_the_calendar(tree):
            name = self._free_name(tree)
            self.calendar[name] = CalendarColumn(tree)
            return Name(name)
        match tree:
            case Name(name) if self._is_column(name):
                frames.column(self.frame, name)  # which refuses words
                self.adopt_recipe(name)
                return tree
            case Name(name):
                return Number(float(Evaluator(self.frame).value(tree)))
            case Chain(Name(name), ((("==" | "!=") as test, Text(word)),)):
                return self._is_word(name, test, word)
            case Pick(Name() as subject, label):
                return self._dummy(subject, label)
            case Pick(Call("factor", _) as call, label):
                return self._dummy(_factor_arguments(call)[0], label)
            case Call():
                return self._frozen_call(tree)
        return self._folded(mapped(tree, self.frozen))

    def _folded(self, tree: Node) -> Node:
        """Arithmetic on numbers alone is done at once."""
        parts = children(tree)
        if parts and all(isinstance(each, Number) for each in parts):
            return Number(float(self.values.of(tree)[0]))
        return tree

    def _is_word(self, name: str, test: str, word: str) -> Node:
        if not self._is_column(name) or not self._reads_words(name, is_forced=True):
            Evaluator(self.frame).value(Chain(Name(name), ((test, Text(word)),)))
            raise SpecificationError(f"{name!r} holds numbers, so compare it with one.")
        words = self.words[name]
        if word not in words:
            raise DataError(f"{name!r} is never {word!r}. It has {listing(words)}.")
        return Chain(Name(name), ((test, Number(float(words.index(word)))),))

    def _dummy(self, subject: Node, label: str) -> Node:
        codes = self._factor(subject)
        factor = self.factors[codes]
        if label not in factor.labels:
            raise _no_such_level(factor, label)
        return Chain(Name(codes), (("==", Number(float(factor.labels.index(label)))),))

    def _frozen_call(self, call: Call) -> Node:
        name = call.name
        if call.lag is not None and self._is_column(exact := Term(name, call.lag).name):
            return self.frozen(Name(exact))
        if call.lag is not None and self._is_column(name):
            return Call("lag", (self.frozen(Name(name)), Number(float(call.lag))))
        if name not in (*POINTWISE, *OVER_TIME):
            Evaluator(self.frame).value(call)  # which says what is wrong
        arguments = tuple(map(self.frozen, call.arguments))
        call = Call(name, arguments)
        if name in POINTWISE:
            return self._folded(call)
        with Log().listening():
            results = self.values.columns(call)  # which checks the arguments
        if name in ("mean", "sd"):
            return Number(float(results[""][0]))
        if name in ("standardise", "standardize"):
            mean, sd = (self.frozen_statistic(each, arguments[0]) for each in ("mean", "sd"))
            return Chain(Chain(arguments[0], (("-", mean),)), (("/", sd),))
        if name == "sdiff":
            timeline = self.values.clock.timeline
            timeline.warn_of_gaps(0, len(timeline), is_seasonal=True)
            return Call("diff", (*arguments, Number(float(timeline.seasons)))[:2])
        if name in ("lag", "diff", "growth"):
            return Call(name, (*arguments, Number(1.0))[:2])
        return call

    def frozen_statistic(self, name: str, operand: Node) -> Number:
        return Number(float(self.values.of(Call(name, (operand,)))[0]))


def _with_children(tree: Node, chosen: tuple[Node, ...]) -> Node:
    remaining = iter(chosen)
    return mapped(tree, lambda _: next(remaining))


def _factor_arguments(call: Call) -> tuple[Node, Node | None]:
    match call.arguments:
        case (Keyword() | Text(), *_):
            pass
        case (subject,):
            return subject, None
        case (subject, Keyword("base", base)):
            return subject, base
        case (subject, base) if not isinstance(base, Keyword):
            return subject, base
    raise SpecificationError(_FACTOR_USE)


def _without_base(factor: Factor, base: Node | None) -> list[str]:
    match base:
        case None:
            label = factor.labels[0]
        case Name("NA"):
            return list(factor.labels)
        case Text(word) | Name(word):
            label = word
        case Number(value):
            label = number_as_text(value)
        case Unary("-", Number(value)):
            label = number_as_text(-value)
        case _:
            raise SpecificationError(_FACTOR_USE)
    if label not in factor.labels:
        raise _no_such_level(factor, label)
    return [each for each in factor.labels if each != label]


def _no_such_level(factor: Factor, label: str) -> DataError:
    return DataError(
        f"{factor.subject!r} has no level {label!r} in the sample. It has {listing(factor.labels)}."
    )


def _check_levels(subject: str, labels: list[str], rows: int) -> None:
    if len(labels) < 2:
        has = f"only the level {labels[0]!r}" if labels else "no value"
        raise DataError(f"{subject!r} has {has} in the sample, so it can explain nothing.")
    if len(labels) > min(MAX_REGRESSORS, max(np.ceil(0.9 * rows), 2)):
        raise DataError(
            f"{subject!r} has {len(labels):,} different values in {rows:,} rows, such as "
            f"{labels[0]!r}. That is too many for a dummy each. Group them, or if they are "
            "numbers, store them as numbers."
        )
