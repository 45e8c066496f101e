"""Starting values: a guess for each part, improved by least squares where the mean is nonlinear."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice, product
from typing import TYPE_CHECKING, Any

import numpy as np

from ....arrays import Floats
from ....data.terms import shift
from ....errors import DataError
from ....estimation.tape import Tape
from ....sampling.progress import Progress
from ..starts import starting_coefficients

if TYPE_CHECKING:
    from .problem import GraphProblem

Guess = dict[str, float]
_MOST_POLISHED = 14
_MOST_CLIMBED = 4
_DRAWN_FROM_DATA = 36


def _linear(problem: "GraphProblem") -> Iterator[Guess]:
    """The regression and ARMA terms, with d."""
    design = problem.design
    model = problem.model
    names = [each.name for each in design.regressors] + [p.name for p in problem.lags.parameters]
    if problem.layout.first:
        yield {"d": 0.2}
        return
    guesses = [dict(zip(names, values.tolist(), strict=True)) for values, _ in problem.mean_starts]
    plain = dict(zip(names, problem.mean_starts.beta.tolist(), strict=False))
    if model._mean_is_a_level:
        guesses = []
        plain = plain | {"mean": float(problem.actual.mean())}
    if model._is_fractional:
        yield plain | {"d": 0.3}
    yield from guesses[:1] if not problem.is_linear else guesses
    if model.d == "estimate":
        yield plain | {"d": 0.9, "mean": float(design.y[design.first]), "const": 0.0}
        yield from (each | {"d": -0.4, "ar1": 0.95} for each in [plain] if model.ar)
    elif not problem.is_linear or not guesses:
        yield plain


def _coded(problem: "GraphProblem") -> Iterator[Guess]:
    layout = problem.layout
    rng = np.random.default_rng(0)
    if layout.first and layout.first.start:
        yield dict(layout.first.start)
        return
    for value in (1.0, 0.1, 0.0, 0.5, -0.1)[: 5 if layout.coded else 1]:
        yield dict.fromkeys(layout.coded, value)
    for _ in range(7 if layout.coded else 0):
        yield {name: rng.choice([1, 1, -1]) * 10 ** rng.uniform(-2, 1) for name in layout.coded}
    if sizes := _unusual_sizes(problem):
        for _ in range(_DRAWN_FROM_DATA):
            yield dict(
                zip(layout.coded, rng.choice(sizes, len(layout.coded)).tolist(), strict=True)
            )


def _unusual_sizes(problem: "GraphProblem") -> list[float]:
    """Locations and rates to suit those of a formula's variables that are not of order 1."""
    formulas = problem.layout.first, problem.layout.component
    sizes: list[float] = []
    for name, lag in (term for formula in formulas if formula for term in formula.terms):
        values = shift(problem.design.columns[name], lag)[problem.rows]
        mean = float(values.mean())
        spread = float(values.std())
        if spread > 0 and not (0.1 < spread < 10 and abs(mean) < 10 * spread):
            sizes += [mean, 1 / spread]
    return sizes and [*sizes, 1.0]


def _moving_average(problem: "GraphProblem") -> list[Guess]:
    kind = problem.model.nonlinear_ma
    if kind not in ("stopbreak", "stima", "sps"):
        return [{}]
    sd = math.sqrt(problem.mean_starts.variance)
    if kind == "stopbreak":
        return [{"stopbreak": size * sd**2} for size in (0.3, 3, 30)]
    if kind == "stima":
        edges = np.geomspace(0.25, 2.5, 12) * sd
        return [{"g_small": 0.3, "g_large": 0.0, "g_edge": edge} for edge in edges]
    return [
        {"sps_alpha": 0.7, "sps_beta": -0.5, "sps_gamma": 3 / (k * sd) ** 2}
        | {"sps_c1": -k * sd, "sps_c2": k * sd}
        for k in (0.6, 1.0, 1.6)
    ]


def _corrections(problem: "GraphProblem") -> Iterator[Guess]:
    part = problem.model.error_correction
    design = problem.design
    # Each is ζ for a gap of unit variance, and the gap's centre in standard deviations.
    shapes = [(1.0, 0.0)]
    if part and part.adjustment == "exponential":
        shapes = [(0.3, 0.0), (3.0, 0.0), (30.0, 0.0)]
        if part.constant or problem.model._mean_is_a_level:
            shapes += product((1.0, 10.0), (-1.0, 1.0))
    d = problem.model.d
    # A share of 1 is plain error correction, which a fractional one must not end below.
    shares = (0.8, 1.0) if part and part.fractional and not isinstance(d, str) else (0.8,)
    # A loading cannot cross zero on the way, since the relation's weights would run to infinity.
    for sign, (strength, centre), share in product((-1, 1) if part else (-1,), shapes, shares):
        guess: Guess = {}
        for relation in problem.layout.relations if part else ():
            gaps = problem.actual - problem.actual.mean()
            if relation.terms and part:
                first, *others = (
                    shift(design.columns[name], lag + part.lag)[problem.rows]
                    for name, lag in relation.terms
                )
                rows = np.array([np.ones(len(first)), *others])
                names = ["const", *(term.name for term in relation.terms[1:])]
                if part.trend:
                    time = np.arange(design.first, design.stop) + 1.0 - part.lag
                    rows = np.vstack([rows, time])
                    names = [*names, "trend"]
                slopes = starting_coefficients(first, rows)
                guess |= {relation.name(n): b for n, b in zip(names, slopes.tolist(), strict=True)}
                gaps = first - slopes @ rows
            spread = float(gaps.var()) or 1.0
            kind = part and part.adjustment
            i = relation.number
            if centre and problem.model._mean_is_a_level:
                guess["mean"] = float(problem.actual.mean()) + centre * math.sqrt(spread)
            elif centre and relation.terms:
                guess[relation.name("const")] += centre * math.sqrt(spread)
            guess[f"loading{i}"] = sign * (0.02 / spread if kind == "cubic" else 0.1)
            guess[f"zeta{i}"] = strength / spread * (kind == "exponential")
            guess[relation.name("d")] = 0.25 if isinstance(d, str) else share * d
        yield guess


class _Squares:
    """The shocks as a function of the mean's free parameters."""

    def __init__(self, problem: "GraphProblem") -> None:
        model_graph = problem.model_graph
        constraints = problem.constraints
        n = len(problem.index)
        self.problem = problem
        self.u = model_graph.states[0].u
        if not problem.has_fitted_values and not problem.is_least_squares:
            # Dividing by the Jacobian's geometric mean makes least squares the likelihood's
            # maximum.
            self.u = self.u * np.exp(
                model_graph.graph.sum_from(problem.column, model_graph.log_slope) / -n
            )
        self.tape = Tape(model_graph.graph, [self.u], len(problem.parameters))
        self.free = [i for i in constraints.free if constraints.names[i] in problem.mean_parameters]

    def _run(self, x: Floats, theta: Floats) -> Any:
        moved = theta.copy()
        moved[self.free] = x
        return self.tape.run(moved)

    def shocks(self, x: Floats, theta: Floats) -> Floats:
        shocks = self._run(x, theta)[self.u][self.problem.column :]
        return shocks if np.abs(shocks).max() < 1e140 else shocks * np.inf

    def slopes(self, x: Floats, theta: Floats) -> Floats:
        if (progress := self.problem.progress) is not None:
            progress(Progress("Finding starting values", 0))
        slopes = self._run(x, theta).slopes([self.u], self.problem.column)[0][self.free]
        return np.nan_to_num(slopes.T, posinf=0.0, neginf=0.0).clip(-1e140, 1e140)

    def least(self, theta: Floats, most: int) -> Floats:
        """Least squares from `theta`, in at most so many evaluations.

        scipy's first radius, tolerances and distances to bounds are absolute. So it is given
        shocks of unit length, and changes in units that move them by about as much.
        """
        from scipy import optimize

        if not self.free:
            return theta.copy()
        constraints = self.problem.constraints
        origin = theta[self.free]
        size = float(np.linalg.norm(self.shocks(origin, theta)))
        if not 0 < size < math.inf:
            return theta.copy()
        lengths = np.linalg.norm(self.slopes(origin, theta), axis=0)
        units = np.where(origin == 0, 1.0, np.abs(origin))
        np.divide(size, lengths, out=units, where=lengths > 1e-100 * size)
        changes = optimize.least_squares(
            lambda change: self.shocks(origin + units * change, theta) / size,
            np.zeros(len(origin)),
            lambda change: self.slopes(origin + units * change, theta) * (units / size),
            [
                (limit[self.free] - origin) / units
                for limit in (constraints.lower, constraints.upper)
            ],
            x_scale="jac",
            max_nfev=most,
            gtol=None,
            ftol=1e-12,
            xtol=1e-14,
        ).x
        estimates = theta.copy()
        estimates[self.free] = origin + units * changes
        return constraints.clip(estimates)

    def linear_positions(self, theta: Floats) -> list[int]:
        """Among the free parameters, a set in which the shocks are jointly linear at `theta`."""
        origin = theta[self.free]
        slopes = self.slopes(origin, theta)
        chosen = list[int]()
        for j in range(len(origin)):
            tried = [*chosen, j]
            moved = origin.copy()
            moved[tried] += 0.37 * np.abs(origin[tried]) + 0.11
            others = self.slopes(moved, theta)[:, tried]
            if others[:, -1].any() and np.allclose(others, slopes[:, tried], 1e-9, 0):
                chosen = tried
        return chosen

    def with_linear_part_solved(self, theta: Floats, linear: list[int]) -> Floats:
        """A formula's guesses know nothing of the data's units. Its linear parameters take them."""
        origin = theta[self.free]
        solved = theta.copy()
        shocks = self.shocks(origin, theta)
        if np.isfinite(shocks).all():
            changes = starting_coefficients(shocks, self.slopes(origin, theta)[:, linear].T)
            solved[np.take(self.free, linear)] -= changes
        return self.problem.constraints.clip(solved)


def _with_variance(problem: "GraphProblem", theta: Floats) -> Floats:
    u = problem.paths(theta).residuals
    if (variance := float(u @ u) / len(u)) <= problem.rounding**2 and problem.has_fitted_values:
        raise DataError(
            f"{problem.design.name!r} is explained exactly: the model leaves no random part to "
            "estimate.",
            "y",
        )
    theta[problem.layout.position["sigma2"]] = problem.model.fixed.get("sigma2", variance)
    return theta


def _distinct(problem: "GraphProblem", points: list[Floats]) -> list[Floats]:
    """The highest first, without those that are as high as the one before."""
    pairs = sorted(((problem.height(theta), theta) for theta in points), key=lambda pair: -pair[0])
    kept = pairs[:1]
    for height, theta in pairs[1:]:
        if height < kept[-1][0] - 1e-4:
            kept.append((height, theta))
    return [theta for _, theta in kept]


def _of_the_mean(problem: "GraphProblem", given: Guess) -> list[Floats]:
    """For a problem with normal errors of one variance, and no regimes."""
    layout = problem.layout
    constraints = problem.constraints
    coded = [g | given for g in islice(_coded(problem), 1 if given else None)]
    parts = product(_linear(problem), _corrections(problem), _moving_average(problem), coded)
    guesses = [{"sigma2": 1.0} | a | b | c | d for a, b, c, d in islice(parts, 1 if given else 60)]
    candidates = [
        _with_variance(problem, constraints.clip(problem.vector(guess))) for guess in guesses
    ]
    if not any(group == "nonlinear" for _, group in layout.own):
        return candidates
    squares = _Squares(problem)
    is_guessed = layout.coded and not given and not (layout.first and layout.first.start)
    if is_guessed and (linear := squares.linear_positions(candidates[0])):
        solved = (squares.with_linear_part_solved(theta, linear) for theta in candidates)
        candidates = [_with_variance(problem, theta) for theta in solved]
    candidates = sorted(candidates, key=problem.height, reverse=True)[:_MOST_POLISHED]
    for most, kept in ((30, _MOST_CLIMBED), (500, _MOST_CLIMBED)):
        polished = [_with_variance(problem, squares.least(theta, most)) for theta in candidates]
        pairs = zip(polished, candidates, strict=True)
        both = [
            new if constraints.holds(new) and problem.height(new) > -math.inf else old
            for new, old in pairs
        ]
        candidates = _distinct(problem, both)[:kept]
    problem.check_defined(candidates[0])
    return candidates


def _plain(problem: "GraphProblem", given: Guess) -> tuple[Guess, float]:
    """The estimates with a constant variance, and that variance."""
    model = replace(problem.model, variance=None, errors="normal")
    if given:
        model = replace(model, fixed={**given, **model.fixed})
    simpler, theta = problem.simpler(model)
    values = simpler.values(theta)[0]
    return values, values["sigma2"]


def _of_the_variance(problem: "GraphProblem", given: Guess) -> Iterator[Floats]:
    values, variance = _plain(problem, given)
    names = (each.name for each in problem.law_type.parameters)
    values |= dict(zip(names, problem.law_type.start, strict=True))
    for guess in problem.recursion.starts(variance) if problem.recursion else [{}]:
        yield problem.vector(values | guess | given)


def _is_plain(problem: "GraphProblem") -> bool:
    return problem.model.variance is None and problem.model.errors == "normal"


def usual(problem: "GraphProblem") -> Iterator[Floats]:
    return (
        iter(_of_the_mean(problem, {}))
        if _is_plain(problem)
        else islice(_of_the_variance(problem, {}), 1)
    )


def spare(problem: "GraphProblem") -> Iterator[Floats]:
    return iter(()) if _is_plain(problem) else islice(_of_the_variance(problem, {}), 1, None)


def completed(problem: "GraphProblem", start: Mapping[int, float]) -> dict[int, float]:
    """A whole start that suits the values that the user gave."""
    given = {problem.parameters[i].name: value for i, value in start.items()}
    if _is_plain(problem):
        theta = _of_the_mean(problem, given)[0]
    else:
        theta = problem.constraints.clip(next(_of_the_variance(problem, given)))
    usable = problem.constraints.holds(theta) and math.isfinite(problem.objective(theta)[0])
    return dict(enumerate(theta.tolist())) if usable else dict(start)
