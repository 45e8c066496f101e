"""Crop contracts against the policy's own examples, closed forms, quadrature and simulation."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import tsm_widgets as tsm
from tests.models.test_yields import OPTIONS
from tsm_widgets.models.yields.contracts import Contract, Loadings
from tsm_widgets.models.yields.distributions import Empirical, Lognormal, Normal
from tsm_widgets.models.yields.fit import distribution_in

pytestmark = pytest.mark.filterwarnings("ignore::tsm_widgets.DataWarning")

#: A plan, a coverage, and the shares at which it starts to pay and pays in full.
LAYERS = [
    ("shortfall", 0.8, 0.8, 0.0),
    ("area", 0.9, 0.9, 0.18),
    ("sco", 0.75, 0.86, 0.75),
    ("eco", 0.95, 0.95, 0.86),
]
REVENUES = ["revenue", "revenue_hpe"]


def contract(plan, insures="revenue", volatility=0.25, correlation=-0.4):
    if insures == "yield":
        return tsm.CropContract(plan)
    return tsm.CropContract(plan, insures, volatility=volatility, correlation=correlation)


@pytest.fixture(scope="module")
def rice():
    return tsm.datasets.load("india_crops")["rice_yield"]


@pytest.fixture(scope="module")
def fit(rice):
    return tsm.YieldModel(family="normal").fit(rice)


def paid(y, ratio, expected, insures, trigger, floor):
    """Steps 6 to 10 of the policy's examples, at a projected price of 1."""
    harvest = np.minimum(ratio, 2.0)
    price = np.maximum(harvest, 1.0) if insures == "revenue" else 1.0
    trigger_revenue = expected * price * trigger
    loss = trigger_revenue - np.maximum(y, 0.0) * harvest
    return price * np.clip(loss / (trigger_revenue - expected * price * floor), 0.0, 1.0)


@pytest.mark.parametrize(
    ("insures", "final_protection", "factor", "indemnity"),
    [
        ("revenue", 71_082, 0.385, 27_367),
        ("revenue_hpe", 62_216, 0.253, 15_741),
        ("yield", 62_216, 0.386, 24_015),
    ],
)
def test_the_area_policy_s_examples(fit, insures, final_protection, factor, indemnity):
    """7 CFR 407.9, section 30: 100 acres at 75% coverage, with a protection factor of 1.1."""
    terms = {"contract": contract("area", insures), "expected": 141.4}
    row = fit.schedule(coverages=[0.75], price=4.0, protection=1.1, **terms).loc[0.75]
    assert 100 * row["liability"] == pytest.approx(62_216)
    prices = {} if insures == "yield" else {"price": 4.0, "harvest_price": 4.57}
    ours = 100 * row["liability"] * fit.payment(75.0, 0.75, **terms, **prices)
    # The policy rounds the payment factor to three places, and the trigger yield to one.
    rounding = 0.0005 + (0.05 / 80 if insures == "yield" else 0.0)
    assert ours / final_protection == pytest.approx(factor, abs=rounding)
    assert ours == pytest.approx(indemnity, abs=rounding * final_protection)


@pytest.mark.parametrize(
    ("rate", "subsidy", "dollars"),
    [(0.0166, 0.55, [1033, 568, 465]), (0.0116, 0.59, [722, 426, 296])],
)
def test_the_area_policy_s_premiums(rate, subsidy, dollars):
    figures = Loadings(subsidy=subsidy).figures(rate, 62_216)
    ours = [figures[name] for name in ("total_premium", "subsidy", "producer_premium")]
    assert np.round(ours).tolist() == dollars


def test_the_bands_on_an_insurer_s_examples(fit):
    """Dakota Crop Insurance gives the revenues: $761.52 expected, and $635.50 or $714.00 final."""
    terms = {"expected": 167, "price": 4.56}
    sco = fit.payment(155, 0.75, contract=contract("sco"), harvest_price=4.10, **terms)
    eco = fit.payment(170, 0.95, contract=contract("eco"), harvest_price=4.20, **terms)
    assert sco == pytest.approx((0.86 - 635.50 / 761.52) / 0.11)
    assert eco == pytest.approx((0.95 - 714.00 / 761.52) / 0.09)
    table = fit.schedule(contract="sco", expected=170, price=4.5)
    assert table.loc[0.75, "liability"] == pytest.approx(0.11 * 765)


def test_the_harvest_price_counts_up_to_twice_the_projected(fit):
    terms = {"contract": contract("area"), "expected": 100, "price": 4.0}
    shares = fit.payment(0, 0.9, harvest_price=[2.0, 4.0, 6.0, 8.0, 20.0], **terms)
    assert shares == pytest.approx([1, 1, 1.5, 2, 2])
    terms["contract"] = contract("shortfall", "revenue_hpe")
    assert fit.payment(30, 0.9, harvest_price=20.0, **terms) == pytest.approx((90 - 60) / 90)


@pytest.mark.parametrize("options", [*OPTIONS[:5], *OPTIONS[-2:], {"method": "rma"}], ids=str)
def test_rates_and_chances_of_loss_are_those_of_simulation(rice, options):
    fit = tsm.YieldModel(**options).fit(rice)
    yields = fit.distribution()
    rng = np.random.default_rng(3)
    size = 400_000
    # Sorted draws, with sorted normal scores, have the copula and need no quantile function.
    y = np.sort(yields.simulate(size, seed=rng))
    scores = np.sort(rng.standard_normal(size))
    shocks = -0.6 * scores + 0.8 * rng.standard_normal(size)
    ratios = stats.lognorm(0.4, scale=np.exp(-0.08)).ppf(stats.norm.cdf(shocks))
    for plan, coverage, trigger, floor in LAYERS:
        for insures in ("yield", *REVENUES):
            kind = contract(plan, insures, 0.4, -0.6)
            prices = {} if insures == "yield" else {"price": 3.0, "harvest_price": 3.0 * ratios}
            shares = paid(y, ratios if prices else 1.0, yields.mean, insures, trigger, floor)
            assert np.allclose(fit.payment(y, coverage, contract=kind, **prices), shares)
            row = fit.schedule(coverages=[coverage], contract=kind).loc[coverage]
            for name, draws in (("rate", shares), ("loss_probability", shares > 0)):
                assert row[name] == pytest.approx(
                    draws.mean(), abs=4 * draws.std() / size**0.5 + 1 / size
                )


@pytest.mark.parametrize(("plan", "coverage", "trigger", "floor"), LAYERS)
@pytest.mark.parametrize("correlation", [-0.9, 0.0, 0.5])
def test_lognormal_revenue_has_black_s_price(plan, coverage, trigger, floor, correlation):
    """The cap matters only if the price doubles and the yield halves, which here is negligible."""
    yields = Lognormal(0.1, _scale=150.0)
    sd = np.sqrt(0.1**2 + 0.2**2 + 2 * correlation * 0.1 * 0.2)
    forward = np.exp(correlation * 0.1 * 0.2)

    def put(strike):
        d = np.log(forward / max(strike, 1e-300)) / sd + sd / 2
        return strike * stats.norm.cdf(sd - d) - forward * stats.norm.cdf(-d)

    terms = Contract.of(coverage, contract(plan, "revenue_hpe", 0.2, correlation))
    row = terms.figures(yields, yields.mean, 4.0, 1.0)
    assert row["rate"] == pytest.approx((put(trigger) - put(floor)) / (trigger - floor), rel=1e-4)
    assert row["guarantee"] == pytest.approx(trigger * 4 * yields.mean)
    assert row["expected_loss"] == pytest.approx(4 * yields.mean * put(trigger), rel=1e-4)
    chance = stats.norm.cdf(np.log(trigger / forward) / sd + sd / 2)
    assert row["loss_probability"] == pytest.approx(chance, rel=1e-4)


@pytest.mark.parametrize("insures", REVENUES)
def test_a_few_observed_yields_are_priced_as_by_scipy_s_quadrature(insures):
    values = np.array([30.0, 95.0, 120.0, 155.0])
    yields = Empirical(np.full(4, 0.25), values, np.zeros(1))
    cuts = stats.norm.ppf(np.linspace(0, 1, 5))

    def at_price_shock(w):
        chances = np.diff(stats.norm.cdf((cuts + 0.6 * w) / 0.8))
        shares = paid(values, np.exp(0.5 * w - 0.125), 100.0, insures, 0.9, 0.18)
        return stats.norm.pdf(w) * chances @ shares

    exact = integrate.quad(at_price_shock, -8, 8, limit=200, epsabs=1e-7)[0]
    terms = Contract.of(0.9, contract("area", insures, 0.5, -0.6))
    assert terms.rate(yields) == pytest.approx(exact, rel=1e-4)


@pytest.mark.parametrize("insures", REVENUES)
@pytest.mark.parametrize(("plan", "coverage", "trigger", "floor"), LAYERS)
def test_with_a_certain_price_revenue_is_yield(plan, coverage, trigger, floor, insures):
    """A fortieth of these yields are negative, and count as zero."""
    exact = integrate.quad(stats.norm(1, 0.5).cdf, floor, trigger)[0] / (trigger - floor)
    yields = Normal(_shift=80.0, _scale=40.0)
    assert Contract.of(coverage, plan).rate(yields) == pytest.approx(exact)
    on_revenue = Contract.of(coverage, contract(plan, insures, 1e-9))
    assert on_revenue.rate(yields) == pytest.approx(exact, rel=1e-4)


@pytest.mark.parametrize("method", ["time_varying", "two_stage", "mixture", "rma"])
def test_many_years_are_priced_at_once(rice, method):
    fit = tsm.YieldModel(method=method).fit(rice)
    kind = contract("eco")
    together = Contract.of(0.95, kind).rate(distribution_in(fit, np.array([1980.0, 2003.0])))
    assert together == pytest.approx([fit.rate(0.95, year, contract=kind) for year in (1980, 2003)])


def test_drawn_prices_have_the_stated_law(rng):
    scores = rng.standard_normal(200_000)
    ratios = Contract.of(0.9, contract("area")).harvest_price.draw(scores, rng)
    assert ratios.mean() == pytest.approx(1.0, abs=0.002)
    assert np.log(ratios).std() == pytest.approx(0.25, abs=0.002)
    assert np.corrcoef(np.log(ratios), scores)[0, 1] == pytest.approx(-0.4, abs=0.007)


@pytest.mark.parametrize("sco_trigger", [0.86, 0.9])
def test_a_policy_and_its_two_bands_add_up_to_one_at_the_highest_coverage(fit, sco_trigger):
    def premium(plan, coverage, **more):
        kind = tsm.CropContract(plan, "revenue", volatility=0.2, correlation=-0.3, **more)
        return fit.premium(coverage, price=4.0, contract=kind)

    bands = premium("sco", 0.75, sco_trigger=sco_trigger)
    bands += premium("eco", 0.95, sco_trigger=sco_trigger)
    assert premium("shortfall", 0.75) + bands == pytest.approx(premium("shortfall", 0.95))


def test_loadings_and_subsidy(fit):
    terms = {"price": 4.0, "contract": contract("area"), "protection": 1.2}
    loadings = {"loading": 0.25, "fixed_loading": 0.01, "subsidy": 0.55}
    fair = fit.schedule(**terms)
    table = fit.schedule(**terms, **loadings)
    pd.testing.assert_frame_equal(table[fair.columns], fair)
    total = 1.25 * fair["premium"] + 0.01 * fair["liability"]
    expected = np.column_stack([total / fair["liability"], total, 0.55 * total, 0.45 * total])
    assert table.drop(columns=fair.columns).to_numpy() == pytest.approx(expected)
    assert fit.premium(0.9, **terms, **loadings) == pytest.approx(0.45 * total[0.9])


def test_an_interval_is_of_the_contract_asked_for(fit):
    kind = contract("eco")
    interval = fit.rate_interval(0.95, contract=kind, replications=19, seed=1)
    assert interval.lower < interval.rate == fit.rate(0.95, contract=kind) < interval.upper
    assert interval.lower > fit.rate(0.95, contract="eco")
    assert "86% to 95% coverage (ECO on revenue" in str(interval.summary())


def test_schedules_list_the_coverages_on_sale_and_warn_of_other_terms(fit, rice):
    assert fit.schedule(contract="sco").index[[0, -1]].tolist() == [0.5, 0.85]
    assert fit.schedule(contract="eco").index.tolist() == [0.9, 0.95]
    assert fit.schedule(contract=tsm.CropContract("eco", sco_trigger=0.9)).index.tolist() == [0.95]
    with pytest.warns(tsm.DataWarning, match="ECO is sold only at 90% to 95%"):
        fit.rate(0.99, contract="eco")
    later = tsm.YieldModel(family="normal").fit(rice.set_axis(np.arange(1974, 2027)))
    with pytest.warns(tsm.DataWarning, match="From 2027, SCO starts at 90%"):
        later.rate(0.75, contract="sco")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        later.rate(0.75, contract=tsm.CropContract("sco", sco_trigger=0.9))


def test_a_contract_is_stored_and_printed():
    kind = contract("sco", "revenue_hpe")
    assert tsm.CropContract.from_json(kind.to_json()) == kind
    assert repr(kind) == "tsm.CropContract('sco', 'revenue_hpe', volatility=0.25, correlation=-0.4)"


@pytest.mark.parametrize(
    ("call", "argument"),
    [
        (lambda fit: tsm.CropContract("area", "revenue", volatility=0.2), "correlation"),
        (lambda fit: tsm.CropContract("area", volatility=0.2), "volatility"),
        (lambda fit: tsm.CropContract("area", sco_trigger=0.9), "sco_trigger"),
        (lambda fit: contract("area", volatility=20), "volatility"),
        (lambda fit: contract("area", correlation=-1), "correlation"),
        (lambda fit: fit.rate(contract="revenue"), "contract"),
        (lambda fit: fit.rate(0.9, contract="sco"), "coverage"),
        (lambda fit: fit.rate(0.75, contract="eco"), "coverage"),
        (lambda fit: fit.premium(price=4, contract="sco", protection=1.2), "protection"),
        (lambda fit: fit.premium(price=4, subsidy=55), "subsidy"),
        (lambda fit: fit.schedule(loading=-0.1), "loading"),
        (lambda fit: fit.payment(90, contract=contract("area"), price=4), "harvest_price"),
        (lambda fit: fit.payment(90, harvest_price=4), "harvest_price"),
        (lambda fit: fit.payment([90, np.nan]), "actual"),
    ],
)
def test_faulty_terms_are_refused(fit, call, argument):
    with pytest.raises(tsm.SpecificationError) as caught:
        call(fit)
    assert caught.value.argument == argument
