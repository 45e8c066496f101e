"""A form: fields in folding sections, read as a dictionary of values."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import ipywidgets as ipw
import pandas as pd

from ...estimation.charts import fit_chart
from ...estimation.contract import Residuals
from ...estimation.fit import Fit, problem_of, solution_of
from ...estimation.model import Model
from ...report.charts import Chart, Layer, line
from ...sampling.progress import Progress, Reporter
from ...stats.diagnosis import Verdict, diagnose
from ..parts import Fold, Message, box, show
from ..settings import Group
from ..typed import Typed
from .fields import Field, Values


class Section(NamedTuple):
    """With no title, the fields always show. `opens` unfolds it for values that use it."""

    title: str
    fields: Sequence[Field]
    opens: Callable[[Values], object] = lambda _: True


class StudyResult(NamedTuple):
    """Charts and reports; the Python for them; and a table to download."""

    pieces: Sequence[Any]
    code: Sequence[str]
    table: pd.DataFrame | None = None


def drawing(tell: Reporter, findings: Callable[[Any], StudyResult]) -> Reporter:
    """So that the result so far is shown as it comes, and has its code if it is cancelled."""

    def progress(step: Progress) -> None:
        so_far = step.so_far
        tell(step._replace(so_far=so_far and (lambda: findings(so_far()))))

    return progress


class Study(NamedTuple):
    """More that a family's fits can show. `run` gets the fields' values and `progress`.

    It also gets `earlier`: the other recent results on the same data, by their labels;
    and the panel's `shared_values`.
    """

    title: str
    fields: Callable[[], Sequence[Field]]
    run: Callable[[Any, Values], StudyResult]
    applies: Callable[[Any], object] = lambda _: True
    #: The fields that a fit has no use for.
    hides: Callable[[Any], Sequence[str]] = lambda _: ()
    #: By field, what it offers: "columns", "parameters" or "earlier".
    offers: Mapping[str, str] = {}
    height: int = 190


class Predictor(NamedTuple):
    """How a regression predicts at given values of its regressors."""

    #: The name of the fit's method, which takes a table of them.
    method: str
    #: Whether the method takes a `level`, and gives `lower` and `upper` beside `predicted`.
    has_interval: bool = False
    #: If the method gives each outcome's probability instead, what draws those.
    probability_lines: Callable[[pd.DataFrame], Sequence[Layer]] | None = None


class ForecastForm(NamedTuple):
    """What the Forecast tab offers for a family. Each function takes a fit."""

    #: Whether `forecast` takes a `method`, with the options of Monte Carlo.
    has_methods: bool = False
    #: Whether it simulates without being asked to, and so takes `replications` and `seed`.
    draws_paths: Callable[[Any], bool] = lambda _: False
    has_interval: Callable[[Any], bool] = lambda _: True
    #: By the number of steps too: the kinds of `tsm.plot` that trace a shock, with their options.
    responses: Callable[[Any, int], Mapping[str, dict[str, Any]]] = lambda *_: {}
    #: What stands in for a forecast where the rows are not in time.
    predictor: Callable[[Any], Predictor] | None = None


COVARIANCES = {"Robust (sandwich)": "robust", "Standard (Hessian)": "standard", "OPG": "opg"}


def _usual_chart(fit: Fit) -> Chart:
    """A fit with no residuals has no fitted values either, so its series is drawn alone."""
    problem = problem_of(fit)
    if problem.offers(Residuals):
        return fit_chart(fit)
    series = problem.history()
    return Chart(str(series.name), (line(series, "actual"),))


def _usual_checks(fit: Fit) -> list[str]:
    problem = problem_of(fit)
    kinds = []
    if problem.offers(Residuals):
        kinds += ["residuals", "volatility", "acf", "pacf", "acf_squares", "qq"]
    if problem.inverse_roots(solution_of(fit).theta):
        kinds.append("roots")
    return kinds


@dataclass(frozen=True)
class FamilyForm:
    """How a model family appears in the workbench."""

    label: str
    model_type: type[Model]
    sections: Callable[[], Sequence[Section]]
    #: From the values of the fields that apply, with the data's as "columns", to a model.
    build: Callable[[Values], Model]
    #: From a model, and the seasonal period of the data, to the values of all the fields.
    values_of: Callable[[Any, int], Values]
    #: Charts of a fit. The first is of the series, and dragging across it sets the sample.
    #: Another gives None where it does not apply, or a list.
    charts: Sequence[Callable[[Any], Any]] = (_usual_chart,)
    #: What the usual tests say of a fit.
    diagnose: Callable[[Any], list[Verdict]] = diagnose
    #: From a series' name, the data and the last model's regressors to the model to begin with,
    #: if that is not `model_type` of the name.
    first: Callable[[str, pd.DataFrame, Sequence[str]], Model] | None = None
    #: The kinds of standard error besides HAC, by their labels; and whether there is a search.
    covariances: Callable[[], Mapping[str, str]] = COVARIANCES.copy
    searches: bool = True
    #: The kinds of `tsm.plot` that the Diagnose tab draws of a fit.
    checks: Callable[[Any], Sequence[str]] = _usual_checks
    #: On the Diagnose tab, and on the Forecast tab.
    study: Study | None = None
    outlook: Study | None = None
    #: The Diagnose tab's usual studies that do not suit the family.
    unsuited_studies: Sequence[Study] = ()
    #: Whether the Diagnose tab offers `tsm.detect_outliers`.
    finds_outliers: bool = False
    forecasts: ForecastForm = ForecastForm()  # noqa: RUF009
    #: Whether the field `y` is left to the bar, as it is unless the model may have no series.
    y_in_bar: bool = True
    #: A model's regressors, which pass to the next family that the user chooses.
    regressors: Callable[[Any], Sequence[str]] = lambda _: ()
    #: Whether the Select tab can choose the model's `ar` and `ma`.
    has_arma_orders: bool = False
    #: Whether a model's series is fractionally integrated, and so can be given an infinite past.
    is_fractional: Callable[[Any], bool] = lambda _: False


class Form(ipw.Box):
    def __init__(self, sections: Sequence[Section], changed: Callable[[], None]) -> None:
        self.fields = {field.name: field for section in sections for field in section.fields}
        self.error = Message(is_echo=True)
        self._changed = changed
        self._quiet = 0
        self._parts = []
        for section in sections:
            widgets = [field.widget for field in section.fields]
            fold = Fold(section.title, widgets) if section.title else None
            self._parts.append((section, fold, fold.body if fold else box("tsm-column", *widgets)))
        super().__init__([fold or body for _, fold, body in self._parts])
        self.add_class("tsm-column")
        for field in self.fields.values():
            field.changed = self._edited
        self._show_what_applies()

    def _edited(self) -> None:
        if not self._quiet:
            self._show_what_applies()
            self._changed()

    @contextmanager
    def quietly(self) -> Iterator[None]:
        self._quiet += 1
        try:
            yield
        finally:
            self._quiet -= 1
        self._show_what_applies()

    def peek(self) -> Values:
        return {name: field.peek() for name, field in self.fields.items()}

    def leave_to_the_bar(self, *names: str) -> None:
        """These fields keep their values, but are no longer among the form's own widgets."""
        for name in names:
            field = self.fields[name]
            field.is_in_bar = True
            for _, _, body in self._parts:
                body.children = [child for child in body.children if child is not field.widget]

    def _show_what_applies(self) -> None:
        values = self.peek()
        for field in self.fields.values():
            show(field.widget, bool(field.shown(values)))

    def read(self) -> dict[str, Any]:
        """The values of the fields that apply. One that is hidden has no say."""
        values = self.peek()
        return {name: field.get() for name, field in self.fields.items() if field.shown(values)}

    def write(
        self, values: Values, columns: Sequence[str] | Mapping[str, Sequence[str]] | None = None
    ) -> None:
        """Set fields without reporting a change. `columns` are for all fields, or by field."""
        with self.quietly():
            if columns is not None:
                offers = (
                    columns if isinstance(columns, Mapping) else dict.fromkeys(self.fields, columns)
                )
                for name, offer in offers.items():
                    self.fields[name].offer(offer)
            for name, value in values.items():
                self.fields[name].set(value)
        for section, fold, _ in self._parts:
            if fold is not None and section.opens(self.peek()):
                fold.set_open(True)

    def settings(self) -> dict[str, Any]:
        """Hidden fields too, since they may come to apply again."""
        return {name: field.setting() for name, field in self.fields.items() if field.is_setting}

    def put_back(self, settings: Values) -> None:
        """Set fields from what `settings` gave, without reporting a change."""
        with self.quietly():
            for name, field in self.fields.items():
                if field.is_setting and name in settings:
                    field.restore(settings[name])

    def _reset(self, defaults: Values) -> None:
        with self.quietly():
            for field in self.fields.values():
                if isinstance(field.control, Typed):
                    field.control.replace_text(field.control.value)
        self.put_back(defaults)

    def _restore(self, settings: Values) -> None:
        before = self.settings()
        self.put_back(settings)
        changed = {name for name, value in self.settings().items() if value != before[name]}
        values = self.peek()
        for section, fold, _ in self._parts:
            in_use = (field.name in changed and field.shown(values) for field in section.fields)
            if fold is not None and any(in_use):
                fold.set_open(True)
        if changed:
            self._changed()

    @property
    def group(self) -> Group:
        return Group(self.settings, self._restore, self._reset)

    def blame(self, argument: str | None, text: str) -> bool:
        """Show `text` beneath the field for `argument`, if this form has one."""
        self.error.say()
        for section, fold, body in self._parts:
            for field in section.fields:
                is_about_it = text and field.argument == argument and not field.is_in_bar
                if is_about_it and field.shown(self.peek()):
                    self._place_error(body, field.widget)
                    self.error.say(text)
                    if fold is not None:
                        fold.set_open(True)
                    return True
        return False

    def _place_error(self, body: ipw.Box, after: ipw.Widget) -> None:
        for _, _, other in self._parts:
            other.children = [child for child in other.children if child is not self.error]
        at = body.children.index(after) + 1
        body.children = (*body.children[:at], self.error, *body.children[at:])
