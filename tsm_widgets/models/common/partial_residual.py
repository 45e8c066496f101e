"""A series from which the parts of its mean are taken one by one."""

from typing import Any

from ...estimation.graph import Expr, where


class PartialResidual:
    """What is `left` of the series once `parts`, each known beforehand, have been taken from it."""

    def __init__(self, left: Expr, parts: tuple[Any, ...] = ()) -> None:
        self.left = left
        self.parts = parts

    def less(self, part: Any, only: Expr | None = None) -> "PartialResidual":
        """With `only`, what is left is zero wherever that is."""
        left = self.left - part
        return PartialResidual(
            left if only is None else where(only, left, 0.0), (*self.parts, part)
        )

    @property
    def prediction(self) -> Expr:
        return self.left.graph.total(self.parts)
