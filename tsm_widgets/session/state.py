"""The state that every panel watches."""

import re
import threading
import time
from dataclasses import replace
from typing import Any

from traitlets import (
    Callable,
    Dict,
    HasTraits,
    Instance,
    Int,
    List,
    Tuple,
    Unicode,
    observe,
    validate,
)

from ..data.derived.texts import columns_named
from ..data.ordering import periods_of
from ..data.timeline import Sample
from ..errors import SpecificationError
from ..estimation.model import Model, named_series
from ..experiments.comparison import title_of
from .contents import (
    MAX_FINDINGS,
    MAX_MODELS,
    MAX_NAME,
    MAX_NOTES,
    Contents,
    KeptResult,
    Request,
    Result,
    checked_name,
)
from .settings import TabSettings
from .sources import Source

UNDO_STEPS = 50
RECENT_FITS = 12
#: Changes of the model within so many seconds of each other, as a slider makes, are undone as one.
ONE_GESTURE = 0.6
#: So many of the latest steps keep their fits; an older one is estimated again.
_FITS_KEPT = 5
#: What counts as a change of the user's.
WORK = ("source", "request", "models", "findings", "notes", "worksheet")


class SessionState(HasTraits):
    """The data, what is asked of them, the last good answer, and what has been kept."""

    source = Instance(Source)
    request = Instance(Request)
    result = Instance(Result, allow_none=True)
    #: Why the latest model could not be estimated, if it could not.
    failure = Unicode()

    #: From data, and perhaps one of their series, to the model to start with.
    first_model = Callable()

    #: As in `Contents`. They are replaced, never changed in place.
    models: Dict = Dict()
    findings = Tuple()
    notes = Unicode()
    worksheet = Unicode()

    #: The tabs' settings as they were opened, and how often the user has changed one.
    settings: Dict = Dict()
    edits = Int()
    #: Gives the settings of the tabs that an app has built, which take the place of those.
    live_settings = Callable(dict)

    #: What was last opened or saved. Recovered work has none.
    saved = Instance(Contents, allow_none=True)

    #: What Undo and Redo go to, the nearest last.
    earlier: List = List()
    later: List = List()

    #: The latest results on these data, each of another model or sample, the latest first.
    recent: List = List()

    def __init__(self, contents: Contents, first_model: Any = Source.first_model) -> None:
        #: Held by whoever reads or changes this from more than one thread.
        self.lock = threading.RLock()
        self._settled = contents
        self._gesture_ends = 0.0
        self._is_typing = False
        self._has_typed = False
        #: Data that Undo must not return to, if the first change is to leave them.
        self.placeholder: Source | None = None
        super().__init__(first_model=first_model, saved=contents, **vars(contents))

    @property
    def contents(self) -> Contents:
        with self.lock:
            result = self.result if self.is_current else None
            work = {name: getattr(self, name) for name in WORK}
            return Contents(result=result, edits=self.edits, **work)

    def all_settings(self) -> dict[str, TabSettings]:
        return {**self.settings, **self.live_settings()}

    def snapshot(self) -> Contents:
        """All that a file holds: the contents, with every tab's settings."""
        with self.lock:
            return replace(self.contents, settings=self.all_settings())

    @property
    def is_unsaved(self) -> bool:
        if self.saved is None:
            return True
        return any(getattr(self.saved, name) != getattr(self, name) for name in (*WORK, "edits"))

    @validate("notes")
    def _check_notes(self, proposal: Any) -> str:
        if len(proposal.value) > MAX_NOTES:
            raise SpecificationError(f"Notes hold up to {MAX_NOTES:,} characters.", "notes")
        return proposal.value

    @observe(*WORK, "result")
    def _record(self, _: Any) -> None:
        before = self._settled
        self._settled = self.contents
        changed = [name for name in WORK if getattr(before, name) != getattr(self, name)]
        if not changed:
            return
        now = time.monotonic()
        is_edit = changed == ["request"]
        goes_on = is_edit and now < self._gesture_ends
        self._gesture_ends = now + ONE_GESTURE if is_edit else 0.0
        goes_on |= self._is_typing and self._has_typed
        self._has_typed = self._is_typing
        if before.source is self.placeholder and "source" in changed and not self.earlier:
            self.later = []
        elif not goes_on:
            steps = [*self.earlier[1 - UNDO_STEPS :], before]
            old = [replace(each, result=None) for each in steps[:-_FITS_KEPT]]
            self.earlier = [*old, *steps[-_FITS_KEPT:]]
            self.later = []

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
        request = self.request
        y = named_series(request.model)
        series = y if isinstance(y, str) and columns_named(y, source.columns) else None
        if series is None and not set(self.source.columns) <= set(source.columns):
            request = Request(self.first_model(source))
        elif periods_of(self.source.frame).frequency != periods_of(source.frame).frequency:
            request = Request(self.first_model(source, series))
        self._change(source, request)

    def take_step(self, request: Request) -> None:
        """A change of the model that is undone by itself, however soon another follows."""
        self._gesture_ends = 0.0
        self.request = request
        self._gesture_ends = 0.0

    def return_to(self, name: str) -> None:
        """Go back to a kept model, and to its data."""
        kept = self.models[name]
        self.adopt(replace(self.contents, source=kept.source, request=kept.request, result=kept))

    def _change(self, source: Source, request: Request) -> None:
        self.adopt(replace(self.contents, source=source, request=request, result=None))

    def adopt(self, contents: Contents) -> None:
        """Take all of `contents`, as one step."""
        self._gesture_ends = 0.0
        with self.hold_trait_notifications():
            if contents.result is not None or contents.source is not self.source:
                self.result = contents.result
            self.failure = ""
            for name in WORK:
                setattr(self, name, getattr(contents, name))

    def start_from(self, contents: Contents) -> None:
        """Take up other work. Undo does not lead back to what was here."""
        self.settings = dict(contents.settings)
        self._travel(contents, [], [])

    def type_notes(self, text: str) -> None:
        """As the user types. All that is typed until `end_typing` or another change is one step."""
        self._is_typing = True
        try:
            self.notes = text
        finally:
            self._is_typing = False

    def end_typing(self) -> None:
        self._has_typed = False

    def undo(self) -> None:
        if self.earlier:
            self._travel(self.earlier[-1], self.earlier[:-1], [*self.later, self.contents])

    def redo(self) -> None:
        if self.later:
            self._travel(self.later[-1], [*self.earlier, self.contents], self.later[:-1])

    def _travel(self, to: Contents, earlier: list[Contents], later: list[Contents]) -> None:
        self._settled = to
        self._gesture_ends = 0.0
        self.end_typing()
        self.adopt(to)
        self.earlier = earlier
        self.later = later

    def keep(self, result: Result, name: str | None = None) -> str:
        """Under `name`, in place of any model so called; or else under one of its own."""
        if name is None:
            known = (key for key, each in self.models.items() if each.repeats(result))
            name = next(known, None) or free_name(result, self.models)
        models = {**self.models, checked_name(name): result}
        if len(models) > MAX_MODELS:
            raise SpecificationError(f"A session keeps up to {MAX_MODELS} models. Remove one.")
        self.models = models
        return name

    def rename(self, old: str, new: str) -> None:
        if (new := checked_name(new)) != old and new in self.models:
            raise SpecificationError(f"Another model is called {new!r}.", "name")
        self.models = {new if name == old else name: each for name, each in self.models.items()}

    def remove(self, name: str) -> None:
        self.models = {key: each for key, each in self.models.items() if key != name}

    def note_down(self, finding: KeptResult) -> None:
        """Unless it is there already."""
        others = [each for each in self.findings if not finding.repeats(each)]
        if len(others) >= MAX_FINDINGS:
            raise SpecificationError(f"A session keeps up to {MAX_FINDINGS} results. Remove one.")
        self.findings = (*others, finding)

    def forget(self, finding: KeptResult) -> None:
        self.findings = tuple(each for each in self.findings if each is not finding)

    @property
    def is_current(self) -> bool:
        """Whether the result answers the request on these data."""
        return self.result is not None and self.result.answers(self.source, self.request)


def free_name(result: Result, taken: Any) -> str:
    """The model's title without its series, numbered if another has it."""
    title = re.sub(r" model (of|for) .*?(?= with |$)", "", title_of(result.fit), count=1)
    if (errors := getattr(result.fit.model, "errors", "normal")) != "normal":
        title += {"t": ", t", "skew_t": ", skewed t", "ged": ", GED"}[errors]
    stem = "".join(filter(str.isprintable, title))[: MAX_NAME - 5].strip() or "Model"
    names = (stem, *(f"{stem} ({i})" for i in range(2, len(taken) + 3)))
    return next(name for name in names if name not in taken)
