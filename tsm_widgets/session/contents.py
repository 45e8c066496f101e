"""All that a session holds at one moment: one step to undo, or one file."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from ..data.timeline import Sample
from ..errors import SpecificationError
from ..estimation.fit import Fit, problem_of
from ..estimation.long_run import HAC
from ..estimation.model import Model
from ..experiments.comparison import MAX_FITS
from ..report.tables import Report
from ..sampling.progress import Reporter
from .code import as_end, as_label
from .settings import TabSettings
from .sources import Source

#: What the model in the form is called, if it has not been kept under a name.
CURRENT = "Current"
MAX_MODELS = MAX_FITS - 1
MAX_FINDINGS = 200
MAX_NAME = 80
MAX_NOTES = 1_000_000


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
        if last is not None and last.answers(source, self):
            return last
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

    def answers(self, source: Source, request: Request) -> bool:
        return self.source is source and self.request == request

    def explaining(self, first: Any, last: Any, progress: Reporter | None) -> "Result":
        """The same model on these dates. One that uses up its first values starts earlier."""

        def since(start: Any) -> Result:
            end = as_end(last, problem_of(self.fit).timeline.index)
            request = replace(self.request, sample=(as_label(start), end))
            return request.run(self.source, progress, self)

        refitted = since(first)
        dates = problem_of(refitted.fit).sample_periods()
        begins = problem_of(refitted.fit).index[0]
        if dates is None or begins <= first:
            return refitted
        return since(dates[max(2 * dates.get_loc(first) - dates.get_loc(begins), 0)])

    def repeats(self, other: "Result") -> bool:
        return self.answers(other.source, other.request)


class Picture(NamedTuple):
    title: str
    png: bytes


@dataclass(frozen=True, eq=False)
class KeptResult:
    """What a tab showed, and the Python that repeats it once `source` is in `data`."""

    title: str
    source: Source | None
    code: str
    pieces: tuple[Report | Picture, ...]
    #: Whether the code prints every number in the pieces. The first release's code may not.
    prints_all: bool = True

    def repeats(self, other: "KeptResult") -> bool:
        return vars(self) == vars(other)


@dataclass(frozen=True, eq=False)
class Contents:
    source: Source
    request: Request
    #: That of `request` on `source`, if it is known.
    result: Result | None = None
    models: Mapping[str, Result] = field(default_factory=dict)
    findings: tuple[KeptResult, ...] = ()
    notes: str = ""
    #: The matrix calculator's text.
    worksheet: str = ""
    #: By a tab's title. Undo leaves them alone, so only a `State.snapshot` has them.
    settings: Mapping[str, TabSettings] = field(default_factory=dict)
    #: How often the user has changed a setting.
    edits: int = 0

    @property
    def named(self) -> dict[str, Result]:
        """The models that were kept, and then the current one unless it is among them."""
        result = self.result
        is_new = result is not None and not any(map(result.repeats, self.models.values()))
        return {**self.models, **({CURRENT: result} if result and is_new else {})}


def checked_name(name: Any) -> str:
    if not isinstance(name, str) or not 0 < len(name.strip()) <= MAX_NAME or not name.isprintable():
        raise SpecificationError(
            f"A model's name is one line of up to {MAX_NAME} characters.", "name"
        )
    if name.strip() == CURRENT:
        raise SpecificationError(f"{CURRENT!r} stands for the model in the form.", "name")
    return name.strip()
