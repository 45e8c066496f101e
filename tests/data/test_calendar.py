import numpy as np
import pandas as pd
import pytest
from pandas.tseries.holiday import GoodFriday, USFederalHolidayCalendar

import tsm_widgets as tsm
from tsm_widgets.data.calendar import label
from tsm_widgets.data.ordering import with_absent_periods
from tsm_widgets.data.timeline import Timeline


def dates(*texts):
    return pd.DatetimeIndex(texts)


def bare(index):
    """Without the frequency that pandas attaches, which would give the answer away."""
    return pd.DatetimeIndex(list(index))


def future(index, steps):
    return Timeline.of(index).dates_from(len(index), steps)


@pytest.mark.parametrize(
    ("index", "expected"),
    [
        (dates("2019-11-01", "2019-12-01", "2020-01-01"), ["2020-02-01", "2020-03-01"]),
        (dates("2019-11-30", "2019-12-31", "2020-01-31"), ["2020-02-29", "2020-03-31"]),
        (dates("2021-03-31", "2021-04-30", "2021-05-28"), ["2021-06-30", "2021-07-30"]),
        (dates("2019-04-15", "2019-07-15", "2019-10-15"), ["2020-01-15", "2020-04-15"]),
        (dates("2017-12-31", "2018-12-31", "2019-12-31"), ["2020-12-31", "2021-12-31"]),
        (dates("2020-01-03", "2020-01-10", "2020-01-17"), ["2020-01-24", "2020-01-31"]),
        (dates("2020-01-01", "2020-01-02", "2020-01-03"), ["2020-01-04", "2020-01-05"]),
        (pd.bdate_range("2020-03-02", "2020-03-27").delete(3), ["2020-03-30", "2020-03-31"]),
        (
            dates("2020-01-01 21:00", "2020-01-01 22:00"),
            ["2020-01-01 23:00:00", "2020-01-02"],
        ),
        (pd.period_range("1999Q3", periods=2, freq="Q"), ["2000Q1", "2000Q2"]),
        (pd.Index([1990, 1995, 2000]), ["2005", "2010"]),
        (pd.period_range("2014-04", periods=7, freq="M")[::3], ["2015-01", "2015-04"]),
        (dates("2020-01-01", "2020-01-15", "2020-02-01"), ["2020-02-15", "2020-03-01"]),
        (
            pd.date_range("2023-04-20", "2023-04-26", tz="Africa/Cairo"),
            ["2023-04-27", "2023-04-28 01:00:00+03:00"],
        ),
        (pd.RangeIndex(3), ["3", "4"]),
    ],
)
def test_future_dates(index, expected):
    assert [label(each) for each in future(index, 2)] == expected


@pytest.mark.parametrize(
    "full",
    [
        pd.period_range("2000-01", periods=8, freq="M"),
        pd.date_range("2000-01-01", periods=8, freq="QS"),
        pd.date_range("2000-01-31", periods=8, freq="ME"),
        pd.date_range("2000-01-07", periods=8, freq="7D"),
        pd.Index(range(1990, 1998), name="year"),
        pd.date_range("2000-01-03", periods=8, freq="BMS"),
        pd.date_range("2000-01-01", periods=12, freq="SMS"),
        pd.date_range("2000-01-01", periods=30, freq="D"),
        pd.period_range("2000-01-01", periods=30, freq="D"),
        pd.date_range("2000-01-01", periods=30, freq="h"),
        pd.date_range("2000-01-01", periods=900, freq="15min"),
        pd.date_range("2021-03-20", periods=400, freq="h", tz="Europe/Berlin"),
        pd.date_range("2021-10-25", periods=400, freq="h", tz="Europe/Berlin"),
    ],
)
def test_skipped_periods_are_put_back(full):
    for skipped in ([1], [3, 4]):
        assert list(with_absent_periods(Timeline.of(full.delete(skipped))).index) == list(full)


def test_holidays_are_not_gaps():
    days = pd.bdate_range("2020-01-01", periods=40).delete([7, 20])
    timeline = Timeline.of(days)
    assert timeline.absent.empty
    assert (timeline.frequency, timeline.seasons) == ("daily", 5)


def test_a_month_without_prices_is_a_gap():
    days = pd.bdate_range("2020-01-01", periods=200)
    assert list(Timeline.of(days.delete(slice(50, 72))).absent) == list(days[50:72])


def sessions(days, times, zone=None):
    stamps = pd.to_datetime([f"{day:%Y-%m-%d} {time}" for day in days for time in times])
    return stamps.tz_localize(zone)


HOURS = pd.date_range("2020-11-01", "2021-03-31 23:00", freq="h")
WEEKDAYS = pd.bdate_range("2021-01-04", "2021-06-30")
BARS = [f"{hour}:30" for hour in range(9, 16)]
WEEK_HOUR = 24 * HOURS.day_of_week + HOURS.hour
CALENDARS = {
    "weekday hours": HOURS[HOURS.day_of_week < 5],
    "currency market": HOURS[(WEEK_HOUR < 4 * 24 + 22) | (WEEK_HOUR >= 6 * 24 + 22)],
    "trading hours": sessions(WEEKDAYS, BARS),
    "trading hours in a zone": sessions(WEEKDAYS, BARS, "America/New_York"),
    "a lunch break": sessions(WEEKDAYS, ["09:00", "10:00", "11:00", "13:00", "14:00"]),
    "opens and closes": sessions(WEEKDAYS, ["09:30", "16:00"]),
    "a shop": HOURS[(HOURS.hour >= 9) & (HOURS.hour < np.where(HOURS.day_of_week == 6, 13, 18))],
    "Sunday to Thursday": pd.bdate_range("2021-01-03", periods=99, freq="C", weekmask="1111001"),
    "six days": pd.bdate_range("2021-01-04", periods=99, freq="C", weekmask="1111110"),
    "three days": pd.bdate_range("2021-01-04", periods=99, freq="C", weekmask="1010100"),
    "every other day": pd.date_range("2021-01-04", periods=99, freq="2D"),
    "fortnights": pd.date_range("2021-01-04", periods=99, freq="14D"),
    "daily closes": sessions(WEEKDAYS, ["16:00"], "America/New_York"),
}


@pytest.mark.parametrize("name", CALENDARS)
def test_a_calendar_goes_on_as_it_began(name):
    whole = bare(CALENDARS[name])
    for stop in range(len(whole) // 2, len(whole) - 30, len(whole) // 23):
        assert Timeline.of(whole[:stop]).absent.empty
        assert list(future(whole[:stop], 30)) == list(whole[stop : stop + 30])


def test_trading_hours_stamped_in_utc_follow_summer_time():
    whole = sessions(WEEKDAYS, BARS, "America/New_York").tz_convert("UTC")
    assert Timeline.of(whole).absent.empty
    assert list(future(whole[:-30], 30)) == list(whole[-30:])


def test_an_hour_absent_from_a_session_is_a_gap_but_a_holiday_or_an_early_close_is_not():
    whole = sessions(WEEKDAYS, BARS)
    holiday, early_close, hour = list(range(70, 77)), [145, 146], [213]
    timeline = Timeline.of(whole.delete(holiday + early_close + hour))
    assert list(timeline.absent) == list(whole[hour])
    assert (timeline.frequency, timeline.seasons) == ("hourly", 7)


def test_a_week_that_closes_early_is_still_that_week():
    fridays = pd.date_range("2019-01-04", "2020-04-24", freq="W-FRI")
    closes = fridays.where(~fridays.isin(GoodFriday.dates("2019", "2021")), fridays.shift(-1, "D"))
    assert list(future(closes[:-2], 2)) == list(fridays[-2:])
    assert list(Timeline.of(closes.delete(16)).absent) == [fridays[16]]


def test_the_holidays_of_a_long_record_are_skipped():
    """Against pandas' own rules, days in lieu included."""
    holidays = (
        USFederalHolidayCalendar().holidays("2008", "2021").union(GoodFriday.dates("2008", "2021"))
    )
    days = pd.bdate_range("2008-01-02", "2020-12-31").difference(holidays)
    stop = days.searchsorted("2018-03-01")
    assert list(future(days[:stop], len(days) - stop)) == list(days[stop:])


def test_one_year_shows_christmas_and_new_year():
    days = pd.bdate_range("2018-06-01", "2020-01-31")
    days = days[~days.strftime("%m-%d").isin(["12-25", "01-01"])]
    stop = days.searchsorted("2019-12-20")
    assert list(future(days[:stop], 10)) == list(days[stop : stop + 10])


def test_days_lost_at_random_are_seldom_taken_for_holidays(rng):
    days = pd.bdate_range("2010-01-01", "2016-12-31")
    past, later = days[days.year < 2016], days[days.year == 2016]
    skipped = [
        len(
            later.difference(
                future(past[:-1][rng.random(len(past) - 1) > 0.03].append(past[-1:]), 261)
            )
        )
        for _ in range(40)
    ]
    assert np.mean(skipped) < 0.2


def test_the_yen_market_closes_when_its_record_does(real_data):
    days = tsm.datasets.fred("DEXJPUS").dropna().index
    for year in (2005, 2013, 2017):
        past, actual = days[days.year < year], days[days.year == year]
        guessed = future(past, 262)
        assert actual.difference(guessed).empty
        # Of about eleven closed days a year, a few follow no yearly rule, as an inauguration's.
        assert len(guessed[guessed.year == year].difference(actual)) <= 2


def test_events_have_no_gaps(rng):
    seconds = np.cumsum(rng.exponential(5000, 500)).round() + np.arange(500)
    timeline = Timeline.of(pd.to_datetime(seconds, unit="s"))
    assert timeline.absent.empty
    assert timeline.frequency == "dated"
