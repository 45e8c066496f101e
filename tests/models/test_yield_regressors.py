"""Yield models with regressors, against statsmodels, scipy's optimiser and known parameters."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import linalg, optimize, special, stats

import tsm_widgets as tsm
from tests.models.test_yields import FAMILIES, law
from tsm_widgets.widgets.forms.form import Form
from tsm_widgets.widgets.forms.yields import YIELDS

pytestmark = pytest.mark.filterwarnings("ignore::tsm_widgets.DataWarning")

YEARS = np.arange(1950, 2020)
DECADES = (YEARS - 2019) / 10
NEXT = {"rain": 8.0, "heat": 31.0}
LEVELS = {"beta": 2, "weibull": 1}


@pytest.fixture
def farm():
    rng = np.random.default_rng(4)
    rain = rng.gamma(9, 1.1, 70)
    heat = rng.normal(30, 2, 70)
    ceiling = np.exp(6.1 + 0.12 * DECADES + 0.03 * rain - 0.04 * heat)
    columns = {"corn": ceiling * rng.beta(40, 8, 70), "rain": rain, "heat": heat}
    return pd.DataFrame(columns, pd.Index(YEARS, name="year"))


def steady(x, **options):
    """A normal with a constant s.d., whose mean is the least-squares fit."""
    return tsm.YieldModel("corn", x=x, family="normal", fixed={"log_sd_t": 0}, **options)


def scipy_law(family, theta, decades, x):
    lines = [a + b * decades for a, b in theta[:-2].reshape(-1, 2)]
    lines[LEVELS.get(family, 0)] += x @ theta[-2:]
    is_first_logged = family in LEVELS
    first = np.exp(lines[0]) if is_first_logged else lines[0]
    return law(family, first, *np.exp(lines[1:]))


def beta_gradient(theta, design, y):
    """By the coefficients of log α, log β and the log scale."""
    a, b = np.exp(theta[:4].reshape(2, 2) @ design[:, :2].T)
    share = y.to_numpy() / np.exp(design @ theta[4:])
    by_alpha = a * (np.log(share) + special.psi(a + b) - special.psi(a))
    by_beta = b * (np.log1p(-share) + special.psi(a + b) - special.psi(b))
    by_scale = (b - 1) * share / (1 - share) - a
    return np.concatenate([by_alpha @ design[:, :2], by_beta @ design[:, :2], by_scale @ design])


@pytest.mark.parametrize("family", FAMILIES)
def test_fits_are_at_the_maximum_of_scipy_s_likelihood(farm, family):
    fit = tsm.YieldModel("corn", x=["rain", "heat"], family=family).fit(farm)
    assert fit.params.index[-2:].tolist() == ["rain", "heat"]
    assert fit.usable
    x = farm[["rain", "heat"]].to_numpy()
    theta = fit.params.to_numpy()

    def moved(steps):
        return theta + steps * np.maximum(np.abs(theta), 0.05) / 100

    def loss(steps):
        return -scipy_law(family, moved(steps), DECADES, x).logpdf(farm["corn"]).sum()

    assert -loss(0.0) == pytest.approx(fit.loglik)
    if family == "beta":
        # This maximum is on the limits, where no feasible direction may gain.
        design = np.column_stack([np.ones(70), DECADES, x])
        limits = linalg.block_diag(np.zeros((0, 2)), design[:, :2], design)
        slack = limits @ theta - np.append(np.zeros(70), np.log(farm["corn"]))
        assert slack.min() > -1e-9
        pulls = optimize.nnls(limits[slack < 1e-6].T, -beta_gradient(theta, design, farm["corn"]))
        assert pulls[1] < 1e-2
    else:
        nearby = optimize.minimize(loss, np.full(len(theta), 0.02), method="BFGS")
        assert -nearby.fun == pytest.approx(fit.loglik, abs=1e-3)
    theirs = scipy_law(family, theta, 0.1, np.array([8.0, 31.0]))
    guarantee = 0.95 * theirs.mean()
    rate = theirs.expect(lambda y: guarantee - y, lb=0, ub=guarantee) / guarantee
    rate += theirs.cdf(0)  # a negative yield is a total loss
    assert fit.rate(0.95, future=NEXT) == pytest.approx(rate, rel=1e-5)


def test_a_steady_normal_is_statsmodels_regression(farm):
    farm.loc[1970, "rain"] = np.nan
    fit = steady(["log(rain)", "heat(0 to -1)"]).fit(farm.drop(1990))
    heat = farm["heat"].drop(1990).reindex(YEARS)
    design = pd.DataFrame({"one": 1.0, "t": DECADES, "rain": np.log(farm["rain"])})
    design = design.assign(heat=heat, before=heat.shift())
    theirs = sm.OLS(farm["corn"], design, missing="drop").fit(cov_type="HC0")
    names = ["mean", "mean_t", "log(rain)", "heat", "heat(-1)"]
    assert fit.nobs == theirs.nobs == 66
    assert fit.loglik == pytest.approx(theirs.llf)
    assert fit.params[names].to_numpy() == pytest.approx(theirs.params, rel=1e-5)
    assert fit.std_errors[names].to_numpy() == pytest.approx(theirs.bse, rel=1e-3)
    ahead = np.array([[1, 0.1, np.log(8), 31, heat[2019]], [1, 0.2, np.log(12), 28, 31]])
    means = ahead @ theirs.params
    future = {"rain": [8, 12], "heat": [31, 28]}
    assert fit.distribution(future=NEXT).mean == pytest.approx(means[0])
    assert fit.distribution(2021, future=future).mean == pytest.approx(means[1])
    assert fit.forecast(2, future=future).mean.to_numpy() == pytest.approx(means)


@pytest.mark.parametrize("rescale", ["proportional", "additive"])
def test_two_stages_are_a_regression_and_then_scipy_s_fit(farm, rescale):
    options = {"method": "two_stage", "family": "normal", "rescale": rescale}
    fit = tsm.YieldModel("corn", x=["rain", "heat"], **options).fit(farm)
    design = np.column_stack([np.ones(70), DECADES, DECADES**2, farm[["rain", "heat"]]])
    first = sm.OLS(farm["corn"].to_numpy(), design).fit()
    trend = first.fittedvalues
    coming = first.params @ [1, 0.1, 0.01, 8, 31]
    assert fit.trend.to_numpy() == pytest.approx(trend)
    rescaled = farm["corn"] * coming / trend if rescale == "proportional" else first.resid + coming
    ours = fit.distribution(future=NEXT)
    assert (ours.mean, ours.variance**0.5) == pytest.approx(stats.norm.fit(rescaled), rel=1e-5)


def test_known_parameters_are_recovered(rng):
    data = pd.DataFrame({"rain": rng.gamma(9, 1.1, 600)}, np.arange(1400, 2000))
    decades = (data.index - 1999) / 10
    ceiling = np.exp(5 + 0.01 * decades + 0.03 * data["rain"])
    data["corn"] = ceiling * rng.beta(12, 4, 600)
    truth = {"log_alpha": np.log(12), "log_beta": np.log(4), "log_scale": 5.0}
    truth |= {"log_scale_t": 0.01, "rain": 0.03}
    model = tsm.YieldModel("corn", x="rain", fixed={"log_alpha_t": 0, "log_beta_t": 0})
    simulated = model.simulate(params=truth, data=data[["rain"]], seed=2)
    assert stats.kstest(simulated / ceiling, stats.beta(12, 4).cdf).pvalue > 0.01
    fit = model.fit(data)
    for name, value in truth.items():
        assert abs(fit.params[name] - value) < 3 * fit.std_errors[name]
    assert fit.std_errors["rain"] < 0.002


@pytest.mark.parametrize("family", FAMILIES)
def test_a_regressor_s_origin_and_units_change_no_rate(farm, family):
    model = tsm.YieldModel("corn", x=["rain", "heat"], family=family)
    moved = model.fit(farm.assign(rain=farm["rain"] * 1e4, heat=farm["heat"] + 5000))
    rate = moved.rate(0.95, future={"rain": 8e4, "heat": 5031})
    assert rate == pytest.approx(model.fit(farm).rate(0.95, future=NEXT), rel=1e-3)


def test_future_values_come_from_the_data_or_the_calendar_or_by_date(farm):
    fit = steady(["rain", "step('1990')"]).fit(farm, sample=(None, 2015))
    b = fit.params

    def mean(year, rain):
        return b["mean"] + b["mean_t"] * (year - 2015) / 10 + b["rain"] * rain + b["step('1990')"]

    assert fit.distribution().mean == pytest.approx(mean(2016, farm.loc[2016, "rain"]))
    dated = pd.DataFrame({"rain": [7.0, 9.0, 11.0]}, [2020, 2021, 2022])
    assert fit.distribution(2021, future=dated).mean == pytest.approx(mean(2021, 9))
    assert fit.distribution(2023, future={"rain": 6}).mean == pytest.approx(mean(2023, 6))
    assert fit.distribution(2000, future={"rain": 6}).mean == pytest.approx(mean(2000, 6))
    for year, future in ((2020, None), (2023, dated), (2022, {"rain": [7, 9]}), (1940, None)):
        with pytest.raises(tsm.DataError):
            fit.rate(0.9, year, future=future)
    with pytest.warns(tsm.DataWarning, match="'rain' is 250.* extrapolated"):
        fit.rate(future={"rain": 250})
    with pytest.raises(tsm.DataError, match="no regressors"):
        steady([]).fit(farm).rate(future=NEXT)


@pytest.mark.parametrize("index", [None, [2020, 2021]])
def test_a_change_is_worked_out_from_the_future_of_two_years(farm, index):
    fit = steady("diff(rain)").fit(farm)
    future = pd.DataFrame({"rain": [7.0, 10.0]}, index)
    mean = fit.params[["mean", "mean_t", "diff(rain)"]] @ [1, 0.2, 3]
    assert fit.distribution(2021, future=future).mean == pytest.approx(mean)


def test_a_factor_goes_through_intervals_comparisons_and_pickling(farm):
    farm["phase"] = np.resize(["nino", "nina", "neutral"], 70)
    fit = pickle.loads(pickle.dumps(steady(["rain", "phase"]).fit(farm)))
    future = {"rain": 8.0, "phase": "nino"}
    interval = fit.rate_interval(0.95, future=future, replications=19, seed=1)
    assert interval.lower < fit.rate(0.95, future=future) == interval.rate < interval.upper
    comparison = tsm.compare_yields([fit, steady([]).fit(farm)], replications=2, seed=1)
    design = pd.get_dummies(farm[["rain", "phase"]], dtype=float).assign(t=DECADES)
    for rmse, columns in zip(
        comparison.table["rmse_leave_one_out"], (design, sm.add_constant(DECADES)), strict=True
    ):
        left_out = sm.OLS(farm["corn"], columns).fit().get_influence().resid_press
        assert rmse == pytest.approx(np.sqrt(np.mean(left_out**2)), rel=1e-5)
    assert any("as known" in text for text in comparison.warnings)


def test_a_fit_is_not_doubted_for_the_spread_that_its_regressors_explain(farm, rng):
    farm["corn"] = 150 + 10 * DECADES + 6 * farm["rain"] + rng.normal(0, 3, 70)
    assert steady("rain").fit(farm).warnings == ()
    too_narrow = {"log_sd": 0.0, "log_sd_t": 0.0}
    assert not tsm.YieldModel("corn", x="rain", family="normal", fixed=too_narrow).fit(farm).usable


@pytest.mark.parametrize(
    "options",
    [{"method": "rma"}, {"method": "mixture"}, {"method": "two_stage", "trend": "kernel"}],
)
def test_other_methods_refuse_regressors(options):
    with pytest.raises(tsm.SpecificationError, match="x is only for the time-varying method"):
        tsm.YieldModel("corn", x="rain", **options)


@pytest.mark.parametrize("method", ["time_varying", "two_stage"])
@pytest.mark.parametrize(
    ("x", "words"),
    [
        ("corn(-1)", "years as independent"),
        ("movavg(corn(-1), 3)", "years as independent"),
        ("trend()", "collinear"),
        ("snow", "no column"),
    ],
)
def test_unsuitable_regressors_are_refused(farm, method, x, words):
    with pytest.raises(tsm.TsmError, match=words):
        tsm.YieldModel("corn", x=x, method=method).fit(farm)


def test_many_counties_take_no_regressors(farm):
    with pytest.raises(tsm.SpecificationError, match="cannot have regressors"):
        tsm.rate_counties(tsm.YieldModel(x="rain"), farm)


def test_a_model_stored_with_no_x_loads():
    stored = {"type": "YieldModel", "y": "corn", "method": "two_stage", "family": "beta"}
    stored |= {"degree": None, "trend": "polynomial", "knots": None, "smoothing": None}
    stored |= {"rescale": "proportional", "density": "empirical", "as_published": False}
    stored |= {"fixed": {}, "bounds": {}}
    assert tsm.Model.from_json(json.dumps(stored)) == tsm.YieldModel("corn", method="two_stage")


@pytest.mark.parametrize("method", ["time_varying", "two_stage"])
def test_a_model_goes_through_its_form_and_is_shown_with_no_future_values(farm, method):
    model = tsm.YieldModel("corn", x=["log(rain)", "heat(-1)"], method=method, family="normal")
    assert tsm.Model.from_json(model.to_json()) == model
    form = Form(YIELDS.sections(), lambda: None)
    form.write(YIELDS.values_of(model, 1), list(farm.columns))
    assert YIELDS.build(form.read()) == model
    fit = model.fit(farm)
    assert "in 2019" in [chart(fit) for chart in YIELDS.charts][1].title
    assert "regressors" in str(tsm.interpret(fit))
