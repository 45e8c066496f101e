"""`python scripts/cointegration_tables.py`: the null quantiles of residual cointegration tests.

It takes some minutes, and rewrites tsm_widgets/stats/integration/cointegration.csv. It shares no
code with the tests themselves.
"""

from pathlib import Path

import numpy as np
import pandas as pd

FOLDER = Path(__file__).parents[1] / "tsm_widgets" / "stats" / "integration"
REPLICATIONS, BATCH, SEED, REGRESSORS = 100_000, 500, 1987, 11
LENGTHS = (20, 30, 50, 100, 250, 1000)
PROBABILITIES = pd.read_csv(FOLDER / "quantiles.csv").columns[2:].astype(float)


def statistics(walks, terms):
    """Of the first walk's residual on the terms and on 1, 2, ... of the others."""
    q = np.linalg.qr(np.vander(np.arange(walks.shape[1]), terms, increasing=True))[0]
    walks = walks - q @ (q.T @ walks)
    y, basis = walks[:, :, :1], np.linalg.qr(walks[:, :, 1:])[0]
    residuals = y - np.cumsum(basis * (y.transpose(0, 2, 1) @ basis), axis=2)
    level, change = residuals[:, :-1], np.diff(residuals, axis=1)
    squares, n = (level * level).sum(axis=1), level.shape[1]
    slope = (level * change).sum(axis=1) / squares
    variance = ((change * change).sum(axis=1) - slope * slope * squares) / (n - 1)
    return {"tau": slope * np.sqrt(squares / variance), "alpha": n * slope}


def main():
    rng, rows = np.random.default_rng(SEED), {}
    for length in LENGTHS:
        draws = {}
        for _ in range(REPLICATIONS // BATCH):
            walks = rng.standard_normal((BATCH, length, REGRESSORS + 1)).cumsum(axis=1)
            for terms, trend in enumerate(("n", "c", "ct")):
                for name, values in statistics(walks, terms).items():
                    draws.setdefault(f"{name}_{trend}", []).append(values)
        for name, values in draws.items():
            quantiles = np.quantile(np.concatenate(values), PROBABILITIES, axis=0)
            rows |= {(f"{name}_{k}", length): each for k, each in enumerate(quantiles.T, 1)}
    table = pd.DataFrame(rows, PROBABILITIES).T.sort_index().rename_axis(["test", "length"])
    table.to_csv(FOLDER / "cointegration.csv", float_format="%.4g", lineterminator="\n")


main()
