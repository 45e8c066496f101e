"""Whether the data can tell coefficients apart."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..arrays import Floats
from ..checks import listing
from ..errors import DataError
from ..notices import Notice, warning
from .linalg import triangle

#: Unit-length regressors with a combination shorter than this are collinear, as in R.
COLLINEAR = 1e-7


def check_rank(
    rows: Floats, names: Sequence[str], argument: str, where: str = "in the sample"
) -> None:
    """Refuse regressors, one to a row, that are zero or collinear."""
    products = rows @ rows.T
    lengths = np.sqrt(products.diagonal())
    if not lengths.all():
        raise DataError(
            f"{names[int(lengths.argmin())]!r} is zero throughout {where}, so its coefficient "
            "cannot be estimated. Drop it.",
            argument,
        )
    if len(rows) < 2:
        return
    # The products lose half the digits, and so can settle only the plain cases.
    in_range = lengths.min() > 1e-140 and lengths.max() < 1e140
    if in_range and np.linalg.eigvalsh(products / lengths / lengths[:, None])[0] > 1e-8:
        return
    _, sizes, directions = np.linalg.svd(triangle(rows / lengths[:, None]))
    if sizes[-1] < COLLINEAR or len(sizes) < len(rows):
        weights = np.abs(directions[-1])
        involved = [name for name, w in zip(names, weights, strict=True) if w > 1e-4]
        raise DataError(
            f"{listing(involved)} are collinear {where}: each is a combination of the others, or "
            "all but. Drop one of them.",
            argument,
        )


def about_leverage(sensitivities: Mapping[str, Floats]) -> Iterator[Notice]:
    """Each row holds the residuals' derivatives by one parameter.

    Where a few observations carry a parameter, it fits their residuals away, and the scores show
    too little variance. A dummy for one date does that, and so does a step once differenced.
    """
    few = []
    for name, row in sensitivities.items():
        weights = np.square(row / (np.abs(row).max() or 1.0))
        if len(row) >= 25 and weights.any() and weights.sum() ** 2 < 4 * weights @ weights:
            few.append(name)
    if few:
        yield warning(
            "few_observations_carry",
            f"The estimate of {listing(few)} rests on very few observations (a dummy, a "
            "differenced step or an outlier), so its robust, HAC or OPG standard error is not "
            "valid. Test it with the standard covariance.",
            names=tuple(few),
        )
