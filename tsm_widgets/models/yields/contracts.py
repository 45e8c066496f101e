"""What a contract pays, and its fair price.

Every contract is a layer. It starts to pay when the county's yield or revenue falls below one share
of its expected value, the trigger, and pays in full at a lower share, the floor. The area plans
follow sections 1 and 30 of the Area Risk Protection Insurance policy, 7 CFR 407.9.
"""

from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np

from ... import checks
from ...errors import SpecificationError
from ...estimation.spec import Spec
from ...notices import Notice, warning
from .distributions import Distribution
from .prices import PRICE_CAP, HarvestPrice

#: An area plan pays in full when the yield or revenue falls to this share of the expected one.
LOSS_LIMIT = 0.18
#: SCO's trigger, and the one that it has from the crop year `SCO_RAISED_IN`.
SCO_TRIGGER = 0.86
RAISED_SCO_TRIGGER = 0.9
SCO_RAISED_IN = 2027

AREA_COVERAGES = (0.7, 0.75, 0.8, 0.85, 0.9)
COVERAGES = (0.5, 0.55, 0.6, 0.65, *AREA_COVERAGES, 0.95)
#: By plan, the coverages that are sold.
_SOLD = {
    "shortfall": COVERAGES,
    "area": AREA_COVERAGES,
    "sco": (0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85),
    "eco": (0.9, 0.95),
}
_INSURED = {
    "yield": "yield",
    "revenue": "revenue with the harvest price",
    "revenue_hpe": "revenue without the harvest price",
}
_AREA_PLANS = {
    "yield": "Area Yield Protection",
    "revenue": "Area Revenue Protection",
    "revenue_hpe": "Area Revenue Protection with the Harvest Price Exclusion",
}


def positive(value: Any, name: str) -> float:
    if not checks.finite(value, name, name) > 0:
        raise SpecificationError(f"{name} must be above 0, not {value!r}.", name)
    return float(value)


def _between(value: Any, name: str, low: float, high: float, example: float) -> float:
    if not low < checks.finite(value, name, name) < high:
        raise SpecificationError(
            f"{name} must lie between {low:g} and {high:g}, such as {example:g}; not {value!r}.",
            name,
        )
    return float(value)


@dataclass(frozen=True, repr=False)
class CropContract(Spec):
    """A kind of crop insurance, for the `contract` of a yield fit's `rate` or `schedule`.

    A contract on the yield may be given by its plan's name alone, as in `contract="sco"`.

    Parameters
    ----------
    plan
        `"shortfall"` makes up the loss below `coverage`. `"area"` starts there too, and pays in
        full at 18% of the expected value. `"sco"`, the Supplemental Coverage Option, covers the
        band from `sco_trigger` down to `coverage`, which is that of the underlying policy. `"eco"`,
        the Enhanced Coverage Option, covers the band from `coverage` down to `sco_trigger`.
    insures
        `"yield"`; `"revenue"`, whose guarantee rises with the harvest price; or `"revenue_hpe"`,
        with the harvest price excluded from the guarantee.
    volatility
        For revenue: the price volatility factor, which is the s.d. of the log of the harvest price.
    correlation
        For revenue: the correlation of the log price with the yield's normal score.
    sco_trigger
        Where the two bands meet. It is 0.86 up to the 2026 crop year, and 0.9 from 2027.

    Examples
    --------
    >>> fit = tsm.YieldModel("rice_yield").fit(tsm.datasets.load("india_crops"))
    >>> revenue = tsm.CropContract("area", "revenue", volatility=0.2, correlation=-0.3)
    >>> fit.rate(0.9, contract=revenue) > fit.rate(0.9, contract="area")
    True
    """

    _positional = 2

    plan: str = "shortfall"
    insures: str = "yield"
    _: KW_ONLY
    volatility: float | None = None
    correlation: float | None = None
    sco_trigger: float = SCO_TRIGGER

    def __post_init__(self) -> None:
        self._set(
            plan=checks.one_of(self.plan, "plan", tuple(_SOLD)),
            insures=checks.one_of(self.insures, "insures", tuple(_INSURED)),
            sco_trigger=_between(self.sco_trigger, "sco_trigger", 0.5, 0.95, SCO_TRIGGER),
        )
        if self.sco_trigger != SCO_TRIGGER and self.plan not in ("sco", "eco"):
            raise SpecificationError("sco_trigger is only for 'sco' and 'eco'.", "sco_trigger")
        is_on_revenue = self.insures != "yield"
        for name in ("volatility", "correlation"):
            if is_on_revenue and getattr(self, name) is None:
                raise SpecificationError(
                    "A contract on revenue needs the price's volatility and its correlation with "
                    "the yield, as in volatility=0.2, correlation=-0.3.",
                    name,
                )
            if not is_on_revenue and getattr(self, name) is not None:
                raise SpecificationError(
                    f"{name} is only for insures='revenue' or 'revenue_hpe'.", name
                )
        if is_on_revenue:
            self._set(
                volatility=_between(self.volatility, "volatility", 0, 1, 0.2),
                correlation=_between(self.correlation, "correlation", -1, 1, -0.3),
            )


def _as_contract(contract: Any) -> CropContract:
    if isinstance(contract, CropContract):
        return contract
    if isinstance(contract, str) and contract in _SOLD:
        return CropContract(contract)
    raise SpecificationError(
        f"contract must be one of {checks.listing(_SOLD)}, or a tsm.CropContract, which can insure "
        f"revenue; not {contract!r}.",
        "contract",
    )


def usual_coverages(contract: Any) -> tuple[float, ...]:
    """Those that a schedule lists unless it is given others."""
    kind = _as_contract(contract)
    if kind.plan == "sco":
        return tuple(level for level in _SOLD["sco"] if level < kind.sco_trigger)
    if kind.plan == "eco":
        return tuple(level for level in _SOLD["eco"] if level > kind.sco_trigger)
    return _SOLD[kind.plan]


class Contract(NamedTuple):
    """A kind of contract at one coverage. It prices any `Distribution`, of one year or of many."""

    coverage: float
    kind: CropContract = CropContract()

    @classmethod
    def of(cls, coverage: Any, contract: Any = "shortfall") -> "Contract":
        """From the user's arguments."""
        kind = _as_contract(contract)
        terms = cls(checks.finite(coverage, "coverage", "coverage"), kind)
        if 0 <= terms.floor < terms.trigger <= 1:
            return terms
        if kind.plan == "sco":
            meaning = f"that of the underlying policy, below {kind.sco_trigger:g}, such as 0.75"
        elif kind.plan == "eco":
            meaning = f"ECO's trigger, above {kind.sco_trigger:g} and up to 1, such as 0.95"
        else:
            meaning = (
                f"a share of the expected yield, above {terms.floor:g} and up to 1, such as 0.75"
            )
        raise SpecificationError(f"coverage is {meaning}; not {coverage!r}.", "coverage")

    @property
    def area(self) -> bool:
        return self.kind.plan == "area"

    @property
    def name(self) -> str:
        return self.kind.plan

    @property
    def trigger(self) -> float:
        """It pays below this share of the expected yield or revenue."""
        return self.kind.sco_trigger if self.kind.plan == "sco" else self.coverage

    @property
    def floor(self) -> float:
        """It pays in full at this share."""
        floors = {"area": LOSS_LIMIT, "sco": self.coverage, "eco": self.kind.sco_trigger}
        return floors.get(self.kind.plan, 0.0)

    @property
    def harvest_price(self) -> HarvestPrice | None:
        """None for a contract on the yield."""
        kind = self.kind
        if kind.volatility is None or kind.correlation is None:
            return None
        return HarvestPrice(kind.volatility, kind.correlation, kind.insures == "revenue")

    @property
    def words(self) -> str:
        kind = self.kind
        extent = f"{100 * self.coverage:.4g}% coverage"
        details = []
        if self.area:
            details.append(_AREA_PLANS[kind.insures])
        elif kind.plan != "shortfall":
            extent = f"{100 * self.floor:.4g}% to {100 * self.trigger:.4g}% coverage"
            details.append(f"{kind.plan.upper()} on {_INSURED[kind.insures]}")
        elif self.harvest_price:
            details.append(f"on {_INSURED[kind.insures]}")
        if self.harvest_price:
            details.append(f"volatility {kind.volatility:g}, correlation {kind.correlation:g}")
        return f"{extent} ({'; '.join(details)})" if details else extent

    def about_sale(self, year: int) -> Iterator[Notice]:
        """Where these terms are not those on sale."""
        kind = self.kind
        lowest, *_, highest = _SOLD[kind.plan]
        if kind.plan != "shortfall" and not lowest - 1e-9 <= self.coverage <= highest + 1e-9:
            plan = _AREA_PLANS[kind.insures] if self.area else kind.plan.upper()
            text = f"{plan} is sold only at {lowest:.0%} to {highest:.0%} coverage."
            yield warning("not_sold", text)
        is_band = kind.plan in ("sco", "eco")
        if is_band and year >= SCO_RAISED_IN and kind.sco_trigger == SCO_TRIGGER:
            yield warning(
                "sco_trigger_raised",
                f"From {SCO_RAISED_IN}, SCO starts at {RAISED_SCO_TRIGGER:.0%}, and this contract "
                f"has it at {SCO_TRIGGER:.0%}. For the later terms, give a tsm.CropContract with "
                f"sco_trigger={RAISED_SCO_TRIGGER:g}.",
            )

    def payment(self, y: Any, expected: Any, price_ratio: Any = None) -> Any:
        """As a share of the `liability`, for yields and prices that may be arrays.

        `price_ratio` is the harvest price over the projected one, and matters only for revenue.
        Where it raises the guarantee it raises the protection too, so the share can reach 2.
        """
        outcome = y
        valuation = 1.0
        if price := self.harvest_price:
            if price_ratio is None:
                raise SpecificationError(
                    "A contract on revenue needs the harvest price.", "harvest_price"
                )
            capped = np.minimum(price_ratio, PRICE_CAP)
            if price.raises_guarantee:
                valuation = np.maximum(capped, 1.0)
            outcome = y * capped / valuation
        guarantee = self.trigger * expected
        payment_factor = np.clip((guarantee - outcome) / (guarantee - self.floor * expected), 0, 1)
        return valuation * payment_factor

    def _shortfall(self, yields: Distribution, expected: Any, level: float) -> Any:
        """The mean shortfall from `level`, in units of yield at the projected price."""
        if price := self.harvest_price:
            return expected * price.shortfall(yields, expected, level)
        return yields.shortfall(level * expected)

    def rate(self, yields: Distribution, expected: Any = None) -> Any:
        """The expected `payment`. A yield that a distribution puts below zero counts as zero."""
        expected = yields.mean if expected is None else expected
        below_trigger = self._shortfall(yields, expected, self.trigger)
        below_floor = self._shortfall(yields, expected, self.floor)
        return (below_trigger - below_floor) / (self.trigger * expected - self.floor * expected)

    def loss_probability(self, yields: Distribution, expected: Any) -> Any:
        """The chance that it pays anything."""
        if price := self.harvest_price:
            return price.loss_probability(yields, expected, self.trigger)
        return yields.cdf(self.trigger * expected)

    def liability(self, expected: float, price: Any, protection: Any) -> float:
        """The most that is paid on an acre, at the projected `price`."""
        protection = positive(protection, "protection")
        if not (0.8 <= protection <= 1.2 if self.area else protection == 1):
            raise SpecificationError(
                "protection is for contract='area', and lies from 0.8 to 1.2.", "protection"
            )
        insured_share = protection if self.area else self.trigger - self.floor
        return expected * positive(price, "price") * insured_share

    def figures(
        self, yields: Distribution, expected: float, price: Any, protection: Any
    ) -> dict[str, float]:
        """A row of a schedule. The guarantee and the loss of a contract on revenue are money."""
        liability = self.liability(expected, price, protection)
        guarantee = self.trigger * expected * (price if self.harvest_price else 1.0)
        kind = self.kind
        whole_loss = CropContract(
            insures=kind.insures, volatility=kind.volatility, correlation=kind.correlation
        )
        rate = self.rate(yields, expected)
        return {
            "guarantee": guarantee,
            "loss_probability": self.loss_probability(yields, expected),
            "expected_loss": Contract(self.trigger, whole_loss).rate(yields, expected) * guarantee,
            "rate": rate,
            "liability": liability,
            "premium": rate * liability,
        }


def _amounts(values: Any, name: str) -> Any:
    amounts = np.asarray(values)
    if amounts.dtype.kind not in "iuf" or not (np.isfinite(amounts) & (amounts >= 0)).all():
        raise SpecificationError(f"{name} must be a number of 0 or more, or such numbers.", name)
    return amounts


def checked_payment(
    terms: Contract, expected: float, actual: Any, price: Any, harvest_price: Any
) -> Any:
    """`terms.payment`, from the user's arguments."""
    yields = _amounts(actual, "actual")
    for name, value in (("price", price), ("harvest_price", harvest_price)):
        if terms.harvest_price and value is None:
            raise SpecificationError(
                "A contract on revenue needs the projected price, and the harvest_price.", name
            )
        if not terms.harvest_price and value is not None:
            raise SpecificationError(f"{name} is only for a contract on revenue.", name)
    ratios = None
    if terms.harvest_price:
        ratios = _amounts(harvest_price, "harvest_price") / positive(price, "price")
        if yields.ndim and ratios.ndim and yields.shape != ratios.shape:
            raise SpecificationError(
                "Give one harvest_price, or one for each actual yield.", "harvest_price"
            )
    shares = terms.payment(yields, expected, ratios)
    return shares if np.ndim(shares) else float(shares)


class Loadings(NamedTuple):
    """What lies between a fair rate and the producer's bill."""

    loading: float = 0.0
    fixed_loading: float = 0.0
    subsidy: float = 0.0

    @classmethod
    def checked(cls, loading: Any, fixed_loading: Any, subsidy: Any) -> "Loadings":
        for name, value, most, meaning in (
            ("loading", loading, 5, "a share of the fair rate, such as 0.15"),
            ("fixed_loading", fixed_loading, 1, "a share of the liability, such as 0.005"),
            ("subsidy", subsidy, 1, "a share of the total premium, such as 0.55"),
        ):
            if not 0 <= checks.finite(value, name, name) <= most:
                raise SpecificationError(
                    f"{name} is {meaning}, from 0 to {most}; not {value!r}.", name
                )
        return cls(float(loading), float(fixed_loading), float(subsidy))

    def figures(self, rate: Any, liability: Any) -> dict[str, Any]:
        loaded_rate = rate * (1 + self.loading) + self.fixed_loading
        total_premium = loaded_rate * liability
        return {
            "loaded_rate": loaded_rate,
            "total_premium": total_premium,
            "subsidy": total_premium * self.subsidy,
            "producer_premium": total_premium * (1 - self.subsidy),
        }
