"""Several fits of the same yields, by name."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import DataError, SpecificationError
from ...estimation.fit import problem_of, solution_of
from .fit import YieldFit, unusable_words
from .spec import YieldModel

MOST_RIVALS = 12


def labelled(fits: Any, *, same_yields: bool = True) -> dict[str, YieldFit]:
    """From one fit, a list of them, or a dict of them by name."""
    fits = [fits] if isinstance(fits, YieldFit) else fits
    listed = list(fits.values()) if isinstance(fits, Mapping) else fits
    if not (
        isinstance(listed, list | tuple)
        and 1 <= len(listed) <= MOST_RIVALS
        and all(isinstance(fit, YieldFit) for fit in listed)
    ):
        raise SpecificationError(
            f"fits is a list of up to {MOST_RIVALS} fits of a tsm.YieldModel, or a dict of them by "
            "name.",
            "fits",
        )
    records = [np.array([problem_of(fit).years, problem_of(fit).y]) for fit in listed]
    if same_yields and not all(np.array_equal(records[0], other) for other in records):
        raise DataError("The fits must be of the same yields, over the same years.", "fits")
    if isinstance(fits, Mapping):
        return {str(name): fit for name, fit in fits.items()}
    names = [fit.model._label for fit in listed]
    if len({problem_of(fit).name for fit in listed}) > 1:
        names = [f"{problem_of(fit).name}: {name}" for fit, name in zip(listed, names, strict=True)]
    return {
        name + (f" ({i + 1})" if names.count(name) > 1 else ""): fit
        for i, (name, fit) in enumerate(zip(names, listed, strict=True))
    }


def marked(name: str, fit: YieldFit) -> str:
    """A fit's name, for a legend or a table that shows its figures."""
    return name if fit.usable else f"{name} (unusable)"


def warnings_of_unusable(fits: Mapping[str, YieldFit]) -> list[str]:
    return [
        f"{name}: {unusable_words(solution_of(fit).defects)}"
        for name, fit in fits.items()
        if not fit.usable
    ]


def for_any_county(model: object, argument: str) -> YieldModel:
    if not isinstance(model, YieldModel):
        raise SpecificationError(f"{argument} must be a tsm.YieldModel.", argument)
    if model.x:
        raise SpecificationError(
            f"This takes every column of the data as a county's yields, so {argument} cannot have "
            "regressors. Fit and rate each county with its own.",
            argument,
        )
    if model.y is not None:
        raise SpecificationError(
            f"This uses every column of the data, so {argument} must not name one. Write "
            f"{replace(model, y=None)!r}, and pass only the columns that you want.",
            argument,
        )
    return model
