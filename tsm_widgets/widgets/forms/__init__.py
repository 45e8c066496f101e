"""The form of each model family, from the module here that has the family's name."""

from collections.abc import Iterable
from importlib import import_module
from importlib.util import find_spec

from ...estimation.model import Model
from ...models import registry
from ...models.common.family import Family
from .form import FamilyForm


def forms_for(families: Iterable[Family]) -> tuple[FamilyForm, ...]:
    """The `FORMS` of each in turn. A family with no module here is not offered."""
    forms: list[FamilyForm] = []
    for family in families:
        module = f"{__name__}.{family.name}"
        if find_spec(module) is not None:
            forms += import_module(module).FORMS
    return tuple(forms)


FAMILIES = forms_for(registry.FAMILIES)


def has_form(model: Model) -> bool:
    return any(isinstance(model, family.model_type) for family in FAMILIES)


def form_of(model: Model) -> FamilyForm:
    return next(family for family in FAMILIES if isinstance(model, family.model_type))
