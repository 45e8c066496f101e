"""The ways in which data come in: an example, a file, pasted text or a download."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import ipywidgets as ipw

from ....data.datasets.examples import entries
from ....data.datasets.states import STATES
from ....data.datasets.usda import CROPS
from ....data.reading.answers import with_answer
from ....data.reading.options import ReadingLog
from ....errors import DataError, TsmError
from ....hosting import upload_cap
from ....session import sources
from ....session.sources import File, Source
from ...forms.fields import Field, Values, choice, text
from ...forms.form import Section
from ...forms.wheat import wheat_class_field
from ...parts import Fold, box, show
from ...settings import group_of
from ...typed import TextArea
from ...upload import Upload
from .overrides import Overrides

if TYPE_CHECKING:
    from .panel import DataPanel

_MERGES = {
    "Replace these": "",
    "Merge: all dates": "outer",
    "Merge: shared dates": "inner",
    "Merge: these dates": "left",
}
#: Past this, pasted text would not fit in one of Jupyter's messages.
_MOST_PASTED = 2_000_000


def _downloads() -> Section:
    def only(*names: str) -> Callable[[Values], bool]:
        return lambda values: values["service"] in names

    services = {
        "FRED": "fred",
        "County yields": "county_yields",
        "State cotton yields": "cotton_yields",
        "USDA Quick Stats": "quick_stats",
    }
    key = ipw.Password(description="Key", tooltip="Your free NASS key; it is never saved or shown")
    return Section(
        "",
        [
            choice("service", "From", "Where to download from; a copy is kept for later", services),
            text(
                "series", "Code", "The series' code on FRED", "Such as UNRATE", shown=only("fred")
            ),
            text(
                "item",
                "Data item",
                "As Quick Stats writes it",
                "COTTON, UPLAND - YIELD, MEASURED IN LB / ACRE",
                shown=only("quick_stats"),
            ),
            choice(
                "state",
                "State",
                "The state whose figures to get",
                {name: code for code, (_, name) in STATES.items()},
                shown=only("county_yields", "quick_stats"),
            ),
            choice(
                "crop",
                "Crop",
                "The crop whose yields to get",
                {c.title(): c for c in CROPS},
                shown=only("county_yields"),
            ),
            wheat_class_field(only("county_yields")),
            choice(
                "level",
                "Level",
                "A column for each county, or one for the state",
                {"Counties": "COUNTY", "State": "STATE"},
                shown=only("quick_stats"),
            ),
            Field("key", key, shown=only("quick_stats"), is_setting=False),
        ],
    )


class Opening:
    def __init__(self, panel: "DataPanel") -> None:
        self.panel = panel
        self.session = panel.session
        context = panel.context
        examples = {"Choose…": ""} | {entry["title"]: name for name, entry in entries().items()}
        examples |= {each.title.capitalize(): name for name, each in sources.SIMULATED.items()}
        self.choices = panel.form(
            Section(
                "",
                [
                    choice(
                        "how",
                        "New data",
                        "Whether the next data replace these or join them by date",
                        _MERGES,
                    ),
                    choice(
                        "example", "Example", "Data that come with tsm", examples, is_setting=False
                    ),
                ],
            ),
            changed=self._example_chosen,
            name="opening",
        )
        self.upload = Upload(
            context.guard(lambda name, content: self._open_file(File(name, content))),
            context.guard(panel.complain),
        )
        self.pasted = TextArea(
            placeholder="Copy cells, with their names, and paste them here",
            tooltip="Cells from a spreadsheet, or any table as text",
            rows=4,
        )
        self.use = ipw.Button(description="Use this text", tooltip="Read it as a file is read")
        self.download = panel.form(_downloads(), changed=lambda: None, name="download")
        self.download.write({"state": "IA"})
        self.get = ipw.Button(description="Download", tooltip="Fetch the data")
        self.overrides = Overrides()
        self.options = panel.form(self.overrides.section, changed=self._options_changed, name=None)
        paste = group_of({"text": self.pasted})
        panel.groups["paste"] = paste._replace(reset=paste.restore)
        context.on_value(self.pasted, panel.edit(lambda: None))
        context.on_click(self.use, self._paste)
        context.on_click(self.get, self._download)
        self.widgets = [
            self.choices,
            self.upload,
            self.options,
            Fold("Paste", [self.pasted, box("tsm-row", self.use)]),
            Fold("Download", [self.download, box("tsm-row", self.get)]),
        ]
        #: The file in hand, its options, what it is merged into, and what it last gave.
        self._file: File | None = None
        self._given: dict[str, Any] = {}
        self._into: tuple[Source, str] = self.session.source, ""
        self._result: Source | None = None
        self._log = ReadingLog()
        self._key = ""
        show(self.options, False)

    def adopt(self, file: File, source: Source | None) -> None:
        """Take over a file that was read at the start; with no `source`, that raised a question."""
        if source is None or not isinstance(source.log, ReadingLog):
            self._open_file(file)
            return
        self._file = file
        self._result = source
        self._log = source.log
        self.show_findings()

    def follow_session(self) -> None:
        """Once the data have moved on from a file, its options no longer apply."""
        if self.session.source is not (self._result or self._into[0]):
            self._file = self._result = None
            show(self.options, False)

    def _load(self, label: str, load: Callable[[], Source]) -> None:
        base, how = self._into

        def work(_: Any) -> Source:
            return base.merged_with(load(), how) if how else load()

        def done(source: Source) -> None:
            again = self._result is self.session.source
            self._result = source
            (self.session.revise if how or again else self.session.open)(source)
            # Whoever is offered another reading of the file must stay here to see it.
            if self._file is not None and not (how or again or self.offers):
                self.panel.context.data_opened()

        self.panel.run(label, work, done)

    def _start(self, file: File | None) -> None:
        self._file = file
        self._result = None
        self._given = {}
        self._into = self.session.source, self.choices.read()["how"]
        show(self.options, False)

    def _example_chosen(self) -> None:
        if name := self.choices.read()["example"]:
            self._start(None)
            self.choices.write({"example": ""})
            load = sources.from_simulated if name in sources.SIMULATED else sources.from_example
            self._load("Loading", partial(load, name))

    def _download(self) -> None:
        values = self.download.read()
        service = values.pop("service")
        query = {}
        if wheat_class := values.pop("wheat_class", ""):
            query = {"wheat_class": wheat_class}
        if service == "quick_stats":
            # Out of the widget at once, since a notebook can save its widgets' values.
            self._key = values["key"] or self._key
            self.download.write({"key": ""})
            self.download.fields["key"].control.placeholder = "Kept for now" if self._key else ""
            item = values["item"].strip() or self.download.fields["item"].control.placeholder
            query = {"key": self._key, "short_desc": item, "state_alpha": values["state"]}
            query["agg_level_desc"] = values["level"]
            values = {}
        self._start(None)
        self._load(
            "Downloading", partial(sources.from_download, service, *values.values(), **query)
        )

    def _paste(self) -> None:
        if len(self.pasted.text) > min(_MOST_PASTED, upload_cap() or _MOST_PASTED):
            self.panel.complain(DataError("That is too much to paste. Save it as a file."))
        else:
            content = (self.pasted.text.rstrip("\n") + "\n").encode(errors="replace")
            self._open_file(File("pasted text", content, pasted=True))

    def _open_file(self, file: File) -> None:
        if file.is_session:
            self.panel.context.open_file(file)
            return
        self._start(file)
        self._read({})

    def _options_changed(self) -> None:
        try:
            options = self.overrides.read(self.options)
        except TsmError as error:
            self.panel.withdraw()
            self.panel.complain(error)
            return
        # What was said of one sheet is not true of another.
        if options.get("sheet") != self._given.get("sheet"):
            options = {"sheet": options["sheet"]} if "sheet" in options else {}
        self._read(options)

    @property
    def offers(self) -> dict[str, dict[str, object]]:
        """Other readings of the file in hand that a click can choose."""
        return {} if self._file is None else self._log.offers

    def answer(self, answer: Mapping[str, Any]) -> None:
        self._read(with_answer(self._given, answer))

    def _read(self, options: dict[str, Any]) -> None:
        if (file := self._file) is not None:
            self._given = options
            self._log = ReadingLog()
            self._load(f"Reading {file.name}", partial(file.read, options, self._log))

    def show_findings(self) -> tuple[str, list[list[str]]] | None:
        """Offer the options that the last reading showed to apply; give its name and first rows."""
        if self._file is None:
            return None
        self.overrides.write(self.options, self._given, self._log)
        show(self.options, True)
        return self._file.name, self._log.preview
