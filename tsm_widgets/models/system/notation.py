"""A system written out, in words and in LaTeX."""

from collections.abc import Sequence

from ...checks import listing
from ...estimation.contract import Description
from ...estimation.model import Typeset
from ..common.laws import LAWS
from ..common.styles import Latex, Text
from ..regimes.spec import Markov
from ..variance.spec import PRESAMPLE
from .layout import SystemLayout, solved_for
from .parts import BEKK, DCC

_TEXT = {
    "y": "y", "mean": "mean", "trend": "trend t", "const": "const", "seasons": "seasons",
    "x": "b x", "x_structural": "b x_structural", "x_shock": "b x_shock", "u": "u", "g": "g",
    "ar": "ar(L)", "ma": "ma(L)", "delta": "(1 - L)", "loading": "loadings", "in_mean": "in_mean h",
    "current_x": "b y_others", "current_x_structural": "b y_others",
}  # fmt: skip
_LATEX = {
    "y": r"\mathbf{y}_t", "mean": r"\mu", "trend": r"\tau t", "const": "c", "seasons": "D_t",
    "x": r"\Pi_1 x_{1t}", "x_structural": r"\Pi_2 x_{2t}", "x_shock": r"\Pi_3 x_{3t}",
    "u": r"\mathbf{u}_t", "g": "g_t", "ar": r"\Phi(L)", "ma": r"\Theta(L)", "delta": r"\Delta",
    "loading": r"\alpha", "in_mean": r"\kappa h_t", "current_x": r"\Gamma_1 \mathbf{y}_t",
    "current_x_structural": r"\Gamma_2 \mathbf{y}_t",
}  # fmt: skip


def title(layout: SystemLayout) -> str:
    model = layout.model
    part = layout.model.error_correction
    name = f"VARMA({model.ar},{model.ma})" if model.ma else f"VAR({model.ar})"
    if part:
        name = f"VECM of rank {len(layout.relations)}"
        name = ("generalised fractional " if part.fractional == "generalised" else "") + name
    elif any(isinstance(d, int) and d for d in model._ds):
        name += " in differences"
    if layout.is_fractional and "fractional" not in name:
        name = f"fractional {name}"
    if model.formulas:
        name = "nonlinear system"
    if model.variance:
        name = model.variance._title if name == "VAR(0)" else f"{name} with {model.variance._title}"
    name = ("simultaneous " if layout.is_simultaneous else "") + name
    name = f"{model.regimes._title} {name}" if model.regimes else name
    return f"{name[0].upper()}{name[1:]} for {listing(model.y, quote=False, most=6)}"


def _bracketed(parts: Sequence[str], sign: str) -> str:
    return f"({f' {sign} '.join(parts)})" if len(parts) > 1 else parts[0]


def _mean(layout: SystemLayout, style: Text) -> list[str]:
    model = layout.model
    part = layout.model.error_correction
    s = _LATEX if isinstance(style, Latex) else _TEXT
    on_right = model.intercept == "constant"
    drifts = all(isinstance(d, int) and d > 0 for d in model._ds)
    has = {
        "y": True,
        "current_x": layout.current["x"],
        "g": model.formulas,
        "mean": model.intercept == "mean" and not drifts,
        "trend": model.trend and not on_right,
        "x": layout.x["x"],
    }
    level = left = _bracketed([s[name] for name in has if has[name]], "-")
    if any(model._ds):
        same = len(set(model._ds)) == 1 and model._ds[0] != "estimate"
        left = f"{style.power(s['delta'], model._ds[0] if same else 'd')} {left}"
    if model.intercept == "mean" and drifts:
        left = f"({left} - {s['mean']})"
    has = {
        "const": on_right,
        "trend": model.trend and on_right,
        "seasons": model.seasons,
        "current_x_structural": layout.current["x_structural"],
        "x_structural": layout.x["x_structural"],
    }
    right = [s[name] for name in has if has[name]]
    lines = []
    if part:
        gap = style.series("Z", part.lag)
        gap = gap if part.adjustment == "linear" else f"f({gap})"
        fractional = style.power(s["delta"], "d-b") + " "
        operator = fractional if part.fractional is True else ""
        right.append(f"{s['loading']} {operator}{gap}")
        if part.rank:
            beta = r"\beta'" if s is _LATEX else "beta'"
            rest = f" - {s['const']}" if part.constant else ""
            if part.trend:
                rest += f" - {s['trend']}"
            inside = fractional + level if part.fractional == "generalised" else level
            lines.append(f"{style.series('Z')} = {beta} {inside}{rest}")
    has = {
        "x_shock": model.x_shock,
        "in_mean": model._margins and model._margins.in_mean,
        "u": True,
    }
    shock = [s[name] for name in has if has[name]]
    right += [f"{s['ma']} {_bracketed(shock, '+')}"] if model.ma else shock
    for name, tree in solved_for(model.formulas, model.y).items():
        lines.append(f"g[{style.named(name)}] = {style.formula(tree, layout.columns)}")
    if model.ar:
        left = f"{s['ar']} {left}"
    return [f"{left} = {' + '.join(right)}", *lines]


def _words(layout: SystemLayout) -> tuple[str, str]:
    """About the errors, and about the regimes."""
    model = layout.model
    spec = layout.model.variance
    regimes = layout.model.regimes
    errors = f"multivariate {LAWS[model.errors].name}, with "
    errors += spec._title if spec else "a constant covariance matrix"
    if getattr(spec, "spillover", None):
        errors += " and spillovers"
    if not regimes:
        return errors, ""
    groups = dict.fromkeys(e.group for e in layout.own if e.parameter.name in layout.switching)
    how = "by a Markov chain" if isinstance(regimes, Markov) else f"smoothly with {regimes.by}"
    return errors, f"{listing(groups, quote=False)} switch {how}"


def describe(layout: SystemLayout, notes: Sequence[str]) -> Description:
    model = layout.model
    rules = []
    if any(term.lag for term in layout.earlier):
        rules.append("lags come from the data")
    if layout.is_fractional:
        rules.append("the fractional filters start with the data")
    if model.ma:
        rules.append("earlier shocks are zero")
    if model._margins:
        rule = model._margins.presample
        rule = "variance" if rule == "mean_square" and model._margins.in_mean else rule
        rules.append(PRESAMPLE.get(rule, f"u² and h equal {rule}"))  # type: ignore[arg-type]
    if isinstance(model.variance, DCC):
        rules.append("Q equals C")
    if isinstance(model.variance, BEKK):
        rules.append("uu' and H equal the residuals' mean products")
    method = "conditional maximum likelihood"
    if model._method == "lgv":
        method = "least generalised variance (Gaussian maximum likelihood)"
    if layout.is_simultaneous:
        method = f"FIML, by {method}"
    equations = "; ".join(_mean(layout, Text())), *_words(layout)
    headings = "Mean", "Errors", "Regimes"
    return Description(
        title(layout), equations, method, "; ".join(rules) or "none needed", notes, headings
    )


def typeset(layout: SystemLayout) -> Typeset:
    style = Latex()
    spec = layout.model.variance
    lines = _mean(layout, style)
    u = r"\mathbf{u}"
    if isinstance(spec, BEKK):
        more = r" + \cdots" if spec.arch > 1 or spec.garch > 1 or bool(spec.x) else ""
        carried = " + B H_{t-1} B'" if spec.garch else ""
        lines.append(f"H_t = CC' + A {u}_{{t-1}} {u}_{{t-1}}' A'{carried}{more}")
    elif isinstance(spec, DCC):
        lines.append(
            r"H_t = D_t R_t D_t,\quad Q_t = (1 - \alpha - \beta) C + "
            r"\alpha\, e_{t-1} e_{t-1}' + \beta\, Q_{t-1}"
        )
    elif spec:
        lines.append("H_t = D_t C D_t")
    errors, regimes = _words(layout)
    words = [f"y is {listing(layout.series, quote=False)}.", f"The errors are {errors}."]
    if layout.is_simultaneous:
        words.append("Γ has a zero diagonal.")
    if regimes:
        words.append(f"The {regimes}.")
    words += [f"{symbol} is {name}." for name, symbol in style.legend.items()]
    return Typeset(tuple(lines), " ".join(words))
