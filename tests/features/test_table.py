"""Every feature on every family gives a valid result or a reasoned refusal, as the table says."""

import re

import numpy as np
import pandas as pd
import pytest

import tsm_widgets as tsm
from tests.features import table
from tests.features.calls import FEATURES, SIMULATIONS
from tests.features.cases import FAMILIES, fitted, manuals_examples
from tsm_widgets import stats
from tsm_widgets.session.charts import builders
from tsm_widgets.stats.battery import battery
from tsm_widgets.stats.diagnosis import diagnose


def key_of(model):
    return re.sub(r"<function (\w+) at \w+>", r"\1", repr(model).removeprefix("tsm."))


def check_result(result):
    if isinstance(result, pd.DataFrame):
        assert np.isfinite(result).all(axis=None)
        return
    for test in result.tests.values() if hasattr(result, "tests") else [result]:
        if isinstance(test, stats.TestResult):
            assert np.isfinite(test.statistic)
            assert 0 <= test.pvalue <= 1
    assert "n/a" not in str(result)
    if hasattr(result, "_chart"):
        assert next(iter(builders(result).values()))(result).title


def check_simulation(result):
    if isinstance(result, pd.Series | pd.DataFrame):
        assert np.isfinite(result).mean(axis=None) > 0.9
        assert np.all(result.std() > 0)
        return
    assert str(result)
    assert next(iter(builders(result).values()))(result).title
    draws = result.draws if hasattr(result, "draws") else result.estimates
    assert np.isfinite(draws).all(axis=None)
    assert draws.std().max() > 0


def outcome(fit, feature):
    try:
        result = FEATURES[feature](fit)
    except tsm.TsmError as error:
        assert str(error).endswith((".", "?")), feature
        assert len(str(error).split()) >= 5, feature
        return "refuses"
    if feature in SIMULATIONS:
        check_simulation(result)
    else:
        check_result(result)
    if feature == "lagrange_multiplier" and np.isfinite(fit.loglik):
        assert result.pvalue > 0.8  # the parameter was held at its own estimate
    return "works"


def check_row(fit):
    outcomes = {feature: outcome(fit, feature) for feature in FEATURES}
    assert outcomes == table.PINNED.loc[key_of(fit.model)].to_dict()
    assert all(verdict.finding for verdict in [*diagnose(fit), *battery(fit).values()])


@pytest.mark.parametrize(("name", "model"), FAMILIES, ids=lambda each: repr(each)[4:70])
def test_each_cell(name, model):
    check_row(fitted(name, model))


@pytest.mark.parametrize("name", ["MedianDrift", "Smoothing"])
def test_each_cell_of_the_manuals_new_families(name):
    check_row(fitted("nile", manuals_examples()[name]("flow")))


def test_the_manual_prints_the_table():
    assert table.PAGE.read_text(encoding="utf-8") == table.page()


def test_the_manual_shows_every_family():
    exported = {name: getattr(tsm, name) for name in tsm.__all__}
    classes = {name: each for name, each in exported.items() if isinstance(each, type)}
    families = {name for name, each in classes.items() if issubclass(each, tsm.Model)}
    assert {start.partition("(")[0] for start in table.SHOWN.values()} == families - {"Model"}
