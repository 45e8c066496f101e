"""The usual tests on a fit, with what they say in words."""

import pandas as pd

from ..errors import TsmError
from ..estimation.contract import Joint, Residuals
from ..estimation.contract.residuals import Remedies
from ..estimation.fit import Fit, findings_of, problem_of, solution_of
from ..estimation.verdict import Verdict, about_robust_errors, is_named_as_log
from ..report.tables import Table
from .multivariate import doornik_hansen, multivariate_arch, portmanteau
from .residual_tests import arch_lm, box_pierce, jarque_bera, ljung_box, mcleod_li
from .result import table_of

LEVEL = 0.05
_NORMALITY_STANDS = "No sign that the residuals are not normal."


def diagnose(fit: Fit, lags: int | None = None) -> list[Verdict]:
    verdicts = findings_of(fit)
    problem = problem_of(fit)
    if not problem.offers(Residuals):
        return verdicts
    problem = problem.need(Residuals)
    for topic, check in (
        ("Autocorrelation", _autocorrelation),
        ("Volatility clustering", _volatility),
        ("Normality", _normality),
    ):
        if topic not in problem.topics:
            continue
        try:
            is_joint = problem.offers(Joint)
            verdict = _together(topic, fit, lags) if is_joint else check(fit, lags)
            if verdict.advice:
                own_advice = _remedies(fit).by_topic
                verdict = verdict._replace(advice=own_advice.get(topic, verdict.advice))
            verdicts.append(verdict)
        except TsmError as error:
            verdicts.append(Verdict("neutral", f"{topic} was not tested.", str(error)))
    return verdicts


def _remedies(fit: Fit) -> Remedies:
    return problem_of(fit).need(Residuals).remedies(solution_of(fit).cov_name)


def _together(topic: str, fit: Fit, lags: int | None) -> Verdict:
    """Of several equations' residuals."""
    solution = solution_of(fit)
    robust_errors = about_robust_errors(solution.cov_name)
    if topic == "Autocorrelation":
        test = portmanteau(fit, lags)
        good = "No sign of autocorrelation in the residuals."
        bad = "The residuals are correlated over time.", "Add lags."
    elif topic == "Volatility clustering":
        test = multivariate_arch(fit)
        good = "No sign of volatility clustering."
        bad = "Volatility comes in clusters.", f"{robust_errors}, or model it."
        if solution.problem.need(Residuals).heteroscedastic:
            bad = "Volatility clustering remains.", "Try higher orders."
    else:
        test = doornik_hansen(fit)
        good = _NORMALITY_STANDS
        bad = "The residuals are not normal.", f"{robust_errors}, and look for outliers."
        if solution.law.name != "normal" and test.pvalue < LEVEL:
            finding = f"The residuals are not normal, as {solution.law.name} errors allow."
            return Verdict("neutral", finding, "", (test,))
    if test.pvalue >= LEVEL:
        return Verdict("good", good, "", (test,))
    return Verdict("bad", *bad, (test,))


def _autocorrelation(fit: Fit, lags: int | None) -> Verdict:
    tests = ljung_box(fit, lags), box_pierce(fit, lags)
    if tests[0].pvalue >= LEVEL:
        return Verdict("good", "No sign of autocorrelation in the residuals.", "", tests)
    return Verdict("bad", "The residuals are autocorrelated.", _against_memory(fit), tests)


def _against_memory(fit: Fit) -> str:
    errors = pd.Series(solution_of(fit).tested(ordered=True)[0])
    period = problem_of(fit).timeline.seasons
    in_use = _remedies(fit).in_use
    is_trending = errors.autocorr() > 0.5
    needs_difference = is_trending and "difference" not in in_use
    term = "another MA term" if "seasonal_ma" in in_use else "an MA term"
    if 1 < period < len(errors) / 3:
        left = errors.diff() if is_trending else errors
        if left.autocorr(period) > max(0.3, abs(left.autocorr())):
            first = "Difference the series, and under" if needs_difference else "Under"
            terms = term if "seasonal_difference" in in_use else f"a difference and {term}"
            return f"They are seasonal. {first} Seasons, try {terms}."
        if not is_trending and errors.autocorr(period) < -max(0.3, abs(errors.autocorr())):
            return f"They are seasonal. Under Seasons, try {term}."
    if needs_difference:
        return "Add AR or MA terms, or difference the series."
    return "Add AR or MA terms."


def _volatility(fit: Fit, lags: int | None) -> Verdict:
    tests = mcleod_li(fit, lags), arch_lm(fit, lags)
    modelled = problem_of(fit).need(Residuals).heteroscedastic
    rejections = sum(t.pvalue < LEVEL for t in tests)
    if not rejections:
        finding = f"No sign of volatility clustering{' is left' if modelled else ''}."
        return Verdict("good", finding, "", tests)
    advice = "Try higher orders or asymmetry." if modelled else "Try a GARCH variance."
    if "asymmetry" in _remedies(fit).in_use:
        advice = "Try higher orders."
    if rejections == 1:
        return Verdict("neutral", "One test of two finds volatility clustering.", advice, tests)
    finding = "Volatility clustering remains." if modelled else "Volatility comes in clusters."
    return Verdict("bad", finding, advice, tests)


def _normality(fit: Fit, lags: int | None) -> Verdict:
    test = jarque_bera(fit)
    solution = solution_of(fit)
    if solution.law.name != "normal":
        if test.pvalue < LEVEL:
            finding = f"The residuals are not normal, as {solution.law.name} errors allow."
            return Verdict("neutral", finding, "Judge them by the Q-Q chart.", (test,))
        return Verdict("neutral", _NORMALITY_STANDS, "Normal errors may do.", (test,))
    if test.pvalue >= LEVEL:
        return Verdict("good", _NORMALITY_STANDS, "", (test,))
    advice = f"{about_robust_errors(solution.cov_name)}; forecast intervals may be off."
    skewness = fit.measures["skewness"]
    excess = fit.measures["kurtosis"] - 3
    if skewness**2 > excess**2 / 4:  # the two parts of the statistic
        can_be_logged = (fit.fitted + fit.residuals).min() > 0
        is_logged = is_named_as_log(str(solution.problem.history().name))
        logs = "logs or " if skewness > 0 and can_be_logged and not is_logged else ""
        advice = f"They are skewed: try {logs}skewed t errors, or look for outliers."
    elif excess > 0:
        advice = "Their tails are heavy: try Student t errors, or look for outliers."
    return Verdict("bad", "The residuals are not normal.", advice, (test,))


def as_table(verdicts: list[Verdict]) -> Table:
    return table_of(test for verdict in verdicts for test in verdict.tests)
