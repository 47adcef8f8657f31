from datetime import date

import numpy as np
import pytest

from cdo_models.errors import InputError
from cdo_models.market.bootstrap import bootstrap_survival_curves
from cdo_models.market.cds import cds_legs, upfront_from_spread
from cdo_models.market.discount import DiscountCurve
from cdo_models.market.pool import build_pool
from cdo_models.market.quotes import CdsQuote, Constituent, NameQuotes, QuoteType
from cdo_models.market.survival import SurvivalCurve

DISCOUNT = DiscountCurve.flat(date(2024, 5, 3), 0.04)
SPREADS = {date(2027, 6, 20): 0.008, date(2029, 6, 20): 0.012}
INDEX = NameQuotes(
    "IDX",
    tuple(
        CdsQuote(f"{end.year - 2024}Y", spread, coupon=0.01, quote_type=QuoteType.QUOTED, maturity=end)
        for end, spread in SPREADS.items()
    ),
)
CURVES = {"A": SurvivalCurve.flat("A", 0.01), "B": SurvivalCurve.flat("B", 0.05, 0.25)}


def kinds(pool):
    return [note.kind for note in pool.notes]


def test_adjusted_names_reprice_each_index_quote_and_keep_their_proportions():
    members = [Constituent("A", 0.7), Constituent("B", 0.3)]
    pool = build_pool(DISCOUNT, INDEX, constituents=members, curves=CURVES)
    np.testing.assert_allclose(pool.hazards[1], 5 * pool.hazards[0])
    for maturity, spread in SPREADS.items():
        curves = [SurvivalCurve("", pool.recovery[i], pool.knots, pool.hazards[i]) for i in range(2)]
        upfronts = [cds_legs(DISCOUNT, curve, maturity).upfront(0.01) for curve in curves]
        expected = upfront_from_spread(DISCOUNT, maturity, spread, 0.01)
        assert np.dot([0.7, 0.3], upfronts) == pytest.approx(expected, abs=1e-12)


def test_with_no_constituents_all_names_have_the_index_curve():
    pool = build_pool(DISCOUNT, INDEX, size=125)
    (curve,) = bootstrap_survival_curves(DISCOUNT, [INDEX])
    times = np.array([0.5, 4.0, 9.0])
    np.testing.assert_allclose(pool.default_probability(times).T, [1 - curve.survival(times)] * 125)
    assert kinds(pool) == ["equal_names"]


def test_a_name_with_no_curve_takes_the_average_and_is_noted():
    pool = build_pool(DISCOUNT, INDEX, constituents=[Constituent(name) for name in "ABC"], curves=CURVES)
    np.testing.assert_allclose(pool.hazards[2], pool.hazards[:2].mean(axis=0))
    assert [note.ticker for note in pool.notes if note.kind == "pool_average"] == ["C"]


@pytest.mark.parametrize(("defaulted", "live"), [(date(2024, 5, 3), "AB"), (date(2024, 5, 6), "ABCD")])
def test_only_past_defaults_erode_the_pool(defaulted, live):
    members = [
        Constituent("A"),
        Constituent("B"),
        *(Constituent(name, None, defaulted, 0.1) for name in "CD"),
    ]
    pool = build_pool(DISCOUNT, INDEX, constituents=members, curves=CURVES)
    assert pool.tickers == tuple(live)
    assert (pool.lost, pool.recovered) == pytest.approx((0.45, 0.05) if live == "AB" else (0, 0))


def test_a_factor_beyond_the_listed_defaults_takes_the_index_recovery():
    gone = [Constituent("GONE", None, date(2023, 1, 5), 0.1)]
    pool = build_pool(DISCOUNT, INDEX, size=100, constituents=gone, factor=0.97)
    assert len(pool.tickers) == 97
    assert (pool.lost, pool.recovered) == pytest.approx((0.009 + 0.012, 0.001 + 0.008))
    assert "index_factor" in kinds(pool)


def test_an_inverted_index_is_floored_and_noted():
    index = NameQuotes("IDX", (CdsQuote("3Y", 0.05), CdsQuote("5Y", 0.01)))
    assert "index_floored" in kinds(build_pool(DISCOUNT, index, size=10))


def test_an_index_of_unknown_size_is_refused():
    with pytest.raises(InputError, match="size is not known"):
        build_pool(DISCOUNT, INDEX)
