import numpy as np
import pytest
from scipy import stats

from cdo_models.models.dynamic.inversion import gauss_rule

LAWS = {
    "singular density": (stats.gamma(0.2, scale=0.5), lambda u: (1 + 0.5 * u) ** -0.2),
    "spike": (stats.gamma(1e4, scale=2e-5), lambda u: np.exp(-1e4 * np.log1p(2e-5 * u))),
    "no mean": (stats.levy(scale=0.01), lambda u: np.exp(-np.sqrt(0.02 * u))),
    "atoms": (stats.poisson(0.3), lambda u: np.exp(0.3 * np.expm1(-u))),
}


def payoff(z):
    return stats.binom.sf(20, 125, -np.expm1(-0.4 * z))


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(("count", "tolerance"), [(16, 2e-3), (24, 3e-5), (64, 1e-6)])
def test_the_rule_integrates_a_tranche_payoff(law, count, tolerance):
    distribution, transform = LAWS[law]
    nodes, weights = gauss_rule(lambda u: transform(u)[None], count)
    if law == "atoms":
        expected = distribution.expect(payoff)
    else:
        expected = payoff(distribution.ppf((np.arange(50_000) + 0.5) / 50_000)).mean()
    assert weights.min() > 0
    assert weights.sum() == pytest.approx(1, abs=1e-12)
    assert weights[0] @ payoff(nodes[0]) == pytest.approx(expected, abs=tolerance)


@pytest.mark.parametrize("count", [16, 24, 40, 64])
def test_a_certain_value_anywhere_is_found(count):
    z = np.r_[0.0, np.geomspace(1e-6, 1e5, 100)]
    nodes, weights = gauss_rule(lambda u: np.exp(-np.outer(z, u)), count)
    assert (weights / (1 + nodes)).sum(axis=1) == pytest.approx(1 / (1 + z), abs=1e-3)
