"""States in which names fall strictly in order of risk."""

import numpy as np

from cdo_models.arrays import Floats
from cdo_models.loss.states import States

_MOST_STEPS = 255  # at a resolution of one


def comonotone_states(probability: Floats, resolution: float) -> States:
    """One uniform number defaults every name whose ``probability``, [time, group], is above it.

    A state is the stretch between two neighbouring probabilities, which is exact. In a pool with more
    probabilities than steps, the few names inside a stretch default with the share of it that they cover.
    """
    times, groups = probability.shape
    ranks = np.linspace(0, groups - 1, min(groups, int(_MOST_STEPS * resolution))).round().astype(int)
    edges = np.hstack((np.zeros((times, 1)), np.sort(probability, axis=1)[:, ranks], np.ones((times, 1))))
    weights = np.diff(edges, axis=1)
    covered = probability[:, :, None] - edges[:, None, :-1]
    covered /= np.maximum(weights, 1e-300)[:, None, :]
    return States(weights, np.clip(covered, 0.0, 1.0, out=covered))
