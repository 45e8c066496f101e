import io
import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser import servers
from tests.browser.pages import Bench
from tests.reference import Case

pytestmark = pytest.mark.browser


def test_garch_on_dem_gbp_from_data_to_forecast(bench):
    bench.tab("Data")
    bench.choose("Example", "DEM/GBP daily returns")
    expect(bench.text("1,974 observations")).to_be_visible()
    bench.tab("Diagnose")
    expect(bench.text("Volatility comes in clusters")).to_be_visible()
    volatility = bench.chart("Volatility").locator("path.line").last
    heights = lambda: set(re.findall(r",([\d.]+)", volatility.get_attribute("d")))  # noqa: E731
    # Far more points than the opening example's, though thinned to the chart's width.
    expect(volatility).to_have_attribute("d", re.compile(r"^M[^L]+(L[^L]+){400,1973}$"))
    assert len(heights()) == 1
    flat = volatility.get_attribute("d")

    bench.tab("Model")
    bench.choose("Variance", "GARCH")
    expect(bench.cell("beta1")).to_have_text(re.compile(r"0\.80597"))
    assert round(float(bench.cell("beta1").inner_text()), 3) == 0.806
    expect(bench.app.locator(".tsm-equation mjx-container")).to_have_count(3)

    bench.tab("Diagnose")
    expect(bench.text("No sign of volatility clustering is left")).to_be_visible()
    expect(volatility).not_to_have_attribute("d", flat)
    bench.page.wait_for_timeout(500)
    assert len(heights()) > 400

    bench.tab("Forecast")
    expect(bench.chart("Forecast of ret")).to_be_visible()
    expect(bench.cell("1975")).to_have_text(re.compile(r"-0\.006190"))
    table = pd.read_csv(io.BytesIO(bench.download(bench.button("Download as CSV"))))
    case = Case("garch_fcp")
    mu, omega, alpha, beta = case.expected["coef"].values()
    last_shock = case.data["ret"].iloc[-1] - mu
    variance = omega + alpha * last_shock**2 + beta * case.expected["variance_last"]
    assert table["variance"][0] == pytest.approx(variance, rel=1e-4)


def test_dragging_sets_the_sample_in_a_tab_that_was_hidden(in_voila):
    bench = in_voila
    bench.tab("Data")
    bench.choose("Example", "Flow of the Nile")
    expect(bench.text("1871 to 1970")).to_be_visible()
    bench.tab("Model")
    bench.drag("flow: actual and fitted", 28.5 / 99, 79.5 / 99)
    expect(bench.text("1900 to 1950, 51 observations")).to_be_visible()
    bench.app.locator("summary:visible").click()
    expect(bench.text("sample=('1900', '1950')")).to_be_visible()
    bench.button("All dates").click()
    expect(bench.text("1872 to 1970, 99 observations")).to_be_visible()


def test_quick_slider_moves_end_on_the_last_and_values_can_be_fixed(in_voila):
    bench = in_voila
    bench.app.locator(".noUi-handle").first.focus()
    for key in ["ArrowRight"] * 6 + ["ArrowLeft"] * 5:
        bench.page.keyboard.press(key)
    bench.button("Estimate").click()
    expect(bench.text("ARIMA(1,1,1)(0,1,1)[12]")).to_be_visible()
    bench.button("Values").click()
    value = bench.app.get_by_title("The starting or fixed value of ar1").last
    value.fill("half")
    value.press("Enter")
    expect(bench.app.get_by_role("alert")).to_contain_text("'half', given for ar1, is not a number")
    value.fill("0")
    value.press("Enter")
    bench.app.locator(".tsm-values input[type=checkbox]").first.check()
    bench.button("Estimate").click()
    expect(bench.cell("ar1", 2)).to_have_text("fixed")
    expect(bench.cell("ma1")).to_have_text("-0.401823")


def test_regimes_shade_the_chart_and_a_long_equation_fits_a_small_window(in_voila):
    bench = in_voila
    bench.page.set_viewport_size({"width": 1000, "height": 600})
    expect(bench.button("Estimate")).to_be_in_viewport()
    bench.tab("Data")
    bench.choose("Example", "US GNP growth (Hamilton)")
    expect(bench.text("1951Q2 to 1984Q4")).to_be_visible()
    bench.tab("Model")
    bench.field("Live").uncheck()
    bench.app.get_by_role("spinbutton").first.fill("4")
    bench.button("Regimes").click()
    bench.choose("Regimes", "Markov")
    bench.field("Hamilton's form").check()
    bench.button("Estimate").click()
    expect(bench.cell("mean[1]")).to_have_text(re.compile(r"-0\.3588"))  # Hamilton (1989)
    expect(bench.chart("actual and fitted")).to_contain_text("regime 1")
    expect(bench.chart("Probability of regime 1")).to_be_visible()

    bench.field("Hamilton's form").uncheck()
    bench.field("Switch: variance").check()
    bench.choose("Variance", "HYGARCH")
    equation = bench.app.locator(".tsm-equation:visible")
    expect(equation.locator("mjx-container + mjx-container").first).to_be_visible()
    assert equation.evaluate("e => e.scrollWidth <= e.clientWidth")
    expect(equation.locator("mjx-merror")).to_have_count(0)


@pytest.mark.slow
@pytest.mark.parametrize(
    "bench", ["lab", pytest.param("voila", marks=pytest.mark.slow)], indirect=True
)
def test_a_50_mb_upload_with_hostile_names(bench, tmp_path):
    name = "<img src=x onerror=alert(1)>"
    values = np.random.default_rng(0).normal(size=(660_000, 4))
    frame = pd.DataFrame(values, columns=[name, "=1+1", "a_b & 5%", 'it\'s "x"'])
    frame.to_csv(tmp_path / "large.csv", index=False)
    assert (tmp_path / "large.csv").stat().st_size > 50e6
    bench.upload(tmp_path / "large.csv")
    expect(bench.text("660,000 observations")).to_be_visible()
    expect(bench.text("What would you like to do?")).to_be_visible()
    for tab in ("Explore", "Model", "Forecast"):
        bench.tab(tab)
        expect(bench.chart(name)).to_be_visible()
    assert float(bench.cell("660000").inner_text()) == pytest.approx(values[:, 0].mean(), rel=1e-5)
    expect(bench.app.locator("img")).to_have_count(0)


def test_a_date_is_drawn_as_itself_and_zooms(in_lab):
    bench = in_lab(
        "import pandas as pd\n"
        "days = pd.date_range('2020-03-28', periods=5)\n"
        "tsm.plot(pd.Series([1.0, 2, 7, 2, 1], days, name='price'))"
    )
    chart = bench.chart("price")
    tick = chart.locator(".tick text", has_text="2020-03-30")
    expect(tick).to_be_visible()
    x, y = bench.point("price", 0.5)
    assert tick.bounding_box()["x"] + tick.bounding_box()["width"] / 2 == pytest.approx(x, abs=3)
    bench.page.mouse.move(x, y)
    expect(chart.locator(".tsm-tip")).to_have_text(re.compile(r"2020-03-30\s*price: 7"))
    bench.drag("price", 0.2, 0.8)
    expect(chart.locator(".tick text", has_text="2020-03-28")).to_have_count(0)
    chart.get_by_role("button", name="Zoom out").click()
    expect(chart.locator(".tick text", has_text="2020-03-28")).to_be_visible()


def test_a_long_fit_shows_progress_and_can_be_cancelled(in_lab):
    bench = in_lab(
        "import numpy as np\n"
        "noise = np.random.default_rng(0).normal(size=1_000_000)\n"
        "tsm.Workbench(noise, tsm.Equation('y', ar=6, ma=6, errors='t'))"
    )
    expect(bench.text(re.compile(r"Estimating: step \d+"))).to_be_visible()
    expect(bench.app.locator(".progress-bar")).to_be_visible()
    expect(bench.chart("The criterion during the search")).to_be_visible()
    bench.button("Cancel").click()
    expect(bench.text("Cancelled. Press Estimate")).to_be_visible()
    expect(bench.button("Cancel")).to_be_hidden()


@pytest.mark.slow
def test_the_first_run_compiles_nothing_for_its_first_fit(page, tmp_path):
    cache = tmp_path / "cache"
    with servers.voila(tmp_path, environment={"NUMBA_CACHE_DIR": str(cache)}) as address:
        page.goto(address)
        Bench(page).opened()
        assert not list(cache.rglob("*.nbc"))
        page.goto("about:blank")


@pytest.mark.slow
def test_a_large_first_fit_shows_its_series_and_says_that_it_waits(page, tmp_path):
    environment = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    with servers.voila(tmp_path, "app", "jumps", environment=environment) as address:
        page.goto(address)
        bench = Bench(page)
        expect(bench.text("Compiling for this computer")).to_be_visible()
        expect(page.locator("path.line[d*='L']").first).to_be_visible()
        bench.tab("Model")
        expect(bench.cell("jump_mean")).to_have_text(re.compile(r"^-316\."))
        page.goto("about:blank")


@pytest.mark.slow
def test_the_niles_jump_by_two_families(in_voila):
    bench = in_voila
    bench.tab("Data")
    bench.choose("Example", "Flow of the Nile")
    expect(bench.text("1871 to 1970")).to_be_visible()
    bench.tab("Diagnose")
    expect(bench.text("ARIMA(0,1,1) model of flow")).to_be_visible()
    expect(bench.cell("Ljung-Box", 3)).to_have_text("χ²(9)")
    bench.button("Outliers and level shifts").click()
    bench.button("Search").click()
    expect(bench.cell("1899")).to_have_text("level shift")
    bench.tab("Model")
    bench.choose("Family", "Permanent jumps")
    expect(bench.cell("jump_mean")).to_have_text(re.compile(r"^-316\."))
    expect(bench.chart("Probability of a jump")).to_be_visible()


def test_scripts_that_load_late_still_get_their_messages(chromium, voila, tmp_path):
    """As on a busy computer, every script misses anywidget's two seconds."""
    (tmp_path / "late.csv").write_text("year,y\n2001,3\n2002,5\n2003,4\n2004,8\n")
    with chromium.new_context() as context:
        context.add_init_script(
            "const usual = AbortSignal.timeout.bind(AbortSignal);"
            "AbortSignal.timeout = (ms) => usual(ms === 2000 ? 0 : ms);"
        )
        page, late = context.new_page(), []
        page.on("pageerror", lambda error: late.append(str(error)))
        page.goto(voila)
        bench = Bench(page).opened()
        bench.upload(tmp_path / "late.csv")
        expect(bench.text("What would you like to do?")).to_be_visible()
        bench.tab("Data")
        expect(bench.cell("2004")).to_have_text("8")
        expect(bench.button("Open a file…")).to_be_visible()
        assert b"2003,4" in bench.download(bench.button("Save as CSV"))
    assert any("Failed to initialize" in each for each in late)
