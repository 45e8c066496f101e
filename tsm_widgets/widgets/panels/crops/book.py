"""The fields for a book of business, and what it shows."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from ....checks import suggestion
from ....errors import SpecificationError
from ....models.yields.pooled.book import losses_chart
from ....models.yields.pooled.fit import PooledFit
from ....report.numbers import number
from ....report.tables import Answer
from ....session import code
from ...forms.fields import Field, Values, text
from ...forms.form import Section, StudyResult
from ...forms.options import typed_number
from ...typed import TextArea

_ACRES = r"(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?"
_LINE = re.compile(rf"(.+?)[\s,;:]+({_ACRES})")
_LONGEST_LINE = 200


def book_section() -> Section:
    acres = TextArea(
        rows=4,
        description="Acres",
        tooltip="A county and its acres on each line, or one number for every county",
        placeholder="Story, 5000\nBoone, 2500",
    )
    return Section(
        "A book of business",
        [
            Field("acres", acres),
            text("loading", "Loading", "Added to the fair premium, as a share: 0.15", "0"),
            text("attachment", "Stop-loss at", "The loss ratio where the layer starts", "None"),
            text("exhaustion", "Up to", "The loss ratio where it ends", "No limit"),
        ],
    )


def typed_acres(typed: str, labels: Mapping[str, str], rated: Sequence[str]) -> dict[str, float]:
    """By column. `labels` has what the app calls each column."""
    if re.fullmatch(_ACRES, typed.strip()):
        return dict.fromkeys(rated, float(typed.replace(",", "")))
    columns = {label.casefold(): name for name, label in labels.items()}
    acres: dict[str, float] = {}
    for line in filter(None, map(str.strip, typed.splitlines())):
        name, amount = _county_and_acres(line)
        if name.casefold() not in columns:
            advice = suggestion(name, list(labels.values()))
            raise SpecificationError(f"There is no county {name!r} in the data.{advice}", "acres")
        column = columns[name.casefold()]
        acres[column] = acres.get(column, 0.0) + amount
    return acres


def _county_and_acres(line: str) -> tuple[str, float]:
    match = _LINE.fullmatch(line) if len(line) <= _LONGEST_LINE else None
    if match is None:
        raise SpecificationError(
            f"{line[:40]!r} is not a county and its acres, such as 'Story, 5000'.", "acres"
        )
    return match[1], float(match[2].replace(",", ""))


def book_result(
    fit: PooledFit,
    acres: dict[str, float],
    coverage: float,
    year: int,
    terms: Values,
    values: Values,
) -> StudyResult:
    options: dict[str, Any] = {**terms, "seed": 1}
    if (loading := typed_number(values, "loading")) is not None:
        options["loading"] = loading
    book = fit.book(acres, coverage, year, **options)
    lines = [
        f"acres = {acres!r}",
        code.call("book = pooled.book", f"acres, {coverage}, {year}", **options),
        "print(book)",
        "tsm.plot(book)",
    ]
    pieces: list[Any] = [losses_chart(book), book]
    attachment = typed_number(values, "attachment")
    exhaustion = typed_number(values, "exhaustion")
    if attachment is None and exhaustion is not None:
        raise SpecificationError("Give the loss ratio where the layer starts, too.", "attachment")
    if attachment is not None:
        layer = book.stop_loss(attachment, exhaustion)
        top = "with no limit" if exhaustion is None else f"to {exhaustion:g}"
        price = Answer(
            f"A stop-loss layer from a loss ratio of {attachment:g} {top} has a fair price of "
            f"{number(layer['price'], 4)}.",
            f"It pays in {layer['probability']:.1%} of years.",
        )
        pieces.insert(1, price)
        lines.append(f"layer = book.stop_loss({attachment!r}, {exhaustion!r})")
        lines.append(code.table("layer", layer, "The stop-loss layer"))
    return StudyResult(pieces, lines)
