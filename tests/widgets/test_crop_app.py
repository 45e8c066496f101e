import io

import numpy as np
import pandas as pd
import pytest

import tsm_widgets as tsm
from tests.data.test_county_yields import write_montanas_wheat
from tests.models.test_pooled_yields import simulated
from tests.models.test_yields import OPTIONS


@pytest.fixture
def user(drive, monkeypatch, tmp_path):
    monkeypatch.delenv("TSM_DATA", raising=False)
    monkeypatch.setenv("TSM_CACHE", str(tmp_path))
    return drive(app=tsm.CropApp)


def card_errors(panel):
    return "".join(card.error.text for card in panel.cards)


def test_with_no_counties_at_hand_it_opens_on_indias_wheat(user):
    assert user.bench.model == tsm.YieldModel("wheat_yield") and user.bench.fit.converged
    assert (
        "choose a state" in user.model.how.text and "tsm-hidden" not in user.model.how._dom_classes
    )


@pytest.mark.parametrize("options", [*OPTIONS, {"method": "rma", "knots": 0}], ids=str)
def test_the_form_gives_back_the_model_that_it_shows(user, options):
    user.bench.model = model = tsm.YieldModel("rice_yield", **options)
    user.press(user.model.button)
    assert user.bench.fit.model == model and not user.errors


@pytest.mark.filterwarnings("ignore:Under .* a true rate")
def test_each_tabs_code_repeats_it(user, capsys):
    rates = user.tab("Rates")
    user.choose(series="rice_yield")
    user.set(year=1990, coverage=90, contract="area", price="2", actual="1400")
    user.set(interval=True, replications=19)
    fit = user.bench.fit
    assert f"Rate {fit.rate(0.9, 1990, contract='area'):.3%}" in rates.headline.text.value
    assert f"{fit.payment(1400, 0.9, 1990, contract='area'):.2%}" in rates.headline.text.value
    compare = user.tab(
        "Compare", replications=19, validate=True, **{"Time-varying Beta, quadratic": True}
    )
    assert "Likelihood ratio" in compare.table.text.value
    counties = user.tab("All counties")
    user.set(incumbent=tsm.YieldModel(method="rma"))
    for panel, card in (
        (rates, rates.sure),
        (compare, compare.validation),
        (counties, counties.game),
    ):
        assert card.text.value and not card_errors(panel)
        exec(panel.code.text, names := {})
    pd.testing.assert_frame_equal(names["table"], counties.table)
    assert counties.table.index.tolist() == ["wheat_yield", "rice_yield"]
    assert (
        f"{fit.rate_interval(0.9, 1990, contract='area', replications=19, seed=1).upper:.3%}"
        in capsys.readouterr().out
    )


def test_bad_terms_and_far_years_are_explained(user):
    rates = user.tab("Rates")
    user.set(price="4,5")
    assert "not a number" in user.errors
    user.set(price="", year=2012)
    assert "10 years outside the sample" in rates.headline.text.value and not user.errors


def test_all_counties_are_rated_when_the_chosen_one_fails(drive, rng):
    data = pd.DataFrame(rng.normal(100, 10, (30, 3)), np.arange(1990, 2020), ["<a>", "b", "c"])
    data.iloc[3, 0] = 0
    user = drive(data, app=tsm.CropApp)
    assert user.bench.fit is None
    html = user.tab("All counties").rates.text.value
    assert "2 of 3 columns rated" in html and "&lt;a&gt;: " in html and "<a>" not in html


def test_the_workbench_has_the_family_in_every_tab(drive):
    user = drive(tsm.datasets.load("india_crops"), tsm.YieldModel("rice_yield"))
    for title in ("Diagnose", "Simulate", "Forecast"):
        user.tab(title)
        assert not user.errors
    assert "outside the sample" in user.panel.table.value


def test_an_export_is_shown_by_county_without_its_acres_or_its_lapsed_counties(drive, rng):
    names = [f"{c}: COTTON - {item}" for c in ("Ash", "Bay", "Cox") for item in ("ACRES", "YIELD")]
    data = pd.DataFrame(rng.normal(100, 10, (60, 6)), np.arange(1960, 2020), names)
    data.loc[1990:, names[3]] = data.loc[1970:1985, names[5]] = np.nan
    user = drive(data, app=tsm.CropApp)
    offered = (("Ash", names[1]), ("Bay", names[3]), ("Cox", names[5]))
    menu = user.header.bar.form.fields["series"].control
    assert menu.options == offered
    assert user.model.place.read() == {"state": "", "crop": ""}
    html = user.tab("All counties").rates.text.value
    assert "2 of 3 columns rated" in html and "Left out: 1 column with no yield" in html
    assert "“gap”: there is a break" in html and "Bay" not in html and "COTTON" not in html
    user.tab("Rates")
    assert menu.options == offered
    user.bench.model = tsm.YieldModel(names[0])  # the menu must not name another column
    user.tab("Rates")
    assert menu.value == user.model.specification.read()["y"] == names[0]


def test_the_rivals_range_is_under_the_rate(user):
    rates, data = user.tab("Rates", coverage=90), tsm.datasets.load("india_crops")
    methods = ("time_varying", "two_stage", "rma", "mixture")
    each = [tsm.YieldModel("wheat_yield", method=m).fit(data).rate(0.9) for m in methods]
    assert f"from {min(each):.3%} (" in rates.spread.text.value
    assert f"to {max(each):.3%} (" in rates.spread.text.value


def test_a_rival_whose_fit_has_warnings_is_marked_in_that_range(drive):
    data = pd.DataFrame({"a": np.random.default_rng(53).normal(100, 10, 60)}, range(1960, 2020))
    rates = drive(data, app=tsm.CropApp).tab("Rates")
    assert "(Two-normal mixture, whose fit has warnings)" in rates.spread.text.value


def test_an_unusable_fit_is_named_as_such_wherever_its_rate_would_be(drive, rng):
    data = pd.DataFrame(rng.normal(100, 10, (60, 2)), np.arange(1960, 2020), ["rising", "steady"])
    data["rising"] += 2 * np.arange(60)
    user = drive(data, tsm.YieldModel("rising", family="normal", degree=0), app=tsm.CropApp)
    rates = user.tab("Rates")
    assert "Unusable fit" in rates.headline.text.value
    assert "Left out as unusable: Time-varying normal, constant" in rates.spread.text.value
    html = user.tab("All counties").rates.text.value
    assert "1 of 2 columns rated" in html
    assert "the fit is unusable: rising" in html


def test_a_class_of_wheat_reaches_the_session_and_the_code(user, tmp_path, monkeypatch):
    write_montanas_wheat(tmp_path)
    monkeypatch.setenv("TSM_DATA", str(tmp_path))
    for name, value in {"crop": "wheat", "wheat_class": "spring", "state": "MT"}.items():
        user.model.place.fields[name].control.value = value
    user.bench.wait()
    assert list(user.bench.session.data) == ["Bay", "Cox"]
    assert user.model.place.read() == {"state": "MT", "crop": "wheat", "wheat_class": "spring"}
    user.bench.session.save(tmp_path / "wheat.tsm")
    tsm.Session.load(tmp_path / "wheat.tsm").export(tmp_path / "wheat.py")
    call = "county_yields('MT', 'wheat', wheat_class='spring')"
    assert call in (tmp_path / "wheat.py").read_text()

    user.tab("Data")
    user.set(service="county_yields", state="MT", crop="wheat", wheat_class="durum")
    user.press(user.panel.opening.get)
    assert list(user.bench.session.data) == ["Cox"]


IOWA = ["Story", "Boone", "Polk", "O Brien", "Adair", "Sioux"]


@pytest.fixture
def counties(drive):
    return drive(simulated(0, counties=6)[0].set_axis(IOWA, axis=1), app=tsm.CropApp)


def test_a_state_is_pooled_and_mapped_and_a_click_opens_a_county(counties):
    panel = counties.tab("All counties", coverage=90)
    pooled = tsm.PooledYields().fit(counties.bench.data)
    hints = {each["key"]: each["hint"] for each in panel.map.counties}
    assert len(panel.map.counties) == 99
    assert hints["O Brien"] == f"O'Brien: {pooled.rate('O Brien', 0.9):.2%}"
    table = panel.table
    panel.map._handle_custom_msg({"key": "Polk"}, [])
    counties.bench.wait()
    assert counties.bench.model.y == panel.map.chosen == "Polk" and panel.table is table
    assert f"Polk: a fair rate of {pooled.rate('Polk', 0.9):.2%}" in panel.county.answer.value
    assert "burn rate" in panel.county.answer.value


@pytest.mark.filterwarnings("ignore::tsm_widgets.DataWarning")
def test_a_book_on_revenue_is_typed_in_and_its_code_repeats_it(counties, capsys):
    panel = counties.tab("All counties", coverage=90, insures="revenue")
    assert "needs the price's volatility" in panel.error.text
    counties.set(volatility="0.2", correlation="-0.3", price="4", loading="0.25", attachment="2")
    counties.set(acres="story, 5,000\nO Brien\t250")
    assert not counties.errors and not card_errors(panel)
    exec(panel.code.text, names := {"data": counties.bench.data})
    assert names["book"].counties["acres"].to_dict() == {"Story": 5000, "O Brien": 250}
    assert names["book"].summary()._repr_html_() in panel.book.text.value
    assert f"pays in {names['layer']['probability']:.1%} of years" in panel.book.text.value
    counties.set(acres="Stroy 10")
    assert "no county 'Stroy'" in panel.book.error.text and "Story" in panel.book.error.text


def test_a_download_says_what_it_is(counties, monkeypatch):
    files = []
    monkeypatch.setattr(counties.context.bridge, "download", lambda _, file: files.append(file))
    panel = counties.tab("All counties", contract="area", price="4.5")
    counties.press(panel.exports["CSV"])
    row = pd.read_csv(io.BytesIO(files[0])).iloc[0]
    assert (row["method"], row["price"], row["sample"]) == ("Pooled yields", 4.5, "1961 to 2020")
    assert "Area Yield Protection" in row["contract"] and "fractions" in row["units"]


def test_the_rates_tab_takes_a_band_on_revenue_with_loadings(user):
    rates = user.tab("Rates", coverage=95, contract="eco", insures="revenue", price="2")
    user.set(volatility="0.2", correlation="-0.3", actual="2500", harvest_price="1.8")
    user.set(loading="0.1", subsidy="0.5")
    kind = tsm.CropContract("eco", "revenue", volatility=0.2, correlation=-0.3)
    fit = user.bench.fit
    paid = fit.payment(2500, 0.95, contract=kind, price=2, harvest_price=1.8)
    assert not user.errors and not card_errors(rates)
    assert f"Rate {fit.rate(0.95, contract=kind):.3%}" in rates.headline.text.value
    assert f"earns {paid:.2%}" in rates.headline.text.value
    assert f"{0.55 * fit.premium(0.95, price=2, contract=kind):,.2f}" in rates.table.text.value
