"""The mean and the standard deviation of a forecast's exponential, where they can be known."""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats

#: The relative error in a variance from simulated paths, past which it is not given.
_MOST_NOISE = 0.25
_NO_FORMULA = "there is no formula for them under this forecast's distribution"
_TOO_SPREAD = "the paths are too few for so wide a spread; ask for more replications"


class Tails(NamedTuple):
    """What is known of a forecast's errors beyond their quantiles."""

    #: For so many steps they are exactly normal.
    normal: int = 0
    #: For so many their exponential has moments, which simulated paths can estimate.
    light: int = 0
    #: Why those are not given after that.
    reason: str = _NO_FORMULA


def exponential_moments(
    mean: Floats, se: Floats, scale: float, law: Any, tails: Tails | None
) -> tuple[Floats, Floats, str]:
    """Of exp(y / scale), by step, and NaN from the first at which they are unknown; and why.

    Without `tails`, a law's name holds at every step.
    """
    normal, light, reason = tails or Tails(len(mean) if law.name == "normal" else 0)
    centre = mean / scale
    spread = se / scale
    means = np.exp(centre + spread**2 / 2)
    sizes = means * np.sqrt(np.expm1(spread**2))
    known = normal
    if light > normal:
        # The noise is judged as for a lognormal, since the paths cannot show a tail that they miss.
        noisy = np.exp(4 * spread[normal:light] ** 2) > _MOST_NOISE**2 * len(law.paths)
        known, reason = (
            (normal + int(noisy.argmax()), _TOO_SPREAD) if noisy.any() else (light, reason)
        )
        steps = slice(normal, known)
        # The forecast's own mean and se have less noise than the paths', so these give the shape.
        paths = law.paths[:, steps]
        shape = (paths - paths.mean(axis=0)) / np.maximum(paths.std(axis=0), 1e-300)
        values = np.exp(centre[steps] + spread[steps] * shape)
        means[steps], sizes[steps] = values.mean(axis=0), values.std(axis=0)
    means[known:] = sizes[known:] = np.nan
    return means, sizes, reason
