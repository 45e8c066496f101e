"""The specifications of regimes."""

from collections.abc import Container, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

from ... import checks
from ...data.terms import Term, expand
from ...errors import SpecificationError
from ...estimation.parameters import Inequality, Parameter
from ...estimation.spec import Spec

MAX_REGIMES = 4
#: No transition is quite impossible, so that the chain always has one long-run distribution.
LEAST_CHANCE = 1e-9


def _terms(texts: Sequence[str], columns: Container[str]) -> list[Term]:
    return [term for text in texts for term in expand(text, columns, "regimes")]


def _switch(given: Any) -> tuple[str, ...]:
    if not (names := checks.names(given, "switch")):
        raise SpecificationError(
            "switch must name what differs between regimes, such as ['intercept', 'variance'].",
            "switch",
        )
    return names


class Regimes(Spec):
    """`switch` names groups or parameters; None stands for all of the mean's."""

    regimes: int
    switch: Sequence[str] | None
    _title: ClassVar[str]

    def _terms(self, columns: Container[str]) -> list[Term]:
        """The variables that it reads."""
        raise NotImplementedError

    def _parameters(self, columns: Container[str]) -> list[Parameter]:
        raise NotImplementedError

    @property
    def _inequalities(self) -> list[Inequality]:
        return []


@dataclass(frozen=True, repr=False)
class Markov(Regimes):
    """Hidden regimes that follow a Markov chain. `p21` is the chance of going from 2 to 1.

    Parameters
    ----------
    regimes
        From 2 to 4. They are numbered by rising intercept or, failing that, variance.
    switch
        What differs: the groups `"intercept"`, `"trend"`, `"x"`, `"d"`, `"ar"`, `"ma"`,
        `"nonlinear"`, `"variance"` and `"errors"`, or parameters and regressors by name.
        In regime 2, `ar1` is then called `ar1[2]`.
    hamilton
        Measure each lag of the series from the mean of its own date's regime, and each lag of an
        ARCH variance by that regime's scale, as Hamilton (1989) and Hamilton and Susmel (1994) do.
    x
        Variables that explain the transitions, through a multinomial logit.
    shared_slopes
        Let their effect be the same whichever regime the series is in.

    Examples
    --------
    >>> model = tsm.Equation("growth", ar=4, regimes=tsm.Markov(hamilton=True))
    >>> model.fit(tsm.datasets.load("hamilton_gnp")).durations.round(1).tolist()
    [4.1, 10.4]
    """

    _title = "Markov-switching"

    regimes: int = 2
    switch: Sequence[str] = ("intercept",)
    hamilton: bool = False
    x: Sequence[str] = ()
    _: KW_ONLY
    shared_slopes: bool = False

    def __post_init__(self) -> None:
        self._set(
            regimes=checks.whole(self.regimes, "regimes", 2, MAX_REGIMES),
            switch=_switch(self.switch),
            hamilton=checks.flag(self.hamilton, "hamilton"),
            x=checks.names(self.x, "x"),
            shared_slopes=checks.flag(self.shared_slopes, "shared_slopes"),
        )
        if self.shared_slopes and not self.x:
            raise SpecificationError("shared_slopes is for the variables in x.", "shared_slopes")

    def _terms(self, columns: Container[str]) -> list[Term]:
        return _terms(self.x, columns)

    @property
    def _moves(self) -> list[tuple[int, int]]:
        """From each regime to each but the last, counting from 1."""
        return [(i + 1, j + 1) for i in range(self.regimes) for j in range(self.regimes - 1)]

    def _slope(self, i: int, j: int, term: Term) -> str:
        return f"logit{'' if self.shared_slopes else i}{j}_{term.name}"

    def _parameters(self, columns: Container[str]) -> list[Parameter]:
        if not self.x:
            limits = LEAST_CHANCE, 1 - LEAST_CHANCE
            return [Parameter(f"p{i}{j}", *limits, 0.3, testable=False) for i, j in self._moves]
        slopes = (self._slope(*move, t) for t in self._terms(columns) for move in self._moves)
        return [
            *(Parameter(f"logit{i}{j}") for i, j in self._moves),
            *map(Parameter, dict.fromkeys(slopes)),
        ]

    @property
    def _inequalities(self) -> list[Inequality]:
        last = self.regimes
        return [
            Inequality(
                {f"p{i}{j}": -1 for j in range(1, last)}, LEAST_CHANCE - 1, f"p{i}{last} ≥ 0"
            )
            for i in range(1, last + 1)
            if last > 2 and not self.x
        ]


class Observed(Regimes):
    """Regimes that a variable decides."""

    by: str
    shared_past: bool

    def _check_shared(self) -> None:
        if not isinstance(self.by, str) or not self.by:
            raise SpecificationError(
                f"by names the variable that decides the regime, such as 'y(-1)', or is 'time'; "
                f"not {self.by!r}.",
                "by",
            )
        self._set(switch=None if self.switch is None else _switch(self.switch))
        self._set(shared_past=checks.flag(self.shared_past, "shared_past"))

    def _driver(self, columns: Container[str]) -> Term | None:
        """None for time."""
        if self.by == "time" and "time" not in columns:
            return None
        terms = expand(self.by, columns, "by")
        if len(terms) > 1:
            raise SpecificationError(f"by takes one lag, and {self.by!r} is several.", "by")
        return terms[0]

    def _terms(self, columns: Container[str]) -> list[Term]:
        term = self._driver(columns)
        return [term] if term else []


@dataclass(frozen=True, repr=False)
class SmoothTransition(Observed):
    """A blend of two regimes, with the weight 1 / (1 + exp(-speed (by - location))) on the second.

    Parameters
    ----------
    by
        A column, with any lag, such as `"y(-2)"`; or `"time"`, for a gradual break.
    switch
        As in `Markov`; by default, all of the mean. With `"variance"` this is ST-GARCH.
    double
        Use (by - location)(by - location2), so that the first regime holds between the two.
    x
        Variables that move the locations.
    shared_past
        Let MA terms and GARCH look back at the one blended shock and variance, as in textbooks.
        By default, as in TSM, each regime's recursion runs on its own past.

    Examples
    --------
    >>> regimes = tsm.SmoothTransition("log_lynx(-2)")
    >>> model = tsm.Equation("log_lynx", ar=2, intercept="constant", regimes=regimes)
    >>> print(f"{model.fit(tsm.datasets.load('lynx')).params['location']:.2f}")
    3.34
    """

    _title = "Smooth-transition"
    _positional = 1
    regimes = 2

    by: str
    switch: Sequence[str] | None = None
    _: KW_ONLY
    double: bool = False
    x: Sequence[str] = ()
    shared_past: bool = False

    def __post_init__(self) -> None:
        self._check_shared()
        self._set(double=checks.flag(self.double, "double"), x=checks.names(self.x, "x"))

    @property
    def _locations(self) -> tuple[str, ...]:
        return ("location", "location2")[: 1 + self.double]

    def _movers(self, columns: Container[str]) -> list[Term]:
        return _terms(self.x, columns)

    def _terms(self, columns: Container[str]) -> list[Term]:
        return super()._terms(columns) + self._movers(columns)

    def _parameters(self, columns: Container[str]) -> list[Parameter]:
        return [
            Parameter("speed", 0.0, open_below=True, testable=False),
            *(Parameter(name, testable=False) for name in self._locations),
            *(Parameter(f"{a}_{t.name}") for a in self._locations for t in self._movers(columns)),
        ]

    @property
    def _inequalities(self) -> list[Inequality]:
        ordered = Inequality({"location": -1, "location2": 1}, 0.0, "location ≤ location2")
        return [ordered] if self.double and not self.x else []


@dataclass(frozen=True, repr=False)
class Threshold(Observed):
    """Regime 1 holds while `by` is at most `threshold`, and the next one above it.

    `by`, `switch` and `shared_past` are as in `SmoothTransition`. With more than two `regimes`
    there are also `threshold2` and `threshold3`. Each keeps at least the share `trim` of the
    sample.

    >>> regimes = tsm.Threshold("log_lynx(-2)")
    >>> model = tsm.Equation("log_lynx", ar=2, intercept="constant", regimes=regimes)
    >>> print(f"{model.fit(tsm.datasets.load('lynx')).params['threshold']:.2f}")
    3.31
    """

    _title = "Threshold"
    _positional = 1

    by: str
    switch: Sequence[str] | None = None
    _: KW_ONLY
    regimes: int = 2
    trim: float = 0.15
    shared_past: bool = False

    def __post_init__(self) -> None:
        self._check_shared()
        self._set(regimes=checks.whole(self.regimes, "regimes", 2, MAX_REGIMES))
        if not 0 < checks.finite(self.trim, "trim", "trim") < 1 / self.regimes:
            raise SpecificationError(
                f"trim must lie between 0 and 1/{self.regimes}, not {self.trim!r}.", "trim"
            )
        self._set(trim=float(self.trim))

    @property
    def _names(self) -> tuple[str, ...]:
        return ("threshold", "threshold2", "threshold3")[: self.regimes - 1]

    def _parameters(self, columns: Container[str]) -> list[Parameter]:
        return [Parameter(name, testable=False) for name in self._names]
