"""A script exported by mouse prints what the page showed."""

import re

import pytest
from playwright.sync_api import expect

from tests.widgets import printed

pytestmark = pytest.mark.browser


def test_a_cancelled_monte_carlo_is_kept_and_its_script_repeats_it(in_voila):
    bench = in_voila
    bench.tab("Simulate")
    bench.button("Monte Carlo experiment").click()
    count = bench.app.locator(".tsm-row", has_text="Samples").locator("input[type=number]:visible")
    count.fill("1000000")
    count.press("Enter")
    expect(bench.text("of 1,000,000")).to_be_visible()
    heading = bench.text(re.compile(r"^[\d,]+ replications$"))
    expect(heading).not_to_have_text(heading.inner_text())
    bench.button("Cancel").click()
    expect(bench.text("Cancelled. This is what was finished.")).to_be_visible()
    bench.menu("Keep")
    expect(bench.text("Kept for the report")).to_be_visible()
    row = [bench.cell("sma1", column).inner_text() for column in range(1, 8)]
    bench.menu("Export")
    script = bench.download(bench.button("Script")).decode()
    assert "of 1,000,000 replications. This repeats those." in script
    assert ["sma1", *row] in [line.split() for line in printed.run(script).splitlines()]
