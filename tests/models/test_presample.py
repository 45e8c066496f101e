"""A held pre-sample variance is the same whatever is fixed."""

from dataclasses import replace

import numpy as np
import pytest

import tsm_widgets as tsm

FAMILIES = pytest.mark.parametrize(
    ("family", "y", "prefix"), [(tsm.Equation, "ret", ""), (tsm.System, ["ret"], "ret:")]
)


@pytest.fixture
def data():
    return tsm.datasets.load("dem_gbp").iloc[:400]


@FAMILIES
@pytest.mark.parametrize("rule", ["variance", "backcast"])
@pytest.mark.parametrize("restriction", [{"fixed": 0.3}, {"bounds": (0.3, 1)}])
def test_a_restricted_mean_leaves_it_at_that_of_the_free_one(
    data, family, y, prefix, rule, restriction
):
    squares = (data["ret"] - data["ret"].mean()).to_numpy() ** 2
    early = np.average(squares[:75], weights=0.94 ** np.arange(75))
    given = {argument: {f"{prefix}mean": value} for argument, value in restriction.items()}
    by_rule, by_number = (
        family(y, variance=tsm.GARCH(presample=each), **given).fit(data).loglik
        for each in (rule, float(early if rule == "backcast" else squares.mean()))
    )
    assert by_rule == pytest.approx(by_number, abs=1e-7)


@FAMILIES
@pytest.mark.parametrize("options", [{"in_mean": "sd"}, {"presample": "backcast"}])
def test_fixing_the_estimates_keeps_the_likelihood(data, family, y, prefix, options):
    model = family(y, ar=1, variance=tsm.GARCH(**options))
    fit = model.fit(data)
    assert replace(model, fixed=fit.params).fit(data).loglik == pytest.approx(fit.loglik, abs=1e-8)


@FAMILIES
@pytest.mark.parametrize("options", [{"in_mean": "sd"}, {"presample": "variance"}])
def test_a_value_that_identifies_the_mean_stays_fixed(data, family, y, prefix, options):
    data = data.assign(a=np.sin(np.arange(400)), b=2 * np.sin(np.arange(400)))
    variance = tsm.GARCH(**options)
    twice = family(y, x=["a", "b"], variance=variance, fixed={f"{prefix}b": 0.0}).fit(data)
    once = family(y, x="a", variance=variance).fit(data)
    assert twice.loglik == pytest.approx(once.loglik, abs=1e-7)


@pytest.mark.parametrize("family", [tsm.Equation, tsm.System])
@pytest.mark.parametrize(
    "options", [{"presample": "variance"}, {"presample": "backcast"}, {"in_mean": "sd"}]
)
def test_a_simulation_starts_near_the_unconditional_variance_under_any_rule(family, options):
    values = {"mean": 0, "ar1": 0.5, "ma1": 0.3, "omega": 0.02, "alpha1": 0.05, "beta1": 0.93}
    values |= {"in_mean": 0.0} if "in_mean" in options else {}
    if family is tsm.System:
        values = {f"y:{n}" + "_y" * (n in ("ar1", "ma1")): value for n, value in values.items()}

    def first(**changes):
        variance = tsm.GARCH(**options | changes)
        model = family("y" if family is tsm.Equation else ["y"], ar=1, ma=1, variance=variance)
        return np.ravel(model.simulate(30, params=values, seed=1))[0]

    assert (first() / first(presample=1.0)) ** 2 == pytest.approx(1, abs=0.1)


def test_above_order_one_the_default_start_is_gretls_and_not_fgarchs(dem):
    fit = tsm.Equation("ret", variance=tsm.GARCH(3, 0)).fit(dem)
    # gretl 2022c: garch 0 3 ; ret const
    gretl = [-0.00998275, 0.10281585, 0.27232454, 0.1774508, 0.12299723]
    np.testing.assert_allclose(fit.params, gretl, atol=1e-4)
    assert fit.loglik == pytest.approx(-1148.31326946, abs=1e-5)

    mean, omega, *alphas = fit.params
    squares = (dem["ret"].to_numpy() - mean) ** 2
    padded = np.append(np.full(3, squares.mean()), squares)
    variances = omega + np.convolve(padded, alphas, "valid")[:-1]
    terms = -0.5 * (np.log(2 * np.pi * variances) + squares / variances)
    np.testing.assert_allclose(fit.loglik_terms, terms, rtol=1e-10)

    # fGarch 4022.89, garchFit(~garch(3, 0)), holds the first three variances at one value.
    mean, omega, *alphas = -0.010037729, 0.102951991, 0.270861961, 0.177120196, 0.123368578
    squares = (dem["ret"].to_numpy() - mean) ** 2
    first = np.full(3, omega + sum(alphas) * squares.mean())
    variances = np.append(first, omega + np.convolve(squares, alphas, "valid")[:-1])
    theirs = -0.5 * (np.log(2 * np.pi * variances) + squares / variances).sum()
    assert theirs == pytest.approx(-1148.710631, abs=1e-4)
