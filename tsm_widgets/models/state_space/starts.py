"""Starting values for components: the differenced series' variance, shared out in several ways."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...estimation.linalg import least_squares

if TYPE_CHECKING:
    from .components import Assembly, Components

# Mostly noise; mostly a wandering level; a smooth trend; a moving seasonal; and a wild slope.
_SHARES = {
    "irregular": (0.3, 0.05, 0.2, 0.05, 0.01),
    "level": (0.03, 0.5, 0.003, 0.3, 0.003),
    "slope": (1e-4, 1e-3, 0.05, 1e-5, 0.7),
    "seasonal": (0.003, 0.003, 0.01, 0.1, 1e-4),
    "spline": (1e-3, 0.3, 1e-6, 0.03, 1.0),
    "cycle": (0.3, 0.05, 0.3, 0.01, 0.01),
    "arma": (0.3, 0.05, 0.6, 0.3, 0.01),
}
_OF_A_COEFFICIENT = 0.01, 0.1, 1e-4, 0.3, 0.01
_DAMPING = (0.8, 0.9, 0.9, 0.97, 0.9)
_AR = (0.5, -0.3, 0.9, 0.1, 0.5)


def _periods(values: Floats) -> list[float]:
    """An even spread, and those of the highest ordinates of the changes and of the levels."""
    periods = np.geomspace(2.5, max(min(len(values) / 3, 200), 3), 12).tolist()
    for each in (np.diff(values), values):
        line = np.array([np.ones(len(each)), np.arange(len(each))], dtype=float)
        power = np.abs(np.fft.rfft(least_squares(each, line).residuals, 4 * len(each)))
        periods.append(max(4 * len(each) / (4 + power[4:].argmax()), 2.2))
    return periods


def of_components(structure: "Components", built: "Assembly", y: Floats) -> list[list[Floats]]:
    model = structure.model
    filled = pd.Series(y).interpolate().to_numpy()
    rows = np.vstack([built.x, built.varying, filled])
    lag = round(model.seasonal) if model.seasonal and 2 * model.seasonal < len(y) else 1
    changes = rows[:, lag:] - rows[:, :-lag] if model.level or lag > 1 else rows
    b = least_squares(changes[-1], changes[:-1]).coefficients
    left = filled - b @ rows[:-1]
    if not model.level:
        b[0] += left.mean()
    short = left[lag:] - left[:-lag] if lag > 1 else left
    spread = float(np.diff(short).var()) / (1 + (lag > 1)) or float(filled.var())
    guess = dict(zip(structure.regressors.names, b, strict=False))
    divisors = {"spline": built.gaps.mean() ** 3}
    if model._is_trigonometric:
        divisors["seasonal"] = float(structure.readings["seasonal"].sum()) ** 2
    starts = []
    periods = _periods(left) if model.cycle else [0.0]
    for i in range(4 + model.slope):
        own = {f"var_{name}": spread * s[i] / divisors.get(name, 1) for name, s in _SHARES.items()}
        for term, x in zip(structure.varying, built.varying, strict=True):
            own[f"var_{term.name}"] = spread * _OF_A_COEFFICIENT[i] / (np.mean(x * x) or 1.0)
        own |= {"cycle_damping": _DAMPING[i], "ar1": _AR[i], "ma1": 0.2, **guess}
        points = (own | {"cycle_period": period} for period in periods)
        starts.append([np.array([p.get(name, 0.0) for name in structure.names]) for p in points])
    return starts
