"""Base correlation: each base tranche, from 0 to a quoted detachment, has a Gaussian correlation of its own."""

from collections.abc import Callable

import numpy as np

from cdo_models.arrays import Floats
from cdo_models.errors import InputError
from cdo_models.loss.marginals import Marginals
from cdo_models.loss.states import BaseLosses
from cdo_models.models.base import Model, Values
from cdo_models.models.gaussian import Gaussian
from cdo_models.models.modifiers import MARKDOWN, EqualNames, StochasticRecovery
from cdo_models.pricing.interpolation import interpolate_concave
from cdo_models.pricing.legs import Legs, LegWeights

_PREFIX = "correlation_"
_BELOW_FIRST = np.array([0.125, 0.25, 0.5, 0.75])
_SAME_STRIKE = 1e-9


def value_name(detach: float) -> str:
    """``correlation_3`` for the 3% detachment."""
    return f"{_PREFIX}{100 * detach:.10g}"


def skew(values: Values) -> tuple[Floats, Floats]:
    """Detachments on the original notional, in order, and their correlations."""
    points = sorted(
        (float(name.removeprefix(_PREFIX)) / 100, value)
        for name, value in values.items()
        if name.startswith(_PREFIX)
    )
    return np.array([detach for detach, _ in points]), np.array([value for _, value in points])


class BaseCorrelation(Model):
    """Values are ``correlation_<detachment in percent>``. With ``+sr`` recovery is marked down to zero.

    Between the detachments it is expected loss that is interpolated, not correlation, so that it stays
    increasing and concave in strike. Below the first, the first correlation holds; above the last, the curve
    runs to the pool's expected loss.
    """

    def __init__(self, *, stochastic_recovery: bool = False, large: bool | None = None) -> None:
        """``large`` is None for the real pool, False for equal names, and True for infinitely many."""
        copula: Model = StochasticRecovery(Gaussian()) if stochastic_recovery else Gaussian()
        self.copula = copula if large is None else EqualNames(copula, large=large)
        self.stochastic_recovery = stochastic_recovery
        self.name = self.copula.name.replace(Gaussian.name, "base_correlation")
        self.summary = self.copula.summary.replace(
            Gaussian.summary, "A Gaussian correlation for each detachment: the market's quoting convention."
        )

    def maximum_loss(self, marginals: Marginals) -> float:
        """From this strike on, correlation has no bearing on expected loss."""
        return 1.0 if self.stochastic_recovery else marginals.maximum_loss

    @staticmethod
    def flat(correlation: float) -> Values:
        """The copula's values at one correlation."""
        return {"correlation": correlation, MARKDOWN.name: 0.0}

    def losses(self, values: Values, marginals: Marginals, strikes: Floats) -> BaseLosses:
        return self._losses(values, marginals, strikes, lambda lost: lost)

    def base_legs(self, values: Values, marginals: Marginals, weights: LegWeights, strikes: Floats) -> Legs:
        # The quotes make the legs concave in strike, but not the loss at each date: so interpolate the legs.
        losses = self._losses(values, marginals, strikes, lambda lost: weights.both @ lost)
        protection, shed = losses.lost
        return Legs(protection, weights.riskless_annuity * strikes - shed - weights.annuity @ losses.repaid)

    def knots(self, values: Values, marginals: Marginals, strikes: Floats) -> tuple[Floats, Floats]:
        """The live strikes, and their correlations, from whose losses those at ``strikes`` follow."""
        detachments, correlations = skew(values)
        live, most = marginals.live_strike(detachments), self.maximum_loss(marginals)
        usable = (live > 0) & (live < most - _SAME_STRIKE)
        if not usable.any():
            raise InputError(f"{self.name} has no solved correlation to price with.")
        live, correlations = live[usable], correlations[usable]
        inner = strikes[(strikes > 0) & (strikes < most - _SAME_STRIKE)]
        distance = np.abs(live[:, None] - inner)
        if len(inner) and (distance.min(axis=0) < _SAME_STRIKE).all():
            asked = distance.min(axis=1) < _SAME_STRIKE
            return live[asked], correlations[asked]
        return np.r_[live[0] * _BELOW_FIRST, live], np.r_[[correlations[0]] * len(_BELOW_FIRST), correlations]

    def _losses(
        self, values: Values, marginals: Marginals, strikes: Floats, summarise: Callable[[Floats], Floats]
    ) -> BaseLosses:
        knots, correlations = self.knots(values, marginals, strikes)
        most = self.maximum_loss(marginals)
        at_knots = self._at(knots, correlations, marginals)
        lost = np.column_stack((np.zeros(len(marginals.times)), at_knots.lost, marginals.expected_loss))
        # Recoveries reach down to few strikes. Those take the correlation between the neighbouring knots'.
        repaid = np.where(strikes >= 1, marginals.expected_recovery[:, None], 0.0)
        reached = (strikes < 1) & (strikes > (0.0 if self.stochastic_recovery else most))
        for position in np.flatnonzero(reached):
            strike = strikes[position : position + 1]
            if abs(knots - strike).min() < _SAME_STRIKE:
                repaid[:, position] = at_knots.repaid[:, abs(knots - strike).argmin()]
            else:
                repaid[:, position] = self._at(
                    strike, np.interp(strike, knots, correlations), marginals
                ).repaid[:, 0]
        return BaseLosses(interpolate_concave(np.r_[0.0, knots, most], summarise(lost), strikes), repaid)

    def _at(self, strikes: Floats, correlations: Floats, marginals: Marginals) -> BaseLosses:
        lost, repaid = np.empty((2, len(marginals.times), len(strikes)))
        for correlation in np.unique(correlations):
            chosen = correlations == correlation
            losses = self.copula.losses(self.flat(correlation), marginals, strikes[chosen])
            lost[:, chosen], repaid[:, chosen] = losses.lost, losses.repaid
        return BaseLosses(lost, repaid)
