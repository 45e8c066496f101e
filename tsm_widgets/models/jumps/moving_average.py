"""How well the mean of the last few values forecasts the next."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ...checks import whole
from ...data import frames
from ...data.timeline import in_time_order
from ...errors import DataError, SpecificationError
from ...estimation.fit import Fit
from .fit import JumpFit

MAX_LENGTH = 1000


def moving_average_rmse(subject: Any, lengths: Iterable[int] = range(1, 11)) -> pd.Series:
    """The root mean squared error of one-step forecasts by moving averages, by their length.

    For a series it is measured, each length on its own longest sample. For the fit of a
    `JumpModel` it is the model's, in closed form. `idxmin()` gives the best length.

    >>> int(tsm.moving_average_rmse(tsm.datasets.load("nelson_plosser")["M"]).idxmin())
    1
    """
    if not isinstance(lengths, Iterable):
        raise SpecificationError("lengths is a list or a range, such as range(1, 6).", "lengths")
    chosen = [whole(length, "lengths", 1, MAX_LENGTH) for length in lengths]
    if isinstance(subject, JumpFit):
        squares = subject._process.moving_average_mse(np.array(chosen, dtype=float))
    elif isinstance(subject, Fit):
        raise SpecificationError("Give a series or the fit of a JumpModel, not another model's.")
    else:
        frame = in_time_order(frames.as_frame(subject)).frame
        y = pd.Series(frames.column(frame, frames.only_series(frame)))
        squares = np.array([((y - y.rolling(n).mean().shift()) ** 2).mean() for n in chosen])
        if np.isnan(squares).any():
            length = chosen[int(np.isnan(squares).argmax())]
            raise DataError(f"The series never has {length + 1} values in a row.", "lengths")
    return pd.Series(np.sqrt(squares), pd.Index(chosen, name="length"), name="rmse")
