"""Files as they were downloaded, against what pandas reads from them when told how."""

import numpy as np
import pandas as pd
import pytest

import tsm_widgets as tsm

pytestmark = pytest.mark.filterwarnings("error::tsm_widgets.DataWarning")


def span(frame):
    return str(frame.index[0]), str(frame.index[-1])


def test_fred(samples, real_data):
    for path in (samples / "fred_DEXJPUS_new_format.csv", real_data / "fred-DEXJPUS.csv"):
        expected = pd.read_csv(path, index_col=0, parse_dates=True, na_values=".")
        pd.testing.assert_frame_equal(tsm.read(path), expected.rename_axis("date"))


def test_gretl(samples):
    frame = tsm.read(samples / "gretl_np.gdt")
    assert (frame.shape, span(frame)) == ((111, 14), ("1860", "1970"))
    extended = tsm.datasets.load("nelson_plosser")
    np.testing.assert_allclose(np.log(frame["rgnp"]), extended["realgnp"][:111], atol=1e-6)


def test_stata(samples):
    frame = tsm.read(samples / "stata_lutkepohl2.dta")
    assert span(frame) == ("1960Q1", "1982Q4")
    np.testing.assert_array_equal(
        frame, pd.read_stata(samples / "stata_lutkepohl2.dta", index_col="qtr")
    )


def test_oxmetrics(samples):
    path = samples / "oxmetrics_danish_juselius2006.xlsx"
    frame, expected = tsm.read(path), pd.read_excel(path, index_col=0, engine="openpyxl")
    assert span(frame) == ("1973Q1", "2003Q1")
    pd.testing.assert_frame_equal(frame, expected.set_axis(frame.index).astype(float))


def test_world_bank(samples):
    path = samples / "worldbank_databank_extract.xlsx"
    frame = tsm.read(path)
    rows = pd.read_excel(path, index_col="Series Name", na_values="..", nrows=4, engine="openpyxl")
    assert span(frame) == ("1960", "2016")
    assert list(frame) == list(rows.index)
    np.testing.assert_array_equal(frame, rows.iloc[:, 3:].T)
    pd.testing.assert_frame_equal(tsm.read(path, sheet="Sheet1"), frame.iloc[:, [3]])


@pytest.mark.parametrize(
    ("name", "title"),
    [
        ("quickstats_georgia_cotton_yield.csv.gz", lambda r: r.county),
        ("quickstats_state_corn_price_resaved.csv", lambda r: r.state),
        (
            "quickstats_nc_cotton_renamed_headers.csv.gz",
            lambda r: f"{r.county}: {r.data_item}" + " (census)" * (r.program == "CENSUS"),
        ),
    ],
)
def test_every_quick_stats_record_is_in_its_place(samples, name, title):
    frame = tsm.read(samples / name).rename(columns=str.lower, index=lambda period: period.year)
    records = pd.read_csv(
        samples / name, thousands=",", na_values=["(D)", "(NA)"], skipinitialspace=True
    )
    records = records.rename(columns=lambda column: column.lower().replace(" ", "_"))
    records = records[~records["county"].astype(str).str.startswith("OTHER")].dropna(subset="value")
    assert frame.count().sum() == len(records)
    values = frame.to_dict()
    assert all(values[title(r).lower()][r.year] == r.value for r in records.itertuples())
    assert len(tsm.read(samples / name, layout="down")) == len(pd.read_csv(samples / name))


def test_wide_quick_stats(samples):
    frame = tsm.read(samples / "quickstats_us_corn_wide.csv")
    records = pd.read_csv(samples / "quickstats_us_corn_wide.csv", thousands=",", index_col="Year")
    assert (frame.shape, span(frame)) == ((152, 8), ("1866", "2017"))
    for name in frame:
        np.testing.assert_array_equal(frame[name], records[f"{name}  -  <b>VALUE</b>"].sort_index())


def test_the_downloads_are_found_in_tsm_data(real_data):
    corn = tsm.datasets.county_yields("IA", "corn")
    assert corn.shape[1] == 99
    assert corn.loc["1926", "Adair"] == 36.6
    assert {"O'Brien", "Black Hawk"} < set(corn)
    assert tsm.datasets.county_yields("iowa", "Soybeans").shape[1] == 99
    assert "McClain" in tsm.datasets.county_yields(40, "wheat")
    assert tsm.datasets.cotton_yields().loc["1866", ["Alabama", "Arkansas"]].tolist() == [120, 198]


def test_the_lectures_month_end_yen(real_data):
    yen = tsm.change_frequency(tsm.datasets.fred("DEXJPUS")[:"2012"], "monthly", "last")["1973":]
    changes = tsm.generate(yen, "r = diff(log(DEXJPUS))")["r"]
    assert tsm.stats.box_pierce(changes, 21).statistic == pytest.approx(29.8071, abs=5e-5)
    assert tsm.Equation(ma=1, method="exact").fit(changes).aic == pytest.approx(-1908.820, abs=5e-4)
