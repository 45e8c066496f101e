"""Whether code is of the kind that the tabs write.

A kept result's code may come from a stranger's file, so it is exported as code only if all that
it can reach is statistics. Anything else is exported as a comment.
"""

import ast
import builtins

from ... import stats
from ...estimation.spec import SPEC_TYPES
from ...models.registry import FAMILIES

IMPORTS = ("import numpy as np", "from scipy.signal import lfilter", "import tsm_widgets as tsm")
_GIVEN = {"tsm", "np", "data", "lfilter", "print", "range", "list", "dict", "float", "len", "zip"}
_GIVEN |= {"abs", "round"}
#: With IPython's, and those that an export defines.
_PYTHONS = {
    *dir(builtins),
    "get_ipython",
    "display",
    "exit",
    "quit",
    "In",
    "Out",
    "base64",
    "fits",
    "partial",
    "pd",
}
#: Those that belong to no one family: of results, of numpy and of pandas.
_MEMBERS = """
    T abs alpha angle arange array best beta bootstrap calibration_test capitalize compare_forecasts
    criterion_grid critical_values cumsum default_rng diff dropna edf ex_post exp expected_shortfall
    fit forecast generate idxmax idxmin iloc index interval isfinite lag_table level linspace loc
    log mean min minimal model monte_carlo nanmean nlargest pi plot quantile random reset_index rmse
    rolling se select_order select_regressors shape simulate sort_index sort_values sqrt
    standard_normal statistic stats std_residuals subsample sum summary table test test_null tests
    in_levels interpret to_frame unstack value_at_risk value_counts values variance warnings
"""
_ALLOWED = {*_MEMBERS.split(), *stats.__all__}
_ALLOWED |= {name for family in FAMILIES for name in family.exported_names}
_NODES = (
    ast.Module,
    ast.Expr,
    ast.Assign,
    ast.For,
    ast.Call,
    ast.keyword,
    ast.Starred,
    ast.Name,
    ast.Attribute,
    ast.Subscript,
    ast.Slice,
    ast.Constant,
    ast.List,
    ast.Tuple,
    ast.Dict,
    ast.ListComp,
    ast.DictComp,
    ast.comprehension,
    ast.BinOp,
    ast.UnaryOp,
    ast.Compare,
    ast.Lambda,
    ast.arguments,
    ast.arg,
    ast.expr_context,
    ast.operator,
    ast.unaryop,
    ast.cmpop,
)


def _printing(nodes: list[ast.AST]) -> set[ast.AST]:
    """Each `to_string` that only gives text. With another argument, it can write a file."""
    return {
        node.func
        for node in nodes
        if isinstance(node, ast.Call)
        and isinstance(node.func, ast.Attribute)
        and node.func.attr == "to_string"
        and not node.args
        and all(each.arg == "float_format" for each in node.keywords)
    }


def _faults(tree: ast.Module) -> list[str]:
    tree.body = [each for each in tree.body if ast.unparse(each) not in IMPORTS]
    nodes = list(ast.walk(tree))
    faults = []
    own = {
        each.id for each in nodes if isinstance(each, ast.Name) and isinstance(each.ctx, ast.Store)
    }
    own |= {each.arg for each in nodes if isinstance(each, ast.arg)}
    # Or a name could be used before it is given, when it is still Python's own.
    own = {name for name in own if name[0] != "_" and name not in _PYTHONS}
    printing = _printing(nodes)
    for node in nodes:
        if not isinstance(node, _NODES):
            faults.append(type(node).__name__)
        elif isinstance(node, ast.Name):
            if node.id not in own and (node.id not in _GIVEN or isinstance(node.ctx, ast.Store)):
                faults.append(node.id)
        elif isinstance(node, ast.Attribute):
            known = node.attr in _ALLOWED or node.attr in SPEC_TYPES or node in printing
            if not known or not isinstance(node.ctx, ast.Load):
                faults.append(node.attr)
        elif isinstance(node, ast.keyword) and node.arg in (None, "checkpoint"):
            faults.append("checkpoint")
    return faults


def faults(code: str) -> list[str]:
    """The names in `code` that no tab uses."""
    if not all(line.isprintable() for line in code.split("\n")):
        return ["a control character"]
    try:
        return _faults(ast.parse(code)) if len(code) < 200_000 else ["its length"]
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return ["its syntax"]
