"""Any fits, side by side."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..checks import flag, listing, probability, whole
from ..data.calendar import label
from ..data.log import doubt
from ..errors import SpecificationError, TsmError
from ..estimation.contract import Likelihood
from ..estimation.fit import MAX_STEPS, Fit, covariance_of, problem_of, solution_of
from ..estimation.forecast import Forecast
from ..estimation.joint import JointForecast
from ..remedies import advice
from ..report.charts import FAINT, GREY, PALETTE, Chart, Layer, line
from ..report.export import Exportable
from ..report.numbers import decimals, number, without_dust
from ..report.tables import Report, Reported, Table
from .levels import has_a_mean, observed_levels, series_by_level

MAX_FITS = 40
_COLOURS = (*PALETTE[:6], "#7b52ab", "#8c6d31", "#b5b500", "#b3261e")
_CRITERIA = {"loglik": "Log-likelihood", "aic": "AIC", "bic": "BIC", "hqc": "HQC"}


def title_of(fit: Fit) -> str:
    return problem_of(fit).describe(solution_of(fit).theta).title


def _span(fit: Fit) -> str:
    index = problem_of(fit).index
    stated = problem_of(fit).describe(solution_of(fit).theta).sample
    return stated or problem_of(fit).timeline.span_of(index[0], index[-1])


def _explained(fit: Fit) -> str:
    return ", ".join(map(str, problem_of(fit).explained()))


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Reported, Exportable):
    """What `compare` returns. In its tables each fit has a column."""

    _fits: Mapping[str, Fit]
    _stars: bool = True
    _digits: int = 4

    def _each(self, member: str) -> pd.DataFrame:
        columns = {name: getattr(fit, member) for name, fit in self._fits.items()}
        return pd.DataFrame(columns, self._rows)

    @cached_property
    def _rows(self) -> list[str]:
        """A later fit's new parameter goes before the next that is already there, or else last."""
        rows: list[str] = []
        for fit in self._fits.values():
            at = len(rows)
            for name in reversed(fit.params.index):
                if name in rows:
                    at = rows.index(name)
                else:
                    rows.insert(at, name)
        return rows

    @property
    def params(self) -> pd.DataFrame:
        """NaN where a model lacks the parameter."""
        return self._each("params")

    @property
    def std_errors(self) -> pd.DataFrame:
        """Laid out as `params`."""
        return self._each("std_errors")

    @property
    def criteria(self) -> pd.DataFrame:
        """Rows `nobs`, `parameters`, `loglik`, `aic`, `bic` and `hqc`.

        If the fits explain different transformations of one series, the likelihoods and the
        criteria are those of its level, and a row `log_jacobian` has what was added to `loglik`.
        """
        columns = {
            name: [fit.nobs, solution_of(fit).size, *(getattr(fit, each) for each in _CRITERIA)]
            for name, fit in self._fits.items()
        }
        criteria = pd.DataFrame(columns, ["nobs", "parameters", *_CRITERIA], dtype=float)
        if self._is_in_levels:
            jacobians = np.array([solution_of(fit).log_jacobian for fit in self._fits.values()])
            criteria.loc["loglik"] += jacobians
            criteria.loc[["aic", "bic", "hqc"]] -= 2 * jacobians
            criteria.loc["log_jacobian"] = jacobians
        return criteria

    @cached_property
    def _is_in_levels(self) -> bool:
        """Whether the fits explain different series, which all have the same levels."""
        fits = self._fits.values()
        if len({frozenset(problem_of(fit).explained()) for fit in fits}) == 1:
            return False
        levels = {frozenset(series_by_level(fit)) for fit in fits}
        return len(levels) == 1 and all(
            len(series_by_level(fit)) == len(problem_of(fit).explained())
            and math.isfinite(solution_of(fit).log_jacobian)
            for fit in fits
        )

    def _about_levels(self) -> list[str]:
        if not self._is_in_levels:
            return []
        levels = listing(series_by_level(next(iter(self._fits.values()))))
        return [
            f"The likelihoods and criteria are those of {levels} in levels. Each includes the log "
            "Jacobian of its model's transformation."
        ]

    @cached_property
    def _obstacles(self) -> tuple[str, ...]:
        """Why the criteria do not rank the fits."""
        return tuple(_obstacles(self._fits, self._is_in_levels))

    @property
    def warnings(self) -> tuple[str, ...]:
        """Why the criteria do not compare, if they do not; and each fit's own warnings."""
        fits = self._fits.items()
        own = (advice(f"{name}: ", text) for name, fit in fits for text in fit.warnings)
        return (*self._obstacles, *own)

    def _ranking(self) -> list[str]:
        criteria = self.criteria.loc[["aic", "bic", "hqc"]].dropna(axis=1)
        if self._obstacles or criteria.shape[1] < 2:
            return []
        lacking = [name for name in self._fits if name not in criteria]
        unusable = [name for name in criteria if not self._fits[name].usable]
        criteria = criteria.drop(columns=unusable)
        if criteria.empty:
            return ["None of the fits is usable, so they are not ranked."]
        winners: dict[str, list[str]] = {}
        for key, row in criteria.iterrows():
            best = listing(row.index[row <= row.min() + 5e-4], quote=False)
            winners.setdefault(best, []).append(_CRITERIA[key])
        verdicts = (f"{listing(keys, quote=False)}: {name}" for name, keys in winners.items())
        text = f"Best by {'. Best by '.join(verdicts)}."
        if lacking:
            text += f" No likelihood, so not ranked: {listing(lacking, quote=False)}."
        if unusable:
            text += f" Unusable, so not ranked: {listing(unusable, quote=False)}."
        return [text]

    def _cells(self, fit: Fit) -> dict[str, tuple[str, str]]:
        cells = {}
        columns = problem_of(fit).parameters, fit.params, fit.std_errors, fit.pvalues
        for parameter, estimate, error, p in zip(*columns, strict=True):
            stars = "*" * sum(p < size for size in (0.1, 0.05, 0.01))
            below = "fixed" if parameter.name in fit.model.fixed else number(error, self._digits)
            shown = number(without_dust(estimate, error), self._digits)
            if self._stars and parameter.testable:
                shown += stars
            cells[parameter.name] = shown, f"({below})"
        return cells

    def _foot(self, shown: Any) -> list[tuple[str, ...]]:
        fits = self._fits.values()
        criteria = self.criteria
        titles = {"log_jacobian": "Log Jacobian", **_CRITERIA} if self._is_in_levels else _CRITERIA
        return [
            ("Observations", *(f"{fit.nobs:,}" for fit in fits)),
            ("Parameters", *(f"{solution_of(fit).size:.4g}" for fit in fits)),
            *((name, *map(shown, criteria.loc[key])) for key, name in titles.items()),
        ]

    def _facts(self) -> Iterator[tuple[str, str]]:
        """A fact that all the fits share is stated once."""
        topics = {
            "Model": title_of,
            "Method": lambda fit: problem_of(fit).describe(solution_of(fit).theta).method,
            "Sample": _span,
            "Covariance": lambda fit: covariance_of(fit).description,
        }
        describers = {
            topic: {name: tell(fit) for name, fit in self._fits.items()}
            for topic, tell in topics.items()
        }
        shared = [topic for topic, each in describers.items() if len(set(each.values())) == 1]
        for name in self._fits:
            if own := [each[name] for topic, each in describers.items() if topic not in shared]:
                yield name, "; ".join(own)
        yield from ((topic, next(iter(describers[topic].values()))) for topic in shared)

    def summary(self) -> Report:
        cells = [self._cells(fit) for fit in self._fits.values()]
        rows = []
        for name in self.params.index:
            above, below = zip(*(each.get(name, ("", "")) for each in cells), strict=True)
            rows += [(name, *above), ("", *below)]
        top = ("Explains", *map(_explained, self._fits.values()))
        body = top, *rows, *self._foot(lambda value: "" if math.isnan(value) else decimals(value))
        table = Table(body, ("", *self._fits), rules=(1, 1 + len(rows)))
        key = "Standard errors are in parentheses." + self._stars * (
            " * p < 0.1, ** p < 0.05, *** p < 0.01, where a test of zero is valid."
        )
        notes = (*self._ranking(), *self._about_levels(), key)
        return Report("Models compared", tuple(self._facts()), (table,), self.warnings, notes)

    def _exported(self, suffix: str) -> Report:
        """A spreadsheet gets every digit, with each number in a cell of its own."""
        if suffix not in ("csv", "xlsx"):
            return self.summary()

        def whole_of(value: float) -> str:
            return "" if math.isnan(value) else repr(float(value))

        pvalues = self._each("pvalues")
        for name, fit in self._fits.items():
            pvalues.loc[[p.name for p in problem_of(fit).parameters if not p.testable], name] = (
                np.nan
            )
        kinds = {"estimate": self.params, "std. error": self.std_errors, "p-value": pvalues}
        rows = [
            (name, kind, *map(whole_of, frame.loc[name]))
            for name in pvalues.index
            for kind, frame in kinds.items()
        ]
        rows += [(name, "", *cells) for name, *cells in self._foot(whole_of)]
        table = Table(tuple(rows), ("Parameter", "Statistic", *self._fits), left=(0, 1))
        notes = (*self._ranking(), *self._about_levels())
        return Report("", tuple(self._facts()), (table,), self.warnings, notes)

    def forecast(
        self, steps: int, *, series: str | None = None, future: Any = None
    ) -> pd.DataFrame:
        """The fits' forecasts of one `series`, by default the first fit's, a column for each.

        `future` has the regressors, as for a fit's `forecast`. A fit that cannot forecast the
        series is left out, with a warning. If the fits explain different transformations of one
        series, the forecasts are of its level.
        """
        forecasts = self._forecasts(steps, series, future)
        return pd.concat(
            {name: _point(each) for name, each in forecasts.items()}, axis=1
        ).sort_index()

    def _usual_series(self) -> str:
        """The first fit's; or its level, if another fit explains that in another form."""
        first = min(self._fits.values(), key=lambda fit: not is_over_time(fit))
        level, series = next(iter(series_by_level(first).items()))
        forms = {series_by_level(fit).get(level, series) for fit in self._fits.values()}
        return series if len(forms) == 1 else level

    def _forecasts(self, steps: int, series: str | None, future: Any) -> dict[str, Forecast]:
        steps = whole(steps, "steps", 1, MAX_STEPS)
        forecasts = dict[str, Forecast]()
        reasons = []
        series = self._usual_series() if series is None else series
        for name, fit in self._fits.items():
            try:
                forecast = _forecast_of(fit, series, steps, future)
                kinds = {each._index.dtype for each in (forecast, *forecasts.values())}
                if len(kinds) > 1:
                    raise SpecificationError("Its dates are of another kind than the first fit's.")
                forecasts[name] = forecast
                if not has_a_mean(forecast):
                    reasons.append(f"In levels {name} has no mean, so its median is shown.")
            except TsmError as error:
                reasons.append(f"{name} is left out of the forecasts. {error}")
        if not forecasts:
            raise SpecificationError(" ".join(reasons))
        for reason in reasons:
            doubt(reason)
        return forecasts

    def _chart(
        self,
        steps: int = 12,
        series: str | None = None,
        level: float | None = 0.95,
        future: Any = None,
    ) -> Chart:
        forecasts = self._forecasts(steps, series, future)
        first = next(iter(forecasts.values()))
        layers = [line(first._before.iloc[-max(4 * steps, 40) :], "actual", GREY)]
        if first._after.notna().any():
            layers.append(line(first._after, "what happened", FAINT))
        for i, (name, each) in enumerate(forecasts.items()):
            colour = _COLOURS[i % len(_COLOURS)]
            origin = each._before.iloc[-1:]
            if level is not None:
                ends = each.interval(probability(level, "level"))
                layers += [
                    Layer("dashes", ends.index, ends[end].to_numpy(), "", colour) for end in ends
                ]
            joins = origin.index.dtype == each._index.dtype
            path = pd.concat([origin, _point(each)]) if joins else _point(each)
            layers.append(Layer("line", path.index, path.to_numpy(), name, colour))
        bands = "" if level is None else f", with {100 * level:g}% intervals"
        return Chart(f"Forecasts of {first._before.name}{bands}", tuple(layers))


def is_over_time(fit: Fit) -> bool:
    choice = solution_of(fit).forecast_choice
    return problem_of(fit).is_time_series and not (choice and choice.argument == "unit")


def _point(forecast: Forecast) -> pd.Series:
    return forecast.mean if has_a_mean(forecast) else forecast.median


def _forecast_of(fit: Fit, series: str, steps: int, future: Any) -> Forecast:
    choice = solution_of(fit).forecast_choice
    if series not in problem_of(fit).explained():
        if modelled := series_by_level(fit).get(series):
            return _forecast_of(fit, modelled, steps, future).in_levels()
        raise SpecificationError(f"It does not explain {series!r}.")
    if not is_over_time(fit):
        raise SpecificationError("It is not a model of one series over time.")
    options: dict[str, Any] = {"series": series} if choice and choice.argument == "series" else {}
    if future is not None and problem_of(fit).exogenous:
        options["future"] = future
    forecast = fit.forecast(steps, **options)
    return forecast[series] if isinstance(forecast, JointForecast) else forecast


def _in_one_order(fit: Fit) -> np.ndarray:
    actual = solution_of(fit).paths.actual
    if actual.ndim == 1:
        return actual
    return actual[:, np.argsort(list(problem_of(fit).explained())[: actual.shape[1]])]


def _same_values(fit: Fit, other: Fit, in_levels: bool) -> bool:
    observed = observed_levels if in_levels else _in_one_order
    values = observed(fit), observed(other)
    if problem_of(fit).index.nlevels != problem_of(other).index.nlevels:
        values = np.sort(values[0], axis=0), np.sort(values[1], axis=0)
    return np.array_equal(*values, equal_nan=True)


def _same_rows(fit: Fit, other: Fit, in_levels: bool) -> bool:
    """A panel labels and orders its rows anew, so beside another fit it is known by its values."""
    one = problem_of(fit).index
    two = problem_of(other).index
    return one.equals(two) if one.nlevels == two.nlevels else _same_values(fit, other, in_levels)


def _obstacles(fits: Mapping[str, Fit], in_levels: bool) -> Iterator[str]:
    first, *others = fits.values()
    if not others:
        return
    so = "so their likelihoods and criteria do not compare"
    if not in_levels and len({frozenset(problem_of(fit).explained()) for fit in fits.values()}) > 1:
        series = listing(dict.fromkeys(map(_explained, fits.values())))
        yield f"The models explain different variables, {series}, {so}."
    elif not all(_same_rows(first, fit, in_levels) for fit in others):
        span = shared_span(list(fits.values()))
        advice = (
            f" The dates that they share run from {label(span[0])} to {label(span[1])}."
            if span
            else ""
        )
        yield f"The samples differ, {so}.{advice}"
    elif not all(_same_values(first, fit, in_levels) for fit in others):
        yield f"The models explain different values under one name, {so}."
    ranked = {name: fit for name, fit in fits.items() if problem_of(fit).offers(Likelihood)}
    if len({problem_of(fit).is_discrete for fit in ranked.values()}) > 1:
        yield f"Some models give probabilities and others densities, {so}."
    for name, fit in ranked.items():
        if reason := problem_of(fit).need(Likelihood).incomparable:
            yield f"{name}: {reason}"


def shared_span(fits: Sequence[Fit]) -> tuple[Any, Any] | None:
    """The first and last dates that all the fits explain, if they are in time and differ."""
    first, *others = indexes = [problem_of(fit).index for fit in fits]
    if any(index.dtype != first.dtype or index.nlevels > 1 for index in indexes):
        return None
    if all(map(first.equals, others)) or not all(problem_of(fit).is_time_series for fit in fits):
        return None
    start = max(index[0] for index in indexes)
    end = min(index[-1] for index in indexes)
    return (start, end) if start < end else None


def compare(
    fits: Sequence[Fit] | Mapping[str, Fit], *, stars: bool = True, digits: int = 4
) -> Comparison:
    """Fits of any families in one table, with their criteria.

    The result has `params`, `std_errors`, `criteria`, `warnings`, `forecast`, `to_latex`,
    `to_html`, `to_markdown` and `save`; and `tsm.plot` overlays its forecasts. It names the best
    fit only if all explain the same observations, and otherwise warns. Fits of a series and of its
    log, say, are ranked by their likelihoods in levels.

    Parameters
    ----------
    fits
        A list, or a dict whose keys head the columns.
    stars, digits
        Whether to star the significant estimates, and how many significant digits to show.

    Examples
    --------
    >>> data = tsm.datasets.load("lake_huron")
    >>> fits = {f"AR({p})": tsm.Equation("level", ar=p, method="exact").fit(data) for p in (1, 2)}
    >>> tsm.compare(fits).criteria.loc["aic"].idxmin()
    'AR(2)'
    """
    if isinstance(fits, list | tuple):
        fits = {f"({i})": fit for i, fit in enumerate(fits, 1)}
    if not isinstance(fits, Mapping) or not all(isinstance(fit, Fit) for fit in fits.values()):
        raise SpecificationError(
            "compare takes a list or a dict of fits, such as [model.fit(data), other.fit(data)].",
            "fits",
        )
    named = {str(name): fit for name, fit in fits.items()}
    if not 0 < len(named) <= MAX_FITS or len(named) < len(fits):
        raise SpecificationError(
            f"compare takes from 1 to {MAX_FITS} fits, each with a name of its own.", "fits"
        )
    return Comparison(named, flag(stars, "stars"), whole(digits, "digits", 1, 15))
