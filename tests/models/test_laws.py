import numpy as np
import pytest
from arch.univariate import SkewStudent
from scipy import integrate, stats

from tsm_widgets.models.common.laws import LAWS
from tsm_widgets.models.common.mixture import Mixture

CASES = [
    ("normal",),
    ("t", 5.0),
    ("ged", 1.2),
    ("ged", 3.0),
    ("skew_t", 6.0, 0.7),
    ("skew_t", 4.5, 1.6),
]


def integral(law, function, low=-np.inf, high=np.inf):
    return integrate.quad(lambda z: function(z) * np.exp(law.log_density(z)), low, high, limit=200)[
        0
    ]


@pytest.mark.parametrize("case", CASES, ids=str)
def test_everything_follows_from_the_density(case, rng):
    law = LAWS[case[0]](*case[1:])
    assert [integral(law, lambda z, k=k: z**k) for k in range(3)] == pytest.approx(
        [1, 0, 1], abs=1e-7
    )
    assert law.mean_size == pytest.approx(integral(law, abs))
    for power in (1.3, 2):
        halves = [
            integral(law, lambda z, p=power: abs(z) ** p, *ends)
            for ends in ((-np.inf, 0), (0, np.inf))
        ]
        assert law.half_moments(power) == pytest.approx(halves)
    for chance in (0.01, 0.4, 0.9):
        end = law.quantile(chance)
        assert (integral(law, np.ones_like, high=end), law.cdf(end)) == pytest.approx(
            (chance, chance)
        )
        assert law.tail_mean(chance) == pytest.approx(integral(law, float, high=end) / chance)
    assert stats.kstest(law.draw(rng, 20_000), law.cdf).pvalue > 0.001


def test_the_laws_are_scipys_and_archs():
    z, xi = np.linspace(-4, 4, 9), 0.8
    ged = stats.gennorm(1.3, scale=1 / stats.gennorm(1.3).std())
    np.testing.assert_allclose(LAWS["ged"](1.3).log_density(z), ged.logpdf(z))
    hansen = SkewStudent().cdf(z, [6.0, (xi**2 - 1) / (xi**2 + 1)])
    np.testing.assert_allclose(LAWS["skew_t"](6.0, xi).cdf(z), hansen)


def test_a_mixtures_quantile_and_tail_mean():
    columns = np.array([[[0.9], [0.1]], [[0.2], [-1.0]], [[1.0], [9.0]]])
    mixture = Mixture(*columns, [LAWS["normal"](), LAWS["t"](5.0)])
    parts = stats.norm(0.2), stats.t(5, -1, 3 * 0.6**0.5)
    end = mixture.quantile(0.02)[0]
    assert 0.9 * parts[0].cdf(end) + 0.1 * parts[1].cdf(end) == pytest.approx(0.02)
    tail = 0.9 * parts[0].expect(ub=end) + 0.1 * parts[1].expect(ub=end)
    assert mixture.tail_mean(0.02)[0] == pytest.approx(tail / 0.02)
