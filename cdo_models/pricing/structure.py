"""Tranches on a pool, resolved once to times, strikes and leg weights, and then priced many times."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from cdo_models.arrays import Floats, Ints
from cdo_models.errors import InputError
from cdo_models.loss.marginals import Marginals
from cdo_models.market.discount import DiscountCurve
from cdo_models.market.pool import Pool
from cdo_models.market.quotes import Strip, TrancheQuote
from cdo_models.pricing.legs import Legs, LegWeights

_NOTHING = 1e-12


@dataclass(frozen=True, eq=False)
class Structure:
    """Tranches of one maturity. A tranche is the difference of the base tranches at its two strikes."""

    quotes: tuple[TrancheQuote, ...]
    marginals: Marginals
    weights: LegWeights
    strikes: Floats  # on the live pool, distinct and increasing
    lower: Ints  # each tranche's attachment and detachment, as positions in strikes
    upper: Ints
    coupons: Floats
    upfronts: Floats  # as quoted: zero for a par spread

    @classmethod
    def of(
        cls, pool: Pool, discount: DiscountCurve, maturity: date, quotes: Sequence[TrancheQuote]
    ) -> "Structure":
        weights = LegWeights.standard(discount, maturity)
        return cls.on(Marginals.of(pool, weights.times), weights, quotes)

    @classmethod
    def on(cls, marginals: Marginals, weights: LegWeights, quotes: Sequence[TrancheQuote]) -> "Structure":
        edges = marginals.live_strike(
            np.array([(quote.attach, quote.detach) for quote in quotes], dtype=float)
        )
        for quote, (attach, detach) in zip(quotes, edges, strict=True):
            if detach - attach < _NOTHING:
                raise InputError(f"Defaults have left nothing of the {quote.label} tranche.")
        strikes = np.unique(edges)
        lower, upper = np.searchsorted(strikes, edges).T
        coupons = np.array([quote.running for quote in quotes], dtype=float)
        upfronts = np.array([quote.upfront or 0.0 for quote in quotes], dtype=float)
        return cls(tuple(quotes), marginals, weights, strikes, lower, upper, coupons, upfronts)

    @property
    def widths(self) -> Floats:
        return self.strikes[self.upper] - self.strikes[self.lower]

    def per_tranche(self, base: Floats) -> Floats:
        """Amounts for base tranches, on the last axis, per unit of each tranche's live notional."""
        return (base[..., self.upper] - base[..., self.lower]) / self.widths

    def tranche_legs(self, base: Legs) -> Legs:
        return Legs(self.per_tranche(base.protection), self.per_tranche(base.annuity))

    def errors(self, legs: Legs) -> Floats:
        """Model minus market upfront, at the quoted running spread."""
        return legs.upfront(self.coupons) - self.upfronts


def is_live(pool: Pool, tranche: TrancheQuote) -> bool:
    """Whether defaults have left anything of it."""
    return bool(np.ptp(pool.live_strike(np.array([tranche.attach, tranche.detach]))) >= _NOTHING)


def live_structure(pool: Pool, discount: DiscountCurve, strip: Strip) -> tuple[Structure, list[TrancheQuote]]:
    """The tranches of a strip that defaults have not wiped out, and those that they have."""
    gone = [quote for quote in strip.quotes if not is_live(pool, quote)]
    live = [quote for quote in strip.quotes if quote not in gone]
    return Structure.of(pool, discount, strip.maturity, live or gone), gone
