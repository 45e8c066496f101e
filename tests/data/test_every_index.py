"""One series, however its dates are written, gives one sample, one fit and one set of forecasts."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tsm_widgets as tsm

STEPS = 5
OFFSETS = {
    "Y": ["YS", "YE", "BYS", "BYE"],
    "Q": ["QS", "QS-OCT", "QE", "QE-MAR", "BQS", "BQE"],
    "M": ["MS", "ME", "BMS", "BME"],
}


def stamps(periods, offset, zone=None):
    return pd.date_range(periods[0].start_time, periods=len(periods), freq=offset, tz=zone)


def numbers(periods):
    if periods.freqstr[0] == "Y":
        return pd.Index(periods.year)
    if periods.freqstr[0] == "Q":
        return pd.Index(10 * periods.year + periods.quarter)
    return pd.Index(100 * periods.year + periods.month)


def with_parts(table, periods):
    parts = {"Y": [], "Q": ["quarter"], "M": ["month"]}[periods.freqstr[0]]
    return table.assign(**{name: getattr(periods, name) for name in ["year", *parts]})


def writings(table, periods):
    """By name: the table, which has row numbers, with these dates written in each way."""
    yield "text", table.set_axis(periods.astype(str))
    yield "whole numbers", table.set_axis(numbers(periods))
    yield "named numbers", table.set_axis(numbers(periods).rename("date"))
    yield "column of periods", table.assign(when=periods)
    yield "column of text", table.assign(date=periods.astype(str))
    yield "column of numbers", table.assign(date=numbers(periods))
    yield "columns of parts", with_parts(table, periods)
    yield "newest first", table.set_axis(periods)[::-1]
    yield "column, newest first", table.assign(date=periods)[::-1].reset_index(drop=True)
    if periods.freqstr[0] != "Y":
        yield "unnamed text", pd.concat([pd.Series(periods.astype(str), name="A"), table], axis=1)
    for offset in OFFSETS[periods.freqstr[0]]:
        dates = stamps(periods, offset)
        yield offset, table.set_axis(dates)
        yield f"{offset} without freq", table.set_axis(pd.DatetimeIndex(dates.to_numpy()))
        yield f"{offset} in a column", table.assign(date=dates)
    yield "zone", table.set_axis(stamps(periods, offset, "Australia/Sydney"))
    yield "days as numbers", table.set_axis(dates.strftime("%Y%m%d").astype(int))


def as_periods(index, freq):
    if isinstance(index, pd.DatetimeIndex):
        return index.tz_localize(None).to_period(freq)
    return pd.PeriodIndex(index.astype(str), freq=freq)


def labels_for(period):
    """Ways to name one period."""
    part = {"Y": None, "Q": period.quarter, "M": period.month}[period.freqstr[0]]
    numbered = [f"{period.year}:{part}", f"{period.year}({part})"] if part else []
    return [str(period), period, period.start_time, f"{period.end_time:%Y-%m-%d}", *numbered]


@st.composite
def series(draw):
    freq = draw(st.sampled_from("YQM"))
    first = pd.Period("1950", freq) + draw(st.integers(0, 13))
    periods = pd.period_range(first, periods=draw(st.integers(40, 50)))
    rng = np.random.default_rng(draw(st.integers(0, 999)))
    table = pd.DataFrame(rng.standard_normal((len(periods), 2)), columns=["y", "x"])
    rows = draw(st.integers(1, 6)), draw(st.integers(30, 34))
    sample = tuple(draw(st.sampled_from(labels_for(periods[row]))) for row in rows)
    return periods, table, rows, sample


@settings(max_examples=9)
@given(series())
def test_every_writing_of_the_dates_gives_the_same_results(case):
    periods, table, (first, last), sample = case
    y, x = table["y"].to_numpy(), table["x"].to_numpy()
    rows = np.arange(first, last + 1)
    regressors = np.column_stack([np.ones(len(rows)), x[rows], y[rows - 1]])
    expected = np.linalg.lstsq(regressors, y[rows])[0]
    model = tsm.Regression("y", ["x", "y(-1)"])
    middle = labels_for(periods[20])[-1]
    # The plan begins before the forecast does, so only its dates can put it in the right place.
    later = pd.period_range(periods[-2], periods=STEPS + 2)
    plan = pd.DataFrame({"x": np.arange(STEPS + 2.0)})
    plans = dict(writings(plan, later))
    whole = model.fit(table.set_axis(periods)).params.to_numpy()
    next_value = whole @ [1, 2, y[-1]]
    for name, data in writings(table, periods):
        fit = model.fit(data, sample=sample)
        np.testing.assert_allclose(fit.params, expected, err_msg=name)
        forecast = model.fit(data).forecast(STEPS, future=plans[name]).mean
        assert list(as_periods(forecast.index, periods.freq)) == list(later[2:]), name
        assert forecast.iloc[0] == pytest.approx(next_value), name
        made = tsm.generate(data, f"s = step('{middle}')", f"i = impulse('{middle}')")
        assert made.loc[made["i"] == 1, "y"].tolist() == [y[20]], name
        assert set(made.loc[made["s"] == 1, "y"]) == set(y[20:]), name
        if periods.freqstr[0] != "Y":
            season = periods.quarter if periods.freqstr[0] == "Q" else periods.month
            made = tsm.generate(data, "d = seasons()")
            assert set(made.loc[made["d2"] == 1, "y"]) == set(y[season == 2]), name


def day_writings(table, days):
    yield "freq", table.set_axis(days)
    yield "no freq", table.set_axis(pd.DatetimeIndex(days.to_numpy()))
    yield "periods", table.set_axis(days.to_period("D"))
    yield "zone", table.set_axis(days.tz_localize("America/New_York"))
    yield "text", table.set_axis(days.strftime("%d %b %Y"))
    yield "whole numbers", table.set_axis(days.strftime("%Y%m%d").astype(int))
    yield "column", table.assign(Date=days)
    yield "column of dates", table.assign(Date=days.date)
    yield "parts", table.assign(year=days.year, month=days.month, day=days.day)


@settings(max_examples=6)
@given(st.sampled_from(["B", "D", "W-FRI"]), st.integers(0, 400))
def test_every_writing_of_days_gives_the_same_results(offset, start):
    days = pd.date_range(
        pd.Timestamp("2019-01-01") + pd.Timedelta(days=start), periods=95, freq=offset
    )
    table = pd.DataFrame({"y": np.random.default_rng(start).standard_normal(90)})
    sample = f"{days[5]:%Y-%m-%d}", days[79]
    for name, data in day_writings(table, days[:90]):
        fit = tsm.Equation("y").fit(data, sample=sample)
        assert fit.params["mean"] == pytest.approx(table["y"][5:80].mean(), abs=1e-6), name
        found = tsm.Equation("y", ar=1).fit(data).forecast(STEPS).mean.index
        assert list(found.strftime("%Y-%m-%d")) == list(days[90:].strftime("%Y-%m-%d")), name


@pytest.mark.parametrize("names", [("firm", "year"), (None, None), ("id", "when")])
@pytest.mark.parametrize(
    "times",
    [
        pd.period_range("2000Q1", periods=12, freq="Q"),
        pd.date_range("2000-01-31", periods=12, freq="ME"),
        pd.period_range("2000-01", periods=12, freq="M").astype(str),
        pd.Index(range(1990, 2002)),
    ],
    ids=["periods", "dates", "text", "years"],
)
def test_a_panel_is_the_same_with_either_level_first(times, names, rng):
    if names[1] == "when" and times.dtype.kind == "i":
        names = ("id", "t")
    index = pd.MultiIndex.from_product([[1, 2, 3, 4], times], names=names)
    table = pd.DataFrame(rng.standard_normal((48, 2)), index, ["y", "x"])
    grid = table.to_numpy().reshape(4, 12, 2)
    y, x = grid[:, 1:, 0], grid[:, :-1, 1]
    y, x = y - y.mean(axis=1, keepdims=True), x - x.mean(axis=1, keepdims=True)
    for data in (table, table.swaplevel().sort_index()):
        fit = tsm.Panel("y", "x(-1)").fit(data)
        assert fit.params["x(-1)"] == pytest.approx((x * y).sum() / (x * x).sum())
        lagged = tsm.generate(data, "l = x(-1)")["l"]
        assert set(lagged.dropna()) == set(grid[:, :-1, 1].ravel())
