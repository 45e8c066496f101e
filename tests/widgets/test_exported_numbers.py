"""A kept result's code prints every number that its tab showed, or says what it leaves out.

The tabs, cards, studies, tools and families are found in the apps, so a new one fails here until
it has a case.
"""

import importlib
import json
import pkgutil
import subprocess
import sys
from dataclasses import replace
from typing import Any, NamedTuple

import ipywidgets as ipw
import pytest

import tsm_widgets as tsm
from tests import hostile
from tests.session.files import VERSION_1
from tests.widgets import printed
from tests.widgets.test_families import MODELS, load
from tsm_widgets.report.tables import Report, Table
from tsm_widgets.session.contents import Picture
from tsm_widgets.session.export import EXPORTS
from tsm_widgets.widgets import forms
from tsm_widgets.widgets.capture import shown
from tsm_widgets.widgets.forms.form import Form, Study
from tsm_widgets.widgets.forms.tools import TOOLS
from tsm_widgets.widgets.panels.card import Card
from tsm_widgets.widgets.panels.study import StudyFold
from tsm_widgets.widgets.parts import Fold

APPS = [getattr(tsm, name) for name in tsm.__all__ if name == "Workbench" or name.endswith("App")]
#: Wherever a form has one of these counts, it is made small.
SMALL = {"replications": 19, "series": 100, "points": 3, "dates": 6, "two_ahead": 2}
SMALL |= {"last_years": 2, "max_ar": 1, "max_ma": 1}


class Case(NamedTuple):
    tab: str
    data: str | None = None
    model: Any = None
    #: The values of the tab's own controls.
    settings: dict[str, Any] = {}  # noqa: RUF012
    #: The folds to open, by title, with the values of their controls.
    folds: dict[str, dict[str, Any]] = {}  # noqa: RUF012
    app: Any = tsm.Workbench

    def __str__(self):
        family = "" if self.model is None else type(self.model).__name__
        parts = [self.app.__name__, self.tab, family, *self.folds, *self.settings]
        return "-".join(filter(None, parts))[:70]


AR = "lake_huron", tsm.Equation("level", ar=1)
GARCH = "us_growth", tsm.Equation("dcons", ar=1, variance=tsm.GARCH())
VAR = "west_germany", tsm.System(["dinv", "dinc", "dcons"], ar=1)
LINEAR = "ppp_italy", tsm.Regression("p", ["s", "pf"])
PROBIT = "mroz", tsm.Discrete("inlf", ["educ", "nwifeinc"])
JUMPS = "nile", tsm.JumpModel("flow", jumps="bernoulli")
YIELDS = "india_crops", tsm.YieldModel("rice_yield", family="normal")
PANEL = "grunfeld", tsm.Panel("inv", ["value", "capital"], "firm")
LEVEL = "nile", tsm.StateSpace("flow")
NONLINEAR = "us_consumption", tsm.Nonlinear("cons = a + b * dpi^g")
SIMULTANEOUS = next(each for each in MODELS if isinstance(each[1], tsm.Simultaneous))
ONE_OF_EACH = [AR, NONLINEAR, VAR, LINEAR, SIMULTANEOUS, PANEL, PROBIT, LEVEL, JUMPS, YIELDS]
OUTLIERS, EVERY_SERIES = "Outliers and level shifts", "Statistics of all the series"
RMA = tsm.YieldModel(method="rma")

# fmt: off
CASES = [
    Case("Explore", *VAR, {"x": "dinc", "view": "Change"}, {EVERY_SERIES: {}}),
    Case("Is it stationary?", *AR),
    Case("Cointegration", "denmark", tsm.System(["LRM", "LRY", "IBO", "IDE"], ar=1),
         {"found": False, "rank": 2, "restrictions": "LRM + LRY = 0", "minimal": True}),
    Case("Model", *VAR, folds={"Restrict coefficients": {}}),
    Case("Select", *AR),
    Case("Select", "us_growth", tsm.Regression("dcons", ["ddpi(0 to -2)", "tbill"]),
         {"measure": "aic"}),
    Case("Diagnose", *AR, folds={
        OUTLIERS: {}, "More tests": {}, "Goodness of fit": {}, "Calibration test": {},
        "Restrictions and functions": {"task": "delta", "formulas": "1 / mean; ar1"},
        "Against an earlier model": {}, "Criterion plot": {}, "Rolling estimates": {"step": "20"},
        "Forecast evaluation": {},
    }),
    Case("Diagnose", *VAR, folds={"Granger causality": {}}),
    Case("Diagnose", *LINEAR, folds={"Cointegration": {}}),
    Case("Diagnose", *SIMULTANEOUS, folds={"Reduced form": {}}),
    Case("Diagnose", *PANEL, folds={"Effects": {}}),
    Case("Diagnose", *PROBIT, folds={"Marginal effects": {}}),
    Case("Diagnose", *LEVEL, folds={"States and disturbances": {}}),
    Case("Diagnose", *JUMPS, folds={"Would a simpler model do?": {}}),
    Case("Diagnose", *YIELDS, folds={"Premium rates": {}}),
    Case("Forecast", *GARCH, {"level": 0.8, "risk": 0.99}),
    Case("Forecast", *VAR, folds={"Impulse responses": {"kind": "shares"}}),
    Case("Forecast", *PROBIT),
    Case("Forecast", "airline", tsm.Regression("log(passengers)", ["trend()", "seasons()"])),
    Case("Risk", *GARCH, {"level": 0.975}),
    Case("Risk", "lake_huron", tsm.Equation("100 * diff(log(level))", errors="t"), {"steps": 1}),
    Case("Simulate", *AR, folds={
        "Bootstrap": {"steps": "3"}, "Monte Carlo experiment": {"sizes": "40 60"},
        "Monte Carlo of unit-root tests": {},
    }),
    Case("Compare", *AR),
    *(Case("Tools", *VAR, {"tool": name}) for name in TOOLS),
    Case("Model", *JUMPS, app=tsm.JumpApp),
    Case("Best length", *JUMPS, app=tsm.JumpApp),
    Case("Race", *JUMPS, app=tsm.JumpApp),
    Case("Checks", *JUMPS, app=tsm.JumpApp),
    Case("What if", *JUMPS, app=tsm.JumpApp),
    Case("Answer", *JUMPS, app=tsm.JumpApp),
    Case("Model", *YIELDS, app=tsm.CropApp),
    Case("Rates", *YIELDS, {"actual": "900", "interval": True, "price": "2.5"}, app=tsm.CropApp),
    Case("Compare", *YIELDS, {"validate": True}, app=tsm.CropApp),
    Case("All counties", *YIELDS, {
        "method": "pooled", "incumbent": RMA, "years": 3, "scores": True, "acres": "100",
        "attachment": "2",
    }, app=tsm.CropApp),
    *(Case(tab, app=tsm.UnitRootApp)
      for tab in ("Shocks", "Roots", "Dickey-Fuller", "Power", "Two forecasts")),
]
# fmt: on


@pytest.fixture(autouse=True)
def quick(monkeypatch, tmp_path):
    """No pictures, pauses or long runs, and no county yields from this computer."""
    panels = "tsm_widgets.widgets.panels"
    monkeypatch.setattr(f"{panels}.panel.picture", lambda chart: Picture(chart.title, b"\x89PNG"))
    monkeypatch.setattr(f"{panels}.unitroots.testing.SECONDS_A_FRAME", 0)
    monkeypatch.setitem(
        importlib.import_module(f"{panels}.jumps.answer").OPTIONS, "replications", 19
    )
    monkeypatch.setitem(
        importlib.import_module(f"{panels}.jumps.lengths").RESAMPLING, "replications", 19
    )
    monkeypatch.delenv("TSM_DATA", raising=False)
    monkeypatch.setenv("TSM_CACHE", str(tmp_path))


def inside(widget, kind):
    if isinstance(widget, kind):
        yield widget
    for child in getattr(widget, "children", ()):
        yield from inside(child, kind)


def is_visible(widget):
    return "tsm-hidden" not in widget._dom_classes


def folds_of(panel):
    """Those that hold results and apply to the fit, by title."""
    of_forms = {fold for form in inside(panel, Form) for fold in inside(form, Fold)}
    folds = (fold for fold in inside(panel.children[-1], Fold) if fold not in of_forms)
    return {fold.header.description: fold for fold in folds if is_visible(fold)}


def make_small(form):
    counts = {name for name, field in form.fields.items() if isinstance(field.peek(), int)}
    lowest = {name: form.fields[name].control.min for name in counts & SMALL.keys()}
    form.write({name: max(SMALL[name], low) for name, low in lowest.items()})


def open_fold(user, fold, settings):
    with user.context.lock:
        if isinstance(fold, StudyFold):
            make_small(fold.options)
            fold.options.write(settings)
        fold.set_open(True)
    if fold.header.description == OUTLIERS:
        fold.button.click()
    user.bench.wait()


def opened(drive, case):
    """The app on the case's tab. An Equation comes after another, which studies can call on."""
    if isinstance(case.model, tsm.Equation):
        user = drive(load(case.data), replace(case.model, ma=1), app=case.app)
        user.menu("Keep")
        user.bench.model = case.model
        user.bench.wait()
    else:
        user = drive(case.data and load(case.data), case.model, app=case.app)
    if case.tab != "Model":
        for form in user.bench._panel(case.tab).forms:
            make_small(form)
    panel = user.tab(case.tab)
    with user.context.lock:
        for name, value in case.settings.items():
            user.field(name).control.value = value
    user.bench.wait()
    for title, settings in case.folds.items():
        open_fold(user, folds_of(panel)[title], settings)
    return user


def reports_of(pieces):
    return [piece for piece in pieces if isinstance(piece, Report)]


def assert_code_prints_all(user):
    """Of the Code under the result. Only a refusal's own words may be left to a comment."""
    code, reports = user.panel.code.text, reports_of(shown(user.panel))
    output = printed.run(code, data=user.bench.data)
    assert printed.missing(reports, output, printed.excuses_in(code)) == [], code
    tables = [Report("", tables=each.tables) for each in reports]
    assert printed.missing(tables, output) == [], code


def kept_and_exported(user):
    """What Keep kept, the part of the script under its heading, and all that this printed."""
    reports = reports_of(shown(user.panel))
    user.menu("Keep")
    assert not user.header.error.text
    script = user.export("Script")[1].decode()
    output = printed.run(script)
    if user.panel.keeps == "model":
        return reports, script, output
    finding = user.context.session.findings[-1]
    heading = f"==== {finding.title} ===="
    part = script.partition(repr(heading))[2].partition("\n# %% ")[0]
    return reports_of(finding.pieces), part, output.partition(heading)[2].partition("\n==== ")[0]


def test_every_tab_study_and_family_has_a_case():
    def panel_of(case):
        return dict(case.app._panel_types)[case.tab]

    panels = {panel for app in APPS for _, panel in app._panel_types if panel.keeps}
    assert len(APPS) >= 4 and panels == set(map(panel_of, CASES))
    found = pkgutil.walk_packages(forms.__path__, f"{forms.__name__}.")
    modules = [importlib.import_module(each.name) for each in found]
    studies = [each for module in modules for each in vars(module).values()]
    studies += [each for family in forms.FAMILIES for each in (family.study, family.outlook)]
    titles = {each.title for each in studies if isinstance(each, Study)}
    assert titles - {title for case in CASES for title in case.folds} == set()
    families = {forms.form_of(model).label for _, model in ONE_OF_EACH}
    assert families == {family.label for family in forms.FAMILIES}


@pytest.mark.filterwarnings("ignore::tsm_widgets.DataWarning")
@pytest.mark.parametrize("case", CASES, ids=str)
def test_the_script_prints_every_number_that_was_kept(drive, case):
    user = opened(drive, case)
    assert not user.errors
    in_folds = [card for fold in inside(user.panel, Fold) for card in inside(fold, Card)]
    idle = [card for card in user.panel.cards if card not in in_folds and not list(shown(card))]
    assert idle == [], "Set this case's controls so that every card shows something."
    assert [card.error.text for card in user.panel.cards if card.error.text] == []
    tried = {title for each in CASES if each.tab == case.tab for title in each.folds}
    assert folds_of(user.panel).keys() - tried == set()
    reports, _, output = kept_and_exported(user)
    assert printed.missing(reports, output) == []


@pytest.mark.filterwarnings("ignore::tsm_widgets.DataWarning")
@pytest.mark.parametrize("case", CASES, ids=str)
def test_the_code_under_a_result_prints_every_number(drive, case):
    assert_code_prints_all(opened(drive, case))


def other_choices(form):
    """Each value of each of the form's lists and switches, while it applies."""
    for name, field in form.fields.items():
        control, first = field.control, field.control.value
        if type(field).__name__ != "Field" or name not in form.read():
            continue
        if isinstance(control, ipw.Checkbox):
            yield control, not first, first
        elif isinstance(control, ipw.Dropdown):
            for value in control._options_values:
                if value != first:
                    yield control, value, first


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::tsm_widgets.DataWarning")
@pytest.mark.parametrize("case", [each for each in CASES if each.tab != "Model"], ids=str)
def test_so_it_does_with_every_other_choice_in_the_forms(drive, case):
    def sweep(form):
        for control, value, first in other_choices(form):
            control.value = value
            user.bench.wait()
            if user.panel.finding(""):
                user._settle()
                assert_code_prints_all(user)
            with form.quietly():
                control.value = first

    user = opened(drive, case._replace(folds={}))
    for title, settings in case.folds.items():
        if isinstance(fold := folds_of(user.panel)[title], StudyFold):
            open_fold(user, fold, settings)
            sweep(fold.options)
            fold.set_open(False)
    for form in user.panel.forms:
        sweep(form)


@pytest.mark.filterwarnings("ignore::tsm_widgets.DataWarning")
@pytest.mark.slow
@pytest.mark.parametrize(
    ("data", "model"), [*ONE_OF_EACH, *MODELS], ids=lambda each: str(each)[:40]
)
def test_so_it_does_for_every_family_on_the_tabs_about_a_fit(drive, data, model):
    user = drive(load(data), model)
    family = forms.form_of(model)
    own = [study.title for study in (family.study, family.outlook) if study]
    for tab in ("Model", "Diagnose", "Forecast", "Risk", "Simulate"):
        panel = user.tab(tab)
        for title, fold in folds_of(panel).items():
            if title in own:
                open_fold(user, fold, {})
        if tab == "Model" or panel.finding(""):
            user._settle()
            assert_code_prints_all(user)


def cancel_midway(user, start, is_under_way):
    """Press Cancel as soon as a result so far is on the page."""
    worker = user.context.worker
    with user.context.lock:
        start()
    while worker.is_busy(but="header"):
        worker.wait(0.002)
        with user.context.lock:
            if is_under_way():
                worker.cancel()
    assert is_under_way()


def cancelled(drive, tab, title, settings, about=AR):
    user = drive(load(about[0]), about[1])
    fold = folds_of(user.tab(tab))[title]
    fold.options.write(settings)
    cancel_midway(user, lambda: fold.set_open(True), lambda: fold.card._so_far is not None)
    assert "Cancelled" in fold.card.error.text
    return user


@pytest.mark.parametrize(
    ("title", "settings"),
    [
        ("Monte Carlo experiment", {"sizes": "40 50 60"}),
        ("Monte Carlo of unit-root tests", {}),
        ("Bootstrap", {"tests": ["ljung_box"]}),
    ],
)
def test_a_cancelled_run_is_repeated_as_far_as_it_went(drive, title, settings):
    user = drive(load(AR[0]), AR[1])
    fold = folds_of(user.tab("Simulate"))[title]
    fold.options.write(settings | {"replications": 100_000})

    def has_several():
        return fold.card._so_far and ("This repeats those" in fold.card._so_far.code[0])

    cancel_midway(user, lambda: fold.set_open(True), has_several)
    reports, part, output = kept_and_exported(user)
    assert "of 100,000 replications" in part and any(each.tables for each in reports)
    assert printed.missing(reports, output) == []


@pytest.mark.parametrize(
    ("tab", "title", "settings"),
    [
        ("Simulate", "Bootstrap", {"method": "windows"}),
        ("Diagnose", "Rolling estimates", {"step": "1"}),
        ("Diagnose", "Criterion plot", {"points": 1000}),
    ],
)
def test_a_cancelled_run_that_no_call_repeats_says_so(drive, tab, title, settings):
    user = cancelled(drive, tab, title, settings, ("dem_gbp", tsm.Equation("ret", ma=1)))
    reports, part, output = kept_and_exported(user)
    assert "was cancelled" in printed.excuses_in(part)
    assert printed.missing(reports, output, printed.excuses_in(part)) == []


def test_a_cancelled_search_says_which_models_it_had(drive):
    user = drive(load("dem_gbp"), tsm.Equation("ret"))
    panel = user.tab("Select", max_ar=0, max_ma=0)
    panel.options.write({"max_ar": 8, "max_ma": 8})
    cancel_midway(user, panel.refresh, lambda: bool(panel.map.rows))
    code = panel.own_code()[1]
    figures = [cell["text"] for row in panel.map.rows[1:] for cell in row[1:] if cell["text"]]
    assert "was cancelled" in printed.excuses_in(code)
    assert figures and all(each in printed.excuses_in(code) for each in figures)


def test_a_study_that_is_refused_says_so(drive):
    user = drive(load(AR[0]), AR[1])
    open_fold(user, folds_of(user.tab("Diagnose"))["More tests"], {"lags": "5000"})
    reports, part, output = kept_and_exported(user)
    assert "# More tests\n# Not repeated: it gave no result." in part
    assert printed.missing(reports, output, printed.excuses_in(part)) == []


def test_the_first_releases_results_are_quoted_even_after_another_save(tmp_path):
    tsm.Session.load(VERSION_1).save(tmp_path / "again.tsm")
    contents = tsm.Session.load(tmp_path / "again.tsm")._state.contents
    script = EXPORTS["py"](replace(contents, models={}, result=None)).decode()
    assert script.count("An earlier") == len(contents.findings) > 0
    for finding in contents.findings:
        assert printed.missing(reports_of(finding.pieces), "", printed.excuses_in(script)) == []


def test_results_of_several_tabs_survive_a_file_and_run_in_a_fresh_process(drive, tmp_path):
    """The names of the data's columns are hostile, and each tab changes what the last left."""
    user = drive(hostile.frame(), tsm.System(hostile.NAMES[:2], ar=1))
    for tab in ("Explore", "Is it stationary?", "Diagnose", "Cointegration", "Forecast"):
        panel = user.tab(tab)
        if tab == "Explore":
            user.set(view="Change")
        if tab == "Diagnose":
            open_fold(user, folds_of(panel)["Granger causality"], {})
        user.menu("Keep")
    user.bench.session.save(tmp_path / "a.tsm")
    session = tsm.Session.load(tmp_path / "a.tsm")
    session.export(tmp_path / "a.py")
    session.export(tmp_path / "a.ipynb")
    assert "Not repeated" not in (tmp_path / "a.py").read_text(encoding="utf-8")
    command = [sys.executable, "-X", "utf8", "a.py"]
    script = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert script.returncode == 0, script.stderr
    cells = json.loads((tmp_path / "a.ipynb").read_bytes())["cells"]
    notebook = printed.run("\n".join(c["source"] for c in cells if c["cell_type"] == "code"))
    findings = session._state.contents.findings
    assert len(findings) == 5
    for finding in findings:
        assert printed.missing(reports_of(finding.pieces), script.stdout + script.stderr) == []
        assert printed.missing(reports_of(finding.pieces), notebook) == []


@pytest.mark.parametrize(
    ("cells", "output", "absent"),
    [
        (["1.235"], "1.23456", []),
        (["1.235"], "1.23", ["1.235"]),
        (["-1.235"], "1.235", ["-1.235"]),
        (["0.00012346"], "0.000123", ["0.00012346"]),
        (["5.21%", "1,234.50"], "0.052149 1234.5", []),
        (["<0.0001"], "3e-07", []),
        (["0.50", "0.50"], "0.5", ["0.50"]),
        (["in 1983"], "ar1983", ["1983"]),
    ],
)
def test_the_comparison_finds_what_is_missing(cells, output, absent):
    report = Report("", tables=(Table((tuple(cells),)),))
    assert [each.split()[0] for each in printed.missing([report], output)] == absent
