"""Covariance matrices by date, and forecasts of several series."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..checks import one_of
from ..errors import EstimationError
from .forecast import Forecast
from .in_levels import Units


def inverse_root(covariances: Floats) -> Floats:
    """The inverse Cholesky factor of each matrix."""
    try:
        return np.linalg.inv(np.linalg.cholesky(covariances))
    except np.linalg.LinAlgError:
        raise EstimationError(
            "At these estimates the errors' covariance matrix is singular at some date. Simplify "
            "the model."
        ) from None


def by_date(matrices: Floats, dates: pd.Index, names: Sequence[str]) -> pd.DataFrame:
    """Square matrices stacked, so that `.loc[date]` is one."""
    rows = np.broadcast_to(matrices, (len(dates), len(names), len(names))).reshape(-1, len(names))
    index = pd.MultiIndex.from_product([dates.to_flat_index(), names], names=[dates.name, None])
    return pd.DataFrame(rows, index, list(names), copy=True)


def correlations(matrices: Floats, dates: pd.Index, names: Sequence[str]) -> pd.DataFrame:
    """A column for each pair."""
    sizes = np.sqrt(np.diagonal(matrices, 0, 1, 2))
    i, j = np.triu_indices(len(names), 1)
    values = np.broadcast_to(matrices[:, i, j] / sizes[:, i] / sizes[:, j], (len(dates), len(i)))
    pairs = pd.MultiIndex.from_arrays([[names[k] for k in each.tolist()] for each in (i, j)])
    return pd.DataFrame(values, dates.view(), pairs, copy=True)


@dataclass(frozen=True, eq=False, repr=False)
class JointForecast:
    """A forecast of several series. `forecast[name]` is one series' own `Forecast`."""

    _parts: Mapping[str, Forecast]
    _covariances: Floats

    def __getitem__(self, name: str) -> Forecast:
        return self._parts[one_of(name, "The series", list(self._parts))]

    def __iter__(self) -> Iterator[str]:
        return iter(self._parts)

    def _warned(self, text: str) -> Self:
        parts = {name: part._warned(text) for name, part in self._parts.items()}
        return replace(self, _parts=parts)

    def _noted(self, text: str) -> Self:
        parts = {name: part._noted(text) for name, part in self._parts.items()}
        return replace(self, _parts=parts)

    def _with_units(self, units_of: Callable[[str], Units | None]) -> Self:
        parts = {name: part._with_units(units_of) for name, part in self._parts.items()}
        return replace(self, _parts=parts)

    def in_levels(self) -> Self:
        """Each series in its original units, as `Forecast.in_levels` gives it, and by that name.

        `covariances` and `correlations` remain those of the model's shocks.
        """
        parts = [part.in_levels() for part in self._parts.values()]
        names = [str(part._before.name) for part in parts]
        if len(set(names)) < len(names):
            names = list(self._parts)
        return replace(self, _parts=dict(zip(names, parts, strict=True)))

    @property
    def _steps(self) -> int:
        return len(self._covariances)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to distrust the forecast, a sentence or two each."""
        return tuple(dict.fromkeys(text for part in self._parts.values() for text in part.warnings))

    def _each(self, member: str, *arguments: Any) -> pd.DataFrame:
        members = {name: getattr(part, member) for name, part in self._parts.items()}
        return pd.concat({k: v(*arguments) if arguments else v for k, v in members.items()}, axis=1)

    @property
    def mean(self) -> pd.DataFrame:
        """The expected values, a column for each series."""
        return self._each("mean")

    @property
    def se(self) -> pd.DataFrame:
        """The standard deviations of the forecasts' errors."""
        return self._each("se")

    @property
    def variance(self) -> pd.DataFrame:
        """The expected variance of each period's own shock."""
        return self._each("variance")

    @property
    def covariances(self) -> pd.DataFrame:
        """The expected covariance matrix of each period's shocks: `.loc[date]` is one."""
        return by_date(self._covariances, self.mean.index, list(self._parts))

    @property
    def correlations(self) -> pd.DataFrame:
        """Those of `covariances`, with a column for each pair."""
        return correlations(self._covariances, self.mean.index, list(self._parts))

    def quantile(self, probability: float) -> pd.DataFrame:
        """The value that each series falls below with this probability."""
        return self._each("quantile", probability)

    def interval(self, level: float = 0.95) -> pd.DataFrame:
        """Columns `lower` and `upper` under each series."""
        return self._each("interval", level)

    def to_frame(self, level: float = 0.95) -> pd.DataFrame:
        """Everything in one table."""
        return self._each("to_frame", level)

    def __repr__(self) -> str:
        return "\n\n".join(map(repr, self._parts.values()))

    def _repr_html_(self) -> str:
        return "".join(part._repr_html_() for part in self._parts.values())
