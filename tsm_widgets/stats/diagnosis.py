"""The usual tests on a fit, with what they say in words."""

from typing import Literal, NamedTuple

from ..errors import TsmError
from ..estimation.fit import Fit
from ..report.numbers import decimals, pvalue
from ..report.tables import Table
from .residual_tests import arch_lm, box_pierce, jarque_bera, ljung_box, mcleod_li
from .result import TestResult

LEVEL = 0.05


class Verdict(NamedTuple):
    tone: Literal["good", "bad", "neutral"]
    finding: str
    advice: str
    tests: tuple[TestResult, ...] = ()

    @property
    def evidence(self) -> str:
        shown = (f"{test.name} p {_equals(pvalue(test.pvalue))}" for test in self.tests)
        return ", ".join(shown)


def _equals(value: str) -> str:
    return value.replace("<", "< ") if value.startswith("<") else f"= {value}"


def diagnose(fit: Fit, lags: int | None = None) -> list[Verdict]:
    verdicts = [Verdict(*finding) for finding in fit._findings()]
    for topic, check in (
        ("Autocorrelation", _autocorrelation),
        ("Volatility clustering", _volatility),
        ("Normality", _normality),
    ):
        if topic not in fit._problem.topics:
            continue
        try:
            verdict = check(fit, lags)
            if verdict.advice:
                verdict = verdict._replace(advice=fit._problem.remedies.get(topic, verdict.advice))
            verdicts.append(verdict)
        except TsmError as error:
            verdicts.append(Verdict("neutral", f"{topic} was not tested.", str(error)))
    return verdicts


def _autocorrelation(fit: Fit, lags: int | None) -> Verdict:
    tests = ljung_box(fit, lags), box_pierce(fit, lags)
    if tests[0].pvalue >= LEVEL:
        return Verdict("good", "No sign of autocorrelation in the residuals.", "", tests)
    advice = "Add AR or MA terms, or difference the series."
    return Verdict("bad", "The residuals are autocorrelated.", advice, tests)


def _volatility(fit: Fit, lags: int | None) -> Verdict:
    tests = mcleod_li(fit, lags), arch_lm(fit, lags)
    modelled, rejections = fit._problem.heteroscedastic, sum(t.pvalue < LEVEL for t in tests)
    if not rejections:
        finding = f"No sign of volatility clustering{' is left' * modelled}."
        return Verdict("good", finding, "", tests)
    advice = "Try higher orders or asymmetry." if modelled else "Try a GARCH variance."
    if rejections == 1:
        return Verdict("neutral", "One test of two finds volatility clustering.", advice, tests)
    finding = "Volatility clustering remains." if modelled else "Volatility comes in clusters."
    return Verdict("bad", finding, advice, tests)


def _normality(fit: Fit, lags: int | None) -> Verdict:
    test = jarque_bera(fit)
    if fit._law.name != "normal":
        if test.pvalue < LEVEL:
            finding = f"The residuals are not normal, as {fit._law.name} errors allow."
            return Verdict("neutral", finding, "Judge them by the Q-Q chart.", (test,))
        return Verdict("neutral", "The residuals look normal.", "Normal errors may do.", (test,))
    if test.pvalue >= LEVEL:
        return Verdict("good", "The residuals look normal.", "", (test,))
    advice = "Keep robust standard errors; forecast intervals may be off."
    if fit.measures["kurtosis"] > 3:
        advice = "Their tails are heavy: try Student t errors, or look for outliers."
    return Verdict("bad", "The residuals are not normal.", advice, (test,))


def as_table(verdicts: list[Verdict]) -> Table:
    rows = tuple(
        (test.name, test.null, decimals(test.statistic), test.distribution, pvalue(test.pvalue))
        for verdict in verdicts
        for test in verdict.tests
    )
    header = ("Test", "Null hypothesis", "Statistic", "Distribution", "p-value")
    return Table(rows, header, left=(0, 1))
