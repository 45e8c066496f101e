"""Each feature, as a call on any fit."""

import functools
from dataclasses import replace

import numpy as np
import pandas as pd

import tsm_widgets as tsm
from tsm_widgets import stats
from tsm_widgets.estimation.fit import problem_of, solution_of
from tsm_widgets.estimation.model import bind_model, refit


def first(fit):
    """An estimated parameter, with a standard error if any has one."""
    return fit.std_errors.first_valid_index() or fit.params.index[0]


def late(fit):
    index = problem_of(fit).index
    return index[2 * len(index) // 3]


def held(fit):
    fixed = {**fit.model.fixed, first(fit): float(fit.params[first(fit)])}
    model, (data, sample) = replace(fit.model, fixed=fixed), solution_of(fit).origin
    return refit(model, bind_model(model, data, sample), fit.params.to_numpy())


def with_noise(fit, **options):
    return stats.added_variables(fit, "noise", **options)


def few_dates(fit):
    return stats.sup_wald(fit, trim=0.45, step=max(fit.nobs // 9, 1))


def windows(fit):
    found = tsm.rolling(fit, len(problem_of(fit).periods()) - 2, step=2)
    assert not found.params.iloc[0].equals(found.params.iloc[1])
    return found


def grid(fit):
    value = fit.params[first(fit)]
    moved = {first(fit): [value, value * 1.001 + 1e-9]}
    found = tsm.criterion_grid(fit, moved, lambda each: each.params[first(fit)])
    assert found.values.dropna().tolist() == found.values.dropna().index.tolist()
    return found


def number(value):
    """A fit's members do not refuse. Those that its method lacks are NaN."""
    if np.isnan(value):
        raise tsm.SpecificationError("This fit has no such number.")
    return pd.DataFrame([value])


def forecast(fit):
    """Of one unit or series, if the family forecasts one at a time, with the regressors held."""
    problem = problem_of(fit)
    choice = solution_of(fit).forecast_choice
    options = {choice.argument: choice.options[0]} if choice and choice.argument else {}
    if problem.exogenous:
        columns = problem.columns()
        options["future"] = {name: [np.nanmedian(columns[name])] * 2 for name in problem.exogenous}
    return pd.DataFrame(fit.forecast(2, **options).mean)


DIAGNOSTICS = (
    stats.autocorrelation,
    stats.neglected_arch,
    stats.reset,
    stats.heteroscedasticity,
    stats.breusch_pagan,
    stats.white,
    stats.common_factors,
)
BASICS = {
    "aic": lambda fit: number(fit.aic),
    "std_errors": lambda fit: number(fit.std_errors.max()),
    "forecast": forecast,
    "ljung_box": stats.ljung_box,
    "jarque_bera": stats.jarque_bera,
    "portmanteau": stats.portmanteau,
    "j_test": stats.j_test,
    "granger": lambda fit: stats.granger(fit, problem_of(fit).explained()[0]),
}
TESTS = {
    "wald": lambda fit: stats.wald(fit, f"exp(`{first(fit)}` / 1e4) = 1"),
    "kvb": lambda fit: stats.wald(fit.with_cov("kvb"), first(fit)),
    "hac": lambda fit: stats.wald(fit.with_cov(tsm.HAC()), first(fit)),
    "delta_method": lambda fit: stats.delta_method(fit, f"2 * {first(fit)}"),
    "lagrange_multiplier": lambda fit: stats.lagrange_multiplier(held(fit)),
    "likelihood_ratio": lambda fit: stats.likelihood_ratio(fit, held(fit)),
    **{
        f"{test.__name__} {form}": functools.partial(test, form=form)
        for test in DIAGNOSTICS
        for form in ("lm", "f", "cm")
    },
    **{
        f"added_variables {to} {form}": functools.partial(with_noise, to=to, form=form)
        for to in ("mean", "variance")
        for form in (None, "m")
    },
    "bierens": lambda fit: stats.bierens(fit, "noise", replications=19, seed=1),
    "bierens scores": lambda fit: stats.bierens(fit, scores=first(fit), form="sup", bound=True),
    "bierens dynamic": lambda fit: stats.bierens(fit, dynamic=1, form="average", bound=True),
    "information_matrix": lambda fit: stats.information_matrix(fit, 43, seed=1),
    "nyblom_hansen": stats.nyblom_hansen,
    "sup_lm": stats.sup_lm,
    "cusum_of_squares": stats.cusum_of_squares,
    "chow": lambda fit: stats.chow(fit, late(fit)),
    "sup_wald": few_dates,
    "ex_post": lambda fit: tsm.ex_post(fit, late(fit)),
    "rolling": windows,
    "criterion_grid": grid,
}


SHOCKS = {
    **{kind: kind for kind in ("model", "normal", "simple", "stationary", "fourier")},
    "stable": tsm.Shocks("stable", alpha=1.9),
    "formula": tsm.Shocks("formula", formula="normal() * 0.9"),
    "wild": tsm.Shocks("wild", a=1.618),
    "sieve": tsm.Shocks("block", sieve=True),
}


def simulated(shocks, fit):
    return fit.simulate(shocks=shocks, seed=1)


def stated(fit):
    """The model at the estimates, with the data's regressors."""
    return fit.model.simulate(params=fit.params, data=solution_of(fit).origin.data, seed=1)


def double(fit):
    return tsm.bootstrap(fit, 3, shocks="simple", tests=first(fit), double=True, seed=1)


SIMULATIONS = {
    **{f"simulate {name}": functools.partial(simulated, shocks) for name, shocks in SHOCKS.items()},
    "simulate presample": lambda fit: fit.simulate(presample=5, seed=1),
    "simulate stationary start": lambda fit: fit.simulate(presample="stationary", seed=1),
    "simulate stated": stated,
    "bootstrap": lambda fit: tsm.bootstrap(fit, 3, seed=1),
    "bootstrap double": double,
    "bootstrap tests": lambda fit: tsm.bootstrap(fit, 3, tests=with_noise, seed=1),
    "bootstrap static": lambda fit: tsm.bootstrap(fit, 3, shocks="wild", static=True, seed=1),
    "bootstrap observations": lambda fit: tsm.bootstrap(fit, 3, shocks="observations", seed=1),
    "monte_carlo": lambda fit: tsm.monte_carlo(fit, replications=2, seed=1),
}


FEATURES = BASICS | TESTS | SIMULATIONS
