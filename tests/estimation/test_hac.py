import numpy as np
import pytest

import tsm_widgets as tsm
from tests.reference import Case
from tsm_widgets.estimation.long_run import KERNELS, long_run_sum


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("name", ["hac_fixed_juice", "hac_fixed_prewhite_juice"])
def test_fixed_bandwidths(name, kernel):
    case = Case(name)
    hac = tsm.HAC(kernel, 8, prewhiten="prewhite" in name)
    # With sigma2 held, the scores that are pre-whitened together are least squares' own.
    model = tsm.Equation("dprice", x=["fdd", "fdd_1"], intercept="constant", fixed={"sigma2": 1})
    fit = model.fit(case.data, cov=hac)
    case.check(f"se_{kernel}", fit.std_errors)
    assert "bandwidth 8" in fit.summary()


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("name", ["hac_andrews_us", "hac_andrews_prewhite_us"])
def test_andrews_bandwidth_with_rs_weights(name, kernel):
    case = Case(name)
    x = np.array([np.ones(len(case.data)), case.data["ddpi"], case.data["tbill"]])
    bread, y = np.linalg.inv(x @ x.T), case.data["dcons"].to_numpy()
    hac = tsm.HAC(kernel, prewhiten="prewhite" in name)
    meat, bandwidth = long_run_sum(x * (y - bread @ x @ y @ x), hac, np.array([0.0, 1, 1]))
    case.check(f"bandwidth_{kernel}", bandwidth)
    errors = np.sqrt((bread @ meat @ bread).diagonal())
    case.check(f"se_{kernel}", dict(zip(("const", "ddpi", "tbill"), errors, strict=True)))


def test_the_default_does_not_depend_on_units(growth):
    model = tsm.Equation("dcons", x="tbill")
    fit, other = (model.fit(growth * [1, 1, k], cov=tsm.HAC()) for k in (1, 1e6))
    np.testing.assert_allclose(other.std_errors * [1, 1e6, 1], fit.std_errors, rtol=1e-5)


@pytest.mark.parametrize("options", [{"kernel": "box"}, {"bandwidth": 0}, {"bandwidth": "auto"}])
def test_bad_options(options):
    with pytest.raises(tsm.SpecificationError, match=next(iter(options))):
        tsm.HAC(**options)
