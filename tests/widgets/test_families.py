"""The families besides the dynamic equation, through the workbench's controls."""

import numpy as np
import pytest

import tsm_widgets as tsm

HAC = tsm.HAC("qs", "andrews", True, "tsm")
FIRMS = ("inv", ["value", "capital"], "firm")
WAGES = {"endogenous": ["educ"], "instruments": ["motheduc", "fatheduc"]}
GAP = tsm.ErrorCorrection(["dcons", "ddpi"], 2, adjustment="cubic", constant=True)
FACTOR = tsm.Matrices(
    "phi", "1; loading", "q", "h1, h2", intercept="m1, m2 + k * tbill", states=["common"]
)
EC = tsm.ErrorCorrection
THREE, PAIR = ["dinv", "dinc", "dcons"], ["dcons", "ddpi"]
KEYNES = [tsm.Regression("C", ["X", "C(-1)"]), tsm.Regression("I", ["X", "K1"], trend=True)]
MODELS = [
    ("us_growth", tsm.Regression("dcons", ["dcons(-1)"], trend=True, restrictions="trend = 0")),
    ("mroz", tsm.Regression("lwage", ["exper", "educ"], method="2sls", **WAGES)),
    ("mroz", tsm.Regression("lwage", ["educ"], method="gmm", long_run=HAC, **WAGES)),
    ("mroz", tsm.Regression("lwage")),
    ("grunfeld", tsm.Regression("inv", ["value"], intercept=False)),
    ("ppp_italy", tsm.Regression("p", ["s", "pf"], method="fmols", long_run=tsm.HAC("qs", 4))),
    ("ppp_italy", tsm.Regression("p", ["s"], method="dols", leads=1, lags="aic", max_lags=3)),
    ("grunfeld", tsm.Panel(*FIRMS, dummies=["year"])),
    ("grunfeld", tsm.Panel(*FIRMS, effects="pooled", dummies=["firm"], intercept=False)),
    ("grunfeld", tsm.Panel(*FIRMS, effects="random", components="tsm", trend=True)),
    ("grunfeld", tsm.Panel(*FIRMS, effects="between")),
    ("grunfeld", tsm.Panel("inv", ["inv(-1)"], "firm", effects="differences",
                           endogenous=["inv(-1)"], instruments=["inv(-2)"])),
    ("mroz", tsm.Discrete("inlf", ["educ"], latent="chi_squared", scale_x=["age"], scale="sd")),
    ("pension", tsm.Discrete("stocks", ["age"], "ordered_logit", categories=[0, 1, 2])),
    ("biochemists", tsm.Discrete("art", ["ment"], "negbin1", zero_x=["ment"], zero_link="probit")),
    ("biochemists", tsm.Discrete("art", kind="poisson", mean="linear", zero_inflated=True)),
    ("lynx", tsm.Discrete("lynx", ["lynx(-1 to -2)"], "negbin2", log_lags=True, ar=1)),
    ("us_growth", tsm.Discrete("falls", ["falls(-1)"], "logit", error_correction=GAP)),
    ("uk_drivers", tsm.StateSpace("log_drivers", slope=True, seasonal=12, harmonics=2)),
    ("lynx", tsm.StateSpace("log_lynx", level=False, cycle=True, irregular=False, ar=1)),
    ("nile", tsm.StateSpace("flow", spline=True)),
    ("us_growth", tsm.StateSpace("dcons", x=["tbill"], x_varying=["ddpi"])),
    ("us_growth", tsm.StateSpace(["dcons", "ddpi"], matrices=FACTOR)),
    ("west_germany", tsm.System(THREE, ar=2, intercept="constant", df_correction=True)),
    ("west_germany", tsm.System(THREE[1:], ma=1, trend=True, seasons=4, x=["dinv"], errors="t")),
    ("west_germany", tsm.System(THREE, d=[0, "estimate", "estimate"], tie_d=True,
                                method="conditional")),
    ("west_germany", tsm.System(THREE[1:], formulas="dcons = k * tanh(dinc(-1))")),
    ("west_germany", tsm.System(THREE[1:],
                                regimes=tsm.Markov(switch=["intercept", "correlation"]))),
    ("us_growth", tsm.System(PAIR, ar=1, regimes=tsm.SmoothTransition("ddpi(-1)"))),
    ("us_growth", tsm.System(PAIR, variance=tsm.DCC(tsm.GARCH(asymmetric=True), "shocks"))),
    ("us_growth", tsm.System(PAIR, variance=tsm.CCC(tsm.GARCH(1, 0)), errors="ged")),
    ("us_growth", tsm.System(PAIR, variance=tsm.BEKK(diagonal=True, x=["tbill"]))),
    ("us_growth", tsm.System(PAIR, d=1, intercept=None,
                             error_correction=EC(PAIR, adjustment="asymmetric", constant=True))),
    ("denmark", tsm.System(["LRM", "LRY", "IBO"], d=1, error_correction=EC(rank=2, trend=True))),
    ("denmark", tsm.System(["IBO", "IDE"], d=0.9,
                           error_correction=EC(rank=1, fractional="generalised"))),
    ("klein", tsm.Simultaneous(KEYNES, method="fiml", identities="X = C + I + G")),
    ("klein", tsm.Simultaneous({"one": KEYNES[0], "two": KEYNES[1]}, iterate=True,
                               restrictions="`one:X` = 2 * `two:X`")),
    ("us_growth", tsm.Simultaneous([tsm.Regression("dcons", ["ddpi"]),
                                    tsm.Regression("ddpi", ["ddpi(-1)", "tbill"])],
                                   method="gmm", long_run=HAC)),
]  # fmt: skip


def load(name):
    data = tsm.datasets.load(name)
    return data.assign(falls=data["dcons"] < 0.3) if name == "us_growth" else data


def rerun(panel, data):
    names = {"data": data}
    exec(panel.code.text, names)
    return names


@pytest.mark.parametrize(("name", "model"), MODELS, ids=lambda each: str(each)[:70])
def test_a_model_goes_through_its_form_and_every_tab(drive, name, model):
    data = load(name)
    assert tsm.Model.from_json(model.to_json()) == model == eval(repr(model))
    app = drive(data, model)
    expected = model.fit(data).params
    app.press(app.model.button)  # which reads the form
    assert not app.errors and app.bench.model == model
    np.testing.assert_allclose(rerun(app.model, data)["fit"].params, expected)

    panel = app.tab("Diagnose")
    for fold in panel.studies.values():
        app.press(fold.header)
        assert fold.outcome.pieces or "tables are for" in fold.card.error.text
    assert not app.errors
    rerun(panel, data)

    panel = app.tab("Forecast", steps=2)
    for entry in panel.regressors.boxes.values():
        entry.value = "1"
    app.bench.wait()
    assert not app.errors and "<table" in panel.table.value
    found = rerun(panel, data)
    shown = found["forecast"].mean if "forecast" in found else found["predicted"]
    shown = shown.iloc[:, 0] if "forecast" in found and shown.ndim == 2 else shown
    assert np.isin(np.ravel(shown), panel._table).all()
    for fold in panel.studies.folds.values():
        app.press(fold.header)
        assert fold.outcome.pieces and "responses" in rerun(panel, data)

    panel = app.tab("Simulate")
    assert not app.errors and len(rerun(panel, data)["simulated"]) >= app.bench.fit.nobs


def test_the_family_follows_the_data_and_keeps_the_regressors(drive):
    firms = load("grunfeld").reset_index()
    app = drive(firms.assign(firm="firm " + firms["firm"].astype(str)))
    assert app.bench.model == tsm.Panel("inv", unit="firm")
    app.set(x="value", cov="cluster", dummies="year")
    assert app.bench.model == tsm.Panel("inv", ["value"], "firm", dummies=["year"])
    assert "clustered by unit" in app.bench.fit.summary()
    app.model._dragged(1939.5, 1950.2)
    assert app.bench.wait().fit.nobs == 110
    app.set(first="", last="", family="Regression")
    assert not app.errors and app.bench.model == tsm.Regression("inv", ["value"])
    assert "cluster" not in app.field("cov").control.options.values()


def test_an_endogenous_regressor_is_added_and_errors_stand_by_their_fields(drive):
    app = drive(load("mroz"), tsm.Regression("lwage", "exper"))
    app.set(method="2sls", endogenous="educ")
    assert "excluded instruments" in app.model.specification.error.text
    app.set(instruments="fatheduc")
    assert list(app.bench.fit.params.index) == ["const", "exper", "educ"]
    app.set(family="Discrete")
    assert app.bench.model == tsm.Discrete("inlf", ["exper", "educ"])
    app.choose(series="educ")
    assert "must be 0 or 1" in app.errors


def test_cuts_can_be_fixed_in_the_values_table(drive):
    model = tsm.Discrete("stocks", "age", "ordered_probit", fixed={"cut2": -1.5})
    app = drive(load("pension"), model)
    app.set(x="educ")
    assert list(app.model.values.rows) == ["age", "educ", "cut1", "cut2"]
    assert app.bench.fit.params["cut2"] == -1.5


def test_predictions_at_typed_values(drive):
    app = drive(load("mroz"), tsm.Discrete("inlf", ["educ", "age"], "logit"))
    panel = app.tab("Forecast")
    panel.regressors.boxes["educ"].value = "8 16"
    const, educ, age = app.bench.wait().fit.params
    z = const + educ * np.array([8, 16]) + age * load("mroz")["age"].mean()
    np.testing.assert_allclose(panel._table["P(1)"], 1 / (1 + np.exp(-z)), rtol=1e-5)
    panel.regressors.boxes["age"].value = "30 40 50"
    app.bench.wait()
    assert "as many as the others" in panel.error.text


@pytest.mark.parametrize(
    ("name", "model"),
    [
        ("mroz", tsm.Regression("lwage", ["educ", "age"])),
        ("mroz", tsm.Discrete("inlf", ["educ", "kidsge6"])),
        ("grunfeld", tsm.Panel(*FIRMS)),
        ("grunfeld", tsm.Regression("inv", ["value", "firm"])),
        ("nile", tsm.StateSpace("flow")),
    ],
)
def test_selection(drive, name, model):
    app = drive(load(name), model)
    panel = app.tab("Select", max_ar=1, max_ma=0)
    best = panel.selection.best()
    panel.load(panel.selection._name(panel.selection._ranked("bic")[0]))
    assert not app.errors and app.bench.wait().fit.bic == pytest.approx(best.bic)
