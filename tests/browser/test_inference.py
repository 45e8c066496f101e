import pytest
from playwright.sync_api import expect

from tests.browser.test_families import no_label_is_clipped

pytestmark = pytest.mark.browser


def test_from_the_battery_to_a_map_of_the_likelihood(in_voila):
    bench = in_voila
    bench.tab("Diagnose")
    expect(
        bench.text("The variance shifts within the sample, most likely at 1954-08.")
    ).to_be_visible()
    bench.button("More tests").click()
    bench.choose("Test", "Break: sup-LM")
    expect(bench.chart("Sup-LM test by date")).to_be_visible()
    bench.button("Restrictions and functions").click()
    bench.type("Formulas", "ma1 = sma1")
    expect(bench.text("The data do not reject the restrictions.")).to_be_visible()
    bench.button("Criterion plot").click()
    bench.choose("And", "sma1")
    expect(bench.text("Greatest: 244.69")).to_be_visible()
    bench.chart("Log-likelihood by ma1 and sma1").scroll_into_view_if_needed()
    bench.page.mouse.move(*bench.point("Log-likelihood by ma1 and sma1", 0.5))
    expect(bench.text("nearest point")).to_be_visible()
    bench.button("Rolling estimates").click()
    expect(bench.text("89, each of 43 periods")).to_be_visible()
    no_label_is_clipped(bench)
