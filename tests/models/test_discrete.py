from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.miscmodels.ordinal_model import OrderedModel

import tsm_widgets as tsm
from tests.reference import Case
from tsm_widgets.estimation.fit import problem_of

WORK = ["nwifeinc", "educ", "exper", "expersq", "age", "kidslt6", "kidsge6"]
ARTICLES = ["female", "married", "kid5", "phd", "ment"]
PENSION = ["choice", "age", "educ", "female", "black", "married", "prftshr"]


@pytest.fixture
def mroz():
    return tsm.datasets.load("mroz")


@pytest.fixture
def articles():
    return tsm.datasets.load("biochemists")


def check(case, fit, suffix="", renamed=None):
    case.check(f"coef{suffix}", fit.params, renamed)
    case.check(f"se{suffix}", fit.std_errors, renamed)
    case.check(f"loglik{suffix}", fit.loglik)
    assert fit.converged


@pytest.mark.parametrize("kind", ["probit", "logit"])
def test_binary_references(kind):
    case = Case("probit_logit_mroz")
    for name, cov in (("hessian", "standard"), ("sandwich", "robust"), ("opg", "opg")):
        fit = tsm.Discrete("inlf", WORK, kind).fit(case.data, cov=cov)
        case.check(f"se_{kind}_{name}", fit.std_errors)
    case.check(f"coef_{kind}", fit.params)
    case.check(f"loglik_{kind}", fit.loglik)


def test_heteroscedastic_probit():
    case, scalers = Case("hetprobit_mroz"), ["nwifeinc", "kidslt6"]
    fit = tsm.Discrete("inlf", WORK, scale_x=scalers).fit(case.data, cov="standard")
    check(case, fit, renamed={f"log_sd:{name}": f"scale_{name}" for name in scalers})


@pytest.mark.parametrize("kind", ["probit", "logit"])
def test_ordered_references(kind):
    case = Case("ordered_pension")
    model = tsm.Discrete("stocks", PENSION, f"ordered_{kind}")
    check(case, fit := model.fit(case.data, cov="standard"), f"_{kind}")
    other = OrderedModel(case.data["stocks"], case.data[PENSION], distr=kind)
    theirs = np.append(fit.params[:-1], np.log(fit.params["cut2"] - fit.params["cut1"]))
    np.testing.assert_allclose(fit.probabilities(), other.predict(theirs))
    recoded = model.fit(case.data.assign(stocks=50 * case.data["stocks"]))
    np.testing.assert_allclose(recoded.fitted, 50 * fit.fitted)


@pytest.mark.parametrize("kind", ["poisson", "negbin1", "negbin2"])
def test_count_references(kind):
    case, model = Case("poisson_negbin_biochem"), tsm.Discrete("art", ARTICLES, kind)
    check(case, model.fit(case.data, cov="standard"), f"_{kind}")
    if kind == "poisson":
        case.check("se_poisson_sandwich", model.fit(case.data).std_errors)
        assert "overdispersed" in model.fit(case.data, cov="standard").warnings[0]


@pytest.mark.parametrize(("link", "suffix"), [(None, ""), ("probit", "_probit")])
def test_zero_inflated_references(link, suffix):
    case = Case("zip_biochem")
    model = tsm.Discrete("art", ARTICLES, "poisson", zero_x=["ment", "kid5"], zero_link=link)
    renamed = {f"zero:{name}": f"zero_{name}" for name in ("const", "ment", "kid5")}
    check(case, model.fit(case.data, cov="standard"), suffix, renamed)


@pytest.mark.parametrize("kind", ["probit", "logit", "poisson", "negbin2"])
def test_what_follows_a_fit_matches_statsmodels(mroz, articles, kind):
    data, y, x = (mroz, "inlf", WORK) if "it" in kind else (articles, "art", ARTICLES)
    data["young"] = (data[x[-1]] < 2) * 1.0
    x = [*x[:-1], "young"]
    fit = tsm.Discrete(y, x, kind).fit(data, cov="standard")
    family = {"probit": sm.Probit, "logit": sm.Logit, "poisson": sm.Poisson}
    model = family.get(kind, sm.NegativeBinomial)(data[y], sm.add_constant(data[x]))
    other = model.fit(fit.params.to_numpy(), method="newton", disp=False)
    for dummies in ("slope", "change"):
        theirs, ours = other.get_margeff(dummy=dummies == "change"), fit.marginal_effects(dummies)
        np.testing.assert_allclose(ours["effect"], theirs.margeff, rtol=1e-5)
        np.testing.assert_allclose(ours["std_error"], theirs.margeff_se, rtol=1e-3)
    assert fit.measures["lr_index"] == pytest.approx(other.prsquared, rel=1e-5)
    assert fit.tests["likelihood_ratio"].statistic == pytest.approx(other.llr, rel=1e-5)
    np.testing.assert_allclose(fit.predict(data), other.predict(), rtol=1e-5)
    if "it" in kind:
        np.testing.assert_allclose(fit.generalised_residuals, other.resid_generalized, atol=1e-6)
        assert fit.measures["correct"] == np.trace(other.pred_table()) / len(data)


@pytest.mark.parametrize("kind", ["negbin1", "negbin2"])
@pytest.mark.parametrize("alpha", [0, 1e-5, 0.019, 0.021, 3])
def test_negative_binomial_terms_match_scipy(articles, kind, alpha):
    fixed = {"const": 0.2, "ment": 0.03, "alpha": alpha}
    fit = tsm.Discrete("art", "ment", kind, fixed=fixed).fit(articles)
    mean, y = np.exp(0.2 + 0.03 * articles["ment"]), articles["art"]
    size = (mean if kind == "negbin1" else 1) / (alpha or 1)
    law = stats.nbinom(size, size / (size + mean)) if alpha else stats.poisson(mean)
    np.testing.assert_allclose(fit.loglik_terms, law.logpmf(y), rtol=1e-8)
    np.testing.assert_allclose(fit.variance, law.var(), rtol=1e-8)
    np.testing.assert_allclose(fit.probabilities()[3], law.pmf(3), rtol=1e-8)


GAP = tsm.ErrorCorrection(["a", "b"], adjustment="asymmetric")
TRUTHS = {
    "chi-squared": (
        tsm.Discrete("y", "x", latent="chi_squared"), {"const": 0.3, "x": 0.6, "nu": 8},
    ),
    "scaled variance": (
        tsm.Discrete("y", "x", "logit", scale_x="w", scale="variance"),
        {"const": 0.5, "x": 1.5, "scale_w": 2},
    ),
    "ordered, scaled, inflated": (
        tsm.Discrete("y", "x", "ordered_probit", scale_x="w", scale="sd", zero_x="v"),
        {"x": 1, "scale_w": 0.5, "zero_const": -0.7, "zero_v": 0.8, "cut1": -1, "cut2": 0.6},
    ),
    "dynamic probit": (
        tsm.Discrete("y", ["y(-1)", "x(-1)"], ar=2),
        {"const": -0.2, "y(-1)": 0.6, "x(-1)": 0.5, "ar1": 0.7, "ar2": -0.2},
    ),
    "error correction": (
        tsm.Discrete("y", "y(-1)", "ordered_logit", error_correction=GAP, ar=1),
        {"y(-1)": 0.3, "loading1": -0.6, "zeta1": 0.4, "ec1_b": 2, "ar1": 0.3,
         "cut1": -1, "cut2": 1},
    ),
    "coded relation": (
        tsm.Discrete("y", error_correction=tsm.ErrorCorrection("a - k * b"), kind="poisson"),
        {"const": 1, "loading1": 0.3, "k": 2},
    ),
    "linear autoregression": (
        tsm.Discrete("y", "y(-1)", "poisson", mean="linear", ar=1),
        {"const": 0.6, "y(-1)": 0.3, "ar1": 0.5},
    ),
    "log-linear autoregression": (
        tsm.Discrete("y", ["y(-1)", "x"], "negbin2", log_lags=True, ar=1),
        {"const": 0.4, "y(-1)": 0.4, "x": 0.3, "ar1": 0.3, "alpha": 0.3},
    ),
    "inflated, scaled counts": (
        tsm.Discrete("y", "x", "negbin1", zero_x="v", scale_x="w"),
        {"const": 2, "x": 0.4, "scale_w": 0.5, "zero_const": -1, "zero_v": 1, "alpha": 1.5},
    ),
}  # fmt: skip


def drawn(name, rng, n):
    """A model, its true parameters, and data from them."""
    model, truth = TRUTHS[name]
    x, v, e, steps = rng.standard_normal((4, n))
    data = pd.DataFrame({"x": x, "v": v, "w": rng.random(n), "b": steps.cumsum() / 20})
    data["a"], data["y"] = 2 * data["b"] + e, rng.integers(3 if "cut2" in truth else 2, size=n)
    if "nu" not in truth:
        data["y"] = replace(model, fixed=truth).fit(data).simulate(seed=rng)
    else:
        data["y"] = 0.3 + 0.6 * x > (rng.chisquare(8, n) - 8) / 4
    return model, truth, data.dropna()


@pytest.mark.parametrize("name", TRUTHS)
def test_recovery_and_scores(rng, name):
    model, truth, data = drawn(name, rng, 20_000)
    fit = model.fit(data)
    assert fit.converged and not fit.warnings and list(fit.params.index) == list(truth)
    assert (np.abs(fit.params - pd.Series(truth)) < 3.5 * fit.std_errors).all()
    assert tsm.stats.jarque_bera(fit).pvalue > 0.001 and tsm.stats.ljung_box(fit).pvalue > 0.001
    assert fit.std_residuals.var() == pytest.approx(1, abs=0.1)
    problem, theta = problem_of(fit), np.array([*truth.values()], float)  # a maximum may be a kink
    for row, step in zip(problem.scores(theta), np.diag(1e-4 * fit.std_errors), strict=True):
        slope = (problem.terms(theta + step) - problem.terms(theta - step)) / (2 * step.sum())
        np.testing.assert_allclose(row, slope, atol=1e-4 * np.abs(slope).max())


def test_a_dynamic_likelihood_restated(rng):
    model, truth, data = drawn("error correction", rng, 300)
    y, gap = data["y"].to_numpy(), (data["a"] - 2 * data["b"]).to_numpy()
    drive = 0.3 * y[:-1] - 0.6 * (gap + 0.4 * np.abs(gap))[:-1]
    z, total, cuts = drive.mean() / 0.7, 0.0, [-np.inf, -1, 1, np.inf]
    for push, k in zip(drive, y[1:].astype(int), strict=True):
        z = push + 0.3 * z
        total += np.log(stats.logistic.cdf(cuts[k + 1] - z) - stats.logistic.cdf(cuts[k] - z))
    assert replace(model, fixed=truth).fit(data).loglik == pytest.approx(total)


@pytest.mark.parametrize("name", ["ordered, scaled, inflated", "inflated, scaled counts"])
def test_marginal_effects_are_the_slopes_of_predictions(rng, name):
    model, _, data = drawn(name, rng, 2000)
    fit = replace(model, x=["x", "w", "v"]).fit(data)
    respond = fit.probabilities if "ordered" in name else fit.predict
    for column in "xwv":
        up, down = (
            respond(data.assign(**{column: data[column] + h})).mean() for h in (1e-5, -1e-5)
        )
        found = fit.marginal_effects()["effect"][column]
        np.testing.assert_allclose(found, (up - down) / 2e-5, rtol=1e-6)


def test_forecasts_of_a_markov_chain_are_its_matrix_powers(rng):
    data = pd.DataFrame({"y": np.append(rng.integers(3, size=50), 2)})
    fixed = {"y(-1)": 1.5, "cut1": 0.5, "cut2": 2.0}
    fit = tsm.Discrete("y", "y(-1)", "ordered_probit", fixed=fixed).fit(data)
    edges = np.array([-np.inf, 0.5, 2, np.inf])
    moves = np.diff(stats.norm.cdf(edges - 1.5 * np.arange(3)[:, None]))
    expected = np.array([np.linalg.matrix_power(moves, h)[2] for h in range(1, 7)])
    forecast = fit.forecast(6, replications=100_000, seed=1)
    np.testing.assert_allclose(forecast.probabilities.iloc[0], expected[0])
    np.testing.assert_allclose(forecast.probabilities, expected, atol=0.004)
    np.testing.assert_allclose(
        forecast.se**2, expected @ [0, 1, 4] - (expected @ [0, 1, 2]) ** 2, atol=0.01
    )
    assert list(forecast.quantile(0.1)) == list((expected.cumsum(axis=1) < 0.1).sum(axis=1))


def test_forecasts_of_a_linear_poisson_autoregression(rng):
    model, truth, data = drawn("linear autoregression", rng, 200)
    fit = replace(model, fixed=truth).fit(data)
    first = 0.6 + 0.3 * data["y"].iloc[-1] + 0.5 * fit.fitted.iloc[-1]
    forecast = fit.forecast(8, replications=50_000)
    np.testing.assert_allclose(forecast.mean, 3 + (first - 3) * 0.8 ** np.arange(8), rtol=0.006)
    assert list(forecast.interval(0.9).iloc[0]) == list(stats.poisson(first).ppf([0.05, 0.95]))
    assert forecast.mean.equals(fit.forecast(8, replications=50_000).mean)


@pytest.mark.parametrize(("mean", "alpha"), [(0.3, 0), (4, 2), (2000, 0), (2000, 0.1)])
def test_simulated_counts_and_exact_quantiles(articles, mean, alpha):
    fixed = {"const": np.log(mean), "alpha": alpha}
    fit = tsm.Discrete("art", kind="negbin2", fixed=fixed).fit(articles)
    law = stats.nbinom(1 / alpha, 1 / (1 + alpha * mean)) if alpha else stats.poisson(mean)
    draws, points = fit.simulate(100_000, seed=1).to_numpy(), law.ppf([0.01, 0.3, 0.8, 0.99])
    np.testing.assert_allclose((draws[:, None] <= points).mean(axis=0), law.cdf(points), atol=0.005)
    assert [fit.forecast(1).quantile(p).item() for p in (0.01, 0.3, 0.8, 0.99)] == list(points)


def test_overdispersion_has_its_size(rng):
    x = rng.standard_normal(500)
    frames = (pd.DataFrame({"x": x, "y": rng.poisson(np.exp(1 + x / 2))}) for _ in range(300))
    fits = (tsm.Discrete("y", "x", "poisson").fit(frame) for frame in frames)
    assert 0.01 < np.mean([fit.tests["overdispersion"].pvalue < 0.05 for fit in fits]) < 0.08


@pytest.mark.parametrize("scale", [1e-6, 1e9])
def test_units_do_not_matter(articles, scale):
    model = tsm.Discrete("art", ARTICLES, "negbin2", zero_x="ment")
    fit, other = (model.fit(articles.assign(ment=articles["ment"] * k)) for k in (1, scale))
    np.testing.assert_allclose(other.pvalues, fit.pvalues, rtol=1e-3)


@pytest.mark.parametrize("kind", ["probit", "logit", "ordered_probit", "poisson", "negbin2"])
def test_a_dummy_that_separates_is_named(mroz, kind):
    mroz["idle"] = (mroz["inlf"] == 0) & (mroz["age"] > 55)
    with pytest.raises(tsm.DataError, match=f"'idle' predicts .* in {mroz['idle'].sum()} of 753"):
        tsm.Discrete("inlf", ["educ", "idle", "age"], kind).fit(mroz)
    assert tsm.Discrete("inlf", ["educ", "idle"], kind, fixed={"idle": -3}).fit(mroz).converged


@pytest.mark.parametrize("kind", ["probit", "ordered_logit", "poisson"])
def test_a_dummy_that_separates_a_few_of_many_rows_is_named(rng, kind):
    data = pd.DataFrame({"a": rng.standard_normal(20_000), "rare": 0.0})
    data["y"] = 1.0 * (data["a"] > rng.standard_normal(len(data)))
    data.loc[[0, 10, 777], ["rare", "y"]] = 1.0, 0.0
    with pytest.raises(tsm.DataError, match="'rare' predicts .* in 3 of 20,000"):
        tsm.Discrete("y", ["a", "rare"], kind).fit(data)


def test_a_combination_that_separates_is_named_and_a_strong_one_is_not(rng):
    data = pd.DataFrame(rng.standard_normal((20_000, 4)), columns=list("abce"))
    with pytest.raises(tsm.DataError, match="'a' and 'c' together predict"):
        tsm.Discrete("y", list("abc"), "logit").fit(data.assign(y=data["a"] > 2 * data["c"] + 1))
    fit = tsm.Discrete("y", list("abc")).fit(data.assign(y=30 * data["a"] > data["e"]))
    assert fit.converged and fit.params["a"] == pytest.approx(30, rel=0.15)


@pytest.mark.parametrize(
    ("y", "options", "words"),
    [
        ("phd", {"kind": "poisson"}, "must hold counts.* 2.52 at 1"),
        ("less", {"kind": "negbin1"}, "must hold counts.* -1 at 1"),
        ("kid5", {}, "must be 0 or 1"),
        ("art", {"kind": "ordered_logit"}, "category 13, 14, 15, 17 or 18"),
        ("kid5", {"kind": "ordered_logit", "categories": [0, 1, 2]}, "one of the categories"),
        ("more", {"kind": "poisson", "zero_inflated": True}, "no zeros"),
        ("female", {"zero_x": "phd"}, "zero_inflated is for"),
        ("female", {"kind": "logit", "latent": "chi_squared"}, "latent is for"),
        ("female", {"x": "ment", "scale_x": "one"}, "collinear"),
        ("kid5", {"kind": "ordered_probit", "x": "one"}, "'the cuts' and 'one'"),
        ("art", {"kind": "poisson", "ar": 1}, "never moves"),
        ("art", {"kind": "poisson", "x": "phd", "log_lags": True}, "log_lags is for"),
        ("art", {"kind": "poisson", "zero_x": "art(-1)"}, "only in x"),
    ],
)
def test_refusals(articles, y, options, words):
    data = articles.assign(less=articles["art"] - 1, more=articles["art"] + 1, one=1)
    with pytest.raises(tsm.TsmError, match=words):
        tsm.Discrete(y, **options).fit(data)


def test_a_bound_ends_separation_only_on_its_own_side(mroz):
    mroz["idle"] = (mroz["inlf"] == 0) & (mroz["age"] > 55)
    with pytest.raises(tsm.DataError, match="'idle' predicts"):
        tsm.Discrete("inlf", "idle", bounds={"idle": (None, 0)}).fit(mroz)
    assert tsm.Discrete("inlf", "idle", bounds={"idle": (-2, None)}).fit(mroz).params["idle"] == -2


def test_comparisons_of_likelihoods(articles):
    poisson, negbin = (tsm.Discrete("art", "ment", k).fit(articles) for k in ("poisson", "negbin2"))
    assert "halve it" in tsm.stats.likelihood_ratio(poisson, negbin).warnings[0]
    with pytest.raises(tsm.SpecificationError, match="densities"):
        tsm.stats.vuong(poisson, tsm.Regression("art", "ment").fit(articles))
