"""The order in which a graph's nodes can be computed."""

from collections.abc import Iterable, Iterator, Mapping
from graphlib import TopologicalSorter

from ..kernels.tape import CONVOLVE
from .graph import LATER, Graph, Node


def resolved(graph: Graph, key: tuple[int, int]) -> tuple[int, int]:
    """What a node defined later stands for."""
    node, lag = key
    while graph.nodes[node].code == LATER:
        node, more = graph.nodes[node].operands[0]
        lag += more
    return node, lag


def needed(graph: Graph, outputs: Iterable[int]) -> dict[int, Node]:
    wanted = dict[int, Node]()
    waiting = list(outputs)
    while waiting:
        if (i := waiting.pop()) not in wanted:
            node = graph.nodes[i]
            wanted[i] = node._replace(operands=tuple(resolved(graph, k) for k in node.operands))
            waiting += [j for j, _ in wanted[i].operands]
    return wanted


def groups(nodes: Mapping[int, Node]) -> Iterator[list[int]]:
    """Sets of nodes that feed back on each other, each after all that it reads (Tarjan 1972)."""
    rank = dict[int, int]()
    low = dict[int, int]()
    done = set[int]()
    stack = list[int]()
    for root in sorted(nodes):
        path = [] if root in rank else [(root, iter(nodes[root].operands))]
        while path:
            i, operands = path[-1]
            if i not in rank:
                rank[i] = low[i] = len(rank)
                stack.append(i)
            for j, _ in operands:
                if j not in rank:
                    path.append((j, iter(nodes[j].operands)))
                    break
                if j not in done:
                    low[i] = min(low[i], rank[j])
            else:
                path.pop()
                if path:
                    low[path[-1][0]] = min(low[path[-1][0]], low[i])
                if low[i] == rank[i]:
                    group = [stack.pop()]
                    while group[-1] != i:
                        group.append(stack.pop())
                    done.update(group)
                    yield group if len(group) == 1 else _within_a_column(nodes, set(group))


def _within_a_column(nodes: Mapping[int, Node], group: set[int]) -> list[int]:
    before = {
        i: (
            [j for j, lag in nodes[i].operands if j in group and not lag]
            if nodes[i].code != CONVOLVE
            else []
        )
        for i in sorted(group)
    }
    return list(TopologicalSorter(before).static_order())
