"""Random equations, with data and a parameter point at which each is well defined."""

import numpy as np
import pandas as pd
from hypothesis import strategies as st

import tsm_widgets as tsm

ORDERS = st.integers(0, 2)


@st.composite
def equations(draw, methods=("conditional", "exact")):
    exact = draw(st.sampled_from(methods)) == "exact"
    seasonal = draw(st.none() | st.tuples(*[st.integers(0, 1)] * 3, st.sampled_from([2, 4])))
    d = draw(st.integers(0, 1))
    intercept = draw(st.sampled_from(["mean", "constant", None]))
    differences = d + (seasonal[1] if seasonal else 0)
    options = {
        "seasonal": seasonal,
        "intercept": intercept,
        "trend": differences + bool(differences and intercept) < 2 and draw(st.booleans()),
        "x": draw(st.sampled_from([(), ("a",), ("a(0 to -1)",)])),
    }
    if exact:
        options["method"] = "exact"
    else:
        garch = st.builds(
            tsm.GARCH,
            st.integers(1, 2),
            ORDERS,
            st.booleans(),
            x=st.sampled_from([(), ("z(-1)",)]),
            presample=st.sampled_from(["mean_square", "variance", "backcast"]),
        )
        options |= {
            "x": options["x"] + draw(st.sampled_from([(), ("y(-13)",)])),
            "x_structural": draw(st.sampled_from([(), ("b(-1)",), ("b", "y(-11)")])),
            "x_shock": draw(st.sampled_from([(), ("c",), ("y(-12)",)])),
            "variance": draw(st.none() | garch),
            "errors": draw(st.sampled_from(["normal", "t"])),
        }
    return tsm.Equation("y", draw(ORDERS), d, draw(ORDERS), **options)


def data_for(rng, n=90, gaps=False):
    data = pd.DataFrame(rng.normal(size=(n, 4)), columns=["y", "a", "b", "c"])
    data["z"] = rng.uniform(size=n)
    if gaps:
        data.loc[[20, 41, 42], "y"] = np.nan
        data.loc[55, "a"] = np.nan
    return data


def values_for(model, data, rng):
    ranges = {
        "sigma2": (0.5, 2), "omega": (0.3, 1), "alpha": (0.05, 0.15), "gamma": (-0.04, 0.1),
        "beta": (0.1, 0.3), "nu": (4, 12), "var_z": (0.1, 0.5), "y": (-0.1, 0.1),
    }  # fmt: skip
    return {
        name: rng.uniform(*next((ranges[k] for k in ranges if name.startswith(k)), (-0.4, 0.4)))
        for name in model._parameter_names(data.columns)
    }
