"""The model that the form holds after the user chooses another family."""

import contextlib
from collections.abc import Callable
from dataclasses import replace

from ...data.log import Log
from ...errors import TsmError
from ...estimation.long_run import HAC
from ...estimation.model import Model
from ...session import focus
from ...session.contents import Request
from ...session.sources import Source
from ...session.steps import DataOrigin
from . import form_of
from .form import FamilyForm


class FamilyMemory:
    """What each family's form last held, so that to leave a family and come back loses nothing."""

    def __init__(self) -> None:
        self._last: dict[type[Model], tuple[DataOrigin, Request]] = {}

    def note(self, family: FamilyForm, source: Source, request: Request) -> None:
        self._last[family.model_type] = source.origin, request

    def request_for(self, family: FamilyForm, source: Source, request: Request) -> Request:
        """In place of `request`, whose series and sample it keeps."""
        return self._earlier(family, source, request) or _first_request(family, source, request)

    def _earlier(self, family: FamilyForm, source: Source, request: Request) -> Request | None:
        origin, earlier = self._last.get(family.model_type, (None, request))
        if origin is not source.origin:
            return None
        series = focus.series_of(source, request)[0]
        earlier = replace(earlier, sample=request.sample)
        if series in focus.series_of(source, earlier):
            return earlier
        if not focus.takes_any_series(earlier.model):
            return None
        return focus.moved_to(source, earlier, [series])


def _first_request(family: FamilyForm, source: Source, request: Request) -> Request:
    y = focus.series_of(source, request)[0]
    frame = source.frame
    with contextlib.suppress(TsmError), Log().listening():  # the fit will say what is wrong
        frame = source.with_term(y)
    if family.first is None or y not in frame.columns:
        from_series: Callable[..., Model] = family.model_type
        model = from_series(y)
    else:
        model = family.first(y, frame, form_of(request.model).regressors(request.model))
    offered = ("kvb", *family.covariances().values())
    cov = request.cov if isinstance(request.cov, HAC) or request.cov in offered else "robust"
    search = request.search if family.searches else "local"
    return Request(model, request.sample, cov, search=search)
