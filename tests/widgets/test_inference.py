"""The Diagnose tab's battery and its further studies, through their controls."""

import numpy as np
import pytest

import tsm_widgets as tsm
from tests.widgets.test_families import rerun
from tsm_widgets.estimation.fit import solution_of
from tsm_widgets.widgets.forms.inference.tests import _TESTS

DATA = tsm.datasets.load("us_growth")
MODEL = tsm.Equation("dcons", ar=2, x="ddpi", fixed={"ar2": 0})


def opened(app, title):
    fold = app.tab("Diagnose").inference.folds[title]
    app.press(fold.header)
    return fold


def choose(app, fold, **values):
    for name, value in values.items():
        fold.options.fields[name].control.value = value
    app.bench.wait()
    return fold.card.error.text


def test_the_battery_names_the_break_and_what_to_try(drive):
    nile = tsm.datasets.load("nile")
    panel = drive(nile, tsm.Equation("flow")).tab("Diagnose")
    assert "most likely at 1899" in panel.verdicts.value
    assert "strongest for mean. Shorten the sample" in panel.verdicts.value
    assert "tsm.stats.sup_lm(fit)" in panel.code.text
    rerun(panel, nile)


def test_every_test_is_reached_and_its_code_repeats_it(drive):
    app = drive(DATA, MODEL)
    fold = opened(app, "More tests")
    assert choose(app, fold, test="added_variables") == "Choose the variables to test."
    choose(app, fold, variables="tbill")
    for name in _TESTS.values():
        assert not choose(app, fold, test=name), name
        assert f"tsm.stats.{name}(" in fold.outcome.code[0]
        assert f"{rerun(app.panel, DATA)['test'].statistic:.4f}" in fold.card.text.value
    assert not choose(app, fold, target=True, parameters="sigma2", dynamic=1, bound=True)
    assert "score of sigma2" in fold.card.text.value
    assert "not a number" in choose(app, fold, test="autocorrelation", lags="many")


def test_restrictions_and_functions(drive):
    app = drive(DATA, MODEL)
    fold = opened(app, "Restrictions and functions")
    assert "The parameters are mean, ddpi" in fold.card.text.value
    assert "not a parameter" in choose(app, fold, formulas="slope = 1")
    assert not choose(app, fold, formulas="ddpi = 0")
    assert "reject the restrictions" in fold.card.answer.value
    choose(app, fold, formulas="ddpi * (1 - ar1)", task="delta")
    assert fold.outcome.table.equals(rerun(app.panel, DATA)["functions"])


def test_earlier_models_are_offered_as_rivals(drive):
    app = drive(DATA, tsm.Equation("dcons", x="ddpi"))
    fold = opened(app, "Against an earlier model")
    assert "Estimate another model" in fold.card.text.value
    app.tab("Model")
    app.set(ma=2)
    app.tab("Diagnose")
    found = rerun(app.panel, DATA)
    assert found["test"].statistic == pytest.approx(
        2 * (found["fit"].loglik - found["other"].loglik)
    )
    assert not choose(app, fold, test="vuong", penalty="bic")
    fold = opened(app, "Forecast evaluation")
    assert "Forecast test I" in fold.card.text.value
    assert not choose(
        app, fold, since="1998Q1", refits=True, rivals="Equation('dcons', x=('ddpi',))"
    )
    assert rerun(app.panel, DATA)["race"].forecasts.equals(fold.outcome.table)
    assert fold.outcome.table.shape == (12, 3)


def test_grids_and_windows_are_drawn_as_they_come(drive, monkeypatch):
    # A quick machine would finish the grid before the first report is due.
    monkeypatch.setattr("tsm_widgets.widgets.worker._REPORT_EVERY", 0.0)
    app = drive(DATA, MODEL)
    fold, drawn = app.tab("Diagnose").inference.folds["Criterion plot"], []
    fill = fold.card._fill
    fold.card._fill = lambda pieces: (drawn.append(pieces), fill(pieces))
    choose(app, fold, points=11, up="ar1", up_from="-0.5")
    app.press(fold.header)
    tiles = [sum(len(layer.x) for layer in pieces[0].layers) for pieces in drawn if pieces]
    assert 0 < tiles[0] < tiles[-1] == 4 * 121 + 1
    np.testing.assert_allclose(rerun(app.panel, DATA)["grid"].values, fold.outcome.table)
    assert not choose(app, fold, up="", statistic="reset")
    assert "Davies" in fold.card.text.value
    fold = opened(app, "Rolling estimates")
    assert not choose(app, fold, step="20", recursive=True, parameters="ddpi")
    assert [chart.title for chart in fold.card.grid.multiples.charts] == ["ddpi"]
    assert rerun(app.panel, DATA)["paths"].params.equals(fold.outcome.table.iloc[:, :4])


def test_another_covariance_keeps_the_estimates(drive):
    app = drive(DATA, MODEL)
    before = app.bench.fit
    app.set(cov="kvb")
    assert solution_of(app.bench.fit).optimum is solution_of(before).optimum
    assert "KVB" in app.model.facts.value
    np.testing.assert_allclose(rerun(app.model, DATA)["fit"].pvalues, app.bench.fit.pvalues)
