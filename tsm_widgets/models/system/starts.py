"""Where the search for a system begins: least squares for what is linear, then the covariances."""

import contextlib
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Floats
from ...data.calendar import label
from ...data.seasons import centred_seasons
from ...data.terms import Term
from ...errors import EstimationError, TsmError
from ...estimation.linalg import least_squares
from ...stats.cointegration.reduced_rank import ProductMoments
from ..common.laws import LAWS
from ..equation import Equation
from ..variance.recursion import recursion_of
from ..variance.spec import EGARCH
from . import identification
from .layout import LINEAR, SystemLayout, pair
from .parts import BEKK

if TYPE_CHECKING:
    from .problem import SystemProblem


def settled(
    problem: "SystemProblem",
    theta: Floats,
    groups: Sequence[str],
    spread: Floats | None = None,
    weights: Floats | None = None,
    instruments: Floats | None = None,
) -> Floats:
    """Gauss-Newton steps on these groups' parameters. `weights` are for each state's dates.

    With orthonormal `instruments`, it is two-stage least squares on each equation's own shocks.
    """
    constraints = problem.constraints
    layout = problem.layout
    model_graph = problem.model_graph
    states = model_graph.states if instruments is None else [model_graph.structural]

    def seen(values: Floats) -> Floats:
        return values * roots if instruments is None else values @ instruments.T

    theta = constraints.clip(theta)
    theta[list(constraints.fixed)] = list(constraints.fixed.values())
    free = [i for n in layout.spread(*groups) if (i := layout.position[n]) not in constraints.fixed]
    shocks = [u for state in states for u in state.u]
    shape = (len(states), problem.size, problem.n)
    roots = np.ones((1, 1, 1)) if weights is None else np.sqrt(weights)[:, None]
    white = None
    before = math.inf
    last = theta
    for _ in range(6 if free else 0):
        run = problem.tape.run(theta)
        u = seen(problem.read(run, shocks).reshape(shape))
        if white is None:
            if not np.isfinite(u).all():
                return theta
            sizes = np.diag(np.square(u[0]).mean(axis=1) + 1e-300)
            white = np.linalg.inv(np.linalg.cholesky(sizes if spread is None else spread))
        u = white @ u
        size = float(np.square(u).sum())
        if not size < before * (1 - 1e-9):
            return theta if size <= before * (1 + 1e-12) else last
        by = run.slopes(shocks, problem.column)[:, free].transpose(1, 0, 2)
        by = (white @ seen(by.reshape(len(free), *shape))).reshape(len(free), -1)
        lengths = np.linalg.norm(by, axis=1) + 1e-300
        by = by / lengths[:, None]
        if not np.isfinite(by).all():
            return theta
        last = theta
        before = size
        theta = theta.copy()
        theta[free] -= (
            np.linalg.solve(by @ by.T + 1e-14 * np.eye(len(free)), by @ u.ravel()) / lengths
        )
        theta = constraints.clip(theta)
    return theta


def johansen_vectors(problem: "SystemProblem") -> dict[str, float]:
    """The vectors that are the likeliest if the system is a plain VECM."""
    model = problem.model
    variables = problem.variables
    rows = problem.used
    part = model.error_correction
    assert part is not None and part.rank
    rank = part.rank

    def levels(lag: int) -> Floats:
        lagged = variables.matrix([Term(name, lag) for name in model.y], rows)
        return np.where(np.isnan(lagged), problem.actual[:1].T, lagged)

    ones = np.ones(problem.n)
    time = variables.time(rows)
    inside = {"const": ones} if part.constant else {}
    inside |= {"trend": time - part.lag} if part.trend else {}
    free = [ones] if model.intercept and not part.constant else []
    if model.trend and not part.trend:
        free.append(time)
    free += [*centred_seasons(variables.timeline, model.seasons, rows)]
    free += [*variables.matrix([t for terms in problem.layout.x.values() for t in terms], rows)]
    changes = [levels(lag) - levels(lag + 1) for lag in range(model.ar + 1)]
    short_run = np.vstack([np.empty((0, problem.n)), *free, *changes[1:]])
    moments = ProductMoments.of(
        changes[0], np.vstack([levels(part.lag), *inside.values()]), short_run
    )
    eigenvectors = moments.solve()[1][:, :rank]
    names = [*model.y[rank:], *inside]
    beta = eigenvectors @ np.linalg.inv(eigenvectors[:rank])
    cells = {f"ec{i + 1}_{n}": (k, i) for k, n in enumerate(names, rank) for i in range(rank)}
    held = {cells[name]: -value for name, value in model.fixed.items() if name in cells}
    for _ in cells:  # with each bound that the vectors pass held too
        beta = _switched(moments, beta, held) if held else beta
        own = {name: -beta[cell] for name, cell in cells.items()}
        kept = dict(
            zip(problem.layout.position, problem.constraints.clip(problem.vector(own)), strict=True)
        )
        passed = {cells[n]: -kept[n] for n in own if n in model.bounds and kept[n] != own[n]}
        if not passed.keys() - held.keys():
            break
        held |= passed
    return own


def _switched(
    moments: ProductMoments, beta: Floats, held: Mapping[tuple[int, int], float]
) -> Floats:
    """Johansen's switching algorithm: each vector in turn, given the others and its held cells."""
    size, rank = beta.shape
    before = math.inf
    for _ in range(500):
        for i in range(rank):
            known = [held.get((k, i), float(k == i)) for k in range(size)]
            free = [k for k in range(rank, size) if (k, i) not in held]
            others = np.delete(beta, i, axis=1) if rank > 1 else None
            vector = moments.solve(np.column_stack([known, np.eye(size)[:, free]]), others)[1][:, 0]
            beta[:, i] = vector / vector[i]
        if not before - (before := moments.deviance(beta)) > 1e-7:
            break
    return beta


def _static(problem: "SystemProblem") -> dict[str, float]:
    """Each relation of columns, by a regression in levels; and a ζ on the scale of its gap."""
    variables = problem.variables
    start = dict[str, float]()
    part = problem.model.error_correction
    for relation in problem.layout.relations:
        assert part is not None
        size = 1.0
        rows = problem.used - part.lag
        if relation.terms:
            first, *others = variables.matrix(relation.terms, rows)
            if part.trend:
                others.append(variables.time(rows))
            b, gaps, _ = least_squares(first, np.array([*others, np.ones(len(rows))]))
            names = [term.name for term in relation.terms[1:]]
            if part.trend:
                names.append("trend")
            names.append("const")
            start |= dict(zip(map(relation.name, names), b, strict=True))
            size = float(gaps.var()) or 1.0
        start[f"zeta{relation.number}"] = (part.adjustment == "exponential") / size
    return start


def _guesses(problem: "SystemProblem") -> Iterator[dict[str, float]]:
    """For what the residuals are not linear in."""
    model = problem.model
    layout = problem.layout
    part = problem.model.error_correction
    base = _static(problem)
    for y, d, values in zip(model.y, model._ds, problem.actual.T, strict=True):
        if y not in layout.formulas:
            changes = np.diff(values, d if isinstance(d, int) else 0)
            base[f"{y}:mean"] = changes.mean() if len(changes) else 0.0
    vectors: list[dict[str, float]] = [{}]
    if part and part.rank:
        with contextlib.suppress(np.linalg.LinAlgError):
            vectors = [johansen_vectors(problem)]
            if not problem.has_one_maximum:
                vectors.append({})
    coded = [name for each in layout.coded for name in each.parameters]
    orders = (0.1, 0.4, 0.7, 1.0, 1.4) if "estimate" in model._ds else (1.0,)
    # A share of 1 is the plain VECM, which with d = 1 no smaller share comes close to.
    shares = (0.15, 0.5, 1.0) if part and part.fractional else (1.0,)
    for own, d, share, c in product(
        vectors, orders, shares, (0.1, 1.0, 0.5, -0.5)[: 4 if coded else 1]
    ):
        least = min(d if each == "estimate" else each for each in model._ds)
        guess = base | own | dict.fromkeys(coded, c)
        guess |= {
            name: share * least if name.startswith("ec") and ":" not in name else d
            for name in layout.spread("d")
        }
        yield guess


def of_a_mean(problem: "SystemProblem", *, spare: bool = False) -> Iterator[Floats]:
    if problem.has_one_maximum and spare:
        return
    candidates = [settled(problem, problem.vector(each), LINEAR) for each in _guesses(problem)]
    if len(candidates) > 1:
        candidates.sort(key=lambda theta: -problem.objective(theta)[0])
    undefined = ~np.isfinite(problem.moments(candidates[0])[0].sum(axis=1))
    if undefined.any():
        raise EstimationError(
            f"The model has no finite value at {label(problem.index[undefined.argmax()])}, from "
            "any "
            "of the starting values. Look for the log or a power of a number that is not positive, "
            "or a division by zero; or give starting values.",
            "formulas" if problem.model.formulas else "start",
        )
    if problem.layout.is_simultaneous:
        identification.check(problem, candidates[0])
        z = identification.instruments(problem)
        candidates.insert(0, settled(problem, candidates[0], [*LINEAR, "current"], instruments=z))
    if not spare:
        yield candidates[0]
        return
    yield from candidates[1:3]
    if problem.search.is_multimodal:
        yield from candidates[3 :: len(candidates) // 6 or 1][:5]
    # With the dynamics left to the MA part; and with AR and MA roots that all but cancel.
    for root in (0.0, 0.9, -0.9) if problem.model.ar and problem.model.ma else ():
        own = {
            f"{y}:{name}_{y}": value
            for y in problem.series
            for name, value in (("ar1", 0.95 * root), ("ma1", -root))
        }
        first = problem.vector(next(_guesses(problem)) | own)
        yield settled(problem, first, [group for group in LINEAR if group != "ar"])


def with_other_orders(problem: "SystemProblem", theta: Floats) -> Iterator[Floats]:
    """An AR root near 1 can stand for a unit of d, so each d has a low and a high maximum.

    A fractional relation can stand for any part of one.
    """
    steps = [1.0] if problem.model.ar else []
    if problem.search.is_multimodal:
        steps += [0.5, -0.5]
    names = [name for name in problem.layout.spread("d") if name.rpartition(":")[2] == "d"]
    every = [problem.layout.position[name] for name in names if name not in problem.model.fixed]
    falls = [problem.layout.position[n] for n in problem.layout.spread("d") if n not in names]
    subsets = [[i] for i in every[:6]]
    if len(every) > 1:
        subsets.append(every)
    for step, moved in product(steps, subsets):
        start = theta.copy()
        start[moved] += np.where(theta[moved] < 0.6, step, -step)
        start[falls] = np.minimum(start[falls], 0.5 * max(start[every].min(), 0.1))
        yield settled(problem, start, [group for group in LINEAR if group != "intercept"])


def with_other_means(problem: "SystemProblem", theta: Floats) -> Iterator[Floats]:
    """The next maxima of the same mean with normal errors of one covariance matrix."""
    plain = problem.plain[0]
    now = dict(zip(problem.layout.position, theta, strict=True))
    for other in plain.optimum.other_maxima[:3]:
        yield problem.vector(now | dict(zip(plain.layout.position, other.theta, strict=True)))


def _has_one_dcc(problem: "SystemProblem") -> bool:
    return {"dcc_alpha", "dcc_beta"} <= problem.layout.position.keys()


def _with_dcc(problem: "SystemProblem", theta: Floats, **values: float) -> Floats:
    theta = theta.copy()
    for name, value in values.items():
        if name not in problem.model.fixed:
            theta[problem.layout.position[name]] = value
    return theta


def correlations_hardly_move(problem: "SystemProblem", theta: Floats) -> bool:
    """Then a DCC's β is barely identified, and may have maxima anywhere from 0 to 1."""
    if not _has_one_dcc(problem):
        return False
    still = _with_dcc(problem, theta, dcc_alpha=0.0)
    return bool(problem.terms(theta).sum() - problem.terms(still).sum() < 10)


def with_other_correlations(problem: "SystemProblem", theta: Floats) -> Iterator[Floats]:
    """The likeliest α and β of a DCC on a grid, for a short, a middling and a long memory."""
    if not _has_one_dcc(problem):
        return
    for betas in ((0.0, 0.4), (0.7, 0.85), (0.95, 0.985)):
        grid = product((0.003, 0.012, 0.04), betas)
        points = [_with_dcc(problem, theta, dcc_alpha=a, dcc_beta=b) for a, b in grid if a + b < 1]
        yield max(points, key=lambda point: np.nan_to_num(problem.terms(point).sum(), nan=-np.inf))


def _correlations(series: Sequence[str], spread: Floats) -> dict[str, float]:
    sizes = np.sqrt(spread.diagonal())
    pairs = ((i, j) for i in range(len(series)) for j in range(i))
    return {pair(series[j], series[i]): spread[i, j] / sizes[i] / sizes[j] for i, j in pairs}


def rescaled(
    layout: SystemLayout, values: Mapping[str, float], old: Floats, new: Floats
) -> dict[str, float]:
    """The parameters that would take the covariance matrix from about `old` to about `new`."""
    moved = _correlations(layout.series, new)
    margins = layout.model._margins
    for y, ratio in zip(layout.series, new.diagonal() / old.diagonal(), strict=True):
        powers = {f"{y}:{name}": 1.0 for name in ("sigma2", "omega")}
        powers |= {f"{y}:c_{other}": 0.5 for other in layout.series}
        moved |= {name: values[name] * ratio**p for name, p in powers.items() if name in values}
        if isinstance(margins, EGARCH):
            left = 1 - values.get(f"{y}:beta1", 0.0)
            moved[f"{y}:omega"] = values[f"{y}:omega"] + left * math.log(ratio)
    return moved


def _margins(problem: "SystemProblem", u: Floats) -> tuple[dict[str, float], Floats]:
    """Each series' own variance model, on its residuals; and the standardised residuals."""
    spec = problem.model._margins
    assert spec is not None
    alone = Equation(
        "u", intercept=None, variance=replace(spec, in_mean=None, x=(), x_level=(), x_shock=())
    )
    start = dict[str, float]()
    z = u / u.std(axis=0)
    for j, y in enumerate(problem.series):
        own = next(recursion_of(spec).starts(float(u[:, j].var())))
        with contextlib.suppress(TsmError):
            fit = alone.fit(u[:, j])
            own = fit.params.to_dict()
            z[:, j] = fit.std_residuals
        start |= {f"{y}:{name}": value for name, value in own.items()}
    return start, z


def _bekk(problem: "SystemProblem", spread: Floats, alpha: float, beta: float) -> dict[str, float]:
    spec = problem.model.variance
    assert isinstance(spec, BEKK)
    if not spec.garch:
        beta = 0.0
    start = dict[str, float]()
    root = np.linalg.cholesky((1 - alpha - beta) * spread)
    for y, row in zip(problem.series, root, strict=True):
        start |= {f"{y}:c_{other}": c for other, c in zip(problem.series, row, strict=True)}
        for letter, order, total in (("a", spec.arch, alpha), ("b", spec.garch, beta)):
            start |= {f"{y}:{letter}{i + 1}_{y}": math.sqrt(total / order) for i in range(order)}
        for term in problem.layout.variance_x["x"]:  # at zero they have no slope
            size = np.square(problem.variables.values(term, problem.used)).mean() ** 0.5
            start[f"{y}:var_{term.name}"] = 0.3 * np.linalg.norm(row) / size
    return start


def of_a_likelihood(problem: "SystemProblem", *, spare: bool = False) -> Iterator[Floats]:
    model = problem.model
    plain, values = problem.plain
    theta = plain.vector(values)
    u, (spread,) = plain.moments(theta)
    b = plain.structure(theta)
    u = u @ b.T
    spread = b @ spread @ b.T
    law = LAWS[model.errors]
    spec = model.variance
    values = values | {p.name: start for p, start in zip(law.parameters, law.start, strict=True)}
    values |= {f"{y}:sigma2": spread[j, j] for j, y in enumerate(model.y)}
    guesses = [_correlations(model.y, spread)] if not spare else []
    if isinstance(spec, BEKK):
        pairs = ((0.03, 0.96), (0.2, 0.5)) if spare else ((0.08, 0.88),)
        guesses = [_bekk(problem, spread, *each) for each in pairs]
        if not (spec.diagonal or spare):
            guesses = [problem.simpler(variance=replace(spec, diagonal=True))[1]]
    elif spec:
        own, z = _margins(problem, u)
        own |= _correlations(model.y, z.T @ z)
        pairs = ((0.01, 0.98), (0.1, 0.5)) if spare else ((0.03, 0.93),)
        guesses = [own | {"dcc_alpha": alpha, "dcc_beta": beta} for alpha, beta in pairs]
        if spare:  # with margins that are not on a limit
            for j, y in enumerate(model.y):
                usual = next(recursion_of(spec.margins).starts(spread[j, j]))
                guesses[-1] |= {f"{y}:{name}": value for name, value in usual.items()}
            guesses = guesses[0 if "dcc_alpha" in problem.layout.position else 1 :]
    return (problem.vector(values | each) for each in guesses)
