"""Simulations that could give a plausible wrong number must give the right one, or say so."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tsm_widgets as tsm
from tsm_widgets.estimation.fit import solution_of

NO_SHOCKS = tsm.Shocks("formula", formula="0")


@pytest.fixture(scope="module")
def line():
    x, w, u = np.random.default_rng(0).standard_normal((3, 200))
    return pd.DataFrame({"y": x + u, "x": x, "w": w})


@pytest.mark.parametrize(
    ("walks", "shocks"), [(True, "simple"), (True, "stationary"), (True, "wild"), (False, "wild")]
)
def test_a_panel_in_differences_resamples_its_changes(walks, shocks):
    x, u = np.random.default_rng(1).standard_normal((2, 150, 8))
    index = pd.MultiIndex.from_product([range(150), range(8)], names=["unit", "year"])
    y = x.cumsum(axis=1) + (u.cumsum(axis=1) if walks else u)
    data = pd.DataFrame({"y": y.ravel(), "x": x.cumsum(axis=1).ravel()}, index).reset_index()
    fit = tsm.Panel("y", "x", "unit", "year", effects="differences").fit(data)
    found = tsm.bootstrap(fit, 199, shocks=shocks, seed=1).std_errors["x"]
    assert found == pytest.approx(((1 if walks else 2) / (150 * 7)) ** 0.5, rel=0.2)


def test_a_null_that_is_false_in_the_replications_is_pointed_out(line):
    def ratio(fit):
        return tsm.stats.likelihood_ratio(
            fit, tsm.Regression("y", "w").fit(solution_of(fit).origin.data)
        )

    fit = tsm.Regression("y", ["x", "w"]).fit(line)
    tests = {"lr": ratio, "unit root": lambda f: tsm.stats.adf(f.residuals, "c", 0)}
    found = tsm.bootstrap(fit, 39, tests=tests | {"reset": tsm.stats.reset}, seed=1)
    assert [each.split(" rejects")[0] for each in found.warnings] == ["'lr'", "'unit root'"]
    warp = tsm.monte_carlo(fit, replications=20, statistics=tests, warp="simple", seed=1)
    assert "means nothing" in warp.warnings[0]


def test_a_test_of_imposed_restrictions_is_not_centred(line):
    fit = tsm.Regression("y", ["x", "w"], restrictions="x = 0.85").fit(line, cov="standard")
    found = tsm.bootstrap(fit, 399, tests={"r": lambda f: f.tests["restrictions"]}, seed=1)
    exact = fit.tests["restrictions"].pvalue
    assert exact < 0.2
    assert found.tests["r"].pvalue == pytest.approx(exact, abs=3 * (exact / 399) ** 0.5 + 0.003)


def test_forecasts_draw_their_shocks_as_the_bootstrap_did():
    y = np.random.default_rng(0).exponential(size=300)
    refits = tsm.bootstrap(tsm.Equation().fit(y), 40, shocks="simple", seed=1)
    assert_allclose(refits.forecast(1).interval(0.8).iloc[0], np.quantile(y, [0.1, 0.9]), atol=0.15)


def test_subsampling_allows_for_the_windows_share():
    samples = np.random.default_rng(0).standard_normal((12, 60))
    found = [tsm.subsample(tsm.Regression().fit(y), 20, step=4) for y in samples]
    for each, y in zip(found, samples, strict=True):
        means = pd.Series(y).rolling(20).mean().iloc[19::4]
        assert each.std_errors["const"] == pytest.approx(means.std() * (20 / 40) ** 0.5)
        assert "overlap too much" in each.warnings[0]


@pytest.mark.parametrize(("mean", "rows"), [(0, 50), (100, None)])
def test_a_stated_variance_starts_near_its_unconditional_value(mean, rows):
    truth = {"mean": mean, "omega": 1e-6, "alpha1": 0.05, "beta1": 0.94}
    data = rows and pd.DataFrame(index=pd.period_range("2000-01", periods=rows, freq="M"))
    ones = tsm.Shocks("formula", formula="1")
    y = tsm.Equation(variance=tsm.GARCH()).simulate(50, params=truth, data=data, shocks=ones)
    assert y.iloc[0] - mean == pytest.approx(0.01, rel=0.15)


@pytest.mark.parametrize("parts", [{}, {"slope": True}, {"seasonal": 4}])
def test_stated_states_do_not_absorb_the_regressors(parts):
    data = pd.DataFrame({"x": 10 + np.arange(40.0) + np.random.default_rng(0).normal(size=40)})
    model = tsm.StateSpace("y", x="x", **parts)
    names = model.fit(data.assign(y=np.random.default_rng(1).normal(size=40))).params.index
    truth = dict.fromkeys(names, 1.0) | {"x": 2.0}
    y = model.simulate(params=truth, data=data, initial=5, shocks=NO_SHOCKS)
    assert_allclose(y, 5 + 2 * data["x"], atol=1e-5)


def test_samples_have_their_size_and_their_gaps(line):
    def fresh(rng, n):
        return {"x": rng.standard_normal(n)}

    options = {"replications": 2, "statistics": {"n": lambda fit: fit.nobs}, "seed": 1}
    truth, model = {"const": 0, "y(-1)": 0.5, "x": 1}, tsm.Regression("y", ["y(-1)", "x"])
    found = tsm.monte_carlo(model, params=truth, data=fresh, sizes=60, presample=50, **options)
    assert set(found.statistics["n"]) == {60}
    fit = tsm.Equation("y", ar=1, method="exact").fit(line.mask(line["w"].between(0.5, 1), axis=0))
    assert set(tsm.monte_carlo(fit, **options).statistics["n"]) == {fit.nobs} != {200}


def test_values_that_are_not_true_of_the_samples_are_not_called_true(line):
    options = {"replications": 3, "seed": 1}
    fit = tsm.Equation("y").fit(line)
    scaled = tsm.monte_carlo(fit, shocks=tsm.Shocks("normal", scale=2), **options)
    assert scaled.moments["true"].dropna().index.tolist() == [(200, "mean")]
    crop = tsm.YieldModel("rice_yield", family="normal").fit(tsm.datasets.load("india_crops"))
    moved = tsm.monte_carlo(crop, sizes=25, **options)
    assert moved.moments["true"].isna().all()
    assert "last year" in moved.warnings[0]
    named = tsm.monte_carlo(fit, statistics={"mean": lambda f: 1.0}, **options)
    assert named.moments.loc[(200, "mean"), "true"] == fit.params["mean"]


def test_a_checkpoint_knows_a_changed_threshold(tmp_path):
    def run(point, sizes=50):
        return tsm.monte_carlo(
            lambda rng, n: rng.normal(size=n), sizes=sizes, replications=20, seed=1,
            statistics={"rejects": lambda y: abs(y.mean()) > point}, checkpoint=tmp_path / "a.npz",
        )  # fmt: skip

    assert run(5.0).statistics.equals(run(5.0).statistics)
    for other in ((6.0,), (5.0, 51)):
        with pytest.raises(tsm.DataError, match="other sizes or statistics"):
            run(*other)


def test_a_fault_in_one_statistic_loses_no_replication(line):
    fit = tsm.Regression("y", "x").fit(line)

    def fragile(replica):
        if replica.params["x"] > fit.params["x"] + 0.05:
            raise np.linalg.LinAlgError
        return 1.0

    found = tsm.bootstrap(fit, 40, tests=fragile, seed=1)
    assert len(found.draws) == 40
    assert "no ratio or statistic for 'fragile'" in found.warnings[0]


def test_refusals(line):
    fit, model = tsm.Equation("y").fit(line), tsm.Regression("y", "x")
    counts = tsm.Discrete("y", kind="poisson").fit((line.abs() * 3).round())
    exact, truth = tsm.Equation(ar=1, method="exact"), {"const": 0, "x": 1}
    for call, words in [
        (lambda: tsm.bootstrap(fit, shocks="wild", tests="sigma2 = 1"), "error in 'sigma2'"),
        (lambda: tsm.bootstrap(fit, shocks=tsm.Shocks("normal", scale=2)), "fit's scale"),
        (lambda: tsm.bootstrap(fit, executor=ThreadPoolExecutor), "executor must be"),
        (lambda: tsm.bootstrap(fit, 9).interval(0.999), "1,999 replications"),
        (lambda: tsm.bootstrap(counts, 5).forecast(1), "discrete outcome"),
        (lambda: exact.simulate(9, params={"mean": 0, "ar1": 0.5}, initial=9), "Drop initial"),
        (lambda: model.simulate(params=truth, data=line, presample=300), "pre-sample takes"),
        (lambda: tsm.monte_carlo(model, params=truth, data=lambda rng, n: line), "Give sizes"),
        (lambda: tsm.monte_carlo(lambda *_: line, model, sizes=9, params={"z": 1}), "params has"),
        (lambda: tsm.EDF.load(None), "name of a file"),
    ]:
        with pytest.raises(tsm.TsmError, match=words):
            call()
