"""The All counties tab: the current model's rate for every column, and the rating game."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import PurePath
from typing import Any

import ipywidgets as ipw
import numpy as np
import pandas as pd

from ....checks import listing
from ....data.timeline import Timeline
from ....data.writing import as_csv, as_xlsx
from ....errors import Cancelled, TsmError
from ....models.yields import rate_counties, rating_game
from ....models.yields.counties import STALE
from ....models.yields.problem import FAR
from ....models.yields.record import by_year
from ....models.yields.spec import label_of
from ....report.charts import Chart, Layer
from ....report.numbers import count, number
from ....report.tables import Report, Table
from ....sampling.progress import Reporter
from ....session import code
from ...context import AppContext
from ...forms.contracts import contract_fields, contract_from
from ...forms.fields import Count, choice
from ...forms.form import Section
from ...forms.yields import yield_columns
from ...parts import box, styled
from ...settings import tied
from ..card import Card, Pieces
from ..panel import TabPanel
from .county import USUAL_RIVALS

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


def _pieces(table: pd.DataFrame, labels: dict[str, str], title: str) -> Pieces:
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
        Report("", tables=(Table(rows, header, (0, 1, 8), shades),)),
        _unusable(table, labels),
    ]


def _printing(table: pd.DataFrame, title: str) -> list[str]:
    """The lines that print the rates in `table`, and why any column has none."""
    lines = [
        "rated = table[table['status'] == 'rated']",
        f"print({title + ':'!r}, len(rated), 'of', len(table), 'columns rated')",
        f"sample = {_FIGURES[:3]!r}",
        f"figures = {_FIGURES[3:]!r}",
        code.table("rated[sample + figures]", table[_FIGURES], "The rates"),
    ]
    if (table["status"] != "rated").any():
        lines += [
            "print(table['status'].value_counts().to_string())",
            "for county in table.index[table['status'] != 'rated']:",
            "    print(county, table.loc[county, 'error'], sep=': ')",
        ]
    return lines


class CountiesPanel(TabPanel):
    """It needs no fit, so one county that fails does not hide the others."""

    watches = ("source", "request")
    ties = tied("data", "options", "year")

    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        rivals = {"Do not play": ""} | {label_of(model): model for model in USUAL_RIVALS}
        self.options = self.form(Section("", contract_fields()))
        self.playing = self.form(
            Section(
                "The rating game",
                [
                    choice(
                        "incumbent",
                        "Against",
                        "The model that sets the premiums. The current one "
                        "keeps the contracts that it thinks overpriced.",
                        rivals,
                    ),
                    Count(
                        "years",
                        "Last years",
                        "How many years to play",
                        1,
                        40,
                        100,
                        shown=lambda values: values["incumbent"],
                    ),
                ],
            ),
            name="game",
        )
        self.options.write({"coverage": 75})
        self.playing.write({"years": 20})
        self.exports = {}
        for suffix, encode in (("CSV", as_csv), ("xlsx", as_xlsx)):
            button = ipw.Button(description=f"Save as {suffix}", tooltip="Download every figure")
            context.on_click(button, partial(self._export, suffix.lower(), encode))
            self.exports[suffix] = button
        self.game = Card(self)
        self.rates = styled(Card(self, height=200), "tsm-scroll")
        self.table: pd.DataFrame | None = None
        self._span = (0, 0)
        side = [self.options, box("tsm-row", *self.exports.values()), self.playing]
        self.lay_out(side, [self.game, self.rates])

    def start_over(self) -> None:
        super().start_over()
        self._span = (0, 0)

    def _hold(self, table: pd.DataFrame | None) -> None:
        self.table = table
        for button in self.exports.values():
            button.disabled = table is None

    def refresh(self) -> None:
        self._hold(None)
        try:
            self._start()
        except TsmError as error:
            self.withdraw()
            self.complain(error)

    def _start(self) -> None:
        source = self.session.source
        sample = self.session.request.sample
        own: Any = self.model
        frame, years = by_year(source.frame)
        span = int(years[0]), int(years[Timeline.of(frame.index).rows(sample)[1] - 1])
        if span != self._span:
            self._span = span
            with self.options.quietly():
                self.options.fields["year"].span(span[0], span[1] + 10, span[1] + 1)  # type: ignore[attr-defined]
        values = self.options.read()
        playing = self.playing.read()
        model = replace(own, y=None)
        coverage = values["coverage"] / 100
        year = values["year"]
        terms = contract_from(values)
        terms["sample"] = sample
        labels = yield_columns(source.columns)
        if len(labels) < len(source.columns):
            frame = frame[list(labels)]
            data = f"data[{list(labels)!r}]"
        else:
            frame = source.frame
            data = "data"
        title = f"{label_of(model)}, {year}, {coverage:.0%} coverage"

        def work(progress: Reporter) -> tuple[pd.DataFrame, Pieces]:
            table = rate_counties(model, frame, coverage, year, **terms, progress=progress)
            if (table["status"] == "cancelled").any():
                raise Cancelled
            return table, _pieces(table, labels, title)

        arguments = f"model, {data}, {coverage}, {year}"
        lines = [f"model = {model!r}", code.call("table = tsm.rate_counties", arguments, **terms)]
        games: list[str] = []

        def done(outcome: tuple[pd.DataFrame, Pieces]) -> None:
            self._hold(outcome[0])
            self.rates.draw(outcome[1])
            self.code.text = code.script(
                source, None, *lines, *_printing(outcome[0], title), *games
            )

        self.run("Rating", work, done)
        self.rates.body.add_class("tsm-waiting")
        if incumbent := playing.pop("incumbent"):
            playing |= {"sample": sample, "seed": 1}
            game = partial(rating_game, model, incumbent, frame, coverage, **playing)
            self.game.run("Playing", lambda progress: [game(progress=progress)])
            arguments = f"model, {incumbent!r}, {data}, {coverage}"
            games.append(f"print({code.call('tsm.rating_game', arguments, **playing)})")
        else:
            self.game.clear()
        self.code.text = code.script(source, None, *lines, *games)

    def _export(self, suffix: str, encode: Callable[[pd.DataFrame], bytes]) -> None:
        if self.table is not None:
            name = f"{PurePath(self.session.source.name).stem} rates.{suffix}"
            self.context.bridge.download(name, encode(self.table))
