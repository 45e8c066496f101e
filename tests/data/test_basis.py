import numpy as np
import pandas as pd
import pytest

import tsm_widgets as tsm


@pytest.fixture
def prices(rng):
    days = pd.bdate_range("2001-01-01", "2005-12-31")
    frame = pd.DataFrame(rng.uniform(3, 4, (len(days), 3)), days, ["north", "south", "july"])
    frame.loc[days.day_of_week != 3, ["north", "south"]] = np.nan  # bids are taken on Thursdays
    return frame


def test_weekly_bids_against_daily_futures(prices):
    found = tsm.harvest_basis(prices[::-1], ["north", "south"], "july", 6)
    for year in range(2001, 2006):
        north, south, july = prices.loc[f"{year}-06"].mean()
        assert found.loc[str(year), "basis"] == pytest.approx((north + south) / 2 - july)
    monthly = tsm.change_frequency(prices, "monthly", "mean")
    pd.testing.assert_frame_equal(tsm.harvest_basis(monthly, ["north", "south"], "july", 6), found)


def test_a_missing_harvest_stays_missing(prices):
    prices.loc["2003-06", "july"] = np.nan
    with pytest.warns(tsm.DataWarning, match="no basis for 2003"):
        found = tsm.harvest_basis(prices, "north", "july", 6)
    assert found["basis"].isna().tolist() == [False, False, True, False, False]


def test_annual_prices_need_no_month():
    table = pd.DataFrame({"year": [2021, 2020], "cash": [5.0, 3.5], "december": [5.25, 4.0]})
    for data in (table, table.set_index("year")):
        found = tsm.harvest_basis(data, "cash", "december")["basis"]
        assert found.to_dict() == {pd.Period("2020"): -0.5, pd.Period("2021"): -0.25}


def test_refusals(prices):
    for data, arguments, message in (
        (prices.assign(july=100 * prices["july"]), ("north", "july", 6), "cents and dollars"),
        (prices, ("july", "july", 6), "another column"),
        (prices, ("north", "julio", 6), "julio"),
        (prices, ("north", "july"), "give the month"),
        (prices, ("north", "july", 13), "from 1 to 12"),
        (prices[:"2001-03"], ("north", "july", 6), "No year has both"),
        (tsm.change_frequency(prices, "annual", "mean"), ("north", "july", 6), "by day, week"),
    ):
        with pytest.raises(tsm.TsmError, match=message):
            tsm.harvest_basis(data, *arguments)
