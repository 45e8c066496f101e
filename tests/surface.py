"""The public surface, as lines of text. `python -m tests.surface` writes them to surface.txt.

It is what the three public modules export, whatever that returns, and the `tsm` command.
"""

import argparse
import dataclasses
import doctest
import inspect
import re
from functools import cached_property
from pathlib import Path

import tsm_widgets as tsm
from tsm_widgets import cli

PINNED = Path(__file__).with_name("surface.txt")
EXPORTED = {
    f"{prefix}.{name}": getattr(module, name)
    for prefix, module in {"tsm": tsm, "stats": tsm.stats, "datasets": tsm.datasets}.items()
    for name in module.__all__
    if not inspect.ismodule(getattr(module, name))
}
# Users get these from the package, and never call their constructors.
RESULTS = (tsm.Fit, tsm.Forecast, tsm.EDF, tsm.stats.TestResult)


def _is_ours(kind):
    return inspect.isclass(kind) and kind.__module__.startswith("tsm_widgets.")


def _signature(function):
    try:
        found = inspect.signature(function)
    except ValueError:  # an exception that adds nothing to Python's
        return ""
    bare = [p.replace(annotation=p.empty) for p in found.parameters.values() if p.name != "self"]
    return str(inspect.Signature(bare))


def _returned(function):
    """Our classes that its annotation names."""
    text = str(getattr(function, "__annotations__", {}).get("return", ""))
    scope = getattr(inspect.unwrap(function), "__globals__", {})
    return [scope[word] for word in re.findall(r"\b[A-Z]\w+", text) if _is_ours(scope.get(word))]


def members(kind):
    """By name: a method, a property's getter, or None for a plain attribute."""
    found = {}
    for owner in filter(_is_ours, reversed(kind.__mro__)):
        if dataclasses.is_dataclass(owner):
            found |= dict.fromkeys(field.name for field in dataclasses.fields(owner))
        for name, member in vars(owner).items():
            if isinstance(member, property | cached_property):
                found[name] = member.fget if isinstance(member, property) else member.func
            elif inspect.isfunction(member) or isinstance(member, classmethod):
                found[name] = getattr(kind, name)
    return {name: found[name] for name in sorted(found) if not name.startswith("_")}


def classes():
    """Those exported, and every kind of result."""
    found, waiting = set(), list(EXPORTED.values())
    while waiting:
        thing = waiting.pop()
        if not inspect.isclass(thing):
            waiting += _returned(thing)
        elif thing not in found:
            found.add(thing)
            waiting += filter(None, members(thing).values())
            if issubclass(thing, RESULTS):
                waiting += filter(_is_ours, thing.__subclasses__())
    return sorted(found, key=lambda kind: kind.__name__)


def example_runs(thing):
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(thing), {"tsm": tsm}, "", "", 0)
    failed, tried = doctest.DocTestRunner().run(example)
    return tried and not failed


def _commands():
    [commands] = (a for a in cli._parser()._actions if isinstance(a, argparse._SubParsersAction))
    for name, parser in commands.choices.items():
        words = (" ".join(a.option_strings) or a.metavar for a in parser._actions[1:])
        yield " ".join(["command", name, *words])
    yield "apps " + " ".join(cli.APPS)


def lines():
    # A member that was pinned for a class stays listed, though the class may now inherit it.
    pinned = {line.partition("(")[0] for line in PINNED.read_text(encoding="utf-8").splitlines()}
    found = [
        name + ("" if thing in RESULTS else _signature(thing)) for name, thing in EXPORTED.items()
    ]
    every = classes()
    for kind in every:
        parent = next((each for each in kind.__mro__[1:] if each in every), None)
        inherited = members(parent) if parent else {}
        found += [f"{kind.__name__} is a {parent.__name__}"] if parent else []
        for name, member in members(kind).items():
            is_own = name not in inherited or inherited[name] is not member
            if is_own or f"{kind.__name__}.{name}" in pinned:
                is_method = member and inspect.isroutine(getattr(kind, name))
                is_method = is_method and not isinstance(getattr(kind, name), cached_property)
                found.append(f"{kind.__name__}.{name}{_signature(member) if is_method else ''}")
    return [*found, *_commands()]


if __name__ == "__main__":
    PINNED.write_text("\n".join(lines()) + "\n", encoding="utf-8")
