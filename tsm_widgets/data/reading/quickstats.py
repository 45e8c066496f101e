"""USDA Quick Stats records, as a column for each place and item."""

import re

import pandas as pd

from ...checks import listing
from ...errors import DataError
from ...remedies import Remedy, advice
from ..dates.forms import MONTHS
from ..log import Log
from .layout import TableExtent
from .names import key_of
from .numbers import convert
from .options import Options, check_size

# The API's names for the fields of an export.
_API = {
    "source_desc": "program", "reference_period_desc": "period", "agg_level_desc": "geo_level",
    "state_name": "state", "asd_desc": "ag_district", "county_name": "county", "zip_5": "zip_code",
    "region_desc": "region", "watershed_desc": "watershed", "short_desc": "data_item",
    "domaincat_desc": "domain_category",
}  # fmt: skip
_WIDE_VALUE = re.compile(r"(.*?) +- +<b>VALUE</b>", re.IGNORECASE)
_PLACES = ("county", "ag_district", "zip_code", "watershed", "region", "state")


def place_name(name: str) -> str:
    """NASS's capitals as the place is usually written."""
    name = re.sub(r"\bMc([a-z])", lambda match: f"Mc{match[1].upper()}", name.title())
    return re.sub(r"^O (?=[A-Z])", "O'", name).replace("Us Total", "US total")


def _fields(table: TableExtent) -> dict[str, str]:
    return {_API.get(key_of(name), key_of(name)): name for name in table.columns}


def is_quickstats(table: TableExtent) -> bool:
    fields = _fields(table).keys()
    valued = {"value", "data_item"} <= fields or any(map(_WIDE_VALUE.match, table.columns))
    return valued and {"program", "year", "period", "state"} <= fields


def reshape(table: TableExtent, options: Options, log: Log) -> pd.DataFrame:
    records = _one_frequency(_without_aggregates(_records(table, options, log), log), log)
    records = _without_unharvested(records, log)
    records = records.assign(name=_names(records, log)).drop_duplicates(["date", "name", "value"])
    repeated = records[records.duplicated(["date", "name"])]
    if len(repeated):
        name, date = repeated.iloc[0][["name", "date"]]
        raise DataError(
            advice(
                f"These Quick Stats records give {name!r} two values for {date}. "
                "Narrow the query, or ",
                Remedy("set_layout_down", "pass layout='down'"),
                " for the records as they stand.",
            )
        )
    check_size(columns=records["name"].nunique())
    log.note(
        advice(
            "This is a USDA Quick Stats export, so each place and item became a column, without "
            "its CV. ",
            Remedy("layout_down", "layout='down'"),
            " reads the records as they stand.",
        )
    )
    return records.pivot(index="date", columns="name", values="value").rename_axis(columns=None)


def _records(table: TableExtent, options: Options, log: Log) -> pd.DataFrame:
    fields = _fields(table)
    wanted = ("program", "year", "period", "week_ending", "data_item", "domain_category", *_PLACES)
    records = pd.DataFrame(index=range(len(table.rows)))
    for field in wanted:
        cells = table.columns[fields[field]].text.to_pandas() if field in fields else ""
        records[field] = cells
        records[field] = records[field].replace("NA", "")
    items = {name: match[1] for name in table.columns if (match := _WIDE_VALUE.match(name))}
    columns = {name: table.columns[name] for name in items or [fields["value"]]}
    values = convert(columns, table.rows, ",", options, log)
    if not items:
        return records.assign(value=values[fields["value"]])
    return pd.concat(
        [records.assign(data_item=item, value=values[name]) for name, item in items.items()],
        ignore_index=True,
    )


def _leave_out(records: pd.DataFrame, rows: pd.Series, why: str, log: Log) -> pd.DataFrame:
    if rows.all() or not rows.any():
        return records
    log.note(f"Left out {int(rows.sum()):,} records {why}.")
    return records[~rows]


def _without_aggregates(records: pd.DataFrame, log: Log) -> pd.DataFrame:
    combined = records["county"].str.upper().str.startswith("OTHER ")
    records = _leave_out(records, combined, "of combined counties, whose members change", log)
    forecasts = records["period"].str.upper().str.startswith("YEAR -")
    return _leave_out(records, forecasts, "that are forecasts of the year's figure", log)


def _without_unharvested(records: pd.DataFrame, log: Log) -> pd.DataFrame:
    """A yield by the harvested acre is written as 0 where no acre was harvested."""
    items = records["data_item"].str.upper()
    is_zero = (records["value"] == 0) & items.str.contains(r"- YIELD(?!.*PLANTED)")
    if not is_zero.any():
        return records
    crops = records.assign(crop=items.str.partition(" - ")[0])
    keys = pd.MultiIndex.from_frame(crops[["program", "date", "crop", *_PLACES]])
    is_harvested = items.str.endswith("- ACRES HARVESTED") & (records["value"] > 0)
    is_missing = is_zero & ~keys.isin(keys[is_harvested])
    if is_missing.any():
        log.note(f"Yields of 0 with no harvested acres are read as missing: {is_missing.sum():,}.")
    return records.assign(value=records["value"].mask(is_missing))


def _one_frequency(records: pd.DataFrame, log: Log) -> pd.DataFrame:
    """With a `date`. Of weekly, monthly and annual records, the commonest kind stays."""
    month = (
        records["period"].str.lower().str.replace(r"^(first|end) of ", "", regex=True).map(MONTHS)
    )
    kinds = pd.Series("annual", records.index).mask(month.notna(), "monthly")
    kinds = kinds.mask(records["week_ending"] != "", "weekly")
    kind = kinds.mode().iloc[0]
    if (kinds != kind).any():
        others = listing(sorted(set(kinds) - {kind}), quote=False)
        log.doubt(f"Only the {kind} records were kept, not the {others} ones. Export each alone.")
    records = records[kinds == kind]
    month = month[kinds == kind]
    try:
        years = records["year"].astype(int).to_numpy() - 1970
        if kind == "weekly":
            dates = pd.DatetimeIndex(pd.to_datetime(records["week_ending"], format="ISO8601"))
            return records.assign(date=dates, period="")
    except ValueError as error:
        raise DataError(f"A Quick Stats record has a date that cannot be read: {error}") from None
    if kind == "annual":
        return records.assign(date=pd.PeriodIndex.from_ordinals(years, freq="Y"))
    ordinals = 12 * years + month.to_numpy(dtype=int) - 1
    ends = records["period"].str.rpartition(" ")[0]
    return records.assign(date=pd.PeriodIndex.from_ordinals(ordinals, freq="M"), period=ends)


def _names(records: pd.DataFrame, log: Log) -> pd.Series:
    """A name made of the fields that differ between series. The census stays apart."""
    place = pd.Series("", records.index)
    for field in _PLACES:
        place = place.where(place != "", records[field])
    if records["state"].nunique() > 1:
        place = place.where(place == records["state"], place + ", " + records["state"])
    districts = (records["county"] == "") & (records["ag_district"] != "")
    place = place.map(place_name).mask(districts, lambda names: names + " district")
    parts = [place, records["data_item"], records["domain_category"], records["period"]]
    varying = [part for part in parts if part.nunique() > 1] or [records["data_item"]]
    if records["data_item"].nunique() == 1:
        log.note(f"The values are {records['data_item'].iloc[0]}.")
    names = varying[0]
    for part in varying[1:]:
        names = names + (": " + part).where(~part.isin(["NOT SPECIFIED", "YEAR", ""]), "")
    if records["program"].nunique() > 1:
        names = names.mask(records["program"].str.upper() == "CENSUS", names + " (census)")
    return names
