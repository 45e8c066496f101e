"""Generic code knows models, fits and problems by their types, and only by their plain names."""

import ast
from pathlib import Path

import pytest

import tsm_widgets as tsm
from tsm_widgets.estimation.contract import Problem
from tsm_widgets.estimation.fit import Fit
from tsm_widgets.estimation.spec import Spec

PACKAGE = Path(tsm.__file__).parent
#: Variables that hold no model or fit, but have private members whose names one of those has too.
OTHER_OBJECTS = {"Session", "app", "best", "experiment", "refits", "selection"}


def modules(*folders):
    """The syntax of each, by its path in the package."""
    paths = (path for folder in folders for path in sorted((PACKAGE / folder).rglob("*.py")))
    return {
        path.relative_to(PACKAGE).as_posix(): ast.parse(path.read_text(encoding="utf-8"))
        for path in paths
    }


def is_private(name):
    """Python's and IPython's protocols, such as `_repr_html_`, are not."""
    return name.startswith("_") and not name.endswith("_")


def is_on_self(attribute):
    return ast.unparse(attribute.value) in ("self", "cls", "super()")


def descendants(kind):
    return {kind}.union(*map(descendants, kind.__subclasses__()))


def private_members():
    """Those of every model, part, fit and problem, whether on the class or on its instances."""
    kinds = descendants(Spec) | descendants(Fit) | descendants(Problem)
    ours = {base for kind in kinds for base in kind.__mro__ if "tsm_widgets" in base.__module__}
    names = {name for kind in ours for name in (*vars(kind), *kind.__annotations__)}
    class_names = {kind.__name__ for kind in ours}
    for tree in modules("estimation", "models").values():
        for node in ast.walk(tree):
            if isinstance(node, ast.ClassDef) and node.name in class_names:
                attributes = (each for each in ast.walk(node) if isinstance(each, ast.Attribute))
                names |= {each.attr for each in attributes if is_on_self(each)}
    return set(filter(is_private, names))


def uses_of(members, tree):
    """The expressions that reach one of `members` on another object, also by `getattr`."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and node.attr in members and not is_on_self(node):
            owner = ast.unparse(node.value).rpartition(".")[2]
            if owner not in OTHER_OBJECTS:
                yield ast.unparse(node)
        elif isinstance(node, ast.Call) and ast.unparse(node.func) in ("getattr", "hasattr"):
            name = node.args[1]
            if isinstance(name, ast.Constant) and name.value in members:
                yield ast.unparse(node)


def untyped(tree):
    """The lines that declare a fit, a model or a problem as `Any`."""
    for node in ast.walk(tree):
        if isinstance(node, ast.arg):
            name = node.arg
        elif isinstance(node, ast.AnnAssign):
            name = ast.unparse(node.target).removeprefix("self.")
        else:
            continue
        if name in ("fit", "model", "problem") and node.annotation is not None:
            alternatives = ast.unparse(node.annotation).strip("'").split(" | ")
            if "Any" in alternatives:
                yield node.lineno


def test_widgets_and_sessions_use_no_private_member_of_a_model_or_fit():
    members = private_members()
    uses = {
        (path, use)
        for path, tree in modules("session", "widgets").items()
        for use in uses_of(members, tree)
    }
    assert uses == set()


@pytest.mark.parametrize("folder", ["stats", "experiments", "session", "widgets"])
def test_no_fit_model_or_problem_is_typed_any(folder):
    trees = modules(folder).items()
    assert [f"{path}:{line}" for path, tree in trees for line in untyped(tree)] == []


def test_the_checks_see_what_they_look_for():
    tree = ast.parse(
        "def show(self, fit: Any, data: Any):\n"
        "    model: Any | None = fit._solution, self._problem, getattr(fit.model, '_bind')\n"
    )
    assert set(uses_of(private_members(), tree)) == {"fit._solution", "getattr(fit.model, '_bind')"}
    assert sorted(untyped(tree)) == [1, 2]
