from dataclasses import replace
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest
from scipy import stats
from scipy.sparse.csgraph import connected_components

from cdo_models.errors import InputError
from cdo_models.loss.marginals import Marginals
from cdo_models.loss.networks import cascade_sizes, component_sizes
from cdo_models.models.copulas.percolation import default_counts
from tests.cdo_models.markets import synthetic_pool

TIMES = np.array([0.25, 2.0, 5.0])


def test_cascade_sizes_are_borel_tanner_averaged_over_the_seeds():
    z, extra, size, seeds = 0.7, 2.5, np.arange(1, 125)[:, None], np.arange(1, 125)
    summed = (seeds / size * stats.poisson.pmf(size - seeds, z * size)) @ stats.poisson.pmf(seeds - 1, extra)
    np.testing.assert_allclose(cascade_sizes(z, extra, 124)[1:], summed / summed.sum(), rtol=1e-10)


def test_default_counts_agree_with_a_simulated_branching_process():
    pool, rng, paths = Marginals.of(synthetic_pool(60), TIMES), np.random.default_rng(1), 200_000
    size = newest = 1 + rng.poisson(3.0, paths)
    while newest.any():
        newest = rng.poisson(0.6 * newest)
        size = size + newest
    size, share = size[size < 60], pool.expected_loss / 0.6
    arrived, catastrophe = share[1] / share[2], 0.2 * share[2]
    cascade = 0.8 * share[2] * 60 / size.mean()
    outcome = rng.random(len(size))
    counts = np.where(outcome < cascade, rng.binomial(size, arrived), 0)
    counts[outcome > 1 - catastrophe * arrived] = 60

    values = {"contagion": 0.6, "extra_seeds": 3.0, "catastrophe_share": 0.2}
    expected = default_counts(values, pool)[1].cumsum()[:-1]
    found = np.bincount(counts).cumsum()[:-1] / len(size)
    assert (np.abs(found - expected) < 4 * np.sqrt(expected * (1 - expected) / len(size))).all()


@pytest.mark.parametrize("names", [1, 2, 125])
@pytest.mark.parametrize("level", [0.0, 0.05, 0.9, 1.0])
def test_every_corner_is_a_distribution_with_the_pools_mean(names, level):
    pool = Marginals.of(synthetic_pool(names), TIMES)
    pool = replace(pool, probability=np.outer(TIMES / 5, np.full(names, level)))
    for corner in product((0.0, 0.99), (0.0, 30.0), (0.0, 1.0)):
        counts = default_counts(
            dict(zip(("contagion", "extra_seeds", "catastrophe_share"), corner, strict=True)), pool
        )
        assert counts.min() > -1e-12
        assert np.diff(counts.cumsum(axis=1), axis=0).max() < 1e-12  # defaults are never undone
        np.testing.assert_allclose(counts @ np.arange(names + 1) / names, level * TIMES / 5, atol=1e-12)


def test_a_small_network_agrees_with_a_count_of_all_its_graphs():
    pairs, chance, expected = list(combinations(range(4), 2)), Fraction(3, 10), [Fraction(0)] * 5
    for links in product((0, 1), repeat=len(pairs)):
        graph = np.zeros((4, 4))
        graph[tuple(zip(*pairs, strict=True))] = links
        labels = connected_components(graph, directed=False)[1]
        expected[(labels == labels[0]).sum()] += chance ** sum(links) * (1 - chance) ** (6 - sum(links))
    np.testing.assert_allclose(component_sizes(4, 0.3), np.array(expected, dtype=float), rtol=1e-13)


def test_a_network_of_125_names_sums_to_one_and_keeps_its_tiniest_terms():
    sizes = component_sizes(125, 0.5 / 124)
    assert sizes.sum() == pytest.approx(1, abs=1e-14)
    np.testing.assert_allclose(sizes[1:5], cascade_sizes(0.5, 0.0, 125)[1:5], rtol=0.02)
    # With links this rare, a connected network is one of Cayley's n^(n - 2) trees.
    trees = np.exp(48 * np.log(50) + 49 * np.log(1e-6))
    assert component_sizes(50, 1e-6)[-1] / trees == pytest.approx(1, abs=2e-3)


def test_a_network_with_no_links_or_all_and_one_that_cannot_be():
    assert component_sizes(3, 0).tolist() == [0, 1, 0, 0]
    assert component_sizes(3, 1).tolist() == [0, 0, 0, 1]
    with pytest.raises(InputError, match="link probability"):
        component_sizes(3, 1.5)
