import re

import pytest
from playwright.sync_api import expect

from tests.browser.test_families import no_label_is_clipped

pytestmark = pytest.mark.browser


def test_histograms_fill_in_and_cancel_keeps_them(in_voila):
    bench = in_voila
    bench.start_a_long_bootstrap()
    heading = bench.text(re.compile(r"^[\d,]+ replications$"))
    expect(heading).not_to_have_text(heading.inner_text())
    bench.button("Cancel").click()
    expect(bench.text("Cancelled. This is what was finished.")).to_be_visible()
    expect(bench.button("Cancel")).to_be_hidden()
    expect(bench.cell("sma1", 7)).to_have_text(re.compile(r"^[<\d]"))
    no_label_is_clipped(bench)
