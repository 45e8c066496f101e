"""The Dickey-Fuller regression, and the choice of its lags."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...checks import one_of, whole
from ...errors import DataError, SpecificationError
from ...estimation import linalg
from .series import TERMS, deterministic

CRITERIA = ("aic", "bic", "hqc")
MOST_LAGS = 200
_MOST_CELLS = 50_000_000


def design(y: Floats, trend: str, lags: int) -> Floats:
    """Rows: the deterministic terms, the lagged level, the lagged changes, and last the change."""
    changes = np.diff(y)
    n = len(y) - 1 - lags
    terms = TERMS[trend]
    rows = np.empty((terms + lags + 2, n))
    rows[:terms] = deterministic(n, trend)
    rows[terms] = y[lags:-1]
    rows[-1] = changes[lags:]
    for lag in range(1, lags + 1):
        rows[terms + lag] = changes[lags - lag : -lag]
    return rows


def triangle(rows: Floats) -> Floats:
    """R of the QR factorisation. Its last column holds every nested regression's fit."""
    r = linalg.triangle(rows)
    if not (np.abs(r.diagonal()) > 1e-13 * np.sqrt(np.einsum("ij,ij->j", r, r))).all():
        raise DataError(
            "The series follows an exact rule, or hardly ever changes, so the test's regression "
            "cannot be run. Try fewer lags.",
            "lags",
        )
    return r


class UnitRootRegression(NamedTuple):
    rows: Floats
    r: Floats
    terms: int

    @classmethod
    def of(cls, y: Floats, trend: str, lags: int) -> "UnitRootRegression":
        rows = design(y, trend, lags)
        return cls(rows, triangle(rows), TERMS[trend])

    @property
    def nobs(self) -> int:
        return self.rows.shape[1]

    @property
    def lags(self) -> int:
        return len(self.rows) - self.terms - 2

    @property
    def variance(self) -> float:
        return float(self.r[-1, -1] ** 2 / (self.nobs - len(self.rows) + 1))

    def estimates(self) -> tuple[Floats, Floats]:
        """The coefficients and their classical standard errors."""
        inverse = np.linalg.inv(self.r[:-1, :-1])
        return inverse @ self.r[:-1, -1], np.sqrt(self.variance * (inverse**2).sum(axis=1))

    @property
    def ratio(self) -> float:
        b, errors = self.estimates()
        return float(b[self.terms] / errors[self.terms])

    def f_ratio(self, kept: int) -> float:
        """That the level and all but the first `kept` deterministic terms are absent.

        With S the sums of squares and q the restrictions, F = (S restricted - S) / (q s²).
        """
        columns = [*range(kept), *range(self.terms + 1, len(self.rows))]
        restricted = linalg.triangle(self.r[:, columns].T)[-1, -1] ** 2
        return float((restricted - self.r[-1, -1] ** 2) / (self.terms + 1 - kept) / self.variance)

    def table(self, extra: tuple[str, ...] = ()) -> pd.DataFrame:
        """`extra` names the rows that follow the lagged changes."""
        names = [*("const", "trend")[: self.terms], "level(-1)"]
        names += [f"change(-{lag + 1})" for lag in range(self.lags - len(extra))] + list(extra)
        b, errors = self.estimates()
        return pd.DataFrame({"estimate": b, "std_error": errors, "t": b / errors}, names)


class LagRule(NamedTuple):
    """So many lags; or, with a criterion, the best number up to that."""

    lags: int
    criterion: str | None

    @classmethod
    def checked(cls, lags: Any, max_lags: Any, n: int, terms: int) -> "LagRule":
        most = min(n // 2 - terms - 2, MOST_LAGS, _MOST_CELLS // n)
        if not isinstance(lags, str):
            if max_lags is not None:
                raise SpecificationError("max_lags is for lags chosen by a criterion.", "max_lags")
            return cls(whole(lags, "lags", 0, most), None)
        criterion = one_of(lags, "lags", CRITERIA)
        if max_lags is None:  # Schwert's (1989) rule, held back in short series
            return cls(min(math.ceil(12 * (n / 100) ** 0.25), most, n // 5), criterion)
        return cls(whole(max_lags, "max_lags", 0, most), criterion)

    def choose(self, y: Floats, trend: str) -> int:
        """All are compared on the observations that the longest leaves."""
        if self.criterion is None:
            return self.lags
        rows = design(y, trend, self.lags)
        squares = triangle(rows)[TERMS[trend] + 1 :, -1] ** 2
        n = rows.shape[1]
        penalty = {"aic": 2, "bic": math.log(n), "hqc": 2 * math.log(math.log(n))}[self.criterion]
        left = np.cumsum(squares[::-1])[::-1]
        return int(np.argmin(n * np.log(left) + penalty * np.arange(len(left))))

    def words(self, chosen: int) -> str:
        how = f", by {self.criterion.upper()} from 0 to {self.lags}" if self.criterion else ""
        return f"{chosen}{how}"
