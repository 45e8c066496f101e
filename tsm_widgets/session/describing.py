"""A model's parameters and equations, which a form wants again at every step of a slider."""

import contextlib
from typing import Any

import pandas as pd

from ..data.log import Log
from ..errors import TsmError
from ..estimation.model import (
    Model,
    Typeset,
    names_given_terms,
    parameter_names_of,
    typeset_given_terms,
    typeset_model,
    variables_of,
    with_columns,
)
from .sources import Source

#: The arguments that decide the order of the rows on which terms are worked out.
_LAYOUT = ("unit", "time", "effects")


class Describer:
    """It works the terms out only when they change, since that is slow on long data."""

    def __init__(self) -> None:
        self._asked: Any = None
        #: The data with a column for each term. None if a term is faulty.
        self._wider: pd.DataFrame | None = None

    def parameter_names(self, model: Model, source: Source) -> list[str]:
        if (wider := self._with_terms(model, source)) is None:
            return parameter_names_of(model, source.frame)
        return names_given_terms(model, wider)

    def typeset(self, model: Model, source: Source) -> Typeset:
        if (wider := self._with_terms(model, source)) is None:
            return typeset_model(model, source.frame)
        return typeset_given_terms(model, wider)

    def _with_terms(self, model: Model, source: Source) -> pd.DataFrame | None:
        with contextlib.suppress(TsmError), Log().listening():  # the fit will say what is wrong
            variables = variables_of(model, source.frame.columns)
            layout = [getattr(model, name, None) for name in _LAYOUT]
            asked = source, type(model), variables, layout
            if asked != self._asked:
                self._asked = asked
                self._wider = None
                self._wider = with_columns(model, source.frame)[1]
            return self._wider
        return None
