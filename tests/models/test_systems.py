"""Systems against `Equation`, plain restatements on scipy.stats, and known parameters."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

import tsm_widgets as tsm
from tsm_widgets.estimation.fit import problem_of
from tsm_widgets.models.system import laws
from tsm_widgets.models.system.concentrated import ConcentratedProblem

EC, R, AB = tsm.ErrorCorrection, tsm.Regression, ["a", "b"]


def frame(values):
    return pd.DataFrame(values, columns=list("abc")[: values.shape[1]])


def noise(n, seed, size=2):
    root = np.linalg.cholesky(0.6 * np.eye(size) + 0.4)
    return np.random.default_rng(seed).standard_normal((n, size)) @ root.T


def recovers(fit, truth):
    assert fit.converged
    ratios = ((fit.params - pd.Series(truth)) / fit.std_errors)[list(truth)]
    assert ratios.notna().all() and ratios.abs().max() < 3.5, ratios.round(1).to_dict()


@pytest.mark.parametrize(
    "options",
    [
        {"ar": 2, "trend": True},
        {"ar": 1, "ma": 1, "d": 1},
        {"ar": 1, "d": "estimate"},
        {"ar": 1, "ma": 1, "x": ["z"], "x_structural": ["z(-1)"], "x_shock": ["z(-2)"]},
        {"errors": "t", "variance": tsm.GARCH(asymmetric=True)},
        {"errors": "ged", "variance": tsm.EGARCH(asymmetric=True)},
        {"variance": tsm.GARCH(in_mean="sd", x_level=["z"])},
        {"variance": tsm.GARCH(memory="figarch", truncation=100)},
        {"ar": 1, "variance": tsm.GARCH(power="estimate", presample="backcast")},
        {"regimes": tsm.Markov(switch=["intercept", "variance"])},
        {"d": 1, "error_correction": EC(["ret", "z"], trend=True)},
    ],
    ids=str,
)
def test_one_equation_is_an_equation(options):
    data = tsm.datasets.load("dem_gbp").iloc[:600]
    data = data.assign(z=np.random.default_rng(0).random(600))
    if "error_correction" in options or "ma" in options:
        data["ret"] = data["ret"].ewm(alpha=0.1).mean() + data["z"] / 20
    one, fit = tsm.Equation("ret", **options).fit(data), tsm.System(["ret"], **options).fit(data)
    assert fit.nobs == one.nobs and fit.loglik == pytest.approx(one.loglik, abs=1e-5)
    assert fit.aic == pytest.approx(one.aic, abs=1e-4)
    assert_allclose(fit.residuals["ret"], one.residuals, atol=1e-4)
    if options.get("variance") or options.get("regimes"):
        assert_allclose(np.sort(fit.std_errors), np.sort(one.std_errors), rtol=0.02)
    future = {"z": [0.5] * 5} if problem_of(one).exogenous else None
    if "simulated" not in str(theirs := one.forecast(5, future=future)) and not options.get(
        "regimes"
    ):
        ours = fit.forecast(5, future=future)
        assert_allclose(ours["ret"].to_frame(), theirs.to_frame(), atol=1e-4)


def density(u, h, errors, nu):
    if errors == "t":
        return stats.multivariate_t(shape=h * (nu - 2) / nu, df=nu).logpdf(u)
    return stats.multivariate_normal(cov=h).logpdf(u)


def symmetric(p, names):
    return np.array(
        [[1.0 if a == b else p[f"corr_{min(a, b)}_{max(a, b)}"] for b in names] for a in names]
    )


def dcc_matrices(p, u, names):
    """With whichever of the spillovers and the dynamic correlations `p` has."""
    omega, c = np.array([p[f"{y}:omega"] for y in names]), symmetric(p, names)
    a, b = (
        np.array([[p.get(f"{y}:{n}1" + f"_{x}" * (x != y), 0) for x in names] for y in names])
        for n in ("alpha", "beta")
    )
    alpha, beta = p.get("dcc_alpha", 0), p.get("dcc_beta", 0)
    h = squares = (u**2).mean(axis=0)
    q = products = c
    for row in u:
        h, q = omega + a @ squares + b @ h, (1 - alpha - beta) * c + alpha * products + beta * q
        scale = np.sqrt(h / np.diag(q))
        yield q * np.outer(scale, scale)
        squares, products = row**2, np.outer(row, row) / np.sqrt(np.outer(h, h))


def bekk_matrices(p, u, names):
    c, a, b = (
        np.array([[p.get(f"{y}:{n}_{x}", 0) for x in names] for y in names])
        for n in ("c", "a1", "b1")
    )
    h = products = u.T @ u / len(u)
    for row in u:
        h = c @ c.T + a @ products @ a.T + b @ h @ b.T
        yield h
        products = np.outer(row, row)


VARIANCES = [tsm.CCC(), tsm.DCC(), tsm.DCC(spillover="all"), tsm.BEKK(), tsm.BEKK(diagonal=True)]


def stated(model, names):
    """`model` with every parameter fixed at a sensible value that differs from the others."""
    found, rng = {}, np.random.default_rng(5)
    usual = {
        "omega": 0.1,
        "alpha1": 0.1,
        "beta1": 0.75,
        "dcc_alpha": 0.08,
        "dcc_beta": 0.85,
        "nu": 7,
        "sigma2": 1,
    }
    for name in model._parameter_names(names):
        y, _, short = name.rpartition(":")
        own = {f"c_{y}": 0.3, f"a1_{y}": 0.33, f"b1_{y}": 0.87}
        value = (usual | own).get(short, 0.3 if "corr" in name else 0.03)
        found[name] = value * rng.uniform(0.95, 1.02)
    return replace(model, fixed=found)


@pytest.mark.parametrize("errors", ["normal", "t"])
@pytest.mark.parametrize("variance", [None, *VARIANCES], ids=str)
def test_likelihoods_match_restatements(variance, errors):
    data = frame(noise(80, 1, 3))
    model = stated(
        tsm.System(list(data), variance=variance, errors=errors, method="conditional"), data
    )
    fit, p, names = model.fit(data), model.fixed, list(data)
    u = data.to_numpy() - [p[f"{y}:mean"] for y in names]
    if variance is None:
        sizes = np.sqrt([p[f"{y}:sigma2"] for y in names])
        matrices = [symmetric(p, names) * np.outer(sizes, sizes)] * len(u)
    else:
        matrices = list(
            (bekk_matrices if isinstance(variance, tsm.BEKK) else dcc_matrices)(p, u, names)
        )
    assert_allclose(fit.covariances.to_numpy().reshape(-1, 3, 3), matrices, rtol=1e-10)
    expected = [density(*each, errors, p.get("nu")) for each in zip(u, matrices, strict=True)]
    assert_allclose(fit.loglik_terms, expected, rtol=1e-10)
    theta, problem = fit.params.to_numpy(), problem_of(fit)
    steps = 1e-6 * np.eye(len(theta))
    slopes = [
        (problem.objective(theta + h)[0] - problem.objective(theta - h)[0]) / 2e-6 for h in steps
    ]
    assert_allclose(problem.objective(theta)[1], slopes, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize(("size", "nu"), [(2, 1.0), (3, 1.4), (5, 3.0)])
def test_the_ged_is_a_density_of_unit_variance(size, nu):
    sphere = 2 * np.pi ** (size / 2) / special.gamma(size / 2)

    def moment(power):
        def along(r):
            return (
                sphere * r ** (size - 1 + power) * np.exp(laws.log_density("ged", size, r * r, nu))
            )

        return integrate.quad(along, 0, np.inf)[0]

    assert_allclose([moment(0), moment(2)], [1, size], rtol=1e-7)
    normal = stats.multivariate_normal(np.zeros(size)).logpdf(np.ones(size))
    assert laws.log_density("ged", size, size, 2.0) == pytest.approx(normal)
    drawn, margin = (
        laws.draws("ged", nu, np.random.default_rng(0), (size, 40_000))[0],
        laws.margin("ged", size, nu),
    )
    assert stats.kstest(drawn, margin.cdf).pvalue > 0.01
    assert margin.mean_size == pytest.approx(np.abs(drawn).mean(), rel=0.015)
    assert margin.tail_mean(0.05) == pytest.approx(np.sort(drawn)[:2000].mean(), rel=0.03)


@pytest.mark.parametrize(
    ("variance", "errors"),
    [
        (tsm.DCC(), "t"),
        (tsm.CCC(spillover="shocks"), "ged"),
        (tsm.BEKK(), "normal"),
        (tsm.BEKK(diagonal=True), "t"),
    ],
    ids=str,
)
def test_covariance_models_are_recovered_and_forecast(variance, errors):
    model = tsm.System(AB, ar=1, variance=variance, errors=errors)
    truth = dict(stated(model, AB).fixed) | ({"nu": 1.3} if errors == "ged" else {})
    data = replace(model, fixed=truth).fit(frame(noise(50, 0))).simulate(3000, seed=2)
    fit = model.fit(data)
    recovers(fit, truth)
    assert np.linalg.eigvalsh(fit.covariances.to_numpy().reshape(-1, 2, 2)).min() > 0
    analytic, drawn = fit.forecast(8), fit.forecast(8, replications=40_000)
    assert_allclose(analytic.se, drawn.se, rtol=0.01)
    assert_allclose(analytic.mean, drawn.mean, atol=0.01)
    assert_allclose(analytic.correlations, drawn.correlations, atol=0.02)
    assert_allclose(analytic.interval(0.9).iloc[0], drawn.interval(0.9).iloc[0], rtol=0.03)


def test_a_varma_is_recovered():
    u, y = noise(1500, 1), np.zeros((1500, 2))
    ar, ma = np.array([[0.7, 0.2], [-0.1, 0.5]]), np.array([[0.4, 0.0], [0.3, -0.2]])
    for t in range(1, 1500):
        y[t] = ar @ y[t - 1] + u[t] + ma @ u[t - 1]
    fit = tsm.System(AB, ar=1, ma=1).fit(frame(y + 3))
    truth = {
        f"{AB[i]}:{n}1_{AB[j]}": m[i, j]
        for n, m in (("ar", ar), ("ma", ma))
        for i, j in np.ndindex(2, 2)
    }
    recovers(fit, truth | {"a:mean": 3})
    found = fit.impulse_response(1, kind="unit")
    assert found["b", "a"][1] == pytest.approx(fit.params["b:ar1_a"] + fit.params["b:ma1_a"])


def difference(d, n):
    return special.binom(d, np.arange(n)) * (-1.0) ** np.arange(n)


def filtered(d, series):
    return np.convolve(np.cumprod(np.append(1, 1 - (d + 1) / np.arange(1, len(series)))), series)[
        : len(series)
    ]


def test_fractional_orders_are_recovered():
    u = noise(1500, 2)
    data = frame(np.column_stack([filtered(-0.2, u[:, 0]), filtered(-0.45, u[:, 1])]))
    fit = tsm.System(AB, d="estimate", intercept=None).fit(data)
    recovers(fit, {"a:d": 0.2, "b:d": 0.45})
    assert_allclose(
        fit.impulse_response(6, kind="unit")["b", "b"], difference(-fit.params["b:d"], 7)
    )
    tied = tsm.System(AB, d="estimate", tie_d=True, intercept=None).fit(data)
    assert 0.2 < tied.params["d"] < 0.45 and tsm.stats.likelihood_ratio(tied, fit).pvalue < 1e-6
    recovers(tsm.System(AB, d=[0.2, "estimate"]).fit(data), {"b:d": 0.45})


@pytest.mark.parametrize(("kind", "orders"), [(True, (0.9, 0.9)), ("generalised", (0.8, 1.1))])
def test_fractional_cointegration_is_recovered(kind, orders):
    n, b, loadings, beta = 1200, 0.6, np.array([-0.4, 0.2]), np.array([1, -0.7])
    u, y = noise(n, 3), np.zeros((n, 2))
    own, inner = (np.array([difference(d - less, n) for d in orders]).T for less in (0, b))
    for t in range(1, n):
        past = y[t - 1 :: -1]
        y[t] = (
            loadings * ((inner[:t] * past).sum(axis=0) @ beta)
            - (own[1 : t + 1] * past).sum(axis=0)
            + u[t]
        )
    part = EC(rank=1, fractional=kind)
    fit = tsm.System(
        AB, d="estimate", tie_d=kind is True, intercept=None, error_correction=part
    ).fit(frame(y))
    truth = {"d": 0.9} if kind is True else {"a:d": 0.8, "b:d": 1.1}
    recovers(fit, truth | {"ec1_d": b, "ec1_b": 0.7, "a:loading1": -0.4, "b:loading1": 0.2})
    assert_allclose(
        replace(
            fit.model,
            fixed=truth | {"ec1_d": b, "ec1_b": 0.7, "a:loading1": -0.4, "b:loading1": 0.2},
        )
        .fit(frame(y))
        .residuals,
        u[1:],
        atol=1e-8,
    )


def test_nonlinear_adjustment_to_an_open_relation_is_recovered():
    n = 1500
    u, y, x = noise(n, 4), np.zeros((n, 2)), np.random.default_rng(0).standard_normal(n).cumsum()
    for t in range(1, n):
        z = y[t - 1] @ [1, -0.5] - 0.8 * x[t - 1]
        y[t] = y[t - 1] + np.array([-0.6, 0.3]) * z * (1 - np.exp(-0.3 * z * z)) + u[t]
    data, truth = frame(y).assign(x=x), {"a:loading1": -0.6, "b:loading1": 0.3}
    part = EC(["a", "b", "x"], adjustment="exponential")
    fit = tsm.System(AB, d=1, intercept=None, error_correction=part).fit(data)
    recovers(fit, truth | {"ec1_b": 0.5, "ec1_x": 0.8, "zeta1": 0.3})
    part = EC("a - k * b - m * x", adjustment="gap * (1 - exp(-s * gap^2))")
    coded = tsm.System(AB, d=1, intercept=None, error_correction=part).fit(
        data, start={"k": 0.5, "m": 0.8}
    )
    assert coded.loglik == pytest.approx(fit.loglik, abs=1e-5)


def test_coded_equations_share_a_parameter():
    u, y = noise(800, 5) / 3, np.zeros((800, 2))
    for t in range(1, 800):
        y[t] = [np.tanh(1.5 * y[t - 1, 1]), 0.2 - 0.6 * np.sin(1.5 * y[t - 1, 0])] + u[t]
    formulas = "a = tanh(k * b(-1)); b = m + g * sin(k * a(-1))"
    fit = tsm.System(AB, formulas=formulas, intercept=None).fit(frame(y))
    recovers(fit, {"k": 1.5, "m": 0.2, "g": -0.6})
    assert "simulated paths" in str(fit.forecast(3))


def test_markov_regimes_are_recovered():
    rng, n, regime = np.random.default_rng(6), 800, [0]
    for draw in rng.random(n - 1):
        regime.append(int(draw > (0.95, 0.1)[regime[-1]]))
    u, y = noise(n, 6), np.zeros((n, 2))
    for t in range(1, n):
        y[t] = 0.4 * y[t - 1] + (np.array([2, -1]) + 2 * u[t] if regime[t] else u[t])
    regimes = tsm.Markov(switch=["intercept", "variance"])
    fit = tsm.System(AB, ar=1, intercept="constant", regimes=regimes).fit(frame(y))
    recovers(
        fit,
        {
            "a:const[1]": 0,
            "b:const[2]": -1,
            "a:sigma2[2]": 4,
            "corr_a_b[1]": 0.4,
            "p11": 0.95,
            "p21": 0.1,
        },
    )
    p, moves, total = fit.params, fit.transition_matrix.to_numpy(), 0.0
    ar, chances = (
        np.array([[p[f"{i}:ar1_{j}"] for j in AB] for i in AB]),
        np.linalg.matrix_power(moves, 4096)[0],
    )
    constants = np.array([[p[f"{i}:const[{k}]"] for i in AB] for k in (1, 2)])
    sizes = np.sqrt([[p[f"{i}:sigma2[{k}]"] for i in AB] for k in (1, 2)])
    normals = [
        stats.multivariate_normal(
            constants[k], np.outer(s, s) * np.where(np.eye(2), 1, p[f"corr_a_b[{k + 1}]"])
        )
        for k, s in enumerate(sizes)
    ]
    for each in np.array([law.pdf(y[1:] - y[:-1] @ ar.T) for law in normals]).T:
        total, chances = total + np.log(chances @ each), chances * each / (chances @ each) @ moves
    assert fit.loglik == pytest.approx(total)
    assert_allclose(
        fit.forecast(1, replications=100_000).mean.iloc[0],
        chances @ constants + ar @ y[-1],
        atol=0.01,
    )
    assert_allclose(fit.impulse_response(2, kind="unit", regime=2).table.iloc[2], (ar @ ar).ravel())


def test_a_smooth_transition_is_recovered():
    u, y = noise(1200, 7), np.zeros((1200, 2))
    for t in range(1, 1200):
        weight = special.expit(3 * (y[t - 1, 1] - 0.2))
        y[t] = [0.8 - 1.3 * weight, 0.5] * y[t - 1] + u[t]
    regimes = tsm.SmoothTransition("b(-1)", ["a:ar1_a"])
    fit = tsm.System(AB, ar=1, intercept=None, regimes=regimes).fit(frame(y))
    recovers(fit, {"a:ar1_a[1]": 0.8, "a:ar1_a[2]": -0.5, "speed": 3, "location": 0.2})
    assert fit.impulse_response(1, kind="unit", regime=2)["a", "a"][1] == pytest.approx(
        fit.params["a:ar1_a[2]"]
    )


def test_bootstrap_bands_have_the_width_that_theory_gives():
    u, y = noise(500, 8), np.zeros((500, 2))
    for t in range(1, 500):
        y[t] = np.array([[0.5, 0.2], [0.0, 0.3]]) @ y[t - 1] + u[t]
    fit = tsm.System(AB, ar=1).fit(frame(y), cov="standard")
    bands = fit.impulse_response(1, kind="unit", replications=400, seed=1).interval(0.9).loc[1]
    assert_allclose(
        bands["upper"] - bands["lower"], 3.29 * fit.std_errors.filter(like="ar1"), rtol=0.15
    )
    # The log of a standard deviation has the variance 1 / 2n.
    bands = fit.impulse_response(1, replications=400, seed=1).interval(0.9).loc[0]
    assert np.log(bands["upper", "a", "a"] / bands["lower", "a", "a"]) == pytest.approx(
        3.29 / 1000**0.5, rel=0.15
    )
    assert_allclose(tsm.bootstrap(fit, 400, seed=1).std_errors, fit.std_errors, rtol=0.15)
    turned = fit.impulse_response(3, order=["b", "a"]).table
    other = tsm.System(["b", "a"], ar=1).fit(frame(y)).impulse_response(3).table
    assert_allclose(turned, other[turned.columns], atol=1e-9)
    assert pickle.loads(pickle.dumps(fit)).forecast(2).mean.equals(fit.forecast(2).mean)


def test_the_default_search_tries_each_series_high_and_low_d():
    u = noise(600, 11)
    u[:, 1] = np.convolve(0.93 ** np.arange(600), u[:, 1])[:600]
    data = frame(np.column_stack([filtered(-1.2, u[:, 0]), filtered(-0.1, u[:, 1])]))
    fit = tsm.System(AB, ar=1, d="estimate", intercept=None).fit(data)
    recovers(fit, {"a:d": 1.2, "b:d": 0.1, "b:ar1_b": 0.93})


def test_a_var_written_in_other_ways_is_the_same():
    data, options = frame(noise(30, 3)), {"intercept": "constant", "df_correction": True}
    fit = tsm.System(AB, ar=1, **options).fit(data, cov="standard")
    lagged = tsm.System(AB, x_structural=["a(-1)", "b(-1)"], **options)
    assert tsm.stats.portmanteau(lagged.fit(data), 5).df == tsm.stats.portmanteau(fit, 5).df
    formulas = "a = k * a(-1) + l * b(-1); b = m * a(-1) + n * b(-1)"
    coded = tsm.System(AB, formulas=formulas, **options).fit(data, cov="standard")
    assert coded.std_errors["k"] == pytest.approx(fit.std_errors["a:ar1_a"], rel=1e-5)
    assert tsm.select_regressors(lagged, data).best().model == tsm.System(AB, **options)


def test_responses_do_not_read_past_the_sample():
    data, model = frame(noise(200, 4, 3)), tsm.System(AB, formulas="a = k * a(-1) * c")
    fits = model.fit(data, sample=(None, 149)), model.fit(data[:150])
    assert_allclose(*(fit.impulse_response(4).table for fit in fits))


@pytest.mark.parametrize(
    "options",
    [
        {"ar": 2, "d": [0, 1, 2], "seasons": 3, "x_shock": ["z"], "x_structural": ["a(-4)"]},
        {"d": 1, "ar": 1, "error_correction": EC(lag=2, rank=2, trend=True)},
        {"d": 1, "intercept": None, "error_correction": EC(rank=1, constant=True)},
        {"intercept": "constant", "trend": True},
    ],
    ids=str,
)
def test_matrix_algebra_and_the_graph_agree(options):
    data = frame(noise(60, 2, 3).cumsum(axis=0)).assign(z=np.sin(np.arange(60)))
    quick = tsm.System(["a", "b", "c"], **options)._bind(data, None)
    graph = ConcentratedProblem(quick.model, quick.variables)
    assert type(quick) is not type(graph)
    theta = np.random.default_rng(0).uniform(-0.3, 0.3, len(quick.parameters))
    for name in ("terms", "scores", "information"):
        assert_allclose(getattr(quick, name)(theta), getattr(graph, name)(theta), 1e-8, 1e-8)
    assert_allclose(quick.objective(theta)[1], graph.objective(theta)[1], 1e-8, 1e-8)


def test_units_do_not_matter():
    data = tsm.datasets.load("denmark")
    model, units = (
        tsm.System(list(data), ar=1, d=1, error_correction=EC(rank=2)),
        np.array([1e6, 1, 1e-5, 30]),
    )
    fit, other = model.fit(data), model.fit(data * units)
    assert_allclose(other.forecast(5).se / units, fit.forecast(5).se, rtol=1e-6)
    assert_allclose(other.pvalues, fit.pvalues, atol=1e-5)


def walks():
    data = frame(noise(60, 9, 3))
    return data.assign(
        x=data["c"].cumsum(), twice=2 * data["a"], gap=data["a"].mask(data.index == 30)
    )


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda d: tsm.System(["a", "a"]), "different series"),
        (lambda d: tsm.System(AB, d=[1]), "one for each"),
        (lambda d: tsm.System(AB, errors="t", method="lgv"), "needs normal errors"),
        (lambda d: tsm.System(AB, error_correction=EC(rank=1)), "d above 0"),
        (lambda d: tsm.System(AB, d=1, error_correction=EC(rank=2)), "below the number"),
        (lambda d: tsm.System(AB, formulas="c = a(-1)"), "alone on the left"),
        (lambda d: tsm.System(AB, formulas="a = k * b").fit(d), "earlier values"),
        (lambda d: tsm.System(AB, formulas="a = k * log(b(-1))").fit(d), "no finite value"),
        (lambda d: tsm.System(["a", "twice"], ar=1).fit(d), "collinear"),
        (lambda d: tsm.System(["gap", "b"], ar=1).fit(d), "missing at 30"),
        (lambda d: tsm.System(AB, ar=25).fit(d), "too few"),
        (
            lambda d: tsm.System(AB, d=1, error_correction=EC(rank=1, constant=True)).fit(d),
            "intercept=None",
        ),
        (lambda d: tsm.System(AB, regimes=tsm.Markov(switch="ar")).fit(d), "no 'ar' to switch"),
        (lambda d: tsm.System(AB, x=["x"]).fit(d).forecast(2), "'x' has no value"),
        (lambda d: tsm.stats.ljung_box(tsm.System(AB).fit(d)), "portmanteau"),
        (lambda d: tsm.stats.granger(tsm.System(AB).fit(d), "a"), "nothing to test"),
        (lambda d: tsm.System(AB).fit(d).impulse_response().interval(), "replications"),
        (lambda d: tsm.compare_forecasts({"var": tsm.System(AB)}, d), "which series"),
        (lambda d: tsm.Simultaneous([R("a", "b"), R("a", "c")]), "Name them"),
        (
            lambda d: tsm.Simultaneous({"d": R("a", "b"), "s": R("a", ["b", "x"])}).fit(d),
            "Name the instruments",
        ),
        (
            lambda d: tsm.Simultaneous([R("a", ["b", "x"]), R("b", "a")], method="3sls").fit(d),
            "'a' is not identified",
        ),
        (
            lambda d: tsm.Simultaneous(
                [R("a", "b"), R("b", ["a"]), R("c", ["x"])], method="3sls"
            ).fit(d),
            "rank condition fails for 'a'",
        ),
        (
            lambda d: tsm.Simultaneous([R("a", "b")], method="fiml", instruments="x").fit(d),
            "complete system",
        ),
        (lambda d: tsm.Simultaneous([R("a", "x")], identities="b = a + c").fit(d), "does not hold"),
        (lambda d: tsm.Simultaneous([R("a", "x"), R("twice", "x")]).fit(d), "linearly dependent"),
    ],
)
def test_refusals(attempt, words):
    with pytest.raises(tsm.TsmError, match=words):
        attempt(walks())
