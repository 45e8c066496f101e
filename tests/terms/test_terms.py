"""Terms in a model give what columns made by hand give, in statsmodels or in numpy."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from pandas.tseries.holiday import USFederalHolidayCalendar
from scipy import stats
from statsmodels.stats.stattools import durbin_watson

import tsm_widgets as tsm
from tsm_widgets.data.formula import parse
from tsm_widgets.data.formula.walking import written


@pytest.fixture
def sales():
    rng = np.random.default_rng(1)
    dates = pd.period_range("2010-01", periods=132, freq="M")
    t = np.arange(1, 133)
    price = np.exp(1 + 0.1 * rng.standard_normal(132))
    level = 3 + 0.01 * t + 0.2 * np.sin(t * np.pi / 6) - 0.8 * np.log(price)
    frame = {"sales": np.exp(level + 0.05 * rng.standard_normal(132)), "price": price}
    return pd.DataFrame(frame, dates)


@pytest.fixture
def people():
    rng = np.random.default_rng(2)
    region = rng.choice(["North", "east", "West"], 300)
    years = rng.uniform(0, 20, 300)
    grade = rng.integers(1, 5, 300)
    wage = 1 + (region == "West") * (1 + 0.2 * years) + 0.1 * grade + rng.standard_normal(300)
    return pd.DataFrame({"wage": wage, "region": region, "years": years, "grade": grade})


def test_trend_and_dummies_match_statsmodels_and_extend_themselves(sales):
    terms = ["trend()", "trend()^2", "seasons()", "step('2015-03')", "log(price)"]
    fit = tsm.Regression("log(sales)", terms).fit(sales.iloc[:120], cov="standard")
    table = sales.assign(
        t=np.arange(1, 133), month=sales.index.month, after=sales.index >= "2015-03"
    )
    formula = "np.log(sales) ~ t + I(t**2) + C(month) + after + np.log(price)"
    other = smf.ols(formula, table.iloc[:120]).fit()
    assert fit.loglik == pytest.approx(other.llf)
    assert fit.params["seasons()[Mar]"] == pytest.approx(other.params["C(month)[T.3]"])
    assert fit.std_errors["log(price)"] == pytest.approx(other.bse["np.log(price)"])
    joint = other.wald_test_terms(scalar=True).table.loc["C(month)"]
    assert fit.tests["seasons()"].statistic == pytest.approx(joint["statistic"])
    assert tsm.stats.wald(fit, "seasons()").pvalue == pytest.approx(joint["pvalue"], rel=1e-6)
    forecast = fit.forecast(12, future=sales.iloc[120:][["price"]])
    assert forecast.mean.to_numpy() == pytest.approx(other.predict(table.iloc[120:]).to_numpy())
    assert fit.predict(sales.iloc[[125, 3]]).to_numpy() == pytest.approx(
        other.predict(table.iloc[[125, 3]]).to_numpy()
    )
    with pytest.raises(tsm.DataError, match="'price' has no value at 2020-01"):
        fit.forecast(12)


@pytest.mark.parametrize("rows", [slice(None), slice(7, None), slice(7, -20)])
def test_calendar_columns_from_generate_extend_too(sales, rows):
    formulas = "t = trend()", "t2 = t^2", "s = seasons()", "w = fourier(7.5, 1)"
    data = tsm.generate(sales, *formulas).iloc[rows]
    x = ["t", "t2", *(f"s{month}" for month in range(2, 13)), "wsin1", "wcos1"]
    fit = tsm.Regression("sales", x).fit(data)
    t = data["t"].iloc[-1] + np.arange(1, 15)
    months = (t - 1) % 12 + 1
    waves = np.sin(2 * np.pi * t / 7.5), np.cos(2 * np.pi * t / 7.5)
    design = np.array([t**0, t, t**2, *(months == month for month in range(2, 13)), *waves])
    assert fit.forecast(14).mean.to_numpy() == pytest.approx(fit.params.to_numpy() @ design)


def test_a_column_that_was_changed_afterwards_does_not_extend(sales):
    data = tsm.generate(sales, "t = trend()")
    data.loc["2015-01", "t"] = 0.0
    with pytest.raises(tsm.DataError, match="'t' has no value"):
        tsm.Regression("sales", "t").fit(data).forecast(2)


@pytest.mark.parametrize(
    ("terms", "formula"),
    [
        (["region", "years"], "C(region, Treatment('east')) + years"),
        (["factor(grade)", "years"], "C(grade) + years"),
        (["factor(grade, base=3)"], "C(grade, Treatment(3))"),
        (["region", "years", "region * years"], "C(region, Treatment('east')) * years"),
        (
            ["region", "factor(grade)", "factor(region) * factor(grade)"],
            "C(region, Treatment('east')) * C(grade)",
        ),
        (["factor(floor(years / 5))"], "C(np.floor(years / 5))"),
        (["region == 'West'"], "I(region == 'West')"),
    ],
)
def test_factors_match_statsmodels(people, terms, formula):
    fit = tsm.Regression("wage", terms).fit(people)
    other = smf.ols(f"wage ~ {formula}", people).fit()
    assert np.sort(fit.params) == pytest.approx(np.sort(other.params))
    assert fit.predict(people.iloc[:3]).to_numpy() == pytest.approx(other.fittedvalues[:3])


def test_each_dummys_name_is_a_term_that_gives_it(people):
    fit = tsm.Regression("wage", ["factor(region, 'West')", "region * years"]).fit(people)
    names = ["region[east]", "region[North]", "region[North] * years", "region[West] * years"]
    assert list(fit.params.index) == ["const", *names]
    assert tsm.Regression("wage", names).fit(people).params.equals(fit.params)


def test_a_categorical_keeps_its_order_and_numbers_in_text_stay_numbers(people):
    ordered = people.assign(grade=pd.Categorical(people["grade"], [4, 1, 2, 3, 9]))
    names = tsm.Regression("wage", "grade").fit(ordered).params.index
    assert list(names) == ["const", "grade[1]", "grade[2]", "grade[3]"]
    as_text = people.assign(grade=people["grade"].astype(str))
    assert list(tsm.Regression("wage", "grade").fit(as_text).params.index) == ["const", "grade"]
    as_text.loc[5, "grade"] = "unknown"
    with pytest.raises(tsm.DataError, match="not numeric: it holds 'unknown'"):
        tsm.Regression("wage", "grade").fit(as_text)
    commas = people.assign(grade=people["grade"].astype(str) + ",5")
    with pytest.raises(tsm.DataError, match="not numeric"):
        tsm.Regression("wage", "grade").fit(commas)


def test_an_unseen_level_is_named(people, sales):
    fit = tsm.Regression("wage", ["region", "factor(grade)"]).fit(people)
    with pytest.raises(tsm.DataError, match="'region' is 'South'"):
        fit.predict({"region": "South", "grade": 1})
    with pytest.raises(tsm.DataError, match="'grade' is '7'"):
        fit.predict({"region": "West", "grade": 7})
    data = sales.assign(offer=np.resize(["none", "small", "big", "none", "none"], 132))
    data.loc["2020-12", "offer"] = "huge"
    for model in (tsm.Regression("sales", "offer"), tsm.Equation("sales", ar=1, x="offer")):
        fit = model.fit(data, sample=(None, "2020-10"))
        assert len(fit.forecast(1).mean) == 1
        with pytest.raises(tsm.DataError, match="'offer' is 'huge'"):
            fit.forecast(2)
        with pytest.raises(tsm.DataError, match="'offer' is 'vast'"):
            fit.forecast(1, future={"offer": ["vast"]})
        means = [fit.forecast(1, future={"offer": [each]}).mean.iloc[0] for each in ("none", "big")]
        assert means[0] - means[1] == pytest.approx(fit.params["offer[none]"])


def test_an_exact_name_wins_and_then_the_lag_syntax(sales):
    data = sales.assign(
        **{"log(price)": sales["price"] ** 2, "GDP (real)": np.sqrt(sales["price"])}
    )
    x = ["log(price)", "GDP (real)(-1)", "log(GDP (real))(-2 to -3)", "price + price(-4)"]
    fit = tsm.Regression("sales", x).fit(data)
    price = sales["price"]
    by_hand = [price**2, price.shift() ** 0.5, *(np.log(price.shift(k)) / 2 for k in (2, 3))]
    design = np.column_stack([np.ones(132), *by_hand, price + price.shift(4)])[4:]
    assert fit.params.to_numpy() == pytest.approx(np.linalg.lstsq(design, sales["sales"][4:])[0])


def test_a_whole_column_term_sees_nothing_after_the_sample(sales):
    model = tsm.Regression("standardise(sales)", ["standardise(price)"])
    fit = model.fit(sales, sample=(None, "2015-12"))
    early = sales.loc[:"2015-12"]
    assert fit.params["standardise(price)"] == pytest.approx(early["sales"].corr(early["price"]))
    slope, intercept = np.polyfit(early["price"], early["sales"], 1)
    expected = intercept + slope * sales["price"]["2016-01":"2016-03"]
    assert fit.forecast(3).in_levels().mean.to_numpy() == pytest.approx(expected.to_numpy())


def test_calendar_counts_agree_with_a_calendar():
    months = pd.DataFrame({"y": 0.0}, pd.period_range("2024-01", "2024-12", freq="M"))
    formulas = (
        "td = trading_days()",
        "e = easter(8)",
        "h = holidays('US')",
        "w = working_days('US')",
    )
    made = tsm.generate(months, *formulas)
    # January 2024 began on a Monday. Easter Sunday was 31 March, and in 2023 it was 9 April.
    assert made.filter(like="td").loc["2024-01"].tolist() == [1, 1, 1, 0, 0, 0]
    assert made["e"].tolist() == [0, 0, 1, *[0] * 9]
    assert made["h"].tolist() == [2, 1, 0, 0, 1, 1, 1, 0, 1, 1, 2, 1]
    assert made["w"].sum() == 262 - 11
    earlier = months.set_axis(pd.date_range("2023-01-31", periods=12, freq="ME"))
    assert tsm.generate(earlier, "e = easter(10)")["e"].iloc[2:4].tolist() == [0.2, 0.8]
    days = pd.DataFrame({"y": 0.0}, pd.date_range("2024-10-01", "2024-11-05"))
    bavaria = tsm.generate(days, "h = holidays('DE', 'BY')")["h"]
    assert bavaria.index[bavaria == 1].strftime("%d %b").tolist() == ["03 Oct", "01 Nov"]


@pytest.mark.parametrize("y", ["log(sales)", "boxcox(sales, 0.3)", "100 * diff(log(sales))"])
def test_the_likelihood_in_levels_is_the_density_of_the_level(sales, y):
    fit = tsm.Regression(y, ["trend()"]).fit(sales, sample=("2010-02", None))
    level = sales["sales"].to_numpy()

    def transformed(now):
        if y.startswith("100"):
            return 100 * np.log(now / level[:-1])
        return np.log(now) if y.startswith("log") else stats.boxcox(now, 0.3)

    def cdf(now):
        return stats.norm.cdf(transformed(now), fit.fitted, np.sqrt(np.mean(fit.residuals**2)))

    density = (cdf(level[1:] + 1e-5) - cdf(level[1:] - 1e-5)) / 2e-5
    assert fit.loglik_in_levels == pytest.approx(np.log(density).sum(), abs=1e-4)


def test_terms_go_through_repr_json_and_pickle(sales):
    model = tsm.Equation("log(sales)", ar=1, x=["seasons()", "step('2015-03')"])
    assert tsm.Model.from_json(model.to_json()) == model
    assert repr(model) == """tsm.Equation('log(sales)', ar=1, x=('seasons()', "step('2015-03')"))"""
    fit = model.fit(sales)
    assert fit.model == model
    forecast = pickle.loads(pickle.dumps(fit)).forecast(3)
    assert (
        pickle.loads(pickle.dumps(forecast))
        .in_levels()
        .mean.equals(fit.forecast(3).in_levels().mean)
    )


@pytest.mark.parametrize(
    "text",
    ["-x^2", "(-x)^2", "a - (b - c)", "a / (b * c)", "2^3^2", "(2^3)^2", "not (a and b) or c < 1"],
)
def test_a_tree_is_written_so_that_it_parses_again(text):
    assert parse(written(parse(text))) == parse(text)


@pytest.mark.parametrize(
    ("y", "x", "message"),
    [
        ("log(salse)", [], "no column 'salse'. Did you mean 'sales'"),
        ("sales", ["log(price"], r"needs '\)'"),
        ("sales", ["__import__('os').system('true')"], "no column"),
        ("sales", ["log(price - 2.7)"], "has no value at 2010-"),
        ("seasons()", [], "makes 11 columns"),
        ("log(sales)", ["sales"], "current value of 'sales'"),
        ("sales", ["movavg(sales, 3)"], "current value of 'sales'"),
        ("sales", ["cumsum(sales(-1))"], "cannot be fed"),
        ("sales", ["factor(price)"], "too many for a dummy each"),
        ("sales", ["factor(season(), 13)"], "no level '13'"),
        ("sales", ["holidays('Narnia')"], "not a country's code"),
        ("sales", ["fourier(12, 7)"], "harmonics"),
        ("sales", ["step('1900-01')"], "not a date of these data"),
    ],
)
def test_a_faulty_term_is_refused_in_words(sales, y, x, message):
    with pytest.raises(tsm.TsmError, match=message) as raised:
        tsm.Regression(y, x).fit(sales)
    assert raised.value.argument == ("x" if x else "y")


def test_a_lone_series_is_transformed_only_under_its_own_name(sales):
    logged = np.log(sales["sales"])
    assert tsm.Equation("log(sales)").fit(sales["sales"]).params["mean"] == pytest.approx(
        logged.mean()
    )
    with pytest.warns(tsm.DataWarning, match="only its label"):
        fit = tsm.Equation("log(sales)").fit(logged.to_numpy())
    assert fit.params["mean"] == pytest.approx(logged.mean())
    assert "trend()" in tsm.Regression(x="trend()").fit(sales["sales"]).params


def test_a_panels_terms_stay_within_its_units():
    data = tsm.datasets.load("grunfeld").reset_index().sample(frac=1, random_state=0)
    model = tsm.Panel("diff(log(inv))", ["diff(log(value))"], "firm", time="year")
    table = data.sort_values(["firm", "year"])
    changes = np.log(table[["inv", "value"]]).groupby(table["firm"]).diff()
    other = smf.ols("inv ~ value + C(firm)", changes.assign(firm=table["firm"])).fit()
    fit = model.fit(data)
    assert fit.params["diff(log(value))"] == pytest.approx(other.params["value"])
    last = table.iloc[-1]
    forecast = fit.forecast(1, future={"value": [last["value"]]}, unit=last["firm"])
    expected = last["inv"] * np.exp(forecast.mean.iloc[0])
    assert forecast.in_levels().median.iloc[0] == pytest.approx(expected)


def _as_text_newest_first(table):
    return table.rename_axis("Date").reset_index().astype({"Date": str})[::-1]


@pytest.mark.parametrize(
    "layout",
    [
        lambda table: table,
        lambda table: table.sample(frac=1, random_state=0),
        lambda table: table.tz_localize("America/New_York"),
        _as_text_newest_first,
    ],
)
def test_prices_with_holidays_and_absent_days_follow_their_rows(layout):
    days = pd.bdate_range("2018-01-01", "2019-12-31")
    days = days[~days.isin(USFederalHolidayCalendar().holidays())].delete([50, 51, 333])
    logs = np.cumsum(0.01 * np.random.default_rng(0).standard_normal(len(days)))
    data = layout(pd.DataFrame({"Adj Close": np.exp(logs)}, days))
    terms = ["trend()", "movavg(log(Adj Close(-1)), 2)"]
    fit = tsm.Regression("100 * diff(log(Adj Close))", terms).fit(data)
    t = np.arange(3, len(days) + 2)
    design = np.column_stack([t**0, t, (logs[1:] + logs[:-1]) / 2])
    slopes = np.linalg.lstsq(design[:-1], 100 * np.diff(logs)[1:], rcond=None)[0]
    assert fit.params.to_numpy() == pytest.approx(slopes)
    tomorrow = np.exp(logs[-1] + design[-1] @ slopes / 100)
    assert fit.forecast(2).in_levels().median.iloc[0] == pytest.approx(tomorrow)


def test_a_term_of_time_makes_undated_rows_a_time_series(sales):
    undated = sales.reset_index(drop=True)
    fit = tsm.Regression("log(sales)", "trend()").fit(undated)
    assert fit.tests["durbin_watson"].statistic == pytest.approx(durbin_watson(fit.residuals))
    assert "durbin_watson" not in tsm.Regression("log(sales)", "log(price)").fit(undated).tests
    waves = undated[:120].assign(unit=np.arange(120) // 3, wave=["one", "two", "three"] * 40)
    with pytest.raises(tsm.DataError, match="order of the periods"):
        tsm.Panel("diff(sales)", "price", "unit", time="wave").fit(waves)
