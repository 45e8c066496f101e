"""Every test on every family: a valid result, or a refusal that gives its reason."""

import functools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import tsm_widgets as tsm
from tests.widgets.test_families import EC, MODELS, load
from tsm_widgets import stats
from tsm_widgets.session.charts import builders
from tsm_widgets.stats.battery import battery


def gaussian(p, data):
    errors = data["dcons"] - p["a"] - p["b"] * data["ddpi"]
    return -0.5 * (np.log(2 * np.pi) + p["log_var"] + errors**2 / np.exp(p["log_var"]))


def equation(**options):
    return "us_growth", tsm.Equation("dcons", **options)


FAMILIES = [
    equation(),
    equation(ar=1, ma=1, x="ddpi"),
    equation(ar=1, x="ddpi", method="exact"),
    equation(ar=1, x="ddpi", method="least_squares"),
    equation(ar=1, method="whittle"),
    equation(d="estimate", errors="ged"),
    equation(x="ddpi", method="gmm", instruments=["ddpi(-1)", "tbill", "dcons(-1 to -2)"]),
    equation(ar=1, variance=tsm.GARCH(), errors="skew_t"),
    equation(ar=1, variance=tsm.EGARCH(in_mean="sd")),
    equation(ar=1, regimes=tsm.Markov()),
    equation(ar=1, regimes=tsm.Threshold("ddpi(-1)")),
    ("airline", tsm.Equation("passengers", d=1, ma=1, seasonal=(0, 1, 1, 12), intercept=None)),
    ("us_consumption", tsm.Equation("cons", d=1, error_correction=EC(["cons", "dpi"]))),
    ("us_consumption", tsm.Nonlinear("cons = a + b * dpi^g")),
    ("us_growth", tsm.Custom("dcons", {"a": 0.5, "b": 0.5, "log_var": 0.0}, loglik=gaussian)),
    ("us_growth", tsm.Regression("dcons", ["ddpi", "tbill"])),
    ("us_growth", tsm.Discrete("falls", ["ddpi", "falls(-1)"])),
    ("grunfeld", tsm.Panel("inv", ["value", "capital"], "firm")),
    ("grunfeld", tsm.Simultaneous([tsm.Regression(y, "value") for y in ("inv", "capital")],
                                  unit="firm", effects="unit")),
    ("nelson_plosser", tsm.JumpModel("M")),
    ("nelson_plosser", tsm.JumpModel("M", jumps="bernoulli", method="gmm")),
    ("india_crops", tsm.YieldModel("rice_yield", family="normal")),
    ("india_crops", tsm.YieldModel("rice_yield")),
    ("india_crops", tsm.YieldModel("rice_yield", method="two_stage")),
    ("india_crops", tsm.YieldModel("rice_yield", method="rma")),
    *MODELS,
]  # fmt: skip


def first(fit):
    """An estimated parameter, with a standard error if any has one."""
    return fit.std_errors.first_valid_index() or fit.params.index[0]


def late(fit):
    index = fit.residuals.index
    return index[2 * len(index) // 3]


def held(fit):
    fixed = {**fit.model.fixed, first(fit): float(fit.params[first(fit)])}
    model, (data, sample) = replace(fit.model, fixed=fixed), fit._origin
    return model._refit(model._bind(data, sample), fit.params.to_numpy())


def with_noise(fit, **options):
    return stats.added_variables(fit, "noise", **options)


def few_dates(fit):
    return stats.sup_wald(fit, trim=0.45, step=max(fit.nobs // 9, 1))


def windows(fit):
    found = tsm.rolling(fit, len(fit._problem.periods()) - 2, step=2)
    assert not found.params.iloc[0].equals(found.params.iloc[1])
    return found


def grid(fit):
    value = fit.params[first(fit)]
    moved = {first(fit): [value, value * 1.001 + 1e-9]}
    found = tsm.criterion_grid(fit, moved, lambda each: each.params[first(fit)])
    assert found.values.dropna().tolist() == found.values.dropna().index.tolist()
    return found


DIAGNOSTICS = (
    stats.autocorrelation, stats.neglected_arch, stats.reset, stats.heteroscedasticity,
    stats.breusch_pagan, stats.white, stats.common_factors,
)  # fmt: skip
TESTS = {
    "wald": lambda fit: stats.wald(fit, f"exp(`{first(fit)}` / 1e4) = 1"),
    "kvb": lambda fit: stats.wald(fit.with_cov("kvb"), first(fit)),
    "hac": lambda fit: stats.wald(fit.with_cov(tsm.HAC()), first(fit)),
    "delta_method": lambda fit: stats.delta_method(fit, f"2 * {first(fit)}"),
    "lagrange_multiplier": lambda fit: stats.lagrange_multiplier(held(fit)),
    "likelihood_ratio": lambda fit: stats.likelihood_ratio(fit, held(fit)),
    **{
        f"{test.__name__} {form}": functools.partial(test, form=form)
        for test in DIAGNOSTICS
        for form in ("lm", "f", "cm")
    },
    **{
        f"added_variables {to} {form}": functools.partial(with_noise, to=to, form=form)
        for to in ("mean", "variance")
        for form in (None, "m")
    },
    "bierens": lambda fit: stats.bierens(fit, "noise", replications=19, seed=1),
    "bierens scores": lambda fit: stats.bierens(fit, scores=first(fit), form="sup", bound=True),
    "bierens dynamic": lambda fit: stats.bierens(fit, dynamic=1, form="average", bound=True),
    "information_matrix": lambda fit: stats.information_matrix(fit, 43, seed=1),
    "nyblom_hansen": stats.nyblom_hansen,
    "sup_lm": stats.sup_lm,
    "cusum_of_squares": stats.cusum_of_squares,
    "chow": lambda fit: stats.chow(fit, late(fit)),
    "sup_wald": few_dates,
    "ex_post": lambda fit: tsm.ex_post(fit, late(fit)),
    "rolling": windows,
    "criterion_grid": grid,
}  # fmt: skip


def fitted(name, model):
    data = load(name)
    return model.fit(data.assign(noise=np.random.default_rng(10).standard_normal(len(data))))


def check(found):
    if isinstance(found, pd.DataFrame):
        assert np.isfinite(found).all(axis=None)
        return
    for test in found.tests.values() if hasattr(found, "tests") else [found]:
        if isinstance(test, stats.TestResult):
            assert np.isfinite(test.statistic)
            assert 0 <= test.pvalue <= 1
    assert "n/a" not in str(found)
    if hasattr(found, "_chart"):
        assert next(iter(builders(found).values()))(found).title


@pytest.mark.parametrize(("name", "model"), FAMILIES, ids=lambda x: repr(x)[4:70])
@pytest.mark.sampled(3)
def test_every_test_gives_a_result_or_a_reason(name, model):
    fit, results = fitted(name, model), {}
    for label, test in TESTS.items():
        try:
            results[label] = test(fit)
        except tsm.TsmError as error:
            reason = str(error)
            assert reason.endswith((".", "?")), label
            assert len(reason.split()) >= 5, label
        else:
            check(results[label])
    assert all(verdict.finding for verdict in battery(fit).values())
    if "lagrange_multiplier" in results and fit._problem.is_likelihood:
        assert results["lagrange_multiplier"].pvalue > 0.8  # it was held at its own estimate
