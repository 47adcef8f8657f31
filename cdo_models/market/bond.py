"""Fixed-coupon bullet bonds: their schedules, accrued interest and prices on a survival curve."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from enum import StrEnum
from itertools import pairwise
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from cdo_models.arrays import Floats
from cdo_models.errors import InputError
from cdo_models.market.dates import add_business_days, add_months, following, thirty_360, years_between
from cdo_models.market.discount import DiscountCurve

SETTLEMENT_DAYS = 2
_DEFAULT_STEP = 1 / 24  # recovery is discounted from the middle of steps no longer than this
_DAY = timedelta(days=1)


class DayCount(StrEnum):
    THIRTY_360 = "30/360"
    THIRTY_E_360 = "30E/360"
    ACT_360 = "ACT/360"
    ACT_365F = "ACT/365F"
    ACT_ACT = "ACT/ACT"  # ICMA: days over the days of the period


class Survival(Protocol):
    def survival(self, times: ArrayLike) -> Floats: ...


@dataclass(frozen=True, slots=True)
class Bond:
    """Coupon dates step back from maturity, and stay on month ends if it is one. Face value is 1."""

    coupon: float
    maturity: date
    frequency: int = 2
    day_count: DayCount = DayCount.THIRTY_360

    def __post_init__(self) -> None:
        if self.frequency not in (1, 2, 3, 4, 6, 12):
            raise InputError(f"A bond pays 1, 2, 3, 4, 6 or 12 coupons a year, not {self.frequency}.")
        if self.day_count not in list(DayCount):
            raise InputError(f"The day count {self.day_count} is not one of {', '.join(DayCount)}.")
        if not 0 <= self.coupon < math.inf:
            raise InputError(f"The coupon {100 * self.coupon:g}% is not a number from 0 up.")

    def coupon_dates(self, settlement: date) -> list[date]:
        """Unmoved, from the last one on or before ``settlement`` through maturity."""
        if self.maturity <= settlement:
            raise InputError(f"The bond matures on {self.maturity}, not after settlement on {settlement}.")
        month_end = self.maturity < date.max and (self.maturity + _DAY).day == 1
        dates = [self.maturity]
        while dates[-1] > settlement:
            back = -len(dates) * (12 // int(self.frequency))
            dates.append(
                add_months(self.maturity + _DAY, back) - _DAY
                if month_end
                else add_months(self.maturity, back)
            )
        return dates[::-1]

    def accrued(self, settlement: date) -> float:
        start, end = self.coupon_dates(settlement)[:2]
        return self.coupon * self._years(start, settlement, end)

    def cashflows(self, settlement: date) -> list[tuple[date, float]]:
        """What is still to be paid, on dates moved past weekends."""
        by_days = self.day_count in (DayCount.ACT_360, DayCount.ACT_365F)
        return [
            (
                following(end),
                self.coupon * (self._years(start, end, end) if by_days else 1 / self.frequency)
                + (end == self.maturity),
            )
            for start, end in pairwise(self.coupon_dates(settlement))
        ]

    def _years(self, start: date, day: date, period_end: date) -> float:
        match self.day_count:
            case DayCount.THIRTY_360:
                return thirty_360(start, day)
            case DayCount.THIRTY_E_360:
                return thirty_360(start, day.replace(day=min(day.day, 30)))
            case DayCount.ACT_360:
                return (day - start).days / 360
            case DayCount.ACT_365F:
                return years_between(start, day)
        return (day - start).days / (period_end - start).days / self.frequency


@dataclass(frozen=True, eq=False)
class BondPricer:
    """Clean prices as a linear function of survival, so that a fit resolves the schedules once."""

    times: Floats  # from 0
    weights: Floats  # [bond, time]

    @classmethod
    def of(
        cls, discount: DiscountCurve, bonds: Sequence[Bond], recovery: float, settlement: date
    ) -> "BondPricer":
        """On default the holder gets ``recovery`` of par at once, and loses the accrued interest."""
        flows = [
            np.array(
                [(years_between(discount.date, day), paid) for day, paid in bond.cashflows(settlement)]
            ).T
            for bond in bonds
        ]
        steps = np.arange(0.0, max(paid_at[-1] for paid_at, _ in flows), _DEFAULT_STEP)
        times = np.unique(np.concatenate([steps, *(paid_at for paid_at, _ in flows)]))
        to_settlement = discount.factor(years_between(discount.date, settlement))
        factors = discount.factor(times) / to_settlement
        recovered = recovery * discount.factor((times[:-1] + times[1:]) / 2) / to_settlement
        weights = np.zeros((len(bonds), len(times)))
        for row, bond, (paid_at, amounts) in zip(weights, bonds, flows, strict=True):
            columns = np.searchsorted(times, paid_at)
            last = int(np.max(columns))
            row[columns] = amounts * factors[columns]
            row[:last] += recovered[:last]
            row[1 : last + 1] -= recovered[:last]
            row[0] -= bond.accrued(settlement)
        return cls(times, weights)

    def prices(self, curve: Survival) -> Floats:
        return self.weights @ curve.survival(self.times)


def bond_price(
    discount: DiscountCurve,
    bond: Bond,
    curve: Survival,
    recovery: float = 0.4,
    settlement_days: int = SETTLEMENT_DAYS,
) -> float:
    """The clean price, per unit of face value, for settlement that many weekdays after the curve's date."""
    settlement = add_business_days(discount.date, settlement_days)
    return float(BondPricer.of(discount, [bond], recovery, settlement).prices(curve)[0])
