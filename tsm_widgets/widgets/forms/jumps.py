"""The form of `JumpModel`, and of its tests against simpler models."""

from typing import cast

from ...estimation.long_run import HAC
from ...models.jumps import JumpModel
from ...models.jumps.charts import density_chart, jumps_chart, lengths_chart, level_chart
from ...models.jumps.fit import JumpFit
from ...session import code
from ...stats.diagnosis import LEVEL, Verdict, diagnose
from ..results import Verdicts
from .fields import Count, Field, Values, choice, switch
from .form import FamilyForm, Section, Study, StudyResult
from .inference.goodness import DISTRIBUTION, draw_fields, draws_from
from .options import hac_fields, hac_from, hac_values
from .terms import Variable


def _sections() -> list[Section]:
    def is_marginal(values: Values) -> bool:
        return values["method"] != "filter"

    def is_gmm(values: Values) -> bool:
        return values["method"] == "gmm"

    return [
        Section("", [Variable("y", "Series", "The series, in levels")]),
        Section(
            "Jumps",
            [
                choice(
                    "jumps",
                    "Counts",
                    "Poisson allows several jumps a period, Bernoulli one",
                    {"Poisson": "poisson", "Bernoulli": "bernoulli"},
                ),
                switch("carryover", "Carry over", "Part of each jump follows in the next period"),
                choice(
                    "method",
                    "Method",
                    "The filter uses the whole series. The marginal "
                    "likelihood is Lee's (2013), and treats the changes as independent; GMM "
                    "takes its scores as moments.",
                    {"Mixture filter": "filter", "Marginal likelihood": "marginal", "GMM": "gmm"},
                ),
                switch(
                    "autocorrelation",
                    "Match the autocorrelation",
                    "One more moment, which gives a J test",
                    shown=is_gmm,
                ),
                *hac_fields(is_gmm, "Weights"),
                switch(
                    "as_published",
                    "As published",
                    "Use the dissertation's formula as printed",
                    shown=is_marginal,
                ),
                Count(
                    "max_jumps",
                    "Most jumps",
                    "Where the Poisson sum stops; 0 goes by its tail mass",
                    0,
                    10,
                    50,
                    shown=lambda v: is_marginal(v) and v["jumps"] == "poisson",
                ),
            ],
        ),
    ]


_SAME = ("y", "jumps", "carryover", "method", "as_published", "autocorrelation")


def _build(values: Values) -> JumpModel:
    weights = hac_from(values) if "kernel" in values else HAC()
    return JumpModel(
        **{name: values[name] for name in _SAME if name in values},
        max_jumps=values.get("max_jumps") or None,
        long_run=None if weights == HAC() else weights,
    )


def _values_of(model: JumpModel, period: int) -> Values:
    same = {name: getattr(model, name) for name in _SAME}
    return same | {"max_jumps": model.max_jumps or 0} | hac_values(model.long_run or HAC())


def _diagnose(fit: JumpFit) -> list[Verdict]:
    """Only the filter's residuals should be uncorrelated, and nobody's should be normal."""
    verdict = diagnose(fit)[0]
    if verdict.tone == "bad":
        verdict = verdict._replace(advice="Shocks may fade slowly, as an ARIMA model allows.")
    return [verdict] if cast(JumpModel, fit.model).method == "filter" else []


_NULLS = {"Trend with noise": "trend", "Random walk": "random_walk"}


def _null_fields() -> list[Field]:
    return [
        choice(
            "null",
            "Against",
            "About a trend no shock is permanent, and in a random walk every "
            "one is. Poisson jumps nest only the trend.",
            _NULLS,
        ),
        choice(
            "statistic",
            "Statistic",
            "The Wald test is Lee's (2013), and has less power",
            {"Likelihood ratio": "lr", "Wald": "wald"},
        ),
        *draw_fields(),
    ]


def _without_choice(fit: JumpFit) -> list[str]:
    model = cast(JumpModel, fit.model)
    hidden = []
    if model.jumps != "bernoulli":
        hidden.append("null")
    if model.method == "gmm":
        hidden.append("statistic")
    return hidden


def _test_null(fit: JumpFit, values: Values) -> StudyResult:
    null = values.get("null", "trend")
    options = {"statistic": values.get("statistic", "wald")} | draws_from(values)
    test = fit.test_null(null, **options, progress=values["progress"])
    simpler = next(label for label, name in _NULLS.items() if name == null).lower()
    finding = f"A {simpler} is {'not ' if test.pvalue > LEVEL else ''}rejected."
    lines = [code.call("test = fit.test_null", repr(null), **options), "print(test)"]
    return StudyResult([Verdicts([Verdict("neutral", finding, "")]), test], lines)


_CHARTS = (level_chart, jumps_chart, density_chart, lengths_chart)
JUMPS = FamilyForm(
    "Permanent jumps",
    JumpModel,
    _sections,
    _build,
    _values_of,
    _CHARTS,
    _diagnose,
    study=Study("Would a simpler model do?", _null_fields, _test_null, hides=_without_choice),
    unsuited_studies=(DISTRIBUTION,),
)
FORMS = (JUMPS,)
