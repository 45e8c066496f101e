"""The parts against plain loops, enumeration, matrices written out, and other programs."""

from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import linalg, optimize, signal, special, stats
from statsmodels.sandbox.regression.gmm import IV2SLS

import tsm_widgets as tsm
from tests.models.specifications import data_for
from tests.reference import Case
from tests.stats.draws import fractional_autocovariances, fractional_noise
from tsm_widgets.estimation.fit import problem_of


def test_a_fractional_bilinear_correction_with_every_variance_regressor_is_a_plain_loop(rng):
    data = data_for(rng, 60)
    y, a, z = (data[name].to_numpy() for name in "yaz")
    p = {
        "mean": 0.1, "ar1": 0.3, "ma1": 0.2, "psi1": 0.05, "lambda1": 0.5, "loading1": -0.1,
        "ec1_a": 0.7,
        "ec1_d": 0.15, "in_mean": 0.1, "omega": 0.3, "alpha1": 0.1, "gamma1": 0.3, "beta1": 0.6,
        "var_z": 0.2, "var_z(-1)": 0.3, "var_z(+1)": 0.4,
    }  # fmt: skip
    variance = tsm.GARCH(
        1, 1, True, power=1.5, in_mean="sd", x="z", x_level="z(-1)", x_shock="z(+1)", presample=2.0
    )
    part = tsm.ErrorCorrection(["y", "a"], fractional=True)
    fit = tsm.Equation(
        "y", 1, 0.4, 1, bilinear=2, error_correction=part, variance=variance, fixed=p
    ).fit(data)

    def differenced(x, d):
        return np.convolve(x, special.binom(d, np.arange(60)) * (-1) ** np.arange(60))

    w, gap = differenced(y - 0.1, 0.4), differenced(y - 0.7 * a, 0.25)
    v, u, h, s = np.zeros(61), [], [], 2**0.75
    news = s
    for t in range(1, 59):
        s = 0.3 + 0.1 * news + 0.6 * s + 0.2 * z[t]
        h.append((s + 0.3 * z[t - 1]) ** (2 / 1.5))
        v[t] = w[t] - 0.3 * w[t - 1] + 0.1 * gap[t - 1] - 0.2 * v[t - 1]
        v[t] -= (v[t - 1] + 0.5 * v[t - 2]) * 0.05 * w[t - 1]
        u.append(v[t] - 0.1 * h[-1] ** 0.5)
        news = (abs(u[-1]) - 0.3 * u[-1]) ** 1.5 + 0.4 * z[t + 1]
    np.testing.assert_allclose([fit.residuals, fit.variance], [u, h])


@pytest.mark.parametrize("memory", ["figarch", "hygarch"])
def test_long_memory_in_the_log_variance_is_a_plain_loop(memory, rng):
    u, lags, m = (
        rng.normal(size=50),
        np.arange(51),
        np.mean(np.abs(stats.t(6).ppf(np.arange(0.5, 1e6) / 1e6))) * (4 / 6) ** 0.5,
    )
    p = {"omega": 0.1, "gamma1": -0.2, "beta1": 0.5, "d_var": 0.3, "nu": 6}
    if memory == "figarch":
        p["alpha1"], size = 0.2, 0.2
        weights = signal.lfilter([0, 1], [1, -0.5], special.binom(-0.3, lags) * (-1) ** lags)
    else:
        p, size = p | {"phi1": 0.6, "amplitude": 0.4}, 1
        inner = 0.4 * special.binom(0.3, lags) * (-1) ** lags + 0.6 * (lags == 0)
        weights = -signal.lfilter([1, -0.6], [1, -0.5], inner)
    variance = tsm.EGARCH(asymmetric=True, memory=memory, presample=np.exp(0.2))
    fit = tsm.Equation(intercept=None, variance=variance, errors="t", fixed=p).fit(u)
    news, h = [], []
    for t in range(50):
        h.append(np.exp(0.2 + weights[1 : t + 1] @ news[::-1]))
        news.append(size * (abs(u[t]) / h[t] ** 0.5 - m) - 0.2 * u[t] / h[t] ** 0.5)
    np.testing.assert_allclose(fit.variance, h, rtol=1e-4)
    np.testing.assert_allclose(fit.impulse_response(50)["variance_impulse"][1:], size * weights[1:])


def test_switching_arch_is_the_sum_over_every_path_of_regimes(rng):
    y, moves = rng.normal(size=9), np.array([[0.8, 0.2], [0.35, 0.65]])
    means, scales = np.array([-0.5, 0.7]), np.array([0.5, 2.0])
    p = {
        "mean[1]": -0.5,
        "mean[2]": 0.7,
        "ar1": 0.4,
        "omega[1]": 0.5,
        "omega[2]": 2.0,
        "alpha1": 0.3,
    }
    fit = tsm.Equation(
        ar=1, variance=tsm.GARCH(1, 0, presample=1.0), fixed=p | {"p11": 0.8, "p21": 0.35},
        regimes=tsm.Markov(2, ["intercept", "variance"], hamilton=True),
    ).fit(y)  # fmt: skip
    paths, weights = np.array(list(product((0, 1), repeat=9))), []
    for s in paths:
        w = y - means[s]
        u = w[1:] - 0.4 * w[:-1]
        h = scales[s[1:]] * (1 + 0.3 * np.append(1.0, u[:-1] ** 2) / scales[s[:-1]])
        chance = [0.35, 0.2][s[0]] / 0.55 * moves[s[:-1], s[1:]].prod()
        weights.append(chance * stats.norm.pdf(u, scale=h**0.5).prod())
    assert fit.loglik == pytest.approx(np.log(sum(weights)))
    np.testing.assert_allclose(fit.regime_probabilities()[2], weights @ paths[:, 1:] / sum(weights))
    np.testing.assert_allclose(
        [*fit.transition_matrix.to_numpy(), fit.durations], [*moves, [5, 1 / 0.35]]
    )


def test_four_regimes_are_statsmodels(rng):
    y, moves = rng.normal(size=80), rng.dirichlet(np.full(4, 3), 4)
    p = {f"p{i + 1}{j + 1}": moves[i, j] for j in range(3) for i in range(4)}
    p |= {f"mean[{j + 1}]": j - 1.5 for j in range(4)} | {"sigma2": 0.8, "ar1": 0.3}
    fit = tsm.Equation(ar=1, regimes=tsm.Markov(4, hamilton=True), fixed=p).fit(y)
    theirs = sm.tsa.MarkovAutoregression(y, 4, 1, switching_ar=False).smooth(list(p.values()))
    assert fit.loglik == pytest.approx(theirs.llf)
    np.testing.assert_allclose(
        fit.regime_probabilities(), theirs.smoothed_marginal_probabilities, atol=1e-9
    )


@pytest.mark.parametrize("hamilton", [False, True])
def test_a_markov_forecast_is_the_sum_over_every_path_of_regimes(hamilton, rng):
    y, moves = rng.normal(size=30), np.array([[0.9, 0.1], [0.3, 0.7]])
    means, ar, variances = np.array([-1.0, 2.0]), np.array([0.7, -0.3]), np.array([0.5, 2.0])
    p = {
        f"{name}[{j + 1}]": each[j]
        for name, each in (("mean", means), ("ar1", ar), ("sigma2", variances))
        for j in (0, 1)
    }
    regimes = tsm.Markov(2, ["intercept", "ar", "variance"], hamilton)
    fit = tsm.Equation(ar=1, regimes=regimes, fixed=p | {"p11": 0.9, "p21": 0.3}).fit(y)
    assert fit.usable  # however few observations a regime holds, its variance is given
    first, second, now = (
        np.zeros(6),
        np.zeros(6),
        fit.regime_probabilities("filtered").iloc[-1].to_numpy(),
    )
    for s in product((0, 1), repeat=7):
        chance, mean, spread = now[s[0]] * moves[s[:-1], s[1:]].prod(), y[-1], 0.0
        for k, (before, j) in enumerate(pairwise(s)):
            mean = means[j] + ar[j] * (mean - means[before if hamilton else j])
            spread = ar[j] ** 2 * spread + variances[j]
            first[k], second[k] = first[k] + chance * mean, second[k] + chance * (spread + mean**2)
    forecast = fit.forecast(6)
    np.testing.assert_allclose([forecast.mean, forecast.se**2], [first, second - first**2])


def test_the_exact_arfima_likelihood_and_forecast_are_the_multivariate_normals(rng):
    data = data_for(rng, 60)
    p = {"mean": 0.2, "a": 0.5, "ar1": 0.6, "ma1": -0.3, "d": 0.35, "sigma2": 1.4}
    model = tsm.Equation(
        "y", 1, "estimate", 1, seasonal=(0, 1, 0, 2), x="a", method="exact", fixed=p
    )
    fit = model.fit(data, sample=(None, 51))
    response = signal.lfilter([1, -0.3], [1, -0.6], np.arange(120) == 0)
    loadings = linalg.toeplitz(
        np.append(response[-1], np.zeros(57)), np.append(response[::-1], np.zeros(57))
    )
    cov = 1.4 * loadings @ linalg.toeplitz(fractional_autocovariances(0.35, 177)) @ loadings.T
    level = (data["y"] - 0.5 * data["a"]).to_numpy()
    w = (level[2:] - level[:-2] - 0.2)[:50]
    assert fit.loglik == pytest.approx(stats.multivariate_normal(cov=cov[:50, :50]).logpdf(w))
    gain, sums = (
        cov[50:, :50] @ np.linalg.inv(cov[:50, :50]),
        linalg.toeplitz(1 - np.arange(8) % 2, np.eye(8)[0]),
    )
    mean = sums @ (gain @ w + 0.2) + np.tile(level[50:52], 4) + 0.5 * data["a"][52:]
    mse = np.diag(sums @ (cov[50:, 50:] - gain @ cov[:50, 50:]) @ sums.T)
    np.testing.assert_allclose([fit.forecast(8).mean, fit.forecast(8).se ** 2], [mean, mse])
    shocks = rng.normal(size=50)
    drawn = problem_of(fit).simulate(fit.params.to_numpy(), shocks) - 0.5 * data["a"][2:52]
    changes = np.append(level[:2], drawn)
    np.testing.assert_allclose(
        changes[2:] - changes[:-2] - 0.2, np.linalg.cholesky(cov[:50, :50]) @ shocks
    )


def test_whittles_estimates_minimise_the_concentrated_criterion():
    y = 3 + signal.lfilter([1], [1, -0.4], fractional_noise(0.25, 801, 1, 1)[0])
    fit = tsm.Equation(ar=1, d="estimate", method="whittle").fit(y)
    angles, ordinates = 2 * np.pi * np.arange(1, 401) / 801, np.abs(np.fft.fft(y)[1:401]) ** 2

    def criterion(x):
        shape = (2 - 2 * np.cos(angles)) ** -x[1] / np.abs(1 - x[0] * np.exp(1j * angles)) ** 2
        return np.log(np.mean(ordinates / shape)) + np.log(shape).mean()

    best = optimize.minimize(criterion, [0.3, 0.2], method="Nelder-Mead", tol=1e-12).x
    np.testing.assert_allclose(fit.params[["ar1", "d", "mean"]], [*best, y.mean()], rtol=1e-5)
    phi, d, sigma2 = fit.params[["ar1", "d", "sigma2"]]
    of_the_mean = (
        linalg.toeplitz(fractional_autocovariances(d, 801)).mean() * sigma2 / (1 - phi) ** 2
    )
    assert fit.std_errors["mean"] ** 2 == pytest.approx(of_the_mean, rel=0.01)
    with pytest.raises(tsm.TsmError, match="only the standard"):
        fit.model.fit(y, cov="opg")


def test_presample_terms_absorb_the_past_of_a_stationary_series():
    """One term takes the largest principal component from the truncated differences."""
    squares = np.zeros(2)
    for y in fractional_noise(0.45, 60, 150, 2):
        for terms in (0, 1):
            model = tsm.Equation(d=0.45, intercept=None, presample_terms=terms)
            squares[terms] += model.fit(y).measures["rss"] / 150
    transform = linalg.toeplitz(
        special.binom(0.45, np.arange(60)) * (-1) ** np.arange(60), np.zeros(60)
    )
    sizes = np.linalg.eigvalsh(
        transform @ linalg.toeplitz(fractional_autocovariances(0.45, 60)) @ transform.T
    )
    assert squares[0] - squares[1] == pytest.approx(sizes[-1], rel=3 * (2 / 150) ** 0.5)


def test_instruments_least_squares_and_iteration():
    data, exogenous = Case("gmm_mroz").data, ["exper", "expersq"]
    instruments = [*exogenous, "motheduc", "fatheduc"]
    model = tsm.Equation(
        "lwage", x=[*exogenous, "educ"], method="gmm", instruments=instruments, gmm="one_step"
    )
    y, x, z = (
        data["lwage"],
        *(sm.add_constant(data[list(names)]).to_numpy() for names in (model.x, instruments)),
    )
    fit, theirs = model.fit(data, cov="standard"), IV2SLS(y, x, z).fit()
    np.testing.assert_allclose(fit.params[:4], theirs.params)
    np.testing.assert_allclose(fit.std_errors[:4], theirs.bse * (424 / 428) ** 0.5)
    assert tsm.stats.j_test(fit).statistic == pytest.approx(
        428 * sm.OLS(theirs.resid, z).fit().rsquared
    )
    b = theirs.params.to_numpy()
    for _ in range(50):
        moments = z * (y - x @ b).to_numpy()[:, None]
        weighted = x.T @ z @ np.linalg.inv(moments.T @ moments) @ z.T
        b = np.linalg.solve(weighted @ x, weighted @ y)
    iterated = replace(model, gmm="iterated").fit(data)
    # A search ends within 1e-6 standard errors of its maximum.
    assert (np.abs(iterated.params[:4] - b) < 1e-6 * iterated.std_errors[:4]).all()
    for cov, kind in (("standard", "nonrobust"), ("robust", "HC0")):
        ours = tsm.Equation("lwage", x=model.x, method="least_squares").fit(data, cov=cov)
        np.testing.assert_allclose(ours.std_errors[:4], sm.OLS(y, x).fit(cov_type=kind).bse)
    noise = data.assign(noise=np.random.default_rng(0).normal(size=428))
    assert "weak" in replace(model, instruments=[*exogenous, "noise"]).fit(noise).warnings[-1]


def test_box_cox_has_its_jacobian(rng):
    y = pd.Series(np.exp(0.4 * rng.normal(size=300) + 1), name="y")
    model = tsm.Nonlinear("(y^g - 1) / g = a", solution="y = (1 + g * (a + shock))^(1 / g)")
    assert model.fit(y).params["g"] == pytest.approx(stats.boxcox(y)[1], abs=1e-5)
    assert "not consistent" in replace(model, method="least_squares").fit(y).warnings[-1]
    logs = tsm.Nonlinear("log(y) = a", solution="y = exp(a + shock)").fit(y)
    law = stats.lognorm(np.log(y).std(ddof=0), scale=np.exp(np.log(y).mean()))
    assert logs.loglik == pytest.approx(law.logpdf(y).sum()) and logs.fitted.isna().all()
    forecast = logs.forecast(2, replications=100_000, centre="median")
    assert (forecast.mean.iloc[1], forecast.median.iloc[1]) == pytest.approx(
        (law.mean(), law.median()), rel=0.005
    )


def test_a_python_likelihood_is_statsmodels_poisson(rng):
    data = pd.DataFrame({"x": rng.normal(size=200)}).assign(
        y=lambda d: rng.poisson(np.exp(0.5 + 0.3 * d["x"]))
    )

    def loglik(p, rows):
        return stats.poisson.logpmf(rows["y"], np.exp(p["a"] + p["b"] * rows["x"]))

    fit = tsm.Custom("y", {"a": 0, "b": 0}, loglik=loglik).fit(data)
    theirs = sm.Poisson(data["y"], sm.add_constant(data["x"])).fit(disp=0, cov_type="HC0")
    np.testing.assert_allclose([fit.params, fit.std_errors], [theirs.params, theirs.bse], rtol=1e-5)
    assert fit.aic == pytest.approx(theirs.aic) and "function loglik" in str(fit)
    for refused in (
        lambda: fit.forecast(1),
        fit.simulate,
        fit.model.to_json,
        lambda: tsm.stats.ljung_box(fit),
    ):
        with pytest.raises(tsm.TsmError):
            refused()


def test_a_formula_with_explicit_shocks_is_simulated_but_not_estimated():
    model = tsm.Nonlinear("y = k * y(-2) * shock(-1) + shock", fixed={"k": 0.4, "sigma2": 0.25})
    e, y = np.append([0, 0], 0.5 * np.random.default_rng(1).standard_normal(30)), [2.0, 2.0]
    for t in range(2, 32):
        y.append(0.4 * y[t - 2] * e[t - 1] + e[t])
    np.testing.assert_allclose(model.simulate(30, initial=2, seed=1), y[2:])
    with pytest.raises(tsm.TsmError, match="no residual to estimate"):
        model.fit(pd.DataFrame({"y": y}))


def test_a_formulas_functions_are_those_of_a_new_column(growth):
    text = (
        "max(ddpi, 0)^1.5 + if(tbill >= 5 and not ddpi < 0, tan(ddpi / 9), atan(diff(tbill, 2))) "
        "+ normcdf(ddpi)"
        " * loggamma(tbill) - round(tbill) / trend() + step('1973') - impulse('1980Q2') + "
        "lag(sqrt(tbill), 3) * pi"
    )
    fit = tsm.Nonlinear(f"dcons = {text}").fit(growth)
    np.testing.assert_allclose(fit.fitted, tsm.generate(growth, f"f = {text}")["f"].dropna())


def test_three_regimes_are_the_best_pair_of_thresholds():
    y = tsm.datasets.load("lynx")["log_lynx"].to_numpy()
    fit = tsm.Equation(ar=2, regimes=tsm.Threshold("y(-2)", regimes=3)).fit(y)
    rows = np.column_stack([np.ones(112), y[1:-1], y[:-2], y[2:]])[
        np.argsort(y[:-2], kind="stable")
    ]
    cuts = [i for i in range(16, 97) if rows[i, 2] > rows[i - 1, 2]]

    def squares(*ends):
        return sum(
            np.linalg.lstsq(p[:, :3], p[:, 3], rcond=None)[1][0] for p in np.split(rows, ends)
        )

    least = min(squares(i, j) for i in cuts for j in cuts if j - i >= 16)
    assert fit.measures["rss"] == pytest.approx(least)


@pytest.mark.parametrize("shared", [False, True])
def test_a_transition_with_ma_and_garch_terms_is_a_plain_loop(shared, rng):
    data = pd.DataFrame(rng.normal(size=(80, 2)), columns=["y", "x"])
    own = {"ma1": (0.5, -0.3), "omega": (0.2, 0.6), "alpha1": (0.1, 0.3), "beta1": (0.8, 0.4)}
    fixed = {f"{name}[{j}]": pair[j - 1] for name, pair in own.items() for j in (1, 2)}
    fit = tsm.Equation(
        "y", ma=1, intercept=None, variance=tsm.GARCH(presample=1.5),
        regimes=tsm.SmoothTransition("x", ["ma", "variance"], shared_past=shared),
        fixed=fixed | {"speed": 2, "location": 0},
    ).fit(data)  # fmt: skip
    ma, omega, alpha, beta = map(np.array, own.values())
    shocks, variances, square, total = 0.0, 1.5, 1.5, 0.0
    for y, x in data.to_numpy():
        weights = np.array([1, np.exp(2 * x)]) / (1 + np.exp(2 * x))
        shocks, variances = y - ma * shocks, omega + alpha * square + beta * variances
        u, h = weights @ shocks, weights @ variances
        square, total = u * u, total - (np.log(2 * np.pi * h) + u * u / h) / 2
        if shared:
            shocks, variances = u, h
    assert fit.loglik == pytest.approx(total, rel=1e-12)
    assert ("share one past" if shared else "runs on its own past") in " ".join(str(fit).split())


def test_a_threshold_ma_with_one_past_is_recovered_as_a_part_and_as_a_formula(rng):
    e, x = rng.normal(size=(2, 1500))
    data = pd.DataFrame({"y": e + np.where(x > 0, 0.7, -0.7) * np.append(0, e[:-1]), "x": x})
    regimes = tsm.Threshold("x", shared_past=True)
    for model in (
        tsm.Equation("y", ma=1, intercept=None, regimes=regimes),
        tsm.Nonlinear("y = b * resid(-1)", regimes=regimes),
    ):
        np.testing.assert_allclose(model.fit(data).params[:2], [-0.7, 0.7], atol=0.08)
