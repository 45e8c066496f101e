"""`PooledYields` against the RMA-style method: scores out of sample, intervals, and time.

The cotton tables are Quick Stats exports. They are used if `samples`, beside `TSM_DATA`, has them.
"""

import os
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import tsm_widgets as tsm

from .timing import race

MODELS = {"RMA-style": tsm.YieldModel(method="rma"), "pooled": tsm.PooledYields()}
#: The model's constants were chosen on the counties' years up to this one, and on no state's.
LAST_TUNED = 2015
COTTON = {
    "Georgia cotton": "quickstats_georgia_cotton_yield.csv.gz",
    "North Carolina cotton": "quickstats_nc_cotton_renamed_headers.csv.gz",
}


def _tables() -> Iterator[tuple[str, pd.DataFrame]]:
    yield "Iowa corn", tsm.datasets.county_yields("IA", "corn")
    yield "Iowa soybeans", tsm.datasets.county_yields("IA", "soybeans")
    yield "Oklahoma wheat", tsm.datasets.county_yields("OK", "wheat")
    yield "The states' cotton", tsm.datasets.cotton_yields()
    folder = Path(os.environ.get("TSM_DATA", ".")).parent / "samples"
    for name, file in COTTON.items():
        if (folder / file).exists():
            table = tsm.read(folder / file)
            yields = table.filter(like="YIELD")
            yield name, table if yields.empty else yields


def _scores(name: str, table: pd.DataFrame, first: int, executor: Executor) -> str:
    result = tsm.score_yields(MODELS, table, sample=(str(first), None), executor=executor)
    pooled = result.table.loc["pooled"]
    compared = result.scores[result.scores["compared"]]
    later = compared[compared.index.get_level_values("year") > LAST_TUNED]
    untuned = ""
    if len(later):
        totals = later.groupby(level="model")[["crps", "tail_score"]].sum()
        crps, tail = totals.loc["pooled"] / totals.loc["RMA-style"]
        untuned = f"; after {LAST_TUNED}, {crps:.3f} and {tail:.3f}"
    losses = "; ".join(
        f"{model} " + ", ".join(f"{ratio:.2f}" for ratio in ratios)
        for model, ratios in result.loss_ratios.iterrows()
    )
    left_out = result.table["unusable"] + result.table["failed"]
    return (
        f"{name} from {first}, {pooled['compared']:,.0f} yields (left out: {left_out.to_dict()}): "
        f"CRPS ratio {pooled['crps_ratio']:.3f} (s.e. {pooled['crps_ratio_se']:.3f}), tail "
        f"{pooled['tail_ratio']:.3f}{untuned}; loss ratios at 70%, 80% and 90%: {losses}"
    )


def _beta_scores(name: str, table: pd.DataFrame, executor: Executor) -> str:
    """Apart, so that the years in which it is unusable stay in the other comparison."""
    models = {"RMA-style": MODELS["RMA-style"], "Beta": tsm.YieldModel()}
    result = tsm.score_yields(models, table, sample=("1951", None), executor=executor)
    beta = result.table.loc["Beta"]
    return (
        f"{name} from 1951, time-varying Beta: CRPS ratio {beta['crps_ratio']:.3f}, tail "
        f"{beta['tail_ratio']:.3f}; {beta['unusable']:.0f} unusable"
    )


def _interval_coverage(executor: Executor, panels: int = 40) -> str:
    """On 50 years of 20 counties, whose normal errors have a correlation of 0.64."""
    rng = np.random.default_rng(0)
    means = (100 + 1.5 * np.arange(51))[:, None] * np.linspace(0.8, 1.2, 20)
    sds = np.sqrt(means) * np.linspace(1.8, 1.2, 20)
    k = -0.1 * means[-1] / sds[-1]
    true = sds[-1] * (k * stats.norm.cdf(k) + stats.norm.pdf(k)) / (0.9 * means[-1])
    outcomes = []
    for _ in range(panels):
        errors = 0.8 * rng.standard_normal((51, 1)) + 0.6 * rng.standard_normal((51, 20))
        table = pd.DataFrame((means + sds * errors)[:-1], range(1970, 2020))
        rates = tsm.PooledYields().fit(table).rates(0.9, seed=1, executor=executor)
        outcomes.append([rates["rate"] / true, rates["lower"] > true, rates["upper"] < true])
    ratio, too_high, too_low = np.mean(outcomes, axis=(0, 2))
    return (
        f"In {panels} simulated tables, the rate at 90% coverage averages {ratio:.2f} of that with "
        f"the trend known; its 95% interval is above that in {too_high:.0%}, below in {too_low:.0%}"
    )


def races() -> Iterator[object]:
    with ThreadPoolExecutor(1) as one, warnings.catch_warnings():
        warnings.simplefilter("ignore", tsm.DataWarning)
        for name, table in _tables():
            for first in (1951, 1985):
                yield _scores(name, table, first, one)
            yield _beta_scores(name, table, one)
        yield _interval_coverage(one)
        corn = tsm.datasets.county_yields("IA", "corn")
        tasks = {
            "Rating 99 counties": lambda: tsm.rate_counties(MODELS["pooled"], corn),
            "With intervals": lambda: MODELS["pooled"].fit(corn).rates(seed=1, executor=one),
        }
        for task, call in tasks.items():
            times = race(
                task,
                call,
                "the RMA-style method",
                lambda: tsm.rate_counties(MODELS["RMA-style"], corn, executor=one),
                rounds=3,
                repeats=1,
            )
            yield f"{times}; a time ratio of {times.ours / times.theirs:.2f}"
