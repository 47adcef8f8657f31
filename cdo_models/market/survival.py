"""Survival curves with piecewise-flat hazards."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cdo_models.arrays import Floats


class PillarStatus(StrEnum):
    OK = "ok"
    FLOORED = "floored"  # the quote needs a negative hazard, and got zero
    UNATTAINABLE = "unattainable"  # the quote is worth more than default at once, and got that


class Pillar(NamedTuple):
    tenor: str
    maturity: date
    hazard: float  # on the interval that ends here
    survival: float
    par_spread: float
    status: PillarStatus
    error: float  # the curve's clean upfront minus the quote's


@dataclass(frozen=True, eq=False)
class SurvivalCurve:
    """``hazards[i]`` holds up to ``knots[i]`` (ACT/365F), and the last one for ever."""

    ticker: str
    recovery: float
    knots: Floats
    hazards: Floats
    pillars: tuple[Pillar, ...] = ()

    @classmethod
    def flat(cls, ticker: str, hazard: float, recovery: float = 0.4) -> "SurvivalCurve":
        return cls(ticker, recovery, np.array([1.0]), np.array([float(hazard)]))

    def survival(self, times: ArrayLike) -> Floats:
        return np.exp(-exposure(self.knots, times) @ self.hazards)

    def hazards_on(self, knots: Floats) -> Floats:
        """The same curve on knots that include its own."""
        return self.hazards[np.minimum(np.searchsorted(self.knots, knots), len(self.knots) - 1)]


def exposure(knots: Floats, times: ArrayLike) -> Floats:
    """How long each hazard has applied by each time, with the hazards on the last axis."""
    starts = np.concatenate(([0.0], knots[:-1]))
    lengths = np.concatenate((starts[1:] - starts[:-1], [np.inf]))
    return np.clip(np.asarray(times, dtype=float)[..., None] - starts, 0.0, lengths)
