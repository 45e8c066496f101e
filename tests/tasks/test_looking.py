"""The first look at a table."""

import numpy as np
import pandas as pd
import pytest

import tsm_widgets as tsm
from tests.tasks.series import dated, garch, sales, walk, yahoo_file
from tsm_widgets.tasks.looking import (
    kind_of,
    likeliest_series,
    likely_companions,
    likely_regressors,
)


@pytest.fixture
def yahoo(rng, tmp_path):
    path = tmp_path / "ACME.csv"
    path.write_text(yahoo_file(garch(rng, 900)))
    return tsm.read(path)


def test_a_price_file_opens_on_its_adjusted_close_and_on_risk(yahoo):
    assert likeliest_series(yahoo) == "Adj Close"
    assert likeliest_series(yahoo.drop(columns="Adj Close")) == "Close"
    assert kind_of(yahoo, "Adj Close").tasks[0] == "risk"
    assert likely_regressors(yahoo, "Adj Close") == ["Volume"]


@pytest.mark.parametrize("name", ["Net sales", "widgets"])
def test_keys_and_dates_are_passed_over(rng, name):
    months = np.arange(96)
    frame = pd.DataFrame(
        {
            "n": months + 1,
            "InvoiceID": rng.permutation(96) + 5000,
            "Year": 2018 + months // 12,
            "Month": months % 12 + 1,
            "Store": 7,
            "Promotion": rng.integers(0, 2, 96),
            name: sales(rng),
        }
    )
    assert likeliest_series(frame) == name
    assert likely_regressors(frame, name) == ["Promotion"]


def test_seasonal_sales_are_described(rng):
    kind = kind_of(dated(start="2018", sales=sales(rng)), "sales")
    assert kind.description == (
        "96 monthly values, from 2018-01 to 2025-12. They trend upwards and repeat each year."
    )
    assert kind.tasks == ("forecast", "unit_roots")


def test_seasons_are_seldom_seen_where_there_are_none(rng):
    series = [
        make(120) for make in (rng.standard_normal, lambda n: walk(rng, n)) for _ in range(50)
    ]
    claims = ["repeat" in kind_of(dated(y=values), "y").description for values in series]
    assert sum(claims) <= 2


@pytest.mark.parametrize(
    ("example", "column", "tasks"),
    [
        ("mroz", "lwage", ("explain",)),
        ("biochemists", "art", ("explain",)),
        ("grunfeld", "inv", ("explain",)),
        ("dem_gbp", "ret", ("risk", "forecast", "unit_roots")),
        ("www_usage", "users", ("forecast", "unit_roots")),
        ("us_consumption", "cons", ("forecast", "explain", "unit_roots", "cointegration")),
    ],
)
def test_the_tasks_suit_the_data(example, column, tasks):
    assert kind_of(tsm.datasets.load(example), column).tasks == tasks


def test_a_series_is_not_explained_by_its_own_log():
    assert likely_regressors(tsm.datasets.load("airline"), "passengers") == []


def test_words_are_offered_as_factors_unless_they_name_the_rows(rng):
    frame = pd.DataFrame(
        {
            "name": [f"person {letter}{row}" for row, letter in enumerate("abcd" * 25)],
            "wage": rng.standard_normal(100),
            "region": rng.choice(["north", "south", "west"], 100),
        }
    )
    assert likely_regressors(frame, "wage") == ["region"]


def test_companions_wander(rng):
    frame = dated(a=walk(rng, 300), noise=rng.standard_normal(300), b=walk(rng, 300))
    assert likely_companions(frame, "a") == ["b"]


def test_a_column_with_nothing_in_it_suits_no_task():
    frame = dated(blank=np.full(30, np.nan), level=np.ones(30))
    assert kind_of(frame, "blank").tasks == kind_of(frame, "level").tasks == ()
