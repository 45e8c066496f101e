"""The form of the tests of specification and stability."""

from collections.abc import Callable
from dataclasses import replace
from inspect import signature
from typing import Any

from .... import stats
from ....errors import SpecificationError
from ....estimation.fit import Fit, problem_of
from ....session import code
from ....stats.battery import verdict_on
from ....stats.specification.diagnostics import MOST_LAGS
from ....stats.stability.result import StabilityTest
from ...results import Verdicts
from ..fields import Count, Field, Values, choice, switch, text
from ..form import Study, StudyResult
from ..options import whole_or_none
from ..terms import Picks, Terms

#: Those that need nothing but the fit come first.
PLAIN = {
    "Autocorrelation": "autocorrelation", "Neglected ARCH": "neglected_arch",
    "Functional form (RESET)": "reset", "Variance: fitted values": "heteroscedasticity",
    "Variance: Breusch-Pagan": "breusch_pagan", "Variance: White": "white",
    "Common factors": "common_factors", "Stability: Nyblom-Hansen": "nyblom_hansen",
    "Break: sup-LM": "sup_lm", "CUSUM of squares": "cusum_of_squares",
}  # fmt: skip
_TESTS = PLAIN | {
    "Break: sup-Wald": "sup_wald",
    "Break: Chow": "chow",
    "Added variables": "added_variables",
    "Fixed values (LM)": "lagrange_multiplier",
    "Information matrix": "information_matrix",
    "Consistent (Bierens)": "bierens",
}
_FORMS = {"As suits": "", "LM": "lm", "F": "f", "Conditional moment": "cm", "Moment (HAC)": "m"}


def _takes(argument: str) -> Callable[[Values], bool]:
    return lambda values: argument in signature(getattr(stats, values["test"])).parameters


def _is_bierens(values: Values) -> bool:
    return values["test"] == "bierens"


def _fields() -> list[Field]:
    def is_drawn(values: Values) -> bool:
        return _takes("seed")(values) and not (_is_bierens(values) and values["bound"])

    fields = [
        choice("test", "Test", "What to ask of the model", _TESTS),
        choice(
            "form",
            "Form",
            "LM uses the model's own likelihood, and a moment test assumes "
            "less. F is the textbook version, for errors of one variance.",
            _FORMS,
            shown=lambda values: _takes("form")(values) and not _is_bierens(values),
        ),
        text(
            "lags",
            "Lags",
            f"How far back to look, up to {MOST_LAGS}",
            "usual",
            shown=_takes("lags"),
        ),
        Count(
            "power",
            "Powers to",
            "The highest power of the fitted values",
            2,
            6,
            6,
            shown=_takes("power"),
        ),
        choice(
            "to",
            "Add to",
            "Where the variables would enter",
            {"The mean": "mean", "The variance": "variance"},
            shown=_takes("to"),
        ),
        text(
            "date",
            "Break at",
            "The first observation after the break",
            "the middle",
            shown=_takes("date"),
        ),
        choice(
            "trim",
            "Trim",
            "The share of the sample at each end in which no break is sought",
            {f"{share:.0%}": share for share in (0.15, 0.05, 0.1, 0.2, 0.25)},
            shown=_takes("trim"),
        ),
        choice(
            "target",
            "Of",
            "Scores also reveal faults in the variance and the distribution",
            {"The residuals": False, "The scores": True},
            shown=_is_bierens,
        ),
        choice(
            "combine",
            "Combine",
            "How the statistics of the test functions are combined",
            {"Exponential": "exp", "Average": "average", "Sup": "sup"},
            shown=_is_bierens,
        ),
        choice(
            "dynamic",
            "Lag patterns",
            "Let every earlier value count, through so many patterns",
            {"None": 0} | {str(n): n for n in range(1, 5)},
            shown=_is_bierens,
        ),
        switch(
            "bound",
            "Bierens' bound",
            "A χ² p-value with no resampling, and less power",
            shown=_is_bierens,
        ),
        text("replications", "Draws", "How many samples give the p-value", "usual", shown=is_drawn),
        Terms("variables", "Variables", "What to test against", shown=_takes("variables")),
        Picks(
            "parameters",
            "Parameters",
            "Choose none for the usual ones",
            shown=lambda v: _takes("parameters")(v) or (_is_bierens(v) and v["target"]),
        ),
    ]
    fields[3].set(3)
    return fields


def date_or(fit: Fit, typed: str, share: float) -> Any:
    index = problem_of(fit).index
    return typed.strip() or code.as_label(index[int(share * len(index))])


def _options(fit: Fit, values: Values) -> dict[str, Any]:
    options = {name: values.get(name) or None for name in ("form", "variables", "parameters")}
    options |= {name: values.get(name) for name in ("power", "to", "trim")}
    options |= {name: whole_or_none(values, name) for name in ("lags", "replications")}
    options["seed"] = 1 if "replications" in values else None
    if "date" in values:
        problem_of(fit).need_sequence("A test of stability", is_test=True)
        options["date"] = date_or(fit, values["date"], 0.5)
    if _is_bierens(values):
        options["scores"] = options.pop("parameters") or values["target"] or None
        options |= {name: values[name] or None for name in ("dynamic", "bound")}
        options["form"] = values["combine"]
    return {name: value for name, value in options.items() if value is not None}


def findings_of(name: str, test: stats.TestResult, *lines: str) -> StudyResult:
    verdict = verdict_on(name, test)._replace(tests=())
    report = replace(test.summary(), warnings=()) if verdict.tone != "good" else test.summary()
    if not isinstance(test, StabilityTest):
        return StudyResult([Verdicts([verdict]), report], [*lines, "print(test)"])
    pieces = [Verdicts([verdict]), test._chart(), report]
    return StudyResult(pieces, [*lines, "print(test)", "tsm.plot(test)"], test.path.to_frame())


def _run(fit: Fit, values: Values) -> StudyResult:
    name = values["test"]
    options = _options(fit, values)
    if name == "added_variables" and "variables" not in options:
        raise SpecificationError("Choose the variables to test.", "variables")
    watched = {"progress": values["progress"]} if _takes("progress")(values) else {}
    test = getattr(stats, name)(fit, **options, **watched)
    return findings_of(name, test, code.call(f"test = tsm.stats.{name}", "fit", **options))


TESTS = Study(
    "More tests", _fields, _run, offers={"variables": "columns", "parameters": "parameters"}
)
