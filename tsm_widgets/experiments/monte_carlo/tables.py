"""Empirical distributions of statistics, by the size of the sample (TSM §13.3).

The file is JSON: `format` is "tsm-edf", `version` is 1, and each of `tables` has a statistic's
`name` and `tail`, the sample's `size`, and the `values` in order.
"""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Floats
from ...checks import one_of, whole
from ...data.writing import save
from ...errors import DataError, SpecificationError
from ...estimation.levels import significance_level
from ...report.numbers import number
from ...report.tables import Report, Reported, Table
from ...stats.result import TestResult
from ..statistics import Tail, extremity

FORMAT = "tsm-edf"
VERSION = 1
MOST_BYTES = 500_000_000
TAILS: tuple[Tail, ...] = ("upper", "lower", "both")


def tails_beyond(ordered: Floats, values: Any) -> Any:
    """(1 + those at least as large) / (1 + all)."""
    beyond = len(ordered) - np.searchsorted(ordered, values, "left")
    return np.where(
        np.isnan(values) | (not len(ordered)), np.nan, (1 + beyond) / (1 + len(ordered))
    )


def _file(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise SpecificationError("path is the name of a file.", "path")
    return Path(path).expanduser()


@dataclass(frozen=True, eq=False, repr=False)
class EDF(Reported):
    """Simulated distributions, from a Monte Carlo experiment's `edf()` or from `EDF.load`.

    Between two sizes of sample, the smaller has the weight of TSM (13.1): the square of its linear
    one. Outside them the nearest is used. A test has its own tail, and a plain number the upper
    one, unless `tail` is `"upper"`, `"lower"` or `"both"`.

    >>> walk = lambda rng, n: rng.standard_normal(n).cumsum()
    >>> adf = {"adf": lambda y: tsm.stats.adf(y, "c", 0)}
    >>> null = tsm.monte_carlo(walk, sizes=[50, 100], statistics=adf, replications=99, seed=1)
    >>> null.edf().pvalue("adf", -4.5, 80)
    0.01
    """

    _values: Mapping[tuple[str, int], Floats]
    _tails: Mapping[str, Tail]

    @classmethod
    def _of(cls, values: Mapping[tuple[str, int], Floats], tails: Mapping[str, Tail]) -> "EDF":
        ordered = {key: np.sort(values[key][np.isfinite(values[key])]) for key in sorted(values)}
        return cls(ordered, {name: tails[name] for name, _ in ordered})

    @property
    def names(self) -> list[str]:
        """Those of the statistics that it has."""
        return list(self._tails)

    def _near(self, name: str, size: Any, tail: Any) -> tuple[list[tuple[float, Floats]], Any]:
        """The tables to mix, as extremities in order, with their weights; and the tail."""
        name = one_of(name, "name", self.names)
        size = whole(size, "size", 1, 10**12)
        tail = self._tails[name] if tail is None else one_of(tail, "tail", TAILS)
        sizes = [n for each, n in self._values if each == name]
        low = max([n for n in sizes if n <= size], default=sizes[0])
        high = min([n for n in sizes if n >= size], default=sizes[-1])
        weight = ((high - size) / (high - low)) ** 2 if high > low else 1.0
        pairs = (weight, low), (1 - weight, high)
        return [(w, np.sort(extremity(self._values[name, n], tail))) for w, n in pairs], tail

    def pvalue(
        self, name: str, statistic: Any, size: int | None = None, *, tail: Any = None
    ) -> Any:
        """Of a number or an array from a sample of this `size`; or of a test, which has its own."""
        if isinstance(statistic, TestResult):
            size = statistic.nobs if size is None else size
            statistic = statistic.statistic
        tables, tail = self._near(name, size, tail)
        try:
            values = extremity(np.array(statistic, dtype=float), tail)
        except (TypeError, ValueError):
            raise SpecificationError("The statistic is a number, or a test.", "statistic") from None
        tails = sum(weight * tails_beyond(ordered, values) for weight, ordered in tables)
        return float(tails) if np.ndim(tails) == 0 else tails

    def critical_value(
        self, name: str, size: int, significance: float = 0.05, *, tail: Any = None
    ) -> float:
        """The value past which the test rejects at this `significance`, in a sample of `size`."""
        tables, tail = self._near(name, size, tail)
        upper = 1 - significance_level(significance)
        points = sum(weight * np.quantile(each, upper, method="weibull") for weight, each in tables)
        return float(-points if tail == "lower" else points)

    def merge(self, *others: "EDF") -> "EDF":
        """All their statistics and sizes. Where they share one, the replications are pooled."""
        values = dict(self._values)
        tails = dict(self._tails)
        for other in others:
            if not isinstance(other, EDF) or any(
                tails.get(k, v) != v for k, v in other._tails.items()
            ):
                raise SpecificationError("Only EDFs merge, and a name must mean one kind of test.")
            for key, own in other._values.items():
                # A value that both have comes from the same seed, unless the statistic has ties.
                has_ties = len(np.unique(own)) < len(own)
                mine = values.get(key, np.empty(0))
                values[key] = np.append(mine, own if has_ties else np.setdiff1d(own, mine))
            tails |= other._tails
        return self._of(values, tails)

    def save(self, path: str | os.PathLike[str]) -> None:
        """As JSON, whole or not at all."""
        tables = [
            {"name": name, "tail": self._tails[name], "size": size, "values": values.tolist()}
            for (name, size), values in self._values.items()
        ]
        content = json.dumps({"format": FORMAT, "version": VERSION, "tables": tables})
        save(content.encode(), _file(path))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "EDF":
        """What `save` wrote."""
        file = _file(path)
        try:
            if file.stat().st_size > MOST_BYTES:
                raise OSError(0, f"it is past the limit of {MOST_BYTES // 10**6} MB")
            stored = json.loads(file.read_bytes())
            if stored["format"] == FORMAT and stored["version"] > VERSION:
                raise OSError(0, "it is from a newer version of tsm_widgets")
            tables: Any = stored["tables"] if stored["format"] == FORMAT else None
            values = {
                (str(t["name"]), int(t["size"])): np.array(t["values"], float) for t in tables
            }
            edf = cls._of(
                values, {str(t["name"]): one_of(t["tail"], "tail", TAILS) for t in stored["tables"]}
            )
            if not all(map(len, edf._values.values())):
                raise ValueError
            return edf
        except OSError as error:
            raise DataError(f"Cannot read {str(file)!r}: {error.strerror}.", "path") from None
        except (ValueError, KeyError, TypeError, IndexError, OverflowError, RecursionError):
            raise DataError(f"{str(file)!r} is not a saved EDF, or is damaged.", "path") from None

    def summary(self) -> Report:
        rows = tuple(
            (
                name,
                f"{size:,}",
                f"{len(values):,}",
                self._tails[name],
                *(number(self.critical_value(name, size, level), 4) for level in (0.1, 0.05, 0.01)),
            )
            for (name, size), values in self._values.items()
        )
        header = "Statistic", "Size", "Replications", "Tail", "10%", "5%", "1%"
        return Report("Simulated critical values", (), (Table(rows, header),))
