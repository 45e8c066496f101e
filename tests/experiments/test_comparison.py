import numpy as np
import pytest
import statsmodels.api as sm
from statsmodels.tsa.ar_model import AutoReg

import tsm_widgets as tsm
from tests.features.cases import FAMILIES
from tests.widgets.test_families import load


def test_the_table_is_statsmodels(growth):
    terms = {"one": ["ddpi"], "two": ["ddpi", "tbill"]}
    fits = {k: tsm.Regression("dcons", x).fit(growth, cov="standard") for k, x in terms.items()}
    found = tsm.compare(fits, digits=3)
    [table] = found.summary().tables
    peers = {k: sm.OLS(growth["dcons"], sm.add_constant(growth[x])).fit() for k, x in terms.items()}
    for column, (name, peer) in enumerate(peers.items(), 1):
        np.testing.assert_allclose(found.params[name].dropna(), peer.params)
        np.testing.assert_allclose(found.std_errors[name].dropna(), peer.bse)
        assert found.criteria.loc["aic", name] == pytest.approx(peer.aic + 2)  # for the variance
        for term, p in peer.pvalues.items():
            row = [row[0] for row in table.rows].index(term)
            stars = "***" if p < 0.01 else "**" if p < 0.05 else "*" if p < 0.1 else ""
            assert table.rows[row][column] == f"{peer.params[term]:#.3g}{stars}"
            assert table.rows[row + 1][column] == f"({peer.bse[term]:#.3g})"
    best = min(peers, key=lambda name: peers[name].aic)
    assert found.warnings == () and f"{best}." in found.summary().notes[0].split("Best")[1]
    assert "*" not in str(tsm.compare(fits, stars=False))


def test_one_likelihood_by_two_families_ties():
    nile = tsm.datasets.load("nile")
    models = tsm.StateSpace("flow"), tsm.Equation("flow", d=1, ma=1, intercept=None, method="exact")
    assert "HQC: (1) and (2)." in tsm.compare([model.fit(nile) for model in models]).summary()


def test_fits_that_do_not_compare_are_not_ranked(huron):
    counts = tsm.datasets.load("biochemists")
    plain = tsm.Equation("level", ar=1).fit(huron)
    for other, words in (
        (tsm.Equation("level", ar=2).fit(huron), "from 1877 to 1972"),
        (tsm.Equation("log", ar=1).fit(huron.assign(log=np.log(huron["level"]))), "variables"),
        (tsm.Equation("level", ar=1).fit(huron * 0.3048), "different values"),
        (tsm.Equation("level", ar=1, method="whittle").fit(huron.iloc[1:]), "Whittle"),
    ):
        found = tsm.compare([plain, other])
        assert words in found.warnings[0] and "Best" not in found.summary()
    models = tsm.Discrete("art", kind="poisson"), tsm.Regression("art")
    assert "densities" in tsm.compare([model.fit(counts) for model in models]).warnings[0]


def test_the_order_of_a_systems_series_is_no_obstacle(growth):
    fits = [tsm.System(y, ar=1).fit(growth) for y in (["dcons", "ddpi"], ["ddpi", "dcons"])]
    assert tsm.compare(fits).warnings == ()


def test_a_panel_compares_with_a_regression_on_its_rows():
    firms = tsm.datasets.load("grunfeld").sort_index(kind="stable")
    panel, plain = (
        tsm.Panel("inv", "value", "firm", effects="pooled"),
        tsm.Regression("inv", "value"),
    )
    assert "HQC: (1) and (2)." in tsm.compare([panel.fit(firms), plain.fit(firms)]).summary()
    apart = tsm.compare([panel.fit(firms.iloc[10:]), plain.fit(firms.iloc[:-10])])
    assert "samples differ" in apart.summary()


def test_forecasts_are_overlaid_and_the_missing_are_named(growth):
    fits = {
        "AR": tsm.Equation("dcons", ar=2).fit(growth),
        "VAR": tsm.System(["ddpi", "dcons"], ar=1).fit(growth),
        "X": tsm.Regression("dcons", "ddpi").fit(growth),
    }
    with pytest.warns(tsm.DataWarning, match="X is left out"):
        found = tsm.compare(fits).forecast(3)
    np.testing.assert_allclose(
        found["AR"], AutoReg(growth["dcons"].values, 2).fit().forecast(3), 1e-5
    )
    values = growth[["ddpi", "dcons"]].to_numpy()
    np.testing.assert_allclose(found["VAR"], sm.tsa.VAR(values).fit(1).forecast(values, 3)[:, 1])
    chart = tsm.plot(tsm.compare(fits), steps=3, future={"ddpi": [1, 1, 1]}, level=None).chart
    assert [layer.label for layer in chart.layers] == ["actual", *fits]
    assert chart.layers[-1].y[-1] == pytest.approx(fits["X"].params.sum())


@pytest.mark.filterwarnings("ignore::tsm_widgets.DataWarning")
def test_every_family_goes_in_one_table():
    fits = [model.fit(load(name)) for name, model in FAMILIES]
    for group in (fits[:32], fits[32:]):
        found = tsm.compare(group)
        np.testing.assert_array_equal(found.criteria.loc["bic"], [fit.bic for fit in group])
        assert "different variables" in found.summary()
        assert found.forecast(2, series="dcons").shape[1] > 5
    assert not any("do not compare" in tsm.compare([fit, fit]).summary() for fit in fits)


@pytest.mark.parametrize("fits", [[], "fit", [1], None, [tsm.Equation()]])
def test_refusals(fits):
    with pytest.raises(tsm.SpecificationError, match="compare takes"):
        tsm.compare(fits)
