"""Whittle's likelihood (TSM §10.1.7): the periodogram's ordinates as independent exponentials."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from ...arrays import Floats
from ...errors import EstimationError
from ...estimation.contract import SearchOptions
from ...estimation.graph import Expr, Graph, where
from ...estimation.tape import Tape
from .general.problem import GraphProblem
from .lags import AR, MA


class WhittleProblem(GraphProblem):
    """Its residuals, forecasts and simulations are those of the conditional recursion."""

    has_dated_scores = False
    incomparable = "Whittle's likelihood is an approximation in the frequency domain."
    search = SearchOptions(
        undefined_where="the AR part is not stationary, or the MA part is not invertible"
    )

    def _transfer(self, graph: Graph, p: dict[str, Expr], angles: Floats) -> Any:
        """|θ|² / |φ|² at these frequencies."""
        gain: Any = graph.one
        for factor in self.lags.factors:
            lags = range(1, factor.order + 1)
            real, imaginary = (
                graph.total(
                    p[f"{factor.prefix}{i}"]
                    * graph.series(factor.sign * wave(i * factor.step * angles))
                    for i in lags
                )
                for wave in (np.cos, np.sin)
            )
            size = (1 + real) ** 2 + imaginary**2
            gain = gain * size if factor.sign == MA else gain / size
        return gain

    @cached_property
    def _spectral(self) -> tuple[Tape, Expr, Any, list[Any], Floats]:
        """The tape, the terms, the log spectrum, the scaled Fourier coefficients, and weights."""
        n = len(self.y)
        names = [each.name for each in self.design.regressors]
        angles = 2 * math.pi * np.arange(n // 2 + 1) / n
        graph = Graph(n // 2 + 1)
        p = {name: graph.parameter(i) for name, i in self.layout.position.items()}
        y, *x = np.fft.rfft([self.y, *self.x]) / math.sqrt(n)
        d: Any = self.model.d if self.model._is_fractional else 0.0
        d = p["d"] if d == "estimate" else graph.lift(d)
        # At the frequency λ, the spectrum times 2π is
        #     f = σ² |θ(e^(iλ))|² / |φ(e^(iλ))|² (2 - 2 cos λ)^(-d).
        # With I the periodogram of y - β'x, the term is -(log 2πf + I / f). The frequency π has
        # half a term.
        spectrum = p["sigma2"] * self._transfer(graph, p, angles)
        spectrum *= np.exp(-d * graph.series(np.log(2 - 2 * np.cos(angles.clip(angles[1])))))
        # Frequency zero knows only the mean. Its term has the sample mean's variance, and no
        # logarithm, so it vanishes at the maximum and leaves the other estimates as they were.
        near = np.minimum(d, 0.499)
        logs = special.gammaln(1 - 2 * near) - special.gammaln(1 + near) - special.gammaln(1 - near)
        at_zero = np.exp(logs + 2 * near * math.log(n) + d * math.log(2 - 2 * math.cos(angles[1])))
        scale = spectrum * where(graph.column, 1.0, at_zero / np.maximum(1 + 2 * near, 0.01))
        parts = [
            (
                graph.series(part(y))
                - graph.total(
                    p[name] * graph.series(part(each)) for name, each in zip(names, x, strict=True)
                )
            )
            / np.sqrt(scale)
            for part in (np.real, np.imag)
        ]
        weights = np.ones(len(angles))
        weights[0] = 0.0
        weights[-1] = 1.0 if n % 2 else 0.5
        centred = "mean" in names and "mean" not in self.model.fixed
        square_weights = np.append(0.5 if centred else 0.0, weights[1:])
        squares = graph.series(square_weights) * (parts[0] ** 2 + parts[1] ** 2)
        logarithm = np.log(2 * math.pi * spectrum)
        term = -(graph.series(weights) * logarithm + squares)
        return Tape(graph, [term, logarithm, *parts], len(p)), term, logarithm, parts, weights

    def objective(self, theta: Floats) -> tuple[float, Floats]:
        tape, term, *_ = self._spectral
        arma = theta[self.arma_positions()[0]]
        if not (self.lags.is_stable(arma, AR) and self.lags.is_stable(arma, MA)):
            return -math.inf, np.zeros(len(theta))
        run = tape.run(theta)
        return float(run[term].sum()), run.gradient(term, 0).parameters

    def information(self, theta: Floats) -> Floats:
        """Σ (d log f)(d log f)' over the frequencies, as each I / f has a variance of 1.

        The regression's coefficients add 2 Σ (dc)(dc)', over the real and imaginary parts c of the
        scaled Fourier coefficients. Frequency zero adds half as much.
        """
        tape, _, logarithm, parts, weights = self._spectral
        by_spectrum, *by_parts = tape.run(theta).slopes([logarithm, *parts], 0)
        information = (by_spectrum * weights) @ by_spectrum.T
        k = len(self.design.regressors)
        for slopes in by_parts:
            information[:k, :k] += (slopes[:k] * np.append(1.0, 2 * weights[1:])) @ slopes[:k].T
        return information

    def scores(self, theta: Floats) -> Floats:
        raise EstimationError("Whittle's likelihood has no terms by date. Use another method.")

    terms = scores

    def _presample_rule(self) -> str:
        return "none for the estimates; the residuals take earlier values as zero"
