"""The app for permanent jumps and moving averages."""

from typing import ClassVar

import numpy as np

from ...models.jumps import JumpModel
from ...session.sources import Source
from ..forms.jumps import JUMPS
from ..panels.data import DataPanel
from ..panels.jumps.answer import AnswerPanel
from ..panels.jumps.checks import ChecksPanel, RacePanel
from ..panels.jumps.lengths import LengthsPanel
from ..panels.jumps.sliders import SlidersPanel
from ..panels.model import ModelPanel
from ..panels.start import StudyStartPanel
from ..tasks import Task
from .base import App
from .navigation import Layout


class JumpModelPanel(ModelPanel):
    families = (JUMPS,)


class JumpStartPanel(StudyStartPanel):
    offered = (
        Task(
            "answer",
            "Are its shocks permanent?",
            "Whether the level jumps for good, when it did, and what to forecast with.",
            "See the answer",
            "Answer",
        ),
        Task(
            "length",
            "Choose a moving average",
            "How many past periods forecast the next one best?",
            "Find the length",
            "Best length",
        ),
        Task(
            "race",
            "Race the forecasts",
            "The jump model against moving averages, on the series' own past.",
            "Run the race",
            "Race",
        ),
    )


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
