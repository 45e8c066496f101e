import numpy as np
import pytest
from scipy.linalg import solve_discrete_lyapunov

import tsm_widgets as tsm
from tests.reference import Case
from tsm_widgets.estimation.fit import covariance_of
from tsm_widgets.estimation.long_run import KERNELS, one_sided_sum


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("name", ["hac_fixed_juice", "hac_fixed_prewhite_juice"])
def test_fixed_bandwidths(name, kernel):
    case, x = Case(name), ["fdd", "fdd_1"]
    hac = tsm.HAC(kernel, 8, prewhiten="prewhite" in name)
    # With sigma2 held, the scores that are pre-whitened together are least squares' own.
    equation = tsm.Equation("dprice", x=x, intercept="constant", fixed={"sigma2": 1})
    for model in (tsm.Regression("dprice", x), equation):
        fit = model.fit(case.data, cov=hac)
        case.check("coef", fit.params)
        case.check(f"se_{kernel}", fit.std_errors)
        assert "bandwidth 8" in fit.summary()


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("name", ["hac_andrews_us", "hac_andrews_prewhite_us"])
def test_andrews_bandwidth_as_in_r_and_in_tsm(name, kernel):
    case, model = Case(name), tsm.Regression("dcons", ["ddpi", "tbill"])
    fit = model.fit(case.data, cov=tsm.HAC(kernel, prewhiten="prewhite" in name))
    case.check(f"se_{kernel}", fit.std_errors)
    assert (
        f"bandwidth {case.expected[f'bandwidth_{kernel}']:.4g} " in covariance_of(fit).description
    )
    fit = model.fit(case.data, cov=tsm.HAC(kernel, "andrews", "prewhite" in name, "tsm"))
    case.check(f"se_{kernel}_tsm", fit.std_errors)
    whole = max(int(case.expected[f"bandwidth_{kernel}_tsm_unrounded"]), 1)
    assert f"bandwidth {whole} " in covariance_of(fit).description


def test_a_gap_keeps_the_lengths_of_lags(growth):
    growth.iloc[50:53, 0] = np.nan
    fit = tsm.Regression("dcons", "ddpi").fit(growth, cov=tsm.HAC("bartlett", 6))
    t = np.flatnonzero(growth["dcons"].notna())
    x = np.array([np.ones(len(t)), growth["ddpi"].iloc[t]])
    g, bread = x * fit.residuals.to_numpy(), np.linalg.inv(x @ x.T)
    weights = np.maximum(1 - np.abs(t - t[:, None]) / 6, 0)
    np.testing.assert_allclose(fit.cov, bread @ g @ weights @ g.T @ bread, rtol=1e-10)


def test_the_one_sided_sum_of_a_var_is_its_closed_form(rng):
    a, w = np.array([[0.7, 0.2], [-0.1, 0.4]]), rng.standard_normal((400_000, 2))
    for t in range(1, len(w)):
        w[t] += a @ w[t - 1]
    exact = solve_discrete_lyapunov(a, np.eye(2)) @ np.linalg.inv(np.eye(2) - a.T)
    found = one_sided_sum(w.T * [[1], [50]], tsm.HAC("bartlett", 2, prewhiten=True)) / len(w)
    np.testing.assert_allclose(found / np.outer([1, 50], [1, 50]), exact, atol=0.12)


def test_the_default_does_not_depend_on_units(growth):
    model = tsm.Equation("dcons", x="tbill")
    fit, other = (model.fit(growth * [1, 1, k], cov=tsm.HAC()) for k in (1, 1e6))
    np.testing.assert_allclose(other.std_errors * [1, 1e6, 1], fit.std_errors, rtol=1e-5)


@pytest.mark.parametrize("options", [{"kernel": "box"}, {"bandwidth": 0}, {"bandwidth": "auto"}])
def test_bad_options(options):
    with pytest.raises(tsm.SpecificationError, match=next(iter(options))):
        tsm.HAC(**options)
