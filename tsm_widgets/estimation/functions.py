"""Functions of a model's parameters, typed with their names, and the functions' gradients."""

import re
from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np

from ..arrays import Floats
from ..checks import listing, suggestion
from ..data.formula.tree import Node, quoted
from ..errors import SpecificationError
from .coded import Formula
from .graph import Graph
from .tape import Tape


def with_quotes(text: str, names: Sequence[str]) -> str:
    """So that `x(-1)`, `mean[2]` and `a:const` can be typed as a summary shows them."""
    odd = sorted((name for name in names if quoted(name) != name), key=len, reverse=True)
    if not odd:
        return text
    pattern = rf"`[^`]*`|(?<![\w.])({'|'.join(map(re.escape, odd))})(?![\w.])"
    return re.sub(pattern, lambda match: quoted(match[1]) if match[1] else match[0], text)


class _NoData:
    def __init__(self, argument: str) -> None:
        self.graph = Graph(1)
        self.argument = argument

    def __getattr__(self, name: str) -> NoReturn:
        raise SpecificationError("A function of parameters has no lags or dates.", self.argument)


def evaluated(
    trees: Sequence[Node], names: Sequence[str], theta: Floats, argument: str
) -> tuple[Floats, Floats]:
    """The values, and a row of derivatives for each."""
    source: Any = _NoData(argument)
    p = {name: source.graph.parameter(i) for i, name in enumerate(names)}
    nodes = []
    for tree in trees:
        formula = Formula(tree, (), argument, dict.fromkeys({"pi"} & p.keys(), 0))
        for name in formula.parameters:
            if name not in p:
                raise SpecificationError(
                    f"{name!r} is not a parameter.{suggestion(name, names)} The model has "
                    f"{listing(names)}.",
                    argument,
                )
        nodes.append(formula.build(source, p, p))
    with np.errstate(all="ignore"):
        run = Tape(source.graph, nodes, len(names)).run(theta)
        values = np.array([run[node][0] for node in nodes])
        slopes = run.slopes(nodes, 0)[:, :, 0]
    if not (np.isfinite(values).all() and np.isfinite(slopes).all()):
        raise SpecificationError(
            "A function has no finite value, or no slope, at the estimates. Look for a division by "
            "zero, or the log or root of a number that is not positive.",
            argument,
        )
    return values, slopes
