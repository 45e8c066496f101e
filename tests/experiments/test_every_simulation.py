"""Every way to simulate, on every family: a result, or a refusal that gives its reason."""

import numpy as np
import pytest

import tsm_widgets as tsm
from tests.stats.test_every_family import FAMILIES, first, fitted

SHOCKS = [
    "normal", tsm.Shocks("stable", alpha=1.9), tsm.Shocks("formula", formula="normal() * 0.9"),
    "simple", "stationary", tsm.Shocks("wild", a=1.618), "fourier", tsm.Shocks("block", sieve=True),
]  # fmt: skip


def stated(fit):
    """The model at the estimates, with the data's regressors."""
    return fit.model.simulate(params=fit.params, data=fit._origin.data, seed=1)


def double(fit):
    return tsm.bootstrap(fit, 3, shocks="simple", tests=first(fit), double=True, seed=1)


def with_noise(fit):
    return tsm.stats.added_variables(fit, "noise")


WAYS = {
    **{f"simulate {each}": lambda fit, s=each: fit.simulate(shocks=s, seed=1) for each in SHOCKS},
    "presample": lambda fit: fit.simulate(presample=5, seed=1),
    "stationary": lambda fit: fit.simulate(presample="stationary", seed=1),
    "stated": stated,
    "double": double,
    "tests": lambda fit: tsm.bootstrap(fit, 3, tests=with_noise, seed=1),
    "static": lambda fit: tsm.bootstrap(fit, 3, shocks="wild", static=True, seed=1),
    "observations": lambda fit: tsm.bootstrap(fit, 3, shocks="observations", seed=1),
    "experiment": lambda fit: tsm.monte_carlo(fit, replications=2, seed=1),
}  # fmt: skip


def check(found):
    if hasattr(found, "summary"):
        assert str(found)
        assert found._chart().title
        draws = found.draws if hasattr(found, "draws") else found.estimates
        assert np.isfinite(draws).all(axis=None)
        assert draws.std().max() > 0
    else:
        assert np.isfinite(found).mean(axis=None) > 0.9
        assert np.all(found.std() > 0)


@pytest.mark.parametrize(("name", "model"), FAMILIES, ids=lambda x: repr(x)[4:70])
@pytest.mark.sampled(2)
def test_every_way_gives_a_result_or_a_reason(name, model):
    fit = fitted(name, model)
    for label, way in WAYS.items():
        try:
            found = way(fit)
        except tsm.TsmError as error:
            reason = str(error)
            assert reason.endswith((".", "?")), label
            assert len(reason.split()) >= 5, label
        else:
            check(found)
    if not isinstance(model, tsm.Custom) and not getattr(
        getattr(fit._problem, "structure", None), "incomplete", ""
    ):
        check(fit.simulate(seed=1))
