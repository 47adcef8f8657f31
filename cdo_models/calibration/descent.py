"""One bounded descent to a local optimum, by sequential quadratic programming.

A sum of absolute errors has a crease wherever one error is nil, and its optimum lies on several creases at
once. Methods for smooth functions crawl along them. Here only the errors are linearised: each step is the
exact optimum of the creased cost of those, from SciPy's non-negative least squares.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from cdo_models.arrays import Floats

Residuals = Callable[[Floats], Floats]

_ROUNDING = 0.004  # points of error within which the absolute value is rounded off
_PULL = 0.05  # the share of the misfit that it costs to move one parameter across its range
_LEAST_MISFIT = 0.4  # added to the misfit, so that the pull still chooses among perfect fits
_BUMP = 1e-7
_FLAT = 1e-5  # the curvature that makes a linear cost fit for least squares


@dataclass(frozen=True, eq=False)
class Cost:
    """What a fit minimises: its misfit, marked up by the distance from a reference point in the unit cube.

    The worse a model fits, the less a small gain means, and the more the reference counts.
    """

    absolute: bool  # or else the misfit is a sum of squares
    reference: Floats

    def misfit(self, residuals: Floats) -> float:
        if not self.absolute:
            return float(residuals @ residuals)
        sizes = np.abs(residuals)
        rounded = np.minimum(sizes, _ROUNDING)
        return float((rounded**2 / (2 * _ROUNDING) + sizes - rounded).sum())

    def gradient(self, residuals: Floats) -> Floats:
        """Of the misfit."""
        return np.clip(residuals / _ROUNDING, -1.0, 1.0) if self.absolute else 2 * residuals

    def markup(self, point: Floats) -> float:
        away = point - self.reference
        return 1 + _PULL * float(away @ away)

    def trial(self, point: Floats, residuals: Floats) -> "Trial":
        return Trial(point, residuals, (self.misfit(residuals) + _LEAST_MISFIT) * self.markup(point))


@dataclass(frozen=True, eq=False)
class Trial:
    point: Floats
    residuals: Floats
    cost: float

    def is_near(self, other: "Trial") -> bool:
        return bool(np.abs(self.point - other.point).max() < 0.03)


class _Step:
    """The cost near a trial, with linear residuals and a given curvature, as a least-distance problem.

    Each residual is covered by a part that costs its square and, for absolute errors, an excess that costs
    its size. The variables are scaled and shifted so that the whole cost is their squared length.
    """

    def __init__(self, cost: Cost, at: Trial, slopes: Floats, curvature: Floats, box: Floats) -> None:
        count, size = slopes.shape
        pull = 2 * _PULL * at.cost / cost.markup(at.point) ** 2
        self.at, self.box, self.unit = at, box, np.sqrt(at.cost / (_FLAT if cost.absolute else 1.0))
        self.root = np.linalg.inv(np.linalg.cholesky(curvature + pull * np.eye(size))).T
        self.free = -pull * self.root @ self.root.T @ (at.point - cost.reference)
        self.drift, self.excess = slopes @ self.free, 1 / _FLAT if cost.absolute else 0.0
        rows = np.zeros((3 * count + 2 * size, size + 2 * count))
        tranche = np.arange(count)
        for first, sign in ((0, -1), (count, 1)):
            rows[first : first + count, :size] = sign * slopes @ self.root
            rows[first + tranche, size + tranche] = np.sqrt(_ROUNDING if cost.absolute else 0.5)
        rows[np.arange(3 * count), size + count + np.tile(tranche, 3)] = np.sqrt(self.excess)
        rows[3 * count :, :size] = np.vstack((self.root, -self.root))
        self.rows = rows

    def best_point(self, residuals: Floats) -> Floats:
        """Where the cost is least, if the residuals at the trial's own point are taken to be these."""
        level, centre = residuals + self.drift, self.at.point + self.free
        floors = np.concatenate((level, -level, np.zeros(len(level)))) + self.excess
        floors = np.concatenate((floors, self.box[0] - centre, centre - self.box[1])) / self.unit
        # Lawson and Hanson: the shortest vector with rows @ vector >= floors, from the dual's residual.
        dual = np.vstack((self.rows.T, floors))
        dual /= np.maximum(np.linalg.norm(dual, axis=0), 1e-300)
        target = np.eye(1, len(dual), len(dual) - 1)[0]
        left = dual @ nnls(dual, target, maxiter=1000)[0] - target
        return np.clip(centre - self.root @ left[: len(centre)] * self.unit / left[-1], *self.box)


def descend(
    residuals: Residuals,
    cost: Cost,
    best: Trial,
    *,
    steps: int,
    tolerance: float,
    reach: float = 1.0,
    known: Sequence[Trial] = (),
) -> tuple[Trial, bool]:
    """The best point within ``reach`` of the start, and whether the descent ended before its steps did.

    It ends when a step promises less than ``tolerance`` of the cost, or on nearing a ``known`` optimum.
    """
    box, identity = np.clip(best.point + np.array([[-reach], [reach]]), 0.0, 1.0), np.eye(len(best.point))
    damping, bend, slopes = 4 * best.cost, 0 * identity, _slopes(residuals, best)
    for _ in range(steps):
        step = _Step(cost, best, slopes, _convex(bend) + damping * identity, box)
        point = step.best_point(best.residuals)
        hoped = cost.trial(point, best.residuals + slopes @ (point - best.point))
        promise = best.cost - hoped.cost
        if not promise > tolerance * best.cost:
            return best, True
        found = _follow(residuals, cost, step, slopes, hoped)
        kept = (best.cost - found.cost) / promise
        if kept < 0.25:
            damping = max(4 * damping, 2 * promise / np.sum((point - best.point) ** 2))
        elif kept > 0.45:
            damping /= 4
        if kept > 0:
            if any(found.cost >= other.cost and found.is_near(other) for other in known):
                return found, True
            before, slopes = slopes, _slopes(residuals, found)
            bend = _updated(
                bend, found.point - best.point, cost.gradient(hoped.residuals) @ (slopes - before)
            )
            best = found
    return best, False


def _slopes(residuals: Residuals, at: Trial) -> Floats:
    bumps = np.where(at.point < 0.5, _BUMP, -_BUMP)
    return (np.array([residuals(point) for point in at.point + np.diag(bumps)]) - at.residuals).T / bumps


def _follow(residuals: Residuals, cost: Cost, step: _Step, slopes: Floats, hoped: Trial) -> Trial:
    """Try a step. A straight one leaves a curved crease, so aim again, allowing for the miss."""
    start, found = step.at, cost.trial(hoped.point, residuals(hoped.point))
    for _ in range(3):
        if found.cost - hoped.cost < 0.25 * (start.cost - hoped.cost):
            break
        point = step.best_point(found.residuals - slopes @ (found.point - start.point))
        if cost.trial(point, found.residuals + slopes @ (point - found.point)).cost > min(
            found.cost, start.cost
        ):
            break
        again = cost.trial(point, residuals(point))
        if again.cost >= found.cost:
            break
        found = again
    return found


def _updated(bend: Floats, move: Floats, change: Floats) -> Floats:
    """The symmetric rank-one update of the curvature that the linear residuals leave out."""
    miss = change - bend @ move
    along = float(miss @ move)
    safe = abs(along) > 0.01 * np.linalg.norm(miss) * np.linalg.norm(move)
    return bend + np.outer(miss, miss) / along if safe else bend


def _convex(bend: Floats) -> Floats:
    sizes, directions = np.linalg.eigh(bend)
    return (directions * np.maximum(sizes, 0.0)) @ directions.T
