"""The state that every panel watches."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from traitlets import Callable, HasTraits, Instance, List, Unicode, observe

from ..data.calendar import frequency
from ..data.timeline import Sample
from ..estimation.fit import Fit
from ..estimation.long_run import HAC
from ..estimation.model import Model
from ..sampling.progress import Reporter
from .sources import Source

UNDO_STEPS, RECENT_FITS = 20, 12


@dataclass(frozen=True)
class Request:
    """A model, and the arguments of its `fit`."""

    model: Model
    sample: Sample | None = None
    cov: str | HAC = "robust"
    start: Mapping[str, float] = field(default_factory=dict)
    search: str = "local"

    def changes_only_cov(self, source: Source, last: "Result | None") -> bool:
        if last is None or last.source is not source or last.request == self:
            return False
        return replace(last.request, cov=self.cov) == self

    def run(
        self, source: Source, progress: Reporter | None = None, last: "Result | None" = None
    ) -> "Result":
        if last is not None and self.changes_only_cov(source, last):
            return Result(source, self, last.fit.with_cov(self.cov))
        options: Any = {"sample": self.sample, "cov": self.cov, "start": self.start}
        fit = self.model.fit(source.frame, **options, search=self.search, progress=progress)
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

    #: From data, and perhaps one of their series, to the model to start with.
    first_model = Callable()

    #: The data and requests before each change of data, the latest last.
    earlier: List = List()

    #: The latest results on these data, each of another model or sample, the latest first.
    recent: List = List()

    @observe("result")
    def _remember(self, change: Any) -> None:
        def key(result: Result) -> tuple[Model, Sample | None]:
            return result.request.model, result.request.sample

        if (new := change.new) is None:
            self.recent = []
            return
        others = [
            each for each in self.recent if each.source is new.source and key(each) != key(new)
        ]
        self.recent = [new, *others[: RECENT_FITS - 1]]

    def open(self, source: Source, request: Request | None = None) -> None:
        """Start afresh on other data."""
        self._change(source, request or Request(self.first_model(source)))

    def revise(self, source: Source) -> None:
        """Go on with changed data, keeping the model and the sample while they still apply."""
        request, index = self.request, self.source.frame.index
        series = getattr(request.model, "y", None)
        if series not in source.columns:
            request = Request(self.first_model(source))
        elif frequency(index)[0] != frequency(source.frame.index)[0]:
            request = Request(self.first_model(source, series))
        self._change(source, request)

    def undo(self) -> None:
        """Go back to the data before the last change."""
        if self.earlier:
            *rest, (source, request) = self.earlier
            self._change(source, request, rest)

    def _change(self, source: Source, request: Request, earlier: list | None = None) -> None:
        with self.hold_trait_notifications():
            kept = [*self.earlier[1 - UNDO_STEPS :], (self.source, self.request)]
            self.earlier = kept if earlier is None else earlier
            self.result, self.failure = None, ""
            self.source = source
            self.request = request

    @property
    def is_current(self) -> bool:
        """Whether the result answers the request on these data."""
        result = self.result
        return result is not None and (result.source, result.request) == (self.source, self.request)
