"""The Model tab of the crop app, which also chooses the state and the crop."""

import contextlib
from collections.abc import Callable
from dataclasses import replace
from typing import Any, cast

from ....data.datasets.counties import WHEAT_CLASSES
from ....data.datasets.states import STATES, find_state
from ....data.datasets.usda import CROPS
from ....data.reading.options import ReadingLog
from ....errors import Question, TsmError
from ....models.yields import YieldModel
from ....session import sources
from ....session.contents import Request
from ....session.sources import File, Source
from ...context import AppContext
from ...forms.fields import choice, hint
from ...forms.form import Form, Section
from ...forms.wheat import wheat_class_field
from ...forms.yields import COUNTY_YIELDS
from ...parts import Message, box, sentence, show
from ...upload import Upload
from ...worker import Job
from ..model import ModelPanel

_HOW = (
    "These are India's national yields, which come with tsm. For US counties choose a state, which "
    "needs the internet once, or upload a CSV export from quickstats.nass.usda.gov."
)


def county_source(state: str, crop: str, wheat_class: str = "") -> Source:
    options: dict[str, Any] = {"wheat_class": wheat_class} if wheat_class else {}
    source = sources.from_download("county_yields", state, crop, **options)
    return replace(source, name=_title(state, crop, wheat_class))


def _title(state: str, crop: str, wheat_class: str) -> str:
    return " ".join(word for word in (STATES[state][1], wheat_class, crop) if word)


def _place_of(source: Source) -> dict[str, str]:
    """The choices that give these data. They are blank for data that came in another way."""
    step = source.origin.step
    if step is not None and step.function == "datasets.county_yields":
        # A session's file may hold any arguments.
        with contextlib.suppress(TsmError, ValueError):
            state, crop = step.arguments
            name = find_state(state)[1]
            wheat_class = step.options.get("wheat_class", "")
            if crop in CROPS and wheat_class in ("", *WHEAT_CLASSES):
                code = next(code for code in STATES if STATES[code][1] == name)
                return {"state": code, "crop": crop, "wheat_class": wheat_class}
    return {"state": "", "crop": "", "wheat_class": ""}


class CropModelPanel(ModelPanel):
    families = (COUNTY_YIELDS,)

    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        states = {"Choose…": ""} | {name: code for code, (_, name) in STATES.items()}
        self.place = Form(
            [
                Section(
                    "",
                    [
                        choice(
                            "state",
                            "State",
                            "Get this state's county yields, from the USDA's survey",
                            states,
                        ),
                        choice(
                            "crop",
                            "Crop",
                            "For other crops, upload a Quick Stats export",
                            {"Choose…": ""} | {crop.title(): crop for crop in CROPS},
                        ),
                        wheat_class_field(),
                    ],
                )
            ],
            context.by_user(self._place_chosen),
        )
        self.upload = Upload(context.guard(self._uploaded), context.guard(self._failed))
        self.how = hint(_HOW)
        self.trouble = Message()
        side = self.children[0]
        choosing = box("tsm-column", self.how, self.place, self.upload, self.trouble)
        side.children = [choosing, *side.children]
        context.watch("source", self._show_place)
        self._show_place()

    def _show_place(self) -> None:
        source = self.session.source
        self.place.write(_place_of(source))
        show(self.how, source.example == "india_crops")
        self.trouble.say(" ".join(source.log.doubts))

    def _place_chosen(self) -> None:
        values = self.place.read()
        state = values["state"]
        crop = values["crop"] or "corn"
        wheat_class = values.get("wheat_class", "")
        if state:
            self._load("Downloading", lambda: county_source(state, crop, wheat_class))

    def _uploaded(self, name: str, content: bytes) -> None:
        self._load(f"Reading {name}", lambda: File(name, content).read({}, ReadingLog()))

    def _load(self, label: str, load: Callable[[], Source]) -> None:
        self.context.worker.submit("place", Job(label, lambda _: load(), self._open, self._failed))

    def _open(self, source: Source) -> None:
        """The method stays, and so does the county, if the new data have it."""
        model = cast(YieldModel, self.model)
        county = model.y if model.y in source.columns else self.session.first_model(source).y
        self.session.open(source, Request(replace(model, y=county, fixed={}, bounds={})))

    def _failed(self, error: Exception) -> None:
        self.place.write(_place_of(self.session.source))  # the menus name the data on show
        asks = "This file raises a question. Open it on the Data tab, which can ask it."
        self.trouble.say(asks if isinstance(error, Question) else sentence(error))
