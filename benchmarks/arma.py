"""ARMA models and their grid, Hamilton's switching model, and the ADF test."""

import warnings
from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd
import statsmodels.api as sm
from arch.unitroot import ADF
from scipy.signal import lfilter
from statsforecast.arima import Arima

import tsm_widgets as tsm

from . import gretl
from .timing import Race, agree, race

_GRID = """
loop p=0..5 --quiet
    loop q=0..5 --quiet
        catch arma p q ; y --quiet
        printf "RESULT %.8f\\n", $error ? NA : $lnl
    endloop
endloop"""


def _one_model() -> Iterator[Race]:
    shocks = np.random.default_rng(1).standard_normal(1000)
    y = pd.Series(1 + lfilter([1, 0.4], [1, -0.9, 0.3], shocks), name="y")
    for method, theirs, option in (("conditional", "CSS", " --conditional"), ("exact", "ML", "")):
        model, task = tsm.Equation(ar=2, ma=1, method=method), f"ARMA(2,1), T = 1,000, {method}"

        def ours(model=model):
            return model.fit(y).std_errors

        def peer(theirs=theirs):
            return Arima(y.to_numpy(), order=(2, 0, 1), method=theirs)

        # Its conditional likelihood counts all T terms, so the variances are compared.
        agree(task, -model.fit(y).params["sigma2"], -peer()["sigma2"])
        yield race(task, ours, "statsforecast", peer, rounds=11, repeats=5)
        if gretl.IS_INSTALLED:
            command = f"arma 2 1 ; y --quiet{option}"
            agree(task, model.fit(y).loglik, gretl.loglik(y, command))
            yield race("The same", ours, "gretl", gretl.timed(y, command), rounds=31, repeats=20)


def _grid() -> Iterator[Race]:
    y = 100 * np.log(tsm.datasets.load("yen_monthly").iloc[:, 0]).diff().loc["1973":"2012"]
    values, orders = y.to_numpy(), list(product(range(6), repeat=2))

    def ours():
        return tsm.select_order(tsm.Equation(method="exact"), y, 5, 5).table["loglik"].to_numpy()

    def statsforecast():
        return [Arima(values, order=(p, 0, q), method="ML")["loglik"] for p, q in orders]

    def cells(theirs) -> str:
        gaps = ours() - np.array(theirs)
        agree("A cell of the grid", np.nanmin(gaps), 0.0)
        return f"ours higher in {(gaps > 0.01).sum()} cells"

    statsmodels = [sm.tsa.ARIMA(values, order=(p, 0, q)).fit().llf for p, q in orders]
    task = (
        f"6 × 6 exact grid, T = 480 ({cells(statsforecast())}; statsmodels: {cells(statsmodels)})"
    )
    yield race(task, ours, "statsforecast", statsforecast, rounds=5, repeats=1)
    if gretl.IS_INSTALLED:
        task = f"The same ({cells(gretl.run(y, _GRID)[1])})"
        yield race(task, ours, "gretl", gretl.timed(y, _GRID), rounds=7, repeats=2)


def _hamilton() -> Race:
    y = tsm.datasets.load("hamilton_gnp")["growth"]
    model = tsm.Equation(ar=4, regimes=tsm.Markov(hamilton=True))

    def theirs():
        return sm.tsa.MarkovAutoregression(y.to_numpy(), 2, 4, switching_ar=False).fit()

    agree(task := "Hamilton's switching AR(4)", model.fit(y).loglik, theirs().llf)
    return race(
        task,
        lambda: model.fit(y).std_errors,
        "statsmodels",
        lambda: theirs().bse,
        rounds=5,
        repeats=1,
    )


def _dickey_fuller() -> Iterator[Race]:
    y = lfilter([1], [1, -1.4, 0.4], np.random.default_rng(1).standard_normal(500))
    if abs(tsm.stats.adf(y, "c", "aic").statistic - ADF(y).stat) > 1e-8:
        raise SystemExit("The ADF statistics differ.")

    def ours():
        return tsm.stats.adf(y, "c", "aic").pvalue

    yield race("ADF with AIC, T = 500", ours, "arch", lambda: ADF(y).pvalue)
    if gretl.IS_INSTALLED:
        theirs = gretl.timed(pd.Series(y), "adf 18 y --c --test-down=AIC --quiet")
        yield race("The same", ours, "gretl", theirs, rounds=7, repeats=50)


def races() -> Iterator[Race]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the peers', about their own searches
        yield from _one_model()
        yield from _grid()
        yield _hamilton()
        yield from _dickey_fuller()
