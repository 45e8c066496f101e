"""The classes of wheat, and yields of zero, in the files of county yields."""

import json

import pandas as pd
import pytest

import tsm_widgets as tsm


def series(wheat_class, yields, practice="ALL PRODUCTION PRACTICES", unit="BU / ACRE"):
    """The yields start in 2006."""
    return {
        "canonical": wheat_class == "ALL CLASSES",
        "class": wheat_class,
        "prodn_practice": practice,
        "statistic": "YIELD",
        "unit": unit,
        "values": dict(enumerate(yields, 2006)),
    }


def write_montanas_wheat(folder):
    """Ash grows winter wheat, Bay spring wheat, and Cox both of those and durum."""
    counties = {
        "ASH": [
            series("ALL CLASSES", [30, 31]),
            series("WINTER", [30, 31, 0, 33]),
            series("WINTER", [60, 61, 62, 63], practice="IRRIGATED"),
            series("WINTER", [10, 11, 12, 13], unit="BU / NET PLANTED ACRE"),
        ],
        "BAY": [series("ALL CLASSES", [20, 21]), series("SPRING, (EXCL DURUM)", [20, 21, 22, 23])],
        "COX": [
            series("ALL CLASSES", [40, 41]),
            series("WINTER", [45, 46, 47, 48]),
            series("SPRING, (EXCL DURUM)", [35, 36, 37]),
            series("SPRING, DURUM", [25, 26]),
        ],
    }
    listed = {i: {"name": name, "series": own} for i, (name, own) in enumerate(counties.items())}
    (folder / "county-yields-30-wheat.json").write_text(json.dumps({"counties": listed}))


@pytest.fixture
def montana(tmp_path, monkeypatch):
    write_montanas_wheat(tmp_path)
    monkeypatch.setenv("TSM_DATA", str(tmp_path))


def test_a_county_goes_on_only_with_a_class_that_is_its_whole_crop(montana):
    with pytest.warns(tsm.DataWarning, match="whole crop in Cox.*wheat_class"):
        frame = tsm.datasets.county_yields("MT", "wheat")
    expected = {"Ash": [30, 31, -1, 33], "Bay": [20, 21, 22, 23], "Cox": [40, 41, -1, -1]}
    assert frame.fillna(-1).to_dict("list") == expected
    assert any("missing: Ash in 2008" in note for note in frame.attrs["notes"])


@pytest.mark.parametrize(
    ("wheat_class", "expected"),
    [
        ("winter", {"Ash": [30, 31, -1, 33], "Cox": [45, 46, 47, 48]}),
        ("Spring", {"Bay": [20, 21, 22, 23], "Cox": [35, 36, 37, -1]}),
        ("durum", {"Cox": [25, 26]}),
    ],
)
def test_one_class_alone(montana, wheat_class, expected):
    frame = tsm.datasets.county_yields("MT", "wheat", wheat_class)
    assert frame.fillna(-1).to_dict("list") == expected
    assert frame.index[0] == pd.Period("2006", "Y")


def test_a_class_is_only_for_wheat_and_must_exist(real_data):
    with pytest.raises(tsm.SpecificationError, match="for wheat, not corn"):
        tsm.datasets.county_yields("IA", "corn", "winter")
    with pytest.raises(tsm.SpecificationError, match="'winter', 'spring' or 'durum'"):
        tsm.datasets.county_yields("OK", "wheat", "red")
    with pytest.raises(tsm.DataError, match=r"no county yields of durum .* It has 'winter'"):
        tsm.datasets.county_yields("OK", "wheat", "durum")


def test_oklahomas_wheat_goes_on_with_winter_wheat(real_data):
    whole = tsm.datasets.county_yields("OK", "wheat")
    winter = tsm.datasets.county_yields("OK", "wheat", "winter")
    assert whole.index[-1].year == 2025
    assert whole.loc["2008":].equals(winter.loc["2008":])
    assert not (whole == 0).any(axis=None)
