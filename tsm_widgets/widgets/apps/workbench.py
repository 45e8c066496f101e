"""The workbench: every general panel, in tabs."""

from typing import ClassVar

from ..panels.compare import ComparePanel
from ..panels.data import DataPanel
from ..panels.diagnose import DiagnosePanel
from ..panels.explore import ExplorePanel
from ..panels.forecast import ForecastPanel
from ..panels.model import ModelPanel
from ..panels.risk import RiskPanel
from ..panels.select import SelectPanel
from ..panels.simulate import SimulatePanel
from ..panels.start import StartPanel
from ..panels.stationarity import StationarityPanel
from ..panels.system.cointegration import CointegrationPanel
from ..panels.tools import ToolsPanel
from .base import App
from .navigation import Layout


class Workbench(App):
    """Specify, estimate, test and forecast by mouse. Show it as the last line of a cell.

    Parameters
    ----------
    data
        A DataFrame, Series or array, or the path of a file; or a `Session`, or a .tsm file, to go
        on from. With none it opens on an example.
    model
        The model to start from.
    tabs
        The tabs or the pages to show, such as `["Forecast"]` for one alone; by default all.

    Examples
    --------
    >>> bench = tsm.Workbench(tsm.datasets.load("dem_gbp"))
    >>> bench.model = tsm.Equation("ret", variance=tsm.GARCH())
    >>> print(f"{bench.wait().fit.params['beta1']:.3f}")
    0.806
    """

    _groups: ClassVar[Layout] = {
        "Data": {"Data": "The table", "Tools": "Calculators"},
        "Explore": {
            "Explore": "Charts and statistics",
            "Is it stationary?": "Is it stationary?",
            "Cointegration": "Cointegration",
        },
        "Model": {"Model": "Specify", "Select": "Select"},
        "Results": {"Forecast": "Forecast", "Risk": "Risk", "Simulate": "Simulate"},
    }
    _panel_types = (
        ("Start", StartPanel),
        ("Data", DataPanel),
        ("Explore", ExplorePanel),
        ("Is it stationary?", StationarityPanel),
        ("Cointegration", CointegrationPanel),
        ("Model", ModelPanel),
        ("Select", SelectPanel),
        ("Diagnose", DiagnosePanel),
        ("Forecast", ForecastPanel),
        ("Risk", RiskPanel),
        ("Simulate", SimulatePanel),
        ("Compare", ComparePanel),
        ("Tools", ToolsPanel),
    )
