import re

import numpy as np
import pandas as pd
import pytest

import tsm_widgets as tsm

TABS = ("Best length", "Race", "Checks", "What if", "Answer")


def said(panel):
    return " ".join(card.text.value + card.error.text for card in panel.cards)


@pytest.fixture
def user(drive):
    short = tsm.datasets.load("nile")["1880":"1920"]
    return drive(short, app=tsm.JumpApp)


@pytest.mark.sampled(2)
@pytest.mark.parametrize("title", TABS)
def test_each_tabs_code_prints_what_it_shows(user, title, capsys):
    user.set(first="1885")
    panel = user.tab(title, **{"replications": 19} if title == "Checks" else {})
    assert not user.errors and not any(card.error.text for card in panel.cards)
    names = {"data": user.bench.data}
    exec(panel.code.text, names)
    printed = capsys.readouterr().out
    expected = {
        "Best length": lambda: names["by_model"]._verdict,
        "Race": lambda: names["race"]._repr_html_(),
        "Checks": lambda: printed.split("19 simulations")[-2].split()[-1],
        "What if": lambda: printed.strip(),
        "Answer": lambda: f"p = {names['answer'].tests['trend'].pvalue:.3f}",
    }
    assert expected[title]() in said(panel)


def test_the_form_reaches_gmm(user):
    user.bench.data = tsm.simulated_basis("wheat", length=300, seed=3)
    user.model.specification.write({"kernel": "bartlett", "bandwidth": "4"})
    user.set(method="gmm")
    assert user.bench.fit.model.long_run == tsm.HAC("bartlett", 4)
    assert "J test" in user.model.estimates.value
    user.set(autocorrelation=False)
    assert "J test" not in user.model.estimates.value


def test_prices_become_a_basis_and_are_fitted(drive, rng):
    months = pd.period_range("1980-01", "2019-12", freq="M")
    futures = rng.uniform(3, 4, len(months))
    prices = pd.DataFrame(
        {"cash": futures - rng.uniform(0, 1, len(months)), "july": futures}, months
    )
    user = drive(prices, app=tsm.JumpApp)
    panel = user.tab("Data")
    user.set(action="basis", futures="july", month=6)
    user.press(panel.changing.apply)
    assert user.bench.fit.model.y == "basis"
    np.testing.assert_allclose(user.bench.data["basis"], (prices["cash"] - futures)[5::12])
    user.set(example="corn")
    assert "SIMULATED" in panel.about.text and user.bench.fit.model.y == "simulated_corn_basis"


@pytest.mark.parametrize("frequency", ["M", "Y"])
def test_ten_years_of_prices_reach_an_answer_in_one_click(drive, rng, frequency):
    dates = pd.period_range("2010-01", "2019-12", freq=frequency)
    futures = rng.uniform(3, 4, len(dates))
    cash = futures - rng.uniform(0, 1, len(dates))
    user = drive(pd.DataFrame({"Dec futures": futures, "Ames bid": cash}, dates), app=tsm.JumpApp)
    first = user.tab("Start").listed.children[0]
    assert first.task.title == "I have cash and futures prices"
    user.press(first.button)
    basis = (cash - futures)[9::12] if frequency == "M" else cash - futures
    np.testing.assert_allclose(user.bench.data["basis"], basis)
    panel = user.tab("Answer")
    assert "With 10 years, that cannot be tested." in said(panel)
    assert "The forecast of basis for 2020" in said(panel) and "RMSE in the past" in said(panel)


def test_the_futures_are_asked_for_and_not_guessed(drive, rng):
    months = pd.period_range("2010-01", "2019-12", freq="M")
    prices = pd.DataFrame(rng.uniform(3, 4, (len(months), 2)), months, ["Omaha", "Toledo"])
    user = drive(prices, app=tsm.JumpApp)
    card = user.tab("Start").task_cards["prices"]
    user.press(card.button)
    assert "Choose the column of futures prices" in card.error.text
    assert list(user.bench.data) == ["Omaha", "Toledo"]


def test_errors_stay_beside_their_cause(user):
    panel = user.tab("Race")
    user.set(lengths="1 x")
    assert "whole numbers" in panel.options.error.text
    user.bench.model = tsm.JumpModel("flow", method="marginal")
    panel = user.tab("Checks", replications=19)
    assert "Only a model with Bernoulli jumps" in panel.nested[1].error.text
    assert "p-value" in panel.nested[0].text.value
    with pytest.raises(tsm.SpecificationError, match="tsm.JumpModel"):
        tsm.JumpApp(model=tsm.Equation("flow"))


@pytest.mark.slow
def test_the_tabs_agree_on_the_best_length_and_the_race_includes_it(drive):
    user = drive(app=tsm.JumpApp)
    best = re.search(r"(\d+); in 95%", said(user.tab("Best length")))[1]
    assert f"The last {best} years." in said(user.tab("Answer"))
    assert f"average of {best}" in said(user.tab("Race", dates=4)) and best not in "135"
    user.set(lengths="2")
    user.bench.data = tsm.simulated_basis("wheat", seed=1)
    assert user.tab("Race").options.read()["lengths"] == "2"
