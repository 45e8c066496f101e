"""Every expected value of the ARIMA and GARCH reference cases, at the cases' own tolerances."""

import numpy as np
import pytest

import tsm_widgets as tsm
from tests.reference import Case

GARCH_NAMES = {"mu": "mean", "alpha": "alpha1", "beta": "beta1", "gamma": "gamma1"}
AIRLINE = {"d": 1, "ma": 1, "seasonal": (0, 1, 1, 12), "intercept": None}
MODELS = {
    "arma_css_huron": tsm.Equation("level", ar=1, ma=1),
    "arma_ml_huron": tsm.Equation("level", ar=1, ma=1, method="exact"),
    "regarma_ml_huron": tsm.Equation("level", ar=2, x="trend", method="exact"),
    "arima_css_www": tsm.Equation("users", 1, 1, 1, intercept=None),
    "arima_ml_www": tsm.Equation("users", 1, 1, 1, intercept=None, method="exact"),
    "airline_css": tsm.Equation("lpass", **AIRLINE),
    "airline_ml": tsm.Equation("lpass", **AIRLINE, method="exact"),
    "garch_fcp": tsm.Equation("ret", variance=tsm.GARCH()),
    "garch_t_dem": tsm.Equation("ret", variance=tsm.GARCH(), errors="t"),
    "gjr_dem": tsm.Equation("ret", variance=tsm.GARCH(asymmetric=True, presample="variance")),
}


def results(model, data):
    fit = model.fit(data, cov="standard")
    forecast = fit.forecast(12, future={"trend": range(53, 65)} if model.x else None)
    return {
        "coef": fit.params,
        "se": fit.std_errors,
        "se_hessian": fit.std_errors,
        "se_opg": model.fit(data, cov="opg").std_errors,
        "se_sandwich": model.fit(data).std_errors,
        "sigma2": fit.params.get("sigma2"),
        "ssr": fit.measures["rss"],
        "loglik": fit.loglik,
        "forecast": forecast.mean,
        "forecast_se": forecast.se,
        "variance_first": fit.variance.iloc[0],
        "variance_last": fit.variance.iloc[-1],
        "variance_forecast": forecast.variance[:10],
    }


@pytest.mark.parametrize("name", MODELS)
def test_reference_case(name):
    case = Case(name)
    got = results(MODELS[name], case.data)
    for key in case.expected:
        case.check(key, got[key], GARCH_NAMES)


def test_the_published_garch_benchmark_to_five_digits():
    case = Case("garch_fcp")
    got = results(MODELS["garch_fcp"], case.data)
    for key, published in case.spec["published"]["values"].items():
        ours = [got[key][GARCH_NAMES.get(name, name)] for name in published]
        np.testing.assert_allclose(ours, list(published.values()), rtol=1e-5, err_msg=key)


@pytest.mark.parametrize("name", [name for name in MODELS if name != "garch_t_dem"])
def test_sound_fits_carry_no_warning(name):
    fit = MODELS[name].fit(Case(name).data)
    assert fit.converged
    assert fit.warnings == ()


def test_the_backcast_rule_gives_the_arch_package_default():
    case = Case("garch_fcp")
    [theirs] = [run["its_values"] for run in case.spec["programs"] if "its_values" in run]
    fit = tsm.Equation("ret", variance=tsm.GARCH(presample="backcast")).fit(case.data)
    assert fit.loglik == pytest.approx(theirs["loglik"], abs=1e-4)
    np.testing.assert_allclose(fit.params, list(theirs["coef"].values()), rtol=2e-4, atol=2e-6)


def test_a_higher_order_gjr_filters_and_forecasts_as_arch_does(dem):
    from arch import arch_model

    values = {"mean": 0.01, "omega": 0.02, "alpha1": 0.1, "alpha2": 0.05}
    values |= {"gamma1": 0.06, "gamma2": -0.03, "beta1": 0.5, "beta2": 0.2, "nu": 5.0}
    theirs = arch_model(dem["ret"], p=2, o=2, q=2, dist="t").fix(list(values.values()))
    variance = tsm.GARCH(2, 2, asymmetric=True, presample="variance")
    ours = tsm.Equation("ret", variance=variance, errors="t", fixed=values).fit(dem)
    # The two start differently, which 200 observations forget.
    np.testing.assert_allclose(ours.variance[200:], theirs.conditional_volatility[200:] ** 2)
    np.testing.assert_allclose(
        ours.forecast(5).variance, theirs.forecast(horizon=5).variance.iloc[-1]
    )
