"""A system's coefficients in a grid, where a click holds one at zero."""

from collections.abc import Callable
from typing import Any

from ...estimation.contract import Joint
from ...estimation.fit import Fit, problem_of
from ...estimation.model import Model
from ...report.numbers import number
from ..forms.fields import hint
from ..parts import Choices, Fold, show

MOST_ROWS = 80


class CoefficientGrid(Fold):
    def __init__(self, toggle: Callable[[str], None]) -> None:
        self.cells = Choices()
        advice = (
            "Click a coefficient to hold it at zero, and again to free it. Deeper is more "
            "significant."
        )
        super().__init__("Restrict coefficients", [hint(advice), self.cells])
        self.cells.on_msg(lambda _, message, __: toggle(message["key"]))
        show(self, False)

    def draw(self, fit: Fit | None, model: Model) -> None:
        """The estimates are the `fit`'s, and the fixed values those of the form's `model`."""
        problem = fit and problem_of(fit)
        show(self, isinstance(problem, Joint))
        if fit is None or not isinstance(problem, Joint):
            return
        estimates = fit.params
        pvalues = fit.pvalues.fillna(1.0)
        rows = dict[str, dict[str, Any]]()
        for each in problem.parameters:
            if (name := each.name) in problem.places and each.testable:
                equation, short = problem.places[name]
                held = model.fixed.get(name)
                stars = sum(float(pvalues[name]) < level for level in (0.1, 0.05, 0.01))
                rows.setdefault(short, {})[equation] = {
                    "key": name,
                    "best": False,
                    "hint": f"{'Hold at zero' if held is None else 'Free'}: {name}",
                    "text": number(estimates[name], 3) if held is None else f"= {held:g}",
                    "shade": 0.0 if held is not None else 0.25 * stars,
                }
        blank = {"key": "", "best": False, "hint": "", "text": "", "shade": 0.0}
        body = [
            [short, *(own.get(e, blank) for e in problem.equations)] for short, own in rows.items()
        ]
        self.cells.rows = [["", *problem.equations], *body[:MOST_ROWS]]
