"""The matrix calculator. Its text is parsed and worked out in one pass, and never run."""

import inspect
import re
from collections.abc import Callable, Mapping
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from ...checks import suggestion
from ...data import frames
from ...data.formula.parser import MAX_DEPTH
from ...data.formula.tree import NAME
from ...errors import SpecificationError, TsmError
from ...estimation.contract import Criterion, Likelihood, Sandwich
from ...estimation.fit import Fit, problem_of, solution_of
from . import matrix_functions as on
from .matrix_functions import FUNCTIONS, Matrix, fault

MAX_LENGTH = 20_000
#: The cells that all the steps of one worksheet may read and write.
_BUDGET = 12 * on.MAX_CELLS

_TOKEN = re.compile(
    rf"""[^\S\n]*(?:\#.*)?(?:(?P<number>(?:[0-9]+(?:\.(?![*/^])[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
    |(?P<name>fit\.\w+|{NAME})|`(?P<quoted>(?:[^`]|``)+)`
    |(?P<sign>\.[*/^]|[-−+*/^'′’=(),;:\[\]\n])|(?P<end>\Z)|(?P<stray>.))""",
    re.VERBOSE,
)
_SPELLINGS = {"−": "-", "′": "'", "’": "'"}
_ELEMENTWISE = {"+": np.add, "-": np.subtract, ".*": np.multiply, "./": np.divide, ".^": np.power}
_OF_A_FIT: dict[str, Callable[[Fit], Any]] = {
    **{
        f"fit.{name}": attrgetter(name)
        for name in (
            "params",
            "cov",
            "std_errors",
            "residuals",
            "fitted",
            "variance",
            "nobs",
            "loglik",
        )
    },
    "fit.scores": lambda fit: _scores(fit),
}


def _scores(fit: Fit) -> pd.DataFrame:
    problem = problem_of(fit)
    has_scores = problem.offers(Sandwich) and problem.need(Sandwich).has_dated_scores
    if not (has_scores and problem.offers(Likelihood)):
        raise fault("This fit has no scores by observation.")
    scores = problem.need(Criterion).scores(solution_of(fit).theta).T
    return pd.DataFrame(
        scores, problem.index if len(scores) == fit.nobs else None, fit.params.index
    )


class Worksheet:
    """Lines of `name = expression`, or of an expression alone."""

    def __init__(
        self, data: Any = None, fit: Fit | None = None, given: Mapping[str, Matrix] | None = None
    ) -> None:
        self.frame = None if data is None else frames.as_frame(data)
        self.fit = fit
        self.names = dict(given or {})
        self.depth = self.spent = 0

    def run(self, text: Any) -> list[tuple[str, Matrix]]:
        """Each line's name, or else its text, with its value."""
        if not isinstance(text, str) or len(text) > MAX_LENGTH:
            raise fault(f"The formula is text of up to {MAX_LENGTH:,} characters.")
        self.tokens = list(_TOKEN.finditer(text))
        self.at = 0
        results = []
        while self.kind != "end":
            if self.take("\n", ";"):
                continue
            start = self.tokens[self.at].start()
            try:
                with np.errstate(all="ignore"):
                    name, value = self.statement()
            except TsmError as error:
                line = f"Line {text.count(chr(10), 0, start) + 1}: " if "\n" in text.strip() else ""
                raise fault(f"{line}{error}") from None
            results.append((name or text[start : self.tokens[self.at - 1].end()].strip(), value))
        return results

    @property
    def kind(self) -> str:
        return str(self.tokens[self.at].lastgroup)

    @property
    def word(self) -> str:
        word = self.tokens[self.at][self.kind]
        return word.replace("``", "`") if self.kind == "quoted" else _SPELLINGS.get(word, word)

    def take(self, *signs: str) -> str | None:
        word = self.word
        if self.kind != "sign" or word not in signs:
            return None
        self.at += 1
        return word

    def needs(self, wanted: str) -> SpecificationError:
        ended = self.kind == "end" or self.word == "\n"
        situation = "The line ends" if ended else f"The formula has {self.word!r}"
        return fault(f"{situation} where it needs {wanted}.")

    def close(self, sign: str) -> None:
        if not self.take(sign):
            raise self.needs(repr(sign))

    def statement(self) -> tuple[str, Matrix]:
        name = ""
        if self.kind == "name" and self.tokens[self.at + 1]["sign"] == "=":
            name = self.word
            self.at = self.at + 2
        value = self.sum()
        if self.kind != "end" and not (self.kind == "sign" and self.word in ("\n", ";")):
            raise self.needs("an operator")
        if name:
            self.names[name] = value
        return name, value

    def step(self, operation: Callable[..., Matrix], *operands: Any) -> Matrix:
        result = operation(*operands)
        matrices = [each for each in operands if isinstance(each, Matrix)]
        self.spent += result.values.size + sum(each.values.size for each in matrices)
        if self.spent > _BUDGET:
            raise fault("That is too much work for the calculator. Use numpy.")
        is_missing = any(np.isnan(each.values).any() for each in matrices)
        if np.isinf(result.values).any() or (
            matrices and not is_missing and np.isnan(result.values).any()
        ):
            raise fault(
                "A step has no finite result, such as a division by zero or the root of a "
                "negative number."
            )
        return result

    def sum(self, in_table: bool = False) -> Matrix:
        total = self.product()
        while sign := self.take("+", "-"):
            spaced = [token[0][:1].isspace() for token in self.tokens[self.at - 1 : self.at + 1]]
            if in_table and spaced == [True, False]:
                raise fault(f"Write [a, {sign}b] for two columns, or [a {sign} b] for one.")
            total = self.step(on.elementwise, _ELEMENTWISE[sign], total, self.product())
        return total

    def product(self) -> Matrix:
        total = self.signed()
        while True:
            after_prime = (self.tokens[self.at - 1]["sign"] or " ") in "'′’"
            if sign := self.take(".*", "./"):
                total = self.step(on.elementwise, _ELEMENTWISE[sign], total, self.signed())
            elif self.take("/"):
                total = self.step(on.quotient, total, self.signed())
            elif self.take("*") or (
                after_prime and (self.kind in ("name", "quoted") or self.word == "(")
            ):
                total = self.step(on.product, total, self.signed())  # as in X'X
            else:
                return total

    def signed(self, is_exponent: bool = False) -> Matrix:
        """A prime after an exponent transposes the power, so A^-1' is (A^-1)'."""
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise fault(f"The formula is nested past the limit of {MAX_DEPTH} levels.")
        if sign := self.take("-", "+"):
            value = self.step(on.product, Matrix.of(float(f"{sign}1")), self.signed(is_exponent))
        else:
            value = self.atom()
            suffixes = ("[", "^", ".^") if is_exponent else ("[", "^", ".^", "'")
            while sign := self.take(*suffixes):
                if sign == "^":
                    value = self.step(on.power, value, self.signed(True))
                elif sign == ".^":
                    value = self.step(on.elementwise, np.power, value, self.signed(True))
                else:
                    value = value.transposed() if sign == "'" else self.part(value)
        self.depth -= 1
        return value

    def part(self, whole: Matrix) -> Matrix:
        """A[2, 1:3], A[:, 1] or a vector's b[2], counting from 1."""
        is_row = len(whole.values) == 1
        axis = 1 if is_row and not self.has_comma() else 0
        first = self.span(whole.values.shape[axis])
        if self.take(","):
            rows = first
            columns = self.span(whole.values.shape[1])
        elif 1 in whole.values.shape:
            rows, columns = (slice(None), first) if is_row else (first, slice(None))
        else:
            raise self.needs("a comma, and the columns")
        self.close("]")
        labels = zip((whole.rows, whole.columns), (rows, columns), strict=True)
        return Matrix(whole.values[rows, columns], *(x if x is None else x[s] for x, s in labels))

    def has_comma(self) -> bool:
        """Whether the brackets that are open hold a comma of their own."""
        depth = 0
        for token in self.tokens[self.at :]:
            depth += (token["sign"] in ("(", "[")) - (token["sign"] in (")", "]"))
            if depth < 0 or (depth == 0 and token["sign"] == ","):
                break
        return depth == 0

    def span(self, size: int) -> slice:
        if self.take(":"):
            return slice(None)
        first = on.integer(self.sum(), "The position", 1, size)
        return slice(
            first - 1, on.integer(self.sum(), "The end", first, size) if self.take(":") else first
        )

    def atom(self) -> Matrix:
        if self.take("("):
            value = self.sum()
            self.close(")")
            return value
        if self.take("["):
            return self.table()
        if self.kind not in ("number", "name", "quoted"):
            raise self.needs("a number, a name, '(' or '['")
        kind = self.kind
        word = self.word
        self.at = self.at + 1
        if kind == "number":
            return self.step(Matrix.of, float(word))
        return self.call(word) if self.take("(") else self.named(word)

    def several(self, read: Callable[[], Matrix]) -> list[Matrix]:
        matrices = [read()]
        while self.take(","):
            matrices.append(read())
        return matrices

    def entry(self) -> Matrix:
        """A column that is worked out from the data's is headed by its formula."""
        start = self.at
        value = self.sum(in_table=True)
        if value.rows is None or value.columns is not None or value.values.shape[1] > 1:
            return value
        formula = "".join(token[0] for token in self.tokens[start : self.at]).strip()
        return value._replace(columns=pd.Index([formula]))

    def table(self) -> Matrix:
        rows = []
        while not self.take("]"):
            if not self.take(";", "\n"):
                rows.append(self.step(on.beside, self.several(self.entry)))
                if self.kind != "sign" or self.word not in (";", "\n", "]"):
                    raise self.needs("',', ';' or ']'")
        if not rows:
            raise fault("The matrix is empty.")
        return rows[0] if len(rows) == 1 else self.step(on.above, rows)

    def call(self, name: str) -> Matrix:
        if name not in FUNCTIONS:
            raise fault(f"There is no function {name!r}.{suggestion(name, FUNCTIONS)}")
        arguments = self.several(self.sum)
        self.close(")")
        try:
            inspect.signature(FUNCTIONS[name]).bind(*arguments)
        except TypeError:
            raise fault(f"{name}() does not take {len(arguments)} arguments.") from None
        return self.step(FUNCTIONS[name], *arguments)

    def named(self, name: str) -> Matrix:
        columns = [] if self.frame is None else list(self.frame.columns)
        if name in self.names:
            return self.names[name]
        if self.frame is not None and name in columns:
            values = frames.column(self.frame, name, "formula")[:, None]
            return Matrix(values, self.frame.index, pd.Index([name]))
        if name in _OF_A_FIT:
            if self.fit is None:
                raise fault(f"There is no fit to take {name} from.")
            return Matrix.of(_OF_A_FIT[name](self.fit))
        if name == "pi":
            return Matrix.of(np.pi)
        known = [*self.names, *columns, *_OF_A_FIT]
        raise fault(f"There is no matrix or column {name!r}.{suggestion(name, known)}")


def _given(value: Any) -> Matrix:
    values, *labels = Matrix.of(value)
    if np.isinf(values).any():
        raise ValueError
    return Matrix(values, *(None if isinstance(each, pd.RangeIndex) else each for each in labels))


def calculate_matrix(
    formula: str,
    data: Any = None,
    *,
    fit: Fit | None = None,
    matrices: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """The value of the last line of matrix algebra, with the labels that it can keep.

    A line is an expression, or `name = expression`. The names are the columns of `data`, those in
    `matrices`, and `fit.params`, `fit.cov`, `fit.residuals` and so on. `[1, x, z]` joins columns.

    >>> data = tsm.datasets.load("us_growth")
    >>> b = tsm.stats.calculate_matrix("X = [1, ddpi]; inv(X'X) * X'dcons", data)
    >>> list(b.index)
    ['const', 'ddpi']
    """
    return calculate_worksheet(formula, data, fit=fit, matrices=matrices)[-1][1]


def calculate_worksheet(
    formula: str,
    data: Any = None,
    *,
    fit: Fit | None = None,
    matrices: Mapping[str, Any] | None = None,
) -> list[tuple[str, pd.DataFrame]]:
    """As `calculate_matrix`, but the name and the value of every line, in order.

    >>> lines = tsm.stats.calculate_worksheet("A = [1, 2; 3, 4]; B = A * A'")
    >>> [(name, matrix.shape) for name, matrix in lines]
    [('A', (2, 2)), ('B', (2, 2))]
    """
    if not isinstance(fit, Fit | None):
        raise SpecificationError(f"fit must be a fit, not a {type(fit).__name__}.", "fit")
    try:
        given = {name: _given(value) for name, value in (matrices or {}).items()}
    except (AttributeError, TypeError, ValueError):
        raise SpecificationError(
            "matrices is a dict of finite numbers, vectors and matrices by name.", "matrices"
        ) from None
    results = Worksheet(data, fit, given).run(formula)
    if not results:
        raise fault("The formula is empty.")
    return [(name, matrix.to_frame()) for name, matrix in results]
