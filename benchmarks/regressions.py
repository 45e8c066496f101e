"""Panels, a probit and a structural model, each from specification to standard errors."""

from collections.abc import Iterator

import linearmodels
import numpy as np
import pandas as pd
import statsmodels.api as sm

import tsm_widgets as tsm

from . import gretl
from .timing import Race, agree, race

X = ["a", "b", "c", "d", "e"]


def _agreed(task: str, ours, peer: str, theirs, rounds: int) -> Race:
    if not np.allclose(ours(), theirs(), rtol=1e-4):
        raise SystemExit(f"{task}: the standard errors differ from {peer}'s.")
    return race(task, ours, peer, theirs, rounds=rounds, repeats=1)


def _panels(rng: np.random.Generator) -> Iterator[Race]:
    index = pd.MultiIndex.from_product([range(100_000), range(1, 11)], names=["i", "t"])
    data = pd.DataFrame(rng.standard_normal((len(index), 5)), index, X)
    data["y"] = data.sum(axis=1) + rng.standard_normal(100_000).repeat(10) + rng.normal(size=10**6)
    plain = {"debiased": False, "auto_df": False, "count_effects": False}
    for name, dummies in (("Fixed effects", ()), ("Two-way effects", ("time",))):
        yield _agreed(
            f"{name}, 100,000 units by 10, clustered",
            lambda d=dummies: tsm.Panel("y", X, dummies=d).fit(data, cov="cluster").std_errors,
            "linearmodels",
            lambda d=dummies: (
                linearmodels.PanelOLS(data["y"], data[X], entity_effects=True, time_effects=bool(d))
                .fit(cov_type="clustered", cluster_entity=True, **plain)
                .std_errors
            ),
            3,
        )
    yield _agreed(
        "Random effects, 100,000 units by 10",
        lambda: tsm.Panel("y", X, effects="random").fit(data, cov="standard").std_errors,
        "linearmodels",
        lambda: linearmodels.RandomEffects(data["y"], sm.add_constant(data[X])).fit().std_errors,
        3,
    )


def _probit(rng: np.random.Generator) -> Iterator[Race]:
    x = [f"x{i}" for i in range(9)]
    data = pd.DataFrame(rng.standard_normal((100_000, 9)), columns=x)
    data["y"] = (0.3 * data.sum(axis=1) > rng.standard_normal(len(data))) * 1.0

    def ours():
        return tsm.Discrete("y", x).fit(data, cov="standard").std_errors

    def theirs():
        return sm.Probit(data["y"], sm.add_constant(data[x])).fit(disp=False).bse

    yield _agreed("Probit, 100,000 observations, 10 coefficients", ours, "statsmodels", theirs, 11)
    if gretl.IS_INSTALLED:
        command = f"probit y const {' '.join(x)} --quiet"
        agree("Probit", tsm.Discrete("y", x).fit(data).loglik, gretl.loglik(data, command))
        yield race("The same", ours, "gretl", gretl.timed(data, command), rounds=3, repeats=2)


def races() -> Iterator[Race]:
    rng = np.random.default_rng(1)
    yield from _panels(rng)
    yield from _probit(rng)
    y = tsm.datasets.load("uk_drivers")["log_drivers"]
    ours = tsm.StateSpace(slope=True, seasonal=12)

    def theirs():
        model = sm.tsa.UnobservedComponents(y, "lltrend", seasonal=12, use_exact_diffuse=True)
        return model.fit(disp=False)

    gap = ours.fit(y).diffuse_loglik - theirs().llf
    task = f"Basic structural model of British drivers (log-likelihood {gap:+.3f})"
    yield race(
        task,
        lambda: ours.fit(y).std_errors,
        "statsmodels",
        lambda: theirs().bse,
        rounds=7,
        repeats=1,
    )
