"""The options of `fit` that every family has: the sample and the covariance."""

from ...errors import SpecificationError
from ...estimation.long_run import HAC, KERNELS
from .fields import Values, choice, switch, text
from .form import Section

_COVARIANCES = {
    "Robust (sandwich)": "robust", "Standard (Hessian)": "standard", "OPG": "opg", "HAC": "hac",
}  # fmt: skip


def sample_section() -> Section:
    def is_hac(values: Values) -> bool:
        return values["cov"] == "hac"

    advice = "Or drag across the chart."
    kernels = {kernel.title[0].upper() + kernel.title[1:]: name for name, kernel in KERNELS.items()}
    return Section("Sample and standard errors", [
        text("first", "From", f"The first observation to explain. {advice}", argument="sample"),
        text("last", "To", f"The last observation; forecasts start after it. {advice}"),
        choice("cov", "Std. errors", "Robust errors hold even if the errors' distribution is "
               "wrong, and HAC ones if they are autocorrelated too", _COVARIANCES),
        choice("kernel", "Kernel", "How the weights fall with the lag", kernels, shown=is_hac),
        text("bandwidth", "Bandwidth", "One more than Newey and West's number of lags",
             "By Andrews' rule", shown=is_hac),
        switch("prewhiten", "Pre-whiten", "Filter by a VAR(1) first", shown=is_hac),
    ], lambda values: values["first"] or values["last"] or values["cov"] != "robust")  # fmt: skip


def covariance_from(values: Values) -> str | HAC:
    if values["cov"] != "hac":
        return values["cov"]
    typed = values["bandwidth"].strip()
    try:
        bandwidth = float(typed) if typed else "andrews"
    except ValueError:
        raise SpecificationError(f"{typed!r} is not a number.", "bandwidth") from None
    return HAC(values["kernel"], bandwidth, values["prewhiten"])


def covariance_values(cov: str | HAC) -> Values:
    hac = cov if isinstance(cov, HAC) else HAC()
    return {
        "cov": cov if isinstance(cov, str) else "hac",
        "kernel": hac.kernel,
        "bandwidth": "" if hac.bandwidth == "andrews" else str(hac.bandwidth),
        "prewhiten": hac.prewhiten,
    }
