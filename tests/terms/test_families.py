"""Terms in systems, simultaneous equations and the other families, against loops and others."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from arch.unitroot.cointegration import FullyModifiedOLS
from statsmodels.tsa.vector_ar.vecm import coint_johansen

import tsm_widgets as tsm
from tsm_widgets.estimation.fit import problem_of
from tsm_widgets.estimation.refitting import replica_of

PATHS = 200_000
ORIGIN = (None, "2012-12")


@pytest.fixture(scope="module")
def pair():
    rng = np.random.default_rng(5)
    a, b = 0.3 * rng.standard_normal((2, 300))
    for t in range(3, 300):
        a[t] += 0.6 * b[t - 3 : t].mean()
        b[t] += 0.4 * a[t] + 0.5 * abs(a[t - 1])
    walk = np.cumsum(0.05 * rng.standard_normal(300))
    columns = {"a": a, "b": b, "p": np.exp(walk + 0.1 * a), "q": np.exp(walk + 0.1 * b)}
    return pd.DataFrame(columns, pd.period_range("1990-01", periods=300, freq="M"))


def system(y, x, **options):
    return tsm.System(y, x_structural=x, intercept="constant", **options)


def sur(y, x):
    return tsm.Simultaneous([tsm.Regression(name, x) for name in y], iterate=True)


SEVERAL = pytest.mark.parametrize("family", [system, sur])


def looped(fit, data, regressors, steps):
    """By series, path and step, from the data's last values."""
    rng = np.random.default_rng(0)
    slopes = fit.params.to_numpy().reshape(2, -1)
    root = np.linalg.cholesky(fit.residual_cov)
    past = [np.repeat(row[:, None], PATHS, axis=1) for row in data[["a", "b"]].to_numpy()[-3:]]
    for _ in range(steps):
        x = np.array([np.ones(PATHS), *regressors(past)])
        past.append(slopes @ x + root @ rng.standard_normal((2, PATHS)))
    return np.stack(past[3:], axis=2)


@SEVERAL
def test_a_moving_average_is_the_restricted_var_that_it_stands_for(pair, family):
    fit = family(["a", "b"], ["movavg(b(-1), 3)", "a(-1)"]).fit(pair, sample=ORIGIN)
    const, on_average, on_a = fit.params.to_numpy().reshape(2, 3).T
    on_b = np.outer(on_average / 3, [0, 1])
    companion = np.eye(6, k=-2)
    companion[:2] = np.hstack([on_b + np.outer(on_a, [1, 0]), on_b, on_b])
    state = pair.loc[:"2012-12", ["a", "b"]].to_numpy()[:-4:-1].ravel()
    means = []
    for _ in range(6):
        state = companion @ state + np.append(const, np.zeros(4))
        means.append(state[:2])
    effects = np.array([np.linalg.matrix_power(companion, k)[:2, :2] for k in range(6)])
    variances = np.cumsum(effects @ fit.residual_cov.to_numpy() @ effects.swapaxes(1, 2), axis=0)
    forecast = fit.forecast(6)
    assert forecast.mean.to_numpy() == pytest.approx(np.array(means))
    assert forecast.se.to_numpy() ** 2 == pytest.approx(np.diagonal(variances, 0, 1, 2))
    assert fit.roots["modulus"].max() == pytest.approx(np.abs(np.linalg.eigvals(companion)).max())
    responses = fit.impulse_response(5, kind="unit").table.to_numpy()
    assert np.sort(responses) == pytest.approx(np.sort(effects.reshape(6, 4)), abs=1e-9)


@SEVERAL
def test_a_nonlinear_term_is_simulated(pair, family):
    fit = family(["a", "b"], ["movavg(b(-1), 3)", "abs(a(-1))"]).fit(pair, sample=ORIGIN)

    def regressors(past):
        return sum(each[1] for each in past[-3:]) / 3, np.abs(past[-1][0])

    paths = looped(fit, pair.loc[:"2012-12"], regressors, 5)
    forecast = fit.forecast(5)
    assert forecast.mean.to_numpy() == pytest.approx(paths.mean(axis=1).T, abs=0.01)
    assert forecast.se.to_numpy() == pytest.approx(paths.std(axis=1).T, rel=0.02)
    assert forecast.quantile(0.9).to_numpy() == pytest.approx(
        np.quantile(paths, 0.9, axis=1).T, abs=0.025
    )
    assert fit.roots.empty


@SEVERAL
def test_a_bootstrap_sample_has_regressors_made_from_its_own_series(pair, family):
    model = family(["a", "b"], ["movavg(b(-1), 3)", "abs(a(-1))"])
    replica = replica_of(model.fit(pair), np.random.default_rng(1))
    drawn = pd.DataFrame({name: problem_of(replica).columns()[name] for name in "ab"})
    table = drawn.assign(mean=drawn["b"].shift().rolling(3).mean(), size=drawn["a"].shift().abs())
    expected = [smf.ols(f"{y} ~ mean + size", table).fit().params for y in "ab"]
    assert replica.params.to_numpy() == pytest.approx(np.ravel(expected), abs=1e-5)
    assert replica.params["b:abs(a(-1))"] > 0.25


def test_a_system_that_needs_a_graph_feeds_its_bootstrap_too(pair):
    fits = [system(["a", "b"], [x], ma=1).fit(pair) for x in ("b(-1)", "movavg(b(-1), 1)")]
    plain, fed = (tsm.bootstrap(fit, 3, seed=1).draws.to_numpy() for fit in fits)
    assert fed == pytest.approx(plain, abs=1e-3)


@SEVERAL
def test_changes_on_lagged_levels_forecast_as_the_var_in_levels(pair, family):
    lags = ["log(p(-1))", "log(q(-1))"]
    logs = np.log(pair[["p", "q"]])
    expected = tsm.System(["p", "q"], ar=1, intercept="constant").fit(logs).forecast(7)
    fit = family(["100 * diff(log(p))", "diff(log(q))"], lags).fit(pair)
    forecast = pickle.loads(pickle.dumps(fit.forecast(7))).in_levels()
    assert list(forecast) == ["p", "q"]
    for name in forecast:
        assert forecast[name].to_frame().to_numpy() == pytest.approx(
            expected[name].exp().to_frame().to_numpy(), rel=1e-6
        )


def test_a_relation_may_name_the_levels_behind_the_changes(pair):
    part = tsm.ErrorCorrection(["log(p)", "log(q)"])
    logs = np.log(pair[["p", "q"]])
    plain = tsm.ErrorCorrection(["p", "q"])
    expected = tsm.System(["p", "q"], d=1, error_correction=plain).fit(logs).forecast(6)["q"].exp()
    fit = tsm.System(["diff(log(p))", "diff(log(q))"], error_correction=part).fit(pair)
    assert fit.forecast(6).in_levels()["q"].to_frame().to_numpy() == pytest.approx(
        expected.to_frame().to_numpy(), rel=1e-5
    )
    expected = tsm.Equation("p", d=1, error_correction=plain).fit(logs, sample=ORIGIN).forecast(6)
    fit = tsm.Equation("diff(log(p))", error_correction=part).fit(pair, sample=ORIGIN)
    assert fit.forecast(6).in_levels().to_frame().to_numpy() == pytest.approx(
        expected.exp().to_frame().to_numpy(), rel=1e-5
    )


def test_a_formula_may_stand_beside_a_list_of_terms(pair):
    part = tsm.ErrorCorrection([["log(p)", "log(q)"], "a - k * b"])
    assert "k" in tsm.Equation("log(p)", d=1, error_correction=part).fit(pair).params


def test_grangers_test_counts_a_term_of_the_cause(pair):
    fit = system(["a", "b"], ["movavg(b(-1), 3)"], ar=1).fit(pair, cov="standard")
    table = pair.assign(a1=pair["a"].shift(), b1=pair["b"].shift())
    table["mean"] = table["b1"].rolling(3).mean()
    small, large = (smf.ols(f"a ~ {x}", table.dropna()).fit() for x in ("a1", "a1 + b1 + mean"))
    test = tsm.stats.granger(fit, "b")
    assert test.df == 2
    assert test.statistic == pytest.approx(large.nobs * (small.ssr / large.ssr - 1), rel=1e-4)
    with pytest.raises(tsm.SpecificationError, match="does not cover"):
        tsm.stats.granger(system(["a", "b"], ["a(-1) * b(-1)"], ar=1).fit(pair), "b")


@pytest.mark.parametrize("variance", [tsm.DCC(tsm.GARCH(1, 0, x="a^2")), tsm.BEKK(1, 0, x="a^2")])
def test_a_systems_variance_takes_terms(pair, variance):
    model = tsm.System(["diff(log(p))", "diff(log(q))"], variance=variance)
    by_hand = np.log(pair[["p", "q"]]).diff().assign(square=pair["a"] ** 2)
    by_hand.columns = ["diff(log(p))", "diff(log(q))", "a^2"]
    assert model.fit(pair).loglik == pytest.approx(model.fit(by_hand).loglik)


def test_kleins_model_takes_sums_and_lags_as_terms():
    klein = tsm.datasets.load("klein")
    outside = ["G", "Tax", "Wg", "A", "K1", "P1", "X1"]

    def fitted(wages, identity):
        equations = [
            tsm.Regression("C", ["P", "P1", wages]),
            tsm.Regression("I", ["P", "P1", "K1"]),
            tsm.Regression("Wp", ["X", "X1", "A"]),
        ]
        identities = ["X = C + I + G", "P = X - Tax - Wp", identity]
        model = tsm.Simultaneous(equations, instruments=outside, identities=identities)
        return model.fit(klein)

    fit = fitted("Wp + Wg", "`Wp + Wg` = Wp + Wg")
    # Greene's three-stage estimate, as in the reference case.
    assert fit.params["C:Wp + Wg"] == pytest.approx(0.790, abs=5e-4)
    assert fit.reduced_form.to_numpy() == pytest.approx(
        fitted("W", "W = Wp + Wg").reduced_form.to_numpy()
    )


def test_simultaneous_terms_stay_within_a_panels_units():
    data = tsm.datasets.load("grunfeld").reset_index().sample(frac=1, random_state=0)
    equations = [tsm.Regression(f"diff(log({y}))", "log(value(-1))") for y in ("inv", "capital")]
    fit = tsm.Simultaneous(equations, unit="firm", time="year", effects="unit").fit(data)
    table = data.sort_values(["firm", "year"])
    logs = np.log(table[["inv", "value"]]).groupby(table["firm"])
    table = table.assign(change=logs.diff()["inv"], earlier=logs.shift()["value"])
    other = smf.ols("change ~ earlier + C(firm)", table).fit()
    assert fit.params["diff(log(inv)):log(value(-1))"] == pytest.approx(other.params["earlier"])
    assert len(tsm.bootstrap(fit, 3, shocks="observations", seed=1).draws) == 3


@pytest.fixture(scope="module")
def counts():
    rng = np.random.default_rng(6)
    x = rng.standard_normal(300)
    n = np.ones(300)
    for t in range(3, 300):
        n[t] = rng.poisson(np.exp(0.3 + 0.3 * x[t] + 0.5 * np.log1p(n[t - 3 : t].mean())))
    return pd.DataFrame({"n": n, "x": x})


def test_a_counts_own_past_is_fed_path_by_path(counts):
    model = tsm.Discrete("n", ["x", "log(1 + movavg(n(-1), 3))"], "poisson")
    fit = model.fit(counts, sample=(None, 289))
    const, slope, memory = fit.params
    rng = np.random.default_rng(0)
    paths = [np.full(PATHS, value) for value in counts["n"][287:290]]
    for x in counts["x"][290:296]:
        level = np.log1p(np.mean(paths[-3:], axis=0))
        paths.append(rng.poisson(np.exp(const + slope * x + memory * level)))
    forecast = fit.forecast(6)
    assert forecast.mean.to_numpy() == pytest.approx(np.mean(paths[3:], axis=1), rel=0.01)
    assert forecast.se.to_numpy() == pytest.approx(np.std(paths[3:], axis=1), rel=0.015)


def test_a_fed_term_beside_an_autoregressive_index_draws_as_its_lag_does(counts):
    plain = tsm.Discrete("n", ["x", "n(-1 to -2)"], "negbin2", ar=1, log_lags=True)
    fed = tsm.Discrete("n", ["x", "n(-1)", "log(1 + n(-2))"], "negbin2", ar=1, log_lags=True)
    fits = [model.fit(counts, sample=(None, 289)) for model in (plain, fed)]
    assert fits[1].simulate(seed=2).tolist() == fits[0].simulate(seed=2).tolist()
    assert fits[1].forecast(5).mean.to_numpy() == pytest.approx(fits[0].forecast(5).mean, rel=1e-4)


def test_a_factors_effect_is_the_change_from_its_base():
    mroz = tsm.datasets.load("mroz")
    mroz = mroz.assign(kids=mroz["kidslt6"].clip(upper=2))
    fit = tsm.Discrete("inlf", ["factor(kids)", "log(educ)"]).fit(mroz)
    other = smf.probit("inlf ~ C(kids) + np.log(educ)", mroz).fit(disp=0)
    chances = [other.predict(mroz.assign(kids=level)).mean() for level in range(3)]
    effects = fit.marginal_effects("change")["effect"]
    assert effects.iloc[:2].to_numpy() == pytest.approx(np.array(chances[1:]) - chances[0], 1e-4)
    rows = {"kids": [2, 0], "educ": [12, 16]}
    assert fit.predict(rows).to_numpy() == pytest.approx(
        other.predict(pd.DataFrame(rows)).to_numpy(), 1e-4
    )
    assert fit.tests["factor(kids)"].df == 2
    assert "whole effect" not in str(fit.summary())
    curved = tsm.Discrete("inlf", ["age", "age^2"]).fit(mroz)
    assert "the whole effect of 'age'" in " ".join(curved.summary().notes)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (tsm.StateSpace("log(p)", x="p(-1)"), "its own model"),
        (tsm.Discrete("a > 0", scale_x="movavg((a > 0)(-1), 3)"), "only in x"),
        (tsm.Regression("log(p)", ["log(q)", "p(-1)"], method="fmols"), "no lags of its own"),
        (tsm.Equation("log(p)", component="k * p"), "only its earlier values"),
        (tsm.System(["log(p)", "a"], formulas="a = k * p"), "only its earlier values"),
        (tsm.Simultaneous([tsm.Regression("a", "b^2"), tsm.Regression("b")]), "current value"),
    ],
)
def test_what_cannot_be_fed_is_refused(pair, model, message):
    with pytest.raises(tsm.SpecificationError, match=message):
        model.fit(pair)


@pytest.mark.parametrize(
    ("terms", "trend"), [(["trend()"], "ct"), (["trend()", "trend()^2"], "ctt")]
)
def test_a_cointegrating_regression_takes_trends_as_deterministic(pair, terms, trend):
    long_run = tsm.HAC("bartlett", 5)
    fit = tsm.Regression("log(p)", ["log(q)", *terms], method="fmols", long_run=long_run).fit(pair)
    other = FullyModifiedOLS(np.log(pair["p"]), np.log(pair[["q"]]), trend)
    expected = other.fit("bartlett", 4).params["q"]
    assert fit.params["log(q)"] == pytest.approx(expected, rel=1e-4)
    if trend == "ct":
        expected = tsm.stats.engle_granger(np.log(pair[["p", "q"]]), "ct")
        assert fit.tests["engle_granger"].pvalue == pytest.approx(expected.pvalue)
    else:
        assert "engle_granger" not in fit.tests


def test_johansens_tests_take_terms(pair):
    tests = tsm.stats.johansen(pair, 2, y=["log(p)", "log(q)"])
    expected = coint_johansen(np.log(pair[["p", "q"]]), 0, 2).lr1
    assert tests.table["trace"].to_numpy() == pytest.approx(expected)
    tests = tsm.stats.johansen(pair, 2, y=["log(p)", "log(q)"], x="seasons()")
    centred = tsm.stats.johansen(np.log(pair[["p", "q"]]), 2, seasons=12)
    assert tests.table.to_numpy() == pytest.approx(centred.table.to_numpy())
    fit = tsm.vecm(tests, 1)
    assert fit.model.x_structural == ("seasons()",)
    assert fit.forecast(14).in_levels()["p"].median.to_numpy() == pytest.approx(
        np.exp(tsm.vecm(centred, 1).forecast(14)["p"].mean), rel=1e-5
    )


def test_outliers_keep_the_terms_of_their_model():
    data = tsm.datasets.load("uk_drivers")[["drivers"]]
    found = tsm.detect_outliers(tsm.Equation("diff(log(drivers))", ma=1, x="seasons()").fit(data))
    changes = np.log(data).diff()
    months = np.arange(len(data) + 14) % 12
    dummies = pd.get_dummies(months, prefix="m", drop_first=True, dtype=float)
    model = tsm.Equation("drivers", ma=1, x=list(dummies))
    by_hand = tsm.detect_outliers(model.fit(changes.join(dummies[:-14].set_axis(data.index))))
    assert len(found.table) > 0
    assert found.table["size"].to_numpy() == pytest.approx(by_hand.table["size"], rel=1e-4)
    expected = by_hand.forecast(14, future=dummies[-14:].reset_index(drop=True)).mean.cumsum()
    assert found.forecast(14).in_levels().median.to_numpy() == pytest.approx(
        data["drivers"].iloc[-1] * np.exp(expected), rel=1e-4
    )


@pytest.mark.parametrize(
    "model",
    [
        tsm.Regression("y", "movavg(y(-1), 3)"),
        tsm.Equation("y", x_structural="movavg(y(-1), 3)"),
        system(["y", "z"], ["movavg(y(-1), 3)"]),
        sur(["y", "z"], ["movavg(y(-1), 3)"]),
    ],
)
def test_an_explosive_term_makes_a_fit_unusable(model):
    y, z = np.random.default_rng(0).standard_normal((2, 120))
    for t in range(3, 120):
        y[t] += 1.12 * y[t - 3 : t].mean()
    fit = model.fit(pd.DataFrame({"y": y, "z": z}))
    assert "explosive" in [notice.code for notice in fit.notices]


def test_a_panels_fed_term_is_a_lag_to_its_warnings_and_instruments():
    data = tsm.datasets.load("grunfeld").reset_index()
    fit = tsm.Panel("log(inv)", ["log(inv(-1))"], "firm", time="year").fit(data)
    assert "nickell_bias" in [notice.code for notice in fit.notices]

    def anderson_hsiao(y, x, instrument, table):
        options = {"effects": "differences", "endogenous": x, "instruments": instrument}
        return tsm.Panel(y, [x], "firm", time="year", **options).fit(table).params.to_numpy()

    assert anderson_hsiao("log(inv)", "log(inv(-1))", "log(inv(-2))", data) == pytest.approx(
        anderson_hsiao("y", "y(-1)", "y(-2)", data.assign(y=np.log(data["inv"])))
    )


def test_a_simulation_from_stated_values_feeds_the_level_and_not_the_data(pair):
    model = tsm.Regression("log(p)", ["p(-1)"])
    params = {"const": 0.5, "p(-1)": -0.6, "sigma2": 0.04}
    y = model.simulate(params=params, data=pair, seed=1).to_numpy()
    assert np.polyfit(np.exp(y[:-1]), y[1:], 1) == pytest.approx([-0.6, 0.5], abs=0.12)


def test_a_dummys_level_is_not_taken_for_a_regime():
    rng = np.random.default_rng(0)
    grade = rng.integers(1, 4, 200)
    data = pd.DataFrame(
        {"y": grade + rng.standard_normal(200), "grade": grade, "z": rng.random(200)}
    )
    model = tsm.Equation("y", x=["factor(grade)", "z"], fixed={"grade[2]": 1.0})
    assert len(tsm.select_regressors(model, data).table) == 4
    with pytest.raises(tsm.SpecificationError, match=r"called 'grade\[2\]'"):
        tsm.Equation("y", x="factor(grade)", x_structural="factor(grade)").fit(data)
    regimes = tsm.SmoothTransition("z", switch="factor(grade)")
    fit = tsm.Equation("y", x="factor(grade)", regimes=regimes).fit(data)
    assert {"grade[2][1]", "grade[2][2]", "grade[3][1]", "grade[3][2]"} < {*fit.params.index}


def test_an_unsolved_formula_finds_its_series_beside_terms(pair):
    variance = tsm.GARCH(1, 0, x="a^2")
    fit = tsm.Nonlinear("log(p) = c + s * log(q)", variance=variance).fit(pair)
    assert problem_of(fit).explained() == ["p"]
