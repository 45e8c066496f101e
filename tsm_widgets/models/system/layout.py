"""A system's parameters and variables, once it is known which names are columns."""

import math
from collections.abc import Container, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from ...checks import listing, suggestion
from ...data.formula.parser import parsed
from ...data.formula.tree import Name, Node
from ...data.terms import Term
from ...data.variables import terms_of
from ...errors import SpecificationError
from ...estimation.coded import Formula
from ...estimation.parameters import Inequality, Parameter
from ...estimation.restrictions import halves
from ..common.error_correction import Relation
from ..common.laws import LAWS
from ..common.rows import distinct
from ..regimes.numbering import copies, in_each_regime
from ..variance.spec import EGARCH
from .parts import BEKK, CCC, DCC

if TYPE_CHECKING:
    from .spec import System

MAX_PARAMETERS = 1500
#: Given the rest, the residuals are all but linear in these groups.
LINEAR = ("intercept", "trend", "seasons", "x", "ar", "loadings")
OF_THE_MEAN = (*LINEAR, "current", "ma", "d", "relation", "nonlinear", "in_mean")
_IN_VARIANCE = ("x_level", "x", "x_shock")


class RegimeParameter(NamedTuple):
    """A parameter of one regime: by its full name, and by its equation and its name there."""

    parameter: Parameter
    group: str
    equation: str | None
    short: str


def solved_for(texts: Sequence[str], series: Sequence[str]) -> dict[str, Node]:
    """The right side of each formula, by the series on its left."""
    right_sides: dict[str, Node] = {}
    for text in texts:
        parts = [parsed(each, "formulas") for each in halves(text)]
        if len(parts) != 2 or not isinstance(left := parts[0], Name) or left.name not in series:
            raise SpecificationError(
                f"A formula has one of {listing(series, 'or')} alone on the left of its =, and "
                f"{text!r} does not.",
                "formulas",
            )
        if right_sides.setdefault(left.name, parts[1]) is not parts[1]:
            raise SpecificationError(f"{left.name!r} has two formulas.", "formulas")
    return right_sides


def pair(a: str, b: str) -> str:
    return f"corr_{a}_{b}"


class SystemLayout:
    def __init__(self, model: "System", columns: Container[str]) -> None:
        self.model = model
        self.columns = columns
        self.series = model.y
        self.x = {
            n: terms_of(getattr(model, n), columns, n) for n in ("x", "x_structural", "x_shock")
        }
        #: The simultaneous terms, which `x` then leaves out.
        self.current = {
            n: [term for term in self.x[n] if term.column in model.y and not term.lag]
            for n in ("x", "x_structural")
        }
        self.x |= {n: [t for t in self.x[n] if t not in now] for n, now in self.current.items()}
        self.is_simultaneous = any(self.current.values())
        part = model.error_correction
        variance = model._margins or model.variance
        self.variance_x = {
            name: terms_of(getattr(variance, name, ()), columns, "variance")
            for name in _IN_VARIANCE
        }
        self.formulas = {
            name: Formula(tree, columns, "formulas")
            for name, tree in solved_for(model.formulas, model.y).items()
        }
        self.adjustment = part._coded(columns) if part else None
        self.relations = [] if part is None else part._relations(columns)
        if part and part.rank:
            later = [Term(name) for name in model.y[part.rank :]]
            self.relations = [Relation(i + 1, [Term(model.y[i]), *later]) for i in range(part.rank)]
        coded = [*self.formulas.values(), self.adjustment, *(r.formula for r in self.relations)]
        self.coded = [each for each in coded if each]
        self.is_fractional = any(not isinstance(d, int) for d in model._ds)
        self.is_fractional |= bool(part and part.fractional)
        self._check_terms()
        self._check_current()
        self.own = list(self._own())
        distinct([each.parameter.name for each in self.own])
        self.switching = self._switching()
        own = [each.parameter for each in self.own]
        self.names, self.parameters = copies(own, self.switching, model.regimes, columns)
        self.position = {
            name: i for i, name in enumerate(distinct([p.name for p in self.parameters]))
        }

    @property
    def level_terms(self) -> list[Term]:
        coded = (term for each in self.formulas.values() for term in each.terms)
        return [*map(Term, self.series), *self.x["x"], *coded]

    @property
    def gap_terms(self) -> list[Term]:
        """What the error correction reads, at its lag."""
        if not (part := self.model.error_correction):
            return []
        read = self.level_terms if part.rank else [t for r in self.relations for t in r.reads]
        lagged = [Term(name, lag + part.lag) for name, lag in read]
        return lagged + (self.adjustment.terms if self.adjustment else [])

    @property
    def lists(self) -> dict[str, list[Term]]:
        """The variables, by the argument that names them."""
        regimes = self.model.regimes
        return self.x | {
            "formulas": [term for each in self.formulas.values() for term in each.terms],
            "relation": [term for term in self.gap_terms if term.column not in self.series],
            "variance": [term for terms in self.variance_x.values() for term in terms],
            "regimes": regimes._terms(self.columns) if regimes else [],
        }

    @property
    def earlier(self) -> list[Term]:
        """The lags that an observation needs."""
        lead = self.model.ar + max((d for d in self.model._ds if isinstance(d, int)), default=0)
        lagged = [Term(name, lag + i) for name, lag in self.level_terms for i in range(lead + 1)]
        own = (t for terms in self.lists.values() for t in terms if t.column in self.series)
        return [*lagged, *self.gap_terms, *own]

    def _check_terms(self) -> None:
        for argument, terms in (self.lists | {"relation": self.gap_terms}).items():
            for term in terms:
                if term.column in self.series and term.lag <= 0:
                    raise SpecificationError(
                        f"{term.name!r} is one of the series, so only its earlier values can be in "
                        f"{argument}. Simultaneous terms are current values, in x or x_structural.",
                        argument,
                    )
                if term.column in self.series and argument in ("x", "x_shock", "variance"):
                    raise SpecificationError(
                        f"Lags of the series, such as {term.name!r}, go in x_structural.", argument
                    )

    def _check_current(self) -> None:
        model = self.model
        refused = {
            "one series": len(self.series) == 1,
            "regimes": model.regimes,
            "formulas": model.formulas,
            "error correction": model.error_correction,
            "a variance in the mean": model._margins and model._margins.in_mean,
        }
        for argument, terms in self.current.items():
            for what in (what for what, is_used in refused.items() if is_used and terms):
                raise SpecificationError(
                    f"{terms[0].name!r} is one of the series, and a System with {what} takes no "
                    "simultaneous terms. Use its lags, in x_structural.",
                    argument,
                )
        if (terms := self.current["x_structural"]) and any(model._ds):
            raise SpecificationError(
                f"In x_structural, {terms[0].name!r} would not be differenced. With d, the current "
                "series go in x.",
                "x_structural",
            )

    def _own(self) -> Iterator[RegimeParameter]:
        each_has = len(self.series) * (self.model.ar + self.model.ma) + sum(
            map(len, self.x.values())
        )
        if len(self.series) * each_has > MAX_PARAMETERS:
            raise SpecificationError(
                f"A System takes at most {MAX_PARAMETERS:,} coefficients. Use fewer lags.", "ar"
            )
        for y, d in zip(self.series, self.model._ds, strict=True):
            for each, group in (*self._of_a_mean(y, d), *self._of_a_variance(y)):
                yield RegimeParameter(each._replace(name=f"{y}:{each.name}"), group, y, each.name)
        for each, group in self._shared():
            yield RegimeParameter(each, group, None, each.name)

    def _of_a_mean(self, y: str, d: Any) -> Iterator[tuple[Parameter, str]]:
        model = self.model
        if model.intercept:
            yield Parameter("mean" if model.intercept == "mean" else "const"), "intercept"
        if model.trend:
            yield Parameter("trend"), "trend"
        yield from ((Parameter(f"season{i}"), "seasons") for i in range(1, model.seasons or 1))
        current = (term.name for terms in self.current.values() for term in terms)
        yield from ((Parameter(name), "current") for name in current if name != y)
        yield from ((Parameter(term.name), "x") for terms in self.x.values() for term in terms)
        for group in ("ar", "ma"):
            for i in range(1, getattr(model, group) + 1):
                yield from ((Parameter(f"{group}{i}_{other}"), group) for other in self.series)
        if d == "estimate" and not model.tie_d:
            yield Parameter("d", -1.0, 2.5, 0.3), "d"
        yield from ((Parameter(f"loading{r.number}"), "loadings") for r in self.relations)
        if model._margins and model._margins.in_mean:
            yield Parameter("in_mean"), "in_mean"

    def _of_a_variance(self, y: str) -> Iterator[tuple[Parameter, str]]:
        spec = self.model.variance
        parameters = []
        regressors = [f"var_{term.name}" for terms in self.variance_x.values() for term in terms]
        if isinstance(spec, BEKK):
            parameters = [Parameter(f"c_{other}") for other in self.series[: self.series.index(y)]]
            parameters.append(Parameter(f"c_{y}", 0.0, testable=False))
            for letter, order in (("a", spec.arch), ("b", spec.garch)):
                for name in (f"{letter}{i + 1}" for i in range(order)):
                    others = [y] if spec.diagonal else self.series
                    parameters += [Parameter(f"{name}_{other}") for other in others]
            parameters += map(Parameter, regressors)
        elif spec:
            least = -math.inf if isinstance(spec.margins, EGARCH) else 0.0
            parameters = spec.margins._parameters(regressors)
            parameters += [Parameter(name, least) for name, *_ in self.spillovers(y)]
        elif self.model._method != "lgv":
            parameters = [Parameter("sigma2", 0.0, open_below=True, testable=False)]
        return ((each, "variance") for each in parameters)

    def spillovers(self, y: str) -> list[tuple[str, bool, int, int]]:
        """Each one's name, whether it is of news, its lag, and the position of its source."""
        spec = self.model.variance
        assert isinstance(spec, CCC)
        orders = {
            "alpha": spec.margins.arch if spec.spillover else 0,
            "beta": spec.margins.garch if spec.spillover == "all" else 0,
        }
        return [
            (f"{prefix}{lag}_{other}", prefix == "alpha", lag, k)
            for prefix, order in orders.items()
            for lag in range(1, order + 1)
            for k, other in enumerate(self.series)
            if other != y
        ]

    def _shared(self) -> Iterator[tuple[Parameter, str]]:
        model = self.model
        series = self.series
        if model.tie_d:
            yield Parameter("d", -1.0, 2.5, 0.3), "d"
        for name in dict.fromkeys(name for each in self.coded for name in each.parameters):
            of_gap = any(r.formula and name in r.formula.parameters for r in self.relations)
            yield Parameter(name), "relation" if of_gap else "nonlinear"
        most = min((d for d in model._ds if d != "estimate"), default="estimate")
        for relation in self.relations:
            for each in model.error_correction._parameters(relation, most):  # type: ignore[union-attr]
                if not each.name.startswith("loading"):
                    is_d = each.name == relation.name("d") and each.lower == 0
                    yield (
                        each,
                        "d" if is_d else "nonlinear" if "zeta" in each.name[:4] else "relation",
                    )
        if model._method != "lgv" and not isinstance(model.variance, BEKK):
            for name in (pair(a, b) for i, b in enumerate(series) for a in series[:i]):
                yield Parameter(name, -0.999999, 0.999999, 0.3), "correlation"
        if isinstance(model.variance, DCC) and len(series) > 1:
            yield Parameter("dcc_alpha", 0.0, 1.0, 0.1), "correlation"
            yield Parameter("dcc_beta", 0.0, 1.0, 0.3), "correlation"
        yield from ((each, "errors") for each in LAWS[model.errors].parameters)

    def _switching(self) -> set[str]:
        if not (regimes := self.model.regimes):
            return set()
        usual = [g for g in OF_THE_MEAN if g != "relation" and self.names_in(g)]
        chosen = set[str]()
        own = [each for each in self.own if each.group != "errors"]
        for word in regimes.switch or usual:
            groups = (word, "correlation") if word == "variance" else (word,)
            named = [each for each in own if word in (each.parameter.name, each.short)]
            if not (matches := named or [each for each in own if each.group in groups]):
                known = list(dict.fromkeys(each.group for each in own))
                raise SpecificationError(
                    f"The model has no {word!r} to switch.{suggestion(word, known)} Name its "
                    f"parameters, or the groups {listing(known)}.",
                    "switch",
                )
            chosen.update(each.parameter.name for each in matches)
        if not chosen:
            raise SpecificationError("The mean has no parameters to switch.", "switch")
        return chosen

    def names_in(self, *groups: str) -> list[str]:
        return [each.parameter.name for each in self.own if each.group in groups]

    def switches(self, *groups: str) -> bool:
        return not self.switching.isdisjoint(self.names_in(*groups))

    def spread(self, *groups: str) -> list[str]:
        """The full names of these groups' parameters, in every regime."""
        return list(dict.fromkeys(each[n] for n in self.names_in(*groups) for each in self.names))

    def sorted(self, values: Any, regime: int = 0) -> tuple[list[dict[str, Any]], dict[str, Any]]:
        """One regime's values from those of all: each equation's by short name, and the shared."""
        by_equation: dict[str | None, dict[str, Any]] = {name: {} for name in (*self.series, None)}
        for each, _, equation, short in self.own:
            by_equation[equation][short] = values[self.position[self.names[regime][each.name]]]
        return [by_equation[name] for name in self.series], by_equation[None]

    def d_of(self, j: int, own: Sequence[Mapping[str, Any]], shared: Mapping[str, Any]) -> Any:
        d = self.model._ds[j]
        return d if d != "estimate" else shared["d"] if self.model.tie_d else own[j]["d"]

    @property
    def inequalities(self) -> list[Inequality]:
        model = self.model
        own = []
        for y, d in zip(self.series, model._ds, strict=True):
            for weights, floor, text in model._margins._inequalities if model._margins else ():
                named = {f"{y}:{name}": weight for name, weight in weights.items()}
                own.append(Inequality(named, floor, f"{text} for {y}"))
            if d == "estimate" and model.error_correction and model.error_correction.fractional:
                order = "d" if model.tie_d else f"{y}:d"
                for name in (relation.name("d") for relation in self.relations):
                    own.append(Inequality({order: 1, name: -1}, 0.0, f"{name} ≤ {order}"))
        if "dcc_alpha" in self.names_in("correlation"):
            both = {"dcc_alpha": -1, "dcc_beta": -1}
            own.append(Inequality(both, -0.9999, "dcc_alpha + dcc_beta < 1"))
        own = list({each.text: each for each in own}.values())
        if not model.regimes:
            return own
        return [*model.regimes._inequalities, *in_each_regime(own, self.names)]

    @property
    def is_linear(self) -> bool:
        """Whether the mean is one linear function of the past."""
        model = self.model
        part = self.model.error_correction
        return not (
            model.regimes
            or (model._margins and model._margins.in_mean)
            or (part and part.adjustment != "linear")
            or any(term.column in self.series for each in self.coded for term in each.terms)
        )
