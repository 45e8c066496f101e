import re

import pytest
from playwright.sync_api import expect

from tests.browser import servers
from tests.browser.pages import Bench

pytestmark = pytest.mark.browser


def test_from_the_nile_to_a_plain_answer_and_on_to_an_upload(page, tmp_path, rng):
    with servers.voila(tmp_path, "app", "jumps") as address:
        page.goto(address)
        app = Bench(page)
        expect(app.text("I have cash and futures prices")).to_be_visible()
        app.tab("Model")
        expect(app.cell("jump_mean")).to_have_text(re.compile(r"^-316\."))
        expect(app.chart("flow and its permanent level")).to_contain_text("likely jump")
        expect(app.chart("Density of the changes")).to_contain_text("normal")
        app.tab("Best length")
        expect(app.chart("RMSE of moving averages")).to_contain_text("model: best at 9")
        expect(app.cell("× 1", 1)).to_have_text("20")
        app.tab("Race")
        expect(app.text("1921 to 1970, 50 forecasts")).to_be_visible()

        app.tab("What if")
        expect(app.text("The best length is 9")).to_be_visible()
        app.app.locator(".widget-slider:visible", has_text="Jump rate").locator(
            ".noUi-handle"
        ).press("End")
        expect(app.text("The best length is 1")).to_have_text("The best length is 1")

        app.tab("Answer")
        for words in ("Some may be", "Most likely in 1899.", "The last 9 years.", "for 1971 is"):
            expect(app.text(words)).to_be_visible()

        rows = (f"{1950 + t},{10 * (t > 17) + rng.normal():.3f}" for t in range(40))
        (tmp_path / "mine.csv").write_text("\n".join(["year,price", *rows]))
        app.upload(tmp_path / "mine.csv")
        expect(app.text("1950 to 1989")).to_be_visible()
        app.tab("Checks")
        app.button("Cancel").click()
        expect(app.button("Start again").first).to_be_visible()
        app.app.locator(".tsm-row:visible", has_text="Replications").locator("input").fill("19")
        page.keyboard.press("Enter")
        expect(app.chart("CDF: jump model")).to_be_visible()
        app.tab("Answer")
        expect(app.text("Most likely in 1968.")).to_be_visible()
        page.close()
