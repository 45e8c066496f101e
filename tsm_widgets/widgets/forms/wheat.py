"""The choice of a class of wheat, wherever county yields are downloaded."""

from collections.abc import Callable

from ...data.datasets.counties import WHEAT_CLASSES
from .fields import Field, Values, choice


def wheat_class_field(applies: Callable[[Values], bool] = lambda values: True) -> Field:
    """For a form with a `crop`. It shows when that is wheat."""
    return choice(
        "wheat_class",
        "Class",
        "Where a county grows several classes, there are yields of all wheat only up to 2007",
        {"All wheat": ""} | {name.title(): name for name in WHEAT_CLASSES},
        shown=lambda values: applies(values) and values["crop"] == "wheat",
    )
