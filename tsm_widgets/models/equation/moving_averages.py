"""The parameters of the nonlinear moving averages."""

from ...estimation.parameters import Parameter

#: STIMA's step is a logistic in (u / edge)², nine tenths of it within 8% of the edge.
STIMA_STEEPNESS = 20.0
MOVING_AVERAGES = {
    "sps": (
        Parameter("sps_alpha", scale=0.5),
        Parameter("sps_beta", scale=0.5),
        Parameter("sps_gamma", 0.0, testable=False),
        Parameter("sps_c1"),
        Parameter("sps_c2"),
    ),
    "stopbreak": (Parameter("stopbreak", 0.0, open_below=True, testable=False),),
    "stima": (
        Parameter("g_small", scale=0.5),
        Parameter("g_large", scale=0.5),
        Parameter("g_edge", 0.0, open_below=True, testable=False),
    ),
}
