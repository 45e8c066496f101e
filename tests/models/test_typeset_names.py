"""Names and expressions in a typeset equation."""

import re

import pytest

import tsm_widgets as tsm
from tsm_widgets.models.common.styles import Latex

MONTHS = ["Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
HARMLESS = {"text", "backslash", "wedge", "sim", "times", "mathrm"}


@pytest.mark.parametrize(
    ("name", "latex"),
    [
        ("gdp_per_capita_in_dollars", r"\mathrm{gdp\_per\_capita\_in\_dollars}"),
        ("Sales ($)", r"{\text{Sales (}\$\text{)}}"),
        ("Größe", r"{\text{Größe}}"),
        ("log(sales)", r"{\text{log(sales)}}"),
        ("100 * diff(log(`Adj Close`))", r"{(\text{100}\times \text{diff(log(Adj Close))})}"),
        ("trend()^2", r"{(\text{trend()}^{2})}"),
        ("relig[Catholic] * yrsmarr", r"{(\text{relig[Catholic]}\times \text{yrsmarr})}"),
        ("seasons()[Feb]", r"{\text{seasons()[Feb]}}"),
    ],
)
def test_a_name_is_typeset_as_itself(name, latex):
    assert Latex().column(name, 1) == latex + "_{t-1}"


@pytest.mark.parametrize(
    "name", [r"\href{x}{y}", "}}{", r"a\) $b$ \(", "50% & #1", "x^2^3~", "a\nb", "\\"]
)
def test_a_name_can_neither_run_a_command_nor_leave_its_group(name):
    tokens = re.findall(r"\\[a-z]+|\\.|.", Latex().column(name), re.DOTALL)
    commands = {token[1:] for token in tokens if token[0] == "\\"}
    assert commands <= HARMLESS | set("$%&#_{}")
    assert not set(tokens) & set("$%&#~\n")
    assert tokens.count("{") == tokens.count("}")


@pytest.mark.parametrize("family", [tsm.Regression, tsm.Equation])
def test_seasonal_dummies_are_one_sum_and_hide_no_other_regressor(family):
    x = ["price", *(f"seasons()[{month}]" for month in MONTHS), "income", "rain"]
    equation = family("y", x=x)._typeset(["y", *x]).lines[0]
    assert equation.count("seasons") == equation.count(r"\sum_j") == 1
    assert all(name in equation for name in ("price", "income", "rain"))


def test_a_very_long_name_is_cut_and_the_legend_has_it_whole():
    name = "word " * 40
    lines, legend = tsm.Regression(name)._typeset([name])
    assert len(lines[0]) < 120 and name in legend
