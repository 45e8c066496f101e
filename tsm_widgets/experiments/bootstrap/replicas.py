"""One replication: from a fit, another on resampled data, and the numbers kept of that."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from ...arrays import Floats
from ...errors import SpecificationError
from ...estimation.contract import Resampling, Residuals, Simulation
from ...estimation.covariance import FLAT
from ...estimation.fit import Fit, problem_of, solution_of
from ...estimation.model import problem_with_errors, reshuffled_problem
from ...estimation.process import noise_of
from ...estimation.refitting import refit_on_series, replica_of
from ...estimation.schemes import RESAMPLED, Shocks
from ...sampling.noise import Noise, picks
from ..statistics import Statistics, centred, checked
from .nulls import own_pvalues


def errors_of(fit: Fit) -> Floats:
    """The analytic standard errors."""
    return solution_of(fit).asymptotic.errors


class ReplicaSource:
    def __init__(self, fit: Fit, shocks: Shocks, static: bool) -> None:
        self.fit = fit
        self.shocks = shocks
        self.static = static
        problem = problem_of(fit)
        self.noise: Noise | None = None
        solution = solution_of(fit)
        if static:
            if shocks.kind not in RESAMPLED:
                raise SpecificationError(
                    "The static bootstrap resamples residuals: give shocks such as 'wild'.",
                    "static",
                )
            u = problem.need(Residuals).residual_columns(solution.theta)[0].T
            problem_with_errors(fit.model, problem, solution.theta, u)  # which may refuse
            left = max(fit.nobs - solution.count_free(problem.mean_parameters) / len(u), 1)
            self.noise = shocks._resampling(u * np.sqrt(fit.nobs / left))
        elif shocks.kind == "observations":
            reshuffled_problem(fit, np.arange)  # which may refuse
        else:
            self.noise = noise_of(solution, shocks)
        if shocks._keeps_dependence and (static or shocks.kind == "observations"):
            problem.need_sequence("Resampling by blocks, frequencies or a sieve")

    def _pick(self, rng: np.random.Generator, n: int) -> Any:
        return picks(rng, n, n, self.shocks._block(n), False)

    def __call__(self, rng: np.random.Generator) -> Fit:
        fit = self.fit
        if self.shocks.kind == "observations":
            return refit_on_series(fit, reshuffled_problem(fit, partial(self._pick, rng)))
        problem = problem_of(fit).need(Simulation)
        noise: Any = self.noise and self.noise(rng, problem.sample_length)
        if self.static:
            return refit_on_series(
                fit, problem_with_errors(fit.model, problem, solution_of(fit).theta, noise)
            )
        return replica_of(fit, rng, noise)


def results_of(statistics: Statistics, fit: Fit) -> list[Any]:
    """None for a statistic that this replica does not allow."""
    results = []
    for name, function in statistics.items():
        try:
            results.append(checked(name, function(fit), fit))
        except Exception:  # it worked on the first sample, and one fault must not lose the run
            results.append(None)
    return results


def extremities(results: list[Any], parents: list[Any]) -> list[float]:
    pairs = zip(results, parents, strict=True)
    return [
        np.nan if own is None or parent is None else centred(own, parent) for own, parent in pairs
    ]


def measured(replica: Fit, parent: Fit, results: list[Any], parents: list[Any]) -> Floats:
    """Each parameter's t ratio about the parent's estimate, and each statistic's extremity."""
    ratios = (solution_of(replica).theta - solution_of(parent).theta) / errors_of(replica)
    return np.append(ratios, extremities(results, parents))


class Replication:
    """Its record is the estimates, `measured` for one or two generations, and `own_pvalues`."""

    def __init__(
        self, resampling: ReplicaSource, statistics: Statistics, observed: list[Any], double: bool
    ) -> None:
        self.resampling = resampling
        self.statistics = statistics
        self.observed = observed
        self.double = double
        fit = resampling.fit
        self.kernel = None
        is_plain = not (
            statistics or double or resampling.static or resampling.shocks.kind == "observations"
        )
        solution = solution_of(fit)
        is_regular = fit.converged and not (
            solution.asymptotic.binding or solution.asymptotic.unidentified
        )
        if (
            is_plain
            and problem_of(fit).offers(Resampling)
            and solution.cov_name != "hac"
            and is_regular
            and np.isfinite(errors_of(fit)).any()
        ):
            problem = problem_of(fit).need(Resampling)
            self.kernel = problem.batch(solution.theta, solution.constraints, lambda: solution.axes)

    def __call__(self, rng: np.random.Generator) -> Floats:
        first = self.resampling
        replica = first(rng)
        results = results_of(self.statistics, replica)
        record = [solution_of(replica).theta, measured(replica, first.fit, results, self.observed)]
        if self.double:
            second = ReplicaSource(replica, first.shocks, first.static)(rng)
            record.append(measured(second, replica, results_of(self.statistics, second), results))
        return np.concatenate([*record, own_pvalues(results)])

    def batch(self, generators: list[np.random.Generator]) -> Iterable[Floats | None]:
        """None for one that ends on a limit or is in doubt, which the general search takes."""
        if self.kernel is None:
            return [None] * len(generators)
        fit = self.resampling.fit
        noise = self.resampling.noise
        solution = solution_of(fit)
        theta = solution.theta
        axes = solution.axes
        n = problem_of(fit).need(Simulation).sample_length
        law = solution.law
        draws = np.array([noise(rng, n)[0] if noise else law.draw(rng, n) for rng in generators])
        estimates, hessians, products, is_found = self.kernel(draws)
        hessians = (hessians + hessians.transpose(0, 2, 1)) / 2
        bends = np.nan_to_num(
            products if solution.cov_name == "opg" else hessians, posinf=0, neginf=0
        )
        is_found = is_found.astype(bool) & (np.linalg.eigvalsh(bends)[:, 0] > 100 * FLAT)
        bends[~is_found] = np.eye(axes.shape[1])
        inverse = np.linalg.inv(bends)
        with np.errstate(all="ignore"):
            inner = inverse @ products @ inverse if solution.cov_name == "robust" else inverse
            ratios = (estimates - theta) / np.sqrt((axes @ inner * axes).sum(axis=2))
        rows = np.hstack([estimates, ratios])
        return [row if ok else None for row, ok in zip(rows, is_found.tolist(), strict=True)]
