"""What the forms of several equations share: their charts, and the study of responses."""

from dataclasses import replace
from typing import Any

import pandas as pd

from ...estimation.fit import problem_of, solution_of
from ...models.joint import charts
from ...models.joint.fit import JointFit
from ...models.regimes.spec import MAX_REGIMES, Markov
from ...report.charts import Chart
from ...report.frames import frame_report
from ...session import code
from .fields import Count, Field, Values, choice, switch, text
from .form import Study, StudyResult

_SHOWN = {"Orthogonal shocks": "orthogonal", "Unit shocks": "unit", "Variance shares": "shares"}


def fitted(fit: JointFit) -> list[Chart]:
    return charts.fit_charts(fit).apart[:12]


def checks(fit: JointFit) -> list[str]:
    problem = problem_of(fit)
    kinds = ["residuals"]
    if problem.is_time_series:
        kinds.append("acf")
    if problem.inverse_roots(solution_of(fit).theta):
        kinds.append("roots")
    return kinds


def _traces(values: Values) -> bool:
    return values["kind"] != "shares"


def _fields() -> list[Field]:
    fields = [
        choice(
            "kind",
            "Show",
            "An orthogonal shock is of one s.d., and moves the later series in "
            "the order at once. Shares are of the forecast error variance.",
            _SHOWN,
        ),
        Count("steps", "Lags", "How far ahead to follow a shock", 1, 60, 1000),
        switch("cumulative", "Cumulated", "Add up the effects", shown=_traces),
        switch(
            "bands",
            "Bootstrap bands",
            "95% bands, from refits to resampled residuals",
            shown=_traces,
        ),
        Count(
            "replications",
            "Refits",
            "How many series to refit",
            19,
            999,
            100_000,
            shown=lambda values: _traces(values) and values["bands"],
        ),
        text(
            "order",
            "Order",
            "The equations, with commas: each shock moves only those after it at once",
            "as in the model",
            shown=lambda values: values["kind"] != "unit",
        ),
        choice(
            "regime",
            "In regime",
            "For a model with regimes: the one to stay in",
            {"As it comes": 0} | {str(i + 1): i + 1 for i in range(MAX_REGIMES)},
        ),
    ]
    fields[1].set(20)
    fields[4].set(199)
    return fields


def _flat(table: pd.DataFrame) -> pd.DataFrame:
    names = [" ".join([f"{shock} → {series}", *end]) for *end, series, shock in table.columns]
    return table.set_axis(names, axis=1)


def _responses(fit: JointFit, values: Values) -> StudyResult:
    order = [name.strip() for name in values.get("order", "").split(",") if name.strip()]
    hidden = isinstance(getattr(fit.model, "regimes", None), Markov)
    regime = values.get("regime") or (1 if hidden else None)
    options: dict[str, Any] = {"order": order or None, "regime": regime}
    steps = values["steps"]
    if not _traces(values):
        shares = fit.variance_decomposition(steps, **options)
        last = shares.iloc[-1].unstack(sort=False).rename_axis("Series, by shock")
        line = code.call("shares = fit.variance_decomposition", str(steps), **options)
        pieces = [charts.share_charts(shares), frame_report(last, f"The shares at step {steps}")]
        title = f"The shares at step {steps}, of each series (row) by shock (column)"
        printing = code.table("shares.iloc[-1].unstack(sort=False)", last, title)
        return StudyResult(pieces, [line, printing], _flat(shares))
    options |= {
        "kind": "unit" if values["kind"] == "unit" else None,
        "cumulative": values["cumulative"] or None,
    }
    options |= {"replications": values["replications"], "seed": 1} if values["bands"] else {}
    given = {name: value for name, value in options.items() if value is not None}
    responses = fit.impulse_response(steps, **given, progress=values["progress"])
    tables = [responses.table]
    if values["bands"]:
        tables.append(responses.interval())
    line = code.call("responses = fit.impulse_response", str(steps), **given)
    pieces = [
        charts.response_charts(responses),
        replace(responses.summary(), title="", tables=(), notes=()),
    ]
    return StudyResult(
        pieces,
        [line, "print(responses)", "tsm.plot(responses)"],
        pd.concat(map(_flat, tables), axis=1),
    )


RESPONSES = Study(
    "Impulse responses",
    _fields,
    _responses,
    hides=lambda fit: () if getattr(fit.model, "regimes", None) else ("regime",),
)
