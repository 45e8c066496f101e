"""Experiments, their tables of distributions, and simulation from stated parameters."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal, special, stats

import tsm_widgets as tsm
from tsm_widgets.estimation.fit import problem_of
from tsm_widgets.session.charts import builders

RNG = np.random.default_rng
AR = tsm.Equation(ar=1)


def regressors(rng, n):
    return {"x": rng.standard_normal(n)}


def test_the_bias_of_an_autoregression():
    found = tsm.monte_carlo(
        AR, params={"mean": 0, "ar1": 0.5}, sizes=[50, 100], replications=1000, seed=1
    )
    for n in (50, 100):
        row = found.moments.loc[n, "ar1"]
        assert row["bias"] == pytest.approx(-(1 + 3 * 0.5) / n, abs=3 * row["bias_error"])
        assert row["sd"] == pytest.approx((0.75 / n) ** 0.5, rel=0.08)
        assert row["rmse"] == pytest.approx(np.hypot(row["bias"], row["sd"]), rel=1e-3)
    assert all(build(found).charts for build in builders(found).values())


def test_the_dickey_fuller_five_percent_point():
    walk = tsm.Equation(d=1, intercept=None)
    found = tsm.monte_carlo(
        walk,
        None,
        sizes=100,
        replications=4000,
        statistics={"df": lambda y: tsm.stats.adf(y, "c", 0)},
        seed=1,
    )
    # Fuller (1976). The density there is about 0.12, so the error is about 0.03.
    assert found.quantiles(0.05).loc[(100, "df")].item() == pytest.approx(-2.89, abs=0.08)
    assert found.edf().critical_value("df", 100) == pytest.approx(-2.89, abs=0.08)
    assert found.rejections(0.05).loc[(100, "df")].item() == pytest.approx(0.05, abs=0.011)


def test_a_regression_s_ratio_follows_student_s_t_with_fresh_regressors():
    truth = {"const": 1, "x": 2, "sigma2": 9}
    found = tsm.monte_carlo(
        tsm.Regression("y", "x"),
        params=truth,
        data=regressors,
        sizes=8,
        cov="standard",
        replications=500,
        seed=1,
    )
    assert stats.kstest(found.statistics["t(x)"], stats.t(6).cdf).pvalue > 0.01
    assert stats.kstest(found.pvalues["t(x)"], "uniform").pvalue > 0.01
    assert found.estimates["x"].var() == pytest.approx(9 / 5, rel=0.3)


def test_one_model_generates_and_another_is_estimated():
    source = tsm.Equation(ma=1, fixed={"mean": 3, "ma1": 0.5})
    found = tsm.monte_carlo(
        source, AR, sizes=2000, replications=40, statistics=tsm.stats.ljung_box, seed=1
    )
    assert_allclose(found.estimates.mean()[["mean", "ar1"]], [3, 0.5 / 1.25], atol=0.015)
    assert found.rejections().loc[(2000, "ljung_box"), 0.01] == 1
    assert list(found.statistics) == ["t(mean)", "t(sigma2)", "ljung_box"]


def test_a_fit_with_other_values_keeps_its_regressors_and_its_variance(growth):
    fit = tsm.Regression("dcons", ["ddpi", "tbill(-1)"]).fit(
        growth, sample=("1960", "1990"), cov="standard"
    )
    found = tsm.monte_carlo(
        fit, params={"ddpi": 5}, replications=400, statistics={"n": lambda f: f.nobs}, seed=1
    )
    assert (found.statistics["n"] == 124).all()
    assert found.estimates["ddpi"].mean() == pytest.approx(5, abs=0.01)
    assert_allclose(found.estimates.std(), fit.std_errors, rtol=0.11)


def test_warp_speed_shows_a_bootstrap_mending_a_test():
    def uneven(rng, n):
        x = rng.standard_normal(n)
        return {"x": x, "y": np.abs(x) * rng.standard_normal(n)}

    options = {"params": {"x": 0}, "sizes": 60, "cov": "standard", "replications": 1000, "seed": 1}
    rates = (
        tsm.monte_carlo(
            uneven, tsm.Regression("y", "x"), warp="wild", statistics="x = 0", **options
        )
        .rejections(0.1)
        .loc[60][0.1]
    )
    assert rates["t(x)"] == pytest.approx(2 * special.ndtr(-1.67 / 3**0.5), abs=0.05)
    assert rates["t(x)*"] == rates["x = 0*"] == pytest.approx(0.1, abs=0.05)


def test_tables_merge_interpolate_save_and_correct_power(tmp_path):
    def run(sizes, seed, shift=0.0):
        return tsm.monte_carlo(
            lambda rng, n: rng.standard_normal(n) + shift,
            None,
            sizes=sizes,
            statistics={"sum": np.sum},
            replications=3000,
            seed=seed,
        )

    small, large = run(4, 1).edf(), run(16, 2).edf()
    small.merge(large).save(tmp_path / "sums.json")
    table = tsm.EDF.load(tmp_path / "sums.json")
    expected = {
        2: stats.norm.sf(1.5),
        10: 0.25 * stats.norm.sf(1.5) + 0.75 * stats.norm.sf(0.75),
        99: stats.norm.sf(0.75),
    }
    assert_allclose(
        [table.pvalue("sum", 3, n) for n in expected], list(expected.values()), atol=0.02
    )
    assert table.pvalue("sum", -3, 4, tail="both") == pytest.approx(
        2 * stats.norm.sf(1.5), abs=0.02
    )
    assert "6,000" in small.merge(run(4, 3).edf()).summary()
    assert str(small.merge(small)) == str(small)
    power = run(16, 4, shift=0.5).rejections(0.05, edf=table).loc[(16, "sum")].item()
    assert power == pytest.approx(stats.norm.sf(1.645 - 2), abs=0.04)


def test_a_version_1_table_opens_and_a_bad_one_is_refused(tmp_path):
    path = tmp_path / "table.json"
    text = (
        '{"format": "tsm-edf", "version": 1, "tables": '
        '[{"name": "tau", "tail": "lower", "size": 50, "values": [-3, -2, -1]}]}'
    )
    path.write_text(text)
    assert tsm.EDF.load(path).pvalue("tau", -2.5, 50) == 0.5
    for bad, words in (
        (text.replace(": 1,", ": 2,"), "newer version"),
        (text[:40], "damaged"),
        ("[]", "damaged"),
        (text.replace("-3, -2, -1", ""), "damaged"),
    ):
        path.write_text(bad)
        with pytest.raises(tsm.DataError, match=words):
            tsm.EDF.load(path)


def test_stated_parameters_give_the_recursion_written_out():
    truth, shocks = {"mean": 5, "ar1": 0.6, "ma1": 0.3, "sigma2": 4}, RNG(1).standard_normal(60)
    model, expected = tsm.Equation(ar=1, ma=1), 5 + signal.lfilter([1, 0.3], [1, -0.6], 2 * shocks)
    assert_allclose(model.simulate(60, params=truth, seed=1), expected)
    later = model.simulate(40, params=truth, presample=20, seed=1)
    assert_allclose(later, expected[20:])
    assert later.index.tolist() == list(range(1, 41))
    walk = tsm.Equation(d=1, intercept=None).simulate(40, initial=7, presample=20, seed=1)
    assert_allclose(walk, 7 + shocks[20:].cumsum())
    dated = pd.DataFrame({"x": np.arange(61.0)}, pd.period_range("2000-01", periods=61, freq="M"))
    found = tsm.Regression("y", "x(-1)").simulate(
        params={"const": 1, "x(-1)": 2, "sigma2": 4}, data=dated, seed=1
    )
    assert_allclose(found, 1 + 2 * np.arange(60) + 2 * shocks)
    assert found.index.equals(dated.index[1:])


def test_a_garch_starts_near_its_own_variance():
    model = tsm.Equation(
        intercept=None, variance=tsm.GARCH(), fixed={"omega": 100, "alpha1": 0.05, "beta1": 0.9}
    )
    assert (model.simulate(1, seed=1).item() / RNG(1).standard_normal()) ** 2 == pytest.approx(
        2000, rel=0.15
    )


@pytest.mark.parametrize("method", ["conditional", "exact"])
def test_a_stationary_fractional_series_has_the_variance_of_type_one(method):
    model = tsm.Equation(d=0.4, intercept=None, method=method)
    ends = {"first": lambda y: y.iloc[0], "mean": np.mean}
    found = tsm.monte_carlo(
        model, None, sizes=50, presample="stationary", statistics=ends, replications=1500, seed=1
    )
    lags = np.arange(1, 50)
    gamma = (
        special.gamma(0.2)
        / special.gamma(0.6) ** 2
        * np.cumprod(np.append(1, (lags - 0.6) / (lags - 0.4)))
    )
    assert_allclose(
        found.statistics.var(),
        [gamma[0], (50 * gamma[0] + 2 * (50 - lags) @ gamma[1:]) / 2500],
        rtol=0.11,
    )


SPREAD = [[4, 1], [1, 2]]
PANEL = pd.DataFrame(
    {"id": np.arange(3000) // 6, "t": np.arange(3000) % 6, "x": RNG(0).standard_normal(3000)}
)
CROSS = PANEL[["x"]]


@pytest.mark.parametrize(
    ("model", "truth", "options"),
    [
        (
            tsm.Equation(variance=tsm.EGARCH(), errors="t"),
            {"mean": 1, "omega": 0.1, "alpha1": 0.2, "beta1": 0.9, "nu": 7},
            {},
        ),
        (
            tsm.Equation(regimes=tsm.Markov()),
            {"mean[1]": 0, "mean[2]": 3, "p11": 0.9, "p21": 0.2},
            {},
        ),
        (tsm.Nonlinear("y = a * tanh(y(-1))", ma=1), {"a": 0.8, "ma1": 0.3}, {}),
        (tsm.System(["a", "b"]), {"a:mean": 1, "b:mean": 2, "sigma2": SPREAD}, {}),
        (
            tsm.Discrete("y", "x", "ordered_logit"),
            {"x": 1, "cut1": -1, "cut2": 0, "cut3": 2},
            {"data": CROSS},
        ),
        (
            tsm.Discrete("y", ["x", "y(-1)"], "negbin2", log_lags=True),
            {"const": 1, "x": 0.3, "y(-1)": 0.2, "alpha": 0.5},
            {"data": CROSS},
        ),
        (
            tsm.Panel("y", "x", "id", time="t", effects="random"),
            {"const": 1, "x": 2, "sigma2": 4, "effect_var": 9},
            {"data": PANEL},
        ),
        (tsm.StateSpace(), {"var_irregular": 4, "var_level": 1}, {}),
        (
            tsm.Simultaneous([tsm.Regression("c", "y")], identities="y = c + x"),
            {"c:const": 1, "c:y": 0.6, "sigma2": 4},
            {"data": CROSS},
        ),
        (
            tsm.YieldModel(family="normal"),
            {"mean": 100, "mean_t": 0.1, "log_sd": 1, "log_sd_t": 0},
            {},
        ),
        (
            tsm.JumpModel(jumps="bernoulli"),
            {"drift": 0, "jump_mean": 3, "noise_var": 1, "jump_var": 1, "jump_rate": 0.1},
            {},
        ),
    ],
    ids=lambda each: type(each).__name__ if isinstance(each, tsm.Model) else "",
)
def test_every_family_is_simulated_from_stated_parameters(model, truth, options):
    def spread(fit):
        if hasattr(fit, "residual_cov"):
            return fit.residual_cov.iloc[0, 0]
        return problem_of(fit).components.between * 4 / 9 if isinstance(model, tsm.Panel) else 4

    sizes = None if options else 1500
    found = tsm.monte_carlo(
        model, params=truth, sizes=sizes, replications=3, statistics=spread, seed=1, **options
    )
    ratios = found.statistics.filter(like="t(")
    assert not found.failed
    assert ratios.shape[1] == found.estimates.shape[1]
    assert ratios.abs().max(axis=None) < 4
    assert found.statistics["spread"].mean() == pytest.approx(4, rel=0.15)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: AR.simulate(50), "not given: 'mean' and 'ar1'"),
        (lambda: AR.simulate(params={"mean": 0, "ar1": 0}), "Give the length"),
        (lambda: AR.simulate(50, params={"mean": 0, "ar1": 0, "ar2": 0}), "not a parameter"),
        (lambda: AR.simulate(50, params={"mean": 0, "ar1": 0}, shocks="wild"), "no residuals"),
        (
            lambda: AR.simulate(50, params={"mean": 0, "ar1": 0}, presample="stationary"),
            "stationary start",
        ),
        (lambda: AR.simulate(5000, params={"mean": 0, "ar1": 2}), "simulation"),
        (
            lambda: tsm.Regression("y", "x").simulate(9, params={"const": 0, "x": 1}),
            "Give them in data",
        ),
        (
            lambda: tsm.Regression().simulate(9, params={"const": 0, "sigma2": -1}),
            "positive number",
        ),
        (lambda: tsm.monte_carlo(regressors, sizes=9), "give statistics"),
        (lambda: tsm.monte_carlo(regressors, AR), "takes sizes"),
        (lambda: tsm.monte_carlo("walk", AR, sizes=9), "The source is"),
        (lambda: tsm.monte_carlo(regressors, AR, sizes=range(10**9)), "1 to 50 sizes"),
        (lambda: tsm.monte_carlo(regressors, AR, sizes=9, statistics="ar2"), "not a parameter"),
    ],
)
def test_bad_input_is_refused(call, words):
    with pytest.raises(tsm.TsmError, match=words):
        call()


def test_a_fractional_model_with_all_but_a_unit_root_is_refused():
    model = tsm.Equation("y", ar=1, d="estimate", method="exact")
    with pytest.raises(tsm.EstimationError, match="all but a unit root"):
        model.simulate(50, params={"mean": 0, "ar1": 0.99999, "d": 0.2})
