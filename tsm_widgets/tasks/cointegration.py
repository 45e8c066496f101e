"""Which series to test for cointegration, and what the tests say in words."""

from collections.abc import Sequence

import pandas as pd

from ..report.numbers import count
from ..report.tables import Answer
from ..stats.cointegration.johansen import Johansen
from .beginning import latest_rows
from .looking import likely_companions
from .series import TRANSFORMATIONS, SeriesChoice, term_for


def alike(term: str, others: Sequence[str], columns: Sequence[str]) -> list[str]:
    """`term`, and then the others, of which each plain column is transformed as it is."""
    transformation = SeriesChoice.of(term, columns).transformation
    is_known = transformation in TRANSFORMATIONS
    terms = [
        term_for(each, transformation) if is_known and each in columns else each for each in others
    ]
    return list(dict.fromkeys([term, *terms]))


def first_companions(frame: pd.DataFrame, column: str) -> list[str]:
    return likely_companions(latest_rows(frame, column), column) if column else []


def tested_together(frame: pd.DataFrame, series: Sequence[str], before: Sequence[str]) -> list[str]:
    """The model's `series` if it has several; or else its one, with companions.

    Those are the others that were tested `before`, or else the likeliest.
    """
    if len(series) > 1:
        return list(series)
    columns = list(frame.columns)
    column = SeriesChoice.of(series[0], columns).column
    earlier = [SeriesChoice.of(term, columns).column for term in before]
    if column not in earlier:
        earlier = earlier[1:]
    others = [each for each in earlier if each and each != column]
    return alike(series[0], others or first_companions(frame, column), columns)


def cointegration_answer(tests: Johansen) -> Answer:
    """By the trace test, which reads down the ranks until one is not rejected."""
    size = len(tests.table)
    if tests.rank == 0:
        return Answer(
            "There is no evidence that these series keep together in the long run.",
            "The trace test does not reject rank 0. That does not prove that they drift apart, "
            "since a slow return to a relation is hard to detect. A model of their changes is the "
            "usual choice.",
        )
    if tests.rank == size:
        return Answer(
            "These series do not seem to wander at all, so cointegration does not arise.",
            "The trace test rejects every rank below the number of series, as it does when each "
            "is stationary. Test them one at a time, and if so model their levels.",
        )
    return Answer(
        f"The series appear to keep together, in {count(tests.rank, 'long-run relation')}.",
        f"The trace test rejects every lower rank, and does not reject rank {tests.rank}. That is "
        "cointegration if each series wanders by itself: a stationary one counts as a "
        "relation too.",
    )
