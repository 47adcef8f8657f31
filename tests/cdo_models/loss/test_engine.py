from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr, ndtri
from scipy.stats import binom, multivariate_normal

from cdo_models.loss.engine import base_losses
from cdo_models.loss.marginals import Marginals
from cdo_models.loss.states import States
from cdo_models.models.gaussian import Gaussian, gaussian_states
from cdo_models.models.registry import get_model
from tests.cdo_models.markets import STRIKES, synthetic_pool

TIMES = np.array([0.1, 5.0])
EDGES = np.array(STRIKES)


def enumerated(states, marginals, strikes):
    """Base losses and write-downs by listing every set of defaults."""
    outcomes = np.array(list(product((0, 1), repeat=len(marginals.weights))))
    p = states.probability[:, None]
    chance = np.where(outcomes[None, :, :, None], p, 1 - p).prod(axis=2) * states.weights[..., None, :]
    severity = states.severity
    if severity is None:
        severity = np.broadcast_to(1 - marginals.recovery[:, None], states.probability.shape)
    loss = np.einsum("on,n,tns->tos", outcomes, marginals.weights, severity)[..., None]
    recovered = (outcomes @ marginals.weights)[:, None, None] - loss
    return (
        np.einsum("tos,tosk->tk", chance, np.minimum(loss, strikes)),
        np.einsum("tos,tosk->tk", chance, np.maximum(recovered - (1 - strikes), 0)),
    )


def plain_recursion(probability):
    """[state, defaults] from [name, state]."""
    mass = np.zeros((probability.shape[1], len(probability) + 1))
    mass[:, 0] = 1
    for p in probability[:, :, None]:
        mass = mass * (1 - p) + np.roll(mass, 1, axis=1) * p
    return mass


@pytest.mark.parametrize(
    ("recoveries", "weights"),
    [
        ((0.4,), None),
        ((0.4, 0.25, 0.7), None),
        ((0.4,), [1, 2, 3, 1, 1, 5, 2, 1, 1]),
        ((0.4, 0.0, 0.173), np.random.default_rng(1).uniform(0.2, 3, 9)),
        ((0.9, 0.3), [1e-6, 1, 1, 1, 1, 1, 1, 1, 20]),
    ],
)
@pytest.mark.parametrize("correlation", [0.0, 0.4, 0.95])
def test_small_pools_match_enumeration(recoveries, weights, correlation):
    marginals = Marginals.of(synthetic_pool(9, recoveries, weights, median=0.05), TIMES)
    strikes = np.array([0.0, 0.03, 0.1, 0.2, 0.35, 0.6, 0.8, 1.0])
    states = Gaussian().states({"correlation": correlation}, marginals)
    lost, repaid = enumerated(states, marginals, strikes)
    found = base_losses(states, marginals, strikes)
    np.testing.assert_allclose(found.lost, lost, atol=2e-8)
    np.testing.assert_allclose(found.repaid, repaid, atol=2e-8)


@given(st.integers(0, 10**6), st.integers(1, 7), st.integers(1, 11))
def test_any_states_match_enumeration(seed, names, count):
    rng = np.random.default_rng(seed)
    probability = np.clip(rng.uniform(-0.2, 1.2, (1, names, count)), 0, 1)
    states = States(rng.dirichlet(np.ones(count), 1), probability)
    recovery = rng.choice([0.0, 0.25, 0.4], names)
    mean = np.einsum("ts,tns->tn", states.weights, probability)
    marginals = Marginals(
        np.ones(1), mean, np.full(names, 1 / names), np.ones(names, dtype=np.int64), recovery
    )
    strikes = np.sort(rng.uniform(0, 1, 4))
    found = base_losses(states, marginals, strikes)
    np.testing.assert_allclose((found.lost, found.repaid), enumerated(states, marginals, strikes), atol=1e-9)


def test_stochastic_recovery_on_distinct_names_is_near_enumeration():
    marginals = Marginals.of(synthetic_pool(12, median=0.04), TIMES[1:])
    strikes = np.array([0.05, 0.1, 0.2, 0.4, 0.7, 0.9])
    states = get_model("gaussian+sr").states({"correlation": 0.6, "recovery_markdown": 0.0}, marginals)
    found = base_losses(states, marginals, strikes)
    np.testing.assert_allclose((found.lost, found.repaid), enumerated(states, marginals, strikes), atol=1e-5)


@pytest.mark.parametrize("correlation", [0.0, 0.01, 0.15, 0.5, 0.8, 0.95, 0.99])
@pytest.mark.parametrize("hazard", [None, 0.02, 0.07])
def test_expected_tranche_loss_matches_a_dense_grid(correlation, hazard):
    pool = synthetic_pool()
    if hazard:
        pool = replace(pool, hazards=np.full_like(pool.hazards, hazard))
    factor = np.linspace(-7, 7, 1501)
    weights = np.exp(-(factor**2) / 2) / np.exp(-(factor**2) / 2).sum()
    found = Gaussian().losses({"correlation": correlation}, Marginals.of(pool, TIMES), EDGES).lost
    for probability, lost in zip(pool.default_probability(TIMES), found, strict=True):
        conditional = ndtr(
            (ndtri(probability)[:, None] - correlation**0.5 * factor) / (1 - correlation) ** 0.5
        )
        dense = (
            weights @ plain_recursion(conditional) @ np.minimum(0.6 * np.arange(126)[:, None] / 125, EDGES)
        )
        np.testing.assert_allclose(np.diff(lost) / np.diff(EDGES), np.diff(dense) / np.diff(EDGES), atol=1e-5)


@pytest.mark.parametrize("names", [1, 125, 1250])
@pytest.mark.parametrize("p", [0.0, 0.02, 0.6, 0.999, 1.0])
def test_equal_names_are_binomial(names, p):
    marginals = Marginals(
        np.ones(1), np.array([[p]]), np.array([1 / names]), np.array([names]), np.array([0.4])
    )
    strikes, defaults = np.array([0.01, 0.36, 0.5995]), np.arange(names + 1)
    expected = binom.pmf(defaults, names, p) @ np.minimum(0.6 * defaults[:, None] / names, strikes)
    found = base_losses(States(np.ones(1), np.array([[[p]]])), marginals, strikes)
    np.testing.assert_allclose(found.lost[0], expected, atol=1e-11)


@pytest.mark.parametrize("correlation", [0.05, 0.3, 0.9])
def test_the_large_pool_matches_vasicek(correlation):
    marginals = Marginals.of(synthetic_pool(), TIMES[1:])
    p, strikes, loading = marginals.expected_loss[0] / 0.6, EDGES[1:-1], correlation**0.5
    edge = (ndtri(p) - (1 - correlation) ** 0.5 * ndtri(strikes / 0.6)) / loading
    pair = multivariate_normal(cov=[[1, -loading], [-loading, 1]])
    expected = strikes * ndtr(edge) + 0.6 * pair.cdf(np.column_stack((np.full(5, ndtri(p)), -edge)))
    found = get_model("gaussian+lhp").losses({"correlation": correlation}, marginals, strikes).lost[0]
    np.testing.assert_allclose(found / strikes, expected / strikes, atol=1e-5)


def test_a_loading_for_each_name_gives_their_product_as_correlation():
    marginals = Marginals.of(synthetic_pool(3, median=0.05), TIMES[1:], merge=False)
    states = gaussian_states(marginals, [0.9, -0.4, 0.0])
    both = states.weights[0] @ (states.probability[0, 0] * states.probability[0, 1])
    pair = multivariate_normal(cov=[[1, -0.36], [-0.36, 1]])
    assert both == pytest.approx(pair.cdf(ndtri(marginals.probability[0, :2])), abs=1e-8)
    np.testing.assert_allclose(states.probability[0] @ states.weights[0], marginals.probability[0], atol=1e-8)


def test_stand_ins_keep_the_expected_loss():
    marginals = Marginals.of(synthetic_pool(60, (0.4, 0.2), np.arange(1, 61)), TIMES)
    for simpler in (marginals.equal_names(), marginals.roughly()):
        assert simpler.names == 60
        assert len(simpler.counts) <= 8
        np.testing.assert_allclose(simpler.expected_loss, marginals.expected_loss, rtol=1e-12)
