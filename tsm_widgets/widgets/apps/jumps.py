"""The app for permanent jumps and moving averages."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from ...models.jumps import JumpModel
from ...session.sources import Source
from ...tasks.looking import DataKind
from ..forms.basis import basis_fields, basis_of, likely_answers
from ..forms.fields import Values
from ..forms.jumps import JUMPS
from ..panels.data import DataPanel
from ..panels.jumps.answer import AnswerPanel
from ..panels.jumps.checks import ChecksPanel, RacePanel
from ..panels.jumps.lengths import LengthsPanel
from ..panels.jumps.sliders import SlidersPanel
from ..panels.model import ModelPanel
from ..panels.start import StartPanel
from ..tasks import Subject, Task
from .base import App
from .navigation import Layout


class JumpModelPanel(ModelPanel):
    families = (JUMPS,)


def _with_basis(subject: Subject, answers: Values) -> Subject:
    return Subject(basis_of(subject.source, answers), "basis", None)


PRICES = Task(
    "prices",
    "I have cash and futures prices",
    "Works out each year's harvest basis, how many years to average, and next year's basis.",
    "Forecast the basis",
    "Answer",
    questions=basis_fields,
    first_answers=lambda subject: likely_answers(subject.source),
    prepare=_with_basis,
)
SERIES = Task(
    "series",
    "I have a series",
    "Says whether its shocks are permanent, how many periods to average, and what comes next.",
    "See the answer",
    "Answer",
)


class JumpStartPanel(StartPanel):
    offered = (SERIES, PRICES)
    ties = dict.fromkeys([PRICES.key], "series")

    def suited(self, kind: DataKind) -> Sequence[str]:
        source = self.session.source
        if len(source.columns) < 2 or "basis" in source.columns:
            return [SERIES.key]
        if likely_answers(source)["futures"]:
            return [PRICES.key, SERIES.key]
        return [SERIES.key, PRICES.key]


class JumpApp(App):
    """Are a series' shocks permanent, when did they come, and how many periods should one average?

    It takes `data`, `model` and `tabs` as `Workbench` does, and opens on the flow of the Nile.

    >>> app = tsm.JumpApp().wait()
    >>> print(app.fit.jump_probability.idxmax())
    1899
    """

    _name = "jumps"
    _brand = "Permanent jumps"
    _example = "nile"
    _model_type = JumpModel
    _groups: ClassVar[Layout] = {"Averages": {"Best length": "Best length", "Race": "Race"}}
    _panel_types = (
        ("Start", JumpStartPanel),
        ("Data", DataPanel),
        ("Model", JumpModelPanel),
        ("Best length", LengthsPanel),
        ("Race", RacePanel),
        ("Checks", ChecksPanel),
        ("What if", SlidersPanel),
        ("Answer", AnswerPanel),
    )

    @staticmethod
    def _first_model(source: Source, series: str | None = None) -> JumpModel:
        """Bernoulli jumps are quick, and nest the random walk."""
        name = series or source.first_series()
        changes = source.with_term(name)[name].astype(float).diff().to_numpy()
        changes = changes[np.isfinite(changes)]
        changes = changes - changes.sum() / max(len(changes), 1)
        return JumpModel(name, jumps="bernoulli", carryover=bool(changes[1:] @ changes[:-1] > 0))
