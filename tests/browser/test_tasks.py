"""From a file of one's own to an answer, by the Start tab."""

import io
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from arch import arch_model
from playwright.sync_api import expect
from scipy import stats

from tests.browser.pages import Bench

pytestmark = pytest.mark.browser

JARGON = re.compile(r"ARIMA|GARCH|likelihood|differenc|Student", re.IGNORECASE)


class Newcomer(Bench):
    """Someone who has just opened the app, and counts the clicks."""

    clicks = 0

    def open_file(self, path):
        self.app.locator(".tsm-start input[type=file]").set_input_files(path)
        expect(self.app.locator(".tsm-data-name")).to_have_text(path.name)
        expect(self.text("What would you like to do?")).to_be_visible()

    def suggested_task(self, title):
        best = self.app.locator(".tsm-best-task")
        expect(best.locator("h3")).to_have_text(title)
        assert not JARGON.search(self.app.locator(".tsm-start").inner_text())
        self.clicks += 1
        best.locator(".mod-primary").click()

    @property
    def answer(self):
        return self.app.locator(".tsm-headline .tsm-plain:visible")


@pytest.fixture
def newcomer(page, voila):
    page.goto(voila)
    user = Newcomer(page)
    expect(user.chart("log(passengers)")).to_be_visible()
    yield user
    page.goto("about:blank")


def usual_sales(months):
    t = months.asi8 - pd.Period("2018-01").ordinal
    return 42_000 * np.exp(0.006 * t + 0.18 * np.sin(t * np.pi / 6) + 0.25 * (months.month == 12))


def write_sales(path):
    """With a title, a constant column, amounts as text, a total and a footnote."""
    months = pd.period_range("2018-01", periods=96, freq="M")
    sales = usual_sales(months) * np.exp(np.random.default_rng(0).normal(0, 0.03, 96))
    book = openpyxl.Workbook()
    rows = [
        [month.strftime("%b %Y"), 7, f"${each:,.0f}"]
        for month, each in zip(months, sales, strict=True)
    ]
    heading = [["Acme Stores: monthly sales"], [], ["Month", "Store no.", "Sales ($)"]]
    for row in (*heading, *rows, ["Total", None, f"${sales.sum():,.0f}"], [], ["Source: ledger"]):
        book.active.append(row)
    book.save(path)


def test_a_messy_seasonal_workbook_becomes_a_forecast_in_dollars(newcomer, tmp_path):
    write_sales(tmp_path / "sales.xlsx")
    newcomer.open_file(tmp_path / "sales.xlsx")
    expect(newcomer.chart("Sales ($)")).to_be_visible()
    newcomer.suggested_task("Forecast a series")
    expect(newcomer.answer).to_contain_text("Sales ($) for 2026-01")
    table = pd.read_csv(io.BytesIO(newcomer.download(newcomer.button("Download as CSV"))))
    assert newcomer.clicks + 1 <= 5
    truth = usual_sales(pd.PeriodIndex(table["period"], freq="M"))
    assert len(table) >= 12
    assert table["mean"].to_numpy() == pytest.approx(truth, rel=0.05)
    assert ((table["lower_95"] < truth) & (truth < table["upper_95"])).all()

    newcomer.menu("Keep")
    kept = newcomer.app.locator(".tsm-kept-name")
    kept.click()
    reader = newcomer.app.locator(".tsm-reader")
    expect(reader).to_contain_text("Sales ($) for 2026-01")
    expect(reader.locator("img").first).to_be_visible()
    newcomer.button("Back to the tabs").click()
    expect(newcomer.chart("Forecast of Sales ($)")).to_be_visible()


def write_prices(path):
    """As Yahoo gives them, with a row of nulls. Returns the adjusted closes."""
    rng = np.random.default_rng(1)
    variance, returns = 1.0, []
    for draw in rng.standard_normal(1500):
        returns.append(variance**0.5 * draw)
        variance = 0.04 + 0.1 * returns[-1] ** 2 + 0.86 * variance
    days = pd.bdate_range(end="2025-06-26", periods=1500, name="Date")
    adjusted = pd.Series(80 * np.exp(np.cumsum(returns) / 100), days).round(6)
    close = adjusted * np.repeat([1.3, 1.2, 1.1, 1.0], 375)
    prices = {"Open": close.shift().bfill(), "High": close * 1.01, "Low": close * 0.99}
    volume = rng.integers(10**6, 10**7, 1500)
    table = pd.DataFrame({**prices, "Close": close, "Adj Close": adjusted, "Volume": volume})
    table.iloc[700] = np.nan
    table.to_csv(path, na_rep="null")
    return table["Adj Close"].dropna()


def test_a_yahoo_file_gives_tomorrows_value_at_risk(newcomer, tmp_path):
    prices = write_prices(tmp_path / "ACME.csv")
    newcomer.open_file(tmp_path / "ACME.csv")
    expect(newcomer.chart("Adj Close")).to_be_visible()
    newcomer.suggested_task("Measure risk")
    expect(newcomer.answer).to_contain_text("On 1 day in 100")
    expect(newcomer.answer).to_contain_text("2025-06-27")
    expect(newcomer.answer).to_be_in_viewport()
    assert newcomer.clicks <= 5

    returns = 100 * np.log(prices).diff().dropna()
    tomorrow = arch_model(returns).fit(disp="off").forecast(horizon=1)
    worst = stats.norm.ppf(0.01, tomorrow.mean.iloc[-1, 0], tomorrow.variance.iloc[-1, 0] ** 0.5)
    shown = re.search(r"more than ([\d.]+)%", newcomer.answer.inner_text())[1]
    assert float(shown) == pytest.approx(100 * (1 - np.exp(worst / 100)), abs=0.06)


def test_the_bar_reaches_every_tab_and_advice_is_undone(in_voila):
    bench = in_voila
    bench.tab("Data")
    bench.choose("Example", "US GDP per head")
    expect(bench.text("1790 to 2020")).to_be_visible()
    bench.choose("Taken as", "Log")
    bench.type("From", "1950")
    bench.tab("Is it stationary?")
    expect(bench.chart("log(gdp_per_capita)")).to_be_visible()
    # The Code on view may be replaced until the page has settled.
    expect(bench.text("Phillips-Perron")).to_be_visible()
    expect(bench.app.locator(".tsm-busy")).to_be_hidden()
    bench.app.locator("summary:visible").click()
    expect(bench.text(re.compile(r"\.loc\['?1950'?:\]"))).to_be_visible()
    bench.tab("Forecast")
    expect(bench.chart("Forecast of gdp_per_capita")).to_be_visible()

    bench.tab("Data")
    bench.choose("Example", "DEM/GBP daily returns")
    expect(bench.text("1,974 observations")).to_be_visible()
    bench.tab("Model")
    bench.app.locator(".tsm-next:visible").get_by_text(re.compile("GARCH")).click()
    expect(bench.cell("beta1")).to_be_visible()
    bench.menu("Undo")
    expect(bench.text("Constant mean model of ret")).to_be_visible()
