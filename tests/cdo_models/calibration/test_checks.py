from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from cdo_models import Strip, TrancheQuote, check_strip
from cdo_models.pricing.legs import LegWeights
from tests.cdo_models.markets import FLAT, MATURITY, load_market, quoted_by, strip_keys, synthetic_pool

POOL = synthetic_pool(40)
STRIP = quoted_by("gaussian", {"correlation": 0.4}, POOL)


def with_quote(position, quote):
    return Strip(MATURITY, (*STRIP.quotes[:position], quote, *STRIP.quotes[position + 1 :]))


@pytest.mark.parametrize("pool", [POOL, synthetic_pool(15, (0.4, 0.1), range(1, 16))])
@pytest.mark.parametrize("correlation", [0.0, 0.4, 0.99])
def test_a_models_own_quotes_pass(pool, correlation):
    check = check_strip(pool, FLAT, quoted_by("gaussian", {"correlation": correlation}, pool))
    assert (check.floor, check.flagged, check.message) == (pytest.approx(0, abs=1e-7), False, "")


def test_the_floor_matches_the_programme_on_every_number_of_defaults():
    strip = with_quote(2, replace(STRIP.quotes[2], upfront=0.5))
    weights, n = LegWeights.standard(FLAT, MATURITY), np.arange(41)[:, None] / 40
    times, count = len(weights.times), len(strip.quotes)
    attach, detach = np.array([(quote.attach, quote.detach) for quote in strip.quotes]).T
    lost = np.diff(np.clip(0.6 * n, attach, detach), axis=0) / (detach - attach)
    gone = lost - np.diff(np.clip(1 - 0.4 * n, attach, detach), axis=0) / (detach - attach)
    slopes = np.einsum("nk,t->knt", lost, weights.protection) + np.einsum(
        "nk,t->knt", gone, 0.01 * weights.annuity
    )
    order = sparse.vstack(
        (
            sparse.kron(np.diff(np.eye(40), axis=0), np.eye(times)),
            sparse.kron(np.eye(40), -np.diff(np.eye(times), axis=0)),
        )
    )
    found = linprog(
        np.r_[np.zeros(40 * times), np.full(2 * count, 1 / count)],
        A_ub=sparse.hstack((order, np.zeros((order.shape[0], 2 * count)))),
        b_ub=np.zeros(order.shape[0]),
        A_eq=np.block(
            [
                [slopes.reshape(count, -1), np.eye(count), -np.eye(count)],
                [np.tile(np.eye(times), 40), np.zeros((times, 2 * count))],
            ]
        ),
        b_eq=np.r_[
            [quote.upfront + 0.01 * weights.riskless_annuity for quote in strip.quotes],
            POOL.default_probability(weights.times).sum(axis=1),
        ],
        bounds=(0, 1),
    )
    assert found.fun > 0.01
    assert check_strip(POOL, FLAT, strip).floor == pytest.approx(found.fun, abs=1e-7)


@pytest.mark.parametrize(
    ("strip", "message"),
    [
        (
            with_quote(3, TrancheQuote(0.1, 0.15, 0.01, 0.3)),
            "10-15% at 30% + 100 bp is wider than its junior, 7-10%",
        ),
        (with_quote(3, TrancheQuote(0.1, 0.15, 0.09)), "10-15% at 900 bp is wider than its junior"),
        (with_quote(0, TrancheQuote(0.0, 0.03, 0.01, -0.4)), "0-3% at -40% + 100 bp is below a riskless"),
        (with_quote(5, TrancheQuote(0.3, 1.0, 0.01, 0.4)), "30-100% at 40% + 100 bp is above"),
        (with_quote(1, replace(STRIP.quotes[1], detach=0.08)), "3-8% and 7-10% overlap"),
        (with_quote(4, TrancheQuote(0.15, 0.3, 0.01, -0.05)), "negative expected loss on 15-30%"),
    ],
)
def test_a_bad_quote_is_named(strip, message):
    check = check_strip(POOL, FLAT, strip, threshold=1.0)
    assert check.flagged
    assert message in check.message


def test_of_the_published_strips_only_the_one_above_the_threshold_is_flagged():
    assert [key[1:3] for key in strip_keys() if check_strip(*load_market(*key)).flagged] == [
        ("CDX.NA.IG", 13)
    ]


def test_the_outlier_among_real_dates_is_flagged(shared_data):
    folder = shared_data / "canonical/cdx-ig45"
    days = [key for key in strip_keys(folder) if key[3] == "5Y"]
    assert [key[0] for key in days if check_strip(*load_market(*key, folder)).flagged] == ["2025-11-24"]
