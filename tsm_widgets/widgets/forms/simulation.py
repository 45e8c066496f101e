"""The forms of the Simulate tab: the shocks, the statistics to record, and the bootstrap."""

from typing import Any

from ... import stats
from ...data.formula.parser import split
from ...estimation.charts import fan_chart
from ...estimation.fit import Fit, problem_of
from ...estimation.joint import JointForecast
from ...estimation.schemes import RESAMPLED, Shocks
from ...experiments.bootstrap import bootstrap, subsample
from ...session import code
from ..parts import styled
from .fields import Count, Field, Values, choice, switch, text
from .form import Section, Study, StudyResult, drawing
from .options import typed_number, whole_or_none
from .terms import Picks

_KINDS = {
    "The model's law": "model",
    "Normal": "normal",
    "Stable": "stable",
    "A formula": "formula",
    "Resampled": "simple",
    "Moving blocks": "block",
    "Random blocks": "stationary",
    "Wild": "wild",
    "Fourier": "fourier",
}
TESTS = (
    "ljung_box",
    "autocorrelation",
    "neglected_arch",
    "jarque_bera",
    "reset",
    "white",
    "sup_lm",
    "nyblom_hansen",
    "cusum_of_squares",
    "lagrange_multiplier",
)
_INTERVALS = {
    "Equal-tail": "equal_tail",
    "Percentile": "percentile",
    "Percentile-t": "t",
    "Symmetric t": "symmetric_t",
}


def _is(*kinds: str) -> Any:
    return lambda values: values["shocks"] in kinds


def shocks_section() -> Section:
    return Section(
        "",
        [
            choice(
                "shocks",
                "Shocks",
                "Drawn from a law, or resampled from the residuals. Wild shocks "
                "keep a changing variance, and blocks keep autocorrelation.",
                _KINDS,
            ),
            text(
                "block",
                "Block",
                "The blocks' length, or their mean length",
                "usual",
                shown=_is("block", "stationary", "wild"),
            ),
            text(
                "a",
                "Multiplier",
                "It is this or minus its inverse: 1.618 keeps the skewness",
                "1",
                shown=_is("wild"),
            ),
            switch(
                "sieve",
                "Inside a sieve",
                "Resample what an autoregression leaves",
                shown=_is(*RESAMPLED),
            ),
            text(
                "alpha",
                "Tail index",
                "2 is normal; lower has heavier tails",
                "1.7",
                shown=_is("stable"),
            ),
            text("beta", "Skewness", "From -1 to 1", "0", shown=_is("stable")),
            text(
                "scale", "Scale", "What multiplies the shocks", "1", shown=_is("normal", "stable")
            ),
            text(
                "formula",
                "Formula",
                "In normal(), uniform(), columns and parameters",
                "normal() * uniform()",
                shown=_is("formula"),
            ),
        ],
    )


def shocks_from(values: Values) -> Any:
    """As the code shows it: None for the default, and the kind if that says it all."""
    own: dict[str, Any] = {
        name: typed_number(values, name) for name in ("a", "alpha", "beta", "scale")
    }
    kind = values["shocks"]
    own["block"], own["sieve"] = whole_or_none(values, "block"), values.get("sieve", False)
    if kind == "stable" and own["alpha"] is None:
        own["alpha"] = 1.7
    if kind == "formula":
        own["formula"] = values["formula"].strip() or "normal() * uniform()"
    shocks = Shocks(kind, **own)
    return (
        shocks
        if any(value is not None and value is not False for value in own.values())
        else None
        if kind == "model"
        else kind
    )


def _statistic_fields() -> list[Field]:
    formulas = text(
        "formulas", "Wald tests", "Restrictions, each tested alone, with semicolons between", "none"
    )
    styled(formulas.widget, "tsm-medium")
    tests = Picks("tests", "Other tests", "Tests of the residuals and of stability")
    tests.offer(TESTS)
    return [formulas, tests]


def _statistics(values: Values) -> tuple[list[Any], str]:
    """And the same as Python."""
    typed = split(values["formulas"])
    names = values.get("tests", [])
    shown = ", ".join([*map(repr, typed), *(f"tsm.stats.{name}" for name in names)])
    return [*typed, *(getattr(stats, name) for name in names)], f"[{shown}]"


def _replications(usual: int, **more: Any) -> Field:
    field = Count(
        "replications", "Samples", "How many to simulate and refit", 2, 5000, 1_000_000, **more
    )
    field.set(usual)
    return field


def _given(options: dict[str, Any]) -> dict[str, Any]:
    return {
        name: value for name, value in options.items() if value is not None and value is not False
    }


def _bootstrap_fields() -> list[Field]:
    def simulates(values: Values) -> bool:
        return values["method"] in ("model", "static")

    methods = {
        "Simulating": "model",
        "Static": "static",
        "Whole rows": "rows",
        "Subsampling": "windows",
    }
    return [
        choice(
            "method",
            "By",
            "Static keeps the data's own lags. Whole rows, or a panel's units, "
            "and subsampling use no shocks.",
            methods,
        ),
        _replications(999, shown=lambda values: values["method"] != "windows"),
        text(
            "window",
            "Window",
            "The periods in each subsample",
            "usual",
            shown=lambda values: values["method"] == "windows",
        ),
        choice("kind", "Intervals", "Those from t ratios usually cover best", _INTERVALS),
        switch(
            "double",
            "Fast double",
            "A second generation of refits checks the p-values",
            shown=simulates,
        ),
        text(
            "steps",
            "Forecast",
            "So many steps, with intervals that allow for the estimates' error",
            "none",
        ),
        *_statistic_fields(),
    ]


def cancelled_after(finished: int, asked: int) -> str:
    """Each replication has its own generator, so a shorter run repeats a cancelled one."""
    return code.comment(
        f"The run was cancelled after {finished:,} of {asked:,} replications. This repeats those."
    )


def _bootstrap(fit: Fit, values: Values) -> StudyResult:
    tests, shown = _statistics(values)
    method = values["method"]
    kind = values["kind"]
    function: Any = bootstrap
    options: dict[str, Any]
    if method == "windows":
        periods = len(problem_of(fit).periods())
        function = subsample
        options = {"step": 1 + periods // 2000}
        size = whole_or_none(values, "window") or min(round(periods**0.7), periods // 2)
    else:
        shocks = "observations" if method == "rows" else values["shocks"]
        options = {"shocks": shocks, "static": method == "static", "double": values.get("double")}
        size = values["replications"]
        options = _given(options | {"seed": values["seed"]})
    named = [f"tests={shown}"] if tests else []

    def findings(refits: Any, size: int) -> tuple[list[Any], list[str]]:
        head = f"refits = tsm.{function.__name__}"
        lines = [
            code.call(head, "fit", repr(size), *named, **options),
            f"print(refits.summary({kind!r}))",
            "tsm.plot(refits)",
        ]
        return [refits._chart(), refits.summary(kind)], lines

    def unfinished(refits: Any) -> StudyResult:
        finished = len(refits._run.results) + refits.failed
        pieces, lines = findings(refits, finished)
        if method == "windows":
            why = "the subsampling was cancelled, and no call takes only its first windows."
            return StudyResult(pieces, [code.not_repeated(f"{why} It showed:", pieces[1:])])
        return StudyResult(pieces, [cancelled_after(finished, size), *lines])

    progress = drawing(values["progress"], unfinished)
    refits = function(fit, size, tests=tests, **options, progress=progress)
    pieces, lines = findings(refits, size)
    if (steps := whole_or_none(values, "steps")) is not None:
        forecast = refits.forecast(steps)
        series = problem_of(fit).explained()
        pieces.append(
            fan_chart(forecast[series[0]] if isinstance(forecast, JointForecast) else forecast)
        )
        lines.append(f"tsm.plot(refits.forecast({steps!r}))")
    return StudyResult(pieces, lines, refits.draws)


BOOTSTRAP = Study("Bootstrap", _bootstrap_fields, _bootstrap, height=240)
