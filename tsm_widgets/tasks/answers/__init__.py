"""What a result says, in the data's own units and in plain words."""

from .diagnosis import diagnosis_answer
from .forecasts import forecast_answer
from .interpreting import interpret
from .models import model_answer
from .risk import risk_answer

__all__ = ["diagnosis_answer", "forecast_answer", "interpret", "model_answer", "risk_answer"]
