from dataclasses import replace

import numpy as np
import pytest

from cdo_models import Pool, SurvivalCurve, calibrate, check_strip
from cdo_models.loss.marginals import Marginals
from cdo_models.models.registry import get_model
from cdo_models.pricing.legs import LegWeights
from tests.cdo_models.markets import FLAT, MATURITY, load_market, quoted_by, strip_keys, synthetic_pool


def assert_reaches_the_floor_without_arbitrage(pool, discount, strip):
    result = calibrate("implied_loss", pool, discount, strip)
    assert result.converged
    assert 100 * result.scores.mae == pytest.approx(100 * check_strip(pool, discount, strip).floor, abs=0.005)
    marginals = Marginals.of(pool, LegWeights.standard(discount, strip.maturity).times)
    tranchelets = np.diff(
        get_model("implied_loss").losses(result.values, marginals, np.linspace(0, 1, 201)).lost
    )
    assert tranchelets.min() > -1e-12
    assert np.diff(tranchelets, axis=1).max() < 1e-10
    assert np.diff(tranchelets, axis=0).min() > -1e-10
    np.testing.assert_allclose(tranchelets.sum(axis=1), marginals.expected_loss, atol=1e-8)


@pytest.mark.parametrize("key", [key for key in strip_keys() if key[3] in ("3Y", "5Y")], ids=str)
def test_published_strips(key):
    assert_reaches_the_floor_without_arbitrage(*load_market(*key))


def test_the_outlier_on_real_names(shared_data):
    assert_reaches_the_floor_without_arbitrage(
        *load_market("2025-11-24", "CDX.NA.IG", 45, "5Y", shared_data / "canonical/cdx-ig45")
    )


@pytest.mark.parametrize(
    "pool",
    [
        synthetic_pool(30, (0.4, 0.2), range(1, 31)),
        Pool.of(
            [
                SurvivalCurve(f"N{i}", 0.4, np.array([2.0, 3.0, 5.0]), np.array([0.02, 0.0, 0.03]))
                for i in range(30)
            ]
        ),
    ],
    ids=["unequal names", "a year with no hazard"],
)
def test_awkward_pools(pool):
    strip = quoted_by(
        "base_correlation", {"correlation_3": 0.2, "correlation_10": 0.4, "correlation_30": 0.7}, pool
    )
    assert_reaches_the_floor_without_arbitrage(pool, FLAT, strip)


def test_gaussian_quotes_leave_the_gaussian_surface_alone():
    pool = synthetic_pool(40)
    pool = replace(pool, hazards=np.full_like(pool.hazards, 0.015))
    values = calibrate("implied_loss", pool, FLAT, quoted_by("gaussian", {"correlation": 0.35}, pool)).values
    marginals, strikes = (
        Marginals.of(pool, LegWeights.standard(FLAT, MATURITY).times),
        np.array([0.01, 0.05, 0.2, 0.4]),
    )
    found, gaussian = (
        get_model(name).losses(values, marginals, strikes).lost for name in ("implied_loss", "gaussian")
    )
    assert values["correlation"] == pytest.approx(0.35, abs=0.002)
    np.testing.assert_allclose(found / strikes, gaussian / strikes, atol=1e-3)
