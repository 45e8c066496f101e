"""The call that runs an experiment, and one replication of it."""

import contextlib
import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ...arrays import Floats
from ...checks import whole
from ...errors import EstimationError, SpecificationError, TsmError
from ...estimation.fit import Fit, problem_of, solution_of
from ...estimation.long_run import HAC
from ...estimation.model import Model
from ...estimation.process import MAX_LENGTH, Process
from ...estimation.schemes import Shocks
from ...estimation.stated import Stated
from ...sampling.progress import watched
from ...sampling.runner import Run, replicate
from ..bootstrap.nulls import check_null, own_pvalues
from ..bootstrap.replicas import ReplicaSource, errors_of, measured, results_of
from ..statistics import Statistics, checked, fingerprint, named, tail_of, value_of
from .result import MonteCarlo, RecordLayout
from .sources import estimated, known_truth, process_for

MOST_SIZES = 50
_TRIALS = 20


class _Replication:
    """Its record is the estimates, the t ratios and statistics, and the p-values of those.

    At warp speed, the ratios and statistics of one bootstrap sample follow, and its p-values.
    """

    parameters: Sequence[str] = ()

    def __init__(
        self,
        process: Process,
        model: Model | None,
        cov: str | HAC,
        statistics: Statistics,
        warp: Shocks | None,
    ) -> None:
        self.process = process
        self.model = model
        self.cov = cov
        self.statistics = statistics
        self.warp = warp

    def subject(self, rng: np.random.Generator) -> Any:
        if self.model is None:
            return self.process.series(rng)
        data, sample = self.process.data(rng)
        if not (fit := self.model.fit(data, sample=sample, cov=self.cov)).converged:
            raise EstimationError("The search did not converge.")
        return fit

    def trial(self) -> tuple[Any, list[Any]]:
        """The first sample that works, from seeds of its own, and its statistics."""
        for seed in range(1, _TRIALS):
            with contextlib.suppress(TsmError):
                return self._tried(seed)
        return self._tried(0)

    def _tried(self, seed: int) -> tuple[Any, list[Any]]:
        subject = self.subject(np.random.default_rng(seed))
        pairs = self.statistics.items()
        return subject, [checked(name, each(subject), subject) for name, each in pairs]

    def __call__(self, rng: np.random.Generator) -> Floats:
        subject = self.subject(rng)
        results = results_of(self.statistics, subject)
        values = [math.nan if each is None else value_of(each) for each in results]
        pvalues = [getattr(each, "pvalue", math.nan) for each in results]
        if self.model is None:
            return np.array([*values, *pvalues])
        if solution_of(subject).names != self.parameters:
            raise EstimationError("The sample lacks a category or a group that others have.")
        theta = solution_of(subject).theta
        truth = self.process.truth
        ratios = (theta - [truth.get(name, math.nan) for name in self.parameters]) / errors_of(
            subject
        )
        record: list[Any] = [
            theta,
            ratios,
            values,
            solution_of(subject).asymptotic.tails(ratios),
            pvalues,
        ]
        if self.warp is not None:
            replica = ReplicaSource(subject, self.warp, False)(rng)
            own = results_of(self.statistics, replica)
            record += [measured(replica, subject, own, results), own_pvalues(own)]
        return np.concatenate(record)


def _sizes(given: Any) -> list[Any]:
    given = given.tolist() if isinstance(given, np.ndarray) else given
    listed = list(given[: MOST_SIZES + 1]) if isinstance(given, list | tuple | range) else [given]
    if not 0 < len(listed) <= MOST_SIZES:
        raise SpecificationError(f"Give from 1 to {MOST_SIZES} sizes.", "sizes")
    return (
        [None]
        if given is None
        else sorted({whole(each, "sizes", 2, MAX_LENGTH) for each in listed})
    )


def monte_carlo(
    source: Any,
    model: Model | str | None = "same",
    *,
    sizes: Any = None,
    replications: int = 1000,
    params: Any = None,
    data: Any = None,
    shocks: str | Shocks = "model",
    presample: int | str = 0,
    cov: str | HAC | None = None,
    statistics: Any = None,
    warp: str | Shocks | None = None,
    seed: Any = None,
    executor: Any = None,
    progress: Any = None,
    checkpoint: Any = None,
) -> MonteCarlo:
    """Generate samples from one model, estimate another on each, and record what comes out.

    Parameters
    ----------
    source
        A fit; a model, whose parameters are in `params` or `fixed`; or a function of a numpy
        generator and a size, which returns data.
    model, cov
        What to estimate: by default the source's model, or with None nothing.
    sizes, replications
        One length of sample or several, by default the fit's; and how many samples of each.
    params
        The true values. They replace a fit's estimates, and give a function's their bias.
    data, shocks, presample
        As for `Model.simulate`. `data` may be a function like `source`, for fresh regressors.
    statistics
        Restrictions for Wald tests; or functions that give a test or a number, from each fit or,
        if nothing is estimated, each series. One, a list, or a dict by name.
    warp
        Shocks for one bootstrap sample in each replication, which evaluates the bootstrap tests.
    seed, executor, progress, checkpoint
        As for `bootstrap`.

    The result has `estimates`, `statistics`, `pvalues`, `moments`, `quantiles()`, `rejections()`
    and `edf()`. `tsm.plot` draws its histograms and p-values.

    >>> model, truth = tsm.Equation(ar=1), {"mean": 0, "ar1": 0.9}
    >>> found = tsm.monte_carlo(model, params=truth, sizes=[50, 100], replications=200, seed=1)
    >>> bool(found.moments.loc[(50, "ar1"), "bias"] < found.moments.loc[(100, "ar1"), "bias"] < 0)
    True
    """
    model = estimated(source, model)
    functions = named(statistics, "statistics")
    shocks = Shocks._of(shocks)
    warp = None if warp is None else Shocks._of(warp)
    if model is None and (not functions or warp or cov):
        raise SpecificationError(
            "With no model to estimate, give statistics of the data, and no cov or warp.", "model"
        )
    cov = cov or (solution_of(source).cov_kind if isinstance(source, Fit) else "robust")
    given = Stated(None, params, data, None, shocks, presample)
    processes = [process_for(source, given._replace(length=n)) for n in _sizes(sizes)]
    tasks = tuple(_Replication(each, model, cov, functions, warp) for each in processes)
    subject, results = tasks[-1].trial()
    lengths = _sizes(sizes)
    names = () if model is None else solution_of(subject).names
    if not (names or functions):
        raise SpecificationError("The model has no parameters. Give statistics.", "statistics")
    if clashes := [name for name in functions if name in (*names, *map("t({})".format, names))]:
        functions = {f"{k} (statistic)" if k in clashes else k: v for k, v in functions.items()}
    fitted = None if model is None else subject
    truth, doubts = known_truth(source, processes[0], lengths, given, fitted)
    for task in tasks:
        task.statistics = functions
        task.parameters = names
    if warp is not None:
        ReplicaSource(subject, warp, False)  # which may refuse
        for name, test in zip(functions, results, strict=True):
            check_null(name, test, warp, False, subject)
    if lengths == [None]:
        lengths = [len(processes[0].series(np.random.default_rng(0)))]
    facts = _facts(source, model, shocks, warp)
    if fitted is not None and problem_of(fitted).index.nlevels == 1 and fitted.nobs != lengths[-1]:
        facts += (("Observations fitted", f"{fitted.nobs:,} at size {lengths[-1]:,}"),)
    layout = RecordLayout(
        tuple(lengths),
        names,
        truth,
        () if model is None else tuple(model.fixed),
        {name: tail_of(each) for name, each in zip(functions, results, strict=True)},
        warp is not None,
        facts,
        doubts,
    )
    result = partial(MonteCarlo, layout)
    options = {"seed": seed, "executor": executor, "progress": watched(progress)}
    options["interim"] = lambda run: result(_whole_rounds(run, len(tasks)))
    options |= {"checkpoint": checkpoint, "label": fingerprint([lengths, functions, source, data])}
    return result(replicate(tasks, replications, "Simulating", **options))


def _whole_rounds(run: Run, sizes: int) -> Run:
    """As many replications of each size, so that a shorter experiment gives the same result."""
    stop = (len(run.results) + len(run.failures)) // sizes * sizes
    results = {number: row for number, row in run.results.items() if number < stop}
    failures = {number: why for number, why in run.failures.items() if number < stop}
    return run._replace(results=results, failures=failures) if len(results) > 1 else run


def _facts(
    source: Any, model: Model | None, shocks: Shocks, warp: Shocks | None
) -> tuple[tuple[str, str], ...]:
    own = source.model if isinstance(source, Fit) else source
    is_model = isinstance(own, Model)
    facts = {
        "Generated by": repr(own) if is_model else f"the function {getattr(own, '__name__', '')}",
        "Shocks": shocks._words(None) * is_model,
        "Estimated": "" if model is None else repr(model),
        "Bootstrap": "" if warp is None else warp._words(None),
    }
    return tuple((name, words) for name, words in facts.items() if words)
