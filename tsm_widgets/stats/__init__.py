"""Hypothesis tests and descriptive statistics, each on a series or on a fit's residuals."""

from .cointegration.johansen import johansen
from .correlation import acf, pacf
from .descriptive import ccf, describe, spectrum
from .distribution_tests import chi_squared_fit, ks_fit, ks_two_sample
from .forecast_tests import diebold_mariano, encompassing
from .integration.adequacy import bootstrap_i0
from .integration.battery import stationarity
from .integration.breaks import zivot_andrews
from .integration.cointegration import engle_granger, phillips_ouliaris
from .integration.long_memory import gph, local_whittle, moulines_soulier, skip_sampling
from .integration.short_memory import (
    harris_mccabe_leybourne,
    kpss,
    lobato_robinson,
    rescaled_range,
    rescaled_variance,
)
from .integration.unit_roots import adf, dfgls, ers, phillips_perron
from .likelihood_tests import likelihood_ratio, vuong
from .moment_tests import j_test
from .multivariate import doornik_hansen, granger, multivariate_arch, portmanteau
from .residual_tests import arch_lm, box_pierce, jarque_bera, ljung_box, mcleod_li
from .restriction_tests import delta_method, lagrange_multiplier, wald
from .result import TestResult
from .specification.consistent import bierens
from .specification.diagnostics import (
    added_variables,
    autocorrelation,
    breusch_pagan,
    common_factors,
    heteroscedasticity,
    neglected_arch,
    reset,
    white,
)
from .specification.information import information_matrix
from .stability.partial_sums import cusum_of_squares, nyblom_hansen, sup_lm
from .stability.splits import chow, sup_wald
from .tools.calculator import calculate
from .tools.matrices import calculate_matrix, calculate_worksheet
from .tools.tails import critical_value, tail_probability

__all__ = [
    "TestResult",
    "acf",
    "added_variables",
    "adf",
    "arch_lm",
    "autocorrelation",
    "bierens",
    "bootstrap_i0",
    "box_pierce",
    "breusch_pagan",
    "calculate",
    "calculate_matrix",
    "calculate_worksheet",
    "ccf",
    "chi_squared_fit",
    "chow",
    "common_factors",
    "critical_value",
    "cusum_of_squares",
    "delta_method",
    "describe",
    "dfgls",
    "diebold_mariano",
    "doornik_hansen",
    "encompassing",
    "engle_granger",
    "ers",
    "gph",
    "granger",
    "harris_mccabe_leybourne",
    "heteroscedasticity",
    "information_matrix",
    "j_test",
    "jarque_bera",
    "johansen",
    "kpss",
    "ks_fit",
    "ks_two_sample",
    "lagrange_multiplier",
    "likelihood_ratio",
    "ljung_box",
    "lobato_robinson",
    "local_whittle",
    "mcleod_li",
    "moulines_soulier",
    "multivariate_arch",
    "neglected_arch",
    "nyblom_hansen",
    "pacf",
    "phillips_ouliaris",
    "phillips_perron",
    "portmanteau",
    "rescaled_range",
    "rescaled_variance",
    "reset",
    "skip_sampling",
    "spectrum",
    "stationarity",
    "sup_lm",
    "sup_wald",
    "tail_probability",
    "vuong",
    "wald",
    "white",
    "zivot_andrews",
]
