"""What is public stays as it was released, and is documented."""

import inspect
import typing

import pytest

import tsm_widgets as tsm

from . import surface

# Their examples run in data/test_downloads.py, with no network.
DOWNLOADS = ("DownloadError", "fred", "county_yields", "cotton_yields", "quick_stats")


def test_the_surface_is_the_one_that_is_pinned():
    pinned, found = set(surface.PINNED.read_text(encoding="utf-8").splitlines()), surface.lines()
    assert sorted(pinned - set(found)) == [], "Programs rely on these: keep them working."
    assert sorted(set(found) - pinned) == [], "To make these public: python -m tests.surface"


@pytest.mark.parametrize("name", surface.EXPORTED)
def test_every_name_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    thing = surface.EXPORTED[name]
    assert ">>>" in thing.__doc__
    assert thing.__name__ in DOWNLOADS or surface.example_runs(thing)


def test_every_member_is_documented_and_its_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    silent, examples = [], set()
    for kind in surface.classes():
        versions = [surface.members(owner) for owner in kind.__mro__]
        for name, member in versions[0].items():
            if member and not any(
                inspect.getdoc(each[name]) for each in versions if each.get(name)
            ):
                silent.append(f"{kind.__name__}.{name}")
            elif member and ">>>" in (member.__doc__ or ""):
                examples.add(member)
    assert silent == []
    assert examples
    assert [each.__qualname__ for each in examples if not surface.example_runs(each)] == []


TYPED = "Discrete Equation JumpModel Panel Regression Simultaneous StateSpace System YieldModel"


@pytest.mark.parametrize("model", [getattr(tsm, name) for name in TYPED.split()])
def test_fit_is_typed_as_what_it_returns(model):
    """So that an editor completes a family's own members."""
    (base,) = model.__orig_bases__
    assert typing.get_args(base)[0] is model._fit_type
