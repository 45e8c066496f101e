import io

import pandas as pd
import pytest

import tsm_widgets as tsm
from tsm_widgets.session.contents import Request


def test_models_are_kept_named_compared_and_reopened(drive, huron, dem):
    user = drive(huron, tsm.Equation("level", ar=1))
    user.menu("Keep")
    user.set(ar=3)
    user.set(ar=2)
    panel = user.tab("Compare")
    assert list(panel.entries) == ["ARMA(1,0)", "Current"]
    assert "The samples differ" in panel.table.text.value
    user.set(recent="ARMA(3,0)")
    user.press(panel.refit)
    user.press(panel.entries["Current"].buttons["Keep"])
    panel.entries["ARMA(2,0)"].name.value = "ARMA(1,0)"
    assert "Another model" in panel.trouble.text
    panel.entries["ARMA(2,0)"].name.value = "Best"
    user.bench.wait()
    alike = [tsm.Equation("level", ar=p).fit(huron, sample=(1878, None)).bic for p in (1, 3, 2)]
    assert list(panel.comparison.criteria.loc["bic"]) == pytest.approx(alike)
    assert "HQC: Best." in panel.table.text.value and user.bench.session.fits["Best"].nobs == 95
    layers = panel.forecasts.charts.children[0].chart.layers
    assert [each.label for each in layers if each.label] == ["actual", *panel.entries]
    names = {"data": huron}
    exec(panel.code.text, names)
    assert names["comparison"].criteria.equals(panel.comparison.criteria)
    table = pd.read_excel(io.BytesIO(user.export("Excel")[1]), engine="openpyxl", index_col=0)
    assert table.loc["BIC", "Best"] == pytest.approx(alike[2])

    user.bench.data = dem
    assert "different variables" in user.tab("Compare").table.text.value
    panel.entries["Current"].shown.value = False
    user.press(panel.entries["ARMA(3,0)"].buttons["×"])
    assert list(panel.comparison.params) == ["ARMA(1,0)", "Best"]
    user.press(panel.entries["ARMA(1,0)"].buttons["Open"])
    assert user.bench.data.equals(huron) and user.model.specification.read()["ar"] == 1


def test_a_diffuse_start_reaches_the_shared_dates(drive):
    user = drive(tsm.datasets.load("nile"), tsm.Equation("flow", ar=3))
    user.bench.session.fit("Level", tsm.StateSpace("flow"))
    user.press(user.tab("Compare").refit)
    assert [fit.nobs for fit in user.bench.session.fits.values()] == [97, 97]
    user.menu("Undo")
    assert [fit.nobs for fit in user.bench.session.fits.values()] == [99, 97]


def test_each_tool_answers_and_its_code_repeats_it(drive, huron, capsys):
    user = drive(huron, tsm.Equation("level", ar=1))
    panel = user.tab("Tools")
    for values, answer in (
        ({"formula": "sin(t)", "from1": "0", "to1": "pi"}, "1.99999"),
        ({"formula": "t * u", "to1": "2"}, "1.000000000"),
        ({"formula": "2^10"}, "1024"),
        ({"tool": "Matrices", "worksheet": "fit.nobs + rows(level)"}, "195"),
        ({"tool": "Tail probabilities", "distribution": "f", "df": "3"}, "3.09839"),
    ):
        user.set(**values)
        exec(panel.code.text, {"data": huron})
        assert answer in panel.card.text.value and answer in capsys.readouterr().out
    user.set(tail="both")
    assert "one tail" in panel.tools["Tail probabilities"].error.text
    user.set(tool="Matrices", worksheet="inv(level)")
    assert "must be square" in user.errors
    assert user.bench.session._state.contents.worksheet == "inv(level)"


def test_the_report_compares_the_ticked_models_with_the_digits_chosen(drive, huron):
    app = drive(huron)
    session = app.context.session
    for order in (1, 2, 3):
        request = Request(tsm.Equation("level", ar=order, method="exact"))
        session.keep(request.run(session.source))
    panel = app.tab("Compare")
    first, second, *others = panel.entries
    for name in others:
        panel.entries[name].shown.value = False
    app.set(digits=2)
    report = app.export("Report")[1].decode()
    compared = report.partition("The models compared</h2>")[2].partition("<h2>")[0]
    assert first in compared and second in compared
    assert not any(name in compared for name in others)
    assert ">0.84***<" in compared  # R's arima gives 0.8376
    assert "digits=2" in report
