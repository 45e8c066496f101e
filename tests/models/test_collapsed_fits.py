"""A fit whose likelihood has no limit is unusable, and one that is merely calm is not."""

import numpy as np
import pandas as pd
import pytest

import tsm_widgets as tsm

SWITCH = ["intercept", "variance"]


@pytest.fixture(scope="module")
def data():
    rng = np.random.default_rng(0)
    e, x, z = rng.standard_normal((3, 300))
    time = np.arange(300)
    spell, early = (time > 100) & (time < 180), time < 40
    columns = {
        "e": e,
        "x": x,
        "z": z,
        "spell": spell,
        "early": early,
        "one_date": time == 50,
        "pegged": np.where(spell, 0, e),
        "managed": np.where(spell, e / 1000, e),
        "stale": np.where(time > 240, 0, e),
        "mostly_zero": np.where(rng.random(300) < 0.75, 0, e),
        "outlier": np.where(time == 70, 40, e),
        "tied_to_x": np.where(spell, x, e),
        "steps": np.cumsum(np.where(rng.random(300) < 0.1, e, 0)),
        "sure_early": np.where(early, x > 0, x + e > 0),
        "event": x + e > 0,
        "late_counts": np.where(early, 0, rng.poisson(2, 300)),
    }
    return pd.DataFrame(columns).astype(float)


COLLAPSING = [
    tsm.System(["outlier", "x"], regimes=tsm.Markov(switch=SWITCH)),
    tsm.System(["pegged", "x"], regimes=tsm.Markov(switch=SWITCH)),
    tsm.System(["tied_to_x", "x"], regimes=tsm.Markov(switch=SWITCH)),
    tsm.System(["stale", "x"], regimes=tsm.SmoothTransition("time", SWITCH)),
    tsm.System(["stale", "x"], variance=tsm.CCC()),
    tsm.Equation("outlier", regimes=tsm.Markov(switch=SWITCH)),
    tsm.Equation("stale", regimes=tsm.Threshold("time", SWITCH)),
    tsm.Equation("stale", regimes=tsm.SmoothTransition("time", SWITCH)),
    tsm.Equation("stale", variance=tsm.GARCH()),
    tsm.Equation("pegged", variance=tsm.EGARCH(x="spell")),
    tsm.Equation("e", x="one_date", variance=tsm.EGARCH(x_level="one_date")),
    tsm.Equation("mostly_zero", errors="t"),
    tsm.JumpModel("steps", jumps="bernoulli"),
    tsm.Discrete("sure_early", "x", scale_x="early"),
    tsm.Discrete("late_counts", "x", "poisson", zero_x="early"),
]
SOUND = [
    tsm.System(["managed", "x"], regimes=tsm.Markov(switch=SWITCH)),
    tsm.Equation("managed", variance=tsm.EGARCH(x_level="spell")),
    tsm.Equation("outlier", errors="t"),
    tsm.Discrete("event", "x", scale_x="early"),
    tsm.Discrete("late_counts", "x", "poisson", zero_x="z"),
]


def severities(fit):
    return [notice.severity for notice in fit.notices if notice.code == "collapsed"]


@pytest.mark.parametrize("model", COLLAPSING, ids=repr)
def test_a_collapsed_fit_is_unusable(data, model):
    fit = model.fit(data)
    assert severities(fit) == ["unusable"]
    assert not fit.usable


@pytest.mark.parametrize("model", SOUND, ids=repr)
def test_a_small_variance_or_an_outlier_is_no_collapse(data, model):
    assert severities(model.fit(data)) == []
