"""Reading a CSV file."""

import io
import os

import pandas as pd

from ..errors import DataError
from .dates import dates_or_none


def read(source: str | os.PathLike[str] | bytes) -> pd.DataFrame:
    """A CSV file as a DataFrame, indexed by its first column if that holds dates."""
    try:
        frame = pd.read_csv(io.BytesIO(source) if isinstance(source, bytes) else source)
    except (OSError, ValueError) as error:
        raise DataError(f"The file cannot be read as CSV: {error}") from None
    dates = dates_or_none(pd.Index(frame.iloc[:, 0])) if frame.shape[1] > 1 else None
    return frame if dates is None else frame.iloc[:, 1:].set_axis(dates).sort_index()
