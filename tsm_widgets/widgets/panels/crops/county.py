"""What the tabs about one county share: its chooser, a contract's fields, and rival models."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import cast

from ....data.log import Log, doubt
from ....errors import TsmError
from ....estimation.fit import problem_of
from ....models.yields import YieldModel
from ....models.yields.fit import YieldFit
from ....models.yields.spec import fit_to_record, label_of
from ....session import code
from ....session.contents import Result

#: Rates are drawn over so many years: far back, a linear trend's can dwarf the rest.
RECENT = 40
USUAL_RIVALS = tuple(YieldModel(method=m) for m in ("time_varying", "two_stage", "rma", "mixture"))


def rivals_of(result: Result, models: Sequence[YieldModel]) -> list[YieldModel]:
    own = cast(YieldModel, result.request.model)
    return [named for model in models if (named := replace(model, y=own.y)) != own]


@lru_cache(12)  # a slider redraws the rivals at every step
def _rival(result: Result, model: YieldModel) -> YieldFit:
    fit = cast(YieldFit, result.fit)
    return fit_to_record(model, problem_of(fit).record)


def with_rivals(result: Result, models: Sequence[YieldModel]) -> list[YieldFit]:
    """The current fit, then the fits of those of `models` that differ from it."""
    fits = [cast(YieldFit, result.fit)]
    for model in rivals_of(result, models):
        try:
            fits.append(_rival(result, model))
        except TsmError as error:
            doubt(f"{label_of(model)} is left out. {error}")
    return fits


def rivals_code(result: Result, models: Sequence[YieldModel]) -> list[str]:
    """The lines that put what `with_rivals` gives in `rivals`."""
    with Log().listening() as log:
        others = with_rivals(result, models)[1:]
    lines = [code.not_repeated(words) for words in log.doubts]
    if not others:
        return [*lines, "rivals = [fit]"]
    fitting = code.call("other.fit", "data", sample=result.request.sample)
    listed = [f"    {fit.model!r}," for fit in others]
    return [*lines, "others = [", *listed, "]", f"rivals = [fit] + [{fitting} for other in others]"]
