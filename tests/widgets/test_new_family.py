"""A family needs only a small form, and the general tabs cope with whatever it lacks."""

import sys
from dataclasses import dataclass
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec

import pytest

import tsm_widgets as tsm
from tests.features.cases import manuals_examples
from tests.widgets.test_exported_numbers import folds_of, open_fold
from tsm_widgets.models import registry
from tsm_widgets.models.common.family import Family
from tsm_widgets.models.common.series import WholeSeries
from tsm_widgets.widgets import forms
from tsm_widgets.widgets.forms.fields import Column
from tsm_widgets.widgets.forms.form import FamilyForm, Section
from tsm_widgets.widgets.panels.model import ModelPanel


@pytest.fixture(scope="module")
def model_types():
    """The manual's two examples, and a family that has no capability at all."""
    examples = manuals_examples()
    drift = examples["MedianDriftProblem"]

    class BareProblem(WholeSeries):
        parameters = drift.parameters
        mean_parameters = drift.mean_parameters
        earlier_parameters = 0
        concentrated = 0
        describe = drift.describe

    @dataclass(frozen=True, repr=False)
    class Bare(examples["MedianDrift"]):
        def _bind(self, data, sample):
            return BareProblem(data, self.y, sample, lags=1)

    return {"Bare": Bare} | {name: examples[name] for name in ("MedianDrift", "Smoothing")}


def offer(monkeypatch, model_type):
    """Do what a new module of forms and a new line in the registry would."""
    form = FamilyForm(
        "New",
        model_type,
        lambda: [Section("", [Column("y", "Series", "The series to explain")])],
        lambda values: model_type(values["y"]),
        lambda model, _: {"y": model.y},
    )
    module = module_from_spec(ModuleSpec(f"{forms.__name__}.new", None))
    module.FORMS = (form,)
    monkeypatch.setitem(sys.modules, module.__name__, module)
    offered = forms.forms_for([*registry.FAMILIES, Family("new", (model_type,))])
    monkeypatch.setattr(forms, "FAMILIES", offered)
    monkeypatch.setattr(ModelPanel, "families", offered)


def test_the_forms_come_in_the_registrys_order():
    assert [form.model_type for form in forms.FAMILIES] == [
        tsm.Equation,
        tsm.Nonlinear,
        tsm.System,
        tsm.Regression,
        tsm.Simultaneous,
        tsm.Panel,
        tsm.Discrete,
        tsm.StateSpace,
        tsm.JumpModel,
        tsm.YieldModel,
    ]


def test_a_family_with_no_module_is_not_offered(model_types):
    assert forms.forms_for([Family("formless", (model_types["Smoothing"],))]) == ()


@pytest.mark.parametrize("name", ["Bare", "MedianDrift", "Smoothing"])
def test_every_tab_works_or_refuses(drive, monkeypatch, caplog, model_types, name):
    caplog.set_level("DEBUG", "tsm_widgets")
    offer(monkeypatch, model_types[name])
    user = drive(tsm.datasets.load("nile"), model_types[name]("flow"))
    assert not user.errors and user.model.estimates.reports() and user.model.chart.chart.layers

    diagnose = user.tab("Diagnose")
    assert not user.errors
    assert bool(diagnose.table.reports()) == (name != "Bare")
    assert "Outliers and level shifts" not in folds_of(diagnose)
    user.tab("Forecast")
    if name == "MedianDrift":
        assert not user.errors and user.panel.table.reports()
    else:
        assert "forecast" in user.errors and not user.panel.table.reports()

    for title in ("Data", "Explore", "Select", "Diagnose", "Simulate", "Compare"):
        panel = user.tab(title)
        if title == "Data":
            panel.from_fit.set_open(True)
        for fold in folds_of(panel).values():
            open_fold(user, fold, {})
    user.tab("Is it stationary?", of="residuals")
    user.tab("Model")
    user.menu("Keep")
    assert user.export("Report")
    user.set(family="Equation")
    assert user.bench.model == tsm.Equation("flow")
    # An exception that is not a refusal goes to the log.
    assert [record.exc_info[1] for record in caplog.records if record.exc_info] == []
