"""What every app is: panels in tabs, on one session."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar, Self

import pandas as pd

from ...data.reading.options import ReadingLog
from ...errors import Question, SpecificationError
from ...estimation.fit import Fit
from ...estimation.model import Model, named_series
from ...report.posters import poster
from ...session import code, sources
from ...session.contents import CURRENT, MAX_MODELS, Contents, Request
from ...session.file import decode
from ...session.session import Session
from ...session.settings import TabSettings
from ...session.state import SessionState, free_name
from ..capture import shown
from ..context import AppContext
from ..forms import has_form
from ..header import Header
from ..panels.panel import TabPanel
from ..parts import box, set_class
from ..pictured import Drawing, PicturedLater, first_rows
from .kept import KeptList
from .navigation import Layout, Navigation, chosen_layout


class App(PicturedLater):
    """A subclass lists its panels, one of which is called "Model". Each is a page of a tab."""

    _panel_types: ClassVar[Sequence[tuple[str, type[TabPanel]]]]
    #: The tabs that hold several pages. Any other page is a tab by itself.
    _groups: ClassVar[Layout] = {}
    #: What the bar calls the series, and whether it offers to transform it.
    _series_label = "Series"
    _transforms = True
    _brand = "tsm"
    _example = sources.OPENING_EXAMPLE
    #: As `tsm app` and a saved session call it.
    _name = "workbench"
    #: The page that it opens on.
    _first_tab = "Start"
    _model_type: ClassVar[type[Model]] = Model
    #: The data that it opened on, if it was given none.
    _example_source: sources.Source | None = None
    _first_model: Any = staticmethod(sources.Source.first_model)

    def __init__(
        self, data: Any = None, model: Model | None = None, *, tabs: Sequence[str] | None = None
    ) -> None:
        layout = chosen_layout(self._layout(), tabs)
        is_resumed = model is not None or isinstance(data, Session)
        file = sources.file_at(data) if isinstance(data, str | os.PathLike) else None
        asking = False
        doubts = tuple[str, ...]()
        saved = file is not None and file.is_session
        if file is not None and saved:
            contents, _, doubts = decode(file.content, os.path.basename(file.name))
        elif isinstance(data, Session):
            contents = data._state.snapshot()
        else:
            try:
                if file:
                    source = file.read({}, ReadingLog())
                else:
                    series = None if model is None else named_series(model)
                    source = self._source(data, series if isinstance(series, str) else None)
            except Question:
                source = self._source(None, None)
                model = None
                asking = True
                if not any("Data" in pages for pages in layout.values()):
                    layout = {"Data": {"Data": "Data"}, **layout}
            request = Request(self._first_model(source) if model is None else self._checked(model))
            contents = Contents(source, request)
        source = contents.source
        contents = self._suited(contents, model)
        self._context = context = AppContext(SessionState(contents, self._first_model))
        self._panels: dict[str, TabPanel] = {}
        context.session.live_settings = self._settings
        context.setting_edited = self._setting_edited
        if data is None:
            self._example_source = source
        self._tabs = Navigation(context, layout, self._panel, self._moved)
        self._pages = self._tabs.pages
        context.open_tab = self._open_tab
        context.has_page = self._pages.__contains__
        context.data_opened = self._land
        self._kept = KeptList(context, self._show_reader, self._can_show)
        self._header = Header(self)
        self._header.error.say(" ".join(doubts))
        if file is not None and saved:
            self._header.files.came_from(file.name, Path(data).expanduser())
        body = box("tsm-body", self._kept, box("tsm-work", self._tabs, self._kept.reader))
        super().__init__([self._header, body, context.status])
        self.add_class("tsm-app")
        with context.lock:
            # The Model tab does the estimating, even if it is not shown.
            self._header.bar.take_dates(*self._panel("Model").date_boxes)
            if file is not None and not saved and "Data" in self._pages:
                self._panel("Data").opening.adopt(file, None if asking else source)
            self._open_tab(self._opening_page(asking, is_resumed or saved))
        context.settle()
        with context.lock:
            if context.session.result is None:
                self._panel("Model").show_the_series()

    @classmethod
    def _layout(cls) -> Layout:
        """The tabs, each where its first page stands among the panels."""
        tab_of = {page: title for title, pages in cls._groups.items() for page in pages}
        titles = (tab_of.get(page, page) for page, _ in cls._panel_types)
        return {title: cls._groups.get(title, {title: title}) for title in titles}

    def _opening_page(self, is_asking: bool, is_resumed: bool) -> str:
        """The Start page shows a file's doubts itself. Work that has a model opens on that."""
        first = "Model" if is_resumed and self._first_tab == "Start" else self._first_tab
        has_doubts = bool(self._context.session.source.log.doubts)
        if is_asking or (has_doubts and not (first == "Start" and first in self._pages)):
            first = "Data"
        return next(page for page in (first, "Model", self._pages[0]) if page in self._pages)

    def _open_tab(self, title: str, options: Mapping[str, Any] | None = None) -> None:
        """Show a page, perhaps with these values of its options."""
        with self._context.lock:
            self._tabs.open_page(title)
            if options and title in self._pages:
                panel = self._panel(title)
                panel.options.write(options)
                panel.edit(panel.refresh)()

    @staticmethod
    def _series_among(source: sources.Source) -> Mapping[str, str]:
        """The columns that the bar offers, with what it calls each."""
        return {name: name for name in source.columns}

    def _land(self) -> None:
        self._open_tab("Start")

    def _show_reader(self, is_reading: bool) -> None:
        set_class(self._tabs, "tsm-away", is_reading)

    def _panel(self, title: str) -> Any:
        """A tab's panel, built when it is first wanted."""
        if title not in self._panels:
            panel = self._panels[title] = dict(self._panel_types)[title](self._context)
            panel.take_up(self._context.session.settings.get(title))
        return self._panels[title]

    def _settings(self) -> dict[str, TabSettings]:
        settings = {title: panel.settings() for title, panel in self._panels.items()}
        return {title: each for title, each in settings.items() if each is not None}

    def _setting_edited(self) -> None:
        if not any(panel.is_restoring for panel in self._panels.values()):
            self._current()[1].tab_memory.stop_waiting()
            self._context.session.edits += 1

    def _start_from(self, contents: Contents) -> None:
        """Put other work, with its settings, in the place of all that is here."""
        for panel in self._panels.values():
            with panel.restoring():
                panel.start_over()
        self._context.session.start_from(contents)
        for title, panel in self._panels.items():
            panel.take_up(contents.settings.get(title))
        if self._tabs.page == "Start":
            self._open_tab("Model")

    def _moved(self) -> None:
        self._kept.reader.read(None)
        for title, panel in list(self._panels.items()):
            panel.set_showing(title == self._tabs.page)

    def _current(self) -> tuple[str, TabPanel]:
        title = self._tabs.page
        return title, self._panel(title)

    def _drawing(self) -> Drawing:
        with self._context.lock:
            panel = self._current()[1]
            heading = f"{self._brand} {self._header.caption}"
            pieces = (*first_rows(panel), *shown(panel))
            tabs = self._tabs
            return poster, (heading, tabs.titles, tabs.titles[tabs.selected_index], pieces)

    def _finish_work(self, seconds: float) -> None:
        self._context.worker.wait(seconds)

    def _open_data(self, file: sources.File) -> None:
        self._context.session.placeholder = self._example_source
        if "Data" not in self._pages:
            self._context.session.open(file.read({}, ReadingLog()))
            self._land()
            return
        self._open_tab("Data")
        self._panel("Data").opening.adopt(file, None)

    def _can_show(self, model: Model) -> bool:
        return has_form(model) and isinstance(model, self._model_type)

    def _suited(self, contents: Contents, model: Model | None = None) -> Contents:
        """With `model` in the form; or with one that this app can show. The last is then kept."""
        last = contents.request.model
        if model == last or (model is None and self._can_show(last)):
            kept = (
                each
                for each in contents.models.values()
                if each.answers(contents.source, contents.request)
            )
            return replace(contents, result=contents.result or next(kept, None))
        models = dict(contents.models)
        if result := contents.named.get(CURRENT):
            if len(models) >= MAX_MODELS:
                raise SpecificationError(
                    f"The session has {MAX_MODELS} models, so the one in its form cannot be kept. "
                    "Remove one."
                )
            models[free_name(result, models)] = result
        new = self._first_model(contents.source) if model is None else self._checked(model)
        return replace(contents, request=Request(new), result=None, models=models)

    @property
    def session(self) -> Session:
        """All of the app's work, to save or export. A change to it shows in the app."""
        return Session._of(self._context.session, self._name, is_shown=True)

    @property
    def data(self) -> pd.DataFrame:
        """A copy of the data in use. Assign to it to open other data."""
        return self._context.session.source.frame.copy()

    @data.setter
    def data(self, data: Any) -> None:
        source = self._source(data, None)
        with self._context.lock:
            self._context.session.open(source)

    @property
    def model(self) -> Model:
        """The model in the form. Assign to it to estimate another."""
        return self._context.session.request.model

    @model.setter
    def model(self, model: Model) -> None:
        with self._context.lock:
            session = self._context.session
            session.request = replace(session.request, model=self._checked(model), start={})

    @property
    def fit(self) -> Fit | None:
        """The fit of `model`, or None while it is being estimated, out of date or impossible."""
        with self._context.lock:
            session = self._context.session
            return session.result.fit if session.result and session.is_current else None

    @property
    def code(self) -> str:
        """The Python that loads the data and estimates `model`."""
        return code.script(self._context.session.source, self._context.session.request)

    def wait(self) -> Self:
        """Block until the work in progress is done, and return the app."""
        self._context.worker.may_deliver.set()
        self._context.worker.wait()
        return self

    def __repr__(self) -> str:
        return f"<tsm.{type(self).__name__} on {self._context.session.source.name}>"

    def _checked(self, model: object) -> Model:
        if not isinstance(model, self._model_type):
            kind = "Equation" if self._model_type is Model else self._model_type.__name__
            raise SpecificationError(
                f"model must be a model such as tsm.{kind}('y'), not a {type(model).__name__}.",
                "model",
            )
        if not has_form(model):
            raise SpecificationError(
                f"A {type(model).__name__} has no form. Fit it in a cell, and chart it with "
                "tsm.plot.",
                "model",
            )
        return model

    def _opening_source(self) -> sources.Source:
        return sources.from_example(self._example)

    def _source(self, data: Any, name: str | None) -> sources.Source:
        if data is None:
            return self._opening_source()
        if isinstance(data, str | os.PathLike):
            return sources.file_at(data).read({}, ReadingLog())
        return sources.from_object(data, name)
