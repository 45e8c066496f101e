"""The Simulate tab, through its controls."""

import pytest

import tsm_widgets as tsm
from tests.widgets.test_families import rerun
from tests.widgets.test_inference import DATA, choose

MODEL = tsm.Equation("dcons", ar=1)


def opened(app, title, **values):
    fold = app.tab("Simulate").studies.folds[title]
    choose(app, fold, **values)
    app.press(fold.header)
    return fold


def test_every_kind_of_shocks_is_drawn_and_its_code_repeats_it(drive):
    app = drive(DATA, MODEL)
    panel = app.tab("Simulate")
    app.set(presample="30", sieve=True, a="2", block="4", scale="2", beta="0.5")
    for kind in app.field("shocks").control.options.values():
        app.set(shocks=kind, presample="" if kind in ("wild", "fourier") else "30")
        assert not app.errors, kind
        assert rerun(panel, DATA)["simulated"].tolist() == panel.chart.chart.layers[1].y.tolist()
    app.set(shocks="formula", formula="open('x')")
    assert "no function" in app.errors.lower()


@pytest.mark.parametrize("method", ["model", "static", "rows", "windows"])
def test_the_bootstrap_s_code_repeats_it(drive, method):
    app = drive(DATA, tsm.Regression("dcons", "dcons(-1)"))
    app.tab("Simulate")
    app.set(shocks="wild")
    fold = opened(
        app,
        "Bootstrap",
        replications=30,
        method=method,
        formulas="dcons(-1) = 0.1",
        kind="t",
        double=True,
        steps="4",
    )
    assert not fold.card.error.text
    assert rerun(app.panel, DATA)["refits"].draws.equals(fold.outcome.table)
    assert len(fold.card.grid.multiples.charts) == 2
    assert "Forecast of dcons" in fold.card.charts.children[0].chart.title


def test_an_experiment_s_code_repeats_it(drive):
    app = drive(DATA, tsm.Equation("dcons", ma=1))
    app.set(ar=1, ma=0)
    fold = opened(
        app,
        "Monte Carlo experiment",
        replications=20,
        sizes="40 80",
        params="ar1 = 0.9",
        tests="ljung_box",
        warp="simple",
        plots=True,
        other="Equation('dcons', ma=1)",
    )
    assert not fold.card.error.text
    assert (
        rerun(app.panel, DATA)["found"].estimates["ma1"].tolist()
        == fold.outcome.table["ma1"].tolist()
    )
    assert "ljung_box*" in [chart.title for chart in fold.card.grid.multiples.charts]
    assert "as ar1 = 0.9" in choose(app, fold, params="ar1 is high")


def test_the_bootstrap_shows_the_corrected_estimates(drive):
    app = drive(DATA, MODEL)
    fold = opened(app, "Bootstrap", replications=30)
    table = fold.card.text.reports()[0].tables[0]
    shown = [float(row[table.header.index("Corrected")]) for row in table.rows]
    assert shown == pytest.approx(list(2 * app.bench.fit.params - fold.outcome.table.mean()), 1e-5)


def test_unit_root_tests_are_of_the_series_and_their_edf_is_downloaded(drive, tmp_path):
    app = drive(DATA, tsm.Equation("tbill", d=1, intercept=None))
    title = "Monte Carlo of unit-root tests"
    fold = opened(app, title, replications=400, sizes="100", trend="ct", adf="0", kpss="4")
    found, table = rerun(app.panel, DATA), fold.outcome.table
    assert found["unit_roots"].statistics.reset_index().equals(table)
    name, content = app.downloaded(fold.save_file.click)
    (tmp_path / name).write_bytes(content)
    edf = tsm.EDF.load(tmp_path / name)
    assert edf.summary() == found["unit_roots"].edf().summary()
    # Dickey and Fuller's 5% point. Of the residuals it would be near -12.
    assert edf.critical_value("ADF", 100) == pytest.approx(-3.45, abs=0.2)
    kpss = {"KPSS": lambda y: tsm.stats.kpss(y, "ct", 4)}
    direct = tsm.monte_carlo(
        app.bench.fit, None, sizes=100, replications=9, statistics=kpss, seed=1
    )
    assert table["KPSS"][:9].tolist() == direct.statistics["KPSS"].tolist()
    assert "lags" in choose(app, fold, adf="-1")
    assert "tsm-hidden" in fold.save_file._dom_classes and "edf" not in app.panel.code.text
