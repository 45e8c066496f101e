import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import tsm_widgets as tsm
from tsm_widgets.estimation.fit import problem_of
from tsm_widgets.widgets.parts import mathematics

GARCH = tsm.Equation("ret", variance=tsm.GARCH())


def test_a_fixed_coefficient_is_a_regression_without_it(growth):
    fit = tsm.Equation("dcons", x=["ddpi", "tbill"], fixed={"ddpi": 0.5}).fit(growth)
    rest = growth.assign(dcons=growth["dcons"] - 0.5 * growth["ddpi"])
    other = tsm.Equation("dcons", x="tbill").fit(rest)
    np.testing.assert_allclose(fit.params.drop("ddpi"), other.params)
    np.testing.assert_allclose(fit.std_errors.drop("ddpi"), other.std_errors, rtol=1e-5)
    assert (fit.aic, fit.hqc) == pytest.approx((other.aic, other.hqc))
    assert fit.hqc == pytest.approx(-2 * fit.loglik + 6 * np.log(np.log(203)))
    assert fit.params["ddpi"] == 0.5
    assert np.isnan(fit.std_errors["ddpi"])
    assert (fit.cov["ddpi"] == 0).all()
    assert "fixed" in fit.summary()


def test_a_binding_bound_acts_as_a_fixed_value_and_warns(dem):
    bounded = dataclasses.replace(GARCH, bounds={"beta1": (None, 0.7)}).fit(dem)
    fixed = dataclasses.replace(GARCH, fixed={"beta1": 0.7}).fit(dem)
    np.testing.assert_allclose(bounded.params, fixed.params, rtol=1e-5)
    np.testing.assert_allclose(bounded.std_errors, fixed.std_errors, rtol=1e-4)
    assert "beta1 ≤ 0.7" in bounded.warnings[0]


def test_a_slack_bound_changes_nothing(dem):
    bounded = dataclasses.replace(GARCH, bounds={"beta1": (0.5, 0.9)}).fit(dem)
    np.testing.assert_allclose(bounded.params, GARCH.fit(dem).params, rtol=1e-5)
    assert bounded.warnings == ()


def test_a_limit_on_a_sum_is_kept_as_slsqp_keeps_it(rng):
    y, h = np.zeros(1500), 1.0
    for t in range(1, len(y)):
        h = max(0.4 + (0.3 if y[t - 1] > 0 else -0.08) * y[t - 1] ** 2 + 0.5 * h, 0.05)
        y[t] = np.sqrt(h) * rng.normal()
    fit = tsm.Equation(variance=tsm.GARCH(asymmetric=True)).fit(y)
    peer = optimize.minimize(
        lambda theta: -problem_of(fit).objective(theta)[0] / len(y),
        [0, 0.3, 0.1, 0, 0.5],
        method="SLSQP",
        bounds=[(-1, 1), (0.01, 2), (0, 1), (-1, 1), (0, 1)],
        constraints={"type": "ineq", "fun": lambda theta: theta[2] + theta[3]},
        options={"ftol": 1e-14},
    )
    np.testing.assert_allclose(fit.params, peer.x, atol=1e-5)
    assert "alpha1 + gamma1 ≥ 0" in fit.warnings[0]
    assert fit.std_errors["alpha1"] == pytest.approx(fit.std_errors["gamma1"])


def test_a_start_runs_one_local_search(growth):
    model = tsm.Equation("ret", ar=1, ma=1)
    dem = tsm.datasets.load("dem_gbp")
    ends = [model.fit(dem, start={"ar1": root, "ma1": -root * 0.99}) for root in (0.97, -0.6)]
    assert ends[0].params["ar1"] > 0 > ends[1].params["ar1"]
    assert model.fit(dem).loglik >= max(fit.loglik for fit in ends) - 1e-6


def test_an_unidentified_parameter_is_named(huron):
    fit = tsm.Equation("level", ar=1, fixed={"ar1": 1}).fit(huron)
    assert any("Not identified" in warning and "mean" in warning for warning in fit.warnings)
    assert np.isnan(fit.std_errors["mean"])
    assert np.isfinite(fit.std_errors["sigma2"])


def test_the_sample_names_the_explained_rows_and_lags_reach_back(huron):
    model = tsm.Equation("level", ar=2)
    fit = model.fit(huron, sample=("1900", 1950))
    assert [str(fit.residuals.index[i]) for i in (0, -1)] == ["1900", "1950"]
    np.testing.assert_allclose(fit.params, model.fit(huron.loc["1898":"1950"]).params)
    assert str(fit.forecast(1).mean.index[0]) == "1951"
    assert "Actual" in repr(fit.forecast(3))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sample": "1900"}, "a pair"),
        ({"sample": ("1990", "1999")}, "no observations. The data run from 1875 to 1972"),
        ({"sample": ("soon", None)}, "not understood"),
        ({"cov": "white"}, "'standard', 'opg' or 'kvb'"),
        ({"start": [1, 2]}, "maps parameter names"),
        ({"progress": "yes"}, "or a function"),
    ],
)
def test_bad_options(huron, options, message):
    with pytest.raises(tsm.TsmError, match=message):
        tsm.Equation("level").fit(huron, **options)


def test_bad_requests_of_a_fit(dem):
    fit = GARCH.fit(dem)
    for call, message in (
        (lambda: fit.forecast(0), "steps must be"),
        (lambda: fit.forecast(10**9), "10,000"),
        (lambda: fit.forecast(2).interval(95), "such as 0.95"),
        (lambda: fit.forecast(2, future=[1, 2]), "no regressors"),
        (lambda: fit.simulate(10**12), "10,000,000"),
        (lambda: fit.simulate(seed=-1), "seed must be"),
    ):
        with pytest.raises(tsm.TsmError, match=message):
            call()


def test_progress_is_reported_and_can_cancel(dem):
    seen = []
    fit = GARCH.fit(dem, progress=seen.append)
    assert [step.done for step in seen] == list(range(1, len(seen) + 1))
    assert seen[-1].criterion == pytest.approx(fit.loglik)

    def stop(step):
        raise tsm.Cancelled

    with pytest.raises(tsm.Cancelled):
        GARCH.fit(dem, progress=stop)


def test_nothing_changes_a_fit_or_a_model(dem):
    fit = GARCH.fit(dem)
    expected = str(GARCH.fit(dem.copy()))
    dem.iloc[:] = 0.0
    for series in (fit.params, fit.residuals, fit.variance, fit.cov):
        series.iloc[0] = 99.0
    assert str(fit) == expected
    with pytest.raises(AttributeError):
        fit.loglik = 0
    with pytest.raises(TypeError):
        GARCH.fixed["beta1"] = 0.5
    assert str(pickle.loads(pickle.dumps(fit))) == expected


def test_the_summary_names_its_sample_covariance_and_presample_rule(dem):
    text = str(GARCH.fit(dem, cov="opg").summary())
    for part in ("1 to 1974, 1,974 observations", "outer product", "mean squared residual"):
        assert part in text


def test_names_stay_text_in_html_and_latex(rng):
    names = ["<img src=x onerror=alert(1)>", "$\\href{x}{y}$ & 5%"]
    data = pd.DataFrame(rng.normal(size=(50, 2)), columns=names)
    model = tsm.Equation(names[0], x=names[1])
    fit = model.fit(data)
    for html in (fit._repr_html_(), fit.forecast(1, future=[0.0])._repr_html_()):
        assert "<img" not in html
        assert "&lt;img" in html
    shown = "".join(map(mathematics, model._typeset(names).lines))
    assert "\\href" not in shown
    assert "<img" not in shown


@pytest.mark.parametrize(
    "text", ["{", "[1]", '{"type": "os.system"}', '{"type": "Equation", "colour": 1}', "[" * 10**5]
)
def test_bad_json_is_refused(text):
    with pytest.raises(tsm.SpecificationError):
        tsm.Model.from_json(text)
