"""The names behind a tranche, and their adjustment to the index."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from cdo_models.arrays import Floats
from cdo_models.errors import InputError
from cdo_models.market import isda
from cdo_models.market.bootstrap import STATUS_OF_OUTCOME, by_maturity, coupons_and_upfronts
from cdo_models.market.cds import CdsLegs
from cdo_models.market.dates import years_between
from cdo_models.market.discount import DiscountCurve
from cdo_models.market.membership import resolve_membership
from cdo_models.market.notes import Note
from cdo_models.market.quotes import Constituent, NameQuotes
from cdo_models.market.survival import SurvivalCurve, exposure


@dataclass(frozen=True, eq=False)
class Pool:
    """The live names, with hazards on shared knots, and what defaults have already taken."""

    tickers: tuple[str, ...]
    weights: Floats  # shares of the live notional
    recovery: Floats
    knots: Floats
    hazards: Floats  # [name, knot]
    lost: float = 0.0  # shares of the original notional
    recovered: float = 0.0
    notes: tuple[Note, ...] = ()

    @classmethod
    def of(cls, curves: Sequence[SurvivalCurve], weights: Sequence[float] | None = None) -> "Pool":
        """The curves as they are, in equal shares or in proportion to ``weights``."""
        shares = np.ones(len(curves)) if weights is None else np.array(weights, dtype=float)
        if not curves or shares.shape != (len(curves),) or not (shares > 0).all():
            raise InputError("A pool needs at least one curve, and one positive weight for each.")
        knots = np.unique(np.concatenate([curve.knots for curve in curves]))
        return cls(
            tickers=tuple(curve.ticker for curve in curves),
            weights=shares / shares.sum(),
            recovery=np.array([curve.recovery for curve in curves], dtype=float),
            knots=knots,
            hazards=np.array([curve.hazards_on(knots) for curve in curves]),
        )

    @property
    def factor(self) -> float:
        """The live share of the original notional."""
        return 1 - self.lost - self.recovered

    def live_strike(self, strike: Floats) -> Floats:
        """Strikes on the original notional as strikes on the live pool."""
        return np.clip((strike - self.lost) / self.factor, 0.0, 1.0)

    def default_probability(self, times: Floats) -> Floats:
        """[time, name]"""
        return -np.expm1(-np.einsum("tk,nk->tn", exposure(self.knots, times), self.hazards))

    def index_legs(self, discount: DiscountCurve, maturity: date) -> CdsLegs:
        """The legs of an index on these names, per unit of live notional."""
        protection, annuity = isda.legs(isda.resolve(discount, maturity, self.knots), self.hazards)
        return CdsLegs(
            float(self.weights @ ((1 - self.recovery) * protection)), float(self.weights @ annuity)
        )


def build_pool(
    discount: DiscountCurve,
    index: NameQuotes,
    *,
    size: int | None = None,
    constituents: Sequence[Constituent] = (),
    curves: Mapping[str, SurvivalCurve] | None = None,
    factor: float | None = None,
) -> Pool:
    """The pool of an index series on the discount curve's date, repricing each of the index's quotes.

    A constituent with no curve takes the average of the others. With no constituents there are ``size``
    equal names. ``factor`` is the index factor, which matters where the constituents do not explain it.
    """
    members = resolve_membership(discount.date, index, size, constituents, factor)
    curves = curves or {}
    notes = list(members.notes)
    known = [position for position, ticker in enumerate(members.tickers) if ticker in curves]
    if known:
        quoted = Pool.of([curves[members.tickers[i]] for i in known], [members.weights[i] for i in known])
        # An offset from the first name keeps equal recoveries equal to the last bit.
        recovery = quoted.recovery[0] + quoted.weights @ (quoted.recovery - quoted.recovery[0])
        filler = SurvivalCurve("", float(recovery), quoted.knots, quoted.weights @ quoted.hazards)
        notes += [
            Note("pool_average", f"{ticker} has no curve, and takes the pool's average.", ticker)
            for ticker in members.tickers
            if ticker not in curves
        ]
    elif index.quotes:
        filler = SurvivalCurve.flat("", 1.0, index.recovery)
        notes.append(Note("equal_names", f"All {len(members.tickers)} names take the index's curve."))
    else:
        raise InputError(f"{index.ticker} on {discount.date} has neither an index quote nor names' curves.")
    pool = Pool.of([curves.get(ticker, filler) for ticker in members.tickers], members.weights)
    if not index.quotes:
        notes.append(Note("unadjusted", "There is no index quote, so the names' curves are not adjusted."))
    pool = replace(
        pool, tickers=members.tickers, lost=members.lost, recovered=members.recovered, notes=tuple(notes)
    )
    return _adjust(pool, discount, index, report_factors=bool(known)) if index.quotes else pool


def _adjust(pool: Pool, discount: DiscountCurve, index: NameQuotes, *, report_factors: bool) -> Pool:
    """Scale the hazards by one factor for each index maturity, shortest first."""
    quotes = by_maturity(discount.date, index)
    ends = np.array([years_between(discount.date, maturity) for maturity in quotes])
    knots = np.union1d(pool.knots, ends)
    unscaled = np.ascontiguousarray(
        pool.hazards[:, np.minimum(np.searchsorted(pool.knots, knots), len(pool.knots) - 1)]
    )
    hazards, notes, piece = unscaled.copy(), list(pool.notes), 0
    for end, (maturity, quote) in zip(ends, quotes.items(), strict=True):
        coupon, upfront = coupons_and_upfronts(discount, maturity, [quote], np.array([index.recovery]))
        hazards[:, piece:] = unscaled[:, piece:]
        contract = isda.resolve(discount, maturity, knots)
        scale, outcome = isda.solve_scale(
            contract, hazards, pool.weights, pool.recovery, piece, coupon[0], upfront[0]
        )
        hazards[:, piece:] *= scale
        piece = int(np.searchsorted(knots, end)) + 1
        if outcome != isda.SOLVED:
            legs = replace(pool, knots=knots, hazards=hazards).index_legs(discount, maturity)
            miss = 100 * (legs.upfront(coupon[0]) - upfront[0])
            message = f"No hazards reprice the {quote.tenor} index quote; the pool is {miss:+.4f} points off."
            notes.append(Note(f"index_{STATUS_OF_OUTCOME[outcome]}", message))
        elif report_factors:
            message = (
                f"Hazards up to {maturity} are scaled by {scale:.6f} to reprice the {quote.tenor} index."
            )
            notes.append(Note("index_adjustment", message))
    return replace(pool, knots=knots, hazards=hazards, notes=tuple(notes))
