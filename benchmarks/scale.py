"""How each family's time and memory grow, from its usual length to 10 and 100 times that.

Memory is the peak that Python, numpy and numba allocate during a fit with its standard errors.
"""

import statistics
import time
import tracemalloc
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import tsm_widgets as tsm

Equation, PAIR = tsm.Equation, ["y", "other"]
# Each with its usual length.
FAMILIES = {
    "ARMA(2,1), conditional": (Equation("y", ar=2, ma=1), 10_000),
    "ARMA(2,1), exact": (Equation("y", ar=2, ma=1, method="exact"), 10_000),
    "GARCH": (Equation("ret", variance=tsm.GARCH()), 10_000),
    "EGARCH": (Equation("ret", variance=tsm.EGARCH(asymmetric=True)), 2000),
    "APARCH, skewed t": (
        Equation("ret", variance=tsm.GARCH(power="estimate"), errors="skew_t"),
        2000,
    ),
    "FIGARCH": (Equation("ret", variance=tsm.GARCH(memory="figarch")), 2000),
    "ARFIMA, conditional": (Equation("long", d="estimate"), 1000),
    "ARFIMA, Whittle": (Equation("long", d="estimate", method="whittle"), 1000),
    "ARFIMA, exact": (Equation("long", d="estimate", method="exact"), 200),
    "Markov switching": (Equation("shifts", ar=1, regimes=tsm.Markov(hamilton=True)), 500),
    "Smooth transition": (Equation("bent", regimes=tsm.SmoothTransition("x")), 500),
    "Threshold": (Equation("bent", regimes=tsm.Threshold("x")), 500),
    "Nonlinear": (tsm.Nonlinear("curved = a + b * exp(g * x)"), 1000),
    "Regression": (tsm.Regression("bent", ["x", "y"]), 10_000),
    "Panel": (tsm.Panel("bent", ["x"], "unit", "time"), 10_000),
    "Probit": (tsm.Discrete("event", ["x"]), 10_000),
    "State space": (tsm.StateSpace("level"), 200),
    "VAR(2)": (tsm.System(PAIR, ar=2), 1000),
    "DCC": (tsm.System(["ret", "ret2"], variance=tsm.DCC()), 1000),
    "3SLS": (
        tsm.Simultaneous(
            [tsm.Regression("y", "x"), tsm.Regression("other", "ret")],
            method="3sls",
            instruments=["x", "ret"],
        ),
        1000,
    ),
    "Jumps": (tsm.JumpModel("jumpy"), 100),
    "Yields": (tsm.YieldModel("crop"), 50),
}


def _data(n: int) -> pd.DataFrame:
    rng = np.random.default_rng(1)
    e, x = rng.standard_normal((8, n)), rng.standard_normal(n)
    garch = {"mean": 0.0, "omega": 0.05, "alpha1": 0.1, "beta1": 0.85}
    ret, ret2 = (Equation(variance=tsm.GARCH()).simulate(n, params=garch, seed=i) for i in (1, 2))
    weights = np.cumprod(np.append(1.0, 1 - 0.7 / np.arange(1, n)))
    return pd.DataFrame({
        "y": lfilter([1, 0.4], [1, -0.9, 0.3], e[0]), "other": lfilter([1], [1, -0.5], e[0] + e[1]),
        "ret": ret.to_numpy(), "ret2": 0.5 * ret.to_numpy() + ret2.to_numpy(), "x": x,
        "long": np.fft.irfft(np.fft.rfft(weights, 2 * n) * np.fft.rfft(e[2], 2 * n))[:n],
        "shifts": 3.0 * (np.cumsum(rng.random(n) < 0.05) % 2) + e[3],
        "bent": np.tanh(2 * x) + 0.5 * e[4], "curved": np.exp(0.5 * x) + e[4],
        "event": (x > e[5]) * 1.0,
        "level": 0.3 * e[6].cumsum() + e[7], "unit": np.arange(n) // 10, "time": np.arange(n) % 10,
        "jumpy": np.cumsum(6 * (rng.random(n) < 0.1) * e[6]) + e[7],
        "crop": 60 + 80 * np.arange(n) / n + 80 * rng.beta(5, 3, n),
    })  # fmt: skip


def _cost(model, data: pd.DataFrame) -> tuple[float, float]:
    """Seconds and bytes."""
    tracemalloc.start()
    model.fit(data).std_errors  # noqa: B018
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    times: list[float] = []
    while sum(times) < 0.5:
        began = time.perf_counter()
        model.fit(data).std_errors  # noqa: B018
        times.append(time.perf_counter() - began)
    return statistics.median(times), peak


def races() -> Iterator[str]:
    for name, (model, usual) in FAMILIES.items():
        model.fit(_data(usual)).std_errors  # noqa: B018
        costs = [_cost(model, _data(usual * times)) for times in (1, 10, 100)]
        seconds, sizes = zip(*costs, strict=True)
        yield (
            f"{name}, {usual:,} to {100 * usual:,} rows: time ×{seconds[1] / seconds[0]:.1f} "
            f"×{seconds[2] / seconds[1]:.1f} to {seconds[2]:.2f} s, memory "
            f"×{sizes[1] / sizes[0]:.1f} "
            f"×{sizes[2] / sizes[1]:.1f} to {sizes[2] / 1e6:.0f} MB"
        )
