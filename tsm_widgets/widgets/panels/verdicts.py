"""What the diagnostic tests say, as HTML."""

from html import escape

from ...stats.diagnosis import Verdict


def verdicts_html(verdicts: list[Verdict]) -> str:
    return "".join(
        f'<div class="tsm-verdict tsm-{each.tone}"><b>{escape(each.finding)}</b> '
        f"{escape(each.advice)} <small>{escape(each.evidence)}</small></div>"
        for each in verdicts
    )
