"""The state that every panel watches."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from traitlets import HasTraits, Instance, Unicode

from ..data.timeline import Sample
from ..estimation.fit import Fit
from ..estimation.model import Model
from ..sampling.progress import Reporter
from .sources import Source


@dataclass(frozen=True)
class Request:
    """A model, and the arguments of its `fit`."""

    model: Model
    sample: Sample | None = None
    cov: str = "robust"
    start: Mapping[str, float] = field(default_factory=dict)

    def run(self, source: Source, progress: Reporter | None = None) -> "Result":
        fit = self.model.fit(
            source.frame, sample=self.sample, cov=self.cov, start=self.start, progress=progress
        )
        return Result(source, self, fit)


@dataclass(frozen=True, eq=False)
class Result:
    source: Source
    request: Request
    fit: Fit


class Session(HasTraits):
    """The data, what is asked of them, and the last good answer."""

    source = Instance(Source)
    request = Instance(Request)
    result = Instance(Result, allow_none=True)
    #: Why the latest model could not be estimated, if it could not.
    failure = Unicode()

    def open(self, source: Source, request: Request) -> None:
        """Start afresh on other data."""
        with self.hold_trait_notifications():
            self.result, self.failure = None, ""
            self.source = source
            self.request = request

    @property
    def is_current(self) -> bool:
        """Whether the result answers the request on these data."""
        result = self.result
        return result is not None and (result.source, result.request) == (self.source, self.request)
