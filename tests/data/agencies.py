"""Made-up files in the layouts that statistical offices and data libraries publish.

Each holds one series whose value tells its date, so a value in the wrong row shows.
"""

import calendar
import io

import numpy as np
import openpyxl
import pandas as pd

NAMES = list(calendar.month_abbr)[1:]
MONTHS = pd.period_range("2015-01", "2021-12", freq="M")
QUARTERS = pd.period_range("2015Q1", "2021Q4", freq="Q")
YEARS = pd.period_range("2015", "2021", freq="Y")


def value(period):
    """Different for each period of each frequency, and irregular enough to be modelled."""
    wobble = np.random.default_rng(period.ordinal).uniform()
    return round(100 * "MQY".index(period.freqstr[0]) + period.ordinal / 10 + wobble, 2)


def lines(*parts):
    return "".join(f"{line}\n" for part in parts for line in np.atleast_1d(part))


def rows(periods, pattern):
    """`pattern` has strftime's codes for the date, and {} for the value."""
    return [period.strftime(pattern).format(value(period)) for period in periods]


def across(periods, separator, pattern="{}"):
    return separator.join(rows(periods, pattern))


def by_year(separator, pattern="{}"):
    return [
        f"{year}{separator}{across(MONTHS[MONTHS.year == year], separator, pattern)}"
        for year in YEARS.year
    ]


def _portfolios(title, periods, pattern):
    return ["", f"  {title}", ",Lo 30,2,Hi 30", *rows(periods, pattern + ",   {},  -1.50,   0.25")]


FRENCH = lines(
    "This file was made using the 202112 database.",
    "Returns are in percent, and are made up.",
    _portfolios("Value Weighted Returns -- Monthly", MONTHS, "%Y%m"),
    _portfolios("Equal Weighted Returns -- Monthly", MONTHS[:30], "%Y%m"),
    _portfolios("Annual Returns: January-December", YEARS, "  %Y"),
    "",
    "Copyright 2022 Nobody",
)
ONS = lines(
    '"Title","Jobless rate: %"',
    '"CDID","ABCD"',
    '"PreUnit",""',
    '"Release date","14-10-2022"',
    '"Important notes",',
    rows(YEARS, '"%Y","{}"'),
    rows(QUARTERS, '"%Y Q%q","{}"'),
    [row.upper() for row in rows(MONTHS, '"%Y %b","{}"')],
)
BLS = lines(
    "series_id\tyear\tperiod\tvalue\tfootnote_codes",
    *(
        rows(MONTHS[MONTHS.year == year.year], "CU00   \t%Y\tM%m\t   {}\t  ")
        + rows([year], "CU00   \t%Y\tM13\t   {}\t  ")
        for year in YEARS
    ),
)
FRED_MD = lines(
    "sasdate,RPI,HWI",
    "Transform:,5,2",
    [f"{month.month}/1/{month.year},{value(month)},1357" for month in MONTHS],
)
YEARS_BY_MONTHS = lines(
    "Series Id:,CU00",
    "Years:,2015 to 2021",
    "",
    f"Year,{','.join(NAMES)},Annual,HALF1,HALF2",
    [f"{row},1.5,2.5,3.5" for row in by_year(",")],
)


def shiller():
    """A chart's points come first, and the table's names run over several rows."""
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.active.title = "Prices"
    for month in MONTHS:
        book.active.append([value(month) / 3, 9.75])
    sheet = book.create_sheet("Data")
    sheet.append(["Made-up stock market data", None, None, "Real", "Cyclically"])
    sheet.append([None, "S&P", None, "Total", "Adjusted"])
    sheet.append([None, "Comp.", "Real", "Return", "P/E10 or"])
    sheet.append(["Date", "P", "Price", "Price", "CAPE"])
    for month in MONTHS:
        sheet.append([round(month.year + month.month / 100, 2), value(month), 1.5, 2.5, "NA"])
    sheet.append([None, "December is a close", None, "Estimated"])
    book.save(out)
    return out.getvalue()


#: For each layout: the file, the name of its series, and its dates.
LAYOUTS = {
    "French": (FRENCH, "Lo 30", MONTHS),
    "French, spaced": (FRENCH.replace(" 30", "30").replace(",", "  "), "Lo30", MONTHS),
    "ONS": (ONS, "Jobless rate: %", MONTHS),
    "BLS": (BLS, "value", MONTHS),
    "BLS, saved with floats": (BLS.replace("\tM", ".0\tM"), "value", MONTHS),
    "units above codes": (
        FRED_MD.replace("Transform", ",(dollars),(ads)\nTransform"),
        "RPI",
        MONTHS,
    ),
    "FRED-MD": (FRED_MD, "RPI", MONTHS),
    "Shiller": (shiller(), "P", MONTHS),
    "FRED-QD": (
        lines(
            "sasdate,GDP,PCE",
            "factors,0,1",
            "transform,5,5",
            [f"{q.month}/1/{q.year},{value(q)},2.5" for q in QUARTERS],
        ),
        "GDP",
        QUARTERS,
    ),
    "EIA": (
        lines("MSN,YYYYMM,Value", rows(MONTHS, "TE,%Y%m,{}"), rows(YEARS, "TE,%Y13,{}")),
        "Value",
        MONTHS,
    ),
    "Eurostat": (
        lines(
            "freq,unit,geo\\TIME_PERIOD\t" + across(QUARTERS, "\t", "%Y-Q%q "),
            "Q,PC,AT\t" + across(QUARTERS, "\t", "{} "),
            "Q,PC,BE\t" + "\t".join([": c", ": ", ": @C", "1.5 "] * 7),
        ),
        "AT",
        QUARTERS,
    ),
    "Eurostat's browser": (
        lines(
            "Dataset:,GDP [nama_10]",
            "",
            "TIME," + across(YEARS, ",", "%Y,"),
            "GEO (Labels)" + ",," * 7,
            "Belgium," + across(YEARS, ",", "{},"),
            "",
            "Special value",
            ":,not available",
        ),
        "Belgium",
        YEARS,
    ),
    "OECD": (
        lines(
            "LOCATION,FREQUENCY,TIME,Value,Flag Codes",
            rows(YEARS, "AUS,A,%Y,{},"),
            rows(QUARTERS, "AUS,Q,%Y-Q%q,{},"),
            rows(MONTHS, "AUS,M,%Y-%m,{},"),
        ),
        "Value",
        MONTHS,
    ),
    "ECB": (
        lines(
            "Data Source in SDW: null",
            ",Euro area HICP",
            "Collection:,Average of observations",
            "Period\\Unit:,[Percentage change ]",
            rows(MONTHS[::-1], "%Y%b,{}"),
        ),
        "Euro area HICP",
        MONTHS,
    ),
    "Bundesbank": (
        lines(
            '"";SU0101;SU0101_FLAGS',
            '"";Geldmarktsätze / Tagesgeld;',
            "Dezimalstellen;2;",
            "Stand vom;2022-01-05 08:00:00;",
            [row.replace(".", ",") for row in rows(MONTHS, "%Y-%m;{};")],
        ),
        "Geldmarktsätze / Tagesgeld",
        MONTHS,
    ),
    "IMF": (
        lines(
            f"Country Name,Country Code,{across(YEARS, ',', '%Y')},"
            f"{across(QUARTERS, ',', '%YQ%q')},Base Year",
            f"Peru,293,{across(YEARS, ',')},{across(QUARTERS, ',')},2010",
        ),
        "Peru",
        QUARTERS,
    ),
    "BEA": (
        lines(
            "Table 1.1.5. Gross Domestic Product",
            "Line,," + across(QUARTERS, ",", "%Y"),
            "Line,," + across(QUARTERS, ",", "Q%q"),
            "1,   Goods," + across(QUARTERS, ","),
            ",Addenda:" + "," * 28,
            "2,Services," + ",".join(["---", "1.5"] * 14),
        ),
        "Goods",
        QUARTERS,
    ),
    "StatCan": (
        lines(
            "Frequency: Monthly",
            "",
            "Products," + across(MONTHS, ",", "%B %Y"),
            ",2002=100" + "," * 83,
            "All-items," + across(MONTHS, ","),
            "",
            "Symbol legend:",
            "E,use with caution",
        ),
        "All-items",
        MONTHS,
    ),
    "ABS": (
        lines(
            ",Index ; Sydney ;,Index ; Perth ;",
            "Unit,Index Numbers,Index Numbers",
            "Frequency,Quarter,Quarter",
            "Series Start,Mar-2015,Mar-2015",
            "No. Obs,28,28",
            "Series ID,A2325806K,A2325826V",
            rows(QUARTERS, "%b-%Y,{},1.5"),
        ),
        "A2325806K",
        QUARTERS,
    ),
    "NOAA": (
        lines(
            "# A made-up station",
            "#            decimal     monthly    #days",
            "#             date       average",
            rows(MONTHS, " %Y   %m   %Y.5000       {:.2f}     21"),
        ),
        "monthly average",
        MONTHS,
    ),
    "a heading on every page": (
        lines(*(["date,x", *rows(MONTHS[i : i + 21], "%Y-%m,{}"), ""] for i in range(0, 84, 21))),
        "x",
        MONTHS,
    ),
    "years, then months": (
        lines("year,x", rows(YEARS, "%Y,{}"), "", "month,y,x", rows(MONTHS, "%Y-%m,2,{}")),
        "x",
        MONTHS,
    ),
    "years across, then quarters across": (
        lines(
            "Annual",
            "," + across(YEARS, ",", "%Y"),
            "GDP," + across(YEARS, ","),
            "",
            "Quarterly",
            "," + across(QUARTERS, ",", "%YQ%q"),
            "GDP," + across(QUARTERS, ","),
        ),
        "GDP",
        QUARTERS,
    ),
    "two tables of years across": (
        lines(
            *(
                [title, "Item," + across(YEARS, ",", "%Y"), "GDP," + across(YEARS, ",", pattern)]
                for title, pattern in (("Levels", "{}"), ("Growth", "0.5"))
            )
        ),
        "GDP",
        YEARS,
    ),
    "years under a title alone": (
        lines("date,x", rows(MONTHS, "%Y-%m,{}"), "Annual averages", rows(YEARS, "%Y,{}")),
        "x",
        MONTHS,
    ),
    "a year beside its first quarter": (
        lines(
            "period,x",
            [f"{q.year if q.quarter == 1 else ''} Q{q.quarter},{value(q)}" for q in QUARTERS],
        ),
        "x",
        QUARTERS,
    ),
    "the first of the month, day first": (
        lines("date,x", rows(MONTHS, "01/%m/%y,{}")),
        "x",
        MONTHS,
    ),
    "the first of July": (lines("date,x", rows(YEARS, "7/1/%Y,{}")), "x", YEARS),
    "totals": (lines("date,x", rows(MONTHS, "%Y-%m,{}"), "Total 2015-21,9", "Mean,1"), "x", MONTHS),
    "R's row names": (lines("x\ty", rows(YEARS, "%Y\t{}\t1")), "x", YEARS),
    "R's vector": (lines('"x"', rows(YEARS, '"%Y" {}')), "x", YEARS),
}
