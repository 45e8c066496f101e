"""What a fitted system can say, beyond any fit of several series."""

import contextlib
from typing import Any

import pandas as pd

from ... import checks
from ...errors import SpecificationError
from ...estimation.fit import MAX_STEPS, qualified
from ...estimation.joint import JointForecast
from ...report.numbers import number
from ...report.tables import Table
from ...sampling.progress import Reporter
from ..common.forecast_plan import ForecastPlan
from ..joint.fit import JointFit
from ..regimes.fit import RegimeFit
from . import polynomials
from .covariances import persistence
from .problem import SystemProblem


class SystemFit(JointFit, RegimeFit):
    """What `tsm.System(...).fit` and `tsm.vecm` return."""

    _problem: SystemProblem

    def forecast(  # type: ignore[override]
        self,
        steps: int,
        *,
        future: Any = None,
        method: str | None = None,
        replications: int | None = None,
        shocks: str = "model",
        centre: str = "mean",
        seed: Any = None,
        progress: Reporter | None = None,
    ) -> JointForecast:
        """Forecast every series. The options are those of an `Equation`'s fit.

        The result has DataFrames `mean`, `se`, `variance`, `interval(level)`, `covariances` and
        `correlations`; `result[name]` is one series' own `Forecast`.
        """
        plan = ForecastPlan(method, replications, shocks, centre, seed, progress)
        steps = checks.whole(steps, "steps", 1, MAX_STEPS)
        forecast = self._problem.forecast(self._theta, steps, future, plan)
        return qualified(forecast, self._solution)

    def _regime(self, regime: int | None) -> int | None:
        if regime is None:
            return None
        if not self._problem.model.regimes:
            raise SpecificationError("The model has no regimes.", "regime")
        return checks.whole(regime, "regime", 1, len(self._regimes)) - 1

    def _values(self, *groups: str) -> tuple[list[dict[str, Any]], dict[str, Any]]:
        if self._problem.layout.switches(*groups):
            raise SpecificationError("These differ between regimes. Read them from params.")
        return self._problem.regimes(self._theta)[0]

    @property
    def _relations(self) -> pd.Index:
        if not (relations := self._problem.layout.relations):
            raise SpecificationError("The model has no error correction.", "error_correction")
        return pd.RangeIndex(1, len(relations) + 1, name="relation")

    @property
    def alpha(self) -> pd.DataFrame:
        """The loadings, by equation and relation."""
        loadings = [
            [p[f"loading{i}"] for i in self._relations] for p in self._values("loadings")[0]
        ]
        return pd.DataFrame(loadings, list(self._problem.series), self._relations)

    @property
    def beta(self) -> pd.DataFrame:
        """The relations' weights, a column each. Their signs are opposite to those of `ec1_…`."""
        layout = self._problem.layout
        shared = self._values("relation")[1]
        columns = self._relations
        if any(each.formula for each in layout.relations):
            raise SpecificationError("A relation that is a formula has no vector.", "relation")
        vectors = [
            {t.name: b for t, b in each.items()} for each in polynomials.vectors(layout, shared)
        ]
        for relation, own in zip(layout.relations, vectors, strict=True):
            own |= {
                n: -shared[relation.name(n)]
                for n in ("const", "trend")
                if relation.name(n) in shared
            }
        names = list(
            dict.fromkeys(
                [
                    *(own and next(iter(own)) for own in vectors),
                    *(n for own in vectors for n in own),
                ]
            )
        )
        return pd.DataFrame(vectors, columns, names).fillna(0.0).T

    def _before_tests(self) -> list[Table]:
        tables = super()._before_tests()
        with contextlib.suppress(SpecificationError):  # the model has no one β
            beta = self.beta
            rows = tuple(
                (str(relation), *(number(weight, 5) for weight in weights))
                for relation, weights in beta.items()
            )
            tables.insert(0, Table(rows, ("Relation (β)", *beta.index)))
        return tables

    @property
    def gaps(self) -> pd.DataFrame:
        """The value of each relation, by date."""
        problem = self._problem
        columns = self._relations
        _ = self._values("relation")
        gaps = problem.read(problem.tape.run(self._theta), problem.model_graph.means[0].gaps)
        return pd.DataFrame(gaps.T, problem.index.view(), columns)

    @property
    def persistence(self) -> float:
        """The largest root of the variances' recursion. Below 1, they are stationary."""
        if not self._problem.model.variance:
            raise SpecificationError("A constant variance has no persistence.")
        return persistence(self._problem.layout, self._values("variance")[0], self._solution.law)
