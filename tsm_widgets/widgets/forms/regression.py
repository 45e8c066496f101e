"""The form of `Regression`."""

from collections.abc import Callable, Sequence
from typing import Any, cast

import pandas as pd

from ... import stats
from ...data.terms import expand
from ...estimation.fit import problem_of
from ...estimation.long_run import HAC
from ...models.regression import Regression
from ...models.regression.fit import RegressionFit
from ...models.regression.spec import method_of
from ...session import code
from ...stats.integration.regression import CRITERIA
from .fields import Count, Field, Values, choice, switch, text
from .form import FamilyForm, ForecastForm, Predictor, Section, Study, StudyResult
from .options import hac_fields, hac_from, hac_values, typed_number
from .terms import Terms, Variable

LINEAR_COVARIANCES = {
    "Robust (White)": "robust",
    "Robust (HC1)": "hc1",
    "Standard (classical)": "standard",
}
_METHODS = {
    "Least squares": "ols",
    "Two-stage (IV)": "2sls",
    "GMM": "gmm",
    "Fully modified": "fmols",
    "Dynamic OLS": "dols",
}
_CHOSEN = {f"By {name.upper()}": name for name in CRITERIA}
_COINTEGRATING = HAC("bartlett", "newey_west")


def regressor_fields(has_constant: Callable[[Values], object] = lambda _: True) -> list[Field]:
    return [
        Terms("x", "Regressors", "The variables that explain it. Its own lags may be among them."),
        switch("intercept", "Constant", "Estimate an intercept", shown=has_constant),
        switch("trend", "Trend", "Add a linear trend in time"),
    ]


def instrument_fields(shown: Callable[[Values], object]) -> list[Field]:
    return [
        Terms(
            "endogenous",
            "Endogenous",
            "The regressors that are correlated with the error. "
            "One that is not yet a regressor is added.",
            shown=shown,
        ),
        Terms(
            "instruments",
            "Instruments",
            "The excluded ones, at least one for each endogenous regressor",
            shown=shown,
        ),
    ]


def with_endogenous(values: Values) -> dict[str, Any]:
    """`x`, `endogenous` and `instruments`, with the second among the first."""
    terms = {name: values.get(name, []) for name in ("x", "endogenous", "instruments")}
    listed = {term for written in terms["x"] for term in expand(written, ())}
    extra: list[str] = []
    for written in terms["endogenous"]:
        lags = expand(written, ())
        unlisted = [term.name for term in lags if term not in listed]
        extra += [written] if len(unlisted) == len(lags) else unlisted
    return terms | {"x": [*terms["x"], *extra]}


def _has_long_run(values: Values) -> bool:
    return values["method"] in ("fmols", "dols") or (values["method"] == "gmm" and values["hac"])


def _sections() -> list[Section]:
    def is_dols(values: Values) -> bool:
        return values["method"] == "dols"

    def is_chosen(values: Values) -> bool:
        return is_dols(values) and not (values["leads"].strip() and values["lags"].strip())

    return [
        Section("", [Variable("y", "Explain", "The dependent variable"), *regressor_fields()]),
        Section(
            "Method",
            [
                choice(
                    "method",
                    "Method",
                    "Two-stage and GMM use instruments. Fully modified and "
                    "dynamic OLS estimate a cointegrating relation.",
                    _METHODS,
                ),
                *instrument_fields(lambda values: values["method"] in ("2sls", "gmm")),
                switch(
                    "hac",
                    "HAC weights",
                    "For autocorrelated moments; otherwise White's",
                    shown=lambda values: values["method"] == "gmm",
                ),
                *(
                    text(
                        name,
                        name.capitalize(),
                        "Of the regressors' changes",
                        "Choose",
                        shown=is_dols,
                    )
                    for name in ("leads", "lags")
                ),
                choice("criterion", "Chosen", "BIC takes fewer than AIC", _CHOSEN, shown=is_chosen),
                text(
                    "max_lags",
                    "Up to",
                    "The most leads and lags to try",
                    "By the sample's size",
                    shown=is_chosen,
                ),
                *hac_fields(_has_long_run, "Long run"),
            ],
        ),
        Section(
            "Restrictions",
            [
                text(
                    "restrictions",
                    "Subject to",
                    "Linear equations in the coefficients, with ; "
                    "between them. To hold one at a value, fix it under Values.",
                    "such as a + b = 1",
                ),
            ],
            lambda values: values["restrictions"],
        ),
    ]


def _build(values: Values) -> Regression:
    method = values["method"]
    own = dict[str, Any]()
    if "kernel" in values:
        hac = hac_from(values)
        own["long_run"] = None if hac == _COINTEGRATING and method != "gmm" else hac
    for name in ("leads", "lags") if method == "dols" else ():
        rule = None if values.get("criterion") == "bic" else values.get("criterion")
        own[name] = typed_number(values, name) if values[name].strip() else rule
    own["max_lags"] = typed_number(values, "max_lags")
    return Regression(
        values["y"],
        **with_endogenous(values),
        intercept=values["intercept"],
        trend=values["trend"],
        method=None if method == "ols" else method,
        restrictions=values["restrictions"],
        **own,
    )


def _values_of(model: Regression, period: int) -> Values:
    same = ("y", "x", "intercept", "trend", "endogenous", "instruments")
    counts = {name: getattr(model, name) for name in ("leads", "lags", "max_lags")}
    return {name: getattr(model, name) for name in same} | {
        "method": method_of(model),
        "restrictions": "; ".join(model.restrictions),
        "hac": model.long_run is not None,
        **hac_values(model.long_run or _COINTEGRATING),
        "criterion": next((each for each in counts.values() if isinstance(each, str)), "bic"),
        **{name: str(each) * isinstance(each, int) for name, each in counts.items()},
    }


def _first(y: str, frame: pd.DataFrame, x: Sequence[str]) -> Regression:
    return Regression(y, x)


def _checks(fit: RegressionFit) -> list[str]:
    in_time = ["acf", "pacf", "acf_squares"] if problem_of(fit).is_time_series else ["histogram"]
    return ["residuals", *in_time, "qq"]


def _cointegration_fields() -> list[Field]:
    return [
        choice(
            "rule",
            "Lags",
            "Of the changes in Engle and Granger's test, and of the "
            "autocovariances in Phillips and Ouliaris's",
            _CHOSEN | {"As given": "given"},
        ),
        Count(
            "lags",
            "How many",
            "For both tests",
            0,
            12,
            200,
            shown=lambda values: values["rule"] == "given",
        ),
    ]


def _cointegration(fit: RegressionFit, values: Values) -> StudyResult:
    lags = {
        "engle_granger": values.get("lags", values["rule"]),
        "phillips_ouliaris": values.get("lags"),
    }
    return StudyResult(
        [getattr(stats, name)(fit, lags=given) for name, given in lags.items()],
        [
            f"print({code.call(f'tsm.stats.{name}', 'fit', lags=given)})"
            for name, given in lags.items()
        ],
    )


def _may_cointegrate(fit: RegressionFit) -> bool:
    return problem_of(fit).is_time_series and bool(cast(Regression, fit.model).x)


REGRESSION = FamilyForm(
    "Linear regression",
    Regression,
    _sections,
    _build,
    _values_of,
    first=_first,
    covariances=LINEAR_COVARIANCES.copy,
    searches=False,
    checks=_checks,
    forecasts=ForecastForm(predictor=lambda _: Predictor("prediction_interval", has_interval=True)),
    regressors=lambda model: model.x,
    study=Study("Cointegration", _cointegration_fields, _cointegration, _may_cointegrate),
)
FORMS = (REGRESSION,)
