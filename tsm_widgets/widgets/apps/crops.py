"""The app for rating crop insurance."""

import contextlib

from ...data.datasets.fetch import is_at_hand
from ...errors import TsmError
from ...models.yields import YieldModel
from ...session.sources import Source
from ..forms.yields import yield_columns
from ..panels.crops.counties import CountiesPanel
from ..panels.crops.places import CropModelPanel, county_source
from ..panels.crops.rates import RatesPanel
from ..panels.crops.rivals import RivalsPanel
from ..panels.data import DataPanel
from ..panels.start import StudyStartPanel
from ..tasks import Task
from .base import App


class CropStartPanel(StudyStartPanel):
    offered = (
        Task(
            "rates",
            "Price its insurance",
            "The chance of a loss, and the fair premium, at each level of coverage.",
            "See the rates",
            "Rates",
        ),
        Task(
            "model",
            "Model its yields",
            "How the yields trend, and how far a bad year can fall below that.",
            "See the model",
            "Model",
        ),
        Task(
            "compare",
            "Compare methods",
            "Which method would have forecast past years best?",
            "Compare them",
            "Compare",
        ),
        Task(
            "counties",
            "Rate a whole state",
            "A map of every county's rate, and the losses on a book of business.",
            "Rate them all",
            "All counties",
        ),
    )


class CropApp(App):
    """Fit a county's yields, price their insurance, compare models, and rate a whole state.

    It takes `data`, `model` and `tabs` as `Workbench` does. It opens on Iowa's corn if this
    computer has a copy, and otherwise on India's wheat. It downloads only when asked.

    >>> app = tsm.CropApp(tsm.datasets.load("india_crops")).wait()
    >>> app.model
    tsm.YieldModel('wheat_yield')
    """

    _name = "crops"
    _brand = "Crop insurance"
    _example = "india_crops"
    _first_tab = "Model"
    _model_type = YieldModel
    _series_label = "Yields of"
    _transforms = False
    _panel_types = (
        ("Start", CropStartPanel),
        ("Data", DataPanel),
        ("Model", CropModelPanel),
        ("Rates", RatesPanel),
        ("Compare", RivalsPanel),
        ("All counties", CountiesPanel),
    )

    def _opening_source(self) -> Source:
        if is_at_hand("county-yields-19-corn.json"):
            with contextlib.suppress(TsmError):
                return county_source("IA", "corn")
        return super()._opening_source()

    @staticmethod
    def _series_among(source: Source) -> dict[str, str]:
        return yield_columns(source.columns)

    @staticmethod
    def _first_model(source: Source, series: str | None = None) -> YieldModel:
        first = source.first_series()
        names = list(yield_columns(source.columns))
        return YieldModel(series or (first if first in names else names[0]))
