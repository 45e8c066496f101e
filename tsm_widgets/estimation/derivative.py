"""The derivative of an expression by one of its nodes, as another expression."""

import math
from typing import Any

import numpy as np
from scipy import special

from ..kernels import tape as op
from .graph import Expr, where

# By the first operand a, given the second, b, and the result, v.
_SLOPES: dict[int, Any] = {
    op.MULTIPLY_ADD: lambda a, b, v: b,
    op.DIVIDE: lambda a, b, v: 1 / b,
    op.POWER: lambda a, b, v: b * a ** (b - 1),
    op.EXP: lambda a, b, v: v,
    op.LOG: lambda a, b, v: 1 / a,
    op.SQRT: lambda a, b, v: 0.5 / v,
    op.ABS: lambda a, b, v: np.sign(a),
    op.LOGISTIC: lambda a, b, v: v * (1 - v),
    op.TANH: lambda a, b, v: 1 - v * v,
    op.SIN: lambda a, b, v: np.cos(a),
    op.COS: lambda a, b, v: -np.sin(a),
    op.ATAN: lambda a, b, v: 1 / (1 + a * a),
    op.NORMAL_CDF: lambda a, b, v: np.exp(-0.5 * a * a) / math.sqrt(2 * math.pi),
    op.LOG_GAMMA: lambda a, b, v: (
        (special.gammaln(1.0001 * a) - special.gammaln(0.9999 * a)) / (2e-4 * a)
    ),
}
_BY_THE_SECOND: dict[int, Any] = {
    op.MULTIPLY_ADD: lambda a, b, v: a,
    op.DIVIDE: lambda a, b, v: -v / b,
    op.POWER: lambda a, b, v: v * np.log(a),
}


def derivative(expr: Expr, by: Expr) -> Expr:
    """Within one column, for an expression with no recursion between it and `by`."""
    graph = expr.graph
    derivatives = {by.key: expr.graph.one}
    for i in range(by.key[0] + 1, expr.key[0] + 1):
        code, keys = graph.nodes[i][:2]
        if code in op.FLAT or not any(key in derivatives for key in keys):
            continue
        a, b, *_ = (Expr(graph, *key) for key in (*keys, keys[0]))
        if code == op.IF:
            derivatives[i, 0] = where(a, *(derivatives.get(key, 0.0) for key in keys[1:]))
            continue
        rules = _SLOPES[code], _BY_THE_SECOND.get(code), lambda *_: 1.0
        derivatives[i, 0] = graph.total(
            derivatives[key] * rule(a, b, Expr(graph, i))  # type: ignore[misc]
            for key, rule in zip(keys, rules, strict=False)
            if key in derivatives
        )
    return derivatives.get(expr.key, graph.zero)
