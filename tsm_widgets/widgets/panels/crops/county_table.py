"""Every county's rate as a table, and one county's in words."""

import numpy as np
import pandas as pd

from ....checks import listing
from ....models.yields.burn import BURN_YEARS
from ....models.yields.counties import STALE
from ....models.yields.problem import FAR
from ....report.charts import VERMILION, Chart, Layer
from ....report.numbers import count, number
from ....report.tables import Answer, Report, Table
from ....session import code
from ..card import Pieces

#: By a warning's code: the remark that stands for it, and its meaning.
_REMARKS = {
    "mean_off_record": ("mean", "the expected yield is out of line with the recent yields"),
    "spread_off_record": ("spread", "the s.d. is out of line with that of the recent yields"),
    "losses_off_record": ("losses", "the recent years had far more losses, or far fewer"),
    "no_loss_on_record": ("no loss", "the record holds no loss that deep, so the rate is about 0"),
    "negligible_rate": ("tiny rate", "it is below 0.01%, yet the county has had such a loss"),
    "extrapolated": ("extrapolated", f"the year is over {FAR} years outside the sample"),
    "long_gap": ("gap", f"there is a break of {2 * FAR} years or more in the yields"),
    "short_sample": ("few years", "there are too few years for the model's parameters"),
    "other_maximum": ("rival maximum", "other estimates fit almost as well, and give another rate"),
    "maximum_set_aside": ("second best", "the best fit of all was far from the recent yields"),
    "small_component": ("thin normal", "one of the two normals rests on very few years"),
    "on_bound": ("bound", "an estimate lies on its bound"),
    "few_yields": (
        "few yields",
        "it has so few recent yields that its figures are mostly borrowed",
    ),
    "stale_record": ("stale", "it has no recent yield"),
    "not_sold": ("not sold", "this contract is not sold at this coverage"),
    "negative_yields": ("negative yields", "the model gives them a chance"),
}
_ANOTHER_REMARK = ("other", "the export gives this warning")
_MOST_FAILURES = 5
_FIGURES = [
    "first",
    "last",
    "years",
    "expected_yield",
    "sd",
    "loss_probability",
    "rate",
    "lower",
    "upper",
    "burn_rate",
    "premium",
    "codes",
]


def _remarks(codes: str) -> dict[str, str]:
    """The remarks for these codes, with their meanings."""
    return dict(_REMARKS.get(code, _ANOTHER_REMARK) for code in codes.split())


def _preface(table: pd.DataFrame, labels: dict[str, str], title: str) -> Report:
    """How many were not rated, and the key to the remarks."""
    status = table["status"]
    warnings = []
    if stale := int((status == "too_far").sum()):
        warnings.append(
            f"Left out: {count(stale, 'column')} with no yield within {STALE} years of the year "
            "rated, or of the data's last year if that is earlier. The export names them."
        )
    if unusable := [labels[name] for name in table.index[status == "unusable"]]:
        warnings.append(
            f"Not rated, because the fit is unusable: {listing(unusable, quote=False)}. The "
            "reasons are below the rates. Another method or first year may rate them."
        )
    failed = table["error"][status == "failed"]
    for name, error in failed.iloc[:_MOST_FAILURES].items():
        warnings.append(f"{labels[name]}: {error}")
    if len(failed) > _MOST_FAILURES:
        warnings.append(f"{len(failed) - _MOST_FAILURES:,} more failed; the export says why.")
    rated = table[status == "rated"]
    key = [f"“{name}”: {words}." for name, words in _remarks(" ".join(rated["codes"])).items()]
    return Report(
        f"{title}: {len(rated):,} of {count(len(table), 'column')} rated",
        warnings=tuple(warnings),
        notes=(" ".join([*key, "The export has each county's warnings in full."]),),
    )


def _unusable(table: pd.DataFrame, labels: dict[str, str]) -> Report:
    errors = table["error"][table["status"] == "unusable"]
    if errors.empty:
        return Report("")
    reasons = tuple(f"{labels[name]}: {error}" for name, error in errors.items())
    return Report("Not rated", notes=reasons)


def _beside_the_rate(row: pd.Series) -> tuple[str, ...]:
    if "lower" not in row:
        return ()
    burn = "" if pd.isna(row["burn_rate"]) else f"{row['burn_rate']:.2%}"
    return f"{row['lower']:.2%} to {row['upper']:.2%}", burn


def table_pieces(table: pd.DataFrame, labels: dict[str, str], title: str) -> Pieces:
    rated = table[table["status"] == "rated"]
    rows = tuple(
        (
            labels[name],
            f"{row['first']}–{row['last']}",
            str(row.years),
            number(row.expected_yield, 4),
            number(row.sd, 3),
            f"{row.loss_probability:.2%}",
            f"{row.rate:.3%}",
            *_beside_the_rate(row),
            f"{row.premium:,.2f}",
            ", ".join(_remarks(row.codes)),
        )
        for name, row in rated.iterrows()
    )
    header = (
        "County",
        "Sample",
        "Years",
        "Expected",
        "S.d.",
        "Chance of loss",
        "Rate",
        *(("95% interval", "Burn rate") if "lower" in table else ()),
        "Premium",
        "Remarks",
    )
    shares = np.nan_to_num((rated["rate"] / rated["rate"].max()).to_numpy(dtype=float))
    shades = tuple((0.0,) * 6 + (share,) for share in shares)
    points = Layer(
        "points", pd.Index(rated["expected_yield"]), 100 * rated["rate"].to_numpy(), "rate"
    )
    return [
        Chart("Rates against expected yields", (points,), "Expected yield", "% of liability"),
        _preface(table, labels, title),
        Report("", tables=(Table(rows, header, (0, 1, len(header) - 1), shades),)),
        _unusable(table, labels),
    ]


def printing(table: pd.DataFrame, title: str) -> list[str]:
    """The lines that print the rates in `table`, and why any column has none."""
    figures = [name for name in _FIGURES if name in table]
    lines = [
        "rated = table[table['status'] == 'rated']",
        f"print({title + ':'!r}, len(rated), 'of', len(table), 'columns rated')",
        f"sample = {figures[:3]!r}",
        f"figures = {figures[3:]!r}",
        code.table("rated[sample + figures]", table[figures], "The rates"),
    ]
    if "lower" in table:
        key = f"From lower to upper is a 95% interval. The burn rate is of {BURN_YEARS} years."
        lines.append(f"print({key!r})")
    if (table["status"] != "rated").any():
        lines += [
            "print(table['status'].value_counts().to_string())",
            "for county in table.index[table['status'] != 'rated']:",
            "    print(county, table.loc[county, 'error'], sep=': ')",
        ]
    return lines


def county_answer(label: str, row: pd.Series) -> Answer:
    if row["status"] != "rated":
        return Answer(f"{label} is not rated.", row["error"])
    verdict = f"{label}: a fair rate of {row['rate']:.2%}"
    grounds = [
        f"The expected yield for {row['year']} is {number(row['expected_yield'], 4)}. The contract "
        f"pays with a chance of {row['loss_probability']:.1%}, and its premium is "
        f"{row['premium']:,.2f} for a unit of area."
    ]
    if "lower" in row:
        verdict += f", with a 95% interval of {row['lower']:.2%} to {row['upper']:.2%}"
    if pd.notna(row.get("burn_rate")):
        grounds.append(
            f"On its own last {BURN_YEARS} years, against a straight trend, the contract would "
            f"have paid {row['burn_rate']:.2%} (the burn rate)."
        )
    return Answer(f"{verdict}.", " ".join([*grounds, row["warnings"]]).strip())


def county_chart(label: str, yields: pd.Series, row: pd.Series) -> Chart:
    """`yields` are by year."""
    layers = [Layer("points", yields.index, yields.to_numpy(dtype=float), "yield")]
    if row["status"] == "rated":
        year = pd.Index([float(row["year"])])
        expected = np.array([row["expected_yield"]])
        layers.append(Layer("marks", year, expected, "expected", VERMILION))
    return Chart(f"Yields of {label}", tuple(layers), "Year")
