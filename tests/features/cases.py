"""A model of each family and method, with the example that it is fitted to."""

import re
from pathlib import Path

import numpy as np

import tsm_widgets as tsm
from tests.widgets.test_families import EC, MODELS, load

ROOT = Path(__file__).parents[2]


def gaussian(p, data):
    errors = data["dcons"] - p["a"] - p["b"] * data["ddpi"]
    return -0.5 * (np.log(2 * np.pi) + p["log_var"] + errors**2 / np.exp(p["log_var"]))


def equation(**options):
    return "us_growth", tsm.Equation("dcons", **options)


FAMILIES = [
    equation(),
    equation(ar=1, ma=1, x="ddpi"),
    equation(ar=1, x="ddpi", method="exact"),
    equation(ar=1, x="ddpi", method="least_squares"),
    equation(ar=1, method="whittle"),
    equation(d="estimate", errors="ged"),
    equation(x="ddpi", method="gmm", instruments=["ddpi(-1)", "tbill", "dcons(-1 to -2)"]),
    equation(ar=1, variance=tsm.GARCH(), errors="skew_t"),
    equation(ar=1, variance=tsm.EGARCH(in_mean="sd")),
    equation(ar=1, regimes=tsm.Markov()),
    equation(ar=1, regimes=tsm.Threshold("ddpi(-1)")),
    ("airline", tsm.Equation("passengers", d=1, ma=1, seasonal=(0, 1, 1, 12), intercept=None)),
    ("us_consumption", tsm.Equation("cons", d=1, error_correction=EC(["cons", "dpi"]))),
    ("us_consumption", tsm.Nonlinear("cons = a + b * dpi^g")),
    ("us_growth", tsm.Custom("dcons", {"a": 0.5, "b": 0.5, "log_var": 0.0}, loglik=gaussian)),
    ("us_growth", tsm.Regression("dcons", ["ddpi", "tbill"])),
    ("us_growth", tsm.Discrete("falls", ["ddpi", "falls(-1)"])),
    ("grunfeld", tsm.Panel("inv", ["value", "capital"], "firm")),
    ("grunfeld", tsm.Simultaneous([tsm.Regression(y, "value") for y in ("inv", "capital")],
                                  unit="firm", effects="unit")),
    ("nelson_plosser", tsm.JumpModel("M")),
    ("nelson_plosser", tsm.JumpModel("M", jumps="bernoulli", method="gmm")),
    ("india_crops", tsm.YieldModel("rice_yield", family="normal")),
    ("india_crops", tsm.YieldModel("rice_yield")),
    ("india_crops", tsm.YieldModel("rice_yield", method="two_stage")),
    ("india_crops", tsm.YieldModel("rice_yield", method="rma")),
    ("india_crops", tsm.YieldModel("rice_yield", x="rice_area", family="normal")),
    *MODELS,
]  # fmt: skip


def fitted(name, model):
    """The data get a column of noise, for the tests that add a variable."""
    data = load(name)
    return model.fit(data.assign(noise=np.random.default_rng(10).standard_normal(len(data))))


def manuals_examples():
    """What the code in the architecture page defines."""
    text = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    names = {}
    for block in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(block, names)
    return names
