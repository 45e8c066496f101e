"""Yield models against scipy's distributions, statsmodels, quadrature and simulation."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import integrate, interpolate, optimize, stats

import tsm_widgets as tsm
from tsm_widgets.estimation.fit import problem_of

FAMILIES = ("beta", "normal", "lognormal", "weibull", "logistic")
OPTIONS = [
    *({"family": name} for name in FAMILIES),
    *({"method": "two_stage", "family": name} for name in (*FAMILIES, "beta4")),
    {"degree": 2},
    {"trend": "spline", "knots": 2},
    {"method": "two_stage", "trend": "kernel", "rescale": "additive"},
    {"method": "two_stage", "trend": "spline"},
    {"method": "mixture"},
    {"method": "rma", "density": "kernel"},
]


@pytest.fixture
def rice():
    series = tsm.datasets.load("india_crops")["rice_yield"]
    return series.set_axis(np.arange(1950, 2003)).drop([1960, 1961, 1990])


def law(family, a, b, c=None, location=0):
    return {
        "beta": lambda: stats.beta(a, b, location, c),
        "normal": lambda: stats.norm(a, b),
        "lognormal": lambda: stats.lognorm(b, scale=np.exp(a)),
        "weibull": lambda: stats.weibull_min(a, scale=b),
        "logistic": lambda: stats.logistic(a, b),
    }[family.rstrip("4")]()


def moving_law(fit, years, theta=None):
    t = (np.asarray(years) - 2002) / 10
    theta = fit.params.to_numpy() if theta is None else theta
    logged = fit.params.index[::2].str.startswith("log_")
    lines = [a + b * t for a, b in theta.reshape(-1, 2)]
    return law(
        fit.model.family, *(np.exp(x) if e else x for x, e in zip(lines, logged, strict=True))
    )


@pytest.mark.parametrize("family", FAMILIES)
def test_time_varying_fits_are_scipys_distributions_at_a_maximum(rice, family):
    fit = tsm.YieldModel(family=family).fit(rice)
    assert fit.loglik_terms.to_numpy() == pytest.approx(moving_law(fit, rice.index).logpdf(rice))
    ours, theirs = fit.distribution(2004), moving_law(fit, 2004)
    moments = ours.mean, ours.variance, ours.skewness, ours.kurtosis - 3
    assert moments == pytest.approx(theirs.stats("mvsk"), rel=1e-6, abs=1e-8)
    assert ours.quantile([0.01, 0.6]) == pytest.approx(theirs.ppf([0.01, 0.6]))

    def minus(theta):
        found = moving_law(fit, rice.index, theta)
        allowed = family != "beta" or found.args[1].min() >= 1 - 1e-9
        return -found.logpdf(rice).sum() if allowed else 1e9

    assert -optimize.minimize(minus, fit.params, method="Nelder-Mead").fun < fit.loglik + 1e-4


@pytest.mark.parametrize("family", [*FAMILIES, "beta4"])
@pytest.mark.parametrize("rescale", ["proportional", "additive"])
def test_two_stages_by_hand(rice, family, rescale):
    fit = tsm.YieldModel(method="two_stage", family=family, rescale=rescale).fit(rice)
    trend = np.polynomial.Polynomial.fit(rice.index, rice, 2)(rice.index.to_numpy())
    ratio = trend[-1] / trend if rescale == "proportional" else np.ones(len(rice))
    z = rice * ratio if rescale == "proportional" else rice - trend + trend[-1]
    found = law(family, *fit.params)
    assert fit.loglik == pytest.approx(found.logpdf(z).sum() + np.log(ratio).sum())
    assert fit.aic == pytest.approx(2 * (len(fit.params) + 3 - fit.loglik))
    if not family.startswith("beta"):
        held = {"floc": 0} if family in ("lognormal", "weibull") else {}
        best = found.dist.logpdf(z, *found.dist.fit(z, **held)).sum()
        assert found.logpdf(z).sum() == pytest.approx(best, abs=1e-5)


def test_smoothers_match_scipy_and_statsmodels(rice):
    years = rice.index.to_numpy(dtype=float)
    spline = tsm.YieldModel(method="two_stage", trend="spline", smoothing=300).fit(rice)
    theirs = interpolate.make_smoothing_spline(years, rice, lam=300)(years)
    assert spline.trend.to_numpy() == pytest.approx(theirs)
    kernel = tsm.YieldModel(method="two_stage", trend="kernel", smoothing=5).fit(rice)
    theirs = sm.nonparametric.KernelReg(rice.to_numpy(), years, "c", "ll", bw=[5]).fit()[0]
    assert kernel.trend.to_numpy() == pytest.approx(theirs)


def test_the_rma_style_method_step_by_step(rice):
    fit, years, y = tsm.YieldModel(method="rma").fit(rice), rice.index.to_numpy(), rice.to_numpy()

    def design(knots, t=years):
        return np.column_stack([t**0, t - 1950, *(np.maximum(t - k, 0) for k in knots)])

    places = range(9, len(y) - 10)
    pairs = [(i, j) for i, j in itertools.combinations(places, 2) if j - i >= 10]
    options = [years[list(rows)] for rows in ((), *((i,) for i in places), *pairs)]
    knots = min(options, key=lambda k: sm.OLS(y, design(k)).fit().aic + 2 * len(k))
    b = sm.RLM(y, design(knots), sm.robust.norms.HuberT()).fit(tol=1e-13, maxiter=500).params
    for _ in range(2):
        errors = y - design(knots) @ b
        weights = sm.robust.norms.TukeyBiweight().weights(errors / sm.robust.mad(errors, center=0))
        b = sm.WLS(y, design(knots), weights).fit().params
    trend, then = design(knots) @ b, (design(knots, np.array([2003])) @ b)[0]
    assert fit.trend.to_numpy() == pytest.approx(trend, rel=1e-6)
    kappa = np.clip(np.polyfit(np.log(trend), np.log((y - trend) ** 2), 1)[0], 0, 2)
    yields = then + (y - trend) * (then / trend) ** (kappa / 2)
    rate = np.maximum(1 - yields / (0.95 * yields.mean()), 0).mean()
    assert 0 < fit.rate(0.95) == pytest.approx(rate, rel=1e-4)


@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_rates_agree_with_quadrature_and_simulation(rice, options):
    fit = tsm.YieldModel(**options).fit(rice)
    found = fit.distribution(2000)
    g, bottom = 0.9 * found.mean, found.quantile(1e-12)
    loss = integrate.quad(lambda y: (g - y) * found.pdf(y), bottom, g, epsabs=1e-11)[0]
    assert fit.expected_loss(0.9, 2000) == pytest.approx(loss, rel=1e-5, abs=1e-8)
    assert fit.premium(0.9, 2000, price=3) == pytest.approx(3 * loss, rel=1e-5, abs=1e-8)
    draws = found.simulate(400_000, seed=1)
    area = np.clip((g - draws) / (g - 0.18 * found.mean), 0, 1)
    for ours, sample in (
        (fit.rate(0.9, 2000), np.maximum(1 - draws / g, 0)),
        (fit.rate(0.9, 2000, contract="area"), area),
        (fit.loss_probability(0.9, 2000), draws < g),
        (found.mean, draws),
        (found.variance, (draws - found.mean) ** 2),
        (found.skewness, (draws - found.mean) ** 3 / found.variance**1.5),
        (found.kurtosis, (draws - found.mean) ** 4 / found.variance**2),
    ):
        assert abs(ours - sample.mean()) <= 4 * stats.sem(sample) + 1e-7
    assert found.cdf(found.quantile(0.3)) == pytest.approx(0.3)


@pytest.mark.parametrize("options", OPTIONS[:-1], ids=str)
def test_scores_are_derivatives_and_units_do_not_matter(rice, options):
    model = tsm.YieldModel(**options)
    fit, tonnes = model.fit(rice), model.fit(rice / 1000)
    assert tonnes.loglik - len(rice) * np.log(1000) == pytest.approx(fit.loglik, abs=1e-3)
    assert tonnes.rate(0.95) == pytest.approx(fit.rate(0.95), rel=2e-3)
    problem = problem_of(fit)
    theta = list(problem.starts())[len(problem.adopted)]
    for j, step in enumerate(np.diag(1e-6 * np.abs(theta) + 1e-7)):
        change = (problem.terms(theta + step) - problem.terms(theta - step)) / (2 * step[j])
        assert problem.scores(theta)[j] == pytest.approx(change, rel=1e-4, abs=1e-5)
    assert problem.objective(theta)[1] == pytest.approx(problem.scores(theta).sum(axis=1))
    assert eval(repr(model)) == model
    assert tsm.YieldModel.from_json(json.loads(json.dumps(model.to_json()))) == model


def test_known_parameters_are_recovered(rng):
    t = np.arange(-1999, 1) / 10
    truth = np.array([2.5, 0.002, 1.5, 0.001, 5.0, 0.004])
    a, b, scale = np.exp(truth.reshape(3, 2) @ [t**0, t])
    fit = tsm.YieldModel().fit(scale * rng.beta(a, b))
    assert (abs(fit.params - truth) < 3 * fit.std_errors).all()
    poor = rng.random(len(t)) < 0.2
    y = np.where(poor, rng.normal(110 + 0.2 * t, 15), rng.normal(160 + 0.3 * t, 8))
    fit = tsm.YieldModel(method="mixture").fit(y)
    assert (abs(fit.params - [110, 0.2, 15, 160, 0.3, 8, 0.2]) < 3 * fit.std_errors).all()


def test_the_search_never_leaves_the_limits(rng):
    """Yields that crowd their ceiling pull β below 1, where the likelihood has no top."""
    for _ in range(60):
        y = np.exp(0.02 * np.arange(40)) * rng.beta(4, 0.7, 40)
        fit = tsm.YieldModel(degree=int(rng.integers(1, 3))).fit(y)
        years = [fit.distribution(year) for year in range(40)]
        assert min(year.beta for year in years) > 1 - 1e-8
        assert all(year.quantile(1) >= value for year, value in zip(years, y, strict=True))


def test_the_area_contract_and_the_schedule(rice):
    fit = tsm.YieldModel().fit(rice)
    assert fit.payment(110, 0.9, contract="area", expected=150) == pytest.approx(0.2315, abs=5e-5)
    assert fit.payment(20, 0.9, contract="area", expected=150) == 1
    assert fit.payment(110, 0.9, expected=150) == pytest.approx(25 / 135)
    table = fit.schedule(price=2)
    assert table.index.tolist() == pytest.approx(np.arange(0.5, 0.96, 0.05))
    assert table["premium"].to_numpy() == pytest.approx(2 * table["expected_loss"])
    area = fit.schedule(contract="area", protection=1.2, price=2, expected=2000)
    assert area["liability"].tolist() == pytest.approx([4800] * 5)
    with pytest.warns(tsm.DataWarning, match="28 years outside"):
        fit.rate(year=2030)


def test_rate_intervals_cover_the_true_rate(rng):
    true, hits = (10 * stats.norm.pdf(1) - 10 * stats.norm.cdf(-1)) / 90, []
    for seed in range(60):
        fit = tsm.YieldModel(family="normal", degree=0).fit(rng.normal(100, 10, 150))
        found = fit.rate_interval(0.9, level=0.8, replications=99, seed=seed)
        hits.append(found.lower < true < found.upper)
    assert stats.binomtest(sum(hits), 60, 0.8).pvalue > 0.01


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda y: y.mask(y.index == 1970, 0), "zero or negative in 1970"),
        (lambda y: y.mask(y.index == 1970, -5), "zero or negative in 1970"),
        (lambda y: y[:8], "8 years of yields"),
        (lambda y: pd.concat([y, y[-1:]]), "2002 has more than one row"),
        (lambda y: 0 * y + 5, "no risk"),
        (lambda y: y.set_axis(pd.period_range("2000", periods=len(y), freq="M")), "row a year"),
    ],
)
@pytest.mark.parametrize("method", ["time_varying", "two_stage", "rma", "mixture"])
def test_bad_yields_are_named(rice, change, words, method):
    with pytest.raises(tsm.DataError, match=words):
        tsm.YieldModel(method=method).fit(change(rice))


@pytest.mark.parametrize(
    "options",
    [{"as_published": True}, {"family": "beta4"}, {"knots": 2}, {"method": "rma", "degree": 2},
     {"smoothing": 3}, {"density": "kernel"}, {"rescale": "additive"}, {"trend": "kernel"}],
)  # fmt: skip
def test_an_option_that_would_do_nothing_is_refused(options):
    with pytest.raises(tsm.SpecificationError, match=list(options)[-1]):
        tsm.YieldModel(**options)


def test_coverage_in_percent_is_refused(rice):
    with pytest.raises(tsm.SpecificationError, match=r"such as 0\.75"):
        tsm.YieldModel().fit(rice).rate(75)
