"""Tranche upfronts as linear functions of the loss surface: the chance of reaching each loss by each time."""

from dataclasses import dataclass

import numpy as np

from cdo_models.arrays import Floats
from cdo_models.loss.marginals import Marginals
from cdo_models.loss.states import BaseLosses
from cdo_models.pricing.structure import Structure


@dataclass(frozen=True, eq=False)
class Levels:
    """The losses that the pool may have, from 0 to its greatest. A surface is [level above 0, time]."""

    marginals: Marginals
    edges: Floats

    @classmethod
    def all(cls, marginals: Marginals, strikes: Floats) -> "Levels":
        """One for each number of defaults. Unequal names can lose any amount, so then the strikes too."""
        edges = np.linspace(0.0, marginals.maximum_loss, marginals.names + 1)
        amounts = marginals.weights * (1 - marginals.recovery)
        if np.ptp(amounts) > 1e-12 * amounts.max():
            kinks = _kinks(marginals, strikes)
            edges = np.union1d(edges, kinks[np.abs(kinks[:, None] - edges).min(axis=1) > 1e-7])
        return cls(marginals, edges)

    @classmethod
    def essential(cls, marginals: Marginals, strikes: Floats) -> "Levels":
        """Those on either side of a strike. Tranches are linear in between, so the rest change no price."""
        edges = cls.all(marginals, strikes).edges
        above = np.searchsorted(edges, _kinks(marginals, strikes))
        return cls(marginals, edges[np.unique(np.r_[0, above - 1, above, len(edges) - 1])])

    def lost(self, strikes: Floats) -> Floats:
        """What reaching each level adds to each base tranche's loss, as [level, strike]."""
        return np.diff(np.minimum(self.edges[:, None], strikes), axis=0)

    def repaid(self, strikes: Floats) -> Floats:
        """And to its write-down, for strikes under 100%: recoveries come in proportion to losses."""
        recovered = self.edges[:, None] * (1 / self.edges[-1] - 1)
        return np.diff(np.maximum(recovered - (1 - strikes), 0.0), axis=0) * (strikes < 1)

    def losses(self, surface: Floats, strikes: Floats) -> BaseLosses:
        whole = np.outer(self.marginals.expected_recovery, strikes >= 1)
        return BaseLosses(surface.T @ self.lost(strikes), surface.T @ self.repaid(strikes) + whole)

    def upfronts(self, structure: Structure) -> tuple[Floats, Floats]:
        """Slopes, as [tranche, level, time], and the upfronts at a surface of zero."""
        strikes, weights = structure.strikes, structure.weights
        lost = structure.per_tranche(self.lost(strikes)).T
        shed = (lost + structure.per_tranche(self.repaid(strikes)).T) * structure.coupons[:, None]
        nothing = self.losses(np.zeros((len(self.edges) - 1, len(weights.times))), strikes)
        constant = structure.tranche_legs(weights.base_legs(nothing, strikes)).upfront(structure.coupons)
        return lost[:, :, None] * weights.protection + shed[:, :, None] * weights.annuity, constant


def _kinks(marginals: Marginals, strikes: Floats) -> Floats:
    """The losses at which a strike is met: from below by the loss, or from above by its recovery."""
    most = marginals.maximum_loss
    kinks = np.where(strikes <= most, strikes, (1 - strikes) * most / max(1 - most, 1e-12))
    return kinks[(kinks > 0) & (kinks < most)]
