"""The settings of an app's tabs, as plain values. They are saved, but are not steps to undo."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from ..data.derived.texts import columns_named
from ..estimation.model import named_series
from .sources import Source

if TYPE_CHECKING:
    from .contents import Request


class Setting(NamedTuple):
    #: Something that JSON can hold.
    value: Any
    #: What it was chosen for, and lapses with: the "dataset" with any changes, the "data" exactly
    #: as they are, the model's "series", or the "model". With none it always holds.
    tie: str = ""


@dataclass(frozen=True, eq=False)
class TabSettings:
    """A tab's settings by name, and the data and the model that it had when they were read."""

    settings: Mapping[str, Setting]
    source: Source
    request: "Request"

    def valid_for(self, source: Source, request: "Request") -> dict[str, Setting]:
        """Those that still hold. A sample typed for one series must not be used for another."""
        holds = {
            "": True,
            "dataset": source.origin is self.source.origin,
            "data": source is self.source,
            "series": self._has_series_of(source, request),
            "model": source is self.source and request == self.request,
        }
        return {name: each for name, each in self.settings.items() if holds.get(each.tie)}

    def _has_series_of(self, source: Source, request: "Request") -> bool:
        y = named_series(request.model)
        if y != named_series(self.request.model):
            return False
        if source is self.source:
            return True
        terms = [y] if isinstance(y, str) else y or source.columns
        names = [name for term in terms for name in columns_named(term, source.columns)]
        return source.frame.filter(names).equals(self.source.frame.filter(names))
