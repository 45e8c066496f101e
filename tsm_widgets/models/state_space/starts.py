"""Starting values for components: the differenced series' variance, shared out in several ways."""

from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...arrays import Floats

if TYPE_CHECKING:
    from .components import Components

# Mostly noise; mostly a wandering level; a smooth trend; and a moving seasonal pattern.
_SHARES = {
    "irregular": (0.3, 0.05, 0.2, 0.05),
    "level": (0.03, 0.5, 0.003, 0.1),
    "slope": (1e-4, 1e-3, 0.05, 1e-5),
    "seasonal": (0.003, 0.003, 0.01, 0.1),
    "spline": (1e-3, 0.3, 1e-6, 0.03),
    "cycle": (0.3, 0.05, 0.3, 0.1),
    "arma": (0.3, 0.05, 0.6, 0.3),
}
_OF_A_COEFFICIENT = 0.01, 0.1, 1e-4, 0.3


def _periods(values: Floats) -> list[float]:
    """Those of the highest ordinates of the changes and of the levels, and a middling one."""
    found = []
    for each in (np.diff(values), values):
        t = np.arange(len(each))
        power = np.abs(np.fft.rfft(each - np.polyval(np.polyfit(t, each, 2), t), 4 * len(each)))
        found.append(4 * len(each) / (8 + power[8:].argmax()))
    return [max(period, 2.2) for period in (*found, len(values) ** 0.5 * 1.5)]


def of_components(structure: "Components", built: Any, y: Floats) -> list[Floats]:
    model, filled = structure.model, pd.Series(y).interpolate().to_numpy()
    rows = np.vstack([built.x, built.varying, filled])
    lag = round(model.seasonal) if model.seasonal and 2 * model.seasonal < len(y) else 1
    changes = rows[:, lag:] - rows[:, :-lag] if model.level or lag > 1 else rows
    sizes = np.linalg.norm(changes[:-1], axis=1).clip(1e-300)
    b = np.linalg.lstsq((changes[:-1] / sizes[:, None]).T, changes[-1], rcond=1e-10)[0] / sizes
    left = filled - b @ rows[:-1]
    if not model.level:
        b[0] += left.mean()
    short = left[lag:] - left[:-lag] if lag > 1 else left
    spread = float(np.diff(short).var()) / (1 + (lag > 1)) or float(filled.var())
    guess = dict(zip(structure.regressors.names, b, strict=False))
    divisors = {"spline": built.gaps.mean() ** 3}
    if model._is_trigonometric:
        divisors["seasonal"] = float(structure.readings["seasonal"].sum()) ** 2
    found = []
    for i, period in product(range(4), _periods(left) if model.cycle else [0.0]):
        own = {f"var_{name}": spread * s[i] / divisors.get(name, 1) for name, s in _SHARES.items()}
        for term, x in zip(structure.varying, built.varying, strict=True):
            own[f"var_{term.name}"] = spread * _OF_A_COEFFICIENT[i] / (np.mean(x * x) or 1.0)
        own |= {"cycle_period": period, "cycle_damping": 0.9, "ar1": (0.5, -0.3, 0.9, 0.1)[i]}
        own["ma1"] = 0.2
        found.append(np.array([(own | guess).get(name, 0.0) for name in structure.names]))
    return found
