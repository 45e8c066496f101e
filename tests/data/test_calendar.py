import pandas as pd
import pytest

from tsm_widgets.data.calendar import completed, frequency, future, label


def dates(*texts):
    return pd.DatetimeIndex(texts)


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
    ],
)
def test_skipped_periods_are_put_back(full):
    for skipped in ([1], [3, 4]):
        assert list(completed(full.delete(skipped))) == list(full)


def test_holidays_are_not_gaps():
    days = pd.bdate_range("2020-01-01", periods=40).delete([7, 20])
    assert completed(days) is days
    assert frequency(days) == ("daily", 5)
