"""The remedies that messages give in Python, as the controls that do the same."""

from collections.abc import Mapping

from ..remedies import Remedy, RemedyCode, parts_of

_READING = "under How the file is read"
#: A form's words for remedies.
Controls = Mapping[RemedyCode, str]
CONTROLS: Controls = {
    "add_rows": "(Data › Reshape › Change frequency, to their own)",
    "drop_missing": "(Data › Reshape › Drop missing rows)",
    "fill_gaps": "fill them in (Data › New column › Gaps filled in)",
    "exact_method": "set Method to Exact likelihood",
    # A question's answers are buttons beside it.
    "answers": "",
    "date_order": "Choose an order",
    "no_dates": f"set Dates in to No dates, {_READING}",
    "skip_rows": "with Skip rows",
    "missing_or_text": "treat that as missing if no value is known there, or keep",
    "missing_code": f"type it in Missing if, {_READING}",
    "decimal_mark": f"change Decimal mark, {_READING}",
    "encoding": f"Choose its Encoding, {_READING}",
    "set_layout_down": f"set Dates run to Down, {_READING},",
    "layout_down": f"Setting Dates run to Down, {_READING},",
    "one_series": "the button above the table",
    "sheet": f"Sheet, {_READING},",
    "table": f"Table, {_READING},",
    "frequency": f"Frequency, {_READING},",
    "dayfirst": f"the choice for 01/02/2020, {_READING},",
    "dates": f"Dates in, {_READING},",
    "century": f"Century, {_READING},",
}


def for_the_mouse(message: str | Exception, own: Controls | None = None) -> str:
    """A message or an error in words, with a control named for each of its remedies.

    `own` are the controls that only the tab in view has. A remedy with no control keeps its words.
    """
    controls = {**CONTROLS, **(own or {})}
    return "".join(
        controls.get(part.code, part.words) if isinstance(part, Remedy) else part
        for part in parts_of(message)
    )
