"""What a family registers, for the workbench and the commands to find."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from ...estimation.model import Model
from .charts import Builders, usual_charts
from .offers import Offer


class WarmUp(NamedTuple):
    """Small fits that reach a family's kernels, so that numba compiles and caches them."""

    #: The stages run from the lowest rank up, so that the commonest models are ready first.
    rank: int
    title: str
    run: Callable[[], None]


class SimulatedData(NamedTuple):
    """An example that is drawn, as `function(name, seed=1)`. The function is a public one."""

    title: str
    about: str
    function: Callable[..., pd.DataFrame]


@dataclass(frozen=True)
class Family:
    """The capabilities are not listed here, since they are the classes that its problems inherit.

    Each function of a fit is called only with a fit of one of the family's `models`.
    """

    #: The name of its folder, and of its form's module in `widgets/forms/`.
    name: str
    models: tuple[type[Model], ...]
    #: The charts of one of its fits, by kind, the usual one first.
    charts: Callable[[Any], Builders] = usual_charts
    #: Those of a list of its fits, or of a dict of them by name.
    charts_of_several: Builders = field(default_factory=dict)
    #: Those of its other results, by the result's type.
    result_charts: Mapping[type, Callable[[Any], Builders]] = field(default_factory=dict)
    #: The series that its fits can add to the data, besides the usual ones. Files store the keys.
    series: Mapping[str, Offer] = field(default_factory=dict)
    #: Whether a fit's observations are rows of the data, as those series need.
    is_by_row: Callable[[Any], bool] = lambda fit: True
    #: What a second step should know of any of a fit's series.
    series_remark: Callable[[Any], str] = lambda fit: ""
    #: Its functions, and its results' members, that exported code may use.
    exported_names: Sequence[str] = ()
    #: A sensible first model, by the name of the bundled example.
    examples: Mapping[str, Model] = field(default_factory=dict)
    simulated_data: Mapping[str, SimulatedData] = field(default_factory=dict)
    #: A first model for a user's data, if they suit this family. It is given the data, the series
    #: that the user chose (or None), and the series that would be chosen otherwise.
    first_model: Callable[[pd.DataFrame, str | None, str], Model | None] = lambda *_: None
    warm_up: Sequence[WarmUp] = ()
