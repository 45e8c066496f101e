"""Scores of yield models' predictions, out of sample."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...data.timeline import Sample
from ...errors import Cancelled, DataError, SpecificationError
from ...report.numbers import count, decimals, number
from ...report.tables import Report, Reported, Table
from ...sampling.progress import Reporter
from ...sampling.runner import run_each
from .contracts import Contract
from .distributions import Distribution
from .out_of_sample import Forecaster, HeldOutYields, for_a_table
from .pooled import PooledYields
from .record import Record
from .rivals import MOST_RIVALS
from .spec import YieldModel

_PROBABILITIES = (np.arange(200) + 0.5) / 200
#: The lower tail is the quantiles below this probability.
TAIL = 0.2
_SCORES = ["actual", "expected_yield", "crps", "tail_score"]


@dataclass(frozen=True, eq=False, repr=False)
class YieldScores(Reported):
    """What `tsm.score_yields` returns."""

    #: A row for each model.
    table: pd.DataFrame
    #: Payments over fair premiums, with a row for each model and a column for each coverage.
    loss_ratios: pd.DataFrame
    #: Every prediction, by model, county and year. Those in the tables are marked `compared`.
    scores: pd.DataFrame
    warnings: tuple[str, ...]
    _title: str

    def summary(self) -> Report:
        score_rows = tuple(
            (
                str(name),
                number(row["crps"], 4),
                decimals(row["crps_ratio"]),
                decimals(row["crps_ratio_se"]),
                number(row["tail_score"], 4),
                decimals(row["tail_ratio"]),
                f"{row['unusable']:,.0f}",
                f"{row['failed']:,.0f}",
            )
            for name, row in self.table.iterrows()
        )
        header = ("Model", "CRPS", "Ratio", "S.e.", "Tail", "Ratio", "Unusable", "Failed")
        loss_rows = tuple(
            (str(name), *(decimals(ratio, 2) for ratio in row))
            for name, row in self.loss_ratios.iterrows()
        )
        loss_header = ("Loss ratio at", *(f"{100 * c:.4g}%" for c in self.loss_ratios.columns))
        compared = count(int(self.table["compared"].iloc[0]), "yield")
        facts = (("Compared on", f"{compared}, each predicted from earlier years alone"),)
        notes = (
            "Lower scores are better. The CRPS judges the whole distribution, and 'Tail' its "
            "lowest fifth. Ratios are to the first model's score. The standard error takes whole "
            "years as independent, since counties share their weather.",
            "A loss ratio is payments over fair premiums, for an acre in each county. It is 1 in "
            "the long run if the rates are right, but one drought more or less moves it far.",
        )
        tables = (Table(score_rows, header), Table(loss_rows, loss_header))
        return Report(self._title, facts, tables, self.warnings, notes)


def quantile_scores(yields: Distribution, actual: float) -> tuple[float, float]:
    """The CRPS and the lower tail's score, in the yields' units.

    With Q the quantile function, each is the mean of 2 (1{y < Q(p)} - p) (Q(p) - y): over all
    probabilities p, and over those below `TAIL`.
    """
    quantiles = yields.quantile(_PROBABILITIES)
    losses = 2 * ((actual < quantiles) - _PROBABILITIES) * (quantiles - actual)
    return float(losses.mean()), float(losses[_PROBABILITIES < TAIL].mean())


def _scored(
    forecasters: list[Forecaster],
    contracts: list[Contract],
    cases: list[tuple[Record, int]],
    number: int,
) -> dict[Any, Any]:
    record, row = cases[number % len(cases)]
    yields, status, reason = forecasters[number // len(cases)].predict(record, row)
    actual = record.y[row]
    result: dict[Any, Any] = {"actual": actual, "status": status, "error": reason}
    if yields is None:
        return result
    mean = yields.mean
    result["expected_yield"] = mean
    result["crps"], result["tail_score"] = quantile_scores(yields, actual)
    for terms in contracts:
        guarantee = terms.coverage * mean
        result[f"premium {terms.coverage}"] = terms.rate(yields, mean) * guarantee
        result[f"payment {terms.coverage}"] = terms.payment(actual, mean) * guarantee
    return result


def _named(models: Any) -> dict[str, YieldModel | PooledYields]:
    models = [models] if isinstance(models, YieldModel | PooledYields) else models
    listed = list(models.values()) if isinstance(models, Mapping) else models
    if not isinstance(listed, list | tuple) or not 1 <= len(listed) <= MOST_RIVALS:
        raise SpecificationError(
            f"models is a list of 1 to {MOST_RIVALS} yield models, or a dict of them by name.",
            "models",
        )
    checked = [for_a_table(model, "models") for model in listed]
    names = [str(key) for key in models] if isinstance(models, Mapping) else []
    names = names or [model._label for model in checked]
    return {
        name + (f" ({i + 1})" if names.count(name) > 1 else ""): model
        for i, (name, model) in enumerate(zip(names, checked, strict=True))
    }


def _contracts(coverages: Any) -> list[Contract]:
    is_list = isinstance(coverages, Iterable) and not isinstance(coverages, str)
    contracts = [Contract.of(coverage) for coverage in coverages] if is_list else []
    if not contracts:
        raise SpecificationError("coverages is a list, such as [0.7, 0.9].", "coverages")
    return list(dict.fromkeys(contracts))


def _ratio_error(scores: pd.Series, base: pd.Series) -> float:
    """The standard error of Σ scores / Σ base, by the delta method, clustered by year."""
    ratio = scores.sum() / base.sum()
    yearly = (scores - ratio * base).groupby(level="year").sum().to_numpy()
    if len(yearly) < 2:
        return np.nan
    return float(np.sqrt(len(yearly) / (len(yearly) - 1) * (yearly @ yearly)) / base.sum())


def _model_row(own: pd.DataFrame, first: pd.DataFrame) -> dict[str, float]:
    kept = own[own["compared"]]
    base = first[first["compared"]]
    return {
        "compared": len(kept),
        "unusable": int((own["status"] == "unusable").sum()),
        "failed": int((own["status"] == "failed").sum()),
        "crps": kept["crps"].mean(),
        "crps_ratio": kept["crps"].sum() / base["crps"].sum(),
        "crps_ratio_se": _ratio_error(kept["crps"], base["crps"]),
        "tail_score": kept["tail_score"].mean(),
        "tail_ratio": kept["tail_score"].sum() / base["tail_score"].sum(),
    }


def _loss_ratio(own: pd.DataFrame, coverage: float) -> float:
    kept = own[own["compared"]]
    premiums = kept[f"premium {coverage}"].sum()
    payments = kept[f"payment {coverage}"].sum()
    if premiums > 0:
        return float(payments / premiums)
    return np.inf if payments > 0 else np.nan


def _about_omissions(by_model: Mapping[str, pd.DataFrame]) -> list[str]:
    sentences = []
    for name, own in by_model.items():
        for status, verb in (("unusable", "was unusable"), ("failed", "failed")):
            errors = own.loc[own["status"] == status, "error"]
            if len(errors):
                county, year = errors.index[0]
                sentences.append(
                    f"{name} {verb} for {len(errors):,} of {count(len(own), 'yield')}, which no "
                    f"model is scored on. The first is {county} in {year}: {errors.iloc[0]}"
                )
    return sentences


def score_yields(
    models: Any,
    table: Any,
    years: int = 20,
    *,
    coverages: Iterable[float] = (0.7, 0.8, 0.9),
    sample: Sample | None = None,
    executor: Any = None,
    progress: Reporter | None = None,
) -> YieldScores:
    """Which model would have predicted the last `years` of a `table` of counties best?

    `models` is a list of `YieldModel`s and `PooledYields`, or a dict of them by name. Each predicts
    every yield in those years from earlier years alone.

    The result's `table` has each model's mean `crps` and `tail_score`, which are in the yields'
    units and better when lower, and their ratios to the first model's. `loss_ratios` has payments
    over fair premiums at each of the `coverages`, and `scores` has every prediction.

    All models are compared on the same yields. One for which any model's fit is unusable or fails
    is left out, and counted against that model, whose scores it would probably have worsened.

    >>> data = tsm.datasets.load("india_crops")[["rice_yield", "wheat_yield"]]
    >>> scores = tsm.score_yields([tsm.YieldModel(method="rma"), tsm.PooledYields()], data, years=5)
    >>> scores.table["compared"].tolist()
    [10, 10]
    """
    named = _named(models)
    contracts = _contracts(coverages)
    held_out = HeldOutYields.of(table, years, sample)
    cases = held_out.cases
    if not cases:
        reasons = [*held_out.refusals, "There are no yields in those years."]
        raise DataError(f"No yield could be scored. {reasons[0]}", "years")
    forecasters = [Forecaster(model, held_out) for model in named.values()]
    task = partial(_scored, forecasters, contracts, cases)
    run = run_each(task, len(named) * len(cases), "Scoring", executor=executor, progress=progress)
    if run.cancelled:
        raise Cancelled

    failures = {i: {"status": "failed", "error": error} for i, error in run.failures.items()}
    results = run.results | failures
    keys = [(record.history.name, int(record.years[row])) for record, row in cases]
    index = pd.MultiIndex.from_tuples(keys, names=["county", "year"])
    by_model = {}
    for position, name in enumerate(named):
        rows = [results[position * len(cases) + case] for case in range(len(cases))]
        by_model[name] = pd.DataFrame(rows, index)
    compared = np.all([own["status"] == "scored" for own in by_model.values()], axis=0)
    omissions = _about_omissions(by_model)
    if not compared.any():
        raise DataError(f"No yield could be predicted by every model. {omissions[0]}", "years")
    by_model = {name: own.assign(compared=compared) for name, own in by_model.items()}

    first = next(iter(by_model.values()))
    names = pd.Index(list(named), name="model")
    totals = pd.DataFrame([_model_row(own, first) for own in by_model.values()], names)
    levels = pd.Index([terms.coverage for terms in contracts], name="coverage")
    ratios = [[_loss_ratio(own, level) for level in levels] for own in by_model.values()]
    scores = pd.concat(by_model, names=["model"])[[*_SCORES, "compared", "status", "error"]]
    refusals = held_out.refusals
    doubts = [f"Left out: {count(len(refusals), 'column')}. {text}" for text in refusals[:1]]
    scored_years = index.get_level_values("year")[compared]
    title = f"Yield models out of sample, {scored_years.min()} to {scored_years.max()}"
    loss_ratios = pd.DataFrame(ratios, names, levels)
    return YieldScores(totals, loss_ratios, scores, (*doubts, *omissions), title)
