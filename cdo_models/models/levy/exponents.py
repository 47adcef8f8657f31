"""Characteristic exponents, ``log E[exp(iu X(1))]``, up to a drift, which no price depends on."""

import math

import numpy as np
from scipy.special import expm1, log1p

from cdo_models.arrays import Floats
from cdo_models.models.levy.grid import Complexes


def upward_jumps(u: Floats, alpha: float, damping: float) -> Complexes:
    """Jumps with the Lévy density ``exp(-damping x) / x^(1 + alpha)``. Downward ones have the conjugate.

    That is ``Gamma(-alpha) ((damping - iu)^alpha - damping^alpha)``, written to pass smoothly through the
    poles at 0 and 1. With no damping, ``alpha`` must be positive.
    """
    z = (-1j * u).astype(np.complex128)
    if damping == 0:
        return math.gamma(2 - alpha) / alpha * z * _power_less_one(np.log(z), alpha - 1)
    z /= damping
    if alpha <= 0.5:
        return -math.gamma(1 - alpha) * damping**alpha * _power_less_one(log1p(z), alpha)
    return math.gamma(2 - alpha) / alpha * damping**alpha * _compensated(z, alpha)


def _power_less_one(logarithm: Complexes, power: float) -> Complexes:
    """``(w^power - 1) / power``"""
    return expm1(power * logarithm) / power if power else logarithm


def _compensated(z: Complexes, alpha: float) -> Complexes:
    """``((1 + z)^alpha - 1 - alpha z) / (alpha - 1)``"""
    return (1 + z) * _power_less_one(log1p(z), alpha - 1) - z


def jump_variance(alpha: float, damping: float) -> float:
    """A year's variance of those jumps."""
    return math.gamma(2 - alpha) * damping ** (alpha - 2)
