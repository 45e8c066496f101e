"""The whole GARCH(1,1) call on DEM/GBP, from specification to robust standard errors."""

from collections.abc import Iterator

from arch import arch_model

import tsm_widgets as tsm

from .timing import Race, race


def races() -> Iterator[Race]:
    data = tsm.datasets.load("dem_gbp")
    # With arch's pre-sample rule, the two must reach the same maximum.
    same_rule = tsm.Equation("ret", variance=tsm.GARCH(presample="backcast")).fit(data)
    gap = same_rule.loglik - arch_model(data["ret"]).fit(disp="off").loglikelihood
    if abs(gap) > 1e-4:
        raise SystemExit(f"The log-likelihoods differ by {gap}.")
    yield race(
        "GARCH(1,1) on DEM/GBP",
        lambda: tsm.Equation("ret", variance=tsm.GARCH()).fit(data).std_errors,
        "arch",
        lambda: arch_model(data["ret"]).fit(disp="off").std_err,
    )
