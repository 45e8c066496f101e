"""An equation's parameters and variables, once it is known which names are columns."""

from collections import Counter
from collections.abc import Container, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from ...checks import listing, suggestion
from ...data.formula import parse
from ...data.terms import Term, expand
from ...errors import SpecificationError
from ...estimation.coded import Formula
from ...estimation.parameters import Inequality, Parameter
from ..common.laws import LAWS
from ..regimes.numbering import copies, in_each_regime
from ..regimes.spec import Markov, Observed
from ..variance.process import ConstantVariance
from .first import FirstStage
from .moving_averages import MOVING_AVERAGES
from .regressors import ARGUMENTS, VARIANCE, regressors_of

if TYPE_CHECKING:
    from .spec import Equation

GROUPS = ("intercept", "trend", "x", "d", "ar", "ma", "nonlinear", "variance", "errors")


class Input(NamedTuple):
    """A variable that is not a regressor. `early` if it is needed wherever the series' lags are."""

    term: Term
    argument: str
    early: bool = False


class EquationLayout:
    """The parameters run: regression, ARMA, the rest of the mean, variance, errors and regimes."""

    def __init__(
        self, model: "Equation", columns: Container[str], first: FirstStage | None
    ) -> None:
        self.model = model
        self.first = first
        self.columns = columns
        every = regressors_of(model, columns)
        self.regressors = [each for each in every if each.kind < VARIANCE]
        self.variance_regressors = [each for each in every if each.kind >= VARIANCE]
        self.component = self._formula(model.component, "component")
        preset = model.nonlinear_ma in MOVING_AVERAGES
        self.coded_ma = self._formula(None if preset else model.nonlinear_ma, "nonlinear_ma")
        part = model.error_correction
        self.relations = part._relations(columns) if part else []
        self.adjustment = part._coded(columns) if part else None
        formulas = [first, self.component, self.coded_ma, self.adjustment]
        formulas += [relation.formula for relation in self.relations]
        #: Whether the residuals have corners, as functions of the parameters.
        self.has_kinks = bool(
            any(each.has_kinks for each in formulas if each)
            or (part and part.adjustment == "asymmetric")
        )
        #: The parameters that formulas name. Several formulas may share one.
        self.coded = list(dict.fromkeys(name for f in formulas if f for name in f.parameters))
        #: One regime's parameters, each with its group.
        self.own = list(self._own())
        self.switching = self._switching()
        self._spread()

    @property
    def pasts(self) -> str:
        """Whose past the regimes' recursions look back at, where that matters."""
        model = self.model
        regimes = self.model.regimes
        if not regimes or model._is_hamilton:
            return (
                "each lag is measured in the regime of its own date" if model._regime_lags else ""
            )
        formulas = (self.first, self.component)
        recursive = model._lags.ma_span or model.bilinear or model.nonlinear_ma
        recursive = recursive or any(each and "resid" in each.uses for each in formulas)
        hidden = isinstance(regimes, Markov)
        switching = self.switching
        in_mean = not switching.isdisjoint(self.of_the_mean)
        in_variance = any(g == "variance" and p.name in switching for p, g in self.own)
        if not ((recursive and in_mean) or (model.variance and (in_variance or hidden))):
            return ""
        if getattr(regimes, "shared_past", False):
            return "the regimes share one past"
        blended = "" if hidden else ", and they are then blended"
        return f"each regime's recursion runs on its own past{blended}"

    def _formula(self, text: str | None, argument: str) -> Formula | None:
        return None if text is None else Formula(parse(text), self.columns, argument, {"resid": 1})

    def _own(self) -> Iterator[tuple[Parameter, str]]:
        model = self.model
        for name, _, term in self.regressors:
            yield Parameter(name), "x" if term else "trend" if name == "trend" else "intercept"
        for each in model._lags.parameters:
            yield each, "ar" if "ar" in each.name else "ma"
        if model.d == "estimate":
            stationary = model.method == "exact" or model.presample_terms
            most = 0.499 if stationary else 1.0 if model.method == "whittle" else 2.5
            yield Parameter("d", -0.499 if stationary else -1.0, most, 0.3), "d"
        for i in range(model.presample_terms):
            yield Parameter(f"presample{i + 1}"), ""
        for each in self._nonlinear():
            yield each, "nonlinear"
        names = [each.name for each in self.variance_regressors]
        if model.variance and model.variance.in_mean:
            yield Parameter("in_mean"), ""
        variance = model.variance._parameters(names) if model.variance else None
        for each in variance or ConstantVariance.parameters:
            yield each, "variance"
        for each in LAWS[model.errors].parameters:
            yield each, "errors"

    def _nonlinear(self) -> Iterator[Parameter]:
        model = self.model
        yield from map(Parameter, self.coded)
        if model.bilinear:
            yield from (Parameter(f"psi{i + 1}") for i in range(model.ar))
            yield from (Parameter(f"lambda{i}", scale=1.0) for i in range(1, model.bilinear))
        yield from MOVING_AVERAGES.get(model.nonlinear_ma or "", ())
        if part := model.error_correction:
            for relation in self.relations:
                yield from part._parameters(relation, model.d)

    @property
    def of_the_mean(self) -> list[str]:
        return [each.name for each, group in self.own if group not in ("variance", "errors")]

    def _switching(self) -> set[str]:
        regimes = self.model.regimes
        if regimes is None:
            return set()
        if regimes.switch is None:
            if chosen := {name for name in self.of_the_mean if not name.startswith("presample")}:
                return chosen
            raise SpecificationError("The mean has no parameters to switch.", "switch")
        names = [each.name for each, _ in self.own]
        chosen = set()
        for word in regimes.switch:
            matches = [term.name for term in expand(word, names, "switch")]
            if not set(matches) <= set(names):
                matches = [each.name for each, group in self.own if group == word]
                if word == "variance" and self.model._is_hamilton:
                    matches = matches[:1]
            if not matches:
                groups = [g for g in GROUPS if any(g == group for _, group in self.own)]
                raise SpecificationError(
                    f"The model has no {word!r} to switch.{suggestion(word, [*groups, *names])} "
                    f"Its groups are {listing(groups)}, and its parameters {listing(names)}.",
                    "switch",
                )
            chosen.update(matches)
        return chosen

    def _spread(self) -> None:
        """Give each regime its own copy of what switches."""
        own = [each for each, _ in self.own]
        regimes = self.model.regimes
        #: For each regime, the full name of each of its parameters.
        self.names, self.parameters = copies(own, self.switching, regimes, self.columns)
        self.position = {each.name: i for i, each in enumerate(self.parameters)}
        if len(self.position) < len(self.parameters) or len(self.names[0]) < len(self.own):
            repeating = own if len(self.names[0]) < len(own) else self.parameters
            name = Counter(each.name for each in repeating).most_common(1)[0][0]
            every = (*self.regressors, *self.variance_regressors)
            kinds = [ARGUMENTS[each.kind] for each in every if each.name == name]
            raise SpecificationError(
                f"Two coefficients would be called {name!r}. List each regressor once, and rename "
                "a column or a formula's parameter that has the name of one of the model's own.",
                kinds[-1] if kinds else "formula",
            )

    def spread(self, names: Sequence[str]) -> list[str]:
        """The full names of these parameters, in every regime."""
        return list(dict.fromkeys(each[name] for name in names for each in self.names))

    @property
    def inequalities(self) -> list[Inequality]:
        model = self.model
        own = list(model.variance._inequalities) if model.variance else []
        if model.nonlinear_ma == "sps":
            own.append(Inequality({"sps_c1": -1, "sps_c2": 1}, 0.0, "sps_c1 ≤ sps_c2"))
        for name in (relation.name("d") for relation in self.relations):
            if (
                model.d == "estimate"
                and model.error_correction
                and model.error_correction.fractional
            ):
                own.append(Inequality({"d": 1, name: -1}, 0.0, f"{name} ≤ d"))
        if not model.regimes:
            return own
        return [*model.regimes._inequalities, *in_each_regime(own, self.names)]

    @property
    def instruments(self) -> list[Term]:
        texts = self.model.instruments
        return [term for text in texts for term in expand(text, self.columns, "instruments")]

    @property
    def inputs(self) -> list[Input]:
        model = self.model
        inputs = [Input(term, "formula", True) for term in (self.first.terms if self.first else ())]
        for formula in filter(None, (self.component, self.coded_ma, self.adjustment)):
            inputs += [Input(term, formula.argument) for term in formula.terms]
        if part := model.error_correction:
            for relation in self.relations:
                terms = relation.reads or [Term(model.y or ""), *self.level_terms]
                inputs += [Input(Term(name, lag + part.lag), "relation") for name, lag in terms]
        if model.regimes:
            inputs += [Input(term, "regimes") for term in model.regimes._terms(self.columns)]
        return inputs + [Input(term, "instruments") for term in self.instruments]

    def is_linear(self, y: str) -> bool:
        """Whether, given any hidden regimes, the mean is one linear function of the past."""
        model = self.model
        part = self.model.error_correction
        regimes = self.model.regimes
        formulas = [self.first, self.component, *(each.formula for each in self.relations)]
        read = [term for formula in formulas if formula for term in formula.terms]
        read += regimes._terms(self.columns) if regimes else []
        return not (
            model.bilinear
            or model.nonlinear_ma
            or (model.variance and model.variance.in_mean)
            or (part and part.adjustment != "linear")
            or isinstance(regimes, Observed)
            or (self.first and not self.first.is_additive)
            or any(term.column == y for term in read)
            or any(formula.uses for formula in formulas if formula)
        )

    @property
    def level_terms(self) -> list[Term]:
        own = [each.term for each in self.regressors if each.term and each.kind == 1]
        return [*own, *self.first.terms] if self.first else list(own)
