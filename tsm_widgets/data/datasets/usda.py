"""Crop data of the USDA's National Agricultural Statistics Service (NASS)."""

import hashlib
import json
import os
import re
from typing import Any
from urllib.parse import urlencode

import numpy as np
import pandas as pd

from ...checks import one_of
from ...errors import DataError, SpecificationError
from ..log import Log, reports
from ..reading import read
from ..reshape import to_wide
from . import counties
from .fetch import Remote, fetch
from .fred import DAY
from .states import find_state

# The first two are pinned to a commit, so their files never change.
COUNTY_ADDRESS = (
    "https://cdn.jsdelivr.net/gh/ProductOfAmerica/usda-county-yields"
    "@adc9eeed095148c87cb3901a74080974a2373a2a/data/states/{}/crops/{}.json"
)
COTTON_ADDRESS = (
    "https://raw.githubusercontent.com/kwstat/agridat/"
    "5919e3fb126c9c6da48946d0e8648d410dbddc53/data/nass.cotton.txt"
)
QUICK_STATS_ADDRESS = "https://quickstats.nass.usda.gov/api/api_GET/"
CHECKSUMS = {
    "county-yields-19-corn.json": (
        "f897065827c4c714a7fdd213b3cadf2f72c8720652b6a3175b7b8a7f9d357109"
    ),
    "county-yields-19-soybeans.json": (
        "2e0aeca3f4c5e3c6dfce3b6ddf44ddb692d799ec7697b9312adc7a60f70784de"
    ),
    "county-yields-40-wheat.json": (
        "5a11a0527eb19b1e7a5068cdb4041b2718c979c0f7ee989833d7091df05161f0"
    ),
    "nass.cotton.txt": "405f4c96cd419971e941c9b847b34f732eeda3b602f2509e76d1e762b38e3b54",
}
CROPS = ("corn", "soybeans", "wheat")
_REFUSALS = {
    400: "the query is invalid or matches nothing; check its names and values on the website",
    401: "the key was refused",
    403: "the request was refused; check the key",
    413: "the query matches more than 50,000 records; narrow it by year or by state",
    429: "there have been too many requests; wait a few minutes",
}


@reports
def county_yields(state: str, crop: str, wheat_class: str | None = None) -> pd.DataFrame:
    """Yields in bushels an acre, by year and county, for `"corn"`, `"soybeans"` or `"wheat"`.

    `state` is such as `"IA"` or `"Iowa"`, and the columns such as `"Adair"`. The figures are the
    NASS survey's as of June 2026, from a third party's mirror that needs no key. A yield of
    0, which means that no acres were harvested, is missing.

    `wheat_class` is `"winter"`, `"spring"` (which leaves out durum) or `"durum"`. By default the
    yields are of all wheat. NASS stopped giving those in 2007, so a county that grows one class
    only goes on with that class.

    >>> len(tsm.datasets.county_yields("Iowa", "corn").columns)
    99
    """
    fips, name = find_state(state)
    crop = one_of(crop.lower() if isinstance(crop, str) else crop, "crop", CROPS)
    if wheat_class is not None:
        if crop != "wheat":
            raise SpecificationError(f"wheat_class is for wheat, not {crop}.", "wheat_class")
        if isinstance(wheat_class, str):
            wheat_class = wheat_class.lower()
        wheat_class = one_of(wheat_class, "wheat_class", counties.WHEAT_CLASSES)
    file_name = f"county-yields-{fips}-{crop}.json"
    address = COUNTY_ADDRESS.format(fips, crop)
    remote = Remote(
        what=f"The file of {name}'s {crop} yields",
        file_name=file_name,
        address=address,
        parse=counties.parse,
        shown=address,
        sha256=CHECKSUMS.get(file_name),
        refusals={404: "NASS has none for that state"},
    )
    return counties.by_county(fetch(remote), wheat_class, Log.current())


@reports
def cotton_yields() -> pd.DataFrame:
    """Cotton yields in pounds an acre, by year and US state, 1866 to 2011.

    >>> "Texas" in tsm.datasets.cotton_yields()
    True
    """
    name = "nass.cotton.txt"
    return fetch(
        Remote(
            "The file of state cotton yields",
            name,
            COTTON_ADDRESS,
            _states,
            COTTON_ADDRESS,
            CHECKSUMS[name],
        )
    )


def _states(content: bytes) -> pd.DataFrame:
    with Log().listening():  # the notes on the long table would not fit the wide one
        return to_wide(read(content), "state", "yield")


@reports
def quick_stats(key: str | None = None, **query: Any) -> pd.DataFrame:
    """The answer to a Quick Stats query, with a column for each place and item.

    `key` is your own, free from NASS; by default the environment variable `NASS_API_KEY`. It never
    enters a message, a note or the cache. `query` uses the service's names, such as
    `short_desc="COTTON, UPLAND - YIELD, MEASURED IN LB / ACRE"`, `state_alpha="TX"`,
    `agg_level_desc="COUNTY"` and `year__GE=1970`. An answer is kept for a day.

    >>> item = "COTTON, UPLAND - YIELD, MEASURED IN LB / ACRE"
    >>> places = {"state_alpha": "TX", "county_name": ["HALE", "LYNN"]}
    >>> list(tsm.datasets.quick_stats(short_desc=item, **places))
    ['Hale', 'Lynn']
    """
    key = str(key or os.environ.get("NASS_API_KEY", "")).strip()
    if not re.fullmatch(r"[\w-]+", key, re.ASCII):
        raise DataError(
            "Quick Stats needs your key, of letters, digits and dashes: pass key=, or set "
            "NASS_API_KEY. NASS gives one free at https://quickstats.nass.usda.gov/api.",
            "key",
        )
    if not query or "format" in query:
        raise DataError("Give the query's filters, such as commodity_desc='COTTON'.", "query")
    # The service's values are all in capitals.
    pairs = ((name, str(each).upper()) for name, given in query.items() for each in np.ravel(given))
    filters = urlencode(sorted(pairs))
    return fetch(
        Remote(
            "The Quick Stats answer",
            f"quickstats-{hashlib.sha256(filters.encode()).hexdigest()[:16]}.json",
            f"{QUICK_STATS_ADDRESS}?{urlencode({'key': key, 'format': 'JSON'})}&{filters}",
            _records,
            "the query's JSON from https://quickstats.nass.usda.gov/api",
            keeps_for=DAY,
            refusals=_REFUSALS,
        )
    )


def _records(content: bytes) -> pd.DataFrame:
    try:
        records = pd.DataFrame(json.loads(content)["data"])
    except (ValueError, KeyError, TypeError, RecursionError):
        records = None
    if records is None or not {"year", "short_desc", "Value"} <= set(records.columns):
        raise DataError("It holds no Quick Stats records: the query may match nothing.")
    return read(
        records.to_csv(index=False, lineterminator="\r\n").encode(), header=1, separator=","
    )
