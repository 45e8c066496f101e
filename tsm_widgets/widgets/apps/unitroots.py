"""The app for a class on unit roots."""

from dataclasses import replace
from typing import ClassVar, cast

from ...data.generate import generate
from ...estimation.model import Model
from ...models.equation import Equation
from ...session.sources import Source
from ..panels.data import DataPanel
from ..panels.model import ModelPanel
from ..panels.select import SelectPanel
from ..panels.start import StudyStartPanel
from ..panels.stationarity import StationarityPanel
from ..panels.unitroots.processes import RootsPanel, ShocksPanel
from ..panels.unitroots.testing import DistributionPanel, PowerPanel
from ..panels.unitroots.trends import TrendsPanel
from ..tasks import UNIT_ROOTS, Task
from .base import App
from .navigation import Layout

_LOG_GDP = "log_gdp_per_capita"


class UnitRootStartPanel(StudyStartPanel):
    offered = (
        Task(
            "lessons",
            "See what a unit root is",
            "Simulated series in which a shock fades, or lasts for ever.",
            "Begin the lessons",
            "Shocks",
        ),
        UNIT_ROOTS._replace(example=None),
        Task(
            "forecasts",
            "See why it matters",
            "A trend and a unit root fit the same series, and forecast it very differently.",
            "Compare two forecasts",
            "Two forecasts",
        ),
    )


class UnitRootApp(App):
    """A course on unit roots: four lessons on simulated series, then the rest on real ones.

    It takes `data`, `model` and `tabs` as `Workbench` does. Its data are US GDP per head.

    >>> tsm.UnitRootApp(tabs=["Shocks"])
    <tsm.UnitRootApp on us_gdp>
    """

    _name = "unitroots"
    _brand = "Unit roots"
    _example = "us_gdp"
    _first_tab = "Shocks"
    _groups: ClassVar[Layout] = {
        "Lessons": {name: name for name in ("Shocks", "Roots", "Dickey-Fuller", "Power")},
        "Model": {"Model": "Specify", "Select": "Select"},
    }
    _panel_types = (
        ("Start", UnitRootStartPanel),
        ("Shocks", ShocksPanel),
        ("Roots", RootsPanel),
        ("Dickey-Fuller", DistributionPanel),
        ("Power", PowerPanel),
        ("Two forecasts", TrendsPanel),
        ("Data", DataPanel),
        ("Is it stationary?", StationarityPanel),
        ("Model", ModelPanel),
        ("Select", SelectPanel),
    )

    def _opening_source(self) -> Source:
        return super()._opening_source().then(generate, f"{_LOG_GDP} = log(gdp_per_capita)")

    @staticmethod
    def _first_model(source: Source, series: str | None = None) -> Model:
        """GDP is modelled as it is tested, in logs."""
        model = source.first_model(series)
        if series is None and source.example == "us_gdp" and _LOG_GDP in source.columns:
            return replace(cast(Equation, model), y=_LOG_GDP)
        return model
