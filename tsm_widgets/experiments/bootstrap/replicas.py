"""One replication: from a fit, another on resampled data, and the numbers kept of that."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from ...arrays import Floats
from ...errors import SpecificationError
from ...estimation.covariance import FLAT
from ...estimation.fit import Fit
from ...estimation.process import noise_of
from ...estimation.schemes import RESAMPLED, Shocks
from ...sampling.noise import Noise, picks
from ..statistics import Statistics, centred, checked
from .nulls import own_pvalues


def errors_of(fit: Fit) -> Floats:
    """The analytic standard errors."""
    variances = fit._asymptotic.matrix.diagonal()
    return np.sqrt(np.where(variances > 0, variances, np.nan))


class Resampling:
    def __init__(self, fit: Fit, shocks: Shocks, static: bool) -> None:
        self.fit, self.shocks, self.static, problem = fit, shocks, static, fit._problem
        self.noise: Noise | None = None
        if static:
            if shocks.kind not in RESAMPLED:
                raise SpecificationError(
                    "The static bootstrap resamples residuals: give shocks such as 'wild'.",
                    "static",
                )
            u = problem._columns(fit._optimum.theta)[0].T
            fit.model._with_errors(problem, fit._optimum.theta, u)  # which may refuse
            left = max(fit.nobs - fit._free(problem.mean_parameters) / len(u), 1)
            self.noise = shocks._resampling(u * np.sqrt(fit.nobs / left))
        elif shocks.kind == "observations":
            fit.model._reshuffle(fit, np.arange)  # which may refuse
        else:
            self.noise = noise_of(fit, shocks)
        if shocks._keeps_dependence and (static or shocks.kind == "observations"):
            problem.need_sequence("Resampling by blocks, frequencies or a sieve")

    def _pick(self, rng: np.random.Generator, n: int) -> Any:
        return picks(rng, n, n, self.shocks._block(n), False)

    def __call__(self, rng: np.random.Generator) -> Fit:
        fit, problem = self.fit, self.fit._problem
        if self.shocks.kind == "observations":
            return fit._refitted(fit.model._reshuffle(fit, partial(self._pick, rng)))
        noise: Any = self.noise and self.noise(rng, problem.sample_length)
        if self.static:
            return fit._refitted(fit.model._with_errors(problem, fit._optimum.theta, noise))
        return fit._replica(rng, noise)


def results_of(statistics: Statistics, fit: Fit) -> list[Any]:
    """None for a statistic that this replica does not allow."""
    found = []
    for name, function in statistics.items():
        try:
            found.append(checked(name, function(fit), fit))
        except Exception:  # it worked on the first sample, and one fault must not lose the run
            found.append(None)
    return found


def extremities(results: list[Any], parents: list[Any]) -> list[float]:
    pairs = zip(results, parents, strict=True)
    return [
        np.nan if own is None or parent is None else centred(own, parent) for own, parent in pairs
    ]


def measured(replica: Fit, parent: Fit, results: list[Any], parents: list[Any]) -> Floats:
    """Each parameter's t ratio about the parent's estimate, and each statistic's extremity."""
    ratios = (replica._optimum.theta - parent._optimum.theta) / errors_of(replica)
    return np.append(ratios, extremities(results, parents))


class Replication:
    """Its record is the estimates, `measured` for one or two generations, and `own_pvalues`."""

    def __init__(
        self, resampling: Resampling, statistics: Statistics, observed: list[Any], double: bool
    ) -> None:
        self.resampling, self.statistics = resampling, statistics
        self.observed, self.double, fit = observed, double, resampling.fit
        self.kernel = None
        is_plain = not (
            statistics or double or resampling.static or resampling.shocks.kind == "observations"
        )
        is_regular = fit.converged and not (fit._asymptotic.binding or fit._asymptotic.unidentified)
        if is_plain and fit._cov_name != "hac" and is_regular and np.isfinite(errors_of(fit)).any():
            self.kernel = fit._problem.batch(
                fit._optimum.theta, fit._constraints, lambda: fit._axes
            )

    def __call__(self, rng: np.random.Generator) -> Floats:
        first = self.resampling
        replica = first(rng)
        results = results_of(self.statistics, replica)
        found = [replica._optimum.theta, measured(replica, first.fit, results, self.observed)]
        if self.double:
            second = Resampling(replica, first.shocks, first.static)(rng)
            found.append(measured(second, replica, results_of(self.statistics, second), results))
        return np.concatenate([*found, own_pvalues(results)])

    def batch(self, generators: list[np.random.Generator]) -> Iterable[Floats | None]:
        """None for one that ends on a limit or is in doubt, which the general search takes."""
        if self.kernel is None:
            return [None] * len(generators)
        fit, noise = self.resampling.fit, self.resampling.noise
        theta, axes, n, law = fit._optimum.theta, fit._axes, fit._problem.sample_length, fit._law
        draws = np.array([noise(rng, n)[0] if noise else law.draw(rng, n) for rng in generators])
        estimates, hessians, products, found = self.kernel(draws)
        hessians = (hessians + hessians.transpose(0, 2, 1)) / 2
        bends = np.nan_to_num(products if fit._cov_name == "opg" else hessians, posinf=0, neginf=0)
        found = found.astype(bool) & (np.linalg.eigvalsh(bends)[:, 0] > 100 * FLAT)
        bends[~found] = np.eye(axes.shape[1])
        inverse = np.linalg.inv(bends)
        with np.errstate(all="ignore"):
            inner = inverse @ products @ inverse if fit._cov_name == "robust" else inverse
            ratios = (estimates - theta) / np.sqrt((axes @ inner * axes).sum(axis=2))
        rows = np.hstack([estimates, ratios])
        return [row if ok else None for row, ok in zip(rows, found.tolist(), strict=True)]
