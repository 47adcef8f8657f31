from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from cdo_models.errors import InputError
from cdo_models.loss.fourier import fourier_distribution
from cdo_models.loss.marginals import Marginals
from cdo_models.models.registry import get_model
from tests.cdo_models.markets import synthetic_pool

TIMES, STRIKES = np.array([0.5, 5.0]), np.array([0.03, 0.07, 0.15, 0.3, 1.0])


def distribution(name, marginals, unit=None, **values):
    model = get_model(name)
    return fourier_distribution(model.states({**model.reference, **values}, marginals), marginals, unit)


def test_independent_equal_names_are_binomial():
    pool = Marginals.of(synthetic_pool(), TIMES).equal_names()
    found = distribution("gaussian", pool, correlation=0.0)
    np.testing.assert_allclose(found.losses, 0.6 * np.arange(126) / 125)
    np.testing.assert_allclose(
        found.probability, stats.binom.pmf(np.arange(126), 125, pool.probability), atol=1e-13
    )


@pytest.mark.parametrize(
    ("name", "pool", "unit", "tolerance"),
    [
        ("double_t", synthetic_pool(), None, 1e-12),
        ("systemic_correlation", synthetic_pool(40, (0.4, 0.25), weights=[1, 2] * 20), None, 1e-12),
        ("clayton", synthetic_pool(40, (0.4, 0.3317, 0.2149)), None, 2e-5),
        ("gaussian+sr", synthetic_pool(40), 1 / 2000, 1e-5),
    ],
)
def test_it_agrees_with_the_recursion(name, pool, unit, tolerance):
    marginals, model = Marginals.of(pool, TIMES), get_model(name)
    found = distribution(name, marginals, unit)
    np.testing.assert_allclose(found.probability.sum(axis=1), 1, atol=1e-11)
    np.testing.assert_allclose(found.probability @ found.losses, marginals.expected_loss, atol=1e-9)
    expected = model.losses(model.reference, marginals, STRIKES[:-1]).lost
    np.testing.assert_allclose(found.expected_base_loss(STRIKES[:-1]), expected, rtol=0, atol=tolerance)


def test_an_infinite_pool_and_a_senseless_unit_are_refused():
    pool = Marginals.of(synthetic_pool(5), TIMES)
    with pytest.raises(InputError, match="infinitely many"):
        distribution("gaussian", replace(pool, large=True))
    with pytest.raises(InputError, match="unit of loss"):
        distribution("gaussian", pool, 0.0)
