"""How well one date's fit prices, and hedges, the next date's quotes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from cdo_models.calibration.calibrator import reprice
from cdo_models.calibration.result import TrancheFit
from cdo_models.market.discount import DiscountCurve
from cdo_models.market.pool import Pool
from cdo_models.market.quotes import Strip, TrancheQuote


class Market(NamedTuple):
    """All that a model is fitted to."""

    pool: Pool
    discount: DiscountCurve
    strip: Strip


@dataclass(frozen=True)
class OutOfSample:
    """Profits are the protection buyer's, per unit of the tranche's notional on the previous date."""

    quote: TrancheQuote
    error: float | None  # model minus market upfront
    profit: float | None = None  # None unless the tranche is quoted on both dates
    hedged_profit: float | None = None  # with the previous date's delta of index protection sold


def score_out_of_sample(
    model: str,
    values: Mapping[str, float],
    deltas: Mapping[tuple[float, float], float | None],
    previous: Market,
    market: Market,
) -> tuple[OutOfSample, ...]:
    """``values`` and ``deltas`` (by attachment and detachment) are those fitted to ``previous``.

    A tranche that the previous fit could not reach has no error: the fit says nothing about it.
    """
    earlier = {(quote.attach, quote.detach): quote for quote in previous.strip.quotes}
    index = _index_profit(previous, market)
    scores = []
    for fit in reprice(model, values, *market):
        strikes = fit.quote.attach, fit.quote.detach
        if strikes not in earlier:
            scores.append(OutOfSample(fit.quote, fit.error))
        elif (delta := deltas.get(strikes)) is None or fit.annuity is None:
            scores.append(OutOfSample(fit.quote, None))
        else:
            profit = _tranche_profit(earlier[strikes], fit, fit.annuity, previous, market)
            scores.append(OutOfSample(fit.quote, fit.error, profit, profit - delta * index))
    return tuple(scores)


def _accrual(previous: Market, market: Market) -> float:
    return (market.discount.date - previous.discount.date).days / 360


def _index_profit(previous: Market, market: Market) -> float:
    """Of protection bought at the par spread: its value now, the defaults paid, less the premium."""
    coupon = previous.pool.index_legs(previous.discount, previous.strip.maturity).par_spread
    value = market.pool.index_legs(market.discount, previous.strip.maturity).upfront(coupon)
    gained = value * market.pool.factor + market.pool.lost - previous.pool.lost
    return gained / previous.pool.factor - coupon * _accrual(previous, market)


def _tranche_profit(
    bought: TrancheQuote, fit: TrancheFit, annuity: float, previous: Market, market: Market
) -> float:
    """The market's own move. The model's annuity only puts today's quote on the coupon that was traded."""
    value = fit.market_upfront + (fit.quote.running - bought.running) * annuity
    gained = (
        value * _outstanding(bought, market.pool) + _lost(bought, market.pool) - _lost(bought, previous.pool)
    )
    paid = (bought.upfront or 0.0) + bought.running * _accrual(previous, market)
    return gained / _outstanding(bought, previous.pool) - paid


def _lost(tranche: TrancheQuote, pool: Pool) -> float:
    return min(max(pool.lost, tranche.attach), tranche.detach) - tranche.attach


def _outstanding(tranche: TrancheQuote, pool: Pool) -> float:
    return max(min(tranche.detach, 1 - pool.recovered) - max(tranche.attach, pool.lost), 0.0)
