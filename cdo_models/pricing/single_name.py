"""The ISDA converter: what changes hands when a standard CDS trades at a quoted spread or an upfront."""

from dataclasses import dataclass
from datetime import date, timedelta

from cdo_models.errors import InputError
from cdo_models.market.cds import spread_from_upfront, upfront_from_spread
from cdo_models.market.discount import DiscountCurve
from cdo_models.market.schedule import cds_schedule

_BASIS_POINT = 1e-4


@dataclass(frozen=True)
class CdsPrice:
    """Per unit of notional, at cash settlement, for the buyer of protection."""

    spread: float  # quoted: the par spread of a flat hazard curve
    upfront: float  # clean
    accrued: float  # the buyer gets it back, and then pays the first coupon in full
    accrued_days: int
    settlement: date
    spread_dv01: float  # the rise in upfront when the quoted spread rises by one basis point

    @property
    def cash(self) -> float:
        """What the buyer pays at settlement."""
        return self.upfront - self.accrued

    @property
    def price(self) -> float:
        """Clean, as for a bond."""
        return 1 - self.upfront


def price_cds(
    discount: DiscountCurve,
    maturity: date,
    coupon: float,
    *,
    spread: float | None = None,
    upfront: float | None = None,
    recovery: float = 0.4,
) -> CdsPrice:
    """From either the quoted spread or the clean upfront. The trade date is the discount curve's."""
    if upfront is not None and spread is None:
        spread = float(spread_from_upfront(discount, maturity, upfront, coupon, recovery))
    elif spread is None or upfront is not None:
        raise InputError("A CDS is priced from its spread or from its upfront: give one of the two.")
    level, wider = upfront_from_spread(discount, maturity, [spread, spread + _BASIS_POINT], coupon, recovery)
    schedule = cds_schedule(discount.date, maturity)
    return CdsPrice(
        spread=spread,
        upfront=float(level) if upfront is None else upfront,
        accrued=coupon * schedule.accrued,
        accrued_days=schedule.accrued_days,
        settlement=discount.date + timedelta(days=round(365 * schedule.settlement)),
        spread_dv01=float(wider - level),
    )
