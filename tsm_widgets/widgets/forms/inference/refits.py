"""The forms of the studies that refit many times: grids, windows and forecasts."""

from typing import Any

import numpy as np
import pandas as pd

from .... import stats
from ....errors import SpecificationError
from ....estimation.fit import Fit, problem_of, solution_of
from ....estimation.model import Model
from ....experiments.ex_post import ex_post
from ....experiments.grid import around, criterion_grid
from ....experiments.race import compare_forecasts
from ....experiments.rolling import rolling
from ....session import code
from ...parts import styled
from ..fields import Column, Count, Field, Values, choice, switch, text
from ..form import Study, StudyResult, drawing
from ..options import typed_number, whole_or_none
from ..terms import Picks
from .tests import PLAIN, date_or


def _flat(table: pd.DataFrame) -> pd.DataFrame:
    if table.columns.nlevels == 1:
        return table
    return table.set_axis([" ".join(names) for names in table.columns], axis=1)


def _unfinished(chart: Any, what: str) -> StudyResult:
    why = f"the {what} was cancelled, and its chart shows only the part that was finished."
    return StudyResult([chart], [code.not_repeated(why)])


def _grid_fields() -> list[Field]:
    def ends(key: str, **more: Any) -> list[Field]:
        return [
            text(
                f"{key}_{name}",
                name.title(),
                "Left empty, three standard errors from the estimate",
                "usual",
                **more,
            )
            for name in ("from", "to")
        ]

    statistics = {"The criterion": "", "Wald statistic": "wald"} | PLAIN
    fields = [
        Column("across", "Parameter", "The parameter to hold at each value"),
        *ends("across"),
        Column("up", "And", "A second parameter, for a map", {"None": ""}),
        *ends("up", shown=lambda values: values["up"]),
        Count("points", "Points", "How many values of each parameter", 3, 60, 1000),
        choice("statistic", "Plot", "What to record at each point", statistics),
        switch(
            "refit",
            "Refit the others",
            "Otherwise they stay at their estimates",
            shown=lambda values: not values["statistic"],
        ),
        text(
            "formulas",
            "Restrictions",
            "In the parameters' names, with semicolons between",
            shown=lambda values: values["statistic"] == "wald",
        ),
    ]
    fields[6].set(21)
    fields[8].set(True)
    styled(fields[-1].widget, "tsm-long")
    return fields


def _range(fit: Fit, values: Values, key: str) -> list[Any]:
    ends = [typed_number(values, f"{key}_{name}") for name in ("from", "to")]
    usual = around(fit, values[key], 2).tolist() if None in ends else ends
    return [own if end is None else end for end, own in zip(ends, usual, strict=True)]


def _grid(fit: Fit, values: Values) -> StudyResult:
    if values["up"] == values["across"]:
        raise SpecificationError("Choose two different parameters.", "up")
    spans = {
        values[k]: (*_range(fit, values, k), values["points"])
        for k in ("across", "up")
        if values[k]
    }
    name = values["statistic"]
    statistic = None
    shown = []
    if name:
        statistic = values["formulas"] if name == "wald" else getattr(stats, name)
        shown = [repr(statistic) if name == "wald" else f"tsm.stats.{name}"]
    options = {} if values.get("refit", True) else {"refit": False}
    progress = drawing(values["progress"], lambda grid: _unfinished(grid._chart(), "grid"))
    grid = {name: np.linspace(*span) for name, span in spans.items()}
    surface = criterion_grid(fit, grid, statistic, **options, progress=progress)
    axes = ", ".join(f"{name!r}: np.linspace{span!r}" for name, span in spans.items())
    line = code.call("grid = tsm.criterion_grid", "fit", f"{{{axes}}}", *shown, **options)
    table = pd.DataFrame(surface.values).rename(columns=str)
    lines = ["import numpy as np", line, "print(grid)", "tsm.plot(grid)"]
    return StudyResult([surface._chart(), surface], lines, table)


def _rolling_fields() -> list[Field]:
    return [
        choice(
            "recursive",
            "Windows",
            "A rolling window moves on; a recursive one only grows",
            {"Rolling": False, "Recursive": True},
        ),
        text("window", "Length", "The periods in each window, or in the first", "a third"),
        text("step", "Step", "The periods between one window's end and the next's", "usual"),
        Picks("parameters", "Show", "Choose none for the first twelve"),
    ]


def _rolling(fit: Fit, values: Values) -> StudyResult:
    periods = len(problem_of(fit).periods())
    shown = values["parameters"] or None
    window, step = (whole_or_none(values, name) for name in ("window", "step"))
    window = max(periods // 3, 2) if window is None else window
    options: dict[str, Any] = {"step": 1 + periods // 300 if step is None else step}
    options |= {"recursive": True} if values["recursive"] else {}
    progress = drawing(values["progress"], lambda paths: _unfinished(paths._chart(shown), "run"))
    estimates = rolling(fit, window, **options, progress=progress)
    lines = [
        code.call("paths = tsm.rolling", "fit", repr(window), **options),
        "print(paths)",
        code.call("tsm.plot", "paths", parameters=shown),
    ]
    table = pd.concat([estimates.params, estimates.std_errors.add_suffix(" std_error")], axis=1)
    return StudyResult([estimates._chart(shown), estimates], lines, table)


def _evaluation_fields() -> list[Field]:
    def refits(values: Values) -> bool:
        return values["refits"]

    rivals = Picks("rivals", "Rivals", "Models estimated earlier on these data", shown=refits)
    styled(rivals.widget, "tsm-long")
    return [
        choice(
            "refits",
            "Estimate",
            "Once gives one-step forecasts and tests of stability. At "
            "each date gives a race between models.",
            {"Once": False, "At each date": True},
        ),
        text(
            "since",
            "From",
            "The first date to forecast. Left empty: the data after the sample, "
            "or else its last part.",
            "usual",
        ),
        Count("steps", "Steps ahead", "How far each forecast looks", 1, 12, 1000, shown=refits),
        text("window", "Window", "How many of the latest rows each fit has", "all", shown=refits),
        text("series", "Of", "Which of the model's series to forecast", "the first", shown=refits),
        rivals,
    ]


def _race(fit: Fit, values: Values) -> StudyResult:
    problem = problem_of(fit)
    since = date_or(fit, values["since"], 1 - min(0.25, 100 / fit.nobs))
    rivals: dict[str, Model | int] = {"this model": fit.model}
    rivals |= {name: values["earlier"][name].request.model for name in values["rivals"]}
    rivals["last value"] = 1
    several = len(problem.explained()) > 1
    options = {
        "period": (since, code.as_end(problem.index[-1], problem.index)),
        "steps": values["steps"],
        "window": whole_or_none(values, "window"),
        "series": (values["series"].strip() or problem.explained()[0]) if several else None,
    }
    solution = solution_of(fit)
    data = solution.origin.data
    rows = "data"
    if start := (solution.origin.sample or [None])[0]:  # the data before the sample stay out
        start = code.as_label(problem.periods()[0])
        data = data.loc[start:]
        rows = f"data.loc[{start!r}:]"
    race = compare_forecasts(rivals, data, **options, progress=values["progress"])
    line = code.call("race = tsm.compare_forecasts", "rivals", rows, **options)
    lines = [f"rivals = {rivals!r}", line, "print(race)", "tsm.plot(race)"]
    return StudyResult([race._chart(), race], lines, race.forecasts)


def _evaluation(fit: Fit, values: Values) -> StudyResult:
    problem = problem_of(fit)
    problem.need_sequence("A forecast")
    if values["refits"]:
        return _race(fit, values)
    has_later = problem.history().iloc[problem.rows.stop :].notna().any()
    since = (
        None if has_later and not values["since"].strip() else date_or(fit, values["since"], 0.92)
    )
    evaluation = ex_post(fit, since)
    lines = [
        code.call("later = tsm.ex_post", "fit", since=since),
        "print(later)",
        "tsm.plot(later)",
    ]
    return StudyResult([evaluation._chart(), evaluation], lines, _flat(evaluation.table))


GRID = Study(
    "Criterion plot",
    _grid_fields,
    _grid,
    height=300,
    offers={"across": "parameters", "up": "parameters"},
)
ROLLING = Study("Rolling estimates", _rolling_fields, _rolling, offers={"parameters": "parameters"})
EVALUATION = Study(
    "Forecast evaluation",
    _evaluation_fields,
    _evaluation,
    offers={"rivals": "earlier"},
    height=240,
    hides=lambda fit: ("series",) if len(problem_of(fit).explained()) == 1 else (),
)
