"""A single CDS: its value on a curve, and the ISDA conversion between quoted spread and upfront."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from cdo_models.arrays import Floats
from cdo_models.errors import InputError
from cdo_models.market import isda
from cdo_models.market.discount import DiscountCurve
from cdo_models.market.survival import SurvivalCurve

_FLAT = np.array([np.inf])


@dataclass(frozen=True)
class CdsLegs:
    """Values at cash settlement, per unit of notional."""

    protection: float
    annuity: float  # of a unit coupon, clean of accrued

    @property
    def par_spread(self) -> float:
        return self.protection / self.annuity

    def upfront(self, coupon: float) -> float:
        """What the buyer of protection pays, clean."""
        return self.protection - coupon * self.annuity


def cds_legs(discount: DiscountCurve, curve: SurvivalCurve, maturity: date) -> CdsLegs:
    """The legs of the standard contract to that maturity, traded on the discount curve's date."""
    contract = isda.resolve(discount, maturity, curve.knots)
    protection, annuity = isda.legs(contract, np.array([curve.hazards]))
    return CdsLegs(float((1 - curve.recovery) * protection[0]), float(annuity[0]))


def upfront_from_spread(
    discount: DiscountCurve, maturity: date, spread: ArrayLike, coupon: ArrayLike, recovery: ArrayLike = 0.4
) -> Floats:
    """The clean upfront of a quoted spread. The numbers broadcast against each other."""
    protection, annuity = _flat_legs(discount, maturity, spread, 0.0, recovery)
    return protection - np.asarray(coupon) * annuity


def spread_from_upfront(
    discount: DiscountCurve, maturity: date, upfront: ArrayLike, coupon: ArrayLike, recovery: ArrayLike = 0.4
) -> Floats:
    """The quoted spread of a clean upfront. The numbers broadcast against each other."""
    protection, annuity = _flat_legs(discount, maturity, coupon, upfront, recovery)
    return protection / annuity


def _flat_legs(
    discount: DiscountCurve, maturity: date, coupon: ArrayLike, upfront: ArrayLike, recovery: ArrayLike
) -> tuple[Floats, Floats]:
    """The legs on the flat hazard curve at which the coupon has that upfront."""
    terms = np.broadcast_arrays(coupon, upfront, recovery)
    coupons, upfronts, recoveries = (np.array(term, dtype=float).ravel() for term in terms)
    if not (np.isfinite(coupons + upfronts).all() and ((recoveries >= 0) & (recoveries < 1)).all()):
        raise InputError("A CDS needs finite quotes and a recovery of at least 0% and under 100%.")
    contract = isda.resolve(discount, maturity, _FLAT)
    hazards = np.empty((len(coupons), 1))
    outcomes = isda.solve_hazards(contract, hazards, recoveries, 0, coupons, upfronts)
    protection, annuity = isda.legs(contract, hazards)
    protection *= 1 - recoveries
    for i in np.flatnonzero(outcomes != isda.SOLVED):
        limit = "least" if outcomes[i] == isda.FLOORED else "most"
        raise InputError(
            f"No hazard gives a CDS to {maturity} an upfront of {100 * upfronts[i]:g}% with "
            f"{1e4 * coupons[i]:g} bp running; {100 * (protection[i] - coupons[i] * annuity[i]):.4f}% is the "
            f"{limit} at {100 * recoveries[i]:g}% recovery."
        )
    return protection.reshape(terms[0].shape), annuity.reshape(terms[0].shape)
