"""The usual checks of a fit, summed up."""

from collections.abc import Sequence

from ...estimation.verdict import Verdict
from ...report.tables import Answer
from .words import paragraph


def diagnosis_answer(verdicts: Sequence[Verdict]) -> Answer:
    tested = [verdict for verdict in verdicts if verdict.tests]
    failed = [verdict for verdict in verdicts if verdict.tone == "bad"]
    others = [verdict.finding for verdict in verdicts if verdict.tone != "bad"]
    if not tested and not failed:
        return Answer("None of the usual checks could be made on this model.", paragraph(others))
    if not failed:
        caution = "That does not prove the model right: a test can miss a fault."
        return Answer("The checks find no clear problem.", paragraph([*others, caution]))
    opening = f"The checks find {'a problem' if len(failed) == 1 else 'problems'}."
    findings = [verdict.finding for verdict in failed]
    return Answer(paragraph([opening, *findings]), paragraph(verdict.advice for verdict in failed))
