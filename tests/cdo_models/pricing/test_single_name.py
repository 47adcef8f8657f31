from datetime import date

import pytest
import QuantLib as ql

from cdo_models.errors import InputError
from cdo_models.market.discount import DiscountCurve
from cdo_models.pricing.single_name import price_cds

FRIDAY, MATURITY = date(2024, 5, 3), date(2029, 6, 20)
DISCOUNT = DiscountCurve.flat(FRIDAY, 0.04)


def quantlib_upfront(spread, coupon, recovery):
    """The ISDA conversion: the flat hazard at which the spread is par, and then the coupon's upfront."""
    today = ql.Settings.instance().evaluationDate = ql.Date.from_date(FRIDAY)
    calendar, clock = ql.WeekendsOnly(), ql.Actual365Fixed()
    schedule = ql.Schedule(
        *(today, ql.Date.from_date(MATURITY), ql.Period("3M"), calendar),
        *(ql.Following, ql.Unadjusted, ql.DateGeneration.CDS, False),
    )
    par, traded = (
        ql.CreditDefaultSwap(
            *(ql.Protection.Buyer, 1.0, 0.0, running, schedule, ql.Following, ql.Actual360(), True, True),
            *(
                today,
                calendar.advance(today, 3, ql.Days),
                ql.FaceValueClaim(),
                ql.Actual360(True),
                True,
                today,
            ),
        )
        for running in (spread, coupon)
    )
    rates = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.04, clock))
    hazard = par.impliedHazardRate(0.0, rates, clock, recovery, 1e-12, ql.CreditDefaultSwap.ISDA)
    survival = ql.DefaultProbabilityTermStructureHandle(
        ql.FlatHazardRate(today, ql.makeQuoteHandle(hazard), clock)
    )
    traded.setPricingEngine(ql.IsdaCdsEngine(survival, recovery, rates))
    return traded.fairUpfront()


@pytest.mark.parametrize(("spread", "coupon", "recovery"), [(0.0152, 0.01, 0.4), (0.03, 0.05, 0.25)])
def test_upfront_and_dv01_match_quantlib(spread, coupon, recovery):
    price = price_cds(DISCOUNT, MATURITY, coupon, spread=spread, recovery=recovery)
    level, wider = (quantlib_upfront(each, coupon, recovery) for each in (spread, spread + 1e-4))
    assert price.upfront == pytest.approx(level, abs=1e-8)
    assert price.spread_dv01 == pytest.approx(wider - level, abs=1e-9)
    back = price_cds(DISCOUNT, MATURITY, coupon, upfront=level, recovery=recovery)
    assert back.spread == pytest.approx(spread, abs=1e-8)


def test_cash_is_net_of_the_days_since_the_last_coupon():
    price = price_cds(DISCOUNT, MATURITY, 0.05, upfront=0.02)
    assert (price.accrued_days, price.settlement) == (45, date(2024, 5, 8))  # 20 March to 3 May, inclusive
    assert price.cash == pytest.approx(0.02 - 0.05 * 45 / 360)
    assert price.price == pytest.approx(0.98)


@pytest.mark.parametrize("quote", [{}, {"spread": 0.01, "upfront": 0.0}])
def test_exactly_one_quote_is_needed(quote):
    with pytest.raises(InputError, match="one of the two"):
        price_cds(DISCOUNT, MATURITY, 0.01, **quote)
