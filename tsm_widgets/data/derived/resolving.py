"""A model's terms, as columns beside the data."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from ...arrays import Bools
from ...errors import DataError, SpecificationError, TsmError
from ..calendar import label
from ..formula.parser import parse
from ..formula.tree import Name, Node
from ..formula.walking import descendants, names_in, written
from ..log import Log
from ..ordering import is_panel, on_its_dates
from ..panel import PanelVariables
from ..terms import Term, expand
from ..timeline import Sample
from ..variables import MAX_CELLS, Variables
from . import factors, recipes
from .definitions import STANDS_IN, Derived, carrying
from .freezing import Freezer
from .lowering import Lowering
from .own_past import OwnPast, leaves
from .texts import formula_in, lags_in, uses_time
from .transformations import Transformation, peeled

#: A column that `generate` made counts as its formula if so many of its values still agree.
_AGREEMENT = 0.9


class Named(NamedTuple):
    """A text that a model names a variable by."""

    text: str
    argument: str
    #: A "series" is explained. A "regressor" may be several columns, and a "single" may not. A
    #: "lagged" one is single, and the model reads only its earlier values. An "endogenous" one is
    #: a regressor that is explained too, unless it is several columns.
    role: Literal["series", "regressor", "single", "lagged", "endogenous"]


def are_all_columns(named: Sequence[Named], frame: pd.DataFrame) -> bool:
    """Whether the texts are plain columns of numbers, or their lags. It is quick to say so."""
    columns = frame.columns
    recipes_here = recipes.recipes_in(frame)
    regressors = []
    for text, _, role in named:
        column = text
        if role != "series" and text not in columns:
            with contextlib.suppress(SpecificationError):
                column = expand(text, columns)[0].column
        if column not in columns or column in recipes_here:
            return False
        if role == "regressor":
            regressors.append(columns.get_loc(column))
        if role == "series" and not text.isidentifier() and _own_formula(text, frame) is not None:
            return False
    dtypes = frame.dtypes.to_numpy() if regressors else np.empty(0)
    # A repeated name has several positions, and the family will refuse it.
    return all(dtypes[at].kind in "biuf" for at in regressors if isinstance(at, int))


def _own_formula(column: str, frame: pd.DataFrame) -> Node | None:
    """If a column is named as a formula, as a simulated log(y) is: that formula."""
    if not any(sign in column for sign in (*"(*/^+-<>=", " and ", " or ", "not ")):
        return None
    with contextlib.suppress(SpecificationError):
        others = [name for name in frame.columns if name != column]
        return formula_in(column, others)
    return None


class Resolver:
    def __init__(
        self,
        frame: pd.DataFrame,
        named: Sequence[Named],
        sample: Sample | None,
        seen: Sample | None,
    ) -> None:
        self.frame = frame
        self.named = list(dict.fromkeys(named))
        self.sample = sample
        ends = seen or sample
        self.seen = None, ends[-1] if isinstance(ends, tuple | list) and ends else None
        self.freezer = Freezer(frame, lambda: self._complete_rows, self._rows_so_far)
        self.values = self.freezer.values
        self.groups: dict[str, tuple[str, ...]] = {}
        self.transformations: dict[str, Transformation] = {}
        #: The explained series, each with its argument.
        self.series: dict[str, str] = {}
        self.is_timed = False
        #: The explained series, and the levels behind them, with their frozen formulas.
        self.moving: dict[str, Node] = {}
        self.levels: dict[str, Node] = {}
        self.fed: dict[str, Node] = {}
        #: The columns that the model reads, each with its argument.
        self.wanted: dict[str, str] = {}

    def _rows_in(self, sample: Sample | None) -> Bools:
        is_inside = np.full(len(self.frame), sample is None)
        if sample is not None:
            marker = "row " + max(self.frame.columns, key=len)
            marked = self.frame.assign(**{marker: np.arange(len(self.frame))})
            kind = PanelVariables if is_panel(marked) else Variables
            with Log().listening():  # the family will say the same of this sample
                variables = kind(marked, marker, {})
                rows = variables.columns[marker][variables.rows_of(sample)]
            is_inside[rows[~np.isnan(rows)].astype(int)] = True
        return is_inside

    @cached_property
    def _sample_rows(self) -> Bools:
        return self._rows_in(self.sample)

    def _rows_so_far(self) -> Bools | None:
        """Those up to the sample's end, which are all that a forecast from there may know."""
        return None if self.seen[1] is None else self._seen_rows

    @cached_property
    def _seen_rows(self) -> Bools:
        return self._rows_in(self.seen)

    @cached_property
    def _complete_rows(self) -> Bools:
        """A level that occurs only where another variable is missing gets no dummy."""
        rows = self._sample_rows.copy()
        for text, _, _ in self.named:
            if text in self.frame.columns and self.frame[text].ndim == 1:
                rows &= self.frame[text].notna().to_numpy()
        for name in self.moving:
            rows &= ~np.isnan(self.values[name])
        return rows if rows.any() else self._sample_rows

    @contextlib.contextmanager
    def _blaming(self, text: str, argument: str) -> Iterator[None]:
        try:
            yield
        except (SpecificationError, DataError) as error:
            if error.argument == "sample":
                raise
            lead = "" if text in self.frame.columns else f"In {text!r}: "
            raise type(error)(f"{lead}{error}", argument) from None

    def resolved(self) -> tuple[pd.DataFrame, Derived]:
        for text, argument, role in self.named:
            with self._blaming(text, argument):
                if role == "series" or (role == "endogenous" and self._is_one_column(text)):
                    self.series.setdefault(text, argument)
        for text, argument in self.series.items():
            with self._blaming(text, argument):
                self._add_series(text, argument)
        lowering = Lowering(self.moving, self.freezer.column_for)
        for each in self.named:
            if each.role not in ("series", "endogenous"):
                with self._blaming(each.text, each.argument):
                    self._add_regressor(each, lowering)
        own_past = OwnPast(tuple(self.series), self.levels, self.fed)
        self.values.derived = replace(self.values.derived, own_past=own_past)
        return self._table()

    def _is_one_column(self, text: str) -> bool:
        columns = self.frame.columns
        tree = Name(text) if text in columns else formula_in(text, columns)
        return tree is not None and self.freezer.alternatives(tree) == [tree]

    def _only(self, tree: Node) -> Node:
        alternatives = self.freezer.alternatives(tree, is_regressor=False)
        if len(alternatives) > 1:
            raise SpecificationError(
                f"It makes {len(alternatives)} columns, and here there is room for one."
            )
        return self.freezer.frozen(alternatives[0])

    def _add_series(self, text: str, argument: str) -> None:
        if text in self.frame.columns:
            self._add_column_as_series(text)
        elif (tree := formula_in(text, self.frame.columns)) is not None:
            self.is_timed |= uses_time(tree)
            frozen = self._only(tree)
            self.freezer.column_for(frozen, text)
            self.wanted[text] = argument
            self.moving[text] = frozen
            self._add_levels(text, frozen, is_fed=True)

    def _add_column_as_series(self, name: str) -> None:
        """It may be known how the column was made: by `generate`, or as its name says."""
        with contextlib.suppress(TsmError):
            self.values[name]
            self.moving[name] = Name(name)
        as_named = _own_formula(name, self.frame)
        tree = as_named or recipes.formula_behind(self.frame, name)
        if tree is None or name not in self.moving:
            return
        with contextlib.suppress(TsmError), Log().listening(), np.errstate(all="ignore"):
            frozen = self._only(tree)
            is_fed = as_named is not None and not self._level_is_a_regressor(frozen)
            if is_fed:
                self.moving[name] = frozen
            values = self.values.of(frozen)
            given = self.values[name]
            is_known = ~np.isnan(values + given)
            agrees = np.isclose(values, given, rtol=1e-9, atol=1e-9 * np.nanstd(given))[is_known]
            stands_in = as_named is not None and self.frame.attrs.get(STANDS_IN)
            if stands_in or (len(agrees) and agrees.mean() >= _AGREEMENT):
                self._add_levels(name, frozen, is_fed=is_fed)

    def _level_is_a_regressor(self, tree: Node) -> bool:
        """With a column called diff(y), the column y is still a regressor like any other."""
        columns = self.frame.columns
        stages = [inner for _, inner in peeled(tree, self.values.of)]
        levels = {each.name if isinstance(each, Name) else written(each) for each in stages}
        for text, argument, role in self.named:
            if role in ("regressor", "single"):
                for term in lags_in(text, columns, argument):
                    if term.lag < 1 and term.column in levels and term.column in columns:
                        return True
        return False

    def _add_levels(self, series: str, tree: Node, *, is_fed: bool) -> None:
        steps = []
        outer = series
        for step, inner in peeled(tree, self.values.of):
            if not names_in(inner):
                break
            step = step._replace(inner=self.freezer.column_for(inner))
            steps.append(step)
            # Two series of a system may share a level. It then follows the first.
            if is_fed and step.inner not in (*self.moving, *self.series):
                self.moving[step.inner] = inner
                self.levels[step.inner] = step.inverse_tree(outer)
            outer = step.inner
        if steps:
            self.transformations[series] = Transformation(series, tuple(steps))

    def _add_regressor(self, named: Named, lowering: Lowering) -> None:
        text, argument, role = named
        columns = self.frame.columns
        terms = lags_in(text, columns, argument)
        base = terms[0].column
        least_lag = min(term.lag for term in terms) + (role == "lagged")
        tree = Name(base) if base in columns else formula_in(base, columns)
        if tree is None:
            return  # the family will say that there is no such column
        if base in self.moving or (base in columns and not self._is_factor(base, role)):
            self._check_order(base, least_lag)
            if base in columns:
                self.freezer.adopt_recipe(base)
            self.wanted.setdefault(base, argument)
            return
        self.is_timed |= uses_time(tree)
        alternatives = self.freezer.alternatives(tree, is_regressor=role == "regressor")
        if alternatives == [tree]:
            names = {base: tree}
        elif role == "regressor":
            names = {written(each): each for each in alternatives}
            lags = [term.lag for term in terms]
            self.groups[text] = tuple(_lagged_name(name, lag) for lag in lags for name in names)
        else:
            names = {base: self._only(tree)}
        for name, each in names.items():
            if name not in columns:
                self._define(name, self.freezer.frozen(each), least_lag, lowering)
            self.wanted.setdefault(name, argument)
        for name in self.groups.get(text, ()):
            if name not in names and expand(name, names)[0].column not in names:
                self._add_regressor(Named(name, argument, role), lowering)

    def _is_factor(self, column: str, role: str) -> bool:
        return role == "regressor" and factors.is_a_factor(self.frame[column])

    def _define(self, name: str, tree: Node, least_lag: int, lowering: Lowering) -> None:
        if self._has_factor_of_own_past(tree, lowering):
            raise SpecificationError(
                "A factor of the series' own past cannot be fed with forecasts. Write its dummies "
                "as comparisons, such as y(-1) == 2."
            )
        if not lowering.moves(tree):
            self.freezer.column_for(tree, name)
            return
        self.fed[name] = lowering.tree(tree)
        for leaf in leaves(self.fed[name]):
            if leaf.column in self.moving and leaf.lag + least_lag < 1:
                raise self._too_late(leaf.column)

    def _has_factor_of_own_past(self, tree: Node, lowering: Lowering) -> bool:
        read = (each.name for each in descendants(tree) if isinstance(each, Name))
        known = self.freezer.factors
        return any(lowering.moves(known[name].tree) for name in read if name in known)

    def _check_order(self, column: str, least_lag: int) -> None:
        """The family checks the lags of the explained series themselves."""
        if column in self.levels and least_lag < 1:
            raise self._too_late(column)

    def _too_late(self, column: str) -> SpecificationError:
        return SpecificationError(
            f"It holds the current value of {column!r}, which the model is to explain. Only "
            f"earlier values can be used, such as {_lagged_name(column, 1)!r}."
        )

    def _table(self) -> tuple[pd.DataFrame, Derived]:
        values = self.values
        stages = [name for each in self.transformations.values() for name in each.stages]
        if len(self.frame) * len(self.wanted) > MAX_CELLS:
            raise DataError(f"The variables are past the limit of {MAX_CELLS:,} values.", "x")
        for name, argument in self.wanted.items():
            if values.derived.defines(name):
                with self._blaming(name, argument):
                    values[name]
                self._check_defined(name, argument)
        names = [name for name in self.wanted if values.derived.defines(name)] + stages
        new = {name: values[name] for name in names}
        names = list(values.known) if new else []
        new = {name: values[name] for name in names if name not in self.frame.columns}
        derived = replace(
            values.derived,
            transformations=self.transformations,
            groups=self.groups,
            names=tuple(names),
            seen=self.seen,
            is_timed=self.is_timed,
        )
        wider = pd.concat([self.frame, pd.DataFrame(new, self.frame.index)], axis=1)
        return carrying(wider, derived), derived

    def _check_defined(self, name: str, argument: str) -> None:
        faults = self.values.faults.get(name)
        if faults is None or not faults.any() or not (faults := faults & self._sample_rows).any():
            return
        row = int(faults.argmax())
        where = label(on_its_dates(self.frame).index[row])
        others = f" and {faults.sum() - 1:,} other rows" if faults.sum() > 1 else ""
        raise DataError(
            f"{name!r} has no value at {where}{others}, as with the log of a number that is not "
            "positive, or a division by zero. Use another transformation, or a sample without "
            "those rows. To leave them out, write as in log(if(x > 0, x, NA)).",
            argument,
        )


def _lagged_name(name: str, lag: int) -> str:
    """A name that parses to this lag of all of `name`."""
    if not lag:
        return name
    with contextlib.suppress(SpecificationError):
        if lags_in(Term(name, lag).name, names_in(parse(name)))[0] != Term(name, lag):
            return Term(f"({name})", lag).name
    return Term(name, lag).name


def resolved(
    frame: pd.DataFrame, named: Sequence[Named], sample: Sample | None, seen: Sample | None = None
) -> tuple[pd.DataFrame, Derived]:
    """`frame` with a column for each term, and their definitions. A panel must be keyed.

    A function of a whole column sees the rows to the end of `seen`, or else of the `sample`.
    """
    try:
        return Resolver(frame, named, sample, seen).resolved()
    except RecursionError:
        raise SpecificationError("A term is nested too deeply. Build it in steps.") from None
