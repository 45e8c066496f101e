"""The forms of the Tools tab: each from its values to what it shows."""

import contextlib
from collections.abc import Callable
from typing import NamedTuple

from ...errors import SpecificationError, TsmError
from ...report.frames import frame_report
from ...report.numbers import number
from ...report.tables import Report
from ...session import code
from ...session.contents import Result
from ...session.sources import Source
from ...stats.tools import tails
from ...stats.tools.calculator import calculate, variables
from ...stats.tools.matrices import Worksheet
from ...stats.tools.matrix_functions import FUNCTIONS, Matrix
from ..typed import TextArea
from .fields import Field, Values, choice, text
from .form import StudyResult
from .options import typed_number, whole_or_none

_LINES_SHOWN = 12
_ROWS_SHOWN = 60
_COLUMNS_SHOWN = 30


class Tool(NamedTuple):
    fields: Callable[[], list[Field]]
    defaults: Values
    advice: str
    #: It also gets the data, and the current result if there is one.
    run: Callable[[Values, Source, Result | None], StudyResult]


def symbols(values: Values) -> list[str]:
    with contextlib.suppress(TsmError):
        return variables(values["formula"])
    return []


def _calculator_fields() -> list[Field]:
    def has(count: int) -> Callable[[Values], bool]:
        return lambda values: len(symbols(values)) >= count

    ends = [
        text(
            f"{end}{i}",
            end.title(),
            "An end of the range; a formula such as 2*pi will do",
            shown=has(i),
            argument="over",
        )
        for i in (1, 2)
        for end in ("from", "to")
    ]
    return [
        text("formula", "Formula", "Arithmetic with ^, and functions such as exp, log and normcdf"),
        *ends,
        text("points", "Points", "How many along each range", "Enough", shown=has(1)),
    ]


def _end(typed: str) -> float:
    try:
        return calculate(typed).value
    except TsmError:
        raise SpecificationError(
            f"{typed!r} is not a number, such as -1.5 or 2*pi.", "over"
        ) from None


def _calculate(values: Values, source: Source, result: Result | None) -> StudyResult:
    if len(names := variables(values["formula"])) > 2:
        raise SpecificationError(f"A formula has up to two symbols, not {len(names)}.", "formula")
    over = {y: (_end(values[f"from{i}"]), _end(values[f"to{i}"])) for i, y in enumerate(names, 1)}
    points = whole_or_none(values, "points")
    calculation = calculate(values["formula"], over, points=points)
    given = [repr(values["formula"])]
    if over:
        given.append(repr(over))
    call = code.call("found = tsm.stats.calculate", *given, points=points)
    lines = ["import tsm_widgets as tsm", "", call, "print(found)"]
    if not over:
        return StudyResult([calculation], lines)
    lines.append("tsm.plot(found)")
    table = calculation.value.to_frame("value") if len(over) == 1 else calculation.value
    return StudyResult([calculation._chart(), calculation], lines, table)


def _matrix_fields() -> list[Field]:
    sheet = TextArea(rows=12, tooltip="A matrix on each line")
    return [Field("worksheet", sheet, argument="formula", is_setting=False)]


def _matrix_report(name: str, matrix: Matrix) -> Report:
    if matrix.is_number:
        return Report("", ((name, f"{matrix.values[0, 0]:.10g}"),))
    frame = matrix.to_frame()
    cut = (
        [f"These are the first {_COLUMNS_SHOWN} columns."]
        if frame.shape[1] > _COLUMNS_SHOWN
        else []
    )
    rows = _ROWS_SHOWN if len(frame) <= min(_ROWS_SHOWN, 4 * frame.shape[1] + 12) else 4
    return frame_report(frame.iloc[:, :_COLUMNS_SHOWN], f"{name}  ({matrix.size})", *cut, rows=rows)


def _matrices(values: Values, source: Source, result: Result | None) -> StudyResult:
    sheet = values["worksheet"]
    if not (matrices := Worksheet(source.frame, result.fit if result else None).run(sheet)):
        return StudyResult([], [])
    request = result.request if result and "fit." in sheet else None
    given = [repr(sheet), "data"]
    if request:
        given.append("fit=fit")
    lines = code.script(
        source,
        request,
        code.call("worksheet = tsm.stats.calculate_worksheet", *given),
        "for name, matrix in worksheet:",
        "    print(name, matrix.shape)",
        f"    print(matrix.iloc[:{_ROWS_SHOWN}].to_string(float_format='%.10g'))",
    )
    reports = [_matrix_report(*each) for each in matrices[-_LINES_SHOWN:]]
    return StudyResult(reports, [lines], matrices[-1][1].to_frame())


def _tail_fields() -> list[Field]:
    def takes(count: int) -> Callable[[Values], bool]:
        return lambda values: tails.DISTRIBUTIONS[values["distribution"]][1] >= count

    laws = {"Normal": "normal", "Student's t": "t", "χ²": "chi_squared", "F": "f"}
    return [
        choice("distribution", "Distribution", "That of the statistic under the null", laws),
        text("df", "D.f.", "Its degrees of freedom; for F, the numerator's", shown=takes(1)),
        text("df2", "Second d.f.", "The denominator's", shown=takes(2), argument="df"),
        choice(
            "tail",
            "Tail",
            "Where the test rejects",
            {"Upper": "upper", "Lower": "lower", "Both": "both"},
        ),
        text("statistic", "Statistic", "Its p-value is shown", "Such as 1.96"),
        text("significance", "Significance", "Its critical value is shown", "Such as 0.05"),
    ]


def _tails(values: Values, source: Source, result: Result | None) -> StudyResult:
    given = tuple(whole_or_none(values, name) for name in ("df", "df2") if name in values)
    law = values["distribution"], given if len(given) == 2 else next(iter(given), None)
    tail = values["tail"]
    facts = []
    lines = ["import tsm_widgets as tsm", ""]
    cut = None
    questions = {
        "significance": (tails.critical_value, "Critical value at {:g}"),
        "statistic": (tails.tail_probability, "Tail probability of {:g}"),
    }
    for name, (function, label) in questions.items():
        if (typed := typed_number(values, name)) is not None:
            answer = function(typed, *law, tail=tail)
            cut = answer if name == "significance" else typed
            facts.append((label.format(typed), number(answer, 7)))
            call = code.call(f"tsm.stats.{function.__name__}", *map(repr, (typed, *law)), tail=tail)
            lines.append(code.call("print", repr(f"{label.format(typed)}:"), call))
    if cut is None:
        raise SpecificationError("Give a statistic, a significance level, or both.", "statistic")
    return StudyResult([tails.tail_chart(cut, *law, tail), Report("", tuple(facts))], lines)


TOOLS = {
    "Calculator": Tool(
        _calculator_fields,
        {
            "formula": "exp(-x^2 / 2) / sqrt(2 * pi)",
            "from1": "-1.96",
            "to1": "1.96",
            "from2": "0",
            "to2": "1",
        },
        "A formula with one or two symbols is drawn and integrated. To sum a series, choose the "
        "points to fall on whole numbers.",
        _calculate,
    ),
    "Matrices": Tool(
        _matrix_fields,
        {},
        "Write [1, 2; 3, 4] for a matrix, [1, x, z] for columns of the data, A' for a transpose, "
        ".* for a product by element, and A[1:2, :] for a part. The fit gives fit.params, fit.cov, "
        f"fit.residuals, fit.fitted and fit.scores. The functions are {', '.join(FUNCTIONS)}.",
        _matrices,
    ),
    "Tail probabilities": Tool(
        _tail_fields,
        {"df": "10", "df2": "20", "statistic": "1.96", "significance": "0.05"},
        "Unit-root and cointegration tests have distributions of their own, which their tabs use.",
        _tails,
    ),
}
