import io
import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.reference import Case

pytestmark = pytest.mark.browser


def example(bench, title, heading):
    bench.tab("Data")
    bench.choose("Example", title)
    bench.tab("Model")
    expect(bench.text(heading)).to_be_visible()


def shows(cell, value, digits=6):
    expect(cell).to_have_text(f"{value:#.{digits}g}")


def no_label_is_clipped(bench):
    labels = bench.app.locator(".widget-label:visible")
    clipped = "all => all.filter(e => e.scrollWidth > e.clientWidth).map(e => e.textContent)"
    assert labels.evaluate_all(clipped) == []


def test_a_probit_and_then_two_stage_least_squares(in_voila):
    bench, expected = in_voila, Case("2sls_mroz").expected
    example(bench, "Married women's work", "Probit model of inlf")
    for name in ("expersq", "kidsge6"):
        bench.choose("Regressors", name)
        expect(bench.regressor(name)).to_be_visible()
    bench.button("Estimate").click()
    shows(bench.cell("educ"), Case("probit_logit_mroz").expected["coef_probit"]["educ"])
    expect(bench.chart("inlf against its index")).to_be_visible()
    bench.tab("Diagnose")
    bench.button("Marginal effects").click()
    # The average partial effect in Wooldridge's Introductory Econometrics, chapter 17.
    expect(bench.cell("kidslt6")).to_have_text(re.compile(r"-0\.261"))
    no_label_is_clipped(bench)
    bench.tab("Forecast")
    expect(bench.chart("inlf as nwifeinc alone varies")).to_be_visible()

    bench.tab("Model")
    bench.choose("Family", "Linear regression")
    expect(bench.text("Regression of inlf")).to_be_visible()
    for name in ("nwifeinc", "age", "kidslt6", "kidsge6"):
        row = bench.regressor(name)
        row.get_by_role("button").click()
        expect(row).to_have_count(0)
    bench.choose("Series", "lwage")
    bench.choose("Method", "Two-stage (IV)")
    bench.choose("Endogenous", "educ")
    expect(bench.text("Name the excluded instruments")).to_be_visible()
    for name in ("motheduc", "fatheduc"):
        bench.choose("Instruments", name)
        expect(bench.regressor(name)).to_be_visible()
    bench.button("Estimate").click()
    shows(bench.cell("educ"), expected["coef"]["educ"])
    expect(bench.cell("Sargan", 2)).to_have_text(f"{expected['sargan']:.3f}")
    expect(bench.app.locator(".tsm-equation mjx-container")).to_have_count(1)
    no_label_is_clipped(bench)


def test_a_panel_from_fixed_to_random_effects(in_voila):
    bench, fixed = in_voila, Case("panel_fe_grunfeld").expected
    example(bench, "Investment of ten firms", "Panel regression of inv")
    shows(bench.cell("capital"), fixed["coef_within"]["capital"])
    bench.button("Standard errors and search").click()
    bench.choose("Std. errors", "Clustered by unit")
    bench.button("Estimate").click()
    shows(bench.cell("capital", 2), fixed["se_within_cluster"]["capital"], 4)
    bench.choose("Effects", "Random (GLS)")
    bench.button("Estimate").click()
    shows(bench.cell("const"), Case("panel_re_grunfeld").expected["coef_fgls"]["const"])
    expect(bench.text("so random ones may do")).to_be_visible()
    no_label_is_clipped(bench)
    bench.drag("inv by period", 0.5, 0.99)
    expect(bench.field("From")).to_have_value("1945")


@pytest.mark.slow
def test_the_niles_level(in_voila):
    bench, case = in_voila, Case("local_level_nile")
    example(bench, "Flow of the Nile", "100 observations")
    bench.choose("Family", "State space")
    shows(bench.cell("var_level"), case.expected["var_level"])
    expect(bench.chart("flow and its smoothed level")).to_be_visible()
    bench.tab("Diagnose")
    bench.button("States and disturbances").click()
    expect(bench.chart("level: smoothed")).to_be_visible()
    table = pd.read_csv(io.BytesIO(bench.download(bench.button("Download as CSV"))))
    case.check("smoothed_level", table["level"][[0, 27, 99]])
    case.check("smoothed_level_variance", np.square(table["level (s.e.)"][[0, 27, 99]]))
    bench.choose("Show", "Filtered")
    expect(bench.chart("level: filtered")).to_be_visible()
    bench.tab("Forecast")
    shows(bench.cell("1971"), case.expected["forecast"][0])
    bench.tab("Model")
    bench.choose("Trend", "Your own matrices")
    bench.button("Estimate").click()
    shows(bench.cell("var_noise"), case.expected["var_irregular"])
    no_label_is_clipped(bench)
