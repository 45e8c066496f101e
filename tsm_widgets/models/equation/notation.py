"""An equation written out, in either style."""

from collections.abc import Iterator, Sequence
from typing import Any

from ...estimation.model import Typeset
from ..common.error_correction import Relation
from ..common.styles import Latex, Text
from ..regimes.spec import Markov, Observed, SmoothTransition
from ..variance.spec import EGARCH, GARCH
from .lags import AR, MA
from .layout import EquationLayout
from .regressors import LEVEL, SHOCK, STRUCTURAL, VARIANCE, VARIANCE_LEVEL, VARIANCE_SHOCK

_LAWS = {"normal": "N", "t": r"t_{\nu}", "skew_t": r"t_{\nu,\xi}", "ged": r"\mathrm{GED}_{\nu}"}


class Writer:
    def __init__(self, style: Text, layout: EquationLayout, y: str) -> None:
        self.style = style
        self.layout = layout
        self.model = layout.model
        self.y = y
        self.p = style.parameter
        self.by = style.times

    def _sum(self, terms: Sequence[str], sign: str, most: int = 3) -> str:
        shown = terms if len(terms) <= most else [terms[0], self.style.dots, terms[-1]]
        return "".join(f" {sign} {term}" for term in shown)

    def _regression(self, kind: int, sign: str) -> str:
        regressors = [
            (each.name, each.term)
            for each in (*self.layout.regressors, *self.layout.variance_regressors)
            if each.kind == kind and each.term is not None
        ]
        return self._sum(self.style.products(regressors), sign, most=4)

    def _polynomial(self, prefix: str, order: int, sign: str, step: int = 1) -> str:
        powers = range(1, order + 1)
        terms = [self.p(prefix, i) + " " + self.style.power("L", i * step) for i in powers]
        return f"(1{self._sum(terms, sign)})" if order else ""

    def _polynomials(self, sign: float) -> str:
        factors = self.model._lags.of(sign)
        written = "-" if sign == AR else "+"
        return "".join(self._polynomial(f.prefix, f.order, written, f.step) for f in factors)

    def _applied(self, operator: str, operand: str, compound: bool) -> str:
        if not operator:
            return operand
        if not compound:
            return operator + self.by + operand
        return f"{operator}[{operand}]" if operand.startswith("(") else f"{operator}({operand})"

    def _coded(self, node: Any, rank: int = 0) -> str:
        return self.style.formula(node, self.layout.columns, rank)

    def _level(self, sign: str) -> str:
        first = self.layout.first
        text = f" {sign} {self.p('trend')}{self.by}t" if self.model.trend else ""
        if first and first.sides[0] is not None:
            rank = 4 if sign == "-" else 0
            text += f" {sign} {self._coded(first.sides[1], rank)}"
        text += self._regression(LEVEL, sign)
        return text + (f" {sign} {self.p('mean')}" if self.model._mean_is_a_level else "")

    @property
    def _d(self) -> str:
        return self.p("d") if self.model.d == "estimate" else f"{self.model.d:g}"

    def mean(self) -> str:
        style = self.style
        model = self.model
        lags = self.model._lags
        first = self.layout.first
        series = self._coded(first.sides[0] or first.sides[1]) if first else style.column(self.y)
        ar = self._polynomials(AR)
        if model._is_fractional:
            ar += style.power("(1 - L)", self._d)
        differences = "".join(
            style.power(f"(1 - {style.power('L', step)})", times)
            for step, times in ((1, lags.d), (lags.period, lags.seasonal_d))
            if times
        )
        # With no lags to apply to them, the regressors read best on the right-hand side.
        sign = "-" if ar or differences else "+"
        level = self._level(sign)
        mean = model.intercept == "mean" and not model._mean_is_a_level
        left = series
        right = level
        compound = bool(level or first)
        if sign == "-":
            left = self._applied(differences, series + level, compound)
            right = ""
        if ar:
            if mean:
                left += f" - {self.p('mean')}"
            left = self._applied(ar, left, mean or (compound and not differences))
        elif mean:
            right = f" + {self.p('mean')}{right}"
        if model.intercept == "constant":
            right = f" + {self.p('const')}{right}"
        right += self._regression(STRUCTURAL, "+") + "".join(f" + {t}" for t in self._dynamics())
        shock = self._regression(SHOCK, "+") + self._in_the_shock()
        right += " + " + self._applied(
            self._polynomials(MA), style.series("u") + shock, bool(shock)
        )
        return f"{left} = {right.removeprefix(' + ')}"

    def _dynamics(self) -> Iterator[str]:
        style = self.style
        model = self.model
        layout = self.layout
        for i in range(1, model.presample_terms + 1):
            yield self.p("presample", i) + self.by + style.series(f"G{i}")
        if layout.component:
            yield self._coded(layout.component.tree, 3)
        yield from map(self._correction, layout.relations)
        if model.bilinear:
            terms = [
                self.p("psi", i + 1) + self.by + style.series("w", i + 1) for i in range(model.ar)
            ]
            shocks = self._applied(
                self._polynomial("lambda", model.bilinear - 1, "+"), style.series("u", 1), False
            )
            yield f"{shocks}{self.by}({self._sum(terms, '+')[3:]})"

    def _gap(self, relation: Relation) -> str:
        return "Z" + str(relation.number) * (len(self.layout.relations) > 1)

    def _correction(self, relation: Relation) -> str:
        style = self.style
        i = relation.number
        part = self.model.error_correction
        assert part is not None
        z, square = (style.series(self._gap(relation), part.lag, each) for each in (False, True))
        zeta = self.p("zeta", i)
        shapes = {
            "linear": z,
            "exponential": f"{z}{self.by}(1 - {style.word('exp')}(-{zeta}{self.by}{square}))",
            "asymmetric": f"({z} + {zeta}{self.by}|{z}|)",
            "cubic": f"({z} - {zeta}){self.by}{square}",
        }
        memory = style.power("(1 - L)", f"{self._d} - {style.named(relation.name('d'))}")
        operator = memory + self.by if part.fractional else ""
        if self.layout.adjustment:
            return f"{operator}f({z})"
        return self.p("loading", i) + self.by + operator + shapes[part.adjustment]

    def _in_the_shock(self) -> str:
        style = self.style
        model = self.model
        text = ""
        if model.variance and model.variance.in_mean:
            h = style.series("h")
            risk = h if model.variance.in_mean == "variance" else f"{style.word('sqrt')}({h})"
            text += f" + {self.p('in_mean')}{self.by}{risk}"
        if self.layout.coded_ma:
            return f"{text} + {self._coded(self.layout.coded_ma.tree, 3)}"
        last = style.series("u", 1)
        return text + (f" - g({last}){self.by}{last}" if model.nonlinear_ma else "")

    def definitions(self) -> Iterator[str]:
        """Of the symbols that the mean uses."""
        style = self.style
        model = self.model
        p = self.p
        logistic = self.style.word("logistic")
        for relation in self.layout.relations:
            gap = style.column(self.y) + self._level("-")
            if relation.formula:
                gap = self._coded(relation.formula.tree)
            elif relation.terms:
                gap = style.column(*relation.terms[0]) + "".join(
                    f" - {style.named(relation.name(t.name))}{self.by}{style.column(*t)}"
                    for t in relation.terms[1:]
                )
                if model.error_correction and model.error_correction.trend:
                    gap += f" - {style.named(relation.name('trend'))}{self.by}t"
                if relation.name("const") in self.layout.names[0]:
                    gap += f" - {style.named(relation.name('const'))}"
            yield f"{style.series(self._gap(relation))} = {gap}"
        if self.layout.adjustment:
            yield f"f({style.column('gap')}) = {self._coded(self.layout.adjustment.tree)}"
        square = style.power("u", 2)
        if model.nonlinear_ma == "stopbreak":
            yield f"g(u) = {p('stopbreak')} / ({p('stopbreak')} + {square})"
        elif model.nonlinear_ma == "stima":
            small = f"{p('g_small')} {style.word('if')} |u| {style.sign('<')} {p('g_edge')}"
            yield f"g(u) = {small}, {style.word('else')} {p('g_large')}"
        elif model.nonlinear_ma == "sps":
            inside = f"{p('sps_gamma')}(u - {p('sps_c', 1)})(u - {p('sps_c', 2)})"
            yield f"g(u) = {p('sps_alpha')} + {p('sps_beta')}{self.by}{logistic}[{inside}]"

    def _news(self, lag: int, weighted: bool) -> str:
        style = self.style
        by = self.by
        spec = self.model.variance
        assert isinstance(spec, GARCH | EGARCH)
        alpha = self.p("alpha", lag) + by
        gamma = self.p("gamma", lag) + by
        u = style.series("u", lag)
        z = style.series("z", lag)
        extra = self._regression(VARIANCE_SHOCK, "+")
        if isinstance(spec, EGARCH):
            size = f"|{z}| - {style.word('E')}|z|{extra}"
            size = f"{alpha}({size})" if weighted else size
            return size + (f" + {gamma}{z}" if spec.asymmetric else "")
        weight = alpha if weighted else ""
        if spec.power == 2:
            news = style.series("u", lag, squared=True)
            if spec.asymmetric:
                size = self.p("alpha", lag) if weighted else "1"
                news = f"({size} + {gamma}{style.negative(lag)}){by}{news}"
                return f"{news} + {weight}({extra[3:]})" if extra else news
        else:
            news = style.power(
                f"(|{u}| - {gamma}{u})" if spec.asymmetric else f"|{u}|", self._delta
            )
        return weight + (f"({news}{extra})" if extra else news)

    @property
    def _delta(self) -> str:
        power = getattr(self.model.variance, "power", 2)
        return self.p("delta") if power == "estimate" else f"{power:g}"

    def _scaled(self, lag: int) -> str:
        style = self.style
        h = self.style.series("h", lag)
        if isinstance(self.model.variance, EGARCH):
            return f"{style.word('log')} {h}"
        return h if self._delta == "2" else style.power(h, f"{self._delta}/2")

    def variance(self) -> str:
        style = self.style
        p = self.p
        spec = self.model.variance
        if spec is None:
            return p("sigma2")
        level = self._regression(VARIANCE_LEVEL, "-")
        beta = self._polynomial("beta", spec.garch, "-")
        own = self._scaled(0)
        start = p("omega") + self._regression(VARIANCE, "+")
        if spec._in_weights:
            memory = style.power("(1 - L)", p("d_var"))
            if spec.memory == "hygarch":
                memory = f"(1 + {p('amplitude')}({memory} - 1))"
            weights = f"[{beta or 1} - {self._polynomial('phi', spec.arch, '-')}{memory}]"
            news = self._news(1, False).replace("t-1", "t").replace("(-1)", "")
            return f"{self._applied(beta, own + level, bool(level))} = {start} + {weights}({news})"
        news = self._sum([self._news(i + 1, True) for i in range(spec.arch)], "+", most=2)
        if spec.memory:
            news = f" + {style.power('(1 - L)', '-' + p('d_var'))}[{news[3:]}]"
        if level:
            return f"{self._applied(beta, own + level, True)} = {start}{news}"
        carried = [p("beta", i) + self.by + self._scaled(i) for i in range(1, spec.garch + 1)]
        rest = self._sum(carried, "+", 2) + self._regression(VARIANCE, "+")
        return f"{own} = {p('omega')}{news}{rest}"

    def regimes(self) -> str:
        style = self.style
        columns = self.layout.columns
        spec = self.model.regimes
        assert isinstance(spec, Markov | Observed)
        now = style.series("S")
        if isinstance(spec, Markov):
            x = ", ".join(style.column(*term) for term in spec._terms(columns))
            chance = f"{style.word('logit')}(i, j; {x})" if x else "p(i, j)"
            return f"{style.word('Pr')}({now} = j | {style.series('S', 1)} = i) = {chance}"
        driver = spec._driver(columns)
        by = style.column(*driver) if driver else "t"
        if not isinstance(spec, SmoothTransition):
            limits = (self.p("threshold", i if i > 1 else "") for i in range(1, spec.regimes))
            return f"{now} = 1" + "".join(f" + [{by} {style.sign('>')} {each}]" for each in limits)
        distances = "".join(
            f"({by} - {self.p('location', name[8:])}"
            + "".join(
                f" - {style.named(f'{name}_{t.name}')}{self.by}{style.column(*t)}"
                for t in spec._movers(columns)
            )
            + ")"
            for name in spec._locations
        )
        weight = f"{style.word('logistic')}[{self.p('speed')}{distances}]"
        return f"{style.word('weight')}({now} = 2) = {weight}"


def typeset(layout: EquationLayout) -> Typeset:
    style = Latex(layout.switching)
    model = layout.model
    writer = Writer(style, layout, model.y or "y")
    scale = "h_t" if model.variance else writer.variance().strip()
    law = rf"u_t \sim {_LAWS[model.errors]}(0, {scale})"
    if model.method == "gmm":
        law = r"\operatorname{E}(u_t \times \text{instruments}) = 0"
    lines = [writer.mean(), *writer.definitions(), law]
    lines += [writer.variance()] if model.variance else []
    lines += [writer.regimes()] if model.regimes else []
    legend = [f"{symbol} is {name}" for name, symbol in style.legend.items()]
    if isinstance(model.variance, EGARCH):
        legend.append("z is u over its standard deviation")
    if model.bilinear:
        legend.append("w is what the AR terms apply to")
    if layout.pasts:
        legend.append(layout.pasts)
    return Typeset(tuple(lines), "; ".join(legend))
