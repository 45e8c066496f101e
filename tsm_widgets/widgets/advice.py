"""Advice that a message gives in Python, as the controls that do the same."""

import re

_READING = "under How the file is read"
_CONTROLS = {
    r"with (data\.)?dropna\(\)": "(Data › Reshape › Drop missing rows)",
    r"fill them in": "fill them in (Data › New column › Gaps filled in)",
    r"use method='exact'": "set Method to Exact likelihood",
    # A question's answers are buttons beside it.
    r" Pass (decimal='\.' or decimal=','|dayfirst=True or dayfirst=False|duplicates=.*all)\.": "",
    r"Pass dayfirst=True or dayfirst=False if": "Choose an order if",
    r"pass dates=False": f"set Dates in to No dates, {_READING}",
    r"with skip_rows=\[[\d, ]*\]": "with Skip rows",
    r"pass missing=\[.*\] if no value is known there, or text=\[.*\] to keep": (
        "treat that as missing if no value is known there, or keep"
    ),
    r"pass missing=\['[-\d]+'\]": f"type it in Missing if, {_READING}",
    r"pass decimal='[.,]'": f"change Decimal mark, {_READING}",
    r"Pass the file's encoding, such as encoding='cp1252'": f"Choose its Encoding, {_READING}",
    r"pass layout='down'": f"set Dates run to Down, {_READING},",
    r"layout='down' reads": f"Setting Dates run to Down, {_READING}, reads",
    r"; sheet= chooses": f"; Sheet, {_READING}, chooses",
    r"; table= chooses": f"; Table, {_READING}, chooses",
    r"; frequency= chooses": f"; Frequency, {_READING}, chooses",
    r"; layout='years_by_periods' makes": "; the button above the table makes",
    r"; dayfirst= changes": f"; the choice for 01/02/2020, {_READING}, changes",
    r"; dates= names": f"; Dates in, {_READING}, names",
    r"; century= changes": f"; Century, {_READING}, changes",
}


def for_the_mouse(words: str) -> str:
    for python, control in _CONTROLS.items():
        words = re.sub(python, control, words)
    return words
