"""Peng and Kou's exact simulation of the conditional survival model: the cross-check on its quadrature."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cdo_models.arrays import Floats
from cdo_models.errors import InputError
from cdo_models.loss.marginals import Marginals
from cdo_models.models.dynamic.factors import Factor
from cdo_models.models.dynamic.loadings import largest_loadings
from cdo_models.pricing.structure import Structure

_BATCH = 4000


@dataclass(frozen=True, eq=False)
class Estimate:
    value: Floats
    standard_error: Floats


@dataclass(frozen=True, eq=False)
class _Draw:
    """A batch of paths at one date."""

    time: int
    ratio: Floats  # conditional over unconditional survival, as [path, group]
    defaulted: Floats  # 0 or 1, as [path, name]


def simulate_upfronts(
    market: Factor, structure: Structure, paths: int = 50_000, seed: int = 0, *, control: bool = True
) -> Estimate:
    """Each tranche's upfront at its running coupon (the paper's 3.2).

    With ``control``, the pool's loss at each date, whose mean is known, is a control variate.
    """
    marginals, legs, strikes = structure.marginals, structure.weights, structure.strikes
    sizes = np.repeat(marginals.weights, marginals.counts)
    recovery = np.repeat(marginals.recovery, marginals.counts)
    amounts = np.column_stack((sizes * (1 - recovery), sizes * recovery))
    totals: list[list[Floats]] = [[] for _ in marginals.times]
    for draw in _draws(market, marginals, paths, seed):
        totals[draw.time].append(draw.defaulted @ amounts)

    upfronts = np.tile(-structure.coupons * legs.riskless_annuity, (paths, 1))
    surprises = np.empty((paths, len(totals)))
    for time, batches in enumerate(totals):
        loss, recovered = np.vstack(batches).T
        lost = structure.per_tranche(np.minimum(loss[:, None], strikes))
        repaid = structure.per_tranche(np.maximum(recovered[:, None] - (1 - strikes), 0.0))
        upfronts += legs.protection[time] * lost + structure.coupons * legs.annuity[time] * (lost + repaid)
        surprises[:, time] = loss - marginals.expected_loss[time]
    if control:
        upfronts -= surprises @ np.linalg.lstsq(surprises - surprises.mean(axis=0), upfronts)[0]
    return Estimate(upfronts.mean(axis=0), upfronts.std(axis=0, ddof=1) / np.sqrt(paths))


def simulate_sensitivities(
    market: Factor, structure: Structure, paths: int = 50_000, seed: int = 0
) -> Estimate:
    """The slope of each tranche's expected loss in a name's survival to that date (the paper's Lemma 3).

    As [time, group, tranche], per unit of tranche notional, with the loadings held as they are.
    """
    marginals, strikes = structure.marginals, structure.strikes
    amounts = marginals.weights * (1 - marginals.recovery)
    firsts = np.cumsum(marginals.counts) - marginals.counts
    sums = np.zeros((2, *marginals.probability.shape, len(structure.quotes)))
    for draw in _draws(market, marginals, paths, seed):
        loss = draw.defaulted @ np.repeat(amounts, marginals.counts)
        others = loss[:, None] - draw.defaulted[:, firsts] * amounts
        added = np.clip(strikes - others[:, :, None], 0.0, amounts[:, None])
        slopes = -draw.ratio[:, :, None] * structure.per_tranche(added)
        sums[:, draw.time] += slopes.sum(axis=0), (slopes**2).sum(axis=0)
    mean, square = sums / paths
    return Estimate(mean, np.sqrt(np.maximum(square - mean**2, 0.0) / (paths - 1)))


def _draws(market: Factor, marginals: Marginals, paths: int, seed: int) -> Iterator[_Draw]:
    if paths < 100:
        raise InputError(f"A standard error needs at least 100 paths, not {paths}.")
    rng, times = np.random.default_rng(seed), marginals.times
    loadings = largest_loadings(market, times, marginals.probability)
    exponents = market.sampled_exponent(loadings, times)
    for done in range(0, paths, _BATCH):
        for time, values in enumerate(market.sample(times, min(_BATCH, paths - done), rng)):
            ratio = np.exp(exponents[time] - np.outer(values, loadings))
            survival = np.repeat(ratio * (1 - marginals.probability[time]), marginals.counts, axis=1)
            yield _Draw(time, ratio, (rng.random(survival.shape) >= survival).astype(float))
