"""Every family's fit has an answer, and its suggestions can be fitted."""

import pytest

import tsm_widgets as tsm
from tests.features.cases import FAMILIES, fitted
from tsm_widgets.estimation.fit import solution_of
from tsm_widgets.stats.diagnosis import diagnose
from tsm_widgets.tasks import suggestions as advice
from tsm_widgets.tasks.answers import diagnosis_answer, models
from tsm_widgets.tasks.symptoms import Symptoms


@pytest.mark.parametrize(("example", "model"), FAMILIES, ids=lambda each: type(each).__name__)
def test_it_is_put_in_words_and_advised(example, model):
    fit = fitted(example, model)
    verdicts = diagnose(fit)
    # The functions behind the public ones, which would hide an error.
    answer = models._of_the_family(fit, 0.95)
    changes = list(advice._of_the_family(Symptoms(fit, verdicts)))
    if fit.usable:
        assert tsm.interpret(fit) == answer
    for text in (str(answer), str(diagnosis_answer(verdicts))):
        assert text.endswith(".")
        assert not {"nan", "nan%", "inf", "unknown"} & {*text.replace(".", " ").split()}
    for change in changes:
        assert change.model != model or change.cov is not None
        change.model.fit(solution_of(fit).origin.data, cov=change.cov or "robust")
