"""Names that other programs have taken for markup, formulas or code."""

import numpy as np
import pandas as pd

NAMES = ["<img src=x onerror=alert(1)>", "=1+1", "a_b & 5%", 'it\'s "x"', "$\\input{x}^~|#[é]σ中"]


def frame():
    values = np.random.default_rng(0).normal(size=(60, len(NAMES)))
    return pd.DataFrame(values, pd.period_range("1990Q1", periods=60, freq="Q"), NAMES)
