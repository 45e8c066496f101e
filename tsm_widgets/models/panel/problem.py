"""A panel regression on its data."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...arrays import Floats, Ints
from ...checks import finite, listing
from ...data.calendar import label
from ...data.derived import derived_in
from ...data.panel import PanelVariables, keyed
from ...data.terms import Term
from ...errors import DataError, SpecificationError
from ...estimation.contract import Choice, Description, Part
from ...estimation.forecast import Forecast
from ...estimation.schemes import Shocks
from ...estimation.shocks import Paths
from ...notices import Notice, warning
from ...remedies import USE_CLUSTERS, Remedy, advice
from ...report.numbers import count, decimals, number
from ...report.tables import Table
from ...sampling.noise import Noise
from ..common.rows import RegressionBase
from ..common.styles import Text
from ..linear.problem import LinearProblem
from ..linear.system import Instruments, RegressionData
from ..regression.notation import assumptions
from . import notation
from .components import Components, estimated
from .effects import Effects
from .levels import Levels
from .notation import EFFECTS, SWEPT
from .resampling import TwoStage
from .sweeps import Groups, TwoWay

if TYPE_CHECKING:
    from .spec import Panel

FEW_CLUSTERS = 30


class PanelProblem(LinearProblem, RegressionBase["Panel", PanelVariables]):
    """The rows `used` are those in levels. The regression is on the positions `kept` of them."""

    covariances = "robust", "standard", "hc1", "cluster"
    topics = ()
    components: Components | None = None
    two_way: TwoWay | None = None
    stated_variances: Components | None = None

    def __init__(self, model: "Panel", variables: PanelVariables, given: Mapping[str, pd.Index]):
        self.model = model
        self.given = given
        self.levels = levels = Levels(model, variables, given)
        RegressionBase.__init__(self, variables, variables.used, levels.regressors.terms)
        self.level_index = self.index
        self.in_step = variables.follows(self.used)
        if model.trend or model.effects in ("differences", "orthogonal"):
            variables.need_periods("Trends, differences and deviations")
        self.kept, stack, absorbed = self._transformed()
        if len(self.kept) < len(self.used):
            self.index = self.index[self.kept]
        if model.effects == "between":
            self.index = self.index.get_level_values(0)
        self.follows = variables.follows(self.used[self.kept])
        k = len(levels.names)
        self._check_variation(stack)
        names = [term.name for term in levels.excluded]
        own = Instruments(levels.endogenous, stack[k:-1], names) if names else None
        where = "in the sample" if model.effects == "pooled" else "once the data are transformed"
        self.take(
            RegressionData(levels.names, stack[:k], stack[-1], own, absorbed),
            model.fixed,
            (),
            where,
        )
        self.is_likelihood &= model.effects != "random"
        self.concentrated = 1 + (self.components is not None)

    def arranged(self, data: Any) -> pd.DataFrame:
        return keyed(data, self.model.unit, self.model.time)

    def density_rows(self) -> Ints | None:
        is_mixed = self.model.effects in ("between", "orthogonal")
        return None if is_mixed else self.used[self.kept]

    def again(self, model: "Panel", variables: PanelVariables) -> "PanelProblem":
        return PanelProblem(model, variables, self.given)

    def sample_periods(self) -> pd.Index:
        return self.variables.timeline.index

    def span(self) -> tuple[Any, Any]:
        first, last = self.sample_periods()[self.levels.periods.labels[[0, -1]]]
        return first, last

    def refusal(self, part: Part) -> str:
        effects = self.model.effects
        if part not in {"pooled": (), "fixed": ("variance",)}.get(effects, ("mean", "variance")):
            return ""
        return (
            f"With effects={effects!r} the residuals are not the errors, so this test is not "
            "valid. It takes a pooled regression, or for the mean, fixed effects."
        )

    def variables_in(self, data: Any, lists: Mapping[str, Sequence[Term]]) -> PanelVariables:
        listed = [term for terms in lists.values() for term in terms]
        is_lagged = any(term.column == self.variables.name for term in listed)
        is_fed = any(map(derived_in(data).is_fed, listed))
        if self.model.effects == "fixed" and (is_lagged or is_fed):
            raise SpecificationError(
                "Fixed effects correlate the series' lags with the residuals (Nickell 1981), so "
                "the test would reject a true model. Use differences, with instruments.",
                "variables",
            )
        return PanelVariables(self.arranged(data), self.variables.name, lists)

    def signal(self, theta: Floats) -> Floats:
        """Without the effects, whose estimates contain the errors."""
        return theta @ self.levels.stack[: len(theta)]

    def tested(self, theta: Floats, paths: Paths) -> tuple[Floats, str]:
        """The residuals in levels, less their units' means, each with the variance of an error."""
        units = self.levels.units
        sizes = units.sizes[units.codes]
        within = Effects(self, theta).within[sizes > 1] / np.sqrt(1 - 1 / sizes[sizes > 1])
        return within / (within.std() or 1.0), "the within residuals"

    def tested_in_order(self, theta: Floats, paths: Paths) -> tuple[Floats, str]:
        raise DataError(
            "This test would run from one unit into the next. A panel's test of autocorrelation "
            "is in fit.tests."
        )

    def forecast_choice(self) -> Choice:
        units = self.level_index.get_level_values(0)[self.levels.units.lasts]
        return Choice("unit", units.tolist())

    def explanatory(self) -> dict[str, Floats]:
        """Without the dummies, and in levels."""
        levels = self.levels
        inner = [levels.names[i] for i in levels.endogenous]
        terms = [term for term in (*self.drivers, *levels.excluded) if term.name not in inner]
        return self.values_of(terms, self.model.trend)

    def swept(self, rows: Floats) -> Floats:
        if self.model.effects != "fixed":
            return rows
        if np.isnan(rows).any():
            raise DataError(
                "The variables are missing in some rows. Fit the model without those rows.",
                "variables",
            )
        within = (self.two_way or self.levels.units).within(rows)
        within[np.linalg.norm(within, axis=1) <= 1e-11 * np.linalg.norm(rows, axis=1)] = 0.0
        return within

    def _transformed(self) -> tuple[Ints, Floats, int]:
        """The positions kept, the transformed stack, and how many effects it absorbs."""
        levels = self.levels
        effects = self.model.effects
        units = levels.units
        stack = levels.stack
        every = np.arange(len(self.used))
        if effects == "pooled":
            return every, stack, 0
        if levels.is_two_way:
            self.two_way = TwoWay(units, levels.periods)
            return every, self.two_way.within(stack), self.two_way.size
        if effects == "fixed":
            return every, levels.demeaned, len(units)
        if effects == "between":
            return units.lasts, units.means(stack), 0
        if effects in SWEPT:
            kept = np.flatnonzero(self.in_step) + 1
            if not len(kept) and effects == "differences":
                raise DataError("No unit is seen in two periods in a row.", "effects")
            changes = kept, stack[:, kept] - stack[:, kept - 1]
            kept, moved = changes if effects == "differences" else units.forward(stack)
            in_levels = self.model._in_levels(levels.excluded, self.variables)
            own = [len(levels.names) + levels.excluded.index(term) for term in in_levels]
            moved[own] = stack[own][:, kept]
            known = ~self.variables.lacks(in_levels, self.used[kept])
            if not known.any():
                raise DataError("No unit has enough periods for these instruments.", "instruments")
            return kept[known], moved[:, known], 0
        components = estimated(levels)
        self.components = components._replace(between=max(components.between, 0.0))
        return every, units.within(stack, self.components.shares(units.sizes)), 0

    def _check_variation(self, stack: Floats) -> None:
        if self.model.effects not in SWEPT:
            return
        levels = self.levels
        flat = np.linalg.norm(stack, axis=1) <= 1e-11 * self.levels.sizes
        names = [*levels.names, *(term.name for term in levels.excluded), self.variables.name]
        stack[flat] = 0.0
        lost = [names[i] for i in np.flatnonzero(flat) if names[i] not in self.model.fixed]
        if lost:
            raise DataError(
                f"The effects leave nothing of {listing(lost)}, which does not vary within units"
                f"{', or only with the period' if levels.is_two_way else ''}. "
                "Drop it, or use other "
                "effects.",
                "x",
            )

    @property
    def _jacobian(self) -> Floats:
        """Each unit's term for the variance of its effect."""
        components: Any = self.components
        return np.log1p(-components.shares(self.levels.units.sizes))

    def objective(self, theta: Floats) -> tuple[float, Floats]:
        value, gradient = super().objective(theta)
        return value + (self._jacobian.sum() if self.model.effects == "random_ml" else 0), gradient

    def terms(self, theta: Floats) -> Floats:
        if self.model.effects != "random_ml":
            return super().terms(theta)
        units = self.levels.units
        return super().terms(theta) + units.spread(self._jacobian / units.sizes)

    def classical(self, theta: Floats, basis: Floats) -> tuple[Floats, str]:
        if self.model.effects == "random_ml":
            return self.curvature(theta, basis), "standard (inverse of the information)"
        return super().classical(theta, basis)

    def degrees_of_freedom(self, cov: str) -> float:
        if cov in ("cluster", "hac"):
            return max(len(self._groups(cov == "cluster")) - 1, 1)
        return math.inf if self.model.effects == "random_ml" and cov != "hc1" else self.df

    def _groups(self, by_unit: bool) -> Groups:
        labels = self.variables.units if by_unit else self.variables.times
        return Groups(labels[self.used[self.kept]])

    def _resting(self, cov: str, most: int) -> list[str]:
        """The coefficients that rest on no more than so many units, or for HAC, periods."""
        if cov not in ("cluster", "hac"):
            return []
        levels = self.levels
        groups = levels.units if cov == "cluster" else levels.periods
        k = len(levels.regressors.names)
        present = (groups.sums(np.abs(levels.stack[:k])) > 0).sum(axis=1)
        resting = [name for name, n in zip(levels.names, present, strict=False) if n <= most]
        for each in levels.dummies:
            counts = np.bincount(np.unique(each.codes * len(groups) + groups.codes) // len(groups))
            few = (counts <= most) | (each.base and counts[0] <= most)
            resting += compress(each.names, few[each.base :])
            if each.base and few[0]:
                resting.append("const")
        return [n for n in levels.names if n in resting and n not in self.model.fixed]

    def unmeasured(self, cov: str) -> list[str]:
        """A dummy's scores sum to zero within its own cluster."""
        return self._resting(cov, 1)

    def by_cluster(self, scores: Floats) -> Floats:
        return self._groups(True).sums(scores)

    def by_date(self, scores: Floats) -> Floats:
        """Summed over the units, which is Driscoll and Kraay's (1998) estimator."""
        self.variables.need_periods("HAC standard errors")
        periods = self._groups(False)
        if self.model.effects == "between" or len(periods) < 5:
            raise SpecificationError(
                advice("HAC errors need many periods in the regression, so ", USE_CLUSTERS, "."),
                "cov",
            )
        out = np.zeros((len(scores), np.ptp(periods.labels) + 1))
        out[:, periods.labels - periods.labels[0]] = periods.sums(scores)
        return out

    def level_errors(self, theta: Floats) -> Floats:
        return self.levels.stack[-1] - theta @ self.levels.stack[: len(theta)]

    def paths(self, theta: Floats) -> Paths:
        transformed = super().paths(theta)
        y = self.levels.stack[-1]
        if self.components is not None:
            return Paths(y, self.level_errors(theta), np.full(len(y), sum(self.components)))
        return transformed._replace(actual=y) if self.model.effects == "fixed" else transformed

    def draw(self, theta: Floats, rng: np.random.Generator, length: int) -> Floats:
        """Two shocks for each row in levels, and then one for each unit."""
        return rng.standard_normal(2 * len(self.used) + len(self.levels.units))

    @property
    def noise_rows(self) -> int:
        return 1 + (self.model.effects == "differences")

    def with_noise(self, draws: Floats, noise: Floats) -> Floats:
        """Its rows are for the errors; and perhaps the effects' steps, and the effects."""
        draws[: noise[:2].size] = noise[:2].ravel()
        if len(noise) > 2:
            draws[2 * len(self.used) :] = noise[2, self.levels.units.lasts]
        return draws

    def resampler(self, theta: Floats, shocks: Shocks, spent: float) -> Noise:
        return TwoStage(Effects(self, theta), shocks)

    def stated(self, theta: Floats, variances: dict[str, Any]) -> None:
        given = [finite(variances[name], name, "params") for name in ("sigma2", "effect_var")]
        if min(given) < 0:
            raise SpecificationError("sigma2 and effect_var cannot be negative.", "params")
        self.stated_variances = Components(*given)

    def simulate(self, theta: Floats, shocks: Floats) -> pd.Series:
        effects = Effects(self, theta)
        if self.stated_variances:
            effects.variances = self.stated_variances
            effects.is_random = True
        y = effects.simulate(shocks)
        return pd.Series(y, self.level_index.view(), name=self.variables.name)

    def forecast(self, theta: Floats, steps: int, future: Any) -> Forecast:
        return Effects(self, theta).forecast(steps, future, None)

    def describe(self, theta: Floats) -> Description:
        model = self.model
        levels = self.levels
        name = self.variables.name
        sizes = levels.units.sizes
        dates = self.variables.timeline.index[levels.periods.labels]
        lengths = " to ".join(dict.fromkeys(f"{size:,}" for size in (sizes.min(), sizes.max())))
        method = EFFECTS[model.effects] + (", with time effects" if levels.is_two_way else "")
        if model.effects == "random":
            whose = "TSM" if model.components == "tsm" else "Swamy and Arora"
            method += f", {whose if levels.separates else 'Wallace and Hussain'}'s variances"
        return Description(
            f"Panel regression of {name}",
            (notation.equation(Text(), model, levels.regressors, name), assumptions(model)),
            method + (", by 2SLS" if model.instruments else ""),
            "lags come from the unit's own data, and do not cross a gap",
            self.variables.notes,
            ("Equation", "With"),
            f"{count(len(sizes), 'unit')} of {lengths} periods, "
            f"{label(dates[0])} to {label(dates[-1])}",
        )

    def tables(self, theta: Floats) -> list[Table]:
        if (components := self.components) is None:
            return []
        rows = (
            ("Of the errors", number(components.within)),
            ("Of the effects", number(components.between)),
            ("The effects' share", decimals(components.between / sum(components), 4)),
            ("Mean θ", decimals(components.shares(self.levels.units.sizes).mean(), 4)),
        )
        return [Table(rows, ("Variance", ""))]

    def fit_warnings(self, theta: Floats, cov: str) -> Iterator[Notice]:
        yield from super().fit_warnings(theta, cov)
        model = self.model
        levels = self.levels
        n = len(self.index)
        own = set(levels.regressors.of_own_past(self.variables))
        mended = own & set(levels.endogenous) and model.effects in ("differences", "orthogonal")
        if own and not mended and (model.effects != "pooled" or levels.unit_name in self.given):
            remedy = "Make the lag endogenous, with an earlier lag as instrument."
            if model.effects != "differences":
                remedy = advice(
                    Remedy("differenced_effects", "Use effects='differences'"),
                    ", with the lag endogenous and an earlier lag as instrument.",
                )
            yield warning(
                "nickell_bias",
                advice(
                    f"Lags of {self.variables.name!r} are correlated with the units' effects, "
                    "which biases these estimates unless the periods are many (Nickell 1981). ",
                    remedy,
                ),
            )
        if self.components is not None and not self.components.between:
            yield warning(
                "no_effects",
                "The effects' variance is estimated at zero or less, so this is pooled OLS.",
            )
        if cov == "robust" and (spent := 1 - self.df / n) > 0.095 and model.effects == "fixed":
            yield warning(
                "ignored_effects",
                f"White's standard errors ignore the {self.table.absorbed:,} effects, and so are "
                f"about {1 - math.sqrt(1 - spent):.0%} too small. Use clustered ones.",
            )
        if cov in ("cluster", "hac") and (few := self.degrees_of_freedom(cov) + 1) < FEW_CLUSTERS:
            kind, of = ("Clustered", "units") if cov == "cluster" else ("HAC", "periods")
            yield warning(
                "few_clusters",
                f"{kind} standard errors tend to be too small with only {few} {of}.",
            )
        if few_of := self._resting(cov, 3):
            yield warning(
                "few_clusters_carry",
                f"The estimate of {listing(few_of, most=4)} rests on three "
                f"{'units' if cov == 'cluster' else 'periods'} or fewer, so this kind of standard "
                "error is not valid for it. With one, none is given. Use robust errors to test it.",
            )
        if self.two_way is not None and self.two_way.islands > 1:
            yield warning(
                "disconnected_units",
                f"The units fall into {self.two_way.islands} sets with no period in common. The "
                "slopes are right, but the effects do not compare between sets.",
            )
