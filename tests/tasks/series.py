"""Seeded series whose true models are known."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter


def dated(frequency="M", start="2000", **columns):
    length = len(next(iter(columns.values())))
    return pd.DataFrame(columns, pd.period_range(start, periods=length, freq=frequency))


def arma(rng, length, ar=(), ma=()):
    shocks = rng.standard_normal(length + 100)
    return lfilter([1, *ma], [1, *(-each for each in ar)], shocks)[100:]


def walk(rng, length):
    return rng.standard_normal(length).cumsum()


def expected_sales(length):
    months = np.arange(length)
    pattern = 1 + 0.25 * np.sin(months * np.pi / 6) + 0.3 * (months % 12 == 11)
    return 1000 * 1.012**months * pattern


def sales(rng, length=96):
    return expected_sales(length) * np.exp(0.04 * rng.standard_normal(length))


def garch(rng, length, *, leverage=0.0, freedom=None):
    """Daily returns in percent."""
    if freedom is None:
        shocks = rng.standard_normal(length)
    else:
        shocks = rng.standard_t(freedom, length) * np.sqrt(1 - 2 / freedom)
    returns = np.zeros(length)
    variance = 1.0
    for day, shock in enumerate(shocks):
        returns[day] = np.sqrt(variance) * shock
        weight = 0.12 - leverage / 2 + leverage * (shock < 0)
        variance = 0.04 + weight * returns[day] ** 2 + 0.84 * variance
    return returns


def prices(returns, frequency="B"):
    days = pd.date_range("2015-01-05", periods=len(returns), freq=frequency, name="Date")
    return pd.DataFrame({"Adj Close": 100 * np.exp(returns.cumsum() / 100)}, days)


def yahoo_file(returns):
    """Newest first, with rows of "null", absent holidays and a week's closure."""
    adjusted = prices(returns)["Adj Close"]
    lines = []
    for row, (day, price) in enumerate(adjusted.items()):
        if (day.month, day.day) in ((1, 1), (12, 25)) or 400 <= row < 405:
            continue
        quotes = [f"{price * factor:.4f}" for factor in (1.1, 1.12, 1.08, 1.1 + row / 1e5, 1)]
        cells = ["null"] * 6 if row in (50, 700) else [*quotes, str(10_000 + 37 * (row % 91))]
        lines.append(",".join([f"{day:%Y-%m-%d}", *cells]))
    return "\n".join(["Date,Open,High,Low,Close,Adj Close,Volume", *reversed(lines)])


def fitted(proposal, frame, sample=None):
    """As the workbench fits a proposal."""
    if proposal.drops_gaps_in is not None:
        frame = frame.dropna(subset=[proposal.drops_gaps_in])
    if proposal.first is not None:
        sample = proposal.first, None if sample is None else sample[1]
    return proposal.model.fit(frame, sample=sample, cov=proposal.cov)
