"""Systems against gretl, R's systemfit and urca, statsmodels and linearmodels."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tsm_widgets as tsm
from tests.reference import Case

R = tsm.Regression
KLEIN = [R("C", ["P", "P1", "W"]), R("I", ["P", "P1", "K1"]), R("Wp", ["X", "X1", "A"])]
OUTSIDE = ["G", "Tax", "Wg", "A", "K1", "P1", "X1"]
IDENTITIES = "P = X - Tax - Wp; W = Wp + Wg; X = C + I + G; K = K1 + I"
GROWTH, DANISH = ["dinv", "dinc", "dcons"], ["LRM", "LRY", "IBO", "IDE"]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("sur_klein", {}),
        ("3sls_klein", {"instruments": OUTSIDE}),
        ("3sls_klein", {"identities": IDENTITIES}),
        ("3sls_klein", {"identities": IDENTITIES.replace("X = C + I + G", "C + I + G = X")}),
        ("fiml_klein", {"identities": IDENTITIES, "method": "fiml"}),
    ],
)
def test_klein(name, options):
    case = Case(name)
    fit = tsm.Simultaneous(KLEIN, **options).fit(case.data, cov="standard")
    case.check("coef", fit.params)
    case.check("se", fit.std_errors)
    assert fit.converged
    if "loglik" in case.expected:
        case.check("loglik", fit.loglik)


@pytest.mark.parametrize("intercept", ["constant", "mean"])
def test_var_wgmacro(intercept):
    case = Case("var_wgmacro")
    fit = tsm.System(GROWTH, ar=2, intercept=intercept, df_correction=True).fit(
        case.data, cov="standard"
    )
    plain = tsm.System(GROWTH, ar=2, intercept=intercept).fit(case.data)
    if intercept == "constant":
        case.check("coef", fit.params.to_numpy().reshape(3, 7).T)
        case.check("se", fit.std_errors.to_numpy().reshape(3, 7).T)
    case.check("sigma_df", fit.residual_cov)
    case.check("sigma_ml", plain.residual_cov)
    case.check("loglik", fit.loglik)
    for name, of, kind in (
        ("irf_unit", fit, "unit"), ("irf_cholesky_df", fit, "orthogonal"),
        ("irf_cholesky_ml", plain, "orthogonal"),
    ):  # fmt: skip
        case.check(name, of.impulse_response(8, kind=kind).table.to_numpy().reshape(9, 3, 3))
    case.check("fevd", fit.variance_decomposition(8).to_numpy().reshape(8, 3, 3))
    case.check("forecast", fit.forecast(4).mean)
    case.check("forecast_se", fit.forecast(4).se)


def test_johansen_denmark():
    case = Case("johansen_denmark")
    tests = tsm.stats.johansen(case.data[DANISH], 1, "rc", seasons=4)
    for name in ("trace", "max_eigen", "trace_pvalue"):
        case.check(name, tests.table[name])
    case.check("eigenvalues", tests.table["eigenvalue"])
    fit = tsm.vecm(tests, 1)
    for beta, alpha in ((tests.beta(1), tests.alpha(1)), (fit.beta, fit.alpha)):
        case.check("beta", beta[1])
        case.check("alpha", alpha[1])
    case.check("gamma", [[fit.params[f"{y}:ar1_{x}"] for x in DANISH] for y in DANISH])
    case.check("loglik", fit.loglik)
    assert_allclose(fit.gaps, tests.gaps(1), atol=1e-7)


def test_p_values_are_gretl_s():
    data = tsm.datasets.load("denmark")
    table = tsm.stats.johansen(data, 1, "n").table
    assert_allclose(table["trace"], [32.854, 15.946, 8.0661, 2.2305], rtol=1e-4)
    assert_allclose(table["trace_asymptotic_pvalue"], [0.2274, 0.3891, 0.2331, 0.1586], atol=1e-4)
    assert_allclose(table["trace_pvalue"], [0.2935, 0.4282, 0.2492, 0.1589], atol=1e-4)
    assert_allclose(table["max_eigen_pvalue"], [0.3622, 0.7192, 0.3766, 0.1597], atol=1e-4)
    table = tsm.stats.johansen(data, 1, "rc", seasons=4).table
    assert_allclose(table["trace_asymptotic_pvalue"], [0.1284, 0.7812, 0.7645, 0.7088], atol=1e-4)
    assert_allclose(table["max_eigen_pvalue"], [0.0286, 0.8017, 0.7483, 0.7076], atol=1e-4)


def test_a_restricted_trend_at_rank_two_is_gretl_s():
    fit = tsm.vecm(tsm.stats.johansen(tsm.datasets.load("denmark"), 1, "rt", seasons=4), 2)
    assert fit.loglik == pytest.approx(677.8434, abs=1e-4)
    expected = [[3.1260, -2.2226], [3.2802, 7.8472], [-0.0043499, -0.0041203]]
    assert_allclose(fit.beta.loc[["IBO", "IDE", "trend"]], expected, rtol=1e-4)


@pytest.mark.parametrize(
    ("trend", "theirs"), [("n", "n"), ("rc", "ci"), ("c", "co"), ("rt", "coli"), ("ct", "colo")]
)
def test_every_case_against_statsmodels(trend, theirs):
    from statsmodels.tsa.vector_ar.vecm import VECM

    data = tsm.datasets.load("denmark")
    fit = tsm.vecm(tsm.stats.johansen(data, 2, trend), 2)
    other = VECM(data.to_numpy(), k_ar_diff=2, coint_rank=2, deterministic=theirs).fit()
    assert fit.loglik == pytest.approx(other.llf, abs=1e-6)
    assert_allclose(fit.beta.iloc[:4], other.beta, atol=1e-5)
    assert_allclose(fit.forecast(6).mean, other.predict(6), rtol=1e-6)
    assert_allclose(fit.impulse_response(8).table, other.orth_ma_rep(8).reshape(9, -1), atol=1e-8)
    errors = fit.std_errors
    assert_allclose(
        [[errors[f"{y}:loading{i}"] for i in (1, 2)] for y in DANISH], other.stderr_alpha, rtol=1e-4
    )
    # statsmodels has these out of order when the rank is above 1.
    theirs = np.append(other.stderr_beta[2:], other.stderr_det_coef_coint if "i" in theirs else [])
    assert_allclose(np.sort(errors.filter(regex="^ec")), np.sort(theirs), rtol=1e-4)
    assert np.isclose(fit.roots["modulus"], 1).sum() == 2


def test_restrictions_are_johansen_and_juselius_s():
    tests = tsm.stats.johansen(tsm.datasets.load("denmark"), 1, "rc", seasons=4)
    # Johansen and Juselius (1990), section 5.
    assert tests.test("LRM + LRY = 0", 1).statistic == pytest.approx(0.05, abs=0.01)
    both = tests.test("LRM + LRY = 0; IBO + IDE = 0", 1)
    assert (both.statistic, both.df) == (pytest.approx(0.93, abs=0.01), 2)


@pytest.mark.parametrize(
    ("rank", "text", "on", "fixed"),
    [
        (1, "LRM + LRY = 0", "all", {"ec1_LRY": 1}),
        (2, "IDE = 0", "all", {"ec1_IDE": 0, "ec2_IDE": 0}),
        (2, "LRY = 0; IBO = 0; IDE = 0", "one", {"ec1_IBO": 0, "ec1_IDE": 0}),
        (2, "IBO = 0", "loadings", {"IBO:loading1": 0, "IBO:loading2": 0}),
    ],
)
def test_restrictions_are_those_of_the_general_search(rank, text, on, fixed):
    data = tsm.datasets.load("denmark")
    tests = tsm.stats.johansen(data, 1, "rc", seasons=4)
    free = tsm.vecm(tests, rank)
    held, found = replace(free.model, fixed=fixed).fit(data), tests.test(text, rank, on=on)
    assert found.statistic == pytest.approx(2 * (free.loglik - held.loglik), abs=1e-5)
    assert found.df == len(fixed)


def test_a_bounded_vecm_ends_on_the_likelier_bound():
    data = tsm.datasets.load("denmark")
    model = tsm.vecm(tsm.stats.johansen(data, 1, "rc", seasons=4), 1).model
    bounded = replace(model, bounds={"ec1_IDE": (-2, 2)}).fit(data)
    assert bounded.loglik == pytest.approx(replace(model, fixed={"ec1_IDE": 2}).fit(data).loglik)


def test_causality_in_a_vecm_does_not_depend_on_the_series_order():
    data = tsm.datasets.load("denmark")
    fits = [tsm.vecm(tsm.stats.johansen(each, 1), 2) for each in (data, data[DANISH[::-1]])]
    one, other = (tsm.stats.granger(fit, "IDE", "LRM") for fit in fits)
    assert (one.statistic, one.df) == (pytest.approx(other.statistic), 2)
    assert tsm.stats.granger(fits[0], DANISH[1:]).df == 5
    with pytest.raises(tsm.TsmError, match="johansen"):
        tsm.stats.likelihood_ratio(fits[0], tsm.vecm(tsm.stats.johansen(data, 1), 1))


def test_one_equation_on_a_panel_is_a_panel():
    data = tsm.datasets.load("grunfeld")
    fit = tsm.Simultaneous([R("inv", ["value"])], unit="firm", effects="unit").fit(
        data, cov="cluster"
    )
    other = tsm.Panel("inv", ["value"], "firm").fit(data, cov="cluster")
    assert_allclose(fit.pvalues, other.pvalues[["value"]])


def test_minimal_finds_the_irreducible_sets():
    rng = np.random.default_rng(3)
    walks = rng.standard_normal((2, 800)).cumsum(axis=1)
    data = pd.DataFrame({"a": walks[0], "b": 2 * walks[0], "c": walks[1], "d": walks.sum(axis=0)})
    found = tsm.stats.johansen(data + rng.standard_normal(data.shape), 3).minimal(2, 0.01)
    assert {"".join(each) for each in found.relations} == {"ab", "acd", "bcd"}


def test_residual_and_granger_tests():
    from statsmodels.tsa.api import VAR

    data = tsm.datasets.load("west_germany")
    fit = tsm.System(GROWTH, ar=2, df_correction=True).fit(data, cov="standard")
    other = VAR(data.to_numpy()).fit(2)
    # These two are gretl's.
    assert tsm.stats.granger(fit, "dinc", "dcons").statistic == pytest.approx(6.1465, abs=1e-4)
    assert tsm.stats.doornik_hansen(fit).statistic == pytest.approx(21.6851, abs=1e-4)
    theirs = other.test_causality([0, 2], [1]).test_statistic
    assert tsm.stats.granger(fit, "dinc").statistic == pytest.approx(theirs)
    theirs, ours = other.test_whiteness(12, adjusted=True), tsm.stats.portmanteau(fit, 12)
    assert (ours.statistic, ours.df) == (pytest.approx(theirs.test_statistic), theirs.df)
    assert_allclose(fit.roots["modulus"], np.sort(1 / np.abs(other.roots))[::-1])
    assert_allclose(
        fit.impulse_response(5, cumulative=True).table,
        other.irf(5).orth_cum_effects.reshape(6, 9),
        atol=1e-12,
    )
    chosen = tsm.select_order(tsm.System(GROWTH), data, 4)
    for name, order in VAR(data.to_numpy()).select_order(4).selected_orders.items():
        if name != "fpe":
            assert chosen.best(name.replace("hqic", "hqc")).model.ar == order


def test_multivariate_arch_is_lutkepohl_s_formula():
    u = np.random.default_rng(1).standard_t(5, (200, 2))
    u -= u.mean(axis=0)
    v = np.column_stack([u[:, 0] ** 2, u[:, 0] * u[:, 1], u[:, 1] ** 2])
    x = np.column_stack([np.ones(198), v[1:-1], v[:-2]])
    left = v[2:] - x @ np.linalg.lstsq(x, v[2:], rcond=None)[0]
    expected = 198 * (3 - np.trace(np.cov(left.T) @ np.linalg.inv(np.cov(v[2:].T))))
    assert tsm.stats.multivariate_arch(pd.DataFrame(u), 2).statistic == pytest.approx(expected)


def for_linearmodels(data, instrumented):
    found = {}
    for each in KLEIN:
        inside = [name for name in each.x if name not in OUTSIDE and instrumented]
        own = data[[name for name in each.x if name not in inside]].assign(const=1.0)
        found[each.y] = {"dependent": data[each.y], "exog": own}
        if instrumented:
            rest = [name for name in OUTSIDE if name not in each.x]
            found[each.y] |= {"endog": data[inside], "instruments": data[rest]}
    return found


def ours(series):
    return series.rename(lambda name: name.replace("_", ":"))


def test_robust_iterated_and_restricted_estimates_against_linearmodels():
    from linearmodels.system import IV3SLS, SUR

    data = Case("sur_klein").data
    fit = tsm.Simultaneous(KLEIN, instruments=OUTSIDE).fit(data)
    other = IV3SLS(for_linearmodels(data, True)).fit(cov_type="robust")
    assert_allclose(fit.std_errors, ours(other.std_errors)[fit.params.index], rtol=1e-6)
    fit = tsm.Simultaneous(KLEIN, iterate=True).fit(data)
    other = SUR(for_linearmodels(data, False)).fit(iterate=True, tol=1e-13, iter_limit=5000)
    assert_allclose(fit.params, ours(other.params)[fit.params.index], rtol=1e-5)
    model = SUR(for_linearmodels(data, False))
    model.add_constraints(
        pd.DataFrame([{"C_P": 1.0, "I_P": -1.0}], columns=model.param_names).fillna(0.0)
    )
    other = model.fit(cov_type="unadjusted", iterate=True, tol=1e-13, iter_limit=5000)
    fit = tsm.Simultaneous(KLEIN, restrictions="`C:P` = `I:P`", iterate=True).fit(data)
    assert_allclose(fit.params, ours(other.params)[fit.params.index], rtol=1e-5)


def market(n, seed=0):
    rng = np.random.default_rng(seed)
    income, cost, rain, u, v = rng.standard_normal((5, n))
    u, v = u * (1 + np.abs(income)) / 2, v + u / 2
    price = (1 + income + cost - rain / 2 + u - v) / 1.5
    quantity = 1 - price + income + u
    return pd.DataFrame({"q": quantity, "p": price, "income": income, "cost": cost, "rain": rain})


MARKET = {"demand": R("q", ["p", "income"]), "supply": R("q", ["p", "cost", "rain"])}
SHIFTERS = ["income", "cost", "rain"]


def test_system_gmm_against_linearmodels():
    from linearmodels.system import IVSystemGMM

    data = market(400).assign(const=1.0)
    fit = tsm.Simultaneous(MARKET, method="gmm", instruments=SHIFTERS).fit(data)
    other = IVSystemGMM({
        name: (data["q"], data[["const", *each.x[1:]]], data[["p"]],
               data[[z for z in SHIFTERS if z not in each.x]])
        for name, each in MARKET.items()
    }).fit()  # fmt: skip
    assert_allclose(fit.params, ours(other.params)[fit.params.index], rtol=1e-7)
    assert_allclose(fit.std_errors, ours(other.std_errors)[fit.params.index], rtol=1e-6)
    assert fit.tests["j"].statistic == pytest.approx(other.j_stat.stat)


@pytest.mark.parametrize("method", ["sur", "3sls", "fiml"])
@pytest.mark.parametrize("effects", ["unit", "both"])
def test_fixed_effects_are_dummies(method, effects):
    data = market(96).assign(firm=np.repeat(range(12), 8), t=np.tile(range(8), 12)).drop([3, 50])
    data["q"] += data["firm"] ** 2 / 20
    keys = ["firm", "t"][: 1 + (effects == "both")]
    dummies = pd.get_dummies(data[keys].astype(str), drop_first=True, dtype=float)
    both = MARKET | ({"supply": R("p", ["cost", "rain"])} if method == "sur" else {})
    given = {"method": method, "instruments": SHIFTERS * (method != "sur")}
    fit = tsm.Simultaneous(both, unit="firm", time="t", effects=effects, **given).fit(
        data, cov="standard"
    )
    given["instruments"] += list(dummies) * (method != "sur")
    wide = {name: R(each.y, [*each.x, *dummies]) for name, each in both.items()}
    other = tsm.Simultaneous(wide, **given).fit(
        data.join(dummies).drop(columns="t").reset_index(drop=True), cov="standard"
    )
    assert_allclose(fit.params, other.params[fit.params.index], rtol=1e-5)
    scale = (94 / (94 - dummies.shape[1] - 1)) ** 0.5
    assert_allclose(fit.std_errors, scale * other.std_errors[fit.params.index], rtol=1e-5)


def test_equations_in_lags_are_a_var():
    data, lags = tsm.datasets.load("west_germany"), [f"{y}(-1 to -2)" for y in GROWTH]
    fit = tsm.Simultaneous([R(y, lags) for y in GROWTH]).fit(data)
    case = Case("var_wgmacro")
    case.check("forecast", fit.forecast(4).mean)
    case.check("irf_cholesky_ml", fit.impulse_response(8).table.to_numpy().reshape(9, 3, 3))
    assert_allclose(fit.forecast(4).se * (73 / 66) ** 0.5, case.expected["forecast_se"])


def test_klein_s_solution_satisfies_its_equations():
    data = tsm.datasets.load("klein")
    equations = [
        R("C", ["P", "P(-1)", "W"]),
        R("I", ["P", "P(-1)", "K(-1)"]),
        R("Wp", ["X", "X(-1)", "A"]),
    ]
    model = tsm.Simultaneous(equations, identities=IDENTITIES.replace("K1", "K(-1)"))
    fit = model.fit(data, sample=(None, "1937"))
    path = data.copy()
    path.loc["1938":, list(fit.forecast(4))] = fit.forecast(4).mean
    b = fit.params
    assert_allclose((path["K"].diff() - path["I"]).loc["1938":], 0, atol=1e-9)
    fitted = (
        b["C:const"]
        + b["C:P"] * path["P"]
        + b["C:P(-1)"] * path["P"].shift()
        + b["C:W"] * path["W"]
    )
    assert_allclose(fitted.loc["1938":], path["C"].loc["1938":])
    # The multiplier of government spending, in closed form.
    kept = (b["C:P"] + b["I:P"]) * (1 - b["Wp:X"]) + b["C:W"] * b["Wp:X"]
    assert fit.reduced_form.loc["X", "G"] == pytest.approx(1 / (1 - kept))
