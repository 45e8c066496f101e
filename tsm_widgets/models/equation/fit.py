"""What a fitted equation can say, beyond any fit."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...checks import whole
from ...errors import SpecificationError
from ...estimation.fit import MAX_STEPS, qualified
from ...estimation.forecast import Forecast
from ...estimation.levels import risk_level
from ...estimation.returns import warn_unless_returns
from ...sampling.progress import Reporter
from ...stats.result import TestResult
from ..common.tested import TestedFit
from ..regimes.fit import RegimeFit
from . import forecasting
from .base import EquationProblem
from .exogeneity import exogeneity_tests
from .general.markov import MarkovProblem
from .moments import InstrumentedProblem


class EquationFit(RegimeFit, TestedFit):
    """The fit of an `Equation`, a `Nonlinear` or a `Custom` model."""

    _problem: EquationProblem

    def _own_tests(self) -> Iterator[tuple[str, TestResult]]:
        if isinstance(self._problem, InstrumentedProblem):
            yield from exogeneity_tests(self._problem, self._solution.test_fields)

    def forecast(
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
    ) -> Forecast:
        """Forecast the `steps` periods after the sample, in the series' own units.

        Parameters
        ----------
        future
            A DataFrame or dict of the regressors, if the data do not run on past the sample.
        method
            `"analytic"` or `"monte_carlo"`. The default is the first for a linear mean, unless
            one of the options below is given.
        replications, shocks, seed
            By default 10,000 paths, with shocks from the `"model"`, and the seed 0. The shocks
            may also be `"normal"`, or `"simple"`, which resamples the standardised residuals.
        centre
            Whether its table and chart show the `"mean"` or the `"median"`.
        """
        plan = forecasting.ForecastPlan(method, replications, shocks, centre, seed, progress)
        steps = whole(steps, "steps", 1, MAX_STEPS)
        forecast = forecasting.forecast(self._problem, self._theta, steps, future, plan)
        return qualified(forecast, self._solution)

    def impulse_response(self, steps: int = 20) -> pd.DataFrame:
        """By lag from 0: the effect of a unit shock on the series, `impulse`, and its sum, `step`.

        With a variance model and no regimes, `variance_impulse` and `variance_step` are the
        weights of past news in it. A nonlinear model is shocked by one s.d. after the sample.
        """
        problem = self._problem
        theta = self._theta
        count = whole(steps, "steps", 1, MAX_STEPS) + 1
        design = self._problem.design
        if isinstance(problem, MarkovProblem):
            raise SpecificationError(
                "With Markov regimes a shock has no one response: it depends on those to come."
            )
        size = design.stop + count
        columns = {  # the regressors stay where they last were
            name: pd.Series(values[: design.stop])
            .reindex(range(max(size, len(values)) + 1000))
            .ffill()
            .to_numpy()
            for name, values in design.columns.items()
        }
        with np.errstate(all="ignore"):
            impulse = problem.source(theta, count, columns).response()
        forecasting.check_path(impulse, "response")
        responses = {"impulse": impulse, "step": impulse.cumsum()}
        if problem.recursion and not problem.model.regimes:
            values = problem.values(theta)[0]
            law = problem.law(theta)
            weights = np.append(0.0, problem.recursion.responses(values, law, count - 1))
            responses |= {"variance_impulse": weights, "variance_step": weights.cumsum()}
        return pd.DataFrame(responses).rename_axis("lag")

    def _of_the_variance(self, name: str, *arguments: Any) -> list[Any]:
        problem = self._problem
        theta = self._theta
        if problem.recursion is None:
            raise SpecificationError(f"A constant variance has no {name.replace('_', ' ')}.")
        pairs = zip(problem.values(theta), problem.laws(theta), strict=True)
        return [getattr(problem.recursion, name)(*pair, *arguments) for pair in pairs]

    def _one_or_each(self, name: str) -> Any:
        by_regime = self._of_the_variance(name)
        return (
            by_regime[0] if len(by_regime) == 1 else pd.Series(by_regime, self._regimes, name=name)
        )

    @property
    def persistence(self) -> Any:
        """The share of a shock to the variance that is left a period later; by regime, if any."""
        return self._one_or_each("persistence")

    @property
    def half_life(self) -> Any:
        """The periods until half of a shock to the variance is gone. NaN with long memory."""
        return self._one_or_each("half_life")

    def news_impact(self, shocks: Any = None) -> Any:
        """The next variance after each shock, from the mean variance; by regime, if any."""
        level = float(self._paths.variance.mean())
        try:
            given = np.linspace(-4, 4, 161) * level**0.5 if shocks is None else shocks
            index = pd.Index(np.array(given, dtype=float, ndmin=1), name="shock")
        except (TypeError, ValueError):
            raise SpecificationError("shocks must be numbers, such as [-1, 1].", "shocks") from None
        by_regime = self._of_the_variance("news_impact", level, index.to_numpy())
        if len(by_regime) == 1:
            return pd.Series(by_regime[0], index, name="variance")
        return pd.DataFrame(np.transpose(by_regime), index, self._regimes)

    def _loss(self, function: str, level: float, name: str) -> pd.Series:
        if not self._problem.has_fitted_values:
            raise SpecificationError(
                "The model is not solved for the series, so it has no quantiles."
            )
        mixture = self._problem.predictive(self._theta)
        tail = 1 - risk_level(level)
        warn_unless_returns(self._problem.history().iloc[self._problem.rows])
        return self._by_date(-getattr(mixture, function)(tail), name)

    def value_at_risk(self, level: float = 0.99) -> pd.Series:
        """For returns: each date's loss that, given the past, is not exceeded with this chance."""
        return self._loss("quantile", level, "value_at_risk")

    def expected_shortfall(self, level: float = 0.99) -> pd.Series:
        """The mean of the losses beyond the value at risk."""
        return self._loss("tail_mean", level, "expected_shortfall")
