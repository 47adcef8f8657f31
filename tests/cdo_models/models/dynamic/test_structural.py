from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from cdo_models import InputError
from cdo_models.loss.marginals import Marginals
from cdo_models.market.first_passage import FirstPassage
from cdo_models.market.pool import Pool
from cdo_models.market.survival import SurvivalCurve
from cdo_models.models.dynamic.structural import Structural
from cdo_models.models.gaussian import Gaussian
from tests.cdo_models.markets import synthetic_pool

MODEL = Structural()
TIMES = np.r_[0.05, np.arange(1, 21) / 4]
STRIKES = np.array([0.03, 0.1, 0.3])


def one_name(times, probability):
    return replace(Marginals.of(synthetic_pool(1), times), probability=probability[:, None])


@pytest.mark.parametrize("correlation", [0.0, 0.3])
@pytest.mark.parametrize("periods", [20, 60])
def test_a_first_passage_curve_gives_back_its_straight_barrier(correlation, periods):
    """Watching at intervals dt moves a barrier in by 0.5826 sqrt(dt) (Broadie, Glasserman and Kou 1997)."""
    times, passage = np.linspace(0, 5, periods + 1)[1:], FirstPassage(2.3, -0.2)
    barrier = MODEL.barriers({"correlation": correlation}, one_name(times, 1 - passage.survival(times)))[:, 0]
    straight = -passage.barrier + passage.drift * times + 0.5826 * np.sqrt(times[0])
    assert barrier[times > 1] == pytest.approx(straight[times > 1], abs=times[0] / 4)  # the rest is O(dt)


def test_a_barrier_is_recovered_from_multivariate_normal_probabilities():
    times, barrier = np.array([0.1, 0.6, 1.0, 1.5]), np.array([-0.8, -1.3, -1.5, -2.1])
    survival = [
        stats.multivariate_normal.cdf(
            -barrier[:n], cov=np.minimum.outer(times[:n], times[:n]), rng=np.random.default_rng(0)
        )
        for n in range(1, 5)
    ]
    solved = MODEL.barriers({"correlation": 0.0}, one_name(times, 1 - np.array(survival)))
    assert solved[:, 0] == pytest.approx(barrier, abs=0.005)


@pytest.mark.parametrize("correlation", [0.1, 0.5])
def test_simulating_every_name_gives_the_curves_and_the_tranche_losses(correlation):
    marginals, values = Marginals.of(synthetic_pool(15, median=0.03), TIMES), {"correlation": correlation}
    rng, paths = np.random.default_rng(2), 20_000
    assets, dead = np.zeros((paths, 15)), np.zeros((paths, 15), dtype=bool)
    for period, barrier, expected in zip(
        np.diff(TIMES, prepend=0.0), MODEL.barriers(values, marginals), marginals.probability, strict=True
    ):
        common, own = rng.standard_normal((paths, 1)), rng.standard_normal((paths, 15))
        assets += np.sqrt(period) * (np.sqrt(correlation) * common + np.sqrt(1 - correlation) * own)
        dead |= assets < barrier
        assert (np.abs(dead.mean(axis=0) - expected) < 4 * np.sqrt(expected * (1 - expected) / paths)).all()
    lost = np.minimum(0.6 * dead.mean(axis=1)[:, None], STRIKES)
    misses = lost.mean(axis=0) - MODEL.losses(values, marginals, STRIKES).lost[-1]
    assert (np.abs(misses) < 4 * stats.sem(lost)).all()


@pytest.mark.parametrize("correlation", [0.0, 0.3, 0.8])
def test_with_one_date_it_is_the_gaussian_copula(correlation):
    marginals, values = Marginals.of(synthetic_pool(40), np.array([5.0])), {"correlation": correlation}
    expected = Gaussian().losses(values, marginals, STRIKES).lost
    assert MODEL.losses(values, marginals, STRIKES).lost == pytest.approx(expected, abs=3e-5)


@pytest.mark.parametrize("correlation", [0.0, 0.5, 0.99])
def test_awkward_names_reprice_and_never_come_back_to_life(correlation):
    hazards = [(0, 0, 0), (0.01, 0, 0.01), (1e-9,) * 3, (0.5, 0.1, 0.01), (8,) * 3, (1e6,) * 3]
    pool = Pool.of([SurvivalCurve("", 0.4, np.array([1.0, 3, 5]), np.array(row, float)) for row in hazards])
    marginals = Marginals.of(pool, np.r_[1 / 365, TIMES[1:], 5.01])
    states = MODEL.states({"correlation": correlation}, marginals)
    assert states.probability @ states.weights == pytest.approx(marginals.probability, abs=1e-10)
    assert np.diff(states.probability, axis=0, prepend=0.0).min() >= 0
    assert states.probability.max() <= 1


def test_prices_are_smooth_and_move_little_with_the_seed():
    marginals = Marginals.of(synthetic_pool(median=0.015), TIMES).equal_names()

    def lost(correlation, seed=0):
        return (
            Structural(seed=seed).losses({"correlation": correlation}, marginals, STRIKES).lost[-1] / STRIKES
        )

    tiny, wide = ((lost(0.4 + step) - lost(0.4 - step)) / step for step in (1e-8, 1e-4))
    assert tiny == pytest.approx(wide, rel=1e-3)
    assert 0 < np.std([lost(0.4, seed) for seed in range(8)], axis=0).max() < 0.004


def test_bad_requests_are_refused():
    with pytest.raises(InputError, match="power of two"):
        Structural(paths=1000)
    with pytest.raises(InputError, match="under 1"):
        MODEL.states({"correlation": 1.0}, Marginals.of(synthetic_pool(2), TIMES))
