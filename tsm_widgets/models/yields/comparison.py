"""Rival models of the same yields, in and out of sample (Zhu et al. 2011, Tables 2 to 4)."""

import contextlib
import math
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...checks import generator, listing, one_of, whole
from ...errors import Cancelled, TsmError
from ...estimation.contract import Likelihood
from ...estimation.fit import problem_of, solution_of
from ...hosting import check_replications
from ...report.numbers import count, decimals, number, pvalue
from ...report.tables import Report, Reported, Table
from ...sampling.progress import Reporter
from ...sampling.runner import MAX_REPLICATIONS, run_each
from ...stats.distribution_tests import chi_squared_fit, ks_fit
from ...stats.forecast_tests import encompassing
from ...stats.likelihood_tests import vuong
from .fit import YieldFit, notices_about_year, unusable_words
from .intervals import estimated
from .rivals import labelled, warnings_of_unusable
from .trends import check_length

SCHEMES = {
    "leave_one_out": "Each left out",
    "two_ahead": "Two years ahead",
    "last_years": "Last years",
}
_SCORES = ("mean", "log_score", "crps")
# The CRPS is twice the mean, over these probabilities, of a quantile's pinball loss.
_GRID = (np.arange(100)[:, None] + 0.5) / 100


@dataclass(frozen=True, eq=False, repr=False)
class YieldComparison(Reported):
    """What `tsm.compare_yields` returns."""

    #: A row for each model.
    table: pd.DataFrame
    #: The `actual` yield and each model's predicted mean, by scheme and year.
    predictions: pd.DataFrame
    warnings: tuple[str, ...]
    _name: str

    def encompassing(self, scheme: str = "leave_one_out", *, cov: str = "robust") -> pd.DataFrame:
        """The regression of the actual yields on every model's predictions."""
        chosen = self.predictions.loc[one_of(scheme, "scheme", tuple(SCHEMES))]
        return encompassing(chosen.iloc[:, 0], chosen.iloc[:, 1:], cov=cov)

    def _part(self, *columns: tuple[str, str, Any]) -> Table:
        rows = tuple(
            (
                name if row["usable"] else f"{name} (unusable)",
                *("" if pd.isna(row[key]) else text(row[key]) for key, _, text in columns),
            )
            for name, row in self.table.iterrows()
        )
        return Table(rows, ("Model", *(title for _, title, _ in columns)))

    def summary(self) -> Report:
        two = partial(decimals, places=2)
        four = partial(number, digits=4)
        inside = self._part(
            ("parameters", "Parameters", "{:.3g}".format),
            ("loglik", "Log-lik.", two),
            ("aic", "AIC", two),
            ("bic", "BIC", two),
            ("vuong", "Vuong", two),
            ("vuong_pvalue", "p", pvalue),
            ("chi_squared_pvalue", "χ² fit p", two),
            ("ks_pvalue", "K-S fit p", two),
        )
        sizes = self.predictions.groupby(level=0).size()
        outside = self._part(
            ("rmse_leave_one_out", "RMSE, left out", four),
            ("rmse_two_ahead", "2 ahead", four),
            ("rmse_last_years", f"last {sizes['last_years']}", four),
            ("crps", "CRPS", four),
            ("log_score", "Log score", decimals),
            ("outside", "Outside", "{:.0f}".format),
            ("log_score_inside", "Inside", decimals),
        )
        notes: tuple[str, ...] = (
            "Vuong's statistic is above 0 where the first model is the better. The p-values of "
            "fit are simulated.",
            f"'2 ahead' predicts each of the last {sizes['two_ahead']} years. The CRPS (lower is "
            "better) and the log score (higher) judge the whole distribution of each year left "
            "out. 'Outside' counts the yields that a model called impossible, and 'Inside' is the "
            "log score of the years that none did.",
        )
        if np.isneginf(self.table["log_score"]).any():
            notes += (
                "A log score of -inf is the worst there is: fitted without some year, the model "
                "gave that year's yield no chance, as a Beta does above its scale. Compare by "
                "the CRPS or 'Inside'.",
            )
        return Report(f"Models of {self._name}", (), (inside, outside), self.warnings, notes)


class _Refit(NamedTuple):
    #: A row for each year that it predicts, and a column for each of `_SCORES`.
    scores: Floats
    #: Whether it is unusable for any of those years.
    is_unusable: bool


def _scored(fits: list[YieldFit], splits: list[tuple[Any, Any]], number: int) -> _Refit:
    fit = fits[number // len(splits)]
    kept, predicted = splits[number % len(splits)]
    record = problem_of(fit).record
    refit = estimated(fit.model, record.only(kept))
    years = record.years[predicted]
    yields = refit._at(years)
    y = record.y[predicted]
    logs = np.full(len(predicted), np.nan)
    with contextlib.suppress(TsmError):
        logs = yields.logpdf(y)
    errors = y - yields.quantile(_GRID)
    crps = 2 * (errors * (_GRID - (errors < 0))).mean(axis=0)
    is_unusable = any(unusable_words(notices_about_year(refit, int(year))) for year in years)
    return _Refit(np.array([yields.mean, logs, crps]).T, is_unusable)


def _out_of_sample(
    fits: dict[str, YieldFit], ahead: int, last: int, **options: Any
) -> tuple[pd.Series, dict[str, pd.DataFrame], list[int], list[str]]:
    """The actual yields and each of `_SCORES`, by scheme and year; each model's count of unusable
    refits; and warnings of those and of the failures.
    """
    record = problem_of(next(iter(fits.values()))).record
    rows = np.arange(len(record.y))
    years = record.years
    splits = [(rows != i, rows[[i]]) for i in rows]
    splits += [(years <= years[i] - 2, rows[[i]]) for i in rows[-ahead:]]
    splits += [(rows[:-last], rows[-last:])]
    task = partial(_scored, list(fits.values()), splits)
    run = run_each(task, len(fits) * len(splits), "Predicting", **options)
    if run.cancelled:
        raise Cancelled
    scores = [
        run.results[i].scores
        if i in run.results
        else np.full((len(splits[i % len(splits)][1]), 3), np.nan)
        for i in range(len(fits) * len(splits))
    ]
    values = np.concatenate(scores).reshape(len(fits), -1, 3).T
    predicted = np.concatenate([split[1] for split in splits])
    schemes = np.repeat(list(SCHEMES), [len(rows), ahead, last])
    index = pd.MultiIndex.from_arrays(
        [schemes, years[predicted].astype(int)], names=["scheme", "year"]
    )
    doubts = []
    unusable_counts = []
    for j, name in enumerate(fits):
        refits = [refit for i, refit in run.results.items() if i // len(splits) == j]
        unusable_counts.append(sum(refit.is_unusable for refit in refits))
        if unusable_counts[-1]:
            doubts.append(
                f"{name} was unusable in {unusable_counts[-1]} of its {len(refits)} refits, with a "
                "mean or spread far from the recent yields. Their predictions are scored all the "
                "same, since leaving them out would flatter it."
            )
        if reasons := [text for i, text in run.failures.items() if i // len(splits) == j]:
            doubts.append(
                f"{name} failed in {count(len(reasons), 'refit')}, whose years are left out for "
                f"every model. {reasons[0]}"
            )
    tables = {
        key: pd.DataFrame(x, index, list(fits)) for key, x in zip(_SCORES, values, strict=True)
    }
    return pd.Series(record.y[predicted], index, name="actual"), tables, unusable_counts, doubts


def _in_sample(fit: YieldFit, first: YieldFit, count: int, **options: Any) -> dict[str, float]:
    row = {
        "parameters": solution_of(fit).size,
        "loglik": fit.loglik,
        "aic": fit.aic,
        "bic": fit.bic,
    }
    row |= dict.fromkeys(("vuong", "vuong_pvalue", "chi_squared_pvalue", "ks_pvalue"), math.nan)
    if first.usable and fit.usable:
        with contextlib.suppress(TsmError):
            test = vuong(first, fit)
            row |= {"vuong": test.statistic, "vuong_pvalue": test.pvalue}
    if problem_of(fit).offers(Likelihood):
        for key, check in (("chi_squared_pvalue", chi_squared_fit), ("ks_pvalue", ks_fit)):
            row[key] = check(fit, count, **options).pvalue
    return row


def compare_yields(
    fits: Any,
    *,
    two_ahead: int = 15,
    last_years: int = 10,
    replications: int = 199,
    seed: Any = None,
    executor: Any = None,
    progress: Reporter | None = None,
) -> YieldComparison:
    """Compare fits of the same yields: a list, or a dict by name.

    In sample: the criteria, Vuong's test against the first, and tests of fit from so many
    `replications`. Out of sample, each model is estimated afresh: without each year in turn; up to
    two years before each of the last `two_ahead`; and without the `last_years`. The result has a
    `table`, the `predictions` and `encompassing()`. A fit that is not `usable` is marked in the
    table, and is not tested against another. A refit that is unusable is scored like the others,
    with a warning, and counted in `unusable_refits`.

    >>> data = tsm.datasets.load("india_crops")
    >>> fits = [tsm.YieldModel("rice_yield", method=m).fit(data) for m in ("two_stage", "rma")]
    >>> tsm.compare_yields(fits, replications=19, seed=1).table.index.tolist()
    ['Two-stage Beta', 'RMA-style empirical']
    """
    named = labelled(fits)
    first = next(iter(named.values()))
    check_length(problem_of(first).years, "The comparison")
    ahead = whole(two_ahead, "two_ahead", 1, first.nobs - 1)
    last = whole(last_years, "last_years", 1, first.nobs - 1)
    check_replications(whole(replications, "replications", 2, MAX_REPLICATIONS))
    rng = generator(seed)
    options = {"executor": executor, "progress": progress}
    actual, scores, unusable_counts, doubts = _out_of_sample(named, ahead, last, **options)
    rows = [_in_sample(fit, first, replications, seed=rng, **options) for fit in named.values()]
    table = pd.DataFrame(rows, pd.Index(list(named), name="model"))
    errors = scores["mean"].sub(actual, axis=0)
    for scheme in SCHEMES:
        table[f"rmse_{scheme}"] = np.sqrt((errors.loc[scheme].dropna() ** 2).mean())
    shared = errors.loc["leave_one_out"].notna().all(axis=1)
    crps, logs = (scores[key].loc["leave_one_out"][shared] for key in ("crps", "log_score"))
    impossible = logs == -np.inf
    table["crps"], table["log_score"] = crps.mean(), logs.mean()
    table["outside"] = impossible.sum().where(logs.notna().any())
    table["log_score_inside"] = logs[~impossible.any(axis=1)].mean()
    table["usable"] = [fit.usable for fit in named.values()]
    table["unusable_refits"] = unusable_counts
    doubts = [*warnings_of_unusable(named), *doubts]
    for name, fit in named.items():
        problem = problem_of(fit)
        if problem.offers(Likelihood) and (reason := problem.need(Likelihood).incomparable):
            doubts.append(f"{name}: {reason}")
        if problem.exogenous:
            doubts.append(
                f"{name}: its predictions take {listing(problem.exogenous)} as known, which a "
                "model without them does not."
            )
    predictions = pd.concat([actual, scores["mean"]], axis=1)
    return YieldComparison(table, predictions, tuple(doubts), problem_of(first).name)
