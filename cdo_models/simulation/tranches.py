"""Tranche prices from simulated default times, with their standard errors."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cdo_models.arrays import Floats
from cdo_models.market.discount import DiscountCurve
from cdo_models.market.pool import Pool
from cdo_models.market.quotes import TrancheQuote
from cdo_models.models.base import Values
from cdo_models.pricing.structure import Structure
from cdo_models.simulation.default_times import default_time_batches


class Estimate(NamedTuple):
    value: float
    error: float  # one standard error


@dataclass(frozen=True)
class SimulatedTranche:
    """Per unit of the tranche's outstanding notional."""

    quote: TrancheQuote
    upfront: Estimate  # at the quote's running spread
    par_spread: Estimate
    protection: Estimate
    annuity: Estimate


def simulate_tranches(
    model: str,
    values: Values,
    pool: Pool,
    discount: DiscountCurve,
    maturity: date,
    quotes: Sequence[TrancheQuote],
    *,
    paths: int = 100_000,
    seed: int = 0,
    correlation: ArrayLike | None = None,
) -> tuple[SimulatedTranche, ...]:
    """One for each quote, under the conventions of the recursion: a loss is paid in the middle of its period.

    For ``gaussian`` and ``student_t``, a full ``correlation`` matrix may take the place of the one value.
    """
    structure = Structure.of(pool, discount, maturity, quotes)
    batches = default_time_batches(model, values, pool, paths, seed, correlation)
    protection, annuity = np.hstack([_path_legs(structure, pool, times) for times in batches])
    return tuple(_summary(*legs) for legs in zip(quotes, protection.T, annuity.T, strict=True))


def _path_legs(structure: Structure, pool: Pool, default_times: Floats) -> Floats:
    """Protection and annuity, as [leg, path, tranche]."""
    weights, strikes, paths = structure.weights, structure.strikes, len(default_times)
    path, name = np.nonzero(default_times <= weights.times[-1])
    cell = np.searchsorted(weights.times, default_times[path, name]) * paths + path

    def total(amounts: Floats) -> Floats:
        by_period = np.bincount(cell, amounts[name], len(weights.times) * paths).reshape(-1, paths, 1)
        return by_period.cumsum(axis=0)

    lost = np.minimum(total(pool.weights * (1 - pool.recovery)), strikes)
    repaid = np.maximum(total(pool.weights * pool.recovery) - (1 - strikes), 0.0)
    annuity = weights.riskless_annuity * strikes - np.tensordot(weights.annuity, lost + repaid, 1)
    return structure.per_tranche(np.array([np.tensordot(weights.protection, lost, 1), annuity]))


def _summary(quote: TrancheQuote, protection: Floats, annuity: Floats) -> SimulatedTranche:
    # The par spread is a ratio of means, not a mean of ratios, and its error that of its linearisation.
    spread = float(protection.mean() / annuity.mean())
    spread_error = _estimate((protection - spread * annuity) / annuity.mean()).error
    return SimulatedTranche(
        quote,
        _estimate(protection - quote.running * annuity),
        Estimate(spread, spread_error),
        _estimate(protection),
        _estimate(annuity),
    )


def _estimate(samples: Floats) -> Estimate:
    return Estimate(float(samples.mean()), float(samples.std(ddof=1) / np.sqrt(len(samples))))
