"""A criterion to maximise, and the two kinds that have tests of their own."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...arrays import Floats
from ..compiled import Compiled
from ..local_search import LocalOptimum
from ..parameters import Constraints
from .core import Problem


class SearchOptions(NamedTuple):
    """How the maximum is looked for, and what is said of the others."""

    #: Whether the estimates come from a formula, so that there is no search to start or widen.
    is_closed_form: bool = False
    #: Whether a close second maximum tells another story, and so deserves a warning, not a note.
    warns_of_other_maxima: bool = False
    #: Whether a higher maximum that was not `eligible` is kept, as the first of the others.
    reports_ineligible: bool = False
    #: Whether a search that has met several maxima has often missed a higher one.
    is_multimodal: bool = False
    #: How many steps of the method of scoring may begin a search, where `information` is cheap.
    scoring_steps: int = 0
    #: Parameters with no derivative, which the model's `_solve` finds by a search of its own.
    discrete: Sequence[str] = ()
    #: Why the criterion may be undefined at a point within the linear limits.
    undefined_where: str = "the likelihood is not finite"


class Criterion(Problem):
    """The estimates maximise a sum over observations. The members with defaults aid the search."""

    absence = "This method has no criterion to maximise, so this does not apply to it."

    search = SearchOptions()

    @abstractmethod
    def objective(self, theta: Floats) -> tuple[float, Floats]:
        """The criterion and its gradient. Where it is undefined, the value is not finite."""

    @abstractmethod
    def scores(self, theta: Floats) -> Floats:
        """Each observation's part of the gradient: a row for each parameter."""

    @abstractmethod
    def information(self, theta: Floats) -> Floats:
        """A positive semi-definite guess at minus the Hessian. It sets the optimiser's units."""

    @abstractmethod
    def starts(self) -> Iterator[Floats]:
        """Starting points. All are searched from, and the highest maximum wins."""

    def spare_starts(self) -> Iterator[Floats]:
        """More starting points, for a search that fails, ends on a limit or may not be highest."""
        return iter(())

    def starts_beside(self, theta: Floats) -> Iterator[Floats]:
        """Starts for the maxima that may lie next to the highest one found."""
        return iter(())

    def may_have_other_maxima(self, theta: Floats) -> bool:
        """Whether, around the maximum `theta`, the data are of a kind that gives others."""
        return False

    def expects_limit(self, theta: Floats) -> bool:
        """Whether the limit that the maximum `theta` sits on is no sign of other maxima."""
        return False

    def is_spurious(self, theta: Floats) -> bool:
        """Whether a maximum is an artefact, to be reported only if there is no other."""
        return False

    def eligible(self, maxima: list[LocalOptimum]) -> list[LocalOptimum]:
        """The maxima among which the highest is to be reported.

        A search that stalled on its way to an artefact is no alternative to that artefact.
        """
        sound = [each for each in maxima if not self.is_spurious(each.theta)]
        return sound if any(each.converged for each in sound) else maxima

    def compiled(self) -> Compiled | None:
        """`objective` as one kernel, if the family has it in that form."""
        return None

    def confirms(self, theta: Floats, value: float) -> bool:
        """Whether a maximum that a compiled stand-in found is to be trusted."""
        return True

    def barrier(self, theta: Floats) -> tuple[float, Floats] | None:
        """If the criterion has a curved edge: a function that is -inf there, and its gradient."""
        return None

    def canonical(self, theta: Floats, constraints: Constraints) -> Floats:
        """Among points of equal likelihood, the one to report."""
        return theta


class Likelihood(Problem):
    """The value at the estimates is a log-likelihood, with all its constants."""

    absence = "This needs a likelihood, and this method has none."

    #: Why the likelihood is not that of the dependent variable. Empty if it is.
    incomparable: str
    #: Parameters that are on a limit once the part that they belong to is taken out.
    edges: Sequence[str] = ()

    @abstractmethod
    def terms(self, theta: Floats) -> Floats:
        """The log-likelihood, observation by observation."""


class MomentConditions(Problem):
    """The estimates bring some sample moments as close to zero as they can."""

    absence = "This test takes a fit by GMM or with instruments."

    #: The number of conditions beyond one for each free parameter.
    overidentification: int

    @abstractmethod
    def j_statistic(self, theta: Floats, value: float) -> float:
        """Hansen's J, from the criterion's maximum."""
