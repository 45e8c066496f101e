"""The retain-or-cede rating game of Ker and McGowan (2000)."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...checks import generator, whole
from ...data.timeline import Sample
from ...errors import Cancelled, DataError, EstimationError, SpecificationError
from ...hosting import check_replications
from ...report.numbers import count, decimals, pvalue
from ...report.tables import Report, Reported, Table
from ...sampling.progress import Reporter
from ...sampling.runner import run_each
from .contracts import Contract
from .out_of_sample import Forecaster, HeldOutYields, for_a_table
from .pooled import PooledYields
from .record import Record
from .spec import YieldModel

_TERMS = ("guarantee", "incumbent_rate", "challenger_rate", "premium", "indemnity")


@dataclass(frozen=True, eq=False, repr=False)
class RatingGame(Reported):
    """What `tsm.rating_game` returns."""

    #: A row for each model as the challenger.
    table: pd.DataFrame
    #: Every contract, by challenger, county and year.
    contracts: pd.DataFrame
    warnings: tuple[str, ...]
    _title: str

    def summary(self) -> Report:
        rows = tuple(
            (
                name,
                f"{row.contracts:,.0f}",
                f"{row.retained:.0%}",
                *map(decimals, row.iloc[2:5]),
                *map(pvalue, row.iloc[5:]),
            )
            for name, row in self.table.iterrows()
        )
        header = (
            "Challenger",
            "Contracts",
            "Retained",
            "Loss ratio, all",
            "retained",
            "ceded",
            "p",
            "p by year",
        )
        note = (
            "p is the share of random portfolios, as large, that did as well as the retained one. "
            "'By year' draws as many contracts from each year, since a drought hits all counties "
            "at once. Moving second is an advantage, so a model is the better only if it gains "
            "more as the challenger than its rival does."
        )
        return Report(self._title, (), (Table(rows, header),), self.warnings, (note,))


def _contract(
    models: list[Forecaster], terms: Contract, cases: list[tuple[Record, int]], number: int
) -> list[list[float]]:
    """`_TERMS`, with each model as the challenger. The incumbent sets the guarantee."""
    record, row = cases[number]
    distributions = []
    for forecaster in models:
        prediction = forecaster.predict(record, row)
        if prediction.yields is None:
            label = forecaster.model._label
            raise EstimationError(f"{record.history.name}, {label}: {prediction.reason}")
        distributions.append(prediction.yields)
    sides = []
    for challenger, incumbent in (distributions, distributions[::-1]):
        guarantee = terms.coverage * incumbent.mean
        rate = terms.rate(incumbent)
        own = terms.rate(challenger, incumbent.mean)
        loss = max(guarantee - record.y[row], 0.0)
        sides.append([guarantee, rate, own, rate * guarantee, loss])
    return sides


def _ratio(contracts: pd.DataFrame) -> float:
    premium = contracts["premium"].sum()
    return float(contracts["indemnity"].sum() / premium) if premium > 0 else np.nan


def _chance(contracts: pd.DataFrame, groups: Any, draws: int, rng: np.random.Generator) -> float:
    """Of so low a loss ratio, were the retained contracts drawn by lot within each group."""
    kept = contracts["retained"].to_numpy()
    money = contracts[["indemnity", "premium"]].to_numpy()
    if kept.all() or np.isnan(ratio := _ratio(contracts[kept])):
        return np.nan
    totals: Floats = np.zeros((draws, 2))
    for group in np.unique(groups):
        mine = kept[groups == group]
        theirs = money[groups == group]
        for total in totals:
            total += rng.permutation(mine) @ theirs
    return float(1 + (totals[:, 0] <= ratio * totals[:, 1] * (1 + 1e-12)).sum()) / (1 + draws)


def _outcome(contracts: pd.DataFrame, draws: int, rng: np.random.Generator) -> dict[str, float]:
    kept = contracts["retained"]
    years = contracts.index.get_level_values("year").to_numpy()
    return {
        "contracts": len(contracts),
        "retained": kept.mean(),
        "loss_ratio": _ratio(contracts),
        "loss_ratio_retained": _ratio(contracts[kept]),
        "loss_ratio_ceded": _ratio(contracts[~kept]),
        "pvalue": _chance(contracts, 0 * years, draws, rng),
        "pvalue_by_year": _chance(contracts, years, draws, rng),
    }


def rating_game(
    challenger: YieldModel | PooledYields,
    incumbent: YieldModel | PooledYields,
    data: Any,
    coverage: float = 0.9,
    *,
    years: int = 20,
    sample: Sample | None = None,
    replications: int = 999,
    seed: Any = None,
    executor: Any = None,
    progress: Reporter | None = None,
) -> RatingGame:
    """Can an insurer with one model profit from the premiums that another sets?

    In each of the last `years`, both models rate an acre of each column of `data` from earlier
    years alone. The challenger retains the contracts that it thinks overpriced, and cedes the
    rest. Their loss ratios are compared with those of `replications` random portfolios, and then
    the roles are swapped. A contract for which either fit is unusable is left out, with a warning.
    The result has a `table` and all the `contracts`.

    >>> data = tsm.datasets.load("india_crops")[["rice_yield", "wheat_yield"]]
    >>> game = tsm.rating_game(tsm.YieldModel(), tsm.YieldModel(method="rma"), data, seed=1)
    >>> game.table["contracts"].tolist()
    [40, 40]
    """
    models = [for_a_table(challenger, "challenger"), for_a_table(incumbent, "incumbent")]
    if challenger == incumbent:
        raise SpecificationError("The game needs two different models.", "incumbent")
    terms = Contract.of(coverage)
    rng = generator(seed)
    draws = check_replications(whole(replications, "replications", 19, 100_000))
    held_out = HeldOutYields.of(data, years, sample)
    cases = held_out.cases
    doubts = held_out.refusals
    task = partial(_contract, [Forecaster(model, held_out) for model in models], terms, cases)
    run = run_each(task, len(cases), "Rating", executor=executor, progress=progress)
    if run.cancelled:
        raise Cancelled
    reasons = [*run.failures.values(), *doubts, "There are no yields in those years."]
    if not run.results:
        raise DataError(f"No contract could be rated. {reasons[0]}", "years")
    doubts = [f"Left out: {count(len(doubts), 'column')}. {text}" for text in doubts[:1]]
    if run.failures:
        doubts.append(f"Left out: {count(len(run.failures), 'contract')}. {reasons[0]}")
    keys = [(cases[i][0].history.name, int(cases[i][0].years[cases[i][1]])) for i in run.results]
    index = pd.MultiIndex.from_tuples(keys, names=["county", "year"])
    labels = [m._label for m in models]
    sides = {}
    for side, name in enumerate(labels if len(set(labels)) == 2 else ["first", "second"]):
        part = pd.DataFrame([each[side] for each in run.results.values()], index, list(_TERMS))
        sides[name] = part.assign(retained=part["challenger_rate"] < part["incumbent_rate"])
    outcomes = [_outcome(part, draws, rng) for part in sides.values()]
    table = pd.DataFrame(outcomes, pd.Index(list(sides), name="challenger"))
    title = f"The rating game at {terms.words}, {held_out.first_year} to {held_out.last_year}"
    return RatingGame(table, pd.concat(sides, names=["challenger"]), tuple(doubts), title)
