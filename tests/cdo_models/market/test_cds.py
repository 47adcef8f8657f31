from datetime import date

import numpy as np
import pandas as pd
import pytest

from cdo_models.errors import InputError
from cdo_models.market.cds import cds_legs, spread_from_upfront, upfront_from_spread
from cdo_models.market.discount import DiscountCurve
from cdo_models.market.schedule import cds_schedule
from cdo_models.market.survival import SurvivalCurve
from tests.cdo_models.markets import discount_curve, rows
from tests.cdo_models.quantlib_cds import fair_upfront


def test_the_whole_isda_grid(shared_data):
    grid = pd.read_csv(shared_data / "reference/isda_grid_usd.csv.gz", dtype={0: str, 1: str})
    assert len(grid) == 83_580
    for (traded, matures), cases in grid.groupby(["Trade Date", "Maturity Date"]):
        day, maturity = date.fromisoformat(traded), date.fromisoformat(matures)
        discount = discount_curve(shared_data / "reference/isda_rates.csv", str(day), "USD")
        spread, coupon = cases["Quoted Spread"] / 1e4, cases["Coupon"] / 1e4
        upfront = upfront_from_spread(discount, maturity, spread, coupon, cases["Recovery"])
        np.testing.assert_allclose(100 * (1 - upfront), cases["Clean Price"], rtol=0, atol=1e-5)
        assert (cases["Days Accrued"] == cds_schedule(day, maturity).accrued_days).all()


def test_markit_accrued_around_roll_dates(shared_data):
    for row in rows(shared_data / "reference/cds_accrued.csv"):
        schedule = cds_schedule(date.fromisoformat(row["trade_date"]), date.fromisoformat(row["maturity"]))
        assert schedule.accrued * 1e5 == pytest.approx(float(row["accrued"]), abs=0.01)


def test_markit_value_with_negative_rates(shared_data):
    (row,) = rows(shared_data / "reference/cds_negative_rates.csv")
    discount = discount_curve(shared_data / "reference/isda_rates.csv", row["trade_date"], "EUR")
    maturity = date.fromisoformat(row["maturity"])
    upfront = upfront_from_spread(discount, maturity, float(row["quoted_spread_bp"]) / 1e4, 0.01)
    today = upfront * discount.factor(cds_schedule(discount.date, maturity).settlement)
    assert 1e6 * today == pytest.approx(float(row["clean_npv"]), abs=0.1)


@pytest.mark.parametrize("day", [date(2021, 3, 18), date(2021, 3, 22), date(2021, 8, 6)])
@pytest.mark.parametrize(("rate", "hazard"), [(0.05, 0.02), (-0.01, 0.01), (0.0, 1.5)])
def test_upfront_matches_quantlib(day, rate, hazard):
    maturity = date(2026, 6, 20)
    legs = cds_legs(DiscountCurve.flat(day, rate), SurvivalCurve.flat("A", hazard), maturity)
    assert legs.upfront(0.01) == pytest.approx(
        fair_upfront(day, maturity, 0.01, rate, {maturity: hazard}), abs=1e-7
    )


def test_spread_and_upfront_invert_each_other():
    discount, maturity = DiscountCurve.flat(date(2024, 5, 3), 0.04), date(2029, 6, 20)
    spreads = np.array([0.0, 1e-4, 0.01, 0.3, 5.0])
    upfronts = upfront_from_spread(discount, maturity, spreads, 0.01)
    assert upfronts[2] == pytest.approx(0, abs=1e-13)
    back = spread_from_upfront(discount, maturity, upfronts, 0.01)
    np.testing.assert_allclose(back, spreads, rtol=1e-8, atol=1e-12)


@pytest.mark.parametrize(("upfront", "limit"), [(0.7, "most"), (-0.2, "least")])
def test_an_impossible_upfront_is_refused_with_the_limit(upfront, limit):
    with pytest.raises(InputError, match=f"is the {limit} at 40% recovery"):
        spread_from_upfront(DiscountCurve.flat(date(2024, 5, 3), 0.04), date(2029, 6, 20), upfront, 0.01)
