import pytest
from playwright.sync_api import expect

from tests.browser.test_families import example, no_label_is_clipped, shows
from tests.reference import Case

pytestmark = pytest.mark.browser


def test_from_the_danish_data_to_a_vecm_s_responses(in_voila):
    bench, expected = in_voila, Case("johansen_denmark").expected
    example(bench, "Danish money demand", "VAR(1) in differences for LRM, LRY, IBO and IDE")
    bench.tab("Cointegration")
    bench.choose("Case", "Restricted constant")
    bench.choose("Lags", "As given")
    bench.app.get_by_label("Seasonal dummies").locator("visible=true").check()
    expect(bench.text(f"{expected['trace'][0]:.3f}")).to_be_visible()
    bench.app.get_by_label("The rank that the test finds").uncheck()
    expect(bench.chart("Relation 1")).to_be_visible()
    no_label_is_clipped(bench)
    bench.button("Estimate the VECM").click()
    expect(bench.text("VECM of rank 1 for LRM, LRY, IBO and IDE")).to_be_visible()
    shows(bench.cell("ec1_IBO"), -expected["beta"][2])
    no_label_is_clipped(bench)
    bench.tab("Forecast")
    bench.button("Impulse responses").click()
    bench.app.get_by_label("Bootstrap bands").check()
    expect(bench.text("percentiles of 199 refits to resampled residuals")).to_be_visible()
    expect(bench.chart("IBO → LRM")).to_be_visible()
    with bench.page.expect_download() as download:
        bench.button("Download as CSV").last.click()
    assert "IBO → LRM upper" in download.value.path().read_text(encoding="utf-8-sig")


def test_small_multiples_in_a_cell(in_lab, page):
    fit = "tsm.System(['dinv', 'dinc', 'dcons'], ar=2).fit(tsm.datasets.load('west_germany'))"
    in_lab(f"tsm.plot({fit}.impulse_response(8))")
    charts = page.locator(".tsm-chart")
    expect(charts).to_have_count(9)
    first, third, fourth = (charts.nth(i).bounding_box() for i in (0, 2, 3))
    assert first["y"] == third["y"] < fourth["y"] and first["x"] == fourth["x"] < third["x"]
