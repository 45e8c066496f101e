"""The forms of a test against added variables: LM, F, conditional moment and moment."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats
from ...checks import one_of
from ...errors import DataError, SpecificationError
from ...estimation.contract import Criterion, Diagnostics, Part
from ...estimation.fit import Fit, problem_of, solution_of
from ...estimation.long_run import HAC
from ...estimation.slopes import slopes_along
from ..result import TestResult, chi_squared, f_ratio
from ..subject_fit import (
    dependence,
    doubts_of,
    independent,
    kept_share,
    kind_words,
    need_scores,
    sum_test,
)

FORMS = ("lm", "f", "cm", "m")
MOST_CELLS = 100_000_000


class Alternative(NamedTuple):
    name: str
    null: str
    part: Part
    #: By name, on the observations. Those at which one is missing are left out of the test.
    variables: Mapping[str, Floats]
    #: Whether the null itself says that the terms are uncorrelated, so that no HAC is wanted.
    is_about_dependence: bool = False


def check_size(fit: Fit, variables: int) -> None:
    equations = solution_of(fit).paths.residuals.size // fit.nobs
    if not 0 < 3 * variables <= fit.nobs or variables * equations**2 * fit.nobs > MOST_CELLS:
        raise DataError(
            f"{variables:,} test variables are too many for {fit.nobs:,} observations of this "
            "model. Use fewer lags or variables.",
            "lags",
        )


def run(fit: Fit, alternative: Alternative, form: str | None) -> TestResult:
    problem = problem_of(fit).need(Diagnostics)
    form = one_of(form, "form", (None, *FORMS))
    form = form or ("cm" if problem.is_endogenous else "lm")
    check_size(fit, len(alternative.variables))
    w = problem.swept(np.array(list(alternative.variables.values()), dtype=float))
    known = int(np.isfinite(w).all(axis=0).sum())
    if 3 * len(w) > known:
        raise DataError(f"The test variables are known at only {known} observations.", "variables")
    kind = dependence(fit)
    if alternative.is_about_dependence and kind != "cluster":
        kind = None
    if form == "m" and kind is None:
        kind = HAC()
    with np.errstate(all="ignore"):
        # A sample says too little of the variance of products of squares. Li and Mak (1994) take
        # the one that independent shocks imply.
        if form == "cm" and alternative.is_about_dependence and alternative.part == "variance":
            return _regression(fit, alternative, w, kind, "CM")
        if form in ("cm", "m"):
            return _moments(fit, alternative, w, kind)
        if problem.is_endogenous:
            raise SpecificationError(
                "The LM and F forms need regressors that are independent of the error, which "
                "instruments, an implicit formula or a custom likelihood leave in doubt. Use "
                "form='cm'.",
                "form",
            )
        return _regression(fit, alternative, w, kind, form.upper())


def _words(
    fit: Fit, alternative: Alternative, form: str, kind: str | HAC | None, lost: int
) -> dict[str, Any]:
    dropped = f"{lost:,} repeat the model's own or each other, and were left out"
    return {
        "name": f"{alternative.name} ({form}, {kind_words(kind)})",
        "null": alternative.null,
        "warnings": doubts_of(fit),
        "details": (("Conditions", dropped),) if lost else (),
    }


def _nothing_new() -> DataError:
    return DataError(
        "The test variables are constant, or the model already has them, so there is nothing to "
        "test.",
        "variables",
    )


def _regression(
    fit: Fit, alternative: Alternative, w: Floats, kind: str | HAC | None, form: str
) -> TestResult:
    """The residuals on their derivatives and the test variables (Wooldridge 1990).

    Let r be the residuals and X the test variables, both net of the derivatives. With X made
    orthonormal, q in number, and s = X'r,

        classical LM = s's / σ²,
        F            = (s's / q) / ((r'r - s's) / df),
        robust LM    = s' (Σ r_t² x_t x_t')⁻¹ s.

    σ² is 1 if the model scales the residuals, and otherwise their mean square.
    """
    known = np.isfinite(w).all(axis=0)
    solution = solution_of(fit)
    problem = solution.problem.need(Diagnostics)
    basis = solution.directions.basis
    auxiliary = problem.auxiliary(solution.theta, basis, alternative.part, form == "CM")
    n, k = auxiliary.residuals[known].shape
    r = auxiliary.residuals[known].ravel()
    slopes = auxiliary.slopes[known].reshape(n * k, -1).T
    x = np.einsum("tka,qt->aqtk", auxiliary.loadings[known], w[:, known]).reshape(-1, n * k)
    if not all(np.abs(each).max(initial=0.0) < 1e100 for each in (r, slopes, x)):
        raise DataError("The fit is too extreme to test: see its warnings.", "fit")
    x /= np.linalg.norm(x, axis=1, keepdims=True).clip(1e-300)
    span = independent(slopes, 1e-6) @ slopes if len(slopes) else slopes
    for _ in range(2):  # the second pass takes out the first's rounding
        r = r - span @ r @ span
        x = x - x @ span.T @ span
    added = independent(x, 1e-6) @ x
    q = len(added)
    if not q:
        raise _nothing_new()
    total = added @ r
    lost = len(x) - q
    spare = n * k * kept_share(fit)
    if not r @ r > 1e-20 * n:
        raise DataError("The residuals, or their squares, are constant.", "fit")
    if form == "F":
        if k > 1 or not auxiliary.is_even:
            raise SpecificationError(
                "The F form is not for systems, categories or errors whose shape varies. Use "
                "form='lm'.",
                "form",
            )
        residual_df = round(spare) - len(span) - q
        words = _words(fit, alternative, "F", "standard", lost)
        statistic = total @ total / q / (max(r @ r - total @ total, 1e-300) / residual_df)
        return f_ratio(statistic, q, residual_df, **words, **solution.test_fields)
    is_classical = solution.cov_name in ("standard", "opg") or alternative.part == "variance"
    if kind is None and (is_classical or auxiliary.is_scaled) and auxiliary.is_even:
        statistic = total @ total / (1.0 if auxiliary.is_scaled else r @ r / spare)
        words = _words(fit, alternative, form, "standard", lost)
        return chi_squared(statistic, q, **words, **solution.test_fields)
    terms = np.zeros((q, fit.nobs))
    terms[:, known] = (added * r).reshape(q, n, k).sum(axis=2)
    return sum_test(fit, total, terms, kind, **_words(fit, alternative, form, kind, lost))


class Targets(NamedTuple):
    """Series whose mean is zero given the past, and what estimation does to their sums."""

    #: By observation and series; their slopes along the fit's axes; and the scores along those.
    values: Floats
    slopes: Floats
    scores: Floats

    @classmethod
    def of(cls, fit: Fit, function: Callable[[Floats], Floats]) -> "Targets":
        need_scores(fit)
        solution = solution_of(fit)
        theta = solution.theta
        axes = solution.axes
        values = function(theta)
        if values.size * axes.shape[1] > MOST_CELLS:
            raise DataError("The model and the sample are too large for this test.", "fit")
        slopes = slopes_along(function, theta, axes)
        scores = solution.problem.need(Criterion).scores(theta)
        return cls(values, slopes, axes.T @ scores)

    def terms(self, w: Floats) -> Floats:
        """Orthonormal rows that span their covariances with `w`, corrected for estimation.

        A condition's term m_t becomes m_t + M H⁻¹ q_t. Here q_t is the score, M the derivative of
        Σ m_t by the parameters, and H minus the Hessian, which is the identity along the fit's
        axes.
        """
        known = np.isfinite(w).all(axis=0)
        n = w.shape[1]
        centred = np.where(known, w - w[:, known].mean(axis=1, keepdims=True), 0.0)
        centred[np.abs(centred).max(axis=1) <= 1e-13 * np.abs(w[:, known]).max(axis=1)] = 0.0
        raw = (centred[:, None] * (self.values - self.values.mean(axis=0)).T).reshape(-1, n)
        effects = (centred @ self.slopes.reshape(n, -1)).reshape(len(raw), len(self.scores))
        terms = raw + effects @ self.scores
        terms /= np.linalg.norm(raw, axis=1, keepdims=True).clip(1e-300)
        return independent(terms, 1e-4) @ terms


def _moments(fit: Fit, alternative: Alternative, w: Floats, kind: str | HAC | None) -> TestResult:
    """Newey's (1985) and Tauchen's (1985) test."""
    problem = problem_of(fit).need(Diagnostics)
    targets = Targets.of(fit, lambda theta: problem.normalised(theta, alternative.part))
    terms = targets.terms(w)
    if not len(terms):
        raise _nothing_new()
    lost = len(w) * targets.values.shape[1] - len(terms)
    words = _words(fit, alternative, "CM" if kind in (None, "cluster") else "M", kind, lost)
    return sum_test(fit, terms.sum(axis=1), terms, kind, **words)
