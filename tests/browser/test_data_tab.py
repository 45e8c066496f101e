import io
import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.data import agencies

pytestmark = pytest.mark.browser


@pytest.mark.sampled(2)
def test_a_european_file_is_settled_by_a_click_fitted_and_exported(bench, tmp_path):
    prices = np.random.default_rng(5).normal(1500, 200, 48).round(2)
    rows = [
        f"01/{i % 12 + 1:02}/{2016 + i // 12};" + f"{price:,.2f} €".translate({44: ".", 46: ","})
        for i, price in enumerate(prices)
    ]
    lines = ["Erzeugerpreise, monatlich", "Monat;Preis für Öl", *rows, rows[-1], "Quelle: erfunden"]
    (tmp_path / "preise.csv").write_bytes("\r\n".join(lines).encode("cp1252"))
    bench.upload(tmp_path / "preise.csv")
    expect(bench.text("2019-12 is the date of rows 50 to 51")).to_be_visible()
    bench.button("Keep the first").click()
    expect(bench.text("48 observations, monthly, 2016-01 to 2019-12")).to_be_visible()
    expect(bench.chart("Preis für Öl")).to_be_visible()
    bench.tab("Data")
    expect(bench.cell("2016-02")).to_have_text(f"{prices[1]:.2f}")

    bench.tab("Model")
    expect(bench.text("Constant mean model of Preis für Öl")).to_be_visible()
    assert float(bench.cell("mean").inner_text()) == pytest.approx(prices.mean(), abs=0.006)
    bench.app.locator(".noUi-handle:visible").first.press("ArrowRight")
    bench.button("Estimate").click()
    expect(bench.cell("ar1")).to_be_visible()
    slope = np.polyfit(prices[:-1], prices[1:], 1)[0]
    assert float(bench.cell("ar1").inner_text()) == pytest.approx(slope, rel=1e-5)

    bench.tab("Data")
    bench.button("Add").click()
    expect(bench.text("Added 'log_Preis für Öl'")).to_be_visible()
    saved = pd.read_csv(io.BytesIO(bench.download(bench.button("Save as CSV"))))
    np.testing.assert_allclose(saved["log_Preis für Öl"], np.log(prices))
    saved = pd.read_excel(
        io.BytesIO(bench.download(bench.button("Save as xlsx"))), engine="openpyxl"
    )
    np.testing.assert_allclose(saved["Preis für Öl"], prices)


def test_agencies_files_are_fitted_and_forecast_as_they_come(in_voila, tmp_path):
    bench = in_voila
    mean = np.mean([agencies.value(month) for month in agencies.MONTHS])
    files = {
        name: agencies.LAYOUTS[name] for name in ("French", "ONS", "BLS", "FRED-MD", "Shiller")
    }
    files["By year"] = (agencies.YEARS_BY_MONTHS, "value", agencies.MONTHS)
    for name, (content, series, _) in files.items():
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        bench.upload(tmp_path / name)
        expect(bench.app.locator(".tsm-data-name")).to_have_text(name)
        if name == "By year":  # it stays on the Data tab, which offers another reading
            bench.button("Make one monthly series").click()
        else:
            expect(bench.text("What would you like to do?")).to_be_visible()
        bench.tab("Data")
        expect(bench.cell("2015-02")).to_be_visible()
        expect(bench.text("84 observations, monthly, 2015-01 to 2021-12")).to_be_visible()
        bench.tab("Model")
        expect(bench.text(f"Constant mean model of {series}")).to_be_visible()
        assert float(bench.cell("mean").inner_text()) == pytest.approx(mean, abs=1e-3)
        bench.tab("Forecast")
        expect(bench.chart(f"Forecast of {series}")).to_be_visible()
        assert float(bench.cell("2022-01").inner_text()) == pytest.approx(mean, abs=1e-3)


def test_the_grid_scrolls_to_the_last_row_and_column(in_voila):
    bench = in_voila
    bench.tab("Data")
    bench.choose("Example", "Nelson-Plosser US series")
    expect(bench.cell("1860")).to_be_visible()
    bench.app.get_by_label("The data", exact=True).evaluate("port => port.scrollTo(1e6, 1e6)")
    expect(bench.app.locator(".tsm-grid tr").last).to_have_text(re.compile(r"^1988.*7\.59457"))
