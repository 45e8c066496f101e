from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import interpolate, linalg, stats

import tsm_widgets as tsm
from tests.reference import Case
from tsm_widgets.estimation.fit import problem_of


@pytest.fixture
def nile():
    return tsm.datasets.load("nile")


@pytest.fixture
def drivers():
    data = tsm.datasets.load("uk_drivers")
    return data.assign(law=(data.index >= "1983-02") * 1.0)


def test_local_level():
    case = Case("local_level_nile")
    fit = tsm.StateSpace("flow").fit(case.data)
    rows, forecast = [0, 27, 99], fit.forecast(3)
    found = {
        **fit.params, "loglik_diffuse": fit.diffuse_loglik, "loglik_differences": fit.loglik,
        "smoothed_level": fit.states()["level"][rows], "forecast": forecast.mean,
        "smoothed_level_variance": fit.state_std_errors()["level"][rows] ** 2,
        "forecast_se": forecast.se,
    }  # fmt: skip
    for name in case.expected:
        case.check(name, found[name])
    ima = tsm.Equation("flow", d=1, ma=1, intercept=None, method="exact").fit(case.data)
    np.testing.assert_allclose(fit.residuals, ima.residuals, atol=0.01)
    assert fit.aic == pytest.approx(ima.aic) and not fit.warnings
    assert fit.disturbances(standardised=True).abs().idxmax().to_dict() == {
        "irregular": 42, "level": 27,  # 1913 and 1898, as in Durbin and Koopman's section 2.12
    }  # fmt: skip


def test_basic_structural_model():
    case = Case("bsm_ukdrivers")
    fit = tsm.StateSpace("y", slope=True, seasonal=12).fit(case.data)
    case.check("coef", fit.params, {name: f"var_{name}" for name in case.expected["coef"]})
    case.check("loglik_diffuse", fit.diffuse_loglik)
    case.check("loglik_differences", fit.loglik)
    case.check("smoothed_level_last", fit.states()["level"].iloc[-1])
    case.check("forecast", fit.forecast(12).mean)
    case.check("forecast_se", fit.forecast(12).se)
    assert fit.nobs == 179
    (at_zero,) = (notice for notice in fit.notices if notice.code == "zero_variance")
    assert "var_slope and var_seasonal" in at_zero.text


@pytest.mark.parametrize("bounds", [(5000, None), (None, 100)])
def test_a_variance_on_the_users_bound_is_not_called_zero(nile, bounds):
    fit = tsm.StateSpace("flow", bounds={"var_level": bounds}).fit(nile)
    assert fit.params["var_level"] == pytest.approx(bounds[0] or bounds[1])
    assert "zero_variance" not in [notice.code for notice in fit.notices]
    assert any("sit on a bound" in text for text in fit.warnings)


def test_components_are_wired_as_statsmodels_wires_them(drivers):
    fixed = {
        "law": -0.2, "var_irregular": 3e-3, "var_level": 4e-4, "var_seasonal": 1e-5,
        "ar1": 0.5, "ar2": -0.2, "var_arma": 1e-3,
    }  # fmt: skip
    drivers.iloc[[3, 50, 51], 1] = np.nan
    fit = tsm.StateSpace("log_drivers", seasonal=12, harmonics=3, x="law", ar=2, fixed=fixed).fit(
        drivers
    )
    other = sm.tsa.UnobservedComponents(
        drivers["log_drivers"].to_numpy(), "llevel", freq_seasonal=[{"period": 12, "harmonics": 3}],
        autoregressive=2, exog=drivers["law"].to_numpy(), use_exact_diffuse=True,
    ).smooth([3e-3, 4e-4, 1e-5, 1e-3, 0.5, -0.2, -0.2])  # fmt: skip
    assert fit.diffuse_loglik == pytest.approx(other.llf)
    np.testing.assert_allclose(fit.states()["seasonal"], other.freq_seasonal[0].smoothed, atol=1e-7)
    np.testing.assert_allclose(
        fit.states("filtered")["arma"], other.autoregressive.filtered, atol=1e-7
    )


def test_fixed_seasonals_of_either_form_are_dummies(drivers):
    fixed = {"var_level": 0, "var_slope": 0, "var_seasonal": 0}
    frame = drivers.assign(month=drivers.index.month, t=np.arange(192))
    ols = sm.formula.ols("log_drivers ~ C(month) + t", frame).fit()
    for trigonometric in (False, True):
        model = tsm.StateSpace(
            "log_drivers", True, True, 12, trigonometric=trigonometric, fixed=fixed
        )
        fit = model.fit(drivers)
        assert fit.params["var_irregular"] == pytest.approx(ols.scale, rel=1e-6)
        np.testing.assert_allclose(fit.states()["signal"], ols.fittedvalues)
        np.testing.assert_allclose(
            fit.state_std_errors()["signal"], ols.get_prediction().se_mean, rtol=1e-5
        )


def test_arma_with_a_regressor_is_the_exact_equation(huron):
    huron["t"] = np.arange(98.0)
    huron.iloc[[10, 40], 0] = np.nan
    model = tsm.StateSpace("level", level=False, irregular=False, ar=1, ma=1, x="t")
    other = tsm.Equation("level", ar=1, ma=1, x="t", method="exact")
    for cov in ("standard", "robust"):
        fit, theirs = model.fit(huron, cov=cov), other.fit(huron, cov=cov)
        np.testing.assert_allclose(fit.params, theirs.params, rtol=1e-4)
        np.testing.assert_allclose(fit.std_errors, theirs.std_errors, rtol=1e-3)
    flipped = model.fit(huron, start={"ma1": 2.5, "var_arma": 0.08})
    np.testing.assert_allclose(flipped.params, fit.params, rtol=1e-4)


@pytest.mark.parametrize("even", [True, False])
def test_the_spline_is_scipys(rng, even):
    x = np.arange(80.0) if even else np.sort(rng.uniform(0, 5000, 80))
    data = pd.DataFrame({"x": x, "y": np.sin(6 * x / x[-1]) + rng.normal(0, 0.2, 80)})
    fit = tsm.StateSpace("y", spline=even or "x").fit(data)
    weight = fit.params["var_irregular"] / fit.params["var_spline"]
    curve = interpolate.make_smoothing_spline(x, data["y"], lam=weight)
    np.testing.assert_allclose(fit.states()["level"], curve(x), atol=1e-6)
    np.testing.assert_allclose(fit.states()["slope"], curve(x, 1), atol=1e-6)
    forecast = fit.forecast(1, future=None if even else {"x": [x[-1] + 1]})
    assert forecast.mean.item() == pytest.approx(curve(x[-1]) + curve(x[-1], 1), abs=1e-6)


class Joint:
    """Every state, disturbance and observation as a linear function of independent pieces."""

    def __init__(self, data, cross):
        n, x = len(data), data["x"].to_numpy()
        block = np.array([[0.5, 0.2, 0, 0], [0.2, 0.4, 0, 0], [0, 0, 0.3, 0.1], [0, 0, 0.1, 1]])
        block[2:, :2], block[:2, 2:] = cross, np.transpose(cross)
        # A prior variance of 1e7 stands for an infinite one.
        self.variance = linalg.block_diag(1 / 0.64, 1e7, *[block] * n)
        pieces = np.eye(len(self.variance) + 1)
        one, state = pieces[-1], pieces[[1, 0]] + np.outer([0, 0.2 / 0.4], pieces[-1])
        self.states, self.y, self.shocks = [], [], pieces[2:-1].reshape(n, 4, -1)
        for t in range(n):
            self.states.append(state)
            self.y.append(
                [[1, 1], [x[t] * (t > 0), -0.5]] @ state
                + np.outer([0, 3], one)
                + self.shocks[t, :2]
            )
            state = (
                [[1 + x[t] / 9, 0], [0, 0.6]] @ state
                + np.outer([0.1, 0.2], one)
                + self.shocks[t, 2:]
            )
        self.values, self.y = data[["a", "b"]].to_numpy(), np.array(self.y)

    def given(self, wanted, until):
        seen = ~np.isnan(self.values[:until])
        y, w = self.y[:until][seen], wanted[:, :-1]
        across = w @ self.variance @ y[:, :-1].T
        gain = np.linalg.solve(y[:, :-1] @ self.variance @ y[:, :-1].T, across.T).T
        mean = wanted[:, -1] + gain @ (self.values[:until][seen] - y[:, -1])
        left = w - gain @ y[:, :-1]
        return mean, np.sqrt((left @ self.variance * left).sum(axis=1))

    def loglik(self):
        y, seen = self.y[~np.isnan(self.values)], self.values[~np.isnan(self.values)]
        root = np.linalg.cholesky(y[:, :-1] @ self.variance @ y[:, :-1].T)
        z = np.linalg.solve(root, seen - y[:, -1])
        return stats.norm.logpdf(z) - np.log(root.diagonal())


@pytest.mark.parametrize("cross", [None, [[0.1, -0.1], [0.0, 0.3]]])
def test_matrices_against_the_joint_normal(rng, cross):
    data = pd.DataFrame(rng.normal(1, 2, (14, 3)), columns=["a", "b", "x"])
    data.iloc[[0, 1, 5, 8], 0] = data.iloc[[1, 3, 5], 1] = data.iloc[-2:, :2] = np.nan
    own = tsm.Matrices(
        "1 + x / 9, 0; 0, phi", [[1, 1], ["x * (trend() > 1)", -0.5]], "0.3, 0.1; 0.1, 1",
        np.array([[0.5, 0.2], [0.2, 0.4]]),
        intercept=[0, 3], state_intercept=[0.1, 0.2], cross_covariance=cross, states=["walk", "ar"],
    )  # fmt: skip
    fit = tsm.StateSpace(["a", "b"], matrices=own, fixed={"phi": 0.6}).fit(data)
    joint, close = Joint(data, cross or np.zeros((2, 2))), {"rtol": 1e-4, "atol": 1e-5}
    assert fit.loglik == pytest.approx(np.delete(joint.loglik(), 1).sum(), abs=1e-4)
    assert fit.diffuse_loglik == pytest.approx(joint.loglik().sum() + np.log(1e7) / 2, abs=1e-4)
    for kind, ahead in (("smoothed", 99), ("filtered", 1), ("predicted", 0)):
        found = np.array([fit.states(kind), fit.state_std_errors(kind)])[:, :, :2]
        for t in range(max(3 - ahead, 0), 12):
            np.testing.assert_allclose(
                found[:, t], joint.given(joint.states[t], t + ahead), **close
            )
    assert fit.states("filtered").iloc[0].isna().tolist() == [True, False, True, False]
    found = np.array([fit.disturbances(), fit.disturbance_std_errors()])
    for t in range(12):
        expected = np.where(np.isnan(found[:, t]), np.nan, joint.given(joint.shocks[t], 99))
        np.testing.assert_allclose(found[:, t], expected, **close)
    assert np.isnan(found[0]).sum() == 7
    forecast = fit.forecast(2, series="b")
    np.testing.assert_allclose(
        [forecast.mean, forecast.se], joint.given(joint.y[-2:, 1], 99), **close
    )
    one_step = fit.fitted.loc[7], fit.variance.loc[7] ** 0.5
    np.testing.assert_allclose(one_step, joint.given(joint.y[7], 7), **close)


FACTOR = tsm.Matrices("phi", "1; loading", "q", "h1, h2", intercept="0, m + k * x")
TRUTHS = {
    "cycle": (
        tsm.StateSpace("y", cycle=True),
        {"var_irregular": 1, "var_level": 0.05, "var_cycle": 0.5, "cycle_period": 14,
         "cycle_damping": 0.92},
    ),
    "coefficients": (
        tsm.StateSpace("y", x="x", x_varying="v"),
        {"x": 2, "var_irregular": 1, "var_level": 0.1, "var_v": 0.05},
    ),
    "waves": (
        tsm.StateSpace("y", slope=True, seasonal=7.5, harmonics=2),
        {"var_irregular": 1, "var_level": 0.3, "var_slope": 0.01, "var_seasonal": 0.02},
    ),
    "factor": (
        tsm.StateSpace(["y", "v"], matrices=FACTOR),
        {"phi": 0.8, "loading": -2, "q": 1, "h1": 0.5, "h2": 3, "m": 10, "k": 1},
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", TRUTHS)
@pytest.mark.sampled(2)
def test_recovery_and_scores(rng, name):
    model, truth = TRUTHS[name]
    data = pd.DataFrame(rng.standard_normal((1500, 3)), columns=["y", "x", "v"])
    data.update(replace(model, fixed=truth).fit(data).simulate(seed=rng))
    data.iloc[100:110, 0] = np.nan
    fit = model.fit(data)
    assert fit.converged and not fit.warnings and list(fit.params.index) == list(truth)
    assert (np.abs(fit.params - pd.Series(truth)) < 3.5 * fit.std_errors).all()
    problem, theta = problem_of(fit), fit.params.to_numpy()
    for row, step in zip(problem.scores(theta), np.diag(1e-3 * fit.std_errors), strict=True):
        slope = (problem.terms(theta + step) - problem.terms(theta - step)) / (2 * step.sum())
        np.testing.assert_allclose(row, slope, atol=1e-5 * np.abs(slope).max())


def test_the_cycle_has_its_autocovariances(rng):
    data = pd.DataFrame({"y": rng.standard_normal(40)})
    fixed = {
        "const": 0,
        "var_irregular": 1,
        "var_cycle": 2,
        "cycle_period": 9,
        "cycle_damping": 0.8,
    }
    fit, lags = tsm.StateSpace("y", False, cycle=True, fixed=fixed).fit(data), np.arange(40)
    variance = np.eye(40) + linalg.toeplitz(2 / 0.36 * 0.8**lags * np.cos(2 * np.pi * lags / 9))
    assert fit.loglik == pytest.approx(stats.multivariate_normal(cov=variance).logpdf(data["y"]))


@pytest.mark.parametrize("scale", [1e-6, 100, 1e9])
def test_units_do_not_matter(growth, scale):
    model = tsm.StateSpace("dcons", x="tbill", x_varying="ddpi")
    fit, other = model.fit(growth), model.fit(growth * [scale, 1 / scale, 1])
    units = [scale, scale**2, scale**2, scale**4]
    np.testing.assert_allclose(other.params / units, fit.params, rtol=1e-4, atol=1e-12)
    np.testing.assert_allclose(other.states()["level"] / scale, fit.states()["level"], rtol=1e-4)


def test_bands_and_the_bootstrap(nile):
    nile.iloc[20:30] = np.nan
    fit = tsm.StateSpace("flow").fit(nile, cov="standard")
    band, errors = fit.band("level", 0.9), fit.state_std_errors()["level"]
    np.testing.assert_allclose(band["upper"] - band["lower"], 2 * stats.norm.ppf(0.95) * errors)
    assert errors.iloc[25] > 1.2 * errors.iloc[50] and "skips 10 missing" in fit.summary()
    refits = tsm.bootstrap(fit, 100, seed=1)
    assert refits.std_errors["var_irregular"] == pytest.approx(fit.std_errors.iloc[0], rel=0.3)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"x": "one"}, "'one' is a pattern"),
        ({"x": "t", "slope": True}, "'t' is a pattern"),
        ({"x": ["t", "later"]}, "'t' and 'later' are collinear"),
        ({"x_varying": "one"}, "cannot tell the diffuse states apart"),
        ({"x": "flow(-1)"}, "Use ar terms"),
        ({"seasonal": 99}, "too short"),
        ({"seasonal": 52.18}, "trigonometric"),
        ({"seasonal": 365}, "harmonics"),
        ({"level": False}, "no component"),
        ({"level": False, "slope": True}, "needs the level"),
        ({"spline": "flow"}, "cannot explain"),
        ({"spline": "falls"}, "must rise"),
        ({"fixed": {"var_irregular": 0, "var_level": 0}}, "has none"),
        ({"fixed": {"var_level": -1}}, "lower limit"),
        ({"matrices": tsm.Matrices(1, 1, -1, 1)}, "negative"),
        ({"matrices": tsm.Matrices(1, 1, 1, 1), "slope": True}, "put slope in them"),
        ({"matrices": tsm.Matrices(1, "1; 1", 1, "1, 1")}, "as many different columns"),
        ({"matrices": tsm.Matrices(1, 1, 1, 1, diffuse=[])}, "not stationary"),
    ],
)
def test_refusals(nile, options, words):
    t = np.arange(100.0)
    with pytest.raises(tsm.TsmError, match=words):
        tsm.StateSpace("flow", **options).fit(nile.assign(one=1, t=t, later=t + 5, falls=-t))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("1, 1", 1, 1), "transition must be 1 by 1"),
        (("1, 1; 0, 1", "1, 0", "1, 2; 3, 4"), "symmetric"),
        (("1, 1; 0", 1, 1), "all of one length"),
        ((np.ones((5, 1, 1)), 1, 1), "column of the data"),
        ((np.nan, 1, 1), "finite"),
    ],
)
def test_bad_matrices(arguments, words):
    with pytest.raises(tsm.SpecificationError, match=words):
        tsm.Matrices(*arguments)


@pytest.mark.parametrize(("period", "harmonics"), [(52, 3), (24, 4), (52, 6), (365.25, 5)])
def test_nearly_collinear_diffuse_states_against_gls(rng, period, harmonics):
    t = np.arange(n := int(3 * period) + 100)
    walk, x = 0.01 * np.minimum.outer(t, t), np.log(t + 100.0)
    y = (
        1e4
        + 3 * np.sin(2 * np.pi * t / period)
        + rng.normal(0, 0.1, n).cumsum()
        + rng.normal(size=n)
    )
    angles = 2 * np.pi * np.outer(t, np.arange(1, harmonics + 1)) / period
    design = np.column_stack([t**0, t, x, np.cos(angles), np.sin(angles)])
    q, inverse = np.linalg.qr(design)[0], np.linalg.inv(walk + np.eye(n))
    left = inverse - inverse @ q @ np.linalg.solve(q.T @ inverse @ q, q.T @ inverse)
    centred = y - 1e4
    logs = np.linalg.slogdet(design.T @ inverse @ design)[1] - np.linalg.slogdet(inverse)[1]

    fixed = {"var_slope": 0, "var_seasonal": 0, "var_x": 0}
    model = tsm.StateSpace("y", True, True, period, harmonics=harmonics, x_varying="x", fixed=fixed)
    data = pd.DataFrame({"y": y, "x": x})
    fit = replace(model, fixed=fixed | {"var_irregular": 1, "var_level": 0.01}).fit(data)
    expected = -0.5 * (n * np.log(2 * np.pi) + logs + centred @ left @ centred)
    assert fit.diffuse_loglik == pytest.approx(expected, abs=1e-4)
    assert fit.nobs == n - design.shape[1] and 0.8 < fit.measures["residual_sd"] < 2
    np.testing.assert_allclose(fit.disturbances()["irregular"], left @ centred, atol=1e-5)
    np.testing.assert_allclose(
        fit.state_std_errors()["signal"] ** 2, 1 - left.diagonal(), atol=1e-6
    )
    free = model.fit(data)
    assert free.converged and fit.loglik < free.loglik < fit.loglik + 6
    assert free.params["var_irregular"] == pytest.approx(1, abs=3 * free.std_errors.iloc[0])


def test_a_regressor_or_a_slope_that_dwarfs_the_noise(nile, rng):
    x, model = rng.standard_normal(100), tsm.StateSpace("flow", slope=True, x="x")
    fit = model.fit(nile.assign(x=x))
    other = model.fit(nile.assign(x=x, flow=nile["flow"] + 1e8 * x + 1e8 * np.arange(100)))
    np.testing.assert_allclose(other.params - [1e8, 0, 0, 0], fit.params, rtol=1e-3, atol=1e-3)


def test_matrices_with_no_parameters_or_with_log_variances(nile):
    expected = tsm.StateSpace("flow").fit(nile)
    known = tsm.Matrices(1, 1, *expected.params[["var_level", "var_irregular"]])
    assert "-632.546" in tsm.StateSpace("flow", matrices=known).fit(nile).summary()
    fit = tsm.StateSpace("flow", matrices=tsm.Matrices(1, 1, "exp(a)", "exp(b)")).fit(nile * 1e3)
    np.testing.assert_allclose(np.exp(fit.params)[::-1] / 1e6, expected.params, rtol=1e-4)
