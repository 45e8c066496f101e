"""The forms of the tests that judge a fit by simulating it: could it have produced the data?"""

from collections.abc import Sequence
from typing import Any

from .... import stats
from ....estimation.contract import Joint
from ....estimation.fit import Fit, problem_of
from ....experiments.calibration import calibration_test
from ....session import code
from ....stats.diagnosis import LEVEL, Verdict
from ...results import Verdicts
from ..fields import Field, Values, choice, text
from ..form import Study, StudyResult
from ..options import replication_fields, whole_or_none


def draw_fields() -> Sequence[Field]:
    replications, seed = replication_fields()
    replications.set(199)
    seed.set(1)
    return replications, seed


def draws_from(values: Values) -> dict[str, Any]:
    return {name: values[name] for name in ("replications", "seed")}


def _verdict(test: stats.TestResult, about: str) -> Verdicts:
    if test.pvalue > LEVEL:
        return Verdicts([Verdict("good", f"No sign that the model misses {about}.", "")])
    return Verdicts([Verdict("bad", f"The model misses {about}.", "")])


def is_one_series(fit: Fit) -> bool:
    problem = problem_of(fit)
    is_alone = not isinstance(problem, Joint) and len(problem.explained()) == 1
    return is_alone and problem.is_time_series and not problem.is_discrete


def _calibration(fit: Fit, values: Values) -> StudyResult:
    options = draws_from(values)
    test = calibration_test(fit, **options, progress=values["progress"])
    lines = [code.call("test = tsm.calibration_test", "fit", **options), "print(test)"]
    pieces = [_verdict(test, "the distribution of the changes"), test._chart(), test]
    return StudyResult(pieces, [*lines, "tsm.plot(test)"], test.cdf.reset_index())


def _distribution_fields() -> list[Field]:
    return [
        choice(
            "test",
            "Test",
            "Of each observation's probability under the fit. The p-value "
            "allows for the estimates.",
            {"Kolmogorov-Smirnov": "ks_fit", "Chi-squared": "chi_squared_fit"},
        ),
        text(
            "bins",
            "Bins",
            "How many equally likely classes",
            "usual",
            shown=lambda values: values["test"] == "chi_squared_fit",
        ),
        *draw_fields(),
    ]


def _distribution(fit: Fit, values: Values) -> StudyResult:
    name = values["test"]
    bins = whole_or_none(values, "bins")
    options = draws_from(values) | ({} if bins is None else {"bins": bins})
    test = getattr(stats, name)(fit, **options, progress=values["progress"])
    lines = [code.call(f"test = tsm.stats.{name}", "fit", **options), "print(test)"]
    return StudyResult([_verdict(test, "the distribution of the observations"), test], lines)


CALIBRATION = Study("Calibration test", draw_fields, _calibration, is_one_series, height=230)
DISTRIBUTION = Study("Goodness of fit", _distribution_fields, _distribution, is_one_series)
