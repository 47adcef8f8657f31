"""The legs of a tranche, which are linear in its expected losses."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from cdo_models.arrays import Floats
from cdo_models.loss.states import BaseLosses
from cdo_models.market.discount import DiscountCurve
from cdo_models.market.schedule import cds_schedule


@dataclass(frozen=True, eq=False)
class Legs:
    """Values at cash settlement, one for each of several tranches."""

    protection: Floats
    annuity: Floats  # of a unit coupon, clean of accrued

    @property
    def par_spread(self) -> Floats:
        return self.protection / self.annuity

    def upfront(self, coupon: Floats | float) -> Floats:
        """What the buyer of protection pays, clean."""
        return self.protection - coupon * self.annuity


@dataclass(frozen=True, eq=False)
class LegWeights:
    """What a unit of notional gone by each of ``times`` adds to protection and takes from the annuity."""

    times: Floats
    protection: Floats
    annuity: Floats
    riskless_annuity: float

    @classmethod
    def standard(cls, discount: DiscountCurve, maturity: date) -> "LegWeights":
        """The CDS schedule, with losses paid mid-period and premium on the period's average notional."""
        schedule = cds_schedule(discount.date, maturity)
        settlement = discount.factor(schedule.settlement)
        middles = (np.maximum(schedule.starts, 0.0) + schedule.ends) / 2
        paid = discount.factor(schedule.payments) / settlement
        # What has accrued already is earned on today's notional, whatever happens next.
        accruals = schedule.accruals.copy()
        accruals[0] -= schedule.accrued
        return cls.of_periods(
            schedule.ends,
            discount.factor(middles) / settlement,
            accruals * paid,
            float(schedule.accrued * (paid[0] - 1)),
        )

    @classmethod
    def of_periods(
        cls, ends: Floats, loss_values: Floats, coupon_values: Floats, extra: float = 0.0
    ) -> "LegWeights":
        """From the value of a unit lost in each period, and of each period's unit coupon."""
        return cls(
            ends,
            loss_values - np.append(loss_values[1:], 0.0),
            (coupon_values + np.append(coupon_values[1:], 0.0)) / 2,
            float(coupon_values.sum()) + extra,
        )

    def base_legs(self, losses: BaseLosses, strikes: Floats) -> Legs:
        """The tranches from 0 to each strike, per unit of the pool's notional."""
        shed = self.annuity @ (losses.lost + losses.repaid)
        return Legs(self.protection @ losses.lost, self.riskless_annuity * strikes - shed)
