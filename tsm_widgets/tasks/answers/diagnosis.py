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
    total = max(len(tested), len(failed))
    if not failed:
        subject = "The one check finds no" if total == 1 else f"None of the {total} checks finds a"
        caution = "That does not prove the model right: a test can miss a fault."
        return Answer(f"{subject} clear problem.", paragraph([*others, caution]))
    if total == 1:
        opening = "The one check finds a problem."
    elif len(failed) == total:
        opening = (
            "Both checks find a problem." if total == 2 else f"All {total} checks find a problem."
        )
    else:
        verb = "finds" if len(failed) == 1 else "find"
        opening = f"{len(failed)} of the {total} checks {verb} a problem."
    findings = [verdict.finding for verdict in failed]
    return Answer(paragraph([opening, *findings]), paragraph(verdict.advice for verdict in failed))
