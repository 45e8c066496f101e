"""What a regression's coefficients say, as associations in the variables' own units."""

import contextlib
import math
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from ...arrays import Floats
from ...data.derived.texts import columns_named, formula_in, lags_in
from ...data.derived.transformations import Step, peeled
from ...data.formula.parser import parse
from ...data.formula.tree import Call, Chain, Name, Node, Number, Text
from ...data.formula.walking import descendants, written
from ...data.terms import Term
from ...errors import TsmError
from ...estimation.fit import Fit, covariance_of, problem_of, solution_of
from ...models.common.tested import TestedFit
from ...report.numbers import count
from ..patterns import present
from .words import joined, percent, period_name, rounded

_MOST_TOLD = 4


class Scale(NamedTuple):
    """A term, as `factor` times `name` or its log, or as the change of that over `lag` periods."""

    name: str
    is_log: bool = False
    factor: float = 1.0
    lag: int = 0


def scale_of(term: str, steps: Sequence[Step], level: str) -> Scale:
    """A term that is anything more is left as it is written."""
    shape = [(step.kind, 0 if step.lag else step.order) for step in steps if step.kind != "linear"]
    factor = math.prod(step.scale for step in steps)
    difference = ("difference", 0)
    log = ("boxcox", 0)
    is_shifted = any(step.shift for step in steps)
    if is_shifted or factor <= 0 or shape not in ([log], [difference], [difference, log]):
        return Scale(term)
    if log in shape and steps[-1].kind == "linear":
        factor /= steps[-1].scale  # a multiple inside a log only shifts it
    return Scale(level, log in shape, factor, max(step.lag for step in steps))


def scale_of_series(fit: Fit) -> Scale:
    problem = problem_of(fit)
    name = problem.explained()[0]
    transformation = problem.derived.transformations.get(name)
    if transformation is None:
        return Scale(name)
    return scale_of(name, transformation.steps, transformation.level)


def _scale_of_regressor(term: str, columns: Collection[str]) -> Scale:
    with contextlib.suppress(TsmError):
        tree = None if term in columns else formula_in(term, columns)
        layers = [] if tree is None else list(peeled(_with_lags_stated(tree), _positive))
        if layers and isinstance(innermost := layers[-1][1], Name):
            return scale_of(term, [step for step, _ in layers], innermost.name)
    return Scale(term)


def _positive(_: object) -> Floats:
    return np.ones(1)


def _with_lags_stated(tree: Node) -> Node:
    """With diff(x, 1) for diff(x), which is the form that `peeled` knows."""
    match tree:
        case Call("diff", (inner,)):
            return Call("diff", (inner, Number(1.0)))
        case Chain(first, rest):
            others = tuple((sign, _with_lags_stated(each)) for sign, each in rest)
            return Chain(_with_lags_stated(first), others)
    return tree


def _event_in(term: str) -> str:
    """When a step or an impulse is 1, in words. It is empty for any other term."""
    with contextlib.suppress(TsmError):
        match parse(term):
            case Call("step", (Text(date),)):
                return f"From {date} on"
            case Call("impulse", (Text(date),)):
                return f"In {date}"
    return ""


def _events_within(text: str, columns: Collection[str]) -> list[str]:
    """The steps and impulses that are parts of a term, as one is of step('2020') * trend()."""
    tree = None
    with contextlib.suppress(TsmError):
        base = lags_in(text, columns)[0].column
        tree = None if base in columns else formula_in(base, columns)
    parts = () if tree is None else descendants(tree)
    return [
        written(part)
        for part in parts
        if part is not tree and isinstance(part, Call) and part.name in ("step", "impulse")
    ]


class Contrast(NamedTuple):
    """Two cases that differ in one regressor."""

    #: Such as "When income is 1% higher".
    words: str
    #: By how much the term differs between them.
    size: float
    #: The series, on the scale that goes with the regressor's.
    series: Scale
    #: The regressor's name, if it is a dummy that goes from 0 to 1.
    dummy: str = ""


#: From a contrast, and the term's effect with its interval: the rest of the sentence.
Wording = Callable[[Contrast, float, float, float], str]


def on_the_mean(level: float) -> Wording:
    def wording(contrast: Contrast, effect: float, lower: float, upper: float) -> str:
        series = contrast.series
        changes = np.array([effect, lower, upper]) * contrast.size / series.factor
        sign = ""
        if series.is_log:
            changes = 100 * np.expm1(changes)
            sign = "%"
        low, high = sorted(np.abs(changes[1:]))
        margin = min(high - low, abs(changes[0]))
        size, end = (rounded(x, beside=margin) + sign for x in (abs(changes[0]), high))
        start = rounded(low, beside=min(margin, 10 * low)) + sign
        direction = "higher" if effect > 0 else "lower"
        return (
            f"{series.name} is {size} {direction} on average ({percent(level)} interval: {start} "
            f"to {end})"
        )

    return wording


class Effects(NamedTuple):
    #: A sentence for each regressor with a clear association, the clearest first.
    clear: list[str]
    #: The regressors whose intervals cover zero.
    unclear: list[str]
    #: What else there is to say of the regressors.
    remarks: list[str]


class _Reader:
    def __init__(self, fit: Fit, texts: Sequence[str], level: float, wording: Wording) -> None:
        solution = solution_of(fit)
        self.fit = fit
        self.level = level
        self.wording = wording
        self.problem = problem_of(fit)
        self.derived = self.problem.derived
        self.values = self.problem.columns()
        #: The data's own columns, which the terms are written in.
        self.columns = {str(name) for name in getattr(solution.origin.data, "columns", self.values)}
        self.series = scale_of_series(fit)
        self.texts = texts
        #: The regressors whose coefficients have no standard error, as fixed ones have not.
        self.untested: list[str] = []
        covariance = covariance_of(fit)
        self.estimates = dict(zip(solution.names, solution.theta.tolist(), strict=True))
        self.errors = dict(zip(solution.names, covariance.errors.tolist(), strict=True))
        self.critical = covariance.critical(level)

    def read(self) -> Effects:
        reads = {text: self._columns_read(text) for text in self.texts}
        own_past = [text for text, names in reads.items() if self._is_own_past(text, names)]
        others = {
            text: names
            for text, names in reads.items()
            if (names or _event_in(text)) and text not in own_past
        }
        bases = {(lags_in(text, self.columns)[0].column, *names) for text, names in others.items()}
        uses = Counter(name for _, *names in bases for name in names)
        tangled = [name for name, times in uses.items() if times > 1]
        shared = {event for text in self.texts for event in _events_within(text, self.columns)}
        tangled += [text for text in others if _event_in(text) and written(parse(text)) in shared]
        ranked: list[tuple[float, str]] = []
        unclear = []
        remarks = []
        for text, names in others.items():
            if {text, *names} & {*tangled}:
                continue
            if self._has_no_base(text):
                remarks.append(
                    f"Each level of {joined(names)} has its own coefficient, with no base to "
                    "compare it with."
                )
                continue
            for name, clarity, sentence in self._findings(text):
                if sentence:
                    ranked.append((clarity, sentence))
                else:
                    unclear.append(name)
        ranked.sort(key=lambda each: -each[0])
        if len(ranked) > _MOST_TOLD:
            remarks.append(
                f"The table has {len(ranked) - _MOST_TOLD} more with a clear association."
            )
        if self.untested:
            remarks.append(
                f"The effect of {joined(self.untested)} is fixed, or has no standard error."
            )
        if tangled:
            remarks.append(
                f"No single coefficient gives the effect of {joined(tangled, 'or')}, since several "
                "terms share it."
            )
        if self.series.lag and ranked:
            remarks.append("The model is of changes, so it speaks of the short run only.")
        elif own_past and ranked:
            remarks.append("These are immediate effects, given the series' own past.")
        return Effects([sentence for _, sentence in ranked[:_MOST_TOLD]], unclear, remarks)

    def _is_own_past(self, text: str, names: list[str]) -> bool:
        own = columns_named(self.problem.explained()[0], self.columns)
        if not {self.series.name, *own} & {*names}:
            return False
        # The current x is an ordinary regressor of y / x.
        terms = self._terms(text)
        return len(own) < 2 or any(term.lag > 0 or self.derived.is_fed(term) for term in terms)

    def _has_no_base(self, text: str) -> bool:
        """Whether the term is a factor with a dummy for every level. Zero is then no test of it."""
        dummies = self.derived.groups.get(text, ())
        return len(columns_named(text, self.columns)) == 1 and any(
            len(dummies) == len(factor.labels)
            and all(map(str.endswith, dummies, (f"[{label}]" for label in factor.labels)))
            for factor in self.derived.factors.values()
        )

    def _columns_read(self, text: str) -> list[str]:
        """A column that is the square of another, as expersq is of exper, counts as that other."""
        for other in self.texts:
            if other != text and other in text and {text, other} <= self.columns & {*self.values}:
                square = self.values[other] ** 2
                if np.allclose(self.values[text], square, equal_nan=True):
                    return [other]
        return columns_named(text, self.columns)

    def _findings(self, text: str) -> Iterator[tuple[str, float, str]]:
        """For each regressor: its name, how clear its association is, and any sentence on it."""
        names = self.derived.groups.get(text)
        if names is not None and len(names) > 1 and not any(lag for _, lag in self._terms(text)):
            tests = self.fit.tests if isinstance(self.fit, TestedFit) else {}
            if text in tests:
                is_clear = tests[text].pvalue < 1 - self.level
                subject = joined(columns_named(text, self.columns))
                sentence = f"{self.series.name} differs with {subject}, by a joint test."
                yield subject, -special.ndtri(tests[text].pvalue / 2), sentence if is_clear else ""
            return
        for name in names or [term.name for term in self._terms(text)]:
            estimate = self.estimates.get(name, math.nan)
            reach = self.critical * self.errors.get(name, math.nan)
            if math.isnan(reach):
                self.untested.append(name)
                continue
            if abs(estimate) <= reach:
                yield self._plain_name(name, text), 0.0, ""
                continue
            contrast = self._contrast(name, text)
            rest = self.wording(contrast, estimate, estimate - reach, estimate + reach)
            yield name, self.critical * abs(estimate) / reach, f"{contrast.words}, {rest}."

    def _plain_name(self, name: str, text: str) -> str:
        """A regressor without the log or the difference that the sentences have undone."""
        if text in self.derived.groups and name.endswith("]"):
            return joined(columns_named(text, self.columns))
        scale = _scale_of_regressor(name, self.columns)
        return scale.name if scale.lag == self.series.lag else name

    def _terms(self, text: str) -> list[Term]:
        return lags_in(text, self.columns)

    def _contrast(self, name: str, text: str) -> Contrast:
        base, lag = lags_in(name, self.columns)[0]
        scale = _scale_of_regressor(base, self.columns)
        series = self.series
        if scale.lag != series.lag:
            # A change goes with a level, so each that is a change is left as it is written.
            scale = Scale(base) if scale.lag else scale
            series = Scale(self.problem.explained()[0]) if series.lag else series
        if event := _event_in(name):
            return Contrast(event, 1.0, series, name)
        when = ""
        if lag:
            period = period_name(self.problem.timeline.frequency)
            when = f" {count(abs(lag), period)} {'earlier' if lag > 0 else 'later'}"
        if scale.is_log:
            words = f"When {scale.name}{when} is 1% higher"
            return Contrast(words, scale.factor * math.log(1.01), series)
        for factor in self.derived.factors.values():
            if len(factor.labels) == 2 and columns_named(text, self.columns) == [factor.subject]:
                for value, other in (factor.labels, factor.labels[::-1]):
                    if name.endswith(f"[{value}]") and "*" not in text:
                        words = f"When {factor.subject} is {value} and not {other}"
                        return Contrast(words, 1.0, series, name)
        values = present(self.values.get(scale.name, self.values.get(base, np.arange(3.0))))
        if ((values == 0) | (values == 1)).all():
            return Contrast(f"When {scale.name}{when} is 1 and not 0", scale.factor, series, name)
        spread = np.diff(values).std() if scale.lag else values.std()
        step = 1.0 if 0.3 <= spread < 30 or not spread else 10.0 ** math.floor(math.log10(spread))
        words = f"When {scale.name}{when} is higher by {rounded(step, 1)}"
        return Contrast(words, scale.factor * step, series)


def effects_of(fit: Fit, regressors: Sequence[str], level: float, wording: Wording) -> Effects:
    return _Reader(fit, regressors, level, wording).read()
