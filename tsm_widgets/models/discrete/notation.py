"""A discrete model in words and symbols."""

from typing import TYPE_CHECKING

from ..common.styles import Latex, Text
from ..common.sums import right_side, written
from .layout import DiscreteLayout

if TYPE_CHECKING:
    from .spec import Discrete

KINDS = {
    "probit": "Probit",
    "logit": "Logit",
    "ordered_probit": "Ordered probit",
    "ordered_logit": "Ordered logit",
    "poisson": "Poisson",
    "negbin1": "Negative binomial I",
    "negbin2": "Negative binomial II",
}


def _index(style: Text, layout: DiscreteLayout, y: str) -> str:
    model = layout.model
    intercept, trend, terms = layout.regressors
    logged = [term for term in terms if term.column == y and model.log_lags]
    summands = right_side(style, intercept, trend, [term for term in terms if term not in logged])
    summands += [
        f"{style.slope(t.name)}{style.times}{style.word('log')}(1 + {style.column(*t)})"
        for t in logged
    ]
    if layout.plan:
        part = layout.plan.part
        for i in range(1, len(layout.plan.relations) + 1):
            gap = style.series(style.word(f"gap{i}"), part.lag)
            adjustment = gap if part.adjustment == "linear" else f"f({gap})"
            loading = "" if layout.plan.coded else style.parameter("loading", i) + style.times
            summands.append(loading + adjustment)
    lags = [
        style.parameter("ar", j) + style.times + style.series("z", j)
        for j in range(1, model.ar + 1)
    ]
    summands += lags if len(lags) < 4 else [lags[0], style.dots, lags[-1]]
    return f"{style.series('z')} = {' + '.join(summands) or 0}"


def _link(style: Text, name: str) -> str:
    words = {"probit": ("Φ", r"\Phi"), "logit": ("Λ", r"\Lambda"), "chi_squared": ("F", r"F_\nu")}
    return words[name][isinstance(style, Latex)]


def _outcome(style: Text, model: "Discrete", y: str) -> str:
    z = style.series("z")
    over = f" / {style.series('s')}"
    is_latex = isinstance(style, Latex)
    if not model.scale_x:
        over = ""
    if model._is_count:
        m = style.series("m")
        a = style.parameter("alpha") + style.times
        mean = z + over if model.mean == "linear" else f"{style.word('exp')}({z}{over})"
        spread = {"poisson": "", "negbin1": f"(1 + {a.strip()})", "negbin2": f"(1 + {a}{m})"}
        between = r",\quad " if is_latex else ", "
        variance = f"{style.word('Var')} = {m} {spread[model.kind]}".strip()
        return f"E({style.column(y)}) = {m} = {mean}{between}{variance}"
    link = _link(style, model.kind.split("_")[-1] if model.latent == "normal" else model.latent)
    if not model._is_ordered:
        return f"P({style.column(y)} = 1) = {link}({z}{over})"
    gap = f"{z} - " + (r"\mathrm{cut}_j" if is_latex else "cut j")
    category = r"\text{category } j" if is_latex else "category j"
    gap = f"({gap}){over}" if over else gap
    return f"P({style.column(y)} {style.sign('>')} {category}) = {link}({gap})"


def lines(style: Text, layout: DiscreteLayout, y: str) -> dict[str, str]:
    """By what each is of."""
    model = layout.model
    by_heading = {"Outcome": _outcome(style, model, y), "Index": _index(style, layout, y)}
    if model.scale_x:
        w = " + ".join(written(style, layout.scalers.terms, "scale_"))
        forms = {"exponential": f"{style.word('exp')}({w})", "sd": f"1 + {w}"}
        by_heading["Scale"] = f"{style.series('s', 0, model.scale == 'variance')} = "
        by_heading["Scale"] += forms.get(model.scale, forms["sd"])
    if model._is_inflated:
        w = " + ".join(
            [style.slope("zero_const"), *written(style, layout.inflaters.terms, "zero_")]
        )
        name = r"\text{a certain zero}" if isinstance(style, Latex) else "a certain zero"
        by_heading["Zeros"] = f"P({name}) = {_link(style, model._zero_link)}({w})"
    return by_heading


def legend(model: "Discrete") -> str:
    sentences = []
    if model.latent == "chi_squared":
        sentences.append("F is the χ² distribution function, standardised.")
    if part := model.error_correction:
        relations = (each if isinstance(each, str) else ", ".join(each) for each in part._listed)
        sentences.append(
            f"The gaps are of {'; '.join(relations)}, with {part.adjustment} adjustment."
        )
    return " ".join(sentences)
