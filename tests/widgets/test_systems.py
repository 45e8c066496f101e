"""The coefficient grid, the cointegration tab and the systems' studies."""

import pytest

import tsm_widgets as tsm
from tests.reference import Case
from tests.widgets.test_families import THREE, rerun


def test_the_grid_holds_a_coefficient_at_zero_and_frees_it(drive):
    data = tsm.datasets.load("west_germany")
    app = drive(data, tsm.System(THREE, ar=1))
    cells = app.model.coefficients.cells
    assert cells.rows[0] == ["", *THREE] and cells.rows[3][1]["key"] == "dinv:ar1_dinc"
    for fixed in ({"dinv:ar1_dinc": 0}, {}):
        cells._handle_custom_msg({"key": "dinv:ar1_dinc"}, [])
        app.press(app.model.button)
        assert app.bench.fit.model.fixed == fixed
        assert (cells.rows[3][1]["text"] == "= 0") == bool(fixed)


def test_a_var_s_corrected_robust_errors_are_those_of_its_regressions(drive):
    import statsmodels.api as sm

    data = tsm.datasets.load("west_germany")
    app = drive(data, tsm.System(THREE, ar=1, intercept="constant"))
    app.set(cov="hc1")
    other = sm.OLS(data["dinv"], sm.add_constant(data.shift()), missing="drop").fit(cov_type="HC1")
    assert app.bench.fit.std_errors.iloc[:4].tolist() == pytest.approx(other.bse.tolist())


def test_from_the_rank_test_to_the_vecm_and_its_responses(drive):
    data = tsm.datasets.load("denmark")
    app = drive(data)
    panel = app.tab("Cointegration")
    panel.options.write({"y": ["LRM", "LRY", "IBO", "IDE"]})
    panel.options.write({"trend": "rc", "rule": "given", "seasonal": True})
    panel.refresh()
    app.bench.wait()
    assert "49.144" in panel.tests.text.value and panel.button.disabled
    panel.options.write({"found": False, "restrictions": "LRM + LRY = 0", "minimal": True})
    panel.refresh()
    app.bench.wait()
    assert "Irreducible" in panel.more.text.value and "Likelihood-ratio" in panel.more.text.value
    app.press(panel.button)
    Case("johansen_denmark").check("loglik", app.bench.fit.loglik)
    assert "tsm.vecm(tests, 1)" in panel.code.text
    assert tsm.vecm(rerun(panel, data)["tests"], 1).model == app.bench.model
    panel = app.tab("Forecast")
    fold = panel.studies.folds["Impulse responses"]
    fold.options.write({"bands": True, "replications": 30, "order": "IDE, IBO, LRY, LRM"})
    app.press(fold.header)
    assert len(fold.card.grid.multiples.charts) == 16
    responses = rerun(panel, data)["responses"]
    assert responses.interval()["upper", "LRM", "IBO"].equals(fold.outcome.table["IBO → LRM upper"])
    fold.options.fields["kind"].set("shares")
    app.bench.wait()
    assert fold.outcome.table.sum(axis=1).to_numpy() == pytest.approx(4)


def test_equations_are_added_by_mouse_and_identification_is_explained(drive):
    app = drive(tsm.datasets.load("klein"), tsm.Regression("C", ["X"]))
    app.set(family="Simultaneous", equations="X")
    app.field("equations").forms[1][1].fields["x"].control.value = "C"
    app.set(method="3sls")
    assert "'C' is not identified" in app.model.specification.error.text
    app.set(family="System")
    assert not app.errors and app.bench.fit.model.y[0] == "C"


def test_a_panel_s_equations_go_through_the_form(drive):
    equations = [tsm.Regression("inv", ["value"]), tsm.Regression("capital", ["value(-1)"])]
    model = tsm.Simultaneous(equations, unit="firm", effects="both")
    app = drive(tsm.datasets.load("grunfeld"), model)
    app.set(cov="cluster")
    assert app.bench.model == model and "clustered" in app.bench.fit.summary()
    for tab in ("Diagnose", "Simulate", "Explore"):
        app.tab(tab)
        assert not app.errors


def test_every_chart_of_a_system_is_drawn():
    part = tsm.ErrorCorrection(rank=1)
    model = tsm.System(["IBO", "IDE"], ar=1, d=1, error_correction=part)
    fit = model.fit(tsm.datasets.load("denmark"))
    counts = {
        "fitted": 2,
        "residuals": 2,
        "volatility": 2,
        "correlations": 1,
        "acf": 2,
        "shares": 2,
        "gaps": 1,
    }
    assert {kind: len(tsm.plot(fit, kind).multiples.charts) for kind in counts} == counts
    assert len(tsm.plot(fit.forecast(4)).multiples.charts) == 2
    assert len(tsm.plot(fit.impulse_response()).multiples.charts) == 4
