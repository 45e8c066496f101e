"""The Python that repeats what was done by mouse. Every value enters through `repr`."""

import textwrap
from collections.abc import Iterable
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..data.calendar import label
from ..data.formula.walking import written
from ..estimation.fit import Fit, findings_of, problem_of
from ..estimation.model import Model
from ..estimation.spec import arguments_of
from ..models.common.tested import TestedFit
from ..report.tables import Report
from ..stats.diagnosis import Verdict

if TYPE_CHECKING:
    from .contents import Request, Result
    from .sources import Source

_WIDTH = 88
#: The function behind each of the usual tests of residuals, by the test's name.
_RESIDUAL_TESTS = {
    "Ljung-Box": "ljung_box",
    "Box-Pierce": "box_pierce",
    "McLeod-Li": "mcleod_li",
    "ARCH-LM": "arch_lm",
    "Jarque-Bera": "jarque_bera",
    "Portmanteau": "portmanteau",
    "Multivariate ARCH-LM": "multivariate_arch",
    "Doornik-Hansen": "doornik_hansen",
}
_WITHOUT_LAGS = ("jarque_bera", "multivariate_arch", "doornik_hansen")


def comment(text: str) -> str:
    """Any text, so that none of it can run."""
    lines = ("".join(c if c.isprintable() else " " for c in line) for line in text.splitlines())
    return "\n".join(f"# {line}".rstrip() for line in lines)


def not_repeated(why: str, shown: Iterable[Report] = ()) -> str:
    """A comment that says what the code leaves out, and quotes it as it was `shown`."""
    reason = textwrap.fill(
        f"Not repeated: {why}", _WIDTH - 2, break_long_words=False, break_on_hyphens=False
    )
    return comment("\n\n".join([reason, *filter(None, map(str, shown))]))


def call(head: str, /, *arguments: str, **options: Any) -> str:
    """`head(arguments, name=value)`, without the options that are None, wrapped if long."""
    parts = [*arguments, *(f"{k}={v!r}" for k, v in options.items() if v is not None)]
    line = f"{head}({', '.join(parts)})"
    if len(line) <= _WIDTH:
        return line
    return f"{head}(\n" + "".join(f"    {part},\n" for part in parts) + ")"


def table(expression: str, values: pd.DataFrame | pd.Series, title: str) -> str:
    """The line that prints a table whole. pandas would drop rows, columns and small digits.

    It gives six significant digits, or more if the largest of `values` needs them to keep three
    decimals.
    """
    numbers = pd.DataFrame(values).select_dtypes("floating").to_numpy(dtype=float)
    largest = np.abs(numbers[np.isfinite(numbers)]).max(initial=0.0)
    digits = min(max(len(f"{largest:.0f}") + 3, 6), 17)
    text = f"{expression}.to_string(float_format='%.{digits}g')"
    return call("print", repr(title), text, sep="\n")


def constructor(model: Model, lead: str = "") -> str:
    return call(f"{lead}tsm.{type(model).__name__}", *arguments_of(model))


def estimation(request: "Request", model: str = "model", fit: str = "fit") -> list[str]:
    """The lines that give these two names their values."""
    options = {
        "sample": request.sample,
        "cov": None if request.cov == "robust" else request.cov,
        "start": dict(request.start) or None,
        "search": None if request.search == "local" else request.search,
    }
    return [
        constructor(request.model, f"{model} = "),
        call(f"{fit} = {model}.fit", "data", **options),
    ]


def script(source: "Source", request: "Request | None", *lines: str) -> str:
    """Load the data, estimate `request` if there is one, and go on with `lines`."""
    steps = estimation(request) if request is not None else []
    return "\n".join(["import tsm_widgets as tsm", "", source.code, *steps, *lines])


def script_for(result: "Result", *lines: str) -> str:
    """The same for a tab that shows the fit's warnings, but not its summary."""
    warnings = ["print(*fit.warnings, sep='\\n')"] if result.fit.warnings else []
    return script(result.source, result.request, *warnings, *lines)


def residual_tests(fit: Fit, verdicts: Iterable[Verdict], lags: int | None = None) -> list[str]:
    """The lines that print the tests behind what `diagnose` said of `fit`."""
    lines = []
    own = [test for verdict in findings_of(fit) for test in verdict.tests]
    if isinstance(fit, TestedFit) and fit.tests:
        lines.append("print(*fit.tests.values(), sep='\\n\\n')")
    elif own:  # a state-space model of several series tests each one's residuals
        for name in fit.std_residuals:
            residuals = f"fit.std_residuals[{name!r}].dropna()"
            lines.append(f"print(tsm.stats.ljung_box({residuals}.reset_index(drop=True)))")
    for verdict in verdicts:
        if not verdict.tests:
            lines.append(not_repeated(f"{verdict.finding} {verdict.advice}"))
        for test in verdict.tests:
            if test.name not in (each.name for each in own):
                name = _RESIDUAL_TESTS[test.name]
                given = None if name in _WITHOUT_LAGS else lags
                lines.append(f"print({call(f'tsm.stats.{name}', 'fit', lags=given)})")
    return lines


def as_label(moment: Any) -> int | str:
    """A row's label, as `sample=` takes it."""
    return int(moment) if isinstance(moment, Integral) else label(moment)


def as_end(moment: Any, index: pd.Index) -> int | str:
    """The same for a sample's last row. Among hours, a bare date would mean its whole day."""
    if isinstance(index, pd.DatetimeIndex) and not index.is_normalized:
        return str(moment)
    return as_label(moment)


def sample_of(fit: Fit) -> str:
    """The fit's series over its sample, with the value before."""
    history = problem_of(fit).history()
    rows = problem_of(fit).rows
    first, last = history.index[[max(rows.start - 1, 0), rows.stop - 1]]
    span = f".loc[{as_label(first)!r} : {as_end(last, history.index)!r}]"
    name = str(history.name)
    derived = problem_of(fit).derived
    series = f"data[{name!r}]"
    if name in derived.formulas:
        formula = f"y = {written(derived.formula_of(name))}"
        series = f"tsm.generate(data, {formula!r})['y']"
    return series + span * (rows.start > 1 or rows.stop < len(history))
