"""A five-asset DCC, a VAR with its response bands, and a VECM."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
from arch import arch_model
from scipy import optimize, signal
from statsmodels.tsa.api import VAR, VECM

import tsm_widgets as tsm

from .timing import Race, race

ASSETS = list("abcde")
_ONE = ThreadPoolExecutor(1)


def _returns() -> pd.DataFrame:
    model = tsm.System(ASSETS, variance=tsm.DCC())
    usual = {"mean": 0.03, "omega": 0.02, "alpha1": 0.08, "beta1": 0.9}
    usual |= {"dcc_alpha": 0.03, "dcc_beta": 0.95}
    fixed = {n: usual.get(n.rpartition(":")[2], 0.4) for n in model._parameter_names(ASSETS)}
    seed = pd.DataFrame(np.random.default_rng(0).standard_normal((100, 5)), columns=ASSETS)
    return tsm.System(ASSETS, variance=tsm.DCC(), fixed=fixed).fit(seed).simulate(2500, seed=1)


def _two_steps(data: pd.DataFrame) -> np.ndarray:
    """What Python users write: arch for each series, then α and β, with no standard errors."""
    e = np.column_stack([arch_model(data[name]).fit(disp="off").std_resid for name in data])
    c = np.corrcoef(e.T)
    surprises = e[:, :, None] * e[:, None] - c

    def deviance(p: np.ndarray) -> float:
        q = c + signal.lfilter([0, p[0]], [1, -p[1]], surprises, axis=0)
        sizes = np.sqrt(np.diagonal(q, 0, 1, 2))
        r = q / sizes[:, None] / sizes[:, :, None]
        return np.linalg.slogdet(r)[1].sum() + (e * np.linalg.solve(r, e[..., None])[..., 0]).sum()

    room = {"type": "ineq", "fun": lambda p: 0.9999 - p.sum()}
    found = optimize.minimize(
        lambda p: deviance(p) / len(e), [0.03, 0.93], bounds=[(0, 1)] * 2, constraints=room
    )
    return found.x


def races() -> Iterator[Race]:
    data, model = _returns(), tsm.System(ASSETS, variance=tsm.DCC())
    if not np.allclose(
        model.fit(data).params[["dcc_alpha", "dcc_beta"]], _two_steps(data), atol=0.005
    ):
        raise SystemExit("The DCC estimates differ from the two-step ones.")
    yield race(
        "DCC, 5 assets by 2,500 days, all 32 parameters with robust errors",
        lambda: model.fit(data).std_errors, "two-step arch and scipy", lambda: _two_steps(data),
        rounds=5, repeats=1,
    )  # fmt: skip
    growth = tsm.datasets.load("west_germany")
    var = tsm.System(list(growth), ar=2, intercept="constant")
    yield race(
        "VAR(2) of 3 series", lambda: var.fit(growth).std_errors,
        "statsmodels", lambda: VAR(growth).fit(2).stderr,
    )  # fmt: skip
    yield race(
        "Its response bands, 499 refits",
        lambda: var.fit(growth).impulse_response(20, replications=499, executor=_ONE).interval(),
        "statsmodels", lambda: VAR(growth).fit(2).irf(20).errband_mc(orth=True, repl=499),
        rounds=3, repeats=1,
    )  # fmt: skip
    danish = tsm.datasets.load("denmark")
    yield race(
        "Johansen's tests and a VECM of 4 series",
        lambda: tsm.vecm(tsm.stats.johansen(danish, 1, "rc", seasons=4), 1).std_errors,
        "statsmodels", lambda: VECM(danish, deterministic="ci", seasons=4).fit().stderr_params,
    )  # fmt: skip
