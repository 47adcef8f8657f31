"""The one-factor Gaussian copula."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from cdo_models.arrays import Floats
from cdo_models.errors import InputError
from cdo_models.loss.marginals import Marginals
from cdo_models.loss.quadrature import normal_states
from cdo_models.loss.states import States
from cdo_models.loss.tables import NORMAL, across_states
from cdo_models.models.base import Parameter, StateModel, Values

MOST_CORRELATION = 0.999
_CERTAIN = 1e-16


class Gaussian(StateModel):
    """A name has defaulted by ``t`` if ``sqrt(rho) M + sqrt(1 - rho) Z`` is below ``N^-1(p(t))``.

    ``M`` is common and ``Z`` the name's own, both standard normal; ``rho`` is the pairwise ``correlation``.
    """

    name = "gaussian"
    summary = "One-factor Gaussian copula with a single correlation."
    parameters = (Parameter("correlation", 0.0, MOST_CORRELATION, 0.3),)

    def states(self, values: Values, marginals: Marginals) -> States:
        return gaussian_states(marginals, np.sqrt(values["correlation"]))


def normal_thresholds(probability: Floats) -> Floats:
    """Finite even for a name that cannot default, or must."""
    return ndtri(np.clip(probability, _CERTAIN, 1 - _CERTAIN))


def gaussian_states(marginals: Marginals, loadings: ArrayLike) -> States:
    """One factor loading for all, or one for each name (``Marginals.of(..., merge=False)``)."""
    loading = np.broadcast_to(np.asarray(loadings, dtype=float), marginals.counts.shape)
    strongest = float(np.abs(loading).max())
    if not strongest < 1:
        raise InputError("A factor loading must lie between -1 and 1, and a correlation from 0 to under 1.")
    if strongest == 0:
        return States(np.ones(1), marginals.probability[:, :, None])
    thresholds, own = normal_thresholds(marginals.probability), np.sqrt(1 - loading**2)
    noise = np.sqrt(1 - strongest**2) / strongest
    if loading.min() == strongest:
        low, high = thresholds.min(axis=1) / strongest, thresholds.max(axis=1) / strongest
    else:
        low, high = np.full(len(thresholds), -np.inf), np.full(len(thresholds), np.inf)
    factor, weights = normal_states(low, high, noise, marginals.resolution)
    return States(weights, across_states(NORMAL, thresholds / own, loading / own, factor))
