"""Terms in comparisons, races, searches, refits and sessions, against plain loops."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats

import tsm_widgets as tsm
from tsm_widgets.session import code, file, sources
from tsm_widgets.session.contents import Contents, Request
from tsm_widgets.session.series import added

CALENDAR = ["trend()", "seasons()"]


@pytest.fixture(scope="module")
def airline():
    return tsm.datasets.load("airline")[["passengers"]]


@pytest.fixture(scope="module")
def growth():
    return tsm.datasets.load("us_growth")[["dcons", "ddpi", "tbill"]].dropna()


def test_fits_of_a_series_and_of_its_log_are_ranked_by_the_density_of_the_series(airline):
    names = ["passengers", "log(passengers)"]
    fits = {y: tsm.Regression(y, CALENDAR).fit(airline) for y in names}
    comparison = tsm.compare(fits)
    logged = fits["log(passengers)"]
    spread = np.sqrt(np.mean(logged.residuals**2))
    loglik = stats.lognorm.logpdf(airline["passengers"], spread, 0, np.exp(logged.fitted)).sum()
    assert comparison.criteria.loc["loglik"].tolist() == pytest.approx(
        [fits["passengers"].loglik, loglik]
    )
    assert comparison.criteria.loc["aic", "log(passengers)"] == pytest.approx(28 - 2 * loglik)
    notes = " ".join(comparison.summary().notes)
    assert "Best by AIC, BIC and HQC: log(passengers)" in notes
    assert "Jacobian" in notes
    assert f"{loglik:.3f}" in str(logged.summary())
    assert "in levels" not in str(fits["passengers"].summary())
    forecasts = comparison.forecast(3)
    assert forecasts["log(passengers)"].to_numpy() == pytest.approx(logged.forecast(3).exp().mean)
    assert comparison._chart().title.startswith("Forecasts of passengers")


def test_a_change_is_ranked_against_its_level_only_on_the_same_dates(airline):
    models = [tsm.Regression("diff(passengers)", "passengers(-1)"), tsm.Regression("passengers")]
    assert "samples differ" in tsm.compare([each.fit(airline) for each in models]).warnings[0]
    fits = [models[0].fit(airline), tsm.Regression("passengers", "passengers(-1)").fit(airline)]
    first, second = tsm.compare(fits).criteria.loc["bic"]
    assert first == pytest.approx(second)
    assert "Best by" in tsm.compare(fits).summary().notes[0]


def test_what_is_not_comparable_is_still_not_ranked(airline):
    logged = tsm.Regression("log(passengers)").fit(airline)
    edited = tsm.generate(airline, "y = sqrt(passengers)")
    edited.iloc[5, -1] = 3.0
    panel = tsm.datasets.load("grunfeld")
    between = [
        tsm.Panel(y, "value", "firm", effects="between").fit(panel) for y in ("inv", "log(inv)")
    ]
    for fits in (
        [logged, tsm.Regression("abs(passengers - 300)").fit(airline)],
        [logged, tsm.Regression("passengers").fit(airline + 1)],
        [logged, tsm.Regression("y").fit(edited)],
        [logged, tsm.Discrete("passengers", kind="poisson").fit(airline)],
        between,
    ):
        comparison = tsm.compare(fits)
        assert "do not compare" in comparison.warnings[0]
        assert "Best by" not in str(comparison)


def test_a_systems_jacobian_is_the_sum_of_its_series(airline):
    data = tsm.datasets.load("us_consumption")
    fits = [tsm.System(y, ar=1).fit(data) for y in (["cons", "dpi"], ["log(dpi)", "2 * cons"])]
    jacobian = (np.log(2) - np.log(data["dpi"]))[1:].sum()
    assert tsm.compare(fits).criteria.loc["log_jacobian"].tolist() == pytest.approx([0, jacobian])


def test_a_race_of_transformations_is_run_in_levels(airline):
    rivals = {
        "level": tsm.Regression("passengers", CALENDAR),
        "log": tsm.Regression("log(passengers)", CALENDAR),
        "last": 1,
    }
    race = tsm.compare_forecasts(rivals, airline["passengers"], period=("1960-07", None), steps=2)
    table = airline.assign(t=np.arange(144), month=airline.index.month)
    expected = []
    for row in range(138, 144):
        other = smf.ols("np.log(passengers) ~ t + C(month)", table.iloc[: row - 1]).fit()
        expected.append(np.exp(other.predict(table.iloc[[row]]).iloc[0] + other.scale / 2))
    assert race.forecasts["log"].to_numpy() == pytest.approx(expected)
    assert race.forecasts["last"].tolist() == airline["passengers"].iloc[136:142].tolist()
    assert not race.warnings
    assert "passengers, 2 steps ahead, out of sample" in race.summary().title


def test_a_race_of_one_term_is_run_in_that_term_unless_the_level_is_named(airline):
    rivals = {"mean": tsm.Regression("diff(log(passengers))"), "last": 1}
    race = tsm.compare_forecasts(rivals, airline, period=("1960-10", None))
    changes = np.log(airline["passengers"]).diff()
    assert race.forecasts["mean"].to_numpy() == pytest.approx(changes.expanding().mean()[-4:-1])
    assert race.errors["last"].to_numpy() == pytest.approx(changes.diff()[-3:])
    rivals["fat"] = tsm.Equation("diff(log(passengers))", errors="t", fixed={"mean": 0, "nu": 5})
    race = tsm.compare_forecasts(rivals, airline, period=("1960-10", None), series="passengers")
    assert race.forecasts["fat"].to_numpy() == pytest.approx(race.forecasts["last"])
    assert "medians" in race.warnings[0]


def test_a_race_standardises_afresh_at_each_origin(growth):
    model = tsm.Regression("standardise(dcons)", ["standardise(tbill(-1))^2"])
    race = tsm.compare_forecasts({"model": model}, growth, period=("1999Q1", None))
    expected = []
    for date in race.forecasts.index:
        known = growth.loc[: date - 1]
        earlier = known["tbill"].shift()
        slope, const = np.polyfit((earlier - earlier.mean())[1:] ** 2, known["dcons"][1:], 1)
        expected.append(const + slope * (known["tbill"].iloc[-1] - earlier.mean()) ** 2)
    assert race.forecasts["model"].to_numpy() == pytest.approx(expected)


def test_later_data_and_subsamples_keep_the_fits_own_standardisation(growth):
    fit = tsm.Regression("standardise(dcons)", "standardise(ddpi)").fit(growth)
    early = growth.loc[:"1989Q4"]
    by_hand = tsm.Regression("dcons", "ddpi").fit((growth - early.mean()) / early.std())
    found, expected = (tsm.ex_post(each, "1990Q1") for each in (fit, by_hand))
    assert found.table.to_numpy() == pytest.approx(expected.table.to_numpy())
    assert found.tests["chow"].statistic == pytest.approx(expected.tests["chow"].statistic)
    by_hand = tsm.Regression("dcons", "ddpi").fit((growth - growth.mean()) / growth.std())
    assert tsm.stats.chow(fit, "1975Q1").statistic == pytest.approx(
        tsm.stats.chow(by_hand, "1975Q1").statistic
    )
    assert tsm.subsample(fit, 25, step=12).draws.to_numpy() == pytest.approx(
        tsm.subsample(by_hand, 25, step=12).draws.to_numpy()
    )


@pytest.mark.parametrize("family", [tsm.Regression, tsm.Equation])
def test_seasons_are_kept_or_dropped_as_a_whole(airline, family):
    model = family("log(passengers)", x=[*CALENDAR, "step('1955-03')", "trend()^2"])
    selection = tsm.select_regressors(model, airline["passengers"], keep="trend()^2")
    table = airline.assign(t=np.arange(1, 145), month=airline.index.month)
    parts = {"trend()": "t", "seasons()": "C(month)", "step('1955-03')": "I(t >= 75)"}
    others = {}
    for subset in (each for size in range(4) for each in combinations(parts, size)):
        formula = " + ".join(["np.log(passengers) ~ I(t**2)", *map(parts.get, subset)])
        others[*subset, "trend()^2"] = smf.ols(formula, table).fit()
    logliks = {", ".join(names): other.llf for names, other in others.items()}
    assert selection.table["loglik"].to_dict() == pytest.approx(logliks)
    best = selection.best()
    assert best.model.x == min(others, key=lambda names: others[names].bic)
    assert tsm.stats.wald(best, "seasons()").pvalue < 1e-6
    assert best.forecast(2).in_levels().mean.between(400, 520).all()


def test_orders_are_chosen_for_a_term(airline):
    model = tsm.Equation("diff(log(passengers))", x="seasons()")
    found = tsm.select_order(model, airline["passengers"], 2, 0)
    changes = np.log(airline["passengers"]).diff()
    table = pd.DataFrame({"y": changes, "y1": changes.shift(), "y2": changes.shift(2)})
    other = smf.ols("y ~ y1 + y2 + C(month)", table.assign(month=airline.index.month)).fit()
    assert found.fit(2, 0).loglik == pytest.approx(other.llf)


def test_a_bootstrap_tests_a_factor_as_a_whole(airline):
    for model in (
        tsm.Regression("growth(passengers)", "seasons()"),
        tsm.Equation("growth(passengers)", x="seasons()"),
    ):
        run = tsm.bootstrap(
            model.fit(airline), 19, shocks="observations", tests="seasons()", seed=1
        )
        assert run.tests["seasons()"].pvalue == pytest.approx(1 / 20)


def test_a_generated_trend_goes_on_into_a_longer_experiment(airline):
    fits = [
        tsm.Regression("passengers", "t").fit(tsm.generate(airline, "t = trend()")),
        tsm.Regression("passengers", trend=True).fit(airline),
    ]
    found, expected = (tsm.monte_carlo(fit, sizes=[300], replications=2, seed=1) for fit in fits)
    assert found.estimates.to_numpy() == pytest.approx(expected.estimates.to_numpy())


def made_on_the_data_tab():
    return sources.from_example("airline").then(tsm.generate, "t = trend()", "s = seasons()")


def made_beforehand():
    return sources.from_object(made_on_the_data_tab().frame)


def made_after_other_steps():
    earlier = pd.DataFrame({"k": 1.0}, pd.period_range("1940-01", "1960-12", freq="M"))
    source = sources.from_object(earlier).merged_with(sources.from_example("airline"), "inner")
    return source.then(tsm.generate, "t = trend()", "s = seasons()")


@pytest.mark.parametrize("made", [made_on_the_data_tab, made_beforehand, made_after_other_steps])
def test_a_sessions_columns_still_extend_and_undo_after_steps_and_saving(made):
    source = made()
    source = source.then(tsm.generate, "g = growth(passengers, 12)", "y = log(passengers)")
    source = source.without_gaps_in("g")
    other = pd.DataFrame({"z": 1.0}, pd.period_range("1940-01", "1970-12", freq="M"))
    source = source.merged_with(sources.from_object(other), "left")
    request = Request(tsm.Regression("y", ["t", "s2"]))
    contents = Contents(source, request, request.run(source, None))
    opened = file.decode(file.encode(contents), "a.tsm").contents
    for fit in (contents.result.fit, opened.result.fit):
        expected = np.exp(fit.params.to_numpy() @ [[1, 1], [145, 146], [0, 1]])
        assert fit.forecast(2).in_levels().median.to_numpy() == pytest.approx(expected)


def test_the_code_for_a_fits_series_gives_its_term(airline):
    fit = tsm.JumpModel("log(passengers / working_days())", jumps="bernoulli").fit(airline)
    series = eval(code.sample_of(fit), {"tsm": tsm, "data": airline})
    days = [len(pd.bdate_range(month.start_time, month.end_time)) for month in airline.index]
    assert series.to_numpy() == pytest.approx(np.log(airline["passengers"] / days))


def test_a_fits_series_is_added_on_its_dates_and_the_formulas_stay():
    source = made_on_the_data_tab()
    result = Request(tsm.Regression("diff(log(passengers))", "t")).run(source, None)
    wider = added(result, "fitted")[0]
    changes = np.log(wider["passengers"]).diff()
    line = np.polyfit(wider["t"][1:], changes[1:], 1)
    assert wider["fitted"][1:].to_numpy() == pytest.approx(np.polyval(line, wider["t"][1:]))
    forecast = result.fit.model.fit(wider).forecast(1)
    assert forecast.mean.iloc[0] == pytest.approx(np.polyval(line, 145))
