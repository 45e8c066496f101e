"""How an export compares the models: as the Compare tab was left."""

from typing import Any, NamedTuple

from ...estimation.fit import MAX_STEPS
from ..contents import Contents, Result

_MOST_DIGITS = 15


class ComparisonPlan(NamedTuple):
    #: The models that are ticked.
    results: dict[str, Result]
    #: The arguments of `tsm.compare`, and of its chart. Those that were never set are left out.
    table_options: dict[str, Any]
    chart_options: dict[str, Any]


def _is_count(value: object, most: int) -> bool:
    return type(value) is int and 1 <= value <= most


def comparison_plan(contents: Contents) -> ComparisonPlan:
    """The settings may be from a stranger's file, so one that no control could give is ignored."""
    tab = contents.settings.get("Compare")
    settings = {} if tab is None else {name: each.value for name, each in tab.settings.items()}

    hidden = settings.get("models.hidden")
    hidden = hidden if isinstance(hidden, list) else []
    results = {name: each for name, each in contents.named.items() if name not in hidden}

    table: dict[str, Any] = {}
    if settings.get("options.stars") is False:
        table["stars"] = False
    if _is_count(digits := settings.get("options.digits"), _MOST_DIGITS):
        table["digits"] = digits

    chart: dict[str, Any] = {}
    if _is_count(steps := settings.get("options.steps"), MAX_STEPS):
        chart["steps"] = steps
    if isinstance(level := settings.get("options.level"), float) and 0 <= level < 1:
        chart["level"] = level or None
    if isinstance(series := settings.get("options.series"), str):
        chart["series"] = series
    return ComparisonPlan(results, table, chart)
