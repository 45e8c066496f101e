"""Following the first suggestion, from a naive model of a series whose true model is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import tsm_widgets as tsm
from tests.tasks.series import arma, dated, garch, sales, walk
from tsm_widgets.stats.diagnosis import diagnose
from tsm_widgets.tasks.suggestions import suggestions

MOST_CLICKS = 6
RUNS = 20

#: By name: how to draw the data, and their true model.
SERIES = {
    "AR(2)": (lambda rng: dated(y=arma(rng, 300, ar=[0.5, 0.3])), tsm.Equation("y", ar=2)),
    "MA(1)": (lambda rng: dated(y=arma(rng, 300, ma=[0.7])), tsm.Equation("y", ma=1)),
    "IMA": (
        lambda rng: dated(y=arma(rng, 300, ma=[-0.4]).cumsum()),
        tsm.Equation("y", d=1, ma=1),
    ),
    "sales": (
        lambda rng: dated(y=sales(rng, 144)),
        tsm.Equation("log(y)", trend=True, x=["seasons()"]),
    ),
    "GARCH": (
        lambda rng: pd.DataFrame({"y": garch(rng, 2000, freedom=6, leverage=0.2)}),
        tsm.Equation("y", variance=tsm.GARCH(asymmetric=True), errors="t"),
    ),
}


def advice_on(fit):
    return suggestions(fit, diagnose(fit))


def followed(model, frame, cov="robust"):
    """The fits on the way, and the labels of the buttons."""
    fits = [model.fit(frame, cov=cov)]
    labels = []
    while (advice := advice_on(fits[-1])) and len(labels) <= MOST_CLICKS:
        labels.append(advice[0].label)
        cov = advice[0].cov or cov
        fits.append(advice[0].model.fit(frame, cov=cov))
    return fits, labels


@pytest.mark.parametrize("method", ["conditional", "exact"])
@pytest.mark.parametrize("name", SERIES)
def test_the_first_button_leads_to_a_sound_model(rng, name, method):
    draw, truth = SERIES[name]
    sound = 0
    for _ in range(RUNS):
        frame = draw(rng)
        fits, labels = followed(tsm.Equation("y", method=method), frame)
        assert len(labels) <= MOST_CLICKS, labels
        assert len({fit.model for fit in fits}) == len(fits)
        best = truth.fit(frame)
        shortfall = best.loglik_in_levels / best.nobs - fits[-1].loglik_in_levels / fits[-1].nobs
        # In these units, 0.15 is a one-step error that is 16% larger than the true model's.
        sound += (
            fits[-1].usable and shortfall < 0.15 and tsm.stats.ljung_box(fits[-1]).pvalue > 0.01
        )
    assert sound >= 0.8 * RUNS


@pytest.mark.parametrize("name", SERIES)
def test_the_true_model_usually_gets_no_advice(rng, name):
    draw, truth = SERIES[name]
    assert sum(not advice_on(truth.fit(draw(rng))) for _ in range(RUNS)) >= 0.75 * RUNS


def test_returns_get_garch_asymmetry_and_t_errors(rng):
    draw, truth = SERIES["GARCH"]
    assert followed(tsm.Equation("y", method="exact"), draw(rng))[0][-1].model == truth


@pytest.mark.parametrize(
    "options",
    [
        {"fixed": {"sigma2": 1.0}},
        {"bounds": {"mean": (0, None)}},
        {"method": "whittle"},
        {"method": "least_squares"},
        {"trend": True},
        {"intercept": "constant"},
        {"x": ["trend()"]},
    ],
    ids=str,
)
def test_every_suggestion_can_be_fitted(rng, options):
    offered = 0
    for draw, _ in SERIES.values():
        frame = draw(rng)
        model = replace(tsm.Equation("y"), **options)
        for suggestion in advice_on(model.fit(frame)):
            assert suggestion.model.fit(frame).model != model
            offered += 1
    assert offered >= 5


def test_garch_is_not_offered_across_a_gap(rng):
    returns = garch(rng, 1500)
    returns[700] = np.nan
    fit = tsm.Equation("y", method="exact").fit(pd.DataFrame({"y": returns}))
    assert all(each.model.method == "exact" for each in advice_on(fit))


def test_a_spurious_regression_moves_to_changes(rng):
    frame = dated("Y", "1700", y=walk(rng, 300), x=walk(rng, 300))
    fits, _ = followed(tsm.Regression("y", ["x"]), frame)
    assert fits[1].model == tsm.Regression("diff(y)", ["diff(x)"])


def test_autocorrelated_errors_get_hac_and_then_an_ar_term(rng):
    x = arma(rng, 300)
    frame = dated("Y", "1700", y=x + arma(rng, 300, ar=[0.5]), x=x)
    assert followed(tsm.Regression("y", ["x"]), frame)[1][:2] == [
        "Use HAC errors",
        "Add an AR term",
    ]


def test_a_pooled_panel_gets_fixed_effects_and_clustering():
    model = tsm.Panel("inv", ["value", "capital"], unit="firm", effects="pooled")
    _, labels = followed(model, tsm.datasets.load("grunfeld"))
    assert labels == ["Use fixed effects", "Cluster the errors"]


def test_overdispersed_counts_get_a_negative_binomial():
    fits, _ = followed(tsm.Discrete("art", ["ment"], "poisson"), tsm.datasets.load("biochemists"))
    assert [fit.model.kind for fit in fits] == ["poisson", "negbin2"]


def test_a_var_gets_the_lags_that_it_lacks(rng):
    frame = dated(a=arma(rng, 400, ar=[0.2, 0.5]), b=arma(rng, 400, ar=[0.5]))
    assert followed(tsm.System(["a", "b"]), frame)[0][-1].model.ar == 2


def test_a_system_of_returns_gets_dcc(rng):
    frame = pd.DataFrame({"a": garch(rng, 1000), "b": garch(rng, 1000)})
    fit = tsm.System(["a", "b"], method="lgv").fit(frame)
    (dcc,) = [each.model for each in advice_on(fit) if each.label == "Try DCC"]
    assert dcc.fit(frame).bic < fit.bic
