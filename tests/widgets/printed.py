"""The numbers that a tab shows, and whether a program printed them."""

import contextlib
import io
import re
import warnings
from typing import NamedTuple
from unittest import mock

import tsm_widgets as tsm

#: A number stands alone: the 1 of "ar1" is part of a name. A hyphen in a date is no sign.
_NUMBER = re.compile(
    r"(?P<below>< ?)?(?P<sign>(?<![\w)])-)?(?<![\w.])"
    r"(?P<whole>\d{1,3}(?:,\d{3})+(?!\d)|\d+)(?:\.(?P<decimals>\d+))?(?:e(?P<power>[-+]?\d+))?"
    r"(?P<percent>%)?"
)
#: Wording that has a number in it whatever the data are, or that is about the page's layout.
_FIXED_WORDING = re.compile(
    r"These are the first \d+( of [\d,]+ rows| columns)"
    r"|p, if [01]|2\.5%|97\.5%|(?:as it will in|Student's) 5%|a ρ near 1|tell ρ = 1"
    r"|90% or more of what happened|step 1\b|P\(1\)"
    r"|Type formulas such as .*"
    r"|“[a-z ]+”: [^“]*"  # the key to the counties' remarks
    r"|no yield within \d+ years"
)


class Number(NamedTuple):
    text: str
    value: float
    #: Half a unit of its last digit.
    reach: float
    is_bound: bool

    def is_given_by(self, printed):
        if self.is_bound and 0 <= printed.value <= self.value:
            return True
        return abs(printed.value - self.value) <= self.reach * (1 + 1e-6)


def numbers_in(text):
    found = []
    for match in _NUMBER.finditer(text):
        decimals, power = match["decimals"] or "", int(match["power"] or 0)
        if match["percent"]:
            power -= 2
        value = float(f"{match['sign'] or ''}{match['whole'].replace(',', '')}.{decimals}0e{power}")
        reach = 0.5 * 10.0 ** (power - len(decimals))
        found.append(Number(match[0], value, reach, bool(match["below"])))
    return found


def run(code, **given):
    """All that our own code prints, with its warnings. Charts are not drawn."""
    printed = io.StringIO()
    with (
        contextlib.redirect_stdout(printed),
        warnings.catch_warnings(),
        mock.patch.object(tsm, "plot", lambda *_, **__: None),
    ):
        warnings.simplefilter("always", tsm.DataWarning)
        warnings.showwarning = lambda message, *_: print(message)
        exec(code, dict(given))
    return printed.getvalue()


def excuses_in(code):
    """The comments that say what is not repeated."""
    return "\n".join(re.findall(r"^# Not repeated:.*(?:\n#.*)*", code, re.MULTILINE))


def _unmatched(shown, printed):
    """Each cell of a table needs a printed number of its own. The most exact choose first."""
    left, missing = list(printed), []
    for number in sorted(shown, key=lambda each: (each.is_bound, each.reach)):
        matches = [each for each in left if number.is_given_by(each)]
        if matches:
            left.remove(min(matches, key=lambda each: abs(each.value - number.value)))
        else:
            missing.append(number)
    return missing


def missing(reports, printed, excuses=""):
    """The numbers in `reports` that are in neither text, each with where it was shown."""
    given = numbers_in(f"{printed}\n{excuses}")
    absent = []
    for report in reports:
        words = [report.title, *map(": ".join, report.facts), *report.warnings, *report.notes]
        for table in report.tables:
            figures = []
            words += table.header
            for row in table.rows:
                for cell in row:
                    is_figure = _NUMBER.fullmatch(cell.strip("()*")) and "." in cell
                    (figures if is_figure else words).append(cell)
            for number in _unmatched(numbers_in(" ".join(figures)), given):
                absent.append(f"{number.text} in the table {table.header or report.title}")
        for sentence in words:
            for number in numbers_in(_FIXED_WORDING.sub("", sentence)):
                if not any(map(number.is_given_by, given)):
                    absent.append(f"{number.text} in {sentence!r}")
    return absent
