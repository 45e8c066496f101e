"""Two ways to write symbols and formulas: plain text for summaries, and LaTeX for the form."""

import re
from collections.abc import Container, Sequence
from itertools import groupby

from ...data.formula.functions import OVER_TIME, POINTWISE
from ...data.formula.tree import Call, Chain, Name, Node, Number, Unary, quoted
from ...data.formula.tree import Text as Quotation
from ...data.terms import Term
from .typeset_names import as_latex, is_compound, shortened

_GREEK = {
    "mean": r"\mu", "const": "c", "trend": r"\tau", "sigma2": r"\sigma^2", "omega": r"\omega",
    "ar": r"\phi", "ma": r"\theta", "sar": r"\Phi", "sma": r"\Theta", "phi": r"\varphi",
    "in_mean": r"\kappa", "loading": r"\upsilon", "d": "d", "d_var": "d_h", "amplitude": "a",
    "speed": "s", "location": r"\ell", "threshold": "r", "stopbreak": r"\gamma",
    "sps_alpha": "a", "sps_beta": "b", "sps_gamma": r"\gamma", "sps_c": "c", "g_small": "g_0",
    "g_large": "g_1", "g_edge": "r", "presample": "v",
}  # fmt: skip
_GREEK |= {n: "\\" + n for n in ("alpha", "beta", "gamma", "delta", "zeta", "psi", "lambda")}
_PLAIN_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
#: One of a set of dummies, such as `seasons()[Feb]`. The group is the name of the set.
_DUMMY = re.compile(r"(.+)\[[^\[\]]+\]")
_FEWEST_IN_A_SUM = 3
_RANKS = {"or": 0, "and": 1, "+": 3, "-": 3, "*": 4, "/": 4, "^": 6}
_SIGNS = {
    "*": r"\,", "<": r"\lt", ">": r"\gt", "<=": r"\le", ">=": r"\ge", "==": "=", "!=": r"\ne",
    "and": r"\land", "or": r"\lor", "not": r"\lnot",
}  # fmt: skip


class Text:
    """Symbols as the summary's table names them. Those in `switching` are marked by regime."""

    dots = "..."
    times = " "
    mark = "[S]"

    def __init__(self, switching: Container[str] = ()) -> None:
        self.switching = switching

    def marked(self, name: str, symbol: str) -> str:
        return symbol + self.mark if name in self.switching else symbol

    def parameter(self, prefix: str, number: int | str = "") -> str:
        return self.marked(f"{prefix}{number}", f"{prefix}{number}")

    def named(self, name: str) -> str:
        """A parameter that a formula names."""
        return self.marked(name, quoted(name))

    def power(self, base: str, power: int | str) -> str:
        simple = re.fullmatch(r"[\w.\[\]]+", str(power))
        return base if power == 1 else f"{base}^{power}" if simple else f"{base}^({power})"

    def series(self, name: str, lag: int = 0, squared: bool = False) -> str:
        text = f"{name}²" if squared else name
        return f"{text}({-lag:+d})" if lag else text

    def column(self, name: str, lag: int = 0) -> str:
        return self.series(name, lag)

    def slope(self, name: str) -> str:
        return self.marked(name, "b")

    def products(self, regressors: Sequence[tuple[str, Term]]) -> list[str]:
        """Each term times its coefficient, whose name comes with it."""
        return [self.slope(name) + self.times + self.column(*term) for name, term in regressors]

    def negative(self, lag: int) -> str:
        return f"[u(-{lag}) < 0]"

    def word(self, name: str) -> str:
        """A function's name, or another of our own words."""
        return name

    def sign(self, operator: str) -> str:
        return operator

    def formula(self, node: Node, columns: Container[str], rank: int = 0) -> str:
        """It is bracketed if its operator binds less tightly than `rank`."""
        own = 7
        written = ""
        match node:
            case Number(value):
                written = f"{value:.12g}"
            case Quotation(value):
                written = self.quotation(value)
            case Name(name):
                written = self._name(name, 0, columns)
            case Call(name, arguments):
                if node.lag is not None and (name in columns or name not in POINTWISE):
                    return self._name(name, node.lag, columns)
                inside = ", ".join(self.formula(each, columns) for each in arguments)
                known = name in POINTWISE or name in OVER_TIME
                written = f"{self.word(name) if known else self.named(name)}({inside})"
            case Unary(operator, operand):
                own = 2 if operator == "not" else 3
                space = " " if operator == "not" else ""
                written = self.sign(operator) + space + self.formula(operand, columns, own + 1)
            case Chain(base, (("^", power),)):
                own = 6
                written = self.power(self.formula(base, columns, 7), self.formula(power, columns))
            case Chain(first, rest):
                own = _RANKS.get(rest[0][0], 2)
                written = self.formula(first, columns, own + (own == 2)) + "".join(
                    f" {self.sign(sign)} {self.formula(each, columns, own + 1)}"
                    for sign, each in rest
                )
        return f"({written})" if own < rank else written

    def quotation(self, text: str) -> str:
        return repr(text)

    def _name(self, name: str, lag: int, columns: Container[str]) -> str:
        is_series = name in columns or name in ("resid", "shock", "gap")
        return self.column(name, lag) if is_series else self.named(name)


class Latex(Text):
    """Greek symbols, and the user's names as they are. The legend has those that were cut short."""

    dots = r"\cdots"
    times = r"\,"
    mark = r"{\scriptstyle(S_t)}"

    def __init__(self, switching: Container[str] = ()) -> None:
        super().__init__(switching)
        self.legend: dict[str, str] = {}
        self.slopes: dict[str, int] = {}

    def parameter(self, prefix: str, number: int | str = "") -> str:
        return self.marked(
            f"{prefix}{number}", _GREEK[prefix] + (f"_{{{number}}}" if number else " ")
        )

    def _users_name(self, name: str, font: str) -> str:
        """As one group, which can take a subscript or a power."""
        shown = shortened(name)
        if shown != name:
            self.legend[name] = shown
        if _PLAIN_NAME.fullmatch(shown):
            return font + "{" + shown.replace("_", r"\_") + "}"
        written = as_latex(shown)
        return f"{{({written})}}" if is_compound(shown) else f"{{{written}}}"

    def named(self, name: str) -> str:
        greek = _GREEK.get(name) == "\\" + name
        symbol = _GREEK[name] + " " if greek else self._users_name(name, r"\mathit")
        return self.marked(name, symbol)

    def power(self, base: str, power: int | str) -> str:
        return base if power == 1 else f"{{{base}}}^{{{power}}}"

    def series(self, name: str, lag: int = 0, squared: bool = False) -> str:
        date = f"t{-lag:+d}" if lag else "t"
        text = f"{name}_{{{date}}}"
        return f"{text}^2" if squared else text

    def column(self, name: str, lag: int = 0) -> str:
        return self.series(self._users_name(name, r"\mathrm"), lag)

    def slope(self, name: str) -> str:
        return self.marked(name, f"b_{{{self._slope_number(name)}}}")

    def _slope_number(self, name: str) -> int:
        return self.slopes.setdefault(name, len(self.slopes) + 1)

    def products(self, regressors: Sequence[tuple[str, Term]]) -> list[str]:
        """A set of dummies is written as one sum."""
        written = []
        for dummies, members in groupby(regressors, lambda pair: _set_of_dummies(pair[1])):
            run = list(members)
            if dummies is None or len(run) < _FEWEST_IN_A_SUM:
                written += super().products(run)
                continue
            name = run[0][0]
            slope = self.marked(name, f"b_{{{self._slope_number(name)},j}}")
            written.append(rf"{{\textstyle\sum_j}} {slope}{self.times}{self.column(*dummies)}")
        return written

    def negative(self, lag: int) -> str:
        return rf"1_{{\{{u_{{t-{lag}}} \lt 0\}}}}"

    def word(self, name: str) -> str:
        return rf"\operatorname{{{name}}}"

    def sign(self, operator: str) -> str:
        return _SIGNS.get(operator, operator)

    def quotation(self, text: str) -> str:
        return f"{{{as_latex(shortened(text))}}}"


def _set_of_dummies(term: Term) -> Term | None:
    """The term with j for its level, if it is one of a set of dummies."""
    match = _DUMMY.fullmatch(term.column)
    return None if match is None else Term(f"{match[1]}[j]", term.lag)
