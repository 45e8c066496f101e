"""A state-space system, and the contract of whatever builds one (TSM §14.4).

    y(t) = c + Z α(t) + ε(t)        Var ε = H
    α(t + 1) = d + T α(t) + η(t)    Var η = Q, Cov(η, ε) = C

Each array has a first axis for time, of length 1 if it is constant. They may be complex: a tiny
imaginary part then carries a derivative through the filter, exactly.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...data.terms import Term
from ...data.variables import Variables
from ...estimation.parameters import Constraints, Parameter

STEP = 1e-40
MOST_STATES = 200


class SystemMatrices(NamedTuple):
    intercept: np.ndarray
    design: np.ndarray
    noise: np.ndarray
    drift: np.ndarray
    transition: np.ndarray
    variance: np.ndarray
    #: Which states start with an infinite variance; and the first state's moments, for the others.
    diffuse: Bools
    first_mean: np.ndarray
    first_variance: np.ndarray
    #: None if each series' ε is uncorrelated with all else.
    cross: np.ndarray | None = None

    def joint(self) -> np.ndarray:
        """The variance of ε and η together."""
        p, m = self.design.shape[1:]
        cross = np.zeros((1, m, p)) if self.cross is None else self.cross
        parts = self.noise, self.variance, cross
        out = np.zeros((max(map(len, parts)), p + m, p + m), np.result_type(*parts))
        out[:, :p, :p] = self.noise
        out[:, p:, p:] = self.variance
        out[:, p:, :p], out[:, :p, p:] = cross, cross.transpose(0, 2, 1)
        return out

    def uncorrelated(self) -> "SystemMatrices":
        """With ε and η among the states, after α, if ε has correlations."""
        if self.cross is None:
            return self
        p, m = self.design.shape[1:]
        joint = self.joint()

        def grown(array: np.ndarray, *axes: int) -> np.ndarray:
            return np.pad(array, [(0, (p + m) * (i in axes)) for i in range(array.ndim)])

        design, transition = grown(self.design, 2), grown(self.transition, 1, 2)
        design[:, :, m : m + p], transition[:, :m, m + p :] = np.eye(p), np.eye(m)
        variance = np.pad(np.roll(joint, -1, axis=0), ((0, 0), (m, 0), (m, 0)))
        first = grown(self.first_variance, 0, 1).astype(np.result_type(joint, self.first_variance))
        first[m:, m:] = joint[0]
        return SystemMatrices(
            self.intercept,
            design,
            0 * self.noise[:1],
            grown(self.drift, 1),
            transition,
            variance,
            grown(self.diffuse, 0),
            grown(self.first_mean, 0),
            first,
        )


def stationary(transition: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """Σ Tʲ Q Tʲ', by doubling; NaN if it does not converge."""
    if len(transition) and np.abs(np.linalg.eigvals(transition.real)).max() > 1 - 1e-9:
        return variance * np.nan
    while np.abs(transition).max(initial=0.0) > 1e-20:
        variance = variance + transition @ variance @ transition.T
        transition = transition @ transition
    return variance


class MatrixStructure(ABC):
    """A model's parameters and states, on data with given columns."""

    parameters: Sequence[Parameter]
    #: The variables of the equation for y, and those of the states' equation.
    terms: Sequence[Term]
    state_terms: Sequence[Term]
    size: int
    #: What is reported of the states, each as weights on them.
    readings: Mapping[str, Floats]

    @abstractmethod
    def on(self, variables: Variables, rows: Ints) -> "Builder": ...

    @abstractmethod
    def starts(self, variables: Variables, rows: Ints, y: Floats) -> list[list[Floats]]:
        """In groups, of which only the highest is searched from. `y` has a column a series."""

    def canonical(self, theta: Floats, constraints: Constraints) -> Floats:
        return theta


class Builder(ABC):
    @abstractmethod
    def at(self, theta: np.ndarray) -> SystemMatrices: ...

    def nudged(self, theta: Floats, positions: Sequence[int]) -> Iterator[SystemMatrices]:
        """The system with an imaginary `STEP` in each of those parameters in turn."""
        for i in positions:
            yield self.at(theta + 1j * STEP * (np.arange(len(theta)) == i))
