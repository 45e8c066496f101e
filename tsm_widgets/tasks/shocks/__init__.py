"""Are a series' shocks permanent? One account of it, from the tests to the next forecast."""

from .assessment import ShockAssessment, assess_shocks

__all__ = ["ShockAssessment", "assess_shocks"]
