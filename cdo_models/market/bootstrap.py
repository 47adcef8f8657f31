"""Survival curves from CDS quotes, for a whole pool at once."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from functools import partial

import numpy as np

from cdo_models.arrays import Floats
from cdo_models.errors import InputError
from cdo_models.market import isda
from cdo_models.market.cds import upfront_from_spread
from cdo_models.market.dates import cds_maturity, years_between
from cdo_models.market.discount import DiscountCurve
from cdo_models.market.quotes import CdsQuote, NameQuotes, QuoteType
from cdo_models.market.survival import Pillar, PillarStatus, SurvivalCurve, exposure

STATUS_OF_OUTCOME = {
    isda.SOLVED: PillarStatus.OK,
    isda.FLOORED: PillarStatus.FLOORED,
    isda.UNATTAINABLE: PillarStatus.UNATTAINABLE,
}
_pillar = partial(tuple.__new__, Pillar)  # as Pillar._make, at a third of the cost


def bootstrap_survival_curves(discount: DiscountCurve, names: Sequence[NameQuotes]) -> list[SurvivalCurve]:
    """One curve a name, in the order given. A quote that no hazard reprices is marked on its pillar."""
    dated = [by_maturity(discount.date, name) for name in names]
    batches = defaultdict(list)
    for position, quotes in enumerate(dated):
        batches[tuple(quotes)].append(position)
    curves: dict[int, SurvivalCurve] = {}
    for batch in batches.values():
        solved = _bootstrap_batch(discount, [names[i] for i in batch], [dated[i] for i in batch])
        curves.update(zip(batch, solved, strict=True))
    return [curves[position] for position in range(len(names))]


def by_maturity(trade_date: date, name: NameQuotes) -> dict[date, CdsQuote]:
    """A name's quotes, shortest first."""
    if not 0 <= name.recovery < 1:
        raise InputError(f"{name.ticker}: recovery {100 * name.recovery:g}% is not from 0% to under 100%.")
    if not name.quotes:
        raise InputError(f"{name.ticker} has no quotes on {trade_date}.")
    quotes: dict[date, CdsQuote] = {}
    last, in_order = trade_date, True
    for quote in name.quotes:
        maturity = quote.maturity or cds_maturity(trade_date, quote.tenor)
        if maturity <= trade_date:
            raise InputError(f"{name.ticker} {quote.tenor} matures on {maturity}, not after {trade_date}.")
        if maturity in quotes:
            raise InputError(
                f"{name.ticker} on {trade_date}: the {quotes[maturity].tenor} and {quote.tenor} quotes both "
                f"mature on {maturity}."
            )
        quotes[maturity] = quote
        last, in_order = maturity, in_order and maturity > last
    return quotes if in_order else dict(sorted(quotes.items()))


def coupons_and_upfronts(
    discount: DiscountCurve, maturity: date, quotes: Sequence[CdsQuote], recovery: Floats
) -> tuple[Floats, Floats]:
    """Quotes of any style as the coupons and clean upfronts that they stand for."""
    coupon = np.array(
        [quote.spread if quote.coupon is None else quote.coupon for quote in quotes], dtype=float
    )
    upfront, quoted = np.zeros(len(quotes)), []
    for position, quote in enumerate(quotes):
        if quote.coupon is None:
            continue
        if quote.upfront is not None:
            upfront[position] = quote.upfront
        elif quote.quote_type == QuoteType.QUOTED:
            quoted.append(position)
        else:
            coupon[position] = quote.spread
    if quoted:
        spreads = np.array([quotes[position].spread for position in quoted], dtype=float)
        upfront[quoted] = upfront_from_spread(discount, maturity, spreads, coupon[quoted], recovery[quoted])
    return coupon, upfront


def _bootstrap_batch(
    discount: DiscountCurve, names: list[NameQuotes], quotes: list[dict[date, CdsQuote]]
) -> list[SurvivalCurve]:
    """Names that are quoted at the same maturities share their contracts."""
    maturities = list(quotes[0])
    knots = np.array([years_between(discount.date, maturity) for maturity in maturities])
    recovery = np.array([name.recovery for name in names], dtype=float)
    hazards = np.zeros((len(names), len(knots)))
    columns = []
    for piece, maturity in enumerate(maturities):
        contract = isda.resolve(discount, maturity, knots)
        column = [dated[maturity] for dated in quotes]
        coupons, upfronts = coupons_and_upfronts(discount, maturity, column, recovery)
        outcomes = isda.solve_hazards(contract, hazards, recovery, piece, coupons, upfronts)
        protection, annuity = isda.legs(contract, hazards)
        protection *= 1 - recovery
        columns.append(
            zip(
                [quote.tenor for quote in column],
                [maturity] * len(names),
                hazards[:, piece].tolist(),
                np.exp(-(hazards * exposure(knots, knots[piece])).sum(axis=1)).tolist(),
                (protection / annuity).tolist(),
                [STATUS_OF_OUTCOME[outcome] for outcome in outcomes.tolist()],
                (protection - coupons * annuity - upfronts).tolist(),
                strict=True,
            )
        )
    return [
        SurvivalCurve(name.ticker, name.recovery, knots, row, tuple(map(_pillar, pillars)))
        for name, row, pillars in zip(names, hazards, zip(*columns, strict=True), strict=True)
    ]
