"""QuantLib's ISDA bootstrap, and its engine as the judge of any curve."""

import market
import QuantLib as ql

TODAY, CALENDAR, CLOCK = ql.Date.from_date(market.DAY), ql.WeekendsOnly(), ql.Actual365Fixed()
ql.Settings.instance().evaluationDate = TODAY
DISCOUNT = ql.YieldTermStructureHandle(ql.FlatForward(TODAY, market.RATE, CLOCK))


def bootstrap(spreads):
    """Each name's (date, hazard) nodes."""
    terms = (
        0,
        CALENDAR,
        ql.Quarterly,
        ql.Following,
        ql.DateGeneration.CDS2015,
        ql.Actual360(),
        market.RECOVERY,
    )
    style = (DISCOUNT, True, True, ql.Date(), ql.Actual360(True), True, ql.CreditDefaultSwap.ISDA)
    tenors = [ql.Period(tenor) for tenor in market.TENORS]
    curves = []
    for row in spreads.tolist():
        helpers = [
            ql.SpreadCdsHelper(spread, tenor, *terms, *style)
            for spread, tenor in zip(row, tenors, strict=True)
        ]
        curves.append(ql.PiecewiseFlatHazardRate(TODAY, helpers, CLOCK).nodes()[1:])
    return curves


def worst_miss_bp(curves, spreads):
    misses = []
    for nodes, row in zip(curves, spreads, strict=True):
        days = [day if isinstance(day, ql.Date) else ql.Date.from_date(day) for day, _ in nodes]
        survival = ql.HazardRateCurve([TODAY, *days], [0.0, *(hazard for _, hazard in nodes)], CLOCK)
        survival.enableExtrapolation()
        engine = ql.IsdaCdsEngine(
            ql.DefaultProbabilityTermStructureHandle(survival), market.RECOVERY, DISCOUNT
        )
        for tenor, spread in zip(market.TENORS, row, strict=True):
            maturity = ql.cdsMaturity(TODAY, ql.Period(tenor), ql.DateGeneration.CDS2015)
            rules = (CALENDAR, ql.Following, ql.Unadjusted, ql.DateGeneration.CDS2015, False)
            swap = ql.CreditDefaultSwap(
                *(ql.Protection.Buyer, 1.0, spread, ql.Schedule(TODAY, maturity, ql.Period("3M"), *rules)),
                *(ql.Following, ql.Actual360(), True, True, TODAY, ql.FaceValueClaim(), ql.Actual360(True)),
            )
            swap.setPricingEngine(engine)
            misses.append(1e4 * abs(swap.fairSpread() - spread))
    return max(misses)
