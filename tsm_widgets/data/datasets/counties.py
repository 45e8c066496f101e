"""The mirror's file of one state and crop, as a table of yields by year and county."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...checks import listing
from ...errors import DataError
from ..log import Log
from ..reading.quickstats import place_name

WHEAT_CLASSES = ("winter", "spring", "durum")
#: The name given here to the series that the mirror marks as the crop's own.
_WHOLE_CROP = "all"
_NASS_CLASSES = {"WINTER": "winter", "SPRING, (EXCL DURUM)": "spring", "SPRING, DURUM": "durum"}
_COMBINED_COUNTIES = "998"
#: A class stands for the whole crop if their yields are equal in the last so many shared years.
_YEARS_COMPARED = 10


def _classes_of(series: dict[str, Any]) -> Iterator[str]:
    """What a series is the yield of. One for a single practice, or by planted acre, is of none."""
    if series["statistic"] != "YIELD":
        return
    if series.get("canonical"):
        yield _WHOLE_CROP
    is_every_practice = series.get("prodn_practice") == "ALL PRODUCTION PRACTICES"
    is_by_harvested_acre = series.get("unit") == "BU / ACRE"
    if is_every_practice and is_by_harvested_acre and series.get("class") in _NASS_CLASSES:
        yield _NASS_CLASSES[series["class"]]


def parse(content: bytes) -> pd.DataFrame:
    """Yields by year, with a column for each class and county."""
    try:
        yields = {}
        for code, county in json.loads(content)["counties"].items():
            if code == _COMBINED_COUNTIES:
                continue
            for series in county["series"]:
                for name in _classes_of(series):
                    values = pd.Series(series["values"], dtype=float).rename(int)
                    yields[name, place_name(county["name"])] = values
        frame = pd.DataFrame(yields).sort_index(axis=1)
        return frame.reindex(range(frame.index.min(), frame.index.max() + 1))
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise DataError("It does not hold county yields.") from None


def by_county(yields: pd.DataFrame, wheat_class: str | None, log: Log) -> pd.DataFrame:
    """From what `parse` gave: one class, or with None the whole crop."""
    tables = {name: yields.loc[:, [name]].droplevel(0, axis=1) for name in yields.columns.unique(0)}
    whole_crop = tables.pop(_WHOLE_CROP, pd.DataFrame(index=yields.index))
    if wheat_class is None:
        chosen = _continued(whole_crop, tables, log)
    elif wheat_class in tables:
        chosen = tables[wheat_class]
    else:
        others = f" It has {listing(tables)}." if tables else ""
        raise DataError(
            f"NASS has no county yields of {wheat_class} wheat for this state.{others}",
            "wheat_class",
        )
    chosen = _without_zeros(chosen, log)
    years = chosen.dropna(how="all").index
    if years.empty:
        advice = f" Choose a wheat_class: {listing(tables, 'or')}." if tables else ""
        raise DataError(f"NASS has no county yields of the whole crop for this state.{advice}")
    index = pd.period_range(str(years[0]), str(years[-1]), freq="Y", name="year")
    return chosen.loc[years[0] : years[-1]].set_axis(index)


def _stands_for_the_crop(whole_crop: pd.Series, classes: pd.DataFrame, name: str) -> bool:
    shared = (whole_crop - classes[name]).dropna()
    if shared.empty:
        return len(classes.columns) == 1
    return bool(np.allclose(shared.iloc[-_YEARS_COMPARED:], 0))


def _continued(whole_crop: pd.DataFrame, tables: dict[str, pd.DataFrame], log: Log) -> pd.DataFrame:
    """NASS stopped giving all wheat by county in 2007, and went on with each class.

    Where a county grows one class only, that class's yield is the crop's.
    """
    counties = sorted(set(whole_crop).union(*tables.values()))
    continued = whole_crop.reindex(columns=counties).astype(float)
    taken = dict.fromkeys(tables, 0)
    mixed = []
    for county in counties:
        classes = pd.DataFrame(
            {name: table[county] for name, table in tables.items() if county in table},
            whole_crop.index,
        )
        published = continued[county].copy()
        grown = (classes > 0).sum(axis=1)
        for name in classes:
            if _stands_for_the_crop(published, classes, name):
                is_alone = grown == (classes[name] > 0)
                years = published.isna() & classes[name].notna() & is_alone
                continued.loc[years, county] = classes.loc[years, name]
                taken[name] += int(years.sum())
        if (continued[county].isna() & (grown > 0)).any():
            mixed.append(county)
    for name, size in taken.items():
        if size:
            log.note(
                f"Where NASS gives no yield of all wheat and {name} wheat is the county's only "
                f"class, its yield is used. That is so for {size:,} of the yields."
            )
    if mixed:
        log.doubt(
            f"NASS gives some years only by class of wheat, and no one class is the whole crop in "
            f"{listing(mixed, quote=False, most=5)}. Those years are missing. To get them, choose "
            f"a wheat_class: {listing(tables, 'or')}."
        )
    return continued.dropna(axis=1, how="all")


def _without_zeros(yields: pd.DataFrame, log: Log) -> pd.DataFrame:
    """A yield is by the harvested acre, so NASS writes 0 where no acre was harvested."""
    rows, columns = np.nonzero((yields == 0).to_numpy())
    places = [
        f"{yields.columns[column]} in {yields.index[row]}"
        for row, column in zip(rows, columns, strict=True)
    ]
    if places:
        log.note(
            "A yield of 0 means that no acres were harvested, so it is read as missing: "
            f"{listing(places, quote=False, most=5)}."
        )
    return yields.mask(yields == 0)
