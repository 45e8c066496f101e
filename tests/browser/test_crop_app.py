import io

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser import servers
from tests.browser.pages import Bench

pytestmark = pytest.mark.browser


def test_rate_a_county_then_a_state_then_an_export(page, tmp_path, real_data, samples):
    with servers.voila(tmp_path, "app", "crops") as address:
        page.goto(address)
        app = Bench(page)
        expect(app.chart("Adair: yields")).to_contain_text("95% of years")
        app.choose("Crop", "Soybeans")
        expect(app.text("Iowa soybeans")).to_be_visible()
        app.choose("Yields of", "Webster")
        app.type("To", "2007")
        expect(app.cell("Log-likelihood")).to_have_text("-220.456")

        app.tab("Rates")
        expect(app.chart("Webster in 2008")).to_contain_text("loss, a chance of")
        year, coverage = (app.app.locator(".noUi-handle:visible").nth(i) for i in (0, 1))
        for shown in (2007, 2006):
            year.press("ArrowLeft")
            expect(app.text(f"Schedule for {shown}")).to_be_visible()
        expect(app.text("Rate 0.238%")).to_be_visible()
        coverage.press("End")
        expect(app.chart("Premium rates at 95% coverage")).to_contain_text("Two-stage Beta")

        app.tab("Compare")
        expect(app.cell("Two-stage Beta", 2)).to_have_text("-226.02")
        app.tab("All counties")
        expect(app.text("99 of 99 columns rated")).to_be_visible()
        app.app.get_by_role("button", name="Kossuth:").click()
        expect(app.text("Kossuth: a fair rate of")).to_contain_text("95% interval")
        app.choose("Method", "The Model tab's")
        expect(app.text("Time-varying Beta, 2008")).to_be_visible()
        saved = pd.read_csv(io.BytesIO(app.download(app.button("Save as CSV"))), index_col=0)
        assert saved["loglik"]["Sioux"] == pytest.approx(-226.702, abs=0.001)
        assert app.download(app.button("Save as xlsx")).startswith(b"PK")

        app.tab("Model")
        export = samples / "quickstats_georgia_cotton_yield.csv.gz"
        app.app.locator("input[type=file]").set_input_files(export)
        expect(app.text("1928 to 2024")).to_be_visible()
        app.choose("Yields of", "Appling")
        expect(app.text("no yields between 1972 and 1985")).to_be_visible()
        page.close()
