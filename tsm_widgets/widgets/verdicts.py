"""What the diagnostic tests say, as HTML."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

from ..stats.diagnosis import Verdict


def verdicts_html(verdicts: Sequence[Verdict]) -> str:
    return "".join(
        f'<div class="tsm-verdict tsm-{each.tone}"><b>{escape(each.finding)}</b> '
        f"{escape(each.advice)} <small>{escape(each.evidence)}</small></div>"
        for each in verdicts
    )


@dataclass(frozen=True)
class Verdicts:
    """As a piece of a card."""

    verdicts: Sequence[Verdict]

    def _repr_html_(self) -> str:
        return verdicts_html(self.verdicts)
