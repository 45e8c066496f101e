import csv
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

import tsm_widgets as tsm

pytestmark = pytest.mark.filterwarnings("error::tsm_widgets.DataWarning")


@pytest.mark.parametrize("how", ["last", "mean", "sum"])
@pytest.mark.parametrize(("to", "rule"), [("annual", "YE"), ("monthly", "ME"), ("weekly", "W")])
def test_daily_data_match_resample(rng, to, rule, how):
    days = pd.bdate_range("2018-01-01", "2021-12-31")
    data = pd.DataFrame({"x": rng.normal(size=len(days))}, days).mask(
        rng.uniform(size=(len(days), 1)) < 0.04
    )
    changed, expected = tsm.change_frequency(data, to, how), data.resample(rule).agg(how)
    np.testing.assert_allclose(changed, expected)
    ends = changed.index if to == "weekly" else changed.index.to_timestamp(how="end").normalize()
    assert list(ends) == list(expected.index)


def test_part_of_a_period_never_passes_for_the_whole(airline):
    data = airline.loc["1949-02":"1949-11", ["passengers"]]
    by = {
        how: tsm.change_frequency(data, "quarterly", how)["passengers"] for how in ("sum", "last")
    }
    np.testing.assert_array_equal(by["sum"], [np.nan, 129 + 121 + 135, 148 + 148 + 136, np.nan])
    np.testing.assert_array_equal(by["last"], [132, 135, 136, np.nan])
    with pytest.warns(tsm.DataWarning, match="only part of 2020-01 and 2020-03"):
        tsm.change_frequency(
            pd.Series(1.0, pd.date_range("2020-01-20", "2020-03-10")), "monthly", "sum"
        )


def test_a_panel_changes_frequency_unit_by_unit(airline):
    long = pd.concat([airline.assign(unit=1), (2 * airline).assign(unit=2)])
    yearly = tsm.change_frequency(tsm.as_panel(long, "unit"), "annual", "sum")
    assert tsm.to_wide(yearly, "unit", "passengers").loc["1949"].tolist() == [1520, 3040]


def test_merging_matches_dates_however_they_are_held(airline):
    other = airline["1960":].to_timestamp(how="end").rename(pd.Timestamp.normalize)[::-1]
    other.loc[pd.Timestamp("1961-01-31")] = 1.0
    sizes = {how: len(tsm.merge(airline, other, how=how)) for how in ("outer", "inner", "left")}
    assert sizes == {"outer": 145, "inner": 12, "left": 144}
    shared = tsm.merge(airline, other, how="inner")
    np.testing.assert_array_equal(shared["passengers_2"], airline["passengers"]["1960":])


def test_long_to_wide_matches_pivot():
    long = tsm.datasets.load("grunfeld").iloc[3:]
    wide = tsm.to_wide(long.sample(frac=1, random_state=0), "firm")
    expected = long.pivot(columns="firm")
    np.testing.assert_array_equal(wide, expected)
    assert list(wide)[9:11] == ["inv: 10", "value: 1"]
    pd.testing.assert_frame_equal(tsm.as_panel(long, "firm", "year"), tsm.as_panel(long, "firm"))
    flat = long.reset_index().astype({"year": str})
    np.testing.assert_array_equal(tsm.to_wide(flat, "firm", time="year"), expected)


def test_refusals(airline, dem, growth, tmp_path):
    long = tsm.datasets.load("grunfeld")
    for call, message in (
        (lambda: tsm.change_frequency(growth, "monthly", "mean"), "choose a lower frequency"),
        (lambda: tsm.change_frequency(dem, "annual", "sum"), "no dates"),
        (lambda: tsm.change_frequency(growth, "annual", "max"), "'last', 'mean' or 'sum'"),
        (lambda: tsm.merge(airline, growth), "monthly and quarterly"),
        (lambda: tsm.merge(airline, dem), "Table 2 has no dates"),
        (lambda: tsm.merge(airline[:5], airline[9:], how="inner"), "no date in common"),
        (lambda: tsm.as_panel(long, "frim"), "Did you mean 'firm'"),
        (lambda: tsm.as_panel(long.assign(firm=1), "firm"), "more than one row for .*1.* at 1935"),
        (lambda: tsm.Equation("inv").fit(tsm.as_panel(long, "firm")), "tsm.to_wide"),
        (lambda: tsm.write(dem, tmp_path / "a.dta"), ".csv or .xlsx"),
        (lambda: tsm.write(dem, tmp_path / "no" / "a.csv"), "Cannot write"),
    ):
        with pytest.raises(tsm.TsmError, match=message):
            call()


def test_text_stays_text_in_exports(tmp_path):
    names = ["<img src=x onerror=alert(1)>", "=1+1", "a_b & 5%", 'it\'s "x"', "-é"]
    data = pd.DataFrame([[-1.5] * 5] * 2, pd.period_range("2000", periods=2, freq="Y"), names)
    data["note"] = ["=cmd()", "http://example.org"]
    for name in ("a.csv", "a.xlsx"):
        tsm.write(data, tmp_path / name)
        back = tsm.read(tmp_path / name)
        pd.testing.assert_frame_equal(back[names], data[names].rename_axis("year"))
    rows = list(csv.reader(io.StringIO((tmp_path / "a.csv").read_text("utf-8-sig"))))
    assert (rows[0][2], rows[1][1], rows[1][-1]) == ("'=1+1", "-1.5", "'=cmd()")
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx").active
    assert {cell.data_type for row in sheet for cell in row} == {"s", "n"}
    assert (sheet["C1"].value, sheet["G3"].hyperlink) == ("=1+1", None)
