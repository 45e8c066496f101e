"""Models of every family, each with the changes of its data that must leave its maximum alone.

SPS has no case, nor has asymmetric adjustment with a constant: they have many close maxima, and
rounding decides which is reached.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cache

import numpy as np
import pandas as pd

import tsm_widgets as tsm
from tsm_widgets.estimation.spec import Spec

EC = tsm.ErrorCorrection
SHIFTS = (2000.0, 100.0)
REGRESSOR_SCALES = (1e-4, 1e4)
SERIES_SCALES = (100.0, 0.01)
LISTS = ("x", "x_structural", "x_shock", "x_level", "x_varying", "scale_x", "zero_x", "instruments")


@cache
def simulated(seed: int, size: int = 400) -> pd.DataFrame:
    """Two regressors `x` and `z`, a positive one `w`, and a series for each kind of model."""
    rng = np.random.default_rng(seed)
    x, z, noise, other = rng.standard_normal((4, size))
    w = rng.uniform(0.2, 2.0, size)
    fat = rng.standard_t(6, (size, 2)) / np.sqrt(1.5)
    fat[:, 1] = 0.5 * fat[:, 0] + 0.87 * fat[:, 1]
    uniform = rng.random(size)
    walk = np.cumsum(rng.standard_normal(size))

    arma, smooth, estar, regime = np.zeros((4, size))
    shocks = np.zeros((size, 2))
    variances = np.ones(2)
    for t in range(1, size):
        arma[t] = 0.6 * arma[t - 1] + noise[t] + 0.3 * noise[t - 1]
        weight = 1 / (1 + np.exp(-3 * (z[t - 1] - 0.3 * x[t])))
        smooth[t] = 2 * weight + (0.7 - 0.8 * weight) * smooth[t - 1] + 0.5 * noise[t]
        estar[t] = estar[t - 1] * (0.2 + 0.8 * np.exp(-0.3 * estar[t - 1] ** 2)) + 0.6 * noise[t]
        regime[t] = uniform[t] > 1 / (1 + np.exp(4 * regime[t - 1] - 2 - z[t - 1]))
        variances = 0.05 + 0.1 * w[t] + 0.2 * shocks[t - 1] ** 2 + 0.65 * variances
        shocks[t] = np.sqrt(variances) * fat[t]

    latent = 0.3 + x + 0.5 * w + np.exp(0.3 * z) * noise
    counts = rng.poisson(np.exp(0.7 + 0.4 * x) * rng.gamma(3, 1 / 3, size))
    columns = {
        "x": x,
        "year": np.round(10 * z),
        "z": z,
        "w": w,
        "y": 1 + 0.5 * x - 0.3 * z + arma,
        "y2": 0.3 * x + 0.4 * np.roll(arma, 1) + other,
        "endogenous": x + w + 0.5 * noise + other,
        "r": 0.1 + 0.2 * x + shocks[:, 0],
        "r2": shocks[:, 1],
        "hidden": 3 * regime + 0.5 * x + (1 + 0.5 * regime) * noise,
        "hidden2": other - regime,
        "smooth": smooth,
        "estar": 2 + estar,
        "walk": walk,
        "tied": 1 + 0.8 * walk + estar,
        "level": 0.3 * walk + 0.5 * x + other,
        "jumpy": np.cumsum((uniform < 0.08) * 4 * other) + noise,
        "binary": (latent > 0) * 1.0,
        "grade": np.digitize(latent, [-0.3, 0.8, 1.8]) * 1.0,
        "count": counts * (uniform > 1 / (1 + np.exp(1 - z))) * 1.0,
        "place": np.cumsum(w),
        "unit": np.arange(size) // 20,
        "period": np.arange(size) % 20,
    }
    return pd.DataFrame(columns)


def reversed_lists(spec):
    """The model or part with each of its lists of regressors backwards."""
    changes = {}
    for field in fields(spec):
        value = getattr(spec, field.name)
        if field.name in LISTS:
            changes[field.name] = value[::-1]
        elif isinstance(value, Spec):
            changes[field.name] = reversed_lists(value)
    return replace(spec, **changes)


def reversed_series(model):
    if isinstance(model, tsm.System):
        return replace(model, y=model.y[::-1])
    if isinstance(model, tsm.Simultaneous):
        return replace(model, equations=model.equations[::-1])
    return model


@dataclass(frozen=True)
class Change:
    name: str
    model: tsm.Model
    data: pd.DataFrame
    #: What the first series was multiplied by.
    factor: float = 1.0


@dataclass(frozen=True)
class Case:
    """`free` columns may be shifted and rescaled, and `scaled` ones only rescaled."""

    model: tsm.Model
    free: str = ""
    scaled: str = ""
    #: The series, if the model is the same in any units of it.
    series: str = ""
    #: A bundled data set, in place of the simulated one.
    source: str = ""

    def data(self, seed: int) -> pd.DataFrame:
        return tsm.datasets.load(self.source) if self.source else simulated(seed)

    def changes(self, data: pd.DataFrame) -> Iterator[Change]:
        """Each change alone."""
        if free := self.free.split():
            for shift in SHIFTS:
                yield Change(f"shift {shift:g}", self.model, _moved(data, free, shift=shift))
        if regressors := free + self.scaled.split():
            for scale in REGRESSOR_SCALES:
                yield Change(f"x times {scale:g}", self.model, _moved(data, regressors, scale))
        if self.series:
            for scale in SERIES_SCALES:
                moved = _moved(data, [self.series], scale)
                yield Change(f"y times {scale:g}", self.model, moved, scale)
        for name, reverse in (("regressors", reversed_lists), ("series", reversed_series)):
            if (model := reverse(self.model)) != self.model:
                yield Change(f"{name} reversed", model, data)

    def combined_changes(self, data: pd.DataFrame) -> Iterator[Change]:
        """All the changes in two fits."""
        models = reversed_series(reversed_lists(self.model)), self.model
        for model, shift, scale, factor in zip(
            models, SHIFTS, REGRESSOR_SCALES, SERIES_SCALES, strict=True
        ):
            moved = _moved(data, self.free.split(), shift=shift)
            moved = _moved(moved, self.free.split() + self.scaled.split(), scale)
            moved = _moved(moved, self.series.split(), factor)
            name = f"shift {shift:g}, x times {scale:g}, y times {factor:g}"
            yield Change(name, model, moved, factor if self.series else 1.0)

    def __str__(self) -> str:
        # A function's address differs between the processes that collect the tests.
        model = re.sub(r" at 0x\w+", "", repr(self.model))
        return f"{self.source} {model}".replace("tsm.", "").strip()


def _moved(
    data: pd.DataFrame, columns: Sequence[str], scale: float = 1.0, shift: float = 0.0
) -> pd.DataFrame:
    return data.assign(**{name: scale * data[name] + shift for name in columns})


def _equation(y, free="", scaled="", source="", **options):
    return Case(tsm.Equation(y, **options), free, scaled, y, source)


def _system(series, free="", scaled="", source="", **options):
    return Case(tsm.System(series.split(), **options), free, scaled, series.split()[0], source)


def _line(p, data):
    return data["y"] - p["a"] - p["b"] * data["x"]


def _normal_line(p, data):
    return -0.5 * (np.log(2 * np.pi) + p["log_var"] + _line(p, data) ** 2 / np.exp(p["log_var"]))


XZ = ["x", "z"]
IV = {"x": ["endogenous", "z"], "instruments": ["x", "w", "z"]}
TWO_STAGES = {"endogenous": ["endogenous"], "instruments": ["x", "w"]}
ESTAR = EC(adjustment="exponential")
PAIR = ["tied", "walk"]

MEANS = [
    _equation("y", "x z", ar=1, ma=1, x=XZ),
    _equation("y", "x z", ar=1, ma=1, x=XZ, method="exact"),
    _equation("y", "x z", ar=2, x=XZ, method="least_squares"),
    _equation("y", "x z", ar=1, x=XZ, method="whittle"),
    _equation("y", "x z", ar=1, ma=1, x_structural=XZ, intercept="constant", trend=True),
    _equation("y", "x z", ar=1, x_structural=XZ),
    _equation("y", "", "x z", ar=1, ma=1, x_shock=XZ),
    _equation("level", "x z", d=1, ma=1, x=XZ, seasonal=(1, 0, 1, 4)),
    _equation("y", "x z", d="estimate", x=XZ),
    _equation("y", "x z", d="estimate", ar=1, x=XZ, method="exact"),
    _equation("y2", "x", d="estimate", x="x", presample_terms=1),
    *(_equation("r", "x z", ar=1, x=XZ, errors=law) for law in ("t", "skew_t", "ged")),
    *(
        _equation("y", "x z w endogenous", method="gmm", gmm=steps, **IV)
        for steps in ("one_step", "two_step", "iterated")
    ),
    _equation("y", "x z w endogenous", method="gmm", long_run=tsm.HAC("bartlett", 4), **IV),
    _equation("y", "x z w endogenous", method="gmm", long_run=tsm.HAC(), **IV),
]
VARIANCES = [
    _equation("r", "x z", x=XZ, variance=tsm.GARCH()),
    _equation("r", "x", x="x", ar=1, variance=tsm.GARCH(asymmetric=True), errors="t"),
    _equation("r", "", "w", variance=tsm.GARCH(x="w")),
    _equation("r", "", "w", variance=tsm.GARCH(x_level="w")),
    _equation("r", "", "w", variance=tsm.GARCH(x_shock="w")),
    _equation("r", "x", x="x", variance=tsm.GARCH(power="estimate", asymmetric=True)),
    _equation("r", "x", x="x", variance=tsm.GARCH(in_mean="variance")),
    _equation("r", "x", x="x", variance=tsm.GARCH(integrated=True)),
    _equation("r", variance=tsm.GARCH(memory="figarch", truncation=50)),
    _equation("r", variance=tsm.GARCH(memory="hygarch", truncation=50)),
    _equation("r", "x w z", x="x", variance=tsm.EGARCH(asymmetric=True, x=["w", "z"])),
    _equation("r", "", "w", variance=tsm.EGARCH(in_mean="sd", x_level="w")),
    _equation("r", variance=tsm.EGARCH(memory="figarch", truncation=50)),
    _equation("r", variance=tsm.EGARCH(memory="hygarch", truncation=50)),
]
REGIMES = [
    _equation("hidden", "x", x="x", regimes=tsm.Markov(switch=["intercept", "variance"])),
    _equation("hidden", "x", x="x", regimes=tsm.Markov(switch=["intercept", "x"])),
    _equation("hidden", "x", x="x", ar=1, regimes=tsm.Markov(hamilton=True)),
    _equation("hidden", "x", x="x", regimes=tsm.Markov(3)),
    _equation("hidden", "z w", regimes=tsm.Markov(x=["z(-1)", "w"])),
    _equation("hidden", "z", regimes=tsm.Markov(x="z(-1)", shared_slopes=True), errors="t"),
    _equation("hidden", regimes=tsm.Markov(), variance=tsm.GARCH(1, 0)),
    _equation("smooth", "z x", ar=1, x="x", regimes=tsm.SmoothTransition("z(-1)")),
    _equation("smooth", "z x w", ar=1, regimes=tsm.SmoothTransition("z(-1)", x=["x", "w"])),
    _equation("smooth", "z", ar=1, regimes=tsm.SmoothTransition("z(-1)", double=True)),
    _equation(
        "smooth",
        "z x",
        ar=1,
        x_structural="x",
        intercept="constant",
        regimes=tsm.Threshold("z(-1)"),
    ),
    _equation("smooth", "z", ar=1, regimes=tsm.Threshold("z(-1)", ["intercept", "variance"])),
]
NONLINEAR = [
    _equation("estar", d=1, error_correction=ESTAR),
    _equation("estar", "x", d=1, ar=1, x="x", error_correction=ESTAR),
    *(
        _equation(
            "tied",
            "walk",
            d=1,
            intercept=None,
            error_correction=EC(PAIR, adjustment=kind, constant=True),
        )
        for kind in ("linear", "exponential", "cubic")
    ),
    _equation("tied", "walk", d=1, error_correction=EC(PAIR)),
    _equation("tied", "", "walk", d=1, error_correction=EC(PAIR, fractional=True)),
    _equation("y", "x", ar=1, x="x", bilinear=1),
    _equation("jumpy", d=1, nonlinear_ma="stopbreak"),
    _equation("jumpy", d=1, nonlinear_ma="stima"),
    _equation("tied", "", "walk", d=1, error_correction=EC(PAIR, adjustment="asymmetric")),
    _equation("y", "", "w", ar=1, component="b * w^g"),
    Case(tsm.Nonlinear("y = a + b * x + c * z", ar=1), "x z", "", "y"),
    Case(tsm.Nonlinear("smooth = a + b / (1 + exp(-g * (z(-1) - c)))"), "z", "", "smooth"),
    Case(tsm.Nonlinear("count = a * exp(b * x)"), "", "x", "count"),
    Case(tsm.Custom("y", {"a": 1.0, "b": 0.5}, residuals=_line), "x", "", "y"),
    Case(tsm.Custom("y", {"a": 1.0, "b": 0.5, "log_var": 0.0}, loglik=_normal_line), "x", "", "y"),
]
REGRESSIONS = [
    Case(tsm.Regression("y", XZ, trend=True), "x z", "", "y"),
    Case(tsm.Regression("y", ["x", "x^2", "log(w)", "movavg(y(-1), 3)"]), "", "x w", "y"),
    *(
        Case(tsm.Regression("y", IV["x"], method=method, **TWO_STAGES), "x z w endogenous", "", "y")
        for method in ("2sls", "gmm")
    ),
    Case(
        tsm.Regression("y", IV["x"], method="gmm", long_run=tsm.HAC(), **TWO_STAGES),
        "x z w endogenous",
        "",
        "y",
    ),
    Case(tsm.Regression("tied", "walk", method="fmols"), "walk", "", "tied"),
    Case(tsm.Regression("tied", "walk", method="dols"), "walk", "", "tied"),
    *(
        Case(tsm.Panel("level", XZ, "unit", "period", effects), "x z", "", "level")
        for effects in (
            "fixed",
            "pooled",
            "between",
            "differences",
            "orthogonal",
            "random",
            "random_ml",
        )
    ),
    Case(tsm.Panel("y", IV["x"], "unit", "period", **TWO_STAGES), "x z w endogenous", "", "y"),
]
DISCRETE = [
    *(Case(tsm.Discrete("binary", ["x", "w"], kind), "x w") for kind in ("probit", "logit")),
    Case(tsm.Discrete("binary", ["x", "w"], scale_x=["year", "w"]), "x year", "w"),
    Case(tsm.Discrete("binary", ["x", "w"], scale_x="w", scale="sd"), "x", "w"),
    Case(tsm.Discrete("binary", ["x", "w"], latent="chi_squared"), "x w"),
    Case(tsm.Discrete("binary", ["x", "w"], ar=1), "x w"),
    Case(tsm.Discrete("binary", "x", error_correction=EC(PAIR)), "x walk tied"),
    Case(tsm.Discrete("grade", ["x", "w"], "ordered_logit"), "x w"),
    Case(tsm.Discrete("grade", ["x", "w"], "ordered_probit", scale_x="year"), "x w year"),
    *(Case(tsm.Discrete("count", XZ, kind), "x z") for kind in ("poisson", "negbin1", "negbin2")),
    Case(tsm.Discrete("count", ["w", "z"], "poisson", mean="linear"), "w z"),
    Case(tsm.Discrete("count", "x", "negbin2", zero_x=["z", "w"]), "x z w"),
    Case(tsm.Discrete("count", "x", "poisson", scale_x="year"), "x year"),
]
STATE_SPACE = [
    Case(tsm.StateSpace("level", x=XZ), "x z", "", "level"),
    Case(tsm.StateSpace("level", slope=True, seasonal=4), series="level"),
    Case(tsm.StateSpace("y", level=False, ar=1, x=XZ), "x z", "", "y"),
    Case(tsm.StateSpace("level", x_varying="x"), "", "x", "level"),
    Case(tsm.StateSpace("level", spline="place"), "place", "", "level"),
    Case(tsm.StateSpace("log_lynx", level=False, cycle=True), series="log_lynx", source="lynx"),
    Case(
        tsm.StateSpace("y", matrices=tsm.Matrices("phi", "1", "q", "h", intercept="m + k * x")),
        "x",
        "",
        "y",
    ),
]
SYSTEMS = [
    _system("y y2", "x z", ar=2, intercept="constant", x_structural=XZ),
    _system("y y2", "x z", ar=1, x=XZ),
    _system("y y2", "x", x_structural=["x", "factor(grade)", "movavg(y(-1), 3)"]),
    _system("y y2", "x", ma=1, x="x"),
    _system("y y2", "x", d="estimate", x="x"),
    _system("r r2", "x", x="x", errors="t"),
    _system(
        "tied walk",
        "x",
        d=1,
        ar=1,
        intercept="constant",
        x_structural="x",
        error_correction=EC(rank=1),
    ),
    _system(
        "tied walk",
        d=1,
        intercept=None,
        error_correction=EC(rank=1, adjustment="exponential", constant=True),
    ),
    _system("r r2", "x", "w", x="x", variance=tsm.CCC(tsm.GARCH(x="w"))),
    _system("r r2", "w", variance=tsm.CCC(tsm.EGARCH(x="w"))),
    _system("r r2", variance=tsm.CCC(spillover="shocks")),
    _system("r r2", "x", x="x", variance=tsm.DCC()),
    _system("r r2", variance=tsm.BEKK()),
    _system("r r2", "x", ar=1, x="x", variance=tsm.BEKK(2, 0, diagonal=True), errors="t"),
    _system("r r2", "", "w", variance=tsm.BEKK(diagonal=True, x="w")),
    _system("hidden hidden2", "x", x="x", regimes=tsm.Markov(switch=["intercept", "variance"])),
    _system("hidden hidden2", "z", regimes=tsm.Markov(x="z(-1)")),
    _system("smooth y2", "z", ar=1, regimes=tsm.SmoothTransition("z(-1)")),
    _system("smooth y2", "z x", regimes=tsm.SmoothTransition("z(-1)", x="x")),
]
TWO = [tsm.Regression("y", ["endogenous", "z"]), tsm.Regression("endogenous", ["x", "w"])]
SIMULTANEOUS = [
    Case(
        tsm.Simultaneous([tsm.Regression("y", XZ), tsm.Regression("y2", ["x", "w"])], iterate=True),
        "x z w",
        "",
        "y",
    ),
    Case(tsm.Simultaneous(TWO, method="gmm", long_run=tsm.HAC()), "x z w", "", "y"),
    *(Case(tsm.Simultaneous(TWO, method=m), "x z w", "", "y") for m in ("3sls", "fiml", "gmm")),
]
JUMPS = [
    Case(tsm.JumpModel("jumpy", **options), series="jumpy")
    for options in (
        {"jumps": "bernoulli"},
        {},
        {"carryover": True, "method": "marginal"},
        {"jumps": "bernoulli", "method": "gmm"},
    )
]
YIELDS = [
    Case(tsm.YieldModel("rice_yield", **options), series="rice_yield", source="india_crops")
    for options in (
        *({"family": f} for f in ("beta", "normal", "lognormal", "weibull", "logistic")),
        {"method": "two_stage"},
        {"method": "two_stage", "trend": "kernel", "family": "normal"},
        {"method": "rma"},
        {"method": "mixture"},
    )
]
CASES = [
    *MEANS,
    *VARIANCES,
    *REGIMES,
    *NONLINEAR,
    *REGRESSIONS,
    *DISCRETE,
    *STATE_SPACE,
    *SYSTEMS,
    *SIMULTANEOUS,
    *JUMPS,
    *YIELDS,
]
GROWTH, GERMAN = "us_growth", "west_germany"
ON_REAL_DATA = [
    _system("dcons ddpi", source=GROWTH, variance=tsm.BEKK()),
    _system("dcons ddpi", source=GROWTH, variance=tsm.BEKK(diagonal=True)),
    _system("dinv dinc dcons", source=GERMAN, variance=tsm.BEKK(diagonal=True)),
    _system("dcons ddpi", source=GROWTH, variance=tsm.DCC()),
    _system("dinv dinc dcons", source=GERMAN, variance=tsm.CCC()),
    _system("dinv dinc dcons", source=GERMAN, regimes=tsm.Markov(switch=["intercept", "variance"])),
    _system("dcons ddpi", "tbill", source=GROWTH, regimes=tsm.Markov(x="tbill(-1)")),
    _system("dcons ddpi", source=GROWTH, ar=1, regimes=tsm.Markov(switch=["ar"])),
    _system("dcons ddpi", source=GROWTH, ar=1, ma=1),
    _system("LRM LRY IBO", source="denmark", d=1, ar=1, error_correction=EC(rank=1)),
    _system("IBO IDE", source="denmark", d=1, error_correction=EC(rank=1, fractional=True)),
    *(
        _equation(y, source=source, d=1, ar=ar, error_correction=ESTAR)
        for source, y in (
            ("lake_huron", "level"),
            ("lynx", "log_lynx"),
            ("nile", "flow"),
            (GROWTH, "tbill"),
            ("yen_monthly", "jpy_per_usd"),
            ("ppp_italy", "s"),
            ("nelson_plosser", "unemploy"),
        )
        for ar in (0, 1)
    ),
    *(
        _equation(
            "cons",
            "dpi",
            source="us_consumption",
            d=1,
            error_correction=EC(["cons", "dpi"], adjustment=kind, constant=True),
        )
        for kind in ("exponential", "cubic")
    ),
    _equation("flow", source="nile", d=1, nonlinear_ma="stopbreak"),
    _equation("dcons", "tbill", source=GROWTH, ar=1, regimes=tsm.Markov(x="tbill(-1)")),
    _equation(
        "dcons",
        "ddpi",
        source=GROWTH,
        x="ddpi",
        regimes=tsm.Markov(switch=["intercept", "x", "variance"]),
    ),
    _equation(
        "dcons", "tbill ddpi", source=GROWTH, x="ddpi", regimes=tsm.SmoothTransition("tbill(-1)")
    ),
    _equation("dcons", "tbill", source=GROWTH, variance=tsm.EGARCH(x="tbill")),
    _equation("dcons", "", "tbill", source=GROWTH, variance=tsm.GARCH(x="tbill")),
    _equation("dcons", "tbill ddpi", source=GROWTH, ar=2, ma=2, x=["ddpi", "tbill"]),
    _equation(
        "dcons",
        "tbill ddpi",
        source=GROWTH,
        ar=1,
        ma=1,
        x_structural=["ddpi", "tbill"],
        intercept="constant",
    ),
    _equation("growth", source="hamilton_gnp", ar=4, regimes=tsm.Markov(hamilton=True)),
    _equation("log_lynx", source="lynx", ar=2, regimes=tsm.SmoothTransition("log_lynx(-2)")),
    _equation("ret", source="dem_gbp", variance=tsm.GARCH(power="estimate"), errors="skew_t"),
    Case(tsm.Nonlinear("cons = a + b * dpi^g"), "", "dpi", "cons", "us_consumption"),
    Case(
        tsm.Discrete("inlf", ["educ", "age", "kidslt6"], scale_x=["age", "educ"]),
        "educ age",
        source="mroz",
    ),
    Case(
        tsm.Discrete("art", ["ment", "phd"], "negbin2", zero_x=["ment", "phd"]),
        "ment phd",
        source="biochemists",
    ),
    Case(tsm.JumpModel("flow"), series="flow", source="nile"),
    Case(
        tsm.StateSpace("log_drivers", slope=True, seasonal=12),
        series="log_drivers",
        source="uk_drivers",
    ),
]
