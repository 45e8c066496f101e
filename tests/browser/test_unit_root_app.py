import re

import pytest
from playwright.sync_api import expect

from tests.browser import servers
from tests.browser.pages import Bench

pytestmark = pytest.mark.browser


def test_a_class_from_the_sliders_to_a_chosen_model(page, tmp_path):
    with servers.voila(tmp_path, "app", "unitroots") as address:
        page.goto(address)
        app = Bench(page)
        expect(app.text("Half of one is gone in 6.6 periods")).to_be_visible()
        rho = app.app.locator(".widget-slider:visible", has_text="ρ").locator(".noUi-handle")
        for _ in range(10):
            rho.press("ArrowRight")
        expect(app.text("A unit root: a shock never fades.")).to_be_visible()

        app.tab("Roots")
        app.button("Two unit roots").click()
        expect(app.text("difference twice")).to_be_visible()
        app.tab("Dickey-Fuller")
        expect(app.text(re.compile(r"From \d{2,3} random walks"))).to_be_visible()
        expect(app.text("From 10,000 random walks")).to_be_visible()
        expect(app.cell("5%", 2)).to_have_text("-2.89")
        app.tab("Power")
        expect(app.chart("Power of the Dickey-Fuller test")).to_contain_text("300 observations")
        app.tab("Two forecasts")
        expect(app.chart("Two forecasts of log_gdp_per_capita")).to_contain_text("what happened")

        app.tab("Is it stationary?")
        expect(app.text("stationary? Not about a linear trend.")).to_be_visible()
        app.choose("Show", "Zivot-Andrews")
        expect(app.text("in the intercept and trend, after")).to_be_visible()
        app.tab("Select")
        expect(app.app.locator(".tsm-choices button:enabled")).to_have_count(16)
        app.app.get_by_title("Load ARMA(2,1)").click()
        expect(app.text("On the Model tab: ARMA(2,1).")).to_be_visible()
        app.tab("Model")
        expect(app.cell("ar2")).to_be_visible()
        page.close()
