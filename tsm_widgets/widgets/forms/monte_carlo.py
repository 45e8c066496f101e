"""The forms of the Simulate tab's Monte Carlo experiments."""

from functools import partial
from typing import Any

from ... import stats
from ...data.formula.parser import split
from ...errors import SpecificationError
from ...estimation.fit import Fit
from ...experiments.monte_carlo import monte_carlo
from ...report.tables import Report
from ...session import code
from ..parts import styled
from .downloads import Download
from .fields import Column, Field, Values, choice, switch, text
from .form import Study, StudyResult, drawing
from .inference.goodness import is_one_series
from .options import whole_numbers, whole_or_none
from .simulation import (
    _KINDS,
    _given,
    _replications,
    _statistic_fields,
    _statistics,
    cancelled_after,
)

_NULLS = (
    "ADF's null is a unit root, and KPSS's is stationarity. A rate is a test's size if this model "
    "obeys its null, and otherwise its power. Only under its null is the EDF a table for p-values."
)


def _sample_fields() -> list[Field]:
    truth = text(
        "params", "True values", "Such as ar1 = 0.9, with semicolons between", "the estimates"
    )
    styled(truth.widget, "tsm-medium")
    sizes = text("sizes", "Sizes", "The lengths of the samples, such as 50 100 200", "the sample's")
    return [sizes, _replications(500), truth]


def _plots_field() -> Field:
    return switch("plots", "p-value plots", "How often each test rejects, at every level")


def _true_values(typed: str) -> dict[str, float] | None:
    pairs = (each.replace("`", "").rpartition("=") for each in split(typed))
    try:
        return {name.strip(): float(value) for name, _, value in pairs} or None
    except ValueError:
        raise SpecificationError(
            "Write the true values as ar1 = 0.9; mean = 0.", "params"
        ) from None


def _run(
    fit: Fit, values: Values, name: str, recorded: tuple[Any, str], *notes: Report, **own: Any
) -> StudyResult:
    """`recorded` is the statistics and their code, and `name` is the result's in the code."""

    def pieces(experiment: Any) -> list[Any]:
        return [
            experiment._pvalue_chart() if values["plots"] else experiment._chart(),
            experiment,
            *notes,
        ]

    statistics, shown = recorded
    options = _given(
        {
            "sizes": whole_numbers(values["sizes"], "sizes", 1_000_000, 6) or None,
            "params": _true_values(values["params"]),
            **{each: values[each] for each in ("replications", "shocks", "presample", "seed")},
        }
    )
    given = [f"{key}={value!r}" for key, value in own.items()]
    if statistics:
        given.append(f"statistics={shown}")

    def lines_for(replications: int) -> list[str]:
        arguments = options | {"replications": replications}
        return [
            code.call(f"{name} = tsm.monte_carlo", "fit", *given, **arguments),
            f"print({name})",
            code.call("tsm.plot", name, kind="pvalues" if values["plots"] else None),
        ]

    def unfinished(experiment: Any) -> StudyResult:
        finished = len(experiment._run.results) + experiment.failed
        rounds, left_over = divmod(finished, len(experiment._layout.sizes))
        if left_over or rounds < 2:
            why = "the run was cancelled before it had two samples of each size. It showed:"
            return StudyResult(pieces(experiment), [code.not_repeated(why, [experiment.summary()])])
        note = cancelled_after(rounds, values["replications"])
        return StudyResult(pieces(experiment), [note, *lines_for(rounds)])

    progress = drawing(values["progress"], unfinished)
    experiment = monte_carlo(fit, statistics=statistics, **own, **options, progress=progress)
    lines = lines_for(values["replications"])
    files = []
    if (edf := experiment.edf()).names:
        tooltip = "Save the statistics' distributions, for tsm.EDF.load"
        files.append(Download("Download the EDF", tooltip, "edf.json", edf.save))
        lines.append(f"# {name}.edf().save('edf.json') writes the statistics' distributions.")
    table = experiment.estimates.join(experiment.statistics).reset_index()
    return StudyResult([*pieces(experiment), *files], lines, table)


def _experiment_fields() -> list[Field]:
    other = Column("other", "Estimate", "The model to fit to each sample", {"This model": ""})
    styled(other.widget, "tsm-medium")
    return [
        *_sample_fields(),
        other,
        *_statistic_fields(),
        choice(
            "warp",
            "Bootstrap",
            "Also evaluate this bootstrap's tests, at warp speed",
            {"None": ""} | {k: v for k, v in _KINDS.items() if v not in ("stable", "formula")},
        ),
        _plots_field(),
    ]


def _experiment(fit: Fit, values: Values) -> StudyResult:
    other = values["earlier"].get(values["other"])
    own = _given({"model": other and other.request.model, "warp": values["warp"] or None})
    return _run(fit, values, "found", _statistics(values), **own)


def _unit_root_fields() -> list[Field]:
    return [
        *_sample_fields(),
        choice(
            "trend",
            "Terms",
            "What both tests allow for",
            {"Constant": "c", "Constant and trend": "ct"},
        ),
        text("adf", "ADF lags", "The lagged changes in its regression", "by AIC"),
        text("kpss", "KPSS lags", "The lags in its long-run variance", "by the rule"),
        _plots_field(),
    ]


def _unit_roots(fit: Fit, values: Values) -> StudyResult:
    """Nothing is estimated, since of a fit these tests would take the residuals."""
    statistics = {}
    shown = []
    for name in ("adf", "kpss"):
        options = _given({"trend": values["trend"], "lags": whole_or_none(values, name)})
        statistics[name.upper()] = partial(getattr(stats, name), **options)
        shown.append(
            f"{name.upper()!r}: lambda y: {code.call(f'tsm.stats.{name}', 'y', **options)}"
        )
    recorded = statistics, f"{{{', '.join(shown)}}}"
    return _run(fit, values, "unit_roots", recorded, Report("", notes=(_NULLS,)), model=None)


EXPERIMENT = Study(
    "Monte Carlo experiment", _experiment_fields, _experiment, offers={"other": "earlier"}
)
UNIT_ROOTS = Study("Monte Carlo of unit-root tests", _unit_root_fields, _unit_roots, is_one_series)
