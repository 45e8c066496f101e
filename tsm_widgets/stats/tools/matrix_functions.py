"""Matrices with labels, and what the matrix calculator can do to them."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...errors import SpecificationError

MAX_CELLS = 5_000_000
#: The largest side of a matrix that is inverted, decomposed or raised to a power.
MAX_ORDER = 1000


def fault(message: str) -> SpecificationError:
    return SpecificationError(message, "formula")


class Matrix(NamedTuple):
    values: Floats
    rows: pd.Index | None = None
    columns: pd.Index | None = None

    @staticmethod
    def of(value: Any) -> "Matrix":
        """A number, or a vector as a column, or a table."""
        if isinstance(value, pd.Series):
            value = value.to_frame()
        if isinstance(value, pd.DataFrame):
            return Matrix(value.to_numpy(float, na_value=np.nan), value.index, value.columns)
        values = np.array(value, dtype=float)
        if values.ndim > 2 or not values.size:
            raise ValueError
        return Matrix(values if values.ndim == 2 else values.reshape(-1, 1))

    @property
    def size(self) -> str:
        return "{:,} × {:,}".format(*self.values.shape)

    @property
    def is_number(self) -> bool:
        return self.values.size == 1

    def holding(self, values: Floats) -> "Matrix":
        return self._replace(values=values)

    def transposed(self) -> "Matrix":
        return Matrix(self.values.T, self.columns, self.rows)

    def to_frame(self) -> pd.DataFrame:
        rows, columns = (
            pd.RangeIndex(1, size + 1) if labels is None else labels
            for labels, size in zip((self.rows, self.columns), self.values.shape, strict=True)
        )
        return pd.DataFrame(self.values, rows, columns, copy=True)


def room_for(rows: float, columns: float) -> None:
    if rows * columns > MAX_CELLS:
        raise fault(
            f"That would be {rows:,.0f} × {columns:,.0f}, past the limit of {MAX_CELLS:,} cells."
        )


def integer(matrix: Matrix, what: str, low: int, high: int) -> int:
    value = matrix.values.flat[0]
    if not matrix.is_number or not low <= value <= high or value % 1:
        raise fault(f"{what} is a whole number from {low:,} to {high:,}.")
    return int(value)


def _known(matrix: Matrix) -> Floats:
    if np.isnan(matrix.values).any():
        raise fault("The matrix has missing values. complete() and moments() leave their rows out.")
    if min(matrix.values.shape) > MAX_ORDER:
        raise fault(f"The matrix is {matrix.size}, past the limit of order {MAX_ORDER:,}.")
    return matrix.values


def _square(matrix: Matrix) -> Floats:
    if matrix.values.shape[0] != matrix.values.shape[1]:
        raise fault(f"The matrix must be square, and it is {matrix.size}.")
    return _known(matrix)


def _symmetric(matrix: Matrix) -> Floats:
    values = _square(matrix)
    roots = np.sqrt(np.abs(values.diagonal()))
    if (np.abs(values - values.T) > 1e-9 * (np.outer(roots, roots) + np.abs(values))).any():
        raise fault("The matrix must be symmetric. moduli() takes any square one.")
    return values


def _are_observations(labels: pd.Index | None) -> bool:
    """Rather than the names of variables or parameters."""
    return labels is not None and labels.inferred_type != "string"


def _check_dates(*labels: pd.Index | None) -> None:
    """As many rows may still be other rows, as after a lag, or in a panel's order."""
    dated: list[Any] = list(filter(_are_observations, labels))
    if any(len(each) == len(dated[0]) and not each.equals(dated[0]) for each in dated):
        advice = " Declare the data a panel." if any(each.nlevels > 1 for each in dated) else ""
        raise fault(
            "The matrices' rows are of different dates or observations, so they would not line "
            f"up.{advice} To pair them by position, put vec() round a column."
        )


def derived(matrix: Matrix, values: Floats) -> Matrix:
    """A function of a column is no longer what its heading says."""
    is_table = matrix.values.shape[1] > 1 and not _are_observations(matrix.rows)
    return Matrix(values, matrix.rows, matrix.columns if is_table else None)


def elementwise(operation: Callable[..., Floats], left: Matrix, right: Matrix) -> Matrix:
    if left.values.shape != right.values.shape and not (left.is_number or right.is_number):
        raise fault(f"The matrices are {left.size} and {right.size}; they must be of one size.")
    if not left.is_number:
        _check_dates(left.rows, right.rows)
    shaped = right if left.is_number or (left.rows is None and not right.is_number) else left
    return derived(shaped, operation(left.values, right.values))


def product(left: Matrix, right: Matrix) -> Matrix:
    if left.is_number or right.is_number:
        return elementwise(np.multiply, left, right)
    if left.values.shape[1] != len(right.values):
        raise fault(f"A matrix that is {left.size} cannot multiply one that is {right.size}.")
    _check_dates(left.columns, right.rows)
    room_for(len(left.values), right.values.shape[1])
    return Matrix(left.values @ right.values, left.rows, right.columns)


def quotient(left: Matrix, right: Matrix) -> Matrix:
    if not right.is_number:
        raise fault("Only a number can divide. Multiply by inv(), or write ./ for each element.")
    return elementwise(np.divide, left, right)


def _balanced(values: Floats) -> tuple[Floats, Floats, Floats]:
    """With rows and columns of like size, so that units do not pass for singularity."""
    across = np.ones((len(values), 1))
    down = np.ones((1, values.shape[1]))
    for _ in range(8):
        sizes = np.abs(values / across / down)
        rows, columns = (np.sqrt(sizes.max(axis, keepdims=True)) for axis in (1, 0))
        across = across * np.where(rows, rows, 1)
        down = down * np.where(columns, columns, 1)
    return values / across / down, across, down


def inverse(matrix: Matrix) -> Matrix:
    values, across, down = _balanced(_square(matrix))
    if not np.linalg.cond(values) < 1e13:
        raise fault("The matrix is singular, or too near it. pinv() is the generalised inverse.")
    return matrix.transposed().holding(np.linalg.inv(values) / down.T / across.T)


def power(base: Matrix, exponent: Matrix) -> Matrix:
    if base.is_number and exponent.is_number:
        return elementwise(np.power, base, exponent)
    n = integer(exponent, "A matrix's power (or write .^ for each element's)", -1000, 1000)
    base = inverse(base) if n < 0 else base
    return base.holding(np.linalg.matrix_power(_square(base), abs(n)))


def beside(parts: Sequence[Matrix]) -> Matrix:
    """A number beside columns is a column of that number."""
    height = max(len(part.values) for part in parts)
    if any(len(part.values) != height and not part.is_number for part in parts):
        raise fault(f"These do not fit together: {', '.join(part.size for part in parts)}.")
    if height > 1:
        _check_dates(*(part.rows for part in parts))
    room_for(height, sum(part.values.shape[1] for part in parts))
    blocks = [np.broadcast_to(part.values, (height, part.values.shape[1])) for part in parts]
    rows = next((p.rows for p in parts if p.rows is not None and len(p.rows) == height), None)
    names: list[Any] = []
    for part in parts:
        unnamed = ["const" if part.is_number and height > 1 else ""] * part.values.shape[1]
        names += unnamed if part.columns is None else list(part.columns)
    is_named = any(part.columns is not None for part in parts)
    return Matrix(np.hstack(blocks), rows, pd.Index(names) if is_named else None)


def above(parts: Sequence[Matrix]) -> Matrix:
    if len({part.values.shape[1] for part in parts}) > 1:
        raise fault(f"The rows differ in length: {', '.join(part.size for part in parts)}.")
    return beside([part.transposed() for part in parts]).transposed()


def _complete(matrix: Matrix, *others: Matrix) -> Matrix:
    if any(len(other.values) != len(matrix.values) for other in others):
        raise fault("The matrices must have the same rows.")
    kept = ~np.isnan(beside([matrix, *others]).values).any(axis=1)
    if not kept.any():
        raise fault("No row has all of its values.")
    return Matrix(
        matrix.values[kept], None if matrix.rows is None else matrix.rows[kept], matrix.columns
    )


def _moments(left: Matrix, right: Matrix | None = None) -> Matrix:
    right = left if right is None else right
    left, right = _complete(left, right), _complete(right, left)
    products = product(left.transposed(), right)
    return products.holding(products.values / len(left.values))


def _covariances(matrix: Matrix) -> Matrix:
    values = _complete(matrix).values
    room_for(values.shape[1], values.shape[1])
    centred = values - values.mean(axis=0)
    return Matrix(centred.T @ centred / (len(values) - 1), matrix.columns, matrix.columns)


def _kronecker(left: Matrix, right: Matrix) -> Matrix:
    room_for(*np.multiply(left.values.shape, right.values.shape, dtype=float))
    return Matrix.of(np.kron(left.values, right.values))


def _diagonal(matrix: Matrix) -> Matrix:
    if 1 not in matrix.values.shape:
        return Matrix(
            matrix.values.diagonal()[:, None],
            matrix.rows if len(set(matrix.values.shape)) == 1 else None,
        )
    room_for(matrix.values.size, matrix.values.size)
    labels = matrix.rows if matrix.values.shape[1] == 1 else matrix.columns
    return Matrix(np.diag(matrix.values.ravel()), labels, labels)


def _eigenvectors(matrix: Matrix) -> Matrix:
    vectors = np.linalg.eigh(_symmetric(matrix))[1][:, ::-1]
    largest = vectors[np.abs(vectors).argmax(axis=0), range(len(vectors))]
    return Matrix(vectors * np.sign(largest), matrix.rows)


def _cholesky(matrix: Matrix) -> Matrix:
    try:
        return matrix.holding(np.linalg.cholesky(_symmetric(matrix)).astype(float))
    except np.linalg.LinAlgError:
        raise fault("The matrix is not positive definite.") from None


def _filled(value: float) -> Callable[[Matrix, Matrix], Matrix]:
    def make(rows: Matrix, columns: Matrix) -> Matrix:
        shape = [integer(each, "A size", 1, MAX_CELLS) for each in (rows, columns)]
        room_for(*shape)
        return Matrix(np.full(shape, value))

    return make


def _plain(function: Callable[[Matrix], Any]) -> Callable[[Matrix], Matrix]:
    return lambda matrix: Matrix.of(function(matrix))


def _each(function: Callable[[Floats], Floats]) -> Callable[[Matrix], Matrix]:
    return lambda matrix: derived(matrix, function(matrix.values))


FUNCTIONS: dict[str, Callable[..., Matrix]] = {
    "inv": inverse,
    "pinv": lambda a: a.transposed().holding(np.linalg.pinv(_known(a))),
    "det": _plain(lambda a: np.linalg.det(_square(a))),
    "trace": _plain(lambda a: np.trace(_square(a))),
    "norm": _plain(lambda a: np.linalg.norm(_known(a))),
    "rank": _plain(lambda a: np.linalg.matrix_rank(_balanced(_known(a))[0])),
    "eigenvalues": _plain(lambda a: np.linalg.eigvalsh(_symmetric(a))[::-1]),
    "eigenvectors": _eigenvectors,
    "moduli": _plain(lambda a: np.sort(np.abs(np.linalg.eigvals(_square(a))))[::-1]),
    "chol": _cholesky,
    "kron": _kronecker,
    "vec": _plain(lambda a: a.values.ravel("F")),
    "vech": _plain(lambda a: _square(a).T[np.triu_indices(len(a.values))]),
    "diag": _diagonal,
    "moments": _moments,
    "cov": _covariances,
    "complete": _complete,
    "sum": lambda a: Matrix(a.values.sum(axis=0, keepdims=True), None, a.columns),
    "mean": lambda a: Matrix(a.values.mean(axis=0, keepdims=True), None, a.columns),
    "rows": _plain(lambda a: a.values.shape[0]),
    "columns": _plain(lambda a: a.values.shape[1]),
    "eye": _plain(lambda n: np.eye(integer(n, "The order", 1, MAX_ORDER))),
    "ones": _filled(1.0),
    "zeros": _filled(0.0),
    **{name: _each(getattr(np, name)) for name in ("sqrt", "log", "exp", "abs")},
}
