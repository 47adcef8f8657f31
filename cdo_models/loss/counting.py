"""The exact recursion on the number of defaults, for names that all lose the same amount."""

from typing import Any

import numpy as np
from numba import njit

from cdo_models.arrays import Floats, Ints
from cdo_models.loss.lanes import LANES, largest, load, maximum, repeat, smallest, store, total

NEGLIGIBLE = 1e-15  # a count less likely than this, in all eight states, leaves the band
TINY = 1e-200  # added to keep products out of the subnormal range, where processors crawl


@njit(cache=True, nogil=True, error_model="numpy")
def shortfall(weights: Floats, probability: Floats, counts: Ints, unit: Floats, strikes: Floats) -> Floats:
    """``E[max(strike - unit * defaults, 0)]`` as [time, strike].

    ``probability`` is [time, group, state] and ``weights`` and ``unit`` are [time, state], with the states
    a multiple of eight. Counts that lose more than the highest strike are never computed.
    """
    times, groups, states = probability.shape
    rows = np.repeat(np.arange(groups), counts) * states
    names, highest = len(rows), strikes.max()
    mass = np.empty((names + 5) * LANES)
    result = np.zeros((times, len(strikes)))
    for time in range(times):
        for first in range(0, states, LANES):
            weight = load(weights, time * states + first)
            if largest(weight) == 0:
                continue
            amount = load(unit, time * states + first)
            top = int(min(names, highest / max(smallest(amount), TINY)))
            start = time * groups * states + first
            low, high = 0, -1
            if groups == 1:
                high = _binomial(mass, load(probability, start), names, top)
            if high < 0:
                low, high = _recurse(mass, probability, start, rows, top)
            for k in range(len(strikes)):
                expected = repeat(0.0)
                for defaults in range(low, high + 1):
                    expected += load(mass, defaults * LANES) * maximum(strikes[k] - amount * defaults, 0.0)
                result[time, k] += total(weight * expected)
    return result


@njit(cache=True, nogil=True, error_model="numpy", inline="always")
def _binomial(mass: Floats, p: Any, names: int, top: int) -> int:
    """Fill ``mass`` and return its last count, or -1 where the chance of no default would underflow."""
    term, square, exponent = repeat(1.0), 1.0 - p, names
    while exponent:
        if exponent & 1:
            term *= square
        square *= square
        exponent >>= 1
    if smallest(term) < TINY:
        return -1
    odds, mode = p / (1.0 - p), names * largest(p)
    for defaults in range(top + 1):
        store(mass, defaults * LANES, term)
        if defaults > mode and largest(term) < NEGLIGIBLE:
            return defaults
        term *= odds * ((names - defaults) / (defaults + 1))
    return top


@njit(cache=True, nogil=True, error_model="numpy", inline="always")
def _recurse(mass: Floats, probability: Floats, start: int, rows: Ints, top: int) -> tuple[int, int]:
    """Add the names four at a time, and return the band of counts that still hold any probability."""
    zero = repeat(0.0)
    store(mass, 0, repeat(1.0))
    low = high = 0
    for name in range(0, len(rows), 4):
        left = len(rows) - name
        p = load(probability, start + rows[name])
        q = load(probability, start + rows[name + 1]) if left > 1 else zero
        r = load(probability, start + rows[name + 2]) if left > 2 else zero
        s = load(probability, start + rows[name + 3]) if left > 3 else zero
        a0, a1, a2 = (1.0 - p) * (1.0 - q), p * (1.0 - q) + q * (1.0 - p), p * q
        b0, b1, b2 = (1.0 - r) * (1.0 - s), r * (1.0 - s) + s * (1.0 - r), r * s
        c0, c1, c2, c3, c4 = (
            a0 * b0,
            a0 * b1 + a1 * b0,
            a0 * b2 + a1 * b1 + a2 * b0,
            a1 * b2 + a2 * b1,
            a2 * b2,
        )
        for defaults in range(high + 1, high + 5):
            store(mass, defaults * LANES, zero)
        high = min(high + 4, top)
        m1 = m2 = m3 = m4 = zero
        for defaults in range(low, high + 1):
            m0 = load(mass, defaults * LANES)
            store(mass, defaults * LANES, TINY + c4 * m4 + c3 * m3 + c2 * m2 + c1 * m1 + c0 * m0)
            m1, m2, m3, m4 = m0, m1, m2, m3
        while high >= low and largest(load(mass, high * LANES)) < NEGLIGIBLE:
            high -= 1
        if high < low:
            break
        while largest(load(mass, low * LANES)) < NEGLIGIBLE:
            low += 1
    return low, high
