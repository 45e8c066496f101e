"""The tasks that the Start tab offers: their questions, and where each one lands.

A new task is one more `Task`. Its econometrics belongs in `tsm_widgets/tasks/`.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ..checks import whole
from ..data.timeline import Sample
from ..estimation.fit import MAX_STEPS
from ..sampling.progress import Reporter
from ..session import focus, sources
from ..session.contents import Request, Result
from ..session.sources import Source
from ..tasks import looking
from ..tasks.beginning import as_usually_tested, latest_rows
from ..tasks.cointegration import alike, first_companions
from ..tasks.explaining import explaining_model
from ..tasks.forecasting import forecasting_model
from ..tasks.observed import starting_at
from ..tasks.proposal import Proposal
from ..tasks.risk import risk_model
from ..tasks.series import SeriesChoice, undifferenced
from .context import AppContext
from .forms.fields import Field, Values, choice, text
from .forms.options import whole_or_none
from .forms.terms import Several, Terms
from .worker import Job

RISK_LEVELS = {"1 time in 20": 0.95, "1 time in 40": 0.975, "1 time in 100": 0.99}


class Subject(NamedTuple):
    """What the bar says, which is what a task works on."""

    source: Source
    term: str
    sample: Sample | None

    @property
    def column(self) -> str:
        return SeriesChoice.of(self.term, self.source.columns).column or self.source.first_series()


class Task(NamedTuple):
    """Its functions get the `Subject`, and the answers to its `questions`."""

    key: str
    title: str
    about: str
    #: What its button says.
    action: str
    #: The page that it lands on.
    page: str
    #: A bundled data set, with the series to take.
    example: tuple[str, str] | None = None
    questions: Callable[[], Sequence[Field]] = list
    #: The answers to begin with, for other data or another series. With none, answers stay.
    first_answers: Callable[[Subject], Values] | None = None
    #: Chooses a model, off the interface's thread. A task with none keeps the one in the form.
    propose: Callable[[Subject, Values, Reporter], Proposal] | None = None
    #: For a task with no model: the data to go on with, if it changes them.
    prepare: Callable[[Subject, Values], Subject] = lambda subject, _: subject
    #: For such a task: the series to put in the bar.
    series: Callable[[Subject], str] = lambda subject: subject.term
    #: The values for its page's options.
    settings: Callable[[Subject, Values, Proposal | None], Values] = lambda *_: {}


def _forecasting_model(subject: Subject, answers: Values, progress: Reporter) -> Proposal:
    source, term, sample = subject
    if (steps := whole_or_none(answers, "steps")) is not None:
        steps = whole(steps, "The number of periods", 1, MAX_STEPS)
    proposal = forecasting_model(source.frame, term, sample, progress)
    return proposal if steps is None else proposal._replace(steps=steps)


def _companions(subject: Subject) -> Values:
    return {"others": first_companions(subject.source.frame, subject.column)}


def _regressors(subject: Subject) -> Values:
    rows = latest_rows(subject.source.frame, subject.column)
    return {"x": looking.likely_regressors(rows, subject.column)}


def _risk_questions() -> list[Field]:
    level = choice("level", "A loss seen", "How rare a loss to report", RISK_LEVELS)
    level.set(0.99)
    return [level]


FORECAST = Task(
    "forecast",
    "Forecast a series",
    "Finds its trend and seasons, and gives the periods to come with a likely range.",
    "Forecast",
    "Forecast",
    ("airline", "passengers"),
    lambda: [text("steps", "Periods ahead", "How many periods to forecast", "The usual")],
    propose=_forecasting_model,
    settings=lambda _, __, proposal: {"steps": proposal and proposal.steps, "units": "levels"},
)
RISK = Task(
    "risk",
    "Measure risk",
    "Follows the volatility of a price or its returns, and says how much the next period may lose.",
    "Measure risk",
    "Risk",
    ("dem_gbp", "ret"),
    _risk_questions,
    propose=lambda subject, _, progress: risk_model(subject.source.frame, *subject[1:], progress),
    settings=lambda _, answers, __: {"level": answers["level"]},
)
EXPLAIN = Task(
    "explain",
    "Explain it by other variables",
    "Estimates how the series moves with each of the others, and how sure that is.",
    "Explain",
    "Model",
    ("us_growth", "dcons"),
    lambda: [Terms("x", "By", "The variables that may explain it")],
    _regressors,
    lambda subject, answers, progress: explaining_model(
        subject.source.frame, subject.term, answers["x"], subject.sample, progress
    ),
)
UNIT_ROOTS = Task(
    "unit_roots",
    "Test for a unit root",
    "Does the series return to a level or a trend, or do shocks to it last for ever?",
    "Test the series",
    "Is it stationary?",
    ("us_gdp", "gdp_per_capita"),
    series=lambda subject: as_usually_tested(subject.source.frame, subject.term),
    settings=lambda *_: {"of": "series", "y": "", "log": False, "first": "", "last": ""},
)
COINTEGRATION = Task(
    "cointegration",
    "Test for cointegration",
    "Do series that wander keep together in the long run?",
    "Test them together",
    "Cointegration",
    ("denmark", "LRM"),
    lambda: [Several("others", "With", "The series that it may keep together with")],
    _companions,
    # Another task may have left changes in the bar, and a long-run relation is one of levels.
    series=lambda subject: undifferenced(subject.term, subject.source.columns),
    settings=lambda subject, answers, _: {
        "y": alike(subject.term, answers["others"], subject.source.columns)
    },
)
TASKS = (FORECAST, RISK, EXPLAIN, UNIT_ROOTS, COINTEGRATION)


def subject_in(context: AppContext) -> Subject:
    session = context.session
    term = focus.series_of(session.source, session.request)[0]
    return Subject(session.source, term, session.request.sample)


def example_of(task: Task) -> Subject:
    assert task.example is not None
    name, series = task.example
    return Subject(sources.from_example(name), series, None)


def _estimated(subject: Subject, proposal: Proposal, progress: Reporter) -> Result:
    source = subject.source
    if proposal.drops_gaps_in is not None:
        source = source.without_gaps_in(proposal.drops_gaps_in)
    sample = starting_at(proposal.first, subject.sample)
    return Request(proposal.model, sample, proposal.cov).run(source, progress)


def start(
    context: AppContext,
    task: Task,
    subject: Subject,
    answers: Values,
    failed: Callable[[Exception], Any],
) -> None:
    """Do the task, as one step to undo, and open its page."""
    session = context.session
    propose = task.propose
    if propose is None:
        subject = task.prepare(subject, answers)
        term = task.series(subject)
        if subject.source is not session.source:
            session.open(subject.source, Request(session.first_model(subject.source, term)))
        elif term != subject.term:
            first_model = session.first_model
            session.take_step(focus.with_series(session.source, session.request, term, first_model))
        context.open_tab(task.page, task.settings(subject._replace(term=term), answers, None))
        return

    def work(progress: Reporter) -> tuple[Proposal, Result]:
        proposal = propose(subject, answers, progress)
        return proposal, _estimated(subject, proposal, progress)

    def done(outcome: tuple[Proposal, Result]) -> None:
        proposal, result = outcome
        if (session.source, session.request) != before:
            return  # the user has moved on to something else
        context.reasons = result, proposal.reasons
        now = session.contents
        session.adopt(replace(now, source=result.source, request=result.request, result=result))
        context.open_tab(task.page, task.settings(subject, answers, proposal))

    before = session.source, session.request
    context.worker.submit("task", Job("Choosing a model", work, done, failed))
