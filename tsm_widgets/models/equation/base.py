"""What every way of estimating an equation shares: its data, their checks, and its description."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...data.terms import Term, shift
from ...errors import DataError, SpecificationError
from ...estimation.collinearity import about_leverage, check_rank
from ...estimation.contract import Description, Forecasting, Likelihood, Problem
from ...estimation.contract.residuals import Remedies, UsualRemedy
from ...estimation.forecast import Forecast
from ...estimation.parameters import Constraints
from ...estimation.search import Optimum, Search
from ...estimation.theory import ExtremumEstimator, LocationScaleTests, ShockDriven
from ...notices import Notice, at_most_warning, headed, note, texts, warning
from ...remedies import BOOTSTRAP, Remedy, advice
from ...report.numbers import count
from ...sampling.fractional import presample_loadings
from ...sampling.progress import Reporter
from ..common.collapse import COLLAPSED_REGIME, COLLAPSED_VARIANCE, has_collapsed
from ..common.filters import convolved
from ..common.lagged import MA_IN_THE_WAY, in_relations, tied_lags
from ..common.laws import LAWS, ShockLaw
from ..common.mixture import Mixture
from ..variance.recursion import recursion_of
from . import fit_warnings, forecasting, wording
from .design import Design
from .forecasting import ForecastMoments, PathSource
from .lags import AR, MA
from .layout import EquationLayout
from .regressors import LEVEL
from .starts import MeanStarts

MAX_CELLS = 100_000_000
_GIVEN = "x_structural", "x_shock"
_METHODS = {"least_squares": "least squares", "whittle": "Whittle likelihood"}


class Sensitivities(NamedTuple):
    u: Floats
    h: Floats
    #: The derivatives of u, a row for each of `mean_parameters`.
    slopes: Floats


class EquationProblem(ExtremumEstimator, Likelihood, LocationScaleTests, ShockDriven, Forecasting):
    """`layout` may be that of a simpler model than the design was made for."""

    is_time_series = True
    is_discrete = False
    earlier_parameters = 0.0
    concentrated = 0
    incomparable = ""
    #: Whether the forecast with no shocks is the mean.
    is_linear = True
    #: Those of the search in hand, which the starting values may need.
    constraints: Constraints
    progress: Reporter | None = None

    def __init__(self, design: Design, layout: EquationLayout) -> None:
        self.model = model = layout.model
        self.design = design
        self.layout = layout
        self.lags = design.lags
        self.law_type = LAWS[model.errors]
        self.recursion = recursion_of(model.variance) if model.variance else None
        self.parameters = layout.parameters
        self.inequalities = layout.inequalities
        self.mean_parameters = layout.spread(layout.of_the_mean)
        self.arma_parameters = [layout.names[0][p.name] for p, g in layout.own if g in ("ar", "ma")]
        self.arma_parameters += [layout.names[0]["d"]] if model.d == "estimate" else []
        self.superconsistent = in_relations(layout.position, layout.relations)
        self.derived = design.derived
        self.future_terms = design.derived.needs(design.drivers)
        self.heteroscedastic = model.variance is not None or "sigma2" in layout.switching
        self.is_least_squares = model.method == "least_squares"
        self.rows = slice(design.first, design.stop)
        self.observed = ~design.missing[self.rows]
        self.timeline = design.timeline
        self._check_size()
        #: The differenced series and regressors, and the regressors of the variance.
        self.y, self.x = design.differenced()
        self.z = design.values(layout.variance_regressors, design.first, design.stop)
        self._check_variation()

    @cached_property
    def index(self) -> pd.Index:
        whole = self.design.index
        if self.observed.all():
            is_whole = len(self.observed) == len(whole)
            return whole.view() if is_whole else self.timeline.labels_at(self.rows)
        return self.timeline.labels_at(self.rows.start + np.flatnonzero(self.observed))

    def _check_size(self) -> None:
        n = int(np.count_nonzero(self.observed))
        free = sum(each.name not in self.model.fixed for each in self.parameters)
        if n < free + 2:
            lost = (
                f", after {self.design.lead} for differences and lags" if self.design.lead else ""
            )
            raise DataError(
                f"The sample is too short: {count(n, 'observation')}{lost}, cannot give "
                f"{count(free, 'parameter')}. Use more data or a smaller model.",
                "sample",
            )
        if n * len(self.parameters) > MAX_CELLS:
            raise DataError(
                f"{n:,} observations times {len(self.parameters)} parameters is past the limit of "
                f"{MAX_CELLS:,}. Use a shorter sample or a smaller model.",
                "sample",
            )

    def _check_variation(self) -> None:
        design = self.design
        p = self.design.lead - self.lags.lost
        levels = design.y[design.first : design.stop][self.observed]
        least = float(levels.min())
        most = float(levels.max())
        if most - least <= 1e-14 * (size := max(most, -least)):
            raise DataError(
                f"{design.name!r} is constant in the sample, so there is nothing to model.", "y"
            )
        if not 1e-60 < size < 1e60:
            raise DataError(
                f"{design.name!r} reaches {size:.3g}; its size must be between 1e-60 and 1e60.", "y"
            )
        #: Differences smaller than this are rounding.
        self.rounding = 1e-14 * size
        rows = list(self.x[:, p:])
        names = [each.name for each in design.regressors]
        if any(map(design.is_own_lag, design.regressors)):
            for lag in range(1, self.model.ar + 1):
                rows.append(self.y[p - lag : -lag])
                names.append(f"ar{lag}")
        if any(each.term for each in design.regressors):
            self._check_rank(rows, names, "x", bool(self.lags.lost))
        if len(self.z):
            names = ["omega", *(each.name for each in self.layout.variance_regressors)]
            self._check_rank([np.ones(self.z.shape[1]), *self.z], names, "variance", False)

    def _check_rank(
        self, rows: list[Floats], names: list[str], argument: str, differenced: bool
    ) -> None:
        free = [j for j, name in enumerate(names) if name not in self.model.fixed]
        if free:
            matrix = np.array(rows)[free]
            known = np.isfinite(matrix).all(axis=0) & self.observed
            where = "in the sample" + (", after differencing" if differenced else "")
            check_rank(matrix[:, known], [names[j] for j in free], argument, where)

    @cached_property
    def mean_starts(self) -> MeanStarts:
        return MeanStarts(self.design, self.y, self.x, self.model.fixed, self.rounding)

    def solve(
        self, constraints: Constraints, start: Mapping[int, float], progress: Reporter | None
    ) -> tuple[Problem, Optimum]:
        return self, Search(self, constraints, progress).run(start)

    def curvature(self, theta: Floats, basis: Floats) -> Floats | None:
        """Least squares takes the Gauss-Newton matrix for the Hessian."""
        return basis.T @ self.information(theta) @ basis if self.is_least_squares else None

    def values(self, theta: Floats) -> list[dict[str, float]]:
        """Each regime's parameters, by their plain names."""
        at = dict(zip(self.layout.position, theta.tolist(), strict=True))
        return [{name: at[full] for name, full in names.items()} for names in self.layout.names]

    def arma(self, values: Mapping[str, float]) -> Floats:
        return np.array([values[each.name] for each in self.lags.parameters])

    def laws(self, theta: Floats) -> list[ShockLaw]:
        shape = [each.name for each in self.law_type.parameters]
        return [self.law_type(*(values[name] for name in shape)) for values in self.values(theta)]

    def law(self, theta: Floats) -> ShockLaw:
        return self.laws(theta)[0]

    @property
    def actual(self) -> Floats:
        values = self.design.y[self.rows][self.observed]
        return values if self.design.shift is None else values + self.design.shift

    @property
    def is_static(self) -> bool:
        """Whether each observation is explained by its own row, whatever its date."""
        model = self.model
        design = self.design
        parts = model.variance, model.regimes, model.trend, model.nonlinear_ma, model._is_fractional
        formulas = filter(
            None, (getattr(self.layout.first, "formula", None), self.layout.component)
        )
        coded = any(each.uses or each.is_timed for each in formulas) or not self.has_fitted_values
        lagged = self.lags.count or self.lags.lost or any(each.term.lag for each in design.inputs)
        return not (any(parts) or coded or lagged or model.long_run or design.fed)

    def stationary_start(self, theta: Floats) -> tuple[int, Callable[[int], Floats] | None]:
        model = self.model
        values = self.values(theta)[0]
        if model.method == "exact":
            return 0, None
        d = float(values.get("d", model.d))
        if not (model._is_fractional and self.is_linear) or model.variance or model.regimes:
            return super().stationary_start(theta)
        if (
            not abs(d) < 0.5
            or self.design.first > self.design.lead
            or not self.lags.is_stable(self.arma(values), AR)
        ):
            raise SpecificationError(
                "A stationary start needs d between -0.5 and 0.5, a stationary AR part, and a "
                "sample that begins with the data.",
                "presample",
            )
        response = partial(self.lags.response, self.arma(values))
        burn = 500 if self.lags.count else 0
        return burn, partial(_far_past, d, values["sigma2"], response)

    def rebased(self, values: Floats, burn: int) -> Floats:
        design = self.design
        feeds_back = any(each.term.column == design.name for each in design.inputs)
        if not self.lags.lost or feeds_back or design.fed:
            return values
        return values + design.y[design.first - 1] - values[burn - 1]

    @abstractmethod
    def sensitivities(self, theta: Floats) -> Sensitivities: ...

    def predictive(self, theta: Floats) -> Mixture:
        """The distribution of each observation, given those before it."""
        actual, u, h = self.paths(theta)
        return Mixture(np.ones((1, len(u))), (actual - u)[None], h[None], [self.law(theta)])

    def shock_pool(self, theta: Floats) -> tuple[Floats, Floats]:
        """The standardised shocks that the sample may have had, and the chance of each."""
        _, u, h = self.paths(theta)
        return u / np.sqrt(h), np.full(len(u), 1 / len(u))

    def _term(self, term: Term, differenced: bool = True) -> Floats:
        values = self.design.columns[term.column]
        if differenced:
            values = np.append(np.full(self.lags.lost, np.nan), self.lags.difference(values))
        return shift(values, term.lag)[self.positions()]

    def explanatory(self) -> dict[str, Floats]:
        design = self.design
        model = self.model
        own = [Term(design.name, lag) for lag in range(1, model.ar + 1)]
        variables = {term.name: self._term(term) for term in own}
        if model.trend and not self.lags.lost:
            variables["trend"] = self.positions().astype(float) + 1
        inputs = (each for each in design.inputs if each[1] not in ("variance", "instruments"))
        levels = bool(model.error_correction)
        return variables | {
            term.name: self._term(term, argument == "x" or (levels and argument not in _GIVEN))
            for term, argument, _ in inputs
            if term != Term(design.name)
        }

    def terms_by_parameter(self) -> dict[str, tuple[str, Term]]:
        """With AR errors, the regressors in the level are filtered, and so are left out."""
        model = self.model
        terms = {f"ar{lag}": ("", Term(self.design.name, lag)) for lag in range(1, model.ar + 1)}
        for name, kind, term in self.design.regressors:
            if term is not None and not (model.ar and kind == LEVEL):
                terms[name] = "", term
        return {} if model._is_fractional else terms

    def common_factors(self, theta: Floats, lags: int | None) -> dict[str, Floats]:
        terms = [term for term, argument, _ in self.design.inputs if argument == "x"]
        tied = tied_lags(terms, self.model.ar, lags, self._term)
        return {name: self._as_structural(theta, values) for name, values in tied.items()}

    def carried(self, wider: Self, theta: Floats) -> Self:
        return wider

    def _as_structural(self, theta: Floats, values: Floats) -> Floats:
        """What a variable adds to the shock if it enters before the MA part is undone."""
        if not self.lags.ma_span:
            return values
        if self.model.regimes or self.model.nonlinear_ma or self.model.bilinear:
            raise SpecificationError(MA_IN_THE_WAY)
        from scipy.signal import lfilter

        ma = self.lags.stacks(self.arma(self.values(theta)[0]))[1][0]
        return lfilter([1.0], np.append(1.0, ma), np.nan_to_num(values)) + 0 * values

    def signal(self, theta: Floats) -> Floats:
        return self._term(Term(self.design.name)) - self.paths(theta).residuals

    def columns(self) -> dict[Any, Floats]:
        return dict(self.design.columns)

    def history(self) -> pd.Series:
        return pd.Series(self.design.y, self.design.index, name=self.design.name, copy=True)

    @abstractmethod
    def forecast_moments(
        self, theta: Floats, steps: int, columns: dict[str, Floats], simulated: Any
    ) -> ForecastMoments:
        """The analytic forecast. `simulated()` gives paths, for any part that has no formula."""

    @abstractmethod
    def source(self, theta: Floats, steps: int, columns: dict[str, Floats]) -> PathSource:
        """What turns draws into paths after the sample."""

    def loadings_of_the_past(self, theta: Floats, steps: int) -> Floats | None:
        """How what is not known at the origin enters a forecast's errors, as in `LinearErrors`."""
        return None

    def forecast(
        self, theta: Floats, steps: int, future: Any, known: dict[str, Floats] | None = None
    ) -> Forecast:
        return forecasting.forecast(self, theta, steps, future, forecasting.ForecastPlan(), known)

    @abstractmethod
    def _generate(self, theta: Floats, draws: Floats, columns: dict[str, Floats]) -> Floats: ...

    def simulate(self, theta: Floats, shocks: Floats) -> pd.Series:
        design = self.design
        shocks = np.array(shocks, dtype=float)
        columns, dates = design.columns_for(design.first, shocks.shape[-1], None, forecasting=False)
        with np.errstate(all="ignore"):
            path = self._generate(theta, shocks, columns)
        forecasting.check_path(path, "simulation")
        return pd.Series(path, dates, name=design.name)

    @abstractmethod
    def _presample_rule(self) -> str: ...

    def _in_each_regime(self, by_regime: list[list[Notice]]) -> Iterator[Notice]:
        """What every regime shares is said once. One regime alone may explode and do no harm."""
        for j, notices in enumerate(by_regime, 1):
            for notice in notices:
                if not all(notice in others for others in by_regime):
                    yield at_most_warning(headed(notice, f"Regime {j}", regime=j))
                elif j == 1:
                    yield notice

    def _notes(self, theta: Floats) -> Iterator[str]:
        yield from wording.readings(self.layout, self.design.index[0])
        yield from self.design.notes
        if recursion := self.recursion:
            pairs = zip(self.values(theta), self.laws(theta), strict=True)
            by_regime = [
                [note("variance", text) for text in recursion.notes(*pair)] for pair in pairs
            ]
            yield from texts(self._in_each_regime(by_regime), "note")

    def describe(self, theta: Floats) -> Description:
        method = f"{self.model.method} maximum likelihood, {self.law_type.name} errors"
        return Description(
            wording.title(self.layout, self.design.name),
            wording.equations(self.layout, self.design.name),
            _METHODS.get(self.model.method, method),
            self._presample_rule(),
            list(self._notes(theta)),
        )

    def inverse_roots(self, theta: Floats) -> dict[str, np.ndarray]:
        roots: dict[str, np.ndarray] = {}
        for j, values in enumerate(self.values(theta), 1):
            for factor in self.lags.factors:
                own = factor.inverse_roots(self.arma(values)).astype(complex) ** (1 / factor.step)
                turns = np.exp(2j * np.pi * np.arange(factor.step) / factor.step)
                names = (f"{factor.prefix}{i + 1}" for i in range(factor.order))
                name = factor.prefix.upper().replace("S", "seasonal ")
                if not self.layout.switching.isdisjoint(names):
                    name += f", regime {j}"
                roots[name] = np.outer(own, turns).ravel()
        return roots

    def _about_a_regime(self, values: dict[str, float], law: ShockLaw) -> Iterator[Notice]:
        n = len(self.index)
        arma = self.arma(values)
        if not self.model.error_correction:
            yield from fit_warnings.about_roots(self.lags, arma, n)
        beta = [values[each.name] for each in self.design.regressors]
        yield from fit_warnings.about_feedback(self.design, np.append(beta, arma))
        if self.lags.ar_span and self.model.intercept == "constant":
            yield from fit_warnings.about_level(self.design)
        if self.model.d == "estimate":
            yield from fit_warnings.about_memory(self.model, values["d"])
        if self.model.errors == "ged" and law.shape[0] < 1.1 and self.mean_parameters:
            yield warning(
                "pointed_density",
                advice(
                    "With nu this low the density comes to a point, so the standard errors of the "
                    "mean's parameters may be far too small. Use ",
                    BOOTSTRAP,
                    ".",
                ),
            )
        if self.recursion:
            yield from self.recursion.fit_warnings(values, law, n)

    def remedies(self, cov: str) -> Remedies:
        lags = self.model._lags
        variance = self.model.variance
        applies: dict[UsualRemedy, object] = {
            "difference": lags.d,
            "seasonal_difference": lags.seasonal_d,
            "seasonal_ma": any(each.step > 1 and each.order for each in lags.of(MA)),
            "asymmetry": variance is not None and variance.asymmetric,
        }
        return Remedies(in_use={name for name, is_used in applies.items() if is_used})

    def has_collapsed(self, theta: Floats) -> bool:
        """Whether the variance has shrunk onto observations that the model fits exactly."""
        if not (self.model.variance or self.model.regimes or self.model.errors != "normal"):
            return False
        actual, u, h = self.paths(theta)
        return has_collapsed(actual, u, np.broadcast_to(h, u.shape), float(u @ u) / len(u))

    def fit_warnings(self, theta: Floats, cov: str) -> Iterator[Notice]:
        yield from self.design.warnings
        yield from fit_warnings.about_intercept(self.model)
        if self.has_collapsed(theta):
            yield COLLAPSED_REGIME if self.model.regimes else COLLAPSED_VARIANCE
        if self.model.nonlinear_ma == "stima" and "g_edge" not in self.model.fixed:
            yield warning(
                "many_maxima",
                advice(
                    "The likelihood has many local maxima in g_edge, so its standard error is too "
                    "small. Compare ",
                    Remedy("global_search", "search='global'"),
                    ", or fix g_edge at several values.",
                ),
            )
        pairs = zip(self.values(theta), self.laws(theta), strict=True)
        yield from self._in_each_regime([list(self._about_a_regime(*pair)) for pair in pairs])
        if cov != "standard" and self.has_dated_scores:
            _, h, slopes = self.sensitivities(theta)
            rows = zip(self.mean_parameters, slopes / np.sqrt(h), strict=True)
            yield from about_leverage(
                {name: row for name, row in rows if name not in self.model.fixed}
            )


def _far_past(d: float, variance: float, response: Callable[[int], Floats], length: int) -> Floats:
    """The effects of all the shocks before a fractional series, through its ARMA part."""
    if length > 200_000:
        raise SpecificationError("A stationary start takes up to 200,000 periods.", "length")
    weights = variance**0.5 * response(length)
    return np.column_stack(
        [convolved(each, weights)[:length] for each in presample_loadings(d, length).T]
    )


def invites_other_maxima(u: Floats, h: Floats) -> bool:
    """GARCH has several maxima where it explains little, or where an outlier pulls at it."""
    squares = u * u
    gain = len(u) * np.log(squares.sum() / len(u)) - np.log(h).sum()
    return bool(gain < 100 or (squares / h).max() > min(64, 0.05 * len(u)))
