"""A model that the workbench puts forward."""

from typing import NamedTuple

from ..estimation.long_run import HAC
from ..estimation.model import Model


class Proposal(NamedTuple):
    """What a task chose."""

    model: Model
    #: What was chosen and why, in a few plain sentences.
    reasons: str
    cov: str | HAC = "robust"
    #: How many periods it is usual to forecast.
    steps: int = 1
    #: The column whose blank rows, such as market holidays, are to be dropped first.
    drops_gaps_in: str | None = None
    #: A later start than the sample's, where the task had to leave the first rows out.
    first: str | int | None = None


class Suggestion(NamedTuple):
    """A change to try, which is shown as a button."""

    label: str
    #: The finding that calls for it, in a sentence.
    reason: str
    model: Model
    #: None keeps the covariance that the fit has.
    cov: str | HAC | None = None
