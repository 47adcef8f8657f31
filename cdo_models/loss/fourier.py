"""The whole loss distribution, from its characteristic function (Basaga 3.6.5): a check on the recursions."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.fft import irfft, next_fast_len

from cdo_models.arrays import Floats
from cdo_models.errors import InputError
from cdo_models.loss.marginals import Marginals
from cdo_models.loss.states import States

_STEPS_PER_NAME = 8  # where the names' losses have no common unit
_LARGEST_LATTICE = 100_000


@dataclass(frozen=True, eq=False)
class LossDistribution:
    losses: Floats  # shares of the live pool, in even steps from nil
    probability: Floats  # [time, loss]

    def expected_base_loss(self, strikes: ArrayLike) -> Floats:
        """``E[min(loss, strike)]`` as [time, strike]."""
        return self.probability @ np.minimum(self.losses[:, None], strikes)


def fourier_distribution(states: States, marginals: Marginals, unit: float | None = None) -> LossDistribution:
    """Exact where every name's loss is a multiple of ``unit``, which is found if the losses have one.

    Any other loss is shared between the two nearest multiples so as to keep its mean.
    """
    if marginals.large:
        raise InputError("A pool of infinitely many names has no lattice of losses.")
    severity = (1 - marginals.recovery)[:, None] if states.severity is None else states.severity
    amounts = marginals.weights[:, None] * severity
    unit = _unit(amounts) if unit is None else unit
    if not unit * _LARGEST_LATTICE >= 1:
        raise InputError(
            f"The unit of loss is {unit:g}, and must be at least {1 / _LARGEST_LATTICE:g} of the pool."
        )
    steps = np.broadcast_to(np.round(amounts / unit, 9), states.probability.shape)
    # Long enough for the greatest loss, so that nothing wraps around.
    length = int(marginals.counts @ np.ceil(steps.max(axis=(0, 2)))) + 1
    size = next_fast_len(length, real=True)
    weights = np.broadcast_to(states.weights, (len(steps), steps.shape[2]))
    transform = [
        weight @ _conditional_transform(probability, step, marginals, size)
        for weight, probability, step in zip(weights, states.probability, steps, strict=True)
    ]
    return LossDistribution(
        unit * np.arange(length, dtype=float), np.maximum(irfft(transform, size)[:, :length], 0.0)
    )


def _conditional_transform(probability: Floats, steps: Floats, marginals: Marginals, size: int) -> np.ndarray:
    """The product over the names of ``1 + p (e^(-iu loss) - 1)``, as [state, frequency]."""
    angles = -2j * np.pi * np.arange(size // 2 + 1) / size
    product, one_more = np.ones((probability.shape[1], len(angles)), dtype=complex), np.expm1(angles)
    for chance, step, count in zip(probability, steps, marginals.counts.tolist(), strict=True):
        whole, part = np.divmod(step if np.ptp(step) else step[:1], 1.0)
        default = np.exp(np.outer(whole, angles)) * (1 + np.outer(part, one_more))
        product *= (1 + chance[:, None] * (default - 1)) ** count
    return product


def _unit(amounts: Floats) -> float:
    """The largest amount of which all are multiples, or else a small part of the greatest."""
    greatest = float(amounts.max()) or 1.0
    for parts in range(1, 4 * _STEPS_PER_NAME):
        multiples = amounts * parts / greatest
        if np.abs(multiples - np.rint(multiples)).max() < 1e-9:
            return greatest / parts
    return greatest / _STEPS_PER_NAME
