"""What the unit-root course shows: stated processes, simulated tests, and two views of a trend."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...errors import TsmError
from ...estimation.charts import fan_chart, unit_circle_chart
from ...estimation.fit import Fit
from ...estimation.forecast import Forecast
from ...estimation.linalg import residualise
from ...report.charts import BLUE, FAINT, GREEN, GREY, VERMILION, Chart, Layer, band, line
from ...report.numbers import decimals, number
from ...report.tables import Answer, Report, Table
from ...sampling.progress import Progress, Reporter
from ...stats.charts import correlogram
from ...stats.integration import tables
from ...stats.integration.series import deterministic
from ...stats.integration.unit_roots import adf
from ..common.laws import LAWS
from .spec import Equation

HORIZON = 40
#: A 95% band that holds this share of one history has done its job.
_HOLDS = 0.9
RHOS = np.linspace(0.7, 1.0, 16)


def _filtered(ma: list[float], ar: list[float], values: Floats) -> Floats:
    from scipy.signal import lfilter

    return np.asarray(lfilter([1.0, *ma], [1.0, *(-c for c in ar)], values))


def _response_chart(ma: list[float], ar: list[float]) -> Chart:
    response = _filtered(ma, ar, np.eye(1, HORIZON + 1)[0])
    layer = Layer("bars", pd.RangeIndex(HORIZON + 1), response, "effect")
    return Chart("Impulse response", (layer,), "Periods after a shock of 1")


def _shocks(length: int, seed: int) -> pd.Series:
    """A longer run begins with a shorter one's shocks."""
    return pd.Series(np.random.default_rng(seed).standard_normal(length), range(1, length + 1))


def _kind_of_ar1(rho: float) -> tuple[str, str]:
    if abs(rho) > 1:
        return "Explosive: a shock grows without end.", ""
    if rho == 1:
        return "A unit root: a shock never fades.", "The forecast's fan widens as √h for ever."
    if rho == -1:
        return "A root of −1: a shock never fades, and changes sign every period.", (
            "The series is not stationary, and differencing would not make it so."
        )
    if rho == 0:
        return "No memory: a shock is gone by the next period.", (
            "The forecast's standard error is 1 at every horizon."
        )
    life = np.log(0.5) / np.log(abs(rho))
    fading = f"Half of one is gone in {life:.1f} periods"
    if abs(rho) <= 0.5:
        fading = f"Only {abs(rho):.0%} of one is left after a period"
    return "Shocks fade.", (
        f"{fading}, and the forecast's standard error levels off at {(1 - rho**2) ** -0.5:.2f}."
    )


def _judged(rho: float, trend: float, rejects: bool) -> str:
    """What to make of the test's decision, when the truth is known."""
    if rho == 1 and rejects:
        if trend:  # the test's table does not allow for a drift that grows
            return " It does so wrongly."
        return " It does so wrongly, as it will in 5% of samples."
    if abs(rho) < 1 and not rejects:
        return " That is the wrong answer: it often misses a ρ near 1, or in a short series."
    if rho == -1 or rho > 1:
        return " It is made only to tell ρ = 1 from shocks that fade."
    return ""


def autoregression(rho: float, drift: float, trend: float, length: int, seed: int) -> list[Any]:
    """y = drift + trend t + ρ y(-1) + e from y = 0, and its forecast with the parameters known."""
    shocks = _shocks(length, seed)
    t = np.arange(1, length + HORIZON + 1)
    values = _filtered([], [rho], drift + trend * t + np.append(shocks, np.zeros(HORIZON)))
    y = pd.Series(values[:length], shocks.index, name="y")
    steady = _filtered([], [rho], drift + trend * t[:length])
    path = Layer("dashes", y.index, steady, "with no shocks", GREY), line(y, "y")
    se = np.sqrt(np.cumsum(rho ** (2.0 * np.arange(HORIZON))))
    ahead = pd.Index(t[length:])
    forecast = Forecast(ahead, values[length:], se, np.ones(HORIZON), LAWS["normal"](), y, y[:0])
    verdict, grounds = _kind_of_ar1(rho)
    try:
        test = adf(y, "ct" if drift or trend else "c", 0)
        rejects = test.pvalue <= 0.05
        decision = "rejects" if rejects else "does not reject"
        grounds += f" On this path, Dickey and Fuller's test {decision} a unit root"
        grounds += f" (t = {test.statistic:.2f}, p-value {test._pvalue_text})."
        grounds += _judged(rho, trend, rejects)
    except TsmError:
        pass
    charts = Chart("The path", path, "Period"), correlogram(y, min(HORIZON, length // 2))
    fan = replace(fan_chart(forecast), x_label="Period")
    return [*charts, _response_chart([], [rho]), fan, Answer(verdict, grounds.strip())]


def _kind_of_roots(inverse_roots: np.ndarray) -> str:
    # A repeated root is found only to the square root of the rounding.
    radius = np.abs(inverse_roots).max(initial=0.0)
    if radius > 1 + 1e-6:
        return "Explosive: an inverse AR root is outside the circle."
    if radius < 1 - 1e-6:
        return "Stationary: every inverse AR root is inside the circle."
    at_one = int((np.abs(inverse_roots - 1) < 1e-6).sum())
    on_circle = int((np.abs(inverse_roots) > 1 - 1e-6).sum())
    if at_one < on_circle:
        return "A root on the circle: the swings never die down."
    return "A unit root: difference once." if at_one == 1 else "Two unit roots: difference twice."


def roots(ar1: float, ar2: float, ma1: float, seed: int) -> list[Any]:
    own = np.roots([1.0, -ar1, -ar2]).astype(complex)
    ar = [ar1, ar2]
    ma = [ma1]
    own = own[np.abs(own) > 0]
    circle = unit_circle_chart({"AR": own} | ({"MA": np.array([-ma1 + 0j])} if ma1 else {}))
    shocks = _shocks(200, seed)
    y = pd.Series(_filtered(ma, ar, shocks.to_numpy()), shocks.index, name="y")
    verdict = _kind_of_roots(own)
    grounds = f"The largest has modulus {np.abs(own).max(initial=0.0):.3f}."
    if np.abs(own.imag).max(initial=0.0) > 1e-6:
        grounds += f" The complex pair gives a cycle of {2 * np.pi / abs(np.angle(own[0])):.1f}"
        grounds += " periods."
    if ma1 and (np.abs(own + ma1) < 1e-6).any():
        cancelling = "The MA root cancels an AR root: the process is simpler than it is written."
        remaining = np.delete(own, np.abs(own + ma1).argmin())
        if np.abs(remaining).max(initial=0.0) < 1 - 1e-6:
            verdict = cancelling
        else:
            verdict = _kind_of_roots(remaining)
            grounds += f" {cancelling}"
    charts = circle, _response_chart(ma, ar), Chart("The path", (line(y, "y"),), "Period")
    return [*charts, correlogram(y, HORIZON), Answer(verdict, grounds)]


def t_ratios(y: Floats, trend: str) -> Floats:
    """The Dickey-Fuller statistic of each row, with no lags."""
    terms = deterministic(y.shape[1] - 1, trend)
    level = residualise(y[:, :-1], terms)
    change = residualise(np.diff(y), terms)
    pairs = (level, level), (level, change), (change, change)
    xx, xy, yy = (np.einsum("ij,ij->i", a, b) for a, b in pairs)
    return xy / np.sqrt((xx * yy - xy**2) / (level.shape[1] - len(terms) - 1))


def null_ratios(trend: str, length: int, walks: int, seed: int, frames: int) -> Iterator[Floats]:
    """The statistics of ever more random walks."""
    rng = np.random.default_rng(seed)
    ratios = np.empty(0)
    for total in np.unique(np.geomspace(10, walks, frames).round().astype(int)):
        while (size := min(total - len(ratios), 2000)) > 0:
            ratios = np.append(
                ratios, t_ratios(rng.standard_normal((size, length)).cumsum(1), trend)
            )
        yield ratios


def null_distribution(ratios: Floats, trend: str, length: int) -> list[Any]:
    from scipy.stats import t

    student = t(length - 2 - len(deterministic(1, trend)))
    edges = np.linspace(-6, 4, 68)
    heights = np.histogram(ratios, edges)[0] / (len(ratios) * (edges[1] - edges[0]))
    middles = pd.Index((edges[1:] + edges[:-1]) / 2)
    fine = np.linspace(-6, 4, 201)
    points = tables.dickey_fuller(0.0, trend, length - 1)["critical_values"]
    upright = np.array([0.0, 1.1 * max(heights.max(), student.pdf(0))])

    def marker(whose: str, point: float, colour: str) -> Layer:
        words = f"{whose} 5% point, {point:.2f}"
        return Layer("limit", pd.Index([point] * 2), upright, words, colour)

    layers = (
        Layer("bars", middles, heights, "Dickey-Fuller", FAINT),
        Layer("line", pd.Index(fine), student.pdf(fine), "Student's t", VERMILION),
        marker("Dickey-Fuller", points[0.05], BLUE),
        marker("Student's", student.ppf(0.05), VERMILION),
    )
    rows = tuple(
        (
            f"{size:.0%}",
            *(decimals(v, 2) for v in (np.quantile(ratios, size), point, student.ppf(size))),
        )
        for size, point in points.items()
    )
    wrong = np.mean(ratios < student.ppf(0.05))
    return [
        Chart("The t ratio when there is a unit root", layers, "t", "Density"),
        Answer(
            f"Student's 5% point rejects a true unit root {wrong:.0%} of the time.",
            f"From {len(ratios):,} random walks of {length} observations.",
        ),
        Report("", tables=(Table(rows, ("Level", "Simulated", "MacKinnon", "Student")),)),
    ]


def rejection_rates(
    trend: str, length: int, series: int, seed: int, progress: Reporter | None = None
) -> pd.Series:
    """Of the 5% test, on AR(1)s that start from zero and share their shocks."""
    shocks = np.random.default_rng(seed).standard_normal((series, length))
    point = tables.dickey_fuller(0.0, trend, length - 1)["critical_values"][0.05]
    rates = []
    for rho in RHOS:
        rates.append(np.mean(t_ratios(_filtered([], [rho], shocks), trend) < point))
        if progress is not None:
            progress(Progress(f"Testing {length} observations", len(rates), len(RHOS)))
    return pd.Series(rates, RHOS)


def power(trend: str, length: int, series: int, seed: int, progress: Reporter) -> list[Any]:
    rates = {n: rejection_rates(trend, n, series, seed, progress) for n in (length, 3 * length)}
    layers = [Layer("limit", pd.Index(RHOS[[0, -1]]), np.full(2, 0.05), "5%", VERMILION)]
    for (n, rate), colour in zip(rates.items(), (BLUE, GREEN), strict=True):
        layers.append(line(rate, f"{n} observations", colour))
    short, long = (rate.iloc[-4] for rate in rates.values())
    return [
        Chart("Power of the Dickey-Fuller test", tuple(layers), "ρ", "Share rejecting a unit root"),
        Answer(
            f"At ρ = {RHOS[-4]:.2f} there is no unit root, and the test rejects one in {short:.0%} "
            f"of samples of {length}.",
            f"With three times the data, {long:.0%}. To fail to reject is not to find a unit root.",
        ),
    ]


def rival_trends(ar: int) -> dict[str, Equation]:
    """The second is the first with a unit root imposed."""
    return {
        "trend-stationary": Equation(ar=ar, trend=True),
        "difference-stationary": Equation(ar=ar - 1, d=1),
    }


def _outcome(scores: dict[str, tuple[float, float]]) -> Answer:
    """From each model's RMSE, and the share of what happened that lay inside its band."""
    held = [name for name, (_, share) in scores.items() if share >= _HOLDS]
    verdict = "Both bands held" if held else "Neither band held"
    if len(held) == 1:
        verdict = f"Only the {held[0]} band held"
    grounds = f"The {min(scores, key=scores.__getitem__)} forecast came closer."
    if len(held) < len(scores):
        grounds += (
            " A band takes the estimates as true, and the future to be like the sample. Misses "
            "also come in runs, so one history cannot show which model is right."
        )
    return Answer(f"{verdict} {_HOLDS:.0%} or more of what happened.", grounds)


def two_forecasts(fits: Mapping[str, Fit], steps: int) -> list[Any]:
    forecasts = {name: fit.forecast(steps) for name, fit in fits.items()}
    first = next(iter(forecasts.values()))
    before = first._before
    after = first._after.dropna()
    layers = []
    rows = []
    scores = {}
    for (name, forecast), colour in zip(forecasts.items(), (GREEN, VERMILION), strict=True):
        lower, upper = (end for _, end in forecast.interval().items())
        layers += [band(lower, upper, "", colour), line(forecast.mean, f"{name}, 95%", colour)]
        row = [name, decimals(fits[name].aic, 1), *(number(se, 3) for se in forecast._se[[0, -1]])]
        if len(after):
            errors = first._after.to_numpy() - forecast._mean[: len(first._after)]
            inside = np.abs(errors) <= (upper - forecast.mean).to_numpy()[: len(errors)]
            scores[name] = np.sqrt(np.nanmean(errors**2)), inside.sum() / len(after)
            row += [number(scores[name][0], 3), f"{inside.sum()} of {len(after)}"]
        rows.append(tuple(row))
    layers.append(line(before, "actual"))
    if len(after):
        layers.append(line(after, "what happened", GREY))
    header = ("Model", "AIC", "Std. error, step 1", f"Step {steps}", "RMSE", "Inside the 95% band")
    table = Table(tuple(rows), header[: len(rows[0])])
    doubts = tuple(f"The {name} model: {text}" for name, f in fits.items() for text in f.warnings)
    title = f"Two forecasts of {before.name}"
    outcome = [_outcome(scores)] if scores else []
    return [Chart(title, tuple(layers)), *outcome, Report("", tables=(table,), warnings=doubts)]
