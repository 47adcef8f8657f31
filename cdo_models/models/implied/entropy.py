"""The arbitrage-free loss surface of least relative entropy, by Mehrotra's interior-point method.

A surface's constraints each join two neighbours in loss or in time, so Newton's equations are banded, apart
from a few dense rows for the pool's mean and the targets.
"""

import numpy as np
from numba import njit
from scipy.linalg import cholesky_banded, lapack

from cdo_models.arrays import Floats

_MISS_COST = 3e4  # in entropy, of missing a target by a whole unit: exact where a target can be met
_STIFFNESS = 1e-3  # the weight that holds each step in time, and each mass, away from zero
_FIRST_BARRIER, _LEAST_BARRIER = 30.0, 1e-9
_SLACK = 1e-11  # a step in time may be this far below zero, so that a period with no hazard has an interior
_STEPS = 150


def nearest_surface(prior: Floats, widths: Floats, slopes: Floats, targets: Floats) -> tuple[Floats, bool]:
    """The surface [level, time] nearest ``prior`` on which ``slopes`` come nearest ``targets``.

    It keeps the prior's means. Misses count by their absolute values. The flag says whether it settled.
    """
    count, times = prior.shape
    means = np.kron(widths / widths.mean(), np.eye(times))
    rows = np.vstack((slopes.reshape(len(targets), -1), means))
    wanted = np.r_[targets, means @ prior.ravel()]
    columns = np.ascontiguousarray(rows.T)
    soft, masses = len(targets), (count + 1) * times

    surface = prior.copy()
    reference = np.maximum(_gaps(surface, 1.0, _SLACK), _SLACK)
    miss = (rows @ surface.ravel() - wanted)[:soft]
    # Everything that must stay positive: masses, steps in time, and each miss as an excess and a shortfall.
    positive = np.r_[reference, np.maximum(miss, 0) + 0.01, np.maximum(-miss, 0) + 0.01]
    barrier = np.r_[_STIFFNESS * reference / times + _LEAST_BARRIER, np.full(2 * soft, 1e-4)]
    duals = np.r_[_FIRST_BARRIER / reference, np.full(2 * soft, _MISS_COST)]
    for _ in range(_STEPS):
        gradient, curvature = np.zeros(len(positive)), duals / positive
        gradient[:masses] = np.log(positive[:masses] / reference[:masses]) / times
        curvature[:masses] += 1 / (times * positive[:masses])
        gradient[-2 * soft :] = _MISS_COST
        gap = rows @ surface.ravel() - wanted
        gap[:soft] -= positive[-2 * soft : -soft] - positive[-soft:]
        newton = _Newton(prior.shape, curvature, columns, gap, soft)

        _, move = newton.step(gradient - barrier / positive)
        dual_move = (barrier - duals * (positive + move)) / positive
        spare = np.abs(positive * duals - barrier).mean()
        predicted = _longest(positive, move)
        reached = (positive + predicted * move) * (duals + _longest(duals, dual_move) * dual_move)
        centre = barrier + spare * min(np.abs(reached - barrier).mean() / spare, 0.8) ** 2
        # The second-order correction is dropped where it would stall the step.
        for aim in (centre - move * dual_move, centre):
            change, move = newton.step(gradient - aim / positive)
            length = _longest(positive, move)
            if length > 0.01:
                break
        dual_move = (aim - duals * (positive + move)) / positive
        surface += length * change
        positive += length * move
        duals += _longest(duals, dual_move) * dual_move
        if spare < _LEAST_BARRIER and np.abs(change).max() < 1e-7:
            return surface, True
    return surface, False


def _gaps(surface: Floats, top: float = 0.0, slack: float = 0.0) -> Floats:
    """The mass at each level, zero included, and then the steps in time."""
    masses = -np.diff(surface, axis=0, prepend=top, append=0.0)
    return np.r_[masses.ravel(), np.diff(surface, axis=1).ravel() + slack]


def _longest(values: Floats, move: Floats) -> float:
    """The share of a move, up to all of it, that leaves every value well above zero."""
    return 0.98 / max(float((-move / values).max()), 0.98)


class _Newton:
    """Newton's equations at one point, factorised once for several gradients."""

    def __init__(
        self, shape: tuple[int, ...], curvature: Floats, columns: Floats, gap: Floats, soft: int
    ) -> None:
        self.count, self.times = count, times = shape
        self.gap, self.soft = gap, soft
        self.cuts = np.cumsum([(count + 1) * times, count * (times - 1), soft])
        mass, step, self.excess, self.shortfall = np.split(curvature, self.cuts)
        mass, step = mass.reshape(count + 1, times), np.pad(step.reshape(count, times - 1), ((0, 0), (1, 1)))
        bands = np.zeros((times + 1, count * times), order="F")
        bands[0] = (mass[:-1] + mass[1:] + step[:, :-1] + step[:, 1:]).ravel() * (1 + 1e-14)
        bands[1] = -step[:, 1:].ravel()
        bands[times] -= mass[1:].ravel()
        self.root = cholesky_banded(bands, lower=True, overwrite_ab=True, check_finite=False)
        self.halves = _forward(self.root.T, columns.copy())
        self.system = self.halves.T @ self.halves
        self.system[range(soft), range(soft)] += 1 / self.excess + 1 / self.shortfall

    def step(self, gradient: Floats) -> tuple[Floats, Floats]:
        """The step in the surface, and in everything that must stay positive."""
        mass, step, excess, shortfall = np.split(gradient, self.cuts)
        slope = np.diff(mass.reshape(self.count + 1, self.times), axis=0)
        slope -= np.diff(step.reshape(self.count, self.times - 1), axis=1, prepend=0.0, append=0.0)
        half = self._solve(slope.ravel(), "N")
        right = self.gap - half @ self.halves
        right[: self.soft] += excess / self.excess - shortfall / self.shortfall
        multipliers = np.linalg.solve(self.system, right)
        change = -self._solve(half + self.halves @ multipliers, "T").reshape(slope.shape)
        pull = multipliers[: self.soft]
        return change, np.r_[
            _gaps(change), (pull - excess) / self.excess, -(pull + shortfall) / self.shortfall
        ]

    def _solve(self, right: Floats, transposed: str) -> Floats:
        return lapack.dtbtrs(self.root, right[:, None], uplo="L", trans=transposed)[0][:, 0]


@njit(cache=True, nogil=True, fastmath=True)
def _forward(root: Floats, columns: Floats) -> Floats:
    """Forward substitution, in place and on all columns at once: LAPACK takes them one by one."""
    size, width = root.shape
    for row in range(size):
        solved = columns[row]
        for column in range(len(solved)):
            solved[column] /= root[row, 0]
        for below in range(1, min(width, size - row)):
            factor, later = root[row, below], columns[row + below]
            for column in range(len(solved)):
                later[column] -= factor * solved[column]
    return columns
