"""Tables whose dates are in columns, and dates that only look like another calendar's."""

import numpy as np
import pandas as pd
import pytest

import tsm_widgets as tsm
from tsm_widgets.data.timeline import Timeline

pytestmark = pytest.mark.filterwarnings("error::tsm_widgets.DataWarning")

MONTHS = pd.date_range("2000-01-01", periods=60, freq="MS")
LAGGED = tsm.Regression("y", ["y(-1)"])


def table(rng, size, **columns):
    return pd.DataFrame({"y": rng.standard_normal(size), "x": rng.standard_normal(size), **columns})


def codes(fit):
    return [notice.code for notice in fit.notices if notice.severity != "note"]


def long_table(rng):
    return table(rng, 120, date=MONTHS[:40].repeat(3), ticker=["a", "b", "c"] * 40)


def test_the_column_named_date_wins_over_a_time_of_revision(rng):
    revised = pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.permutation(60), unit="s")
    data = table(rng, 60, revised=revised, date=MONTHS)
    fit = LAGGED.fit(data)
    assert fit.params["y(-1)"] == pytest.approx(np.polyfit(data["y"][:-1], data["y"][1:], 1)[0])
    assert fit.forecast(1).mean.index[0] == pd.Timestamp("2005-01-01")


@pytest.mark.parametrize("parts", [("year", "month", "day", "hour"), ("date", "hour")])
def test_an_hour_in_its_own_column_is_part_of_the_date(rng, parts):
    hours = pd.date_range("2021-01-30", periods=200, freq="h").delete([70, 71])
    data = table(rng, len(hours))
    model = tsm.Regression("y", ["y(-24)"])
    fit = model.fit(data.assign(**{part: getattr(hours, part) for part in parts}))
    assert fit.params.to_numpy() == pytest.approx(model.fit(data.set_axis(hours)).params.to_numpy())
    assert fit.forecast(1).mean.index[0] == hours[-1] + pd.Timedelta(hours=1)


def test_lags_across_the_units_of_a_long_table_are_warned_of(rng):
    data = long_table(rng)
    for model in (LAGGED, tsm.Equation("y", ar=1)):
        assert any("'ticker'" in text for text in model.fit(data).warnings)
    assert codes(tsm.Regression("y", ["x"]).fit(data)) == []


def test_a_year_beside_weekly_rows_is_no_panel(rng):
    data = table(rng, 104, year=np.repeat([2000, 2001], 52), week=np.tile(np.arange(1, 53), 2))
    assert codes(LAGGED.fit(data)) == []


@pytest.mark.parametrize("last", [pd.NaT, MONTHS[-2]])
def test_dates_spoilt_by_one_row_are_not_dropped_in_silence(rng, last):
    assert codes(LAGGED.fit(table(rng, 60, date=[*MONTHS[:-1], last]))) == ["unused_dates"]


@pytest.mark.parametrize("order", ["date", "ticker"])
def test_pooled_rows_take_a_sample_of_dates(rng, order):
    data = long_table(rng).sort_values(order).reset_index(drop=True)
    fit = tsm.Regression("y", ["x"]).fit(data, sample=("2001", "2001-06"))
    assert list(fit.residuals.index) == list(data.index[data["date"].isin(MONTHS[12:18])])
    assert tsm.Regression("y", ["x"]).fit(data, sample=(10, 49)).nobs == 40


@pytest.mark.parametrize("name", ["fyear", "fiscal_year"])
def test_a_first_level_with_a_name_like_year_is_the_time(rng, name):
    data = table(rng, 60, firm=np.tile(np.arange(1, 7), 10), year=np.arange(2000, 2010).repeat(6))
    model = tsm.Panel("y", ["x", "y(-1)"])
    fit = model.fit(data.rename(columns={"year": name}).set_index([name, "firm"]))
    usual = model.fit(data.set_index(["firm", "year"]))
    assert fit.params.to_numpy() == pytest.approx(usual.params.to_numpy())


def test_the_number_of_a_row_may_be_text(rng):
    assert LAGGED.fit(table(rng, 60, year=range(1940, 2000)), sample=("5", "30")).nobs == 26


def test_summaries_give_the_dates_of_the_rows(rng):
    data = table(rng, 60, date=MONTHS)
    fit = LAGGED.fit(data)
    assert "1 to 59 (2000-02-01 to 2004-12-01)" in str(fit.summary())
    assert "48 to 59 (2004-01-01 to 2004-12-01)" in str(tsm.ex_post(fit, "2004").summary())
    race = tsm.compare_forecasts({"last": 1}, data[["y", "date"]], period=("2004", None))
    assert "48 to 59 (2004-01-01 to 2004-12-01)" in str(race.summary())


def test_outliers_keep_the_dates_and_place_future_values_by_them(rng):
    data = table(rng, 60, date=MONTHS)
    data.loc[20, "y"] += 12
    model = tsm.Equation("y", x=["x"])
    found = tsm.detect_outliers(model.fit(data[:56]))
    indexed = tsm.detect_outliers(model.fit(data[:56].set_index("date")))
    assert 20 in found.table.index
    assert "2001-09-01" in str(found.summary())
    forecast = found.forecast(2, future=data[54:].reset_index(drop=True)).mean
    assert list(forecast.index) == list(MONTHS[56:58])
    assert forecast.to_numpy() == pytest.approx(indexed.forecast(2, future=data[56:]).mean)


def test_meetings_every_six_weeks_are_not_months_with_gaps(rng):
    days = np.tile([42, 49, 42, 56, 42, 42, 49, 42], 8).cumsum()
    data = table(rng, 64, date=pd.Timestamp("2000-02-02") + pd.to_timedelta(days, unit="D"))
    assert LAGGED.fit(data).nobs == 63
    assert tsm.Equation("y", ar=1).fit(data).nobs == 63


@pytest.mark.parametrize(
    "freq",
    ["28D", "31D", "WOM-3FRI", "WOM-1FRI", "3WOM-3WED", pd.offsets.LastWeekOfMonth(weekday=4)],
    ids=str,
)
def test_dates_near_to_monthly_go_on_by_their_own_rule(freq):
    dates = pd.date_range("2001-01-29", periods=15, freq=freq)
    timeline = Timeline.of(pd.DatetimeIndex(list(dates[:12])))
    assert list(timeline.dates_from(12, 3)) == list(dates[12:])


def test_a_race_says_that_rows_are_absent(rng):
    hours = pd.date_range("2020-01-01", periods=121, freq="h").delete(110)
    data = table(rng, 120)[["y"]].set_axis(hours)
    race = tsm.compare_forecasts({"day": 24}, data, period=(hours[105], None))
    assert "no row for 2020-01-05 14:00:00" in race.warnings[0]


def test_a_race_names_a_lagged_lead_of_the_series(rng):
    data = table(rng, 60)
    data["next"] = data["y"].shift(-1) + 0.0
    rivals = {"cheat": tsm.Equation("y", x=["next(-2)"])}
    race = tsm.compare_forecasts(rivals, data, period=(55, 58), steps=3)
    assert "'y(-1)'" in race.warnings[0]
    rivals = {"cheat": tsm.Regression("y", ["next(-1)"])}
    race = tsm.compare_forecasts(rivals, data, period=(55, 58))
    assert "very value that is forecast" in race.warnings[0]
    assert "out of sample" not in race.summary().title


def test_a_year_as_a_regressor_is_no_look_ahead(rng):
    data = table(rng, 40, year=range(1960, 2000))
    race = tsm.compare_forecasts({"trend": tsm.Regression("y", ["year"])}, data, period=(36, 39))
    assert race.warnings == ()
    assert "out of sample" in race.summary().title


@pytest.mark.parametrize("kind", ["fitted", "residuals"])
def test_charts_of_a_fit_are_drawn_against_the_dates(rng, kind):
    data = table(rng, 60, date=MONTHS)
    chart = tsm.plot(LAGGED.fit(data), kind).chart
    assert [layer.x[-1] for layer in chart.layers] == [MONTHS[-1]] * len(chart.layers)
    assert tsm.plot(LAGGED.fit(data), "acf").chart.layers[0].x.dtype.kind in "if"


def test_a_chart_of_a_table_does_not_draw_its_years(rng):
    chart = tsm.plot(table(rng, 30, year=range(1970, 2000))).chart
    assert [layer.label for layer in chart.layers] == ["y", "x"]
    assert str(chart.layers[0].x[0]) == "1970"


def test_a_daily_sum_says_that_hours_are_absent():
    hours = pd.date_range("2020-01-01", periods=24 * 7, freq="h").delete(30)
    with pytest.warns(tsm.DataWarning, match="no row for 2020-01-02 06:00:00"):
        sums = tsm.change_frequency(pd.DataFrame({"time": hours, "y": 1.0}), "daily", "sum")
    assert list(sums["y"][:3]) == [24, 23, 24]
