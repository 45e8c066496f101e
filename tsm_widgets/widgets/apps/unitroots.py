"""The app for a class on unit roots."""

from ..panels.data import DataPanel
from ..panels.model import ModelPanel
from ..panels.select import SelectPanel
from ..panels.stationarity import StationarityPanel
from ..panels.unitroots.processes import RootsPanel, ShocksPanel
from ..panels.unitroots.testing import DistributionPanel, PowerPanel
from ..panels.unitroots.trends import TrendsPanel
from .base import App


class UnitRootApp(App):
    """A course on unit roots: four tabs on simulated series, then the rest on real ones.

    It takes `data`, `model` and `tabs` as `Workbench` does. Its data are US GDP per head.

    >>> tsm.UnitRootApp(tabs=["Shocks"])
    <tsm.UnitRootApp on us_gdp>
    """

    _name = "unitroots"
    _brand, _example, _first_tab = "Unit roots", "us_gdp", "Shocks"
    _panel_types = (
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
