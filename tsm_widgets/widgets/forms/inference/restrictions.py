"""The forms of typed restrictions, and of tests against an earlier model."""

from .... import stats
from ....checks import listing
from ....estimation.fit import Fit, solution_of
from ....report.frames import frame_report
from ....report.tables import Answer, Report
from ....session import code
from ...parts import styled
from ..fields import Column, Field, Values, choice, text
from ..form import Study, StudyResult
from .tests import findings_of

NO_RIVAL = Report(
    "", notes=("Estimate another model on the Model tab first. The last few are offered here.",)
)


def _restriction_fields() -> list[Field]:
    formulas = text(
        "formulas", "Formulas", "In the parameters' names, with semicolons between. Press Enter."
    )
    styled(formulas.widget, "tsm-long")
    tasks = {"Wald test": "wald", "Delta method": "delta"}
    return [choice("task", "Do", "Test equations, or estimate functions", tasks), formulas]


def _restrictions(fit: Fit, values: Values) -> StudyResult:
    typed = values["formulas"].strip()
    is_wald = values["task"] == "wald"
    solution = solution_of(fit)
    if not typed:
        a, b = (solution.names * 2)[:2]
        example = f"{a} = 0; {b} = 1" if is_wald else f"exp({a}); {a} / (1 - {b})"
        names = listing(solution.names, quote=False, most=30)
        words = f"Type formulas such as “{example}”. The parameters are {names}."
        return StudyResult([Report("", notes=(words,))], [])
    if is_wald:
        line = code.call("test = tsm.stats.wald", "fit", repr(typed))
        return findings_of("wald", stats.wald(fit, typed), line)
    table = stats.delta_method(fit, typed)
    shown = table.set_axis(["Estimate", "Std. error", "p-value of zero", "2.5%", "97.5%"], axis=1)
    line = code.call("functions = tsm.stats.delta_method", "fit", repr(typed))
    report = frame_report(shown.rename_axis("Function"), "By the delta method")
    printing = code.table("functions", table, "By the delta method, with 95% intervals")
    return StudyResult([report], [line, printing], table)


def _rival_fields() -> list[Field]:
    other = Column("other", "Against", "A model that was estimated earlier on these data")
    styled(other.widget, "tsm-long")
    return [
        choice(
            "test",
            "Test",
            "The likelihood ratio is for a model that nests the other, and "
            "Vuong's for two that do not",
            {"Likelihood ratio": "likelihood_ratio", "Vuong": "vuong"},
        ),
        choice(
            "penalty",
            "Penalty",
            "What each model is charged for its parameters",
            {"None": "", "AIC": "aic", "BIC": "bic"},
            shown=lambda values: values["test"] == "vuong",
        ),
        other,
    ]


def _rival(fit: Fit, values: Values) -> StudyResult:
    if (other := values["earlier"].get(values["other"])) is None:
        return StudyResult([NO_RIVAL], [])
    name = values["test"]
    options = {"penalty": values["penalty"]} if values.get("penalty") else {}
    test = getattr(stats, name)(fit, other.fit, **options)
    lines = code.estimation(other.request, "rival", "other")
    lines.append(code.call(f"test = tsm.stats.{name}", "fit", "other", **options))
    if name != "vuong":
        return findings_of(name, test, *lines)
    nearer = f"The {'current' if test.statistic > 0 else 'earlier'} model is nearer the truth."
    words = nearer if test.pvalue < 0.05 else "The data cannot tell the two apart."
    return StudyResult([Answer(words, ""), test], [*lines, "print(test)"])


RESTRICTIONS = Study("Restrictions and functions", _restriction_fields, _restrictions)
RIVAL = Study("Against an earlier model", _rival_fields, _rival, offers={"other": "earlier"})
