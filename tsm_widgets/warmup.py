"""Compiling every kernel ahead of its use, by running each family's small fits."""

import importlib
import pkgutil
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from . import kernels
from .errors import TsmError
from .kernels import passes
from .kernels.compiling import background
from .kernels.compiling.caching import cache_folder, is_cached
from .kernels.compiling.dispatch import without_announcements
from .models.registry import FAMILIES


def _kernels() -> Iterator[Any]:
    for module in pkgutil.iter_modules(kernels.__path__):
        names = vars(importlib.import_module(f"{kernels.__name__}.{module.name}"))
        yield from (each for each in names.values() if cache_folder(each) is not None)


def folder() -> Path | None:
    """Where the compiled kernels are kept. None if no folder can be written to."""
    return cache_folder(passes.add)


def begin_if_needed(announce: Callable[[str], None]) -> None:
    """Start compiling in the background, unless that is done, under way or unwanted."""
    if (cache := folder()) is not None and not all(map(is_cached, _kernels())):
        background.ensure(cache, announce)


def run(announce: Callable[[str], None], *, is_background: bool = False) -> None:
    """The commonest models come first."""
    if (cache := folder()) is None:
        raise TsmError(
            "No folder for the compiled kernels can be written to. Name one in NUMBA_CACHE_DIR."
        )
    with background.claimed(cache, is_background=is_background), without_announcements():
        stages = [stage for family in FAMILIES for stage in family.warm_up]
        for stage in sorted(stages, key=lambda stage: stage.rank):
            announce(stage.title)
            stage.run()


def in_the_background() -> None:
    """What the background process runs."""
    run(lambda _: None, is_background=True)
