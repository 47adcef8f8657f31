"""States of a market factor, placed where default probabilities move."""

import numpy as np

from cdo_models.arrays import Floats
from cdo_models.loss.lanes import LANES
from cdo_models.loss.tables import normal_density

_FACTOR_RANGE = 6.5
_NAME_RANGE = 6.2  # further from its threshold than this, in its own noise, a name's fate is settled
_STEP = 0.2  # in units of the names' noise: enough for tranche losses to 1e-5 on 125 names
_LONGEST_STEP = 0.6


def normal_states(low: Floats, high: Floats, noise: float, resolution: float) -> tuple[Floats, Floats]:
    """Values and weights of a standard normal factor, as [time, state].

    At each time the names' thresholds lie from ``low`` to ``high`` on the factor's scale, each blurred by a
    normal ``noise``. The rule is the trapezoid, which converges geometrically on smooth integrands, and
    whose nodes move smoothly with the parameters.
    """
    step = 1 / (resolution * float(np.hypot(1 / _LONGEST_STEP, 1 / (_STEP * noise))))
    half = int(_FACTOR_RANGE / step) + 1
    nodes = np.linspace(-half * step, half * step, 2 * half + 1)
    weights = normal_density(nodes)
    return window(nodes, weights / weights.sum(), low - _NAME_RANGE * noise, high + _NAME_RANGE * noise)


def window(nodes: Floats, weights: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """For each time, the nodes that cover ``low`` to ``high``, with the rest of the weight at the ends."""
    first = np.maximum(np.searchsorted(nodes, low) - 1, 0)
    count = int((np.searchsorted(nodes, high) - first).max()) + 1
    count += -count % LANES
    chosen = np.maximum(np.minimum(first, len(nodes) - count), 0)[:, None] + np.arange(count)
    spare = max(count - len(nodes), 0)
    nodes, weights = np.append(nodes, [nodes[-1]] * spare), np.append(weights, [0.0] * spare)
    inside = weights[chosen]
    inside[:, 0] = np.cumsum(weights)[chosen[:, 0]]
    inside[:, -1] = np.cumsum(weights[::-1])[::-1][chosen[:, -1]]
    return nodes[chosen], inside
