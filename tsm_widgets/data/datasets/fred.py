"""Series from FRED, the St. Louis Fed's database."""

import re

import pandas as pd

from ...errors import DataError
from ..log import reports
from ..reading import read
from .fetch import Remote, fetch

ADDRESS = "https://fred.stlouisfed.org/graph/fredgraph.csv?id={}"
DAY = 86_400.0


@reports
def fred(series: str) -> pd.DataFrame:
    """A FRED series by its code, such as `"DEXJPUS"`, in a column of that name. It needs no key.

    A copy is kept for a day, and used for longer when it cannot be renewed. The holidays of a
    daily series are missing values, which `dropna()` removes.

    >>> float(tsm.datasets.fred("DEXJPUS").loc["1971-01-04", "DEXJPUS"])
    357.73
    """
    code = str(series).strip().upper()
    if not re.fullmatch(r"[A-Z0-9_]{1,60}", code):
        raise DataError(f"{series!r} is not a FRED code, such as 'GDPC1' or 'UNRATE'.", "series")

    def parse(content: bytes) -> pd.DataFrame:
        frame = read(content)
        if list(frame.columns) != [code]:
            raise DataError(f"It has no column {code}.")
        if frame[code].dtype.kind not in "iuf" or frame[code].isna().all():
            raise DataError(f"Its column {code} holds no numbers.")
        return frame

    address = ADDRESS.format(code)
    unknown = "FRED has no series with that code"
    return fetch(
        Remote(
            f"The FRED series {code}",
            f"fred-{code}.csv",
            address,
            parse,
            address,
            keeps_for=DAY,
            refusals={400: unknown, 404: unknown},
            names_us=False,  # FRED is reported to leave an agent that it does not know waiting
        )
    )
