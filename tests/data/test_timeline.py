"""Labels, gaps and columns of dates, as a user meets them."""

import numpy as np
import pandas as pd
import pytest

import tsm_widgets as tsm

pytestmark = pytest.mark.filterwarnings("error::tsm_widgets.DataWarning")


def noise(index, rng):
    return pd.DataFrame(rng.standard_normal((len(index), 2)), index, ["y", "x"])


def codes(fit):
    return [notice.code for notice in fit.notices if notice.severity != "note"]


@pytest.mark.parametrize(
    ("freq", "written", "meant"),
    [
        ("M", "1983:2", "1983-02"),
        ("M", "1983.2", "1983-02"),
        ("M", 1983.2, "1983-02"),
        ("M", "1983(2)", "1983-02"),
        ("M", "1983-2", "1983-02"),
        ("M", "1983.10", "1983-10"),
        ("M", "1983Q2", "1983-04"),
        ("M", "1983-H2", "1983-07"),
        ("M", 1983, "1983-01"),
        ("Q", "1983:2", "1983Q2"),
        ("Q", "1983:02", "1983Q2"),
        ("Q", "1983.2", "1983Q2"),
        ("Q", "1983.25", "1983Q2"),
        ("Q", "1983.5", "1983Q3"),
        ("Q", "1983-02", "1983Q1"),
        ("Q-MAR", "1983Q2", "1983Q2"),
        ("Q-MAR", "1983", "1983Q1"),
        ("Y-JUN", "1983", "1983"),
    ],
)
def test_a_label_is_read_by_the_frequency_of_the_data(freq, written, meant, rng):
    data = noise(pd.period_range("1975-01", "2020-12", freq=freq), rng)
    assert str(tsm.Equation("y").fit(data, sample=(written, None)).residuals.index[0]) == meant


def test_a_numbered_period_is_in_doubt_among_days(rng):
    data = noise(pd.bdate_range("1983-01-03", periods=200), rng)
    with pytest.warns(tsm.DataWarning, match="quarter 2 of 1983"):
        fit = tsm.Equation("y").fit(data, sample=("1983:2", None))
    assert fit.residuals.index[0] == pd.Timestamp("1983-04-01")


@pytest.mark.parametrize("offset", ["QS", "BQS", "QS-OCT", "QE-MAR"])
def test_a_quarter_is_that_quarter_in_breaks_and_formulas(offset, rng):
    data = noise(pd.date_range("1960-01-01", periods=120, freq=offset), rng)
    fit = tsm.Regression("y", "x").fit(data)
    for since in ("1980Q1", pd.Period("1980Q1")):
        assert tsm.ex_post(fit, since).table.index[0] == data.index[80]
    shift = tsm.Nonlinear("y = a + b * step('1980Q1')").fit(data).params["b"]
    assert shift == pytest.approx(data["y"][80:].mean() - data["y"][:80].mean(), abs=1e-6)


def test_the_repeated_hour_of_autumn_is_named_by_its_offset(rng):
    hours = pd.date_range("2021-10-29", periods=120, freq="h", tz="Europe/Berlin")
    for row in (50, 51):
        fit = tsm.Equation("y").fit(noise(hours, rng), sample=(str(hours[row]), None))
        assert fit.nobs == 120 - row


@pytest.fixture
def hourly(rng):
    """Whole, with six hours missing; and without their rows."""
    data = noise(pd.date_range("2020-01-01", periods=480, freq="h"), rng)
    data["y"] += 5.0 * abs(np.arange(480) % 24 - 12)
    data.iloc[420:426] = np.nan
    return data, data.dropna()


SKIPPING = [
    tsm.Equation("y", seasonal=(0, 1, 1, 24), intercept=None, method="exact"),
    tsm.Regression("y", ["y(-24)"], trend=True),
    tsm.StateSpace("y", seasonal=24, harmonics=2),
    tsm.JumpModel("x", jumps="bernoulli"),
]


@pytest.mark.parametrize("model", SKIPPING, ids=lambda model: type(model).__name__)
def test_absent_rows_are_missing_values(model, hourly):
    whole, holed = hourly
    expected = model.fit(whole)
    in_column = holed.reset_index(names="when")
    for data in (holed, in_column):
        fit = model.fit(data)
        np.testing.assert_allclose(fit.params, expected.params)
        pd.testing.assert_frame_equal(
            fit.forecast(30).to_frame(), expected.forecast(30).to_frame(),
            check_names=False, check_freq=False,
        )  # fmt: skip
    assert fit.residuals.index.dtype.kind == "i"
    assert list(in_column["when"][fit.residuals.index]) == list(expected.residuals.index)


def test_whole_numbers_mean_the_callers_rows_across_a_gap(hourly):
    data = hourly[1].reset_index(names="when")
    fit = tsm.Equation("y", ar=1, method="exact").fit(data, sample=(400, 450))
    assert list(fit.residuals.index) == list(range(400, 451))
    windows = tsm.rolling(fit, 45, step=4, progress=False)
    assert np.isfinite(windows.params).all(axis=None)
    assert tsm.stats.added_variables(fit, "x").nobs == 51


@pytest.mark.parametrize(
    "model",
    [
        tsm.Equation("y", ar=1),
        tsm.Equation("x", variance=tsm.GARCH()),
        tsm.System(["y", "x"], ar=1),
        tsm.Regression("y", "x", method="fmols"),
    ],
    ids=repr,
)
def test_a_method_that_cannot_skip_takes_the_rows_as_consecutive_and_warns(model, hourly):
    holed = hourly[1]
    fit = model.fit(holed)
    np.testing.assert_allclose(fit.params, model.fit(holed.reset_index(drop=True)).params)
    assert "absent_rows" in codes(fit)
    assert "absent_rows" not in codes(model.fit(holed, sample=(None, holed.index[400])))


def test_statistics_warn_of_absent_rows_and_formulas_skip_them(hourly):
    whole, holed = hourly
    for statistic in (tsm.stats.acf, tsm.stats.adf):
        with pytest.warns(tsm.DataWarning, match="no row for 2020-01-18 12:00"):
            statistic(holed["y"])
    made = tsm.generate(holed, "s = sdiff(y)", "c = cumsum(x)")
    np.testing.assert_allclose(made["s"], whole["y"].diff(24)[holed.index])
    np.testing.assert_allclose(made["c"], holed["x"].cumsum())


def test_holidays_matter_only_to_a_season(rng):
    data = noise(pd.bdate_range("2020-01-01", periods=300).delete([40, 130]), rng)
    assert codes(tsm.Equation("y", ar=1).fit(data)) == []
    assert "shifted_season" in codes(tsm.Equation("y", seasonal=(1, 0, 0, 5)).fit(data))
    with pytest.warns(tsm.DataWarning, match="each pause shifts"):
        tsm.generate(data, "s = sdiff(y)")


@pytest.fixture
def in_column(rng):
    return noise(pd.RangeIndex(100), rng).assign(
        date=pd.period_range("2000-01", periods=100, freq="M")
    )


def test_a_column_of_dates_leaves_results_on_the_callers_rows(in_column):
    fit = tsm.Equation("y", variance=tsm.GARCH()).fit(in_column, sample=(10, "2005-12"))
    assert list(fit.residuals.index) == list(range(10, 72))
    assert str(fit.forecast(2).mean.index[0]) == "2006-01"
    assert "from 2005-12" in str(fit.forecast(2))
    assert list(fit.simulate(95, seed=1).index) == list(range(10, 105))


def test_a_year_as_a_whole_number_is_a_row_and_says_so(in_column):
    with pytest.warns(tsm.DataWarning, match="write '2005'"):
        assert tsm.Equation("y").fit(in_column, sample=(None, 2005)).nobs == 100
    with pytest.raises(tsm.DataError, match="put a year in quotes"):
        tsm.Equation("y").fit(in_column, sample=(2001, 2005))


def test_row_numbers_that_look_like_years_still_place_the_future(rng):
    data = noise(pd.RangeIndex(2005), rng).assign(date=pd.date_range("2000-01-01", periods=2005))
    fit = tsm.Regression("y", "x").fit(data[:2000])
    found = fit.forecast(3, future=data[["x"]][1998:]).mean
    np.testing.assert_allclose(found, fit.params["const"] + fit.params["x"] * data["x"][2000:2003])


def test_a_prediction_finds_its_trend_by_the_column(in_column):
    fit = tsm.Regression("y", "x", trend=True).fit(in_column)
    new = pd.DataFrame({"x": [0.0], "date": [pd.Timestamp("2010-01-31")]})
    assert fit.predict(new).iloc[0] == pytest.approx(
        fit.params["const"] + 121 * fit.params["trend"]
    )


def test_levels_of_years_and_months_are_one_series(rng):
    months = pd.period_range("2000-01", periods=60, freq="M")
    data = noise(
        pd.MultiIndex.from_arrays([months.year, months.month], names=["Year", "Month"]), rng
    )
    assert tsm.generate(data, "l = y(-1)")["l"].isna().sum() == 1
    assert str(tsm.Equation("y", ar=1).fit(data).forecast(1).mean.index[0]) == "2005-01"


def test_a_panel_with_its_dates_first_can_be_reshaped(rng):
    dates = pd.date_range("2015-01-01", periods=24, freq="MS")
    data = noise(pd.MultiIndex.from_product([dates, list("AB")], names=["date", "ticker"]), rng)
    np.testing.assert_allclose(tsm.to_wide(data, "ticker", "y"), data["y"].unstack())
    yearly = tsm.change_frequency(data, "annual", "sum")
    assert yearly.loc["B", "y"].iloc[0] == pytest.approx(data["y"].iloc[1:24:2].sum())


@pytest.mark.parametrize(
    ("past", "stated"),
    [
        (pd.date_range(end="2020-04-03", periods=60, freq="W-FRI"), ["2020-04-09", "2020-04-17"]),
        (pd.bdate_range(end="2020-04-09", periods=60), ["2020-04-13", "2020-04-14"]),
        (
            pd.date_range(end="2020-04-09 16:00", periods=200, freq="bh"),
            ["2020-04-13 09:00", "2020-04-13 10:00"],
        ),
    ],
    ids=["weeks", "days", "hours"],
)
def test_the_users_future_knows_the_holidays(past, stated, rng):
    plan = pd.DataFrame({"x": [1.0, 2.0]}, pd.to_datetime(stated))
    for index in (past, pd.DatetimeIndex(past.to_numpy())):
        fit = tsm.Regression("y", "x").fit(noise(index, rng))
        found = fit.forecast(2, future=plan).mean
        assert list(found.index) == list(plan.index)
        np.testing.assert_allclose(found, fit.params["const"] + fit.params["x"] * plan["x"])
