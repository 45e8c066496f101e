"""Volatility models, each from specification to robust standard errors; and a bootstrap."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from arch import arch_model

import tsm_widgets as tsm

from . import gretl
from .timing import Race, agree, race


def races() -> Iterator[Race]:
    data = tsm.datasets.load("dem_gbp")
    # With arch's pre-sample rule, the two must reach the same maximum.
    same_rule = tsm.Equation("ret", variance=tsm.GARCH(presample="backcast")).fit(data)
    gap = same_rule.loglik - arch_model(data["ret"]).fit(disp="off").loglikelihood
    if abs(gap) > 1e-4:
        raise SystemExit(f"The log-likelihoods differ by {gap}.")
    yield race(
        "GARCH(1,1) on DEM/GBP",
        lambda: tsm.Equation("ret", variance=tsm.GARCH()).fit(data).std_errors,
        "arch",
        lambda: arch_model(data["ret"]).fit(disp="off").std_err,
    )
    if gretl.IS_INSTALLED:
        ours = tsm.Equation("ret", variance=tsm.GARCH())
        for peer, option in (("gretl", ""), ("gretl --fcp", " --fcp")):
            command = f"garch 1 1 ; y const --robust --quiet{option}"
            agree(peer, ours.fit(data).loglik, gretl.loglik(data["ret"], command))
            theirs = gretl.timed(data["ret"], command)
            yield race(
                "The same", lambda: ours.fit(data).std_errors, peer, theirs, rounds=7, repeats=50
            )
    yield from _on_the_index()
    yield from _bootstrap(data["ret"])
    yield _threads(data["ret"])


def _on_the_index() -> Iterator[Race]:
    """With arch's pre-sample rule, so that the maxima are the same."""
    returns = pd.read_csv(Path(__file__).parents[1] / "tests/reference/data/sp500.csv")["ret"]
    rule = {"presample": "backcast"}
    for name, variance, errors, options in (
        ("GJR-t", tsm.GARCH(asymmetric=True, **rule), "t", {"o": 1, "dist": "t"}),
        ("EGARCH", tsm.EGARCH(asymmetric=True, **rule), "normal", {"vol": "EGARCH", "o": 1}),
        ("FIGARCH", tsm.GARCH(memory="figarch", **rule), "normal", {"vol": "FIGARCH"}),
    ):
        ours = partial(tsm.Equation(variance=variance, errors=errors).fit, returns)

        def theirs(options=options):
            return arch_model(returns, **options).fit(disp="off")

        agree(task := f"{name} on 5,030 S&P returns", ours().loglik, theirs().loglikelihood)
        yield race(
            task, lambda ours=ours: ours().std_errors, "arch",
            lambda theirs=theirs: theirs().std_err,
            rounds=7, repeats=2,
        )  # fmt: skip


def _bootstrap(returns: pd.Series) -> Iterator[Race]:
    """Each refits, from the estimates, 199 series of resampled residuals, with standard errors."""
    ours = tsm.Equation(variance=tsm.GARCH()).fit(returns)
    theirs, rng = arch_model(returns).fit(disp="off"), np.random.default_rng(1)
    # arch's own simulator is a Python loop, so its series are made beforehand, and not timed.
    series = [ours.simulate(shocks="simple", seed=rng).to_numpy() for _ in range(199)]

    def with_arch() -> list[pd.Series]:
        start = theirs.params.to_numpy()
        return [arch_model(y).fit(disp="off", starting_values=start).std_err for y in series]

    with ThreadPoolExecutor(1) as one:
        run = partial(
            tsm.bootstrap, ours, 199, shocks="simple", seed=1, executor=one, progress=False
        )
        yield race("199 GARCH bootstrap refits", run, "arch", with_arch, rounds=3, repeats=1)
        if gretl.IS_INSTALLED:
            # It too is spared the simulation: each pass fits the next of those series.
            frame = pd.DataFrame({f"y{i}": y for i, y in enumerate(series, 1)})
            loop = "loop i=1..199 --quiet\ngarch 1 1 ; y$i const --robust --quiet\nendloop"
            yield race("The same", run, "gretl", gretl.timed(frame, loop), rounds=3, repeats=1)


def _threads(returns: pd.Series) -> Race:
    fit = tsm.Equation(variance=tsm.GARCH()).fit(returns)
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(2) as two:
        run = partial(tsm.bootstrap, fit, 1999, seed=1, progress=False)
        return race(
            "1,999 of them on two threads", lambda: run(executor=two), "one thread",
            lambda: run(executor=one), rounds=7, repeats=1,
        )  # fmt: skip
